// SPDX-License-Identifier: Apache-2.0
// The loader's way into the layer.
#include <stdlib.h>
#include <string.h>

#include "entry/device.h"
#include "entry/instance.h"
#include "generated/entry/hooks.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#define LOADER_INTERFACE_VERSION 2

static VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_instance_proc_addr(VkInstance handle, const char *name);
static VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_device_proc_addr(VkDevice handle, const char *name);

// Each layer takes its own link off the loader's list. With both manifests enabled, some loaders put the layer in the
// chain twice. The later entry is unlinked.
static VKAPI_ATTR VkResult VKAPI_CALL create_instance(const VkInstanceCreateInfo *info,
                                                      const VkAllocationCallbacks *allocator, VkInstance *handle)
{
    VkLayerInstanceCreateInfo *links =
        tb_loader_struct(info->pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO, VK_LAYER_LINK_INFO);
    if (!links || !links->u.pLayerInfo)
        return VK_ERROR_INITIALIZATION_FAILED;
    for (VkLayerInstanceLink *link = links->u.pLayerInfo; link; link = link->pNext)
        while (link->pfnNextGetInstanceProcAddr == get_instance_proc_addr && link->pNext)
            *link = *link->pNext;

    const VkLayerInstanceLink ours = *links->u.pLayerInfo;
    links->u.pLayerInfo = ours.pNext;
    return tb_instance_create(get_instance_proc_addr, &ours, info, allocator, handle);
}

static VKAPI_ATTR VkResult VKAPI_CALL create_device(VkPhysicalDevice physical_device, const VkDeviceCreateInfo *info,
                                                    const VkAllocationCallbacks *allocator, VkDevice *handle)
{
    VkLayerDeviceCreateInfo *links =
        tb_loader_struct(info->pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO, VK_LAYER_LINK_INFO);
    if (!links || !links->u.pLayerInfo)
        return VK_ERROR_INITIALIZATION_FAILED;
    for (VkLayerDeviceLink *link = links->u.pLayerInfo; link; link = link->pNext)
        while (link->pfnNextGetInstanceProcAddr == get_instance_proc_addr && link->pNext)
            *link = *link->pNext;

    const VkLayerDeviceLink ours = *links->u.pLayerInfo;
    links->u.pLayerInfo = ours.pNext;
    const VkResult result = tb_device_create(tb_physical_device_of(physical_device), &ours, info, allocator, handle);
    if (result == VK_SUCCESS) {
        struct tb_device *device = tb_device_of(*handle);
        tb_device_dispatch_add_instance_commands(&device->next, device->instance->next_get_proc_addr,
                                                 device->instance->handle);
    }
    return result;
}

static VKAPI_ATTR void VKAPI_CALL destroy_instance(VkInstance handle, const VkAllocationCallbacks *allocator)
{
    if (handle)
        tb_instance_destroy(tb_instance_of(handle), allocator);
}

static VKAPI_ATTR void VKAPI_CALL destroy_device(VkDevice handle, const VkAllocationCallbacks *allocator)
{
    if (handle)
        tb_device_destroy(tb_device_of(handle), allocator);
}

// Sorted by strcmp.
static const struct tb_hook lifetime_hooks[] = {
    {"vkCreateDevice", (PFN_vkVoidFunction)create_device, TB_NEED_ALWAYS, false},
    {"vkCreateInstance", (PFN_vkVoidFunction)create_instance, TB_NEED_ALWAYS, false},
    {"vkDestroyDevice", (PFN_vkVoidFunction)destroy_device, TB_NEED_ALWAYS, true},
    {"vkDestroyInstance", (PFN_vkVoidFunction)destroy_instance, TB_NEED_ALWAYS, false},
    {"vkGetDeviceProcAddr", (PFN_vkVoidFunction)get_device_proc_addr, TB_NEED_ALWAYS, true},
    {"vkGetInstanceProcAddr", (PFN_vkVoidFunction)get_instance_proc_addr, TB_NEED_ALWAYS, false},
};

static int compare_to_hook(const void *name, const void *hook)
{
    return strcmp(name, ((const struct tb_hook *)hook)->name);
}

static const struct tb_hook *find_hook(const struct tb_hook *hooks, size_t count, const char *name)
{
    return bsearch(name, hooks, count, sizeof *hooks, compare_to_hook);
}

// A command that is not there below stays absent, unless the layer implements it by itself.
static PFN_vkVoidFunction choose(const struct tb_hook *hook, uint32_t needs, PFN_vkVoidFunction next)
{
    return hook && (hook->needs & needs) && (next || hook->is_implemented) ? hook->function : next;
}

static VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_instance_proc_addr(VkInstance handle, const char *name)
{
    const struct tb_hook *hook = find_hook(lifetime_hooks, TB_COUNT_OF(lifetime_hooks), name);
    if (hook)
        return hook->function;
    const struct tb_instance *instance = handle ? tb_instance_of(handle) : NULL;
    if (!instance)
        return NULL;
    return choose(find_hook(tb_hooks, TB_HOOK_COUNT, name), instance->needs,
                  instance->next_get_proc_addr(handle, name));
}

static VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_device_proc_addr(VkDevice handle, const char *name)
{
    const struct tb_hook *hook = find_hook(lifetime_hooks, TB_COUNT_OF(lifetime_hooks), name);
    if (hook && hook->is_device_level)
        return hook->function;
    const struct tb_device *device = handle ? tb_device_of(handle) : NULL;
    if (!device)
        return NULL;
    hook = find_hook(tb_hooks, TB_HOOK_COUNT, name);
    const PFN_vkVoidFunction next = device->next_get_proc_addr(handle, name);
    if (next && hook && hook->emulating && (hook->needs & device->needs) == TB_NEED_EMULATE)
        return hook->emulating;
    return choose(hook && hook->is_device_level ? hook : NULL, device->needs, next);
}

EXPORT VKAPI_ATTR VkResult VKAPI_CALL vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface *pVersionStruct)
{
    if (!pVersionStruct || pVersionStruct->sType != LAYER_NEGOTIATE_INTERFACE_STRUCT ||
        pVersionStruct->loaderLayerInterfaceVersion < LOADER_INTERFACE_VERSION)
        return VK_ERROR_INITIALIZATION_FAILED;
    pVersionStruct->loaderLayerInterfaceVersion = LOADER_INTERFACE_VERSION;
    pVersionStruct->pfnGetInstanceProcAddr = get_instance_proc_addr;
    pVersionStruct->pfnGetDeviceProcAddr = get_device_proc_addr;
    pVersionStruct->pfnGetPhysicalDeviceProcAddr = NULL;
    return VK_SUCCESS;
}

// Loaders list the extensions of an enabled implicit layer among their own, yet those older than VK_EXT_layer_settings
// refuse an instance that enables it. Applications that enable all they see would fail, so it is listed only for those
// that ask by the layer's name. The implicit manifest names this function.
EXPORT VKAPI_ATTR VkResult VKAPI_CALL
tb_EnumerateInstanceExtensionProperties(const VkEnumerateInstanceExtensionPropertiesChain *chain,
                                        const char *layer_name, uint32_t *count, VkExtensionProperties *properties);

VKAPI_ATTR VkResult VKAPI_CALL
tb_EnumerateInstanceExtensionProperties(const VkEnumerateInstanceExtensionPropertiesChain *chain,
                                        const char *layer_name, uint32_t *count, VkExtensionProperties *properties)
{
    if (layer_name && layer_name[0])
        return chain->pfnNextLayer(chain->pNextLink, layer_name, count, properties);

    uint32_t all_count = 0;
    VkResult result = chain->pfnNextLayer(chain->pNextLink, NULL, &all_count, NULL);
    if (result != VK_SUCCESS)
        return result;
    VkExtensionProperties *all = tb_alloc_array(NULL, all_count, sizeof *all);
    result = all ? chain->pfnNextLayer(chain->pNextLink, NULL, &all_count, all) : VK_ERROR_OUT_OF_HOST_MEMORY;
    if (result >= VK_SUCCESS) {
        uint32_t kept_count = 0;
        for (uint32_t i = 0; i < all_count; i++)
            if (strcmp(all[i].extensionName, VK_EXT_LAYER_SETTINGS_EXTENSION_NAME) != 0)
                all[kept_count++] = all[i];
        result = tb_enumerate(all, kept_count, sizeof *all, count, properties);
    }
    tb_free(all);
    return result;
}
