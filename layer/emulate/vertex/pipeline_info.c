// SPDX-License-Identifier: Apache-2.0
#include "emulate/vertex/pipeline_info.h"

#include "generated/vk/deep_copy.h"
#include "objects/render_pass.h"
#include "objects/shader_module.h"
#include "vk/graphics_info.h"

#define VERTEX_INPUT VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT
#define PRE_RASTERIZATION VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT
#define FRAGMENT_SHADER VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT
#define FRAGMENT_OUTPUT VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT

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

void tb_pipeline_info_clear_flags(struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info,
                                  VkPipelineCreateFlags flags)
{
    VkPipelineCreateFlags2CreateInfo *wide =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO);
    if (wide)
        wide->flags &= ~(VkPipelineCreateFlags2)flags;
    info->flags &= ~flags;
}

static const VkPipelineLibraryCreateInfoKHR *libraries_of(const VkGraphicsPipelineCreateInfo *info)
{
    static const VkPipelineLibraryCreateInfoKHR none = {.libraryCount = 0};
    const VkPipelineLibraryCreateInfoKHR *libraries =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR);
    return libraries ? libraries : &none;
}

static const VkPipelineShaderStageCreateInfo *find_stage(const VkGraphicsPipelineCreateInfo *info,
                                                         VkShaderStageFlagBits stage)
{
    for (uint32_t i = 0; info->pStages && i < info->stageCount; i++)
        if (info->pStages[i].stage == stage)
            return &info->pStages[i];
    return NULL;
}

VkGraphicsPipelineLibraryFlagsEXT tb_pipeline_info_subsets(const VkGraphicsPipelineCreateInfo *info)
{
    VkGraphicsPipelineLibraryFlagsEXT subsets = tb_graphics_info_subsets(info);
    if ((subsets & PRE_RASTERIZATION) && !find_stage(info, VK_SHADER_STAGE_VERTEX_BIT))
        subsets &= ~(VkFlags)VERTEX_INPUT;
    return subsets;
}

const VkPipelineShaderStageCreateInfo *tb_pipeline_info_vertex_stage(const VkGraphicsPipelineCreateInfo *info)
{
    return tb_pipeline_info_subsets(info) & PRE_RASTERIZATION ? find_stage(info, VK_SHADER_STAGE_VERTEX_BIT) : NULL;
}

static struct tb_vertex_shader shader_of(const struct tb_device *device, const VkPipelineShaderStageCreateInfo *stage)
{
    struct tb_vertex_shader shader = {.entry_name = stage->pName, .specialization = stage->pSpecializationInfo};
    shader.code = tb_shader_stage_code(device, stage, TB_NEED_VERTEX, &shader.code_bytes);
    return shader;
}

struct tb_vertex_halves tb_pipeline_info_own_halves(const struct tb_device *device,
                                                    const VkGraphicsPipelineCreateInfo *info)
{
    const VkPipelineShaderStageCreateInfo *stage = tb_pipeline_info_vertex_stage(info);
    struct tb_vertex_halves halves = {.has_shader = stage != NULL};
    if (stage)
        halves.shader = shader_of(device, stage);
    if (tb_pipeline_info_subsets(info) & VERTEX_INPUT) {
        const VkPipelineVertexInputStateCreateInfo *input = info->pVertexInputState;
        halves.is_dynamic = tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_VERTEX_INPUT_EXT);
        if (!halves.is_dynamic && input &&
            tb_vertex_first_emulated(device, input->pVertexAttributeDescriptions,
                                     input->vertexAttributeDescriptionCount))
            halves.emulated = input;
    }
    return halves;
}

struct tb_vertex_halves tb_pipeline_info_halves(const struct tb_device *device,
                                                const VkGraphicsPipelineCreateInfo *info)
{
    struct tb_vertex_halves halves = tb_pipeline_info_own_halves(device, info);
    const VkPipelineLibraryCreateInfoKHR *libraries = libraries_of(info);
    for (uint32_t i = 0; i < libraries->libraryCount; i++) {
        const struct tb_vertex_source *library = tb_vertex_source_of_pipeline(device, libraries->pLibraries[i]);
        if (!library)
            continue;
        if (library->halves.has_shader) {
            halves.has_shader = true;
            halves.shader = library->halves.shader;
        }
        if (library->halves.emulated)
            halves.emulated = library->halves.emulated;
        halves.is_dynamic |= library->halves.is_dynamic;
    }
    return halves;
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
        !has_geometry || !find_stage(info, VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT);
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pViewportState] = !has_geometry || discards;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pRasterizationState] = !has_geometry;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pMultisampleState] = !has_fragment && !has_output;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pDepthStencilState] = !has_fragment;
    is_ignored[TB_POINTER_GraphicsPipelineCreateInfo_pColorBlendState] = !has_output;
    is_ignored[TB_POINTER_PipelineRenderingCreateInfo_pColorAttachmentFormats] =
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

static void hold_objects(struct tb_vertex_source *source)
{
    const VkGraphicsPipelineCreateInfo *info = &source->pipeline_info;
    const VkPipelineLibraryCreateInfoKHR *libraries = libraries_of(info);
    tb_vertex_source_hold(source, TB_OBJECT_PIPELINE_LAYOUT, TB_KEY(info->layout));
    tb_vertex_source_hold(source, TB_OBJECT_RENDER_PASS, TB_KEY(info->renderPass));
    for (uint32_t i = 0; i < info->stageCount; i++)
        tb_vertex_source_hold(source, TB_OBJECT_SHADER_MODULE, TB_KEY(info->pStages[i].module));
    for (uint32_t i = 0; i < libraries->libraryCount; i++)
        tb_vertex_source_hold(source, TB_OBJECT_PIPELINE, TB_KEY(libraries->pLibraries[i]));
}

// Makes the copy stand alone, and leaves no count without its array and no handle that may be stale.
static void tidy(struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info)
{
    tb_pipeline_info_clear_flags(arena, info,
                                 VK_PIPELINE_CREATE_DERIVATIVE_BIT | VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT |
                                     VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT);
    info->basePipelineHandle = VK_NULL_HANDLE;
    info->basePipelineIndex = -1;
    if (!info->pStages)
        info->stageCount = 0;
    VkPipelineRenderingCreateInfo *rendering =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
    if (rendering && !rendering->pColorAttachmentFormats)
        rendering->colorAttachmentCount = 0;

    const VkGraphicsPipelineLibraryFlagsEXT subsets = tb_pipeline_info_subsets(info);
    if (!(subsets & (PRE_RASTERIZATION | FRAGMENT_SHADER | FRAGMENT_OUTPUT)))
        info->renderPass = VK_NULL_HANDLE;
    if (!(subsets & (PRE_RASTERIZATION | FRAGMENT_SHADER)) && !libraries_of(info)->libraryCount)
        info->layout = VK_NULL_HANDLE;
}

struct tb_vertex_source *tb_pipeline_info_keep(struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    struct tb_vertex_source *source = tb_vertex_source_create(device);
    if (!source)
        return NULL;
    struct tb_copier copier = {.arena = &source->arena};
    find_ignored_pointers(device, info, copier.is_ignored);
    source->pipeline_info = *info;
    tb_deep_copy_GraphicsPipelineCreateInfo(&copier, &source->pipeline_info);
    source->has_unknown_struct = copier.has_unknown_struct;
    if (!source->arena.has_failed) {
        tidy(&source->arena, &source->pipeline_info);
        hold_objects(source);
    }
    if (source->arena.has_failed) {
        tb_vertex_source_destroy(source);
        return NULL;
    }
    source->halves = tb_pipeline_info_halves(device, &source->pipeline_info);
    return source;
}
