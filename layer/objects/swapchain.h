// SPDX-License-Identifier: Apache-2.0
// A swapchain, whose images have records for as long as it lives.
#pragma once

#include "objects/image.h"

struct tb_swapchain {
    struct tb_object base;
    struct tb_swapchain_parts parts;
    VkImageCreateInfo image_info; // as "WSI Swapchain" in the specification implies it
    uint32_t image_count;
    uint32_t image_capacity;
    VkImage *images;
};

void tb_swapchain_finish(void *swapchain);
