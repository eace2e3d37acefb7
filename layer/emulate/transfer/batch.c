// SPDX-License-Identifier: Apache-2.0
#include "emulate/transfer/batch.h"

#define TRANSFER VK_PIPELINE_STAGE_TRANSFER_BIT
#define COMPUTE VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT
#define MAX_RUNS 128
#define MAX_REGIONS 32

// Collects runs of bytes into few copies.
struct runs {
    struct tb_transfer *transfer;
    struct tb_linear source;
    struct tb_linear destination;
    uint32_t count;
    VkBufferCopy items[MAX_RUNS];
};

static void flush_runs(struct runs *runs)
{
    if (runs->count)
        runs->transfer->ops->copy_runs(runs->transfer, runs->source, runs->destination, runs->count, runs->items);
    runs->count = 0;
}

static void add_run(void *context, const VkBufferCopy *run)
{
    struct runs *runs = context;
    VkBufferCopy *last = runs->count ? &runs->items[runs->count - 1] : NULL;
    if (last && last->srcOffset + last->size == run->srcOffset && last->dstOffset + last->size == run->dstOffset) {
        last->size += run->size;
        return;
    }
    if (runs->count == MAX_RUNS)
        flush_runs(runs);
    runs->items[runs->count++] = *run;
}

uint32_t tb_block_bytes_as(const struct tb_copy_location *location, VkFormat format)
{
    const struct tb_format_info *original = tb_format_info(location->resource.image->format);
    const struct tb_format_info *stored = tb_format_info(format);
    assert(original->block_width % stored->block_width == 0 && original->block_height % stored->block_height == 0);
    return (uint32_t)(original->block_width / stored->block_width) * (original->block_height / stored->block_height) *
           tb_format_aspect_bytes(stored, location->aspect);
}

static void barrier(const struct tb_batch *batch, VkPipelineStageFlags before, VkPipelineStageFlags after)
{
    batch->transfer->ops->barrier(batch->transfer, before, after);
}

static void run_chain(const struct tb_batch *batch, enum tb_pass pass, const struct tb_kernel_chain *chain)
{
    struct tb_transfer *transfer = batch->transfer;
    assert(chain->length == 1 || (chain->length == 2 && pass == TB_PASS_DECODE));
    if (chain->length == 2) {
        transfer->ops->dispatch(transfer, batch->scratch, TB_PASS_TO_INTERMEDIATE, chain->kernels[0],
                                batch->uniforms.block_count);
        barrier(batch, TRANSFER | COMPUTE, COMPUTE);
        pass = TB_PASS_FROM_INTERMEDIATE;
    }
    transfer->ops->dispatch(transfer, batch->scratch, pass, chain->kernels[chain->length - 1],
                            batch->uniforms.block_count);
}

// The source or the destination of a job's copy, whichever the scratch is filled from or drained to.
static const struct tb_copy_location *outer_of(const struct tb_batch *batch, enum tb_copy_direction direction,
                                               uint32_t job)
{
    return direction == TB_INTO_SCRATCH ? &batch->regions[job].copy->from : &batch->regions[job].copy->to;
}

static struct tb_copy_location outer_location(const struct tb_batch *batch, enum tb_copy_direction direction,
                                              uint32_t job)
{
    const VkOffset3D start = batch->regions[job].start_blocks;
    return tb_location_shifted(*outer_of(batch, direction, job), start.x, start.y, start.z);
}

static VkDeviceSize job_offset_bytes(const struct tb_batch *batch, const VkDescriptorBufferInfo *half, uint32_t job,
                                     uint32_t block_bytes)
{
    return half->offset + (VkDeviceSize)batch->uniforms.jobs[job].first_block * block_bytes;
}

// Between the scratch's original half and buffers or original blocks.
static void copy_linear(const struct tb_batch *batch, enum tb_copy_direction direction)
{
    const bool is_into = direction == TB_INTO_SCRATCH;
    struct runs runs;
    struct tb_linear *outer = is_into ? &runs.source : &runs.destination;
    runs.transfer = batch->transfer;
    runs.source = runs.destination = tb_range_linear(batch->scratch->range);
    runs.count = 0;
    for (uint32_t job = 0; job < batch->uniforms.job_count; job++) {
        struct tb_copy_location outside = outer_location(batch, direction, job);
        if (tb_location_original_blocks(&outside))
            outside = tb_location_in_original_blocks(&outside);
        if (outside.resource.image)
            continue;
        if (outer->buffer != outside.resource.linear.buffer || outer->base != outside.resource.linear.base)
            flush_runs(&runs);
        *outer = outside.resource.linear;

        const VkExtent3D extent = batch->regions[job].extent_blocks;
        const struct tb_copy_location inside = tb_location_packed(
            job_offset_bytes(batch, &batch->scratch->original, job, batch->block_bytes), extent, batch->block_bytes);
        tb_visit_runs(is_into ? &outside : &inside, is_into ? &inside : &outside, extent, batch->block_bytes, add_run,
                      &runs);
    }
    flush_runs(&runs);
}

static void copy_regions(const struct tb_batch *batch, enum tb_copy_direction direction, VkImage image,
                         VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions)
{
    batch->transfer->ops->copy_regions(batch->transfer, direction, tb_range_linear(batch->scratch->range), image,
                                       layout, count, regions);
}

// Between a half of the scratch and the images of one decoding.
static void copy_texels(const struct tb_batch *batch, enum tb_copy_direction direction, uint32_t decoding,
                        const VkDescriptorBufferInfo *half, uint32_t block_bytes)
{
    VkBufferImageCopy regions[MAX_REGIONS];
    uint32_t count = 0;
    for (uint32_t job = 0; job < batch->uniforms.job_count; job++) {
        const struct tb_copy_location location = outer_location(batch, direction, job);
        const struct tb_image *image = location.resource.image;
        regions[count++] = tb_region_of_texels(&location, batch->regions[job].extent_blocks,
                                               job_offset_bytes(batch, half, job, block_bytes));

        const struct tb_copy_resource *next =
            job + 1 < batch->uniforms.job_count ? &outer_of(batch, direction, job + 1)->resource : NULL;
        if (count < MAX_REGIONS && next && next->image == image && next->layout == location.resource.layout)
            continue;
        copy_regions(batch, direction, tb_image_decoding(image, decoding), location.resource.layout, count, regions);
        count = 0;
    }
}

static void copy_block_images(const struct tb_batch *batch, enum tb_copy_direction direction)
{
    for (uint32_t job = 0; job < batch->uniforms.job_count; job++) {
        const struct tb_copy_location location = outer_location(batch, direction, job);
        const VkBufferImageCopy region =
            tb_region_of_blocks(&location, batch->regions[job].extent_blocks,
                                job_offset_bytes(batch, &batch->scratch->original, job, batch->block_bytes));
        copy_regions(batch, direction, tb_image_block_image(location.resource.image, location.level),
                     location.resource.layout, 1, &region);
    }
}

// Between the scratch's original half and wherever the other resources have the original bytes, if they have them at
// all.
static void copy_original(const struct tb_batch *batch, enum tb_copy_direction direction)
{
    const struct tb_copy_location *outer = outer_of(batch, direction, 0);
    if (outer->resource.image && outer->resource.image->plan.has_block_images)
        copy_block_images(batch, direction);
    else if (outer->resource.image && !tb_location_is_converted(outer))
        copy_texels(batch, direction, 0, &batch->scratch->original, batch->block_bytes);
    else
        copy_linear(batch, direction);
}

// Original blocks are in a buffer that the application's barriers do not name, so they get the layer's own.
static bool touches_original_blocks(const struct tb_batch *batch, enum tb_copy_direction direction, bool only_if_mapped)
{
    for (uint32_t job = 0; job < batch->uniforms.job_count; job++) {
        const struct tb_memory_range *blocks = tb_location_original_blocks(outer_of(batch, direction, job));
        if (blocks && (blocks->mapped || !only_if_mapped))
            return true;
    }
    return false;
}

static void fill_scratch(const struct tb_batch *batch)
{
    const struct tb_scratch *scratch = batch->scratch;
    if (!scratch->is_clear || batch->encoded || touches_original_blocks(batch, TB_INTO_SCRATCH, false) ||
        touches_original_blocks(batch, TB_OUT_OF_SCRATCH, false))
        barrier(batch, TRANSFER, TRANSFER);
    if (batch->encoded || batch->decoded_count)
        batch->transfer->ops->write_uniforms(batch->transfer, scratch, &batch->uniforms,
                                             offsetof(struct tb_batch_uniforms, jobs) +
                                                 batch->uniforms.job_count * sizeof(struct tb_job));
    if (batch->encoded)
        copy_texels(batch, TB_INTO_SCRATCH, 0, &scratch->substituted,
                    tb_block_bytes_as(&batch->regions->copy->from, batch->encoded->format));
    else if (!batch->is_loaded)
        copy_original(batch, TB_INTO_SCRATCH);
    barrier(batch, TRANSFER, TRANSFER | COMPUTE);

    if (batch->encoded) {
        run_chain(batch, TB_PASS_ENCODE, &batch->encoded->encode);
        barrier(batch, COMPUTE, TRANSFER | COMPUTE);
    }
}

static void drain_scratch(const struct tb_batch *batch)
{
    if (!batch->is_refresh)
        copy_original(batch, TB_OUT_OF_SCRATCH);
    for (uint32_t i = 0; i < batch->decoded_count; i++) {
        if (i > 0)
            barrier(batch, TRANSFER, COMPUTE);
        run_chain(batch, TB_PASS_DECODE, &batch->decoded[i]->decode);
        barrier(batch, TRANSFER | COMPUTE, TRANSFER);
        copy_texels(batch, TB_OUT_OF_SCRATCH, i, &batch->scratch->substituted,
                    tb_block_bytes_as(&batch->regions->copy->to, batch->decoded[i]->format));
    }
    if (touches_original_blocks(batch, TB_OUT_OF_SCRATCH, true))
        barrier(batch, TRANSFER, VK_PIPELINE_STAGE_HOST_BIT);
    // After a decode only the substituted half is still being read, and the next decode waits for that by itself.
    batch->scratch->is_clear = batch->decoded_count > 0;
}

void tb_batch_run(struct tb_batch *batch)
{
    if (batch->uniforms.job_count && batch->transfer->status == VK_SUCCESS) {
        fill_scratch(batch);
        drain_scratch(batch);
    }
    batch->uniforms.job_count = batch->uniforms.block_count = 0;
}

void tb_batch_load(struct tb_batch *batch, const struct tb_block_copy *copy)
{
    batch->regions[0] = (struct tb_job_region){.copy = copy, .extent_blocks = copy->extent_blocks};
    batch->uniforms.job_count = 1;
    batch->uniforms.jobs[0].first_block = 0;
    barrier(batch, TRANSFER, TRANSFER);
    copy_original(batch, TB_INTO_SCRATCH);
    batch->uniforms.job_count = 0;
    batch->is_loaded = true;
}
