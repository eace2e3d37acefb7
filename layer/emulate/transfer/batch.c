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

uint32_t tb_substituted_block_bytes(const struct tb_copy_location *location, const struct tb_substitute *substitute)
{
    const struct tb_format_info *format = tb_format_info(location->resource.image->format);
    return format->block_width * format->block_height *
           tb_format_aspect_bytes(tb_format_info(substitute->format), location->aspect);
}

static void barrier(const struct tb_batch *batch, VkPipelineStageFlags before, VkPipelineStageFlags after)
{
    batch->transfer->ops->barrier(batch->transfer, before, after);
}

static void dispatch(const struct tb_batch *batch, enum tb_direction direction, const struct tb_kernel *kernel)
{
    batch->transfer->ops->dispatch(batch->transfer, batch->scratch, direction, kernel, batch->uniforms.block_count);
}

// The end of a job's move that is not the scratch.
static const struct tb_copy_location *outer_end(const struct tb_batch *batch, enum tb_copy_direction direction,
                                                uint32_t job)
{
    return direction == TB_INTO_SCRATCH ? &batch->parts[job].copy->from : &batch->parts[job].copy->to;
}

static struct tb_copy_location outer_location(const struct tb_batch *batch, enum tb_copy_direction direction,
                                              uint32_t job)
{
    const VkOffset3D start = batch->parts[job].start_blocks;
    return tb_location_shifted(*outer_end(batch, direction, job), start.x, start.y, start.z);
}

static VkDeviceSize job_offset_bytes(const struct tb_batch *batch, const VkDescriptorBufferInfo *half, uint32_t job,
                                     uint32_t block_bytes)
{
    return half->offset + (VkDeviceSize)batch->uniforms.jobs[job].first_block * block_bytes;
}

// Between the scratch's original half and those ends that are buffers or kept blocks.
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

        const VkExtent3D extent = batch->parts[job].extent_blocks;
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

// Between a half of the scratch and the ends' images: their own if `decoding` is 0, and else a twin.
static void copy_texels(const struct tb_batch *batch, enum tb_copy_direction direction, uint32_t decoding,
                        const VkDescriptorBufferInfo *half, uint32_t block_bytes)
{
    VkBufferImageCopy regions[MAX_REGIONS];
    uint32_t count = 0;
    for (uint32_t job = 0; job < batch->uniforms.job_count; job++) {
        const struct tb_copy_location location = outer_location(batch, direction, job);
        const struct tb_image *image = location.resource.image;
        regions[count++] = tb_region_of_texels(&location, batch->parts[job].extent_blocks,
                                               job_offset_bytes(batch, half, job, block_bytes));

        const struct tb_copy_resource *next =
            job + 1 < batch->uniforms.job_count ? &outer_end(batch, direction, job + 1)->resource : NULL;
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
            tb_region_of_blocks(&location, batch->parts[job].extent_blocks,
                                job_offset_bytes(batch, &batch->scratch->original, job, batch->block_bytes));
        copy_regions(batch, direction, tb_image_block_image(location.resource.image, location.level),
                     location.resource.layout, 1, &region);
    }
}

// Between the scratch's original half and wherever the ends have the original bytes, if they have them at all.
static void copy_original(const struct tb_batch *batch, enum tb_copy_direction direction)
{
    const struct tb_copy_location *end = outer_end(batch, direction, 0);
    if (end->resource.image && end->resource.image->plan.has_block_images)
        copy_block_images(batch, direction);
    else if (end->resource.image && !tb_location_is_converted(end))
        copy_texels(batch, direction, 0, &batch->scratch->original, batch->block_bytes);
    else
        copy_linear(batch, direction);
}

// Kept blocks are in a buffer that the application's barriers do not name, so they get the layer's own.
static bool touches_original_blocks(const struct tb_batch *batch, enum tb_copy_direction direction, bool only_if_mapped)
{
    for (uint32_t job = 0; job < batch->uniforms.job_count; job++) {
        const struct tb_memory_range *kept = tb_location_original_blocks(outer_end(batch, direction, job));
        if (kept && (kept->mapped || !only_if_mapped))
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
                    tb_substituted_block_bytes(&batch->parts->copy->from, batch->encoded));
    else if (!batch->is_loaded)
        copy_original(batch, TB_INTO_SCRATCH);
    barrier(batch, TRANSFER, TRANSFER | COMPUTE);

    if (batch->encoded) {
        dispatch(batch, TB_ENCODE, batch->encoded->encoder);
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
        dispatch(batch, TB_DECODE, batch->decoded[i]->decoder);
        barrier(batch, TRANSFER | COMPUTE, TRANSFER);
        copy_texels(batch, TB_OUT_OF_SCRATCH, i, &batch->scratch->substituted,
                    tb_substituted_block_bytes(&batch->parts->copy->to, batch->decoded[i]));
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
    batch->parts[0] = (struct tb_job_region){.copy = copy, .extent_blocks = copy->extent_blocks};
    batch->uniforms.job_count = 1;
    batch->uniforms.jobs[0].first_block = 0;
    barrier(batch, TRANSFER, TRANSFER);
    copy_original(batch, TB_INTO_SCRATCH);
    batch->uniforms.job_count = 0;
    batch->is_loaded = true;
}
