// SPDX-License-Identifier: Apache-2.0
// Collects the instructions of a patched module, section by section. A failure is remembered, and checked at the end.
#pragma once

#include "spirv/patch_interface.h"

// Those up to TB_SECTION_PROLOGUE make up the module, in this order.
enum tb_section {
    TB_SECTION_HEAD,
    TB_SECTION_NEW_DECORATIONS,
    TB_SECTION_GLOBALS,
    TB_SECTION_NEW_GLOBALS,
    TB_SECTION_DEBUG_GLOBALS, // moved behind the new globals, which they may name
    TB_SECTION_FUNCTIONS,
    TB_SECTION_PROLOGUE,
    TB_SECTION_NEW_INPUTS,  // ids, for the entry point
    TB_SECTION_KNOWN_TYPES, // and constants: the instructions that tb_builder_declare has answered with
    TB_SECTION_COUNT,
};

struct tb_builder {
    const struct tb_spirv *module;
    const VkAllocationCallbacks *allocator;
    uint32_t id_bound;
    bool is_out_of_memory;
    const char *refusal; // why the shader cannot be patched
    struct tb_words {
        uint32_t *items;
        uint32_t count;
        uint32_t capacity;
    } sections[TB_SECTION_COUNT];
};

// An array of words and its length, as two arguments.
#define TB_WORDS(...) (const uint32_t[]){__VA_ARGS__}, (uint32_t)(sizeof((uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t))

void tb_builder_init(struct tb_builder *builder, const struct tb_spirv *module, const VkAllocationCallbacks *allocator);
void tb_builder_finish(struct tb_builder *builder);

static inline uint32_t tb_builder_new_id(struct tb_builder *builder)
{
    return builder->id_bound++;
}

void tb_builder_append(struct tb_builder *builder, enum tb_section section, const uint32_t *words, uint32_t count);

// An instruction is whatever is appended between these two. The first returns `start`.
uint32_t tb_builder_begin(struct tb_builder *builder, enum tb_section section, uint32_t opcode);
void tb_builder_end(struct tb_builder *builder, enum tb_section section, uint32_t start);

void tb_builder_emit(struct tb_builder *builder, enum tb_section section, uint32_t opcode, const uint32_t *operands,
                     uint32_t count);

// Emits an instruction that has a type and a result, and returns the result.
uint32_t tb_builder_value(struct tb_builder *builder, enum tb_section section, uint32_t opcode, uint32_t type,
                          const uint32_t *operands, uint32_t count);

// These return an id, which is new only if it has to be.
uint32_t tb_builder_declare(struct tb_builder *builder, uint32_t opcode, const uint32_t *operands, uint32_t count);
uint32_t tb_builder_constant(struct tb_builder *builder, enum tb_scalar_kind kind, uint32_t bits);
uint32_t tb_builder_vector_type(struct tb_builder *builder, enum tb_scalar_kind kind, uint32_t bits,
                                uint32_t component_count); // a scalar if that is 1
uint32_t tb_builder_pointer_type(struct tb_builder *builder, SpvStorageClass storage, uint32_t pointee);

// The instruction that changes the width of such a value.
uint32_t tb_resize_opcode(enum tb_scalar_kind kind);

// Joins the sections. Fails like tb_vertex_shader_patch.
VkResult tb_builder_assemble(struct tb_builder *builder, uint32_t **code, size_t *code_bytes, const char **reason);
