#version 460
layout(constant_id = 0) const int mode = 1;
layout(constant_id = 1) const bool has_shadow = false;
layout(set = 0, binding = 0) uniform texture2D images[4];
layout(set = 1, binding = 0) uniform sampler samplers[2];
layout(set = 1, binding = 1) uniform sampler2DShadow shadow;
layout(location = 0) out vec4 color;

vec4 inner(texture2D image, sampler filtering)
{
    return texture(sampler2D(image, filtering), vec2(0));
}

vec4 outer(texture2D all[4], sampler filtering)
{
    return inner(all[mode + 1], filtering) + inner(images[0], filtering);
}

void main()
{
    switch (mode) {
    case 1:
        color = outer(images, samplers[1]);
        break;
    default:
        color = inner(images[int(gl_FragCoord.x)], samplers[0]);
    }
    if (has_shadow || mode > 2)
        color *= texture(shadow, vec3(0));
}
