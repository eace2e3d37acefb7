// SPDX-License-Identifier: Apache-2.0
#include "objects/image.h"

#include "generated/objects/steps.h"
#include "vk/chain.h"

struct tb_image_plan tb_image_plan_of(const struct tb_device *device, const VkImageCreateInfo *info)
{
    const struct tb_image_request request = tb_image_request_of(info, device->image_features);
    return device->needs & TB_NEED_EMULATE ? tb_image_plan_make(device->plan, &request) : tb_image_plan_plain(NULL);
}

VkImageCreateInfo tb_image_driver_info(const struct tb_device *device, const VkImageCreateInfo *info,
                                       const struct tb_image_plan *plan, uint32_t decoding, struct tb_arena *arena)
{
    struct tb_image_request request = tb_image_request_of(info, device->image_features);
    if (device->needs & TB_NEED_EMULATE)
        tb_image_plan_rewrite(device->plan, plan, decoding, arena, &request);
    return tb_image_info_for(info, &request);
}

void tb_image_describe(struct tb_image *image, const VkImageCreateInfo *info, const struct tb_image_plan *plan)
{
    const VkImageStencilUsageCreateInfo *stencil =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_STENCIL_USAGE_CREATE_INFO);
    image->format = info->format;
    image->type = info->imageType;
    image->flags = info->flags;
    image->extent = info->extent;
    image->level_count = info->mipLevels;
    image->layer_count = info->arrayLayers;
    image->samples = info->samples;
    image->tiling = info->tiling;
    image->usage = info->usage;
    image->stencil_usage = stencil ? stencil->stencilUsage : info->usage;
    image->plan = *plan;
    image->starts_as_zeros = info->initialLayout == VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT;
}

VkResult tb_image_add(struct tb_device *device, const VkImageCreateInfo *info, const struct tb_image_plan *plan,
                      const VkAllocationCallbacks *allocator, VkImage handle)
{
    struct tb_image *image = tb_object_alloc(&device->objects, TB_OBJECT_IMAGE, allocator, 0);
    if (!image)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    image->handle = handle;
    tb_image_describe(image, info, plan);
    image->has_slice_layouts =
        device->image_features.slice_barriers && info->flags & VK_IMAGE_CREATE_2D_ARRAY_COMPATIBLE_BIT;
    return tb_object_add(image, TB_KEY(handle));
}

VkExtent3D tb_image_level_blocks(const struct tb_image *image, uint32_t level)
{
    VkExtent3D extent = tb_extent_in_blocks(tb_format_info(image->format), tb_level_extent(image->extent, level));
    extent.depth *= image->layer_count;
    return extent;
}

VkResult tb_objects_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkImage *handle)
{
    const struct tb_image_plan plan = tb_image_plan_of(device, info);
    if (plan.unsupported_reason) {
        tb_message(&device->instance->reporter, TB_SEVERITY_ERROR, "texelbridge-unsupported-image", "vkCreateImage",
                   "%s is emulated on this device, so an image of it cannot have %s. "
                   "vkGetPhysicalDeviceImageFormatProperties tells what it can have.",
                   tb_format_name(info->format), plan.unsupported_reason);
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    }

    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const VkImageCreateInfo driver_info = tb_image_driver_info(device, info, &plan, 0, &arena);
    VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY
                                       : device->next.CreateImage(device->handle, &driver_info, allocator, handle);
    tb_arena_finish(&arena);
    if (result != VK_SUCCESS)
        return result;

    result = tb_image_add(device, info, &plan, allocator, *handle);
    if (result != VK_SUCCESS) {
        device->next.DestroyImage(device->handle, *handle, allocator);
        *handle = VK_NULL_HANDLE;
        return result;
    }
    tb_image_of(device, *handle)->is_described_otherwise =
        driver_info.flags != info->flags || driver_info.usage != info->usage ||
        (info->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT && driver_info.pNext != info->pNext);
    return VK_SUCCESS;
}

VkResult tb_objects_after_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                          const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    struct tb_image_view *view = tb_object_alloc(&device->objects, TB_OBJECT_IMAGE_VIEW, allocator, 0);
    if (!view)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    view->format = info->format;
    view->type = info->viewType;
    return tb_object_add(view, TB_KEY(*handle));
}
