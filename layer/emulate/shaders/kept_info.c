// SPDX-License-Identifier: Apache-2.0
#include "emulate/shaders/kept_info.h"

#include "generated/vk/deep_copy.h"
#include "objects/layouts.h"
#include "objects/render_pass.h"
#include "vk/graphics_info.h"

#define VERTEX_INPUT VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT
#define PRE_RASTERIZATION VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT
#define FRAGMENT_SHADER VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT
#define FRAGMENT_OUTPUT VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT

// These concern one act of creation.
#define CREATION_FLAGS                                                                                                 \
    (VK_PIPELINE_CREATE_DERIVATIVE_BIT | VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT |                              \
     VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT)

// Pointers that a dynamic state replaces.
static const struct {
    VkDynamicState state;
    enum tb_pointer pointer;
} replaced_pointers[] = {
    {VK_DYNAMIC_STATE_VERTEX_INPUT_EXT, TB_POINTER_GraphicsPipelineCreateInfo_pVertexInputState},
    {VK_DYNAMIC_STATE_VIEWPORT, TB_POINTER_PipelineViewportStateCreateInfo_pViewports},
    {VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT, TB_POINTER_PipelineViewportStateCreateInfo_pViewports},
    {VK_DYNAMIC_STATE_SCISSOR, TB_POINTER_PipelineViewportStateCreateInfo_pScissors},
    {VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT, TB_POINTER_PipelineViewportStateCreateInfo_pScissors},
    {VK_DYNAMIC_STATE_SAMPLE_MASK_EXT, TB_POINTER_PipelineMultisampleStateCreateInfo_pSampleMask},
    {VK_DYNAMIC_STATE_DISCARD_RECTANGLE_EXT, TB_POINTER_PipelineDiscardRectangleStateCreateInfoEXT_pDiscardRectangles},
    {VK_DYNAMIC_STATE_VIEWPORT_W_SCALING_NV, TB_POINTER_PipelineViewportWScalingStateCreateInfoNV_pViewportWScalings},
    {VK_DYNAMIC_STATE_EXCLUSIVE_SCISSOR_NV,
     TB_POINTER_PipelineViewportExclusiveScissorStateCreateInfoNV_pExclusiveScissors},
    {VK_DYNAMIC_STATE_VIEWPORT_SHADING_RATE_PALETTE_NV,
     TB_POINTER_PipelineViewportShadingRateImageStateCreateInfoNV_pShadingRatePalettes},
};

VkPipelineCreateFlags2 tb_pipeline_info_flags(const VkGraphicsPipelineCreateInfo *info)
{
    const VkPipelineCreateFlags2CreateInfo *wide =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO);
    return wide ? wide->flags : info->flags;
}

void tb_pipeline_info_clear_flags(struct tb_arena *arena, void *info, VkPipelineCreateFlags *narrow,
                                  VkPipelineCreateFlags flags)
{
    VkPipelineCreateFlags2CreateInfo *wide =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO);
    if (wide)
        wide->flags &= ~(VkPipelineCreateFlags2)flags;
    *narrow &= ~flags;
}

VkGraphicsPipelineLibraryFlagsEXT tb_pipeline_info_subsets(const VkGraphicsPipelineCreateInfo *info)
{
    VkGraphicsPipelineLibraryFlagsEXT subsets = tb_graphics_info_subsets(info);
    if ((subsets & PRE_RASTERIZATION) && !tb_graphics_info_stage(info, VK_SHADER_STAGE_VERTEX_BIT))
        subsets &= ~(VkFlags)VERTEX_INPUT;
    return subsets;
}

static void ignore_unused_attachment_state(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info,
                                           bool has_output, bool *is_ignored)
{
    const struct tb_render_pass *pass = tb_render_pass_of(device, info->renderPass);
    const VkPipelineRenderingCreateInfo *rendering =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
    bool lacks_color = false;
    bool lacks_depth = false;
    if (pass) {
        lacks_color = !tb_subpass_has(pass, info->subpass, TB_ROLE_COLOR);
        lacks_depth = !tb_subpass_has(pass, info->subpass, TB_ROLE_DEPTH_STENCIL);
    } else if (!info->renderPass && has_output) {
        lacks_color = !rendering || !rendering->colorAttachmentCount;
        lacks_depth = !rendering || (!rendering->depthAttachmentFormat && !rendering->stencilAttachmentFormat);
    }
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pColorBlendState] |= lacks_color;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pDepthStencilState] |= lacks_depth;
}

static void find_ignored_pointers(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info,
                                  bool *is_ignored)
{
    const VkGraphicsPipelineLibraryFlagsEXT subsets = tb_pipeline_info_subsets(info);
    const bool has_geometry = subsets & PRE_RASTERIZATION;
    const bool discards = tb_graphics_info_discards(info);
    const bool has_fragment = (subsets & FRAGMENT_SHADER) && !discards;
    const bool has_output = (subsets & FRAGMENT_OUTPUT) && !discards;

    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pStages] = !has_geometry && !has_fragment;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pVertexInputState] = !(subsets & VERTEX_INPUT);
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pInputAssemblyState] = !(subsets & VERTEX_INPUT);
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pTessellationState] =
        !has_geometry || !tb_graphics_info_stage(info, VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT);
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pViewportState] = !has_geometry || discards;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pRasterizationState] = !has_geometry;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pMultisampleState] = !has_fragment && !has_output;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pDepthStencilState] = !has_fragment;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pColorBlendState] = !has_output;
    is_ignored[TB_POINTER_PipelineRenderingCreateInfo_pColorAttachmentFormats] =
        info->renderPass || !(subsets & FRAGMENT_OUTPUT);
    is_ignored[TB_POINTER_CustomResolveCreateInfoEXT_pColorAttachmentFormats] =
        info->renderPass || !(subsets & FRAGMENT_OUTPUT);
    is_ignored[TB_POINTER_PipelineColorBlendStateCreateInfo_pAttachments] =
        tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT) &&
        tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT) &&
        tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT) &&
        (tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_COLOR_BLEND_ADVANCED_EXT) ||
         !tb_device_has(device, 0, VK_EXT_BLEND_OPERATION_ADVANCED_EXTENSION_NAME));
    ignore_unused_attachment_state(device, info, has_output, is_ignored);
    for (size_t i = 0; i < TB_COUNT_OF(replaced_pointers); i++)
        is_ignored[replaced_pointers[i].pointer] |= tb_graphics_info_is_dynamic(info, replaced_pointers[i].state);
}

// A null handle is skipped, and a failure shows in the arena.
static void hold(struct tb_kept_info *kept, enum tb_object_type type, uint64_t key)
{
    if (!key)
        return;
    struct tb_object *object = tb_object_ensure(&kept->device->objects, type, key, NULL);
    if (!object ||
        !tb_reserve(kept->device->allocator, &kept->held, &kept->held_capacity, kept->held_count + 1, sizeof object)) {
        kept->arena.has_failed = true;
        return;
    }
    tb_object_hold(object);
    kept->held[kept->held_count++] = object;
}

// A pipeline layout is only good for making pipelines while its set layouts are there.
static void hold_layout(struct tb_kept_info *kept, VkPipelineLayout handle)
{
    hold(kept, TB_OBJECT_PIPELINE_LAYOUT, TB_KEY(handle));
    const struct tb_pipeline_layout *layout = tb_pipeline_layout_of(kept->device, handle);
    for (uint32_t i = 0; layout && i < layout->set_count; i++) {
        const struct tb_set_layout *set = layout->sets[i].layout;
        if (set && tb_object_of(&kept->device->objects, TB_OBJECT_SET_LAYOUT, set->base.key) == set)
            hold(kept, TB_OBJECT_SET_LAYOUT, set->base.key);
    }
}

static void hold_objects(struct tb_kept_info *kept)
{
    const VkGraphicsPipelineCreateInfo *info = &kept->graphics;
    const VkPipelineLibraryCreateInfoKHR *libraries = tb_graphics_info_libraries(info);
    hold_layout(kept, info->layout);
    hold(kept, TB_OBJECT_RENDER_PASS, TB_KEY(info->renderPass));
    for (uint32_t i = 0; i < info->stageCount; i++)
        hold(kept, TB_OBJECT_SHADER_MODULE, TB_KEY(info->pStages[i].module));
    for (uint32_t i = 0; i < libraries->libraryCount; i++)
        hold(kept, TB_OBJECT_PIPELINE, TB_KEY(libraries->pLibraries[i]));
}

// Makes the copy stand alone, and leaves no count without its array and no handle that may be stale.
static void tidy(struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info)
{
    tb_pipeline_info_clear_flags(arena, info, &info->flags, CREATION_FLAGS);
    info->basePipelineHandle = VK_NULL_HANDLE;
    info->basePipelineIndex = -1;
    if (!info->pStages)
        info->stageCount = 0;
    VkPipelineRenderingCreateInfo *rendering =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
    if (rendering && !rendering->pColorAttachmentFormats)
        rendering->colorAttachmentCount = 0;
    VkCustomResolveCreateInfoEXT *resolve =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT);
    if (resolve && !resolve->pColorAttachmentFormats)
        resolve->colorAttachmentCount = 0;

    const VkGraphicsPipelineLibraryFlagsEXT subsets = tb_pipeline_info_subsets(info);
    if (!(subsets & (PRE_RASTERIZATION | FRAGMENT_SHADER | FRAGMENT_OUTPUT)))
        info->renderPass = VK_NULL_HANDLE;
    if (!(subsets & (PRE_RASTERIZATION | FRAGMENT_SHADER)) && !tb_graphics_info_libraries(info)->libraryCount)
        info->layout = VK_NULL_HANDLE;
}

void tb_kept_init(struct tb_kept_info *kept, struct tb_device *device)
{
    kept->device = device;
    tb_arena_init(&kept->arena, device->allocator);
}

void tb_kept_finish(struct tb_kept_info *kept)
{
    for (uint32_t i = 0; i < kept->held_count; i++)
        tb_object_drop_hold(kept->held[i]);
    tb_free(kept->held);
    tb_arena_finish(&kept->arena);
}

bool tb_kept_graphics_pipeline(struct tb_kept_info *kept, const VkGraphicsPipelineCreateInfo *info)
{
    struct tb_copier copier = {.arena = &kept->arena};
    find_ignored_pointers(kept->device, info, copier.is_ignored);
    kept->graphics = *info;
    tb_deep_copy_GraphicsPipelineCreateInfo(&copier, &kept->graphics);
    kept->has_unknown_struct = copier.has_unknown_struct;
    if (!kept->arena.has_failed) {
        tidy(&kept->arena, &kept->graphics);
        hold_objects(kept);
    }
    return !kept->arena.has_failed;
}

bool tb_kept_compute_pipeline(struct tb_kept_info *kept, const VkComputePipelineCreateInfo *info)
{
    struct tb_copier copier = {.arena = &kept->arena};
    kept->compute = *info;
    tb_deep_copy_ComputePipelineCreateInfo(&copier, &kept->compute);
    kept->has_unknown_struct = copier.has_unknown_struct;
    tb_pipeline_info_clear_flags(&kept->arena, &kept->compute, &kept->compute.flags, CREATION_FLAGS);
    kept->compute.basePipelineHandle = VK_NULL_HANDLE;
    kept->compute.basePipelineIndex = -1;
    hold_layout(kept, info->layout);
    hold(kept, TB_OBJECT_SHADER_MODULE, TB_KEY(info->stage.module));
    return !kept->arena.has_failed;
}

static void keep_shader(struct tb_kept_info *kept, const VkShaderCreateInfoEXT *info, VkShaderEXT shader)
{
    struct tb_copier copier = {.arena = &kept->arena};
    copier.is_ignored[TB_POINTER_ShaderCreateInfoEXT_pCode] = info->codeType != VK_SHADER_CODE_TYPE_SPIRV_EXT;
    copier.is_ignored[TB_POINTER_CustomResolveCreateInfoEXT_pColorAttachmentFormats] = true;
    VkShaderCreateInfoEXT *copy = &kept->shader_infos[kept->shader_count];
    *copy = *info;
    tb_deep_copy_ShaderCreateInfoEXT(&copier, copy);
    kept->has_unknown_struct |= copier.has_unknown_struct;
    VkCustomResolveCreateInfoEXT *resolve =
        tb_chain_edit(&kept->arena, copy, VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT);
    if (resolve)
        resolve->colorAttachmentCount = 0;
    kept->original.shaders[kept->shader_count++] = shader;
    for (uint32_t i = 0; i < info->setLayoutCount; i++)
        hold(kept, TB_OBJECT_SET_LAYOUT, TB_KEY(info->pSetLayouts[i]));
}

bool tb_kept_shaders(struct tb_kept_info *kept, uint32_t count, const VkShaderCreateInfoEXT *infos,
                     const VkShaderEXT *shaders, uint32_t first)
{
    const uint32_t capacity = infos[first].flags & VK_SHADER_CREATE_LINK_STAGE_BIT_EXT ? TB_MAX_LINKED_SHADERS : 1;
    kept->shader_infos = tb_arena_alloc(&kept->arena, capacity, sizeof *infos);
    if (!kept->shader_infos)
        return false;
    keep_shader(kept, &infos[first], shaders[first]);
    for (uint32_t i = 0; i < count && kept->shader_count < capacity; i++)
        if (i != first && (infos[i].flags & VK_SHADER_CREATE_LINK_STAGE_BIT_EXT))
            keep_shader(kept, &infos[i], shaders[i]);
    return !kept->arena.has_failed;
}
