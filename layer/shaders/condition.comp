// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
// Records that conditional rendering let this dispatch through. See inherit_condition.c.

#include "interface.glsl"

layout(set = 0, binding = 2, std430) writeonly buffer Destination
{
    uint predicate;
};

void main()
{
    predicate = 1u;
}
