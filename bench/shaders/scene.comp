// SPDX-License-Identifier: Apache-2.0
#version 450

layout(local_size_x = 1) in;
layout(binding = 0) uniform sampler2D source;
layout(binding = 1, rgba8) uniform writeonly image2D destination;

void main()
{
    imageStore(destination, ivec2(0), textureLod(source, vec2(0.5), 0.0));
}
