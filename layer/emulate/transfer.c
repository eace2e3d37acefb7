#include "emulate/transfer.h"

#include "core/message.h"

#define TRANSFER VK_PIPELINE_STAGE_TRANSFER_BIT
#define COMPUTE VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT

// Shaders may work on this many blocks beyond the batch's last, as interface.glsl promises.
#define BLOCK_SLACK 64
#define MAX_RUNS 128

// A driver's image that receives texels, and the kernel that makes them.
struct target {
    VkImage image;
    const struct tb_kernel *decoder;
    uint32_t decoded_block_bytes;
};

struct transfer {
    struct tb_engine *engine;
    const struct tb_side *from;
    const struct tb_side *to;
    VkImageAspectFlags from_aspect;
    VkImageAspectFlags to_aspect;
    uint32_t block_bytes;
    uint32_t substituted_block_bytes; // the most that the encoder or a decoder needs
    uint32_t job_alignment_blocks;

    const struct tb_kernel *encoder;
    uint32_t target_count;
    struct target targets[TB_MAX_DECODINGS];
    bool is_refresh;        // the blocks are where they belong already
    bool reads_whole_level; // the scratch holds the whole slice that is being decoded

    struct tb_scratch *scratch;
    uint32_t capacity_blocks;
    struct tb_batch batch;
    struct tb_move parts[TB_MAX_JOBS]; // one for each job
};

static bool is_converted(const struct tb_image *image, VkImageAspectFlags aspect)
{
    return tb_image_is_converted(image) && aspect != VK_IMAGE_ASPECT_STENCIL_BIT;
}

// Uncompressed images whose texels were converted alike can be copied as they are.
bool tb_transfer_is_needed(const struct tb_image *source, const struct tb_image *destination)
{
    if (!source || !destination || !tb_format_info(source->format) || !tb_format_info(destination->format))
        return false;
    // Samples cannot pass through scratch, so they may keep the padding of another numeric type.
    if (tb_image_is_converted(source) && tb_image_is_converted(destination) && source->substitute->encoder)
        return source->samples == VK_SAMPLE_COUNT_1_BIT
                   ? source->substitute->decoder != destination->substitute->decoder
                   : source->substitute->conversion != destination->substitute->conversion;
    return tb_image_is_converted(source) || tb_image_is_converted(destination);
}

static void barrier(const struct transfer *transfer, VkPipelineStageFlags before, VkPipelineStageFlags after)
{
    transfer->engine->steps->barrier(transfer->engine, before, after);
}

static void dispatch(const struct transfer *transfer, enum tb_direction direction, const struct tb_kernel *kernel)
{
    transfer->engine->steps->dispatch(transfer->engine, transfer->scratch, direction, kernel,
                                      transfer->batch.block_count);
}

static struct tb_linear linear_of(const struct tb_range *range)
{
    return (struct tb_linear){range->buffer, range->mapped ? range->mapped - range->offset_bytes : NULL};
}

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

static VkDeviceSize job_offset_bytes(const struct transfer *transfer, const VkDescriptorBufferInfo *half, uint32_t job,
                                     uint32_t block_bytes)
{
    return half->offset + (VkDeviceSize)transfer->batch.jobs[job].first_block * block_bytes;
}

static struct tb_place linear_place(const struct tb_side *side, struct tb_place place)
{
    if (side->image) {
        place = tb_place_in_kept(side->image, place);
        place.offset_bytes += side->image->extras->kept->offset_bytes;
    }
    return place;
}

// Between the scratch's original half and a buffer, or an image's kept blocks.
static void copy_linear(const struct transfer *transfer, const struct tb_side *side, enum tb_way way)
{
    const VkDescriptorBufferInfo *half = &transfer->scratch->original;
    const struct tb_linear linear = side->image ? linear_of(side->image->extras->kept) : side->linear;
    struct runs runs;
    runs.engine = transfer->engine;
    runs.source = way == TB_INTO_SCRATCH ? linear : linear_of(transfer->scratch->range);
    runs.destination = way == TB_INTO_SCRATCH ? linear_of(transfer->scratch->range) : linear;
    runs.count = 0;
    for (uint32_t i = 0; i < transfer->batch.job_count; i++) {
        const struct tb_move *part = &transfer->parts[i];
        const struct tb_place outside = linear_place(side, way == TB_INTO_SCRATCH ? part->from : part->to);
        const struct tb_place inside = tb_place_packed(job_offset_bytes(transfer, half, i, transfer->block_bytes),
                                                       part->extent_blocks, transfer->block_bytes);
        tb_visit_runs(way == TB_INTO_SCRATCH ? &outside : &inside, way == TB_INTO_SCRATCH ? &inside : &outside,
                      part->extent_blocks, transfer->block_bytes, add_run, &runs);
    }
    flush_runs(&runs);
}

static void copy_regions(const struct transfer *transfer, enum tb_way way, VkImage image, VkImageLayout layout,
                         uint32_t count, const VkBufferImageCopy *regions)
{
    transfer->engine->steps->copy_regions(transfer->engine, way, linear_of(transfer->scratch->range), image, layout,
                                          count, regions);
}

// Between a half of the scratch and `image`: the side's own, or a twin of it.
static void copy_texels(const struct transfer *transfer, const struct tb_side *side, enum tb_way way, VkImage image,
                        const VkDescriptorBufferInfo *half, uint32_t block_bytes)
{
    VkBufferImageCopy regions[TB_MAX_JOBS];
    for (uint32_t i = 0; i < transfer->batch.job_count; i++) {
        const struct tb_move *part = &transfer->parts[i];
        regions[i] = tb_region_of_texels(side->image, way == TB_INTO_SCRATCH ? part->from_aspect : part->to_aspect,
                                         way == TB_INTO_SCRATCH ? &part->from : &part->to, part->extent_blocks,
                                         job_offset_bytes(transfer, half, i, block_bytes));
    }
    copy_regions(transfer, way, image, side->layout, transfer->batch.job_count, regions);
}

static void copy_block_images(const struct transfer *transfer, const struct tb_side *side, enum tb_way way)
{
    for (uint32_t i = 0; i < transfer->batch.job_count; i++) {
        const struct tb_move *part = &transfer->parts[i];
        const struct tb_place *place = way == TB_INTO_SCRATCH ? &part->from : &part->to;
        const VkBufferImageCopy region =
            tb_region_of_blocks(side->image, place, part->extent_blocks,
                                job_offset_bytes(transfer, &transfer->scratch->original, i, transfer->block_bytes));
        copy_regions(transfer, way, tb_image_block_image(side->image, place->level), side->layout, 1, &region);
    }
}

static bool has_kept_blocks(const struct tb_side *side)
{
    return side->image && side->image->extras && side->image->extras->kept;
}

// Between the scratch's original half and wherever the side has the original bytes, if it has them at all.
static void copy_original(const struct transfer *transfer, const struct tb_side *side, enum tb_way way)
{
    if (!side->image || has_kept_blocks(side))
        copy_linear(transfer, side, way);
    else if (tb_image_has_block_images(side->image))
        copy_block_images(transfer, side, way);
    else if (!is_converted(side->image, way == TB_INTO_SCRATCH ? transfer->from_aspect : transfer->to_aspect))
        copy_texels(transfer, side, way, side->image->handle, &transfer->scratch->original, transfer->block_bytes);
}

static uint32_t decoded_block_bytes(const struct tb_image *image, const struct tb_substitute *substitute,
                                    VkImageAspectFlags aspect)
{
    const struct tb_format_info *format = tb_format_info(image->format);
    return format->block_width * format->block_height *
           tb_format_aspect_bytes(tb_format_info(substitute->format), aspect);
}

// Kept blocks are in a buffer that the application's barriers do not name, so they get the layer's own.
static void clear_the_way(struct transfer *transfer)
{
    if (!transfer->scratch->is_clear || has_kept_blocks(transfer->from) || has_kept_blocks(transfer->to))
        barrier(transfer, TRANSFER, TRANSFER);
}

static void fill_scratch(struct transfer *transfer)
{
    const struct tb_scratch *scratch = transfer->scratch;
    const struct tb_image *source = transfer->from->image;
    if (transfer->encoder || transfer->target_count)
        transfer->engine->steps->write_batch(transfer->engine, scratch, &transfer->batch,
                                             offsetof(struct tb_batch, jobs) +
                                                 transfer->batch.job_count * sizeof(struct tb_job));
    if (transfer->encoder)
        copy_texels(transfer, transfer->from, TB_INTO_SCRATCH, source->handle, &scratch->substituted,
                    decoded_block_bytes(source, source->substitute, transfer->from_aspect));
    else if (!transfer->reads_whole_level)
        copy_original(transfer, transfer->from, TB_INTO_SCRATCH);
    barrier(transfer, TRANSFER, TRANSFER | COMPUTE);

    if (transfer->encoder) {
        dispatch(transfer, TB_ENCODE, transfer->encoder);
        barrier(transfer, COMPUTE, TRANSFER | COMPUTE);
    }
}

static void drain_scratch(struct transfer *transfer)
{
    if (!transfer->is_refresh)
        copy_original(transfer, transfer->to, TB_OUT_OF_SCRATCH);
    for (uint32_t i = 0; i < transfer->target_count; i++) {
        const struct target *target = &transfer->targets[i];
        if (i > 0)
            barrier(transfer, TRANSFER, COMPUTE);
        dispatch(transfer, TB_DECODE, target->decoder);
        barrier(transfer, TRANSFER | COMPUTE, TRANSFER);
        copy_texels(transfer, transfer->to, TB_OUT_OF_SCRATCH, target->image, &transfer->scratch->substituted,
                    target->decoded_block_bytes);
    }
    // After a decode only the substituted half is still being read, and the next decode waits for that by itself.
    transfer->scratch->is_clear = transfer->target_count > 0;
}

static void flush(struct transfer *transfer)
{
    if (transfer->batch.job_count && transfer->engine->status == VK_SUCCESS) {
        transfer->scratch->is_clear &= !transfer->encoder;
        clear_the_way(transfer);
        fill_scratch(transfer);
        drain_scratch(transfer);
    }
    transfer->batch.job_count = transfer->batch.block_count = 0;
}

static void add_move(struct transfer *transfer, const struct tb_move *move)
{
    struct tb_batch *batch = &transfer->batch;
    for (VkOffset3D cursor = {0}; (uint32_t)cursor.z < move->extent_blocks.depth;) {
        const VkOffset3D start = cursor;
        const uint32_t first_block = (uint32_t)tb_align_up(batch->block_count, transfer->job_alignment_blocks);
        const uint32_t room_blocks = batch->job_count < TB_MAX_JOBS ? transfer->capacity_blocks - first_block : 0;
        const VkExtent3D extent = tb_box_take(move->extent_blocks, &cursor, room_blocks, batch->job_count == 0);
        if (!extent.width) {
            flush(transfer);
            continue;
        }
        struct tb_move *part = &transfer->parts[batch->job_count];
        *part = *move;
        part->from = tb_place_shifted(move->from, start.x, start.y, start.z);
        part->to = tb_place_shifted(move->to, start.x, start.y, start.z);
        part->extent_blocks = extent;
        batch->jobs[batch->job_count++] = (struct tb_job){
            .first_block = first_block,
            .width_blocks = extent.width,
            .level_height_and_row = move->extent_blocks.height | (uint32_t)start.y << 16,
        };
        batch->block_count = first_block + (uint32_t)tb_box_blocks(extent);
    }
}

static void add_target(struct transfer *transfer, VkImage image, const struct tb_substitute *substitute)
{
    const uint32_t block_bytes = decoded_block_bytes(transfer->to->image, substitute, transfer->to_aspect);
    transfer->targets[transfer->target_count++] = (struct target){image, substitute->decoder, block_bytes};
    transfer->substituted_block_bytes = TB_MAX(transfer->substituted_block_bytes, block_bytes);
}

static bool decodes_whole_levels(const struct tb_image *image)
{
    return is_converted(image, VK_IMAGE_ASPECT_COLOR_BIT) && image->substitute->decoder->shader->reads_whole_level;
}

static void choose_kernels(struct transfer *transfer)
{
    const struct tb_image *source = transfer->from->image;
    const struct tb_image *destination = transfer->to->image;
    transfer->block_bytes = source ? tb_format_aspect_bytes(tb_format_info(source->format), transfer->from_aspect)
                                   : tb_format_aspect_bytes(tb_format_info(destination->format), transfer->to_aspect);
    // Copies between buffers and some images need offsets that are multiples of 4 bytes.
    transfer->job_alignment_blocks = transfer->block_bytes % 4 ? 4 : 1;

    if (is_converted(source, transfer->from_aspect) && source->substitute->encoder) {
        transfer->encoder = source->substitute->encoder;
        transfer->substituted_block_bytes = decoded_block_bytes(source, source->substitute, transfer->from_aspect);
    }
    if (!is_converted(destination, transfer->to_aspect) || (decodes_whole_levels(destination) && !transfer->is_refresh))
        return;
    transfer->reads_whole_level = decodes_whole_levels(destination);
    add_target(transfer, destination->handle, destination->substitute);
    for (uint32_t i = 0; destination->extras && i < destination->extras->twin_count; i++) {
        const struct tb_companion *twin = &destination->extras->companions[i];
        add_target(transfer, twin->handle,
                   tb_plan_format(transfer->engine->device->plan, twin->decoded_as)->substitute);
    }
}

static VkResult ready_kernel(struct transfer *transfer, const struct tb_kernel *kernel, uint32_t *limit_blocks)
{
    const struct tb_pipeline *pipeline;
    *limit_blocks = TB_MIN(*limit_blocks, tb_kernel_limit_blocks(transfer->engine->worker, kernel));
    return tb_pipelines_get(&transfer->engine->worker->parts.emulate->pipelines, kernel, &pipeline);
}

// Gets the pipelines, and scratch for as many of the blocks as one slice may have.
static VkResult prepare(struct transfer *transfer, VkDeviceSize block_count)
{
    const uint32_t widest_bytes = TB_MAX(transfer->block_bytes, transfer->substituted_block_bytes);
    uint32_t limit_blocks = (uint32_t)(tb_scratch_limit_bytes(transfer->engine->worker) / widest_bytes);
    VkResult result = transfer->encoder ? ready_kernel(transfer, transfer->encoder, &limit_blocks) : VK_SUCCESS;
    for (uint32_t i = 0; i < transfer->target_count && result == VK_SUCCESS; i++)
        result = ready_kernel(transfer, transfer->targets[i].decoder, &limit_blocks);
    if (result != VK_SUCCESS)
        return result;

    limit_blocks = TB_MAX(limit_blocks / BLOCK_SLACK, 1) * BLOCK_SLACK;
    transfer->capacity_blocks = (uint32_t)TB_MIN(tb_align_up(block_count, BLOCK_SLACK), limit_blocks);
    const VkDeviceSize original_blocks = transfer->reads_whole_level ? block_count : transfer->capacity_blocks;
    return tb_scratch_take(&transfer->engine->worker->parts.emulate->scratch, transfer->engine->scratch,
                           original_blocks * transfer->block_bytes,
                           (VkDeviceSize)transfer->capacity_blocks * transfer->substituted_block_bytes,
                           &transfer->scratch);
}

static bool is_possible(const struct transfer *transfer)
{
    struct tb_engine *engine = transfer->engine;
    const struct tb_image *source = transfer->from->image;
    const struct tb_image *destination = transfer->to->image;
    const char *fault = NULL;
    if (!engine->can_dispatch)
        fault = "is recorded for a queue family without compute, which it needs. Use a family that reports "
                "VK_QUEUE_COMPUTE_BIT";
    else if (is_converted(source, transfer->from_aspect) && !transfer->encoder && !has_kept_blocks(transfer->from) &&
             !tb_image_has_block_images(source))
        fault = "reads an image that lacks VK_IMAGE_USAGE_TRANSFER_SRC_BIT, so its blocks were not kept";
    else if (source && destination &&
             transfer->block_bytes != tb_format_aspect_bytes(tb_format_info(destination->format), transfer->to_aspect))
        fault = "is between formats whose blocks differ in size";
    else if ((source && source->samples != VK_SAMPLE_COUNT_1_BIT) ||
             (destination && destination->samples != VK_SAMPLE_COUNT_1_BIT))
        fault = "is of a multisampled image whose texels would need converting. Copy between images of one format";
    if (!fault)
        return true;
    const struct tb_image *image = source && source->substitute ? source : destination;
    tb_message(engine->device->instance, TB_SEVERITY_ERROR, "texelbridge-unsupported-copy", engine->command,
               "A copy with an emulated %s image %s.", image ? tb_format_name(image->format) : "", fault);
    engine->status = VK_ERROR_FORMAT_NOT_SUPPORTED;
    return false;
}

// Puts a whole slice into the scratch, where it stays while its rows are decoded.
static void load_whole_slice(struct transfer *transfer, const struct tb_move *move)
{
    transfer->scratch->is_clear = false;
    clear_the_way(transfer);
    transfer->parts[0] = *move;
    transfer->batch.job_count = 1;
    transfer->batch.jobs[0].first_block = 0;
    copy_original(transfer, transfer->from, TB_INTO_SCRATCH);
    transfer->batch.job_count = 0;
}

// All the moves have the same aspects.
static void run(struct tb_engine *engine, const struct tb_side *from, const struct tb_side *to, uint32_t move_count,
                const struct tb_move *moves)
{
    struct transfer transfer = {
        .engine = engine,
        .from = from,
        .to = to,
        .from_aspect = moves[0].from_aspect,
        .to_aspect = moves[0].to_aspect,
        .is_refresh = from == to,
    };
    choose_kernels(&transfer);
    if (engine->status != VK_SUCCESS || !is_possible(&transfer))
        return;

    VkDeviceSize block_count = 0;
    for (uint32_t i = 0; i < move_count; i++)
        block_count += tb_align_up(tb_box_blocks(moves[i].extent_blocks), transfer.job_alignment_blocks);
    engine->status = prepare(&transfer, block_count);
    if (engine->status != VK_SUCCESS)
        return;

    if (transfer.reads_whole_level)
        load_whole_slice(&transfer, &moves[0]);
    for (uint32_t i = 0; i < move_count; i++)
        add_move(&transfer, &moves[i]);
    flush(&transfer);
    if (has_kept_blocks(to) && to->image->extras->kept->mapped)
        barrier(&transfer, TRANSFER, VK_PIPELINE_STAGE_HOST_BIT);
}

void tb_transfer_refresh(struct tb_engine *engine, const struct tb_side *side, uint32_t level, uint32_t first_slice,
                         uint32_t slice_count)
{
    struct tb_move move = {
        .extent_blocks = tb_image_level_blocks(side->image, level),
        .from_aspect = VK_IMAGE_ASPECT_COLOR_BIT,
        .to_aspect = VK_IMAGE_ASPECT_COLOR_BIT,
    };
    move.extent_blocks.depth = decodes_whole_levels(side->image) ? 1 : slice_count;
    for (uint32_t done = 0; done < slice_count; done += move.extent_blocks.depth) {
        move.from = move.to = (struct tb_place){.level = level, .slice = first_slice + done};
        run(engine, side, side, 1, &move);
    }
}

static bool covers_slices(const struct tb_move *a, const struct tb_move *b)
{
    return a->to.level == b->to.level && a->to.slice <= b->to.slice &&
           a->to.slice + a->extent_blocks.depth >= b->to.slice + b->extent_blocks.depth;
}

void tb_transfer(struct tb_engine *engine, const struct tb_side *from, const struct tb_side *to, uint32_t move_count,
                 const struct tb_move *moves)
{
    for (uint32_t first = 0, end = 0; first < move_count; first = end) {
        while (end < move_count && moves[end].from_aspect == moves[first].from_aspect &&
               moves[end].to_aspect == moves[first].to_aspect)
            end++;
        run(engine, from, to, end - first, &moves[first]);
    }
    if (!decodes_whole_levels(to->image))
        return;
    for (uint32_t i = 0; i < move_count; i++)
        if (i == 0 || !covers_slices(&moves[i - 1], &moves[i]))
            tb_transfer_refresh(engine, to, moves[i].to.level, moves[i].to.slice, moves[i].extent_blocks.depth);
}
