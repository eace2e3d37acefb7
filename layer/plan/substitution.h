// SPDX-License-Identifier: Apache-2.0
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
    TB_WHEN_ASTC_RGB9E5,
};

#define TB_MAX_CHAIN_LENGTH 2

// Kernels that run one after the other. Each reads what the one before it wrote, and all get the same jobs.
struct tb_kernel_chain {
    uint32_t length; // 0 if the bytes stay as they are
    const struct tb_kernel *kernels[TB_MAX_CHAIN_LENGTH];
    VkFormat intermediate; // of the texels between two kernels
};

// If its format has blocks of several texels, a whole number of them makes one block of the original.
struct tb_substitute {
    VkFormat format;
    enum tb_when when;
    struct tb_kernel_chain decode; // from the original's bytes to the substitute's
    struct tb_kernel_chain encode; // and back; empty for a compressed original
    VkComponentMapping swizzle;    // where the original's channels are; never IDENTITY
    bool moves_channels;           // the swizzle does more than hide the channels that only the substitute has
    uint8_t conversion;            // equal for substitutes that store a texel's bits alike; 0 if they are unchanged
};

static inline bool tb_kernel_chains_are_equal(const struct tb_kernel_chain *a, const struct tb_kernel_chain *b)
{
    for (size_t i = 0; i < TB_MAX_CHAIN_LENGTH; i++)
        if (a->kernels[i] != b->kernels[i])
            return false;
    return true;
}

// Whether a texel depends on neighbouring blocks.
static inline bool tb_substitute_reads_whole_level(const struct tb_substitute *substitute)
{
    return substitute->decode.length && substitute->decode.kernels[0]->shader->reads_whole_level;
}

struct tb_substitution {
    VkFormat format;
    enum tb_family family;
    uint32_t substitute_count;
    const struct tb_substitute *substitutes; // the best first
    bool only_for_views;                     // never emulated itself: it shares images with a format that is
};

extern const struct tb_kernel tb_kernels[TB_KERNEL_COUNT];
extern const struct tb_substitution tb_substitutions[TB_SUBSTITUTION_COUNT];
