// SPDX-License-Identifier: Apache-2.0
// Rewrites the descriptions of images before any other part sees them. Usage and flags go into their old members, and a
// substituted image gets the transfer usage that the layer needs for zeros and for indirect copies.
#include "generated/emulate/steps.h"
#include "objects/descriptors.h"
#include "objects/image.h"
#include "vk/chain.h"
#include "vk/extended_flags.h"

// An indirect copy reads the level, changes it and writes it back.
static bool is_read_by_indirect_copies(const struct tb_device *device, VkImageUsageFlags usage)
{
    return (device->needs & TB_NEED_EMULATE) && (usage & VK_IMAGE_USAGE_TRANSFER_DST_BIT) &&
           (tb_device_has(device, 0, VK_KHR_COPY_MEMORY_INDIRECT_EXTENSION_NAME) ||
            tb_device_has(device, 0, VK_NV_COPY_MEMORY_INDIRECT_EXTENSION_NAME));
}

// An imageless framebuffer must repeat the image's usage (VUID-VkRenderPassBeginInfo-framebuffer-04627), and knows no
// more of its format than the list.
static bool lists_emulated_format(const struct tb_plan *plan, uint32_t count, const VkFormat *formats)
{
    for (uint32_t i = 0; i < count; i++)
        if (tb_plan_emulates(plan, formats[i]))
            return true;
    return false;
}

static void adjust_image(const struct tb_device *device, struct tb_arena *arena, VkImageCreateInfo *info)
{
    tb_fold_extended_flags(arena, info, &info->usage, &info->flags);
    const bool is_read = is_read_by_indirect_copies(device, info->usage);
    const bool is_zeroed = info->initialLayout == VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT;
    if (!is_read && !is_zeroed)
        return;

    const struct tb_image_plan plan = tb_image_plan_of(device, info);
    const VkImageFormatListCreateInfo *list =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    if (is_read &&
        (plan.substitute || (list && lists_emulated_format(device->plan, list->viewFormatCount, list->pViewFormats)))) {
        info->usage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
        VkImageStencilUsageCreateInfo *stencil =
            tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_IMAGE_STENCIL_USAGE_CREATE_INFO);
        if (stencil)
            stencil->stencilUsage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
    }
    if (is_zeroed && plan.substitute && !plan.has_block_images && tb_format_info(info->format)->is_compressed)
        info->usage |= VK_IMAGE_USAGE_TRANSFER_DST_BIT;
}

static void adjust_framebuffer(const struct tb_device *device, struct tb_arena *arena, VkFramebufferCreateInfo *info)
{
    VkFramebufferAttachmentsCreateInfo *attachments =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO);
    if (!attachments || !attachments->attachmentImageInfoCount)
        return;
    VkFramebufferAttachmentImageInfo *images =
        tb_arena_copy(arena, attachments->pAttachmentImageInfos, attachments->attachmentImageInfoCount, sizeof *images);
    for (uint32_t i = 0; images && i < attachments->attachmentImageInfoCount; i++) {
        tb_fold_extended_flags(arena, &images[i], &images[i].usage, &images[i].flags);
        if (is_read_by_indirect_copies(device, images[i].usage) &&
            lists_emulated_format(device->plan, images[i].viewFormatCount, images[i].pViewFormats))
            images[i].usage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
    }
    attachments->pAttachmentImageInfos = images;
}

VkResult tb_usage_surround_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                       const VkAllocationCallbacks *allocator, VkImage *handle, PFN_vkCreateImage down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkImageCreateInfo changed = *info;
    adjust_image(device, &arena, &changed);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_usage_surround_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                           const VkAllocationCallbacks *allocator, VkImageView *handle,
                                           PFN_vkCreateImageView down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkImageViewCreateInfo changed = *info;
    tb_fold_extended_flags(&arena, &changed, NULL, NULL);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_usage_surround_CreateFramebuffer(struct tb_device *device, const VkFramebufferCreateInfo *info,
                                             const VkAllocationCallbacks *allocator, VkFramebuffer *handle,
                                             PFN_vkCreateFramebuffer down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkFramebufferCreateInfo changed = *info;
    adjust_framebuffer(device, &arena, &changed);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_usage_surround_CreateSwapchainKHR(struct tb_device *device, const VkSwapchainCreateInfoKHR *info,
                                              const VkAllocationCallbacks *allocator, VkSwapchainKHR *handle,
                                              PFN_vkCreateSwapchainKHR down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkSwapchainCreateInfoKHR changed = *info;
    tb_fold_extended_flags(&arena, &changed, &changed.imageUsage, NULL);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_usage_surround_CreateSharedSwapchainsKHR(struct tb_device *device, uint32_t count,
                                                     const VkSwapchainCreateInfoKHR *infos,
                                                     const VkAllocationCallbacks *allocator, VkSwapchainKHR *handles,
                                                     PFN_vkCreateSharedSwapchainsKHR down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkSwapchainCreateInfoKHR *changed = tb_arena_copy(&arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; changed && i < count; i++)
        tb_fold_extended_flags(&arena, &changed[i], &changed[i].imageUsage, NULL);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, count, changed, allocator, handles);
    tb_arena_finish(&arena);
    return result;
}

static void fold_descriptor(struct tb_arena *arena, VkResourceDescriptorInfoEXT *resource)
{
    const VkImageDescriptorInfoEXT *given = tb_descriptor_has_view(resource->type) ? resource->data.pImage : NULL;
    if (!given || !given->pView ||
        !tb_chain_find(given->pView->pNext, VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_2_CREATE_INFO_KHR))
        return;
    VkImageDescriptorInfoEXT *image = tb_arena_copy(arena, given, 1, sizeof *image);
    VkImageViewCreateInfo *view = tb_arena_copy(arena, given->pView, 1, sizeof *view);
    if (!image || !view)
        return;
    tb_fold_extended_flags(arena, view, NULL, NULL);
    image->pView = view;
    resource->data.pImage = image;
}

VkResult tb_usage_surround_WriteResourceDescriptorsEXT(struct tb_device *device, uint32_t count,
                                                       const VkResourceDescriptorInfoEXT *resources,
                                                       const VkHostAddressRangeEXT *descriptors,
                                                       PFN_vkWriteResourceDescriptorsEXT down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkResourceDescriptorInfoEXT *changed = tb_arena_copy(&arena, resources, count, sizeof *resources);
    for (uint32_t i = 0; changed && i < count; i++)
        fold_descriptor(&arena, &changed[i]);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, count, changed, descriptors);
    tb_arena_finish(&arena);
    return result;
}

void tb_usage_surround_GetDeviceImageMemoryRequirements(struct tb_device *device,
                                                        const VkDeviceImageMemoryRequirements *info,
                                                        VkMemoryRequirements2 *requirements,
                                                        PFN_vkGetDeviceImageMemoryRequirements down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkImageCreateInfo image = *info->pCreateInfo;
    adjust_image(device, &arena, &image);
    VkDeviceImageMemoryRequirements changed = *info;
    changed.pCreateInfo = &image;
    down(device->handle, &changed, requirements);
    tb_arena_finish(&arena);
}

void tb_usage_surround_GetDeviceImageSparseMemoryRequirements(struct tb_device *device,
                                                              const VkDeviceImageMemoryRequirements *info,
                                                              uint32_t *count,
                                                              VkSparseImageMemoryRequirements2 *requirements,
                                                              PFN_vkGetDeviceImageSparseMemoryRequirements down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkImageCreateInfo image = *info->pCreateInfo;
    adjust_image(device, &arena, &image);
    VkDeviceImageMemoryRequirements changed = *info;
    changed.pCreateInfo = &image;
    down(device->handle, &changed, count, requirements);
    tb_arena_finish(&arena);
}

void tb_usage_surround_GetDeviceImageSubresourceLayout(struct tb_device *device,
                                                       const VkDeviceImageSubresourceInfo *info,
                                                       VkSubresourceLayout2 *layout,
                                                       PFN_vkGetDeviceImageSubresourceLayout down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkImageCreateInfo image = *info->pCreateInfo;
    adjust_image(device, &arena, &image);
    VkDeviceImageSubresourceInfo changed = *info;
    changed.pCreateInfo = &image;
    down(device->handle, &changed, layout);
    tb_arena_finish(&arena);
}

VkResult tb_usage_surround_GetPhysicalDeviceImageFormatProperties2(struct tb_physical_device *physical_device,
                                                                   const VkPhysicalDeviceImageFormatInfo2 *info,
                                                                   VkImageFormatProperties2 *properties,
                                                                   PFN_vkGetPhysicalDeviceImageFormatProperties2 down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, physical_device->instance->allocator);
    VkPhysicalDeviceImageFormatInfo2 changed = *info;
    tb_fold_extended_flags(&arena, &changed, &changed.usage, &changed.flags);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(physical_device->handle, &changed, properties);
    tb_arena_finish(&arena);
    return result;
}

void tb_usage_surround_GetPhysicalDeviceSparseImageFormatProperties2(
    struct tb_physical_device *physical_device, const VkPhysicalDeviceSparseImageFormatInfo2 *info, uint32_t *count,
    VkSparseImageFormatProperties2 *properties, PFN_vkGetPhysicalDeviceSparseImageFormatProperties2 down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, physical_device->instance->allocator);
    VkPhysicalDeviceSparseImageFormatInfo2 changed = *info;
    tb_fold_extended_flags(&arena, &changed, &changed.usage, NULL);
    down(physical_device->handle, &changed, count, properties);
    tb_arena_finish(&arena);
}
