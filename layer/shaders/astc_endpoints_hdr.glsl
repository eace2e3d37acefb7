// SPDX-License-Identifier: Apache-2.0
// "HDR Endpoint Decoding", to 12 pseudo-logarithmic bits. The values are named as in the specification.

const int HDR_ONE = 0x780; // exponent 15 above 7 bits of mantissa: 1.0

// Bit `from` of `value`, shifted to bit `to`. It is 0 unless `submodes`, a bit for each submode, has `submode`.
int extra_bit(uint submode, uint submodes, int value, int from, int to)
{
    return ((value >> from) & int(submodes >> submode) & 1) << to;
}

ivec3 swap_major_component(ivec3 color, int major)
{
    return major == 1 ? color.grb : major == 2 ? color.bgr : color;
}

// "HDR Endpoint Mode 2"
ivec2 large_range_luminances(int v0, int v1)
{
    return v1 >= v0 ? ivec2(v0, v1) << 4 : (ivec2(v1, v0) << 4) + ivec2(8, -8);
}

// "HDR Endpoint Mode 3"
ivec2 small_range_luminances(int v0, int v1)
{
    // Bit 7 of v0 selects a shift of 1 and a 4-bit offset, or a shift of 2 and a 5-bit offset.
    int shift = (v0 >> 7) + 1;
    int offset_mask = (8 << shift) - 1;
    int base = ((v1 & ~offset_mask) << 4) | ((v0 & 0x7F) << shift);
    return ivec2(base, base + ((v1 & offset_mask) << shift));
}

// "HDR Endpoint Mode 7". `m` is its submode.
void hdr_base_and_scale(int v0, int v1, int v2, int v3, out ivec3 first, out ivec3 second, out int major)
{
    int code = (v0 >> 6) | ((v1 >> 5) & 4) | ((v2 >> 4) & 8);
    uint m = uint(code < 12 ? code & 3 : code < 15 ? 4 : 5);
    major = code < 12 ? code >> 2 : code & 3;

    int red = (v0 & 0x3F) | extra_bit(m, 0x3Bu, v3, 7, 6) | extra_bit(m, 0x04u, v2, 5, 6) |
              extra_bit(m, 0x10u, v3, 6, 7) | extra_bit(m, 0x0Fu, v2, 6, 7) | extra_bit(m, 0x05u, v1, 5, 8) |
              extra_bit(m, 0x0Au, v1, 6, 8) | extra_bit(m, 0x05u, v1, 6, 9) | extra_bit(m, 0x02u, v3, 5, 9) |
              extra_bit(m, 0x01u, v2, 5, 10) | extra_bit(m, 0x02u, v3, 6, 10);
    // The extra bits of green, blue and scale lie right above their low bits, so each needs only its width by submode.
    ivec2 minors = ivec2(v1, v2) & int(low_mask(pick_nibble(NIBBLES(5, 6, 5, 6, 7, 7, 0, 0), m)));
    int scale = v3 & int(low_mask(pick_nibble(NIBBLES(7, 5, 8, 7, 6, 7, 0, 0), m)));

    // The specification's shifts for submodes 0 to 5 are 1, 1, 2, 3, 4 and 5.
    uint shift = max(m, 1u);
    second = ivec3(red, m == 5u ? minors : red - minors) << shift;
    first = second - (scale << shift);
}

// "HDR Endpoint Mode 11", which is also the colour of modes 14 and 15. `m` is its submode.
void hdr_direct(Endpoints values, out ivec3 first, out ivec3 second, out int major)
{
    int v0 = values.first.x, v1 = values.second.x, v2 = values.first.y;
    int v3 = values.second.y, v4 = values.first.z, v5 = values.second.z;
    uint m = uint((v1 >> 7) | ((v2 >> 6) & 2) | ((v3 >> 5) & 4));
    major = (v4 >> 7) | ((v5 >> 6) & 2);

    int a = v0 | ((v1 & 0x40) << 2) | extra_bit(m, 0xA4u, v2, 6, 9) | extra_bit(m, 0x08u, v4, 6, 9) |
            extra_bit(m, 0x50u, v4, 5, 9) | extra_bit(m, 0x50u, v5, 5, 10) | extra_bit(m, 0xA0u, v3, 6, 10) |
            extra_bit(m, 0xC0u, v4, 6, 11);
    int c = (v1 & 0x3F) | extra_bit(m, 0x04u, v3, 6, 6) | extra_bit(m, 0xE8u, v5, 6, 6) | extra_bit(m, 0x20u, v4, 6, 7);
    // The nibbles are the widths of b and of d by submode. d is sign-extended from its width.
    uint b_mask = low_mask(pick_nibble(NIBBLES(7, 8, 6, 7, 8, 6, 7, 6), m));
    ivec2 b = ((ivec2(v2, v3) & 0x7F) | ((ivec2(v4, v5) & 0x40) << 1)) & int(b_mask);
    uint d_shift = 32u - pick_nibble(NIBBLES(7, 6, 7, 6, 5, 6, 5, 6), m);
    ivec2 d = (ivec2(v4, v5) << d_shift) >> d_shift;

    // For m / 2 below 4, this is 3 - m / 2.
    uint shift = (m >> 1) ^ 3u;
    second = major == 3 ? ivec3(v1, v3, (v5 & 0x7F) << 1) << 4 : ivec3(a, a - b) << shift;
    first = major == 3 ? ivec3(v0, v2, (v4 & 0x7F) << 1) << 4 : second - (ivec3(c, c + d) << shift);
}

// The alpha of "HDR Endpoint Mode 15".
ivec2 hdr_alphas(int v6, int v7)
{
    int m = (v6 >> 7) | ((v7 >> 6) & 2);
    int base = ((v6 & 0x7F) | (((v7 & 0x7F) << (m + 1)) & 0x780)) << (4 - m);
    // The offset is the low 6 - m bits of v7, sign-extended: 32 - (6 - m) is 26 + m.
    int offset = ((v7 << (26 + m)) >> (26 + m)) << (4 - m);
    return m == 3 ? (ivec2(v6, v7) & 0x7F) << 5 : ivec2(base, base + offset);
}

// The alpha of mode 14 is not HDR, and is left to the caller.
Endpoints hdr_endpoints(Endpoints values, uint mode)
{
    ivec4 even = values.first;
    ivec4 odd = values.second;
    ivec3 first, second;
    int major = 0;
    if (mode < 4u) {
        ivec2 luminances = mode == 2u ? large_range_luminances(even.x, odd.x) : small_range_luminances(even.x, odd.x);
        first = luminances.xxx;
        second = luminances.yyy;
    } else if (mode == 7u) {
        hdr_base_and_scale(even.x, odd.x, even.y, odd.y, first, second, major);
    } else {
        hdr_direct(values, first, second, major);
    }
    ivec2 alphas = mode == 15u ? hdr_alphas(even.w, odd.w) : ivec2(HDR_ONE);
    return Endpoints(clamp(ivec4(swap_major_component(first, major), alphas.x), 0, 0xFFF),
                     clamp(ivec4(swap_major_component(second, major), alphas.y), 0, 0xFFF));
}
