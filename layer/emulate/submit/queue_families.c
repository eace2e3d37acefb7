// SPDX-License-Identifier: Apache-2.0
// The queries about queue families, answered from plan/queues.h.
#include "generated/emulate/steps.h"
#include "objects/physical_device.h"
#include "vk/chain.h"

void tb_queues_after_GetPhysicalDeviceQueueFamilyProperties(struct tb_physical_device *physical_device, uint32_t *count,
                                                            VkQueueFamilyProperties *families)
{
    const struct tb_queue_plan *queues = tb_queue_plan_of(physical_device);
    for (uint32_t i = 0; families && i < TB_MIN(*count, queues->family_count); i++)
        families[i] = queues->reported[i];
}

// Fills an output struct with the driver's answer for another family than the one that it is chained to.
static void ask_backing(const struct tb_physical_device *physical_device, uint32_t backing, void *chain,
                        VkStructureType type)
{
    VkBaseOutStructure *output = tb_chain_find_output(chain, type);
    if (!output)
        return;
    VkQueueFamilyProperties2 families[TB_MAX_QUEUE_FAMILIES];
    uint32_t count = backing + 1;
    for (uint32_t i = 0; i < count; i++)
        families[i] =
            (VkQueueFamilyProperties2){VK_STRUCTURE_TYPE_QUEUE_FAMILY_PROPERTIES_2, i == backing ? output : NULL};
    VkBaseOutStructure *rest = output->pNext;
    output->pNext = NULL;
    physical_device->instance->next.GetPhysicalDeviceQueueFamilyProperties2(physical_device->handle, &count, families);
    output->pNext = rest;
}

// The families that an image can go to without a transfer of ownership.
static void map_optional_transfers(const struct tb_queue_plan *queues, void *chain)
{
    VkQueueFamilyOwnershipTransferPropertiesKHR *transfers =
        tb_chain_find_output(chain, VK_STRUCTURE_TYPE_QUEUE_FAMILY_OWNERSHIP_TRANSFER_PROPERTIES_KHR);
    for (uint32_t i = 0; transfers && i < queues->family_count; i++) {
        uint32_t *mask = &transfers->optimalImageTransferToQueueFamilies;
        *mask = (*mask & ~(1u << i)) | (*mask >> queues->backing[i] & 1) << i;
    }
}

void tb_queues_after_GetPhysicalDeviceQueueFamilyProperties2(struct tb_physical_device *physical_device,
                                                             uint32_t *count, VkQueueFamilyProperties2 *families)
{
    static const VkStructureType of_backing[] = {
        VK_STRUCTURE_TYPE_QUEUE_FAMILY_GLOBAL_PRIORITY_PROPERTIES,
        VK_STRUCTURE_TYPE_QUEUE_FAMILY_OWNERSHIP_TRANSFER_PROPERTIES_KHR,
        VK_STRUCTURE_TYPE_QUEUE_FAMILY_CHECKPOINT_PROPERTIES_NV,
        VK_STRUCTURE_TYPE_QUEUE_FAMILY_CHECKPOINT_PROPERTIES_2_NV,
        VK_STRUCTURE_TYPE_QUEUE_FAMILY_QUERY_RESULT_STATUS_PROPERTIES_KHR,
    };
    const struct tb_queue_plan *queues = tb_queue_plan_of(physical_device);
    for (uint32_t i = 0; families && i < TB_MIN(*count, queues->family_count); i++) {
        families[i].queueFamilyProperties = queues->reported[i];
        for (size_t type = 0; tb_queue_plan_is_backed(queues, i) && type < TB_COUNT_OF(of_backing); type++)
            ask_backing(physical_device, queues->backing[i], families[i].pNext, of_backing[type]);
        map_optional_transfers(queues, families[i].pNext);
    }
}

static uint32_t backing_of(struct tb_physical_device *physical_device, uint32_t family)
{
    return tb_queue_plan_backing(tb_queue_plan_of(physical_device), family);
}

// A backed family gains nothing, so that an application chooses as it would without the layer.
VkResult tb_queues_GetPhysicalDeviceSurfaceSupportKHR(struct tb_physical_device *physical_device, uint32_t family,
                                                      VkSurfaceKHR surface, VkBool32 *is_supported,
                                                      PFN_vkGetPhysicalDeviceSurfaceSupportKHR down)
{
    const VkResult result = down(physical_device->handle, family, surface, is_supported);
    const uint32_t backing = backing_of(physical_device, family);
    if (result != VK_SUCCESS || !*is_supported || backing == family)
        return result;
    return down(physical_device->handle, backing, surface, is_supported);
}

VkResult tb_queues_GetPhysicalDeviceImageFormatProperties2(struct tb_physical_device *physical_device,
                                                           const VkPhysicalDeviceImageFormatInfo2 *info,
                                                           VkImageFormatProperties2 *properties,
                                                           PFN_vkGetPhysicalDeviceImageFormatProperties2 down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, physical_device->instance->allocator);
    VkPhysicalDeviceImageFormatInfo2 mapped = *info;
    VkPhysicalDeviceImageDrmFormatModifierInfoEXT *modifier =
        tb_chain_edit(&arena, &mapped, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT);
    if (modifier)
        tb_queue_plan_map_sharing(tb_queue_plan_of(physical_device), &arena, modifier->sharingMode,
                                  &modifier->queueFamilyIndexCount, &modifier->pQueueFamilyIndices);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(physical_device->handle, &mapped, properties);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_queues_EnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR(
    struct tb_physical_device *physical_device, uint32_t family, uint32_t *count, VkPerformanceCounterKHR *counters,
    VkPerformanceCounterDescriptionKHR *descriptions,
    PFN_vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR down)
{
    return down(physical_device->handle, backing_of(physical_device, family), count, counters, descriptions);
}

void tb_queues_GetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR(
    struct tb_physical_device *physical_device, const VkQueryPoolPerformanceCreateInfoKHR *info, uint32_t *pass_count,
    PFN_vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR down)
{
    VkQueryPoolPerformanceCreateInfoKHR mapped = *info;
    mapped.queueFamilyIndex = backing_of(physical_device, info->queueFamilyIndex);
    down(physical_device->handle, &mapped, pass_count);
}

VkResult tb_queues_EnumeratePhysicalDeviceQueueFamilyPerformanceCountersByRegionARM(
    struct tb_physical_device *physical_device, uint32_t family, uint32_t *count, VkPerformanceCounterARM *counters,
    VkPerformanceCounterDescriptionARM *descriptions,
    PFN_vkEnumeratePhysicalDeviceQueueFamilyPerformanceCountersByRegionARM down)
{
    return down(physical_device->handle, backing_of(physical_device, family), count, counters, descriptions);
}
