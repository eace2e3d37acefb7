#include "core/physical.h"

#include "core/alloc.h"
#include "generated/hooks.h"

bool tb_physical_has(const struct tb_physical *physical, uint32_t core_version, const char *extension)
{
    return (core_version && physical->api_version >= core_version) ||
           tb_extensions_have(&physical->extensions, extension);
}

bool tb_physical_has_queries2(const struct tb_physical *physical)
{
    return physical->api_version >= VK_API_VERSION_1_1 ||
           tb_extensions_have(&physical->instance->extensions, VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME);
}

void tb_physical_release(void *record)
{
    struct tb_physical *physical = record;
    tb_extensions_finish(&physical->extensions);
    tb_free(physical->families);
    tb_free(physical);
}

static VkResult read_extensions(struct tb_physical *physical)
{
    const struct tb_instance *instance = physical->instance;
    struct tb_extensions *extensions = &physical->extensions;
    VkResult result =
        instance->next.EnumerateDeviceExtensionProperties(physical->handle, NULL, &extensions->count, NULL);
    if (result != VK_SUCCESS)
        return result;
    extensions->items = tb_alloc_array(instance->allocator, extensions->count, sizeof *extensions->items);
    if (!extensions->items)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    result = instance->next.EnumerateDeviceExtensionProperties(physical->handle, NULL, &extensions->count,
                                                               extensions->items);
    return result < VK_SUCCESS ? result : VK_SUCCESS;
}

static VkResult read_families(struct tb_physical *physical)
{
    const struct tb_instance *instance = physical->instance;
    instance->next.GetPhysicalDeviceQueueFamilyProperties(physical->handle, &physical->family_count, NULL);
    physical->families = tb_alloc_array(instance->allocator, physical->family_count, sizeof *physical->families);
    if (!physical->families)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    instance->next.GetPhysicalDeviceQueueFamilyProperties(physical->handle, &physical->family_count,
                                                          physical->families);
    return VK_SUCCESS;
}

// All that needs memory happens here, since the queries that follow cannot fail.
static VkResult add_physical(struct tb_instance *instance, VkPhysicalDevice handle)
{
    struct tb_physical *physical = tb_alloc(instance->allocator, sizeof *physical);
    if (!physical)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    physical->handle = handle;
    physical->instance = instance;
    tb_mutex_init(&physical->plan_mutex);
    instance->next.GetPhysicalDeviceProperties(handle, &physical->properties);
    physical->api_version = TB_MIN(instance->api_version, physical->properties.apiVersion);

    VkResult result = read_extensions(physical);
    if (result == VK_SUCCESS)
        result = read_families(physical);
    if (result == VK_SUCCESS)
        return tb_map_put(&instance->physicals, (uintptr_t)handle, physical, tb_physical_release);
    tb_physical_release(physical);
    return result;
}

static VkResult add_physicals(struct tb_instance *instance, uint32_t count, const VkPhysicalDevice *handles)
{
    VkResult result = VK_SUCCESS;
    tb_mutex_lock(&instance->enumeration_mutex);
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++)
        if (!tb_map_get(&instance->physicals, (uintptr_t)handles[i]))
            result = add_physical(instance, handles[i]);
    tb_mutex_unlock(&instance->enumeration_mutex);
    return result;
}

VkResult tb_core_after_EnumeratePhysicalDevices(struct tb_instance *instance, uint32_t *count,
                                                VkPhysicalDevice *handles)
{
    return handles ? add_physicals(instance, *count, handles) : VK_SUCCESS;
}

VkResult tb_core_after_EnumeratePhysicalDeviceGroups(struct tb_instance *instance, uint32_t *count,
                                                     VkPhysicalDeviceGroupProperties *groups)
{
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; groups && i < *count && result == VK_SUCCESS; i++)
        result = add_physicals(instance, groups[i].physicalDeviceCount, groups[i].physicalDevices);
    return result;
}
