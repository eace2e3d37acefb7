// SPDX-License-Identifier: Apache-2.0
// Descriptor set layouts and pipeline layouts. What was made from a layout may outlive it, and then retains its record.
#pragma once

#include "generated/objects/records.h"

struct tb_binding {
    uint32_t number;
    VkDescriptorType type;
    uint32_t count;            // in bytes for an inline uniform block
    uint32_t first_descriptor; // in a numbering of the set's descriptors in which an inline uniform block has none
    VkShaderStageFlags stages;
    VkDescriptorBindingFlags flags;
    const VkSampler *immutable_samplers; // `count` of them, or NULL
};

struct tb_set_layout {
    struct tb_object base;
    struct tb_set_layout_parts parts;
    VkDescriptorSetLayoutCreateFlags flags;
    uint64_t hash; // equal for layouts that are defined alike
    uint32_t descriptor_count;
    uint32_t dynamic_offset_count;
    uint32_t binding_count;
    struct tb_binding bindings[]; // by ascending number; none is empty
};

struct tb_pipeline_layout_set {
    struct tb_set_layout *layout; // may be NULL with independent sets
    uint64_t compatibility;       // equal for pipeline layouts that are compatible for this set
};

struct tb_pipeline_layout {
    struct tb_object base;
    struct tb_pipeline_layout_parts parts;
    uint32_t set_count;
    struct tb_pipeline_layout_set sets[];
};

void tb_pipeline_layout_finish(void *layout);

// NULL if there is no such binding or set.
const struct tb_binding *tb_set_layout_binding(const struct tb_set_layout *layout, uint32_t number);

static inline struct tb_set_layout *tb_pipeline_layout_set(const struct tb_pipeline_layout *layout, uint32_t set)
{
    return layout && set < layout->set_count ? layout->sets[set].layout : NULL;
}

static inline bool tb_pipeline_layouts_are_compatible(const struct tb_pipeline_layout *a,
                                                      const struct tb_pipeline_layout *b, uint32_t set)
{
    return a && b && set < a->set_count && set < b->set_count &&
           a->sets[set].compatibility == b->sets[set].compatibility;
}
