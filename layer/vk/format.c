// SPDX-License-Identifier: Apache-2.0
#include "vk/format.h"

uint32_t tb_format_component_bits(const struct tb_format_info *info, char name)
{
    for (uint32_t i = 0; i < info->component_count; i++)
        if (info->components[i].name == name)
            return info->components[i].bits;
    return 0;
}

uint32_t tb_format_aspect_bytes(const struct tb_format_info *info, VkImageAspectFlags aspect)
{
    if (aspect == VK_IMAGE_ASPECT_STENCIL_BIT)
        return 1;
    if (aspect == VK_IMAGE_ASPECT_DEPTH_BIT)
        return tb_format_component_bits(info, 'D') == 16 ? 2 : 4;
    for (uint32_t i = 0; i < info->plane_count; i++)
        if (aspect == (VkImageAspectFlags)VK_IMAGE_ASPECT_PLANE_0_BIT << i)
            return tb_format_info(info->planes[i])->block_bytes;
    return info->block_bytes;
}

static uint32_t level_size(uint32_t size, uint32_t level)
{
    return level < 32 && size >> level ? size >> level : 1;
}

VkExtent3D tb_level_extent(VkExtent3D extent, uint32_t level)
{
    return (VkExtent3D){level_size(extent.width, level), level_size(extent.height, level),
                        level_size(extent.depth, level)};
}

VkExtent3D tb_extent_in_blocks(const struct tb_format_info *info, VkExtent3D extent_texels)
{
    return (VkExtent3D){tb_divide_up(extent_texels.width, info->block_width),
                        tb_divide_up(extent_texels.height, info->block_height),
                        tb_divide_up(extent_texels.depth, info->block_depth)};
}
