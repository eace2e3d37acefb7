// "Partition Pattern Generation". Each partition has a sawtooth of six bits in one byte, and the highest wins.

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
    p *= (1u - (1u << 17)) * (1u + (1u << 7)) * (1u + (1u << 4));
    p ^= p >> 5;
    p += p << 16;
    p ^= p >> 7;
    p ^= p >> 3;
    p ^= p << 6;
    return p ^ p >> 17;
}

// Squares the low nibble of each byte, and shifts it down by four or more.
uint slopes_of(uint seeds, uint shift)
{
    uvec4 nibbles = uvec4(seeds) >> uvec4(0, 8, 16, 24) & 15u;
    uvec4 slopes = nibbles * nibbles >> shift;
    return BYTES(slopes.x, slopes.y, slopes.z, slopes.w) << uint(BLOCK_WIDTH * BLOCK_HEIGHT < 31u);
}

Pattern pattern_of(uvec4 block, uint partition_count)
{
    uint seed = field(block.x, 13u, 10u);
    uint random = hash52(seed + (partition_count - 1u) * 1024u);
    uvec2 shifts = uvec2(is_set(seed, 1u) ? 4u : 5u, partition_count == 3u ? 6u : 5u);
    shifts = is_set(seed, 0u) ? shifts : shifts.yx;
    uvec4 origins = uvec4(random) >> uvec4(14, 10, 6, 2) & 63u;
    uint used = ~0u >> (32u - 8u * partition_count);
    return Pattern(BYTES(origins.x, origins.y, origins.z, origins.w) & used, slopes_of(random, shifts.x) & used,
                   slopes_of(random >> 4, shifts.y) & used);
}

uint sawtooths_at(Pattern pattern, uvec2 texel)
{
    return ((pattern.origin + pattern.step_x * texel.x) & SAWTOOTH_MASK) + pattern.step_y * texel.y & SAWTOOTH_MASK;
}

// Each byte's number goes below its inverted sawtooth, so that the least byte names the first of the highest. A run is
// too short for `sawtooths` to carry from byte to byte.
uint partition_of(uint sawtooths)
{
    uint ranked = (~sawtooths & SAWTOOTH_MASK) << 2 | BYTES(0, 1, 2, 3);
    return field(min(min(ranked << 24, ranked << 16), min(ranked << 8, ranked)), 24u, 2u);
}
