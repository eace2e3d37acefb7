// SPDX-License-Identifier: Apache-2.0
// Copies on a transfer-only family, and the ways of its resources to other families. Khronos validation judges what
// reaches the pretended driver.
#include "copies/blocks.h"
#include "devices.h"

using namespace tb_test;

namespace
{

constexpr VkFormat eac = VK_FORMAT_EAC_R11_UNORM_BLOCK;
using Indices = std::vector<uint32_t>;

// Mutable, so that it has an aux image for signed views.
VkImageCreateInfo eac_info()
{
    VkImageCreateInfo info = image_info(eac, {64, 64, 1}, readable_texture_usage);
    info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    return info;
}

// Either half of a transfer of ownership.
void hand_over(VkCommandBuffer commands, const Image &image, uint32_t from, uint32_t to, VkImageLayout layout,
               bool is_release, bool is_second_form)
{
    // The side that is ignored names what only a graphics queue has.
    const Scope ignored{is_second_form ? VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT : VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                        is_second_form ? VkAccessFlags{VK_ACCESS_SHADER_READ_BIT} : 0};
    const Scope before = is_release ? transfer_write : ignored;
    const Scope after = is_release ? ignored : transfer_read;
    const VkImageMemoryBarrier first{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                     nullptr,
                                     before.access,
                                     after.access,
                                     image.layout,
                                     layout,
                                     from,
                                     to,
                                     image,
                                     image.whole_range()};
    const VkImageMemoryBarrier2 second{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
                                       nullptr,
                                       before.stages,
                                       before.access,
                                       after.stages,
                                       after.access,
                                       image.layout,
                                       layout,
                                       from,
                                       to,
                                       image,
                                       image.whole_range()};
    const VkDependencyInfo dependency{
        .sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO, .imageMemoryBarrierCount = 1, .pImageMemoryBarriers = &second};
    if (is_second_form)
        vkCmdPipelineBarrier2(commands, &dependency);
    else
        vkCmdPipelineBarrier(commands, before.stages, after.stages, 0, 0, nullptr, 0, nullptr, 1, &first);
}

// Uploads on one family, reads back on the next, and samples on family 0.
void expect_handed_over(Context &context, uint32_t from, uint32_t to, bool is_second_form)
{
    SCOPED_TRACE(testing::Message() << from << " to " << to << (is_second_form ? ", synchronization2" : ""));
    Image image(context, eac_info());
    const Bytes blocks = Random(from + to).bytes(image.level_size_bytes());
    const Buffer staging(context, blocks);
    const Buffer readback(context, blocks.size());
    const VkBufferImageCopy region = image.level_region();
    const VkImageLayout source = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;

    Commands uploading(context, {.family = from});
    transition(uploading, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, transfer_write, transfer_write);
    vkCmdCopyBufferToImage(uploading, staging, image, image.layout, 1, &region);
    hand_over(uploading, image, from, to, source, true, is_second_form);
    uploading.submit();
    Commands reading(context, {.family = to});
    hand_over(reading, image, from, to, source, false, is_second_form);
    image.layout = source;
    vkCmdCopyImageToBuffer(reading, image, source, readback, 1, &region);
    barrier(reading, transfer_write, host_read);
    if (to != 0)
        hand_over(reading, image, to, 0, source, true, false);
    reading.submit();
    if (to != 0)
        run(context, [&](VkCommandBuffer commands) { hand_over(commands, image, to, 0, source, false, false); });

    EXPECT_TRUE(bytes_match(readback.read(), blocks));
    EXPECT_TRUE(decodes_alike(sample(image), reference_texels(eac, image.extent(), blocks), eac));
}

TEST(Transfers, ADedicatedFamilyIsFoundAndUploadsOnIt)
{
    for (const Families &families :
         {nvidia(), amd(), intel(), {family(graphics_flags, 2), family(transfer_flags, 1)}}) {
        Context context(shaped_like(families));
        const std::optional<uint32_t> transfer = dedicated_transfer_family(context);
        ASSERT_TRUE(transfer);
        expect_handed_over(context, *transfer, 0, false);
    }
}

TEST(Transfers, OnlyTheReleaseChangesTheLayoutBetweenAFamilyAndItsBacking)
{
    const ContextOptions options = shaped_like(nvidia());
    uint32_t transitions = 0;
    const auto count = [&](const auto *barriers, uint32_t barrier_count) {
        for (uint32_t i = 0; i < barrier_count; i++) {
            EXPECT_NE(barriers[i].srcQueueFamilyIndex, nvidia_transfer);
            EXPECT_NE(barriers[i].dstQueueFamilyIndex, nvidia_transfer);
            transitions += barriers[i].oldLayout == VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;
        }
    };
    TB_OVERRIDE(*options.test_layer, vkCmdPipelineBarrier, [&](auto next, auto... arguments) {
        const std::tuple all{arguments...};
        count(std::get<9>(all), std::get<8>(all));
        next(arguments...);
    });
    TB_OVERRIDE(*options.test_layer, vkCmdPipelineBarrier2, [&](auto next, auto commands, auto *info) {
        count(info->pImageMemoryBarriers, info->imageMemoryBarrierCount);
        next(commands, info);
    });
    Context context(options);
    for (const bool is_second_form : {false, true}) {
        expect_handed_over(context, nvidia_transfer, nvidia_compute, is_second_form);
        expect_handed_over(context, nvidia_compute, nvidia_transfer, is_second_form);
        EXPECT_EQ(std::exchange(transitions, 0), 4U); // each time, of the image and of its aux image
    }
}

TEST(Transfers, EventsAndChainedBarriersNameTheBackingFamily)
{
    ContextOptions options = shaped_like(nvidia());
    options.khronos = Khronos::off;
    Indices arrived;
    const auto note = [&](const VkDependencyInfo *info) {
        arrived.push_back(info->pBufferMemoryBarriers->srcQueueFamilyIndex);
        if (const auto *ranges = static_cast<const VkMemoryRangeBarriersInfoKHR *>(info->pNext)) {
            const auto *tensors = static_cast<const VkTensorDependencyInfoARM *>(ranges->pNext);
            arrived.push_back(ranges->pMemoryRangeBarriers->srcQueueFamilyIndex);
            arrived.push_back(tensors->pTensorMemoryBarriers->srcQueueFamilyIndex);
            arrived.push_back(static_cast<const VkTensorMemoryBarrierARM *>(tensors->pNext)->srcQueueFamilyIndex);
        }
    };
    TestLayer &below = *options.test_layer;
    TB_OVERRIDE(below, vkCmdPipelineBarrier2, [&](auto, auto, auto *info) { note(info); });
    TB_OVERRIDE(below, vkCmdSetEvent2, [&](auto, auto, auto, auto *info) { note(info); });
    TB_OVERRIDE(below, vkCmdWaitEvents2, [&](auto, auto, auto, auto, auto *info) { note(info); });
    TB_OVERRIDE(below, vkCmdWaitEvents, [&](auto, auto... arguments) {
        arrived.push_back(std::get<8>(std::tuple{arguments...})->srcQueueFamilyIndex);
    });
    Context context(options);
    const Buffer buffer(context, 4);
    const auto event = create(context, vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
    const uint32_t own = nvidia_transfer;
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_TRANSFER_BIT;
    const VkBufferMemoryBarrier first{VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER, nullptr, 0, 0, own, own, buffer, 0, 4};
    const VkBufferMemoryBarrier2 second{
        VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER_2, nullptr, stage, 0, stage, 0, own, own, buffer, 0, 4};
    const VkTensorMemoryBarrierARM tensor{
        VK_STRUCTURE_TYPE_TENSOR_MEMORY_BARRIER_ARM, nullptr, stage, 0, stage, 0, own, 0};
    const VkTensorDependencyInfoARM tensors{VK_STRUCTURE_TYPE_TENSOR_DEPENDENCY_INFO_ARM, &tensor, 1, &tensor};
    const VkMemoryRangeBarrierKHR range{
        VK_STRUCTURE_TYPE_MEMORY_RANGE_BARRIER_KHR, nullptr, stage, 0, stage, 0, own, 0};
    const VkMemoryRangeBarriersInfoKHR ranges{VK_STRUCTURE_TYPE_MEMORY_RANGE_BARRIERS_INFO_KHR, &tensors, 1, &range};
    VkDependencyInfo info{VK_STRUCTURE_TYPE_DEPENDENCY_INFO, nullptr, 0, 0, nullptr, 1, &second};

    Commands commands(context, {.family = own});
    vkCmdWaitEvents(commands, 1, event.address(), stage, stage, 0, nullptr, 1, &first, 0, nullptr);
    vkCmdSetEvent2(commands, event, &info);
    vkCmdWaitEvents2(commands, 1, event.address(), &info);
    info.pNext = &ranges;
    vkCmdPipelineBarrier2(commands, &info);
    commands.end();
    EXPECT_EQ(arrived, Indices(7, nvidia_compute));
    EXPECT_EQ(tensor.srcQueueFamilyIndex, own);
}

// Keeps the sharing list of each struct that it is given.
struct Lists {
    std::vector<Indices> arrived;

    template <typename Info>
    void note(const Info *info)
    {
        arrived.emplace_back(info->pQueueFamilyIndices, info->pQueueFamilyIndices + info->queueFamilyIndexCount);
    }

    auto of_info()
    {
        return [this](auto next, auto device, auto *info, auto... rest) {
            note(info);
            return next(device, info, rest...);
        };
    }

    auto of_query()
    {
        return [this](auto next, auto device, auto *info, auto... rest) {
            note(info->pCreateInfo);
            next(device, info, rest...);
        };
    }

    std::vector<Indices> take() { return std::exchange(arrived, {}); }
};

TEST(Transfers, SharingListsNameTheBackingFamilyOnce)
{
    const ContextOptions options = shaped_like(nvidia());
    Lists lists;
    TB_OVERRIDE(*options.test_layer, vkCreateImage, lists.of_info());
    TB_OVERRIDE(*options.test_layer, vkCreateBuffer, lists.of_info());
    TB_OVERRIDE(*options.test_layer, vkGetDeviceImageMemoryRequirements, lists.of_query());
    TB_OVERRIDE(*options.test_layer, vkGetDeviceBufferMemoryRequirements, lists.of_query());
    Context context(options);

    const Image readable(context, image_info(eac, {4, 4, 1}, readable_texture_usage));
    EXPECT_EQ(lists.take().back(), (Indices{0, 2, 3, 4})) << "the layer's own buffer";

    // The last must stay concurrent, for which it needs two.
    const std::pair<Indices, Indices> cases[] = {
        {{0, 1}, {0, 2}}, {{1, 0, 2}, {2, 0}}, {{0, 3}, {0, 3}}, {{1, 2}, {2, 1}}};
    for (const auto &[given, expected] : cases) {
        const auto share = [list = &given](auto info) {
            info.sharingMode = VK_SHARING_MODE_CONCURRENT;
            info.queueFamilyIndexCount = static_cast<uint32_t>(list->size());
            info.pQueueFamilyIndices = list->data();
            return info;
        };
        const VkImageCreateInfo of_image = share(eac_info());
        const auto of_buffer =
            share(VkBufferCreateInfo{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, 4, buffer_transfer_usage});
        const Image image(context, of_image);
        const Buffer buffer(context, of_buffer);
        VkMemoryRequirements2 requirements{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};
        const VkDeviceImageMemoryRequirements image_query{VK_STRUCTURE_TYPE_DEVICE_IMAGE_MEMORY_REQUIREMENTS, nullptr,
                                                          &of_image};
        const VkDeviceBufferMemoryRequirements buffer_query{VK_STRUCTURE_TYPE_DEVICE_BUFFER_MEMORY_REQUIREMENTS,
                                                            nullptr, &of_buffer};
        vkGetDeviceImageMemoryRequirements(context.device, &image_query, &requirements);
        vkGetDeviceBufferMemoryRequirements(context.device, &buffer_query, &requirements);
        EXPECT_EQ(lists.take(), std::vector(5, expected)); // with the aux image
    }
}

TEST(Transfers, PresentationNeedsTheBackingFamily)
{
    ContextOptions options = shaped_like(nvidia());
    options.khronos = Khronos::off;
    options.instance_extensions = {VK_KHR_SURFACE_EXTENSION_NAME};
    options.device_extensions = {VK_KHR_SWAPCHAIN_EXTENSION_NAME};
    Lists lists;
    TB_OVERRIDE(*options.test_layer, vkCreateSwapchainKHR, [&](auto, auto, auto *info, auto...) {
        lists.note(info);
        return VK_ERROR_SURFACE_LOST_KHR;
    });
    uint32_t presenting = 0;
    TB_OVERRIDE(*options.test_layer, vkGetPhysicalDeviceSurfaceSupportKHR,
                [&](auto, auto, uint32_t index, auto, VkBool32 *is_supported) {
                    *is_supported = presenting >> index & 1;
                    return VK_SUCCESS;
                });
    const Context context(options);
    for (const uint32_t mask : {0b011, 0b101, 0b111}) {
        presenting = mask;
        VkBool32 is_supported = VK_FALSE;
        TB_CHECK(vkGetPhysicalDeviceSurfaceSupportKHR(context.physical_device, nvidia_transfer, {}, &is_supported));
        EXPECT_EQ(is_supported, VkBool32{mask == 0b111});
    }

    const uint32_t shared[] = {0, nvidia_transfer};
    const VkSwapchainCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                                        .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
                                        .imageExtent = {4, 4},
                                        .imageArrayLayers = 1,
                                        .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
                                        .imageSharingMode = VK_SHARING_MODE_CONCURRENT,
                                        .queueFamilyIndexCount = 2,
                                        .pQueueFamilyIndices = shared};
    VkSwapchainKHR swapchain{};
    EXPECT_EQ(vkCreateSwapchainKHR(context.device, &info, nullptr, &swapchain), VK_ERROR_SURFACE_LOST_KHR);
    EXPECT_EQ(lists.take(), std::vector(1, Indices{0, nvidia_compute}));
}

} // namespace
