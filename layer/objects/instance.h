// SPDX-License-Identifier: Apache-2.0
// The layer's record of a VkInstance.
#pragma once

#include <vulkan/vk_layer.h>

#include "config/engines.h"
#include "config/settings_reader.h"
#include "generated/objects/parts.h"
#include "report/message.h"
#include "util/map.h"
#include "vk/call.h"
#include "vk/extensions.h"

struct tb_instance {
    VkInstance handle;
    uint32_t needs; // enum tb_need
    uint32_t api_version;
    const VkAllocationCallbacks *allocator; // NULL, or `callbacks`
    VkAllocationCallbacks callbacks;
    struct tb_settings settings;
    struct tb_settings_reader settings_reader; // owns their strings
    const struct tb_engine *engine;            // or NULL
    struct tb_reporter reporter;
    struct tb_extensions extensions; // as the application enabled them
    bool has_debug_utils;
    struct tb_map physical_devices;
    struct tb_mutex enumeration_mutex;

    // The loader's way to make a device that only the layers below this one see.
    PFN_vkLayerCreateDevice create_private_device;
    PFN_vkLayerDestroyDevice destroy_private_device;
    struct tb_mutex device_mutex; // the loader's own lock does not cover those calls
    PFN_vkGetInstanceProcAddr own_get_proc_addr;

    PFN_vkGetInstanceProcAddr next_get_proc_addr;
    struct tb_instance_dispatch next;
    struct tb_instance_parts parts;
};

extern struct tb_map tb_instances;

// Of an instance or one of its physical devices.
static inline struct tb_instance *tb_instance_of(const void *handle)
{
    return tb_map_get(&tb_instances, tb_dispatch_key(handle));
}
