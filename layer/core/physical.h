// The layer's record of a VkPhysicalDevice.
#pragma once

#include "core/instance.h"
#include "formats/plan.h"

struct tb_physical {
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

static inline struct tb_physical *tb_physical_of(VkPhysicalDevice handle)
{
    return tb_map_get(&tb_instance_of(handle)->physicals, (uintptr_t)handle);
}

// Whether the driver has something, as part of a core version that the application may use or as an extension.
bool tb_physical_has(const struct tb_physical *physical, uint32_t core_version, const char *extension);

// Whether vkGetPhysicalDeviceProperties2 and its kin may be called.
bool tb_physical_has_queries2(const struct tb_physical *physical);

void tb_physical_release(void *physical);
