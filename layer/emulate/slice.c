#include "emulate/slice.h"

#define TRANSFER VK_PIPELINE_STAGE_TRANSFER_BIT
#define COMPUTE VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT
#define MAX_RUNS 128
#define MAX_REGIONS 32

// Collects runs of bytes into few copies.
struct runs {
    struct tb_engine *engine;
    struct tb_linear source;
    struct tb_linear destination;
    uint32_t count;
    VkBufferCopy items[MAX_RUNS];
};

static void flush_runs(struct runs *runs)
{
    if (runs->count)
        runs->engine->steps->copy_runs(runs->engine, runs->source, runs->destination, runs->count, runs->items);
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

uint32_t tb_substituted_block_bytes(const struct tb_place *place, const struct tb_substitute *substitute)
{
    const struct tb_format_info *format = tb_format_info(place->side.image->format);
    return format->block_width * format->block_height *
           tb_format_aspect_bytes(tb_format_info(substitute->format), place->aspect);
}

static void barrier(const struct tb_slice *slice, VkPipelineStageFlags before, VkPipelineStageFlags after)
{
    slice->engine->steps->barrier(slice->engine, before, after);
}

static void dispatch(const struct tb_slice *slice, enum tb_direction direction, const struct tb_kernel *kernel)
{
    slice->engine->steps->dispatch(slice->engine, slice->scratch, direction, kernel, slice->batch.block_count);
}

// The end of a job's move that is not the scratch.
static const struct tb_place *outer_end(const struct tb_slice *slice, enum tb_way way, uint32_t job)
{
    return way == TB_INTO_SCRATCH ? &slice->parts[job].move->from : &slice->parts[job].move->to;
}

static struct tb_place outer_place(const struct tb_slice *slice, enum tb_way way, uint32_t job)
{
    const VkOffset3D start = slice->parts[job].start_blocks;
    return tb_place_shifted(*outer_end(slice, way, job), start.x, start.y, start.z);
}

static VkDeviceSize job_offset_bytes(const struct tb_slice *slice, const VkDescriptorBufferInfo *half, uint32_t job,
                                     uint32_t block_bytes)
{
    return half->offset + (VkDeviceSize)slice->batch.jobs[job].first_block * block_bytes;
}

// Between the scratch's original half and those ends that are buffers or kept blocks.
static void copy_linear(const struct tb_slice *slice, enum tb_way way)
{
    const bool is_into = way == TB_INTO_SCRATCH;
    struct runs runs;
    struct tb_linear *outer = is_into ? &runs.source : &runs.destination;
    runs.engine = slice->engine;
    runs.source = runs.destination = tb_range_linear(slice->scratch->range);
    runs.count = 0;
    for (uint32_t job = 0; job < slice->batch.job_count; job++) {
        struct tb_place outside = outer_place(slice, way, job);
        if (tb_place_kept(&outside))
            outside = tb_place_in_kept(&outside);
        if (outside.side.image)
            continue;
        if (outer->buffer != outside.side.linear.buffer || outer->base != outside.side.linear.base)
            flush_runs(&runs);
        *outer = outside.side.linear;

        const VkExtent3D extent = slice->parts[job].extent_blocks;
        const struct tb_place inside = tb_place_packed(
            job_offset_bytes(slice, &slice->scratch->original, job, slice->block_bytes), extent, slice->block_bytes);
        tb_visit_runs(is_into ? &outside : &inside, is_into ? &inside : &outside, extent, slice->block_bytes, add_run,
                      &runs);
    }
    flush_runs(&runs);
}

static void copy_regions(const struct tb_slice *slice, enum tb_way way, VkImage image, VkImageLayout layout,
                         uint32_t count, const VkBufferImageCopy *regions)
{
    slice->engine->steps->copy_regions(slice->engine, way, tb_range_linear(slice->scratch->range), image, layout, count,
                                       regions);
}

// Between a half of the scratch and the ends' images: their own if `decoding` is 0, and else a twin.
static void copy_texels(const struct tb_slice *slice, enum tb_way way, uint32_t decoding,
                        const VkDescriptorBufferInfo *half, uint32_t block_bytes)
{
    VkBufferImageCopy regions[MAX_REGIONS];
    uint32_t count = 0;
    for (uint32_t job = 0; job < slice->batch.job_count; job++) {
        const struct tb_place place = outer_place(slice, way, job);
        const struct tb_image *image = place.side.image;
        regions[count++] = tb_region_of_texels(&place, slice->parts[job].extent_blocks,
                                               job_offset_bytes(slice, half, job, block_bytes));

        const struct tb_side *next = job + 1 < slice->batch.job_count ? &outer_end(slice, way, job + 1)->side : NULL;
        if (count < MAX_REGIONS && next && next->image == image && next->layout == place.side.layout)
            continue;
        copy_regions(slice, way, tb_image_decoding(image, decoding), place.side.layout, count, regions);
        count = 0;
    }
}

static void copy_block_images(const struct tb_slice *slice, enum tb_way way)
{
    for (uint32_t job = 0; job < slice->batch.job_count; job++) {
        const struct tb_place place = outer_place(slice, way, job);
        const VkBufferImageCopy region =
            tb_region_of_blocks(&place, slice->parts[job].extent_blocks,
                                job_offset_bytes(slice, &slice->scratch->original, job, slice->block_bytes));
        copy_regions(slice, way, tb_image_block_image(place.side.image, place.level), place.side.layout, 1, &region);
    }
}

// Between the scratch's original half and wherever the ends have the original bytes, if they have them at all.
static void copy_original(const struct tb_slice *slice, enum tb_way way)
{
    const struct tb_place *end = outer_end(slice, way, 0);
    if (end->side.image && tb_image_has_block_images(end->side.image))
        copy_block_images(slice, way);
    else if (end->side.image && !tb_place_is_converted(end))
        copy_texels(slice, way, 0, &slice->scratch->original, slice->block_bytes);
    else
        copy_linear(slice, way);
}

// Kept blocks are in a buffer that the application's barriers do not name, so they get the layer's own.
static bool touches_kept(const struct tb_slice *slice, enum tb_way way, bool only_if_mapped)
{
    for (uint32_t job = 0; job < slice->batch.job_count; job++) {
        const struct tb_range *kept = tb_place_kept(outer_end(slice, way, job));
        if (kept && (kept->mapped || !only_if_mapped))
            return true;
    }
    return false;
}

static void fill_scratch(const struct tb_slice *slice)
{
    const struct tb_scratch *scratch = slice->scratch;
    if (!scratch->is_clear || slice->encoded || touches_kept(slice, TB_INTO_SCRATCH, false) ||
        touches_kept(slice, TB_OUT_OF_SCRATCH, false))
        barrier(slice, TRANSFER, TRANSFER);
    if (slice->encoded || slice->decoded_count)
        slice->engine->steps->write_batch(slice->engine, scratch, &slice->batch,
                                          offsetof(struct tb_batch, jobs) +
                                              slice->batch.job_count * sizeof(struct tb_job));
    if (slice->encoded)
        copy_texels(slice, TB_INTO_SCRATCH, 0, &scratch->substituted,
                    tb_substituted_block_bytes(&slice->parts->move->from, slice->encoded));
    else if (!slice->is_loaded)
        copy_original(slice, TB_INTO_SCRATCH);
    barrier(slice, TRANSFER, TRANSFER | COMPUTE);

    if (slice->encoded) {
        dispatch(slice, TB_ENCODE, slice->encoded->encoder);
        barrier(slice, COMPUTE, TRANSFER | COMPUTE);
    }
}

static void drain_scratch(const struct tb_slice *slice)
{
    if (!slice->is_refresh)
        copy_original(slice, TB_OUT_OF_SCRATCH);
    for (uint32_t i = 0; i < slice->decoded_count; i++) {
        if (i > 0)
            barrier(slice, TRANSFER, COMPUTE);
        dispatch(slice, TB_DECODE, slice->decoded[i]->decoder);
        barrier(slice, TRANSFER | COMPUTE, TRANSFER);
        copy_texels(slice, TB_OUT_OF_SCRATCH, i, &slice->scratch->substituted,
                    tb_substituted_block_bytes(&slice->parts->move->to, slice->decoded[i]));
    }
    if (touches_kept(slice, TB_OUT_OF_SCRATCH, true))
        barrier(slice, TRANSFER, VK_PIPELINE_STAGE_HOST_BIT);
    // After a decode only the substituted half is still being read, and the next decode waits for that by itself.
    slice->scratch->is_clear = slice->decoded_count > 0;
}

void tb_slice_run(struct tb_slice *slice)
{
    if (slice->batch.job_count && slice->engine->status == VK_SUCCESS) {
        fill_scratch(slice);
        drain_scratch(slice);
    }
    slice->batch.job_count = slice->batch.block_count = 0;
}

void tb_slice_load(struct tb_slice *slice, const struct tb_move *move)
{
    slice->parts[0] = (struct tb_part){.move = move, .extent_blocks = move->extent_blocks};
    slice->batch.job_count = 1;
    slice->batch.jobs[0].first_block = 0;
    barrier(slice, TRANSFER, TRANSFER);
    copy_original(slice, TB_INTO_SCRATCH);
    slice->batch.job_count = 0;
    slice->is_loaded = true;
}
