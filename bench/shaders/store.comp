// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_EXT_control_flow_attributes : require
// The baseline of the decoders: a block of 4x4 texels for each invocation, and nothing to decode.

layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 1, rgba8) uniform writeonly image2D destination;

void main()
{
    ivec2 corner = ivec2(gl_GlobalInvocationID.xy) * 4;
    vec4 color = vec4(corner & 255, 0.0, 255.0) / 255.0;
    [[unroll]] for (int texel = 0; texel < 16; texel++)
        imageStore(destination, corner + ivec2(texel % 4, texel / 4), color);
}
