// SPDX-License-Identifier: Apache-2.0
// A pipeline of the layer's own whose kernel is in no substitute. It is built on first use.
#pragma once

#include "meta/meta.h"

struct tb_lazy_pipeline {
    struct tb_mutex mutex;
    VkPipeline handle;
};

void tb_lazy_pipeline_init(struct tb_lazy_pipeline *pipeline);
void tb_lazy_pipeline_finish(const struct tb_device *device, struct tb_lazy_pipeline *pipeline);

// Binds it with a scratch's set, and dispatches. The caller restores the application's state. A failure fails the
// recording.
void tb_lazy_pipeline_dispatch(struct tb_cmd_buffer *cmd_buffer, struct tb_lazy_pipeline *pipeline,
                               const struct tb_kernel *kernel, const struct tb_scratch *scratch, uint32_t group_count);
