// SPDX-License-Identifier: Apache-2.0
#include "device.h"

#include "activation.h"
#include "generated/objects/steps.h"
#include "os.h"
#include "util/text.h"

#define DEVICE_LIMIT 64

bool contains(const char *text, const char *part)
{
    for (struct tb_span rest = tb_span_of(text); rest.length; rest.start++, rest.length--)
        if (tb_span_skip(&rest, part))
            return true;
    return false;
}

static VkInstance create_instance(PFN_vkGetInstanceProcAddr get, uint32_t *api_version)
{
    const PFN_vkEnumerateInstanceVersion get_version =
        (PFN_vkEnumerateInstanceVersion)get(NULL, "vkEnumerateInstanceVersion");
    if (!get_version || get_version(api_version) != VK_SUCCESS)
        *api_version = VK_API_VERSION_1_0;
    const VkApplicationInfo application = {
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .pApplicationName = "texelbridge", .apiVersion = *api_version};
    const VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                       .pApplicationInfo = &application};
    VkInstance handle = VK_NULL_HANDLE;
    const VkResult result = ((PFN_vkCreateInstance)get(NULL, "vkCreateInstance"))(&info, NULL, &handle);
    if (result == VK_ERROR_INCOMPATIBLE_DRIVER)
        die("the Vulkan loader finds no driver. Mesa's lavapipe is one that needs no GPU.");
    if (result != VK_SUCCESS)
        die("vkCreateInstance failed with VkResult %d. VK_LOADER_DEBUG=error shows why.", result);
    return handle;
}

struct tb_physical_device *open_device(const struct tb_settings *settings, const char *choice)
{
    disable_layer();
    const PFN_vkGetInstanceProcAddr get = os_load_vulkan();
    struct tb_instance *instance = allocate(sizeof *instance);
    instance->handle = create_instance(get, &instance->api_version);
    instance->settings = *settings;
    tb_map_init(&instance->physical_devices, NULL);
    tb_mutex_init(&instance->enumeration_mutex);
    tb_instance_dispatch_init(&instance->next, get, instance->handle, instance->api_version);

    VkPhysicalDevice handles[DEVICE_LIMIT];
    uint32_t count = DEVICE_LIMIT;
    if (instance->next.EnumeratePhysicalDevices(instance->handle, &count, handles) < VK_SUCCESS || count == 0)
        die("no Vulkan driver finds a device. Mesa's lavapipe is one that needs no GPU.");
    if (tb_core_after_EnumeratePhysicalDevices(instance, &count, handles) != VK_SUCCESS)
        die("out of memory");

    const bool is_number = choice && choice[strspn(choice, "0123456789")] == '\0';
    const char *devices = "";
    for (unsigned i = 0; i < count; i++) {
        struct tb_physical_device *physical_device = tb_map_get(&instance->physical_devices, (uintptr_t)handles[i]);
        const char *name = physical_device->driver.properties.deviceName;
        if (!choice || (is_number ? strcmp(choice, text_of("%u", i)) == 0 : contains(name, choice)))
            return physical_device;
        devices = text_of("%s%s%u: %s", devices, i ? "; " : "", i, name);
    }
    instance->next.DestroyInstance(instance->handle, NULL);
    die("there is no device \"%s\". The devices are %s", choice, devices);
}

void close_device(struct tb_physical_device *physical_device)
{
    struct tb_instance *instance = physical_device->instance;
    tb_map_finish(&instance->physical_devices, tb_physical_device_release);
    instance->next.DestroyInstance(instance->handle, NULL);
}
