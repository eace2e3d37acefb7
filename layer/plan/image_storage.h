// SPDX-License-Identifier: Apache-2.0
// What an image's plan holds. image_plan.h makes it.
#pragma once

#include "plan/image_request.h"
#include "plan/plan.h"

// A class of compressed formats has at most three: ASTC's UNORM, sRGB and SFLOAT.
#define TB_MAX_DECODINGS 3

// A format that a compressed image may be viewed in.
struct tb_compressed_view {
    VkFormat format;
    uint32_t decoding;
    const struct tb_substitute *substitute;
};

// All zero for an image that the layer has nothing to do with.
struct tb_image_plan {
    const struct tb_substitute *substitute;
    const char *unsupported_reason; // why the image cannot be made, worded to follow "it cannot have"

    // The image holds its texels as decoded for its own format. Each further decoding is an aux image, for views that
    // need other texels from the same blocks: signed for unsigned, HDR for LDR.
    uint32_t decoding_count;
    const struct tb_substitute *decodings[TB_MAX_DECODINGS];
    uint32_t view_count;
    struct tb_compressed_view views[TB_MAX_DECODINGS];

    // Each level of a compressed image has an aux image whose texels are the original blocks, for block-texel views.
    bool has_block_images;
    bool has_original_blocks; // in a buffer, since they can be asked for again and cannot be encoded

    // Some view that the image may have would need a view image. With `is_followed`, shaders may use that at any time,
    // so the image's layouts and writes are followed from the start.
    bool may_have_view_images;
    bool is_followed;
    VkImageUsageFlags hidden_usage; // what the driver's image lacks of the application's usage
};

// The plan of an image without aux images or views. `substitute` may be NULL.
static inline struct tb_image_plan tb_image_plan_plain(const struct tb_substitute *substitute)
{
    return (struct tb_image_plan){
        .substitute = substitute, .decoding_count = substitute != NULL, .decodings = {substitute}};
}

// The usage of the driver's uncompressed image.
static inline VkImageUsageFlags tb_image_plan_driver_usage(const struct tb_image_plan *image, VkImageUsageFlags usage)
{
    // The layouts for reading an input attachment are also those for sampling.
    if (image->hidden_usage & VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT)
        usage |= VK_IMAGE_USAGE_SAMPLED_BIT;
    return image->may_have_view_images ? (usage & ~image->hidden_usage) | TB_TRANSFER_USAGE : usage;
}
