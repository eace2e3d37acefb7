// SPDX-License-Identifier: Apache-2.0
// Reads whole blocks from the source. Include after interface.glsl.

layout(set = 0, binding = 3) uniform usamplerBuffer source_texels;

uvec4 load_16_bytes(uint block)
{
    return texelFetch(source_texels, int(block));
}

uvec2 load_8_bytes(uint block)
{
    uvec4 pair = load_16_bytes(block / 2u);
    return (block & 1u) == 0u ? pair.xy : pair.zw;
}
