// SPDX-License-Identifier: Apache-2.0
// "Integer Sequence Encoding": rewrites a sequence as fields of one width, which can then be read at any index.

const uint MAX_ITERATIONS = 12u; // at most 96 bits, and at least 8 in an iteration

struct Range
{
    bool has_trit;
    bool has_quint;
    uint low_bits; // those below the trit or quint
};

// A value is its low bits, and above them its trit in two bits or its quint in three. Any legal sequence fits.
struct Fields
{
    uvec4 words;
    uint first_bit;
    uint width;
};

// The 32 bits from `position`, and the 32 after them. Those past the end are arbitrary.
uvec2 bits_at(uvec4 words, uint position)
{
    words = is_set(position, 6u) ? words.zwzw : words;
    words = is_set(position, 5u) ? words.yzww : words;
    return uvec2(window(words.x, words.y, position & 31u), window(words.y, words.z, position & 31u));
}

// Shifts the low `count` bits of `value` in at the top. `count` is 1 to 31.
uvec4 shift_in(uvec4 words, uint value, uint count)
{
    return (words >> count) | (uvec4(words.yzw, value) << (32u - count));
}

// "Data Size Determination": the bits of `count` values, rounded up.
uint sequence_bits(Range range, uint count)
{
    // A value's cost in 15ths of a bit: a trit is 8/5 = 24/15, and a quint is 7/3 = 35/15.
    uint fifteenths = range.low_bits * 15u + (range.has_trit ? 24u : range.has_quint ? 35u : 0u);
    // Adding 14 rounds up. 4370 is 65536 / 15 rounded up, so the product and the shift divide by 15: exactly up to
    // 4680, which is 312 bits. A longer sequence is illegal whatever the result.
    return ((count * fifteenths + 14u) * 4370u) >> 16;
}

// The specification's 8-bit T to five trits of two bits each, t0 lowest. `c` is its C.
uint trits_of(uint code)
{
    bool last_are_twos = (code & 0x1Cu) == 0x1Cu;
    // T[7:5] * 4, which is both C[4:2] and the position of a nibble. The nibbles are t4:t3, and 10 is t4 = t3 = 2.
    uint top = (code >> 3) & 0x1Cu;
    uint last = mix(field(NIBBLES(0, 1, 2, 8, 4, 5, 6, 9), top, 4u), 10u, last_are_twos);
    uint c = mix(code & 0x1Fu, top | (code & 3u), last_are_twos);
    // C is already t2:t1:t0, unless C[3:2] = 11 (0x28: t2 = t1 = 2) or C[1:0] = 11 (0x20: t2 = 2; the nibble is t1:t0).
    uint first = mix(c, 0x28u | (c & 3u), (c & 12u) == 12u);
    first = mix(first, 0x20u | field(NIBBLES(0, 1, 2, 2, 4, 5, 6, 6), c & 0x1Cu, 4u), (c & 3u) == 3u);
    return first | (last << 6);
}

// The specification's 7-bit Q to three quints of three bits each, q0 lowest. `c` is its C.
uint quints_of(uint code)
{
    bool last_is_four = (code & 6u) == 6u;
    // Where Q[2:1] is 11, an exclusive or with Q[6:5] puts ~Q[6:5] there.
    uint c = mix(code, code ^ ((code >> 4) & 6u), last_is_four);
    // 0x20 is q1 = 4, and 0x100 is q2 = 4.
    uint first = mix(c & 0x1Fu, 0x20u | ((c >> 3) & 3u), (c & 7u) == 5u);
    uint quints = first | mix((code << 1) & 0xC0u, 0x100u, last_is_four);
    // Q[6:5] = 00 and Q[2:1] = 11 is the special case. 0x24 is q1 = q0 = 4, and 0x124 is all three.
    return mix(quints, mix(0x24u | ((code << 3) & 0xC0u), 0x124u, is_set(code, 0u)), (code & 0x66u) == 6u);
}

// Masks to convert three consecutive values. In the sequence, each value's low bits are followed by a part of the code:
// T[1:0], T[3:2], T[4] or Q[2:0], Q[4:3], Q[6:5]. The fourth and fifth trit are laid out like the first two.
struct Triple
{
    uint low_bits;
    uvec3 code_masks;
    uvec3 digit_masks;
    uint first_lows;
    uint third_low;
    uint third_shift; // 1 for quints: Q[4:3] is a bit narrower than a digit, so the third low bits lie a bit early
};

// The part of the code after value i has i + 1 groups of low bits below it, which the shift removes.
uint code_of(Triple triple, uint bits)
{
    uvec3 parts = (uvec3(bits) >> (uvec3(1, 2, 3) * triple.low_bits)) & triple.code_masks;
    return parts.x | parts.y | parts.z;
}

uint fields_of(Triple triple, uint bits, uint digits)
{
    uvec3 shifted = (digits & triple.digit_masks) << (uvec3(1, 2, 3) * triple.low_bits);
    return (bits & triple.first_lows) | ((bits << triple.third_shift) & triple.third_low) |
           shifted.x | shifted.y | shifted.z;
}

// An iteration takes five trits or six quints: a head of three values, and a tail of the others. For weights, head and
// tail fit in one word together. For colours they do not: pass `is_wide`.
Fields unpack_sequence(uvec3 stream, uint length_bits, Range range, bool is_wide)
{
    uint n = range.low_bits;
    bool has_quint = range.has_quint;
    uint width = n + (has_quint ? 3u : 2u);
    uint head_bits = 3u * n + (has_quint ? 7u : 5u);
    uint iteration_bits = mix(5u * n + 8u, 2u * head_bits, has_quint);
    uint tail_width = width * (has_quint ? 3u : 2u);
    Triple triple = Triple(n, has_quint ? uvec3(0x07, 0x18, 0x60) : uvec3(0x03, 0x0C, 0x10),
                           has_quint ? uvec3(0x07, 0x38, 0x1C0) : uvec3(0x03, 0x0C, 0x30),
                           low_mask(n) | (low_mask(n) << width), low_mask(n) << (2u * width), uint(has_quint));

    bool has_digit = range.has_trit || has_quint;
    Fields fields = Fields(uvec4(0), 128u, width);
    uint end = has_digit ? length_bits : 0u;
    uint position = 0u;
    [[dont_unroll]] for (uint iteration = 0u; iteration < MAX_ITERATIONS; iteration++) {
        // The last group is filled up with zeros.
        uvec2 bits = bits_at(stream.xyzz, position);
        uint remaining = end - position;
        uint head = bits.x & low_mask(min(remaining, 31u));
        uint tail = head >> head_bits;
        if (is_wide)
            tail = window(bits.x, bits.y, head_bits) & low_mask(uint(clamp(int(remaining - head_bits), 0, 31)));

        uvec2 codes = uvec2(code_of(triple, head), code_of(triple, tail));
        uint trits = trits_of(codes.x | ((codes.y & 7u) << 5));
        head = fields_of(triple, head, mix(trits, quints_of(codes.x), has_quint));
        tail = fields_of(triple, tail, mix(trits >> 6, quints_of(codes.y), has_quint));
        if (is_wide)
            fields.words = shift_in(shift_in(fields.words, head, 3u * width), tail, tail_width);
        else
            fields.words = shift_in(fields.words, head | (tail << (3u * width)), 3u * width + tail_width);
        fields.first_bit -= 3u * width + tail_width;
        position += iteration_bits;
        if (position >= end)
            break;
    }
    return Fields(has_digit ? fields.words : stream.xyzz, has_digit ? fields.first_bit : 0u, has_digit ? width : n);
}
