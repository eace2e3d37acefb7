// SPDX-License-Identifier: Apache-2.0
// Three kinds of texture, all made from one photograph.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace bench
{

inline constexpr int picture_side_texels = 480; // a whole number of blocks for each measured footprint

using Picture = std::vector<std::array<float, 4>>;

Picture load_photo(const std::string &path); // the middle of a PNG file
Picture normal_map_of(const Picture &photo);
Picture cutout_of(const Picture &photo);
Picture high_dynamic_range_of(const Picture &photo);

} // namespace bench
