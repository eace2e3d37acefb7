// SPDX-License-Identifier: Apache-2.0
// Host image copies: the steps of a transfer, carried out at once in mapped scratch.
#include "emulate/transfer/host.h"

#include <string.h>

#include "emulate/transfer/transfer.h"
#include "generated/emulate/steps.h"

struct host_copy {
    struct tb_transfer transfer;
    struct tb_list scratch;
};

static void write_uniforms(struct tb_transfer *transfer, const struct tb_scratch *scratch,
                           const struct tb_batch_uniforms *uniforms, size_t size_bytes)
{
    memcpy(scratch->range->mapped + (scratch->uniforms.offset - scratch->range->offset_bytes), uniforms, size_bytes);
}

static void copy_runs(struct tb_transfer *transfer, struct tb_linear from, struct tb_linear to, uint32_t count,
                      const VkBufferCopy *runs)
{
    // An image without VK_IMAGE_USAGE_HOST_TRANSFER_BIT keeps its blocks where the host cannot reach them.
    if (!from.base || !to.base)
        transfer->status = VK_ERROR_MEMORY_MAP_FAILED;
    for (uint32_t i = 0; i < count && transfer->status == VK_SUCCESS; i++)
        memcpy(to.base + runs[i].dstOffset, from.base + runs[i].srcOffset, runs[i].size);
}

#define HOST_REGION(type, pointer, region)                                                                             \
    {                                                                                                                  \
        type, NULL, pointer, (region)->bufferRowLength, (region)->bufferImageHeight, (region)->imageSubresource,       \
            (region)->imageOffset, (region)->imageExtent                                                               \
    }

static void copy_regions(struct tb_transfer *transfer, enum tb_copy_direction direction, struct tb_linear scratch,
                         VkImage image, VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions)
{
    const struct tb_device *device = transfer->device;
    for (const VkBufferImageCopy *region = regions; region < regions + count && transfer->status == VK_SUCCESS;
         region++) {
        uint8_t *pointer = scratch.base + region->bufferOffset;
        if (direction == TB_INTO_SCRATCH) {
            const VkImageToMemoryCopy copy = HOST_REGION(VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY, pointer, region);
            const VkCopyImageToMemoryInfo info = {
                VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO, NULL, 0, image, layout, 1, &copy};
            transfer->status = device->next.CopyImageToMemory(device->handle, &info);
        } else {
            const VkMemoryToImageCopy copy = HOST_REGION(VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, pointer, region);
            const VkCopyMemoryToImageInfo info = {
                VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, NULL, 0, image, layout, 1, &copy};
            transfer->status = device->next.CopyMemoryToImage(device->handle, &info);
        }
    }
}

// Each step has ended before the next begins.
static void barrier(struct tb_transfer *transfer, VkPipelineStageFlags before, VkPipelineStageFlags after) {}

static void dispatch(struct tb_transfer *transfer, const struct tb_scratch *scratch, enum tb_pass pass,
                     const struct tb_kernel *kernel, uint32_t block_count)
{
    if (transfer->status == VK_SUCCESS)
        transfer->status =
            tb_private_device_run(transfer->device->parts.emulate->host, kernel, scratch->sets[pass], block_count);
}

// Host copies of converted images take turns.
static void begin(struct host_copy *copy, struct tb_device *device, const char *command)
{
    static const struct tb_transfer_ops ops = {write_uniforms, copy_runs, copy_regions, barrier, dispatch};
    struct tb_emulate_device *emulate = device->parts.emulate;
    tb_mutex_lock(&emulate->host_mutex);
    const VkResult result = emulate->host ? VK_SUCCESS : tb_private_device_create(device, &emulate->host);
    tb_list_init(&copy->scratch);
    copy->transfer = (struct tb_transfer){
        .ops = &ops,
        .command = command,
        .device = device,
        .worker = emulate->host ? &emulate->host->device : NULL,
        .scratch = &copy->scratch,
        .can_dispatch = true,
        .status = result,
    };
}

static VkResult end(struct host_copy *copy)
{
    if (copy->transfer.worker)
        tb_scratch_give_back(&copy->transfer.worker->parts.meta->scratch, &copy->scratch);
    tb_mutex_unlock(&copy->transfer.device->parts.emulate->host_mutex);
    return copy->transfer.status;
}

VkResult tb_host_copy(struct tb_device *device, const char *command, const struct tb_block_copy *block_copy)
{
    struct host_copy copy;
    begin(&copy, device, command);
    tb_transfer_run(&copy.transfer, 1, block_copy);
    return end(&copy);
}

#define BUFFER_REGION(region)                                                                                          \
    {                                                                                                                  \
        0, (region)->memoryRowLength, (region)->memoryImageHeight, (region)->imageSubresource, (region)->imageOffset,  \
            (region)->imageExtent                                                                                      \
    }

static void copy_region(struct host_copy *copy, struct tb_copy_resource from, struct tb_copy_resource to,
                        const void *region)
{
    struct tb_block_copy copies[2];
    tb_transfer_run(
        &copy->transfer,
        tb_block_copies_of_region(copy->transfer.device, copy->transfer.command, &from, &to, region, copies), copies);
}

// VK_HOST_IMAGE_COPY_MEMCPY changes nothing: its opaque layout is that of tightly packed blocks.
VkResult tb_emulate_CopyMemoryToImage(struct tb_device *device, const VkCopyMemoryToImageInfo *info)
{
    const struct tb_copy_resource to = tb_image_resource(tb_image_of(device, info->dstImage), info->dstImageLayout);
    if (!tb_image_is_converted(to.image))
        return device->next.CopyMemoryToImage(device->handle, info);

    struct host_copy copy;
    begin(&copy, device, "vkCopyMemoryToImage");
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkBufferImageCopy region = BUFFER_REGION(&info->pRegions[i]);
        copy_region(&copy, (struct tb_copy_resource){.linear.base = (uint8_t *)info->pRegions[i].pHostPointer}, to,
                    &region);
    }
    return end(&copy);
}

VkResult tb_emulate_CopyImageToMemory(struct tb_device *device, const VkCopyImageToMemoryInfo *info)
{
    const struct tb_copy_resource from = tb_image_resource(tb_image_of(device, info->srcImage), info->srcImageLayout);
    if (!tb_image_is_converted(from.image))
        return device->next.CopyImageToMemory(device->handle, info);

    struct host_copy copy;
    begin(&copy, device, "vkCopyImageToMemory");
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkBufferImageCopy region = BUFFER_REGION(&info->pRegions[i]);
        copy_region(&copy, from, (struct tb_copy_resource){.linear.base = info->pRegions[i].pHostPointer}, &region);
    }
    return end(&copy);
}

VkResult tb_emulate_CopyImageToImage(struct tb_device *device, const VkCopyImageToImageInfo *info)
{
    const struct tb_copy_resource from = tb_image_resource(tb_image_of(device, info->srcImage), info->srcImageLayout);
    const struct tb_copy_resource to = tb_image_resource(tb_image_of(device, info->dstImage), info->dstImageLayout);
    if (!tb_transfer_is_needed(from.image, to.image))
        return device->next.CopyImageToImage(device->handle, info);

    struct host_copy copy;
    begin(&copy, device, "vkCopyImageToImage");
    for (uint32_t i = 0; i < info->regionCount; i++)
        copy_region(&copy, from, to, &info->pRegions[i].srcSubresource);
    return end(&copy);
}
