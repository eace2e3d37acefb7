// SPDX-License-Identifier: Apache-2.0
// Image views and buffer views, with their features worked out once.
#pragma once

#include "validate/state.h"

struct tb_validate_image_view {
    struct tb_subject subject;
    VkImageUsageFlags usage; // inherited, or as restricted
};

struct tb_validate_buffer_view {
    struct tb_subject subject;
};

void tb_check_image_view(struct tb_call *call, struct tb_device *device, const VkImageViewCreateInfo *info);

// NULL for the null handle, and for a view of an image that the layer never saw.
static inline const struct tb_subject *tb_subject_of_image_view(const struct tb_device *device, VkImageView handle)
{
    const struct tb_image_view *view = tb_image_view_of(device, handle);
    return view && view->parts.validate ? &view->parts.validate->subject : NULL;
}

static inline const struct tb_subject *tb_subject_of_buffer_view(const struct tb_device *device, VkBufferView handle)
{
    const struct tb_buffer_view *view = tb_buffer_view_of(device, handle);
    return view && view->parts.validate ? &view->parts.validate->subject : NULL;
}
