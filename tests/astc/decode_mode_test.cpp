// SPDX-License-Identifier: Apache-2.0
// VK_EXT_astc_decode_mode, against libastcenc and the specification's "Weight Application".
#include <algorithm>
#include <cmath>

#include "reference.h"
#include "support/support.h"

using namespace tb_test;

namespace
{

constexpr VkFormat ldr = VK_FORMAT_ASTC_6x5_UNORM_BLOCK;
constexpr VkFormat hdr = VK_FORMAT_ASTC_6x5_SFLOAT_BLOCK;
constexpr VkFormat rgb9e5 = VK_FORMAT_E5B9G9R9_UFLOAT_PACK32;

Context &context_with(const std::string &precision = "unorm8")
{
    return shared_context(
        {.settings = {{"astc_precision", precision}}, .device_extensions = {"VK_EXT_astc_decode_mode"}});
}

Image uploaded(Context &context, VkFormat format, const Bytes &blocks, VkExtent3D extent)
{
    Image image(context, image_info(format, extent));
    upload(image, blocks);
    return image;
}

Texels sample_in_mode(const Image &image, VkFormat mode)
{
    const VkImageViewASTCDecodeModeEXT asked{VK_STRUCTURE_TYPE_IMAGE_VIEW_ASTC_DECODE_MODE_EXT, nullptr, mode};
    VkImageViewCreateInfo info = view_info(image);
    info.pNext = &asked;
    const auto view = make_view(*image.context, info);
    return sample_view(*image.context, {view, info.viewType, image.extent()});
}

TEST(DecodeMode, IsThatOfEachViewWhateverThePrecisionSetting)
{
    const RandomBlocks &blocks = random_blocks(ldr);
    const Astcenc reference(ldr);
    const Halves halves = reference.decode_halves(blocks.bytes, blocks.extent);
    Texels precise(blocks.extent.width, blocks.extent.height);
    for (size_t i = 0; i < halves.size(); i++)
        precise.values[i / 4][i % 4] = half_to_double(halves[i]);
    const Texels coarse =
        texels_from_unorm8(reference.decode_top_bytes(blocks.bytes, blocks.extent), precise.width, precise.height);
    for (const char *precision : {"unorm8", "float16"}) {
        const Image image = uploaded(context_with(precision), ldr, blocks.bytes, blocks.extent);
        EXPECT_TRUE(texels_match(sample_in_mode(image, VK_FORMAT_R16G16B16A16_SFLOAT), precise));
        EXPECT_TRUE(texels_match(sample_in_mode(image, VK_FORMAT_R8G8B8A8_UNORM), coarse, unorm8_steps(0)));
    }
}

// Keeps the top 9 bits of the largest channel, but none below 2^-24.
Texel with_shared_exponent(Texel color)
{
    const double largest = std::max({color[0], color[1], color[2]});
    const double step = std::ldexp(1, largest > 0 ? std::max(std::ilogb(largest) - 8, -24) : 0);
    return {std::floor(color[0] / step) * step, std::floor(color[1] / step) * step, std::floor(color[2] / step) * step,
            1};
}

// Void-extent blocks give their 16 bits as they are.
TEST(DecodeMode, SharesAnExponent)
{
    for (const VkFormat format : {ldr, hdr}) {
        SCOPED_TRACE(format_name(format));
        Random random(1);
        constexpr uint32_t block_count = 256;
        std::vector<uint16_t> words;
        Texels expected(6 * block_count, 5);
        for (uint32_t block = 0; block < block_count; block++) {
            words.insert(words.end(), {uint16_t(format == hdr ? 0xfffc : 0xfdfc), 0xffff, 0xffff, 0xffff});
            Texel color;
            for (double &channel : color) {
                const auto bits = uint16_t(random.one_in(20) ? 0xffff : random.below(0x10000) >> random.below(9));
                words.push_back(format == hdr && (bits & 0x7c00) == 0x7c00 ? 0x7bff : bits);
                channel = format == hdr    ? std::max(half_to_double(words.back()), 0.0)
                          : bits == 0xffff ? 1
                                           : bits / 65536.0;
            }
            // The first block is illegal.
            if (block == 0)
                words[0] = 0;
            for (uint32_t i = 0; i < 30; i++)
                expected.at(block * 6 + i % 6, i / 6) = block ? with_shared_exponent(color) : Texel{1, 0, 1, 1};
        }
        const Image image = uploaded(context_with(), format, bytes_of(words), {expected.width, expected.height, 1});
        EXPECT_TRUE(texels_match(sample_in_mode(image, rgb9e5), expected));
    }
}

} // namespace
