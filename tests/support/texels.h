// SPDX-License-Identifier: Apache-2.0
// A rectangle of texels as a shader sees them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "support/format.h"

namespace tb_test
{

// Red, green, blue, alpha. A double holds every float and every 32-bit integer exactly.
using Texel = std::array<double, 4>;

struct Texels {
    uint32_t width = 0;
    uint32_t height = 0;
    std::vector<Texel> values; // row by row

    Texels() = default;
    Texels(uint32_t columns, uint32_t rows, Texel fill = {})
        : width(columns), height(rows), values(size_t{columns} * rows, fill)
    {
    }

    Texel &at(uint32_t x, uint32_t y) { return values[size_t{y} * width + x]; }
    const Texel &at(uint32_t x, uint32_t y) const { return values[size_t{y} * width + x]; }
    Texels crop(VkRect2D rectangle) const;
};

// From tightly packed UNORM bytes of 1 to 4 channels. Missing colours are 0, and a missing alpha is 1.
Texels texels_from_unorm8(const Bytes &bytes, uint32_t width, uint32_t height, uint32_t channels = 4);

// Applies the sRGB transfer function to the colours, or its inverse. Sampling an sRGB image gives linear values;
// to compare in the steps of its 8 bits, encode them again.
Texels srgb_to_linear(Texels texels);
Texels linear_to_srgb(Texels texels);

double half_to_double(uint16_t bits);

} // namespace tb_test
