// SPDX-License-Identifier: Apache-2.0
// Colours and fixed-function state, changed so that they mean for a substitute what they meant for the original.
// Functions that take a plan leave all as it is for a format whose attachments are not substituted.
#pragma once

#include "plan/plan.h"

// The substitute's channels that the original lacks.
VkColorComponentFlags tb_adapt_padding(const struct tb_substitute *substitute);

// A clear or border colour.
VkClearColorValue tb_adapt_color(VkFormat format, const struct tb_substitute *substitute, VkClearColorValue color);

VkClearValue tb_adapt_clear_value(const struct tb_plan *plan, VkFormat format, VkClearValue value);

// Padding is never written afterwards, so it is cleared where the application does not care.
VkAttachmentLoadOp tb_adapt_load(const struct tb_plan *plan, VkFormat format, VkAttachmentLoadOp load);

VkColorComponentFlags tb_adapt_write_mask(const struct tb_plan *plan, VkFormat format, VkColorComponentFlags mask);

// For a factor of the colour channels: the destination's alpha is 1 even where nothing has set the padding.
VkBlendFactor tb_adapt_blend_factor(const struct tb_plan *plan, VkFormat format, VkBlendFactor factor);

// The layout for both aspects of the substitute of S8_UINT.
VkImageLayout tb_adapt_stencil_layout(VkImageLayout layout);
