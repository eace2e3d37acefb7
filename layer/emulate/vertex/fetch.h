// SPDX-License-Identifier: Apache-2.0
// Chooses the attributes that the driver fetches in place of the application's, and the patch that goes with them.
#pragma once

#include "emulate/vertex/device.h"
#include "spirv/patch.h"

#define TB_FETCH_MAX_ATTRIBUTES 256 // those past the patch's locations are passed on as they are

struct tb_fetch_plan {
    struct tb_vertex_patch patch;
    uint32_t attribute_count;
    VkVertexInputAttributeDescription attributes[TB_FETCH_MAX_ATTRIBUTES];
};

// Fails like tb_vertex_inputs_read.
VkResult tb_fetch_plan_init(struct tb_fetch_plan *plan, const struct tb_device *device,
                            const struct tb_vertex_inputs *inputs, const VkVertexInputAttributeDescription *attributes,
                            uint32_t count, const char **reason);
