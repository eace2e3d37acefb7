// SPDX-License-Identifier: Apache-2.0
#include "plan/driver.h"

#include "util/alloc.h"

static VkResult read_extensions(struct tb_driver *driver)
{
    struct tb_extensions *extensions = &driver->extensions;
    VkResult result = driver->next->EnumerateDeviceExtensionProperties(driver->handle, NULL, &extensions->count, NULL);
    if (result != VK_SUCCESS)
        return result;
    extensions->items = tb_alloc_array(driver->allocator, extensions->count, sizeof *extensions->items);
    if (!extensions->items)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    result =
        driver->next->EnumerateDeviceExtensionProperties(driver->handle, NULL, &extensions->count, extensions->items);
    return result < VK_SUCCESS ? result : VK_SUCCESS;
}

static VkResult read_families(struct tb_driver *driver)
{
    driver->next->GetPhysicalDeviceQueueFamilyProperties(driver->handle, &driver->family_count, NULL);
    driver->families = tb_alloc_array(driver->allocator, driver->family_count, sizeof *driver->families);
    if (!driver->families)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    driver->next->GetPhysicalDeviceQueueFamilyProperties(driver->handle, &driver->family_count, driver->families);
    return VK_SUCCESS;
}

VkResult tb_driver_init(struct tb_driver *driver, uint32_t instance_version,
                        const struct tb_extensions *instance_extensions)
{
    driver->next->GetPhysicalDeviceProperties(driver->handle, &driver->properties);
    driver->api_version = TB_MIN(instance_version, driver->properties.apiVersion);
    driver->has_queries2 =
        driver->api_version >= VK_API_VERSION_1_1 ||
        tb_extensions_have(instance_extensions, VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME);
    const VkResult result = read_extensions(driver);
    return result == VK_SUCCESS ? read_families(driver) : result;
}

void tb_driver_finish(struct tb_driver *driver)
{
    tb_extensions_finish(&driver->extensions);
    tb_free(driver->families);
}

bool tb_driver_has(const struct tb_driver *driver, uint32_t core_version, const char *extension)
{
    return (core_version && driver->api_version >= core_version) || tb_extensions_have(&driver->extensions, extension);
}
