// SPDX-License-Identifier: Apache-2.0
// Copies of uncompressed emulated images: every byte arrives, and no other is touched.
#include <algorithm>
#include <cstring>

#include "drawing.h"

using namespace tb_test;

namespace
{

constexpr VkImageUsageFlags attachment_usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;

// Like upload_regions and then download_regions, by the host, and with a copy to a second image in between.
Bytes round_trip_on_host(Image &image, const Bytes &source, Bytes memory, const VkBufferImageCopy &box)
{
    Context &context = *image.context;
    Image second(context, image.info);
    transition(image, VK_IMAGE_LAYOUT_GENERAL);
    transition(second, VK_IMAGE_LAYOUT_GENERAL);
    const VkMemoryToImageCopy in{VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY,
                                 nullptr,
                                 &source[box.bufferOffset],
                                 box.bufferRowLength,
                                 box.bufferImageHeight,
                                 box.imageSubresource,
                                 box.imageOffset,
                                 box.imageExtent};
    const VkImageCopy2 across{VK_STRUCTURE_TYPE_IMAGE_COPY_2, nullptr, box.imageSubresource, box.imageOffset,
                              box.imageSubresource,           {},      box.imageExtent};
    const VkImageToMemoryCopy out{VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY,
                                  nullptr,
                                  &memory[box.bufferOffset],
                                  box.bufferRowLength,
                                  box.bufferImageHeight,
                                  box.imageSubresource,
                                  {},
                                  box.imageExtent};
    const VkCopyMemoryToImageInfo in_info{
        VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, nullptr, 0, image, image.layout, 1, &in};
    const VkCopyImageToImageInfo across_info{
        VK_STRUCTURE_TYPE_COPY_IMAGE_TO_IMAGE_INFO, nullptr, 0, image, image.layout, second, second.layout, 1, &across};
    const VkCopyImageToMemoryInfo out_info{
        VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO, nullptr, 0, second, second.layout, 1, &out};
    TB_CHECK(TB_PROC(context, vkCopyMemoryToImage)(context.device, &in_info));
    TB_CHECK(TB_PROC(context, vkCopyImageToImage)(context.device, &across_info));
    TB_CHECK(TB_PROC(context, vkCopyImageToMemory)(context.device, &out_info));
    return memory;
}

// Uploads a box from padded rows at an odd offset, and reads it back into other bytes.
void expect_exact_box(Context &context, VkFormat format, VkImageType type, VkImageAspectFlags aspect,
                      bool is_on_host = false)
{
    SCOPED_TRACE(format_name(format) + " of type " + std::to_string(type));
    const uint32_t height = type == VK_IMAGE_TYPE_1D ? 1 : 3;
    const bool is_3d = type == VK_IMAGE_TYPE_3D;
    VkImageCreateInfo info =
        image_info(format, {14, height == 1 ? 1u : 10u, is_3d ? 8u : 1u}, readable_texture_usage, 2, is_3d ? 1 : 3);
    info.imageType = type;
    info.usage |= is_on_host ? VK_IMAGE_USAGE_HOST_TRANSFER_BIT : 0;
    Image image(context, info);
    const size_t texel_bytes = size_bytes(format, {1, 1, 1}, 1, aspect);
    const size_t offset_bytes = aspect == VK_IMAGE_ASPECT_COLOR_BIT ? 3 * texel_bytes : 12;
    const VkBufferImageCopy region{offset_bytes,
                                   6,
                                   4,
                                   {aspect, 1, is_3d ? 0u : 1u, is_3d ? 1u : 2u},
                                   {1, height > 1, is_3d},
                                   {5, height, is_3d ? 2u : 1u}};
    const Bytes source = tame_texels(format, 64, aspect);
    const Bytes before = Random(2).bytes(source.size());
    Bytes expected = before;
    for (uint32_t slice = 0; slice < 2; slice++) {
        for (uint32_t row = 0; row < height; row++) {
            const size_t at = offset_bytes + size_t{slice * 4 + row} * 6 * texel_bytes;
            std::memcpy(&expected[at], &source[at], 5 * texel_bytes);
        }
    }
    if (!is_on_host)
        upload_regions(image, source, {region});
    EXPECT_TRUE(bytes_match(is_on_host ? round_trip_on_host(image, source, before, region)
                                       : download_regions(image, before, {region}),
                            expected));
    const auto first = source.begin() + long(offset_bytes);
    const Texels seen =
        sample(image, {.level = 1, .layer = 1, .aspect = aspect, .region = {{{1, height > 1}, {5, 1}}}});
    EXPECT_TRUE(texels_match(seen, decode(format, {first, first + long(5 * texel_bytes)}, 5, aspect), 1e-3));
}

TEST(Copies, TouchOnlyTheirOwnBytes)
{
    Context &context = shared_context(forced(Driver::lavapipe));
    for (const VkFormat format :
         {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R16G16B16_SNORM, VK_FORMAT_R32G32B32_SFLOAT, VK_FORMAT_R4G4_UNORM_PACK8}) {
        for (const VkImageType type : {VK_IMAGE_TYPE_1D, VK_IMAGE_TYPE_2D, VK_IMAGE_TYPE_3D})
            expect_exact_box(context, format, type, VK_IMAGE_ASPECT_COLOR_BIT);
    }
    for (const VkFormat format : {VK_FORMAT_D16_UNORM_S8_UINT, VK_FORMAT_D24_UNORM_S8_UINT}) {
        for (const VkImageAspectFlags aspect : {VK_IMAGE_ASPECT_DEPTH_BIT, VK_IMAGE_ASPECT_STENCIL_BIT})
            expect_exact_box(context, format, VK_IMAGE_TYPE_2D, aspect);
    }
}

TEST(Copies, WorkInTheShapesForGpus)
{
    const auto below = std::make_shared<TestLayer>();
    below->set_device_type(VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU);
    Context context({.settings = {{"force", "all"}}, .test_layer = below});
    for (const VkFormat format :
         {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R16G16B16_SNORM, VK_FORMAT_R4G4_UNORM_PACK8,
          VK_FORMAT_A4R4G4B4_UNORM_PACK16, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, VK_FORMAT_D16_UNORM_S8_UINT})
        expect_exact_box(context, format, VK_IMAGE_TYPE_2D, first_aspect(format));
}

TEST(Copies, KeepTheBytesBetweenFormatsOfOneSize)
{
    const std::vector<VkFormat> chains[] = {
        {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_B8G8R8_UINT, VK_FORMAT_R8G8B8_SRGB, VK_FORMAT_R8G8B8_UNORM},
        {VK_FORMAT_R16_UINT, VK_FORMAT_R4G4B4A4_UNORM_PACK16, VK_FORMAT_R8G8_SRGB, VK_FORMAT_R5G6B5_UNORM_PACK16},
        {VK_FORMAT_A2B10G10R10_SINT_PACK32, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, VK_FORMAT_R32_UINT},
        {VK_FORMAT_R32G32B32_UINT, VK_FORMAT_R32G32B32_SFLOAT, VK_FORMAT_R32G32B32_SINT},
    };
    // The driver keeps one format of 12 bytes, so that its own images meet emulated ones.
    const auto below = std::make_shared<TestLayer>();
    below->remove_format_features(VK_FORMAT_R32G32B32_SFLOAT);
    Context context({.test_layer = below});
    for (const auto &chain : chains) {
        const Bytes bytes = Random(3).bytes(size_bytes(chain[0], {7, 3, 1}));
        std::list<Image> images;
        upload(images.emplace_back(context, image_info(chain[0], {7, 3, 1}, readable_texture_usage)), bytes);
        for (size_t i = 1; i < chain.size(); i++) {
            Image &from = images.back();
            Image &to = images.emplace_back(context,
                                            image_info(chain[i], {7, 3, 1}, readable_texture_usage | attachment_usage));
            const VkImageSubresourceLayers layers{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
            const VkImageCopy regions[] = {{layers, {}, layers, {}, {7, 1, 1}},
                                           {layers, {0, 1}, layers, {0, 1}, {7, 2, 1}}};
            run(context, [&](VkCommandBuffer commands) {
                transition(commands, from, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
                transition(commands, to, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
                vkCmdCopyImage(commands, from, from.layout, to, to.layout, 2, regions);
            });
            EXPECT_TRUE(bytes_match(download(to), bytes)) << format_name(chain[i]);
        }
    }
}

// Two regions share a word of the buffer, and the second ends with the buffer.
TEST(Copies, WorkAtEveryAlignment)
{
    Context &context = shared_context(forced(Driver::lavapipe));
    for (const VkFormat format : {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R16G16B16_SNORM, VK_FORMAT_R4G4_UNORM_PACK8}) {
        const size_t texel_bytes = format_facts(format).block_bytes;
        Image image(context, image_info(format, {8, 2, 1}, readable_texture_usage));
        for (uint32_t i = 0; i < 16; i++) {
            const uint32_t first = i % 4;
            const uint32_t width = i / 4 + 1;
            const VkImageSubresourceLayers layers{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
            const std::vector<VkBufferImageCopy> regions = {
                {first * texel_bytes, 0, 0, layers, {3}, {width, 1, 1}},
                {(first + width) * texel_bytes, 0, 0, layers, {0, 1}, {1, 1, 1}}};
            const Bytes source = Random(i).bytes((first + width + 1) * texel_bytes);
            const Bytes before = Random(i + 16).bytes(source.size());
            Bytes expected = source;
            std::copy_n(before.begin(), first * texel_bytes, expected.begin());
            upload_regions(image, source, regions);
            EXPECT_TRUE(bytes_match(download_regions(image, before, regions), expected))
                << format_name(format) << " " << i;
        }
    }
}

TEST(CopiesVk14, OnTheHostTouchOnlyTheirOwnBytes)
{
    for (const VkFormat format : {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R32G32B32_SFLOAT, VK_FORMAT_R4G4_UNORM_PACK8}) {
        for (const VkImageType type : {VK_IMAGE_TYPE_2D, VK_IMAGE_TYPE_3D})
            expect_exact_box(forced_vk14(), format, type, VK_IMAGE_ASPECT_COLOR_BIT, true);
    }
    // Lavapipe does not offer host copies of depth, but can make those of this format.
    const auto below = std::make_shared<TestLayer>();
    below->add_format_features(VK_FORMAT_D32_SFLOAT, Use::optimal, VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT);
    Context context({.settings = {{"force", "depth"}}, .api_version = VK_API_VERSION_1_4, .test_layer = below});
    expect_exact_box(context, VK_FORMAT_X8_D24_UNORM_PACK32, VK_IMAGE_TYPE_2D, VK_IMAGE_ASPECT_DEPTH_BIT, true);
}

} // namespace
