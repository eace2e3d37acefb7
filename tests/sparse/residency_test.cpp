// SPDX-License-Identifier: Apache-2.0
// Partially resident images of emulated formats, on lavapipe 26. The tests take the page size and the block shapes from
// the specification, as an application may.
#include "formats/reference.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

constexpr VkDeviceSize page_bytes = 65536;
constexpr VkImageCreateFlags resident_flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT;
constexpr VkImageSubresource first_level{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0};
using Binds = std::vector<VkSparseImageMemoryBind>;

// "Standard Sparse Image Block Shapes".
VkExtent3D standard_shape(VkFormat format, VkImageType type = VK_IMAGE_TYPE_2D)
{
    const std::map<uint32_t, std::pair<VkExtent3D, VkExtent3D>> shapes = {
        {1, {{256, 256, 1}, {64, 32, 32}}}, {2, {{256, 128, 1}, {32, 32, 32}}}, {4, {{128, 128, 1}, {32, 32, 16}}}};
    const auto &both = shapes.at(format_facts(format).block_bytes);
    return type == VK_IMAGE_TYPE_3D ? both.second : both.first;
}

std::tuple<uint32_t, uint32_t, uint32_t> sides(VkExtent3D extent)
{
    return {extent.width, extent.height, extent.depth};
}

Context &forcing()
{
    return shared_context(forced(Driver::lavapipe));
}

Image sparse_image(Context &context, VkFormat format, VkExtent3D extent, uint32_t levels = 1, uint32_t layers = 1,
                   VkImageUsageFlags usage = readable_texture_usage)
{
    VkImageCreateInfo info = image_info(format, extent, usage, levels, layers);
    info.flags = resident_flags | VK_IMAGE_CREATE_SPARSE_ALIASED_BIT;
    return {context, info, Image::Unbound{}};
}

VkSparseImageMemoryRequirements requirements_of(const Image &image)
{
    VkSparseImageMemoryRequirements requirements{};
    uint32_t count = 1;
    vkGetImageSparseMemoryRequirements(image.context->device, image, &count, &requirements);
    EXPECT_EQ(count, 1U);
    return requirements;
}

Owned<VkDeviceMemory> allocate_pages(const Image &image, size_t count)
{
    return allocate_memory(*image.context,
                           {count * page_bytes, page_bytes, image.memory_requirements().memoryTypeBits});
}

VkResult try_bind(const Image &image, const Binds &binds)
{
    const VkSparseImageMemoryBindInfo of_image{image, static_cast<uint32_t>(binds.size()), binds.data()};
    const VkBindSparseInfo info{
        .sType = VK_STRUCTURE_TYPE_BIND_SPARSE_INFO, .imageBindCount = 1, .pImageBinds = &of_image};
    const VkResult result = vkQueueBindSparse(image.context->queue(), 1, &info, VK_NULL_HANDLE);
    TB_CHECK(vkQueueWaitIdle(image.context->queue()));
    return result;
}

void bind_blocks(const Image &image, const Binds &binds)
{
    TB_CHECK(try_bind(image, binds));
}

// A bind without memory for each block of a subresource, in the order of their pages.
Binds blocks_of(const Image &image, VkImageSubresource subresource = first_level)
{
    const VkExtent3D shape = standard_shape(image.info.format, image.info.imageType);
    const VkExtent3D extent = image.extent(subresource.mipLevel);
    Binds blocks;
    for (uint32_t z = 0; z < extent.depth; z += shape.depth) {
        for (uint32_t y = 0; y < extent.height; y += shape.height) {
            for (uint32_t x = 0; x < extent.width; x += shape.width) {
                blocks.push_back({subresource,
                                  {static_cast<int32_t>(x), static_cast<int32_t>(y), static_cast<int32_t>(z)},
                                  {std::min(shape.width, extent.width - x), std::min(shape.height, extent.height - y),
                                   std::min(shape.depth, extent.depth - z)}});
            }
        }
    }
    return blocks;
}

void clear_block(const Image &image, const VkSparseImageMemoryBind &block, Bytes &level)
{
    const VkExtent3D extent = image.extent(block.subresource.mipLevel);
    const size_t texel_bytes = format_facts(image.info.format).block_bytes;
    for (size_t z = block.offset.z; z < block.offset.z + block.extent.depth; z++) {
        for (size_t y = block.offset.y; y < block.offset.y + block.extent.height; y++) {
            std::fill_n(&level[((z * extent.height + y) * extent.width + block.offset.x) * texel_bytes],
                        block.extent.width * texel_bytes, 0);
        }
    }
}

Bytes random_level(const Image &image, uint32_t level = 0)
{
    return tame_texels(image.info.format, image.level_size_bytes(level) / format_facts(image.info.format).block_bytes);
}

void expect_texels(Image &image, const Bytes &bytes, uint32_t level = 0)
{
    EXPECT_TRUE(texels_match(sample_layers(image, level), decode(image.info.format, bytes, image.extent(level).width),
                             unorm8_steps(1)));
}

TEST(SparseVk14, TheQueriesAgreeOnTheStandardShape)
{
    const Context &context = forcing();
    ASSERT_TRUE(context.properties.sparseProperties.residencyStandard2DBlockShape);
    ASSERT_TRUE(context.properties.sparseProperties.residencyStandard3DBlockShape);
    for (const VkFormat format : uncompressed_formats()) {
        const FormatFacts facts = format_facts(format);
        if (!is_known_everywhere(format) || facts.aspects != VK_IMAGE_ASPECT_COLOR_BIT || facts.block_bytes % 3 == 0)
            continue;
        for (const uint32_t depth : {1, 64}) {
            SCOPED_TRACE(facts.name + (depth > 1 ? " 3D" : ""));
            const Image image = sparse_image(forcing(), format, {256, 256, depth});
            const VkImageCreateInfo &info = image.info;
            VkImageFormatProperties limits{};
            EXPECT_EQ(vkGetPhysicalDeviceImageFormatProperties(context.physical_device, format, info.imageType,
                                                               info.tiling, info.usage, info.flags, &limits),
                      VK_SUCCESS);
            EXPECT_EQ(image.memory_requirements().alignment, page_bytes);

            uint32_t count = 1;
            VkSparseImageFormatProperties first{};
            vkGetPhysicalDeviceSparseImageFormatProperties(context.physical_device, format, info.imageType,
                                                           info.samples, info.usage, info.tiling, &count, &first);
            const VkPhysicalDeviceSparseImageFormatInfo2 query{
                VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SPARSE_IMAGE_FORMAT_INFO_2,
                nullptr,
                format,
                info.imageType,
                info.samples,
                info.usage,
                info.tiling};
            VkSparseImageFormatProperties2 second{VK_STRUCTURE_TYPE_SPARSE_IMAGE_FORMAT_PROPERTIES_2};
            vkGetPhysicalDeviceSparseImageFormatProperties2(context.physical_device, &query, &count, &second);
            const VkImageSparseMemoryRequirementsInfo2 made{VK_STRUCTURE_TYPE_IMAGE_SPARSE_MEMORY_REQUIREMENTS_INFO_2,
                                                            nullptr, image};
            const VkDeviceImageMemoryRequirements unmade{VK_STRUCTURE_TYPE_DEVICE_IMAGE_MEMORY_REQUIREMENTS, nullptr,
                                                         &info};
            VkSparseImageMemoryRequirements2 of_made{VK_STRUCTURE_TYPE_SPARSE_IMAGE_MEMORY_REQUIREMENTS_2};
            VkSparseImageMemoryRequirements2 of_unmade = of_made;
            vkGetImageSparseMemoryRequirements2(context.device, &made, &count, &of_made);
            vkGetDeviceImageSparseMemoryRequirements(context.device, &unmade, &count, &of_unmade);

            for (const VkSparseImageFormatProperties &answer :
                 {first, second.properties, requirements_of(image).formatProperties,
                  of_made.memoryRequirements.formatProperties, of_unmade.memoryRequirements.formatProperties}) {
                EXPECT_EQ(sides(answer.imageGranularity), sides(standard_shape(format, info.imageType)));
                EXPECT_FALSE(answer.flags & VK_SPARSE_IMAGE_FORMAT_NONSTANDARD_BLOCK_SIZE_BIT);
            }
        }
    }
}

// Lavapipe has neither such shapes nor several samples with residency, so the driver's answer is pretended.
TEST(SparseVk14, MultisampledAndCustomShapes)
{
    const auto below = std::make_shared<TestLayer>();
    VkSparseImageFormatProperties answer{};
    TB_OVERRIDE(*below, vkGetPhysicalDeviceSparseImageFormatProperties, [&](auto, auto... arguments) {
        const std::tuple all{arguments...};
        EXPECT_EQ(std::get<1>(all), VK_FORMAT_R8G8B8A8_SRGB);
        *std::get<7>(all) = answer;
    });
    const Context context(
        {.settings = {{"validate", "false"}}, .khronos = Khronos::off, .test_layer = below, .create_device = false});
    const auto ask = [&](VkSampleCountFlagBits samples, VkExtent3D of_32_bits, VkSparseImageFormatFlags flags = 0) {
        answer = {VK_IMAGE_ASPECT_COLOR_BIT, of_32_bits, flags};
        VkSparseImageFormatProperties reported{};
        uint32_t count = 1;
        vkGetPhysicalDeviceSparseImageFormatProperties(context.physical_device, VK_FORMAT_R8_SRGB, VK_IMAGE_TYPE_2D,
                                                       samples, texture_usage, VK_IMAGE_TILING_OPTIMAL, &count,
                                                       &reported);
        EXPECT_EQ(reported.flags, flags);
        return sides(reported.imageGranularity);
    };
    EXPECT_EQ(ask(VK_SAMPLE_COUNT_2_BIT, {64, 128, 1}), sides({128, 256, 1}));
    EXPECT_EQ(ask(VK_SAMPLE_COUNT_4_BIT, {64, 64, 1}), sides({128, 128, 1}));
    EXPECT_EQ(ask(VK_SAMPLE_COUNT_8_BIT, {32, 64, 1}), sides({64, 128, 1}));
    EXPECT_EQ(ask(VK_SAMPLE_COUNT_16_BIT, {32, 32, 1}), sides({64, 64, 1}));
    EXPECT_EQ(ask(VK_SAMPLE_COUNT_1_BIT, {512, 32, 1}, VK_SPARSE_IMAGE_FORMAT_NONSTANDARD_BLOCK_SIZE_BIT),
              sides({512, 32, 1}));
}

// Binds two blocks in three to pages that lie side by side. Lavapipe lacks residencyNonResidentStrict, as it keeps what
// is written to the others. While nothing is, they hold the zeros of a strict device.
void expect_partly_resident(Image image)
{
    ASSERT_GT(requirements_of(image).imageMipTailFirstLod, 0U);
    const Bytes written = random_level(image);
    Bytes expected = written;
    const Binds blocks = blocks_of(image);
    image.memory = allocate_pages(image, blocks.size());
    Binds resident;
    for (size_t i = 0; i < blocks.size(); i++) {
        if (i % 3 == 1) {
            clear_block(image, blocks[i], expected);
            continue;
        }
        resident.push_back(
            {first_level, blocks[i].offset, blocks[i].extent, image.memory, resident.size() * page_bytes});
    }
    bind_blocks(image, resident);

    const VkExtent3D extent = image.extent();
    std::vector<VkBufferImageCopy> regions;
    for (const VkSparseImageMemoryBind &block : resident) {
        const VkDeviceSize first =
            (VkDeviceSize{extent.height} * block.offset.z + block.offset.y) * extent.width + block.offset.x;
        regions.push_back({first * format_facts(image.info.format).block_bytes, extent.width, extent.height,
                           image.level_region().imageSubresource, block.offset, block.extent});
    }
    upload_regions(image, written, regions);
    EXPECT_TRUE(bytes_match(download(image), expected));
    expect_texels(image, expected);
}

TEST(SparseVk14, ResidentBlocksShowTheirTexelsAndOthersZeros)
{
    // Their substitutes are 4, 2 and 1 times as large.
    for (const VkFormat format :
         {VK_FORMAT_R8_SRGB, VK_FORMAT_R8G8_SRGB, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, VK_FORMAT_R4G4_UNORM_PACK8,
          VK_FORMAT_A2B10G10R10_SINT_PACK32, VK_FORMAT_B5G6R5_UNORM_PACK16}) {
        SCOPED_TRACE(format_name(format));
        const VkExtent3D flat = standard_shape(format);
        expect_partly_resident(sparse_image(forcing(), format, {flat.width * 7 / 4, flat.height * 5 / 4, 1}));
    }
}

TEST(SparseVk14, BlocksOfVolumes)
{
    for (const VkFormat format : {VK_FORMAT_R8_SRGB, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32}) {
        SCOPED_TRACE(format_name(format));
        const VkExtent3D deep = standard_shape(format, VK_IMAGE_TYPE_3D);
        expect_partly_resident(sparse_image(forcing(), format, {deep.width * 7 / 4, deep.height * 2, deep.depth + 2}));
    }
}

TEST(SparseVk14, EveryLevelAndLayerIsBoundInWholeOrAsTheTail)
{
    Image image = sparse_image(forcing(), VK_FORMAT_R8_SRGB, {512, 300, 1}, 5, 2);
    const VkSparseImageMemoryRequirements requirements = requirements_of(image);
    std::vector<Owned<VkDeviceMemory>> memories;
    for (uint32_t layer = 0; layer < 2; layer++) {
        for (uint32_t level = 0; level < std::min(5U, requirements.imageMipTailFirstLod); level++) {
            const VkImageSubresource subresource{VK_IMAGE_ASPECT_COLOR_BIT, level, layer};
            memories.push_back(allocate_pages(image, blocks_of(image, subresource).size()));
            bind_blocks(image, {{subresource, {}, image.extent(level), memories.back()}});
        }
        const bool has_own_tail =
            layer == 0 || !(requirements.formatProperties.flags & VK_SPARSE_IMAGE_FORMAT_SINGLE_MIPTAIL_BIT);
        if (requirements.imageMipTailFirstLod >= 5 || !has_own_tail)
            continue;
        memories.push_back(allocate_pages(image, requirements.imageMipTailSize / page_bytes));
        const VkSparseMemoryBind tail{requirements.imageMipTailOffset + layer * requirements.imageMipTailStride,
                                      requirements.imageMipTailSize, memories.back()};
        const VkSparseImageOpaqueMemoryBindInfo opaque{image, 1, &tail};
        const VkBindSparseInfo info{
            .sType = VK_STRUCTURE_TYPE_BIND_SPARSE_INFO, .imageOpaqueBindCount = 1, .pImageOpaqueBinds = &opaque};
        TB_CHECK(vkQueueBindSparse(image.context->queue(), 1, &info, VK_NULL_HANDLE));
        TB_CHECK(vkQueueWaitIdle(image.context->queue()));
    }
    std::vector<Bytes> levels;
    for (uint32_t level = 0; level < 5; level++) {
        levels.push_back(Random(level).bytes(image.level_size_bytes(level)));
        upload(image, levels[level], level);
    }
    for (uint32_t level = 0; level < 5; level++)
        EXPECT_TRUE(bytes_match(download(image, level), levels[level])) << "level " << level;
}

TEST(SparseVk14, AllOfABlockFollowsItsPage)
{
    Image image = sparse_image(forcing(), VK_FORMAT_R8_SRGB, {256, 512, 1});
    Image alias = sparse_image(forcing(), VK_FORMAT_R8_SRGB, {256, 512, 1});
    const auto memory = allocate_pages(image, 2);
    const Binds blocks = blocks_of(image);
    transition(alias, VK_IMAGE_LAYOUT_GENERAL);
    transition(image, VK_IMAGE_LAYOUT_GENERAL);
    bind_blocks(image, {{first_level, {}, image.extent(), memory}});
    bind_blocks(alias, {{first_level, blocks[0].offset, blocks[0].extent, memory, page_bytes},
                        {first_level, blocks[1].offset, blocks[1].extent, memory, 0}});
    Bytes bytes = Random(1).bytes(2 * page_bytes);
    upload(image, bytes);
    std::rotate(bytes.begin(), bytes.begin() + page_bytes, bytes.end());
    expect_texels(alias, bytes);

    bind_blocks(alias, {blocks[0]});
    clear_block(alias, blocks[0], bytes);
    expect_texels(alias, bytes);
}

TEST(SparseVk14, ExtraPagesComeWithBindingAndGoWithTheMemory)
{
    const auto below = std::make_shared<TestLayer>();
    Context context({.test_layer = below});
    const Image image = sparse_image(context, VK_FORMAT_R8_SRGB, {4096, 4096, 1}, 1, 1, VK_IMAGE_USAGE_SAMPLED_BIT);
    EXPECT_EQ(below->memory_use().count, 0U);
    requirements_of(image);
    auto memory = allocate_pages(image, 1);
    const Binds one{{first_level, {}, {256, 256, 1}, memory}};
    {
        const TestLayerScope scope(*below);
        TB_OVERRIDE(*below, vkAllocateMemory, [](auto...) { return VK_ERROR_OUT_OF_DEVICE_MEMORY; });
        EXPECT_EQ(try_bind(image, one), VK_ERROR_OUT_OF_DEVICE_MEMORY);
        EXPECT_EQ(below->call_count("vkQueueBindSparse"), 0U);
    }
    for (int turn = 0; turn < 40; turn++)
        bind_blocks(image, one);
    EXPECT_EQ(below->memory_use().count, 2U);
    memory.reset();
    EXPECT_EQ(below->memory_use().count, 0U);
}

TEST(SparseVk14, AResidentBlockIsRenderedTo)
{
    const VkFormat format = VK_FORMAT_E5B9G9R9_UFLOAT_PACK32;
    Context &context = shared_context();
    Image image = sparse_image(context, format, {256, 128, 1}, 1, 1,
                               readable_texture_usage | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
    requirements_of(image);
    image.memory = allocate_pages(image, 1);
    bind_blocks(image, {{first_level, {128, 0, 0}, {128, 128, 1}, image.memory}});
    const auto view = make_view(image);
    const auto pass = make_render_pass(context, {format});
    const auto framebuffer = make_framebuffer(context, pass, {view}, {256, 128});
    run(context, [&](VkCommandBuffer commands) {
        transition(commands, image, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL);
        begin_render_pass(commands, pass, framebuffer, {256, 128}, {{.color = {{1, 0.25F, 0.5F, 1}}}});
        vkCmdEndRenderPass(commands);
    });
    const Texels texels = sample(image);
    EXPECT_TRUE(texels_match(texels.crop({{128, 0}, {128, 128}}), Texels(128, 128, {1, 0.25, 0.5, 1})));
}

TEST(SparseVk14, ABlitReadsAnUnboundBlockAsZerosOfItsOwnFormat)
{
    Context &context = shared_context();
    Image source = sparse_image(context, VK_FORMAT_R8_SRGB, {256, 256, 1});
    Image target(context, image_info(VK_FORMAT_R8G8B8A8_UNORM, {4, 4, 1}, readable_texture_usage));
    run(context, [&](VkCommandBuffer commands) {
        const VkImageSubresourceLayers layers = source.level_region().imageSubresource;
        const VkImageBlit region{layers, {{}, {4, 4, 1}}, layers, {{}, {4, 4, 1}}};
        transition(commands, source, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
        transition(commands, target, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdBlitImage(commands, source, source.layout, target, target.layout, 1, &region, VK_FILTER_NEAREST);
    });
    EXPECT_TRUE(texels_match(sample(target), Texels(4, 4, {0, 0, 0, 1}), 0, Blank::allowed));
}

TEST(SparseVk14, AnImageWithoutResidencyHasNoSparseRequirements)
{
    Context &context = forcing();
    VkImageCreateInfo info = image_info(VK_FORMAT_R8_SRGB, {256, 256, 1});
    info.flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT;
    const Image image(context, info, Image::Unbound{});
    uint32_t count = 1;
    vkGetImageSparseMemoryRequirements(context.device, image, &count, nullptr);
    EXPECT_EQ(count, 0U);
    count = 1;
    const VkImageSparseMemoryRequirementsInfo2 of_image{VK_STRUCTURE_TYPE_IMAGE_SPARSE_MEMORY_REQUIREMENTS_INFO_2,
                                                        nullptr, image};
    vkGetImageSparseMemoryRequirements2(context.device, &of_image, &count, nullptr);
    EXPECT_EQ(count, 0U);
}

} // namespace
