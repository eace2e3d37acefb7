// The layer's record of a VkPhysicalDevice.
#pragma once

#include "objects/instance.h"
#include "plan/plan.h"

struct tb_physical_device {
    VkPhysicalDevice handle;
    struct tb_instance *instance;
    VkPhysicalDeviceProperties properties;
    uint32_t api_version;            // the lower of the device's and the application's
    struct tb_extensions extensions; // the driver's
    uint32_t family_count;
    VkQueueFamilyProperties *families; // the driver's

    struct tb_mutex plan_mutex;
    atomic_bool has_plan;
    struct tb_plan plan; // through tb_plan_of
};

static inline struct tb_physical_device *tb_physical_device_of(VkPhysicalDevice handle)
{
    return tb_map_get(&tb_instance_of(handle)->physical_devices, (uintptr_t)handle);
}

// Whether the driver has something, as part of a core version that the application may use or as an extension.
bool tb_physical_device_has(const struct tb_physical_device *physical_device, uint32_t core_version,
                            const char *extension);

// Whether vkGetPhysicalDeviceProperties2 and its kin may be called.
bool tb_physical_device_has_queries2(const struct tb_physical_device *physical_device);

void tb_physical_device_release(void *physical_device);
