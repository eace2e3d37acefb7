// SPDX-License-Identifier: Apache-2.0
// Bytes that are no valid blocks, regions that are not in the image, and a pipeline cache that cannot be trusted.
#include <filesystem>

#include "workload.h"

using namespace tb_test;
namespace fs = std::filesystem;

namespace
{

// A format of each decoder, in the middle 4x4 blocks of an image of 6x6.
class ArbitraryBytes : public testing::TestWithParam<VkFormat>
{
};

TEST_P(ArbitraryBytes, TouchOnlyTheirOwnTexelsAndReadOnlyTheirOwnBytes)
{
    Context &context = shared_context(forced(Driver::lavapipe));
    const FormatFacts facts = format_facts(GetParam());
    const VkExtent3D block = facts.block_texels;
    Image image(context, image_info(GetParam(), {6 * block.width, 6 * block.height, 1}, readable_texture_usage));
    Random random(GetParam());
    upload(image, random.bytes(image.level_size_bytes()));
    const Texels background = sample(image);

    VkBufferImageCopy region = image.level_region();
    region.bufferOffset = 48;
    region.imageOffset = {static_cast<int32_t>(block.width), static_cast<int32_t>(block.height), 0};
    region.imageExtent = {4 * block.width, 4 * block.height, 1};
    const size_t region_bytes = size_t{16} * facts.block_bytes;
    for (int turn = 0; turn < 8; turn++) {
        const Bytes blocks = turn < 2 ? Bytes(region_bytes, turn * 0xff) : random.bytes(region_bytes);
        const auto decode_between_noise = [&](size_t trailing_bytes) {
            Bytes buffer = random.bytes(region.bufferOffset + region_bytes + trailing_bytes);
            std::copy(blocks.begin(), blocks.end(), &buffer[region.bufferOffset]);
            upload_regions(image, buffer, {region});
            return sample(image);
        };
        Texels texels = decode_between_noise(0);
        EXPECT_TRUE(texels_match(decode_between_noise(256), texels));
        for (uint32_t y = block.height; y < 5 * block.height; y++)
            std::copy_n(&background.at(block.width, y), 4 * block.width, &texels.at(block.width, y));
        EXPECT_TRUE(texels_match(texels, background));
    }
}

INSTANTIATE_TEST_SUITE_P(Decoders, ArbitraryBytes,
                         testing::Values(VK_FORMAT_ASTC_4x4_UNORM_BLOCK, VK_FORMAT_ASTC_12x12_UNORM_BLOCK,
                                         VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK, VK_FORMAT_EAC_R11_UNORM_BLOCK,
                                         VK_FORMAT_BC1_RGBA_UNORM_BLOCK, VK_FORMAT_BC5_SNORM_BLOCK,
                                         VK_FORMAT_BC6H_SFLOAT_BLOCK, VK_FORMAT_BC7_UNORM_BLOCK),
                         [](const auto &test) { return format_name(test.param); });

struct BadRegion {
    const char *name;
    std::function<void(VkBufferImageCopy &)> spoil;
};

// The layer keeps the blocks of the three images side by side. Khronos validation shows that nothing is passed on.
TEST(BadRegions, DrawAMessageAndDamageNothing)
{
    const BadRegion cases[] = {
        {"too wide", [](auto &region) { region.imageExtent.width += 4; }},
        {"below", [](auto &region) { region.imageOffset.y = 16; }},
        {"negative", [](auto &region) { region.imageOffset.y = -4; }},
        {"too deep", [](auto &region) { region.imageExtent.depth = 2; }},
        {"an end that overflows", [](auto &region) { region.imageOffset.x = INT32_MAX - 3; }},
        {"a width that wraps",
         [](auto &region) { region.imageOffset.x = 4, region.imageExtent.width = UINT32_MAX - 3; }},
        {"the next level", [](auto &region) { region.imageSubresource.mipLevel = 1; }},
        {"a far level", [](auto &region) { region.imageSubresource.mipLevel = 1000; }},
        {"too many layers", [](auto &region) { region.imageSubresource.layerCount = 3; }},
        {"layers that wrap", [](auto &region) { region.imageSubresource.baseArrayLayer = UINT32_MAX; }},
    };
    Context &context = shared_context(forced(Driver::lavapipe));
    const VkImageCreateInfo info = image_info(VK_FORMAT_EAC_R11_UNORM_BLOCK, {16, 16, 1}, readable_texture_usage, 1, 2);
    Image images[] = {{context, info}, {context, info}, {context, info}};
    const Bytes blocks = Random(1).bytes(images[0].level_size_bytes());
    for (Image &image : images) {
        transition(image, VK_IMAGE_LAYOUT_GENERAL);
        upload(image, blocks);
    }
    const Buffer buffer(context, 65536);
    const VkImageLayout layout = VK_IMAGE_LAYOUT_GENERAL;
    Image &target = images[1];

    for (const BadRegion &bad : cases) {
        SCOPED_TRACE(bad.name);
        VkBufferImageCopy region = target.level_region();
        bad.spoil(region);
        const VkImageCopy copy{target.level_region().imageSubresource,
                               {},
                               region.imageSubresource,
                               region.imageOffset,
                               region.imageExtent};
        run(context, [&](VkCommandBuffer commands) {
            vkCmdCopyBufferToImage(commands, buffer, target, layout, 1, &region);
            vkCmdCopyImageToBuffer(commands, target, layout, buffer, 1, &region);
            vkCmdCopyImage(commands, images[0], layout, target, layout, 1, &copy);
        });
        for (Image &image : images)
            EXPECT_TRUE(bytes_match(download(image), blocks));
    }
    EXPECT_TRUE(bytes_match(buffer.read(), Bytes(buffer.size), Blank::allowed));

    std::string text;
    for (const Message &message : context.messages.take())
        text += message.text;
    for (const char *command : {"vkCmdCopyBufferToImage", "vkCmdCopyImageToBuffer", "vkCmdCopyImage"})
        EXPECT_TRUE(contains(text, command));
    EXPECT_TRUE(contains(text, "outside"));
}

// CPU drivers keep nothing in a pipeline cache, so the test layer plays a driver that does.
class DiskCache : public testing::Test
{
protected:
    // Runs an application whose driver saves `saved`, and returns what that driver was given at its start.
    std::string run_application(const std::string &saved, uint32_t driver_version = 1) const
    {
        const auto below = std::make_shared<TestLayer>();
        std::string loaded;
        below->edit_properties([=](auto &properties) { properties.driverVersion = driver_version; });
        TB_OVERRIDE(*below, vkCreatePipelineCache, [&](auto next, auto device, auto *asked, auto... rest) {
            std::copy_n(static_cast<const char *>(asked->pInitialData), asked->initialDataSize,
                        std::back_inserter(loaded));
            const VkPipelineCacheCreateInfo empty{asked->sType};
            return next(device, &empty, rest...);
        });
        TB_OVERRIDE(*below, vkGetPipelineCacheData, [&](auto, auto, auto, size_t *size_bytes, void *data) {
            *size_bytes = data ? saved.copy(static_cast<char *>(data), *size_bytes) : saved.size();
            return VK_SUCCESS;
        });
        Context context({.khronos = Khronos::off, .test_layer = below});
        workload.run(context);
        return loaded;
    }

    // The only file in the layer's folder: no writer may leave another behind.
    std::string file() const
    {
        const std::vector<fs::path> files(fs::directory_iterator(folder.path("texelbridge")), {});
        if (files.size() != 1)
            fail("the cache holds " + testing::PrintToString(files));
        return files[0];
    }

    const Workload workload;
    const TemporaryFolder folder;
    const ScopedVariables variables{{{"XDG_CACHE_HOME", folder.path()}}};
};

TEST_F(DiskCache, ComesBackOnlyWholeAndToTheSameDriver)
{
    const std::string data(1000, 'a');
    EXPECT_EQ(run_application(data), "");
    EXPECT_EQ(run_application(data), data);

    const std::string whole = read_text_file(file());
    std::string flipped = whole;
    flipped[whole.size() / 2] ^= 1;
    for (const std::string &damaged : {std::string(), whole.substr(0, 5), whole.substr(0, whole.size() - 1),
                                       whole + "a", flipped, std::string(whole.size(), '\0')}) {
        write_file(file(), damaged);
        EXPECT_EQ(run_application(data), "");
        EXPECT_EQ(read_text_file(file()), whole);
    }
    fs::resize_file(file(), uint64_t{1} << 33);
    EXPECT_EQ(run_application(data), "");
    EXPECT_EQ(run_application(data, 2), "");
}

// Were the layer's thread to read the environment, it would race with the application's setenv.
TEST_F(DiskCache, StaysWhereItWasWhenTheDeviceWasCreated)
{
    const TemporaryFolder first;
    {
        Context context({.khronos = Khronos::off, .variables = {{"XDG_CACHE_HOME", first.path()}}});
        workload.run(context);
    }
    EXPECT_TRUE(fs::exists(first.path("texelbridge")));
    EXPECT_FALSE(fs::exists(folder.path("texelbridge")));
}

TEST_F(DiskCache, MayBeImpossibleToWrite)
{
    run_application("first");
    const std::string path = file();
    // Permissions do not stop root, who may then save as usual. The other obstacles stop everyone.
    fs::permissions(path, fs::perms::owner_read);
    fs::permissions(folder.path("texelbridge"), fs::perms::owner_read | fs::perms::owner_exec);
    EXPECT_EQ(run_application("second"), "first");
    fs::permissions(folder.path("texelbridge"), fs::perms::owner_all);

    fs::remove(path);
    fs::create_directory(path);
    EXPECT_EQ(run_application("third"), "");
    EXPECT_EQ(file(), path);

    fs::remove_all(folder.path("texelbridge"));
    write_file(folder.path("texelbridge"), "the user's");
    EXPECT_EQ(run_application("fourth"), "");
    EXPECT_EQ(read_text_file(folder.path("texelbridge")), "the user's");
}

TEST_F(DiskCache, IsNeverSeenHalfWritten)
{
    constexpr size_t size_bytes = 1 << 18;
    run_application(std::string(size_bytes, 'z'));
    on_threads([&](int index) {
        for (int turn = 0; turn < 2; turn++) {
            const std::string loaded = run_application(std::string(size_bytes, static_cast<char>('a' + index)));
            EXPECT_TRUE(!loaded.empty() && loaded == std::string(size_bytes, loaded[0]));
        }
    });
    EXPECT_GT(fs::file_size(file()), size_bytes);
}

} // namespace
