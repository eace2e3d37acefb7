// SPDX-License-Identifier: Apache-2.0
// Blits from and to emulated formats, and the rounding of what a wider substitute holds.
#include <algorithm>

#include "drawing.h"

using namespace tb_test;

namespace
{

constexpr VkFormat wide = VK_FORMAT_R32G32B32A32_SFLOAT;

Bytes floats_of(const Texels &texels)
{
    std::vector<float> floats;
    for (const Texel &texel : texels.values)
        floats.insert(floats.end(), texel.begin(), texel.end());
    return bytes_of(floats);
}

// Two regions that are enlarged, mirrored and away from every edge, between layers or slices.
void blit_parts(Image &source, Image &destination, bool is_second_form)
{
    const bool is_3d = source.info.imageType == VK_IMAGE_TYPE_3D;
    const VkImageSubresourceLayers from{VK_IMAGE_ASPECT_COLOR_BIT, 0, !is_3d, is_3d ? 1u : 2u};
    const VkImageSubresourceLayers to{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, from.layerCount};
    const int depth = is_3d ? 3 : 1;
    const VkImageBlit regions[] = {{from, {{1, 2, is_3d}, {3, 4, depth}}, to, {{5, 1, is_3d}, {1, 5, depth}}},
                                   {from, {{4, 7, is_3d}, {7, 6, depth}}, to, {{1, 5, 0}, {7, 7, depth - is_3d}}}};
    std::vector<VkImageBlit2> regions2;
    for (const VkImageBlit &region : regions)
        regions2.push_back({VK_STRUCTURE_TYPE_IMAGE_BLIT_2,
                            nullptr,
                            from,
                            {region.srcOffsets[0], region.srcOffsets[1]},
                            to,
                            {region.dstOffsets[0], region.dstOffsets[1]}});
    run(*source.context, [&](VkCommandBuffer commands) {
        transition(commands, source, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
        transition(commands, destination, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        const VkBlitImageInfo2 info{VK_STRUCTURE_TYPE_BLIT_IMAGE_INFO_2,
                                    nullptr,
                                    source,
                                    source.layout,
                                    destination,
                                    destination.layout,
                                    2,
                                    regions2.data(),
                                    VK_FILTER_NEAREST};
        if (is_second_form)
            vkCmdBlitImage2(commands, &info);
        else
            vkCmdBlitImage(commands, source, source.layout, destination, destination.layout, 2, regions,
                           VK_FILTER_LINEAR);
    });
}

struct End {
    VkFormat format;
    VkImageUsageFlags usage;
    VkImageCreateFlags flags;
};

// What the destination holds after the blit. As floats, both images have the same values in a native format.
Texels blitted(Context &context, End source, End destination, bool is_3d, bool as_floats)
{
    std::list<Image> images;
    for (const End &end : {source, destination}) {
        VkImageCreateInfo info = image_info(as_floats ? wide : end.format, {8, 8, is_3d ? 3u : 1u},
                                            readable_texture_usage | end.usage, 1, is_3d ? 1 : 3);
        info.flags = end.flags;
        const Bytes bytes = tame_texels(end.format, 8 * 8 * 3);
        upload(images.emplace_back(context, info), as_floats ? floats_of(decode(end.format, bytes, 8)) : bytes);
    }
    blit_parts(images.front(), images.back(), is_3d);
    return read_back(images.back());
}

TEST(Blits, MatchThoseBetweenNativeFloats)
{
    constexpr VkImageCreateFlags swizzled = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    const struct {
        bool is_forced;
        End source;
        End destination;
    } rows[] = {
        {false, {VK_FORMAT_R8G8B8_UNORM}, {wide}},
        {false, {VK_FORMAT_R8G8B8_UNORM, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT}, {wide}},
        {false, {wide}, {VK_FORMAT_R16G16B16_SNORM}},
        {false, {VK_FORMAT_R4G4B4A4_UNORM_PACK16}, {VK_FORMAT_R8G8B8_UNORM}},
        {false, {VK_FORMAT_R8G8B8_UNORM}, {VK_FORMAT_R4G4B4A4_UNORM_PACK16}},
        {false, {VK_FORMAT_R8G8B8_UNORM}, {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32}},
        {true, {VK_FORMAT_A8_UNORM, 0, swizzled}, {wide}},
        {true, {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32}, {wide}},
    };
    for (const auto &[is_forced, source, destination] : rows) {
        for (const bool is_3d : {false, true}) {
            SCOPED_TRACE(format_name(source.format) + " to " + format_name(destination.format) +
                         (is_3d ? " in 3D" : ""));
            Context &context = shared_context(is_forced ? forced(Driver::lavapipe) : ContextOptions{});
            Texels expected = blitted(shared_context(native(Driver::lavapipe)), source, destination, is_3d, true);
            for (Texel &texel : expected.values)
                texel = as_stored(destination.format, texel);
            // Drivers filter 8-bit channels in 8 bits.
            const double tolerance = step_of(destination.format) + (is_3d ? 0 : unorm8_steps(2));
            EXPECT_TRUE(texels_match(blitted(context, source, destination, is_3d, false), expected, tolerance));
        }
    }
}

TEST(Blits, GenerateMips)
{
    for (const VkFormat format :
         {VK_FORMAT_R16G16B16_UNORM, VK_FORMAT_R4G4B4A4_UNORM_PACK16, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32}) {
        Image image(shared_context(), image_info(format, {2, 2, 1}, readable_texture_usage, 2));
        const Bytes bytes = tame_texels(format, 4);
        upload(image, bytes);
        blit(image, image, VK_FILTER_LINEAR, 1);
        Texels mean(1, 1);
        for (const Texel &texel : decode(format, bytes, 2).values) {
            for (size_t i = 0; i < 4; i++)
                mean.values[0][i] += texel[i] / 4;
        }
        EXPECT_TRUE(texels_match(sample(image, {.level = 1}), mean, step_of(format))) << format_name(format);
    }
}

// Shaders see the substitute's precision. A copy gives the nearest value that the format has.
TEST(Blits, KeepExtraPrecisionUntilACopyRoundsIt)
{
    const struct {
        VkFormat format;
        double step;
        double substitute_step;
    } rows[] = {
        {VK_FORMAT_R4G4_UNORM_PACK8, 1.0 / 15, 1.0 / 255},
        {VK_FORMAT_R5G6B5_UNORM_PACK16, 1.0 / 31, 1.0 / 255},
        {VK_FORMAT_B10G11R11_UFLOAT_PACK32, 1.0 / 64, 1.0 / 1024},
        {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 1.0 / 512, 1.0 / 1024},
    };
    Context &context = shared_context(forced(Driver::lavapipe));
    Random random(5);
    Texels colors(32, 32);
    for (Texel &texel : colors.values)
        std::generate(texel.begin(), texel.end(), [&] { return random.below(65536) / 65536.0; });
    Image source(context, image_info(wide, {32, 32, 1}, readable_texture_usage));
    upload(source, floats_of(colors));
    for (const auto &[format, step, substitute_step] : rows) {
        SCOPED_TRACE(format_name(format));
        Image image(context, image_info(format, {32, 32, 1}, readable_texture_usage));
        blit(source, image);
        Texels expected = colors;
        for (Texel &texel : expected.values)
            texel = as_stored(format, texel);
        EXPECT_TRUE(texels_match(read_back(image), expected, (step + substitute_step) / 2));
    }

    Canvas canvas(context, VK_FORMAT_R4G4_UNORM_PACK8);
    run(context, [&](VkCommandBuffer commands) {
        canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_CLEAR, {{{80 / 255.0F, 1}}}));
        vkCmdEndRendering(commands);
    });
    EXPECT_TRUE(texels_match(sample(canvas.image), Texels(4, 4, {80 / 255.0, 1, 0, 1}), 1e-6));
    EXPECT_TRUE(bytes_match(download(canvas.image), Bytes(16, 0x5F)));
}

TEST(Blits, ClampToTheRangeOfUnsignedFloats)
{
    Context &context = shared_context(forced(Driver::lavapipe));
    Image source(context, image_info(wide, {1, 1, 1}, readable_texture_usage));
    upload(source, floats_of(Texels(1, 1, {-2, 65504, 256, 1})));
    for (const auto &[format, largest] :
         {std::pair{VK_FORMAT_B10G11R11_UFLOAT_PACK32, 65024.0}, {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 65408.0}}) {
        Image image(context, image_info(format, {1, 1, 1}, readable_texture_usage));
        blit(source, image);
        const Texels expected(1, 1, {0, largest, 256, 1});
        EXPECT_TRUE(texels_match(read_back(image), expected)) << format_name(format);
        EXPECT_TRUE(texels_match(sample(image), expected)) << format_name(format);
    }
}

} // namespace
