// SPDX-License-Identifier: Apache-2.0
// What the records of all non-dispatchable objects have in common. registry/parts.toml lists them.
//
// An object has at most one record, in which each part that wants one has a slot. Records with members of their own
// are made with the object; the others when a part first needs its slot. A lookup gives NULL for an object without one.
#pragma once

#include "generated/objects/parts.h"
#include "util/alloc.h"
#include "util/map.h"

// Threads allocate descriptor sets while they record, so those are spread over several maps.
#define TB_SET_SHARD_BITS 4

// The first member of each record.
struct tb_object {
    uint64_t key;
    struct tb_objects *owner;
    enum tb_object_type type;
    atomic_uint references;                 // keep the record's own members; the map has one
    atomic_uint holds;                      // keep the driver's object and the parts' slots; the application has one
    bool is_given_up;                       // by the application
    bool is_destroyed;                      // ... through a destroy command, which the driver gets with the last hold
    const VkAllocationCallbacks *allocator; // of that command: NULL, the application's while it runs, or `callbacks`
    VkAllocationCallbacks callbacks;
    char *name; // under the owner's mutex
};

struct tb_object_class {
    size_t size_bytes;
    void (*finish_parts)(void *record);
    void (*finish)(void *record); // may be NULL
    void (*destroy)(const struct tb_device *device, uint64_t key, const VkAllocationCallbacks *allocator);
};

// The records of one device.
struct tb_objects {
    struct tb_device *device;
    const VkAllocationCallbacks *allocator;
    const struct tb_object_class *classes;
    struct tb_mutex mutex;
    struct tb_map maps[TB_OBJECT_TYPE_COUNT + (1 << TB_SET_SHARD_BITS)];
};

void tb_objects_init(struct tb_objects *objects, struct tb_device *device, const VkAllocationCallbacks *allocator,
                     const struct tb_object_class *classes);

// Frees the records of the objects that the application has left.
void tb_objects_finish(struct tb_objects *objects);

static inline struct tb_map *tb_objects_map(const struct tb_objects *objects, enum tb_object_type type, uint64_t key)
{
    const size_t shard = (size_t)(tb_hash_word(0, key) >> (64 - TB_SET_SHARD_BITS));
    return (struct tb_map *)&objects->maps[type == TB_OBJECT_DESCRIPTOR_SET ? TB_OBJECT_TYPE_COUNT + shard : type];
}

static inline void *tb_object_of(const struct tb_objects *objects, enum tb_object_type type, uint64_t key)
{
    return tb_map_get(tb_objects_map(objects, type, key), key);
}

// A zeroed record with `tail_bytes` after it, or NULL. `allocator` is the application's for the object. It is NULL for
// a record that may outlive the destroy command, which then uses the device's.
void *tb_object_alloc(struct tb_objects *objects, enum tb_object_type type, const VkAllocationCallbacks *allocator,
                      size_t tail_bytes);

// Makes a record from tb_object_alloc the object's, or frees it if that fails. Takes NULL as a failure.
VkResult tb_object_add(void *record, uint64_t key);

// The object's record, which is made if it has none. NULL if out of memory.
void *tb_object_ensure(struct tb_objects *objects, enum tb_object_type type, uint64_t key,
                       const VkAllocationCallbacks *allocator);

// The application's destroy command, for an object with or without a record.
void tb_object_destroy(struct tb_objects *objects, enum tb_object_type type, uint64_t key,
                       const VkAllocationCallbacks *allocator);

// For an object that goes with its pool or its swapchain. Takes NULL.
void tb_object_forget(void *record);

// While it is held, an object stays valid and can be looked up, even if the application has destroyed it.
void tb_object_hold(void *record);
void tb_object_drop_hold(void *record);

// Both take NULL.
void *tb_object_retain(void *record);
void tb_object_release(void *record);
