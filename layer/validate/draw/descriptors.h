// SPDX-License-Identifier: Apache-2.0
// The descriptors that checks read: the images, texel buffers and samplers that are settled when a draw is recorded.
#pragma once

#include "objects/descriptors.h"

#define TB_DRAW_UNTRACKED UINT32_MAX

// All zero if it is null or not known, and then it passes every check.
struct tb_draw_descriptor {
    union {
        VkImageView image_view;
        VkBufferView buffer_view;
    };
    uint32_t unmet;        // enum tb_requirement: what the view cannot meet
    uint32_t requirements; // ... and what the sampler asks for
};

// Those of one set, binding after binding.
struct tb_draw_descriptors {
    uint64_t layout_hash;
    uint32_t count;
    struct tb_draw_descriptor *items;
    uint32_t *firsts; // for each binding of the layout, the index of its first item, or TB_DRAW_UNTRACKED
};

// A set that is being written.
struct tb_draw_writer {
    const struct tb_device *device;
    const struct tb_set_layout *layout;
    const struct tb_draw_descriptors *descriptors;
};

static inline bool tb_draw_tracks_type(VkDescriptorType type)
{
    return type <= VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER || type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT ||
           type == VK_DESCRIPTOR_TYPE_SAMPLE_WEIGHT_IMAGE_QCOM || type == VK_DESCRIPTOR_TYPE_BLOCK_MATCH_IMAGE_QCOM ||
           type == VK_DESCRIPTOR_TYPE_MUTABLE_EXT;
}

// The number of items in a set of the layout. `variable_count` is that of a binding whose count varies. Fills in
// `firsts`, if it is given.
uint32_t tb_draw_lay_out(const struct tb_set_layout *layout, uint32_t variable_count, uint32_t *firsts);

// The item for an element of a binding, or TB_DRAW_UNTRACKED. `layout` may be NULL.
uint32_t tb_draw_item_index(const struct tb_set_layout *layout, uint32_t binding_number, uint32_t element);

// The sampler of the descriptor is the one that applies, whether immutable or not.
struct tb_draw_descriptor tb_draw_describe(const struct tb_device *device, VkDescriptorType type,
                                           const union tb_descriptor *descriptor);

void tb_draw_write_immutable_samplers(const struct tb_draw_writer *writer);

// The context is a struct tb_draw_writer.
tb_descriptor_visitor tb_draw_write_descriptor;

// `source` is NULL for a set that has no items.
void tb_draw_copy_descriptors(const struct tb_draw_writer *destination, const struct tb_draw_writer *source,
                              const VkCopyDescriptorSet *copy);
