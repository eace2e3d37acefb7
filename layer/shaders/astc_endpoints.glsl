// SPDX-License-Identifier: Apache-2.0
// "Endpoint Unquantization" and "LDR Endpoint Decoding".

// A partition's values v0, v2, v4, v6 and v1, v3, v5, v7, or the two RGBA endpoints that they stand for.
struct Endpoints
{
    ivec4 first;
    ivec4 second;
};

// One formula serves every range. From its top bit down, a field is digit:rest:mirror, where the digit is the trit or
// quint D and the mirror bit is the specification's A. The value is (digit * digit_scale + rest * rest_scale) / 64,
// subtracted from 255 if the mirror bit is set. In a range without trits or quints, the whole field is `rest`.
struct Colors
{
    Fields fields;
    uint low_bits;
    uint mirror_bits; // 0 or 1
    uint digit_scale;
    uint rest_scale;
};

#define HALVES(a, b) (uint(a) | (uint(b) << 16))

Colors colors_of(uvec4 block, Header header)
{
    // Indexed by low_bits - 1. *_DIGIT is C of the table "ASTC color unquantization parameters". Its B repeats the bits
    // of `rest`, which is a product: *_REST is the factor with four fraction bits, as 0x1160 is b000b0bb0 for b = 1.
    // PLAIN_REST is bit replication to 8 bits, with six fraction bits: 0x920 / 64 is 100100.1 in binary.
    const uvec2 TRIT_DIGIT = uvec2(BYTES(204, 93, 44, 22), BYTES(11, 5, 0, 0));
    const uvec2 QUINT_DIGIT = uvec2(BYTES(113, 54, 26, 13), BYTES(6, 0, 0, 0));
    const uvec4 TRIT_REST = uvec4(HALVES(0, 0x1160), HALVES(0x850, 0x410), HALVES(0x204, 0x101), 0);
    const uvec4 QUINT_REST = uvec4(HALVES(0, 0x10C0), HALVES(0x828, 0x408), HALVES(0x202, 0), 0);
    const uvec4 PLAIN_REST = uvec4(0, HALVES(0x920, 0x440), HALVES(0x210, 0x104), HALVES(0x81, 0x40));

    Range range = header.color_range;
    // "Block Layout": the colours start at bit 17 with one partition, and at bit 29 with more.
    uvec3 stream = shift_in(block, 0u, header.partition_count > 1u ? 29u : 17u).xyz;
    uint index = range.low_bits - 1u;
    uint digit_scale = pick_byte(range.has_trit ? TRIT_DIGIT : QUINT_DIGIT, index) * 16u;
    uint rest_scale = pick_16_bits(range.has_trit ? TRIT_REST : range.has_quint ? QUINT_REST : PLAIN_REST, index);
    return Colors(unpack_sequence(stream, header.color_bits, range, true), range.low_bits,
                  uint(range.has_trit || range.has_quint), digit_scale, rest_scale);
}

// Unquantizes the field at `position` of two words at once, in 16 bits each. Times 0x10001 copies a mask to both.
ivec2 unquantize_colors(Colors colors, uvec2 words, uint position)
{
    words >>= position;
    uint fields = ((words.x & 0xFFFFu) | (words.y << 16)) & (low_mask(colors.fields.width) * 0x10001u);
    uint lows = fields & (low_mask(colors.low_bits) * 0x10001u);
    uint digits = (fields ^ lows) >> colors.low_bits;
    uint mirrors = fields & (colors.mirror_bits * 0x10001u);
    uint rests = (lows ^ mirrors) >> colors.mirror_bits;
    // For a byte, x ^ 255 is 255 - x.
    uint values = ((digits * colors.digit_scale + rests * colors.rest_scale) >> 6) ^ (mirrors * 255u);
    return ivec2(values & 255u, (values >> 16) & 255u);
}

// Eight values from the index `first`. Those past the sequence's end are arbitrary.
Endpoints values_at(Colors colors, uint first)
{
    uint width = colors.fields.width;
    uvec2 words = bits_at(colors.fields.words, colors.fields.first_bit + first * width);
    // Four fields in each word. At a width of 8 they already are, and window() cannot shift by 32.
    words.y = width == 8u ? words.y : window(words.x, words.y, (4u * width) & 31u);
    Endpoints values;
    values.first.xz = unquantize_colors(colors, words, 0u);
    values.second.xz = unquantize_colors(colors, words, width);
    values.first.yw = unquantize_colors(colors, words, 2u * width);
    values.second.yw = unquantize_colors(colors, words, 3u * width);
    return values;
}

// `set` has a bit for each endpoint mode.
bool is_one_of(uint mode, uint set)
{
    return int(set << (31u - mode)) < 0;
}

bool is_hdr_mode(uint mode)
{
    return is_one_of(mode, (1u << 2) | (1u << 3) | (1u << 7) | (1u << 11) | (1u << 14) | (1u << 15));
}

ivec4 blue_contracted(ivec4 color)
{
    return ivec4((color.rg + color.b) >> 1, color.ba);
}

// All LDR modes run the same instructions, so that neighbouring invocations do not diverge.
Endpoints ldr_endpoints(Endpoints values, uint mode)
{
    ivec4 even = values.first;
    ivec4 odd = values.second;

    // Base and offset. bit_transfer_signed() gives bit 7 of `odd` to the base, and sign-extends its bits 6 to 1.
    bool has_offset = is_one_of(mode, (1u << 5) | (1u << 9) | (1u << 13));
    ivec4 base = (even >> 1) | (odd & 0x80);
    ivec4 first = has_offset ? base : even;
    ivec4 second = has_offset ? base + ((odd << 25) >> 26) : odd;
    // Mode 1 has its own layout: the top two bits of v1 belong to the base, and its low six are the offset.
    int luminance = (even.x >> 2) | (odd.x & 0xC0);
    first.x = mode == 1u ? luminance : first.x;
    second.x = mode == 1u ? luminance + (odd.x & 0x3F) : second.x;

    bool has_alpha = is_one_of(mode, (1u << 4) | (1u << 5) | (1u << 10) | (1u << 12) | (1u << 13));
    ivec2 alphas = mode < 6u ? ivec2(first.y, second.y) : mode == 10u ? ivec2(even.z, odd.z) : ivec2(first.w, second.w);
    alphas = has_alpha ? alphas : ivec2(255);
    first = ivec4(mode < 6u ? first.xxx : first.xyz, alphas.x);
    second = ivec4(mode < 6u ? second.xxx : second.xyz, alphas.y);

    // Base and scale: modes 6 and 10, the only LDR modes that end in binary 10.
    bool has_scale = (mode & 3u) == 2u;
    ivec3 color = ivec3(even.x, odd.x, even.y);
    first.rgb = has_scale ? (color * odd.y) >> 8 : first.rgb;
    second.rgb = has_scale ? color : second.rgb;

    // Modes 8, 9, 12 and 13 swap and blue-contract if the first endpoint is brighter. In mode 10 it never is.
    bool is_contracted = mode >= 8u && second.r + second.g + second.b < first.r + first.g + first.b;
    return Endpoints(clamp(is_contracted ? blue_contracted(second) : first, 0, 255),
                     clamp(is_contracted ? blue_contracted(first) : second, 0, 255));
}
