// SPDX-License-Identifier: Apache-2.0
#include "entry/device.h"

#include "generated/entry/lifetimes.h"
#include "objects/cmd_buffer.h"
#include "objects/queue.h"
#include "report/report.h"
#include "vk/chain.h"

static const struct tb_cmd_buffer_class cmd_buffer_class = {
    .init_parts = tb_cmd_buffer_parts_init,
    .reset_parts = tb_cmd_buffer_parts_reset,
    .finish_parts = tb_cmd_buffer_parts_finish,
};

static VkResult create_below(struct tb_physical_device *physical_device, const VkLayerDeviceLink *link,
                             const VkDeviceCreateInfo *info, const VkAllocationCallbacks *allocator, VkDevice *handle)
{
    PFN_vkCreateDevice create =
        (PFN_vkCreateDevice)link->pfnNextGetInstanceProcAddr(physical_device->instance->handle, "vkCreateDevice");
    if (!create)
        return VK_ERROR_INITIALIZATION_FAILED;

    struct tb_arena arena;
    tb_arena_init(&arena, allocator ? allocator : physical_device->instance->allocator);
    VkDeviceCreateInfo driver_info = *info;
    VkResult result = tb_parts_edit_device_info(physical_device, &arena, &driver_info);
    tb_mutex_lock(&physical_device->instance->device_mutex);
    if (result == VK_SUCCESS)
        result = create(physical_device->handle, &driver_info, allocator, handle);
    tb_mutex_unlock(&physical_device->instance->device_mutex);
    tb_arena_finish(&arena);
    return result;
}

static bool enables_astc_hdr(const struct tb_device *device, const VkDeviceCreateInfo *info)
{
    const VkPhysicalDeviceVulkan13Features *core =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES);
    const VkPhysicalDeviceTextureCompressionASTCHDRFeatures *own =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TEXTURE_COMPRESSION_ASTC_HDR_FEATURES);
    return (core && core->textureCompressionASTC_HDR) || (own && own->textureCompressionASTC_HDR) ||
           tb_device_has(device, 0, VK_EXT_TEXTURE_COMPRESSION_ASTC_HDR_EXTENSION_NAME);
}

// What follows from the features and extensions that the application enables.
static uint32_t enabled_needs(const struct tb_device *device, const VkDeviceCreateInfo *info)
{
    static const struct {
        const char *extension;
        uint32_t if_any; // of the needs so far
        uint32_t needs;
    } rows[] = {
        {VK_KHR_EXTENDED_FLAGS_EXTENSION_NAME, TB_NEED_VALIDATE | TB_NEED_EMULATE, TB_NEED_USAGE},
        {VK_EXT_DESCRIPTOR_HEAP_EXTENSION_NAME, TB_NEED_EMULATE, TB_NEED_HEAPS},
        {VK_EXT_ZERO_INITIALIZE_DEVICE_MEMORY_EXTENSION_NAME, TB_NEED_EMULATE, TB_NEED_ZEROS | TB_NEED_USAGE},
        {VK_KHR_COPY_MEMORY_INDIRECT_EXTENSION_NAME, TB_NEED_EMULATE, TB_NEED_USAGE},
        {VK_NV_COPY_MEMORY_INDIRECT_EXTENSION_NAME, TB_NEED_EMULATE, TB_NEED_USAGE},
    };
    uint32_t needs = 0;
    for (size_t i = 0; i < TB_COUNT_OF(rows); i++)
        if ((device->needs & rows[i].if_any) && tb_device_has(device, 0, rows[i].extension))
            needs |= rows[i].needs;
    const VkPhysicalDeviceConditionalRenderingFeaturesEXT *conditional =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_CONDITIONAL_RENDERING_FEATURES_EXT);
    if (conditional && conditional->inheritedConditionalRendering && (device->needs & TB_NEED_EMULATE))
        needs |= TB_NEED_CONDITIONS;
    return needs;
}

static VkResult init_device(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    const VkPhysicalDeviceFeatures2 *features2 =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2);
    if (features2 || info->pEnabledFeatures)
        device->features = features2 ? features2->features : *info->pEnabledFeatures;

    VkResult result = tb_extensions_init(&device->extensions, device->allocator, info->enabledExtensionCount,
                                         info->ppEnabledExtensionNames);
    if (result != VK_SUCCESS)
        return result;
    device->needs |= enabled_needs(device, info);
    device->image_features = (struct tb_image_features){
        .astc_hdr = enables_astc_hdr(device, info),
        .custom_border_colors = tb_device_has(device, 0, VK_EXT_CUSTOM_BORDER_COLOR_EXTENSION_NAME),
    };
    tb_report_device(&device->instance->reporter, device->physical_device->driver.properties.deviceName);

    result = tb_queues_create(device, info);
    if (result == VK_SUCCESS)
        result = tb_device_parts_init(device, info);
    for (uint32_t i = 0; i < device->queue_count && result == VK_SUCCESS; i++)
        result = tb_queue_parts_init(&device->queues[i]);
    if (result == VK_SUCCESS)
        result = tb_map_put(&tb_devices, tb_dispatch_key(device->handle), device, NULL);
    return result;
}

VkResult tb_device_create(struct tb_physical_device *physical_device, const VkLayerDeviceLink *link,
                          const VkDeviceCreateInfo *info, const VkAllocationCallbacks *allocator, VkDevice *handle)
{
    struct tb_instance *instance = physical_device->instance;
    struct tb_device *device = tb_alloc(allocator ? allocator : instance->allocator, sizeof *device);
    if (!device)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    VkResult result = create_below(physical_device, link, info, allocator, handle);
    if (result != VK_SUCCESS) {
        tb_free(device);
        return result;
    }

    device->handle = *handle;
    device->instance = instance;
    device->physical_device = physical_device;
    device->plan = tb_plan_of(physical_device);
    device->needs = instance->needs & ~device->plan->idle_needs;
    device->allocator = instance->allocator;
    if (allocator) {
        device->callbacks = *allocator;
        device->allocator = &device->callbacks;
    }
    device->next_get_proc_addr = link->pfnNextGetDeviceProcAddr;
    device->cmd_buffer_class = &cmd_buffer_class;
    tb_objects_init(&device->objects, device, device->allocator, tb_object_classes);
    tb_map_init(&device->command_pools, device->allocator);
    tb_device_dispatch_init(&device->next, device->next_get_proc_addr, *handle, physical_device->driver.api_version);

    result = init_device(device, info);
    if (result != VK_SUCCESS)
        tb_device_destroy(device, allocator);
    return result;
}

void tb_device_destroy(struct tb_device *device, const VkAllocationCallbacks *allocator)
{
    tb_map_finish(&device->command_pools, tb_command_pool_release);
    tb_objects_finish(&device->objects);
    for (uint32_t i = 0; i < device->queue_count; i++)
        tb_queue_parts_finish(&device->queues[i]);
    tb_device_parts_finish(device);
    tb_free(device->queues);
    tb_map_remove(&tb_devices, tb_dispatch_key(device->handle));
    tb_extensions_finish(&device->extensions);
    device->next.DestroyDevice(device->handle, allocator);
    tb_free(device);
}
