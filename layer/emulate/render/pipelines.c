// SPDX-License-Identifier: Apache-2.0
// Graphics pipelines and their libraries: attachment formats, and the static state that depends on them.
#include "emulate/adapt.h"
#include "emulate/render/render.h"
#include "generated/emulate/steps.h"
#include "vk/graphics_info.h"

#define PRE_RASTERIZATION VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT
#define FRAGMENT_SHADER VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT
#define FRAGMENT_OUTPUT VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT

// The subsets whose structs may be read.
static VkGraphicsPipelineLibraryFlagsEXT live_subsets(const VkGraphicsPipelineCreateInfo *info)
{
    return tb_graphics_info_discards(info)
               ? PRE_RASTERIZATION
               : tb_graphics_info_subsets(info) & (PRE_RASTERIZATION | FRAGMENT_SHADER | FRAGMENT_OUTPUT);
}

// What the info itself tells of the attachments, without its libraries.
static struct tb_targets own_targets(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    const VkGraphicsPipelineLibraryFlagsEXT subsets = live_subsets(info);
    const struct tb_render_pass *pass = tb_render_pass_of(device, info->renderPass);
    if (subsets && pass)
        return tb_targets_of_subpass(device->plan, pass, info->subpass);
    const VkPipelineRenderingCreateInfo *rendering =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
    if (!subsets || info->renderPass || !rendering)
        return (struct tb_targets){0};
    struct tb_rendering_formats formats = TB_RENDERING_FORMATS(rendering);
    if (!(subsets & FRAGMENT_OUTPUT))
        formats.color_count = 0;
    return tb_targets_of(device->plan, formats);
}

static void adapt_bias(const struct tb_plan *plan, struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info,
                       VkFormat format)
{
    VkPipelineRasterizationStateCreateInfo *state = tb_arena_copy(arena, info->pRasterizationState, 1, sizeof *state);
    if (state)
        state->depthBiasConstantFactor *= tb_adapt_bias_scale(
            plan, format, tb_chain_find(state->pNext, VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT));
    info->pRasterizationState = state;
}

static void disable_depth(struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info)
{
    VkPipelineDepthStencilStateCreateInfo *state = tb_arena_copy(arena, info->pDepthStencilState, 1, sizeof *state);
    if (state)
        state->depthTestEnable = state->depthWriteEnable = state->depthBoundsTestEnable = VK_FALSE;
    info->pDepthStencilState = state;
}

static void adapt_blending(const struct tb_plan *plan, struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info,
                           const struct tb_targets *targets)
{
    bool is_padded = false;
    for (uint32_t i = 0; i < TB_MAX_COLOR_ATTACHMENTS; i++)
        is_padded |= tb_adapt_padding(tb_plan_attachment(plan, targets->colors[i])) != 0;
    const bool is_dynamic = tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT) &&
                            tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT);
    if (!is_padded || is_dynamic || !info->pColorBlendState || !info->pColorBlendState->pAttachments)
        return;

    const uint32_t count = info->pColorBlendState->attachmentCount;
    VkPipelineColorBlendStateCreateInfo *state = tb_arena_copy(arena, info->pColorBlendState, 1, sizeof *state);
    VkPipelineColorBlendAttachmentState *blends =
        tb_arena_copy(arena, info->pColorBlendState->pAttachments, count, sizeof *blends);
    if (!state || !blends)
        return;
    for (uint32_t i = 0; i < TB_MIN(count, TB_MAX_COLOR_ATTACHMENTS); i++) {
        const VkFormat format = targets->colors[i];
        blends[i].colorWriteMask = tb_adapt_write_mask(plan, format, blends[i].colorWriteMask);
        blends[i].srcColorBlendFactor = tb_adapt_blend_factor(plan, format, blends[i].srcColorBlendFactor);
        blends[i].dstColorBlendFactor = tb_adapt_blend_factor(plan, format, blends[i].dstColorBlendFactor);
    }
    state->pAttachments = blends;
    info->pColorBlendState = state;
}

static void adapt_pipeline(const struct tb_device *device, struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info)
{
    const struct tb_plan *plan = device->plan;
    const struct tb_targets targets = own_targets(device, info);
    if (!targets.is_emulated)
        return;
    const VkGraphicsPipelineLibraryFlagsEXT subsets = live_subsets(info);
    VkPipelineRenderingCreateInfo *rendering =
        info->renderPass ? NULL : tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
    if (rendering)
        tb_render_map_formats(plan, arena, rendering->colorAttachmentCount,
                              subsets & FRAGMENT_OUTPUT ? &rendering->pColorAttachmentFormats
                                                        : &(const VkFormat *){NULL},
                              &rendering->depthAttachmentFormat, &rendering->stencilAttachmentFormat);
    if (subsets & PRE_RASTERIZATION && targets.depth_stencil && info->pRasterizationState)
        adapt_bias(plan, arena, info, targets.depth_stencil);
    if (subsets & FRAGMENT_SHADER && targets.depth_stencil == VK_FORMAT_S8_UINT && info->pDepthStencilState)
        disable_depth(arena, info);
    if (subsets & FRAGMENT_OUTPUT)
        adapt_blending(plan, arena, info, &targets);
}

// Of a pipeline's libraries, that with the fragment output knows most.
static struct tb_targets all_targets(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    struct tb_targets targets =
        live_subsets(info) & FRAGMENT_OUTPUT ? own_targets(device, info) : (struct tb_targets){0};
    const VkPipelineLibraryCreateInfoKHR *libraries =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR);
    for (uint32_t i = 0; libraries && i < libraries->libraryCount; i++) {
        const struct tb_pipeline *library = tb_pipeline_of(device, libraries->pLibraries[i]);
        if (library && library->parts.render)
            targets = *library->parts.render;
    }
    return targets;
}

static VkResult remember(struct tb_device *device, const VkGraphicsPipelineCreateInfo *info, VkPipeline handle)
{
    const struct tb_targets targets = all_targets(device, info);
    if (!targets.is_emulated)
        return VK_SUCCESS;
    struct tb_pipeline *pipeline = tb_pipeline_ensure(device, handle, NULL);
    if (pipeline && !pipeline->parts.render)
        pipeline->parts.render = tb_alloc(device->allocator, sizeof targets);
    if (!pipeline || !pipeline->parts.render)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *pipeline->parts.render = targets;
    return VK_SUCCESS;
}

VkResult tb_render_CreateGraphicsPipelines(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                           const VkGraphicsPipelineCreateInfo *infos,
                                           const VkAllocationCallbacks *allocator, VkPipeline *handles,
                                           PFN_vkCreateGraphicsPipelines down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkGraphicsPipelineCreateInfo *changed = tb_arena_copy(&arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; i < count; i++) {
        handles[i] = VK_NULL_HANDLE;
        if (changed)
            adapt_pipeline(device, &arena, &changed[i]);
    }
    VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY
                                       : down(device->handle, cache, count, changed, allocator, handles);
    tb_arena_finish(&arena);

    for (uint32_t i = 0; i < count; i++) {
        if (handles[i] && remember(device, &infos[i], handles[i]) != VK_SUCCESS) {
            tb_object_destroy(&device->objects, TB_OBJECT_PIPELINE, TB_KEY(handles[i]), allocator);
            handles[i] = VK_NULL_HANDLE;
            result = VK_ERROR_OUT_OF_HOST_MEMORY;
        }
    }
    return result;
}
