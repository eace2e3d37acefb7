// SPDX-License-Identifier: Apache-2.0
#include "objects/physical_device.h"

#include "generated/objects/steps.h"
#include "util/alloc.h"

void tb_physical_device_release(void *record)
{
    struct tb_physical_device *physical_device = record;
    tb_driver_finish(&physical_device->driver);
    tb_free(physical_device);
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
    physical_device->driver =
        (struct tb_driver){.handle = handle, .next = &instance->next, .allocator = instance->allocator};

    const VkResult result = tb_driver_init(&physical_device->driver, instance->api_version, &instance->extensions);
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

const struct tb_plan *tb_plan_of(struct tb_physical_device *physical_device)
{
    if (!physical_device->has_plan) {
        const struct tb_instance *instance = physical_device->instance;
        tb_mutex_lock(&physical_device->plan_mutex);
        if (!physical_device->has_plan) {
            tb_plan_init(&physical_device->plan, &physical_device->driver, &instance->settings, instance->engine);
            tb_queue_plan_init(&physical_device->queue_plan, &physical_device->plan);
        }
        physical_device->has_plan = true;
        tb_mutex_unlock(&physical_device->plan_mutex);
    }
    return &physical_device->plan;
}
