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
    struct tb_list recording_link;
    uint64_t begin_time; // 0 unless it is among the recordings
};
