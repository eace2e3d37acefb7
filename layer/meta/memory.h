// SPDX-License-Identifier: Apache-2.0
// Device memory of the layer's own, handed out in ranges so that VkDeviceMemory objects stay few.
#pragma once

#include "objects/device.h"
#include "util/list.h"

struct tb_memory_range {
    VkDeviceMemory memory;
    VkBuffer buffer;                // covers all of `memory`, on every queue family; null in a range for an image
    VkDeviceAddress buffer_address; // if the application can name memory by address in copies
    VkDeviceSize offset_bytes;
    VkDeviceSize size_bytes;
    uint8_t *mapped; // the range's first byte, if it was asked to be visible to the host
    struct tb_memory_block *block;
    struct tb_list link;
};

// A buffer, or memory of the host's. With neither, offsets into it are device addresses.
struct tb_linear {
    VkBuffer buffer;
    uint8_t *base;
    VkDeviceAddress address;
};

// What the range's offset counts from.
static inline struct tb_linear tb_range_linear(const struct tb_memory_range *range)
{
    return (struct tb_linear){range->buffer, range->mapped ? range->mapped - range->offset_bytes : NULL,
                              range->buffer_address};
}

struct tb_memory {
    struct tb_device *device;
    VkPhysicalDeviceMemoryProperties properties;
    VkBufferUsageFlags optional_usage; // of its buffers, as the device's features allow
    uint32_t family_count;
    uint32_t families[TB_MAX_QUEUE_FAMILIES]; // the driver's
    struct tb_mutex mutex;
    struct tb_list blocks;
};

void tb_memory_init(struct tb_memory *memory, struct tb_device *device, const VkDeviceCreateInfo *info);
void tb_memory_finish(struct tb_memory *memory);

// Part of a buffer for transfers and shaders, aligned for any use.
VkResult tb_memory_take_buffer(struct tb_memory *memory, VkDeviceSize size_bytes, bool is_host_visible,
                               struct tb_memory_range **range);

// Memory for an optimal image, or for a part of a sparse one.
VkResult tb_memory_take_for_image(struct tb_memory *memory, const VkMemoryRequirements *requirements,
                                  struct tb_memory_range **range);

// Binds an optimal image to a new range. On failure the range may be set all the same.
VkResult tb_memory_bind_image(struct tb_memory *memory, VkImage image, struct tb_memory_range **range);

// Takes NULL.
void tb_memory_give_back(struct tb_memory *memory, struct tb_memory_range *range);
