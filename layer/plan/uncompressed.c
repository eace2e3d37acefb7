// SPDX-License-Identifier: Apache-2.0
#include "plan/uncompressed.h"

#include "vk/chain.h"

bool tb_uncompressed_is_native_view(const struct tb_plan *plan, const struct tb_substitute *stored,
                                    VkFormat view_format)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, view_format);
    return !(stored && stored->conversion) &&
           (!entry || entry->native.optimal || entry->emulation == TB_EMULATION_NONE);
}

// The device's choice if it has that conversion, or else the first that does.
static const struct tb_substitute *with_conversion(const struct tb_plan *plan, VkFormat format, uint8_t conversion)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, format);
    if (!entry || !entry->substitute || tb_format_info(format)->is_compressed)
        return NULL;
    if (entry->substitute->conversion == conversion)
        return entry->substitute;
    for (uint32_t i = 0; i < entry->row->substitute_count; i++) {
        const struct tb_substitute *substitute = &entry->row->substitutes[i];
        if (substitute->conversion == conversion && tb_plan_can_read_through(plan, format, substitute))
            return substitute;
    }
    return NULL;
}

const struct tb_substitute *tb_uncompressed_view(const struct tb_plan *plan, VkFormat image_format,
                                                 const struct tb_substitute *stored, VkFormat view_format)
{
    if (view_format == image_format)
        return stored;
    if (tb_uncompressed_is_native_view(plan, stored, view_format))
        return NULL;
    return with_conversion(plan, view_format, stored ? stored->conversion : 0);
}

// NULL if the image is not mutable, or names no formats.
static const VkImageFormatListCreateInfo *view_list(const struct tb_image_request *request)
{
    const VkImageFormatListCreateInfo *list =
        tb_chain_find(request->next, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    return request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT && list && list->viewFormatCount ? list : NULL;
}

// Shaders name the format of a storage image, so only a native view can be one.
static VkImageUsageFlags own_usage(const struct tb_plan *plan, VkFormat format)
{
    return tb_usage_of_features(tb_plan_format(plan, format)->reported.optimal) & ~VK_IMAGE_USAGE_STORAGE_BIT;
}

VkImageUsageFlags tb_uncompressed_borrowed_usage(const struct tb_plan *plan, const struct tb_image_request *request)
{
    if (!(request->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT) ||
        tb_format_info(request->format)->aspects != VK_IMAGE_ASPECT_COLOR_BIT)
        return 0;
    const VkImageUsageFlags of_views =
        tb_usage_of_features(VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT | VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT);
    return request->usage & of_views & ~own_usage(plan, request->format);
}

bool tb_uncompressed_has_block_images(const struct tb_plan *plan, const struct tb_image_request *request,
                                      const struct tb_substitute *stored)
{
    if (!stored || !stored->conversion || request->is_multisampled)
        return false;
    // What is rendered in the image's own format would not reach the block images.
    const VkImageUsageFlags borrowed = tb_uncompressed_borrowed_usage(plan, request);
    return borrowed && !(request->usage & TB_ATTACHMENT_USAGE & ~borrowed) &&
           tb_image_request_for_blocks(request).format;
}

static bool serves_listed_views(const struct tb_plan *plan, const struct tb_image_request *request,
                                const struct tb_substitute *stored)
{
    const VkImageFormatListCreateInfo *list = view_list(request);
    // Native views look at the block images, if there are any.
    const struct tb_substitute *viewed = tb_uncompressed_has_block_images(plan, request, stored) ? NULL : stored;
    for (uint32_t i = 0; list && i < list->viewFormatCount; i++) {
        const VkFormat format = list->pViewFormats[i];
        if (format != request->format && !tb_uncompressed_is_native_view(plan, viewed, format) &&
            !tb_uncompressed_view(plan, request->format, stored, format))
            return false;
    }
    return true;
}

// With extended usage, that of any format that the image may be viewed in.
static VkImageUsageFlags native_usage(const struct tb_plan *plan, const struct tb_image_request *request)
{
    VkFormatFeatureFlags2 features = tb_plan_format(plan, request->format)->native.optimal;
    for (size_t i = 0; request->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT && i < TB_FORMAT_COUNT; i++)
        if (features && tb_image_request_allows_view(request, tb_format_infos[i].format))
            features |= plan->formats[i].native.optimal;
    return tb_usage_of_features(features);
}

static bool can_stay_native(const struct tb_plan *plan, const struct tb_image_request *request)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, request->format);
    if (entry->emulation != TB_EMULATION_AS_NEEDED)
        return entry->emulation == TB_EMULATION_NONE;
    if (request->tiling != VK_IMAGE_TILING_OPTIMAL)
        return true;
    // A driver has several samples only in formats that it can render to ("Supported Sample Counts").
    return !(request->is_multisampled && entry->maps_attachments) &&
           !(request->usage & tb_usage_of_features(entry->reported.optimal) & ~native_usage(plan, request));
}

// An image in a native format is substituted only for a view format in its list, and only if the substitute has all its
// usage.
static bool is_substituted_for_views(const struct tb_plan *plan, const struct tb_image_request *request)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, request->format);
    const VkImageUsageFlags harmless = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT |
                                       VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_HOST_TRANSFER_BIT;
    return !(request->usage & ~harmless) && !serves_listed_views(plan, request, NULL) &&
           serves_listed_views(plan, request, entry->substitute) && !tb_image_request_unsupported_memory(request) &&
           !(request->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT);
}

// The substitute that is converted like the attachments of some other format that the image may be viewed in, or NULL.
static const struct tb_substitute *like_an_attachment(const struct tb_plan *plan, struct tb_image_request request)
{
    request.flags |= VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    for (size_t i = 0; i < TB_SUBSTITUTION_COUNT; i++) {
        const VkFormat format = tb_substitutions[i].format;
        const struct tb_substitute *attached = tb_plan_attachment(plan, format);
        const struct tb_substitute *found = attached && tb_image_request_allows_view(&request, format)
                                                ? with_conversion(plan, request.format, attached->conversion)
                                                : NULL;
        if (found)
            return found;
    }
    return NULL;
}

const struct tb_substitute *tb_uncompressed_substitute(const struct tb_plan *plan,
                                                       const struct tb_image_request *request)
{
    const struct tb_substitute *converted = tb_plan_format(plan, request->format)->substitute;
    if (can_stay_native(plan, request))
        return is_substituted_for_views(plan, request) ? converted : NULL;

    // Nothing can be rendered through a swizzle (VUID-VkFramebufferCreateInfo-pAttachments-00884).
    const struct tb_substitute *swizzled = with_conversion(plan, request->format, 0);
    const VkImageUsageFlags borrowed = tb_uncompressed_borrowed_usage(plan, request);
    if (request->usage & TB_ATTACHMENT_USAGE & ~borrowed)
        return converted;
    if (!swizzled) {
        const bool is_shared =
            borrowed & TB_ATTACHMENT_USAGE && !tb_uncompressed_has_block_images(plan, request, converted);
        const struct tb_substitute *shared = is_shared ? like_an_attachment(plan, *request) : NULL;
        return shared ? shared : converted;
    }
    // The border colours that every device has look the same with red and blue exchanged, but not with alpha moved.
    const bool is_exact = !request->is_multisampled && !request->enabled.custom_border_colors &&
                          swizzled->swizzle.a == VK_COMPONENT_SWIZZLE_A;
    const bool has_other_views = request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT &&
                                 !(view_list(request) && serves_listed_views(plan, request, converted));
    return is_exact || has_other_views || borrowed ? swizzled : converted;
}

// Render passes and pipelines know formats, not images, so every view in one format must have the same substitute.
static bool can_attach_listed_views(const struct tb_plan *plan, const struct tb_image_request *request,
                                    const struct tb_substitute *stored)
{
    const VkImageFormatListCreateInfo *list = view_list(request);
    for (uint32_t i = 0; list && i < list->viewFormatCount; i++) {
        const VkFormat format = list->pViewFormats[i];
        const struct tb_format_plan *entry = tb_plan_format(plan, format);
        if (entry && tb_usage_of_features(entry->reported.optimal) & TB_ATTACHMENT_USAGE &&
            tb_uncompressed_view(plan, request->format, stored, format) != tb_plan_attachment(plan, format))
            return false;
    }
    return true;
}

const char *tb_uncompressed_unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request,
                                               const struct tb_substitute *stored)
{
    const char *reason = tb_image_request_unsupported_memory(request);
    if (reason)
        return reason;
    const VkImageUsageFlags borrowed = tb_uncompressed_borrowed_usage(plan, request);
    VkImageUsageFlags allowed = own_usage(plan, request->format);
    if (!stored->conversion || tb_uncompressed_has_block_images(plan, request, stored))
        allowed |= borrowed;
    else if (like_an_attachment(plan, *request))
        allowed |= borrowed & ~VK_IMAGE_USAGE_STORAGE_BIT;
    if (request->usage & ~allowed)
        return "this usage";
    const bool is_attached = request->usage & TB_ATTACHMENT_USAGE;
    const bool has_views =
        serves_listed_views(plan, request, stored) && (!is_attached || can_attach_listed_views(plan, request, stored));
    return has_views ? NULL : "this usage with these view formats";
}

void tb_uncompressed_rewrite(const struct tb_plan *plan, struct tb_arena *arena, struct tb_image_request *request,
                             const struct tb_substitute *stored)
{
    const VkImageFormatListCreateInfo *list =
        tb_chain_find(request->next, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    const bool has_block_images = tb_uncompressed_has_block_images(plan, request, stored);
    VkFormat *formats = NULL;
    for (uint32_t i = 0; list && i < list->viewFormatCount; i++) {
        const struct tb_substitute *view = tb_uncompressed_view(plan, request->format, stored, list->pViewFormats[i]);
        if (!view && has_block_images)
            view = stored;
        if (view && !formats)
            formats = tb_arena_copy(arena, list->pViewFormats, list->viewFormatCount, sizeof *formats);
        if (view && formats)
            formats[i] = view->format;
    }

    VkBaseInStructure head = {.pNext = request->next};
    VkImageFormatListCreateInfo *changed = formats ? tb_chain_edit(arena, &head, list->sType) : NULL;
    if (changed)
        changed->pViewFormats = formats;
    request->next = head.pNext;
    if (has_block_images)
        request->usage =
            (request->usage & ~tb_uncompressed_borrowed_usage(plan, request)) | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
    if (stored)
        request->format = stored->format;
}
