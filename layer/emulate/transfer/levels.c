// SPDX-License-Identifier: Apache-2.0
#include "emulate/transfer/levels.h"

#include "generated/emulate/steps.h"

void tb_record_transition(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, VkImageSubresourceRange range,
                          VkImageLayout old_layout, VkImageLayout new_layout)
{
    // What was written before comes with the memory barrier. The image barrier then does not look like a shader's
    // write.
    tb_record_full_barrier(cmd_buffer->device, cmd_buffer->handle);
    const VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = old_layout,
        .newLayout = new_layout,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image->handle,
        .subresourceRange = range,
    };
    if (old_layout != new_layout)
        tb_views_CmdPipelineBarrier(cmd_buffer, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                    0, 0, NULL, 0, NULL, 1, &barrier, cmd_buffer->device->next.CmdPipelineBarrier);
}

struct tb_block_copy tb_copy_to_level(struct tb_linear from, VkDeviceSize offset_bytes, const struct tb_image *image,
                                      VkImageAspectFlags aspect, uint32_t level, uint32_t first_slice,
                                      uint32_t slice_count)
{
    VkExtent3D extent = tb_image_level_blocks(image, level);
    extent.depth = slice_count;
    struct tb_block_copy copy = {
        .from = tb_location_packed(offset_bytes, extent, tb_format_aspect_bytes(tb_format_info(image->format), aspect)),
        .to = {.resource = tb_image_resource(image, VK_IMAGE_LAYOUT_GENERAL),
               .aspect = aspect,
               .level = level,
               .slice = first_slice},
        .extent_blocks = extent,
    };
    copy.from.resource.linear = from;
    return copy;
}

void tb_record_copy(struct tb_cmd_buffer *cmd_buffer, const char *command, const struct tb_block_copy *copy)
{
    struct tb_recorder recorder = tb_recorder_begin(cmd_buffer, command);
    tb_transfer_run(&recorder.transfer, 1, copy);
    tb_recorder_end(&recorder);
}
