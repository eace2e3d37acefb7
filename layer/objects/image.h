// SPDX-License-Identifier: Apache-2.0
// Images and image views, as the application created them.
#pragma once

#include "generated/objects/records.h"
#include "plan/image_plan.h"

struct tb_image {
    struct tb_object base;
    struct tb_image_parts parts;
    VkImage handle;
    VkFormat format;
    VkImageType type;
    VkImageCreateFlags flags;
    VkExtent3D extent;
    uint32_t level_count;
    uint32_t layer_count;
    VkSampleCountFlagBits samples;
    VkImageTiling tiling;
    VkImageUsageFlags usage;
    VkImageUsageFlags stencil_usage; // `usage`, unless VkImageStencilUsageCreateInfo says otherwise
    struct tb_image_plan plan;
};

struct tb_image_view {
    struct tb_object base;
    struct tb_image_view_parts parts;
    VkFormat format;
    VkImageViewType type;
};

// The plan of an image that is yet to be made.
struct tb_image_plan tb_image_plan_of(const struct tb_device *device, const VkImageCreateInfo *info);

// The info for the driver's image of one of the plan's decodings. Check the arena afterwards.
VkImageCreateInfo tb_image_driver_info(const struct tb_device *device, const VkImageCreateInfo *info,
                                       const struct tb_image_plan *plan, uint32_t decoding, struct tb_arena *arena);

// Fills in all but `base`, `parts` and `handle`.
void tb_image_describe(struct tb_image *image, const VkImageCreateInfo *info, const struct tb_image_plan *plan);

VkResult tb_image_add(struct tb_device *device, const VkImageCreateInfo *info, const struct tb_image_plan *plan,
                      const VkAllocationCallbacks *allocator, VkImage handle);

// In blocks. The depth is that of a 3D image, or else the number of layers.
VkExtent3D tb_image_level_blocks(const struct tb_image *image, uint32_t level);
