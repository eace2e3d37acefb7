// SPDX-License-Identifier: Apache-2.0
// What the checks at draws and dispatches keep, beside the command buffer's bound state.
#pragma once

#include "objects/cmd_buffer.h"
#include "validate/features.h"

struct tb_draw_device {
    struct tb_mutex deferred_mutex;
    bool has_cubic_query;
};

// The colour attachments of one subpass that cannot be blended.
struct tb_draw_cmd_buffer {
    uint32_t rendering_serial;
    uint32_t unblendable_mask;
};

static inline bool tb_draw_graphics_is_validated(const struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->bound.points[TB_BIND_POINT_GRAPHICS].is_validated;
}

static inline bool tb_draw_compute_is_validated(const struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->bound.points[TB_BIND_POINT_COMPUTE].is_validated;
}
