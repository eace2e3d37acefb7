// SPDX-License-Identifier: Apache-2.0
// What one instruction does to images, as far as that depends on the features of their formats.
#pragma once

#include "spirv/reader.h"

enum tb_spirv_access {
    TB_SPIRV_SAMPLE, // through a sampler's filters, which a gather or a fetch does not use
    TB_SPIRV_COMPARE,
    TB_SPIRV_ATOMIC,
    TB_SPIRV_READ_WITHOUT_FORMAT,
    TB_SPIRV_WRITE_WITHOUT_FORMAT,
    TB_SPIRV_SAMPLE_WEIGHTED,
    TB_SPIRV_READ_WEIGHTS,
    TB_SPIRV_BOX_FILTER,
    TB_SPIRV_MATCH_SSD,
    TB_SPIRV_MATCH_SAD,
    TB_SPIRV_MATCH_WINDOW, // or gather
    TB_SPIRV_ACCESS_COUNT,
};

#define TB_SPIRV_ACCESSES_PER_INSTRUCTION 2

struct tb_spirv_accesses {
    uint32_t count;
    struct {
        enum tb_spirv_access access;
        uint32_t word; // that names the image, the sampled image or the pointer
    } items[TB_SPIRV_ACCESSES_PER_INSTRUCTION];
};

// An atomic counts whatever it points to.
struct tb_spirv_accesses tb_spirv_accesses_of(const struct tb_spirv *module, struct tb_spirv_instruction instruction);
