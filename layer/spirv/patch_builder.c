// SPDX-License-Identifier: Apache-2.0
#include "spirv/patch_builder.h"

#include <string.h>

void tb_builder_init(struct tb_builder *builder, const struct tb_spirv *module, const VkAllocationCallbacks *allocator)
{
    *builder = (struct tb_builder){.module = module, .allocator = allocator, .id_bound = module->id_bound};
    tb_builder_append(builder, TB_SECTION_HEAD, module->words, TB_SPIRV_HEADER_WORDS);
}

void tb_builder_finish(struct tb_builder *builder)
{
    for (uint32_t section = 0; section < TB_SECTION_COUNT; section++)
        tb_free(builder->sections[section].items);
}

void tb_builder_append(struct tb_builder *builder, enum tb_section section, const uint32_t *words, uint32_t count)
{
    struct tb_words *target = &builder->sections[section];
    if (!count || builder->is_out_of_memory)
        return;
    if (!tb_reserve(builder->allocator, &target->items, &target->capacity, (size_t)target->count + count,
                    sizeof *words)) {
        builder->is_out_of_memory = true;
        return;
    }
    memcpy(target->items + target->count, words, count * sizeof *words);
    target->count += count;
}

uint32_t tb_builder_begin(struct tb_builder *builder, enum tb_section section, uint32_t opcode)
{
    const uint32_t start = builder->sections[section].count;
    tb_builder_append(builder, section, &opcode, 1);
    return start;
}

void tb_builder_end(struct tb_builder *builder, enum tb_section section, uint32_t start)
{
    struct tb_words *target = &builder->sections[section];
    if (target->count - start > UINT16_MAX)
        builder->refusal = "the vertex shader's entry point has too many variables";
    if (!builder->is_out_of_memory)
        target->items[start] |= (target->count - start) << SpvWordCountShift;
}

void tb_builder_emit(struct tb_builder *builder, enum tb_section section, uint32_t opcode, const uint32_t *operands,
                     uint32_t count)
{
    const uint32_t start = tb_builder_begin(builder, section, opcode);
    tb_builder_append(builder, section, operands, count);
    tb_builder_end(builder, section, start);
}

uint32_t tb_builder_value(struct tb_builder *builder, enum tb_section section, uint32_t opcode, uint32_t type,
                          const uint32_t *operands, uint32_t count)
{
    const uint32_t id = tb_builder_new_id(builder);
    const uint32_t start = tb_builder_begin(builder, section, opcode);
    tb_builder_append(builder, section, TB_WORDS(type, id));
    tb_builder_append(builder, section, operands, count);
    tb_builder_end(builder, section, start);
    return id;
}

// Searches whole instructions for one with the result in word 1 and these operands after it.
static uint32_t find_declaration(const uint32_t *words, uint32_t word_count, uint32_t opcode, const uint32_t *operands,
                                 uint32_t count)
{
    const uint32_t first_word = opcode | (count + 2) << SpvWordCountShift;
    for (uint32_t at = 0; at < word_count; at += words[at] >> SpvWordCountShift)
        if (words[at] == first_word && (!count || !memcmp(&words[at + 2], operands, count * sizeof *operands)))
            return words[at + 1];
    return 0;
}

static void emit_declaration(struct tb_builder *builder, enum tb_section section, uint32_t opcode, uint32_t id,
                             const uint32_t *operands, uint32_t count)
{
    const uint32_t start = tb_builder_begin(builder, section, opcode);
    tb_builder_append(builder, section, &id, 1);
    tb_builder_append(builder, section, operands, count);
    tb_builder_end(builder, section, start);
}

uint32_t tb_builder_declare(struct tb_builder *builder, uint32_t opcode, const uint32_t *operands, uint32_t count)
{
    if (builder->is_out_of_memory)
        return 0;
    const struct tb_words *known = &builder->sections[TB_SECTION_KNOWN_TYPES];
    uint32_t id = find_declaration(known->items, known->count, opcode, operands, count);
    if (id)
        return id;

    // Scalars, vectors and matrices must be unique. The module's other types may have decorations that do not suit.
    if (opcode >= SpvOpTypeBool && opcode <= SpvOpTypeMatrix)
        id = find_declaration(builder->module->words + TB_SPIRV_HEADER_WORDS,
                              builder->module->functions_offset - TB_SPIRV_HEADER_WORDS, opcode, operands, count);
    if (!id && opcode == SpvOpConstant) {
        id = tb_builder_value(builder, TB_SECTION_NEW_GLOBALS, opcode, operands[0], operands + 1, count - 1);
    } else if (!id) {
        id = tb_builder_new_id(builder);
        emit_declaration(builder, TB_SECTION_NEW_GLOBALS, opcode, id, operands, count);
    }
    emit_declaration(builder, TB_SECTION_KNOWN_TYPES, opcode, id, operands, count);
    return id;
}

uint32_t tb_builder_vector_type(struct tb_builder *builder, enum tb_scalar_kind kind, uint32_t bits,
                                uint32_t component_count)
{
    const uint32_t scalar = kind == TB_SCALAR_FLOAT
                                ? tb_builder_declare(builder, SpvOpTypeFloat, TB_WORDS(bits))
                                : tb_builder_declare(builder, SpvOpTypeInt, TB_WORDS(bits, kind == TB_SCALAR_SINT));
    return component_count == 1 ? scalar
                                : tb_builder_declare(builder, SpvOpTypeVector, TB_WORDS(scalar, component_count));
}

uint32_t tb_builder_constant(struct tb_builder *builder, enum tb_scalar_kind kind, uint32_t bits)
{
    const uint32_t type = tb_builder_vector_type(builder, kind, 32, 1);
    return tb_builder_declare(builder, SpvOpConstant, TB_WORDS(type, bits));
}

uint32_t tb_builder_pointer_type(struct tb_builder *builder, SpvStorageClass storage, uint32_t pointee)
{
    return tb_builder_declare(builder, SpvOpTypePointer, TB_WORDS(storage, pointee));
}

uint32_t tb_resize_opcode(enum tb_scalar_kind kind)
{
    return kind == TB_SCALAR_FLOAT ? SpvOpFConvert : kind == TB_SCALAR_SINT ? SpvOpSConvert : SpvOpUConvert;
}

VkResult tb_builder_assemble(struct tb_builder *builder, uint32_t **code, size_t *code_bytes, const char **reason)
{
    if (builder->id_bound >= TB_SPIRV_LIMIT_IDS)
        builder->refusal = "the vertex shader has too many ids";
    if (builder->refusal && !builder->is_out_of_memory) {
        *reason = builder->refusal;
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    }
    for (uint32_t section = TB_SECTION_HEAD + 1; section <= TB_SECTION_PROLOGUE; section++)
        tb_builder_append(builder, TB_SECTION_HEAD, builder->sections[section].items, builder->sections[section].count);
    if (builder->is_out_of_memory)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    struct tb_words *whole = &builder->sections[TB_SECTION_HEAD];
    whole->items[TB_SPIRV_BOUND_WORD] = builder->id_bound;
    *code = whole->items;
    *code_bytes = whole->count * sizeof **code;
    whole->items = NULL;
    return VK_SUCCESS;
}
