// SPDX-License-Identifier: Apache-2.0
// Sparse images of emulated formats.
#include "generated/emulate/steps.h"
#include "objects/image.h"

static bool is_substituted(struct tb_physical_device *physical_device, VkFormat format, VkImageType type,
                           VkImageTiling tiling, VkImageUsageFlags usage)
{
    const struct tb_image_request request = {.format = format, .type = type, .tiling = tiling, .usage = usage};
    return tb_image_plan_make(tb_plan_of(physical_device), &request).substitute != NULL;
}

void tb_sparse_GetPhysicalDeviceSparseImageFormatProperties(struct tb_physical_device *physical_device, VkFormat format,
                                                            VkImageType type, VkSampleCountFlagBits samples,
                                                            VkImageUsageFlags usage, VkImageTiling tiling,
                                                            uint32_t *count, VkSparseImageFormatProperties *properties)
{
    if (is_substituted(physical_device, format, type, tiling, usage))
        *count = 0;
    else
        physical_device->instance->next.GetPhysicalDeviceSparseImageFormatProperties(
            physical_device->handle, format, type, samples, usage, tiling, count, properties);
}

void tb_sparse_GetPhysicalDeviceSparseImageFormatProperties2(struct tb_physical_device *physical_device,
                                                             const VkPhysicalDeviceSparseImageFormatInfo2 *info,
                                                             uint32_t *count,
                                                             VkSparseImageFormatProperties2 *properties)
{
    if (is_substituted(physical_device, info->format, info->type, info->tiling, info->usage))
        *count = 0;
    else
        physical_device->instance->next.GetPhysicalDeviceSparseImageFormatProperties2(physical_device->handle, info,
                                                                                      count, properties);
}

void tb_sparse_GetDeviceImageSparseMemoryRequirements(struct tb_device *device,
                                                      const VkDeviceImageMemoryRequirements *info, uint32_t *count,
                                                      VkSparseImageMemoryRequirements2 *requirements)
{
    if (tb_image_plan_of(device, info->pCreateInfo).substitute)
        *count = 0;
    else
        device->next.GetDeviceImageSparseMemoryRequirements(device->handle, info, count, requirements);
}
