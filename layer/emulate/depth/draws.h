// SPDX-License-Identifier: Apache-2.0
// What a command buffer has bound in place of the application's pipelines and shaders that compare depth.
#pragma once

#include "emulate/depth/device.h"
#include "objects/cmd_buffer.h"
#include "spirv/compare.h"

struct tb_depth_point {
    bool is_stale; // something was bound since the last look
    bool compares;
    uint32_t time; // of the sets at that look
    // Null where the application's own is bound.
    VkPipeline pipeline;
    VkShaderEXT shaders[TB_SHADER_OBJECT_STAGES];
};

struct tb_depth_cmd_buffer {
    struct tb_depth_point points[TB_BIND_POINT_COMPUTE + 1];
    bool is_capturing;
    struct tb_descriptor_ranges clamped; // room to work in
};

static inline bool tb_depth_graphics_is_ready(const struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_depth_point *point = &cmd_buffer->parts.depth->points[TB_BIND_POINT_GRAPHICS];
    return !atomic_load_explicit(&cmd_buffer->device->parts.depth->has_had_emulated, memory_order_relaxed) ||
           (!point->is_stale && (!point->compares || point->time == cmd_buffer->bound.time));
}

// After its own dispatches the layer binds the application's pipeline again, so a variant is bound for each dispatch.
static inline bool tb_depth_compute_is_ready(const struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_depth_point *point = &cmd_buffer->parts.depth->points[TB_BIND_POINT_COMPUTE];
    return !atomic_load_explicit(&cmd_buffer->device->parts.depth->has_had_emulated, memory_order_relaxed) ||
           (!point->is_stale && !point->compares);
}
