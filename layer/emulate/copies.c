// The copy commands. Those that touch no converted image go to the driver as they are.
#include <stdlib.h>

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

static const void *region_at(struct regions regions, uint32_t index)
{
    return regions.first + index * regions.stride_bytes;
}

// Uploads wait for the next command that could order anything after them, so that many share one dispatch.
#define MAX_WAITING_UPLOADS 1024

// Groups by format, and otherwise keeps the order of recording.
static int compare_uploads(const void *a, const void *b)
{
    const struct tb_upload *first = a;
    const struct tb_upload *second = b;
    if (first->format != second->format)
        return first->format < second->format ? -1 : 1;
    return (first->index > second->index) - (first->index < second->index);
}

static void record(struct tb_commands *commands, const char *command, struct tb_arena *arena, uint32_t count,
                   const struct tb_move *moves)
{
    struct tb_recorder recorder = tb_recorder_begin(commands, command);
    if (arena->has_failed)
        tb_commands_fail(commands, VK_ERROR_OUT_OF_HOST_MEMORY);
    else
        tb_transfer(&recorder.engine, count, moves);
    tb_recorder_end(&recorder);
    tb_arena_finish(arena);
}

void tb_emulate_record_uploads(struct tb_commands *commands)
{
    struct tb_emulate_commands *emulate = commands->parts.emulate;
    if (!emulate->upload_count)
        return;
    qsort(emulate->uploads, emulate->upload_count, sizeof *emulate->uploads, compare_uploads);

    struct tb_arena arena;
    tb_arena_init(&arena, commands->allocator);
    struct tb_move *moves = tb_arena_alloc(&arena, emulate->upload_count, sizeof *moves);
    uint32_t count = 0;
    for (uint32_t i = 0; moves && i < emulate->upload_count; i++) {
        const struct tb_upload *upload = &emulate->uploads[i];
        const struct tb_side from = {.linear.buffer = upload->buffer};
        const struct tb_side to = tb_image_side(tb_image_of(commands->device, upload->image), upload->layout);
        if (tb_image_is_converted(to.image))
            count += tb_moves_of_region(commands->device, upload->command, &from, &to, &upload->region, &moves[count]);
    }
    emulate->upload_count = 0;
    record(commands, emulate->uploads->command, &arena, count, moves);
}

static void upload(struct tb_commands *commands, const char *command, VkBuffer buffer, const struct tb_image *image,
                   VkImageLayout layout, struct regions regions)
{
    struct tb_emulate_commands *emulate = commands->parts.emulate;
    const struct tb_side from = {.linear.buffer = buffer};
    const struct tb_side to = tb_image_side(image, layout);
    for (uint32_t i = 0; i < regions.count; i++) {
        struct tb_move move;
        if (!tb_moves_of_region(commands->device, command, &from, &to, region_at(regions, i), &move))
            continue;
        if (emulate->upload_count == MAX_WAITING_UPLOADS)
            tb_emulate_record_uploads(commands);
        const uint32_t index = emulate->upload_count;
        if (!tb_reserve(commands->allocator, &emulate->uploads, &emulate->upload_capacity, index + 1,
                        sizeof *emulate->uploads)) {
            tb_commands_fail(commands, VK_ERROR_OUT_OF_HOST_MEMORY);
            return;
        }
        emulate->uploads[emulate->upload_count++] =
            (struct tb_upload){command,
                               image->format,
                               index,
                               buffer,
                               image->handle,
                               layout,
                               *(const VkBufferImageCopy *)region_at(regions, i)};
    }
}

static void copy(struct tb_commands *commands, const char *command, struct tb_side from, struct tb_side to,
                 struct regions regions)
{
    tb_emulate_record_uploads(commands);
    struct tb_arena arena;
    tb_arena_init(&arena, commands->allocator);
    struct tb_move *moves = tb_arena_alloc(&arena, regions.count, 2 * sizeof *moves);
    uint32_t count = 0;
    for (uint32_t i = 0; moves && i < regions.count; i++)
        count += tb_moves_of_region(commands->device, command, &from, &to, region_at(regions, i), &moves[count]);
    record(commands, command, &arena, count, moves);
}

void tb_emulate_CmdCopyBufferToImage(struct tb_commands *commands, VkBuffer buffer, VkImage handle,
                                     VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions)
{
    const struct tb_image *image = tb_image_of(commands->device, handle);
    if (tb_image_is_converted(image))
        upload(commands, "vkCmdCopyBufferToImage", buffer, image, layout, OLD_REGIONS(count, regions));
    else
        commands->device->next.CmdCopyBufferToImage(commands->handle, buffer, handle, layout, count, regions);
}

void tb_emulate_CmdCopyBufferToImage2(struct tb_commands *commands, const VkCopyBufferToImageInfo2 *info)
{
    const struct tb_image *image = tb_image_of(commands->device, info->dstImage);
    if (tb_image_is_converted(image))
        upload(commands, "vkCmdCopyBufferToImage2", info->srcBuffer, image, info->dstImageLayout,
               NEW_REGIONS(info, bufferOffset));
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
