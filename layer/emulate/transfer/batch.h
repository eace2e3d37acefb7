// SPDX-License-Identifier: Apache-2.0
// One batch of a transfer: as many of its blocks as the scratch and one dispatch can take.
#pragma once

#include "emulate/transfer/ops.h"

// The part of a copy that is one job of the batch.
struct tb_job_region {
    const struct tb_block_copy *copy;
    VkOffset3D start_blocks;
    VkExtent3D extent_blocks;
};

struct tb_batch {
    struct tb_transfer *transfer;
    struct tb_scratch *scratch;
    uint32_t block_bytes;

    const struct tb_substitute *encoded; // the source's, if its original bytes have to be made
    uint32_t decoded_count;
    const struct tb_substitute *decoded[TB_MAX_DECODINGS]; // one for each decoding of the destinations
    bool is_refresh;                                       // the blocks are where they belong already
    bool is_loaded;                                        // and in the scratch too

    struct tb_batch_uniforms uniforms;
    struct tb_job_region regions[TB_MAX_JOBS];
};

static inline bool tb_location_is_converted(const struct tb_copy_location *location)
{
    return tb_image_is_converted(location->resource.image) && location->aspect != VK_IMAGE_ASPECT_STENCIL_BIT;
}

static inline const struct tb_memory_range *tb_location_original_blocks(const struct tb_copy_location *location)
{
    return location->resource.image && location->resource.image->parts.emulate
               ? location->resource.image->parts.emulate->original_blocks
               : NULL;
}

// The bytes that one block of the location's image takes in another format.
uint32_t tb_block_bytes_as(const struct tb_copy_location *location, VkFormat format);

// Takes the regions through the scratch, and leaves the batch empty.
void tb_batch_run(struct tb_batch *batch);

// Puts a whole copy into the scratch of an empty batch, where it stays for the runs that follow.
void tb_batch_load(struct tb_batch *batch, const struct tb_block_copy *copy);
