// SPDX-License-Identifier: Apache-2.0
// The queue families that the application sees.
#include "generated/emulate/steps.h"
#include "objects/physical_device.h"

// Decoding is a dispatch. Applications are steered away from the families that cannot run one.
static void steer(struct tb_physical_device *physical_device, VkQueueFamilyProperties *family)
{
    if (!(family->queueFlags & (VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT)) &&
        tb_plan_of(physical_device)->has_decoders)
        family->queueFlags &= ~VK_QUEUE_TRANSFER_BIT;
}

void tb_queues_after_GetPhysicalDeviceQueueFamilyProperties(struct tb_physical_device *physical_device, uint32_t *count,
                                                            VkQueueFamilyProperties *families)
{
    for (uint32_t i = 0; families && i < *count; i++)
        steer(physical_device, &families[i]);
}

void tb_queues_after_GetPhysicalDeviceQueueFamilyProperties2(struct tb_physical_device *physical_device,
                                                             uint32_t *count, VkQueueFamilyProperties2 *families)
{
    for (uint32_t i = 0; families && i < *count; i++)
        steer(physical_device, &families[i].queueFamilyProperties);
}
