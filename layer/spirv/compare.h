// SPDX-License-Identifier: Apache-2.0
// Depth comparisons: which descriptors a module makes them with, and a patch that clamps their references to 0..1.
#pragma once

#include "util/base.h"

#define TB_ALL_ELEMENTS UINT32_MAX

// The set of the images that cannot be traced to a binding, such as those that a shader takes from a heap itself.
#define TB_UNTRACED_SET UINT32_MAX

struct tb_descriptor_range {
    uint32_t set;
    uint32_t binding;
    uint32_t first_element;
    uint32_t element_count; // or TB_ALL_ELEMENTS
};

struct tb_descriptor_ranges {
    struct tb_descriptor_range *items; // for tb_free
    uint32_t count;
    uint32_t capacity;
};

// Any bytes are safe as code, here and below.
bool tb_spirv_compares_depth(const uint32_t *code, size_t code_bytes);

// Adds a whole binding, unless it is there. False if out of memory.
bool tb_descriptor_ranges_add_binding(struct tb_descriptor_ranges *ranges, const VkAllocationCallbacks *allocator,
                                      uint32_t set, uint32_t binding);

// Adds the bindings whose images any entry point compares. A module that cannot be read has none. False if out of
// memory.
bool tb_spirv_find_compared(const uint32_t *code, size_t code_bytes, const VkAllocationCallbacks *allocator,
                            struct tb_descriptor_ranges *bindings);

// `*patched` is for tb_free. Returns VK_ERROR_FORMAT_NOT_SUPPORTED for a module that cannot be read or is too large.
VkResult tb_spirv_clamp_references(const uint32_t *code, size_t code_bytes, const struct tb_descriptor_ranges *clamped,
                                   const VkAllocationCallbacks *allocator, uint32_t **patched, size_t *patched_bytes);
