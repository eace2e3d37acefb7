// SPDX-License-Identifier: Apache-2.0
// The barriers between the steps of the layer's own work.
#pragma once

#include "objects/device.h"

// Between all commands, for the steps whose stages the application's barriers do not name.
void tb_record_full_barrier(const struct tb_device *device, VkCommandBuffer cmd_buffer);

// A memory barrier between the transfer, compute and host stages.
void tb_record_barrier(const struct tb_device *device, VkCommandBuffer cmd_buffer, VkPipelineStageFlags before,
                       VkPipelineStageFlags after);
