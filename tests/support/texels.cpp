// SPDX-License-Identifier: Apache-2.0
#include "support/texels.h"

#include <cmath>

#include "support/outcome.h"

namespace tb_test
{
namespace
{

template <typename Function>
Texels map_colors(Texels texels, Function function)
{
    for (Texel &texel : texels.values) {
        for (size_t channel = 0; channel < 3; channel++)
            texel[channel] = function(texel[channel]);
    }
    return texels;
}

} // namespace

Texels Texels::crop(VkRect2D rectangle) const
{
    const auto left = static_cast<uint32_t>(rectangle.offset.x);
    const auto top = static_cast<uint32_t>(rectangle.offset.y);
    if (left + rectangle.extent.width > width || top + rectangle.extent.height > height)
        fail("the rectangle reaches outside the texels");
    Texels result(rectangle.extent.width, rectangle.extent.height);
    for (uint32_t y = 0; y < result.height; y++) {
        for (uint32_t x = 0; x < result.width; x++)
            result.at(x, y) = at(left + x, top + y);
    }
    return result;
}

Texels texels_from_unorm8(const Bytes &bytes, uint32_t width, uint32_t height, uint32_t channels)
{
    Texels texels(width, height, {0, 0, 0, 1});
    if (bytes.size() != texels.values.size() * channels)
        fail("the number of bytes does not fit the size");
    for (size_t i = 0; i < bytes.size(); i++)
        texels.values[i / channels][i % channels] = bytes[i] / 255.0;
    return texels;
}

Texels srgb_to_linear(Texels texels)
{
    return map_colors(std::move(texels), [](double value) {
        return value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
    });
}

Texels linear_to_srgb(Texels texels)
{
    return map_colors(std::move(texels), [](double value) {
        return value <= 0.0031308 ? value * 12.92 : 1.055 * std::pow(value, 1 / 2.4) - 0.055;
    });
}

double half_to_double(uint16_t bits)
{
    const int exponent = bits >> 10 & 31;
    const int mantissa = bits & 1023;
    double magnitude = exponent ? std::ldexp(1024 + mantissa, exponent - 25) : std::ldexp(mantissa, -24);
    if (exponent == 31)
        magnitude = mantissa ? NAN : INFINITY;
    return bits >> 15 ? -magnitude : magnitude;
}

} // namespace tb_test
