// SPDX-License-Identifier: Apache-2.0
// What a device keeps if it has queues of a backed family (plan/queues.h). Only such a device has TB_NEED_QUEUES.
#pragma once

#include "objects/device.h"

// The layer also makes images and command pools of its own with the application's families. So these two are mapped in
// the device's `next`, and not in their hooks.
struct tb_queues_device {
    PFN_vkCreateImage create_image; // the next layer's
    PFN_vkCreateCommandPool create_command_pool;
};

static inline const struct tb_queue_plan *tb_device_queue_plan(const struct tb_device *device)
{
    return &device->physical_device->queue_plan;
}

VKAPI_ATTR VkResult VKAPI_CALL tb_queues_create_image(VkDevice handle, const VkImageCreateInfo *info,
                                                      const VkAllocationCallbacks *allocator, VkImage *image);
