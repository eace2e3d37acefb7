// SPDX-License-Identifier: Apache-2.0
// What a VkGraphicsPipelineCreateInfo has of a vertex shader and its attributes.
#pragma once

#include "emulate/vertex/source.h"

// NULL if the info itself has none.
const VkPipelineShaderStageCreateInfo *tb_pipeline_info_vertex_stage(const VkGraphicsPipelineCreateInfo *info);

// Of the info itself, and together with its libraries.
struct tb_vertex_halves tb_pipeline_info_own_halves(const struct tb_device *device,
                                                    const VkGraphicsPipelineCreateInfo *info);
struct tb_vertex_halves tb_pipeline_info_halves(const struct tb_device *device,
                                                const VkGraphicsPipelineCreateInfo *info);

// NULL if out of memory.
struct tb_vertex_source *tb_pipeline_info_keep(struct tb_device *device, const VkGraphicsPipelineCreateInfo *info);

// Whether a later link or draw can bring the other half.
bool tb_pipeline_info_needs_keeping(const VkGraphicsPipelineCreateInfo *info, const struct tb_vertex_halves *halves);

// Now or later.
bool tb_pipeline_info_may_be_patched(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info);
