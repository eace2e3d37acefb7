// SPDX-License-Identifier: Apache-2.0
// The constant factor of depth bias, whose unit depends on the attachment's format.
#pragma once

#include "objects/cmd_buffer.h"

#define TB_BIAS_UNIT_OF_FORMAT VK_DEPTH_BIAS_REPRESENTATION_LEAST_REPRESENTABLE_VALUE_FORMAT_EXT
#define TB_BIAS_UNIT_OF_UNORM VK_DEPTH_BIAS_REPRESENTATION_LEAST_REPRESENTABLE_VALUE_FORCE_UNORM_EXT
#define TB_BIAS_UNIT_OF_ONE VK_DEPTH_BIAS_REPRESENTATION_FLOAT_EXT

#define TB_MAX_VIEWPORTS 16

struct tb_bias_device {
    bool is_scaled;                    // for some format
    VkDepthBiasRepresentationEXT unit; // that the layer has enabled for itself, or the default one
    bool shifts_viewports;             // for want of such a unit; see bias_state.c
};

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

// Makes the bias and the viewports of a pipeline dynamic, if the layer has to set them. `format` is the emulated depth
// format that the info names, if any. The record is from the info as the application gave it.
void tb_bias_take_over(const struct tb_device *device, struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info,
                       VkFormat format);
VkResult tb_bias_remember(struct tb_device *device, const VkGraphicsPipelineCreateInfo *info, VkFormat format,
                          VkPipeline handle);

// Gives the driver the application's dynamic bias, adapted to what is drawn to.
void tb_bias_set_dynamic(struct tb_cmd_buffer *cmd_buffer);
