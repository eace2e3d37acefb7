#version 460
#extension GL_EXT_shader_image_load_formatted : require
layout(binding = 0) uniform image2D plain;
layout(binding = 1, r32ui) uniform uimageBuffer counters[2];

void main()
{
    for (uint i = 0; i < imageAtomicAdd(counters[1], 0, 1); i++)
        imageStore(plain, ivec2(i), imageLoad(plain, ivec2(0)));
}
