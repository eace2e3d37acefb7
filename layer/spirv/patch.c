// SPDX-License-Identifier: Apache-2.0
// Each input that touches a converted location becomes a private variable of the same id, which a prologue fills. The
// shader's own code then needs only new types for its pointers into those variables.
#include "spirv/patch.h"

#include "spirv/patch_prologue.h"

#define OP_EXT_INST_WITH_FORWARD_REFS 4433 // newer than some systems' headers
#define FIRST_VERSION_LISTING_ALL_GLOBALS 0x10400u

static bool has_capability(const struct tb_spirv *module, SpvCapability capability)
{
    tb_spirv_for_each(instruction, module) {
        if (instruction.opcode != SpvOpCapability)
            break;
        if (tb_spirv_word(instruction, 1) == (uint32_t)capability)
            return true;
    }
    return false;
}

// A replaced variable's other locations get new inputs as well, which in turn displace whatever shares them.
static void choose_replaced_inputs(struct tb_builder *builder, struct tb_interface *found, uint64_t locations)
{
    for (uint64_t before = 0; before != locations;) {
        before = locations;
        for (uint32_t i = 0; i < found->input_count; i++)
            tb_interface_facts(found, found->inputs[i].variable)->is_private |=
                (found->inputs[i].locations & locations) != 0;
        for (uint32_t i = 0; i < found->input_count; i++)
            if (tb_interface_facts(found, found->inputs[i].variable)->is_private)
                locations |= found->inputs[i].locations;
    }

    // A shader may have 16-bit inputs and yet no right to other 16-bit variables.
    const bool has_float16 = has_capability(&found->module, SpvCapabilityFloat16);
    const bool has_int16 = has_capability(&found->module, SpvCapabilityInt16);
    for (uint32_t i = 0; i < found->input_count; i++) {
        struct tb_id_facts *facts = tb_interface_facts(found, found->inputs[i].variable);
        struct tb_input_type type;
        tb_interface_type(found, found->inputs[i].type_id, &type);
        facts->is_widened |= type.bits == 16 && !(type.kind == TB_SCALAR_FLOAT ? has_float16 : has_int16);
        if (facts->is_private && found->inputs[i].reaches_past_patch)
            builder->refusal = "the vertex shader reads it through an input that reaches past location 63";
    }
}

static bool is_private(const struct tb_interface *found, struct tb_spirv_instruction instruction, uint32_t index)
{
    const uint32_t id = tb_spirv_word(instruction, index);
    return id && id < found->module.id_bound && found->ids[id].is_private;
}

// Copies an instruction with another value in word 1.
static void copy_retargeted(struct tb_builder *builder, enum tb_section section,
                            struct tb_spirv_instruction instruction, uint32_t word)
{
    tb_builder_append(builder, section, TB_WORDS(instruction.words[0], word));
    tb_builder_append(builder, section, instruction.words + 2, instruction.word_count - 2);
}

static void rewrite_entry_point(struct tb_builder *builder, const struct tb_interface *found, uint32_t function)
{
    const struct tb_spirv_instruction entry = found->entry;
    const bool lists_private = found->module.words[TB_SPIRV_VERSION_WORD] >= FIRST_VERSION_LISTING_ALL_GLOBALS;
    const uint32_t start = tb_builder_begin(builder, TB_SECTION_HEAD, SpvOpEntryPoint);
    tb_builder_append(builder, TB_SECTION_HEAD, TB_WORDS(SpvExecutionModelVertex, function));
    for (uint32_t i = 3; i < entry.word_count; i++)
        if (i < found->first_variable_word || lists_private || !is_private(found, entry, i))
            tb_builder_append(builder, TB_SECTION_HEAD, &entry.words[i], 1);
    const struct tb_words *inputs = &builder->sections[TB_SECTION_NEW_INPUTS];
    tb_builder_append(builder, TB_SECTION_HEAD, inputs->items, inputs->count);
    tb_builder_end(builder, TB_SECTION_HEAD, start);
}

static void rewrite_group_decoration(struct tb_builder *builder, const struct tb_interface *found,
                                     struct tb_spirv_instruction instruction)
{
    const uint32_t start = tb_builder_begin(builder, TB_SECTION_GLOBALS, SpvOpGroupDecorate);
    for (uint32_t i = 1; i < instruction.word_count; i++)
        if (!is_private(found, instruction, i))
            tb_builder_append(builder, TB_SECTION_GLOBALS, &instruction.words[i], 1);
    tb_builder_end(builder, TB_SECTION_GLOBALS, start);
}

// Everything before the first function. Other entry points go, as they may share the replaced inputs.
static void rewrite_globals(struct tb_builder *builder, const struct tb_interface *found, uint32_t function)
{
    enum tb_section section = TB_SECTION_HEAD; // until the first OpDecorate, which is where the new ones go
    tb_spirv_for_each(instruction, &found->module) {
        switch (instruction.opcode) {
        case SpvOpFunction:
            return;
        case SpvOpEntryPoint:
            if (instruction.offset == found->entry.offset)
                rewrite_entry_point(builder, found, function);
            continue;
        case SpvOpExecutionMode:
        case SpvOpExecutionModeId:
            if (instruction.word_count > 2 && instruction.words[1] == tb_spirv_word(found->entry, 2))
                copy_retargeted(builder, TB_SECTION_HEAD, instruction, function);
            continue;
        case SpvOpDecorate:
        case SpvOpDecorateId:
        case SpvOpDecorateString:
            section = TB_SECTION_GLOBALS;
            if (is_private(found, instruction, 1))
                continue;
            break;
        case SpvOpGroupDecorate:
            rewrite_group_decoration(builder, found, instruction);
            continue;
        case SpvOpVariable:
            if (is_private(found, instruction, 2))
                continue;
            break;
        case SpvOpExtInst:
        case OP_EXT_INST_WITH_FORWARD_REFS:
            tb_builder_append(builder, TB_SECTION_DEBUG_GLOBALS, instruction.words, instruction.word_count);
            continue;
        default:
            break;
        }
        tb_builder_append(builder, section, instruction.words, instruction.word_count);
    }
}

static void rewrite_derived_pointer(struct tb_builder *builder, struct tb_interface *found,
                                    struct tb_spirv_instruction instruction)
{
    struct tb_id_facts *result = tb_interface_facts(found, instruction.words[2]);
    result->is_private = true;
    result->is_widened = tb_interface_facts(found, instruction.words[3])->is_widened;
    uint32_t pointee = tb_spirv_word(tb_spirv_operand(&found->module, instruction, 1), 3);
    if (result->is_widened)
        pointee = tb_widened_type(builder, found, pointee);
    copy_retargeted(builder, TB_SECTION_FUNCTIONS, instruction,
                    tb_builder_pointer_type(builder, SpvStorageClassPrivate, pointee));
}

// Without Float16, a 16-bit matrix cannot be put together; it can only be loaded, copied and stored. So it stays wide
// until it is stored.
static void keep_matrix_wide(struct tb_builder *builder, const struct tb_interface *found,
                             struct tb_spirv_instruction instruction)
{
    tb_interface_facts(found, instruction.words[2])->is_wide_matrix = true;
    copy_retargeted(builder, TB_SECTION_FUNCTIONS, instruction, tb_widened_type(builder, found, instruction.words[1]));
}

static bool is_wide_matrix(const struct tb_interface *found, struct tb_spirv_instruction instruction, uint32_t index)
{
    return index < instruction.word_count && tb_interface_facts(found, instruction.words[index])->is_wide_matrix;
}

static void store_columns(struct tb_builder *builder, const struct tb_interface *found,
                          struct tb_spirv_instruction store)
{
    const struct tb_spirv *module = &found->module;
    const struct tb_spirv_instruction pointer = tb_spirv_operand(module, tb_spirv_operand(module, store, 1), 1);
    struct tb_input_type type;
    if (pointer.opcode != SpvOpTypePointer || !tb_interface_type(found, tb_spirv_word(pointer, 3), &type) ||
        type.vector_count > 4) {
        builder->refusal = "the vertex shader stores a 16-bit matrix through a pointer that is not of its type";
        return;
    }
    const uint32_t wide_type = tb_builder_vector_type(builder, type.kind, 32, type.component_count);
    const uint32_t column_type = tb_builder_vector_type(builder, type.kind, 16, type.component_count);
    const uint32_t column_pointer = tb_builder_pointer_type(builder, (SpvStorageClass)pointer.words[2], column_type);
    for (uint32_t i = 0; i < type.vector_count; i++) {
        const uint32_t index = tb_builder_constant(builder, TB_SCALAR_UINT, i);
        const uint32_t wide = tb_builder_value(builder, TB_SECTION_FUNCTIONS, SpvOpCompositeExtract, wide_type,
                                               TB_WORDS(store.words[2], i));
        const uint32_t column = tb_builder_value(builder, TB_SECTION_FUNCTIONS, SpvOpFConvert, column_type, &wide, 1);
        const uint32_t target = tb_builder_value(builder, TB_SECTION_FUNCTIONS, SpvOpAccessChain, column_pointer,
                                                 TB_WORDS(store.words[1], index));
        const uint32_t start = tb_builder_begin(builder, TB_SECTION_FUNCTIONS, SpvOpStore);
        tb_builder_append(builder, TB_SECTION_FUNCTIONS, TB_WORDS(target, column));
        for (uint32_t word = 3; word < store.word_count; word++) {
            // A column is only sure to be aligned as its scalars are.
            const bool is_alignment = word == 4 && (store.words[3] & SpvMemoryAccessAlignedMask);
            tb_builder_append(builder, TB_SECTION_FUNCTIONS,
                              TB_WORDS(is_alignment ? (uint32_t)sizeof(uint16_t) : store.words[word]));
        }
        tb_builder_end(builder, TB_SECTION_FUNCTIONS, start);
    }
}

static void rewrite_widened_load(struct tb_builder *builder, const struct tb_interface *found,
                                 struct tb_spirv_instruction load)
{
    struct tb_input_type type;
    if (!tb_interface_type(found, load.words[1], &type) || type.levels[0].length_id) {
        builder->refusal = "the vertex shader loads a whole 16-bit array, which needs the Float16 or Int16 capability";
        return;
    }
    if (type.level_count) {
        keep_matrix_wide(builder, found, load);
        return;
    }
    const uint32_t wide_type = tb_builder_vector_type(builder, type.kind, 32, type.component_count);
    const uint32_t wide = tb_builder_value(builder, TB_SECTION_FUNCTIONS, SpvOpLoad, wide_type, &load.words[3], 1);
    tb_builder_emit(builder, TB_SECTION_FUNCTIONS, tb_resize_opcode(type.kind),
                    TB_WORDS(load.words[1], load.words[2], wide));
}

static bool is_widened(const struct tb_interface *found, struct tb_spirv_instruction instruction, uint32_t index)
{
    return is_private(found, instruction, index) && found->ids[instruction.words[index]].is_widened;
}

// Whether a replaced input goes where its old type is expected. No valid module does this: a call takes no pointer into
// Input (SPIR-V, "Universal Validation Rules"), and 16-bit storage alone allows no OpCopyMemory.
static bool escapes(const struct tb_interface *found, struct tb_spirv_instruction instruction)
{
    for (uint32_t i = 4; instruction.opcode == SpvOpFunctionCall && i < instruction.word_count; i++)
        if (is_private(found, instruction, i))
            return true;
    return instruction.opcode == SpvOpCopyMemory && is_widened(found, instruction, 2);
}

// A pointer is defined before its uses, so one pass finds all that lead into replaced inputs.
static void rewrite_functions(struct tb_builder *builder, struct tb_interface *found)
{
    tb_spirv_for_each_from(instruction, &found->module, found->module.functions_offset) {
        const uint32_t opcode = instruction.opcode;
        const bool derives =
            opcode == SpvOpAccessChain || opcode == SpvOpInBoundsAccessChain || opcode == SpvOpCopyObject;
        if (derives && is_private(found, instruction, 3))
            rewrite_derived_pointer(builder, found, instruction);
        else if (opcode == SpvOpLoad && is_widened(found, instruction, 3))
            rewrite_widened_load(builder, found, instruction);
        else if (opcode == SpvOpCopyObject && is_wide_matrix(found, instruction, 3))
            keep_matrix_wide(builder, found, instruction);
        else if (opcode == SpvOpStore && is_wide_matrix(found, instruction, 2))
            store_columns(builder, found, instruction);
        else if (escapes(found, instruction))
            builder->refusal = "the vertex shader passes on a pointer to an input. Load the input first";
        else
            tb_builder_append(builder, TB_SECTION_FUNCTIONS, instruction.words, instruction.word_count);
    }
}

VkResult tb_vertex_shader_patch(const struct tb_vertex_shader *shader, const struct tb_vertex_patch *patch,
                                const VkAllocationCallbacks *allocator, uint32_t **code, size_t *code_bytes,
                                const char **reason)
{
    struct tb_interface found;
    VkResult result = tb_interface_init(&found, shader, allocator, reason);
    if (result == VK_SUCCESS) {
        struct tb_builder builder;
        tb_builder_init(&builder, &found.module, allocator);
        choose_replaced_inputs(&builder, &found, patch->converted);
        if (!builder.refusal) {
            rewrite_globals(&builder, &found, tb_prologue_build(&builder, &found, patch));
            rewrite_functions(&builder, &found);
        }
        result = tb_builder_assemble(&builder, code, code_bytes, reason);
        tb_builder_finish(&builder);
    }
    tb_interface_finish(&found);
    return result;
}
