// SPDX-License-Identifier: Apache-2.0
// View images: copies of an image in another form, for the views that cannot look at the driver's image.
//
// The first such view makes one, so an image that never has any costs no memory and no work on the device. Between
// barriers the application's image may be behind; at each barrier and at the end of a command buffer it is current.
//
// - One that is only attached is filled before each render pass and emptied after it (view_image_passes.c).
// - One that shaders use is *kept* current: each write to the image or to a view image is copied to the others
//   (view_image_writes.c). What was written before it existed is made up for at a submission (view_image_submits.c).
//
// Outside of render passes they are in GENERAL, and shared by all queue families, so barriers need not name them.
#pragma once

#include "emulate/views/state.h"

struct tb_view_image {
    struct tb_view_image *next;
    struct tb_memory_range *range;
    atomic_uint kept_since; // the device's serial when it came to be kept, or 0
    bool is_initialized;    // a submission has moved it to GENERAL
    struct tb_image image;
};

// Of an image that may have view images.
struct tb_views_image {
    struct tb_image *image;
    _Atomic(struct tb_view_image *) first;
    atomic_uint kept_since;       // the latest of its view images'
    atomic_bool has_lost_samples; // the device could not copy them to or from a view image

    // The rest is under the device's `images_mutex`, and as of the work that has been submitted.
    struct tb_list stale_link; // in the device's list while its kept view images are behind
    bool is_due;               // the command buffer at hand uses it
    const struct tb_queue *last_queue;
    uint64_t submission_serial; // of the last one that changed these
    VkImageLayout layouts[];    // if it is followed; see tb_view_images_layout_index
};

static inline size_t tb_view_images_layout_index(const struct tb_image *image, uint32_t level, uint32_t layer)
{
    return (size_t)level * tb_image_barrier_layer_count(image, 0) + layer;
}

static inline size_t tb_view_images_layout_count(const struct tb_image *image)
{
    return tb_view_images_layout_index(image, image->level_count, 0);
}

// NULL unless there is such an image, and it is followed.
static inline const struct tb_image *tb_followed_image(const struct tb_device *device, VkImage handle)
{
    const struct tb_image *image = device->parts.views->followed_count ? tb_image_of(device, handle) : NULL;
    return image && image->plan.is_followed ? image : NULL;
}

// The layout of the driver's image while the application's is `layout`.
static inline VkImageLayout tb_view_images_driver_layout(const struct tb_image *image, VkImageLayout layout)
{
    const bool is_hidden = image->plan.has_block_images || image->plan.hidden_usage & TB_ATTACHMENT_USAGE;
    return is_hidden ? tb_decoded_layout(layout) : layout;
}

// Finds or makes the image's view image that stores `format` in `substitute`, or else its original bytes.
VkResult tb_view_image_get(const struct tb_image *image, VkFormat format, const struct tb_substitute *substitute,
                           bool is_kept, struct tb_view_image **view_image);

// NULL if the handle is not one of the image's view images.
struct tb_view_image *tb_view_image_find(const struct tb_image *image, VkImage handle);

// Has the kept view images filled at a submission. Call it under `images_mutex`.
void tb_view_images_set_stale(struct tb_views_image *state);

// Both record commands, with barriers on both sides. `part->layout` is that of the application's image, before and
// after. The first copies from the image to `only`, or to those that are kept since after a serial, other than
// `except`.
struct tb_view_image_choice {
    const struct tb_view_image *only;
    const struct tb_view_image *except;
    uint32_t kept_after;
};
void tb_view_images_fill(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, const struct tb_layers *part,
                         const VkRect2D *area, struct tb_view_image_choice choice);
void tb_view_image_empty(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, const struct tb_layers *part,
                         const VkRect2D *area, const struct tb_view_image *view_image);

// Fills whole layers, by a layout for each. Those that are UNDEFINED are left out.
void tb_view_images_fill_all(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image,
                             const VkImageLayout *layouts, uint32_t kept_after);

// Waits for all earlier commands, and makes all later ones wait. `part->level` is that of `handle`.
void tb_view_images_transition(struct tb_cmd_buffer *cmd_buffer, VkImage handle, const struct tb_layers *part,
                               VkImageLayout old_layout, VkImageLayout new_layout);

// --- view_image_writes.c ---

// For tb_image_event.layers.layout.
#define TB_LAYOUT_UNCHANGED VK_IMAGE_LAYOUT_MAX_ENUM

// Takes note that the command buffer uses layers of a followed image, and of the layout that it leaves them in.
void tb_view_images_note(struct tb_cmd_buffer *cmd_buffer, const struct tb_layers *layers);

// The same for a write to `source`, or to the image itself if that is NULL. `area` may be NULL.
void tb_view_images_note_write(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image,
                               const struct tb_layers *layers, const VkRect2D *area,
                               const struct tb_view_image *source);

// Only queues the copy, for a write that has its event already.
void tb_view_images_add_write(struct tb_cmd_buffer *cmd_buffer, const struct tb_image_write *write);

// For a view of a view image that a shader can sample.
void tb_view_images_note_sampling(struct tb_cmd_buffer *cmd_buffer, const struct tb_views_image_view *view);

// For a command that reads the image or a view image. Takes NULL.
void tb_view_images_warn_of_samples(struct tb_device *device, const char *command, const struct tb_image *image);

// For a storage view that a shader can reach.
void tb_view_images_note_storage(struct tb_cmd_buffer *cmd_buffer, const struct tb_views_image_view *view);

// Copies what was noted. No render pass may be under way.
void tb_view_images_refresh(struct tb_cmd_buffer *cmd_buffer);

// Sets the layouts of the event's layers.
void tb_view_images_apply(const struct tb_image *image, const struct tb_layers *layers, VkImageLayout *layouts);

// --- view_image_passes.c ---

// The view image that the current render pass has attached in place of the image, or the image.
VkImage tb_view_images_attached(const struct tb_cmd_buffer *cmd_buffer, VkImage handle);

// --- view_image_submits.c ---

void tb_view_images_finish_submissions(struct tb_device *device);
