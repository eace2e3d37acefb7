// SPDX-License-Identifier: Apache-2.0
// Copies by device address, indirect copies, images that start as zeros, and copies of samples.
#include "addresses.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

constexpr VkFormat astc = VK_FORMAT_ASTC_6x5_UNORM_BLOCK;
constexpr VkImageLayout general = VK_IMAGE_LAYOUT_GENERAL;

VkDeviceMemoryImageCopyKHR region_at(const Image &image, VkDeviceAddress address)
{
    return {.sType = VK_STRUCTURE_TYPE_DEVICE_MEMORY_IMAGE_COPY_KHR,
            .addressRange = {address, image.level_size_bytes()},
            .imageSubresource = image.level_region().imageSubresource,
            .imageLayout = general,
            .imageExtent = image.extent()};
}

TEST(AddressCopiesVk14, DecodeAndGiveTheBlocksBackWithinTheirRange)
{
    Context &context = shared_context(with_extensions({"VK_KHR_device_address_commands"}, Driver::conda_lavapipe));
    Image image(context, image_info(astc, {24, 20, 1}, readable_texture_usage));
    Random random(1);
    const Bytes blocks = random_blocks(random, astc, image.level_size_bytes());
    const AddressBuffer source(context, blocks);
    const AddressBuffer destination(context, Bytes(4096, 0xaa));
    run(context, [&](VkCommandBuffer commands) {
        const VkDeviceMemoryImageCopyKHR regions[] = {region_at(image, source.address),
                                                      region_at(image, destination.address + 32)};
        VkCopyDeviceMemoryImageInfoKHR info{VK_STRUCTURE_TYPE_COPY_DEVICE_MEMORY_IMAGE_INFO_KHR, nullptr, image, 1,
                                            &regions[0]};
        transition(commands, image, general);
        TB_PROC(context, vkCmdCopyMemoryToImageKHR)(commands, &info);
        barrier(commands, transfer_write, transfer_read);
        info.pRegions = &regions[1];
        TB_PROC(context, vkCmdCopyImageToMemoryKHR)(commands, &info);
    });
    Bytes expected(4096, 0xaa);
    std::copy(blocks.begin(), blocks.end(), expected.begin() + 32);
    EXPECT_TRUE(bytes_match(destination.read(), expected));
    EXPECT_TRUE(decodes_alike(sample(image), reference_texels(astc, image.extent(), blocks), astc));
}

// The same region is copied directly to one image, and indirectly to another.
TEST(IndirectCopiesVk14, ChangeTheirRegionAsADirectCopyDoes)
{
    Context &context = shared_context(with_extensions({"VK_KHR_copy_memory_indirect"}, Driver::lavapipe, "packed"));
    const std::pair<VkFormat, VkImageUsageFlags> rows[] = {
        {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT},
        {VK_FORMAT_R8G8B8_UNORM, 0},
        {astc, 0},
        {VK_FORMAT_PVRTC1_4BPP_UNORM_BLOCK_IMG, 0}};
    for (const auto &[format, usage] : rows) {
        SCOPED_TRACE(format_name(format));
        const VkExtent3D block = format_facts(format).block_texels;
        const VkImageCreateInfo info =
            image_info(format, {8 * block.width, 8 * block.height, 1}, texture_usage | usage, 1, 3);
        Image direct(context, info), indirect(context, info);
        Random random(2);
        const Bytes before = random_blocks(random, format, direct.level_size_bytes());
        const Bytes staged = random_blocks(random, format, before.size());
        upload(direct, before);
        upload(indirect, before);
        const Texels untouched = sample_layers(indirect);

        const VkBufferImageCopy region{0,
                                       6 * block.width,
                                       4 * block.height,
                                       {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 2},
                                       {int32_t(block.width), int32_t(2 * block.height), 0},
                                       {5 * block.width, 3 * block.height, 1}};
        upload_regions(direct, staged, {region});
        const AddressBuffer source(context, staged);
        const VkCopyMemoryToImageIndirectCommandKHR command{source.address,           region.bufferRowLength,
                                                            region.bufferImageHeight, region.imageSubresource,
                                                            region.imageOffset,       region.imageExtent};
        const AddressBuffer commands_buffer(context, bytes_of(std::vector{command}),
                                            VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT);
        run(context, [&](VkCommandBuffer commands) {
            transition(commands, indirect, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            const VkCopyMemoryToImageIndirectInfoKHR copy{VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INDIRECT_INFO_KHR,
                                                          nullptr,
                                                          0,
                                                          1,
                                                          {commands_buffer.address, sizeof command, sizeof command},
                                                          indirect,
                                                          indirect.layout,
                                                          &region.imageSubresource};
            TB_PROC(context, vkCmdCopyMemoryToImageIndirectKHR)(commands, &copy);
        });
        EXPECT_TRUE(texels_match(sample_layers(indirect), sample_layers(direct)));
        EXPECT_FALSE(texels_match(sample_layers(indirect), untouched));
    }
}

Image zeroed_image(Context &context, VkFormat format, VkImageUsageFlags usage)
{
    VkImageCreateInfo info = image_info(format, {36, 20, 1}, usage, 2, 2);
    info.initialLayout = VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT;
    Image image(context, info, Image::Unbound{});
    const VkMemoryAllocateFlagsInfo flags{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, nullptr,
                                          VK_MEMORY_ALLOCATE_ZERO_INITIALIZE_BIT_EXT};
    image.memory = allocate_memory(context, image.memory_requirements(), 0, &flags);
    TB_CHECK(vkBindImageMemory(context.device, image, image.memory, 0));
    image.layout = info.initialLayout;
    return image;
}

// No driver here has the extension. A converted image needs none of its commands below the layer.
TEST(IndirectCopiesVk14, WorkInNvidiasForm)
{
    ContextOptions options = with_extensions({"VK_NV_copy_memory_indirect"});
    options.khronos = Khronos::off;
    options.test_layer = std::make_shared<TestLayer>();
    options.test_layer->pretend_extension("VK_NV_copy_memory_indirect");
    options.test_layer->swallow("vkCmdCopyMemoryToImageIndirectNV");
    Context context(options);
    const VkImageCreateInfo info = image_info(astc, {16, 8, 1}, readable_texture_usage);
    Image direct(context, info), indirect(context, info);
    Random random(3);
    const Bytes blocks = random_blocks(random, astc, direct.level_size_bytes());
    upload(direct, blocks);

    const AddressBuffer source(context, blocks);
    const VkImageSubresourceLayers layers{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    const VkCopyMemoryToImageIndirectCommandNV command{source.address, 0, 0, layers, {}, info.extent};
    const AddressBuffer commands_buffer(context, bytes_of(std::vector{command}), VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT);
    const auto copy = TB_PROC(context, vkCmdCopyMemoryToImageIndirectNV);
    run(context, [&](VkCommandBuffer commands) {
        transition(commands, indirect, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        copy(commands, commands_buffer.address, 1, sizeof command, indirect, indirect.layout, &layers);
    });
    EXPECT_TRUE(texels_match(sample(indirect), sample(direct)));
    EXPECT_TRUE(bytes_match(download(indirect), blocks));
}

TEST(ZerosVk14, AreReadBackAndDecoded)
{
    Context &context = shared_context(with_extensions({"VK_EXT_zero_initialize_device_memory"}));
    const VkFormat etc2 = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;
    // It keeps the layer's memory allocated, so that a destroyed image's blocks stay there.
    const Image keeper(context, image_info(astc, {4, 4, 1}, readable_texture_usage));
    for (const VkFormat format : {astc, etc2}) {
        SCOPED_TRACE(format_name(format));
        {
            Image earlier(context, image_info(format, {256, 256, 1}, readable_texture_usage));
            upload(earlier, Bytes(earlier.level_size_bytes(), 0x55));
        }
        Image image = zeroed_image(context, format, VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT);
        run(context, [&](VkCommandBuffer commands) {
            transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, {VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, 0},
                       transfer_read);
        });
        for (uint32_t level = 0; level < 2; level++)
            EXPECT_TRUE(bytes_match(download(image, level), Bytes(image.level_size_bytes(level)), Blank::allowed));
        // An ASTC block of zeros is the error colour. In ETC2, it is black plus the first table's modifier of 2.
        const Texel expected = format == astc ? Texel{1, 0, 1, 1} : Texel{2 / 255.0, 2 / 255.0, 2 / 255.0, 1};
        EXPECT_TRUE(texels_match(sample_layers(image), Texels(36, 40, expected), unorm8_steps(0)));
    }
}

// Four samples of 8x4 texels, whose values a shader writes and reads.
class Samples
{
public:
    Samples(Context &context, VkFormat format, VkImageUsageFlags usage) : image(context, info(format, usage)) {}

    void dispatch(const std::string &statement, const Buffer &buffer)
    {
        Context &context = *image.context;
        const auto view = make_view(image);
        const DescriptorSet set(context, {storage_image(view), storage_buffer(buffer)});
        const auto layout = make_pipeline_layout(context, {set.layout});
        const auto pipeline = make_compute_pipeline(
            context, layout,
            "layout(binding = 0, r16ui) uniform uimage2DMS image; layout(binding = 1) buffer B { uint values[]; };"
            "void main() { ivec3 at = ivec3(gl_GlobalInvocationID); int i = (at.z * 4 + at.y) * 8 + at.x;" +
                statement + "}");
        run(context, [&](VkCommandBuffer commands) {
            transition(commands, image, general, any_access, any_access);
            vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
            set.bind(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout);
            vkCmdDispatch(commands, 8, 4, 4);
        });
    }

    void copy_from(Samples &source, VkImageAspectFlags from, VkImageAspectFlags to)
    {
        run(*image.context, [&](VkCommandBuffer commands) {
            transition(commands, source.image, general, any_access, any_access);
            transition(commands, image, general, any_access, any_access);
            const VkImageCopy region{{from, 0, 0, 1}, {}, {to, 0, 0, 1}, {}, image.extent()};
            vkCmdCopyImage(commands, source.image, general, image, general, 1, &region);
        });
    }

    Image image;

private:
    static VkImageCreateInfo info(VkFormat format, VkImageUsageFlags usage)
    {
        VkImageCreateInfo info =
            image_info(format, {8, 4, 1}, usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT);
        info.samples = VK_SAMPLE_COUNT_4_BIT;
        return info;
    }
};

TEST(SampleCopiesVk14, KeepEachSampleOnTheWayThroughAConvertedImage)
{
    Context &context = shared_context(with_extensions({"VK_KHR_maintenance8"}, Driver::lavapipe, "packed,depth"));
    const std::tuple<VkFormat, VkImageUsageFlags, VkImageAspectFlags> rows[] = {
        {VK_FORMAT_D16_UNORM_S8_UINT, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, VK_IMAGE_ASPECT_DEPTH_BIT},
        {VK_FORMAT_R5G6B5_UNORM_PACK16, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, VK_IMAGE_ASPECT_COLOR_BIT},
    };
    std::vector<uint32_t> values(128);
    for (uint32_t i = 0; i < values.size(); i++)
        values[i] = (i * 40503 + 1) & 0xffff;
    for (const auto &[format, usage, aspect] : rows) {
        SCOPED_TRACE(format_name(format));
        Samples first(context, VK_FORMAT_R16_UINT, VK_IMAGE_USAGE_STORAGE_BIT), converted(context, format, usage),
            last(context, VK_FORMAT_R16_UINT, VK_IMAGE_USAGE_STORAGE_BIT);
        first.dispatch("imageStore(image, at.xy, at.z, uvec4(values[i]));",
                       Buffer(context, bytes_of(values), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT));
        converted.copy_from(first, VK_IMAGE_ASPECT_COLOR_BIT, aspect);
        last.copy_from(converted, aspect, VK_IMAGE_ASPECT_COLOR_BIT);
        const Buffer output(context, 4 * values.size(), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
        last.dispatch("values[i] = imageLoad(image, at.xy, at.z).x;", output);
        EXPECT_TRUE(bytes_match(output.read(), bytes_of(values)));
    }
}

void barrier2(VkCommandBuffer commands, VkPipelineStageFlags2 before, VkPipelineStageFlags2 after)
{
    const VkMemoryBarrier2 barrier{
        VK_STRUCTURE_TYPE_MEMORY_BARRIER_2, nullptr, before,
        VK_ACCESS_2_TRANSFER_WRITE_BIT,     after,   VK_ACCESS_2_TRANSFER_READ_BIT | VK_ACCESS_2_TRANSFER_WRITE_BIT};
    const VkDependencyInfo info{VK_STRUCTURE_TYPE_DEPENDENCY_INFO, nullptr, 0, 1, &barrier};
    vkCmdPipelineBarrier2(commands, &info);
}

// Synchronization validation fails the test if the layer's copies escape these barriers.
TEST(TemporaryImagesVk14, AreCoveredByBarriersThatNameOnlyTheBlit)
{
    Context &context = shared_context(with_extensions({}, Driver::lavapipe, "packed"));
    for (const VkFormat format : {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R4G4B4A4_UNORM_PACK16}) {
        SCOPED_TRACE(format_name(format));
        Image source(context, image_info(VK_FORMAT_R4G4B4A4_UNORM_PACK16, {4, 4, 1}, readable_texture_usage)),
            destination(context, image_info(format, {8, 8, 1}, readable_texture_usage));
        const Buffer staging(context, Bytes(32, 0xff)), output(context, destination.level_size_bytes());
        Image native_source(context, image_info(VK_FORMAT_R8G8B8A8_UNORM, {4, 4, 1}, readable_texture_usage));
        const Buffer native_staging(context, Bytes(64, 0xff));
        run(context, [&](VkCommandBuffer commands) {
            Image &from = format == VK_FORMAT_R8G8B8_UNORM ? source : native_source;
            transition(commands, from, general, any_access, any_access);
            transition(commands, destination, general, any_access, any_access);
            const VkBufferImageCopy in = from.level_region(), out = destination.level_region();
            vkCmdCopyBufferToImage(commands, &from == &source ? staging : native_staging, from, general, 1, &in);
            barrier2(commands, VK_PIPELINE_STAGE_2_COPY_BIT, VK_PIPELINE_STAGE_2_BLIT_BIT);
            const VkImageBlit blit{in.imageSubresource, {{}, {4, 4, 1}}, out.imageSubresource, {{}, {8, 8, 1}}};
            vkCmdBlitImage(commands, from, general, destination, general, 1, &blit, VK_FILTER_NEAREST);
            barrier2(commands, VK_PIPELINE_STAGE_2_BLIT_BIT, VK_PIPELINE_STAGE_2_COPY_BIT);
            vkCmdCopyImageToBuffer(commands, destination, general, output, 1, &out);
        });
        EXPECT_TRUE(bytes_match(output.read(), Bytes(output.size, 0xff)));
    }
}

} // namespace
