// SPDX-License-Identifier: Apache-2.0
// What an application asks of an image, and what follows from that alone.
#pragma once

#include "vk/format.h"

#define TB_ATTACHMENT_USAGE                                                                                            \
    (VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT |                               \
     VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT)

#define TB_ANY_ATTACHMENT_USAGE                                                                                        \
    (TB_ATTACHMENT_USAGE | VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT | VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT)
#define TB_SHADER_USAGE (VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT)
#define TB_TRANSFER_USAGE (VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT)

// Needs no format feature. It says which memory an image may be bound to, so the layer's own images go without it.
#define TB_FORMATLESS_USAGE VK_IMAGE_USAGE_TILE_MEMORY_BIT_QCOM

// The flags that an image of the layer's own needs so that it can have the application's views.
#define TB_VIEW_TYPE_FLAGS                                                                                             \
    (VK_IMAGE_CREATE_2D_ARRAY_COMPATIBLE_BIT | VK_IMAGE_CREATE_2D_VIEW_COMPATIBLE_BIT_EXT |                            \
     VK_IMAGE_CREATE_ALIAS_SINGLE_LAYER_DESCRIPTOR_BIT_KHR | VK_IMAGE_CREATE_DESCRIPTOR_BUFFER_CAPTURE_REPLAY_BIT_EXT)

// What a device has enabled that bears on how its images are stored.
struct tb_image_features {
    bool astc_hdr;             // without it, a mutable image has no such view unless it lists one
    bool custom_border_colors; // a view's swizzle would move their channels too
    bool astc_decode_mode;     // a view may ask for another decoding than its image has
    bool lacks_view_usage;     // there is no VkImageViewUsageCreateInfo
    bool slice_barriers;       // maintenance9: each slice of a 2D_ARRAY_COMPATIBLE image has a layout of its own
};

// What VkImageCreateInfo and VkPhysicalDeviceImageFormatInfo2 have in common.
struct tb_image_request {
    const void *next;
    VkFormat format;
    VkImageType type;
    VkImageTiling tiling;
    VkImageUsageFlags usage;
    VkImageCreateFlags flags;
    bool is_multisampled;
    struct tb_image_features enabled;
};

struct tb_image_request tb_image_request_of(const VkImageCreateInfo *info, struct tb_image_features enabled);

// `info` with the request's fields.
VkImageCreateInfo tb_image_info_for(const VkImageCreateInfo *info, const struct tb_image_request *request);

bool tb_image_request_allows_view(const struct tb_image_request *request, VkFormat view_format);

// What about the image's memory rules out any substitute, worded to follow "it cannot have"; or NULL.
const char *tb_image_request_unsupported_memory(const struct tb_image_request *request);

bool tb_image_request_is_for_optical_flow(const struct tb_image_request *request);

// The request for a block image, whose texels are the blocks of one level. Its format is UNDEFINED for the block sizes
// that no storage image has.
struct tb_image_request tb_image_request_for_blocks(const struct tb_image_request *request);

// The usage that features allow.
VkImageUsageFlags tb_usage_of_features(VkFormatFeatureFlags2 features);
