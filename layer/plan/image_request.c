// SPDX-License-Identifier: Apache-2.0
#include "plan/image_request.h"

#include "vk/chain.h"

#define ATTACHMENT_USAGE                                                                                               \
    (VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT |                                   \
     VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT)

struct tb_image_request tb_image_request_of(const VkImageCreateInfo *info, struct tb_image_features enabled)
{
    return (struct tb_image_request){
        .next = info->pNext,
        .format = info->format,
        .type = info->imageType,
        .tiling = info->tiling,
        .usage = info->usage,
        .flags = info->flags,
        .is_multisampled = info->samples != VK_SAMPLE_COUNT_1_BIT,
        .enabled = enabled,
    };
}

VkImageCreateInfo tb_image_info_for(const VkImageCreateInfo *info, const struct tb_image_request *request)
{
    VkImageCreateInfo changed = *info;
    changed.pNext = request->next;
    changed.format = request->format;
    changed.usage = request->usage;
    changed.flags = request->flags;
    return changed;
}

VkImageUsageFlags tb_usage_of_features(VkFormatFeatureFlags2 features)
{
    static const struct {
        VkFormatFeatureFlags2 feature;
        VkImageUsageFlags usage;
    } rows[] = {
        // Vulkan 1.0 has no transfer features, and every format that can be sampled can be copied.
        {VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT, VK_IMAGE_USAGE_SAMPLED_BIT | TB_TRANSFER_USAGE},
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

bool tb_image_request_allows_view(const struct tb_image_request *request, VkFormat view_format)
{
    if (view_format == request->format)
        return true;
    if (!(request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) ||
        tb_format_info(view_format)->compatibility_class != tb_format_info(request->format)->compatibility_class)
        return false;

    const VkImageFormatListCreateInfo *list =
        tb_chain_find(request->next, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    if (!list || !list->viewFormatCount)
        return request->enabled.astc_hdr || !is_astc_hdr(view_format);
    for (uint32_t i = 0; i < list->viewFormatCount; i++)
        if (list->pViewFormats[i] == view_format)
            return true;
    return false;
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

bool tb_image_request_is_for_optical_flow(const struct tb_image_request *request)
{
    return tb_chain_find(request->next, VK_STRUCTURE_TYPE_OPTICAL_FLOW_IMAGE_FORMAT_INFO_NV) ||
           tb_chain_find(request->next, VK_STRUCTURE_TYPE_DATA_GRAPH_OPTICAL_FLOW_IMAGE_FORMAT_INFO_ARM);
}

const char *tb_image_request_unsupported_memory(const struct tb_image_request *request)
{
    if (request->tiling == VK_IMAGE_TILING_LINEAR)
        return "linear tiling";
    if (request->tiling != VK_IMAGE_TILING_OPTIMAL)
        return "a DRM format modifier";
    if (request->flags & VK_IMAGE_CREATE_PROTECTED_BIT)
        return "protected memory";
    if (tb_image_request_is_for_optical_flow(request))
        return "a use in optical flow";
    return is_external(request->next) ? "external memory" : NULL;
}

static VkFormat block_format(VkFormat format)
{
    static const VkFormat by_bytes[] = {[1] = VK_FORMAT_R8_UINT,
                                        [2] = VK_FORMAT_R16_UINT,
                                        [4] = VK_FORMAT_R32_UINT,
                                        [8] = VK_FORMAT_R32G32_UINT,
                                        [16] = VK_FORMAT_R32G32B32A32_UINT};
    const uint32_t block_bytes = tb_format_info(format)->block_bytes;
    return block_bytes < TB_COUNT_OF(by_bytes) ? by_bytes[block_bytes] : VK_FORMAT_UNDEFINED;
}

struct tb_image_request tb_image_request_for_blocks(const struct tb_image_request *request)
{
    // A cube must be square (VUID-VkImageCreateInfo-flags-08865), which it need not be when counted in blocks.
    const VkImageCreateFlags inherited_flags =
        TB_VIEW_TYPE_FLAGS | (tb_format_info(request->format)->is_compressed ? 0 : VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT);
    return (struct tb_image_request){
        .format = block_format(request->format),
        .type = request->type,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = (request->usage & ~TB_FORMATLESS_USAGE) | VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
        .flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | (request->flags & inherited_flags),
    };
}
