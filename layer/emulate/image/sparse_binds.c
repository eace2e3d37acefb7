// SPDX-License-Identifier: Apache-2.0
// Splits the sparse blocks that the application binds into those of the substitute.
#include "emulate/image/sparse_pages.h"
#include "generated/emulate/steps.h"
#include "objects/image.h"
#include "objects/queue.h"
#include "plan/sparse.h"

// Only an image whose blocks are several of the driver's has one.
struct tb_sparse_image {
    VkExtent3D block_texels; // as it is reported
    VkExtent3D driver_block_texels;
    VkMemoryRequirements page;
};

static uint32_t count_blocks(VkExtent3D extent, VkExtent3D block, VkExtent3D *counts)
{
    *counts = (VkExtent3D){tb_divide_up(extent.width, block.width), tb_divide_up(extent.height, block.height),
                           tb_divide_up(extent.depth, block.depth)};
    return counts->width * counts->height * counts->depth;
}

VkResult tb_sparse_after_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                     const VkAllocationCallbacks *allocator, VkImage *handle)
{
    struct tb_image *image = tb_image_of(device, *handle);
    if (!image->plan.substitute || !(image->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT))
        return VK_SUCCESS;
    VkSparseImageMemoryRequirements aspects[2]; // colour, and perhaps metadata
    uint32_t count = TB_COUNT_OF(aspects);
    device->next.GetImageSparseMemoryRequirements(device->handle, *handle, &count, aspects);
    for (uint32_t i = 0; i < count; i++) {
        const VkExtent3D driver_block = aspects[i].formatProperties.imageGranularity;
        tb_sparse_report_shape(image->format, image->type, image->samples, &aspects[i].formatProperties);
        const VkExtent3D block = aspects[i].formatProperties.imageGranularity;
        if (block.width == driver_block.width && block.height == driver_block.height &&
            block.depth == driver_block.depth)
            continue;

        struct tb_sparse_image *sparse = image->parts.sparse =
            tb_alloc(tb_device_allocator(device, allocator), sizeof *sparse);
        if (!sparse)
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        *sparse = (struct tb_sparse_image){.block_texels = block, .driver_block_texels = driver_block};
        device->next.GetImageMemoryRequirements(device->handle, *handle, &sparse->page);
        sparse->page.size = sparse->page.alignment;
        break;
    }
    return VK_SUCCESS;
}

// Narrows a bind to the block with this number. They count along x first, then y, then z. False if it lies outside.
static bool narrow_to_block(VkSparseImageMemoryBind *bind, VkExtent3D block, VkExtent3D counts, uint32_t number)
{
    const uint32_t x = number % counts.width * block.width;
    const uint32_t y = number / counts.width % counts.height * block.height;
    const uint32_t z = number / counts.width / counts.height * block.depth;
    if (x >= bind->extent.width || y >= bind->extent.height || z >= bind->extent.depth)
        return false;
    bind->offset = (VkOffset3D){bind->offset.x + (int32_t)x, bind->offset.y + (int32_t)y, bind->offset.z + (int32_t)z};
    bind->extent =
        (VkExtent3D){TB_MIN(block.width, bind->extent.width - x), TB_MIN(block.height, bind->extent.height - y),
                     TB_MIN(block.depth, bind->extent.depth - z)};
    return true;
}

// Appends the driver's binds for one of the application's. Unbinding needs no splitting.
static VkResult split_bind(struct tb_device *device, const struct tb_sparse_image *sparse,
                           const VkSparseImageMemoryBind *given, VkSparseImageMemoryBind *binds, uint32_t *count)
{
    if (!given->memory) {
        binds[(*count)++] = *given;
        return VK_SUCCESS;
    }
    VkExtent3D block_counts;
    VkExtent3D part_counts;
    const uint32_t block_count = count_blocks(given->extent, sparse->block_texels, &block_counts);
    const uint32_t part_count = count_blocks(sparse->block_texels, sparse->driver_block_texels, &part_counts);
    for (uint32_t i = 0; i < block_count; i++) {
        VkSparseImageMemoryBind block = *given;
        narrow_to_block(&block, sparse->block_texels, block_counts, i);
        block.memoryOffset += i * sparse->page.size;
        for (uint32_t number = 0; number < part_count; number++) {
            VkSparseImageMemoryBind part = block;
            if (!narrow_to_block(&part, sparse->driver_block_texels, part_counts, number))
                continue;
            if (number > 0) {
                const struct tb_memory_range *range;
                const VkResult result =
                    tb_sparse_extra_page(device, block.memory, block.memoryOffset, number, &sparse->page, &range);
                if (result != VK_SUCCESS)
                    return result;
                part.memory = range->memory;
                part.memoryOffset = range->offset_bytes;
            }
            binds[(*count)++] = part;
        }
    }
    return VK_SUCCESS;
}

static VkResult split_image_binds(struct tb_device *device, struct tb_arena *arena, VkSparseImageMemoryBindInfo *info)
{
    const struct tb_image *image = tb_image_of(device, info->image);
    const struct tb_sparse_image *sparse = image ? image->parts.sparse : NULL;
    if (!sparse)
        return VK_SUCCESS;
    size_t capacity = 0;
    VkExtent3D ignored;
    for (uint32_t i = 0; i < info->bindCount; i++)
        capacity +=
            info->pBinds[i].memory ? count_blocks(info->pBinds[i].extent, sparse->driver_block_texels, &ignored) : 1;
    VkSparseImageMemoryBind *binds = tb_arena_alloc(arena, capacity, sizeof *binds);

    VkResult result = binds ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
    uint32_t count = 0;
    for (uint32_t i = 0; i < info->bindCount && result == VK_SUCCESS; i++)
        result = split_bind(device, sparse, &info->pBinds[i], binds, &count);
    info->bindCount = count;
    info->pBinds = binds;
    return result;
}

static VkResult split_batch(struct tb_device *device, struct tb_arena *arena, VkBindSparseInfo *batch)
{
    if (!batch->imageBindCount)
        return VK_SUCCESS;
    VkSparseImageMemoryBindInfo *images =
        tb_arena_copy(arena, batch->pImageBinds, batch->imageBindCount, sizeof *images);
    batch->pImageBinds = images;
    VkResult result = images ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < batch->imageBindCount && result == VK_SUCCESS; i++)
        result = split_image_binds(device, arena, &images[i]);
    return result;
}

VkResult tb_sparse_QueueBindSparse(struct tb_queue *queue, uint32_t count, const VkBindSparseInfo *infos, VkFence fence,
                                   PFN_vkQueueBindSparse down)
{
    if (!count)
        return down(queue->handle, count, infos, fence);
    struct tb_arena arena;
    tb_arena_init(&arena, queue->device->allocator);
    VkBindSparseInfo *batches = tb_arena_copy(&arena, infos, count, sizeof *infos);
    VkResult result = batches ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++)
        result = split_batch(queue->device, &arena, &batches[i]);
    if (result == VK_SUCCESS)
        result = down(queue->handle, count, batches, fence);
    tb_arena_finish(&arena);
    return result;
}
