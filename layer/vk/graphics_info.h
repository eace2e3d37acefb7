// SPDX-License-Identifier: Apache-2.0
// Reads a VkGraphicsPipelineCreateInfo, many of whose pointers may be garbage when its state makes no use of them.
#pragma once

#include "vk/chain.h"

static inline bool tb_graphics_info_is_dynamic(const VkGraphicsPipelineCreateInfo *info, VkDynamicState state)
{
    for (uint32_t i = 0; info->pDynamicState && i < info->pDynamicState->dynamicStateCount; i++)
        if (info->pDynamicState->pDynamicStates[i] == state)
            return true;
    return false;
}

// The subsets of state that the struct itself holds, as against its libraries.
static inline VkGraphicsPipelineLibraryFlagsEXT tb_graphics_info_subsets(const VkGraphicsPipelineCreateInfo *info)
{
    const VkGraphicsPipelineLibraryCreateInfoEXT *named =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT);
    const VkPipelineLibraryCreateInfoKHR *libraries =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR);
    const VkPipelineCreateFlags2CreateInfo *flags =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO);
    if (named)
        return named->flags;
    if ((flags ? flags->flags : info->flags) & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR ||
        (libraries && libraries->libraryCount))
        return 0;
    return VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT |
           VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT |
           VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT |
           VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT;
}

// Whether the struct's own static state turns rasterization off, so that its fragment state is ignored.
static inline bool tb_graphics_info_discards(const VkGraphicsPipelineCreateInfo *info)
{
    return tb_graphics_info_subsets(info) & VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT &&
           !tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE) &&
           info->pRasterizationState && info->pRasterizationState->rasterizerDiscardEnable;
}

// Never NULL.
static inline const VkPipelineLibraryCreateInfoKHR *tb_graphics_info_libraries(const VkGraphicsPipelineCreateInfo *info)
{
    static const VkPipelineLibraryCreateInfoKHR none = {.libraryCount = 0};
    const VkPipelineLibraryCreateInfoKHR *libraries =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR);
    return libraries ? libraries : &none;
}

// NULL if it has none. The subsets must have shaders.
static inline const VkPipelineShaderStageCreateInfo *tb_graphics_info_stage(const VkGraphicsPipelineCreateInfo *info,
                                                                            VkShaderStageFlagBits stage)
{
    for (uint32_t i = 0; info->pStages && i < info->stageCount; i++)
        if (info->pStages[i].stage == stage)
            return &info->pStages[i];
    return NULL;
}

// NULL if `info` is, or describes another kind of pipeline.
static inline const VkGraphicsPipelineCreateInfo *tb_graphics_info_of(const VkPipelineCreateInfoKHR *info)
{
    const VkGraphicsPipelineCreateInfo *graphics = info ? info->pNext : NULL;
    return graphics && graphics->sType == VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO ? graphics : NULL;
}
