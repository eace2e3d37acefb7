// SPDX-License-Identifier: Apache-2.0
// Graphics pipelines and their libraries: attachment formats, and the static state that depends on them.
#include "emulate/adapt.h"
#include "emulate/depth/bias.h"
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
    const VkCustomResolveCreateInfoEXT *resolve =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT);
    const bool resolves = resolve && resolve->customResolve;
    if (!subsets || info->renderPass || !(rendering || resolves))
        return (struct tb_targets){0};
    struct tb_rendering_formats formats = resolves ? TB_RENDERING_FORMATS(resolve) : TB_RENDERING_FORMATS(rendering);
    if (!(subsets & FRAGMENT_OUTPUT))
        formats.color_count = 0;
    return tb_targets_of(device->plan, formats);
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

static bool names_emulated(const struct tb_plan *plan, struct tb_rendering_formats formats, bool has_colors)
{
    formats.color_count = has_colors ? formats.color_count : 0;
    return tb_targets_of(plan, formats).is_emulated;
}

// For VkPipelineRenderingCreateInfo and VkCustomResolveCreateInfoEXT.
#define MAP_FORMATS(Struct, type)                                                                                      \
    do {                                                                                                               \
        const Struct *given = tb_chain_find(info->pNext, type);                                                        \
        Struct *copy = given && names_emulated(plan, TB_RENDERING_FORMATS(given), has_colors)                          \
                           ? tb_chain_edit(arena, info, type)                                                          \
                           : NULL;                                                                                     \
        if (copy)                                                                                                      \
            tb_render_map_formats(plan, arena, copy->colorAttachmentCount,                                             \
                                  has_colors ? &copy->pColorAttachmentFormats : &(const VkFormat *){NULL},             \
                                  &copy->depthAttachmentFormat, &copy->stencilAttachmentFormat);                       \
    } while (0)

// Every pipeline of a pass with a custom resolve names the formats of both its sections.
static void map_formats(const struct tb_plan *plan, struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info,
                        bool has_colors)
{
    MAP_FORMATS(VkPipelineRenderingCreateInfo, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
    MAP_FORMATS(VkCustomResolveCreateInfoEXT, VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT);
}

static void adapt_pipeline(const struct tb_device *device, struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info)
{
    const struct tb_plan *plan = device->plan;
    const struct tb_targets targets = own_targets(device, info);
    const VkGraphicsPipelineLibraryFlagsEXT subsets = live_subsets(info);
    tb_bias_take_over(device, arena, info, targets.depth_stencil);
    if (subsets && !info->renderPass)
        map_formats(plan, arena, info, subsets & FRAGMENT_OUTPUT);
    if (!targets.is_emulated)
        return;
    if (subsets & PRE_RASTERIZATION && targets.depth_stencil && info->pRasterizationState)
        tb_depth_adapt_static_bias(device, arena, info, targets.depth_stencil);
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
    const VkResult result = tb_bias_remember(device, info, targets.depth_stencil, handle);
    if (result != VK_SUCCESS || !targets.is_emulated)
        return result;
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

// The graphics pipeline that a key or a binary is asked for, as the driver would get it.
static const VkPipelineCreateInfoKHR *adapt_described(const struct tb_device *device, struct tb_arena *arena,
                                                      const VkPipelineCreateInfoKHR *info)
{
    const VkGraphicsPipelineCreateInfo *given = tb_graphics_info_of(info);
    if (!given)
        return info;
    VkPipelineCreateInfoKHR *changed = tb_arena_copy(arena, info, 1, sizeof *info);
    VkGraphicsPipelineCreateInfo *graphics = tb_arena_copy(arena, given, 1, sizeof *given);
    if (changed && graphics) {
        adapt_pipeline(device, arena, graphics);
        changed->pNext = graphics;
    }
    return changed;
}

VkResult tb_render_GetPipelineKeyKHR(struct tb_device *device, const VkPipelineCreateInfoKHR *info,
                                     VkPipelineBinaryKeyKHR *key, PFN_vkGetPipelineKeyKHR down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const VkPipelineCreateInfoKHR *changed = adapt_described(device, &arena, info);
    const VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, changed, key);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_render_CreatePipelineBinariesKHR(struct tb_device *device, const VkPipelineBinaryCreateInfoKHR *info,
                                             const VkAllocationCallbacks *allocator,
                                             VkPipelineBinaryHandlesInfoKHR *binaries,
                                             PFN_vkCreatePipelineBinariesKHR down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkPipelineBinaryCreateInfoKHR changed = *info;
    changed.pPipelineCreateInfo = adapt_described(device, &arena, info->pPipelineCreateInfo);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, binaries);
    tb_arena_finish(&arena);
    return result;
}

// For a shader object, VkCustomResolveCreateInfoEXT only says whether it resolves. Its formats may be anything, even a
// stale pointer, so the driver is given none.
VkResult tb_render_CreateShadersEXT(struct tb_device *device, uint32_t count, const VkShaderCreateInfoEXT *infos,
                                    const VkAllocationCallbacks *allocator, VkShaderEXT *shaders,
                                    PFN_vkCreateShadersEXT down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkShaderCreateInfoEXT *changed = tb_arena_copy(&arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; i < count; i++) {
        shaders[i] = VK_NULL_HANDLE;
        VkCustomResolveCreateInfoEXT *resolve =
            changed ? tb_chain_edit(&arena, &changed[i], VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT) : NULL;
        if (resolve)
            *resolve = (VkCustomResolveCreateInfoEXT){
                .sType = resolve->sType, .pNext = resolve->pNext, .customResolve = resolve->customResolve};
    }
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, count, changed, allocator, shaders);
    tb_arena_finish(&arena);
    return result;
}
