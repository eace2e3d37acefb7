// SPDX-License-Identifier: Apache-2.0
#include "emulate/vertex/pipeline_info.h"

#include "objects/shader_module.h"
#include "vk/graphics_info.h"

#define VERTEX_INPUT VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT
#define PRE_RASTERIZATION VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT

const VkPipelineShaderStageCreateInfo *tb_pipeline_info_vertex_stage(const VkGraphicsPipelineCreateInfo *info)
{
    return tb_pipeline_info_subsets(info) & PRE_RASTERIZATION ? tb_graphics_info_stage(info, VK_SHADER_STAGE_VERTEX_BIT)
                                                              : NULL;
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
    const VkPipelineLibraryCreateInfoKHR *libraries = tb_graphics_info_libraries(info);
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

struct tb_vertex_source *tb_pipeline_info_keep(struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    struct tb_vertex_source *source = tb_vertex_source_create(device);
    if (!source)
        return NULL;
    if (!tb_kept_graphics_pipeline(&source->kept, info)) {
        tb_vertex_source_destroy(source);
        return NULL;
    }
    source->halves = tb_pipeline_info_halves(device, &source->kept.graphics);
    return source;
}

bool tb_pipeline_info_needs_keeping(const VkGraphicsPipelineCreateInfo *info, const struct tb_vertex_halves *halves)
{
    if (!(tb_pipeline_info_flags(info) & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR))
        return halves->has_shader && halves->is_dynamic;
    const bool has_input = tb_pipeline_info_subsets(info) & VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT;
    return halves->is_dynamic || (halves->emulated ? !halves->has_shader : halves->has_shader && !has_input);
}

bool tb_pipeline_info_may_be_patched(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    const struct tb_vertex_halves halves = tb_pipeline_info_halves(device, info);
    return halves.emulated || tb_pipeline_info_needs_keeping(info, &halves);
}
