// SPDX-License-Identifier: Apache-2.0
// The barriers between the steps of the layer's own work.
#pragma once

#include "objects/device.h"

// A memory barrier between the transfer, compute and host stages.
void tb_record_barrier(const struct tb_device *device, VkCommandBuffer cmd_buffer, VkPipelineStageFlags before,
                       VkPipelineStageFlags after);
