#version 450
#extension GL_GOOGLE_include_directive : require
// Stores VARIANT, so that each value of it makes another program. See emulate/warm_up.c.

#include "interface.glsl"

layout(set = 0, binding = 2, std430) writeonly buffer Destination
{
    uint destination;
};

void main()
{
    destination = VARIANT;
}
