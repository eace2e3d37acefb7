#include "core/device.h"

#include "core/chain.h"
#include "formats/offers.h"
#include "generated/hooks.h"

struct tb_map tb_devices = {.mutex = TB_MUTEX_INIT};

bool tb_device_has(const struct tb_device *device, uint32_t core_version, const char *extension)
{
    return (core_version && device->physical->api_version >= core_version) ||
           tb_extensions_have(&device->extensions, extension);
}

static VkResult create_below(struct tb_physical *physical, const VkLayerDeviceLink *link,
                             const VkDeviceCreateInfo *info, const VkAllocationCallbacks *allocator, VkDevice *handle)
{
    PFN_vkCreateDevice create =
        (PFN_vkCreateDevice)link->pfnNextGetInstanceProcAddr(physical->instance->handle, "vkCreateDevice");
    if (!create)
        return VK_ERROR_INITIALIZATION_FAILED;

    struct tb_arena arena;
    tb_arena_init(&arena, allocator ? allocator : physical->instance->allocator);
    VkDeviceCreateInfo driver_info = *info;
    VkResult result = tb_offers_withdraw(physical, &arena, &driver_info);
    tb_mutex_lock(&physical->instance->device_mutex);
    if (result == VK_SUCCESS)
        result = create(physical->handle, &driver_info, allocator, handle);
    tb_mutex_unlock(&physical->instance->device_mutex);
    tb_arena_finish(&arena);
    return result;
}

static VkResult init_device(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    const VkPhysicalDeviceFeatures2 *features2 =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2);
    if (features2 || info->pEnabledFeatures)
        device->features = features2 ? features2->features : *info->pEnabledFeatures;

    VkResult result = tb_extensions_init(&device->extensions, device->allocator, info->enabledExtensionCount,
                                         info->ppEnabledExtensionNames);
    if (result == VK_SUCCESS)
        result = tb_device_parts_init(device, info);
    if (result == VK_SUCCESS)
        result = tb_map_put(&tb_devices, tb_dispatch_key(device->handle), device, NULL);
    return result;
}

VkResult tb_device_create(struct tb_physical *physical, const VkLayerDeviceLink *link, const VkDeviceCreateInfo *info,
                          const VkAllocationCallbacks *allocator, VkDevice *handle)
{
    struct tb_instance *instance = physical->instance;
    struct tb_device *device = tb_alloc(allocator ? allocator : instance->allocator, sizeof *device);
    if (!device)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    VkResult result = create_below(physical, link, info, allocator, handle);
    if (result != VK_SUCCESS) {
        tb_free(device);
        return result;
    }

    device->handle = *handle;
    device->instance = instance;
    device->physical = physical;
    device->plan = tb_plan_of(physical);
    device->needs = instance->needs & ~device->plan->idle_needs;
    device->allocator = instance->allocator;
    if (allocator) {
        device->callbacks = *allocator;
        device->allocator = &device->callbacks;
    }
    device->next_get_proc_addr = link->pfnNextGetDeviceProcAddr;
    tb_map_init(&device->command_pools, device->allocator);
    tb_device_dispatch_init(&device->next, device->next_get_proc_addr, *handle, physical->api_version);

    result = init_device(device, info);
    if (result != VK_SUCCESS)
        tb_device_destroy(device, allocator);
    return result;
}

void tb_device_destroy(struct tb_device *device, const VkAllocationCallbacks *allocator)
{
    tb_map_finish(&device->command_pools, tb_command_pool_release);
    tb_device_parts_finish(device);
    tb_map_remove(&tb_devices, tb_dispatch_key(device->handle));
    tb_extensions_finish(&device->extensions);
    device->next.DestroyDevice(device->handle, allocator);
    tb_free(device);
}
