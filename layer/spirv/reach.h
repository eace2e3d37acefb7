// SPDX-License-Identifier: Apache-2.0
// The code that an entry point can reach: its call tree, less the branches that constants rule out.
#pragma once

#include "spirv/constants.h"

typedef void tb_spirv_visitor(void *context, struct tb_spirv_instruction instruction);

// Visits each such instruction once, OpFunction too, in no particular order. False if out of memory.
bool tb_spirv_visit_reachable(const struct tb_spirv *module, const VkAllocationCallbacks *allocator,
                              const struct tb_spirv_constant *constants, uint32_t function, tb_spirv_visitor *visit,
                              void *context);
