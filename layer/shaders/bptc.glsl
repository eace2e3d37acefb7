// SPDX-License-Identifier: Apache-2.0
// What BC6H and BC7 share: partitions, indices and weights (Khronos Data Format, "BPTC Compressed Texture Image
// Formats"). The table comes from bptc_tables.c.

layout(set = 1, binding = 0) uniform usamplerBuffer table;

const uint PARTITIONS_PER_SUBSET_COUNT = 64u;
const uint FIRST_BC6H_MODE_ENTRY = 3u * PARTITIONS_PER_SUBSET_COUNT;

uvec4 table_entry(uint index)
{
    return texelFetch(table, int(index));
}

struct Partition
{
    uint subsets;  // two bits for each texel
    uvec2 anchors; // those after texel 0, ascending; 16 for none
};

Partition partition_of(uint subset_count, uint number)
{
    uvec4 entry = table_entry((subset_count - 1u) * PARTITIONS_PER_SUBSET_COUNT + number);
    return Partition(entry.x, entry.yz);
}

// Sixteen indices of one width, eight to a word.
struct Indices
{
    uvec2 halves;
    uint width;
};

// `count` is below 64.
uvec2 shift_right_64(uvec2 bits, uint count)
{
    uvec2 shifted = uvec2(window(bits.x, bits.y, count & 31u), bits.y >> (count & 31u));
    return count < 32u ? shifted : uvec2(shifted.y, 0u);
}

// The bits from `position` up, which may lie outside the word.
uint bits_from(uint word, int position)
{
    return position < 32 ? word & (~0u << uint(clamp(position, 0, 31))) : 0u;
}

// An anchor index's highest bit is zero and not stored. Adding the bits from there up to themselves shifts them left by
// one, which inserts that zero. The last term is the carry between the words.
uvec2 restore_anchor(uvec2 bits, uint anchor, uint width)
{
    int position = int((anchor + 1u) * width) - 1;
    uvec2 above = uvec2(bits_from(bits.x, position), bits_from(bits.y, position - 32));
    return bits + above + uvec2(0u, above.x >> 31);
}

// The indices that end the block, from its upper 64 bits.
Indices last_indices(uvec2 upper, uint width, uint subset_count, Partition pattern)
{
    // There are 16 indices, and each subset's anchor is a bit shorter.
    uvec2 bits = shift_right_64(upper, 64u - (16u * width - subset_count));
    bits = restore_anchor(bits, 0u, width);
    bits = restore_anchor(bits, pattern.anchors.x, width);
    bits = restore_anchor(bits, pattern.anchors.y, width);
    return Indices(uvec2(bits.x, shift_right_64(bits, 8u * width).x), width);
}

// The specification's tables of weights are index * 64 / greatest index, rounded to nearest.
uvec4 row_weights(Indices indices, uint y)
{
    uint row = (y < 2u ? indices.halves.x : indices.halves.y) >> ((y & 1u) * 4u * indices.width);
    uvec4 values = (uvec4(row) >> (uvec4(0, 1, 2, 3) * indices.width)) & low_mask(indices.width);
    // 0x4000 is 64 with eight fraction bits, and 0x80 is a half.
    uint scale = indices.width == 2u ? 0x4000u / 3u : indices.width == 3u ? 0x4000u / 7u : 0x4000u / 15u;
    return (values * scale + 0x80u) >> 8;
}
