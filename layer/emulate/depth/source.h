// SPDX-License-Identifier: Apache-2.0
// A pipeline or shader objects that compare depth, and their variants that clamp the references of some descriptors.
//
// "Depth Compare Operation" clamps the reference only for UNORM formats. A shader cannot tell a substitute from a real
// float image, and any mark on the view would show in plain reads. So the draw, which knows, chooses a variant.
#pragma once

#include "emulate/shaders/kept_info.h"
#include "spirv/compare.h"

struct tb_depth_source {
    struct tb_kept_info kept;
    bool is_compute_pipeline;
    bool uses_heaps;
    struct tb_descriptor_ranges compared; // with those of its libraries

    // The steps below this part, through which a variant is made.
    union {
        PFN_vkCreateGraphicsPipelines create_graphics;
        PFN_vkCreateComputePipelines create_compute;
        PFN_vkCreateShadersEXT create_shaders;
    };

    struct tb_mutex mutex;
    struct tb_depth_variant *variants;
};

static inline struct tb_depth_source *tb_depth_source_of_pipeline(const struct tb_device *device, VkPipeline handle)
{
    const struct tb_pipeline *pipeline = tb_pipeline_of(device, handle);
    return pipeline ? pipeline->parts.depth : NULL;
}

// Of linked shaders, one has it.
static inline struct tb_depth_source *tb_depth_source_of_shader(const struct tb_device *device, VkShaderEXT handle)
{
    const struct tb_shader *shader = tb_shader_of(device, handle);
    return shader ? shader->parts.depth : NULL;
}

// The program is made on first use, and lives as long as the source. It is the original after a failure, which is
// VK_ERROR_FORMAT_NOT_SUPPORTED if the shaders cannot be patched or compiled again.
VkResult tb_depth_source_program(struct tb_depth_source *source, const struct tb_descriptor_ranges *clamped,
                                 const struct tb_program **program);

void tb_depth_source_destroy(struct tb_depth_source *source); // takes NULL

// The stages that a graphics pipeline has code for, without its libraries.
uint32_t tb_depth_stage_count(const VkGraphicsPipelineCreateInfo *info);
