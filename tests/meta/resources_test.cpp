// SPDX-License-Identifier: Apache-2.0
// What the layer asks of the driver for its own work: memory, and a second device.
#include <set>

#include "copies/blocks.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

constexpr VkFormat etc2 = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;

// Uploads while video memory has room only for allocations of up to `room_bytes`. Returns the types that the layer got.
std::set<uint32_t> upload_with_room(VkDeviceSize room_bytes)
{
    const auto below = std::make_shared<TestLayer>();
    below->separate_device_memory();
    Context context({.test_layer = below});
    Image image(context, image_info(etc2, {16, 16, 1}));
    const Bytes blocks = Random(1).bytes(image.level_size_bytes());
    std::set<uint32_t> types;
    {
        const TestLayerScope scope(*below);
        TB_OVERRIDE(*below, vkAllocateMemory, [&](auto next, auto device, auto *info, auto... rest) {
            if (info->memoryTypeIndex == 0 && info->allocationSize > room_bytes)
                return VK_ERROR_OUT_OF_DEVICE_MEMORY;
            types.insert(info->memoryTypeIndex);
            return next(device, info, rest...);
        });
        upload(image, blocks);
    }
    EXPECT_TRUE(decodes_alike(sample(image), reference_texels(etc2, image.extent(), blocks), etc2));
    return types;
}

TEST(Memory, SystemMemoryServesWhenVideoMemoryIsFull)
{
    EXPECT_EQ(upload_with_room(0), std::set<uint32_t>{1});
}

TEST(Memory, ASmallerBlockOfVideoMemoryComesFirst)
{
    EXPECT_EQ(upload_with_room(VkDeviceSize{1} << 20).count(0), 1U);
}

TEST(Memory, TheRecordingFailsWhenAllMemoryIsFull)
{
    const auto below = std::make_shared<TestLayer>();
    below->separate_device_memory();
    Context context({.test_layer = below});
    Image image(context, image_info(etc2, {16, 16, 1}));
    const Buffer staging(context, image.level_size_bytes());
    TB_OVERRIDE(*below, vkAllocateMemory, [](auto...) { return VK_ERROR_OUT_OF_DEVICE_MEMORY; });
    Commands commands(context);
    transition(commands, image, VK_IMAGE_LAYOUT_GENERAL);
    const VkBufferImageCopy region = image.level_region();
    vkCmdCopyBufferToImage(commands, staging, image, image.layout, 1, &region);
    EXPECT_EQ(vkEndCommandBuffer(commands), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    context.messages.take(); // the layer may explain the failure
}

TEST(PrivateDeviceVk14, EnablesThePortabilitySubsetWhereItIsListed)
{
    const std::string portability = "VK_KHR_portability_subset";
    for (const bool is_listed : {false, true}) {
        const auto below = std::make_shared<TestLayer>();
        if (is_listed)
            below->pretend_extension(portability);
        std::vector<Strings> enabled;
        TB_OVERRIDE(*below, vkCreateDevice, [&](auto next, auto physical, auto *info, auto... rest) {
            enabled.emplace_back(info->ppEnabledExtensionNames,
                                 info->ppEnabledExtensionNames + info->enabledExtensionCount);
            return next(physical, info, rest...);
        });
        const Strings expected = is_listed ? Strings{portability} : Strings{};
        Context context({.api_version = VK_API_VERSION_1_4, .device_extensions = expected, .test_layer = below});

        const Image image(context,
                          image_info(etc2, {4, 4, 1}, VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_HOST_TRANSFER_BIT));
        const VkImageLayout general = VK_IMAGE_LAYOUT_GENERAL;
        const VkHostImageLayoutTransitionInfo start{VK_STRUCTURE_TYPE_HOST_IMAGE_LAYOUT_TRANSITION_INFO,
                                                    nullptr,
                                                    image,
                                                    VK_IMAGE_LAYOUT_UNDEFINED,
                                                    general,
                                                    image.whole_range()};
        TB_CHECK(TB_PROC(context, vkTransitionImageLayout)(context.device, 1, &start));
        const Bytes block(8);
        const VkMemoryToImageCopy region{VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, nullptr, block.data(),  0, 0,
                                         image.level_region().imageSubresource,  {},      image.extent()};
        const VkCopyMemoryToImageInfo copy{
            VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, nullptr, 0, image, general, 1, &region};
        TB_CHECK(TB_PROC(context, vkCopyMemoryToImage)(context.device, &copy));
        EXPECT_EQ(enabled, std::vector(2, expected));
    }
}

} // namespace
