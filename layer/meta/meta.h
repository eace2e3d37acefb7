// SPDX-License-Identifier: Apache-2.0
// What the layer's own GPU work keeps for a device and for a command buffer.
#pragma once

#include "meta/scratch.h"
#include "objects/cmd_buffer.h"

struct tb_meta_device {
    struct tb_memory memory;
    struct tb_meta_pipelines pipelines;
    struct tb_scratch_pool scratch;

    // An application may destroy a pipeline layout while a command buffer that used it is still recording
    // (VK_KHR_maintenance4). Restoring the sets needs it, so it is held until every recording that began before has
    // ended.
    struct tb_mutex mutex;
    uint64_t time;
    struct tb_list recordings;        // by ascending begin_time
    struct tb_list deferred_destroys; // by ascending time
};

struct tb_meta_cmd_buffer {
    struct tb_list scratch; // its own until it is reset
    uint32_t buffer_count;  // likewise
    uint32_t buffer_capacity;
    struct tb_memory_range **buffers;
    bool binds_inherited_heaps; // see inherit_heaps.c
    struct tb_list recording_link;
    uint64_t begin_time; // 0 unless it is among the recordings
};

// A buffer that lasts until the command buffer is reset. The next call may give the same one, so its use starts with a
// barrier. NULL, and the recording fails, if out of memory.
const struct tb_memory_range *tb_meta_temp_buffer(struct tb_cmd_buffer *cmd_buffer, VkDeviceSize size_bytes);

// Begins a secondary command buffer without one struct of its inheritance info.
VkResult tb_meta_begin_without(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info,
                               VkStructureType type, PFN_vkBeginCommandBuffer down);
