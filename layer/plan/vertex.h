// SPDX-License-Identifier: Apache-2.0
// The family `vertex`. Its formats are fetched through formats that every Vulkan device has.
#pragma once

#include "plan/driver.h"
#include "vk/format.h"

struct tb_vertex_format {
    enum tb_numeric numeric;
    uint8_t channel_count;
    uint8_t channel_bytes; // 0 for 10-10-10-2
    bool is_bgr;           // blue comes first, or has the lowest bits
};

// False for a format outside the family.
bool tb_vertex_format_describe(VkFormat format, struct tb_vertex_format *description);

// Whether a format of the family may be emulated on this driver, which is NULL for a target.
bool tb_vertex_format_is_offered(const struct tb_driver *driver, const struct tb_vertex_format *description);

// The mandatory format that fetches 1, 2 or 4 such channels, with scaled ones as integers. For 10-10-10-2 it fetches
// the whole word, unless that is UNORM.
VkFormat tb_vertex_substitute(const struct tb_vertex_format *description, uint32_t channel_count);
