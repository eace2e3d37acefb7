#include "validate/draw/sets.h"

#include "generated/entry/hooks.h"
#include "vk/chain.h"

struct pool {
    struct tb_list sets;
    bool can_free_sets;
};

void tb_draw_set_release(void *record)
{
    struct tb_draw_set *set = record;
    if (!set)
        return;
    tb_list_remove(&set->pool_link);
    tb_set_layout_release(set->layout);
    tb_free(set);
}

static void forget_set(struct tb_draw_device *draw, VkDescriptorSet handle)
{
    if (tb_draw_set_of(draw, handle))
        tb_draw_set_release(tb_map_remove(tb_draw_set_shard(draw, handle), TB_KEY(handle)));
}

static struct tb_draw_writer writer_of(struct tb_draw_device *draw, const struct tb_draw_set *set)
{
    return set ? (struct tb_draw_writer){draw, set->layout, &set->descriptors} : (struct tb_draw_writer){0};
}

static VkResult record_set(struct tb_device *device, struct pool *pool, struct tb_set_layout *layout,
                           uint32_t variable_count, VkDescriptorSet handle)
{
    const uint32_t count = layout ? tb_draw_lay_out(layout, variable_count, NULL) : 0;
    if (count == 0)
        return VK_SUCCESS;
    const uint64_t size_bytes = sizeof(struct tb_draw_set) + (uint64_t)count * sizeof(struct tb_draw_descriptor) +
                                (uint64_t)layout->binding_count * sizeof(uint32_t);
    struct tb_draw_set *set = tb_alloc(device->allocator, (size_t)TB_MIN(size_bytes, SIZE_MAX));
    if (!set)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct tb_draw_descriptor *items = (struct tb_draw_descriptor *)(set + 1);
    set->descriptors = (struct tb_draw_descriptors){layout->hash, count, items, (uint32_t *)(items + count)};
    set->layout = tb_set_layout_retain(layout);
    set->handle = handle;
    tb_list_append(&pool->sets, &set->pool_link);
    tb_draw_lay_out(layout, variable_count, set->descriptors.firsts);

    const struct tb_draw_writer writer = writer_of(device->parts.draw, set);
    tb_draw_write_immutable_samplers(&writer);
    return tb_map_put(tb_draw_set_shard(device->parts.draw, handle), TB_KEY(handle), set, tb_draw_set_release);
}

VkResult tb_draw_after_AllocateDescriptorSets(struct tb_device *device, const VkDescriptorSetAllocateInfo *info,
                                              VkDescriptorSet *handles)
{
    struct pool *pool = tb_map_get(&device->parts.draw->pools, TB_KEY(info->descriptorPool));
    const VkDescriptorSetVariableDescriptorCountAllocateInfo *counts =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO);
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; pool && i < info->descriptorSetCount && result == VK_SUCCESS; i++)
        result = record_set(device, pool, tb_set_layout_of(device, info->pSetLayouts[i]),
                            counts && i < counts->descriptorSetCount ? counts->pDescriptorCounts[i] : 0, handles[i]);
    if (result == VK_SUCCESS)
        return result;

    // Any other pool gets the sets back when it is reset.
    tb_draw_before_FreeDescriptorSets(device, info->descriptorPool, info->descriptorSetCount, handles);
    if (pool->can_free_sets)
        device->next.FreeDescriptorSets(device->handle, info->descriptorPool, info->descriptorSetCount, handles);
    for (uint32_t i = 0; i < info->descriptorSetCount; i++)
        handles[i] = VK_NULL_HANDLE;
    return result;
}

void tb_draw_before_FreeDescriptorSets(struct tb_device *device, VkDescriptorPool pool, uint32_t count,
                                       const VkDescriptorSet *handles)
{
    for (uint32_t i = 0; i < count; i++)
        forget_set(device->parts.draw, handles[i]);
}

VkResult tb_draw_after_CreateDescriptorPool(struct tb_device *device, const VkDescriptorPoolCreateInfo *info,
                                            const VkAllocationCallbacks *allocator, VkDescriptorPool *handle)
{
    struct pool *pool = tb_alloc(tb_device_allocator(device, allocator), sizeof *pool);
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_list_init(&pool->sets);
    pool->can_free_sets = info->flags & VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT;
    return tb_map_put(&device->parts.draw->pools, TB_KEY(*handle), pool, tb_free);
}

void tb_draw_before_ResetDescriptorPool(struct tb_device *device, VkDescriptorPool handle,
                                        VkDescriptorPoolResetFlags flags)
{
    struct pool *pool = tb_map_get(&device->parts.draw->pools, TB_KEY(handle));
    if (pool) {
        tb_list_for_each(link, &pool->sets)
            forget_set(device->parts.draw, tb_list_item(link, struct tb_draw_set, pool_link)->handle);
    }
}

void tb_draw_before_DestroyDescriptorPool(struct tb_device *device, VkDescriptorPool handle,
                                          const VkAllocationCallbacks *allocator)
{
    tb_draw_before_ResetDescriptorPool(device, handle, 0);
    tb_free(tb_map_remove(&device->parts.draw->pools, TB_KEY(handle)));
}

void tb_draw_after_UpdateDescriptorSets(struct tb_device *device, uint32_t write_count,
                                        const VkWriteDescriptorSet *writes, uint32_t copy_count,
                                        const VkCopyDescriptorSet *copies)
{
    struct tb_draw_device *draw = device->parts.draw;
    for (uint32_t i = 0; i < write_count; i++) {
        if (!tb_draw_tracks_type(writes[i].descriptorType))
            continue;
        struct tb_draw_writer writer = writer_of(draw, tb_draw_set_of(draw, writes[i].dstSet));
        if (writer.layout)
            tb_descriptors_visit_write(writer.layout, &writes[i], tb_draw_write_descriptor, &writer);
    }
    for (uint32_t i = 0; i < copy_count; i++) {
        const struct tb_draw_writer destination = writer_of(draw, tb_draw_set_of(draw, copies[i].dstSet));
        const struct tb_draw_writer source = writer_of(draw, tb_draw_set_of(draw, copies[i].srcSet));
        if (destination.layout)
            tb_draw_copy_descriptors(&destination, source.layout ? &source : NULL, &copies[i]);
    }
}

void tb_draw_after_UpdateDescriptorSetWithTemplate(struct tb_device *device, VkDescriptorSet set,
                                                   VkDescriptorUpdateTemplate update_handle, const void *data)
{
    struct tb_draw_writer writer = writer_of(device->parts.draw, tb_draw_set_of(device->parts.draw, set));
    const struct tb_update_template *update = tb_update_template_of(device, update_handle);
    if (writer.layout && update)
        tb_descriptors_visit_template(writer.layout, update, data, tb_draw_write_descriptor, &writer);
}
