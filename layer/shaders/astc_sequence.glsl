// "Integer Sequence Encoding": rewrites a sequence as fields of one width, which can then be read at any index.

const uint MAX_TURNS = 12u; // 96 bits of trits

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
uvec4 pushed(uvec4 words, uint value, uint count)
{
    return words >> count | uvec4(words.yzw, value) << (32u - count);
}

uint sequence_bits(Range range, uint count)
{
    uint fifteenths = range.low_bits * 15u + (range.has_trit ? 24u : range.has_quint ? 35u : 0u);
    return (count * fifteenths + 14u) * 4370u >> 16; // 4370 / 65536 is a fifteenth
}

// Five trits of two bits each.
uint trits_of(uint code)
{
    bool last_are_twos = (code & 0x1Cu) == 0x1Cu;
    uint top = code >> 3 & 0x1Cu;
    uint last = mix(field(NIBBLES(0, 1, 2, 8, 4, 5, 6, 9), top, 4u), 10u, last_are_twos);
    uint c = mix(code & 0x1Fu, top | (code & 3u), last_are_twos);
    uint first = mix(c, 0x28u | (c & 3u), (c & 12u) == 12u);
    first = mix(first, 0x20u | field(NIBBLES(0, 1, 2, 2, 4, 5, 6, 6), c & 0x1Cu, 4u), (c & 3u) == 3u);
    return first | last << 6;
}

// Three quints of three bits each.
uint quints_of(uint code)
{
    bool last_is_four = (code & 6u) == 6u;
    uint c = mix(code, code ^ (code >> 4 & 6u), last_is_four);
    uint first = mix(c & 0x1Fu, 0x20u | (c >> 3 & 3u), (c & 7u) == 5u);
    uint quints = first | mix(code << 1 & 0xC0u, 0x100u, last_is_four);
    return mix(quints, mix(0x24u | (code << 3 & 0xC0u), 0x124u, is_set(code, 0u)), (code & 0x66u) == 6u);
}

// How three values lie in the sequence and as fields. The two last of five trits lie like the two first.
struct Triple
{
    uint low_bits;
    uvec3 code_masks;
    uvec3 digit_masks;
    uint first_lows;
    uint third_low;
    uint third_move; // only the third quint's low bits are not where their field is
};

uint code_of(Triple triple, uint bits)
{
    uvec3 parts = uvec3(bits) >> uvec3(1, 2, 3) * triple.low_bits & triple.code_masks;
    return parts.x | parts.y | parts.z;
}

uint fields_of(Triple triple, uint bits, uint digits)
{
    uvec3 placed = (digits & triple.digit_masks) << uvec3(1, 2, 3) * triple.low_bits;
    return (bits & triple.first_lows) | (bits << triple.third_move & triple.third_low) | placed.x | placed.y | placed.z;
}

// One turn of the loop takes five trits or six quints: a head of three values, and a tail.
// Those of weights fit in one word; those of colours do not, and are `is_wide`.
Fields unpack_sequence(uvec3 stream, uint length_bits, Range range, bool is_wide)
{
    uint n = range.low_bits;
    bool has_quint = range.has_quint;
    uint width = n + (has_quint ? 3u : 2u);
    uint head_bits = 3u * n + (has_quint ? 7u : 5u);
    uint turn_bits = mix(5u * n + 8u, 2u * head_bits, has_quint);
    uint tail_width = width * (has_quint ? 3u : 2u);
    Triple triple = Triple(n, has_quint ? uvec3(0x07, 0x18, 0x60) : uvec3(0x03, 0x0C, 0x10),
                           has_quint ? uvec3(0x07, 0x38, 0x1C0) : uvec3(0x03, 0x0C, 0x30),
                           low_mask(n) | low_mask(n) << width, low_mask(n) << 2u * width, uint(has_quint));

    bool has_digit = range.has_trit || has_quint;
    Fields fields = Fields(uvec4(0), 128u, width);
    uint end = has_digit ? length_bits : 0u;
    uint position = 0u;
    [[dont_unroll]] for (uint turn = 0u; turn < MAX_TURNS; turn++) {
        // The last group is filled up with zeros.
        uvec2 bits = bits_at(stream.xyzz, position);
        uint remaining = end - position;
        uint head = bits.x & low_mask(min(remaining, 31u));
        uint tail = head >> head_bits;
        if (is_wide)
            tail = window(bits.x, bits.y, head_bits) & low_mask(uint(clamp(int(remaining - head_bits), 0, 31)));

        uvec2 codes = uvec2(code_of(triple, head), code_of(triple, tail));
        uint trits = trits_of(codes.x | (codes.y & 7u) << 5);
        head = fields_of(triple, head, mix(trits, quints_of(codes.x), has_quint));
        tail = fields_of(triple, tail, mix(trits >> 6, quints_of(codes.y), has_quint));
        if (is_wide)
            fields.words = pushed(pushed(fields.words, head, 3u * width), tail, tail_width);
        else
            fields.words = pushed(fields.words, head | tail << 3u * width, 3u * width + tail_width);
        fields.first_bit -= 3u * width + tail_width;
        position += turn_bits;
        if (position >= end)
            break;
    }
    return Fields(has_digit ? fields.words : stream.xyzz, has_digit ? fields.first_bit : 0u, has_digit ? width : n);
}
