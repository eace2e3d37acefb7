// One slice of a transfer: as many of its blocks as the scratch and one dispatch can take.
#pragma once

#include "emulate/transfer.h"

// The part of a move that is one job of the batch.
struct tb_part {
    const struct tb_move *move;
    VkOffset3D start_blocks;
    VkExtent3D extent_blocks;
};

struct tb_slice {
    struct tb_engine *engine;
    struct tb_scratch *scratch;
    uint32_t block_bytes;

    const struct tb_substitute *encoded; // the source's, if its original bytes have to be made
    uint32_t decoded_count;
    const struct tb_substitute *decoded[TB_MAX_DECODINGS]; // the destinations', then their twins'
    bool is_refresh;                                       // the blocks are where they belong already
    bool is_loaded;                                        // and in the scratch too

    struct tb_batch batch;
    struct tb_part parts[TB_MAX_JOBS];
};

static inline bool tb_place_is_converted(const struct tb_place *place)
{
    return tb_image_is_converted(place->side.image) && place->aspect != VK_IMAGE_ASPECT_STENCIL_BIT;
}

static inline const struct tb_range *tb_place_kept(const struct tb_place *place)
{
    return place->side.image && place->side.image->extras ? place->side.image->extras->kept : NULL;
}

// The size of a block of the place's image as the substitute's texels.
uint32_t tb_substituted_block_bytes(const struct tb_place *place, const struct tb_substitute *substitute);

// Takes the parts through the scratch, and leaves the slice empty.
void tb_slice_run(struct tb_slice *slice);

// Puts a whole move into the scratch of an empty slice, where it stays for the runs that follow.
void tb_slice_load(struct tb_slice *slice, const struct tb_move *move);
