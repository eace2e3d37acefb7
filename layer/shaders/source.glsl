// Reads whole blocks from the source. Include after interface.glsl.

layout(set = 0, binding = 1, std430) readonly buffer Source8 { uvec2 source_8_bytes[]; };
layout(set = 0, binding = 1, std430) readonly buffer Source16 { uvec4 source_16_bytes[]; };

uvec2 load_8_bytes(uint block)
{
    return source_8_bytes[block];
}

uvec4 load_16_bytes(uint block)
{
    return source_16_bytes[block];
}
