// SPDX-License-Identifier: Apache-2.0
// A map from handles to the layer's records. Reading takes no lock and writes no shared memory.
#pragma once

#include <stdatomic.h>

#include "util/os.h"

struct tb_map_slot {
    _Alignas(8) _Atomic uint64_t key; // 0 while the slot is free
    _Atomic(void *) value;
};

struct tb_map_table {
    struct tb_map_table *outgrown; // kept until the end, as a reader may still be in it
    uint32_t mask;
    struct tb_map_slot slots[];
};

struct tb_map {
    _Atomic(struct tb_map_table *) table;
    atomic_uint version; // odd while a removal moves entries
    uint32_t count;
    const VkAllocationCallbacks *allocator;
    struct tb_mutex mutex;
};

void tb_map_init(struct tb_map *map, const VkAllocationCallbacks *allocator);

// Passes each value that is left to `release`, if that is given. The map is then empty, and still usable.
void tb_map_finish(struct tb_map *map, void (*release)(void *value));

// The key is not 0. Drivers may give equal objects one handle: `release`, if given, gets the value that is displaced.
// If the map cannot grow, it gets the new value instead.
VkResult tb_map_put(struct tb_map *map, uint64_t key, void *value, void (*release)(void *value));

// After this, no put fails while the map has at most `count` entries.
VkResult tb_map_reserve(struct tb_map *map, uint32_t count);

// Returns the value, or NULL.
void *tb_map_remove(struct tb_map *map, uint64_t key);

// Removes the key only if it has this value.
bool tb_map_remove_value(struct tb_map *map, uint64_t key, const void *value);

void *tb_map_get_locked(struct tb_map *map, uint64_t key);

static inline uint32_t tb_map_home(const struct tb_map_table *table, uint64_t key)
{
    return (uint32_t)((key * UINT64_C(0x9e3779b97f4a7c15)) >> 32) & table->mask;
}

// The slot that holds the key, or NULL. The table is never more than half full.
static inline struct tb_map_slot *tb_map_probe(struct tb_map *map, uint64_t key)
{
    struct tb_map_table *table = atomic_load_explicit(&map->table, memory_order_acquire);
    if (!table)
        return NULL;
    for (uint32_t index = tb_map_home(table, key);; index = (index + 1) & table->mask) {
        const uint64_t found = atomic_load_explicit(&table->slots[index].key, memory_order_acquire);
        if (!found)
            return NULL;
        if (found == key)
            return &table->slots[index];
    }
}

// NULL if the key is not there, which the null handle never is.
static inline void *tb_map_get(struct tb_map *map, uint64_t key)
{
    const unsigned version = atomic_load_explicit(&map->version, memory_order_acquire);
    struct tb_map_slot *slot = tb_map_probe(map, key);
    void *value = slot ? atomic_load_explicit(&slot->value, memory_order_acquire) : NULL;
    if (__builtin_expect(atomic_load_explicit(&map->version, memory_order_acquire) != (version & ~1u), 0))
        return tb_map_get_locked(map, key);
    return value;
}
