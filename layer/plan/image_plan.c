#include "plan/image_plan.h"

#include "objects/physical_device.h"
#include "plan/uncompressed.h"
#include "vk/chain.h"

#define TRANSFER_USAGE (VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT)
#define ATTACHMENT_USAGE                                                                                               \
    (VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT |                                   \
     VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT)
#define BLOCK_VIEW_USAGE (VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | ATTACHMENT_USAGE)
#define VIEW_FLAGS (VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT)

VkImageUsageFlags tb_usage_of_features(VkFormatFeatureFlags2 features)
{
    static const struct {
        VkFormatFeatureFlags2 feature;
        VkImageUsageFlags usage;
    } rows[] = {
        // Vulkan 1.0 has no transfer features, and every format that can be sampled can be copied.
        {VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT, VK_IMAGE_USAGE_SAMPLED_BIT | TRANSFER_USAGE},
        {VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT, VK_IMAGE_USAGE_TRANSFER_SRC_BIT},
        {VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT, VK_IMAGE_USAGE_TRANSFER_DST_BIT},
        {VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT, VK_IMAGE_USAGE_STORAGE_BIT},
        {VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | ATTACHMENT_USAGE},
        {VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT,
         VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT | ATTACHMENT_USAGE},
        {VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT, VK_IMAGE_USAGE_HOST_TRANSFER_BIT},
    };
    VkImageUsageFlags usage = 0;
    for (size_t i = 0; i < TB_COUNT_OF(rows); i++)
        if (features & rows[i].feature)
            usage |= rows[i].usage;
    return usage;
}

static bool is_astc_hdr(VkFormat format)
{
    return format >= VK_FORMAT_ASTC_4x4_SFLOAT_BLOCK && format <= VK_FORMAT_ASTC_12x12_SFLOAT_BLOCK;
}

bool tb_image_plan_allows_view(const struct tb_image_request *request, VkFormat view_format)
{
    if (view_format == request->format)
        return true;
    if (!(request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) ||
        tb_format_info(view_format)->compatibility_class != tb_format_info(request->format)->compatibility_class)
        return false;

    const VkImageFormatListCreateInfo *list =
        tb_chain_find(request->next, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    if (!list || !list->viewFormatCount)
        return !(request->ignores_astc_hdr && is_astc_hdr(view_format));
    for (uint32_t i = 0; i < list->viewFormatCount; i++)
        if (list->pViewFormats[i] == view_format)
            return true;
    return false;
}

// A native compressed image is substituted too if it may be viewed in a format that only the layer has.
static bool needs_emulated_view(const struct tb_plan *plan, const struct tb_image_request *request)
{
    if (!(request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT))
        return false;
    for (size_t i = 0; i < TB_SUBSTITUTION_COUNT; i++) {
        const VkFormat format = tb_substitutions[i].format;
        if (tb_plan_emulates(plan, format) && tb_image_plan_allows_view(request, format))
            return !tb_image_plan_unsupported_reason(plan, request);
    }
    return false;
}

const struct tb_substitute *tb_image_plan_substitute(const struct tb_plan *plan, const struct tb_image_request *request)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, request->format);
    if (!entry || !entry->substitute)
        return NULL;
    if (!tb_format_info(request->format)->is_compressed)
        return tb_uncompressed_substitute(plan, request);
    return entry->emulation == TB_EMULATION_ALWAYS || needs_emulated_view(plan, request) ? entry->substitute : NULL;
}

static bool is_external(const void *next)
{
    const VkExternalMemoryImageCreateInfo *create =
        tb_chain_find(next, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO);
    const VkExternalMemoryImageCreateInfoNV *create_nv =
        tb_chain_find(next, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV);
    const VkPhysicalDeviceExternalImageFormatInfo *query =
        tb_chain_find(next, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO);
    return (create && create->handleTypes) || (create_nv && create_nv->handleTypes) || (query && query->handleType);
}

const char *tb_image_plan_store_unsupported_reason(const struct tb_image_request *request)
{
    if (request->tiling == VK_IMAGE_TILING_LINEAR)
        return "linear tiling";
    if (request->tiling != VK_IMAGE_TILING_OPTIMAL)
        return "a DRM format modifier";
    if (request->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT)
        return "sparse residency";
    if (request->flags & VK_IMAGE_CREATE_PROTECTED_BIT)
        return "protected memory";
    return is_external(request->next) ? "external memory" : NULL;
}

const char *tb_image_plan_unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, request->format);
    const char *reason = tb_image_plan_store_unsupported_reason(request);
    if (reason)
        return reason;
    if (!tb_format_info(request->format)->is_compressed)
        return tb_uncompressed_unsupported_reason(plan, request);
    if (request->type == VK_IMAGE_TYPE_1D)
        return "one dimension";
    if (entry->substitute->decoder->shader->reads_whole_level && request->type == VK_IMAGE_TYPE_3D)
        return "three dimensions";

    VkImageUsageFlags allowed = tb_usage_of_features(entry->reported.optimal);
    if ((request->flags & VIEW_FLAGS) == VIEW_FLAGS)
        allowed |= BLOCK_VIEW_USAGE;
    return request->usage & ~allowed ? "this usage" : NULL;
}

bool tb_image_plan_shares_texels(const struct tb_plan *plan, VkFormat a, VkFormat b)
{
    const struct tb_substitute *first = tb_plan_format(plan, a)->substitute;
    const struct tb_substitute *second = tb_plan_format(plan, b)->substitute;
    if (!first || !second ||
        tb_format_info(first->format)->compatibility_class != tb_format_info(second->format)->compatibility_class)
        return false;
    // Signed and unsigned blocks decode differently. sRGB and UNORM ones differ only in ASTC's rounding.
    const bool is_srgb_pair =
        tb_format_info(a)->numeric == TB_NUMERIC_SRGB || tb_format_info(b)->numeric == TB_NUMERIC_SRGB;
    return first->decoder == second->decoder || is_srgb_pair;
}

// Lists the substitutes of the view formats that this image serves. Returns whether there is more than one.
static bool rewrite_format_list(const struct tb_plan *plan, struct tb_arena *arena,
                                const struct tb_image_request *request, VkFormat format, VkBaseInStructure *head)
{
    VkImageFormatListCreateInfo *list = tb_chain_edit(arena, head, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    VkFormat *formats = tb_arena_alloc(arena, TB_SUBSTITUTION_COUNT, sizeof *formats);
    if (!formats)
        return false;
    uint32_t count = 0;
    for (size_t i = 0; i < TB_SUBSTITUTION_COUNT; i++) {
        const VkFormat view_format = tb_substitutions[i].format;
        if (tb_image_plan_allows_view(request, view_format) && tb_image_plan_shares_texels(plan, format, view_format))
            formats[count++] = tb_plan_format(plan, view_format)->substitute->format;
    }
    if (list) {
        list->viewFormatCount = count;
        list->pViewFormats = formats;
    }
    return count > 1;
}

void tb_image_plan_rewrite(const struct tb_plan *plan, struct tb_arena *arena, struct tb_image_request *request,
                           VkFormat format)
{
    const struct tb_substitute *substitute = tb_image_plan_substitute(plan, request);
    if (!substitute || !tb_format_info(format)->is_compressed) {
        tb_uncompressed_rewrite(plan, arena, request, substitute);
        return;
    }

    VkBaseInStructure head = {.pNext = request->next};
    if (!(request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT))
        tb_chain_remove(arena, &head, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    else if (!rewrite_format_list(plan, arena, request, format, &head))
        request->flags &= ~VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    request->next = head.pNext;

    // Only the block image is written by shaders, but the application's barriers name this one, with its layouts.
    if (request->flags & VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT)
        request->usage = (request->usage & ~BLOCK_VIEW_USAGE) | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
    request->flags &= ~VIEW_FLAGS;
    request->format = tb_plan_format(plan, format)->substitute->format;
}

// UNDEFINED for the sizes that no storage image has.
static VkFormat block_format(VkFormat format)
{
    static const VkFormat by_bytes[] = {[1] = VK_FORMAT_R8_UINT,
                                        [2] = VK_FORMAT_R16_UINT,
                                        [4] = VK_FORMAT_R32_UINT,
                                        [8] = VK_FORMAT_R32G32_UINT,
                                        [16] = VK_FORMAT_R32G32B32A32_UINT};
    return by_bytes[tb_format_info(format)->block_bytes];
}

bool tb_image_plan_has_block_images(const struct tb_plan *plan, const struct tb_image_request *request,
                                    const struct tb_substitute *substitute)
{
    const struct tb_format_info *info = tb_format_info(request->format);
    if (info->is_compressed)
        return request->flags & VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT;
    // What is rendered in the image's own format would not reach the block images.
    const VkImageUsageFlags borrowed = tb_uncompressed_borrowed_usage(plan, request);
    return substitute && substitute->conversion && borrowed && !(request->usage & TB_ATTACHMENT_USAGE & ~borrowed) &&
           !request->is_multisampled && block_format(request->format);
}

struct tb_image_request tb_image_plan_blocks(const struct tb_image_request *request)
{
    // A square of compressed texels need not be one of blocks.
    const VkImageCreateFlags kept_flags =
        VK_IMAGE_CREATE_2D_ARRAY_COMPATIBLE_BIT |
        (tb_format_info(request->format)->is_compressed ? 0 : VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT);
    return (struct tb_image_request){
        .format = block_format(request->format),
        .type = request->type,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = request->usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
        .flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | (request->flags & kept_flags),
    };
}

static VkResult ask_driver(const struct tb_physical_device *physical_device, const struct tb_image_request *request,
                           VkImageFormatProperties2 *properties)
{
    const struct tb_instance_dispatch *next = &physical_device->instance->next;
    if (!tb_physical_device_has_queries2(physical_device))
        return next->GetPhysicalDeviceImageFormatProperties(physical_device->handle, request->format, request->type,
                                                            request->tiling, request->usage, request->flags,
                                                            &properties->imageFormatProperties);
    const VkPhysicalDeviceImageFormatInfo2 info = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
        .pNext = request->next,
        .format = request->format,
        .type = request->type,
        .tiling = request->tiling,
        .usage = request->usage,
        .flags = request->flags,
    };
    return next->GetPhysicalDeviceImageFormatProperties2(physical_device->handle, &info, properties);
}

static VkResult ask_rewritten(struct tb_physical_device *physical_device, const struct tb_image_request *request,
                              VkImageFormatProperties2 *properties)
{
    struct tb_arena arena;
    tb_arena_init(&arena, physical_device->instance->allocator);
    struct tb_image_request rewritten = *request;
    tb_image_plan_rewrite(tb_plan_of(physical_device), &arena, &rewritten, request->format);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : ask_driver(physical_device, &rewritten, properties);
    tb_arena_finish(&arena);
    return result;
}

static VkResult ask_for_substitute(struct tb_physical_device *physical_device, const struct tb_image_request *request,
                                   VkImageFormatProperties2 *properties)
{
    const struct tb_plan *plan = tb_plan_of(physical_device);
    if (tb_image_plan_unsupported_reason(plan, request))
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    const bool has_block_images =
        tb_image_plan_has_block_images(plan, request, tb_image_plan_substitute(plan, request));
    if (has_block_images) {
        const struct tb_image_request blocks = tb_image_plan_blocks(request);
        VkImageFormatProperties2 ignored = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
        const VkResult result = ask_driver(physical_device, &blocks, &ignored);
        if (result != VK_SUCCESS)
            return result;
    }

    const VkResult result = ask_rewritten(physical_device, request, properties);
    if (tb_format_info(request->format)->is_compressed || has_block_images)
        properties->imageFormatProperties.sampleCounts = VK_SAMPLE_COUNT_1_BIT;
    return result;
}

// A format that can be rendered to must allow several samples whatever the usage. Such images are substituted.
static VkResult add_sample_counts(struct tb_physical_device *physical_device, struct tb_image_request request,
                                  VkImageFormatProperties *native)
{
    request.is_multisampled = true;
    if (!tb_image_plan_substitute(tb_plan_of(physical_device), &request))
        return VK_SUCCESS;
    VkImageFormatProperties2 answer = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
    const VkResult result = ask_for_substitute(physical_device, &request, &answer);
    const VkImageFormatProperties *substituted = &answer.imageFormatProperties;
    if (result != VK_SUCCESS || substituted->sampleCounts == VK_SAMPLE_COUNT_1_BIT)
        return result == VK_ERROR_FORMAT_NOT_SUPPORTED ? VK_SUCCESS : result;
    native->sampleCounts = substituted->sampleCounts;
    native->maxExtent.width = TB_MIN(native->maxExtent.width, substituted->maxExtent.width);
    native->maxExtent.height = TB_MIN(native->maxExtent.height, substituted->maxExtent.height);
    native->maxMipLevels = TB_MIN(native->maxMipLevels, substituted->maxMipLevels);
    native->maxArrayLayers = TB_MIN(native->maxArrayLayers, substituted->maxArrayLayers);
    return VK_SUCCESS;
}

VkResult tb_image_plan_properties(struct tb_physical_device *physical_device,
                                  const VkPhysicalDeviceImageFormatInfo2 *info, VkImageFormatProperties2 *properties)
{
    const struct tb_image_request request = {info->pNext,  info->format, info->type,
                                             info->tiling, info->usage,  info->flags};
    const struct tb_plan *plan = tb_plan_of(physical_device);
    // Whether a native compressed image is substituted depends on the features that the device will enable.
    const struct tb_format_info *format = tb_format_info(info->format);
    if (!format || (format->is_compressed && !tb_plan_emulates(plan, info->format)))
        return ask_driver(physical_device, &request, properties);
    // A native format may still have emulated ones in its list of views, which the driver need not even know.
    if (!tb_image_plan_substitute(plan, &request)) {
        const VkResult result = ask_rewritten(physical_device, &request, properties);
        return result == VK_SUCCESS ? add_sample_counts(physical_device, request, &properties->imageFormatProperties)
                                    : result;
    }

    const VkResult result = ask_for_substitute(physical_device, &request, properties);
    if (result != VK_SUCCESS)
        properties->imageFormatProperties = (VkImageFormatProperties){0};
    return result;
}
