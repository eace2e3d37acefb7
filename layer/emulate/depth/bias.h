// SPDX-License-Identifier: Apache-2.0
// The constant factor of depth bias, whose unit depends on the attachment's format.
#pragma once

#include "generated/objects/records.h"

struct tb_depth_bias {
    float constant_factor;
    bool has_representation;
    VkDepthBiasRepresentationInfoEXT representation; // without a chain
};

// What the driver needs for attachments of `format`. `representation` is the application's, or NULL.
struct tb_depth_bias tb_depth_adapt_bias(const struct tb_device *device, VkFormat format, float constant_factor,
                                         const VkDepthBiasRepresentationInfoEXT *representation);

// The same for the rasterization state of `info`, which is the caller's own copy. Check the arena afterwards.
void tb_depth_adapt_static_bias(const struct tb_device *device, struct tb_arena *arena,
                                VkGraphicsPipelineCreateInfo *info, VkFormat format);
