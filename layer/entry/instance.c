// SPDX-License-Identifier: Apache-2.0
#include "entry/instance.h"

#include "generated/entry/lifetimes.h"
#include "objects/cmd_buffer.h"
#include "report/report.h"
#include "vk/chain.h"

static struct tb_mutex lifetime_mutex = TB_MUTEX_INIT;
static uint32_t instance_count;

// Returns the new count. The process-wide maps are freed with the last instance, since the loader then unloads the
// layer.
static uint32_t count_instance(int change)
{
    tb_mutex_lock(&lifetime_mutex);
    const uint32_t count = instance_count += change;
    if (count == 0) {
        tb_map_finish(&tb_instances, NULL);
        tb_map_finish(&tb_devices, NULL);
        tb_map_finish(&tb_cmd_buffers, NULL);
    }
    tb_mutex_unlock(&lifetime_mutex);
    return count;
}

// The instance's and the device's struct begin alike.
void *tb_loader_struct(const void *next, VkStructureType type, VkLayerFunction function)
{
    tb_chain_for_each(item, next)
        if (item->sType == type && ((const VkLayerInstanceCreateInfo *)item)->function == function)
            return (void *)item;
    return NULL;
}

static VkResult read_settings(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    struct tb_settings_reader *reader = &instance->settings_reader;
    tb_settings_reader_init(reader, instance->allocator);
    tb_settings_read_all(reader, info->pNext);
    if (reader->is_out_of_memory)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    instance->settings = reader->settings;
    if (reader->settings.validate || reader->settings.target)
        instance->needs |= TB_NEED_VALIDATE;
    if (reader->settings.emulate | reader->settings.force)
        instance->needs |= TB_NEED_EMULATE | TB_NEED_RENDER | TB_NEED_VERTEX;

    // The warnings about the settings come last, so that they obey the settings.
    tb_reporter_open_log(&instance->reporter);
    const VkResult result = tb_report_open(&instance->reporter, info->pApplicationInfo);
    for (uint32_t i = 0; result == VK_SUCCESS && i < reader->warning_count; i++)
        tb_message(&instance->reporter, TB_SEVERITY_WARNING, "texelbridge-setting", "vkCreateInstance", "%s",
                   reader->warnings[i]);
    return result;
}

static VkResult init_instance(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    const VkApplicationInfo *application = info->pApplicationInfo;
    instance->needs = TB_NEED_ALWAYS;
    instance->api_version = application && application->apiVersion ? application->apiVersion : VK_API_VERSION_1_0;
    instance->engine = tb_engine_find(application);
    tb_map_init(&instance->physical_devices, instance->allocator);
    tb_mutex_init(&instance->enumeration_mutex);
    tb_mutex_init(&instance->device_mutex);

    const VkLayerInstanceCreateInfo *services = tb_loader_struct(
        info->pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO, VK_LOADER_LAYER_CREATE_DEVICE_CALLBACK);
    if (services) {
        instance->create_private_device = services->u.layerDevice.pfnLayerCreateDevice;
        instance->destroy_private_device = services->u.layerDevice.pfnLayerDestroyDevice;
    }

    VkResult result = tb_map_reserve(&tb_instances, count_instance(1));
    if (result == VK_SUCCESS)
        result = tb_extensions_init(&instance->extensions, instance->allocator, info->enabledExtensionCount,
                                    info->ppEnabledExtensionNames);
    if (result == VK_SUCCESS)
        instance->has_debug_utils = tb_extensions_have(&instance->extensions, VK_EXT_DEBUG_UTILS_EXTENSION_NAME);
    if (result == VK_SUCCESS)
        result = tb_reporter_init(&instance->reporter, instance->allocator, &instance->settings, info->pNext);
    if (result == VK_SUCCESS)
        result = read_settings(instance, info);
    return result == VK_SUCCESS ? tb_instance_parts_init(instance, info) : result;
}

static void free_instance(struct tb_instance *instance)
{
    tb_instance_parts_finish(instance);
    tb_reporter_finish(&instance->reporter);
    tb_settings_reader_finish(&instance->settings_reader);
    tb_map_finish(&instance->physical_devices, tb_physical_device_release);
    tb_extensions_finish(&instance->extensions);
    tb_free(instance);
    count_instance(-1);
}

// All that can fail comes before the call down. Destroying the instance below and then failing would have the loader
// free its drivers twice.
VkResult tb_instance_create(PFN_vkGetInstanceProcAddr own_get_proc_addr, const VkLayerInstanceLink *link,
                            const VkInstanceCreateInfo *info, const VkAllocationCallbacks *allocator,
                            VkInstance *handle)
{
    struct tb_instance *instance = tb_alloc(allocator, sizeof *instance);
    if (!instance)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    if (allocator) {
        instance->callbacks = *allocator;
        instance->allocator = &instance->callbacks;
    }
    instance->own_get_proc_addr = own_get_proc_addr;
    instance->next_get_proc_addr = link->pfnNextGetInstanceProcAddr;

    PFN_vkCreateInstance create = (PFN_vkCreateInstance)instance->next_get_proc_addr(NULL, "vkCreateInstance");
    VkResult result = init_instance(instance, info);
    if (result == VK_SUCCESS)
        result = create ? create(info, allocator, handle) : VK_ERROR_INITIALIZATION_FAILED;
    if (result != VK_SUCCESS) {
        free_instance(instance);
        return result;
    }
    instance->handle = *handle;
    instance->reporter.is_instance_live = true;
    tb_instance_dispatch_init(&instance->next, instance->next_get_proc_addr, *handle, instance->api_version);
    return tb_map_put(&tb_instances, tb_dispatch_key(*handle), instance, NULL);
}

void tb_instance_destroy(struct tb_instance *instance, const VkAllocationCallbacks *allocator)
{
    tb_map_remove(&tb_instances, tb_dispatch_key(instance->handle));
    instance->reporter.is_instance_live = false;
    instance->next.DestroyInstance(instance->handle, allocator);
    free_instance(instance);
}
