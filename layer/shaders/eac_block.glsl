// SPDX-License-Identifier: Apache-2.0
// The 64-bit block that holds ETC2's alpha and each channel of EAC (Khronos Data Format, "Format RGBA ETC2").

struct EacBlock
{
    uint base;       // the codeword's 8 bits
    int multiplier;
    ivec4 modifiers; // those of indices 4 to 7; index i below 4 has -1 - modifiers[i]
    uvec2 indices;   // 24 bits for each half of the block: column by column, from the high bits down
};

// The non-negative half of each modifier table, two tables to a word.
const uvec4 EAC_TABLES_0_TO_7 = uvec4(NIBBLES(2, 5, 8, 14, 2, 6, 9, 12), NIBBLES(1, 4, 7, 12, 1, 3, 5, 12),
                                      NIBBLES(2, 5, 7, 11, 2, 6, 8, 10), NIBBLES(3, 6, 7, 10, 2, 4, 7, 10));
const uvec4 EAC_TABLES_8_TO_15 = uvec4(NIBBLES(1, 5, 7, 9, 1, 4, 7, 9), NIBBLES(1, 3, 7, 9, 1, 4, 6, 9),
                                       NIBBLES(2, 3, 6, 9, 0, 1, 2, 9), NIBBLES(3, 5, 7, 8, 2, 4, 6, 8));

EacBlock parse_eac(uvec2 bytes)
{
    uint high = swap_bytes(bytes.x);
    uint low = swap_bytes(bytes.y);
    // Bits 19 to 16 of `high` are the table's index.
    uint table = pick_16_bits(is_set(high, 19u) ? EAC_TABLES_8_TO_15 : EAC_TABLES_0_TO_7, high >> 16);
    ivec4 modifiers = ivec4((uvec4(table) >> uvec4(0, 4, 8, 12)) & 15u);
    return EacBlock(high >> 24, int(field(high, 20u, 4u)), modifiers, uvec2((high << 8) | (low >> 24), low));
}

// Each index is in the low three bits.
uvec4 eac_row_indices(EacBlock block, uint y)
{
    // A column is 12 bits, with row 0 in its top three. Columns 0 and 2 lie above 1 and 3.
    return (block.indices.xxyy >> (9u - 3u * y)) >> uvec4(12, 0, 12, 0);
}
