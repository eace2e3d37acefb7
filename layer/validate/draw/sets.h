// Descriptor sets and their pools. Only a set that has descriptors for the checks gets a record.
#pragma once

#include "validate/draw/state.h"

struct tb_draw_set {
    struct tb_draw_descriptors descriptors;
    struct tb_set_layout *layout;
    VkDescriptorSet handle;
    struct tb_list pool_link;
};

static inline struct tb_map *tb_draw_set_shard(struct tb_draw_device *draw, VkDescriptorSet handle)
{
    return &draw->sets[tb_hash_word(0, TB_KEY(handle)) >> (64 - TB_DRAW_SET_SHARD_BITS)];
}

static inline struct tb_draw_set *tb_draw_set_of(struct tb_draw_device *draw, VkDescriptorSet handle)
{
    return tb_map_get(tb_draw_set_shard(draw, handle), TB_KEY(handle));
}

void tb_draw_set_release(void *set);
