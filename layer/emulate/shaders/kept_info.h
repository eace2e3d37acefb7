// SPDX-License-Identifier: Apache-2.0
// The copied create info of a pipeline or of shader objects that may have to be compiled again with a patch.
#pragma once

#include "generated/objects/records.h"

// Vertex and fragment, and the three stages between them.
#define TB_MAX_LINKED_SHADERS 5

// What is bound or linked: a pipeline, or a shader object and those that are linked to it.
struct tb_program {
    VkPipeline pipeline;
    VkShaderEXT shaders[TB_MAX_LINKED_SHADERS];
};

struct tb_kept_info {
    struct tb_device *device;
    struct tb_program original;
    bool has_unknown_struct; // which the copy lacks
    union {
        VkGraphicsPipelineCreateInfo graphics;
        VkComputePipelineCreateInfo compute;
    };
    uint32_t shader_count; // 0 for a pipeline
    VkShaderCreateInfoEXT *shader_infos;

    // The objects that the info names, which outlive the application's destroy commands.
    struct tb_object **held;
    uint32_t held_count;
    uint32_t held_capacity;

    struct tb_arena arena;
};

// `kept` is zeroed before.
void tb_kept_init(struct tb_kept_info *kept, struct tb_device *device);
void tb_kept_finish(struct tb_kept_info *kept);

// These are false if out of memory. They do not follow the pointers that Vulkan says are ignored.
bool tb_kept_graphics_pipeline(struct tb_kept_info *kept, const VkGraphicsPipelineCreateInfo *info);
bool tb_kept_compute_pipeline(struct tb_kept_info *kept, const VkComputePipelineCreateInfo *info);

// The shader at `first`, followed by those that are linked to it, since they can only be bound together.
bool tb_kept_shaders(struct tb_kept_info *kept, uint32_t count, const VkShaderCreateInfoEXT *infos,
                     const VkShaderEXT *shaders, uint32_t first);

VkPipelineCreateFlags2 tb_pipeline_info_flags(const VkGraphicsPipelineCreateInfo *info);

// `info` is the caller's own copy of any pipeline's create info, and `narrow` is its member `flags`.
void tb_pipeline_info_clear_flags(struct tb_arena *arena, void *info, VkPipelineCreateFlags *narrow,
                                  VkPipelineCreateFlags flags);

// The parts of a pipeline that the info itself describes. Without a vertex shader, its vertex input is none of them.
VkGraphicsPipelineLibraryFlagsEXT tb_pipeline_info_subsets(const VkGraphicsPipelineCreateInfo *info);
