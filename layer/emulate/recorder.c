#include "emulate/recorder.h"

#include "emulate/state.h"

static struct tb_recorder *recorder_of(struct tb_engine *engine)
{
    return (struct tb_recorder *)engine;
}

static VkCommandBuffer handle_of(struct tb_engine *engine)
{
    return recorder_of(engine)->commands->handle;
}

static void write_batch(struct tb_engine *engine, const struct tb_scratch *scratch, const struct tb_batch *batch,
                        size_t size_bytes)
{
    engine->device->next.CmdUpdateBuffer(handle_of(engine), scratch->batch.buffer, scratch->batch.offset, size_bytes,
                                         batch);
}

static void copy_runs(struct tb_engine *engine, struct tb_linear from, struct tb_linear to, uint32_t count,
                      const VkBufferCopy *runs)
{
    engine->device->next.CmdCopyBuffer(handle_of(engine), from.buffer, to.buffer, count, runs);
}

static void copy_regions(struct tb_engine *engine, enum tb_way way, struct tb_linear scratch, VkImage image,
                         VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions)
{
    if (way == TB_INTO_SCRATCH)
        engine->device->next.CmdCopyImageToBuffer(handle_of(engine), image, layout, scratch.buffer, count, regions);
    else
        engine->device->next.CmdCopyBufferToImage(handle_of(engine), scratch.buffer, image, layout, count, regions);
}

static VkAccessFlags writes_of(VkPipelineStageFlags stages)
{
    return (stages & VK_PIPELINE_STAGE_TRANSFER_BIT ? VK_ACCESS_TRANSFER_WRITE_BIT : 0) |
           (stages & VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT ? VK_ACCESS_SHADER_WRITE_BIT : 0) |
           (stages & VK_PIPELINE_STAGE_HOST_BIT ? VK_ACCESS_HOST_WRITE_BIT : 0);
}

static VkAccessFlags reads_of(VkPipelineStageFlags stages)
{
    return (stages & VK_PIPELINE_STAGE_TRANSFER_BIT ? VK_ACCESS_TRANSFER_READ_BIT : 0) |
           (stages & VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT ? VK_ACCESS_UNIFORM_READ_BIT | VK_ACCESS_SHADER_READ_BIT
                                                          : 0) |
           (stages & VK_PIPELINE_STAGE_HOST_BIT ? VK_ACCESS_HOST_READ_BIT : 0);
}

void tb_record_barrier(const struct tb_device *device, VkCommandBuffer commands, VkPipelineStageFlags before,
                       VkPipelineStageFlags after)
{
    const VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, writes_of(before),
                                     reads_of(after) | writes_of(after)};
    device->next.CmdPipelineBarrier(commands, before, after, 0, 1, &barrier, 0, NULL, 0, NULL);
}

static void barrier(struct tb_engine *engine, VkPipelineStageFlags before, VkPipelineStageFlags after)
{
    tb_record_barrier(engine->device, handle_of(engine), before, after);
}

static void dispatch(struct tb_engine *engine, const struct tb_scratch *scratch, enum tb_direction direction,
                     const struct tb_kernel *kernel, uint32_t block_count)
{
    struct tb_recorder *recorder = recorder_of(engine);
    if (!recorder->has_dispatched)
        tb_state_suspend(recorder->commands);
    recorder->has_dispatched = true;
    tb_pipelines_dispatch(&engine->device->parts.emulate->pipelines, handle_of(engine), kernel,
                          scratch->sets[direction], block_count);
}

struct tb_recorder tb_recorder_begin(struct tb_commands *commands, const char *command)
{
    static const struct tb_steps steps = {write_batch, copy_runs, copy_regions, barrier, dispatch};
    struct tb_device *device = commands->device;
    const struct tb_engine engine = {
        .steps = &steps,
        .command = command,
        .device = device,
        .worker = device,
        .scratch = &commands->parts.emulate->scratch,
        .can_dispatch = tb_commands_can(commands, VK_QUEUE_COMPUTE_BIT),
        .status = commands->status,
    };
    return (struct tb_recorder){.engine = engine, .commands = commands};
}

void tb_recorder_end(struct tb_recorder *recorder)
{
    tb_commands_fail(recorder->commands, recorder->engine.status);
    if (recorder->has_dispatched)
        tb_state_resume(recorder->commands);
}
