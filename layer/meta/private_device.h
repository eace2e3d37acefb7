// SPDX-License-Identifier: Apache-2.0
// A second VkDevice, which converts texels for host copies.
//
// Those must be done when the call returns. The application's queues are not the layer's to use at that time, and may
// be waiting for something that the application will do only after the copy.
#pragma once

#include "meta/meta.h"

struct tb_private_device {
    struct tb_device device; // known to no map, and with no part but `meta`
    VkQueue queue;
    VkCommandPool pool;
    VkCommandBuffer cmd_buffer;
    VkFence fence;
};

VkResult tb_private_device_create(const struct tb_device *owner, struct tb_private_device **private_device);
void tb_private_device_destroy(struct tb_private_device *private_device);

// Begin `cmd_buffer`; end it, submit it and wait for it.
VkResult tb_private_device_begin(struct tb_private_device *private_device);
VkResult tb_private_device_submit(struct tb_private_device *private_device);

// Runs a kernel over a scratch's batch, and waits for it.
VkResult tb_private_device_run(struct tb_private_device *private_device, const struct tb_kernel *kernel,
                               VkDescriptorSet set, uint32_t block_count);
