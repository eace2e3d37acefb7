// SPDX-License-Identifier: Apache-2.0
// What the family `vertex` knows of a device.
#pragma once

#include "generated/objects/records.h"

struct tb_vertex_device {
    bool is_emulated[VK_FORMAT_R16G16B16A16_SFLOAT + 1];
};

static inline bool tb_vertex_is_emulated(const struct tb_device *device, VkFormat format)
{
    const struct tb_vertex_device *vertex = device->parts.vertex;
    return (uint32_t)format < TB_COUNT_OF(vertex->is_emulated) && vertex->is_emulated[format];
}

// The first emulated format among the attributes, or VK_FORMAT_UNDEFINED.
VkFormat tb_vertex_first_emulated(const struct tb_device *device, const VkVertexInputAttributeDescription *attributes,
                                  uint32_t count);

// Tells the user that `format` cannot be emulated. `outcome` and `reason` are clauses.
void tb_vertex_report(struct tb_device *device, const char *command, const char *outcome, VkFormat format,
                      const char *reason);
