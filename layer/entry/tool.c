// SPDX-License-Identifier: Apache-2.0
// How the layer presents itself to the user and the application.
#include "generated/entry/steps.h"
#include "objects/physical_device.h"

static void describe(struct tb_physical_device *physical_device, VkPhysicalDeviceToolProperties *tool)
{
    const bool validates = physical_device->instance->needs & TB_NEED_VALIDATE;
    const bool emulates = tb_plan_of(physical_device)->emulated_families;
    *tool = (VkPhysicalDeviceToolProperties){
        .sType = tool->sType,
        .pNext = tool->pNext,
        .name = "texelbridge",
        .version = TB_VERSION,
        .purposes =
            (validates ? VK_TOOL_PURPOSE_VALIDATION_BIT : 0) | (emulates ? VK_TOOL_PURPOSE_ADDITIONAL_FEATURES_BIT : 0),
        .description = "Validates the use of formats and emulates missing ones",
        .layer = TB_LAYER_NAME,
    };
}

// The layer comes first, and then the tools below it.
VkResult tb_tool_GetPhysicalDeviceToolProperties(struct tb_physical_device *physical_device, uint32_t *pToolCount,
                                                 VkPhysicalDeviceToolProperties *pToolProperties)
{
    if (pToolProperties && *pToolCount == 0)
        return VK_INCOMPLETE;
    if (pToolProperties)
        describe(physical_device, pToolProperties);

    // Older layers answer only to the extension's name.
    const struct tb_instance *instance = physical_device->instance;
    PFN_vkGetPhysicalDeviceToolProperties next = (PFN_vkGetPhysicalDeviceToolProperties)instance->next_get_proc_addr(
        instance->handle, "vkGetPhysicalDeviceToolPropertiesEXT");
    if (!next)
        next = instance->next.GetPhysicalDeviceToolProperties;

    // Khronos validation writes its entry even into an array without room, so it is never given one.
    const bool has_room = pToolProperties && *pToolCount > 1;
    uint32_t count_below = next && has_room ? *pToolCount - 1 : 0;
    const VkResult result =
        next ? next(physical_device->handle, &count_below, has_room ? pToolProperties + 1 : NULL) : VK_SUCCESS;
    if (pToolProperties && !has_room && count_below)
        return VK_INCOMPLETE;
    *pToolCount = count_below + 1;
    return result;
}
