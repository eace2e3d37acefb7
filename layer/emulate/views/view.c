// SPDX-License-Identifier: Apache-2.0
// Views of emulated images: the format is mapped, and the swizzle composed with the substitute's.
#include "emulate/views/view.h"

#include "emulate/views/view_images.h"
#include "generated/emulate/steps.h"
#include "plan/compressed.h"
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

bool tb_view_is_unswizzled(const VkImageViewCreateInfo *info)
{
    const VkComponentMapping own = {VK_COMPONENT_SWIZZLE_R, VK_COMPONENT_SWIZZLE_G, VK_COMPONENT_SWIZZLE_B,
                                    VK_COMPONENT_SWIZZLE_A};
    const VkComponentMapping plain = tb_view_compose(&info->components, &own);
    return !(plain.r | plain.g | plain.b | plain.a);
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
    return image->plan.has_block_images && format && !format->is_compressed;
}

// Takes usage from the view that the driver's image or format does not have.
static void limit_usage(const struct tb_device *device, struct tb_arena *arena, VkImageViewCreateInfo *info,
                        VkImageUsageFlags of_image, VkImageUsageFlags allowed)
{
    VkImageViewUsageCreateInfo *usage = tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO);
    if (!usage && of_image & ~allowed && !device->image_features.lacks_view_usage) {
        const VkImageViewUsageCreateInfo all = {VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO, info->pNext, of_image};
        usage = tb_arena_copy(arena, &all, 1, sizeof all);
        info->pNext = usage ? usage : info->pNext;
    }
    if (usage)
        usage->usage &= of_image & allowed;
}

// A block image is one level, as are the views of it (VUID-VkImageViewCreateInfo-image-07072).
static void rewrite_to_blocks(const struct tb_device *device, struct tb_arena *arena, const struct tb_image *image,
                              VkImageViewCreateInfo *info)
{
    VkImageSubresourceRange *range = &info->subresourceRange;
    VkImageViewMinLodCreateInfoEXT *min_lod =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_IMAGE_VIEW_MIN_LOD_CREATE_INFO_EXT);
    if (min_lod)
        min_lod->minLod = 0;
    limit_usage(device, arena, info, image->usage & ~TB_FORMATLESS_USAGE, ~0u);
    info->image = tb_image_block_image(image, range->baseMipLevel);
    range->baseMipLevel = 0;
    range->levelCount = 1;
}

static VkResult rewrite_compressed(const struct tb_device *device, struct tb_arena *arena, const struct tb_image *image,
                                   VkImageViewCreateInfo *info)
{
    const struct tb_compressed_view *view = tb_image_plan_view(&image->plan, info->format);
    if (!view)
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    const VkImageViewASTCDecodeModeEXT *mode =
        image->parts.views ? tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_VIEW_ASTC_DECODE_MODE_EXT) : NULL;
    const struct tb_substitute *substitute =
        mode ? tb_compressed_in_decode_mode(device->plan, info->format, mode->decodeMode) : NULL;
    if (substitute &&
        !tb_kernel_chains_are_equal(&substitute->decode, &image->plan.decodings[view->decoding]->decode)) {
        struct tb_view_image *view_image;
        const VkResult result = tb_view_image_get(image, info->format, substitute, true, &view_image);
        if (result != VK_SUCCESS)
            return result;
        limit_usage(device, arena, info, view_image->image.usage, ~0u);
        info->image = view_image->image.handle;
    } else {
        substitute = view->substitute;
        if (view->decoding)
            limit_usage(device, arena, info, image->usage & ~TB_FORMATLESS_USAGE, ~0u);
        info->image = tb_image_decoding(image, view->decoding);
    }
    info->format = substitute->format;
    info->components = tb_view_compose(&info->components, &substitute->swizzle);
    tb_chain_remove(arena, info, VK_STRUCTURE_TYPE_IMAGE_VIEW_ASTC_DECODE_MODE_EXT);
    return VK_SUCCESS;
}

static VkResult rewrite_uncompressed(const struct tb_device *device, struct tb_arena *arena,
                                     const struct tb_image *image, VkImageViewCreateInfo *info, bool is_attached)
{
    const VkImageUsageFlags usage = tb_view_usage(image, info);
    VkImageUsageFlags use =
        usage & VK_IMAGE_USAGE_STORAGE_BIT ? VK_IMAGE_USAGE_STORAGE_BIT : VK_IMAGE_USAGE_SAMPLED_BIT;
    if (is_attached || (usage & TB_ATTACHMENT_USAGE && !(usage & TB_SHADER_USAGE)))
        use = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    const struct tb_image_request request = {.format = image->format,
                                             .usage = image->usage,
                                             .is_multisampled = image->samples != VK_SAMPLE_COUNT_1_BIT,
                                             .enabled = device->image_features};
    const struct tb_view_route route = tb_uncompressed_route(device->plan, request, &image->plan, info->format, use);

    VkImageUsageFlags of_image = tb_image_plan_driver_usage(&image->plan, image->usage);
    if (route.target != TB_VIEW_OF_IMAGE) {
        if (!image->parts.views)
            return VK_ERROR_FORMAT_NOT_SUPPORTED;
        struct tb_view_image *view_image;
        const bool is_kept = use & TB_SHADER_USAGE || image->samples != VK_SAMPLE_COUNT_1_BIT;
        const VkResult result = tb_view_image_get(image, info->format, route.substitute, is_kept, &view_image);
        if (result != VK_SUCCESS)
            return result;
        info->image = view_image->image.handle;
        of_image = view_image->image.usage;
    }
    if (route.substitute)
        info->format = route.substitute->format;
    // Attachments must have no swizzle (VUID-VkFramebufferCreateInfo-pAttachments-00884). A view that is sampled as
    // well gets a second one in render.c.
    if (route.substitute && use == VK_IMAGE_USAGE_SAMPLED_BIT)
        info->components = tb_view_compose(&info->components, &route.substitute->swizzle);

    const VkImageUsageFlags of_format =
        tb_usage_of_features(tb_plan_format(device->plan, info->format)->native.optimal);
    if (tb_format_info(image->format)->aspects == VK_IMAGE_ASPECT_COLOR_BIT)
        limit_usage(device, arena, info, of_image, of_format | ~(TB_ANY_ATTACHMENT_USAGE | TB_SHADER_USAGE));
    return VK_SUCCESS;
}

static bool concerns_layer(const struct tb_plan *plan, const struct tb_image *image, VkFormat format)
{
    if (!image || image->plan.substitute || image->plan.may_have_view_images)
        return image != NULL;
    const struct tb_format_info *info = tb_format_info(image->format);
    return format != image->format && info && !info->is_compressed && image->tiling == VK_IMAGE_TILING_OPTIMAL &&
           tb_plan_emulates(plan, format);
}

static VkResult rewrite(const struct tb_device *device, const char *command, struct tb_arena *arena,
                        VkImageViewCreateInfo *info, bool is_attached)
{
    const struct tb_image *image = tb_image_of(device, info->image);
    if (!concerns_layer(device->plan, image, info->format))
        return VK_SUCCESS;
    const VkImageViewCreateInfo given = *info;
    const struct tb_format_info *own = tb_format_info(image->format);
    const struct tb_format_info *format = tb_format_info(info->format);
    const bool is_sound = format && info->subresourceRange.baseMipLevel < image->level_count;
    VkResult result = VK_ERROR_FORMAT_NOT_SUPPORTED;
    if (is_sound && tb_view_is_of_blocks(device->plan, image, info)) {
        rewrite_to_blocks(device, arena, image, info);
        result = VK_SUCCESS;
    } else if (is_sound && own->is_compressed) {
        result = rewrite_compressed(device, arena, image, info);
    } else if (is_sound && !format->is_compressed && (format->block_bytes == own->block_bytes || own->plane_count)) {
        result = rewrite_uncompressed(device, arena, image, info, is_attached);
    }

    if (result == VK_ERROR_FORMAT_NOT_SUPPORTED)
        tb_message(
            &device->instance->reporter, TB_SEVERITY_ERROR, "texelbridge-unsupported-view", command,
            "A %s image cannot have a view of level %u as %s, as one of these formats is emulated. Check its levels "
            "and flags, name the view's format in its VkImageFormatListCreateInfo, and enable that format's feature.",
            tb_format_name(image->format), given.subresourceRange.baseMipLevel, tb_format_name(given.format));
    return arena->has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : result;
}

VkResult tb_view_rewrite(const struct tb_device *device, const char *command, struct tb_arena *arena,
                         VkImageViewCreateInfo *info)
{
    return rewrite(device, command, arena, info, false);
}

VkResult tb_view_rewrite_for_attaching(const struct tb_device *device, const char *command, struct tb_arena *arena,
                                       VkImageViewCreateInfo *info)
{
    return rewrite(device, command, arena, info, true);
}

VkImageLayout tb_view_descriptor_layout(const struct tb_device *device, VkImage handle,
                                        const VkImageViewCreateInfo *rewritten, VkImageLayout layout)
{
    const struct tb_image *image = tb_image_of(device, handle);
    return image && tb_view_image_find(image, rewritten->image) ? VK_IMAGE_LAYOUT_GENERAL : layout;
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
