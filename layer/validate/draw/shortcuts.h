// The most frequent commands, where they need no more than a few instructions.
#pragma once

#include "validate/draw/state.h"

static inline bool tb_draw_graphics_is_clean(const struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->parts.draw->points[TB_DRAW_GRAPHICS].is_clean;
}

static inline bool tb_draw_compute_is_clean(const struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->parts.draw->points[TB_DRAW_COMPUTE].is_clean;
}

// One set in place of another.
static inline bool tb_draw_shortcut_CmdBindDescriptorSets(struct tb_cmd_buffer *cmd_buffer,
                                                          VkPipelineBindPoint bind_point, VkPipelineLayout layout,
                                                          uint32_t first, uint32_t count, const VkDescriptorSet *sets,
                                                          uint32_t offset_count, const uint32_t *offsets)
{
    if (count != 1 || (bind_point != VK_PIPELINE_BIND_POINT_GRAPHICS && bind_point != VK_PIPELINE_BIND_POINT_COMPUTE))
        return false;
    struct tb_draw_point *point =
        &cmd_buffer->parts.draw
             ->points[bind_point == VK_PIPELINE_BIND_POINT_COMPUTE ? TB_DRAW_COMPUTE : TB_DRAW_GRAPHICS];
    if (first >= point->set_capacity || first == point->push_set)
        return false;
    point->sets[first] = *sets;
    point->is_clean = false;
    return true;
}
