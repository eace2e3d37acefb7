// SPDX-License-Identifier: Apache-2.0
// The layer's record of a VkQueue. The records are made with the device, since vkGetDeviceQueue cannot fail.
#pragma once

#include "objects/device.h"

struct tb_queue {
    struct tb_device *device;
    struct tb_queue_parts parts;
    _Atomic(VkQueue) handle; // null until the application asks for it
    uint32_t family;
    uint32_t index;
    VkDeviceQueueCreateFlags flags;
};

VkResult tb_queues_create(struct tb_device *device, const VkDeviceCreateInfo *info);

// NULL only for a handle that did not come from the device.
struct tb_queue *tb_queue_of(VkQueue handle);
