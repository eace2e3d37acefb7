// The rules about descriptors as bits. Each view knows the demands that it cannot meet, and each sampler and each
// operation the demands that it makes, so that a check is one AND.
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

// For images and texel buffers alike. 0 for TB_SPIRV_SAMPLE, whose demands are its sampler's.
uint32_t tb_requirements_of_access(enum tb_spirv_access access);

// The mask of a view or a sampler; 0 for any other handle.
static inline uint32_t tb_requirements_in(struct tb_map *map, uint64_t key)
{
    return (uint32_t)(uintptr_t)tb_map_get(map, key);
}
