// SPDX-License-Identifier: Apache-2.0
// The weight of colour B in each PVRTC texel, in eighths (Khronos Data Format, "PVRTC1 2bpp color modulation").

// By two-bit code.
const uint STANDARD_WEIGHTS = NIBBLES(0, 3, 5, 8, 0, 0, 0, 0);
const uint PUNCH_THROUGH_WEIGHTS = NIBBLES(0, 4, 4, 8, 0, 0, 0, 0);
const uint PALETTE_WEIGHTS = NIBBLES(0, 8, 0, 8, 0, 0, 0, 0);

const uint ONE_AXIS_FLAG = 0u;
const uint VERTICAL_FLAG = 20u;

bool has_mode_flag(uint colors)
{
    return is_set(colors, 0u);
}

// The two-bit codes of the texels whose x + y is even, a row to a byte, in either modulation mode.
uint checkerboard_codes(uint modulation, uint colors)
{
    // One bit for each texel: take the even columns of even rows and the odd ones of odd rows. Times 3 makes 1 code 3.
    uint direct = ((modulation & 0x00550055u) | ((modulation >> 1) & 0x55005500u)) * 3u;
    // Two bits for every other texel: bit 0 is a flag, and so is bit 20 if that is set. Each repeats the bit above it.
    uint flags = (1u << ONE_AXIS_FLAG) | ((modulation & 1u) << VERTICAL_FLAG);
    uint stored = (modulation & ~flags) | ((modulation >> 1) & flags);
    return has_mode_flag(colors) ? stored : direct;
}

// Looks four two-bit codes up in the nibbles of STANDARD_WEIGHTS.
uvec4 weights_of(uint row_codes)
{
    return (uvec4(STANDARD_WEIGHTS) >> (((uvec4(row_codes) >> uvec4(0, 2, 4, 6)) & 3u) * 4u)) & 15u;
}

// The weights of the texels between the stored ones.
uvec4 interpolated_weights(Neighbours words, uint own, uint y)
{
    uint left = checkerboard_codes(words.modulation_around.x, words.colors.x) >> (y * 8u);
    uint right = checkerboard_codes(words.modulation_around.y, words.colors.z) >> (y * 8u);
    uint above = (own << 8) | (checkerboard_codes(words.modulation_around.z, words.colors_above.y) >> 24);
    uint below = (own >> 8) | (checkerboard_codes(words.modulation_around.w, words.colors_below.y) << 24);

    uint row = own >> (y * 8u);
    uint beside = is_set(y, 0u) ? (row << 2) | field(left, 6u, 2u) : field(row, 2u, 6u) | (right << 6);
    uvec4 horizontal = weights_of(row) + weights_of(beside);
    uvec4 vertical = weights_of(above >> (y * 8u)) + weights_of(below >> (y * 8u));
    uvec4 one_axis = is_set(words.modulation, VERTICAL_FLAG) ? vertical : horizontal;
    // The rounded mean of four neighbours, or of two counted twice.
    return ((is_set(words.modulation, ONE_AXIS_FLAG) ? one_axis * 2u : horizontal + vertical) + 2u) >> 2;
}

void row_weights_2_bpp(Neighbours words, uint y, out uvec4 left_half, out uvec4 right_half)
{
    uint own = checkerboard_codes(words.modulation, words.colors.y);
    uvec4 stored = weights_of(own >> (y * 8u));
    uvec4 direct = ((uvec4((words.modulation >> (y * 8u)) >> (~y & 1u)) >> uvec4(0, 2, 4, 6)) & 1u) * 8u;
    uvec4 interpolated = interpolated_weights(words, own, y);
    uvec4 others = has_mode_flag(words.colors.y) ? interpolated : direct;
    uvec4 even = is_set(y, 0u) ? others : stored;
    uvec4 odd = is_set(y, 0u) ? stored : others;
    left_half = uvec4(even.x, odd.x, even.y, odd.y);
    right_half = uvec4(even.z, odd.z, even.w, odd.w);
}
