// SPDX-License-Identifier: Apache-2.0
// A shader module's code, which is copied once if any part needs it later.
#pragma once

#include "generated/objects/records.h"

struct tb_shader_module {
    struct tb_object base;
    struct tb_shader_module_parts parts;
    uint32_t needs; // enum tb_need: those for which the code was copied
    size_t code_bytes;
    uint32_t *code;
};

VkResult tb_shader_module_copy_code(struct tb_device *device, VkShaderModule handle,
                                    const VkShaderModuleCreateInfo *info, enum tb_need need);

// The code of a stage: its module's if that was copied for `need`, or what the stage has inline. NULL if neither.
const uint32_t *tb_shader_stage_code(const struct tb_device *device, const VkPipelineShaderStageCreateInfo *stage,
                                     enum tb_need need, size_t *code_bytes);

void tb_shader_module_finish(void *module);
