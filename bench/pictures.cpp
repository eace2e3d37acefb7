// SPDX-License-Identifier: Apache-2.0
#include "pictures.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <png.h>

namespace bench
{
namespace
{

constexpr int side = picture_side_texels;

float brightness_at(const Picture &photo, int x, int y)
{
    const auto &texel = photo[std::clamp(y, 0, side - 1) * side + std::clamp(x, 0, side - 1)];
    return 0.3F * texel[0] + 0.6F * texel[1] + 0.1F * texel[2];
}

template <typename TexelAt>
Picture paint(TexelAt texel_at)
{
    Picture picture;
    for (int y = 0; y < side; y++) {
        for (int x = 0; x < side; x++)
            picture.push_back(texel_at(x, y));
    }
    return picture;
}

} // namespace

Picture load_photo(const std::string &path)
{
    png_image file{.version = PNG_IMAGE_VERSION};
    std::vector<std::array<uint8_t, 3>> pixels;
    if (png_image_begin_read_from_file(&file, path.c_str())) {
        file.format = PNG_FORMAT_RGB;
        pixels.resize(size_t{file.width} * file.height);
        png_image_finish_read(&file, nullptr, pixels.data(), 0, nullptr);
    }
    if (PNG_IMAGE_FAILED(file))
        throw std::runtime_error("cannot read the photograph " + path + ": " + file.message +
                                 ". Install python3-imageio, or name a PNG file with --photo.");
    if (file.width < side || file.height < side)
        throw std::runtime_error(path + " is less than " + std::to_string(side) + " pixels wide or high");

    const size_t corner = size_t{file.height - side} / 2 * file.width + (file.width - side) / 2;
    return paint([&](size_t x, size_t y) {
        const auto &[red, green, blue] = pixels[corner + y * file.width + x];
        const auto unit = [](uint8_t value) { return static_cast<float>(value) / 255; };
        return std::array{unit(red), unit(green), unit(blue), 1.0F};
    });
}

// With brightness for height, as artists' tools make them.
Picture normal_map_of(const Picture &photo)
{
    return paint([&](int x, int y) {
        const float slope_x = 4 * (brightness_at(photo, x - 1, y) - brightness_at(photo, x + 1, y));
        const float slope_y = 4 * (brightness_at(photo, x, y - 1) - brightness_at(photo, x, y + 1));
        const float scale = 0.5F / std::hypot(slope_x, slope_y, 1.0F);
        return std::array{0.5F + slope_x * scale, 0.5F + slope_y * scale, 0.5F + scale, 1.0F};
    });
}

// Ragged holes with narrow soft edges, as in foliage. They come from the transposed photograph, so that alpha does not
// follow colour.
Picture cutout_of(const Picture &photo)
{
    return paint([&](int x, int y) {
        auto texel = photo[y * side + x];
        texel[3] = std::clamp((brightness_at(photo, y * 2 % side, x * 2 % side) - 0.45F) * 16, 0.0F, 1.0F);
        return texel;
    });
}

// Linear, with highlights of up to 16.
Picture high_dynamic_range_of(const Picture &photo)
{
    return paint([&](int x, int y) {
        const float gain = std::exp2(4 * brightness_at(photo, x, y));
        const auto expand = [&](int channel) { return std::pow(photo[y * side + x][channel], 2.2F) * gain; };
        return std::array{expand(0), expand(1), expand(2), 1.0F};
    });
}

} // namespace bench
