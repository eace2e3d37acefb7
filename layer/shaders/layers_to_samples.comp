// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_EXT_samplerless_texture_functions : require
// Copies each layer of an image to a sample. See samples.c.

layout(local_size_x = 8, local_size_y = 8) in;
layout(set = 0, binding = 0) uniform utexture2DArray source;
layout(set = 0, binding = 1) writeonly uniform uimage2DMS destination;

void main()
{
    ivec3 at = ivec3(gl_GlobalInvocationID);
    if (all(lessThan(at.xy, imageSize(destination).xy)))
        imageStore(destination, at.xy, at.z, texelFetch(source, at, 0));
}
