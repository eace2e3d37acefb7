// SPDX-License-Identifier: Apache-2.0
#include "spirv/patch_prologue.h"

#include <string.h>

#define PACKED_CHANNEL_BITS 10u
#define PACKED_ALPHA_BITS 2u

struct scalar {
    uint32_t id;
    enum tb_scalar_kind kind;
};

struct prologue {
    struct tb_builder *builder;
    const struct tb_vertex_patch *patch;
    struct scalar loaded[TB_PATCH_MAX_LOCATIONS]; // each new input's vector of four
};

static uint32_t compute(struct tb_builder *builder, uint32_t opcode, enum tb_scalar_kind kind, const uint32_t *operands,
                        uint32_t count)
{
    const uint32_t type = tb_builder_vector_type(builder, kind, 32, 1);
    return tb_builder_value(builder, TB_SECTION_PROLOGUE, opcode, type, operands, count);
}

static uint32_t float_constant(struct tb_builder *builder, float value)
{
    uint32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return tb_builder_constant(builder, TB_SCALAR_FLOAT, bits);
}

static struct scalar reinterpret(struct tb_builder *builder, struct scalar value, enum tb_scalar_kind kind)
{
    return value.kind == kind ? value : (struct scalar){compute(builder, SpvOpBitcast, kind, &value.id, 1), kind};
}

// The first read of a location declares its variable, with scalars of this kind.
static struct scalar read_component(struct prologue *prologue, uint32_t location, enum tb_scalar_kind kind,
                                    uint32_t component)
{
    struct tb_builder *builder = prologue->builder;
    struct scalar *loaded = &prologue->loaded[location];
    if (!loaded->id) {
        const uint32_t type = tb_builder_vector_type(builder, kind, 32, 4);
        const uint32_t pointer = tb_builder_pointer_type(builder, SpvStorageClassInput, type);
        const uint32_t variable =
            tb_builder_value(builder, TB_SECTION_NEW_GLOBALS, SpvOpVariable, pointer, TB_WORDS(SpvStorageClassInput));
        tb_builder_emit(builder, TB_SECTION_NEW_DECORATIONS, SpvOpDecorate,
                        TB_WORDS(variable, SpvDecorationLocation, location));
        tb_builder_append(builder, TB_SECTION_NEW_INPUTS, &variable, 1);
        *loaded = (struct scalar){tb_builder_value(builder, TB_SECTION_PROLOGUE, SpvOpLoad, type, &variable, 1), kind};
    }
    const uint32_t id = compute(builder, SpvOpCompositeExtract, loaded->kind, TB_WORDS(loaded->id, component));
    return (struct scalar){id, loaded->kind};
}

static uint32_t packed_bits(uint32_t channel)
{
    return channel < 3 ? PACKED_CHANNEL_BITS : PACKED_ALPHA_BITS;
}

// Channels count in the order of memory, or from the lowest bits.
static struct scalar read_channel(struct prologue *prologue, uint32_t location, uint32_t channel)
{
    struct tb_builder *builder = prologue->builder;
    const struct tb_fetch *fetch = &prologue->patch->fetches[location];
    const enum tb_scalar_kind kind = fetch->kind;
    if (fetch->is_split && channel == 2)
        return read_component(prologue, fetch->third_location, kind, 0);
    if (!fetch->is_packed)
        return read_component(prologue, location, kind, fetch->first_component + channel);

    const struct scalar word = reinterpret(builder, read_component(prologue, location, TB_SCALAR_UINT, 0), kind);
    const uint32_t first_bit = tb_builder_constant(builder, TB_SCALAR_UINT, channel * PACKED_CHANNEL_BITS);
    const uint32_t bits = tb_builder_constant(builder, TB_SCALAR_UINT, packed_bits(channel));
    const uint32_t opcode = kind == TB_SCALAR_SINT ? SpvOpBitFieldSExtract : SpvOpBitFieldUExtract;
    return (struct scalar){compute(builder, opcode, kind, TB_WORDS(word.id, first_bit, bits)), kind};
}

// max(value / largest, -1). A product is rounded correctly on every device, unlike a quotient, and this one is exactly
// 1 for the largest value. It must not be fused with the shader's own arithmetic.
static uint32_t normalize(struct tb_builder *builder, uint32_t value, uint32_t bits)
{
    const float largest = (float)((1u << (bits - 1)) - 1);
    const uint32_t lowest = float_constant(builder, -largest);
    const uint32_t scale = float_constant(builder, 1.0f / largest);
    const uint32_t bool_type = tb_builder_declare(builder, SpvOpTypeBool, NULL, 0);
    const uint32_t is_below =
        tb_builder_value(builder, TB_SECTION_PROLOGUE, SpvOpFOrdLessThan, bool_type, TB_WORDS(value, lowest));
    const uint32_t clamped = compute(builder, SpvOpSelect, TB_SCALAR_FLOAT, TB_WORDS(is_below, lowest, value));
    const uint32_t product = compute(builder, SpvOpFMul, TB_SCALAR_FLOAT, TB_WORDS(clamped, scale));
    tb_builder_emit(builder, TB_SECTION_NEW_DECORATIONS, SpvOpDecorate, TB_WORDS(product, SpvDecorationNoContraction));
    return product;
}

// What a native fetch would give a variable with scalars of this kind.
static struct scalar attribute_component(struct prologue *prologue, uint32_t location, enum tb_scalar_kind kind,
                                         uint32_t component)
{
    struct tb_builder *builder = prologue->builder;
    const struct tb_fetch *fetch = &prologue->patch->fetches[location];
    if (!fetch->channel_count)
        return read_component(prologue, location, kind, component);

    const uint32_t channel = fetch->is_bgr && component < 3 ? 2 - component : component;
    if (channel >= fetch->channel_count) {
        // Of the format's type, which VK_EXT_legacy_vertex_attributes lets differ from the variable's.
        const bool is_one = component == 3;
        if (fetch->kind == TB_SCALAR_FLOAT || fetch->conversion != TB_CONVERT_NOTHING)
            return (struct scalar){float_constant(builder, is_one ? 1.0f : 0.0f), TB_SCALAR_FLOAT};
        return (struct scalar){tb_builder_constant(builder, fetch->kind, is_one), fetch->kind};
    }
    const struct scalar raw = read_channel(prologue, location, channel);
    if (fetch->conversion == TB_CONVERT_NOTHING)
        return raw;
    uint32_t id =
        compute(builder, raw.kind == TB_SCALAR_SINT ? SpvOpConvertSToF : SpvOpConvertUToF, TB_SCALAR_FLOAT, &raw.id, 1);
    if (fetch->conversion == TB_CONVERT_SNORM)
        id = normalize(builder, id, packed_bits(channel));
    return (struct scalar){id, TB_SCALAR_FLOAT};
}

// A pointer to the vector of the variable that the `vector`th of its locations fills.
static uint32_t point_at_vector(struct tb_builder *builder, const struct tb_input *input,
                                const struct tb_input_type *type, uint32_t vector, uint32_t vector_type)
{
    const uint32_t index_count = input->path_length + type->level_count;
    if (!index_count)
        return input->variable;
    uint32_t operands[1 + 2 * TB_INPUT_MAX_LEVELS] = {input->variable};
    for (uint32_t i = 0; i < input->path_length; i++)
        operands[1 + i] = tb_builder_constant(builder, TB_SCALAR_UINT, input->path[i]);
    for (uint32_t level = type->level_count; level > 0; level--) {
        operands[input->path_length + level] =
            tb_builder_constant(builder, TB_SCALAR_UINT, vector % type->levels[level - 1].length);
        vector /= type->levels[level - 1].length;
    }
    const uint32_t pointer = tb_builder_pointer_type(builder, SpvStorageClassPrivate, vector_type);
    return tb_builder_value(builder, TB_SECTION_PROLOGUE, SpvOpAccessChain, pointer, operands, 1 + index_count);
}

static void fill_input(struct prologue *prologue, const struct tb_input *input, const struct tb_input_type *type)
{
    struct tb_builder *builder = prologue->builder;
    const uint32_t count = type->component_count;
    const uint32_t wide_type = tb_builder_vector_type(builder, type->kind, 32, count);
    const uint32_t stored_type = tb_builder_vector_type(builder, type->kind, type->bits, count);
    for (uint32_t vector = 0; vector < type->vector_count; vector++) {
        uint32_t components[4] = {0};
        for (uint32_t i = 0; i < count; i++) {
            const struct scalar component =
                attribute_component(prologue, input->location + vector, type->kind, input->component + i);
            components[i] = reinterpret(builder, component, type->kind).id;
        }
        uint32_t value = components[0];
        if (count > 1)
            value =
                tb_builder_value(builder, TB_SECTION_PROLOGUE, SpvOpCompositeConstruct, wide_type, components, count);
        if (type->bits != 32)
            value =
                tb_builder_value(builder, TB_SECTION_PROLOGUE, tb_resize_opcode(type->kind), stored_type, &value, 1);
        const uint32_t pointer = point_at_vector(builder, input, type, vector, stored_type);
        tb_builder_emit(builder, TB_SECTION_PROLOGUE, SpvOpStore, TB_WORDS(pointer, value));
    }
}

uint32_t tb_widened_type(struct tb_builder *builder, const struct tb_interface *found, uint32_t type_id)
{
    struct tb_input_type type;
    if (!tb_interface_type(found, type_id, &type)) {
        builder->refusal = "the vertex shader reads an input as another type";
        return 0;
    }
    uint32_t id = tb_builder_vector_type(builder, type.kind, 32, type.component_count);
    for (uint32_t level = type.level_count; level-- > 0;) {
        const struct tb_input_level *outer = &type.levels[level];
        id = outer->length_id ? tb_builder_declare(builder, SpvOpTypeArray, TB_WORDS(id, outer->length_id))
                              : tb_builder_declare(builder, SpvOpTypeMatrix, TB_WORDS(id, outer->length));
    }
    return id;
}

static void replace_input(struct prologue *prologue, const struct tb_interface *found, const struct tb_input *input)
{
    struct tb_builder *builder = prologue->builder;
    const bool is_widened = tb_interface_facts(found, input->variable)->is_widened;
    if (is_widened && input->path_length) {
        builder->refusal = "the vertex shader has a struct with 16-bit members, but no capability for their arithmetic";
        return;
    }
    // A variable's members follow each other.
    if (input == found->inputs || input[-1].variable != input->variable) {
        const struct tb_spirv_instruction variable = tb_spirv_definition(&found->module, input->variable);
        const uint32_t own_type = tb_spirv_word(tb_spirv_operand(&found->module, variable, 1), 3);
        const uint32_t type_id = is_widened ? tb_widened_type(builder, found, own_type) : own_type;
        const uint32_t pointer = tb_builder_pointer_type(builder, SpvStorageClassPrivate, type_id);
        tb_builder_emit(builder, TB_SECTION_NEW_GLOBALS, SpvOpVariable,
                        TB_WORDS(pointer, input->variable, SpvStorageClassPrivate));
    }

    struct tb_input_type type;
    tb_interface_type(found, input->type_id, &type);
    if (type.bits == 64)
        builder->refusal = "the vertex shader reads it through a 64-bit input";
    if (is_widened)
        type.bits = 32;
    fill_input(prologue, input, &type);
}

uint32_t tb_prologue_build(struct tb_builder *builder, const struct tb_interface *found,
                           const struct tb_vertex_patch *patch)
{
    const uint32_t old_id = tb_spirv_word(found->entry, 2);
    const struct tb_spirv_instruction old = tb_spirv_definition(&found->module, old_id);
    if (old.opcode != SpvOpFunction)
        builder->refusal = "the vertex shader's entry point is not a function";
    const uint32_t void_type = tb_spirv_word(old, 1);
    const uint32_t function = tb_builder_value(builder, TB_SECTION_PROLOGUE, SpvOpFunction, void_type,
                                               TB_WORDS(SpvFunctionControlMaskNone, tb_spirv_word(old, 4)));
    const uint32_t label = tb_builder_new_id(builder);
    tb_builder_emit(builder, TB_SECTION_PROLOGUE, SpvOpLabel, &label, 1);

    struct prologue prologue = {.builder = builder, .patch = patch};
    for (uint32_t i = 0; i < found->input_count; i++)
        if (tb_interface_facts(found, found->inputs[i].variable)->is_private)
            replace_input(&prologue, found, &found->inputs[i]);

    tb_builder_value(builder, TB_SECTION_PROLOGUE, SpvOpFunctionCall, void_type, &old_id, 1);
    tb_builder_emit(builder, TB_SECTION_PROLOGUE, SpvOpReturn, NULL, 0);
    tb_builder_emit(builder, TB_SECTION_PROLOGUE, SpvOpFunctionEnd, NULL, 0);
    return function;
}
