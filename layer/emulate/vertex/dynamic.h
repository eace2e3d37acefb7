// SPDX-License-Identifier: Apache-2.0
// What a command buffer holds back from the driver while its vertex input is dynamic.
#pragma once

#include "emulate/vertex/source.h"
#include "objects/cmd_buffer.h"

#define TB_MAX_DEFERRED_COUNTERS 8

struct tb_vertex_capture {
    bool is_active;   // in the driver
    bool is_deferred; // the application has begun, with what follows
    bool is_by_address;
    bool has_counters;
    uint32_t first;
    uint32_t count;
    VkBuffer buffers[TB_MAX_DEFERRED_COUNTERS];
    VkDeviceSize offsets_bytes[TB_MAX_DEFERRED_COUNTERS];
    VkBindTransformFeedbackBuffer2InfoEXT infos[TB_MAX_DEFERRED_COUNTERS];
};

struct tb_vertex_dynamic_cmd_buffer {
    bool is_stale;                    // the next draw has work to do
    VkFormat emulated;                // the first such format of the input that is held back, if any
    VkFormat last_emulated;           // the same, but it outlasts native input; for messages
    bool has_variant;                 // some stage is not the application's own
    const struct tb_program *variant; // what is bound, if it is still whole
    struct tb_vertex_capture capture;

    VkVertexInputBindingDescription2EXT *bindings;
    uint32_t binding_count;
    uint32_t binding_capacity;
    VkVertexInputAttributeDescription *attributes;
    uint32_t attribute_count;
    uint32_t attribute_capacity;
};

// NULL unless what is bound takes dynamic vertex input.
struct tb_vertex_source *tb_vertex_bound_source(const struct tb_cmd_buffer *cmd_buffer);

// Brings the driver's state in line with the application's. A plan for any shader serves every attribute whole.
VkResult tb_vertex_catch_up(struct tb_cmd_buffer *cmd_buffer, struct tb_vertex_job *job, bool is_for_any_shader);

void tb_vertex_start_deferred_capture(struct tb_cmd_buffer *cmd_buffer);

static inline void tb_vertex_start_capture(struct tb_cmd_buffer *cmd_buffer)
{
    if (cmd_buffer->parts.vertex_dynamic->capture.is_deferred)
        tb_vertex_start_deferred_capture(cmd_buffer);
}
