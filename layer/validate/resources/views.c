// SPDX-License-Identifier: Apache-2.0
#include "validate/resources/views.h"

#include "generated/validate/steps.h"
#include "validate/finding.h"
#include "validate/resources/external.h"
#include "vk/chain.h"

#define TEXEL_BUFFER_USAGE (VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT)

static VkImageUsageFlags usage_of_view(const struct tb_image *image, const VkImageViewCreateInfo *info)
{
    const VkImageViewUsageCreateInfo *restricted =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO);
    const VkImageAspectFlags aspects = info->subresourceRange.aspectMask;
    if (restricted)
        return restricted->usage;
    if (!(aspects & VK_IMAGE_ASPECT_STENCIL_BIT))
        return image->usage;
    return aspects & VK_IMAGE_ASPECT_DEPTH_BIT ? image->usage & image->stencil_usage : image->stencil_usage;
}

static struct tb_subject subject_of_view(const struct tb_device *device, const struct tb_image *image, VkFormat format,
                                         uint64_t handle)
{
    struct tb_subject subject = tb_subject_of_image_as(device, image, format);
    subject.type = VK_OBJECT_TYPE_IMAGE_VIEW;
    subject.viewed = subject.handle;
    subject.handle = handle;
    return subject;
}

// The usage that has no rule on this image, as the features need not say whether it works.
static VkImageUsageFlags exempt_usage(const struct tb_device *device, const struct tb_image *image)
{
    const VkImageUsageFlags video = VK_IMAGE_USAGE_VIDEO_DECODE_DST_BIT_KHR | VK_IMAGE_USAGE_VIDEO_DECODE_DPB_BIT_KHR |
                                    VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR | VK_IMAGE_USAGE_VIDEO_ENCODE_DPB_BIT_KHR;
    const VkImageUsageFlags shading_rate = VK_IMAGE_USAGE_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR;
    return (image->flags & VK_IMAGE_CREATE_VIDEO_PROFILE_INDEPENDENT_BIT_KHR ? 0 : video) |
           (device->parts.validate->has_shading_rate_attachment ? 0 : shading_rate);
}

void tb_check_image_view(struct tb_call *call, struct tb_device *device, const VkImageViewCreateInfo *info)
{
    static const struct {
        VkImageUsageFlags usage;
        enum tb_rule rule;
    } rows[] = {
        {VK_IMAGE_USAGE_SAMPLED_BIT, TB_RULE_VIEW_SAMPLED},
        {VK_IMAGE_USAGE_STORAGE_BIT, TB_RULE_VIEW_STORAGE},
        {VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, TB_RULE_VIEW_COLOR},
        {VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, TB_RULE_VIEW_DEPTH_STENCIL},
        {VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, TB_RULE_VIEW_INPUT},
        {VK_IMAGE_USAGE_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR, TB_RULE_VIEW_SHADING_RATE},
        {VK_IMAGE_USAGE_FRAGMENT_DENSITY_MAP_BIT_EXT, TB_RULE_VIEW_DENSITY_MAP},
        {VK_IMAGE_USAGE_SAMPLE_WEIGHT_BIT_QCOM, TB_RULE_VIEW_WEIGHTS},
        {VK_IMAGE_USAGE_SAMPLE_BLOCK_MATCH_BIT_QCOM, TB_RULE_VIEW_BLOCK_MATCH},
        {VK_IMAGE_USAGE_VIDEO_DECODE_DST_BIT_KHR, TB_RULE_VIEW_DECODE_OUTPUT},
        {VK_IMAGE_USAGE_VIDEO_DECODE_DPB_BIT_KHR, TB_RULE_VIEW_DECODE_REFERENCE},
        {VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR, TB_RULE_VIEW_ENCODE_INPUT},
        {VK_IMAGE_USAGE_VIDEO_ENCODE_DPB_BIT_KHR, TB_RULE_VIEW_ENCODE_REFERENCE},
        {VK_IMAGE_USAGE_VIDEO_ENCODE_QUANTIZATION_DELTA_MAP_BIT_KHR, TB_RULE_VIEW_QUANTIZATION_MAP},
        {VK_IMAGE_USAGE_VIDEO_ENCODE_EMPHASIS_MAP_BIT_KHR, TB_RULE_VIEW_EMPHASIS_MAP},
    };
    const struct tb_image *image = tb_image_of(device, info->image);
    if (!image)
        return;
    struct tb_subject subject = subject_of_view(device, image, info->format, 0);
    const VkImageUsageFlags usage = usage_of_view(image, info) & ~exempt_usage(device, image);

    // A format with no feature at all gets one finding, not one for each usage.
    tb_find_missing_features(call, device, TB_RULE_VIEW_ANY_FEATURE, &subject, NULL);
    for (int source = 0; source < TB_FEATURE_SOURCE_COUNT; source++) {
        if (!subject.features[source])
            subject.features[source] = TB_ALL_FEATURES;
        // The rule does not name this feature, but it would be of no use without such views.
        if (subject.features[source] & VK_FORMAT_FEATURE_2_BLOCK_MATCHING_SXD_BIT_QCOM)
            subject.features[source] |= VK_FORMAT_FEATURE_2_BLOCK_MATCHING_BIT_QCOM;
    }
    for (size_t i = 0; i < TB_COUNT_OF(rows); i++)
        if (usage & rows[i].usage)
            tb_require(call, device, rows[i].rule, &subject);
}

void tb_validate_CreateImageView(struct tb_call *call, struct tb_device *device, const VkImageViewCreateInfo *info,
                                 const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    tb_check_image_view(call, device, info);
}

VkResult tb_validate_after_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                           const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    const struct tb_image *image = tb_image_of(device, info->image);
    if (!image)
        return VK_SUCCESS;
    const struct tb_validate_image_view view = {
        .subject = subject_of_view(device, image, info->format, TB_KEY(*handle)),
        .usage = usage_of_view(image, info),
    };
    return tb_validate_fill_slot(device, allocator, &tb_image_view_of(device, *handle)->parts.validate, &view,
                                 sizeof view);
}

static VkBufferUsageFlags2 wide_usage(const void *next, VkBufferUsageFlags2 otherwise)
{
    const VkBufferUsageFlags2CreateInfo *wide = tb_chain_find(next, VK_STRUCTURE_TYPE_BUFFER_USAGE_FLAGS_2_CREATE_INFO);
    return wide ? wide->usage : otherwise;
}

VkResult tb_validate_after_CreateBuffer(struct tb_device *device, const VkBufferCreateInfo *info,
                                        const VkAllocationCallbacks *allocator, VkBuffer *handle)
{
    const VkBufferUsageFlags2 usage = wide_usage(info->pNext, info->usage);
    if (!(usage & TEXEL_BUFFER_USAGE) &&
        !tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO))
        return VK_SUCCESS;
    const struct tb_validate_buffer state = {usage, tb_external_buffer(device, *handle, info)};
    struct tb_buffer *buffer = tb_buffer_ensure(device, *handle, allocator);
    return buffer ? tb_validate_fill_slot(device, allocator, &buffer->parts.validate, &state, sizeof state)
                  : VK_ERROR_OUT_OF_HOST_MEMORY;
}

static struct tb_subject subject_of_buffer_view(const struct tb_device *device, const VkBufferViewCreateInfo *info,
                                                uint64_t handle)
{
    struct tb_subject subject = tb_subject_of_format(device, info->format, TB_TILING_BUFFER);
    subject.type = VK_OBJECT_TYPE_BUFFER_VIEW;
    subject.handle = handle;
    subject.viewed = TB_KEY(info->buffer);
    return subject;
}

void tb_validate_CreateBufferView(struct tb_call *call, struct tb_device *device, const VkBufferViewCreateInfo *info,
                                  const VkAllocationCallbacks *allocator, VkBufferView *handle)
{
    const struct tb_buffer *buffer = tb_buffer_of(device, info->buffer);
    const VkBufferUsageFlags2 usage =
        wide_usage(info->pNext, buffer && buffer->parts.validate ? buffer->parts.validate->usage : 0);
    const struct tb_subject subject = subject_of_buffer_view(device, info, 0);
    if (usage & VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT)
        tb_require(call, device, TB_RULE_BUFFER_VIEW_UNIFORM, &subject);
    if (usage & VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT)
        tb_require(call, device, TB_RULE_BUFFER_VIEW_STORAGE, &subject);
}

VkResult tb_validate_after_CreateBufferView(struct tb_device *device, const VkBufferViewCreateInfo *info,
                                            const VkAllocationCallbacks *allocator, VkBufferView *handle)
{
    const struct tb_validate_buffer_view view = {subject_of_buffer_view(device, info, TB_KEY(*handle))};
    struct tb_buffer_view *record = tb_buffer_view_ensure(device, *handle, allocator);
    return record ? tb_validate_fill_slot(device, allocator, &record->parts.validate, &view, sizeof view)
                  : VK_ERROR_OUT_OF_HOST_MEMORY;
}
