// SPDX-License-Identifier: Apache-2.0
// Copy regions of every kind, as boxes of blocks. All block and pitch arithmetic is here.
#pragma once

#include "meta/memory.h"
#include "objects/image.h"

// Linear memory or an image.
struct tb_copy_resource {
    struct tb_linear linear;
    const struct tb_image *image;
    VkImageLayout layout;
};

static inline struct tb_copy_resource tb_image_resource(const struct tb_image *image, VkImageLayout layout)
{
    return (struct tb_copy_resource){.image = image, .layout = layout};
}

// Where a box starts, in an image or in linear memory.
struct tb_copy_location {
    struct tb_copy_resource resource;
    VkImageAspectFlags aspect;
    uint32_t level;
    uint32_t x_blocks;
    uint32_t y_blocks;
    uint32_t slice; // of a 3D image, or else the layer

    // In linear memory, where the three above count from `offset_bytes`.
    VkDeviceSize offset_bytes;
    VkDeviceSize row_pitch_bytes;
    VkDeviceSize slice_pitch_bytes;
};

struct tb_block_copy {
    struct tb_copy_location from;
    struct tb_copy_location to;
    VkExtent3D extent_blocks; // the depth counts slices or layers
};

static inline VkDeviceSize tb_box_blocks(VkExtent3D extent)
{
    return (VkDeviceSize)extent.width * extent.height * extent.depth;
}

static inline VkDeviceSize tb_location_offset_bytes(const struct tb_copy_location *location, uint32_t block_bytes)
{
    return location->offset_bytes + location->slice * location->slice_pitch_bytes +
           location->y_blocks * location->row_pitch_bytes + (VkDeviceSize)location->x_blocks * block_bytes;
}

static inline struct tb_copy_location tb_location_shifted(struct tb_copy_location location, uint32_t x_blocks,
                                                          uint32_t y_blocks, uint32_t slices)
{
    location.x_blocks += x_blocks;
    location.y_blocks += y_blocks;
    location.slice += slices;
    return location;
}

// A box in tightly packed memory.
struct tb_copy_location tb_location_packed(VkDeviceSize offset_bytes, VkExtent3D extent_blocks, uint32_t block_bytes);

// The same location in its image's original blocks.
struct tb_copy_location tb_location_in_original_blocks(const struct tb_copy_location *location);

// The copies of a region, which is a VkImageCopy if both resources are images and else a VkBufferImageCopy. Returns
// their number: two for a VkImageCopy of depth and stencil, and none, with a message, for one that is not in its image.
uint32_t tb_block_copies_of_region(struct tb_device *device, const char *command, const struct tb_copy_resource *from,
                                   const struct tb_copy_resource *to, const void *region, struct tb_block_copy *copies);

// The region between a box of the image's texels and tightly packed memory, in which edge blocks are whole.
VkBufferImageCopy tb_region_of_texels(const struct tb_copy_location *location, VkExtent3D extent_blocks,
                                      VkDeviceSize offset_bytes);

// The same for the image of the level whose texels are the blocks.
VkBufferImageCopy tb_region_of_blocks(const struct tb_copy_location *location, VkExtent3D extent_blocks,
                                      VkDeviceSize offset_bytes);

// Calls `visit` with the offsets and size of each run of bytes that is contiguous in both locations of a linear copy.
typedef void tb_run_visitor(void *context, const VkBufferCopy *run);
void tb_visit_runs(const struct tb_copy_location *from, const struct tb_copy_location *to, VkExtent3D extent_blocks,
                   uint32_t block_bytes, tb_run_visitor *visit, void *context);

// The next part of a box, from `cursor` on, that has at most `room_blocks` blocks: whole slices, whole rows of one
// slice, or, if `may_split_rows`, part of a row. Moves the cursor on; its z reaches the depth at the end. The part is
// empty if nothing fits.
VkExtent3D tb_box_take(VkExtent3D extent_blocks, VkOffset3D *cursor, uint32_t room_blocks, bool may_split_rows);
