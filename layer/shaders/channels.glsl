// SPDX-License-Identifier: Apache-2.0
// What EAC, BC4 and BC5 share: one or two channels, each of eight levels, stored in 16 bits. Include after rows.glsl.

const bool IS_SIGNED = (VARIANT & 1u) != 0u;
const bool HAS_GREEN = (VARIANT & 2u) != 0u;
// The substitute is SFLOAT, which every device has, and not UNORM or SNORM.
const bool TO_HALF_FLOAT = (VARIANT & 4u) != 0u;

// Rounds to nearest first, because packHalf2x16 may truncate. A half float has 13 fewer mantissa bits (0x1FFF), and
// 0x1000 is half of its last bit.
uint pack_half_floats(vec2 values)
{
    return packHalf2x16(uintBitsToFloat((floatBitsToUint(values) + 0x1000u) & ~0x1FFFu));
}

uint pack_16_bits(ivec2 values)
{
    return (uint(values.x) & 0xFFFFu) | (uint(values.y) << 16);
}

void store_channels(BlockCoord coord, uint y, uvec4 red, uvec4 green)
{
    if (HAS_GREEN)
        store_16_bytes(coord, y, red | (green << 16));
    else
        store_8_bytes(coord, y, red.xz | (red.yw << 16));
}
