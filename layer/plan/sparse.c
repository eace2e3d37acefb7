// SPDX-License-Identifier: Apache-2.0
#include "plan/sparse.h"

// Residency is required of "all non-compressed color formats with power-of-two element size" ("Sparse Resource
// Features" in the specification), and is optional for the others.
const char *tb_sparse_unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request,
                                         const struct tb_substitute *substitute)
{
    const struct tb_format_info *info = tb_format_info(request->format);
    const bool is_required = !info->is_compressed && info->aspects == VK_IMAGE_ASPECT_COLOR_BIT &&
                             !(info->block_bytes & (info->block_bytes - 1));
    return is_required ? NULL : "sparse residency";
}

// "Standard Sparse Image Block Shapes" in the specification, by the logarithm of a texel's bytes.
static VkExtent3D standard_shape(uint32_t texel_bytes, VkImageType type, VkSampleCountFlagBits samples)
{
    static const VkExtent3D flat[] = {{256, 256, 1}, {256, 128, 1}, {128, 128, 1}, {128, 64, 1}, {64, 64, 1}};
    static const VkExtent3D deep[] = {{64, 32, 32}, {32, 32, 32}, {32, 32, 16}, {32, 16, 16}, {16, 16, 16}};
    const uint32_t row = (uint32_t)__builtin_ctz(texel_bytes);
    assert(row < TB_COUNT_OF(flat));
    if (type == VK_IMAGE_TYPE_3D)
        return deep[row];
    // Each doubling of the samples halves the width and the height in turn.
    const uint32_t doublings = (uint32_t)__builtin_ctz(samples);
    return (VkExtent3D){flat[row].width >> (doublings + 1) / 2, flat[row].height >> doublings / 2, 1};
}

static bool divides(uint32_t part, uint32_t whole)
{
    return part && whole % part == 0;
}

void tb_sparse_report_shape(VkFormat format, VkImageType type, VkSampleCountFlagBits samples,
                            VkSparseImageFormatProperties *properties)
{
    if (!(properties->aspectMask & VK_IMAGE_ASPECT_COLOR_BIT) ||
        properties->flags & VK_SPARSE_IMAGE_FORMAT_NONSTANDARD_BLOCK_SIZE_BIT)
        return;
    const VkExtent3D part = properties->imageGranularity;
    const bool has_standard = samples && samples <= VK_SAMPLE_COUNT_16_BIT;
    const VkExtent3D whole = has_standard ? standard_shape(tb_format_info(format)->block_bytes, type, samples) : part;
    if (divides(part.width, whole.width) && divides(part.height, whole.height) && divides(part.depth, whole.depth))
        properties->imageGranularity = whole;
    else
        properties->flags |= VK_SPARSE_IMAGE_FORMAT_NONSTANDARD_BLOCK_SIZE_BIT;
}
