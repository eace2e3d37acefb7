// SPDX-License-Identifier: Apache-2.0
// Facts about formats, from vk.xml, and the arithmetic of blocks. An uncompressed format has blocks of one texel.
#pragma once

#include "generated/vk/vulkan_facts.h"
#include "util/base.h"

struct tb_component {
    char name;    // R, G, B, A, D or S
    uint8_t bits; // 0 if compressed
};

struct tb_format_info {
    VkFormat format;
    const char *name;            // without VK_FORMAT_
    uint8_t compatibility_class; // equal for formats that a mutable image can be viewed in
    uint8_t block_bytes;
    uint8_t block_width;
    uint8_t block_height;
    uint8_t block_depth;
    uint8_t packed_bits;
    bool is_compressed;
    bool is_ycbcr;
    enum tb_numeric numeric; // of the first component
    VkImageAspectFlags aspects;
    uint8_t component_count;
    struct tb_component components[4]; // in the order of vk.xml
    uint8_t plane_count;               // 0 unless multi-planar
    VkFormat planes[3];
};

extern const struct tb_format_info tb_format_infos[TB_FORMAT_COUNT];

// NULL for VK_FORMAT_UNDEFINED and formats that are newer than the layer.
static inline const struct tb_format_info *tb_format_info(VkFormat format)
{
    const int index = tb_format_index(format);
    return index < 0 ? NULL : &tb_format_infos[index];
}

static inline const char *tb_format_name(VkFormat format)
{
    const struct tb_format_info *info = tb_format_info(format);
    return info ? info->name : format == VK_FORMAT_UNDEFINED ? "UNDEFINED" : "an unknown format";
}

// The bits of a component, or 0 if the format lacks it.
uint32_t tb_format_component_bits(const struct tb_format_info *info, char name);

// The size of a block of one aspect, as buffers hold it in copies.
uint32_t tb_format_aspect_bytes(const struct tb_format_info *info, VkImageAspectFlags aspect);

VkExtent3D tb_level_extent(VkExtent3D extent, uint32_t level);
VkExtent3D tb_extent_in_blocks(const struct tb_format_info *info, VkExtent3D extent_texels);
