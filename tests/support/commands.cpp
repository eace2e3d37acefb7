// SPDX-License-Identifier: Apache-2.0
#include "support/commands.h"

namespace tb_test
{
namespace
{

constexpr uint64_t hang_timeout_ns = 240'000'000'000;

Scope scope_of(VkImageLayout layout)
{
    switch (layout) {
    case VK_IMAGE_LAYOUT_UNDEFINED:
        return {VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, 0};
    case VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL:
        return transfer_read;
    case VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL:
        return transfer_write;
    case VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL:
        return {VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT,
                VK_ACCESS_SHADER_READ_BIT};
    case VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL:
        return {VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                VK_ACCESS_COLOR_ATTACHMENT_READ_BIT | VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT};
    default:
        return any_access;
    }
}

VkImageLayout unless_general(const Image &image, VkImageLayout layout)
{
    return image.layout == VK_IMAGE_LAYOUT_GENERAL ? VK_IMAGE_LAYOUT_GENERAL : layout;
}

} // namespace

Commands::Commands(Context &owner, const CommandsOptions &options)
    : context(&owner), pool(create(owner, vkCreateCommandPool, vkDestroyCommandPool,
                                   {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                    VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, options.family})),
      options_(options)
{
    const VkCommandBufferAllocateInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool, options.level,
                                           1};
    TB_CHECK(vkAllocateCommandBuffers(owner.device, &info, &handle));
    begin();
}

void Commands::begin()
{
    const VkCommandBufferInheritanceInfo nothing{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO};
    VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr, options_.usage};
    if (options_.level == VK_COMMAND_BUFFER_LEVEL_SECONDARY)
        info.pInheritanceInfo = options_.inheritance ? options_.inheritance : &nothing;
    TB_CHECK(vkBeginCommandBuffer(handle, &info));
    recording_ = true;
}

void Commands::end()
{
    if (std::exchange(recording_, false))
        TB_CHECK(vkEndCommandBuffer(handle));
}

void Commands::submit()
{
    end();
    const auto fence = create(*context, vkCreateFence, vkDestroyFence, {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
    const VkSubmitInfo info{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &handle};
    {
        const std::lock_guard lock(context->queue_mutex);
        TB_CHECK(vkQueueSubmit(context->queue(options_.family), 1, &info, fence));
    }
    TB_CHECK(vkWaitForFences(context->device, 1, fence.address(), VK_TRUE, hang_timeout_ns));
}

void run(Context &context, const std::function<void(VkCommandBuffer)> &record)
{
    Commands commands(context);
    record(commands);
    barrier(commands, any_access, host_read);
    commands.submit();
}

void barrier(VkCommandBuffer commands, Scope before, Scope after)
{
    const VkMemoryBarrier memory{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, before.access, after.access};
    vkCmdPipelineBarrier(commands, before.stages, after.stages, 0, 1, &memory, 0, nullptr, 0, nullptr);
}

void transition(VkCommandBuffer commands, Image &image, VkImageLayout layout, Scope before, Scope after)
{
    const VkImageMemoryBarrier change{
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = before.access,
        .dstAccessMask = after.access,
        .oldLayout = image.layout,
        .newLayout = layout,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image,
        .subresourceRange = image.whole_range(),
    };
    vkCmdPipelineBarrier(commands, before.stages, after.stages, 0, 0, nullptr, 0, nullptr, 1, &change);
    image.layout = layout;
}

void transition(VkCommandBuffer commands, Image &image, VkImageLayout layout)
{
    transition(commands, image, layout, scope_of(image.layout), scope_of(layout));
}

void transition(Image &image, VkImageLayout layout)
{
    run(*image.context, [&](VkCommandBuffer commands) { transition(commands, image, layout); });
}

void upload_regions(Image &image, const Bytes &bytes, const std::vector<VkBufferImageCopy> &regions)
{
    const Buffer staging(*image.context, bytes, VK_BUFFER_USAGE_TRANSFER_SRC_BIT);
    run(*image.context, [&](VkCommandBuffer commands) {
        transition(commands, image, unless_general(image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL), scope_of(image.layout),
                   transfer_write);
        vkCmdCopyBufferToImage(commands, staging, image, image.layout, static_cast<uint32_t>(regions.size()),
                               regions.data());
        if (image.info.usage & VK_IMAGE_USAGE_SAMPLED_BIT) {
            const VkImageLayout layout = unless_general(image, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
            transition(commands, image, layout, transfer_write, scope_of(layout));
        }
    });
}

void upload(Image &image, const Bytes &bytes, uint32_t level, VkImageAspectFlags aspect)
{
    const VkDeviceSize expected = image.level_size_bytes(level, aspect);
    if (bytes.size() != expected)
        fail("the level holds " + std::to_string(expected) + " bytes, not " + std::to_string(bytes.size()));
    upload_regions(image, bytes, {image.level_region(level, aspect)});
}

Bytes download_regions(Image &image, const Bytes &buffer, const std::vector<VkBufferImageCopy> &regions)
{
    const Buffer staging(*image.context, buffer, VK_BUFFER_USAGE_TRANSFER_DST_BIT);
    Commands commands(*image.context);
    transition(commands, image, unless_general(image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL), scope_of(image.layout),
               transfer_read);
    vkCmdCopyImageToBuffer(commands, image, image.layout, staging, static_cast<uint32_t>(regions.size()),
                           regions.data());
    barrier(commands, transfer_write, host_read);
    commands.submit();
    return staging.read();
}

Bytes download(Image &image, uint32_t level, VkImageAspectFlags aspect)
{
    return download_regions(image, Bytes(image.level_size_bytes(level, aspect)), {image.level_region(level, aspect)});
}

} // namespace tb_test
