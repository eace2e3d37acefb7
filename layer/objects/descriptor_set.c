// SPDX-License-Identifier: Apache-2.0
#include "objects/descriptor_set.h"

#include "generated/objects/steps.h"

struct tb_descriptor_set *tb_descriptor_set_alloc(struct tb_descriptor_pool *pool, struct tb_set_layout *layout,
                                                  size_t tail_bytes)
{
    struct tb_descriptor_set *set = tb_object_alloc(pool->base.owner, TB_OBJECT_DESCRIPTOR_SET, NULL, tail_bytes);
    if (set) {
        set->layout = tb_object_retain(layout);
        tb_list_append(&pool->sets, &set->pool_link);
    }
    return set;
}

void tb_descriptor_set_finish(void *record)
{
    struct tb_descriptor_set *set = record;
    if (set->layout)
        tb_list_remove(&set->pool_link);
    tb_object_release(set->layout);
}

void tb_descriptor_pool_finish(void *record)
{
    struct tb_descriptor_pool *pool = record;
    tb_list_for_each(link, &pool->sets)
        tb_object_forget(tb_list_item(link, struct tb_descriptor_set, pool_link));
}

VkResult tb_objects_after_CreateDescriptorPool(struct tb_device *device, const VkDescriptorPoolCreateInfo *info,
                                               const VkAllocationCallbacks *allocator, VkDescriptorPool *handle)
{
    struct tb_descriptor_pool *pool = tb_object_alloc(&device->objects, TB_OBJECT_DESCRIPTOR_POOL, allocator, 0);
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_list_init(&pool->sets);
    pool->can_free_sets = info->flags & VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT;
    return tb_object_add(pool, TB_KEY(*handle));
}

void tb_objects_before_ResetDescriptorPool(struct tb_device *device, VkDescriptorPool handle,
                                           VkDescriptorPoolResetFlags flags)
{
    struct tb_descriptor_pool *pool = tb_descriptor_pool_of(device, handle);
    if (pool)
        tb_descriptor_pool_finish(pool);
}

void tb_objects_before_FreeDescriptorSets(struct tb_device *device, VkDescriptorPool pool, uint32_t count,
                                          const VkDescriptorSet *handles)
{
    for (uint32_t i = 0; i < count; i++)
        tb_object_forget(tb_descriptor_set_of(device, handles[i]));
}

VkResult tb_objects_after_AllocateDescriptorSets(struct tb_device *device, const VkDescriptorSetAllocateInfo *info,
                                                 VkDescriptorSet *handles)
{
    tb_objects_before_FreeDescriptorSets(device, info->descriptorPool, info->descriptorSetCount, handles);
    return VK_SUCCESS;
}
