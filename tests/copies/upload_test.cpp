// SPDX-License-Identifier: Apache-2.0
// Uploads of every shape and on every kind of queue, against SwiftShader's own decoding of the same blocks.
#include <deque>

#include "blocks.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

constexpr VkFormat etc2 = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;
constexpr VkFormat astc = VK_FORMAT_ASTC_10x6_UNORM_BLOCK;

void expect_level(Image &image, uint32_t level, const Bytes &blocks)
{
    VkExtent3D extent = image.extent(level);
    extent.depth *= image.info.arrayLayers;
    const VkFormat format = image.info.format;
    EXPECT_TRUE(decodes_alike(sample_layers(image, level), reference_texels(format, extent, blocks), format))
        << "level " << level;
    if (image.info.usage & VK_IMAGE_USAGE_TRANSFER_SRC_BIT) {
        EXPECT_TRUE(bytes_match(download(image, level), blocks)) << "level " << level;
    }
}

// All levels in one command, from a buffer that ends with the last block.
void expect_whole_upload(Image &image)
{
    Random random(1);
    Bytes staged(3 * size_t{format_facts(image.info.format).block_bytes});
    std::vector<VkBufferImageCopy> regions;
    std::vector<Bytes> levels;
    for (uint32_t level = 0; level < image.info.mipLevels; level++) {
        regions.push_back(image.level_region(level));
        regions.back().bufferOffset = staged.size();
        levels.push_back(random_blocks(random, image.info.format, image.level_size_bytes(level)));
        staged.insert(staged.end(), levels.back().begin(), levels.back().end());
    }
    upload_regions(image, staged, regions);
    for (uint32_t level = 0; level < image.info.mipLevels; level++)
        expect_level(image, level, levels[level]);
}

TEST(Upload, MipChainsOfOddSizesInArraysAndVolumes)
{
    for (const VkFormat format : {etc2, astc}) {
        SCOPED_TRACE(format_name(format));
        Image array(shared_context(), image_info(format, {67, 29, 1}, texture_usage, 7, 3));
        expect_whole_upload(array);
        Image volume(shared_context(), image_info(format, {21, 35, 5}, readable_texture_usage, 6));
        expect_whole_upload(volume);
    }
}

TEST(Upload, ExplainsItselfInACapture)
{
    std::mutex mutex;
    std::map<VkObjectType, std::string> names;
    Strings labels;
    const auto below = std::make_shared<TestLayer>();
    TB_OVERRIDE(*below, vkSetDebugUtilsObjectNameEXT, [&](auto next, VkDevice device, auto info) {
        const std::lock_guard lock(mutex);
        names[info->objectType] = info->pObjectName;
        return next(device, info);
    });
    TB_OVERRIDE(*below, vkCmdBeginDebugUtilsLabelEXT, [&](auto next, VkCommandBuffer commands, auto label) {
        labels.emplace_back(label->pLabelName);
        next(commands, label);
    });
    {
        Context context({.test_layer = below});
        Image image(context, image_info(astc, {20, 18, 1}));
        upload(image, Bytes(image.level_size_bytes()));
    }
    EXPECT_EQ(labels, Strings{"texelbridge: astc 10x6, 6 blocks"});
    EXPECT_EQ(below->call_count("vkCmdEndDebugUtilsLabelEXT"), 1U);
    EXPECT_EQ(names[VK_OBJECT_TYPE_PIPELINE].rfind("texelbridge: astc 10x6", 0), 0U);
    for (const VkObjectType type : {VK_OBJECT_TYPE_BUFFER, VK_OBJECT_TYPE_DEVICE_MEMORY, VK_OBJECT_TYPE_BUFFER_VIEW,
                                    VK_OBJECT_TYPE_DESCRIPTOR_POOL, VK_OBJECT_TYPE_PIPELINE_LAYOUT})
        EXPECT_EQ(names[type].rfind("texelbridge: ", 0), 0U) << type;
}

TEST(Upload, CubeFacesAreSampledByDirection)
{
    VkImageCreateInfo info = image_info(astc, {25, 25, 1}, texture_usage, 1, 6);
    info.flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT;
    Image cube(shared_context(), info);
    Random random(2);
    const Bytes blocks = random_blocks(random, astc, cube.level_size_bytes());
    upload(cube, blocks);
    const Texels expected = reference_texels(astc, {25, 25, 6}, blocks);
    const auto sampler = make_sampler(shared_context());
    for (uint32_t face = 0; face < 6; face++)
        EXPECT_TRUE(decodes_alike(sample(cube, {.layer = face, .cube = true, .sampler = sampler}),
                                  expected.crop({{0, int32_t(face * 25)}, {25, 25}}), astc));
}

TEST(Upload, MoreRegionsThanOneBatchHolds)
{
    constexpr uint32_t side_blocks = 35;
    Image image(shared_context(), image_info(etc2, {4 * side_blocks, 4 * side_blocks, 1}, readable_texture_usage));
    const Bytes blocks = Random(3).bytes(image.level_size_bytes());
    std::vector<VkBufferImageCopy> regions;
    for (uint32_t i = side_blocks * side_blocks; i-- > 0;)
        regions.push_back({VkDeviceSize{i} * 8,
                           0,
                           0,
                           {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                           {int32_t(i % side_blocks * 4), int32_t(i / side_blocks * 4), 0},
                           {4, 4, 1}});
    upload_regions(image, blocks, regions);
    expect_level(image, 0, blocks);
}

TEST(Upload, CommandsBetweenTwoBarriersShareADispatchForEachFormat)
{
    auto below = std::make_shared<TestLayer>();
    Context context({.test_layer = below});
    Random random(8);
    std::deque<Image> images;
    std::deque<Buffer> buffers;
    for (uint32_t i = 0; i < 8; i++) {
        const Image &image = images.emplace_back(
            context, image_info(i % 2 ? etc2 : astc, {20 + i, 30, 1}, i % 3 ? texture_usage : readable_texture_usage));
        buffers.emplace_back(context, random_blocks(random, image.info.format, image.level_size_bytes()));
    }
    run(context, [&](VkCommandBuffer commands) {
        for (Image &image : images)
            transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        for (size_t i = 0; i < images.size(); i++) {
            const VkBufferImageCopy region = images[i].level_region();
            vkCmdCopyBufferToImage(commands, buffers[i], images[i], images[i].layout, 1, &region);
        }
    });
    EXPECT_EQ(below->call_count("vkCmdDispatch"), 2U);
    for (size_t i = 0; i < images.size(); i++)
        expect_level(images[i], 0, buffers[i].read());
}

TEST(Upload, SlicesSplitLayersRowsAndPartsOfRows)
{
    auto below = std::make_shared<TestLayer>();
    below->edit_properties(
        [](VkPhysicalDeviceProperties &properties) { properties.limits.maxComputeWorkGroupCount[0] = 2; });
    below->separate_device_memory();
    Context context({.test_layer = below});
    for (const VkExtent3D extent : {VkExtent3D{1201, 9, 2}, {161, 50, 2}, {21, 21, 9}}) {
        Image image(context, image_info(etc2, extent, readable_texture_usage));
        expect_whole_upload(image);
    }
}

// An upload on one queue, and a readback on another that a semaphore makes wait.
void expect_handed_over(Context &context, uint32_t family)
{
    Image image(context, image_info(etc2, {30, 30, 1}, readable_texture_usage));
    const Bytes blocks = Random(4).bytes(image.level_size_bytes());
    const Buffer staging(context, blocks);
    const Buffer readback(context, blocks.size());
    const VkBufferImageCopy region = image.level_region();
    VkImageMemoryBarrier handover{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                  nullptr,
                                  VK_ACCESS_TRANSFER_WRITE_BIT,
                                  VK_ACCESS_TRANSFER_READ_BIT,
                                  VK_IMAGE_LAYOUT_GENERAL,
                                  VK_IMAGE_LAYOUT_GENERAL,
                                  family,
                                  0,
                                  image,
                                  image.whole_range()};
    const VkPipelineStageFlags transfer = VK_PIPELINE_STAGE_TRANSFER_BIT;

    Commands uploading(context, {.family = family});
    transition(uploading, image, VK_IMAGE_LAYOUT_GENERAL, transfer_write, transfer_write);
    vkCmdCopyBufferToImage(uploading, staging, image, image.layout, 1, &region);
    vkCmdPipelineBarrier(uploading, transfer, transfer, 0, 0, nullptr, 0, nullptr, 1, &handover);
    uploading.end();
    Commands reading(context);
    vkCmdPipelineBarrier(reading, transfer, transfer, 0, 0, nullptr, 0, nullptr, 1, &handover);
    vkCmdCopyImageToBuffer(reading, image, image.layout, readback, 1, &region);
    barrier(reading, transfer_write, host_read);
    reading.end();

    const auto semaphore =
        create(context, vkCreateSemaphore, vkDestroySemaphore, {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO});
    const VkSubmitInfo first{
        VK_STRUCTURE_TYPE_SUBMIT_INFO, nullptr, 0, nullptr, nullptr, 1, &uploading.handle, 1, semaphore.address()};
    const VkSubmitInfo second{
        VK_STRUCTURE_TYPE_SUBMIT_INFO, nullptr, 1, semaphore.address(), &transfer, 1, &reading.handle};
    TB_CHECK(vkQueueSubmit(context.queue(family), 1, &first, VK_NULL_HANDLE));
    TB_CHECK(vkQueueSubmit(context.queue(), 1, &second, VK_NULL_HANDLE));
    TB_CHECK(vkDeviceWaitIdle(context.device));
    EXPECT_TRUE(bytes_match(readback.read(), blocks));
    expect_level(image, 0, blocks);
}

// The family that engines upload on: of those that can transfer, the one that can do least else.
uint32_t upload_family(const Context &context)
{
    uint32_t best = 0;
    for (uint32_t i = 0; i < context.queue_families.size(); i++) {
        const VkQueueFlags flags = context.queue_families[i].queueFlags;
        if (flags & VK_QUEUE_TRANSFER_BIT && flags < context.queue_families[best].queueFlags)
            best = i;
    }
    return best;
}

ContextOptions with_transfer_family(const Variables &settings = {})
{
    auto below = std::make_shared<TestLayer>();
    below->add_transfer_family();
    return {.settings = settings, .test_layer = below};
}

TEST(Upload, AnEngineIsSteeredAwayFromAFamilyThatNoQueueCanBack)
{
    EXPECT_EQ(upload_family(Context(with_transfer_family({{"emulate", "none"}}))), 1U);
    Context context(with_transfer_family());
    EXPECT_EQ(upload_family(context), 0U);
    expect_handed_over(context, upload_family(context));
}

TEST(Upload, AFamilyWithoutBackingThatIsUsedAnywayFailsTheRecording)
{
    Context context(with_transfer_family());
    Image image(context, image_info(etc2, {8, 8, 1}));
    const Buffer staging(context, image.level_size_bytes());
    const VkBufferImageCopy region = image.level_region();
    Commands commands(context, {.family = 1});
    vkCmdCopyBufferToImage(commands, staging, image, VK_IMAGE_LAYOUT_GENERAL, 1, &region);
    EXPECT_EQ(vkEndCommandBuffer(commands), VK_ERROR_FORMAT_NOT_SUPPORTED);
    EXPECT_EQ(ids(context.messages.take()), Strings{"texelbridge-unsupported-copy"});
}

TEST(Upload, OwnershipPassesFromAComputeFamily)
{
    ContextOptions options = with_transfer_family();
    TB_OVERRIDE(*options.test_layer, vkGetPhysicalDeviceQueueFamilyProperties,
                [](auto next, VkPhysicalDevice physical, uint32_t *count, VkQueueFamilyProperties *families) {
                    next(physical, count, families);
                    if (families && *count > 1)
                        families[1].queueFlags |= VK_QUEUE_COMPUTE_BIT;
                });
    Context context(options);
    ASSERT_EQ(upload_family(context), 1U);
    expect_handed_over(context, 1);
}

TEST(Upload, ImagesShareOneAllocationOrHaveADedicatedOne)
{
    Context &context = shared_context();
    const VkImageCreateInfo info = image_info(astc, {40, 40, 1}, readable_texture_usage, 2);
    Image first(context, info, Image::Unbound{});
    Image second(context, info, Image::Unbound{});
    Image dedicated(context, info, Image::Unbound{});
    VkMemoryRequirements requirements = first.memory_requirements();
    const VkMemoryDedicatedAllocateInfo dedication{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO, nullptr,
                                                   dedicated};
    dedicated.memory = allocate_memory(context, requirements, 0, &dedication);
    const VkDeviceSize offset_bytes = (requirements.size / requirements.alignment + 1) * requirements.alignment;
    requirements.size += offset_bytes;
    const auto shared = allocate_memory(context, requirements);
    const VkBindImageMemoryInfo binds[] = {
        {VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, nullptr, first, shared, 0},
        {VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, nullptr, second, shared, offset_bytes},
        {VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO, nullptr, dedicated, dedicated.memory, 0}};
    TB_CHECK(vkBindImageMemory2(context.device, 3, binds));

    Random random(5);
    const Bytes blocks = random_blocks(random, astc, second.level_size_bytes());
    upload(second, blocks);
    expect_whole_upload(first);
    expect_whole_upload(dedicated);
    expect_level(second, 0, blocks);
}

TEST(Upload, AnAliasHasTheSameBlocksAndTexels)
{
    Context &context = shared_context();
    VkImageCreateInfo info = image_info(etc2, {20, 20, 1}, readable_texture_usage);
    info.flags = VK_IMAGE_CREATE_ALIAS_BIT;
    Image original(context, info);
    Image alias(context, info, Image::Unbound{});
    TB_CHECK(vkBindImageMemory(context.device, alias, original.memory, 0));
    transition(alias, VK_IMAGE_LAYOUT_GENERAL);
    transition(original, VK_IMAGE_LAYOUT_GENERAL);

    const Bytes blocks = Random(6).bytes(original.level_size_bytes());
    upload(original, blocks);
    original.handle.reset();
    expect_level(alias, 0, blocks);
}

TEST(UploadVk14, OpaqueSparseBinding)
{
    Context &context = shared_context();
    VkImageCreateInfo info = image_info(etc2, {200, 100, 1}, readable_texture_usage, 3);
    info.flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT;
    Image image(context, info, Image::Unbound{});
    image.memory = allocate_memory(context, image.memory_requirements());
    const VkSparseMemoryBind whole{0, image.memory_requirements().size, image.memory};
    const VkSparseImageOpaqueMemoryBindInfo opaque{image, 1, &whole};
    const VkBindSparseInfo bind{
        .sType = VK_STRUCTURE_TYPE_BIND_SPARSE_INFO, .imageOpaqueBindCount = 1, .pImageOpaqueBinds = &opaque};
    TB_CHECK(vkQueueBindSparse(context.queue(), 1, &bind, VK_NULL_HANDLE));
    TB_CHECK(vkQueueWaitIdle(context.queue()));
    expect_whole_upload(image);
}

TEST(UploadVk14, HostCopiesInTheOpaqueLayoutWhileTheQueueWaits)
{
    Context &context = shared_context({.api_version = VK_API_VERSION_1_4});
    const VkImageCreateInfo info =
        image_info(astc, {45, 45, 1}, VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_HOST_TRANSFER_BIT);
    Image first(context, info);
    Image second(context, info);
    for (Image *image : {&first, &second}) {
        const VkHostImageLayoutTransitionInfo change{VK_STRUCTURE_TYPE_HOST_IMAGE_LAYOUT_TRANSITION_INFO,
                                                     nullptr,
                                                     *image,
                                                     image->layout,
                                                     VK_IMAGE_LAYOUT_GENERAL,
                                                     image->whole_range()};
        TB_CHECK(TB_PROC(context, vkTransitionImageLayout)(context.device, 1, &change));
        image->layout = change.newLayout;
    }
    const VkImageSubresource2 subresource{VK_STRUCTURE_TYPE_IMAGE_SUBRESOURCE_2, nullptr, {VK_IMAGE_ASPECT_COLOR_BIT}};
    const VkDeviceImageSubresourceInfo unmade{VK_STRUCTURE_TYPE_DEVICE_IMAGE_SUBRESOURCE_INFO, nullptr, &info,
                                              &subresource};
    VkSubresourceHostMemcpySize size{VK_STRUCTURE_TYPE_SUBRESOURCE_HOST_MEMCPY_SIZE};
    VkSubresourceLayout2 layout{VK_STRUCTURE_TYPE_SUBRESOURCE_LAYOUT_2, &size};
    TB_PROC(context, vkGetDeviceImageSubresourceLayout)(context.device, &unmade, &layout);
    Bytes opaque(std::exchange(size.size, 0));
    TB_PROC(context, vkGetImageSubresourceLayout2)(context.device, first, &subresource, &layout);
    ASSERT_EQ(size.size, opaque.size());

    const VkSemaphoreTypeCreateInfo timeline{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                             VK_SEMAPHORE_TYPE_TIMELINE};
    const auto gate =
        create(context, vkCreateSemaphore, vkDestroySemaphore, {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &timeline});
    const VkSemaphoreSubmitInfo wait{VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, nullptr, gate, 1,
                                     VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
    const VkSubmitInfo2 blocked{VK_STRUCTURE_TYPE_SUBMIT_INFO_2, nullptr, 0, 1, &wait};
    TB_CHECK(vkQueueSubmit2(context.queue(), 1, &blocked, VK_NULL_HANDLE));

    Random random(7);
    const Bytes blocks = random_blocks(random, astc, first.level_size_bytes());
    const VkImageSubresourceLayers layers = first.level_region().imageSubresource;
    const auto write = [&](Image &image, const Bytes &bytes, VkHostImageCopyFlags flags) {
        const VkMemoryToImageCopy region{
            VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, nullptr, bytes.data(), 0, 0, layers, {}, info.extent};
        const VkCopyMemoryToImageInfo copy{
            VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, nullptr, flags, image, image.layout, 1, &region};
        EXPECT_EQ(TB_PROC(context, vkCopyMemoryToImage)(context.device, &copy), VK_SUCCESS);
    };
    const VkImageToMemoryCopy region{
        VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY, nullptr, opaque.data(), 0, 0, layers, {}, info.extent};
    const VkCopyImageToMemoryInfo read{VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO,
                                       nullptr,
                                       VK_HOST_IMAGE_COPY_MEMCPY,
                                       first,
                                       first.layout,
                                       1,
                                       &region};
    write(first, blocks, 0);
    EXPECT_EQ(TB_PROC(context, vkCopyImageToMemory)(context.device, &read), VK_SUCCESS);
    write(second, opaque, VK_HOST_IMAGE_COPY_MEMCPY);

    const VkSemaphoreSignalInfo open{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, gate, 1};
    TB_CHECK(vkSignalSemaphore(context.device, &open));
    expect_level(second, 0, blocks);
}

} // namespace
