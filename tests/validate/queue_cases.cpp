// SPDX-License-Identifier: Apache-2.0
// Depth and stencil copies on queues without graphics.
#include "cases.h"

namespace rules
{
namespace
{

constexpr VkImageLayout general = VK_IMAGE_LAYOUT_GENERAL;

// In the order of their VUIDs.
enum class Direction {
    upload,
    from_color,
    to_color,
    download
};

void copy_images(const Run &run, VkCommandBuffer commands, bool is_version_2, VkImage from,
                 VkImageAspectFlags from_aspect, VkImage to, VkImageAspectFlags to_aspect)
{
    const VkImageCopy region{{from_aspect, 0, 0, 1}, {}, {to_aspect, 0, 0, 1}, {}, {16, 16, 1}};
    const VkImageCopy2 region2{TYPE(IMAGE_COPY_2),    nullptr, region.srcSubresource, {},
                               region.dstSubresource, {},      region.extent};
    const VkCopyImageInfo2 info{TYPE(COPY_IMAGE_INFO_2), nullptr, from, general, to, general, 1, &region2};
    is_version_2 ? EITHER(run, vkCmdCopyImage2)(commands, &info)
                 : vkCmdCopyImage(commands, from, general, to, general, 1, &region);
}

void copy(const Run &run, uint32_t family, Direction direction, bool is_version_2, VkFormat format,
          VkImageAspectFlags aspect)
{
    const VkImageUsageFlags usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
    const Image image(run.context, small_image(format, usage));
    const Image color(run.context,
                      small_image(aspect == VK_IMAGE_ASPECT_DEPTH_BIT ? VK_FORMAT_R32_UINT : VK_FORMAT_R8_UINT, usage));
    const Buffer buffer(run.context, 1024);
    const Commands commands(run.context, {.family = family});
    const VkBufferImageCopy region = image.level_region(0, aspect);
    const VkBufferImageCopy2 region2{TYPE(BUFFER_IMAGE_COPY_2), nullptr, 0, 0, 0, region.imageSubresource, {},
                                     region.imageExtent};
    const VkCopyBufferToImageInfo2 up{TYPE(COPY_BUFFER_TO_IMAGE_INFO_2), nullptr, buffer, image, general, 1, &region2};
    const VkCopyImageToBufferInfo2 down{
        TYPE(COPY_IMAGE_TO_BUFFER_INFO_2), nullptr, image, general, buffer, 1, &region2};
    if (direction == Direction::upload)
        is_version_2 ? EITHER(run, vkCmdCopyBufferToImage2)(commands, &up)
                     : vkCmdCopyBufferToImage(commands, buffer, image, general, 1, &region);
    else if (direction == Direction::download)
        is_version_2 ? EITHER(run, vkCmdCopyImageToBuffer2)(commands, &down)
                     : vkCmdCopyImageToBuffer(commands, image, general, buffer, 1, &region);
    else if (direction == Direction::from_color)
        copy_images(run, commands, is_version_2, color, VK_IMAGE_ASPECT_COLOR_BIT, image, aspect);
    else
        copy_images(run, commands, is_version_2, image, aspect, color, VK_IMAGE_ASPECT_COLOR_BIT);
}

struct Lack {
    VkImageAspectFlags aspect;
    Device device;
    VkFormatFeatureFlags2 feature;
    VkFormatFeatureFlags2 feature_of_other_queue;
};

// Three twins: a format that lacks only the other queue's feature, the graphics queue, and a copy that keeps its
// aspect.
void copy_without_graphics(const Run &run, Direction direction, bool is_version_2, const Lack &lack)
{
    const VkFormat lacking = format_without(lack.feature, depth_format);
    copy(run, 1, direction, is_version_2, run.pick(lacking, format_without(lack.feature_of_other_queue, depth_format)),
         lack.aspect);
    copy(run, 0, direction, is_version_2, lacking, lack.aspect);
    const Image from(run.context, small_image(lacking, VK_IMAGE_USAGE_TRANSFER_SRC_BIT));
    const Image to(run.context, small_image(lacking, VK_IMAGE_USAGE_TRANSFER_DST_BIT));
    copy_images(run, Commands(run.context, {.family = 1}), is_version_2, from, lack.aspect, to, lack.aspect);
}

} // namespace

void add_queue_cases(Cases &cases)
{
    const VkFormatFeatureFlags2 depth[] = {FEATURE(DEPTH_COPY_ON_COMPUTE_QUEUE_BIT_KHR),
                                           FEATURE(DEPTH_COPY_ON_TRANSFER_QUEUE_BIT_KHR)};
    const VkFormatFeatureFlags2 stencil[] = {FEATURE(STENCIL_COPY_ON_COMPUTE_QUEUE_BIT_KHR),
                                             FEATURE(STENCIL_COPY_ON_TRANSFER_QUEUE_BIT_KHR)};
    const Lack lacks[] = {
        {VK_IMAGE_ASPECT_DEPTH_BIT, Device::recent_with_compute_family, depth[0], depth[1]},
        {VK_IMAGE_ASPECT_DEPTH_BIT, Device::recent_with_transfer_family, depth[1], depth[0]},
        {VK_IMAGE_ASPECT_STENCIL_BIT, Device::recent_with_compute_family, stencil[0], stencil[1]},
        {VK_IMAGE_ASPECT_STENCIL_BIT, Device::recent_with_transfer_family, stencil[1], stencil[0]},
    };
    const std::pair<Direction, std::string> directions[] = {{Direction::upload, "vkCmdCopyBufferToImage"},
                                                            {Direction::from_color, "vkCmdCopyImage"},
                                                            {Direction::to_color, "vkCmdCopyImage"},
                                                            {Direction::download, "vkCmdCopyImageToBuffer"}};
    int number = 11778;
    for (const auto &direction : directions) {
        for (const Lack &lack : lacks) {
            for (const bool is_version_2 : {false, true}) {
                cases.push_back(
                    {{direction.second + (is_version_2 ? "2" : "") + "-commandBuffer-" + std::to_string(number)},
                     [=](const Run &run) { copy_without_graphics(run, direction.first, is_version_2, lack); },
                     lack.device});
            }
            number++;
        }
    }
}

} // namespace rules
