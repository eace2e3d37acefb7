// SPDX-License-Identifier: Apache-2.0
#include "objects/layouts.h"

#include <stdlib.h>
#include <string.h>

#include "generated/objects/steps.h"
#include "vk/chain.h"

void tb_pipeline_layout_finish(void *record)
{
    struct tb_pipeline_layout *layout = record;
    for (uint32_t i = 0; i < layout->set_count; i++)
        tb_object_release(layout->sets[i].layout);
}

static int compare_bindings(const void *a, const void *b)
{
    const uint32_t first = ((const struct tb_binding *)a)->number;
    const uint32_t second = ((const struct tb_binding *)b)->number;
    return (first > second) - (first < second);
}

const struct tb_binding *tb_set_layout_binding(const struct tb_set_layout *layout, uint32_t number)
{
    if (number < layout->binding_count && layout->bindings[number].number == number)
        return &layout->bindings[number];
    const struct tb_binding key = {.number = number};
    return bsearch(&key, layout->bindings, layout->binding_count, sizeof key, compare_bindings);
}

static uint32_t immutable_sampler_count(const VkDescriptorSetLayoutBinding *binding)
{
    const bool has_samplers = binding->descriptorType == VK_DESCRIPTOR_TYPE_SAMPLER ||
                              binding->descriptorType == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    return has_samplers && binding->pImmutableSamplers ? binding->descriptorCount : 0;
}

static void read_bindings(struct tb_set_layout *layout, const VkDescriptorSetLayoutCreateInfo *info)
{
    const VkDescriptorSetLayoutBindingFlagsCreateInfo *flags =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO);
    VkSampler *samplers = (VkSampler *)&layout->bindings[info->bindingCount];
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        const VkDescriptorSetLayoutBinding *from = &info->pBindings[i];
        if (from->descriptorCount == 0)
            continue;
        const uint32_t sampler_count = immutable_sampler_count(from);
        layout->bindings[layout->binding_count++] = (struct tb_binding){
            .number = from->binding,
            .type = from->descriptorType,
            .count = from->descriptorCount,
            .stages = from->stageFlags,
            .flags = flags && i < flags->bindingCount ? flags->pBindingFlags[i] : 0,
            .immutable_samplers =
                sampler_count ? memcpy(samplers, from->pImmutableSamplers, sampler_count * sizeof(VkSampler)) : NULL,
        };
        samplers += sampler_count;
    }
    qsort(layout->bindings, layout->binding_count, sizeof layout->bindings[0], compare_bindings);
}

// Samplers count as alike if they were defined alike, so their handles stay out of the hash.
static void summarise_bindings(struct tb_set_layout *layout)
{
    layout->hash = tb_hash_word(TB_HASH_SEED, layout->flags);
    for (uint32_t i = 0; i < layout->binding_count; i++) {
        struct tb_binding *binding = &layout->bindings[i];
        const uint32_t words[] = {binding->number, binding->type,  binding->count,
                                  binding->stages, binding->flags, binding->immutable_samplers != NULL};
        layout->hash = tb_hash_bytes(layout->hash, words, sizeof words);
        binding->first_descriptor = layout->descriptor_count;
        if (binding->type != VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK)
            layout->descriptor_count += binding->count;
        if (binding->type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC ||
            binding->type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC)
            layout->dynamic_offset_count += binding->count;
    }
}

VkResult tb_objects_after_CreateDescriptorSetLayout(struct tb_device *device,
                                                    const VkDescriptorSetLayoutCreateInfo *info,
                                                    const VkAllocationCallbacks *allocator,
                                                    VkDescriptorSetLayout *handle)
{
    size_t size_bytes = info->bindingCount * sizeof(struct tb_binding);
    for (uint32_t i = 0; i < info->bindingCount; i++)
        size_bytes += immutable_sampler_count(&info->pBindings[i]) * sizeof(VkSampler);
    struct tb_set_layout *layout = tb_object_alloc(&device->objects, TB_OBJECT_SET_LAYOUT, NULL, size_bytes);
    if (!layout)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    layout->flags = info->flags;
    read_bindings(layout, info);
    summarise_bindings(layout);
    return tb_object_add(layout, TB_KEY(*handle));
}

VkResult tb_objects_after_CreatePipelineLayout(struct tb_device *device, const VkPipelineLayoutCreateInfo *info,
                                               const VkAllocationCallbacks *allocator, VkPipelineLayout *handle)
{
    struct tb_pipeline_layout *layout = tb_object_alloc(&device->objects, TB_OBJECT_PIPELINE_LAYOUT, NULL,
                                                        info->setLayoutCount * sizeof layout->sets[0]);
    if (!layout)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    layout->set_count = info->setLayoutCount;

    // "Pipeline Layout Compatibility" in the specification. A sum, since the order of push constant ranges does not
    // matter.
    uint64_t compatibility = info->flags;
    for (uint32_t i = 0; i < info->pushConstantRangeCount; i++)
        compatibility += tb_hash_bytes(TB_HASH_SEED, &info->pPushConstantRanges[i], sizeof(VkPushConstantRange));
    for (uint32_t i = 0; i < info->setLayoutCount; i++) {
        struct tb_set_layout *set = tb_object_retain(tb_set_layout_of(device, info->pSetLayouts[i]));
        compatibility = tb_hash_word(compatibility, set ? set->hash : TB_HASH_SEED);
        layout->sets[i] = (struct tb_pipeline_layout_set){set, compatibility};
    }
    return tb_object_add(layout, TB_KEY(*handle));
}
