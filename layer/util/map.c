// SPDX-License-Identifier: Apache-2.0
#include "util/map.h"

#include "util/alloc.h"

#define FIRST_SLOT_COUNT 16

void tb_map_init(struct tb_map *map, const VkAllocationCallbacks *allocator)
{
    *map = (struct tb_map){.allocator = allocator, .mutex = TB_MUTEX_INIT};
}

void tb_map_finish(struct tb_map *map, void (*release)(void *value))
{
    struct tb_map_table *table = atomic_exchange(&map->table, NULL);
    for (uint32_t i = 0; release && table && i <= table->mask; i++)
        if (table->slots[i].key)
            release(table->slots[i].value);
    while (table) {
        struct tb_map_table *outgrown = table->outgrown;
        tb_free(table);
        table = outgrown;
    }
    map->count = 0;
}

// The value goes first, so that a reader who finds the key finds it too.
static void fill(struct tb_map_slot *slot, uint64_t key, void *value)
{
    atomic_store_explicit(&slot->value, value, memory_order_release);
    atomic_store_explicit(&slot->key, key, memory_order_release);
}

static void insert(struct tb_map_table *table, uint64_t key, void *value)
{
    uint32_t index = tb_map_home(table, key);
    while (table->slots[index].key)
        index = (index + 1) & table->mask;
    fill(&table->slots[index], key, value);
}

static bool make_room(struct tb_map *map, uint32_t count)
{
    struct tb_map_table *old = map->table;
    if (old && count <= old->mask / 2)
        return true;

    size_t slot_count = FIRST_SLOT_COUNT;
    while (slot_count / 2 <= count)
        slot_count *= 2;
    struct tb_map_table *table = tb_alloc(map->allocator, sizeof *table + slot_count * sizeof table->slots[0]);
    if (!table)
        return false;
    table->outgrown = old;
    table->mask = (uint32_t)(slot_count - 1);
    for (uint32_t i = 0; old && i <= old->mask; i++)
        if (old->slots[i].key)
            insert(table, old->slots[i].key, old->slots[i].value);
    atomic_store_explicit(&map->table, table, memory_order_release);
    return true;
}

VkResult tb_map_reserve(struct tb_map *map, uint32_t count)
{
    tb_mutex_lock(&map->mutex);
    const bool has_room = make_room(map, count);
    tb_mutex_unlock(&map->mutex);
    return has_room ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

VkResult tb_map_put(struct tb_map *map, uint64_t key, void *value, void (*release)(void *value))
{
    assert(value);
    VkResult result = VK_SUCCESS;
    void *dropped = NULL;
    tb_mutex_lock(&map->mutex);
    struct tb_map_slot *slot = tb_map_probe(map, key);
    if (slot) {
        dropped = atomic_exchange(&slot->value, value);
    } else if (make_room(map, map->count + 1)) {
        insert(map->table, key, value);
        map->count++;
    } else {
        dropped = value;
        result = VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    tb_mutex_unlock(&map->mutex);
    if (dropped && release)
        release(dropped);
    return result;
}

// Moves later entries of the run back over the hole, so that no tombstones build up.
static void close_hole(struct tb_map_table *table, uint32_t hole)
{
    for (uint32_t index = (hole + 1) & table->mask; table->slots[index].key; index = (index + 1) & table->mask) {
        const uint64_t key = table->slots[index].key;
        if (((index - tb_map_home(table, key)) & table->mask) >= ((index - hole) & table->mask)) {
            fill(&table->slots[hole], key, table->slots[index].value);
            hole = index;
        }
    }
    fill(&table->slots[hole], 0, NULL);
}

// `expected` is NULL for any value.
static void *remove_entry(struct tb_map *map, uint64_t key, const void *expected)
{
    tb_mutex_lock(&map->mutex);
    struct tb_map_slot *slot = tb_map_probe(map, key);
    void *value = slot && (!expected || slot->value == expected) ? slot->value : NULL;
    if (value) {
        struct tb_map_table *table = map->table;
        map->version++;
        close_hole(table, (uint32_t)(slot - table->slots));
        map->version++;
        map->count--;
    }
    tb_mutex_unlock(&map->mutex);
    return value;
}

void *tb_map_remove(struct tb_map *map, uint64_t key)
{
    return remove_entry(map, key, NULL);
}

bool tb_map_remove_value(struct tb_map *map, uint64_t key, const void *value)
{
    return remove_entry(map, key, value) != NULL;
}

void *tb_map_get_locked(struct tb_map *map, uint64_t key)
{
    tb_mutex_lock(&map->mutex);
    struct tb_map_slot *slot = tb_map_probe(map, key);
    void *value = slot ? slot->value : NULL;
    tb_mutex_unlock(&map->mutex);
    return value;
}
