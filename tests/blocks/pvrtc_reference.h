// SPDX-License-Identifier: Apache-2.0
// PVRTC, one texel at a time, in the terms of the Khronos Data Format Specification.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "support/format.h"

namespace tb_test
{

class PvrtcReference
{
public:
    PvrtcReference(VkFormat format, VkExtent3D extent, Bytes words)
        : words_(std::move(words)), is_pvrtc2_(format_name(format).rfind("PVRTC2", 0) == 0),
          block_width_(static_cast<int>(format_facts(format).block_texels.width)),
          height_(static_cast<int>(extent.height)),
          width_words_((static_cast<int>(extent.width) + block_width_ - 1) / block_width_),
          height_words_((height_ + 3) / 4)
    {
    }

    // The level's first columns.
    Bytes rgba8(uint32_t width_texels) const
    {
        Bytes bytes;
        for (int y = 0; y < height_; y++) {
            for (int x = 0; x < static_cast<int>(width_texels); x++) {
                // One whole image further on, so that the neighbours' coordinates are not negative.
                for (const int channel : texel(x + width_words_ * block_width_, y + height_words_ * 4))
                    bytes.push_back(static_cast<uint8_t>(channel));
            }
        }
        return bytes;
    }

private:
    using Color = std::array<int, 4>;

    static constexpr int modulation_flag = 32;
    static constexpr int hard_flag = 47;
    static constexpr std::array<int, 4> standard_weights = {0, 3, 5, 8};
    static constexpr std::array<int, 4> punch_through_weights = {0, 4, 4, 8};

    static int bits(uint64_t word, int first, int count = 1) { return int(word >> first) & ((1 << count) - 1); }

    // Of the word that covers a texel.
    uint64_t word_at(int x, int y) const
    {
        const int column = x / block_width_ % width_words_;
        const int row = y / 4 % height_words_;
        int offset = row * width_words_ + column;
        if (!is_pvrtc2_) {
            int shift = 0;
            for (offset = 0; 1 << shift < std::min(width_words_, height_words_); shift++)
                offset |= (bits(row, shift) | bits(column, shift) << 1) << 2 * shift;
            offset |= (column | row) >> shift << 2 * shift;
        }
        uint64_t word = 0;
        std::memcpy(&word, &words_.at(offset * sizeof word), sizeof word);
        return word;
    }

    // As RGBA 5554.
    Color color_of(uint64_t word, bool is_b) const
    {
        const int first = is_b ? 48 : 32;
        const auto channel = [&](int start, int count) {
            const int value = bits(word, first + start, count) << (5 - count);
            return value | value >> count;
        };
        if (bits(word, is_pvrtc2_ ? 63 : first + 15))
            return {channel(10, 5), channel(5, 5), is_b ? channel(0, 5) : channel(1, 4), 15};
        return {channel(8, 4), channel(4, 4), is_b ? channel(0, 4) : channel(1, 3),
                bits(word, first + 12, 3) * 2 + (is_pvrtc2_ && is_b)};
    }

    static Color replicated(const Color &color)
    {
        return {color[0] * 33 / 4, color[1] * 33 / 4, color[2] * 33 / 4, color[3] * 17};
    }

    // `left` and `top` lie in the first of the four words with the nearest colour samples.
    Color upscaled(int left, int top, bool is_b) const
    {
        const int across = left % block_width_;
        const int down = top % 4;
        Color sum{};
        for (int corner = 0; corner < 4; corner++) {
            const Color color = color_of(word_at(left + corner % 2 * block_width_, top + corner / 2 * 4), is_b);
            const int weight = (corner % 2 ? across : block_width_ - across) * (corner / 2 ? down : 4 - down);
            for (int channel = 0; channel < 4; channel++)
                sum[channel] += color[channel] * weight;
        }
        for (int channel = 0; channel < 4; channel++) {
            const int sixteenths = sum[channel] * 4 / block_width_;
            sum[channel] = channel < 3 ? sixteenths / 2 + sixteenths / 64 : sixteenths + sixteenths / 16;
        }
        return sum;
    }

    // Each pair is a colour and the corner that has it, for the modulation codes 0 to 3.
    Color from_local_palette(int left, int top, int code) const
    {
        static constexpr const char *palettes[4][4] = {{"", "A0B0A1B1", "A0B0A1B1", "A0B0A1B1"},
                                                       {"A0B0A2B2", "A0B0A1B2", "A0B0A1B1", "A3B0A1B1"},
                                                       {"A0B0A2B2", "A0B0A2B2", "A0B3A2B1", "A3B3A1B1"},
                                                       {"A0B0A2B2", "A0B3A2B2", "A3B3A2B2", "A3B3A2B1"}};
        const char *entry = palettes[top % 4][left % 4] + ptrdiff_t{2} * code;
        const int corner = entry[1] - '0';
        return replicated(color_of(word_at(left + corner % 2 * 4, top + corner / 2 * 4), entry[0] == 'B'));
    }

    int weight_2_bpp(int x, int y) const
    {
        const uint64_t word = word_at(x, y);
        return bits(word, modulation_flag) && (x + y) % 2 == 1 ? weight_between(word, x, y) : stored_weight(x, y);
    }

    int stored_weight(int x, int y) const
    {
        const uint64_t word = word_at(x, y);
        const int position = y % 4 * 8 + x % 8;
        if (!bits(word, modulation_flag))
            return bits(word, position) * 8;
        const int first = position / 2 * 2;
        const bool gave_bit_to_flag = first == 0 || (first == 20 && bits(word, 0));
        return gave_bit_to_flag ? bits(word, first + 1) * 8 : standard_weights[bits(word, first, 2)];
    }

    int weight_between(uint64_t word, int x, int y) const
    {
        const int horizontal = stored_weight(x - 1, y) + stored_weight(x + 1, y);
        const int vertical = stored_weight(x, y - 1) + stored_weight(x, y + 1);
        if (!bits(word, 0))
            return (horizontal + vertical + 2) / 4;
        return ((bits(word, 20) ? vertical : horizontal) + 1) / 2;
    }

    Color texel(int x, int y) const
    {
        const int left = x - block_width_ / 2;
        const int top = y - 2;
        const uint64_t word = word_at(x, y);
        const bool is_hard = is_pvrtc2_ && bits(word_at(left, top), hard_flag);
        const bool is_flagged = block_width_ == 4 && bits(word, modulation_flag);
        const int code = bits(word, (y % 4 * 4 + x % 4) * 2, 2);
        if (is_hard && is_flagged && (left % 4 != 0 || top % 4 != 0))
            return from_local_palette(left, top, code);

        const bool is_punched = is_flagged && !is_hard;
        const auto &weights = is_punched ? punch_through_weights : standard_weights;
        const int weight = block_width_ == 8 ? weight_2_bpp(x, y) : weights[code];
        const Color a = is_hard ? replicated(color_of(word, false)) : upscaled(left, top, false);
        const Color b = is_hard ? replicated(color_of(word, true)) : upscaled(left, top, true);
        Color color{};
        for (int channel = 0; channel < 4; channel++) {
            const bool is_cleared = is_punched && code == 2 && (is_pvrtc2_ || channel == 3);
            color[channel] = is_cleared ? 0 : (a[channel] * (8 - weight) + b[channel] * weight) / 8;
        }
        return color;
    }

    Bytes words_;
    bool is_pvrtc2_;
    int block_width_;
    int height_;
    int width_words_;
    int height_words_;
};

} // namespace tb_test
