// SPDX-License-Identifier: Apache-2.0
// The memory that a substitute's sparse blocks need beyond the application's.
//
// A standard sparse block has 64 KiB, whatever its format, so one of an original with smaller texels is several of the
// substitute's. The first lies in the application's page. The others lie in extra pages of the layer's own, which
// belong to that page until its memory is freed. So they follow it when it is bound elsewhere, or twice.
#pragma once

#include "meta/meta.h"

struct tb_sparse_device {
    struct tb_mutex mutex;
    struct tb_map pages_by_memory; // of VkDeviceMemory, a map of its extra pages
};

// Finds or makes an extra page for the one at `offset_bytes`. `number` counts from 1.
VkResult tb_sparse_extra_page(struct tb_device *device, VkDeviceMemory memory, VkDeviceSize offset_bytes,
                              uint32_t number, const VkMemoryRequirements *requirements,
                              const struct tb_memory_range **range);
