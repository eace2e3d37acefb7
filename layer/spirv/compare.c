// SPDX-License-Identifier: Apache-2.0
// Each compared image is traced back to a variable or a parameter. The patch gives the descriptors numbers: that of
// their variable, plus their index. A call leaves the number of an argument in a private variable, which is enough as
// SPIR-V has no recursion. The driver's compiler folds all this away unless an index is dynamic.
#include "spirv/compare.h"

#include "spirv/patch_builder.h"

#define LONGEST_TRACE 32 // instructions between an access and its variable
#define DEEPEST_CALL 64
#define ELEMENT_BITS 22
#define MOST_VARIABLES ((1u << (32 - ELEMENT_BITS)) - 1)
#define UNTRACED 0 // as an id, which nothing defines
#define FIRST_VERSION_LISTING_ALL_GLOBALS 0x10400u
#define FLOAT_ONE 0x3f800000u

// The words of an OpImage*Dref* instruction, and of a call.
enum {
    WORD_IMAGE = 3,
    WORD_COORDINATE = 4,
    WORD_REFERENCE = 5,
    WORD_FIRST_ARGUMENT = 4,
};

struct root {
    uint32_t set_plus_one;
    uint32_t binding_plus_one;
    bool is_compared;
    uint32_t number; // of a variable's first element; 0 if none of them is clamped
    uint32_t holder; // of a parameter: the private variable
};

struct comparisons {
    struct tb_spirv module;
    struct root *roots; // by id
    const struct tb_descriptor_ranges *clamped;
    struct tb_builder builder;
    uint32_t numbered_count;
    uint32_t *numbered; // ids
};

static bool is_projective(uint32_t opcode)
{
    return opcode == SpvOpImageSampleProjDrefImplicitLod || opcode == SpvOpImageSampleProjDrefExplicitLod;
}

static bool is_comparison(uint32_t opcode)
{
    return opcode == SpvOpImageSampleDrefImplicitLod || opcode == SpvOpImageSampleDrefExplicitLod ||
           opcode == SpvOpImageSparseSampleDrefImplicitLod || opcode == SpvOpImageSparseSampleDrefExplicitLod ||
           opcode == SpvOpImageDrefGather || opcode == SpvOpImageSparseDrefGather || is_projective(opcode);
}

bool tb_spirv_compares_depth(const uint32_t *code, size_t code_bytes)
{
    const size_t word_count = code ? code_bytes / sizeof *code : 0;
    for (size_t at = TB_SPIRV_HEADER_WORDS; at < word_count && code[at] >> SpvWordCountShift;
         at += code[at] >> SpvWordCountShift)
        if (is_comparison(code[at] & SpvOpCodeMask))
            return true;
    return false;
}

struct trace {
    uint32_t root;
    uint32_t index;   // an id, or 0
    uint32_t literal; // a further index
};

// Vulkan has no arrays of arrays of descriptors, so at most one step has an index.
static struct trace trace(const struct comparisons *found, uint32_t id)
{
    struct trace trace = {UNTRACED, 0, 0};
    for (int i = 0; i < LONGEST_TRACE; i++) {
        const struct tb_spirv_instruction definition = tb_spirv_definition(&found->module, id);
        const uint32_t opcode = definition.opcode;
        if (opcode == SpvOpFunctionParameter ||
            (opcode == SpvOpVariable && found->roots[id].set_plus_one && found->roots[id].binding_plus_one)) {
            trace.root = id;
            return trace;
        }
        if ((opcode == SpvOpAccessChain || opcode == SpvOpInBoundsAccessChain) && definition.word_count > 4)
            trace.index = definition.words[4];
        else if (opcode == SpvOpCompositeExtract)
            trace.literal = tb_spirv_word(definition, 4);
        else if (opcode != SpvOpLoad && opcode != SpvOpCopyObject && opcode != SpvOpImage &&
                 opcode != SpvOpSampledImage && opcode != SpvOpAccessChain && opcode != SpvOpInBoundsAccessChain)
            break;
        id = tb_spirv_word(definition, 3);
    }
    return (struct trace){UNTRACED, 0, 0};
}

static void read_decoration(struct comparisons *found, struct tb_spirv_instruction instruction)
{
    const uint32_t id = tb_spirv_word(instruction, 1);
    if (!id || id >= found->module.id_bound)
        return;
    struct root *target = &found->roots[id];
    if (instruction.opcode == SpvOpDecorate && tb_spirv_word(instruction, 2) == SpvDecorationDescriptorSet)
        target->set_plus_one = tb_spirv_word(instruction, 3) + 1;
    if (instruction.opcode == SpvOpDecorate && tb_spirv_word(instruction, 2) == SpvDecorationBinding)
        target->binding_plus_one = tb_spirv_word(instruction, 3) + 1;
    for (uint32_t i = 2; instruction.opcode == SpvOpGroupDecorate && i < instruction.word_count; i++) {
        if (instruction.words[i] && instruction.words[i] < found->module.id_bound) {
            found->roots[instruction.words[i]].set_plus_one |= target->set_plus_one;
            found->roots[instruction.words[i]].binding_plus_one |= target->binding_plus_one;
        }
    }
}

// The parameter after `previous`, which is an OpFunction or a parameter. All zero if there is none.
static struct tb_spirv_instruction next_parameter(const struct tb_spirv *module, struct tb_spirv_instruction previous)
{
    do
        previous = tb_spirv_next(module, previous);
    while (previous.opcode == SpvOpLine || previous.opcode == SpvOpNoLine);
    return previous.opcode == SpvOpFunctionParameter ? previous : (struct tb_spirv_instruction){0};
}

// Returns whether the mark is new.
static bool mark(struct comparisons *found, uint32_t image)
{
    struct root *root = &found->roots[trace(found, image).root];
    const bool is_new = !root->is_compared;
    root->is_compared = true;
    return is_new;
}

static bool mark_arguments(struct comparisons *found, struct tb_spirv_instruction call)
{
    bool has_news = false;
    struct tb_spirv_instruction parameter = tb_spirv_operand(&found->module, call, 3);
    for (uint32_t i = WORD_FIRST_ARGUMENT; i < call.word_count; i++) {
        parameter = next_parameter(&found->module, parameter);
        if (parameter.word_count && found->roots[parameter.words[2]].is_compared)
            has_news |= mark(found, call.words[i]);
    }
    return has_news;
}

// Finishing is safe after a failure.
static enum tb_spirv_status comparisons_init(struct comparisons *found, const uint32_t *code, size_t code_bytes,
                                             const VkAllocationCallbacks *allocator)
{
    *found = (struct comparisons){.roots = NULL};
    const enum tb_spirv_status status = tb_spirv_init(&found->module, allocator, code, code_bytes);
    if (status != TB_SPIRV_OK)
        return status;
    found->roots = tb_alloc_array(allocator, found->module.id_bound + 1, sizeof *found->roots);
    if (!found->roots)
        return TB_SPIRV_OUT_OF_MEMORY;
    tb_spirv_for_each(instruction, &found->module) {
        if (instruction.offset < found->module.functions_offset)
            read_decoration(found, instruction);
        else if (is_comparison(instruction.opcode))
            mark(found, tb_spirv_word(instruction, WORD_IMAGE));
    }
    bool has_news = true;
    for (int depth = 0; has_news && depth < DEEPEST_CALL; depth++) {
        has_news = false;
        tb_spirv_for_each_from(instruction, &found->module, found->module.functions_offset)
            has_news |= instruction.opcode == SpvOpFunctionCall && mark_arguments(found, instruction);
    }
    return TB_SPIRV_OK;
}

static void comparisons_finish(struct comparisons *found)
{
    tb_free(found->numbered);
    tb_free(found->roots);
    tb_spirv_finish(&found->module);
}

static bool is_parameter(const struct comparisons *found, uint32_t id)
{
    return tb_spirv_definition(&found->module, id).opcode == SpvOpFunctionParameter;
}

// Of a variable, or of UNTRACED.
static struct tb_descriptor_range binding_of(const struct comparisons *found, uint32_t id)
{
    const struct root *root = &found->roots[id];
    return id == UNTRACED
               ? (struct tb_descriptor_range){.set = TB_UNTRACED_SET}
               : (struct tb_descriptor_range){.set = root->set_plus_one - 1, .binding = root->binding_plus_one - 1};
}

bool tb_descriptor_ranges_add_binding(struct tb_descriptor_ranges *ranges, const VkAllocationCallbacks *allocator,
                                      uint32_t set, uint32_t binding)
{
    for (uint32_t i = 0; i < ranges->count; i++)
        if (ranges->items[i].set == set && ranges->items[i].binding == binding)
            return true;
    if (!tb_reserve(allocator, &ranges->items, &ranges->capacity, ranges->count + 1, sizeof *ranges->items))
        return false;
    ranges->items[ranges->count++] = (struct tb_descriptor_range){set, binding, 0, TB_ALL_ELEMENTS};
    return true;
}

bool tb_spirv_find_compared(const uint32_t *code, size_t code_bytes, const VkAllocationCallbacks *allocator,
                            struct tb_descriptor_ranges *bindings)
{
    if (!tb_spirv_compares_depth(code, code_bytes))
        return true;
    struct comparisons found;
    const enum tb_spirv_status status = comparisons_init(&found, code, code_bytes, allocator);
    bool has_room = status != TB_SPIRV_OUT_OF_MEMORY;
    for (uint32_t id = 0; status == TB_SPIRV_OK && has_room && id < found.module.id_bound; id++) {
        const struct tb_descriptor_range binding = binding_of(&found, id);
        if (found.roots[id].is_compared && !is_parameter(&found, id))
            has_room = tb_descriptor_ranges_add_binding(bindings, allocator, binding.set, binding.binding);
    }
    comparisons_finish(&found);
    return has_room;
}

static bool is_of(const struct comparisons *found, const struct tb_descriptor_range *range, uint32_t id)
{
    const struct tb_descriptor_range binding = binding_of(found, id);
    return range->set == binding.set && range->binding == binding.binding;
}

static void prepare_root(struct comparisons *found, uint32_t id)
{
    struct tb_builder *builder = &found->builder;
    struct root *root = &found->roots[id];
    if (is_parameter(found, id)) {
        const uint32_t pointer = tb_builder_pointer_type(builder, SpvStorageClassPrivate,
                                                         tb_builder_vector_type(builder, TB_SCALAR_UINT, 32, 1));
        root->holder =
            tb_builder_value(builder, TB_SECTION_NEW_GLOBALS, SpvOpVariable, pointer, TB_WORDS(SpvStorageClassPrivate));
        tb_builder_append(builder, TB_SECTION_NEW_INPUTS, &root->holder, 1);
        return;
    }
    for (uint32_t i = 0; !root->number && i < found->clamped->count; i++) {
        if (!is_of(found, &found->clamped->items[i], id))
            continue;
        if (found->numbered_count == MOST_VARIABLES) {
            builder->refusal = "the shader compares too many images";
            return;
        }
        found->numbered[found->numbered_count++] = id;
        root->number = found->numbered_count << ELEMENT_BITS;
    }
}

static uint32_t compute(struct comparisons *found, uint32_t opcode, uint32_t type, const uint32_t *operands,
                        uint32_t count)
{
    return tb_builder_value(&found->builder, TB_SECTION_FUNCTIONS, opcode, type, operands, count);
}

static struct tb_spirv_instruction type_of(const struct comparisons *found, uint32_t id)
{
    return tb_spirv_operand(&found->module, tb_spirv_definition(&found->module, id), 1);
}

static uint32_t compute_number(struct comparisons *found, struct trace trace)
{
    struct tb_builder *builder = &found->builder;
    const struct root *root = &found->roots[trace.root];
    const uint32_t type = tb_builder_vector_type(builder, TB_SCALAR_UINT, 32, 1);
    uint32_t number = tb_builder_constant(builder, TB_SCALAR_UINT, root->number + trace.literal);
    if (root->holder) {
        const uint32_t given = compute(found, SpvOpLoad, type, &root->holder, 1);
        number = compute(found, SpvOpIAdd, type, TB_WORDS(number, given));
    }
    if (!trace.index)
        return number;
    const bool is_32_bits = tb_spirv_word(type_of(found, trace.index), 2) == 32;
    const uint32_t index = is_32_bits ? trace.index : compute(found, SpvOpUConvert, type, &trace.index, 1);
    return compute(found, SpvOpIAdd, type, TB_WORDS(number, index));
}

// A boolean. A parameter may stand for any variable.
static uint32_t compute_is_clamped(struct comparisons *found, struct trace trace)
{
    struct tb_builder *builder = &found->builder;
    const uint32_t number_type = tb_builder_vector_type(builder, TB_SCALAR_UINT, 32, 1);
    const uint32_t bool_type = tb_builder_declare(builder, SpvOpTypeBool, NULL, 0);
    const uint32_t number = compute_number(found, trace);
    uint32_t is_clamped = 0;
    for (const uint32_t *id = found->numbered; id < found->numbered + found->numbered_count; id++) {
        for (uint32_t i = 0; (*id == trace.root || found->roots[trace.root].holder) && i < found->clamped->count; i++) {
            const struct tb_descriptor_range *range = &found->clamped->items[i];
            if (!is_of(found, range, *id))
                continue;
            const uint32_t first =
                tb_builder_constant(builder, TB_SCALAR_UINT, found->roots[*id].number + range->first_element);
            const uint32_t count =
                tb_builder_constant(builder, TB_SCALAR_UINT, TB_MIN(range->element_count, 1u << ELEMENT_BITS));
            const uint32_t distance = compute(found, SpvOpISub, number_type, TB_WORDS(number, first));
            const uint32_t is_within = compute(found, SpvOpULessThan, bool_type, TB_WORDS(distance, count));
            is_clamped =
                is_clamped ? compute(found, SpvOpLogicalOr, bool_type, TB_WORDS(is_clamped, is_within)) : is_within;
        }
    }
    return is_clamped;
}

// "Projection Operation" comes before the clamp. So the shader divides, and leaves the driver a divisor of 1.
static void project(struct comparisons *found, struct tb_spirv_instruction instruction, uint32_t is_clamped,
                    uint32_t *coordinate, uint32_t *reference)
{
    struct tb_builder *builder = &found->builder;
    const struct tb_spirv_instruction image_type =
        tb_spirv_operand(&found->module, type_of(found, instruction.words[WORD_IMAGE]), 2);
    const uint32_t q_index = tb_spirv_word(image_type, 3) == SpvDim1D ? 1 : 2;
    const struct tb_spirv_instruction vector = type_of(found, *coordinate);
    const uint32_t vector_type = tb_spirv_word(vector, 1);
    const uint32_t given_type = tb_spirv_word(vector, 2);
    const uint32_t type = tb_builder_vector_type(builder, TB_SCALAR_FLOAT, 32, 1);
    const uint32_t wide_one = tb_builder_constant(builder, TB_SCALAR_FLOAT, FLOAT_ONE);
    const uint32_t one = given_type == type ? wide_one : compute(found, SpvOpFConvert, given_type, &wide_one, 1);

    const uint32_t q = compute(found, SpvOpCompositeExtract, given_type, TB_WORDS(*coordinate, q_index));
    const uint32_t divisor = compute(found, SpvOpSelect, given_type, TB_WORDS(is_clamped, q, one));
    for (uint32_t i = 0; i <= q_index; i++) {
        const uint32_t given = compute(found, SpvOpCompositeExtract, given_type, TB_WORDS(*coordinate, i));
        const uint32_t value = i < q_index ? compute(found, SpvOpFDiv, given_type, TB_WORDS(given, divisor))
                                           : compute(found, SpvOpSelect, given_type, TB_WORDS(is_clamped, one, given));
        *coordinate = compute(found, SpvOpCompositeInsert, vector_type, TB_WORDS(value, *coordinate, i));
    }
    const uint32_t wide_divisor = given_type == type ? divisor : compute(found, SpvOpFConvert, type, &divisor, 1);
    *reference = compute(found, SpvOpFDiv, type, TB_WORDS(*reference, wide_divisor));
}

static uint32_t clamp(struct comparisons *found, uint32_t is_clamped, uint32_t reference)
{
    struct tb_builder *builder = &found->builder;
    const uint32_t type = tb_builder_vector_type(builder, TB_SCALAR_FLOAT, 32, 1);
    const uint32_t bool_type = tb_builder_declare(builder, SpvOpTypeBool, NULL, 0);
    const uint32_t zero = tb_builder_constant(builder, TB_SCALAR_FLOAT, 0);
    const uint32_t one = tb_builder_constant(builder, TB_SCALAR_FLOAT, FLOAT_ONE);
    const uint32_t is_below = compute(found, SpvOpFOrdLessThan, bool_type, TB_WORDS(reference, zero));
    const uint32_t is_above = compute(found, SpvOpFOrdGreaterThan, bool_type, TB_WORDS(reference, one));
    uint32_t value = compute(found, SpvOpSelect, type, TB_WORDS(is_below, zero, reference));
    value = compute(found, SpvOpSelect, type, TB_WORDS(is_above, one, value));
    return compute(found, SpvOpSelect, type, TB_WORDS(is_clamped, value, reference));
}

static void rewrite_comparison(struct comparisons *found, struct tb_spirv_instruction instruction)
{
    uint32_t coordinate = instruction.words[WORD_COORDINATE];
    uint32_t reference = instruction.words[WORD_REFERENCE];
    const struct trace image = trace(found, instruction.words[WORD_IMAGE]);
    const struct root *root = &found->roots[image.root];
    const uint32_t is_clamped = root->number || root->holder ? compute_is_clamped(found, image) : 0;
    if (is_clamped && is_projective(instruction.opcode))
        project(found, instruction, is_clamped, &coordinate, &reference);
    if (is_clamped)
        reference = clamp(found, is_clamped, reference);
    tb_builder_append(&found->builder, TB_SECTION_FUNCTIONS, instruction.words, WORD_COORDINATE);
    tb_builder_append(&found->builder, TB_SECTION_FUNCTIONS, TB_WORDS(coordinate, reference));
    tb_builder_append(&found->builder, TB_SECTION_FUNCTIONS, instruction.words + WORD_REFERENCE + 1,
                      instruction.word_count - WORD_REFERENCE - 1);
}

static void pass_numbers(struct comparisons *found, struct tb_spirv_instruction call)
{
    struct tb_spirv_instruction parameter = tb_spirv_operand(&found->module, call, 3);
    for (uint32_t i = WORD_FIRST_ARGUMENT; i < call.word_count; i++) {
        parameter = next_parameter(&found->module, parameter);
        const uint32_t holder = found->roots[tb_spirv_word(parameter, 2)].holder;
        if (holder) {
            const uint32_t number = compute_number(found, trace(found, call.words[i]));
            tb_builder_emit(&found->builder, TB_SECTION_FUNCTIONS, SpvOpStore, TB_WORDS(holder, number));
        }
    }
}

static void rewrite(struct comparisons *found)
{
    struct tb_builder *builder = &found->builder;
    const struct tb_spirv *module = &found->module;
    tb_spirv_for_each(instruction, module) {
        const bool is_global = instruction.offset < module->functions_offset;
        if (is_global && instruction.opcode == SpvOpEntryPoint &&
            module->words[TB_SPIRV_VERSION_WORD] >= FIRST_VERSION_LISTING_ALL_GLOBALS) {
            const struct tb_words *holders = &builder->sections[TB_SECTION_NEW_INPUTS];
            const uint32_t start = tb_builder_begin(builder, TB_SECTION_HEAD, SpvOpEntryPoint);
            tb_builder_append(builder, TB_SECTION_HEAD, instruction.words + 1, instruction.word_count - 1);
            tb_builder_append(builder, TB_SECTION_HEAD, holders->items, holders->count);
            tb_builder_end(builder, TB_SECTION_HEAD, start);
        } else if (!is_global && is_comparison(instruction.opcode) && instruction.word_count > WORD_REFERENCE) {
            rewrite_comparison(found, instruction);
        } else {
            if (!is_global && instruction.opcode == SpvOpFunctionCall)
                pass_numbers(found, instruction);
            tb_builder_append(builder, is_global ? TB_SECTION_HEAD : TB_SECTION_FUNCTIONS, instruction.words,
                              instruction.word_count);
        }
    }
}

VkResult tb_spirv_clamp_references(const uint32_t *code, size_t code_bytes, const struct tb_descriptor_ranges *clamped,
                                   const VkAllocationCallbacks *allocator, uint32_t **patched, size_t *patched_bytes)
{
    struct comparisons found;
    const enum tb_spirv_status status = comparisons_init(&found, code, code_bytes, allocator);
    VkResult result = status == TB_SPIRV_OK || status == TB_SPIRV_OUT_OF_MEMORY ? VK_ERROR_OUT_OF_HOST_MEMORY
                                                                                : VK_ERROR_FORMAT_NOT_SUPPORTED;
    found.clamped = clamped;
    found.numbered = status == TB_SPIRV_OK ? tb_alloc_array(allocator, MOST_VARIABLES, sizeof *found.numbered) : NULL;
    if (found.numbered) {
        tb_builder_init(&found.builder, &found.module, allocator);
        for (uint32_t id = 0; id < found.module.id_bound; id++)
            if (found.roots[id].is_compared)
                prepare_root(&found, id);
        rewrite(&found);
        result = tb_builder_assemble(&found.builder, patched, patched_bytes, &(const char *){NULL});
        tb_builder_finish(&found.builder);
    }
    comparisons_finish(&found);
    return result;
}
