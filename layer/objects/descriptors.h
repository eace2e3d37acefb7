// SPDX-License-Identifier: Apache-2.0
// Walks the descriptors of a write or of an update template, one by one.
#pragma once

#include "objects/layouts.h"

union tb_descriptor {
    VkDescriptorImageInfo image;
    VkDescriptorBufferInfo buffer;
    VkBufferView buffer_view;
    VkAccelerationStructureKHR acceleration_structure; // or any other 64 bits from a chained struct
};

// `type` is the write's, which differs from the binding's if that is mutable.
typedef void tb_descriptor_visitor(void *context, const struct tb_binding *binding, uint32_t element,
                                   VkDescriptorType type, const union tb_descriptor *descriptor);

struct tb_update_template {
    struct tb_object base;
    struct tb_update_template_parts parts;
    VkPipelineBindPoint bind_point; // for push descriptors
    uint32_t entry_count;
    VkDescriptorUpdateTemplateEntry entries[];
};

// Whether a descriptor in a heap is written from a VkImageViewCreateInfo.
static inline bool tb_descriptor_has_view(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE || type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE ||
           type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT || type == VK_DESCRIPTOR_TYPE_SAMPLE_WEIGHT_IMAGE_QCOM ||
           type == VK_DESCRIPTOR_TYPE_BLOCK_MATCH_IMAGE_QCOM;
}

// The struct that a write chains for descriptors of the type, or 0. All are laid out as
// VkWriteDescriptorSetAccelerationStructureKHR is.
VkStructureType tb_descriptor_write_struct(VkDescriptorType type);

// The size of the member of the union that a type uses; 0 for an inline uniform block.
size_t tb_descriptor_size_bytes(VkDescriptorType type);

// Both follow a run into the next bindings, skip inline uniform blocks, and stop at the end of the layout.
void tb_descriptors_visit_write(const struct tb_set_layout *layout, const VkWriteDescriptorSet *write,
                                tb_descriptor_visitor *visit, void *context);
void tb_descriptors_visit_template(const struct tb_set_layout *layout, const struct tb_update_template *update,
                                   const void *data, tb_descriptor_visitor *visit, void *context);
