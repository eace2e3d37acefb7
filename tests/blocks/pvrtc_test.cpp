// SPDX-License-Identifier: Apache-2.0
// PVRTC against the specification. A texel depends on the words around it, so partial writes get tests of their own.
#include "devices.h"
#include "pvrtc_reference.h"

using namespace tb_test;

namespace
{

const std::vector<VkFormat> all_formats =
    format_range(VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG, VK_FORMAT_PVRTC2_4BPP_SRGB_BLOCK_IMG);
const std::vector<VkFormat> unorm_formats =
    format_range(VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG, VK_FORMAT_PVRTC2_4BPP_UNORM_BLOCK_IMG);

testing::AssertionResult shows(Image &image, const Bytes &words, uint32_t level = 0, uint32_t layer = 0)
{
    const VkExtent3D extent = image.extent(level);
    const Bytes expected = PvrtcReference(image.info.format, extent, words).rgba8(extent.width);
    return texels_match(stored_values(image, level, layer), texels_from_unorm8(expected, extent.width, extent.height),
                        same_8_bits(image.info.format))
           << " (" << extent.width << "x" << extent.height << ", level " << level << ", layer " << layer << ")";
}

// The FNV-1a hashes of what Imagination's PVRTexTool 4.17 decodes from the same words.
TEST(PvrtcReference, AgreesWithTheVendorsDecoderHostOnly)
{
    const std::pair<VkFormat, uint32_t> hashes[] = {{VK_FORMAT_PVRTC1_4BPP_UNORM_BLOCK_IMG, 0xD9B23984},
                                                    {VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG, 0xA821502B},
                                                    {VK_FORMAT_PVRTC2_4BPP_UNORM_BLOCK_IMG, 0xABD0B495},
                                                    {VK_FORMAT_PVRTC2_2BPP_UNORM_BLOCK_IMG, 0xF70101FC}};
    const VkExtent3D extent{128, 64, 1};
    for (const auto &[format, expected] : hashes) {
        uint32_t hash = 0x811C9DC5;
        const PvrtcReference reference(format, extent, Random(1).bytes(size_bytes(format, extent)));
        for (const uint8_t byte : reference.rgba8(extent.width))
            hash = (hash ^ byte) * 0x01000193;
        EXPECT_EQ(hash, expected) << format_name(format);
    }
}

using Pvrtc = testing::TestWithParam<Case>;

TEST_P(Pvrtc, RandomWordsMatchTheSpecificationAtEveryLevel)
{
    const auto [target, format] = GetParam();
    const bool is_pvrtc2 = format_name(format).rfind("PVRTC2", 0) == 0;
    Random random(format);
    for (const VkExtent3D extent :
         {VkExtent3D{128, 32, 1}, is_pvrtc2 ? VkExtent3D{53, 30, 1} : VkExtent3D{32, 64, 1}}) {
        const uint32_t level_count = full_level_count(extent);
        Image image(context_of(target), image_info(format, extent, texture_usage, level_count));
        std::vector<Bytes> levels;
        std::vector<VkBufferImageCopy> regions;
        Bytes file;
        for (uint32_t level = 0; level < level_count; level++) {
            levels.push_back(random.bytes(image.level_size_bytes(level)));
            regions.push_back(image.level_region(level));
            regions.back().bufferOffset = file.size();
            file.insert(file.end(), levels.back().begin(), levels.back().end());
        }
        upload_regions(image, file, regions);
        for (uint32_t level = 0; level < level_count; level++)
            EXPECT_TRUE(shows(image, levels[level], level));
    }
}

INSTANTIATE_TEST_SUITE_P(, Pvrtc, cases_of(all_formats, {Target::lavapipe, Target::gpu}),
                         testing::PrintToStringParamName());

// A level of 8x8 words whose second layer gets 2x2 new words in its top right corner, where both axes wrap.
class PvrtcPatch : public testing::TestWithParam<Case>
{
protected:
    static constexpr size_t word_bytes = 8;

    void SetUp() override
    {
        Bytes both = untouched;
        both.insert(both.end(), patched.begin(), patched.end());
        upload(image, both);
        for (size_t row = 0; row < 2; row++)
            std::copy_n(&patch[row * 2 * word_bytes], 2 * word_bytes, &patched[(row * 8 + 6) * word_bytes]);
    }

    void expect_patched()
    {
        EXPECT_TRUE(shows(image, untouched, 0, 0));
        EXPECT_TRUE(shows(image, patched, 0, 1));
    }

    void copy_patch_from(VkFormat source_format, VkExtent3D source_extent)
    {
        Image source(context, image_info(source_format, source_extent, readable_texture_usage));
        upload(source, patch);
        const VkImageCopy copy{{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, {}, second_layer, corner, source_extent};
        run(context, [&](VkCommandBuffer commands) {
            transition(commands, source, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
            transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdCopyImage(commands, source, source.layout, image, image.layout, 1, &copy);
        });
    }

    Context &context = context_of(GetParam().target);
    const VkFormat format = GetParam().format;
    const uint32_t block_width = format_facts(format).block_texels.width;
    const VkImageSubresourceLayers second_layer{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 1};
    const VkOffset3D corner{static_cast<int32_t>(6 * block_width), 0, 0};
    const VkExtent3D patch_extent{2 * block_width, 8, 1};
    const Bytes patch = Random(1).bytes(4 * word_bytes);
    const Bytes untouched = Random(2).bytes(64 * word_bytes);
    Bytes patched = Random(3).bytes(64 * word_bytes);
    Image image{context, image_info(format, {8 * block_width, 32, 1}, texture_usage, 1, 2)};
};

TEST_P(PvrtcPatch, FromABufferChangesTheTexelsAroundIt)
{
    upload_regions(image, patch, {{0, 0, 0, second_layer, corner, patch_extent}});
    expect_patched();
}

TEST_P(PvrtcPatch, FromAnImageOfTheSameFormatBlendsWithItsNewNeighbours)
{
    copy_patch_from(format, patch_extent);
    expect_patched();
}

TEST_P(PvrtcPatch, FromAnUncompressedImageChangesTheTexelsAroundIt)
{
    copy_patch_from(VK_FORMAT_R32G32_UINT, {2, 2, 1});
    expect_patched();
}

INSTANTIATE_TEST_SUITE_P(, PvrtcPatch, cases_of(unorm_formats, {Target::lavapipe}), testing::PrintToStringParamName());

TEST(PvrtcVk14, AHostCopyOfOneRowChangesTheTexelsAroundIt)
{
    ContextOptions options = forced(Driver::lavapipe, "pvrtc");
    options.api_version = VK_API_VERSION_1_4;
    options.device_extensions = {VK_IMG_FORMAT_PVRTC_EXTENSION_NAME};
    Context context(options);
    Image image(context, image_info(VK_FORMAT_PVRTC2_4BPP_UNORM_BLOCK_IMG, {32, 32, 1},
                                    texture_usage | VK_IMAGE_USAGE_HOST_TRANSFER_BIT));
    transition(image, VK_IMAGE_LAYOUT_GENERAL);
    Bytes words = Random(1).bytes(image.level_size_bytes());
    upload(image, words);

    const Bytes first_row = Random(2).bytes(words.size() / 8);
    std::copy(first_row.begin(), first_row.end(), words.begin());
    const VkMemoryToImageCopy region{.sType = VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY,
                                     .pHostPointer = first_row.data(),
                                     .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                     .imageExtent = {32, 4, 1}};
    const VkCopyMemoryToImageInfo info{
        VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, nullptr, 0, image, image.layout, 1, &region};
    TB_CHECK(TB_PROC(context, vkCopyMemoryToImage)(context.device, &info));
    EXPECT_TRUE(shows(image, words));
}

// Its texels are more than the layer decodes at once, and each slice needs words of the next.
TEST(PvrtcLargeLevel, HasNoSeams)
{
    const VkExtent3D extent{4096, 4096, 1};
    const VkRect2D strip{{0, 0}, {4, extent.height}};
    for (const VkFormat format : {VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG, VK_FORMAT_PVRTC2_2BPP_UNORM_BLOCK_IMG}) {
        const Bytes words = Random(format).bytes(size_bytes(format, extent));
        Image image(context_of(Target::lavapipe), image_info(format, extent));
        upload(image, words);
        const Bytes expected = PvrtcReference(format, extent, words).rgba8(strip.extent.width);
        EXPECT_TRUE(texels_match(sample(image, {.region = strip}),
                                 texels_from_unorm8(expected, strip.extent.width, extent.height), unorm8_steps(0)));
    }
}

} // namespace
