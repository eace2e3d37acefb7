#include "objects/physical_device.h"

#include "generated/entry/hooks.h"
#include "util/alloc.h"

bool tb_physical_device_has(const struct tb_physical_device *physical_device, uint32_t core_version,
                            const char *extension)
{
    return (core_version && physical_device->api_version >= core_version) ||
           tb_extensions_have(&physical_device->extensions, extension);
}

bool tb_physical_device_has_queries2(const struct tb_physical_device *physical_device)
{
    return physical_device->api_version >= VK_API_VERSION_1_1 ||
           tb_extensions_have(&physical_device->instance->extensions,
                              VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME);
}

void tb_physical_device_release(void *record)
{
    struct tb_physical_device *physical_device = record;
    tb_extensions_finish(&physical_device->extensions);
    tb_free(physical_device->families);
    tb_free(physical_device);
}

static VkResult read_extensions(struct tb_physical_device *physical_device)
{
    const struct tb_instance *instance = physical_device->instance;
    struct tb_extensions *extensions = &physical_device->extensions;
    VkResult result =
        instance->next.EnumerateDeviceExtensionProperties(physical_device->handle, NULL, &extensions->count, NULL);
    if (result != VK_SUCCESS)
        return result;
    extensions->items = tb_alloc_array(instance->allocator, extensions->count, sizeof *extensions->items);
    if (!extensions->items)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    result = instance->next.EnumerateDeviceExtensionProperties(physical_device->handle, NULL, &extensions->count,
                                                               extensions->items);
    return result < VK_SUCCESS ? result : VK_SUCCESS;
}

static VkResult read_families(struct tb_physical_device *physical_device)
{
    const struct tb_instance *instance = physical_device->instance;
    instance->next.GetPhysicalDeviceQueueFamilyProperties(physical_device->handle, &physical_device->family_count,
                                                          NULL);
    physical_device->families =
        tb_alloc_array(instance->allocator, physical_device->family_count, sizeof *physical_device->families);
    if (!physical_device->families)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    instance->next.GetPhysicalDeviceQueueFamilyProperties(physical_device->handle, &physical_device->family_count,
                                                          physical_device->families);
    return VK_SUCCESS;
}

// All that needs memory happens here, since the queries that follow cannot fail.
static VkResult add_physical_device(struct tb_instance *instance, VkPhysicalDevice handle)
{
    struct tb_physical_device *physical_device = tb_alloc(instance->allocator, sizeof *physical_device);
    if (!physical_device)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    physical_device->handle = handle;
    physical_device->instance = instance;
    tb_mutex_init(&physical_device->plan_mutex);
    instance->next.GetPhysicalDeviceProperties(handle, &physical_device->properties);
    physical_device->api_version = TB_MIN(instance->api_version, physical_device->properties.apiVersion);

    VkResult result = read_extensions(physical_device);
    if (result == VK_SUCCESS)
        result = read_families(physical_device);
    if (result == VK_SUCCESS)
        return tb_map_put(&instance->physical_devices, (uintptr_t)handle, physical_device, tb_physical_device_release);
    tb_physical_device_release(physical_device);
    return result;
}

static VkResult add_physical_devices(struct tb_instance *instance, uint32_t count, const VkPhysicalDevice *handles)
{
    VkResult result = VK_SUCCESS;
    tb_mutex_lock(&instance->enumeration_mutex);
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++)
        if (!tb_map_get(&instance->physical_devices, (uintptr_t)handles[i]))
            result = add_physical_device(instance, handles[i]);
    tb_mutex_unlock(&instance->enumeration_mutex);
    return result;
}

VkResult tb_core_after_EnumeratePhysicalDevices(struct tb_instance *instance, uint32_t *count,
                                                VkPhysicalDevice *handles)
{
    return handles ? add_physical_devices(instance, *count, handles) : VK_SUCCESS;
}

VkResult tb_core_after_EnumeratePhysicalDeviceGroups(struct tb_instance *instance, uint32_t *count,
                                                     VkPhysicalDeviceGroupProperties *groups)
{
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; groups && i < *count && result == VK_SUCCESS; i++)
        result = add_physical_devices(instance, groups[i].physicalDeviceCount, groups[i].physicalDevices);
    return result;
}
