// SPDX-License-Identifier: Apache-2.0
// Follows what is written to descriptor sets. Only a set that has descriptors for the checks gets a slot.
#include "generated/validate/steps.h"
#include "objects/descriptor_set.h"
#include "validate/draw/descriptors.h"
#include "vk/chain.h"

// The slot points into the tail of the set's record.
void tb_draw_descriptor_set_finish(struct tb_descriptor_set *set) {}

static struct tb_draw_writer writer_of(const struct tb_device *device, const struct tb_descriptor_set *set)
{
    return set && set->parts.draw ? (struct tb_draw_writer){device, set->layout, set->parts.draw}
                                  : (struct tb_draw_writer){0};
}

static VkResult record_set(struct tb_device *device, struct tb_descriptor_pool *pool, struct tb_set_layout *layout,
                           uint32_t variable_count, VkDescriptorSet handle)
{
    const uint32_t count = layout ? tb_draw_lay_out(layout, variable_count, NULL) : 0;
    if (count == 0)
        return VK_SUCCESS;
    const uint64_t size_bytes = sizeof(struct tb_draw_descriptors) +
                                (uint64_t)count * sizeof(struct tb_draw_descriptor) +
                                (uint64_t)layout->binding_count * sizeof(uint32_t);
    struct tb_descriptor_set *set = tb_descriptor_set_alloc(pool, layout, (size_t)TB_MIN(size_bytes, SIZE_MAX));
    if (!set)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct tb_draw_descriptors *descriptors = set->parts.draw = (struct tb_draw_descriptors *)(set + 1);
    struct tb_draw_descriptor *items = (struct tb_draw_descriptor *)(descriptors + 1);
    *descriptors = (struct tb_draw_descriptors){layout->hash, count, items, (uint32_t *)(items + count)};
    tb_draw_lay_out(layout, variable_count, descriptors->firsts);

    const struct tb_draw_writer writer = writer_of(device, set);
    tb_draw_write_immutable_samplers(&writer);
    return tb_object_add(set, TB_KEY(handle));
}

VkResult tb_draw_after_AllocateDescriptorSets(struct tb_device *device, const VkDescriptorSetAllocateInfo *info,
                                              VkDescriptorSet *handles)
{
    struct tb_descriptor_pool *pool = tb_descriptor_pool_of(device, info->descriptorPool);
    const VkDescriptorSetVariableDescriptorCountAllocateInfo *counts =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO);
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; pool && i < info->descriptorSetCount && result == VK_SUCCESS; i++)
        result = record_set(device, pool, tb_set_layout_of(device, info->pSetLayouts[i]),
                            counts && i < counts->descriptorSetCount ? counts->pDescriptorCounts[i] : 0, handles[i]);
    if (result == VK_SUCCESS)
        return result;

    // Any other pool gets the sets back when it is reset.
    for (uint32_t i = 0; i < info->descriptorSetCount; i++)
        tb_object_forget(tb_descriptor_set_of(device, handles[i]));
    if (pool->can_free_sets)
        device->next.FreeDescriptorSets(device->handle, info->descriptorPool, info->descriptorSetCount, handles);
    for (uint32_t i = 0; i < info->descriptorSetCount; i++)
        handles[i] = VK_NULL_HANDLE;
    return result;
}

void tb_draw_after_UpdateDescriptorSets(struct tb_device *device, uint32_t write_count,
                                        const VkWriteDescriptorSet *writes, uint32_t copy_count,
                                        const VkCopyDescriptorSet *copies)
{
    for (uint32_t i = 0; i < write_count; i++) {
        if (!tb_draw_tracks_type(writes[i].descriptorType))
            continue;
        struct tb_draw_writer writer = writer_of(device, tb_descriptor_set_of(device, writes[i].dstSet));
        if (writer.layout)
            tb_descriptors_visit_write(writer.layout, &writes[i], tb_draw_write_descriptor, &writer);
    }
    for (uint32_t i = 0; i < copy_count; i++) {
        const struct tb_draw_writer destination = writer_of(device, tb_descriptor_set_of(device, copies[i].dstSet));
        const struct tb_draw_writer source = writer_of(device, tb_descriptor_set_of(device, copies[i].srcSet));
        if (destination.layout)
            tb_draw_copy_descriptors(&destination, source.layout ? &source : NULL, &copies[i]);
    }
}

void tb_draw_after_UpdateDescriptorSetWithTemplate(struct tb_device *device, VkDescriptorSet set,
                                                   VkDescriptorUpdateTemplate update_handle, const void *data)
{
    struct tb_draw_writer writer = writer_of(device, tb_descriptor_set_of(device, set));
    const struct tb_update_template *update = tb_update_template_of(device, update_handle);
    if (writer.layout && update)
        tb_descriptors_visit_template(writer.layout, update, data, tb_draw_write_descriptor, &writer);
}
