// SPDX-License-Identifier: Apache-2.0
#include "objects/swapchain.h"

#include "generated/objects/steps.h"

void tb_swapchain_finish(void *record)
{
    struct tb_swapchain *swapchain = record;
    for (uint32_t i = 0; i < swapchain->image_count; i++)
        tb_object_forget(tb_image_of(swapchain->base.owner->device, swapchain->images[i]));
    tb_free(swapchain->images);
}

VkResult tb_objects_after_CreateSwapchainKHR(struct tb_device *device, const VkSwapchainCreateInfoKHR *info,
                                             const VkAllocationCallbacks *allocator, VkSwapchainKHR *handle)
{
    struct tb_swapchain *swapchain = tb_object_alloc(&device->objects, TB_OBJECT_SWAPCHAIN, allocator, 0);
    if (!swapchain)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const bool is_mutable = info->flags & VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR;
    swapchain->image_info = (VkImageCreateInfo){
        .flags = is_mutable ? VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT : 0,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = info->imageFormat,
        .extent = {info->imageExtent.width, info->imageExtent.height, 1},
        .mipLevels = 1,
        .arrayLayers = info->imageArrayLayers,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = info->imageUsage,
    };
    return tb_object_add(swapchain, TB_KEY(*handle));
}

VkResult tb_objects_after_GetSwapchainImagesKHR(struct tb_device *device, VkSwapchainKHR handle, uint32_t *count,
                                                VkImage *images)
{
    struct tb_swapchain *swapchain = tb_swapchain_of(device, handle);
    if (!swapchain || !images)
        return VK_SUCCESS;
    if (!tb_reserve(device->allocator, &swapchain->images, &swapchain->image_capacity, *count, sizeof(VkImage)))
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const struct tb_image_plan native = tb_image_plan_plain(NULL);
    for (uint32_t i = swapchain->image_count; i < *count; i++) {
        const VkResult result = tb_image_add(device, &swapchain->image_info, &native, NULL, images[i]);
        if (result != VK_SUCCESS)
            return result;
        swapchain->images[swapchain->image_count++] = images[i];
    }
    return VK_SUCCESS;
}
