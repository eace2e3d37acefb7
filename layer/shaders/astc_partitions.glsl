// SPDX-License-Identifier: Apache-2.0
// "Partition Pattern Generation". Its a, b, c and d are sawtooth functions of x and y, modulo 64, and the greatest
// gives a texel's partition. Here they are the four bytes of one word.

const uint SAWTOOTH_MASK = 0x3F3F3F3Fu;

struct Pattern
{
    uint origin;
    uint step_x;
    uint step_y;
};

uint hash52(uint p)
{
    p ^= p >> 15;
    // The specification's p -= p << 17, p += p << 7 and p += p << 4, as one product.
    p *= (1u - (1u << 17)) * (1u + (1u << 7)) * (1u + (1u << 4));
    p ^= p >> 5;
    p += p << 16;
    p ^= p >> 7;
    p ^= p >> 3;
    p ^= p << 6;
    return p ^ (p >> 17);
}

// Squares the low nibble of each byte and shifts it down by 4 or more, which leaves at most 14. In a block of fewer
// than 31 texels the specification doubles x and y; doubling the slopes is the same.
uint slopes_of(uint seeds, uint shift)
{
    uvec4 nibbles = (uvec4(seeds) >> uvec4(0, 8, 16, 24)) & 15u;
    uvec4 slopes = (nibbles * nibbles) >> shift;
    return BYTES(slopes.x, slopes.y, slopes.z, slopes.w) << uint(BLOCK_WIDTH * BLOCK_HEIGHT < 31u);
}

Pattern pattern_of(uvec4 block, uint partition_count)
{
    uint seed = field(block.x, 13u, 10u);
    uint random = hash52(seed + (partition_count - 1u) * 1024u);
    uvec2 shifts = uvec2(is_set(seed, 1u) ? 4u : 5u, partition_count == 3u ? 6u : 5u);
    shifts = is_set(seed, 0u) ? shifts : shifts.yx;
    uvec4 origins = (uvec4(random) >> uvec4(14, 10, 6, 2)) & 63u;
    // A byte for each partition. The other sawtooths stay 0.
    uint used = ~0u >> (32u - 8u * partition_count);
    return Pattern(BYTES(origins.x, origins.y, origins.z, origins.w) & used, slopes_of(random, shifts.x) & used,
                   slopes_of(random >> 4, shifts.y) & used);
}

uint sawtooths_at(Pattern pattern, uvec2 texel)
{
    return (((pattern.origin + pattern.step_x * texel.x) & SAWTOOTH_MASK) + pattern.step_y * texel.y) & SAWTOOTH_MASK;
}

// The index of the greatest sawtooth, or the lowest such index. Each byte becomes (63 - sawtooth) * 4 + index, so the
// least byte has the answer in its low two bits. Within a run a byte of `sawtooths` reaches 63 + 5 * 28, and never
// carries.
uint partition_of(uint sawtooths)
{
    uint ranked = ((~sawtooths & SAWTOOTH_MASK) << 2) | BYTES(0, 1, 2, 3);
    // The shifts bring each byte to the top, where it decides the comparison.
    return field(min(min(ranked << 24, ranked << 16), min(ranked << 8, ranked)), 24u, 2u);
}
