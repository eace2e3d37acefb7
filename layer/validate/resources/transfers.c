// SPDX-License-Identifier: Apache-2.0
// Copies, blits, resolves and clears.
#include "generated/validate/steps.h"
#include "objects/cmd_buffer.h"
#include "validate/finding.h"
#include "validate/state.h"

// Of one direction of copying, on queues without graphics: for depth, then for stencil.
struct queue_rules {
    enum tb_rule on_compute[2];
    enum tb_rule on_transfer[2];
};

static const struct queue_rules upload_rules = {
    .on_compute = {TB_RULE_DEPTH_UPLOAD_ON_COMPUTE, TB_RULE_STENCIL_UPLOAD_ON_COMPUTE},
    .on_transfer = {TB_RULE_DEPTH_UPLOAD_ON_TRANSFER, TB_RULE_STENCIL_UPLOAD_ON_TRANSFER},
};
static const struct queue_rules download_rules = {
    .on_compute = {TB_RULE_DEPTH_DOWNLOAD_ON_COMPUTE, TB_RULE_STENCIL_DOWNLOAD_ON_COMPUTE},
    .on_transfer = {TB_RULE_DEPTH_DOWNLOAD_ON_TRANSFER, TB_RULE_STENCIL_DOWNLOAD_ON_TRANSFER},
};
static const struct queue_rules from_color_rules = {
    .on_compute = {TB_RULE_DEPTH_FROM_COLOR_ON_COMPUTE, TB_RULE_STENCIL_FROM_COLOR_ON_COMPUTE},
    .on_transfer = {TB_RULE_DEPTH_FROM_COLOR_ON_TRANSFER, TB_RULE_STENCIL_FROM_COLOR_ON_TRANSFER},
};
static const struct queue_rules to_color_rules = {
    .on_compute = {TB_RULE_DEPTH_TO_COLOR_ON_COMPUTE, TB_RULE_STENCIL_TO_COLOR_ON_COMPUTE},
    .on_transfer = {TB_RULE_DEPTH_TO_COLOR_ON_TRANSFER, TB_RULE_STENCIL_TO_COLOR_ON_TRANSFER},
};

static void require_of_image(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, enum tb_rule rule, VkImage image)
{
    const struct tb_subject subject = tb_subject_of_image(cmd_buffer->device, image);
    tb_require(call, cmd_buffer->device, rule, &subject);
}

// Without maintenance10, such copies are forbidden whatever the format.
static bool has_queue_rules(const struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->device->parts.validate->has_maintenance10 &&
           !(tb_cmd_buffer_family_flags(cmd_buffer) & VK_QUEUE_GRAPHICS_BIT);
}

static void check_queue(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, const struct queue_rules *rules,
                        VkImage image, VkImageAspectFlags aspects)
{
    const enum tb_rule *pair =
        tb_cmd_buffer_family_flags(cmd_buffer) & VK_QUEUE_COMPUTE_BIT ? rules->on_compute : rules->on_transfer;
    if (aspects & VK_IMAGE_ASPECT_DEPTH_BIT)
        require_of_image(call, cmd_buffer, pair[0], image);
    if (aspects & VK_IMAGE_ASPECT_STENCIL_BIT)
        require_of_image(call, cmd_buffer, pair[1], image);
}

// The aspects that any of the regions copies, or none if no rule depends on them. `first` is in the first region.
static VkImageAspectFlags aspects_of(const struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                     const VkImageSubresourceLayers *first, size_t stride_bytes)
{
    VkImageAspectFlags aspects = 0;
    for (uint32_t i = 0; i < count && has_queue_rules(cmd_buffer); i++)
        aspects |= ((const VkImageSubresourceLayers *)((const char *)first + i * stride_bytes))->aspectMask;
    return aspects;
}

#define ASPECTS_OF(cmd_buffer, count, regions, member)                                                                 \
    ((count) ? aspects_of(cmd_buffer, count, &(regions)->member, sizeof *(regions)) : 0)

static void check_upload(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage image,
                         VkImageAspectFlags aspects)
{
    require_of_image(call, cmd_buffer, TB_RULE_UPLOAD_DESTINATION, image);
    check_queue(call, cmd_buffer, &upload_rules, image, aspects);
}

static void check_download(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage image,
                           VkImageAspectFlags aspects)
{
    require_of_image(call, cmd_buffer, TB_RULE_DOWNLOAD_SOURCE, image);
    check_queue(call, cmd_buffer, &download_rules, image, aspects);
}

static void check_copy(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage source,
                       VkImageAspectFlags source_aspects, VkImage destination, VkImageAspectFlags destination_aspects)
{
    require_of_image(call, cmd_buffer, TB_RULE_COPY_SOURCE, source);
    require_of_image(call, cmd_buffer, TB_RULE_COPY_DESTINATION, destination);
    if (source_aspects == VK_IMAGE_ASPECT_COLOR_BIT)
        check_queue(call, cmd_buffer, &from_color_rules, destination, destination_aspects);
    if (destination_aspects == VK_IMAGE_ASPECT_COLOR_BIT)
        check_queue(call, cmd_buffer, &to_color_rules, source, source_aspects);
}

static void check_blit(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage source, VkImage destination,
                       VkFilter filter)
{
    require_of_image(call, cmd_buffer, TB_RULE_BLIT_SOURCE, source);
    require_of_image(call, cmd_buffer, TB_RULE_BLIT_DESTINATION, destination);
    if (filter == VK_FILTER_LINEAR)
        require_of_image(call, cmd_buffer, TB_RULE_BLIT_LINEAR, source);
    if (filter == VK_FILTER_CUBIC_EXT)
        require_of_image(call, cmd_buffer, TB_RULE_BLIT_CUBIC, source);
}

static void check_resolve(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage source, VkImage destination)
{
    struct tb_device *device = cmd_buffer->device;
    const struct tb_subject subject = tb_subject_of_image(device, destination);
    const struct tb_format_info *format = tb_format_info(subject.format);
    const bool is_linear = subject.tiling == TB_TILING_LINEAR && device->parts.validate->has_linear_color_attachment &&
                           format && (format->aspects & VK_IMAGE_ASPECT_COLOR_BIT);
    const enum tb_rule usual =
        device->parts.validate->has_maintenance10 ? TB_RULE_RESOLVE_ATTACHMENT : TB_RULE_RESOLVE_COLOR;
    require_of_image(call, cmd_buffer, TB_RULE_RESOLVE_SOURCE, source);
    tb_require(call, device, TB_RULE_RESOLVE_DESTINATION, &subject);
    tb_require(call, device, is_linear ? TB_RULE_RESOLVE_LINEAR : usual, &subject);
}

void tb_validate_CmdCopyImage(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage source,
                              VkImageLayout source_layout, VkImage destination, VkImageLayout destination_layout,
                              uint32_t count, const VkImageCopy *regions)
{
    check_copy(call, cmd_buffer, source, ASPECTS_OF(cmd_buffer, count, regions, srcSubresource), destination,
               ASPECTS_OF(cmd_buffer, count, regions, dstSubresource));
}

void tb_validate_CmdCopyImage2(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, const VkCopyImageInfo2 *info)
{
    check_copy(call, cmd_buffer, info->srcImage,
               ASPECTS_OF(cmd_buffer, info->regionCount, info->pRegions, srcSubresource), info->dstImage,
               ASPECTS_OF(cmd_buffer, info->regionCount, info->pRegions, dstSubresource));
}

void tb_validate_CmdCopyBufferToImage(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkBuffer buffer,
                                      VkImage image, VkImageLayout layout, uint32_t count,
                                      const VkBufferImageCopy *regions)
{
    check_upload(call, cmd_buffer, image, ASPECTS_OF(cmd_buffer, count, regions, imageSubresource));
}

void tb_validate_CmdCopyBufferToImage2(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                       const VkCopyBufferToImageInfo2 *info)
{
    check_upload(call, cmd_buffer, info->dstImage,
                 ASPECTS_OF(cmd_buffer, info->regionCount, info->pRegions, imageSubresource));
}

void tb_validate_CmdCopyImageToBuffer(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage image,
                                      VkImageLayout layout, VkBuffer buffer, uint32_t count,
                                      const VkBufferImageCopy *regions)
{
    check_download(call, cmd_buffer, image, ASPECTS_OF(cmd_buffer, count, regions, imageSubresource));
}

void tb_validate_CmdCopyImageToBuffer2(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                       const VkCopyImageToBufferInfo2 *info)
{
    check_download(call, cmd_buffer, info->srcImage,
                   ASPECTS_OF(cmd_buffer, info->regionCount, info->pRegions, imageSubresource));
}

// The forms with device addresses copy depth and stencil only on graphics queues, whatever the format
// (VUID-vkCmdCopyMemoryToImageKHR-commandBuffer-13106, VUID-vkCmdCopyMemoryToImageIndirectNV-commandBuffer-07674).
void tb_validate_CmdCopyMemoryToImageKHR(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                         const VkCopyDeviceMemoryImageInfoKHR *info)
{
    if (info)
        require_of_image(call, cmd_buffer, TB_RULE_UPLOAD_DESTINATION, info->image);
}

void tb_validate_CmdCopyImageToMemoryKHR(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                         const VkCopyDeviceMemoryImageInfoKHR *info)
{
    if (info)
        require_of_image(call, cmd_buffer, TB_RULE_DOWNLOAD_SOURCE, info->image);
}

void tb_validate_CmdCopyMemoryToImageIndirectKHR(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                                 const VkCopyMemoryToImageIndirectInfoKHR *info)
{
    require_of_image(call, cmd_buffer, TB_RULE_INDIRECT_DESTINATION, info->dstImage);
    require_of_image(call, cmd_buffer, TB_RULE_INDIRECT_COPY, info->dstImage);
}

void tb_validate_CmdCopyMemoryToImageIndirectNV(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                                VkDeviceAddress address, uint32_t count, uint32_t stride, VkImage image,
                                                VkImageLayout layout, const VkImageSubresourceLayers *subresources)
{
    require_of_image(call, cmd_buffer, TB_RULE_INDIRECT_DESTINATION, image);
}

void tb_validate_CmdBlitImage(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage source,
                              VkImageLayout source_layout, VkImage destination, VkImageLayout destination_layout,
                              uint32_t count, const VkImageBlit *regions, VkFilter filter)
{
    check_blit(call, cmd_buffer, source, destination, filter);
}

void tb_validate_CmdBlitImage2(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, const VkBlitImageInfo2 *info)
{
    check_blit(call, cmd_buffer, info->srcImage, info->dstImage, info->filter);
}

void tb_validate_CmdResolveImage(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage source,
                                 VkImageLayout source_layout, VkImage destination, VkImageLayout destination_layout,
                                 uint32_t count, const VkImageResolve *regions)
{
    check_resolve(call, cmd_buffer, source, destination);
}

void tb_validate_CmdResolveImage2(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                  const VkResolveImageInfo2 *info)
{
    check_resolve(call, cmd_buffer, info->srcImage, info->dstImage);
}

void tb_validate_CmdClearColorImage(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage image,
                                    VkImageLayout layout, const VkClearColorValue *color, uint32_t count,
                                    const VkImageSubresourceRange *ranges)
{
    require_of_image(call, cmd_buffer, TB_RULE_CLEAR_COLOR, image);
}

void tb_validate_CmdClearDepthStencilImage(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage image,
                                           VkImageLayout layout, const VkClearDepthStencilValue *value, uint32_t count,
                                           const VkImageSubresourceRange *ranges)
{
    require_of_image(call, cmd_buffer, TB_RULE_CLEAR_DEPTH_STENCIL, image);
}
