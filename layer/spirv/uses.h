// SPDX-License-Identifier: Apache-2.0
// Which image or texel buffer meets which sampler and operation in an entry point.
#pragma once

#include "spirv/access.h"

// Distinct uses, counting one for each function that hands a use's image or sampler on.
#define TB_SPIRV_LIMIT_USES 65536u

struct tb_spirv_slot {
    uint32_t set;
    uint32_t binding;
    uint32_t element;
};

struct tb_spirv_use {
    enum tb_spirv_access access;
    struct tb_spirv_slot image;
    struct tb_spirv_slot sampler; // for TB_SPIRV_SAMPLE
};

struct tb_spirv_uses {
    struct tb_spirv_use *items; // for tb_free
    uint32_t count;
    bool is_partial; // the search stopped at its limit; what it found is still true
};

// Leaves out every use whose descriptors are chosen while the shader runs. The time is linear in the module's size.
// `specialization` may be NULL. There is nothing to free after a failure.
enum tb_spirv_status tb_spirv_find_uses(const struct tb_spirv *module, const VkAllocationCallbacks *allocator,
                                        VkShaderStageFlagBits stage, const char *entry_point,
                                        const VkSpecializationInfo *specialization, struct tb_spirv_uses *uses);

// False if no entry point can have a use.
bool tb_spirv_has_images(const struct tb_spirv *module);
