// Image views and buffer views, with their features worked out once. A record goes with its view.
#pragma once

#include "validate/state.h"

struct tb_image_view {
    struct tb_subject subject;
    VkImageViewType type;
    VkImageAspectFlags aspects;
    VkImageUsageFlags usage; // inherited, or as restricted
    struct tb_image image;
};

struct tb_buffer_view {
    struct tb_subject subject;
};

// NULL for the null handle, and for a view of an image that the layer never saw.
static inline const struct tb_image_view *tb_image_view_of(const struct tb_device *device, VkImageView handle)
{
    return tb_validate_record(device, TB_RECORDS_IMAGE_VIEWS, TB_KEY(handle));
}

static inline const struct tb_buffer_view *tb_buffer_view_of(const struct tb_device *device, VkBufferView handle)
{
    return tb_validate_record(device, TB_RECORDS_BUFFER_VIEWS, TB_KEY(handle));
}
