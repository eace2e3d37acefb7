// SPDX-License-Identifier: Apache-2.0
#include "plan/vertex.h"

// The formats of one layout follow each other in this order.
enum numeric_step {
    STEP_UNORM,
    STEP_SNORM,
    STEP_USCALED,
    STEP_SSCALED,
    STEP_UINT,
    STEP_SINT,
    STEP_SFLOAT,             // for 16-bit channels
    STEP_SRGB = STEP_SFLOAT, // for 8-bit ones
};

#define SCALED_STEPS (1u << STEP_USCALED | 1u << STEP_SSCALED)
#define FIXED_POINT_STEPS ((1u << STEP_SFLOAT) - 1)

static const struct layout {
    VkFormat unorm;
    uint8_t steps; // a bit for each format that is not mandatory
    uint8_t channel_count;
    uint8_t channel_bytes;
    bool is_bgr;
} layouts[] = {
    {VK_FORMAT_R8_UNORM, SCALED_STEPS, 1, 1, false},
    {VK_FORMAT_R8G8_UNORM, SCALED_STEPS, 2, 1, false},
    {VK_FORMAT_R8G8B8_UNORM, FIXED_POINT_STEPS | 1u << STEP_SRGB, 3, 1, false},
    {VK_FORMAT_B8G8R8_UNORM, FIXED_POINT_STEPS | 1u << STEP_SRGB, 3, 1, true},
    {VK_FORMAT_R8G8B8A8_UNORM, SCALED_STEPS, 4, 1, false},
    {VK_FORMAT_B8G8R8A8_UNORM, FIXED_POINT_STEPS & ~(1u << STEP_UNORM), 4, 1, true},
    {VK_FORMAT_A8B8G8R8_UNORM_PACK32, SCALED_STEPS, 4, 1, false},
    {VK_FORMAT_A2R10G10B10_UNORM_PACK32, FIXED_POINT_STEPS, 4, 0, true},
    {VK_FORMAT_A2B10G10R10_UNORM_PACK32, FIXED_POINT_STEPS & ~(1u << STEP_UNORM), 4, 0, false},
    {VK_FORMAT_R16_UNORM, SCALED_STEPS, 1, 2, false},
    {VK_FORMAT_R16G16_UNORM, SCALED_STEPS, 2, 2, false},
    {VK_FORMAT_R16G16B16_UNORM, FIXED_POINT_STEPS | 1u << STEP_SFLOAT, 3, 2, false},
    {VK_FORMAT_R16G16B16A16_UNORM, SCALED_STEPS, 4, 2, false},
};

bool tb_vertex_format_describe(VkFormat format, struct tb_vertex_format *description)
{
    for (const struct layout *layout = layouts; layout < layouts + TB_COUNT_OF(layouts); layout++) {
        const uint32_t step = (uint32_t)format - (uint32_t)layout->unorm;
        if (step <= STEP_SFLOAT && (layout->steps >> step & 1)) {
            *description = (struct tb_vertex_format){tb_format_info(format)->numeric, layout->channel_count,
                                                     layout->channel_bytes, layout->is_bgr};
            return true;
        }
    }
    return false;
}

// With maintenance10, "Vertex Input Extraction" demands that sRGB be linearised, while the conformance tests of single
// attributes still expect UNORM. Only a device without such formats satisfies both.
bool tb_vertex_format_is_offered(const struct tb_driver *driver, const struct tb_vertex_format *description)
{
    return description->numeric != TB_NUMERIC_SRGB || !driver ||
           !tb_driver_has(driver, 0, VK_KHR_MAINTENANCE_10_EXTENSION_NAME);
}

static enum numeric_step fetched_step(enum tb_numeric numeric)
{
    switch (numeric) {
    case TB_NUMERIC_UNORM:
    case TB_NUMERIC_SRGB: // as the conformance tests expect without maintenance10
        return STEP_UNORM;
    case TB_NUMERIC_SNORM:
        return STEP_SNORM;
    case TB_NUMERIC_USCALED:
    case TB_NUMERIC_UINT:
        return STEP_UINT;
    case TB_NUMERIC_SSCALED:
    case TB_NUMERIC_SINT:
        return STEP_SINT;
    default:
        return STEP_SFLOAT;
    }
}

VkFormat tb_vertex_substitute(const struct tb_vertex_format *description, uint32_t channel_count)
{
    static const VkFormat unorms[2][3] = {
        {VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8_UNORM, VK_FORMAT_R8G8B8A8_UNORM},
        {VK_FORMAT_R16_UNORM, VK_FORMAT_R16G16_UNORM, VK_FORMAT_R16G16B16A16_UNORM},
    };
    if (!description->channel_bytes)
        return description->numeric == TB_NUMERIC_UNORM ? VK_FORMAT_A2B10G10R10_UNORM_PACK32 : VK_FORMAT_R32_UINT;
    return (VkFormat)((uint32_t)unorms[description->channel_bytes - 1][channel_count / 2] +
                      (uint32_t)fetched_step(description->numeric));
}
