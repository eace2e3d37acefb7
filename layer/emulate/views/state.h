// SPDX-License-Identifier: Apache-2.0
// What the layer keeps about block-texel views (block_views.h) and view images (view_images.h).
#pragma once

#include "emulate/image/aux_images.h"

// Layers of one level, as barriers count them (tb_image_barrier_layer_count).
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

// What a command buffer does to a followed image (view_images.h).
struct tb_image_event {
    struct tb_layers layers; // with the layout after it
    bool is_write;
};

// A write that has yet to reach the image and all of its kept view images.
struct tb_image_write {
    struct tb_layers layers;
    VkRect2D area;
    VkImage source; // a view image, or null for the image itself
};

struct tb_views_device {
    atomic_uint view_count;         // while it is 0, descriptors and block images as attachments need no look
    atomic_uint general_view_count; // of those that stay in GENERAL
    struct tb_mutex sets_mutex;

    atomic_uint image_count;    // of those that may have view images
    atomic_uint followed_count; // and of those among them that are followed
    atomic_uint serial;         // counts the view images that came to be kept
    atomic_uint fill_count;
    atomic_bool has_unseen_descriptors; // in buffers, in heaps, or updated after they are bound
    struct tb_mutex images_mutex;
    uint64_t submission_count;
    struct tb_list stale; // struct tb_views_image
    struct tb_list fills; // that have been submitted
};

struct tb_views_cmd_buffer {
    struct tb_layers_list written;
    struct tb_layers_list transitions; // of images with block images, in the order of recording

    uint32_t serial; // the device's, when the recorded writes last reached all view images
    uint32_t event_count;
    uint32_t event_capacity;
    struct tb_image_event *events;
    uint32_t write_count;
    uint32_t write_capacity;
    struct tb_image_write *writes;
    bool is_refreshing;
    VkRect2D render_area;

    uint32_t framebuffer_count; // see imageless.h
    uint32_t framebuffer_capacity;
    VkFramebuffer *framebuffers;
};

// A view of a block image, or of an image that may have view images.
struct tb_views_image_view {
    struct tb_layers layers; // of its first level, in the application's image
    bool is_of_blocks;
    bool is_followed_in_sets;
    VkImage shown; // the driver's images that shaders and render passes get
    VkImage attached;
};

static inline const struct tb_views_image_view *tb_views_image_view_of(const struct tb_device *device, VkImageView view)
{
    const struct tb_image_view *record = tb_image_view_of(device, view);
    return record ? record->parts.views : NULL;
}

static inline const struct tb_layers *tb_block_view_of(const struct tb_device *device, VkImageView handle)
{
    const struct tb_views_image_view *view = tb_views_image_view_of(device, handle);
    return view && view->is_of_blocks ? &view->layers : NULL;
}

static inline bool tb_views_are_absent(const struct tb_cmd_buffer *cmd_buffer)
{
    return !atomic_load_explicit(&cmd_buffer->device->parts.views->view_count, memory_order_relaxed);
}

static inline bool tb_views_ignore_dispatch(const struct tb_cmd_buffer *cmd_buffer)
{
    return tb_views_are_absent(cmd_buffer) && !cmd_buffer->parts.views->event_count;
}

// The layout of an image that is never an attachment, while the application's is `layout`.
static inline VkImageLayout tb_decoded_layout(VkImageLayout layout)
{
    const bool is_attached = layout == VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL ||
                             layout == VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL ||
                             layout == VK_IMAGE_LAYOUT_ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT ||
                             layout == VK_IMAGE_LAYOUT_RENDERING_LOCAL_READ;
    return is_attached ? VK_IMAGE_LAYOUT_GENERAL : layout;
}
