// SPDX-License-Identifier: Apache-2.0
// "Weight Decoding", "Weight Unquantization" and "Weight Infill".
//
// The weights stay quantized, in four words. A run of texels takes the RUN_TEXELS columns of the grid that it can
// touch, and unquantizes each in the bytes of one word: two planes of the upper row, then two of the lower row.

const uint EACH_BYTE = 0x01010101u;
const uint EVEN_BYTES = 0x00FF00FFu;

// One formula serves every range. From its top bit down, a field is digit:rest:mirror, where the digit is the trit or
// quint D and the mirror bit is the specification's A. The weight is (digit * digit_scale + rest * rest_scale) / 4,
// subtracted from 64 if the mirror bit is set. Plain bits have no mirror bit, and their top bit serves as the digit.
// For those, and for a trit or quint alone, the digit is added afterwards, as 64 * 4 would not fit in a byte.
struct WeightScale
{
    uint digit_shift;
    uint mirror_bits; // 0 or 1
    uint digit_scale;
    uint rest_scale;
};

struct Grid
{
    Fields fields;
    WeightScale scale;
    uvec2 size;
    uint column_bits; // from one column's fields to the next's
};

WeightScale weight_scale_of(Range range)
{
    // Indexed by low_bits, or by low_bits - 1 for plain bits. For those, the scales replicate the bits to six, times 4.
    // A trit alone is 124 / 4 + 1 = 32 a step, and a quint 60 / 4 + 1 = 16. The other *_DIGIT are C of the table "ASTC
    // weight unquantization parameters", and *_REST its pattern B as a factor: 0x45 is b000b0b for b = 1.
    const uvec2 PLAIN_DIGIT = uvec2(BYTES(252, 168, 144, 136), 132), PLAIN_REST = uvec2(BYTES(0, 84, 36, 17), 8);
    const uint TRIT_DIGIT = BYTES(124, 50, 23, 11), TRIT_REST = BYTES(0, 0, 0x45, 0x21);
    const uint QUINT_DIGIT = BYTES(60, 28, 13, 0), QUINT_REST = BYTES(0, 0, 0x42, 0);

    bool is_plain = !range.has_trit && !range.has_quint;
    uint shift = (range.low_bits - uint(is_plain)) & 7u;
    uvec2 digits = uvec2(range.has_trit ? TRIT_DIGIT : range.has_quint ? QUINT_DIGIT : PLAIN_DIGIT.x, PLAIN_DIGIT.y);
    uvec2 rests = uvec2(range.has_trit ? TRIT_REST : range.has_quint ? QUINT_REST : PLAIN_REST.x, PLAIN_REST.y);
    return WeightScale(shift, uint(!is_plain && shift != 0u), pick_byte(digits, shift), pick_byte(rests, shift));
}

Grid grid_of(uvec4 block, Header header)
{
    // The weights are stored from bit 127 downwards.
    Fields fields = unpack_sequence(bitfieldReverse(block.wzy), header.weight_bits, header.mode.range, false);
    return Grid(fields, weight_scale_of(header.mode.range), header.mode.grid_size,
                fields.width << uint(header.mode.is_dual_plane));
}

// Unquantizes a field in each byte. A field from past the grid's end is arbitrary and may carry into the bytes above
// it, but those are past the end too, and unused.
uint unquantize_weights(WeightScale scale, uint fields)
{
    uint lows = fields & (low_mask(scale.digit_shift) * EACH_BYTE);
    uint digits = (fields ^ lows) >> scale.digit_shift;
    uint mirrors = fields & (scale.mirror_bits * EACH_BYTE);
    uint rests = (lows ^ mirrors) >> scale.mirror_bits;
    uint weights = ((digits * scale.digit_scale + rests * scale.rest_scale) >> 2) & (63u * EACH_BYTE);
    // (weight ^ 63) + 1 is 64 - weight.
    return (weights ^ (mirrors * 63u)) + (scale.mirror_bits != 0u ? mirrors : digits);
}

// "Weight Infill": gs or gt before its shift by 6. The cell is from bit 10 up, and the fraction in bits 9 to 6.
uint grid_position(uint texel, uint block_size, uint grid_size)
{
    return (1024u + block_size / 2u) / (block_size - 1u) * (grid_size - 1u) * texel + 32u;
}

struct Infill
{
    uint columns[MAX_RUN_TEXELS]; // from the one left of the current texel
    uint position;
    uint step;
    uint fraction_y;
};

Infill infill_at(Grid grid, uvec2 texel)
{
    Infill infill;
    uint position_y = grid_position(texel.y, BLOCK_HEIGHT, grid.size.y);
    infill.position = grid_position(texel.x, BLOCK_WIDTH, grid.size.x);
    infill.step = grid_position(1u, BLOCK_WIDTH, grid.size.x) - 32u;
    infill.fraction_y = field(position_y, 6u, 4u);

    uint cell = (position_y >> 10) * grid.size.x + (infill.position >> 10);
    uint first = grid.fields.first_bit + cell * grid.column_bits;
    uvec2 upper = bits_at(grid.fields.words, first);
    uvec2 lower = bits_at(grid.fields.words, first + grid.size.x * grid.column_bits);
    // A column is ten bits at most, so three fit in a word.
    uint three_columns = 3u * grid.column_bits;
    uvec2 first_three = uvec2(upper.x, lower.x);
    uvec2 next_three = uvec2(window(upper.x, upper.y, three_columns), window(lower.x, lower.y, three_columns));
    uint mask = low_mask(grid.fields.width) * 0x10001u;
    [[unroll]] for (uint x = 0u; x < RUN_TEXELS; x++) {
        uvec2 rows = (x < 3u ? first_three : next_three) >> ((x % 3u) * grid.column_bits);
        uint both = (rows.x & 0xFFFFu) | (rows.y << 16);
        infill.columns[x] = unquantize_weights(grid.scale, (both & mask) | (((both >> grid.fields.width) & mask) << 8));
    }
    return infill;
}

// The current texel's weight in each plane. `corner` is the specification's w11.
uvec2 infill_weights(Infill infill)
{
    uint fraction_x = field(infill.position, 6u, 4u);
    uint corner = (fraction_x * infill.fraction_y + 8u) >> 4;
    // A column is upper | (lower << 16), and its shares are in the opposite order. The high half of their product is
    // then upper * upper share + lower * lower share. The low half is at most 64 * 16, and never carries.
    uint right_shares = ((fraction_x - corner) << 16) | corner;
    uint left_shares = (((16u - infill.fraction_y) << 16) | infill.fraction_y) - right_shares;
    uvec2 left = uvec2(infill.columns[0], infill.columns[0] >> 8) & EVEN_BYTES;
    uvec2 right = uvec2(infill.columns[1], infill.columns[1] >> 8) & EVEN_BYTES;
    // Rounds the high half, and divides it by 16.
    return (left * left_shares + right * right_shares + (8u << 16)) >> 20;
}

void step_infill(inout Infill infill)
{
    uint next = infill.position + infill.step;
    // A step is at most one cell, so the cell changes just when its lowest bit does.
    bool enters_next_cell = is_set(next ^ infill.position, 10u);
    [[unroll]] for (uint x = 1u; x < RUN_TEXELS; x++)
        infill.columns[x - 1u] = mix(infill.columns[x - 1u], infill.columns[x], enters_next_cell);
    infill.position = next;
}
