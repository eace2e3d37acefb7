// SPDX-License-Identifier: Apache-2.0
// Views of emulated images: the format is mapped, and the swizzle composed with the substitute's.
#include "emulate/views/view.h"

#include "emulate/image/aux_images.h"
#include "generated/emulate/steps.h"
#include "plan/uncompressed.h"
#include "report/message.h"
#include "vk/chain.h"

static VkComponentSwizzle compose(VkComponentSwizzle wanted, VkComponentSwizzle own, const VkComponentMapping *found)
{
    const VkComponentSwizzle channels[] = {found->r, found->g, found->b, found->a};
    if (wanted == VK_COMPONENT_SWIZZLE_IDENTITY)
        wanted = own;
    if (wanted >= VK_COMPONENT_SWIZZLE_R && wanted <= VK_COMPONENT_SWIZZLE_A)
        wanted = channels[wanted - VK_COMPONENT_SWIZZLE_R];
    return wanted == own ? VK_COMPONENT_SWIZZLE_IDENTITY : wanted;
}

VkComponentMapping tb_view_compose(const VkComponentMapping *wanted, const VkComponentMapping *found)
{
    return (VkComponentMapping){
        compose(wanted->r, VK_COMPONENT_SWIZZLE_R, found), compose(wanted->g, VK_COMPONENT_SWIZZLE_G, found),
        compose(wanted->b, VK_COMPONENT_SWIZZLE_B, found), compose(wanted->a, VK_COMPONENT_SWIZZLE_A, found)};
}

const struct tb_substitute *tb_view_substitute(const struct tb_plan *plan, const struct tb_image *image,
                                               VkFormat format)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, format);
    if (!image || !entry || (!image->plan.substitute && (!entry->row || image->tiling != VK_IMAGE_TILING_OPTIMAL)) ||
        tb_format_info(format)->is_compressed || !tb_format_info(image->format) ||
        tb_format_info(image->format)->is_compressed)
        return NULL;
    return tb_uncompressed_view(plan, image->format, image->plan.substitute, format);
}

VkImageUsageFlags tb_view_usage(const struct tb_image *image, const VkImageViewCreateInfo *info)
{
    const VkImageViewUsageCreateInfo *usage =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO);
    return usage ? usage->usage : image->usage | image->stencil_usage;
}

bool tb_view_is_of_blocks(const struct tb_plan *plan, const struct tb_image *image, const VkImageViewCreateInfo *info)
{
    const struct tb_format_info *format = tb_format_info(info->format);
    if (!image->plan.has_block_images || !format || format->is_compressed)
        return false;
    if (tb_format_info(image->format)->is_compressed)
        return true;
    return info->format != image->format && tb_uncompressed_is_native_view(plan, NULL, info->format) &&
           (tb_view_usage(image, info) & (VK_IMAGE_USAGE_STORAGE_BIT | TB_ATTACHMENT_USAGE) ||
            !tb_view_substitute(plan, image, info->format));
}

// A block image is one level, which is all that can be written. Sampling would miss the others.
static bool rewrite_to_blocks(const struct tb_image *image, VkImageViewCreateInfo *info)
{
    VkImageSubresourceRange *range = &info->subresourceRange;
    if (TB_MIN(range->levelCount, image->level_count - range->baseMipLevel) > 1 &&
        !tb_format_info(image->format)->is_compressed && tb_view_usage(image, info) & VK_IMAGE_USAGE_SAMPLED_BIT)
        return false;
    info->image = tb_image_block_image(image, range->baseMipLevel);
    range->baseMipLevel = 0;
    range->levelCount = 1;
    return true;
}

static bool rewrite_uncompressed(const struct tb_plan *plan, const struct tb_image *image, VkImageViewCreateInfo *info)
{
    const struct tb_substitute *substitute = tb_view_substitute(plan, image, info->format);
    if (!substitute)
        return image->tiling != VK_IMAGE_TILING_OPTIMAL ||
               tb_uncompressed_is_native_view(plan, image->plan.substitute, info->format);
    info->format = substitute->format;
    // Attachments must have no swizzle (VUID-VkFramebufferCreateInfo-pAttachments-00884). A view that is sampled as
    // well gets a second one in render.c.
    if (tb_view_usage(image, info) & VK_IMAGE_USAGE_SAMPLED_BIT)
        info->components = tb_view_compose(&info->components, &substitute->swizzle);
    return true;
}

static bool rewrite(const struct tb_plan *plan, const struct tb_image *image, VkImageViewCreateInfo *info)
{
    if (!tb_format_info(info->format) || info->subresourceRange.baseMipLevel >= image->level_count)
        return false;
    if (tb_view_is_of_blocks(plan, image, info))
        return rewrite_to_blocks(image, info);
    if (!tb_format_info(image->format)->is_compressed)
        return rewrite_uncompressed(plan, image, info);

    const struct tb_compressed_view *view = tb_image_plan_view(&image->plan, info->format);
    if (!view)
        return false;
    info->image = tb_image_decoding(image, view->decoding);
    info->format = view->substitute->format;
    info->components = tb_view_compose(&info->components, &view->substitute->swizzle);
    return true;
}

static bool concerns_layer(const struct tb_plan *plan, const struct tb_image *image, VkFormat format)
{
    if (!image || image->plan.substitute)
        return image != NULL;
    const struct tb_format_info *info = tb_format_info(image->format);
    return format != image->format && info && !info->is_compressed && tb_plan_emulates(plan, format);
}

VkResult tb_view_rewrite(const struct tb_device *device, const char *command, struct tb_arena *arena,
                         VkImageViewCreateInfo *info)
{
    const struct tb_image *image = tb_image_of(device, info->image);
    if (!concerns_layer(device->plan, image, info->format))
        return VK_SUCCESS;
    const VkImageViewCreateInfo given = *info;
    if (!rewrite(device->plan, image, info)) {
        tb_message(
            &device->instance->reporter, TB_SEVERITY_ERROR, "texelbridge-unsupported-view", command,
            "A %s image cannot have a view of level %u as %s, as one of these formats is emulated. Check its levels "
            "and flags, name the view's format in its VkImageFormatListCreateInfo, and enable that format's feature.",
            tb_format_name(image->format), given.subresourceRange.baseMipLevel, tb_format_name(given.format));
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    }
    tb_chain_remove(arena, info, VK_STRUCTURE_TYPE_IMAGE_VIEW_ASTC_DECODE_MODE_EXT);
    return arena->has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_SUCCESS;
}

VkResult tb_emulate_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                    const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkImageViewCreateInfo changed = *info;
    VkResult result = tb_view_rewrite(device, "vkCreateImageView", &arena, &changed);
    if (result == VK_SUCCESS)
        result = device->next.CreateImageView(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}
