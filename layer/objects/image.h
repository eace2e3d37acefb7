// Images as the application created them, and those of its swapchains.
#pragma once

#include "objects/objects.h"

struct tb_image {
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

    const struct tb_substitute *substitute; // NULL for a native image
    struct tb_image_aux *aux;               // what emulate/ keeps beside the driver's image, if anything
};

static inline struct tb_image *tb_image_of(const struct tb_device *device, VkImage handle)
{
    return tb_map_get(&device->parts.objects->images, TB_KEY(handle));
}

// What the record of an image with this description would be.
struct tb_image tb_image_describe(const VkImageCreateInfo *info);

void tb_swapchain_release(void *swapchain);
