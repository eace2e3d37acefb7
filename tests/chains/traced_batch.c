// SPDX-License-Identifier: Apache-2.0
#include "traced_batch.h"

#include "emulate/transfer/batch.h"
#include "util/print.h"

static char text[1024];
static struct tb_string trace;
static const struct tb_kernel kernels[2];

static void write_uniforms(struct tb_transfer *transfer, const struct tb_scratch *scratch,
                           const struct tb_batch_uniforms *uniforms, size_t size_bytes)
{
}

static void copy_runs(struct tb_transfer *transfer, struct tb_linear from, struct tb_linear to, uint32_t count,
                      const VkBufferCopy *runs)
{
}

static void copy_regions(struct tb_transfer *transfer, enum tb_copy_direction direction, struct tb_linear scratch,
                         VkImage image, VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions)
{
    for (const VkBufferImageCopy *region = regions; region < regions + count; region++)
        tb_string_add(&trace, "byte %u to row %d, %ux%u; ", (unsigned)region->bufferOffset, region->imageOffset.y,
                      region->imageExtent.width, region->imageExtent.height);
}

static void barrier(struct tb_transfer *transfer, VkPipelineStageFlags before, VkPipelineStageFlags after)
{
    if (before & VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT)
        tb_string_add(&trace, "%s waits; ", after & VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT ? "compute" : "transfer");
}

static void dispatch(struct tb_transfer *transfer, const struct tb_scratch *scratch, enum tb_pass pass,
                     const struct tb_kernel *kernel, uint32_t block_count)
{
    static const char *const names[] = {"decodes", "encodes", "writes intermediate", "reads intermediate"};
    tb_string_add(&trace, "kernel %d %s; ", (int)(kernel - kernels), names[pass]);
}

const char *trace_upload(VkFormat original, VkFormat intermediate, VkFormat format)
{
    static const struct tb_transfer_ops ops = {write_uniforms, copy_runs, copy_regions, barrier, dispatch};
    const struct tb_substitute substitute = {
        .format = format, .decode = {intermediate ? 2 : 1, {&kernels[0], &kernels[1]}, intermediate}};
    const struct tb_image image = {
        .format = original, .type = VK_IMAGE_TYPE_2D, .extent = {64, 64, 1}, .plan = tb_image_plan_plain(&substitute)};
    const struct tb_block_copy copy = {.to = {.resource.image = &image, .aspect = VK_IMAGE_ASPECT_COLOR_BIT},
                                       .extent_blocks = {3, 2, 1}};
    struct tb_batch batch = {
        .transfer = &(struct tb_transfer){.ops = &ops},
        .scratch = &(struct tb_scratch){.range = &(struct tb_memory_range){0}},
        .block_bytes = tb_format_info(original)->block_bytes,
        .decoded_count = 1,
        .decoded = {&substitute},
        .uniforms = {.block_count = 6, .job_count = 2, .jobs = {{.first_block = 0}, {.first_block = 3}}},
        .regions = {{&copy, {0, 0, 0}, {3, 1, 1}}, {&copy, {0, 1, 0}, {3, 1, 1}}},
    };
    trace = tb_string_in(text, sizeof text);
    tb_batch_run(&batch);
    return text;
}
