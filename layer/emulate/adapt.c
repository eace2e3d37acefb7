// SPDX-License-Identifier: Apache-2.0
#include "emulate/adapt.h"

static bool is_constant(VkComponentSwizzle swizzle)
{
    return swizzle == VK_COMPONENT_SWIZZLE_ZERO || swizzle == VK_COMPONENT_SWIZZLE_ONE;
}

VkColorComponentFlags tb_adapt_padding(const struct tb_substitute *substitute)
{
    if (!substitute || !substitute->decode.length)
        return 0;
    const VkComponentMapping *found = &substitute->swizzle;
    return (is_constant(found->r) ? VK_COLOR_COMPONENT_R_BIT : 0) |
           (is_constant(found->g) ? VK_COLOR_COMPONENT_G_BIT : 0) |
           (is_constant(found->b) ? VK_COLOR_COMPONENT_B_BIT : 0) |
           (is_constant(found->a) ? VK_COLOR_COMPONENT_A_BIT : 0);
}

VkClearColorValue tb_adapt_color(VkFormat format, const struct tb_substitute *substitute, VkClearColorValue color)
{
    const enum tb_numeric numeric = tb_format_info(format)->numeric;
    VkClearColorValue adapted = {.float32 = {0, 0, 0, 1}};
    if (numeric == TB_NUMERIC_UINT || numeric == TB_NUMERIC_SINT)
        adapted.uint32[3] = 1;

    const VkComponentMapping *found = &substitute->swizzle;
    const VkComponentSwizzle places[] = {found->r, found->g, found->b, found->a};
    for (size_t i = 0; i < TB_COUNT_OF(places); i++)
        if (!is_constant(places[i]) && !(numeric == TB_NUMERIC_UFLOAT && color.float32[i] < 0))
            adapted.uint32[places[i] - VK_COMPONENT_SWIZZLE_R] = color.uint32[i];
    return adapted;
}

VkClearValue tb_adapt_clear_value(const struct tb_plan *plan, VkFormat format, VkClearValue value)
{
    const struct tb_substitute *substitute = tb_plan_attachment(plan, format);
    if (substitute && format == VK_FORMAT_S8_UINT)
        value.depthStencil.depth = 0;
    else if (substitute && tb_format_info(format)->aspects == VK_IMAGE_ASPECT_COLOR_BIT)
        value.color = tb_adapt_color(format, substitute, value.color);
    return value;
}

VkAttachmentLoadOp tb_adapt_load(const struct tb_plan *plan, VkFormat format, VkAttachmentLoadOp load)
{
    const bool is_padded = tb_adapt_padding(tb_plan_attachment(plan, format));
    return is_padded && load == VK_ATTACHMENT_LOAD_OP_DONT_CARE ? VK_ATTACHMENT_LOAD_OP_CLEAR : load;
}

VkColorComponentFlags tb_adapt_write_mask(const struct tb_plan *plan, VkFormat format, VkColorComponentFlags mask)
{
    return mask & ~tb_adapt_padding(tb_plan_attachment(plan, format));
}

VkBlendFactor tb_adapt_blend_factor(const struct tb_plan *plan, VkFormat format, VkBlendFactor factor)
{
    if (!(tb_adapt_padding(tb_plan_attachment(plan, format)) & VK_COLOR_COMPONENT_A_BIT))
        return factor;
    if (factor == VK_BLEND_FACTOR_DST_ALPHA)
        return VK_BLEND_FACTOR_ONE;
    const bool is_zero = factor == VK_BLEND_FACTOR_ONE_MINUS_DST_ALPHA || factor == VK_BLEND_FACTOR_SRC_ALPHA_SATURATE;
    return is_zero ? VK_BLEND_FACTOR_ZERO : factor;
}

VkImageLayout tb_adapt_stencil_layout(VkImageLayout layout)
{
    switch (layout) {
    case VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL:
        return VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL;
    case VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL:
    case VK_IMAGE_LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL:
        return VK_IMAGE_LAYOUT_DEPTH_STENCIL_READ_ONLY_OPTIMAL;
    default:
        return layout;
    }
}
