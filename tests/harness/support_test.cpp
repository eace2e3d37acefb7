// SPDX-License-Identifier: Apache-2.0
// The other tests trust the support library, so it is checked here on the drivers alone.
#include <gtest/gtest-spi.h>

#include "support/support.h"

using namespace tb_test;

namespace
{

class Sampling : public testing::TestWithParam<Driver>
{
protected:
    Context &context = shared_context(native(GetParam()));

    void expect_every_level(const VkImageCreateInfo &info)
    {
        Image image(context, info);
        for (uint32_t level = 0; level < info.mipLevels; level++) {
            const Bytes bytes = Random(level).bytes(image.level_size_bytes(level));
            upload(image, bytes, level);
            const VkExtent3D extent = image.extent(level);
            const Texels expected =
                texels_from_unorm8(bytes, extent.width, extent.height * extent.depth * info.arrayLayers);
            EXPECT_TRUE(texels_match(sample_layers(image, level), expected, unorm8_steps(0))) << "level " << level;
            EXPECT_TRUE(bytes_match(download(image, level), bytes));
        }
    }
};

TEST_P(Sampling, ReadsEveryLevelLayerAndSlice)
{
    expect_every_level(image_info(VK_FORMAT_R8G8B8A8_UNORM, {13, 7, 1}, readable_texture_usage, 4, 3));
    expect_every_level(image_info(VK_FORMAT_R8G8B8A8_UNORM, {5, 6, 4}, readable_texture_usage, 3));
    VkImageCreateInfo line = image_info(VK_FORMAT_R8G8B8A8_UNORM, {9, 1, 1}, readable_texture_usage, 2, 2);
    line.imageType = VK_IMAGE_TYPE_1D;
    expect_every_level(line);
}

TEST_P(Sampling, ReadsCubeFacesByDirection)
{
    VkImageCreateInfo info = image_info(VK_FORMAT_R8G8B8A8_UNORM, {8, 8, 1}, texture_usage, 1, 12);
    info.flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT;
    Image image(context, info);
    upload(image, Random(1).bytes(image.level_size_bytes()));
    for (uint32_t face = 0; face < 12; face++)
        EXPECT_TRUE(texels_match(sample(image, {.layer = face, .cube = true}), sample(image, {.layer = face}),
                                 unorm8_steps(0)));
}

TEST_P(Sampling, KeepsIntegersExact)
{
    const Bytes bytes = bytes_of<uint32_t>({0xffffffff, 0x80000001, 7, 0x01000001});
    Image unsigned_image(context, image_info(VK_FORMAT_R32G32B32A32_UINT, {1, 1, 1}));
    Image signed_image(context, image_info(VK_FORMAT_R32G32B32A32_SINT, {1, 1, 1}));
    upload(unsigned_image, bytes);
    upload(signed_image, bytes);
    EXPECT_EQ(sample(unsigned_image).at(0, 0), (Texel{4294967295, 2147483649, 7, 16777217}));
    EXPECT_EQ(sample(signed_image).at(0, 0), (Texel{-1, -2147483647, 7, 16777217}));
}

TEST_P(Sampling, FiltersARegionWithTheGivenSampler)
{
    Image image(context, image_info(VK_FORMAT_R8_UNORM, {4, 1, 1}));
    upload(image, {0, 100, 200, 0});
    const auto linear = make_sampler(context, sampler_info(VK_FILTER_LINEAR));
    const Texels texels =
        sample(image, {.region = VkRect2D{{1, 0}, {2, 1}}, .sampler = linear, .offset_texels = {0.5F, 0}});
    EXPECT_TRUE(texels_match(texels, texels_from_unorm8({150, 100}, 2, 1, 1), unorm8_steps(1)));
}

INSTANTIATE_TEST_SUITE_P(Drivers, Sampling, testing::Values(Driver::lavapipe, Driver::swiftshader),
                         [](const auto &test) { return driver_name(test.param); });

TEST(Context, ChoosesEachDriver)
{
    EXPECT_TRUE(contains(shared_context(native(Driver::lavapipe)).properties.deviceName, "llvmpipe"));
    EXPECT_TRUE(contains(shared_context(native(Driver::swiftshader)).properties.deviceName, "SwiftShader"));
}

// Mesa 26 has no null device.
TEST(Context, HostOnlyChoosesRadvsNullDevice)
{
    EXPECT_EQ(shared_context(native(Driver::radv_null)).properties.vendorID, 0x1002U);
}

TEST(Context, Vk14HasHostImageCopy)
{
    const Context context({.layer = false, .api_version = VK_API_VERSION_1_4});
    EXPECT_TRUE(context.features.v14.hostImageCopy);
}

void record_write_after_write(Context &context)
{
    const Buffer source(context, 16);
    const Buffer destination(context, 16);
    const VkBufferCopy region{0, 0, 16};
    const Commands commands(context);
    vkCmdCopyBuffer(commands, source, destination, 1, &region);
    vkCmdCopyBuffer(commands, source, destination, 1, &region);
}

TEST(Context, AHazardFailsTheTest)
{
    Context &context = shared_context(native(Driver::lavapipe));
    EXPECT_NONFATAL_FAILURE(record_write_after_write(context), "SYNC-HAZARD-WRITE-AFTER-WRITE");
}

TEST(Context, CollectsEveryRepeatOfAnExpectedMessage)
{
    Context &context = shared_context(native(Driver::lavapipe));
    const KhronosScope scope(context.messages);
    for (int i = 0; i < 20; i++)
        record_write_after_write(context);
    EXPECT_EQ(ids(context.messages.take_khronos()), Strings(20, "SYNC-HAZARD-WRITE-AFTER-WRITE"));
}

TEST(Pipelines, RunAComputeShader)
{
    Context &context = shared_context(native(Driver::lavapipe));
    const Buffer output(context, 4, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
    const DescriptorSet set(context, {storage_buffer(output)});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto pipeline = make_compute_pipeline(
        context, layout, "layout(binding = 0) buffer Output { uint value; }; void main() { value = 42; }");
    run(context, [&](VkCommandBuffer commands) {
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
        set.bind(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout);
        vkCmdDispatch(commands, 1, 1, 1);
    });
    EXPECT_EQ(*output.as<uint32_t>(), 42U);
}

TEST(Compare, RefusesBlankReferencesAndFindsDifferences)
{
    const Texels black(2, 2, {0, 0, 0, 1});
    const Texels grey(2, 2, {0.5, 0.5, 0.5, 1});
    Texels changed = grey;
    changed.at(1, 1)[2] = 0.51;
    EXPECT_FALSE(texels_match(black, black));
    EXPECT_TRUE(texels_match(black, black, 0, Blank::allowed));
    EXPECT_FALSE(texels_match(changed, grey, unorm8_steps(2)));
    EXPECT_TRUE(texels_match(changed, grey, unorm8_steps(3)));
    changed.at(0, 0)[0] = NAN;
    EXPECT_FALSE(texels_match(changed, grey, 1));
    EXPECT_FALSE(bytes_match(Bytes(4), Bytes(4)));
    EXPECT_FALSE(bytes_match({1, 2}, {1, 3}));
}

TEST(Formats, AreNamedAsInTheSpecification)
{
    EXPECT_EQ(format_name(VK_FORMAT_ASTC_10x5_SRGB_BLOCK), "ASTC_10x5_SRGB_BLOCK");
    EXPECT_EQ(format_name(VK_FORMAT_ETC2_R8G8B8A1_UNORM_BLOCK), "ETC2_R8G8B8A1_UNORM_BLOCK");
    EXPECT_EQ(format_name(VK_FORMAT_X8_D24_UNORM_PACK32), "X8_D24_UNORM_PACK32");
    EXPECT_EQ(format_name(VK_FORMAT_D24_UNORM_S8_UINT), "D24_UNORM_S8_UINT");
    EXPECT_EQ(format_name(VK_FORMAT_BC6H_UFLOAT_BLOCK), "BC6H_UFLOAT_BLOCK");
    EXPECT_EQ(format_name(VK_FORMAT_PVRTC1_2BPP_SRGB_BLOCK_IMG), "PVRTC1_2BPP_SRGB_BLOCK_IMG");
    EXPECT_EQ(result_name(VK_ERROR_OUT_OF_HOST_MEMORY), "VK_ERROR_OUT_OF_HOST_MEMORY");
    EXPECT_EQ(size_bytes(VK_FORMAT_ASTC_10x5_SRGB_BLOCK, {11, 11, 1}, 2), 2U * 3 * 16 * 2);
}

TEST(Ktx, SwiftShaderDecodesAPiglitFileToItsTwin)
{
    const std::string stem = piglit_path("oes_compressed_etc1_rgb8_texture") + "/waffles-";
    const Ktx compressed = read_ktx(stem + "compressed-etc1-64x32-miptree.ktx");
    const Ktx twin = read_ktx(stem + "decompressed-rgb-64x32-miptree.ktx");
    ASSERT_EQ(compressed.levels.size(), 7U);
    Image image(shared_context(native(Driver::swiftshader)),
                image_info(compressed.format, compressed.extent, texture_usage, 7));
    for (uint32_t level = 0; level < 7; level++) {
        upload(image, compressed.levels[level], level);
        const VkExtent3D extent = image.extent(level);
        EXPECT_TRUE(texels_match(sample(image, {.level = level}),
                                 texels_from_unorm8(twin.levels[level], extent.width, extent.height, 3),
                                 unorm8_steps(0)));
    }
}

TEST(Process, CapturesStreamsAndStatus)
{
    const ProcessResult result =
        run_process({"sh", "-c", "cat; echo $WORD >&2; exit 3"}, {.variables = {{"WORD", "two"}}, .input = "one"});
    EXPECT_EQ(result.status, 3);
    EXPECT_EQ(result.out, "one");
    EXPECT_EQ(result.err, "two\n");
}

} // namespace
