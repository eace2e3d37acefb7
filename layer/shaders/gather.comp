// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_buffer_reference_uvec2 : require
// Carries out one indirect copy into tightly packed slices of a level, in the original format. See indirect.c.
// The addressing is that of "Buffer and Image Addressing" in the Vulkan specification.

#include "interface.glsl"

layout(buffer_reference, buffer_reference_align = 4, std430) buffer Words
{
    uint words[];
};

// VkCopyMemoryToImageIndirectCommandKHR
layout(buffer_reference, buffer_reference_align = 4, std430) readonly buffer Command
{
    uint address_low, address_high;
    uint row_length, image_height;
    uint subresource[4];
    uint x, y, z;
    uint width, height, depth;
};

// A 64-bit address plus a times b.
uvec2 advance(uvec2 address, uint a, uint b)
{
    uint high, low, carry;
    umulExtended(a, b, high, low);
    low = uaddCarry(address.x, low, carry);
    return uvec2(low, address.y + high + carry);
}

uint load_byte(uvec2 address)
{
    return (Words(uvec2(address.x & ~3u, address.y)).words[0] >> ((address.x & 3u) * 8u)) & 0xffu;
}

void main()
{
    Command command = Command(batch.jobs[0].xy);
    Words level = Words(batch.jobs[0].zw);
    uvec2 level_blocks = batch.jobs[1].xy;
    uvec2 block_texels = batch.jobs[1].zw;
    uint block_bytes = batch.jobs[2].x;
    uint slice = batch.jobs[2].y; // counted from the copy's first
    uint level_bytes = level_blocks.x * level_blocks.y * block_bytes;

    uvec2 texels = uvec2(command.width, command.height);
    uvec2 pitch = uvec2(command.row_length, command.image_height);
    pitch = (mix(pitch, texels, equal(pitch, uvec2(0))) + block_texels - 1u) / block_texels;
    uvec2 first = uvec2(command.x, command.y) / block_texels;
    uvec2 extent = (texels + block_texels - 1u) / block_texels;
    uvec2 source = uvec2(command.address_low, command.address_high);

    uint stride = gl_NumWorkGroups.x * gl_WorkGroupSize.x;
    for (uint index = gl_GlobalInvocationID.x; index < (level_bytes + 3u) / 4u; index += stride) {
        uint word = level.words[index];
        for (uint i = 0u; i < 4u; i++) {
            uint block = (4u * index + i) / block_bytes;
            // Blocks before the region wrap round, and so fail the same test as those after it.
            uvec2 inside = uvec2(block % level_blocks.x, block / level_blocks.x) - first;
            if (all(lessThan(inside, extent))) {
                uvec2 row = advance(source, slice * pitch.y + inside.y, pitch.x * block_bytes);
                uint value = load_byte(advance(row, 1u, inside.x * block_bytes + (4u * index + i) % block_bytes));
                word = bitfieldInsert(word, value, int(8u * i), 8);
            }
        }
        level.words[index] = word;
    }
}
