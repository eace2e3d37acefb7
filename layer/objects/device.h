// The layer's record of a VkDevice.
#pragma once

#include "objects/physical_device.h"

struct tb_device {
    uint32_t needs; // enum tb_need
    struct tb_device_parts parts;
    VkDevice handle;
    struct tb_instance *instance;
    struct tb_physical_device *physical_device;
    const struct tb_plan *plan;
    const VkAllocationCallbacks *allocator; // NULL, the instance's, or `callbacks`
    VkAllocationCallbacks callbacks;
    struct tb_extensions extensions;   // as the application enabled them
    VkPhysicalDeviceFeatures features; // likewise
    struct tb_map command_pools;
    PFN_vkGetDeviceProcAddr next_get_proc_addr;
    struct tb_device_dispatch next;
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

// `link` leads to the next layer, and `info` is ready to be passed to it.
VkResult tb_device_create(struct tb_physical_device *physical_device, const VkLayerDeviceLink *link,
                          const VkDeviceCreateInfo *info, const VkAllocationCallbacks *allocator, VkDevice *handle);
void tb_device_destroy(struct tb_device *device, const VkAllocationCallbacks *allocator);
