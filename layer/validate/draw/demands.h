// The rules about descriptors as bits. Each view knows the demands that it cannot meet, and each sampler and each
// operation the demands that it makes, so that a check is one AND.
#pragma once

#include "generated/rules.h"
#include "spirv/access.h"
#include "validate/draw/state.h"

enum tb_demand {
    // Made by samplers.
    TB_DEMAND_LINEAR_FILTER,
    TB_DEMAND_LINEAR_MIPMAP,
    TB_DEMAND_MINMAX_FILTER,
    TB_DEMAND_MINMAX_MIPMAP,
    TB_DEMAND_CUBIC_FILTER,
    TB_DEMAND_CUBIC_VIEW,
    TB_DEMAND_CUBIC_MINMAX_VIEW,

    // Made by operations on images.
    TB_DEMAND_DEPTH_COMPARISON,
    TB_DEMAND_IMAGE_ATOMIC,
    TB_DEMAND_IMAGE_READ,
    TB_DEMAND_IMAGE_WRITE,
    TB_DEMAND_WEIGHTED,
    TB_DEMAND_WEIGHTS,
    TB_DEMAND_BOX_FILTER,
    TB_DEMAND_MATCH_SSD,
    TB_DEMAND_MATCH_SAD,
    TB_DEMAND_MATCH_WINDOW,

    // Made by operations on texel buffers.
    TB_DEMAND_BUFFER_ATOMIC,
    TB_DEMAND_BUFFER_READ,
    TB_DEMAND_BUFFER_WRITE,

    TB_DEMAND_COUNT,
    TB_DEMAND_FIRST_OF_BUFFERS = TB_DEMAND_BUFFER_ATOMIC,
};

extern const enum tb_rule tb_demand_rules[TB_DEMAND_COUNT];

// For images and texel buffers alike. 0 for TB_SPIRV_SAMPLE, whose demands are its sampler's.
uint32_t tb_demands_of_access(enum tb_spirv_access access);

// The mask of a view or a sampler; 0 for any other handle.
static inline uint32_t tb_demands_in(struct tb_map *map, uint64_t key)
{
    return (uint32_t)(uintptr_t)tb_map_get(map, key);
}
