// SPDX-License-Identifier: Apache-2.0
// The layer's record of a VkDevice.
#pragma once

#include "objects/object.h"
#include "objects/physical_device.h"
#include "plan/image_request.h"

// How command buffers reach their parts, which are in later folders.
struct tb_cmd_buffer_class {
    VkResult (*init_parts)(struct tb_cmd_buffer *cmd_buffer);
    void (*reset_parts)(struct tb_cmd_buffer *cmd_buffer);
    void (*finish_parts)(struct tb_cmd_buffer *cmd_buffer);
};

struct tb_device {
    uint32_t needs; // enum tb_need
    // While it is 0, no part reads the descriptor sets that are bound for graphics, and they are not tracked.
    atomic_uint graphics_set_readers;
    struct tb_device_parts parts;
    VkDevice handle;
    struct tb_instance *instance;
    struct tb_physical_device *physical_device;
    const struct tb_plan *plan;
    const VkAllocationCallbacks *allocator; // NULL, the instance's, or `callbacks`
    VkAllocationCallbacks callbacks;
    struct tb_extensions extensions;         // as the application enabled them
    VkPhysicalDeviceFeatures features;       // likewise
    struct tb_image_features image_features; // likewise
    uint32_t queue_count;
    struct tb_queue *queues;
    const struct tb_cmd_buffer_class *cmd_buffer_class;
    struct tb_map command_pools;
    PFN_vkGetDeviceProcAddr next_get_proc_addr;
    struct tb_device_dispatch next;
    struct tb_objects objects;
};

extern struct tb_map tb_devices;

// Of a device, or one of its queues or command buffers.
static inline struct tb_device *tb_device_of(const void *handle)
{
    return tb_map_get(&tb_devices, tb_dispatch_key(handle));
}

// The allocator for the record of an object that the application creates with `allocator`.
static inline const VkAllocationCallbacks *tb_device_allocator(const struct tb_device *device,
                                                               const VkAllocationCallbacks *allocator)
{
    return allocator ? allocator : device->allocator;
}

// Whether the application may use something, as part of a core version (0 if of none) or as an enabled extension.
bool tb_device_has(const struct tb_device *device, uint32_t core_version, const char *extension);
