// SPDX-License-Identifier: Apache-2.0
#include "spirv/patch_interface.h"

bool tb_spirv_has_vertex_entry(const uint32_t *code, size_t code_bytes)
{
    // Entry points come early, so this needs no index of the module.
    const size_t word_count = code_bytes / sizeof *code;
    for (size_t at = TB_SPIRV_HEADER_WORDS; at + 1 < word_count; at += code[at] >> SpvWordCountShift) {
        const uint32_t opcode = code[at] & SpvOpCodeMask;
        if (opcode == SpvOpEntryPoint && code[at + 1] == SpvExecutionModelVertex)
            return true;
        if (opcode == SpvOpFunction || !(code[at] >> SpvWordCountShift))
            break;
    }
    return false;
}

static void read_decoration(struct tb_interface *found, struct tb_spirv_instruction instruction)
{
    struct tb_id_facts *target = tb_interface_facts(found, tb_spirv_word(instruction, 1));
    if (instruction.opcode == SpvOpDecorate) {
        const uint32_t decoration = tb_spirv_word(instruction, 2);
        if (decoration == SpvDecorationLocation) {
            target->has_location = true;
            target->location = tb_spirv_word(instruction, 3);
        } else if (decoration == SpvDecorationComponent) {
            target->component = (uint8_t)TB_MIN(tb_spirv_word(instruction, 3), UINT8_MAX);
        }
    }
    if (instruction.opcode == SpvOpMemberDecorate && tb_spirv_word(instruction, 3) == SpvDecorationLocation)
        target->has_location = true;
    for (uint32_t i = 2; instruction.opcode == SpvOpGroupDecorate && i < instruction.word_count; i++) {
        struct tb_id_facts *member = tb_interface_facts(found, instruction.words[i]);
        member->component |= target->component;
        if (target->has_location) {
            member->has_location = true;
            member->location = target->location;
        }
    }
}

// 0 if it is not known.
static uint32_t array_length(const struct tb_interface *found, uint32_t id)
{
    const struct tb_spirv_constant length = tb_spirv_constant(&found->module, found->constants, id);
    return length.is_known ? length.value : 0;
}

bool tb_interface_type(const struct tb_interface *found, uint32_t type_id, struct tb_input_type *type)
{
    *type = (struct tb_input_type){.component_count = 1, .vector_count = 1};
    struct tb_spirv_instruction part = tb_spirv_definition(&found->module, type_id);
    for (; part.opcode == SpvOpTypeArray || part.opcode == SpvOpTypeMatrix;
         part = tb_spirv_operand(&found->module, part, 2)) {
        const uint32_t size = tb_spirv_word(part, 3);
        const struct tb_input_level level = part.opcode == SpvOpTypeArray
                                                ? (struct tb_input_level){array_length(found, size), size}
                                                : (struct tb_input_level){size, 0};
        if (!level.length || level.length > UINT16_MAX / type->vector_count || type->level_count == TB_INPUT_MAX_LEVELS)
            return false;
        type->levels[type->level_count++] = level;
        type->vector_count *= level.length;
    }
    if (part.opcode == SpvOpTypeVector) {
        type->component_count = tb_spirv_word(part, 3);
        part = tb_spirv_operand(&found->module, part, 2);
    }
    type->bits = tb_spirv_word(part, 2);
    if (part.opcode == SpvOpTypeInt)
        type->kind = tb_spirv_word(part, 3) ? TB_SCALAR_SINT : TB_SCALAR_UINT;
    else if (part.opcode != SpvOpTypeFloat || part.word_count != 3)
        return false;
    return type->component_count >= 1 && type->component_count <= 4 &&
           (type->bits == 16 || type->bits == 32 || type->bits == 64);
}

static void read_member_decorations(const struct tb_interface *found, uint32_t type_id, uint32_t member,
                                    struct tb_input *input)
{
    tb_spirv_for_each(instruction, &found->module) {
        if (instruction.opcode == SpvOpFunction)
            break;
        if (instruction.opcode != SpvOpMemberDecorate || tb_spirv_word(instruction, 1) != type_id ||
            tb_spirv_word(instruction, 2) != member)
            continue;
        if (tb_spirv_word(instruction, 3) == SpvDecorationLocation)
            input->location = tb_spirv_word(instruction, 4);
        else if (tb_spirv_word(instruction, 3) == SpvDecorationComponent)
            input->component = TB_MIN(tb_spirv_word(instruction, 4), UINT8_MAX);
    }
}

// Adds the input, or its members if it holds a struct, and moves its location past them. Returns why it cannot be
// handled, or NULL. Each call adds an input or fails, which bounds the walk.
// NOLINTNEXTLINE(misc-no-recursion): no deeper than a path is long
static const char *add_members(struct tb_interface *found, struct tb_input *input)
{
    struct tb_input_type type;
    if (tb_interface_type(found, input->type_id, &type)) {
        if (input->component + type.component_count > 4 || found->input_count == TB_COUNT_OF(found->inputs))
            return "the vertex shader's inputs do not fit their locations";
        const uint32_t count = type.vector_count * (type.bits == 64 && type.component_count > 2 ? 2 : 1);
        input->reaches_past_patch = (uint64_t)input->location + count > TB_PATCH_MAX_LOCATIONS;
        const uint64_t run = UINT64_MAX >> (TB_PATCH_MAX_LOCATIONS - TB_MIN(count, TB_PATCH_MAX_LOCATIONS));
        input->locations = input->location < TB_PATCH_MAX_LOCATIONS ? run << input->location : 0;
        found->inputs[found->input_count++] = *input;
        input->location += count;
        return NULL;
    }

    const struct tb_spirv_instruction outer = tb_spirv_definition(&found->module, input->type_id);
    const bool is_struct = outer.opcode == SpvOpTypeStruct;
    const uint32_t count = is_struct                        ? outer.word_count - 2
                           : outer.opcode == SpvOpTypeArray ? array_length(found, tb_spirv_word(outer, 3))
                                                            : 0;
    if (!count || input->path_length == TB_INPUT_MAX_LEVELS)
        return "the vertex shader has an input of a type that cannot be patched";
    const char *reason = NULL;
    for (uint32_t i = 0; !reason && i < count; i++) {
        struct tb_input member = *input;
        member.type_id = tb_spirv_word(outer, is_struct ? 2 + i : 2);
        member.path[member.path_length++] = (uint16_t)i;
        if (is_struct)
            read_member_decorations(found, input->type_id, i, &member);
        reason = add_members(found, &member);
        input->location = member.location;
    }
    return reason;
}

static const char *add_input(struct tb_interface *found, uint32_t id)
{
    const struct tb_spirv_instruction variable = tb_spirv_definition(&found->module, id);
    const uint32_t type_id = tb_spirv_word(tb_spirv_operand(&found->module, variable, 1), 3);
    struct tb_id_facts *facts = tb_interface_facts(found, id);
    if (variable.opcode != SpvOpVariable || tb_spirv_word(variable, 3) != SpvStorageClassInput ||
        !(facts->has_location || tb_interface_facts(found, type_id)->has_location) || facts->is_listed ||
        variable.offset >= found->module.functions_offset)
        return NULL;
    facts->is_listed = true;
    return add_members(
        found, &(struct tb_input){
                   .variable = id, .type_id = type_id, .location = facts->location, .component = facts->component});
}

static const char *find_inputs(struct tb_interface *found, const char *entry_name)
{
    found->entry = tb_spirv_entry_point(&found->module, VK_SHADER_STAGE_VERTEX_BIT, entry_name);
    if (!found->entry.word_count || !tb_spirv_string(found->entry, 3, &found->first_variable_word))
        return "the shader has no vertex entry point of the given name";
    tb_spirv_for_each(instruction, &found->module) {
        if (instruction.opcode == SpvOpFunction)
            break;
        read_decoration(found, instruction);
    }
    const char *reason = NULL;
    for (uint32_t i = found->first_variable_word; !reason && i < found->entry.word_count; i++)
        reason = add_input(found, found->entry.words[i]);
    return reason;
}

VkResult tb_interface_init(struct tb_interface *found, const struct tb_vertex_shader *shader,
                           const VkAllocationCallbacks *allocator, const char **reason)
{
    found->constants = NULL;
    found->ids = NULL;
    found->input_count = 0;
    const enum tb_spirv_status status = tb_spirv_init(&found->module, allocator, shader->code, shader->code_bytes);
    if (status != TB_SPIRV_OK && status != TB_SPIRV_OUT_OF_MEMORY) {
        *reason = status == TB_SPIRV_TOO_LARGE ? "the vertex shader is larger than 64 MiB or has too many ids"
                                               : "the vertex shader is not well-formed SPIR-V";
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    }
    if (status == TB_SPIRV_OK)
        found->constants = tb_spirv_fold_constants(&found->module, allocator, shader->specialization);
    if (found->constants)
        found->ids = tb_alloc_array(allocator, found->module.id_bound + 1, sizeof *found->ids);
    if (!found->ids)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *reason = find_inputs(found, shader->entry_name);
    return *reason ? VK_ERROR_FORMAT_NOT_SUPPORTED : VK_SUCCESS;
}

void tb_interface_finish(struct tb_interface *found)
{
    tb_free(found->ids);
    tb_free(found->constants);
    tb_spirv_finish(&found->module);
}

VkResult tb_vertex_inputs_read(const struct tb_vertex_shader *shader, const VkAllocationCallbacks *allocator,
                               struct tb_vertex_inputs *inputs, const char **reason)
{
    struct tb_interface found;
    const VkResult result = tb_interface_init(&found, shader, allocator, reason);
    *inputs = (struct tb_vertex_inputs){0};
    for (uint32_t i = 0; i < found.input_count; i++) {
        const struct tb_input *input = &found.inputs[i];
        struct tb_input_type type;
        tb_interface_type(&found, input->type_id, &type);
        inputs->locations |= input->locations;
        for (uint32_t component = 0; component < type.component_count; component++)
            inputs->by_component[input->component + component] |= input->locations;
    }
    tb_interface_finish(&found);
    return result;
}
