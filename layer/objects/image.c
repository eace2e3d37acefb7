#include "objects/image.h"

#include "generated/entry/hooks.h"
#include "vk/chain.h"

struct swapchain {
    struct tb_image description;
    uint32_t image_count;
    uint32_t image_capacity;
    VkImage *images;
};

struct tb_image tb_image_describe(const VkImageCreateInfo *info)
{
    const VkImageStencilUsageCreateInfo *stencil =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_STENCIL_USAGE_CREATE_INFO);
    return (struct tb_image){
        .format = info->format,
        .type = info->imageType,
        .flags = info->flags,
        .extent = info->extent,
        .level_count = info->mipLevels,
        .layer_count = info->arrayLayers,
        .samples = info->samples,
        .tiling = info->tiling,
        .usage = info->usage,
        .stencil_usage = stencil ? stencil->stencilUsage : info->usage,
    };
}

static VkResult add_image(struct tb_device *device, const VkAllocationCallbacks *allocator, VkImage handle,
                          const struct tb_image *description)
{
    struct tb_image *image = tb_alloc(tb_device_allocator(device, allocator), sizeof *image);
    if (!image)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *image = *description;
    image->handle = handle;
    return tb_map_put(&device->parts.objects->images, TB_KEY(handle), image, tb_free);
}

VkResult tb_objects_after_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                      const VkAllocationCallbacks *allocator, VkImage *handle)
{
    const struct tb_image description = tb_image_describe(info);
    return add_image(device, allocator, *handle, &description);
}

void tb_objects_before_DestroyImage(struct tb_device *device, VkImage handle, const VkAllocationCallbacks *allocator)
{
    tb_free(tb_map_remove(&device->parts.objects->images, TB_KEY(handle)));
}

void tb_swapchain_release(void *record)
{
    struct swapchain *swapchain = record;
    tb_free(swapchain->images);
    tb_free(swapchain);
}

VkResult tb_objects_after_CreateSwapchainKHR(struct tb_device *device, const VkSwapchainCreateInfoKHR *info,
                                             const VkAllocationCallbacks *allocator, VkSwapchainKHR *handle)
{
    struct swapchain *swapchain = tb_alloc(tb_device_allocator(device, allocator), sizeof *swapchain);
    if (!swapchain)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const bool is_mutable = info->flags & VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR;
    swapchain->description = (struct tb_image){
        .format = info->imageFormat,
        .type = VK_IMAGE_TYPE_2D,
        .flags = is_mutable ? VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT : 0,
        .extent = {info->imageExtent.width, info->imageExtent.height, 1},
        .level_count = 1,
        .layer_count = info->imageArrayLayers,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = info->imageUsage,
        .stencil_usage = info->imageUsage,
    };
    return tb_map_put(&device->parts.objects->swapchains, TB_KEY(*handle), swapchain, tb_swapchain_release);
}

VkResult tb_objects_after_GetSwapchainImagesKHR(struct tb_device *device, VkSwapchainKHR handle, uint32_t *count,
                                                VkImage *images)
{
    struct swapchain *swapchain = tb_map_get(&device->parts.objects->swapchains, TB_KEY(handle));
    if (!swapchain || !images)
        return VK_SUCCESS;
    if (!tb_reserve(device->allocator, &swapchain->images, &swapchain->image_capacity, *count, sizeof(VkImage)))
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = swapchain->image_count; i < *count; i++) {
        const VkResult result = add_image(device, NULL, images[i], &swapchain->description);
        if (result != VK_SUCCESS)
            return result;
        swapchain->images[swapchain->image_count++] = images[i];
    }
    return VK_SUCCESS;
}

void tb_objects_before_DestroySwapchainKHR(struct tb_device *device, VkSwapchainKHR handle,
                                           const VkAllocationCallbacks *allocator)
{
    struct swapchain *swapchain = tb_map_remove(&device->parts.objects->swapchains, TB_KEY(handle));
    if (!swapchain)
        return;
    for (uint32_t i = 0; i < swapchain->image_count; i++)
        tb_objects_before_DestroyImage(device, swapchain->images[i], NULL);
    tb_swapchain_release(swapchain);
}
