// SPDX-License-Identifier: Apache-2.0
#include "validate/draw/requirements.h"

#include "generated/validate/steps.h"
#include "validate/resources/views.h"
#include "vk/chain.h"

#define BIT(name) (1u << TB_REQUIREMENT_##name)

const enum tb_rule tb_requirement_rules[TB_REQUIREMENT_COUNT] = {
    [TB_REQUIREMENT_LINEAR_FILTER] = TB_RULE_DRAW_LINEAR_FILTER,
    [TB_REQUIREMENT_LINEAR_MIPMAP] = TB_RULE_DRAW_LINEAR_MIPMAP,
    [TB_REQUIREMENT_MINMAX_FILTER] = TB_RULE_DRAW_MINMAX_FILTER,
    [TB_REQUIREMENT_MINMAX_MIPMAP] = TB_RULE_DRAW_MINMAX_MIPMAP,
    [TB_REQUIREMENT_CUBIC_FILTER] = TB_RULE_DRAW_CUBIC_FILTER,
    [TB_REQUIREMENT_CUBIC_VIEW] = TB_RULE_DRAW_CUBIC_VIEW,
    [TB_REQUIREMENT_CUBIC_MINMAX_VIEW] = TB_RULE_DRAW_CUBIC_MINMAX_VIEW,
    [TB_REQUIREMENT_DEPTH_COMPARISON] = TB_RULE_DRAW_DEPTH_COMPARISON,
    [TB_REQUIREMENT_IMAGE_ATOMIC] = TB_RULE_DRAW_IMAGE_ATOMIC,
    [TB_REQUIREMENT_IMAGE_READ] = TB_RULE_DRAW_IMAGE_READ,
    [TB_REQUIREMENT_IMAGE_WRITE] = TB_RULE_DRAW_IMAGE_WRITE,
    [TB_REQUIREMENT_WEIGHTED] = TB_RULE_DRAW_WEIGHTED,
    [TB_REQUIREMENT_WEIGHTS] = TB_RULE_DRAW_WEIGHTS,
    [TB_REQUIREMENT_BOX_FILTER] = TB_RULE_DRAW_BOX_FILTER,
    [TB_REQUIREMENT_MATCH_SSD] = TB_RULE_DRAW_MATCH_SSD,
    [TB_REQUIREMENT_MATCH_SAD] = TB_RULE_DRAW_MATCH_SAD,
    [TB_REQUIREMENT_MATCH_WINDOW] = TB_RULE_DRAW_MATCH_WINDOW,
    [TB_REQUIREMENT_BUFFER_ATOMIC] = TB_RULE_DRAW_BUFFER_ATOMIC,
    [TB_REQUIREMENT_BUFFER_READ] = TB_RULE_DRAW_BUFFER_READ,
    [TB_REQUIREMENT_BUFFER_WRITE] = TB_RULE_DRAW_BUFFER_WRITE,
};

uint32_t tb_requirements_of_access(enum tb_spirv_access access)
{
    static const uint32_t requirements[TB_SPIRV_ACCESS_COUNT] = {
        [TB_SPIRV_COMPARE] = BIT(DEPTH_COMPARISON),
        [TB_SPIRV_ATOMIC] = BIT(IMAGE_ATOMIC) | BIT(BUFFER_ATOMIC),
        [TB_SPIRV_READ_WITHOUT_FORMAT] = BIT(IMAGE_READ) | BIT(BUFFER_READ),
        [TB_SPIRV_WRITE_WITHOUT_FORMAT] = BIT(IMAGE_WRITE) | BIT(BUFFER_WRITE),
        [TB_SPIRV_SAMPLE_WEIGHTED] = BIT(WEIGHTED),
        [TB_SPIRV_READ_WEIGHTS] = BIT(WEIGHTS),
        [TB_SPIRV_BOX_FILTER] = BIT(BOX_FILTER),
        [TB_SPIRV_MATCH_SSD] = BIT(MATCH_SSD),
        [TB_SPIRV_MATCH_SAD] = BIT(MATCH_SAD),
        [TB_SPIRV_MATCH_WINDOW] = BIT(MATCH_WINDOW),
    };
    return requirements[access];
}

static uint32_t requirements_of_sampler(const VkSamplerCreateInfo *info)
{
    const VkSamplerReductionModeCreateInfo *reduction =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO);
    const VkSamplerReductionMode mode =
        reduction ? reduction->reductionMode : VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE;
    uint32_t by_filter = 0, by_reduction = BIT(CUBIC_FILTER) | BIT(CUBIC_VIEW);

    if (info->magFilter == VK_FILTER_LINEAR || info->minFilter == VK_FILTER_LINEAR)
        by_filter |= BIT(LINEAR_FILTER) | BIT(MINMAX_FILTER);
    if (info->mipmapMode == VK_SAMPLER_MIPMAP_MODE_LINEAR)
        by_filter |= BIT(LINEAR_MIPMAP) | BIT(MINMAX_MIPMAP);
    if (info->magFilter == VK_FILTER_CUBIC_EXT || info->minFilter == VK_FILTER_CUBIC_EXT)
        by_filter |= BIT(CUBIC_FILTER) | BIT(CUBIC_VIEW) | BIT(CUBIC_MINMAX_VIEW);

    if (mode == VK_SAMPLER_REDUCTION_MODE_WEIGHTED_AVERAGE && !info->compareEnable)
        by_reduction |= BIT(LINEAR_FILTER) | BIT(LINEAR_MIPMAP);
    if (mode == VK_SAMPLER_REDUCTION_MODE_MIN || mode == VK_SAMPLER_REDUCTION_MODE_MAX)
        by_reduction |= BIT(MINMAX_FILTER) | BIT(MINMAX_MIPMAP) | BIT(CUBIC_MINMAX_VIEW);
    return by_filter & by_reduction;
}

static uint32_t unmet_by_features(const struct tb_subject *subject, enum tb_requirement first, enum tb_requirement end)
{
    uint32_t unmet = 0;
    for (enum tb_requirement requirement = first; requirement < end; requirement++) {
        const VkFormatFeatureFlags2 needed = tb_rules[tb_requirement_rules[requirement]].features;
        if (needed && !(tb_subject_features(subject) & needed))
            unmet |= 1u << requirement;
    }
    return unmet;
}

// A format without the cubic feature draws that finding alone.
static uint32_t unmet_by_view_type(const struct tb_device *device, const struct tb_image *image,
                                   const struct tb_image_view *view)
{
    const struct tb_subject *subject = &view->parts.validate->subject;
    if (!device->parts.draw->has_cubic_query || subject->tiling == TB_TILING_MODIFIER ||
        subject->format == VK_FORMAT_UNDEFINED ||
        !(subject->features[TB_FEATURE_SOURCE_DEVICE] & VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_CUBIC_BIT))
        return 0;
    const VkPhysicalDeviceImageViewImageFormatInfoEXT view_info = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_VIEW_IMAGE_FORMAT_INFO_EXT,
        .imageViewType = view->type,
    };
    const VkPhysicalDeviceImageFormatInfo2 info = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
        .pNext = &view_info,
        .format = subject->format,
        .type = image->type,
        .tiling = image->tiling,
        .usage = view->parts.validate->usage,
        .flags = image->flags,
    };
    VkFilterCubicImageViewImageFormatPropertiesEXT cubic = {
        .sType = VK_STRUCTURE_TYPE_FILTER_CUBIC_IMAGE_VIEW_IMAGE_FORMAT_PROPERTIES_EXT,
    };
    VkImageFormatProperties2 properties = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, .pNext = &cubic};
    if (device->instance->next.GetPhysicalDeviceImageFormatProperties2(device->physical_device->handle, &info,
                                                                       &properties) != VK_SUCCESS)
        return 0;
    return (cubic.filterCubic ? 0 : BIT(CUBIC_VIEW)) | (cubic.filterCubicMinmax ? 0 : BIT(CUBIC_MINMAX_VIEW));
}

VkResult tb_draw_after_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                       const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    struct tb_image_view *view = tb_image_view_of(device, *handle);
    if (view->parts.validate)
        view->parts.draw = unmet_by_features(&view->parts.validate->subject, 0, TB_REQUIREMENT_FIRST_OF_BUFFERS) |
                           unmet_by_view_type(device, tb_image_of(device, info->image), view);
    return VK_SUCCESS;
}

VkResult tb_draw_after_CreateBufferView(struct tb_device *device, const VkBufferViewCreateInfo *info,
                                        const VkAllocationCallbacks *allocator, VkBufferView *handle)
{
    struct tb_buffer_view *view = tb_buffer_view_of(device, *handle);
    view->parts.draw =
        unmet_by_features(&view->parts.validate->subject, TB_REQUIREMENT_FIRST_OF_BUFFERS, TB_REQUIREMENT_COUNT);
    return VK_SUCCESS;
}

VkResult tb_draw_after_CreateSampler(struct tb_device *device, const VkSamplerCreateInfo *info,
                                     const VkAllocationCallbacks *allocator, VkSampler *handle)
{
    const uint32_t requirements = requirements_of_sampler(info);
    if (!requirements)
        return VK_SUCCESS;
    struct tb_sampler *sampler = tb_sampler_ensure(device, *handle, allocator);
    if (!sampler)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    sampler->parts.draw = requirements;
    return VK_SUCCESS;
}
