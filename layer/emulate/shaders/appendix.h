// SPDX-License-Identifier: Apache-2.0
// What the layer appends to the driver's binary of a shader or a pipeline: the stages as the application gave them, so
// that an object which is made from the binary can be compiled again with a patch.
#pragma once

#include "generated/objects/records.h"

// One allocation, for tb_free.
struct tb_appendix {
    size_t size_bytes;
    uint8_t bytes[];
};

struct tb_appendix_stage {
    VkShaderStageFlagBits stage;
    const uint32_t *code;
    size_t code_bytes;
    const char *entry_name;
    const VkSpecializationInfo *specialization;                   // may be NULL
    const VkShaderDescriptorSetAndBindingMappingInfoEXT *mapping; // likewise
};

// These are NULL if out of memory.
struct tb_appendix *tb_appendix_create(const struct tb_device *device, uint32_t count,
                                       const struct tb_appendix_stage *stages);
struct tb_appendix *tb_appendix_copy(const struct tb_device *device, const void *bytes, size_t size_bytes);

// The size of the intact appendix that ends a binary, or 0. Any bytes are safe, here and below.
size_t tb_appendix_size_bytes(const void *binary, size_t binary_bytes);

// Of an intact appendix.
uint64_t tb_appendix_hash(const void *bytes, size_t size_bytes);

// Fills in the stage that `stage->stage` names, with memory of the arena. False if it is missing, or the arena fails.
bool tb_appendix_read(struct tb_arena *arena, const void *bytes, size_t size_bytes, struct tb_appendix_stage *stage);

// Puts the stage's mapping in place of any in the chain of `head`, which is the caller's own copy.
void tb_appendix_chain_mapping(struct tb_arena *arena, void *head, const struct tb_appendix_stage *stage);

// Mixes a hash into a key. Doing so twice undoes it.
void tb_key_mix(uint8_t *key, size_t key_bytes, uint64_t hash);

// Differs between plans whose binaries are not interchangeable. 0 if they are the driver's own.
uint64_t tb_appendix_plan_hash(const struct tb_plan *plan, const struct tb_settings *settings);
