// SPDX-License-Identifier: Apache-2.0
#include "meta/lazy_pipeline.h"

#include "meta/debug.h"

void tb_lazy_pipeline_init(struct tb_lazy_pipeline *pipeline)
{
    tb_mutex_init(&pipeline->mutex);
}

void tb_lazy_pipeline_finish(const struct tb_device *device, struct tb_lazy_pipeline *pipeline)
{
    if (pipeline->handle)
        device->next.DestroyPipeline(device->handle, pipeline->handle, device->allocator);
}

void tb_lazy_pipeline_dispatch(struct tb_cmd_buffer *cmd_buffer, struct tb_lazy_pipeline *pipeline,
                               const struct tb_kernel *kernel, const struct tb_scratch *scratch, uint32_t group_count)
{
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_meta_pipelines *pipelines = &device->parts.meta->pipelines;
    tb_mutex_lock(&pipeline->mutex);
    const VkResult result =
        pipeline->handle ? VK_SUCCESS : tb_meta_pipelines_compile(pipelines, kernel, &pipeline->handle);
    tb_mutex_unlock(&pipeline->mutex);
    tb_cmd_buffer_fail(cmd_buffer, result);
    if (result != VK_SUCCESS)
        return;
    tb_debug_begin_label(device, cmd_buffer->handle, "%s", kernel->shader->name);
    device->next.CmdBindPipeline(cmd_buffer->handle, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline->handle);
    device->next.CmdBindDescriptorSets(cmd_buffer->handle, VK_PIPELINE_BIND_POINT_COMPUTE, pipelines->layout, 0, 1,
                                       &scratch->sets[TB_PASS_DECODE], 0, NULL);
    device->next.CmdDispatch(cmd_buffer->handle, group_count, 1, 1);
    tb_debug_end_label(device, cmd_buffer->handle);
}
