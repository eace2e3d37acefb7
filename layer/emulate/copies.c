// The copy commands. Those that touch no converted image go to the driver as they are.
#include "emulate/recorder.h"
#include "generated/hooks.h"

// The regions of a command in either form: a `2` struct is the old one after an sType and a pNext.
struct regions {
    uint32_t count;
    const char *first;
    size_t stride_bytes;
};

#define OLD_REGIONS(count, regions) ((struct regions){count, (const char *)(regions), sizeof *(regions)})
#define NEW_REGIONS(info, member)                                                                                      \
    ((struct regions){(info)->regionCount, (const char *)&(info)->pRegions->member, sizeof *(info)->pRegions})

static uint32_t add_moves(struct tb_commands *commands, const char *command, const struct tb_side *from,
                          const struct tb_side *to, const void *region, struct tb_move *moves)
{
    if (!from->image)
        return tb_move_of_upload(commands->device, command, to->image, region, moves);
    if (!to->image)
        return tb_move_of_download(commands->device, command, from->image, region, moves);
    return tb_moves_of_image_copy(commands->device, command, from->image, to->image, region, moves);
}

static void copy(struct tb_commands *commands, const char *command, struct tb_side from, struct tb_side to,
                 struct regions regions)
{
    struct tb_arena arena;
    tb_arena_init(&arena, commands->allocator);
    struct tb_move *moves = tb_arena_alloc(&arena, regions.count, (from.image && to.image ? 2 : 1) * sizeof *moves);
    if (moves) {
        uint32_t count = 0;
        for (uint32_t i = 0; i < regions.count; i++)
            count += add_moves(commands, command, &from, &to, regions.first + i * regions.stride_bytes, &moves[count]);
        struct tb_recorder recorder = tb_recorder_begin(commands, command);
        tb_transfer(&recorder.engine, &from, &to, count, moves);
        tb_recorder_end(&recorder);
    } else {
        tb_commands_fail(commands, VK_ERROR_OUT_OF_HOST_MEMORY);
    }
    tb_arena_finish(&arena);
}

void tb_emulate_CmdCopyBufferToImage(struct tb_commands *commands, VkBuffer buffer, VkImage handle,
                                     VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions)
{
    const struct tb_image *image = tb_image_of(commands->device, handle);
    if (tb_image_is_converted(image))
        copy(commands, "vkCmdCopyBufferToImage", (struct tb_side){.linear.buffer = buffer},
             tb_image_side(image, layout), OLD_REGIONS(count, regions));
    else
        commands->device->next.CmdCopyBufferToImage(commands->handle, buffer, handle, layout, count, regions);
}

void tb_emulate_CmdCopyBufferToImage2(struct tb_commands *commands, const VkCopyBufferToImageInfo2 *info)
{
    const struct tb_image *image = tb_image_of(commands->device, info->dstImage);
    if (tb_image_is_converted(image))
        copy(commands, "vkCmdCopyBufferToImage2", (struct tb_side){.linear.buffer = info->srcBuffer},
             tb_image_side(image, info->dstImageLayout), NEW_REGIONS(info, bufferOffset));
    else
        commands->device->next.CmdCopyBufferToImage2(commands->handle, info);
}

void tb_emulate_CmdCopyImageToBuffer(struct tb_commands *commands, VkImage handle, VkImageLayout layout,
                                     VkBuffer buffer, uint32_t count, const VkBufferImageCopy *regions)
{
    const struct tb_image *image = tb_image_of(commands->device, handle);
    if (tb_image_is_converted(image))
        copy(commands, "vkCmdCopyImageToBuffer", tb_image_side(image, layout),
             (struct tb_side){.linear.buffer = buffer}, OLD_REGIONS(count, regions));
    else
        commands->device->next.CmdCopyImageToBuffer(commands->handle, handle, layout, buffer, count, regions);
}

void tb_emulate_CmdCopyImageToBuffer2(struct tb_commands *commands, const VkCopyImageToBufferInfo2 *info)
{
    const struct tb_image *image = tb_image_of(commands->device, info->srcImage);
    if (tb_image_is_converted(image))
        copy(commands, "vkCmdCopyImageToBuffer2", tb_image_side(image, info->srcImageLayout),
             (struct tb_side){.linear.buffer = info->dstBuffer}, NEW_REGIONS(info, bufferOffset));
    else
        commands->device->next.CmdCopyImageToBuffer2(commands->handle, info);
}

void tb_emulate_CmdCopyImage(struct tb_commands *commands, VkImage source_handle, VkImageLayout source_layout,
                             VkImage destination_handle, VkImageLayout destination_layout, uint32_t count,
                             const VkImageCopy *regions)
{
    const struct tb_image *source = tb_image_of(commands->device, source_handle);
    const struct tb_image *destination = tb_image_of(commands->device, destination_handle);
    if (tb_transfer_is_needed(source, destination))
        copy(commands, "vkCmdCopyImage", tb_image_side(source, source_layout),
             tb_image_side(destination, destination_layout), OLD_REGIONS(count, regions));
    else
        commands->device->next.CmdCopyImage(commands->handle, source_handle, source_layout, destination_handle,
                                            destination_layout, count, regions);
}

void tb_emulate_CmdCopyImage2(struct tb_commands *commands, const VkCopyImageInfo2 *info)
{
    const struct tb_image *source = tb_image_of(commands->device, info->srcImage);
    const struct tb_image *destination = tb_image_of(commands->device, info->dstImage);
    if (tb_transfer_is_needed(source, destination))
        copy(commands, "vkCmdCopyImage2", tb_image_side(source, info->srcImageLayout),
             tb_image_side(destination, info->dstImageLayout), NEW_REGIONS(info, srcSubresource));
    else
        commands->device->next.CmdCopyImage2(commands->handle, info);
}
