// SPDX-License-Identifier: Apache-2.0
#include "emulate/queries/unknown_extensions.h"

#include <stdlib.h>
#include <string.h>

#include "generated/emulate/steps.h"
#include "generated/vk/coverage.h"
#include "util/print.h"

// Core versions number their structs below this ("Assigning Extension Token Values" in the style guide).
#define FIRST_EXTENSION_STRUCT 1000000000

struct tb_queries_instance {
    atomic_bool has_told;
};

VkResult tb_queries_instance_init(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    instance->parts.queries = tb_alloc(instance->allocator, sizeof *instance->parts.queries);
    return instance->parts.queries ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_queries_instance_finish(struct tb_instance *instance)
{
    tb_free(instance->parts.queries);
}

static int compare_to_name(const void *name, const void *entry)
{
    return strcmp(name, *(const char *const *)entry);
}

bool tb_is_known_extension(const char *name)
{
    return bsearch(name, tb_known_device_extensions, TB_KNOWN_DEVICE_EXTENSION_COUNT, sizeof(char *), compare_to_name);
}

bool tb_hides_extension(struct tb_physical_device *physical_device, const char *name)
{
    return physical_device->instance->settings.unknown_extensions == TB_UNKNOWN_EXTENSIONS_HIDE &&
           tb_plan_of(physical_device)->emulated_families && !tb_is_known_extension(name);
}

// Returns their number.
static uint32_t name_hidden_extensions(struct tb_physical_device *physical_device, struct tb_string *names)
{
    const struct tb_extensions *extensions = &physical_device->driver.extensions;
    uint32_t count = 0;
    for (uint32_t i = 0; i < extensions->count; i++)
        if (tb_hides_extension(physical_device, extensions->items[i].extensionName))
            tb_string_add(names, "%s%s", count++ ? ", " : "", extensions->items[i].extensionName);
    return count;
}

void tb_tell_of_hidden_extensions(struct tb_physical_device *physical_device)
{
    struct tb_instance *instance = physical_device->instance;
    struct tb_string names = TB_STRING(TB_MESSAGE_BYTES - 256);
    if (name_hidden_extensions(physical_device, &names) && !atomic_exchange(&instance->parts.queries->has_told, true))
        tb_message(&instance->reporter, TB_SEVERITY_INFO, "texelbridge-hidden-extensions",
                   "vkEnumerateDeviceExtensionProperties",
                   "Hidden, as the layer cannot vouch for them beside emulated formats (unknown_extensions=keep shows "
                   "them): %s",
                   names.text);
}

static bool is_known_struct(const VkBaseOutStructure *item)
{
    return item->sType < FIRST_EXTENSION_STRUCT || tb_is_known_feature_struct(item->sType);
}

// An unknown struct has an unknown size and cannot be copied. So the application's chain, which is an output, is
// relinked around each one for the call. The recursion remembers the links.
static void get_features_skipping(struct tb_physical_device *physical_device, VkPhysicalDeviceFeatures2 *features,
                                  VkBaseOutStructure *last)
{
    while (last->pNext && is_known_struct(last->pNext))
        last = last->pNext;
    VkBaseOutStructure *unknown = last->pNext;
    if (!unknown) {
        physical_device->instance->next.GetPhysicalDeviceFeatures2(physical_device->handle, features);
        return;
    }
    last->pNext = unknown->pNext;
    get_features_skipping(physical_device, features, last);
    last->pNext = unknown;
}

void tb_get_known_features(struct tb_physical_device *physical_device, VkPhysicalDeviceFeatures2 *features)
{
    struct tb_string names = TB_STRING(16);
    if (name_hidden_extensions(physical_device, &names))
        get_features_skipping(physical_device, features, (VkBaseOutStructure *)features);
    else
        physical_device->instance->next.GetPhysicalDeviceFeatures2(physical_device->handle, features);
}
