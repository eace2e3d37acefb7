// SPDX-License-Identifier: Apache-2.0
// The copy commands. Those that touch no converted image go to the driver as they are.
#include <stdlib.h>

#include "emulate/transfer/recorder.h"
#include "emulate/transfer/samples.h"
#include "generated/emulate/steps.h"

// The regions of a command in either form: a `2` struct is the old one after an sType and a pNext.
struct regions {
    uint32_t count;
    const char *first;
    size_t stride_bytes;
};

#define OLD_REGIONS(count, items) ((struct regions){count, (const char *)(items), sizeof *(items)})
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

static void record(struct tb_cmd_buffer *cmd_buffer, const char *command, struct tb_arena *arena, uint32_t count,
                   const struct tb_block_copy *copies)
{
    struct tb_recorder recorder = tb_recorder_begin(cmd_buffer, command);
    if (arena->has_failed)
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    else
        tb_transfer_run(&recorder.transfer, count, copies);
    tb_recorder_end(&recorder);
    tb_arena_finish(arena);
}

void tb_emulate_record_uploads(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_emulate_cmd_buffer *emulate = cmd_buffer->parts.emulate;
    if (!emulate->upload_count)
        return;
    qsort(emulate->uploads, emulate->upload_count, sizeof *emulate->uploads, compare_uploads);

    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    struct tb_block_copy *copies = tb_arena_alloc(&arena, emulate->upload_count, sizeof *copies);
    uint32_t count = 0;
    for (uint32_t i = 0; copies && i < emulate->upload_count; i++) {
        const struct tb_upload *upload = &emulate->uploads[i];
        const struct tb_copy_resource from = {.linear.buffer = upload->buffer};
        const struct tb_copy_resource to =
            tb_image_resource(tb_image_of(cmd_buffer->device, upload->image), upload->layout);
        if (tb_image_is_converted(to.image))
            count += tb_block_copies_of_region(cmd_buffer->device, upload->command, &from, &to, &upload->region,
                                               &copies[count]);
    }
    emulate->upload_count = 0;
    record(cmd_buffer, emulate->uploads->command, &arena, count, copies);
}

static void upload(struct tb_cmd_buffer *cmd_buffer, const char *command, VkBuffer buffer, const struct tb_image *image,
                   VkImageLayout layout, struct regions regions)
{
    struct tb_emulate_cmd_buffer *emulate = cmd_buffer->parts.emulate;
    const struct tb_copy_resource from = {.linear.buffer = buffer};
    const struct tb_copy_resource to = tb_image_resource(image, layout);
    for (uint32_t i = 0; i < regions.count; i++) {
        struct tb_block_copy copy;
        if (!tb_block_copies_of_region(cmd_buffer->device, command, &from, &to, region_at(regions, i), &copy))
            continue;
        if (emulate->upload_count == MAX_WAITING_UPLOADS)
            tb_emulate_record_uploads(cmd_buffer);
        const uint32_t index = emulate->upload_count;
        if (!tb_reserve(cmd_buffer->allocator, &emulate->uploads, &emulate->upload_capacity, index + 1,
                        sizeof *emulate->uploads)) {
            tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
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

static void copy(struct tb_cmd_buffer *cmd_buffer, const char *command, struct tb_copy_resource from,
                 struct tb_copy_resource to, struct regions regions)
{
    tb_emulate_record_uploads(cmd_buffer);
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    struct tb_block_copy *copies = tb_arena_alloc(&arena, regions.count, 2 * sizeof *copies);
    uint32_t count = 0;
    for (uint32_t i = 0; copies && i < regions.count; i++)
        count +=
            tb_block_copies_of_region(cmd_buffer->device, command, &from, &to, region_at(regions, i), &copies[count]);
    // Those that are left over get a message from the usual path.
    while (from.image->samples != VK_SAMPLE_COUNT_1_BIT && to.image && count &&
           tb_copy_samples(cmd_buffer, command, &copies[count - 1]))
        count--;
    record(cmd_buffer, command, &arena, count, copies);
}

void tb_emulate_CmdCopyBufferToImage(struct tb_cmd_buffer *cmd_buffer, VkBuffer buffer, VkImage handle,
                                     VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions)
{
    const struct tb_image *image = tb_image_of(cmd_buffer->device, handle);
    if (tb_image_is_converted(image))
        upload(cmd_buffer, "vkCmdCopyBufferToImage", buffer, image, layout, OLD_REGIONS(count, regions));
    else
        cmd_buffer->device->next.CmdCopyBufferToImage(cmd_buffer->handle, buffer, handle, layout, count, regions);
}

void tb_emulate_CmdCopyBufferToImage2(struct tb_cmd_buffer *cmd_buffer, const VkCopyBufferToImageInfo2 *info)
{
    const struct tb_image *image = tb_image_of(cmd_buffer->device, info->dstImage);
    if (tb_image_is_converted(image))
        upload(cmd_buffer, "vkCmdCopyBufferToImage2", info->srcBuffer, image, info->dstImageLayout,
               NEW_REGIONS(info, bufferOffset));
    else
        cmd_buffer->device->next.CmdCopyBufferToImage2(cmd_buffer->handle, info);
}

void tb_emulate_CmdCopyImageToBuffer(struct tb_cmd_buffer *cmd_buffer, VkImage handle, VkImageLayout layout,
                                     VkBuffer buffer, uint32_t count, const VkBufferImageCopy *regions)
{
    const struct tb_image *image = tb_image_of(cmd_buffer->device, handle);
    if (tb_image_is_converted(image))
        copy(cmd_buffer, "vkCmdCopyImageToBuffer", tb_image_resource(image, layout),
             (struct tb_copy_resource){.linear.buffer = buffer}, OLD_REGIONS(count, regions));
    else
        cmd_buffer->device->next.CmdCopyImageToBuffer(cmd_buffer->handle, handle, layout, buffer, count, regions);
}

void tb_emulate_CmdCopyImageToBuffer2(struct tb_cmd_buffer *cmd_buffer, const VkCopyImageToBufferInfo2 *info)
{
    const struct tb_image *image = tb_image_of(cmd_buffer->device, info->srcImage);
    if (tb_image_is_converted(image))
        copy(cmd_buffer, "vkCmdCopyImageToBuffer2", tb_image_resource(image, info->srcImageLayout),
             (struct tb_copy_resource){.linear.buffer = info->dstBuffer}, NEW_REGIONS(info, bufferOffset));
    else
        cmd_buffer->device->next.CmdCopyImageToBuffer2(cmd_buffer->handle, info);
}

void tb_emulate_CmdCopyImage(struct tb_cmd_buffer *cmd_buffer, VkImage source_handle, VkImageLayout source_layout,
                             VkImage destination_handle, VkImageLayout destination_layout, uint32_t count,
                             const VkImageCopy *regions)
{
    const struct tb_image *source = tb_image_of(cmd_buffer->device, source_handle);
    const struct tb_image *destination = tb_image_of(cmd_buffer->device, destination_handle);
    if (tb_transfer_is_needed(source, destination))
        copy(cmd_buffer, "vkCmdCopyImage", tb_image_resource(source, source_layout),
             tb_image_resource(destination, destination_layout), OLD_REGIONS(count, regions));
    else
        cmd_buffer->device->next.CmdCopyImage(cmd_buffer->handle, source_handle, source_layout, destination_handle,
                                              destination_layout, count, regions);
}

void tb_emulate_CmdCopyImage2(struct tb_cmd_buffer *cmd_buffer, const VkCopyImageInfo2 *info)
{
    const struct tb_image *source = tb_image_of(cmd_buffer->device, info->srcImage);
    const struct tb_image *destination = tb_image_of(cmd_buffer->device, info->dstImage);
    if (tb_transfer_is_needed(source, destination))
        copy(cmd_buffer, "vkCmdCopyImage2", tb_image_resource(source, info->srcImageLayout),
             tb_image_resource(destination, info->dstImageLayout), NEW_REGIONS(info, srcSubresource));
    else
        cmd_buffer->device->next.CmdCopyImage2(cmd_buffer->handle, info);
}

// The same region in a null buffer, whose offsets are addresses.
static VkBufferImageCopy region_at_address(const VkDeviceMemoryImageCopyKHR *region)
{
    return (VkBufferImageCopy){
        .bufferOffset = region->addressRange.address,
        .bufferRowLength = region->addressRowLength,
        .bufferImageHeight = region->addressImageHeight,
        .imageSubresource = region->imageSubresource,
        .imageOffset = region->imageOffset,
        .imageExtent = region->imageExtent,
    };
}

void tb_emulate_CmdCopyMemoryToImageKHR(struct tb_cmd_buffer *cmd_buffer, const VkCopyDeviceMemoryImageInfoKHR *info)
{
    const struct tb_image *image = info ? tb_image_of(cmd_buffer->device, info->image) : NULL;
    if (!tb_image_is_converted(image)) {
        cmd_buffer->device->next.CmdCopyMemoryToImageKHR(cmd_buffer->handle, info);
        return;
    }
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkBufferImageCopy region = region_at_address(&info->pRegions[i]);
        upload(cmd_buffer, "vkCmdCopyMemoryToImageKHR", VK_NULL_HANDLE, image, info->pRegions[i].imageLayout,
               OLD_REGIONS(1, &region));
    }
}

void tb_emulate_CmdCopyImageToMemoryKHR(struct tb_cmd_buffer *cmd_buffer, const VkCopyDeviceMemoryImageInfoKHR *info)
{
    const struct tb_image *image = info ? tb_image_of(cmd_buffer->device, info->image) : NULL;
    if (!tb_image_is_converted(image)) {
        cmd_buffer->device->next.CmdCopyImageToMemoryKHR(cmd_buffer->handle, info);
        return;
    }
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkBufferImageCopy region = region_at_address(&info->pRegions[i]);
        copy(cmd_buffer, "vkCmdCopyImageToMemoryKHR", tb_image_resource(image, info->pRegions[i].imageLayout),
             (struct tb_copy_resource){0}, OLD_REGIONS(1, &region));
    }
}
