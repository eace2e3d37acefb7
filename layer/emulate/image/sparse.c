// SPDX-License-Identifier: Apache-2.0
// The queries about sparse images of emulated formats. The mip tail is the substitute's, and is bound as it is.
#include "plan/sparse.h"

#include "generated/emulate/steps.h"
#include "objects/image.h"

// Turns the info into that for the driver. False if there can be no such image.
static bool plan_query(struct tb_physical_device *physical_device, VkPhysicalDeviceSparseImageFormatInfo2 *info,
                       bool *is_substituted)
{
    const struct tb_image_request request = {
        .format = info->format,
        .type = info->type,
        .tiling = info->tiling,
        .usage = info->usage,
        .flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT,
        .is_multisampled = info->samples != VK_SAMPLE_COUNT_1_BIT,
    };
    const struct tb_image_plan plan = tb_image_plan_make(tb_plan_of(physical_device), &request);
    *is_substituted = plan.substitute;
    if (plan.substitute)
        info->format = plan.substitute->format;
    return !plan.unsupported_reason;
}

void tb_sparse_GetPhysicalDeviceSparseImageFormatProperties(struct tb_physical_device *physical_device, VkFormat format,
                                                            VkImageType type, VkSampleCountFlagBits samples,
                                                            VkImageUsageFlags usage, VkImageTiling tiling,
                                                            uint32_t *count, VkSparseImageFormatProperties *properties)
{
    VkPhysicalDeviceSparseImageFormatInfo2 asked = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SPARSE_IMAGE_FORMAT_INFO_2, NULL, format, type, samples, usage, tiling};
    bool is_substituted;
    if (!plan_query(physical_device, &asked, &is_substituted)) {
        *count = 0;
        return;
    }
    physical_device->instance->next.GetPhysicalDeviceSparseImageFormatProperties(
        physical_device->handle, asked.format, type, samples, usage, tiling, count, properties);
    for (uint32_t i = 0; is_substituted && properties && i < *count; i++)
        tb_sparse_report_shape(format, type, samples, &properties[i]);
}

void tb_sparse_GetPhysicalDeviceSparseImageFormatProperties2(struct tb_physical_device *physical_device,
                                                             const VkPhysicalDeviceSparseImageFormatInfo2 *info,
                                                             uint32_t *count,
                                                             VkSparseImageFormatProperties2 *properties)
{
    VkPhysicalDeviceSparseImageFormatInfo2 asked = *info;
    bool is_substituted;
    if (!plan_query(physical_device, &asked, &is_substituted)) {
        *count = 0;
        return;
    }
    physical_device->instance->next.GetPhysicalDeviceSparseImageFormatProperties2(physical_device->handle, &asked,
                                                                                  count, properties);
    for (uint32_t i = 0; is_substituted && properties && i < *count; i++)
        tb_sparse_report_shape(info->format, info->type, info->samples, &properties[i].properties);
}

void tb_sparse_GetDeviceImageSparseMemoryRequirements(struct tb_device *device,
                                                      const VkDeviceImageMemoryRequirements *info, uint32_t *count,
                                                      VkSparseImageMemoryRequirements2 *requirements)
{
    const VkImageCreateInfo *given = info->pCreateInfo;
    const struct tb_image_plan plan = tb_image_plan_of(device, given);
    if (plan.unsupported_reason || (plan.substitute && !(given->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT))) {
        *count = 0;
        return;
    }
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const VkImageCreateInfo image_info = tb_image_driver_info(device, given, &plan, 0, &arena);
    VkDeviceImageMemoryRequirements changed = *info;
    changed.pCreateInfo = &image_info;
    device->next.GetDeviceImageSparseMemoryRequirements(device->handle, &changed, count, requirements);
    tb_arena_finish(&arena);
    for (uint32_t i = 0; plan.substitute && requirements && i < *count; i++)
        tb_sparse_report_shape(given->format, given->imageType, given->samples,
                               &requirements[i].memoryRequirements.formatProperties);
}

// Only an image with residency has any ("Sparse Resource Memory Requirements"). Some drivers give others one too, which
// would be the substitute's.
static const struct tb_image *find_substituted(struct tb_device *device, VkImage handle, uint32_t *count)
{
    const struct tb_image *image = tb_image_of(device, handle);
    if (!image || !image->plan.substitute)
        return NULL;
    if (!(image->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT))
        *count = 0;
    return image;
}

void tb_sparse_after_GetImageSparseMemoryRequirements(struct tb_device *device, VkImage handle, uint32_t *count,
                                                      VkSparseImageMemoryRequirements *requirements)
{
    const struct tb_image *image = find_substituted(device, handle, count);
    for (uint32_t i = 0; image && requirements && i < *count; i++)
        tb_sparse_report_shape(image->format, image->type, image->samples, &requirements[i].formatProperties);
}

void tb_sparse_after_GetImageSparseMemoryRequirements2(struct tb_device *device,
                                                       const VkImageSparseMemoryRequirementsInfo2 *info,
                                                       uint32_t *count, VkSparseImageMemoryRequirements2 *requirements)
{
    const struct tb_image *image = find_substituted(device, info->image, count);
    for (uint32_t i = 0; image && requirements && i < *count; i++)
        tb_sparse_report_shape(image->format, image->type, image->samples,
                               &requirements[i].memoryRequirements.formatProperties);
}
