// SPDX-License-Identifier: Apache-2.0
#include "vk/nearest.h"

enum cost {
    COST_SPARE_BIT = 1,
    COST_OTHER_ORDER = 2,
    COST_OTHER_PACKING = 3,
    COST_LOST_BIT = 12,
    COST_SPARE_COMPONENT = 16,
    COST_OTHER_RANGE = 40,
    COST_OTHER_KIND = 100,
    COST_OTHER_COMPRESSION = 120,
    COST_LOST_COMPONENT = 400,
};

static bool is_float(enum tb_numeric numeric)
{
    return numeric == TB_NUMERIC_SFLOAT || numeric == TB_NUMERIC_UFLOAT;
}

static bool is_integer(enum tb_numeric numeric)
{
    return numeric == TB_NUMERIC_UINT || numeric == TB_NUMERIC_SINT;
}

static bool is_signed(enum tb_numeric numeric)
{
    return numeric == TB_NUMERIC_SINT || numeric == TB_NUMERIC_SNORM || numeric == TB_NUMERIC_SSCALED ||
           numeric == TB_NUMERIC_SFLOAT;
}

// The precision of a component, or 0 if the format lacks it.
static uint32_t precision_bits(const struct tb_format_info *info, char name)
{
    for (uint32_t i = 0; i < info->component_count; i++)
        if (info->components[i].name == name)
            return !info->is_compressed ? info->components[i].bits : is_float(info->numeric) ? 16 : 8;
    return 0;
}

static uint32_t component_cost(uint32_t from_bits, uint32_t to_bits)
{
    if (!from_bits || !to_bits)
        return from_bits ? COST_LOST_COMPONENT : to_bits ? COST_SPARE_COMPONENT : 0;
    return to_bits >= from_bits ? (to_bits - from_bits) * COST_SPARE_BIT : (from_bits - to_bits) * COST_LOST_BIT;
}

static uint32_t numeric_cost(enum tb_numeric from, enum tb_numeric to)
{
    if (from == to)
        return 0;
    const bool is_scaled = to == TB_NUMERIC_USCALED || to == TB_NUMERIC_SSCALED;
    return COST_OTHER_RANGE + (is_signed(from) && !is_signed(to) ? COST_OTHER_RANGE : 0) +
           (is_signed(to) && !is_signed(from) ? COST_OTHER_PACKING : 0) +
           (is_integer(from) != is_integer(to) ? COST_OTHER_KIND : 0) + (is_scaled ? COST_OTHER_KIND : 0);
}

uint32_t tb_format_distance(const struct tb_format_info *from, const struct tb_format_info *to)
{
    const bool is_color = from->aspects & VK_IMAGE_ASPECT_COLOR_BIT;
    const bool keeps_aspects = is_color ? to->aspects & VK_IMAGE_ASPECT_COLOR_BIT : !(from->aspects & ~to->aspects);
    if (!keeps_aspects || to->is_ycbcr != from->is_ycbcr || (to->is_compressed && !from->is_compressed) ||
        (to->block_depth > 1 && from->block_depth == 1))
        return TB_FORMATS_UNRELATED;

    uint32_t cost = is_color ? numeric_cost(from->numeric, to->numeric) : 0;
    for (const char *name = "RGBADS"; *name; name++)
        cost += component_cost(precision_bits(from, *name), precision_bits(to, *name));
    cost += from->components[0].name != to->components[0].name ? COST_OTHER_ORDER : 0;
    cost += from->packed_bits != to->packed_bits || from->plane_count != to->plane_count ? COST_OTHER_PACKING : 0;
    if (from->is_compressed)
        cost += !to->is_compressed ? COST_OTHER_COMPRESSION : from->block_bytes != to->block_bytes;
    return cost;
}
