// SPDX-License-Identifier: Apache-2.0
// The constant table of bc6h.comp and bc7.comp, as bptc.glsl reads it. The figures are those of the Khronos Data Format
// Specification, "BPTC Compressed Texture Image Formats".
#include <stddef.h>
#include <stdint.h>

#include "generated/plan/substitutions.h"

enum {
    PARTITION_COUNT = 64,
    MAX_SUBSETS = 3,
    NO_ANCHOR = 16,
    BC6H_MODE_COUNT = 32,
};

struct partition {
    const char *subsets; // row by row
    uint8_t anchors[2];  // those after texel 0, ascending
};

// Where the bits that differ between modes are in the block; 0 for a bit that the mode lacks.
struct bc6h_mode {
    uint8_t endpoint_bits;
    uint8_t delta_bits[3];
    uint8_t green_2_high[2];
    uint8_t green_3_high[2];
    uint8_t blue_2_high[2];
    uint8_t blue_3[6];
};

struct partition_entry {
    uint32_t subsets;
    uint32_t anchors[2];
    uint32_t padding;
};

struct bptc_table {
    struct partition_entry partitions[MAX_SUBSETS][PARTITION_COUNT];
    struct bc6h_mode bc6h_modes[BC6H_MODE_COUNT];
};

_Static_assert(sizeof(struct bc6h_mode) == 16 && sizeof(struct partition_entry) == 16, "each entry is a uvec4");

static const struct partition one_subset = {"0000 0000 0000 0000", {NO_ANCHOR, NO_ANCHOR}};

static const struct partition two_subsets[PARTITION_COUNT] = {
    {"0011 0011 0011 0011", {15, NO_ANCHOR}}, {"0001 0001 0001 0001", {15, NO_ANCHOR}},
    {"0111 0111 0111 0111", {15, NO_ANCHOR}}, {"0001 0011 0011 0111", {15, NO_ANCHOR}},
    {"0000 0001 0001 0011", {15, NO_ANCHOR}}, {"0011 0111 0111 1111", {15, NO_ANCHOR}},
    {"0001 0011 0111 1111", {15, NO_ANCHOR}}, {"0000 0001 0011 0111", {15, NO_ANCHOR}},
    {"0000 0000 0001 0011", {15, NO_ANCHOR}}, {"0011 0111 1111 1111", {15, NO_ANCHOR}},
    {"0000 0001 0111 1111", {15, NO_ANCHOR}}, {"0000 0000 0001 0111", {15, NO_ANCHOR}},
    {"0001 0111 1111 1111", {15, NO_ANCHOR}}, {"0000 0000 1111 1111", {15, NO_ANCHOR}},
    {"0000 1111 1111 1111", {15, NO_ANCHOR}}, {"0000 0000 0000 1111", {15, NO_ANCHOR}},
    {"0000 1000 1110 1111", {15, NO_ANCHOR}}, {"0111 0001 0000 0000", {2, NO_ANCHOR}},
    {"0000 0000 1000 1110", {8, NO_ANCHOR}},  {"0111 0011 0001 0000", {2, NO_ANCHOR}},
    {"0011 0001 0000 0000", {2, NO_ANCHOR}},  {"0000 1000 1100 1110", {8, NO_ANCHOR}},
    {"0000 0000 1000 1100", {8, NO_ANCHOR}},  {"0111 0011 0011 0001", {15, NO_ANCHOR}},
    {"0011 0001 0001 0000", {2, NO_ANCHOR}},  {"0000 1000 1000 1100", {8, NO_ANCHOR}},
    {"0110 0110 0110 0110", {2, NO_ANCHOR}},  {"0011 0110 0110 1100", {2, NO_ANCHOR}},
    {"0001 0111 1110 1000", {8, NO_ANCHOR}},  {"0000 1111 1111 0000", {8, NO_ANCHOR}},
    {"0111 0001 1000 1110", {2, NO_ANCHOR}},  {"0011 1001 1001 1100", {2, NO_ANCHOR}},
    {"0101 0101 0101 0101", {15, NO_ANCHOR}}, {"0000 1111 0000 1111", {15, NO_ANCHOR}},
    {"0101 1010 0101 1010", {6, NO_ANCHOR}},  {"0011 0011 1100 1100", {8, NO_ANCHOR}},
    {"0011 1100 0011 1100", {2, NO_ANCHOR}},  {"0101 0101 1010 1010", {8, NO_ANCHOR}},
    {"0110 1001 0110 1001", {15, NO_ANCHOR}}, {"0101 1010 1010 0101", {15, NO_ANCHOR}},
    {"0111 0011 1100 1110", {2, NO_ANCHOR}},  {"0001 0011 1100 1000", {8, NO_ANCHOR}},
    {"0011 0010 0100 1100", {2, NO_ANCHOR}},  {"0011 1011 1101 1100", {2, NO_ANCHOR}},
    {"0110 1001 1001 0110", {2, NO_ANCHOR}},  {"0011 1100 1100 0011", {15, NO_ANCHOR}},
    {"0110 0110 1001 1001", {15, NO_ANCHOR}}, {"0000 0110 0110 0000", {6, NO_ANCHOR}},
    {"0100 1110 0100 0000", {6, NO_ANCHOR}},  {"0010 0111 0010 0000", {2, NO_ANCHOR}},
    {"0000 0010 0111 0010", {6, NO_ANCHOR}},  {"0000 0100 1110 0100", {8, NO_ANCHOR}},
    {"0110 1100 1001 0011", {15, NO_ANCHOR}}, {"0011 0110 1100 1001", {15, NO_ANCHOR}},
    {"0110 0011 1001 1100", {2, NO_ANCHOR}},  {"0011 1001 1100 0110", {2, NO_ANCHOR}},
    {"0110 1100 1100 1001", {15, NO_ANCHOR}}, {"0110 0011 0011 1001", {15, NO_ANCHOR}},
    {"0111 1110 1000 0001", {15, NO_ANCHOR}}, {"0001 1000 1110 0111", {15, NO_ANCHOR}},
    {"0000 1111 0011 0011", {15, NO_ANCHOR}}, {"0011 0011 1111 0000", {2, NO_ANCHOR}},
    {"0010 0010 1110 1110", {2, NO_ANCHOR}},  {"0100 0100 0111 0111", {15, NO_ANCHOR}},
};

static const struct partition three_subsets[PARTITION_COUNT] = {
    {"0011 0011 0221 2222", {3, 15}},  {"0001 0011 2211 2221", {3, 8}},   {"0000 2001 2211 2211", {8, 15}},
    {"0222 0022 0011 0111", {3, 15}},  {"0000 0000 1122 1122", {8, 15}},  {"0011 0011 0022 0022", {3, 15}},
    {"0022 0022 1111 1111", {3, 15}},  {"0011 0011 2211 2211", {8, 15}},  {"0000 0000 1111 2222", {8, 15}},
    {"0000 1111 1111 2222", {8, 15}},  {"0000 1111 2222 2222", {6, 15}},  {"0012 0012 0012 0012", {6, 15}},
    {"0112 0112 0112 0112", {6, 15}},  {"0122 0122 0122 0122", {5, 15}},  {"0011 0112 1122 1222", {3, 15}},
    {"0011 2001 2200 2220", {3, 8}},   {"0001 0011 0112 1122", {3, 15}},  {"0111 0011 2001 2200", {3, 8}},
    {"0000 1122 1122 1122", {8, 15}},  {"0022 0022 0022 1111", {3, 15}},  {"0111 0111 0222 0222", {3, 15}},
    {"0001 0001 2221 2221", {3, 8}},   {"0000 0011 0122 0122", {6, 15}},  {"0000 1100 2210 2210", {8, 10}},
    {"0122 0122 0011 0000", {3, 5}},   {"0012 0012 1122 2222", {8, 15}},  {"0110 1221 1221 0110", {6, 8}},
    {"0000 0110 1221 1221", {6, 10}},  {"0022 1102 1102 0022", {8, 15}},  {"0110 0110 2002 2222", {5, 15}},
    {"0011 0122 0122 0011", {10, 15}}, {"0000 2000 2211 2221", {8, 15}},  {"0000 0002 1122 1222", {8, 15}},
    {"0222 0022 0012 0011", {3, 15}},  {"0011 0012 0022 0222", {3, 15}},  {"0120 0120 0120 0120", {5, 10}},
    {"0000 1111 2222 0000", {6, 10}},  {"0120 1201 2012 0120", {8, 10}},  {"0120 2012 1201 0120", {8, 9}},
    {"0011 2200 1122 0011", {10, 15}}, {"0011 1122 2200 0011", {6, 15}},  {"0101 0101 2222 2222", {3, 15}},
    {"0000 0000 2121 2121", {8, 15}},  {"0022 1122 0022 1122", {5, 15}},  {"0022 0011 0022 0011", {3, 15}},
    {"0220 1221 0220 1221", {6, 15}},  {"0101 2222 2222 0101", {6, 15}},  {"0000 2121 2121 2121", {8, 15}},
    {"0101 0101 0101 2222", {3, 15}},  {"0222 0111 0222 0111", {3, 15}},  {"0002 1112 0002 1112", {5, 15}},
    {"0000 2112 2112 2112", {5, 15}},  {"0222 0111 0111 0222", {5, 15}},  {"0002 1112 1112 0002", {8, 15}},
    {"0110 0110 0110 2222", {5, 15}},  {"0000 0000 2112 2112", {10, 15}}, {"0110 0110 2222 2222", {5, 15}},
    {"0022 0011 0011 0022", {10, 15}}, {"0022 1122 1122 0022", {8, 15}},  {"0000 0000 0000 2112", {13, 15}},
    {"0002 0001 0002 0001", {3, 15}},  {"0222 1222 0222 1222", {12, 15}}, {"0101 2222 2222 2222", {3, 15}},
    {"0111 2011 2201 2220", {3, 8}},
};

// The modes left out are reserved.
static const struct bc6h_mode bc6h_modes[BC6H_MODE_COUNT] = {
    [0] = {10, {5, 5, 5}, {2, 0}, {40, 0}, {3, 0}, {50, 60, 70, 76, 4, 0}},
    [1] = {7, {6, 6, 6}, {24, 2}, {3, 4}, {14, 22}, {12, 13, 23, 32, 34, 33}},
    [2] = {11, {5, 4, 4}, {0, 0}, {0, 0}, {0, 0}, {50, 60, 70, 76, 0, 0}},
    [6] = {11, {4, 5, 4}, {75, 0}, {40, 0}, {0, 0}, {69, 60, 70, 76, 0, 0}},
    [10] = {11, {4, 4, 5}, {0, 0}, {0, 0}, {40, 0}, {50, 69, 70, 76, 75, 0}},
    [14] = {9, {5, 5, 5}, {24, 0}, {40, 0}, {14, 0}, {50, 60, 70, 76, 34, 0}},
    [18] = {8, {6, 5, 5}, {24, 0}, {13, 0}, {14, 0}, {50, 60, 23, 33, 34, 0}},
    [22] = {8, {5, 6, 5}, {24, 23}, {40, 33}, {14, 0}, {13, 60, 70, 76, 34, 0}},
    [26] = {8, {5, 5, 6}, {24, 0}, {40, 0}, {14, 23}, {50, 13, 70, 76, 34, 33}},
    [30] = {6, {6, 6, 6}, {24, 21}, {11, 31}, {14, 22}, {12, 13, 23, 32, 34, 33}},
    [3] = {10, {10, 10, 10}, {0}, {0}, {0}, {0}},
    [7] = {11, {9, 9, 9}, {0}, {0}, {0}, {0}},
    [11] = {12, {8, 8, 8}, {0}, {0}, {0}, {0}},
    [15] = {16, {4, 4, 4}, {0}, {0}, {0}, {0}},
};

static struct partition_entry entry_of(const struct partition *partition)
{
    struct partition_entry entry = {.anchors = {partition->anchors[0], partition->anchors[1]}};
    for (uint32_t texel = 0; texel < 16; texel++)
        entry.subsets |= (uint32_t)(partition->subsets[texel + texel / 4] - '0') << (2 * texel);
    return entry;
}

size_t tb_bptc_table_size_bytes(uint32_t block_width, uint32_t block_height)
{
    return sizeof(struct bptc_table);
}

void tb_bptc_table_fill(uint32_t block_width, uint32_t block_height, void *table)
{
    struct bptc_table *entries = table;
    for (uint32_t number = 0; number < PARTITION_COUNT; number++) {
        entries->partitions[0][number] = entry_of(&one_subset);
        entries->partitions[1][number] = entry_of(&two_subsets[number]);
        entries->partitions[2][number] = entry_of(&three_subsets[number]);
    }
    // The shader looks up five bits, of which modes 0 and 1 use only two.
    for (uint32_t bits = 0; bits < BC6H_MODE_COUNT; bits++)
        entries->bc6h_modes[bits] = bc6h_modes[(bits & 2) ? bits : bits & 1];
}
