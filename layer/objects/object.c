// SPDX-License-Identifier: Apache-2.0
#include "objects/object.h"

void tb_objects_init(struct tb_objects *objects, struct tb_device *device, const VkAllocationCallbacks *allocator,
                     const struct tb_object_class *classes)
{
    objects->device = device;
    objects->allocator = allocator;
    objects->classes = classes;
    tb_mutex_init(&objects->mutex);
    for (size_t i = 0; i < TB_COUNT_OF(objects->maps); i++)
        tb_map_init(&objects->maps[i], allocator);
}

// For a record that has left its map, or never got into it.
static void drop_unmapped(void *record)
{
    tb_object_forget(record);
    tb_object_release(record);
}

void tb_objects_finish(struct tb_objects *objects)
{
    for (size_t i = 0; i < TB_COUNT_OF(objects->maps); i++)
        tb_map_finish(&objects->maps[i], drop_unmapped);
}

void *tb_object_alloc(struct tb_objects *objects, enum tb_object_type type, const VkAllocationCallbacks *allocator,
                      size_t tail_bytes)
{
    const size_t size_bytes = objects->classes[type].size_bytes;
    struct tb_object *object = tail_bytes > SIZE_MAX - size_bytes
                                   ? NULL
                                   : tb_alloc(allocator ? allocator : objects->allocator, size_bytes + tail_bytes);
    if (object) {
        object->owner = objects;
        object->type = type;
        atomic_init(&object->references, 2); // the map's, and one for all holds
        atomic_init(&object->holds, 1);
    }
    return object;
}

// A driver may give equal objects one handle ("Object Model" in the specification). The later record then stands.
VkResult tb_object_add(void *record, uint64_t key)
{
    struct tb_object *object = record;
    if (!object)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    object->key = key;
    return tb_map_put(tb_objects_map(object->owner, object->type, key), key, object, drop_unmapped);
}

void *tb_object_ensure(struct tb_objects *objects, enum tb_object_type type, uint64_t key,
                       const VkAllocationCallbacks *allocator)
{
    void *record = tb_object_of(objects, type, key);
    if (record || !key)
        return record;
    tb_mutex_lock(&objects->mutex);
    if (!tb_object_of(objects, type, key))
        tb_object_add(tb_object_alloc(objects, type, allocator, 0), key);
    tb_mutex_unlock(&objects->mutex);
    return tb_object_of(objects, type, key);
}

void tb_object_destroy(struct tb_objects *objects, enum tb_object_type type, uint64_t key,
                       const VkAllocationCallbacks *allocator)
{
    struct tb_object *object = tb_object_of(objects, type, key);
    if (!object || object->is_given_up) {
        objects->classes[type].destroy(objects->device, key, allocator);
        return;
    }
    object->is_destroyed = true;
    object->allocator = allocator;
    if (allocator && object->holds > 1) {
        object->callbacks = *allocator;
        object->allocator = &object->callbacks;
    }
    tb_object_forget(object);
}

void tb_object_forget(void *record)
{
    struct tb_object *object = record;
    if (!object || object->is_given_up)
        return;
    object->is_given_up = true;
    tb_object_drop_hold(object);
}

void tb_object_hold(void *record)
{
    struct tb_object *object = record;
    assert(object->holds > 0);
    object->holds++;
}

// The record leaves the map before the driver can give its handle to another thread.
void tb_object_drop_hold(void *record)
{
    struct tb_object *object = record;
    assert(object->holds > 0);
    if (--object->holds > 0)
        return;
    const struct tb_object_class *class = &object->owner->classes[object->type];
    if (tb_map_remove_value(tb_objects_map(object->owner, object->type, object->key), object->key, object))
        object->references--;
    class->finish_parts(object);
    if (object->is_destroyed)
        class->destroy(object->owner->device, object->key, object->allocator);
    tb_object_release(object);
}

void *tb_object_retain(void *record)
{
    struct tb_object *object = record;
    if (object)
        object->references++;
    return object;
}

void tb_object_release(void *record)
{
    struct tb_object *object = record;
    if (!object || --object->references > 0)
        return;
    assert(object->holds == 0);
    const struct tb_object_class *class = &object->owner->classes[object->type];
    if (class->finish)
        class->finish(object);
    tb_free(object->name);
    tb_free(object);
}
