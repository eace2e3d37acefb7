// SPDX-License-Identifier: Apache-2.0
#include "emulate/transfer/recorder.h"

#include "meta/restore.h"

static struct tb_recorder *recorder_of(struct tb_transfer *transfer)
{
    return (struct tb_recorder *)transfer;
}

static VkCommandBuffer handle_of(struct tb_transfer *transfer)
{
    return recorder_of(transfer)->cmd_buffer->handle;
}

static void write_uniforms(struct tb_transfer *transfer, const struct tb_scratch *scratch,
                           const struct tb_batch_uniforms *uniforms, size_t size_bytes)
{
    transfer->device->next.CmdUpdateBuffer(handle_of(transfer), scratch->uniforms.buffer, scratch->uniforms.offset,
                                           size_bytes, uniforms);
}

static void copy_runs_by_address(struct tb_transfer *transfer, VkDeviceAddress from, VkDeviceAddress to, uint32_t count,
                                 const VkBufferCopy *runs)
{
    // These are valid whatever the buffers' usage.
    VkAddressCommandFlagsKHR flags = VK_ADDRESS_COMMAND_UNKNOWN_STORAGE_BUFFER_USAGE_BIT_KHR;
    if (tb_device_has(transfer->device, 0, VK_EXT_TRANSFORM_FEEDBACK_EXTENSION_NAME))
        flags |= VK_ADDRESS_COMMAND_UNKNOWN_TRANSFORM_FEEDBACK_BUFFER_USAGE_BIT_KHR;
    VkDeviceMemoryCopyKHR regions[32];
    VkCopyDeviceMemoryInfoKHR info = {.sType = VK_STRUCTURE_TYPE_COPY_DEVICE_MEMORY_INFO_KHR, .pRegions = regions};
    for (uint32_t i = 0; i < count; i++) {
        regions[info.regionCount++] = (VkDeviceMemoryCopyKHR){
            .sType = VK_STRUCTURE_TYPE_DEVICE_MEMORY_COPY_KHR,
            .srcRange = {from + runs[i].srcOffset, runs[i].size},
            .srcFlags = flags,
            .dstRange = {to + runs[i].dstOffset, runs[i].size},
            .dstFlags = flags,
        };
        if (info.regionCount == TB_COUNT_OF(regions) || i + 1 == count) {
            transfer->device->next.CmdCopyMemoryKHR(handle_of(transfer), &info);
            info.regionCount = 0;
        }
    }
}

static void copy_runs(struct tb_transfer *transfer, struct tb_linear from, struct tb_linear to, uint32_t count,
                      const VkBufferCopy *runs)
{
    if (from.buffer && to.buffer)
        transfer->device->next.CmdCopyBuffer(handle_of(transfer), from.buffer, to.buffer, count, runs);
    else
        copy_runs_by_address(transfer, from.address, to.address, count, runs);
}

static void copy_regions(struct tb_transfer *transfer, enum tb_copy_direction direction, struct tb_linear scratch,
                         VkImage image, VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions)
{
    if (direction == TB_INTO_SCRATCH)
        transfer->device->next.CmdCopyImageToBuffer(handle_of(transfer), image, layout, scratch.buffer, count, regions);
    else
        transfer->device->next.CmdCopyBufferToImage(handle_of(transfer), scratch.buffer, image, layout, count, regions);
}

static void barrier(struct tb_transfer *transfer, VkPipelineStageFlags before, VkPipelineStageFlags after)
{
    tb_record_barrier(transfer->device, handle_of(transfer), before, after);
}

static void dispatch(struct tb_transfer *transfer, const struct tb_scratch *scratch, enum tb_pass pass,
                     const struct tb_kernel *kernel, uint32_t block_count)
{
    struct tb_recorder *recorder = recorder_of(transfer);
    if (!recorder->has_dispatched)
        tb_meta_suspend(recorder->cmd_buffer);
    recorder->has_dispatched = true;
    tb_meta_pipelines_dispatch(&transfer->device->parts.meta->pipelines, handle_of(transfer), kernel,
                               scratch->sets[pass], block_count);
}

struct tb_recorder tb_recorder_begin(struct tb_cmd_buffer *cmd_buffer, const char *command)
{
    static const struct tb_transfer_ops ops = {write_uniforms, copy_runs, copy_regions, barrier, dispatch};
    struct tb_device *device = cmd_buffer->device;
    const struct tb_transfer transfer = {
        .ops = &ops,
        .command = command,
        .device = device,
        .worker = device,
        .scratch = &cmd_buffer->parts.meta->scratch,
        .can_dispatch = tb_cmd_buffer_can(cmd_buffer, VK_QUEUE_COMPUTE_BIT),
        .status = cmd_buffer->status,
    };
    return (struct tb_recorder){.transfer = transfer, .cmd_buffer = cmd_buffer};
}

void tb_recorder_end(struct tb_recorder *recorder)
{
    tb_cmd_buffer_fail(recorder->cmd_buffer, recorder->transfer.status);
    if (recorder->has_dispatched)
        tb_meta_resume(recorder->cmd_buffer);
}
