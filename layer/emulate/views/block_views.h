// SPDX-License-Identifier: Apache-2.0
// Keeps the decoded texels of an image current when shaders or render passes write to its block-texel views.
//
// A write is noted when work is recorded with such a view bound or attached, or else when a barrier says that a shader
// wrote to the image. The noted levels are decoded again before the next barrier, event or end of the recording.
#pragma once

#include "emulate/image/aux_images.h"

// Layers of one level. A 3D image has one.
struct tb_layers {
    VkImage image;
    uint32_t level;
    uint32_t first;
    uint32_t count;
    VkImageLayout layout;
};

struct tb_layers_list {
    uint32_t count;
    uint32_t capacity;
    struct tb_layers *items;
};

struct tb_views_device {
    atomic_uint view_count; // while it is 0, descriptors and attachments need no look
    struct tb_mutex sets_mutex;
};

struct tb_views_cmd_buffer {
    struct tb_layers_list written;
    struct tb_layers_list transitions; // of images with block images, in the order of recording
};

static inline const struct tb_layers *tb_block_view_of(const struct tb_device *device, VkImageView view)
{
    const struct tb_image_view *record = tb_image_view_of(device, view);
    return record ? record->parts.views : NULL;
}

static inline bool tb_views_are_absent(const struct tb_cmd_buffer *cmd_buffer)
{
    return !atomic_load_explicit(&cmd_buffer->device->parts.views->view_count, memory_order_relaxed);
}

void tb_block_views_note_write(struct tb_cmd_buffer *cmd_buffer, const struct tb_layers *layers);
void tb_block_views_note_transition(struct tb_cmd_buffer *cmd_buffer, const struct tb_layers *layers);

// Notes a write through a view that a shader can reach, unless its image has left the layout that shaders write in.
void tb_block_views_note_storage(struct tb_cmd_buffer *cmd_buffer, VkImageView view);

// The layout of the decoded images while the application's is `layout`: they are never attachments.
VkImageLayout tb_decoded_layout(VkImageLayout layout);
