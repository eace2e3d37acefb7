// SPDX-License-Identifier: Apache-2.0
// Format queries, answered from the plan.
#include "generated/emulate/steps.h"
#include "objects/physical_device.h"
#include "plan/image_plan.h"
#include "plan/image_properties.h"
#include "vk/chain.h"

// The last of the 32 bits is not a feature there.
#define NARROW_FEATURES 0x7fffffffu

static bool is_substituted(struct tb_physical_device *physical_device, VkFormat format, VkImageType type,
                           VkImageTiling tiling, VkImageUsageFlags usage)
{
    const struct tb_image_request request = {.format = format, .type = type, .tiling = tiling, .usage = usage};
    return tb_image_plan_make(tb_plan_of(physical_device), &request).substitute != NULL;
}

// NULL if the driver's answer stands.
static const struct tb_format_plan *changed_format(struct tb_physical_device *physical_device, VkFormat format)
{
    const struct tb_format_plan *entry = tb_plan_format(tb_plan_of(physical_device), format);
    return entry && (entry->emulation != TB_EMULATION_NONE || entry->reported.buffer != entry->native.buffer) ? entry
                                                                                                              : NULL;
}

static VkFormatProperties narrow(const struct tb_format_features *features)
{
    return (VkFormatProperties){features->linear & NARROW_FEATURES, features->optimal & NARROW_FEATURES,
                                features->buffer & NARROW_FEATURES};
}

void tb_queries_GetPhysicalDeviceFormatProperties(struct tb_physical_device *physical_device, VkFormat format,
                                                  VkFormatProperties *properties)
{
    const struct tb_format_plan *entry = changed_format(physical_device, format);
    if (entry)
        *properties = narrow(&entry->reported);
    else
        physical_device->instance->next.GetPhysicalDeviceFormatProperties(physical_device->handle, format, properties);
}

static void clear_modifiers(void *next)
{
    VkDrmFormatModifierPropertiesListEXT *list =
        tb_chain_find_output(next, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT);
    VkDrmFormatModifierPropertiesList2EXT *list2 =
        tb_chain_find_output(next, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT);
    if (list)
        list->drmFormatModifierCount = 0;
    if (list2)
        list2->drmFormatModifierCount = 0;
}

static void clear_tensor_features(void *next)
{
    VkTensorFormatPropertiesARM *tensor = tb_chain_find_output(next, VK_STRUCTURE_TYPE_TENSOR_FORMAT_PROPERTIES_ARM);
    VkTensorExplicitTilingFormatPropertiesARM *tiled =
        tb_chain_find_output(next, VK_STRUCTURE_TYPE_TENSOR_EXPLICIT_TILING_FORMAT_PROPERTIES_ARM);
    if (tensor)
        *tensor = (VkTensorFormatPropertiesARM){.sType = tensor->sType, .pNext = tensor->pNext};
    if (tiled)
        *tiled = (VkTensorExplicitTilingFormatPropertiesARM){.sType = tiled->sType, .pNext = tiled->pNext};
}

void tb_queries_GetPhysicalDeviceFormatProperties2(struct tb_physical_device *physical_device, VkFormat format,
                                                   VkFormatProperties2 *properties)
{
    const struct tb_format_plan *entry = changed_format(physical_device, format);
    const bool is_replaced = entry && entry->emulation == TB_EMULATION_ALWAYS;
    physical_device->instance->next.GetPhysicalDeviceFormatProperties2(
        physical_device->handle, is_replaced ? entry->substitute->format : format, properties);
    if (!entry)
        return;

    properties->formatProperties = narrow(&entry->reported);
    VkFormatProperties3 *wide = tb_chain_find_output(properties->pNext, VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3);
    if (wide) {
        wide->linearTilingFeatures = entry->reported.linear;
        wide->optimalTilingFeatures = entry->reported.optimal;
        wide->bufferFeatures = entry->reported.buffer;
    }
    // No bit of this struct is defined yet, so each is unknown.
    VkFormatProperties4KHR *wider = tb_chain_find_output(properties->pNext, VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_4_KHR);
    if (wider && entry->emulation != TB_EMULATION_NONE)
        wider->optimalTilingFeatures = 0;
    if (wider && is_replaced)
        wider->linearTilingFeatures = wider->bufferFeatures = 0;
    if (is_replaced) {
        clear_modifiers(properties->pNext);
        clear_tensor_features(properties->pNext);
    }
}

VkResult tb_queries_GetPhysicalDeviceImageFormatProperties(struct tb_physical_device *physical_device, VkFormat format,
                                                           VkImageType type, VkImageTiling tiling,
                                                           VkImageUsageFlags usage, VkImageCreateFlags flags,
                                                           VkImageFormatProperties *properties)
{
    if (!tb_plan_emulates(tb_plan_of(physical_device), format))
        return physical_device->instance->next.GetPhysicalDeviceImageFormatProperties(
            physical_device->handle, format, type, tiling, usage, flags, properties);
    const VkPhysicalDeviceImageFormatInfo2 info = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2, NULL, format, type, tiling, usage, flags};
    VkImageFormatProperties2 answer = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
    const VkResult result = tb_image_properties(tb_plan_of(physical_device), &info, &answer);
    *properties = answer.imageFormatProperties;
    return result;
}

VkResult tb_queries_GetPhysicalDeviceImageFormatProperties2(struct tb_physical_device *physical_device,
                                                            const VkPhysicalDeviceImageFormatInfo2 *info,
                                                            VkImageFormatProperties2 *properties)
{
    return tb_image_properties(tb_plan_of(physical_device), info, properties);
}

VkResult tb_queries_GetPhysicalDeviceExternalImageFormatPropertiesNV(struct tb_physical_device *physical_device,
                                                                     VkFormat format, VkImageType type,
                                                                     VkImageTiling tiling, VkImageUsageFlags usage,
                                                                     VkImageCreateFlags flags,
                                                                     VkExternalMemoryHandleTypeFlagsNV handle_type,
                                                                     VkExternalImageFormatPropertiesNV *properties)
{
    if (!is_substituted(physical_device, format, type, tiling, usage))
        return physical_device->instance->next.GetPhysicalDeviceExternalImageFormatPropertiesNV(
            physical_device->handle, format, type, tiling, usage, flags, handle_type, properties);
    *properties = (VkExternalImageFormatPropertiesNV){0};
    return handle_type ? VK_ERROR_FORMAT_NOT_SUPPORTED
                       : tb_queries_GetPhysicalDeviceImageFormatProperties(physical_device, format, type, tiling, usage,
                                                                           flags, &properties->imageFormatProperties);
}
