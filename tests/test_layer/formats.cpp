// SPDX-License-Identifier: Apache-2.0
// The pretended device's format features and image format properties.
#include "test_layer/state.h"

namespace tb_test
{
namespace
{

using ImageFormatInfo = VkPhysicalDeviceImageFormatInfo2;
constexpr VkFormatFeatureFlags2 low_feature_bits = 0x7fffffff;

FormatFeatures driver_features(VkPhysicalDevice physical, VkFormat format)
{
    VkFormatProperties3 wide{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
    VkFormatProperties2 both{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &wide};
    TB_DRIVER(physical, vkGetPhysicalDeviceFormatProperties2)(physical, format, &both);
    const VkFormatProperties &narrow = both.formatProperties;
    return {wide.linearTilingFeatures | narrow.linearTilingFeatures,
            wide.optimalTilingFeatures | narrow.optimalTilingFeatures, wide.bufferFeatures | narrow.bufferFeatures};
}

FormatFeatures edited(FormatFeatures features, const TestLayer::State &state, VkFormat format)
{
    for (const auto &edit : state.format_edits)
        edit(format, features);
    return features;
}

VkFormatProperties narrowed(const FormatFeatures &features)
{
    return {static_cast<VkFormatFeatureFlags>(features.linear & low_feature_bits),
            static_cast<VkFormatFeatureFlags>(features.optimal & low_feature_bits),
            static_cast<VkFormatFeatureFlags>(features.buffer & low_feature_bits)};
}

template <typename List>
void list_modifiers(List *list, uint32_t capacity, const FormatFeatures &features, VkFormatFeatureFlags2 bits)
{
    using Entry = std::remove_pointer_t<decltype(list->pDrmFormatModifierProperties)>;
    std::vector<Entry> entries;
    for (const auto &[modifier, flags] : features.modifiers)
        entries.push_back({modifier, 1, static_cast<decltype(Entry::drmFormatModifierTilingFeatures)>(flags & bits)});
    list->drmFormatModifierCount = capacity;
    below::enumerate(entries, &list->drmFormatModifierCount, list->pDrmFormatModifierProperties);
}

void answer_format_query(PFN_vkGetPhysicalDeviceFormatProperties2 next, VkPhysicalDevice physical, VkFormat format,
                         VkFormatProperties2 *properties, const FormatFeatures &features)
{
    auto *narrow_list = find_in_chain<VkDrmFormatModifierPropertiesListEXT>(
        properties, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT);
    auto *wide_list = find_in_chain<VkDrmFormatModifierPropertiesList2EXT>(
        properties, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT);
    const uint32_t narrow_capacity = narrow_list ? narrow_list->drmFormatModifierCount : 0;
    const uint32_t wide_capacity = wide_list ? wide_list->drmFormatModifierCount : 0;
    next(physical, format, properties);

    properties->formatProperties = narrowed(features);
    if (auto *wide = find_in_chain<VkFormatProperties3>(properties, VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3))
        *wide = {wide->sType, wide->pNext, features.linear, features.optimal, features.buffer};
    if (narrow_list)
        list_modifiers(narrow_list, narrow_capacity, features, low_feature_bits);
    if (wide_list)
        list_modifiers(wide_list, wide_capacity, features, ~0ULL);
}

VkFormatFeatureFlags2 tiling_features(const FormatFeatures &features, const ImageFormatInfo &info)
{
    if (info.tiling != VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT)
        return info.tiling == VK_IMAGE_TILING_LINEAR ? features.linear : features.optimal;
    const auto *asked = find_in_chain<const VkPhysicalDeviceImageDrmFormatModifierInfoEXT>(
        &info, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT);
    const auto found = asked ? features.modifiers.find(asked->drmFormatModifier) : features.modifiers.end();
    return found == features.modifiers.end() ? 0 : found->second;
}

bool allows_usage(VkFormatFeatureFlags2 features, const ImageFormatInfo &info)
{
    const std::pair<VkImageUsageFlags, VkFormatFeatureFlags2> needs_one_of[] = {
        {VK_IMAGE_USAGE_TRANSFER_SRC_BIT, VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT},
        {VK_IMAGE_USAGE_TRANSFER_DST_BIT, VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT},
        {VK_IMAGE_USAGE_SAMPLED_BIT, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT},
        {VK_IMAGE_USAGE_STORAGE_BIT, VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT},
        {VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT},
        {VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT},
        {VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT,
         VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT | VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT},
    };
    for (const auto &[usage, bits] : needs_one_of) {
        if ((info.usage & usage) && !(features & bits) && !(info.flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT))
            return false;
    }
    return features != 0;
}

// Limits for an image that the driver does not offer.
VkImageFormatProperties modest_limits(const ImageFormatInfo &info)
{
    const bool is_3d = info.type == VK_IMAGE_TYPE_3D;
    return {.maxExtent = {4096, info.type == VK_IMAGE_TYPE_1D ? 1U : 4096U, is_3d ? 4096U : 1U},
            .maxMipLevels = 13,
            .maxArrayLayers = is_3d ? 1U : 256U,
            .sampleCounts = VK_SAMPLE_COUNT_1_BIT,
            .maxResourceSize = VkDeviceSize{1} << 31};
}

using ImageFormatEdit =
    std::function<VkResult(VkPhysicalDevice, const ImageFormatInfo &, VkImageFormatProperties &, VkResult)>;

void override_image_formats(TestLayer &layer, const ImageFormatEdit &edit)
{
    auto finish = [edit](VkPhysicalDevice physical, const ImageFormatInfo &info, VkImageFormatProperties &properties,
                         VkResult result) {
        result = edit(physical, info, properties, result);
        if (result != VK_SUCCESS)
            properties = {};
        return result;
    };
    TB_OVERRIDE(
        layer, vkGetPhysicalDeviceImageFormatProperties,
        [finish](auto next, auto physical, auto format, auto type, auto tiling, auto usage, auto flags,
                 auto *properties) {
            const ImageFormatInfo info{
                VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2, nullptr, format, type, tiling, usage, flags};
            return finish(physical, info, *properties, next(physical, format, type, tiling, usage, flags, properties));
        });
    TB_OVERRIDE(layer, vkGetPhysicalDeviceImageFormatProperties2,
                [finish](auto next, auto physical, auto *info, auto *properties) {
                    return finish(physical, *info, properties->imageFormatProperties, next(physical, info, properties));
                });
}

void change_bits(FormatFeatures &features, Use use, VkFormatFeatureFlags2 bits, bool value)
{
    for (const auto &[each, flags] : {std::pair{Use::linear, &features.linear},
                                      {Use::optimal, &features.optimal},
                                      {Use::buffer, &features.buffer}}) {
        if (use == each || use == Use::any)
            *flags = value ? *flags | bits : *flags & ~bits;
    }
}

} // namespace

void TestLayer::edit_formats(std::function<void(VkFormat, FormatFeatures &)> edit)
{
    State *state = state_.get();
    state->format_edits.push_back(std::move(edit));
    if (state->format_edits.size() > 1)
        return;

    TB_OVERRIDE(*this, vkGetPhysicalDeviceFormatProperties,
                [state](auto, auto physical, auto format, auto *properties) {
                    *properties = narrowed(edited(driver_features(physical, format), *state, format));
                });
    TB_OVERRIDE(*this, vkGetPhysicalDeviceFormatProperties2,
                [state](auto next, auto physical, auto format, auto *properties) {
                    answer_format_query(next, physical, format, properties,
                                        edited(driver_features(physical, format), *state, format));
                });
    // Drivers here know no modifiers, and need not survive the question.
    TB_OVERRIDE(*this, vkGetPhysicalDeviceImageFormatProperties2,
                [](auto next, auto physical, auto *info, auto *properties) {
                    return info->tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT ? VK_ERROR_FORMAT_NOT_SUPPORTED
                                                                                   : next(physical, info, properties);
                });
    override_image_formats(*this, [state](VkPhysicalDevice physical, const ImageFormatInfo &info,
                                          VkImageFormatProperties &properties, VkResult result) {
        const FormatFeatures real = driver_features(physical, info.format);
        const VkFormatFeatureFlags2 before = tiling_features(real, info);
        const VkFormatFeatureFlags2 after = tiling_features(edited(real, *state, info.format), info);
        if (after != before && !allows_usage(after, info))
            return VK_ERROR_FORMAT_NOT_SUPPORTED;
        if (result == VK_SUCCESS || !(after & ~before))
            return result;
        properties = modest_limits(info);
        return VK_SUCCESS;
    });
}

void TestLayer::add_format_features(VkFormat format, Use use, VkFormatFeatureFlags2 bits)
{
    edit_formats(
        [=](VkFormat each, FormatFeatures &features) { change_bits(features, use, each == format ? bits : 0, true); });
}

void TestLayer::remove_format_features(VkFormat format, Use use, VkFormatFeatureFlags2 bits)
{
    edit_formats(
        [=](VkFormat each, FormatFeatures &features) { change_bits(features, use, each == format ? bits : 0, false); });
}

void TestLayer::edit_image_formats(
    std::function<VkResult(const ImageFormatInfo &, VkImageFormatProperties &, VkResult)> edit)
{
    override_image_formats(*this, [edit = std::move(edit)](VkPhysicalDevice, auto &&...rest) { return edit(rest...); });
}

} // namespace tb_test
