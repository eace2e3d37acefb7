// SPDX-License-Identifier: Apache-2.0
#include "objects/descriptors.h"

#include <string.h>

#include "generated/objects/steps.h"
#include "vk/chain.h"

VkStructureType tb_descriptor_write_struct(VkDescriptorType type)
{
    switch (type) {
    case VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR:
        return VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_KHR;
    case VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_NV:
        return VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_NV;
    case VK_DESCRIPTOR_TYPE_PARTITIONED_ACCELERATION_STRUCTURE_NV:
        return VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_PARTITIONED_ACCELERATION_STRUCTURE_NV;
    case VK_DESCRIPTOR_TYPE_TENSOR_ARM:
        return VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_TENSOR_ARM;
    default:
        return 0;
    }
}

// Where a write keeps the descriptors of a type, and their size. NULL for a type that has none.
static const void *array_of(const VkWriteDescriptorSet *write, size_t *item_bytes)
{
    switch (write->descriptorType) {
    case VK_DESCRIPTOR_TYPE_SAMPLER:
    case VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER:
    case VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE:
    case VK_DESCRIPTOR_TYPE_STORAGE_IMAGE:
    case VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT:
    case VK_DESCRIPTOR_TYPE_SAMPLE_WEIGHT_IMAGE_QCOM:
    case VK_DESCRIPTOR_TYPE_BLOCK_MATCH_IMAGE_QCOM:
        *item_bytes = sizeof(VkDescriptorImageInfo);
        return write->pImageInfo;
    case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER:
        *item_bytes = sizeof(VkBufferView);
        return write->pTexelBufferView;
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER:
    case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC:
    case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC:
        *item_bytes = sizeof(VkDescriptorBufferInfo);
        return write->pBufferInfo;
    default: {
        const VkStructureType type = tb_descriptor_write_struct(write->descriptorType);
        const VkWriteDescriptorSetAccelerationStructureKHR *chained = type ? tb_chain_find(write->pNext, type) : NULL;
        *item_bytes = type ? sizeof(uint64_t) : 0;
        return chained ? chained->pAccelerationStructures : NULL;
    }
    }
}

size_t tb_descriptor_size_bytes(VkDescriptorType type)
{
    size_t item_bytes;
    array_of(&(VkWriteDescriptorSet){.descriptorType = type}, &item_bytes);
    return item_bytes;
}

static void visit_run(const struct tb_set_layout *layout, const VkDescriptorUpdateTemplateEntry *run, const char *data,
                      size_t item_bytes, tb_descriptor_visitor *visit, void *context)
{
    const struct tb_binding *binding = data && item_bytes ? tb_set_layout_binding(layout, run->dstBinding) : NULL;
    uint32_t element = run->dstArrayElement;
    for (uint32_t i = 0; binding && i < run->descriptorCount; i++, element++) {
        while (element >= binding->count) {
            element -= binding->count;
            if (++binding == layout->bindings + layout->binding_count)
                return;
        }
        if (binding->type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK)
            return;
        union tb_descriptor descriptor = {0};
        memcpy(&descriptor, data + run->offset + i * run->stride, item_bytes);
        visit(context, binding, element, run->descriptorType, &descriptor);
    }
}

void tb_descriptors_visit_write(const struct tb_set_layout *layout, const VkWriteDescriptorSet *write,
                                tb_descriptor_visitor *visit, void *context)
{
    size_t item_bytes;
    const void *data = array_of(write, &item_bytes);
    const VkDescriptorUpdateTemplateEntry run = {
        write->dstBinding, write->dstArrayElement, write->descriptorCount, write->descriptorType, 0, item_bytes};
    visit_run(layout, &run, data, item_bytes, visit, context);
}

void tb_descriptors_visit_template(const struct tb_set_layout *layout, const struct tb_update_template *update,
                                   const void *data, tb_descriptor_visitor *visit, void *context)
{
    for (uint32_t i = 0; i < update->entry_count; i++) {
        const size_t item_bytes = tb_descriptor_size_bytes(update->entries[i].descriptorType);
        visit_run(layout, &update->entries[i], data, item_bytes, visit, context);
    }
}

VkResult tb_objects_after_CreateDescriptorUpdateTemplate(struct tb_device *device,
                                                         const VkDescriptorUpdateTemplateCreateInfo *info,
                                                         const VkAllocationCallbacks *allocator,
                                                         VkDescriptorUpdateTemplate *handle)
{
    const size_t entries_bytes = info->descriptorUpdateEntryCount * sizeof *info->pDescriptorUpdateEntries;
    struct tb_update_template *update =
        tb_object_alloc(&device->objects, TB_OBJECT_UPDATE_TEMPLATE, allocator, entries_bytes);
    if (!update)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    update->bind_point = info->pipelineBindPoint;
    update->entry_count = info->descriptorUpdateEntryCount;
    if (entries_bytes)
        memcpy(update->entries, info->pDescriptorUpdateEntries, entries_bytes);
    return tb_object_add(update, TB_KEY(*handle));
}
