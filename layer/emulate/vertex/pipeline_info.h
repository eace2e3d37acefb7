// SPDX-License-Identifier: Apache-2.0
// Reads and keeps a VkGraphicsPipelineCreateInfo, without following the pointers that Vulkan says are ignored.
#pragma once

#include "emulate/vertex/source.h"

VkPipelineCreateFlags2 tb_pipeline_info_flags(const VkGraphicsPipelineCreateInfo *info);

// `info` is the caller's own copy.
void tb_pipeline_info_clear_flags(struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info,
                                  VkPipelineCreateFlags flags);

// The parts of a pipeline that the info itself describes. Without a vertex shader, its vertex input is none of them.
VkGraphicsPipelineLibraryFlagsEXT tb_pipeline_info_subsets(const VkGraphicsPipelineCreateInfo *info);

// NULL if the info itself has none.
const VkPipelineShaderStageCreateInfo *tb_pipeline_info_vertex_stage(const VkGraphicsPipelineCreateInfo *info);

// Of the info itself, and together with its libraries.
struct tb_vertex_halves tb_pipeline_info_own_halves(const struct tb_device *device,
                                                    const VkGraphicsPipelineCreateInfo *info);
struct tb_vertex_halves tb_pipeline_info_halves(const struct tb_device *device,
                                                const VkGraphicsPipelineCreateInfo *info);

// NULL if out of memory.
struct tb_vertex_source *tb_pipeline_info_keep(struct tb_device *device, const VkGraphicsPipelineCreateInfo *info);
