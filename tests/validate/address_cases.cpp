// SPDX-License-Identifier: Apache-2.0
// Copies between images and device addresses.
#include "cases.h"

namespace rules
{
namespace
{

constexpr VkImageLayout general = VK_IMAGE_LAYOUT_GENERAL;
constexpr VkImageSubresourceLayers layer{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
constexpr VkImageUsageFlags transfer_usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;

void copy_directly(const Run &run, bool is_upload)
{
    const Image image(
        run.context,
        small_image(run.without(is_upload ? FEATURE(TRANSFER_DST_BIT) : FEATURE(TRANSFER_SRC_BIT)), transfer_usage));
    const AddressedBuffer memory(run.context, buffer_transfer_usage);
    const VkDeviceMemoryImageCopyKHR region{.sType = TYPE(DEVICE_MEMORY_IMAGE_COPY_KHR),
                                            .addressRange = memory.range,
                                            .imageSubresource = layer,
                                            .imageLayout = general,
                                            .imageExtent = {4, 4, 1}};
    const VkCopyDeviceMemoryImageInfoKHR info{TYPE(COPY_DEVICE_MEMORY_IMAGE_INFO_KHR), nullptr, image, 1, &region};
    const Commands commands(run.context);
    is_upload ? TB_PROC(run.context, vkCmdCopyMemoryToImageKHR)(commands, &info)
              : TB_PROC(run.context, vkCmdCopyImageToMemoryKHR)(commands, &info);
}

void copy_indirectly(const Run &run, bool is_nv, VkFormat format)
{
    const Image image(run.context, small_image(format, transfer_usage));
    const AddressedBuffer regions(run.context, VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT);
    const uint32_t stride = sizeof(VkCopyMemoryToImageIndirectCommandKHR);
    const VkCopyMemoryToImageIndirectInfoKHR info{
        .sType = TYPE(COPY_MEMORY_TO_IMAGE_INDIRECT_INFO_KHR),
        .copyCount = 1,
        .copyAddressRange = {regions.range.address, regions.range.size, stride},
        .dstImage = image,
        .dstImageLayout = general,
        .pImageSubresources = &layer};
    const Commands commands(run.context);
    if (is_nv)
        TB_PROC(run.context, vkCmdCopyMemoryToImageIndirectNV)
    (commands, regions.range.address, 1, stride, image, general, &layer);
    else TB_PROC(run.context, vkCmdCopyMemoryToImageIndirectKHR)(commands, &info);
}

} // namespace

void add_address_cases(Cases &cases)
{
    const Device recent = Device::recent_with_transfer_family;
    const VkFormatFeatureFlags2 destination = FEATURE(TRANSFER_DST_BIT),
                                indirect = FEATURE(COPY_IMAGE_INDIRECT_DST_BIT_KHR);
    cases.insert(cases.end(), {
                                  {{"vkCmdCopyBufferToImage-dstImage-01997"},
                                   [](const Run &run) { copy_directly(run, true); },
                                   recent,
                                   khronos_omits_this_form},
                                  {{"vkCmdCopyImageToBuffer-srcImage-01998"},
                                   [](const Run &run) { copy_directly(run, false); },
                                   recent,
                                   khronos_omits_this_form},
                                  {{"VkCopyMemoryToImageIndirectInfoKHR-dstImage-10974"},
                                   [=](const Run &run) { copy_indirectly(run, false, run.without(destination)); },
                                   recent},
                                  {{"VkCopyMemoryToImageIndirectInfoKHR-dstImage-10955"},
                                   [=](const Run &run) { copy_indirectly(run, false, run.without(indirect)); },
                                   recent},
                                  // The older form does not need the newer one's feature.
                                  {{"vkCmdCopyMemoryToImageIndirectNV-dstImage-10974"},
                                   [=](const Run &run) {
                                       copy_indirectly(run, true, format_without(run.pick(destination, indirect)));
                                   },
                                   recent,
                                   khronos_omits_this_form},
                              });
}

} // namespace rules
