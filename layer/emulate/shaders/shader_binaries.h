// SPDX-License-Identifier: Apache-2.0
// The binary of a shader object that may need a patch ends in an appendix.
#pragma once

#include "util/alloc.h"

// The infos, with SPIR-V in place of each binary that has it. NULL if the arena fails.
const VkShaderCreateInfoEXT *tb_shader_infos_with_code(struct tb_arena *arena, uint32_t count,
                                                       const VkShaderCreateInfoEXT *infos);
