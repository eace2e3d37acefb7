// SPDX-License-Identifier: Apache-2.0
#include "util/alloc.h"

#include <stdlib.h>
#include <string.h>

#define ALIGNMENT_BYTES 16

struct header {
    _Alignas(max_align_t) PFN_vkFreeFunction free;
    void *user_data;
};

struct tb_arena_block {
    _Alignas(max_align_t) struct tb_arena_block *next;
    size_t size_bytes;
};

// No allocation comes near this, and sums of sizes below it cannot overflow.
static bool is_too_large(size_t count, size_t item_bytes)
{
    return item_bytes && count > SIZE_MAX / 4 / item_bytes;
}

void *tb_alloc(const VkAllocationCallbacks *allocator, size_t size_bytes)
{
    if (is_too_large(size_bytes, 1))
        return NULL;
    // A pointer past the end of an empty block would look like a leak to the application's leak checker.
    const size_t total_bytes = sizeof(struct header) + (size_bytes ? size_bytes : 1);
    struct header *header = allocator ? allocator->pfnAllocation(allocator->pUserData, total_bytes, ALIGNMENT_BYTES,
                                                                 VK_SYSTEM_ALLOCATION_SCOPE_OBJECT)
                                      : calloc(1, total_bytes);
    if (!header)
        return NULL;
    if (allocator) {
        *header = (struct header){allocator->pfnFree, allocator->pUserData};
        memset(header + 1, 0, size_bytes);
    }
    return header + 1;
}

void *tb_alloc_array(const VkAllocationCallbacks *allocator, size_t count, size_t item_bytes)
{
    return is_too_large(count, item_bytes) ? NULL : tb_alloc(allocator, count * item_bytes);
}

char *tb_copy_string(const VkAllocationCallbacks *allocator, const char *text)
{
    const size_t size_bytes = strlen(text) + 1;
    char *copy = tb_alloc(allocator, size_bytes);
    return copy ? memcpy(copy, text, size_bytes) : NULL;
}

void tb_free(void *memory)
{
    if (!memory)
        return;
    struct header *header = (struct header *)memory - 1;
    if (header->free)
        header->free(header->user_data, header);
    else
        free(header);
}

bool tb_reserve(const VkAllocationCallbacks *allocator, void *items, uint32_t *capacity, size_t count,
                size_t item_bytes)
{
    if (count <= *capacity)
        return true;
    if (count > UINT32_MAX / 2)
        return false;
    const uint32_t larger = TB_MAX(TB_MAX((uint32_t)count, *capacity * 2), 4);
    void *grown = tb_alloc_array(allocator, larger, item_bytes);
    if (!grown)
        return false;

    void *old;
    memcpy(&old, items, sizeof old);
    if (old)
        memcpy(grown, old, *capacity * item_bytes);
    tb_free(old);
    memcpy(items, &grown, sizeof grown);
    *capacity = larger;
    return true;
}

void tb_arena_init(struct tb_arena *arena, const VkAllocationCallbacks *allocator)
{
    arena->allocator = allocator;
    arena->blocks = NULL;
    arena->used_bytes = 0;
    arena->has_failed = false;
}

void tb_arena_finish(struct tb_arena *arena)
{
    while (arena->blocks) {
        struct tb_arena_block *block = arena->blocks;
        arena->blocks = block->next;
        tb_free(block);
    }
}

void *tb_arena_alloc(struct tb_arena *arena, size_t count, size_t item_bytes)
{
    if (!is_too_large(count, item_bytes)) {
        const size_t size_bytes = (size_t)tb_align_up((uint64_t)count * item_bytes, ALIGNMENT_BYTES);
        if (size_bytes <= sizeof arena->local - arena->used_bytes) {
            void *memory = arena->local + arena->used_bytes;
            arena->used_bytes += size_bytes;
            return memset(memory, 0, size_bytes);
        }
        struct tb_arena_block *block = tb_alloc(arena->allocator, sizeof *block + size_bytes);
        if (block) {
            *block = (struct tb_arena_block){arena->blocks, size_bytes};
            arena->blocks = block;
            return block + 1;
        }
    }
    arena->has_failed = true;
    return NULL;
}

void *tb_arena_copy(struct tb_arena *arena, const void *items, size_t count, size_t item_bytes)
{
    void *copy = tb_arena_alloc(arena, count, item_bytes);
    return copy && count ? memcpy(copy, items, count * item_bytes) : copy;
}

bool tb_arena_owns(const struct tb_arena *arena, const void *memory)
{
    if ((uintptr_t)memory - (uintptr_t)arena->local < arena->used_bytes)
        return true;
    for (const struct tb_arena_block *block = arena->blocks; block; block = block->next)
        if ((uintptr_t)memory - (uintptr_t)(block + 1) < block->size_bytes)
            return true;
    return false;
}
