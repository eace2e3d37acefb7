// SPDX-License-Identifier: Apache-2.0
// Tracks descriptor sets, pushes and descriptor buffer offsets. This is on the application's hot path: it takes no
// locks, and in the usual case looks nothing up.
#pragma once

#include "objects/cmd_buffer.h"

static inline bool tb_bound_tracks_graphics_sets(const struct tb_cmd_buffer *cmd_buffer)
{
    return atomic_load_explicit(&cmd_buffer->device->graphics_set_readers, memory_order_relaxed);
}

// The usual binds: of graphics sets that no part reads, or of one set over another.
static inline bool tb_bound_shortcut_CmdBindDescriptorSets(struct tb_cmd_buffer *cmd_buffer,
                                                           VkPipelineBindPoint bind_point, VkPipelineLayout layout,
                                                           uint32_t first, uint32_t count, const VkDescriptorSet *sets,
                                                           uint32_t offset_count, const uint32_t *offsets)
{
    struct tb_bind_point_state *point = &cmd_buffer->bound.points[TB_BIND_POINT_COMPUTE];
    if (bind_point == VK_PIPELINE_BIND_POINT_GRAPHICS) {
        point = &cmd_buffer->bound.points[TB_BIND_POINT_GRAPHICS];
        if (!point->set_count)
            return !tb_bound_tracks_graphics_sets(cmd_buffer);
    } else if (TB_UNLIKELY(bind_point != VK_PIPELINE_BIND_POINT_COMPUTE) || TB_UNLIKELY(offset_count)) {
        return false;
    }
    if (TB_UNLIKELY(count != 1) || TB_UNLIKELY(first >= point->set_count))
        return false;
    struct tb_bound_set *bound = &point->sets[first];
    if (TB_UNLIKELY(bound->kind != TB_BOUND_SET || bound->offset_count))
        return false;
    bound->layout = layout;
    bound->set = *sets;
    bound->time = ++cmd_buffer->bound.time;
    point->is_validated = false;
    return true;
}
