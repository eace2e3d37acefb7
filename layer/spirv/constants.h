// SPDX-License-Identifier: Apache-2.0
// The values that are known before a shader runs: its booleans and 32-bit integers that follow from constants alone.
#pragma once

#include "spirv/reader.h"

struct tb_spirv_constant {
    uint32_t value; // a boolean is 0 or 1
    bool is_known;
};

// One for each id, for tb_free; NULL if out of memory. `specialization` may be NULL.
struct tb_spirv_constant *tb_spirv_fold_constants(const struct tb_spirv *module, const VkAllocationCallbacks *allocator,
                                                  const VkSpecializationInfo *specialization);

// Takes any number.
static inline struct tb_spirv_constant tb_spirv_constant(const struct tb_spirv *module,
                                                         const struct tb_spirv_constant *constants, uint32_t id)
{
    return id < module->id_bound ? constants[id] : (struct tb_spirv_constant){0};
}
