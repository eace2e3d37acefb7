// SPDX-License-Identifier: Apache-2.0
#include "plan/uncompressed.h"

#include "vk/chain.h"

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

// The border colours that every device has look the same with red and blue exchanged, but not with alpha moved.
static bool keeps_border_colors(const struct tb_image_request *request, const struct tb_substitute *substitute)
{
    const bool keeps_alpha =
        substitute->swizzle.a == VK_COMPONENT_SWIZZLE_A || substitute->swizzle.a == VK_COMPONENT_SWIZZLE_ONE;
    return !substitute->moves_channels || (keeps_alpha && !request->enabled.custom_border_colors);
}

static struct tb_view_route ideal_route(const struct tb_plan *plan, const struct tb_image_request *request,
                                        const struct tb_substitute *stored, VkFormat view_format, VkImageUsageFlags use)
{
    const uint8_t conversion = stored ? stored->conversion : 0;
    const struct tb_view_route native = {conversion ? TB_VIEW_OF_BYTES : TB_VIEW_OF_IMAGE};
    // Shaders name the format of a storage image, so only a native view can be one.
    if (use == VK_IMAGE_USAGE_STORAGE_BIT)
        return native;

    // Render passes and pipelines know formats, not images, so all attachments of one format have the same substitute.
    // A view that cannot be given less usage than its image has must be fit for attaching too.
    const struct tb_substitute *attached = tb_plan_attachment(plan, view_format);
    if (use != VK_IMAGE_USAGE_SAMPLED_BIT ||
        (attached && request->enabled.lacks_view_usage && request->usage & TB_ATTACHMENT_USAGE)) {
        if (!attached)
            return native;
        const bool fits = stored == attached || (conversion && conversion == attached->conversion);
        return (struct tb_view_route){fits ? TB_VIEW_OF_IMAGE : TB_VIEW_OF_CONVERTED, attached};
    }

    if (view_format == request->format)
        return (struct tb_view_route){TB_VIEW_OF_IMAGE, stored};
    const struct tb_format_plan *entry = tb_plan_format(plan, view_format);
    if (!conversion && tb_format_is_sampled_natively(entry))
        return native;
    // Samples are only fetched, so they meet no border.
    const struct tb_substitute *alike = with_conversion(plan, view_format, conversion);
    if (alike && (request->is_multisampled || keeps_border_colors(request, alike)))
        return (struct tb_view_route){TB_VIEW_OF_IMAGE, alike};
    return tb_format_is_sampled_natively(entry) ? native
                                                : (struct tb_view_route){TB_VIEW_OF_CONVERTED, entry->substitute};
}

static VkImageUsageFlags reported_usage(const struct tb_plan *plan, VkFormat format)
{
    return tb_usage_of_features(tb_plan_format(plan, format)->reported.optimal);
}

static VkImageUsageFlags native_usage(const struct tb_plan *plan, VkFormat format)
{
    return tb_usage_of_features(tb_plan_format(plan, format)->native.optimal);
}

// The formats that the image may be viewed in: start with `*index` at 0, and go on until it gives UNDEFINED.
static VkFormat next_view_format(const struct tb_image_request *request, size_t *index)
{
    if (!(request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT))
        return (*index)++ ? VK_FORMAT_UNDEFINED : request->format;
    const uint8_t own_class = tb_format_info(request->format)->compatibility_class;
    while (*index < TB_FORMAT_COUNT) {
        const struct tb_format_info *info = &tb_format_infos[(*index)++];
        if (info->compatibility_class == own_class && tb_image_request_allows_view(request, info->format))
            return info->format;
    }
    return VK_FORMAT_UNDEFINED;
}

// With extended usage, that of any format that the image may be viewed in.
static VkImageUsageFlags extended_usage(const struct tb_plan *plan, const struct tb_image_request *request,
                                        VkImageUsageFlags (*usage_of)(const struct tb_plan *, VkFormat))
{
    VkImageUsageFlags usage = usage_of(plan, request->format);
    size_t index = 0;
    for (VkFormat format;
         usage && request->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT && (format = next_view_format(request, &index));)
        usage |= usage_of(plan, format) & ~VK_IMAGE_USAGE_HOST_TRANSFER_BIT;
    return usage;
}

static bool can_stay_native(const struct tb_plan *plan, const struct tb_image_request *request)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, request->format);
    if (entry->emulation != TB_EMULATION_AS_NEEDED)
        return entry->emulation == TB_EMULATION_NONE;
    if (request->tiling != VK_IMAGE_TILING_OPTIMAL)
        return true;
    // A driver has several samples only in formats that it can render to ("Supported Sample Counts").
    if (request->is_multisampled && entry->maps_attachments)
        return false;
    // What is stored to must be native. Its attachments can be view images, as can those that only extended usage
    // allows.
    const VkImageUsageFlags lacking =
        request->usage & reported_usage(plan, request->format) & ~extended_usage(plan, request, native_usage);
    const bool is_stored_to = request->usage & native_usage(plan, request->format) & VK_IMAGE_USAGE_STORAGE_BIT;
    return !(lacking & ~(is_stored_to ? TB_ANY_ATTACHMENT_USAGE : 0));
}

static const struct tb_substitute *choose_substitute(const struct tb_plan *plan, const struct tb_image_request *request)
{
    if (can_stay_native(plan, request))
        return NULL;
    // Nothing can be rendered through a swizzle (VUID-VkFramebufferCreateInfo-pAttachments-00884).
    const struct tb_substitute *converted = tb_plan_format(plan, request->format)->substitute;
    const struct tb_substitute *swizzled = with_conversion(plan, request->format, 0);
    if (!swizzled || request->is_multisampled ||
        request->usage & TB_ATTACHMENT_USAGE & reported_usage(plan, request->format))
        return converted;
    return keeps_border_colors(request, swizzled) ? swizzled : converted;
}

// View images are filled and emptied by copies. Others may rely on the usage of an image that they share, so that gets
// none added unless its list asks for such views.
static bool can_be_copied(const struct tb_plan *plan, const struct tb_image_request *request, VkFormat driver_format)
{
    const VkImageFormatListCreateInfo *list =
        tb_chain_find(request->next, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    const struct tb_format_info *info = tb_format_info(request->format);
    return request->tiling == VK_IMAGE_TILING_OPTIMAL && !(request->flags & VK_IMAGE_CREATE_PROTECTED_BIT) &&
           info->aspects == VK_IMAGE_ASPECT_COLOR_BIT && !info->plane_count &&
           !(TB_TRANSFER_USAGE & ~native_usage(plan, driver_format)) &&
           (!tb_image_request_unsupported_memory(request) || !(TB_TRANSFER_USAGE & ~request->usage) ||
            (list && list->viewFormatCount));
}

// Finds out which uses need view images, and which usage the driver's image then does without.
static void plan_view_images(const struct tb_plan *plan, const struct tb_image_request *request,
                             struct tb_image_plan *image)
{
    static const VkImageUsageFlags uses[] = {VK_IMAGE_USAGE_SAMPLED_BIT, VK_IMAGE_USAGE_STORAGE_BIT,
                                             VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT};
    const VkFormat driver_format = image->substitute ? image->substitute->format : request->format;
    const bool is_extended = request->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
    VkImageUsageFlags elsewhere = 0;
    VkImageUsageFlags available = native_usage(plan, driver_format);
    size_t index = 0;
    for (VkFormat format; (format = next_view_format(request, &index));) {
        const VkImageUsageFlags usage = request->usage & reported_usage(plan, format);
        for (size_t i = 0; i < TB_COUNT_OF(uses); i++) {
            if (!(usage & uses[i]))
                continue;
            const struct tb_view_route route = ideal_route(plan, request, image->substitute, format, uses[i]);
            if (route.target != TB_VIEW_OF_IMAGE)
                elsewhere |= uses[i];
            else if (is_extended)
                available |= native_usage(plan, route.substitute ? route.substitute->format : format) & uses[i];
        }
    }
    if (!elsewhere || !can_be_copied(plan, request, driver_format))
        return;

    image->may_have_view_images = true;
    image->is_followed = elsewhere & TB_SHADER_USAGE || request->is_multisampled;
    // A transient image cannot be copied (VUID-VkImageCreateInfo-usage-00963).
    VkImageUsageFlags hidden = VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT | (elsewhere & VK_IMAGE_USAGE_STORAGE_BIT);
    if (!(available & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) &&
        extended_usage(plan, request, reported_usage) & VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT)
        hidden |= TB_ANY_ATTACHMENT_USAGE;
    image->hidden_usage = request->usage & hidden;
}

static const char *unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request,
                                      const struct tb_image_plan *image)
{
    const char *reason = tb_image_request_unsupported_memory(request);
    if (reason)
        return reason;
    VkImageUsageFlags allowed = extended_usage(plan, request, reported_usage) | TB_FORMATLESS_USAGE;
    if (image->substitute->conversion && (!image->may_have_view_images || !tb_image_request_for_blocks(request).format))
        allowed &= ~VK_IMAGE_USAGE_STORAGE_BIT;
    return request->usage & ~allowed ? "this usage" : NULL;
}

struct tb_image_plan tb_uncompressed_plan(const struct tb_plan *plan, const struct tb_image_request *request)
{
    struct tb_image_plan image = tb_image_plan_plain(choose_substitute(plan, request));
    // Drivers grant extended usage to an image that is not mutable, too.
    struct tb_image_request viewed = *request;
    if (image.substitute && request->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT)
        viewed.flags |= VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    if (plan->emulated_families & (TB_FAMILY_RGB | TB_FAMILY_PACKED))
        plan_view_images(plan, &viewed, &image);
    if (image.substitute)
        image.unsupported_reason = unsupported_reason(plan, &viewed, &image);
    return image;
}

struct tb_view_route tb_uncompressed_route(const struct tb_plan *plan, struct tb_image_request request,
                                           const struct tb_image_plan *image, VkFormat view_format,
                                           VkImageUsageFlags use)
{
    const struct tb_view_route route = ideal_route(plan, &request, image->substitute, view_format, use);
    if (route.target == TB_VIEW_OF_IMAGE || image->may_have_view_images)
        return route;
    // The driver's own view is next best, and then one that may have wrong border colours.
    if (!image->substitute && tb_plan_format(plan, view_format)->native.optimal)
        return (struct tb_view_route){TB_VIEW_OF_IMAGE};
    request.is_multisampled = true;
    return ideal_route(plan, &request, image->substitute, view_format, VK_IMAGE_USAGE_SAMPLED_BIT);
}

// The format in which the driver's image is viewed for one of the list, or its own if only view images are.
static VkFormat listed_format(const struct tb_plan *plan, const struct tb_image_plan *image,
                              const struct tb_image_request *request, VkFormat format)
{
    if (request->tiling != VK_IMAGE_TILING_OPTIMAL || !tb_format_info(format))
        return format;
    struct tb_view_route route = tb_uncompressed_route(plan, *request, image, format, VK_IMAGE_USAGE_SAMPLED_BIT);
    if (route.target != TB_VIEW_OF_IMAGE && tb_plan_attachment(plan, format))
        route = tb_uncompressed_route(plan, *request, image, format, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
    if (route.target == TB_VIEW_OF_IMAGE)
        return route.substitute ? route.substitute->format : format;
    if (tb_format_info(request->format)->plane_count)
        return format;
    return image->substitute ? image->substitute->format : request->format;
}

void tb_uncompressed_rewrite(const struct tb_plan *plan, const struct tb_image_plan *image, struct tb_arena *arena,
                             struct tb_image_request *request)
{
    const VkImageFormatListCreateInfo *list =
        tb_chain_find(request->next, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    VkFormat *formats = NULL;
    for (uint32_t i = 0; list && i < list->viewFormatCount; i++) {
        const VkFormat format = listed_format(plan, image, request, list->pViewFormats[i]);
        if (format != list->pViewFormats[i] && !formats)
            formats = tb_arena_copy(arena, list->pViewFormats, list->viewFormatCount, sizeof *formats);
        if (formats)
            formats[i] = format;
    }

    VkBaseInStructure head = {.pNext = request->next};
    VkImageFormatListCreateInfo *changed = formats ? tb_chain_edit(arena, &head, list->sType) : NULL;
    if (changed)
        changed->pViewFormats = formats;
    request->next = head.pNext;
    request->usage = tb_image_plan_driver_usage(image, request->usage);
    if (image->substitute)
        request->format = image->substitute->format;
}
