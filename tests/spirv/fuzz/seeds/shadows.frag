#version 460
layout(binding = 1) uniform sampler2DShadow maps[4];
layout(binding = 2) uniform sampler1DShadow line;
layout(location = 0) in vec4 at;
layout(location = 0) out float lit;

float pick(sampler2DShadow given[4], int index)
{
    return textureProj(given[index], at);
}

void main()
{
    lit = pick(maps, int(at.w)) + textureProj(line, at) + textureGather(maps[2], at.xy, at.z).x;
}
