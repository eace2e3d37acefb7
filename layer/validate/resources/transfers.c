// SPDX-License-Identifier: Apache-2.0
// Copies, blits, resolves and clears.
#include "generated/validate/steps.h"
#include "objects/cmd_buffer.h"
#include "validate/finding.h"
#include "validate/state.h"

static void require_of_image(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, enum tb_rule rule, VkImage image)
{
    const struct tb_subject subject = tb_subject_of_image(cmd_buffer->device, image);
    tb_require(call, cmd_buffer->device, rule, &subject);
}

static void check_copy(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage source, VkImage destination)
{
    require_of_image(call, cmd_buffer, TB_RULE_COPY_SOURCE, source);
    require_of_image(call, cmd_buffer, TB_RULE_COPY_DESTINATION, destination);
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
    const bool is_linear = subject.tiling == TB_TILING_LINEAR && device->parts.validate->has_linear_color_attachment;
    require_of_image(call, cmd_buffer, TB_RULE_RESOLVE_SOURCE, source);
    tb_require(call, device, TB_RULE_RESOLVE_DESTINATION, &subject);
    tb_require(call, device, is_linear ? TB_RULE_RESOLVE_LINEAR : TB_RULE_RESOLVE_COLOR, &subject);
}

void tb_validate_CmdCopyImage(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage source,
                              VkImageLayout source_layout, VkImage destination, VkImageLayout destination_layout,
                              uint32_t count, const VkImageCopy *regions)
{
    check_copy(call, cmd_buffer, source, destination);
}

void tb_validate_CmdCopyImage2(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, const VkCopyImageInfo2 *info)
{
    check_copy(call, cmd_buffer, info->srcImage, info->dstImage);
}

void tb_validate_CmdCopyBufferToImage(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkBuffer buffer,
                                      VkImage image, VkImageLayout layout, uint32_t count,
                                      const VkBufferImageCopy *regions)
{
    require_of_image(call, cmd_buffer, TB_RULE_UPLOAD_DESTINATION, image);
}

void tb_validate_CmdCopyBufferToImage2(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                       const VkCopyBufferToImageInfo2 *info)
{
    require_of_image(call, cmd_buffer, TB_RULE_UPLOAD_DESTINATION, info->dstImage);
}

void tb_validate_CmdCopyImageToBuffer(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkImage image,
                                      VkImageLayout layout, VkBuffer buffer, uint32_t count,
                                      const VkBufferImageCopy *regions)
{
    require_of_image(call, cmd_buffer, TB_RULE_DOWNLOAD_SOURCE, image);
}

void tb_validate_CmdCopyImageToBuffer2(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                       const VkCopyImageToBufferInfo2 *info)
{
    require_of_image(call, cmd_buffer, TB_RULE_DOWNLOAD_SOURCE, info->srcImage);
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
