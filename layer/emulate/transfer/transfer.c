// SPDX-License-Identifier: Apache-2.0
#include "emulate/transfer/transfer.h"

#include "emulate/transfer/batch.h"
#include "report/message.h"

// Shaders may work on this many blocks beyond the batch's last, as interface.glsl says.
#define BLOCK_SLACK 64

// Uncompressed images whose texels were converted alike can be copied as they are.
bool tb_transfer_is_needed(const struct tb_image *source, const struct tb_image *destination)
{
    if (!source || !destination || !tb_format_info(source->format) || !tb_format_info(destination->format))
        return false;
    // Stencil needs no converting, but a driver copies it only within one format (VUID-vkCmdCopyImage-srcImage-01548).
    if (source->format == VK_FORMAT_S8_UINT && destination->format == VK_FORMAT_S8_UINT)
        return source->plan.substitute != destination->plan.substitute;
    if (destination->plan.has_block_images)
        return true;
    // Samples cannot pass through scratch, so they may keep the padding of another numeric type.
    if (tb_image_is_converted(source) && tb_image_is_converted(destination) && source->plan.substitute->encode.length)
        return source->samples == VK_SAMPLE_COUNT_1_BIT
                   ? !tb_kernel_chains_are_equal(&source->plan.substitute->decode,
                                                 &destination->plan.substitute->decode)
                   : source->plan.substitute->conversion != destination->plan.substitute->conversion;
    return tb_image_is_converted(source) || tb_image_is_converted(destination);
}

static bool decodes_whole_levels(const struct tb_copy_location *location)
{
    return tb_location_is_converted(location) &&
           tb_substitute_reads_whole_level(location->resource.image->plan.substitute);
}

static uint32_t block_bytes_at(const struct tb_copy_location *location)
{
    return tb_format_aspect_bytes(tb_format_info(location->resource.image->format), location->aspect);
}

// Some copies with a buffer need offsets that are multiples of 4 bytes (VUID-vkCmdCopyBufferToImage-dstImage-07978).
static uint32_t job_alignment_blocks(const struct tb_batch *batch)
{
    return batch->block_bytes % 4 ? 4 : 1;
}

static void choose_substitutes(struct tb_batch *batch, const struct tb_block_copy *copy)
{
    const struct tb_image *source = copy->from.resource.image;
    const struct tb_image *destination = copy->to.resource.image;
    batch->block_bytes = block_bytes_at(source ? &copy->from : &copy->to);
    if (tb_location_is_converted(&copy->from) && source->plan.substitute->encode.length &&
        !source->plan.has_block_images)
        batch->encoded = source->plan.substitute;
    if (!tb_location_is_converted(&copy->to) || (decodes_whole_levels(&copy->to) && !batch->is_refresh))
        return;
    for (uint32_t i = 0; i < destination->plan.decoding_count; i++)
        batch->decoded[batch->decoded_count++] = destination->plan.decodings[i];
}

static bool is_possible(const struct tb_batch *batch, const struct tb_block_copy *copy)
{
    struct tb_transfer *transfer = batch->transfer;
    const struct tb_image *source = copy->from.resource.image;
    const struct tb_image *destination = copy->to.resource.image;
    const char *fault = NULL;
    if (!transfer->can_dispatch)
        fault = "is recorded for a queue family without compute, which it needs. Use a family that reports "
                "VK_QUEUE_COMPUTE_BIT";
    else if (tb_location_is_converted(&copy->from) && !batch->encoded && !tb_location_original_blocks(&copy->from) &&
             !source->plan.has_block_images)
        fault = "reads an image that lacks VK_IMAGE_USAGE_TRANSFER_SRC_BIT, so its blocks were not kept";
    else if (destination && batch->block_bytes != block_bytes_at(&copy->to))
        fault = "is between formats whose blocks differ in size";
    else if ((source && source->samples != VK_SAMPLE_COUNT_1_BIT) ||
             (destination && destination->samples != VK_SAMPLE_COUNT_1_BIT))
        fault = "is of a multisampled image whose texels would need converting. Copy between images of one format";
    if (!fault)
        return true;
    const struct tb_image *image = source && source->plan.substitute ? source : destination;
    tb_message(&transfer->device->instance->reporter, TB_SEVERITY_ERROR, "texelbridge-unsupported-copy",
               transfer->command, "A copy with an emulated %s image %s.", image ? tb_format_name(image->format) : "",
               fault);
    transfer->status = VK_ERROR_FORMAT_NOT_SUPPORTED;
    return false;
}

// Gets the pipelines, and scratch for as many of the blocks as one batch may have. Returns that number.
static uint32_t prepare(struct tb_batch *batch, const struct tb_block_copy *copy, VkDeviceSize block_count)
{
    struct tb_transfer *transfer = batch->transfer;
    struct tb_meta_device *worker = transfer->worker->parts.meta;
    uint32_t limit_blocks = UINT32_MAX;
    uint32_t substituted_bytes = 0;
    uint32_t intermediate_bytes = 0;
    for (uint32_t i = 0; i < batch->decoded_count + (batch->encoded != NULL) && transfer->status == VK_SUCCESS; i++) {
        const bool decodes = i < batch->decoded_count;
        const struct tb_substitute *substitute = decodes ? batch->decoded[i] : batch->encoded;
        const struct tb_kernel_chain *chain = decodes ? &substitute->decode : &substitute->encode;
        const struct tb_copy_location *location = decodes ? &copy->to : &copy->from;
        substituted_bytes = TB_MAX(substituted_bytes, tb_block_bytes_as(location, substitute->format));
        if (chain->length > 1)
            intermediate_bytes = TB_MAX(intermediate_bytes, tb_block_bytes_as(location, chain->intermediate));
        for (uint32_t k = 0; k < chain->length && transfer->status == VK_SUCCESS; k++) {
            limit_blocks = TB_MIN(limit_blocks, tb_kernel_limit_blocks(transfer->worker, chain->kernels[k]));
            transfer->status = tb_meta_pipelines_build(&worker->pipelines, chain->kernels[k]);
        }
    }
    const uint32_t larger_bytes = TB_MAX(batch->block_bytes, TB_MAX(substituted_bytes, intermediate_bytes));
    if (larger_bytes)
        limit_blocks = (uint32_t)TB_MIN(limit_blocks, tb_scratch_limit_bytes(transfer->worker) / larger_bytes);
    limit_blocks = TB_MAX(limit_blocks / BLOCK_SLACK, 1) * BLOCK_SLACK;

    const VkDeviceSize capacity_blocks = TB_MIN(tb_align_up(block_count, BLOCK_SLACK), limit_blocks);
    const VkDeviceSize original_blocks =
        batch->is_refresh && decodes_whole_levels(&copy->to) ? block_count : capacity_blocks;
    const struct tb_scratch_size size = {
        .original_bytes = original_blocks * batch->block_bytes,
        .intermediate_bytes = capacity_blocks * intermediate_bytes,
        .substituted_bytes = capacity_blocks * substituted_bytes,
    };
    if (transfer->status == VK_SUCCESS)
        transfer->status = tb_scratch_take(&worker->scratch, transfer->scratch, size, &batch->scratch);
    return (uint32_t)capacity_blocks;
}

static void add_copy(struct tb_batch *batch, uint32_t capacity_blocks, const struct tb_block_copy *copy)
{
    struct tb_batch_uniforms *uniforms = &batch->uniforms;
    for (VkOffset3D cursor = {0}; (uint32_t)cursor.z < copy->extent_blocks.depth;) {
        const VkOffset3D start = cursor;
        const uint32_t first_block = (uint32_t)tb_align_up(uniforms->block_count, job_alignment_blocks(batch));
        const uint32_t room_blocks = uniforms->job_count < TB_MAX_JOBS ? capacity_blocks - first_block : 0;
        const VkExtent3D extent = tb_box_take(copy->extent_blocks, &cursor, room_blocks, uniforms->job_count == 0);
        if (!extent.width) {
            tb_batch_run(batch);
            continue;
        }
        batch->regions[uniforms->job_count] = (struct tb_job_region){copy, start, extent};
        uniforms->jobs[uniforms->job_count++] = (struct tb_job){
            .first_block = first_block,
            .width_blocks = extent.width,
            .box_height_blocks = copy->extent_blocks.height,
            .first_row = (uint32_t)start.y,
        };
        uniforms->block_count = first_block + (uint32_t)tb_box_blocks(extent);
    }
}

// The copies are all alike.
static void run(struct tb_transfer *transfer, uint32_t copy_count, const struct tb_block_copy *copies, bool is_refresh)
{
    struct tb_batch batch = {.transfer = transfer, .is_refresh = is_refresh};
    choose_substitutes(&batch, copies);
    if (transfer->status != VK_SUCCESS || !is_possible(&batch, copies))
        return;

    VkDeviceSize block_count = 0;
    for (uint32_t i = 0; i < copy_count; i++)
        block_count += tb_align_up(tb_box_blocks(copies[i].extent_blocks), job_alignment_blocks(&batch));
    const uint32_t capacity_blocks = prepare(&batch, copies, block_count);
    if (transfer->status != VK_SUCCESS)
        return;

    if (is_refresh && decodes_whole_levels(&copies->to))
        tb_batch_load(&batch, copies);
    for (uint32_t i = 0; i < copy_count; i++)
        add_copy(&batch, capacity_blocks, &copies[i]);
    tb_batch_run(&batch);
}

void tb_transfer_refresh(struct tb_transfer *transfer, const struct tb_copy_resource *resource, uint32_t level,
                         uint32_t first_slice, uint32_t slice_count)
{
    const struct tb_copy_location location = {
        .resource = *resource, .aspect = VK_IMAGE_ASPECT_COLOR_BIT, .level = level};
    struct tb_block_copy copy = {location, location, tb_image_level_blocks(resource->image, level)};
    copy.extent_blocks.depth = decodes_whole_levels(&location) ? 1 : slice_count;
    for (uint32_t done = 0; done < slice_count; done += copy.extent_blocks.depth) {
        copy.from.slice = copy.to.slice = first_slice + done;
        run(transfer, 1, &copy, true);
    }
}

// Whether the same steps serve both copies.
static bool are_alike(const struct tb_block_copy *a, const struct tb_block_copy *b)
{
    const struct tb_image *first = a->to.resource.image;
    const struct tb_image *second = b->to.resource.image;
    return a->from.resource.image == b->from.resource.image && a->from.aspect == b->from.aspect &&
           a->to.aspect == b->to.aspect &&
           (first == second ||
            (first && second && first->format == second->format && first->plan.substitute == second->plan.substitute &&
             !tb_image_has_aux_images(first) && !tb_image_has_aux_images(second)));
}

static bool covers_slices(const struct tb_block_copy *a, const struct tb_block_copy *b)
{
    return a->to.resource.image == b->to.resource.image && a->to.level == b->to.level && a->to.slice <= b->to.slice &&
           a->to.slice + a->extent_blocks.depth >= b->to.slice + b->extent_blocks.depth;
}

void tb_transfer_run(struct tb_transfer *transfer, uint32_t copy_count, const struct tb_block_copy *copies)
{
    for (uint32_t first = 0, end = 0; first < copy_count; first = end) {
        while (end < copy_count && are_alike(&copies[first], &copies[end]))
            end++;
        run(transfer, end - first, &copies[first], false);
    }
    for (uint32_t i = 0; i < copy_count; i++)
        if (decodes_whole_levels(&copies[i].to) && (i == 0 || !covers_slices(&copies[i - 1], &copies[i])))
            tb_transfer_refresh(transfer, &copies[i].to.resource, copies[i].to.level, copies[i].to.slice,
                                copies[i].extent_blocks.depth);
}
