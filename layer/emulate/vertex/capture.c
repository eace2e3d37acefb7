// SPDX-License-Identifier: Apache-2.0
// No pipeline can be bound while transform feedback is active (VUID-vkCmdBindPipeline-None-02323), but vertex input can
// be set. So the beginning waits for the first draw, which knows its variant.
#include "emulate/vertex/dynamic.h"
#include "generated/emulate/steps.h"

// False if the driver is to begin at once.
static bool defer(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count)
{
    struct tb_vertex_capture *capture = &cmd_buffer->parts.vertex_dynamic->capture;
    const struct tb_vertex_source *source = tb_vertex_bound_source(cmd_buffer);
    *capture = (struct tb_vertex_capture){.first = first, .count = count};
    capture->is_deferred = source && source->kept.original.pipeline && count <= TB_MAX_DEFERRED_COUNTERS;
    if (capture->is_deferred)
        return true;
    if (cmd_buffer->parts.vertex_dynamic->is_stale) // a draw reports any failure
        (void)tb_vertex_catch_up(cmd_buffer, &(struct tb_vertex_job){.device = cmd_buffer->device}, false);
    capture->is_active = true;
    return false;
}

void tb_vertex_dynamic_CmdBeginTransformFeedbackEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                                    const VkBuffer *buffers, const VkDeviceSize *offsets,
                                                    PFN_vkCmdBeginTransformFeedbackEXT down)
{
    struct tb_vertex_capture *capture = &cmd_buffer->parts.vertex_dynamic->capture;
    if (!defer(cmd_buffer, first, count)) {
        down(cmd_buffer->handle, first, count, buffers, offsets);
        return;
    }
    capture->has_counters = buffers != NULL;
    for (uint32_t i = 0; buffers && i < count; i++) {
        capture->buffers[i] = buffers[i];
        capture->offsets_bytes[i] = offsets ? offsets[i] : 0;
    }
}

void tb_vertex_dynamic_CmdBeginTransformFeedback2EXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                                     const VkBindTransformFeedbackBuffer2InfoEXT *infos,
                                                     PFN_vkCmdBeginTransformFeedback2EXT down)
{
    struct tb_vertex_capture *capture = &cmd_buffer->parts.vertex_dynamic->capture;
    if (!defer(cmd_buffer, first, count)) {
        down(cmd_buffer->handle, first, count, infos);
        return;
    }
    capture->is_by_address = true;
    capture->has_counters = infos != NULL;
    for (uint32_t i = 0; infos && i < count; i++) {
        capture->infos[i] = infos[i];
        capture->infos[i].pNext = NULL;
    }
}

void tb_vertex_start_deferred_capture(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_vertex_capture *capture = &cmd_buffer->parts.vertex_dynamic->capture;
    const struct tb_device *device = cmd_buffer->device;
    if (capture->is_by_address)
        device->next.CmdBeginTransformFeedback2EXT(cmd_buffer->handle, capture->first, capture->count,
                                                   capture->has_counters ? capture->infos : NULL);
    else
        device->next.CmdBeginTransformFeedbackEXT(cmd_buffer->handle, capture->first, capture->count,
                                                  capture->has_counters ? capture->buffers : NULL,
                                                  capture->has_counters ? capture->offsets_bytes : NULL);
    capture->is_deferred = false;
    capture->is_active = true;
}

// Even without a draw, the end writes the counters.
void tb_vertex_dynamic_end_capture(struct tb_cmd_buffer *cmd_buffer)
{
    tb_vertex_start_capture(cmd_buffer);
    cmd_buffer->parts.vertex_dynamic->capture.is_active = false;
}
