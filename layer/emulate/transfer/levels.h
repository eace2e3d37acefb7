// SPDX-License-Identifier: Apache-2.0
// Whole slices of one level, for the copies that the layer makes on its own account.
#pragma once

#include "emulate/transfer/recorder.h"

// A barrier between all commands that changes the layout of the image, and of its aux images.
void tb_record_transition(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, VkImageSubresourceRange range,
                          VkImageLayout old_layout, VkImageLayout new_layout);

// The copy of the slices, in GENERAL, from tightly packed memory.
struct tb_block_copy tb_copy_to_level(struct tb_linear from, VkDeviceSize offset_bytes, const struct tb_image *image,
                                      VkImageAspectFlags aspect, uint32_t level, uint32_t first_slice,
                                      uint32_t slice_count);

void tb_record_copy(struct tb_cmd_buffer *cmd_buffer, const char *command, const struct tb_block_copy *copy);
