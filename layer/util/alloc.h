// SPDX-License-Identifier: Apache-2.0
// Host memory, through the application's allocation callbacks where it gave any.
#pragma once

#include "util/base.h"

// Zeroed memory, or NULL. `allocator` may be NULL. A block remembers how to free itself.
void *tb_alloc(const VkAllocationCallbacks *allocator, size_t size_bytes);
void *tb_alloc_array(const VkAllocationCallbacks *allocator, size_t count, size_t item_bytes);
char *tb_copy_string(const VkAllocationCallbacks *allocator, const char *text);
void tb_free(void *memory);

// Makes room for `count` items in the array that `*items` points to; new items are zero. False if out of memory,
// and then the array is as it was. `items` is the address of a pointer of any type.
bool tb_reserve(const VkAllocationCallbacks *allocator, void *items, uint32_t *capacity, size_t count,
                size_t item_bytes);

// Short-lived memory for one call, on the stack while it is little. One check of `has_failed` can follow many calls.
struct tb_arena {
    const VkAllocationCallbacks *allocator;
    struct tb_arena_block *blocks;
    size_t used_bytes;
    bool has_failed;
    _Alignas(16) char local[1024];
};

void tb_arena_init(struct tb_arena *arena, const VkAllocationCallbacks *allocator);
void tb_arena_finish(struct tb_arena *arena);

// These return NULL only if they are out of memory.
void *tb_arena_alloc(struct tb_arena *arena, size_t count, size_t item_bytes);
void *tb_arena_copy(struct tb_arena *arena, const void *items, size_t count, size_t item_bytes);

bool tb_arena_owns(const struct tb_arena *arena, const void *memory);
