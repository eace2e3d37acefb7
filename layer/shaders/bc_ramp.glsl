// SPDX-License-Identifier: Apache-2.0
// The 64-bit block that holds BC3's alpha and each channel of BC4 and BC5 (Khronos Data Format, "BC4 unsigned").

// The value of each index.
struct Ramp
{
    ivec4 first_four;
    ivec4 last_four;
};

// The fixed-point precision of a ramp. With 15 bits, every unsigned value rounds to the same integer as the exact one,
// and a signed one is at most 0.512 from the exact one.
const int RAMP_FRACTION_BITS = 15;
const int RAMP_HALF = 1 << (RAMP_FRACTION_BITS - 1);

// An endpoint counts in `unit`s, and `bias` is added to every value.
Ramp ramp_of(uint bytes, bool is_signed, int unit, int bias)
{
    ivec2 stored = is_signed ? ivec2(signed_field(bytes, 0u, 8u), signed_field(bytes, 8u, 8u))
                             : ivec2(field(bytes, 0u, 8u), field(bytes, 8u, 8u));
    bool has_eight_steps = stored.x > stored.y;
    stored = is_signed ? max(stored, -127) : stored;
    ivec2 ends = stored * unit + bias;
    // unit / 7 or unit / 5, rounded to nearest.
    int stride = (stored.y - stored.x) * (has_eight_steps ? (unit + 3) / 7 : (unit + 2) / 5);

    ivec4 inner = ends.x + stride * ivec4(1, 2, 3, 4);
    ivec2 outer = inner.zw + 2 * stride;
    ivec2 extremes = (is_signed ? ivec2(-127, 127) : ivec2(0, 255)) * unit + bias;
    return Ramp(ivec4(ends, inner.xy), ivec4(inner.zw, has_eight_steps ? outer : extremes));
}

// Each index is in the low three bits.
uvec4 ramp_row_indices(uvec2 bytes, uint y)
{
    // The 3-bit indices start at bit 16, so rows 2 and 3 start at bit 40. A row is 12 bits.
    uvec2 halves = uvec2(window(bytes.x, bytes.y, 16u), bytes.y >> 8);
    return uvec4((y < 2u ? halves.x : halves.y) >> ((y & 1u) * 12u)) >> uvec4(0, 3, 6, 9);
}
