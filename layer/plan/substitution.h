// The table of substitutions, generated from registry/substitutions.
#pragma once

#include "config/settings.h"
#include "generated/plan/substitutions.h"

struct tb_kernel_shader {
    const char *name;
    const uint32_t *code;
    size_t code_bytes;
    size_t (*table_size_bytes)(uint32_t block_width, uint32_t block_height); // NULL if it has no constant table
    void (*table_fill)(uint32_t block_width, uint32_t block_height, void *table);
    bool reads_whole_level;
};

struct tb_shape {
    uint16_t workgroup_lanes;
    uint16_t lanes_per_block;
    uint16_t blocks_per_lane;
};

// A shader with all its specialization constants: one pipeline.
struct tb_kernel {
    const struct tb_kernel_shader *shader;
    uint32_t variant;
    uint8_t block_width;
    uint8_t block_height;
    struct tb_shape cpu;
    struct tb_shape gpu;
};

enum tb_when {
    TB_WHEN_ALWAYS,
    TB_WHEN_ASTC_FLOAT16,
};

struct tb_substitute {
    VkFormat format;
    enum tb_when when;
    const struct tb_kernel *decoder; // NULL if the bytes are the original's
    const struct tb_kernel *encoder; // NULL then too, and for compressed formats
    VkComponentMapping swizzle;      // where the original's channels are; never IDENTITY
    bool moves_channels;             // the swizzle does more than hide the channels that only the substitute has
    uint8_t
        conversion; // equal where an uncompressed texel's bits end up in the same places; 0 if they stay as they are
};

struct tb_substitution {
    VkFormat format;
    enum tb_family family;
    uint32_t substitute_count;
    const struct tb_substitute *substitutes; // the best first
    bool only_for_views;                     // never emulated itself: it shares images with a format that is
};

extern const struct tb_kernel tb_kernels[TB_KERNEL_COUNT];
extern const struct tb_substitution tb_substitutions[TB_SUBSTITUTION_COUNT];
