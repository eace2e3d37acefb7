// SPDX-License-Identifier: Apache-2.0
// What a substituted image has beside the driver's image, as its plan says: aux images, and its original blocks.
#pragma once

#include "emulate/emulate.h"
#include "objects/image.h"

// An image of the layer's own. It follows the application's image through every barrier.
struct tb_aux_image {
    VkImage handle;
    struct tb_memory_range *range;
};

struct tb_image_aux {
    struct tb_list link;
    uint32_t references; // images that alias each other share this
    VkDeviceMemory alias_memory;
    VkDeviceSize alias_offset_bytes;
    uint64_t alias_hash;

    // NULL unless the plan has them. Levels follow each other, tightly
    // packed like the slices and rows in them.
    struct tb_memory_range *original_blocks;

    // First one for each decoding after the image's own, then the block image of each level.
    uint32_t aux_image_count;
    struct tb_aux_image images[];
};

static inline bool tb_image_has_aux_images(const struct tb_image *image)
{
    return image->plan.decoding_count > 1 || image->plan.has_block_images;
}

static inline VkImage tb_image_decoding(const struct tb_image *image, uint32_t decoding)
{
    assert(decoding == 0 || decoding < image->plan.decoding_count);
    return decoding ? image->parts.emulate->images[decoding - 1].handle : image->handle;
}

static inline VkImage tb_image_block_image(const struct tb_image *image, uint32_t level)
{
    assert(image->plan.has_block_images && level < image->level_count);
    return image->parts.emulate->images[image->plan.decoding_count - 1 + level].handle;
}

// Where a level starts in the original blocks. For `level_count`, their size.
VkDeviceSize tb_image_original_offset_bytes(const struct tb_image *image, uint32_t level);

// The format list of a block image: its own format, and the uncompressed ones of the application's list.
const VkFormat *tb_block_view_formats(struct tb_arena *arena, VkFormat own, const VkFormat *formats, uint32_t *count);

VkResult tb_image_aux_create(struct tb_device *device, struct tb_image *image, const VkImageCreateInfo *info);

// Takes NULL.
VkDeviceSize tb_image_aux_size_bytes(const struct tb_image_aux *aux);
