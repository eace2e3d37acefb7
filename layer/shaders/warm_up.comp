// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
// Stores VARIANT, so that each value compiles to a different program. See warm_up.c.

#include "interface.glsl"

layout(set = 0, binding = 2, std430) writeonly buffer Destination
{
    uint destination;
};

void main()
{
    destination = VARIANT;
}
