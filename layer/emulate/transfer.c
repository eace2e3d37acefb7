#include "emulate/transfer.h"

#include "core/message.h"
#include "emulate/slice.h"

// Shaders may work on this many blocks beyond the batch's last, as interface.glsl promises.
#define BLOCK_SLACK 64

// Uncompressed images whose texels were converted alike can be copied as they are.
bool tb_transfer_is_needed(const struct tb_image *source, const struct tb_image *destination)
{
    if (!source || !destination || !tb_format_info(source->format) || !tb_format_info(destination->format))
        return false;
    // Stencil needs no converting, but a driver copies it only within one format.
    if (source->format == VK_FORMAT_S8_UINT && destination->format == VK_FORMAT_S8_UINT)
        return source->substitute != destination->substitute;
    if (tb_image_has_block_images(destination))
        return true;
    // Samples cannot pass through scratch, so they may keep the padding of another numeric type.
    if (tb_image_is_converted(source) && tb_image_is_converted(destination) && source->substitute->encoder)
        return source->samples == VK_SAMPLE_COUNT_1_BIT
                   ? source->substitute->decoder != destination->substitute->decoder
                   : source->substitute->conversion != destination->substitute->conversion;
    return tb_image_is_converted(source) || tb_image_is_converted(destination);
}

static bool decodes_whole_levels(const struct tb_place *place)
{
    return tb_place_is_converted(place) && place->side.image->substitute->decoder->shader->reads_whole_level;
}

static uint32_t block_bytes_at(const struct tb_place *place)
{
    return tb_format_aspect_bytes(tb_format_info(place->side.image->format), place->aspect);
}

// Copies between buffers and some images need offsets that are multiples of 4 bytes.
static uint32_t job_alignment_blocks(const struct tb_slice *slice)
{
    return slice->block_bytes % 4 ? 4 : 1;
}

static void choose_substitutes(struct tb_slice *slice, const struct tb_move *move)
{
    const struct tb_image *source = move->from.side.image;
    const struct tb_image *destination = move->to.side.image;
    slice->block_bytes = block_bytes_at(source ? &move->from : &move->to);
    if (tb_place_is_converted(&move->from) && source->substitute->encoder && !tb_image_has_block_images(source))
        slice->encoded = source->substitute;
    if (!tb_place_is_converted(&move->to) || (decodes_whole_levels(&move->to) && !slice->is_refresh))
        return;
    slice->decoded[slice->decoded_count++] = destination->substitute;
    for (uint32_t i = 0; destination->extras && i < destination->extras->twin_count; i++)
        slice->decoded[slice->decoded_count++] =
            tb_plan_format(slice->engine->device->plan, destination->extras->companions[i].decoded_as)->substitute;
}

static bool is_possible(const struct tb_slice *slice, const struct tb_move *move)
{
    struct tb_engine *engine = slice->engine;
    const struct tb_image *source = move->from.side.image;
    const struct tb_image *destination = move->to.side.image;
    const char *fault = NULL;
    if (!engine->can_dispatch)
        fault = "is recorded for a queue family without compute, which it needs. Use a family that reports "
                "VK_QUEUE_COMPUTE_BIT";
    else if (tb_place_is_converted(&move->from) && !slice->encoded && !tb_place_kept(&move->from) &&
             !tb_image_has_block_images(source))
        fault = "reads an image that lacks VK_IMAGE_USAGE_TRANSFER_SRC_BIT, so its blocks were not kept";
    else if (destination && slice->block_bytes != block_bytes_at(&move->to))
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

// Gets the pipelines, and scratch for as many of the blocks as one slice may have. Returns that number.
static uint32_t prepare(struct tb_slice *slice, const struct tb_move *move, VkDeviceSize block_count)
{
    struct tb_engine *engine = slice->engine;
    struct tb_emulate_device *worker = engine->worker->parts.emulate;
    uint32_t limit_blocks = UINT32_MAX;
    uint32_t substituted_bytes = 0;
    for (uint32_t i = 0; i < slice->decoded_count + (slice->encoded != NULL) && engine->status == VK_SUCCESS; i++) {
        const bool decodes = i < slice->decoded_count;
        const struct tb_substitute *substitute = decodes ? slice->decoded[i] : slice->encoded;
        const struct tb_kernel *kernel = decodes ? substitute->decoder : substitute->encoder;
        substituted_bytes =
            TB_MAX(substituted_bytes, tb_substituted_block_bytes(decodes ? &move->to : &move->from, substitute));
        limit_blocks = TB_MIN(limit_blocks, tb_kernel_limit_blocks(engine->worker, kernel));
        engine->status = tb_pipelines_build(&worker->pipelines, kernel);
    }
    const uint32_t larger_bytes = TB_MAX(slice->block_bytes, substituted_bytes);
    if (larger_bytes)
        limit_blocks = (uint32_t)TB_MIN(limit_blocks, tb_scratch_limit_bytes(engine->worker) / larger_bytes);
    limit_blocks = TB_MAX(limit_blocks / BLOCK_SLACK, 1) * BLOCK_SLACK;

    const VkDeviceSize capacity_blocks = TB_MIN(tb_align_up(block_count, BLOCK_SLACK), limit_blocks);
    const VkDeviceSize original_blocks =
        slice->is_refresh && decodes_whole_levels(&move->to) ? block_count : capacity_blocks;
    if (engine->status == VK_SUCCESS)
        engine->status = tb_scratch_take(&worker->scratch, engine->scratch, original_blocks * slice->block_bytes,
                                         capacity_blocks * substituted_bytes, &slice->scratch);
    return (uint32_t)capacity_blocks;
}

static void add_move(struct tb_slice *slice, uint32_t capacity_blocks, const struct tb_move *move)
{
    struct tb_batch *batch = &slice->batch;
    for (VkOffset3D cursor = {0}; (uint32_t)cursor.z < move->extent_blocks.depth;) {
        const VkOffset3D start = cursor;
        const uint32_t first_block = (uint32_t)tb_align_up(batch->block_count, job_alignment_blocks(slice));
        const uint32_t room_blocks = batch->job_count < TB_MAX_JOBS ? capacity_blocks - first_block : 0;
        const VkExtent3D extent = tb_box_take(move->extent_blocks, &cursor, room_blocks, batch->job_count == 0);
        if (!extent.width) {
            tb_slice_run(slice);
            continue;
        }
        slice->parts[batch->job_count] = (struct tb_part){move, start, extent};
        batch->jobs[batch->job_count++] = (struct tb_job){
            .first_block = first_block,
            .width_blocks = extent.width,
            .box_height_blocks = move->extent_blocks.height,
            .first_row = (uint32_t)start.y,
        };
        batch->block_count = first_block + (uint32_t)tb_box_blocks(extent);
    }
}

// The moves are all alike.
static void run(struct tb_engine *engine, uint32_t move_count, const struct tb_move *moves, bool is_refresh)
{
    struct tb_slice slice = {.engine = engine, .is_refresh = is_refresh};
    choose_substitutes(&slice, moves);
    if (engine->status != VK_SUCCESS || !is_possible(&slice, moves))
        return;

    VkDeviceSize block_count = 0;
    for (uint32_t i = 0; i < move_count; i++)
        block_count += tb_align_up(tb_box_blocks(moves[i].extent_blocks), job_alignment_blocks(&slice));
    const uint32_t capacity_blocks = prepare(&slice, moves, block_count);
    if (engine->status != VK_SUCCESS)
        return;

    if (is_refresh && decodes_whole_levels(&moves->to))
        tb_slice_load(&slice, moves);
    for (uint32_t i = 0; i < move_count; i++)
        add_move(&slice, capacity_blocks, &moves[i]);
    tb_slice_run(&slice);
}

void tb_transfer_refresh(struct tb_engine *engine, const struct tb_side *side, uint32_t level, uint32_t first_slice,
                         uint32_t slice_count)
{
    const struct tb_place place = {.side = *side, .aspect = VK_IMAGE_ASPECT_COLOR_BIT, .level = level};
    struct tb_move move = {place, place, tb_image_level_blocks(side->image, level)};
    move.extent_blocks.depth = decodes_whole_levels(&place) ? 1 : slice_count;
    for (uint32_t done = 0; done < slice_count; done += move.extent_blocks.depth) {
        move.from.slice = move.to.slice = first_slice + done;
        run(engine, 1, &move, true);
    }
}

// Whether the same steps serve both moves.
static bool are_alike(const struct tb_move *a, const struct tb_move *b)
{
    const struct tb_image *first = a->to.side.image;
    const struct tb_image *second = b->to.side.image;
    return a->from.side.image == b->from.side.image && a->from.aspect == b->from.aspect &&
           a->to.aspect == b->to.aspect &&
           (first == second ||
            (first && second && first->format == second->format && first->substitute == second->substitute &&
             !tb_image_has_companions(first) && !tb_image_has_companions(second)));
}

static bool covers_slices(const struct tb_move *a, const struct tb_move *b)
{
    return a->to.side.image == b->to.side.image && a->to.level == b->to.level && a->to.slice <= b->to.slice &&
           a->to.slice + a->extent_blocks.depth >= b->to.slice + b->extent_blocks.depth;
}

void tb_transfer(struct tb_engine *engine, uint32_t move_count, const struct tb_move *moves)
{
    for (uint32_t first = 0, end = 0; first < move_count; first = end) {
        while (end < move_count && are_alike(&moves[first], &moves[end]))
            end++;
        run(engine, end - first, &moves[first], false);
    }
    for (uint32_t i = 0; i < move_count; i++)
        if (decodes_whole_levels(&moves[i].to) && (i == 0 || !covers_slices(&moves[i - 1], &moves[i])))
            tb_transfer_refresh(engine, &moves[i].to.side, moves[i].to.level, moves[i].to.slice,
                                moves[i].extent_blocks.depth);
}
