// SPDX-License-Identifier: Apache-2.0
// View images on other devices and queues, and when calls fail.
#include "support/test_layer.h"
#include "viewing.h"

using namespace tb_test;

namespace
{

ContextOptions over(const std::shared_ptr<TestLayer> &below)
{
    ContextOptions options = forced(Driver::lavapipe, "packed");
    options.test_layer = below;
    return options;
}

// There is no VkImageViewUsageCreateInfo, so one view serves the sampler and the render pass.
TEST(ViewImages, WorkInVulkan10)
{
    const VkFormat shared = VK_FORMAT_E5B9G9R9_UFLOAT_PACK32;
    Context context({.api_version = VK_API_VERSION_1_0});
    Image image = make_image(context, {VK_FORMAT_R32_UINT, attachment_usage});
    const Bytes bytes(image.level_size_bytes(), 0x55);
    upload(image, bytes);
    const View view(image, shared);
    const Drawing drawing(view, {1, 0.25, 0.5, 1}, Pass::object);
    const Texels expected = drawing.over(decode(shared, bytes, view.extent().width));
    run(context, std::cref(drawing));
    EXPECT_TRUE(shows(shared, view.sample(), expected));
    EXPECT_TRUE(shows(shared, decode(shared, view.bytes(), view.extent().width), expected));
}

// The family cannot convert, and the view is made while the image has no owner.
TEST(ViewImages, AreFilledWhenTheirImageIsAcquired)
{
    const auto below = std::make_shared<TestLayer>();
    below->add_transfer_family();
    Context context(over(below));
    Image image = make_image(context, {VK_FORMAT_R8_UNORM});
    const Buffer staging(context, Random(1).bytes(image.level_size_bytes()));
    const auto hand_over = [&](VkCommandBuffer commands, Scope before, Scope after) {
        const VkImageMemoryBarrier barrier{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                           nullptr,
                                           before.access,
                                           after.access,
                                           VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
                                           read_only,
                                           1,
                                           0,
                                           image,
                                           image.whole_range()};
        vkCmdPipelineBarrier(commands, before.stages, after.stages, 0, 0, nullptr, 0, nullptr, 1, &barrier);
        image.layout = read_only;
    };
    Commands transfer(context, {.family = 1});
    const VkBufferImageCopy region = image.level_region();
    transition(transfer, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    vkCmdCopyBufferToImage(transfer, staging, image, image.layout, 1, &region);
    hand_over(transfer, transfer_write, {VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, 0});
    transfer.submit();

    const View srgb(image, VK_FORMAT_R8_SRGB);
    const Texels seen = srgb.sample([&](VkCommandBuffer commands) {
        hand_over(commands, {VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, 0}, any_access);
    });
    EXPECT_TRUE(shows(srgb.format, seen, decode(srgb.format, staging.read(), srgb.extent().width)));
}

// Each call that the view and its fill make fails in turn. The next attempt must work, and nothing may be left.
TEST(ViewImages, SurviveEachFailedCall)
{
    const auto below = std::make_shared<TestLayer>();
    uint32_t failures = 0;
    {
        Context context(over(below));
        for (uint32_t successes = 0; successes == failures; successes++) {
            Image image = make_image(context, {VK_FORMAT_R8_UNORM, attachment_usage});
            const Bytes bytes = Random(successes).bytes(image.level_size_bytes());
            upload(image, bytes);
            Commands commands(context);
            transition(commands, image, general, any_access, any_access);
            commands.end();
            const VkSubmitInfo submit{
                .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands.handle};
            VkImageViewCreateInfo info = view_info(image);
            info.format = VK_FORMAT_R8_SRGB;

            below->fail_call(successes, VK_ERROR_OUT_OF_HOST_MEMORY);
            VkImageView view = VK_NULL_HANDLE;
            VkResult result = vkCreateImageView(context.device, &info, nullptr, &view);
            if (result == VK_SUCCESS) {
                vkDestroyImageView(context.device, view, nullptr);
                result = vkQueueSubmit(context.queue(), 1, &submit, VK_NULL_HANDLE);
            }
            const std::string failed = below->stop_failing();
            SCOPED_TRACE(failed);
            failures += !failed.empty();
            if (result != VK_SUCCESS)
                commands.submit();
            TB_CHECK(vkQueueWaitIdle(context.queue()));
            const View srgb(image, info.format);
            EXPECT_TRUE(shows(srgb.format, srgb.sample(), decode(srgb.format, bytes, srgb.extent().width)));
        }
    }
    EXPECT_GT(failures, 5U);
    EXPECT_EQ(below->live_objects(), (std::map<std::string, int64_t>{}));
}

} // namespace
