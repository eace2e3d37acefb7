#version 460
#extension GL_EXT_shader_explicit_arithmetic_types : require

layout(constant_id = 0) const int count = 2;
layout(location = 0) in mat3 frame;
layout(location = 3) in vec2 pairs[count];
layout(location = 4, component = 2) in float weight;
layout(location = 6) in ivec4 bones;
layout(location = 8) in f16vec4 halves[2];

void main()
{
    gl_Position = vec4(frame * frame[bones.x], weight) + pairs[bones.y].xyxy + vec4(halves[gl_VertexIndex & 1]);
}
