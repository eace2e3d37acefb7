// SPDX-License-Identifier: Apache-2.0
// The layer's record of a VkPhysicalDevice.
#pragma once

#include "objects/instance.h"
#include "plan/queues.h"

struct tb_physical_device {
    VkPhysicalDevice handle;
    struct tb_instance *instance;
    struct tb_driver driver;

    struct tb_mutex plan_mutex;
    atomic_bool has_plan;
    struct tb_plan plan;             // through tb_plan_of
    struct tb_queue_plan queue_plan; // made with `plan`
};

static inline struct tb_physical_device *tb_physical_device_of(VkPhysicalDevice handle)
{
    return tb_map_get(&tb_instance_of(handle)->physical_devices, (uintptr_t)handle);
}

// Made on first use.
const struct tb_plan *tb_plan_of(struct tb_physical_device *physical_device);

static inline const struct tb_queue_plan *tb_queue_plan_of(struct tb_physical_device *physical_device)
{
    tb_plan_of(physical_device);
    return &physical_device->queue_plan;
}

void tb_physical_device_release(void *physical_device);
