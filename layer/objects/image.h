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
    bool starts_as_zeros;
    bool has_slice_layouts;      // barriers address the slices of this 3D image as layers
    bool is_described_otherwise; // the driver got other flags, usage or view formats than the application gave
};

struct tb_image_view {
    struct tb_object base;
    struct tb_image_view_parts parts;
    VkFormat format;
    VkImageViewType type;
    bool stays_in_general;       // shaders find it in GENERAL, whatever layout the application's descriptors name
    bool is_described_otherwise; // as for its image, or it is attached as a view of another image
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

static inline uint32_t tb_range_end_level(const struct tb_image *image, const VkImageSubresourceRange *range)
{
    return (uint32_t)TB_MIN((uint64_t)range->baseMipLevel + range->levelCount, image->level_count);
}

// How many layers barriers can tell apart in a level.
static inline uint32_t tb_image_barrier_layer_count(const struct tb_image *image, uint32_t level)
{
    return image->has_slice_layouts ? tb_level_extent(image->extent, level).depth : image->layer_count;
}
