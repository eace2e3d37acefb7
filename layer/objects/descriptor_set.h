// SPDX-License-Identifier: Apache-2.0
// Descriptor sets and their pools. A set has a record only if a part wants a slot in it.
#pragma once

#include "objects/layouts.h"
#include "util/list.h"

struct tb_descriptor_pool {
    struct tb_object base;
    struct tb_descriptor_pool_parts parts;
    struct tb_list sets;
    bool can_free_sets;
};

// A record that tb_object_ensure makes has neither layout nor pool. It goes when the driver hands out the handle again.
struct tb_descriptor_set {
    struct tb_object base;
    struct tb_descriptor_set_parts parts;
    struct tb_set_layout *layout;
    struct tb_list pool_link;
};

// A record for a new set, with `tail_bytes` after it, to be passed to tb_object_add. NULL if out of memory.
struct tb_descriptor_set *tb_descriptor_set_alloc(struct tb_descriptor_pool *pool, struct tb_set_layout *layout,
                                                  size_t tail_bytes);

void tb_descriptor_pool_finish(void *pool);
void tb_descriptor_set_finish(void *set);
