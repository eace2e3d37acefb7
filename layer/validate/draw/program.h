// SPDX-License-Identifier: Apache-2.0
// A pipeline or a shader object, reduced to what the checks ask of it.
#pragma once

#include "spirv/uses.h"
#include "validate/draw/descriptors.h"
#include "validate/draw/state.h"

// A descriptor as a shader names it, and where a set keeps it.
struct tb_draw_descriptor_ref {
    uint64_t layout_hash;
    struct tb_spirv_slot slot;
    uint32_t item;
    uint32_t pushed_item; // the same among pushed descriptors
};

struct tb_draw_use {
    struct tb_draw_descriptor_ref image;
    struct tb_draw_descriptor_ref sampler;
    uint32_t requirements; // enum tb_requirement; 0 if they are the sampler's
    VkShaderStageFlagBits stage;
};

struct tb_draw_program {
    struct tb_draw_use *uses;
    uint32_t use_count;
    uint32_t use_capacity;
    uint32_t blend_mask; // of the colour attachments
    bool has_dynamic_blend;
    bool discards; // before rasterization
    bool has_dynamic_discard;
    bool has_shader_groups; // between which generated commands may switch
};

// A program while it is put together.
struct tb_draw_builder {
    struct tb_device *device;
    const VkAllocationCallbacks *allocator;
    const char *command;
    struct tb_draw_program *program;
    bool is_out_of_memory;
};

// Warns that a shader goes unchecked, unless the status is TB_SPIRV_OK.
void tb_draw_explain(struct tb_device *device, const char *command, enum tb_spirv_status status);

// A shader that cannot be read draws a warning, and adds no uses.
void tb_draw_add_stages(struct tb_draw_builder *builder, VkPipelineLayout layout, uint32_t count,
                        const VkPipelineShaderStageCreateInfo *stages);
void tb_draw_add_shader_object(struct tb_draw_builder *builder, const VkShaderCreateInfoEXT *info);
void tb_draw_add_libraries(struct tb_draw_builder *builder, const VkPipelineLibraryCreateInfoKHR *libraries);

// Sorts the uses by set, and drops those that are there twice.
void tb_draw_program_settle(struct tb_draw_program *program);

// NULL for an object that gives the checks nothing to do.
static inline const struct tb_draw_program *tb_draw_program_of(const struct tb_device *device, VkPipeline handle)
{
    const struct tb_pipeline *pipeline = tb_pipeline_of(device, handle);
    return pipeline ? pipeline->parts.draw : NULL;
}

// Takes NULL.
void tb_draw_program_release(struct tb_draw_program *program);
