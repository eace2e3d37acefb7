// SPDX-License-Identifier: Apache-2.0
// Bit fields, and small tables held in registers: an indexed array would go to memory.

#define NIBBLES(a, b, c, d, e, f, g, h) \
    uint(a | (b << 4) | (c << 8) | (d << 12) | (e << 16) | (f << 20) | (g << 24) | (h << 28))
#define BYTES(a, b, c, d) (uint(a) | (uint(b) << 8) | (uint(c) << 16) | (uint(d) << 24))

const uint OPAQUE = 0xFF000000u; // the alpha of an RGBA8 texel

// `count` is below 32.
uint low_mask(uint count)
{
    return (1u << count) - 1u;
}

uint field(uint word, uint first, uint count)
{
    return (word >> first) & low_mask(count);
}

int signed_field(uint word, uint first, uint count)
{
    return int(word << (32u - first - count)) >> (32u - count);
}

// Shifts the bit to the sign, because a SIMD blend instruction selects by the sign and then needs no comparison.
bool is_set(uint word, uint position)
{
    return int(word << (31u - position)) < 0;
}

// The 32 bits of high:low that start at `first`, which is below 32.
uint window(uint low, uint high, uint first)
{
    // Two shifts, because one by 32 - first would be undefined when `first` is 0.
    return (low >> first) | ((high << 1) << (31u - first));
}

uint swap_bytes(uint word)
{
    return (word << 24) | ((word & 0xFF00u) << 8) | ((word >> 8) & 0xFF00u) | (word >> 24);
}

uint pick(uvec4 table, bool high_bit, bool low_bit)
{
    uint low = low_bit ? table.y : table.x;
    uint high = low_bit ? table.w : table.z;
    return high_bit ? high : low;
}

// These three look at the low three bits of `index` alone.
uint pick_nibble(uint table, uint index)
{
    return field(table, (index & 7u) * 4u, 4u);
}

uint pick_byte(uvec2 table, uint index)
{
    return field(is_set(index, 2u) ? table.y : table.x, (index & 3u) * 8u, 8u);
}

uint pick_16_bits(uvec4 table, uint index)
{
    return field(pick(table, is_set(index, 2u), is_set(index, 1u)), (index & 1u) * 16u, 16u);
}

uvec4 pick_byte(uvec2 table, uvec4 indices)
{
    return uvec4(pick_byte(table, indices.x), pick_byte(table, indices.y), pick_byte(table, indices.z),
                 pick_byte(table, indices.w));
}

uvec4 pick_16_bits(uvec4 table, uvec4 indices)
{
    return uvec4(pick_16_bits(table, indices.x), pick_16_bits(table, indices.y), pick_16_bits(table, indices.z),
                 pick_16_bits(table, indices.w));
}
