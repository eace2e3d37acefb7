// SPDX-License-Identifier: Apache-2.0
// A physical device as the layers below show it.
#pragma once

#include "generated/vk/dispatch.h"
#include "vk/extensions.h"

struct tb_driver {
    VkPhysicalDevice handle;
    const struct tb_instance_dispatch *next;
    const VkAllocationCallbacks *allocator;
    VkPhysicalDeviceProperties properties;
    uint32_t api_version; // the lower of the device's and the application's
    bool has_queries2;    // vkGetPhysicalDeviceProperties2 and the other `2` queries may be called
    struct tb_extensions extensions;
    uint32_t family_count;
    VkQueueFamilyProperties *families;
};

// Fills a zeroed driver whose `handle`, `next` and `allocator` are set. It is finished even if this fails.
VkResult tb_driver_init(struct tb_driver *driver, uint32_t instance_version,
                        const struct tb_extensions *instance_extensions);
void tb_driver_finish(struct tb_driver *driver);

// Whether the driver has something, as part of a core version that the application may use or as an extension.
bool tb_driver_has(const struct tb_driver *driver, uint32_t core_version, const char *extension);
