// SPDX-License-Identifier: Apache-2.0
#include "vk/format_features.h"

// The specification's "Formats Without Shader Storage Format": one, two or four channels of 8, 16 or 32 bits in RGBA
// order and of a numeric type that shaders can name, and four others.
static bool has_shader_storage_format(const struct tb_format_info *info)
{
    if (info->format == VK_FORMAT_A2B10G10R10_UNORM_PACK32 || info->format == VK_FORMAT_A2B10G10R10_UINT_PACK32 ||
        info->format == VK_FORMAT_B10G11R11_UFLOAT_PACK32 || info->format == VK_FORMAT_A8_UNORM)
        return true;
    return info->format <= VK_FORMAT_R32G32B32A32_SFLOAT && !info->packed_bits && info->component_count != 3 &&
           info->components[0].name == 'R' && info->numeric != TB_NUMERIC_SRGB && info->numeric != TB_NUMERIC_USCALED &&
           info->numeric != TB_NUMERIC_SSCALED;
}

static void imply(VkFormatFeatureFlags2 *features, VkFormatFeatureFlags2 any_of, VkFormatFeatureFlags2 implied)
{
    if (*features & any_of)
        *features |= implied;
}

void tb_features_widen(struct tb_format_features *features, VkFormat format, VkFormatFeatureFlags2 without_format)
{
    const struct tb_format_info *info = tb_format_info(format);
    if (!(info->aspects & VK_IMAGE_ASPECT_COLOR_BIT)) {
        const VkFormatFeatureFlags2 comparison = VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT;
        imply(&features->linear, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT, comparison);
        imply(&features->optimal, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT, comparison);
    } else if (has_shader_storage_format(info)) {
        imply(&features->linear, VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT, without_format);
        imply(&features->optimal, VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT, without_format);
        imply(&features->buffer, VK_FORMAT_FEATURE_2_STORAGE_TEXEL_BUFFER_BIT, without_format);
    }
}

void tb_features_imply_transfer(struct tb_format_features *features)
{
    const VkFormatFeatureFlags2 transfer = VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT | VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT;
    imply(&features->linear, features->linear, transfer);
    imply(&features->optimal, features->optimal, transfer);
}
