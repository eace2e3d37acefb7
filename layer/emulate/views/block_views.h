// SPDX-License-Identifier: Apache-2.0
// Keeps the decoded texels of an image current when shaders or render passes write to its block-texel views.
//
// A write is noted when work is recorded with such a view bound or attached, or else when a barrier says that a shader
// wrote to the image. The noted levels are decoded again before the next barrier, event or end of the recording.
#pragma once

#include "emulate/views/state.h"

void tb_block_views_note_write(struct tb_cmd_buffer *cmd_buffer, const struct tb_layers *layers);
void tb_block_views_note_transition(struct tb_cmd_buffer *cmd_buffer, const struct tb_layers *layers);

// Notes the use of a view that a shader can reach. For a storage image that is a write, unless the image has left the
// layout that shaders write in.
void tb_block_views_note_descriptor(struct tb_cmd_buffer *cmd_buffer, VkImageView handle, bool is_storage);
