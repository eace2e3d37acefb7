// "Integer Sequence Encoding": rewrites a sequence as fields of one width, which can then be read at any index.

const uint MAX_GROUPS = 14u; // 96 bits of quints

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

// Shifts the low `count` bits of `value` in at the top.
uvec4 pushed(uvec4 words, uint value, uint count)
{
    return uvec4(window(words.x, words.y, count), window(words.y, words.z, count), window(words.z, words.w, count),
                 window(words.w, value, count));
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
    uint last = last_are_twos ? 10u : pick_nibble(NIBBLES(0, 1, 2, 8, 4, 5, 6, 9), code >> 5);
    uint c = last_are_twos ? (code >> 3 & 0x1Cu) | (code & 3u) : code & 0x1Fu;
    uint first = (c & 12u) == 12u ? 0x28u | (c & 3u) : c;
    first = (c & 3u) == 3u ? 0x20u | (c >> 2 & 4u) | min(c >> 2 & 3u, 2u) : first;
    return first | last << 6;
}

// Three quints of three bits each.
uint quints_of(uint code)
{
    bool last_is_four = (code & 6u) == 6u;
    uint c = last_is_four ? code ^ (code >> 4 & 6u) : code;
    uint first = (c & 7u) == 5u ? 0x20u | (c >> 3 & 3u) : c & 0x1Fu;
    uint quints = first | (last_is_four ? 0x100u : code << 1 & 0xC0u);
    return (code & 0x66u) == 6u ? 0x24u | (is_set(code, 0u) ? 0x100u : code << 3 & 0xC0u) : quints;
}

// One turn of the loop takes a group: a head of three values and, with trits, a tail of two more.
// A group of weights fits in a word; one of colours `is_wide`.
Fields unpack_sequence(uvec3 stream, uint length_bits, Range range, bool is_wide)
{
    uint n = range.low_bits;
    bool has_digit = range.has_trit || range.has_quint;
    uint width = n + (range.has_quint ? 3u : 2u);
    uint head_bits = 3u * n + (range.has_quint ? 7u : 5u);
    uint group_bits = range.has_quint ? head_bits : 5u * n + 8u;
    uint tail_width = range.has_quint ? 0u : 2u * width;
    uvec3 code_masks = range.has_quint ? uvec3(0x07, 0x18, 0x60) : uvec3(0x03, 0x0C, 0x10);
    uvec3 digit_masks = range.has_quint ? uvec3(0x07, 0x38, 0x1C0) : uvec3(0x03, 0x0C, 0x30);
    uint two_lows = low_mask(n) | low_mask(n) << width;
    uint third_low = low_mask(n) << 2u * width;

    Fields fields = Fields(uvec4(0), 128u, width);
    uint end = has_digit ? length_bits : 0u;
    uint position = 0u;
    [[dont_unroll]] for (uint turn = 0u; turn < MAX_GROUPS; turn++) {
        // The last group is filled up with zeros.
        uvec2 group = bits_at(stream.xyzz, position);
        uint remaining = end - position;
        uint head = group.x & low_mask(min(remaining, 31u));
        uint tail = head >> head_bits;
        if (is_wide)
            tail = window(group.x, group.y, head_bits) & low_mask(uint(clamp(int(remaining - head_bits), 0, 31)));

        uint code = (head >> n & code_masks.x) | (head >> 2u * n & code_masks.y) | (head >> 3u * n & code_masks.z);
        uint tail_code = (tail >> n & 3u) | (tail >> 2u * n & 4u);
        uint digits = range.has_quint ? quints_of(code) : trits_of(code | tail_code << 5);

        // Each digit takes the place of its part of the code. Only the third quint's value has to move.
        head = (head & two_lows) | (head << uint(range.has_quint) & third_low) | (digits & digit_masks.x) << n |
               (digits & digit_masks.y) << 2u * n | (digits & digit_masks.z) << 3u * n;
        tail = (tail & two_lows) | (digits >> 6 & 3u) << n | (digits >> 6 & 12u) << 2u * n;
        if (is_wide)
            fields.words = pushed(pushed(fields.words, head, 3u * width), tail, tail_width);
        else
            fields.words = pushed(fields.words, head | tail << 3u * width, 3u * width + tail_width);
        fields.first_bit -= 3u * width + tail_width;
        position += group_bits;
        if (position >= end)
            break;
    }

    return Fields(has_digit ? fields.words : stream.xyzz, has_digit ? fields.first_bit : 0u, has_digit ? width : n);
}
