// The layer's record of a VkInstance.
#pragma once

#include <vulkan/vk_layer.h>

#include "config/settings.h"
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
    struct tb_extensions extensions; // as the application enabled them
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

// Of an instance or one of its physical devices.
struct tb_instance *tb_instance_of(const void *handle);

// `link` leads to the next layer, and `info` is ready to be passed to it.
VkResult tb_instance_create(PFN_vkGetInstanceProcAddr own_get_proc_addr, const VkLayerInstanceLink *link,
                            const VkInstanceCreateInfo *info, const VkAllocationCallbacks *allocator,
                            VkInstance *handle);
void tb_instance_destroy(struct tb_instance *instance, const VkAllocationCallbacks *allocator);

// One of the structs that the loader adds to the chain of a VkInstanceCreateInfo or a VkDeviceCreateInfo, or NULL.
void *tb_loader_struct(const void *next, VkStructureType type, VkLayerFunction function);
