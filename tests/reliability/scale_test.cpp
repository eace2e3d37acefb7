// SPDX-License-Identifier: Apache-2.0
// Memory stays bounded with many textures, many recordings, and the largest image.
#include "workload.h"

using namespace tb_test;

namespace
{

constexpr VkFormat format = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;
constexpr uint64_t mebibyte = 1 << 20;

// All that the layer holds, on the host and on the device.
struct Holdings {
    int64_t host_bytes;
    uint64_t device_bytes;
    std::map<std::string, int64_t> objects;
};

class Scale : public testing::Test
{
protected:
    Context &start(Khronos khronos)
    {
        below->separate_device_memory();
        return context_.emplace(ContextOptions{.khronos = khronos, .test_layer = below, .allocator = &host.callbacks});
    }

    Holdings holdings() const { return {host.live_bytes, below->memory_use().bytes, below->live_objects()}; }

    void expect_no_more_than(const Holdings &before) const
    {
        const Holdings now = holdings();
        EXPECT_GT(now.host_bytes, 0);
        EXPECT_LE(now.host_bytes, before.host_bytes);
        EXPECT_LE(now.device_bytes, before.device_bytes);
        for (const auto &[kind, count] : now.objects)
            EXPECT_LE(count, before.objects.count(kind) ? before.objects.at(kind) : 0) << kind;
    }

    HostMemory host;
    const std::shared_ptr<TestLayer> below = std::make_shared<TestLayer>();

private:
    std::optional<Context> context_;
};

void record_upload(VkCommandBuffer commands, const Buffer &staging, Image &image)
{
    const VkBufferImageCopy region = image.level_region();
    image.layout = VK_IMAGE_LAYOUT_UNDEFINED;
    transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    vkCmdCopyBufferToImage(commands, staging, image, image.layout, 1, &region);
}

// Textures that can be read back, so that the layer keeps their blocks, all in one allocation of the application's.
void load_textures(Context &context, uint32_t count)
{
    const VkImageCreateInfo info = image_info(format, {32, 32, 1}, readable_texture_usage);
    const Bytes blocks = Random(count).bytes(size_bytes(format, info.extent));
    const Buffer staging(context, blocks);
    VkMemoryRequirements needs = Image(context, info, Image::Unbound{}).memory_requirements();
    const VkDeviceSize stride_bytes = (needs.size + needs.alignment - 1) / needs.alignment * needs.alignment;
    needs.size = stride_bytes * count;
    const auto memory = allocate_memory(context, needs);

    std::vector<Image> images;
    Commands commands(context);
    for (uint32_t i = 0; i < count; i++) {
        Image &image = images.emplace_back(context, info, Image::Unbound{});
        TB_CHECK(vkBindImageMemory(context.device, image, memory, i * stride_bytes));
        record_upload(commands, staging, image);
    }
    commands.submit();
    for (uint32_t i = 0; i < count; i += count / 7)
        EXPECT_TRUE(bytes_match(download(images[i]), blocks)) << "texture " << i;
}

TEST_F(Scale, NoSanitizeTenThousandTextures)
{
    Context &context = start(Khronos::off);
    load_textures(context, 10'000);
    const Holdings after_first = holdings();
    load_textures(context, 10'000);
    expect_no_more_than(after_first);
    EXPECT_LT(below->memory_use().peak_count, 50U);
}

TEST_F(Scale, NoSanitizeHundredThousandRecordings)
{
    Context &context = start(Khronos::off);
    Image image(context, image_info(format, {64, 64, 1}, readable_texture_usage));
    const Buffer staging(context, image.level_size_bytes());
    const VkBufferImageCopy region = image.level_region();
    upload(image, staging.read());
    below->swallow("vkCmd*");

    std::optional<Commands> commands(std::in_place, context);
    Holdings warm;
    for (int turn = 0; turn < 100'000; turn++) {
        vkCmdCopyBufferToImage(*commands, staging, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &region);
        commands->end();
        // Each way to give up a recording: with the pool, by freeing, by a reset of either, or by beginning again.
        if (turn % 100 == 0) {
            commands.emplace(context);
            continue;
        }
        if (turn % 4 == 0) {
            vkFreeCommandBuffers(context.device, commands->pool, 1, &commands->handle);
            const VkCommandBufferAllocateInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                                   commands->pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
            TB_CHECK(vkAllocateCommandBuffers(context.device, &info, &commands->handle));
        } else if (turn % 4 == 1) {
            TB_CHECK(vkResetCommandPool(context.device, commands->pool, 0));
        } else if (turn % 4 == 2) {
            TB_CHECK(vkResetCommandBuffer(*commands, 0));
        }
        commands->begin();
        if (turn == 999)
            warm = holdings();
    }
    expect_no_more_than(warm);
    EXPECT_LT(below->memory_use().peak_count, 20U);
}

// Khronos validation holds the layer to the smallest limits that the specification allows.
TEST_F(Scale, NoSanitizeLargestImageWithinTheSmallestLimits)
{
    constexpr uint32_t side = 16384;
    constexpr uint32_t side_blocks = side / 4;
    constexpr size_t block_bytes = 8;
    constexpr VkFormat one_channel = VK_FORMAT_EAC_R11_UNORM_BLOCK;
    below->edit_properties([](VkPhysicalDeviceProperties &properties) {
        VkPhysicalDeviceLimits &limits = properties.limits;
        limits.maxStorageBufferRange = 1 << 27;
        limits.maxTexelBufferElements = 65536;
        limits.maxMemoryAllocationCount = 4096;
        limits.maxComputeWorkGroupInvocations = 128;
        limits.maxComputeSharedMemorySize = 16384;
        limits.maxPushConstantsSize = 128;
        limits.minStorageBufferOffsetAlignment = limits.minTexelBufferOffsetAlignment = 256;
        std::fill_n(limits.maxComputeWorkGroupCount, 3, 65535);
    });
    Context &context = start(Khronos::strict);
    Image image(context, image_info(one_channel, {side, side, 1}));
    const Buffer staging(context, image.level_size_bytes(), VK_BUFFER_USAGE_TRANSFER_SRC_BIT);
    // A prime number of blocks, repeated, so that no slice looks like another.
    const Bytes pattern = Random(1).bytes(10007 * block_bytes);
    for (size_t offset = 0; offset < staging.size; offset += pattern.size())
        std::memcpy(staging.data + offset, pattern.data(), std::min(pattern.size(), staging.size - offset));

    const uint64_t applications_bytes = below->memory_use().bytes;
    run(context, [&](VkCommandBuffer commands) { record_upload(commands, staging, image); });
    EXPECT_LE(below->memory_use().peak_bytes - applications_bytes, 80 * mebibyte);

    // The last column of blocks crosses every slice, and the last row every workgroup of one.
    Context &reference = shared_context(native(Driver::swiftshader));
    constexpr uint32_t half = side / 2; // the most that SwiftShader can draw
    constexpr int32_t last = side - 4;
    for (const VkRect2D strip : {VkRect2D{{last, 0}, {4, half}}, VkRect2D{{last, half}, {4, half}},
                                 VkRect2D{{0, last}, {half, 4}}, VkRect2D{{half, last}, {half, 4}}}) {
        const size_t first = size_t{side_blocks} * (strip.offset.y / 4) + strip.offset.x / 4;
        const size_t step = strip.extent.width == 4 ? side_blocks : 1;
        Bytes blocks;
        for (size_t i = 0; i < half / 4; i++)
            std::copy_n(staging.data + (first + i * step) * block_bytes, block_bytes, std::back_inserter(blocks));
        Image expected(reference, image_info(one_channel, {strip.extent.width, strip.extent.height, 1}));
        upload(expected, blocks);
        EXPECT_TRUE(texels_match(sample(image, {.region = strip}), sample(expected), unorm8_steps(1)));
    }
}

TEST_F(Scale, ASampledImageCostsItsDecodedSize)
{
    Context &context = start(Khronos::strict);
    const std::pair<VkFormat, VkFormat> decoded_as[] = {{format, VK_FORMAT_R8G8B8A8_UNORM},
                                                        {VK_FORMAT_EAC_R11_UNORM_BLOCK, VK_FORMAT_R16_UNORM},
                                                        {VK_FORMAT_ASTC_6x6_SRGB_BLOCK, VK_FORMAT_R8G8B8A8_SRGB}};
    for (const auto &[compressed, plain] : decoded_as) {
        const auto load = [&, compressed = compressed] {
            Image image(context, image_info(compressed, {512, 512, 1}, texture_usage, 10));
            upload(image, Bytes(image.level_size_bytes()));
            return image;
        };
        const Image first = load(); // pays for the decoder and the scratch memory, which all images share
        const Holdings before = holdings();
        const Image second = load();
        const Holdings after = holdings();

        VkImageCreateInfo info = second.info;
        info.format = plain;
        const VkDeviceSize decoded_bytes = Image(context, info, Image::Unbound{}).memory_requirements().size;
        EXPECT_LE(after.device_bytes - before.device_bytes + after.host_bytes - before.host_bytes,
                  decoded_bytes + decoded_bytes / 100)
            << format_name(compressed);
    }
}

} // namespace
