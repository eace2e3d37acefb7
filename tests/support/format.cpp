// SPDX-License-Identifier: Apache-2.0
#include "support/format.h"

#include <algorithm>

namespace tb_test
{
namespace
{

VkDeviceSize blocks_across(uint32_t texels, uint32_t block_texels)
{
    return (texels + block_texels - 1) / block_texels;
}

} // namespace

std::vector<VkFormat> format_range(VkFormat first, VkFormat last)
{
    std::vector<VkFormat> formats;
    for (int format = first; format <= last; format++)
        formats.push_back(static_cast<VkFormat>(format));
    return formats;
}

VkDeviceSize size_bytes(VkFormat format, VkExtent3D extent_texels, uint32_t layers, VkImageAspectFlags aspect)
{
    const FormatFacts facts = format_facts(format);
    VkDeviceSize block_bytes = facts.block_bytes;
    if (aspect == VK_IMAGE_ASPECT_STENCIL_BIT)
        block_bytes = 1;
    else if (aspect == VK_IMAGE_ASPECT_DEPTH_BIT)
        block_bytes = format == VK_FORMAT_D16_UNORM || format == VK_FORMAT_D16_UNORM_S8_UINT ? 2 : 4;
    return block_bytes * blocks_across(extent_texels.width, facts.block_texels.width) *
           blocks_across(extent_texels.height, facts.block_texels.height) *
           blocks_across(extent_texels.depth, facts.block_texels.depth) * layers;
}

VkExtent3D level_extent(VkExtent3D base_extent, uint32_t level)
{
    return {std::max(base_extent.width >> level, 1U), std::max(base_extent.height >> level, 1U),
            std::max(base_extent.depth >> level, 1U)};
}

uint32_t full_level_count(VkExtent3D base_extent)
{
    uint32_t levels = 0;
    for (uint32_t size = std::max({base_extent.width, base_extent.height, base_extent.depth}); size; size >>= 1)
        levels++;
    return levels;
}

} // namespace tb_test
