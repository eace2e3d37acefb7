// SPDX-License-Identifier: Apache-2.0
// The rules about descriptors as bits. A view's slot has the requirements that it cannot meet. A sampler's slot and
// each operation have the requirements that they make, so that a check is one AND.
#pragma once

#include "generated/validate/rules.h"
#include "spirv/access.h"
#include "validate/draw/state.h"

enum tb_requirement {
    // Made by samplers.
    TB_REQUIREMENT_LINEAR_FILTER,
    TB_REQUIREMENT_LINEAR_MIPMAP,
    TB_REQUIREMENT_MINMAX_FILTER,
    TB_REQUIREMENT_MINMAX_MIPMAP,
    TB_REQUIREMENT_CUBIC_FILTER,
    TB_REQUIREMENT_CUBIC_VIEW,
    TB_REQUIREMENT_CUBIC_MINMAX_VIEW,

    // Made by operations on images.
    TB_REQUIREMENT_DEPTH_COMPARISON,
    TB_REQUIREMENT_IMAGE_ATOMIC,
    TB_REQUIREMENT_IMAGE_READ,
    TB_REQUIREMENT_IMAGE_WRITE,
    TB_REQUIREMENT_WEIGHTED,
    TB_REQUIREMENT_WEIGHTS,
    TB_REQUIREMENT_BOX_FILTER,
    TB_REQUIREMENT_MATCH_SSD,
    TB_REQUIREMENT_MATCH_SAD,
    TB_REQUIREMENT_MATCH_WINDOW,

    // Made by operations on texel buffers.
    TB_REQUIREMENT_BUFFER_ATOMIC,
    TB_REQUIREMENT_BUFFER_READ,
    TB_REQUIREMENT_BUFFER_WRITE,

    TB_REQUIREMENT_COUNT,
    TB_REQUIREMENT_FIRST_OF_BUFFERS = TB_REQUIREMENT_BUFFER_ATOMIC,
};

extern const enum tb_rule tb_requirement_rules[TB_REQUIREMENT_COUNT];

// For images and texel buffers alike. 0 for TB_SPIRV_SAMPLE, whose requirements are its sampler's.
uint32_t tb_requirements_of_access(enum tb_spirv_access access);
