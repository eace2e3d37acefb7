// SPDX-License-Identifier: Apache-2.0
#include "plan/compressed.h"

#include "vk/chain.h"

#define VIEW_FLAGS (VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT)

// What only a block-texel view can be used for.
static VkImageUsageFlags block_view_usage(void)
{
    return tb_usage_of_features(VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT | VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT);
}

const char *tb_compressed_unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, request->format);
    const char *reason = tb_image_request_unsupported_memory(request);
    if (reason)
        return reason;
    if (request->type == VK_IMAGE_TYPE_1D)
        return "one dimension";
    if (tb_substitute_reads_whole_level(entry->substitute) && request->type == VK_IMAGE_TYPE_3D)
        return "three dimensions";

    VkImageUsageFlags allowed = tb_usage_of_features(entry->reported.optimal) | TB_FORMATLESS_USAGE;
    if ((request->flags & VIEW_FLAGS) == VIEW_FLAGS)
        allowed |= block_view_usage();
    return request->usage & ~allowed ? "this usage" : NULL;
}

// A native compressed image is substituted too if it may be viewed in a format that only the layer has.
static bool needs_emulated_view(const struct tb_plan *plan, const struct tb_image_request *request)
{
    if (!(request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT))
        return false;
    for (size_t i = 0; i < TB_SUBSTITUTION_COUNT; i++) {
        const VkFormat format = tb_substitutions[i].format;
        if (tb_plan_emulates(plan, format) && tb_image_request_allows_view(request, format))
            return !tb_compressed_unsupported_reason(plan, request) &&
                   !(request->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT);
    }
    return false;
}

const struct tb_substitute *tb_compressed_substitute(const struct tb_plan *plan, const struct tb_image_request *request)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, request->format);
    return entry->emulation == TB_EMULATION_ALWAYS || needs_emulated_view(plan, request) ? entry->substitute : NULL;
}

bool tb_compressed_shares_texels(const struct tb_plan *plan, VkFormat a, VkFormat b)
{
    const struct tb_substitute *first = tb_plan_format(plan, a)->substitute;
    const struct tb_substitute *second = tb_plan_format(plan, b)->substitute;
    if (!first || !second ||
        tb_format_info(first->format)->compatibility_class != tb_format_info(second->format)->compatibility_class)
        return false;
    // Signed and unsigned blocks decode differently. sRGB and UNORM ones differ only in ASTC's rounding.
    const bool is_srgb_pair =
        tb_format_info(a)->numeric == TB_NUMERIC_SRGB || tb_format_info(b)->numeric == TB_NUMERIC_SRGB;
    return tb_kernel_chains_are_equal(&first->decode, &second->decode) || is_srgb_pair;
}

const struct tb_substitute *tb_compressed_in_decode_mode(const struct tb_plan *plan, VkFormat format, VkFormat mode)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, format);
    if (!(entry->family & (TB_FAMILY_ASTC | TB_FAMILY_ASTC_HDR)))
        return NULL;
    // The rows of sRGB match no mode, and those of HDR not decode_unorm8, whose results are undefined there.
    const bool shares_exponent = mode == VK_FORMAT_E5B9G9R9_UFLOAT_PACK32;
    for (uint32_t i = 0; i < entry->row->substitute_count; i++) {
        const struct tb_substitute *substitute = &entry->row->substitutes[i];
        if (substitute->when == TB_WHEN_ASTC_RGB9E5 ? shares_exponent : substitute->format == mode)
            return substitute;
    }
    return NULL;
}

void tb_compressed_rewrite(struct tb_arena *arena, struct tb_image_request *request, VkFormat format,
                           uint32_t view_format_count, const VkFormat *view_formats)
{
    VkBaseInStructure head = {.pNext = request->next};
    if (!(request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT))
        tb_chain_remove(arena, &head, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    VkImageFormatListCreateInfo *list = tb_chain_edit(arena, &head, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    if (list) {
        list->viewFormatCount = view_format_count;
        list->pViewFormats = tb_arena_copy(arena, view_formats, view_format_count, sizeof *view_formats);
    }
    request->next = head.pNext;
    if (view_format_count <= 1)
        request->flags &= ~VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;

    // Only the block image is written by shaders, but the application's barriers name this one, with its layouts.
    if (request->flags & VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT)
        request->usage = (request->usage & ~block_view_usage()) | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
    request->flags &= ~VIEW_FLAGS;
    request->format = format;
}
