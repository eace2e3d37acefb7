// SPDX-License-Identifier: Apache-2.0
// Each access is traced back to the variables or parameters that it starts from, which makes a fact. A fact about a
// parameter is then restated at every call of its function, until only variables are left. An image and its sampler
// move together, so a function that is called with two pairs never mixes them.
#include "spirv/uses.h"

#include <string.h>

#include "spirv/reach.h"

#define LONGEST_TRACE 32 // instructions between an access and its variable; compilers emit about four
#define STEPS_PER_WORD 4
#define LEAST_STEPS (1u << 20)
#define FIRST_TABLE_SIZE 64

enum half {
    IMAGE,
    SAMPLER,
};

struct source {
    uint32_t id; // of a variable or a parameter; 0 if it is unknown or not needed
    uint32_t element;
};

struct fact {
    uint32_t access;
    struct source sources[2]; // by enum half
};

// What is noted about an id, by the kind of its definition.
union note {
    struct {
        uint32_t set_plus_one;
        uint32_t binding_plus_one;
    } variable; // or decoration group
    struct {
        uint32_t function;
        uint32_t index;
    } parameter;
    uint32_t last_call;     // of a function: the id of an OpFunctionCall, or 0
    uint32_t previous_call; // of a call: likewise
};

struct search {
    const struct tb_spirv *module;
    const VkAllocationCallbacks *allocator;
    struct tb_spirv_constant *constants;
    union note *notes;
    uint32_t function;        // the last one that was entered
    uint32_t parameter_count; // ... and its parameters so far

    struct fact *facts;
    uint32_t fact_count;
    uint32_t fact_capacity;
    uint32_t *table; // a hash set of indices into `facts`, plus one
    uint32_t table_size;

    int64_t steps_left;
    bool is_out_of_memory;
};

static uint32_t opcode_of(const struct search *search, uint32_t id)
{
    return tb_spirv_definition(search->module, id).opcode;
}

static void note_decorations(struct search *search)
{
    tb_spirv_for_each(instruction, search->module) {
        if (instruction.offset >= search->module->functions_offset)
            break;
        const uint32_t target = tb_spirv_word(instruction, 1);
        const uint32_t kind = opcode_of(search, target);
        if (instruction.opcode == SpvOpDecorate && (kind == SpvOpVariable || kind == SpvOpDecorationGroup)) {
            if (tb_spirv_word(instruction, 2) == SpvDecorationDescriptorSet)
                search->notes[target].variable.set_plus_one = tb_spirv_word(instruction, 3) + 1;
            if (tb_spirv_word(instruction, 2) == SpvDecorationBinding)
                search->notes[target].variable.binding_plus_one = tb_spirv_word(instruction, 3) + 1;
        } else if (instruction.opcode == SpvOpGroupDecorate && kind == SpvOpDecorationGroup) {
            for (uint32_t i = 2; i < instruction.word_count; i++) {
                if (opcode_of(search, instruction.words[i]) != SpvOpVariable)
                    continue;
                union note *member = &search->notes[instruction.words[i]];
                member->variable.set_plus_one |= search->notes[target].variable.set_plus_one;
                member->variable.binding_plus_one |= search->notes[target].variable.binding_plus_one;
            }
        }
    }
}

static bool is_opaque_descriptor(const struct search *search, struct tb_spirv_instruction variable)
{
    const union note *note = &search->notes[tb_spirv_word(variable, 2)];
    return tb_spirv_word(variable, 3) == SpvStorageClassUniformConstant && note->variable.set_plus_one &&
           note->variable.binding_plus_one;
}

// Vulkan has no arrays of arrays of descriptors, so at most one step of a trace has an index.
static struct source trace(const struct search *search, struct source source, enum half half)
{
    for (int i = 0; i < LONGEST_TRACE; i++) {
        const struct tb_spirv_instruction definition = tb_spirv_definition(search->module, source.id);
        uint32_t next_word = 3;
        switch (definition.opcode) {
        case SpvOpVariable:
            return is_opaque_descriptor(search, definition) ? source : (struct source){0};
        case SpvOpFunctionParameter:
            return source;
        case SpvOpSampledImage:
            next_word = half == SAMPLER ? 4 : 3;
            break;
        case SpvOpAccessChain:
        case SpvOpInBoundsAccessChain:
            if (definition.word_count > 4) {
                const struct tb_spirv_constant index =
                    tb_spirv_constant(search->module, search->constants, definition.words[4]);
                if (!index.is_known || definition.word_count > 5)
                    return (struct source){0};
                source.element += index.value;
            }
            break;
        case SpvOpCompositeExtract:
            source.element += tb_spirv_word(definition, 4);
            break;
        case SpvOpLoad:
        case SpvOpCopyObject:
        case SpvOpImage:
        case SpvOpImageTexelPointer:
            break;
        default:
            return (struct source){0};
        }
        source.id = tb_spirv_word(definition, next_word);
    }
    return (struct source){0};
}

// The fact's index in the table, or the free one where it belongs. Collisions count as steps.
static uint32_t *find_place(struct search *search, const struct fact *fact)
{
    uint64_t hash = tb_hash_word(TB_HASH_SEED, fact->access);
    for (size_t i = 0; i < TB_COUNT_OF(fact->sources); i++)
        hash = tb_hash_word(hash, (uint64_t)fact->sources[i].id << 32 | fact->sources[i].element);
    for (hash = tb_hash_word(hash, 0);; hash++, search->steps_left--) {
        uint32_t *place = &search->table[hash & (search->table_size - 1)];
        if (!*place || memcmp(&search->facts[*place - 1], fact, sizeof *fact) == 0)
            return place;
    }
}

static bool make_room(struct search *search)
{
    if (!tb_reserve(search->allocator, &search->facts, &search->fact_capacity, search->fact_count + 1,
                    sizeof *search->facts))
        return false;
    if (search->fact_count < search->table_size / 2)
        return true;
    tb_free(search->table);
    search->table_size = TB_MAX(search->table_size * 2, FIRST_TABLE_SIZE);
    search->table = tb_alloc_array(search->allocator, search->table_size, sizeof *search->table);
    for (uint32_t i = 0; search->table && i < search->fact_count; i++)
        *find_place(search, &search->facts[i]) = i + 1;
    return search->table != NULL;
}

static bool may_continue(const struct search *search)
{
    return search->steps_left > 0 && !search->is_out_of_memory;
}

static void add_fact(struct search *search, const struct fact *fact)
{
    if (!may_continue(search) || !fact->sources[IMAGE].id ||
        (fact->access == TB_SPIRV_SAMPLE && !fact->sources[SAMPLER].id))
        return;
    search->is_out_of_memory = !make_room(search);
    uint32_t *place = search->is_out_of_memory ? NULL : find_place(search, fact);
    if (!place || *place)
        return;
    if (search->fact_count == TB_SPIRV_LIMIT_USES) {
        search->steps_left = 0;
        return;
    }
    search->facts[search->fact_count++] = *fact;
    *place = search->fact_count;
}

static void visit(void *context, struct tb_spirv_instruction instruction)
{
    struct search *search = context;
    const uint32_t result = tb_spirv_word(instruction, 2);
    if (instruction.opcode == SpvOpFunction) {
        search->function = result;
        search->parameter_count = 0;
    } else if (instruction.opcode == SpvOpFunctionParameter) {
        search->notes[result].parameter.function = search->function;
        search->notes[result].parameter.index = search->parameter_count++;
    } else if (instruction.opcode == SpvOpFunctionCall) {
        const uint32_t callee = tb_spirv_word(instruction, 3);
        if (opcode_of(search, callee) == SpvOpFunction) {
            search->notes[result].previous_call = search->notes[callee].last_call;
            search->notes[callee].last_call = result;
        }
    }

    const struct tb_spirv_accesses accesses = tb_spirv_accesses_of(search->module, instruction);
    for (uint32_t i = 0; i < accesses.count; i++) {
        const struct source operand = {tb_spirv_word(instruction, accesses.items[i].word), 0};
        struct fact fact = {accesses.items[i].access, {trace(search, operand, IMAGE)}};
        if (fact.access == TB_SPIRV_SAMPLE)
            fact.sources[SAMPLER] = trace(search, operand, SAMPLER);
        add_fact(search, &fact);
    }
}

// 0 unless the source is a parameter of a function that is reached.
static uint32_t function_of(const struct search *search, struct source source)
{
    return opcode_of(search, source.id) == SpvOpFunctionParameter ? search->notes[source.id].parameter.function : 0;
}

static void restate_at_calls(struct search *search, struct fact fact)
{
    const uint32_t function =
        TB_MAX(function_of(search, fact.sources[IMAGE]), function_of(search, fact.sources[SAMPLER]));
    uint32_t call = function ? search->notes[function].last_call : 0;
    for (; call && may_continue(search); call = search->notes[call].previous_call, search->steps_left--) {
        struct fact restated = fact;
        for (enum half half = IMAGE; half <= SAMPLER; half++) {
            struct source source = fact.sources[half];
            if (function_of(search, source) != function)
                continue;
            source.id =
                tb_spirv_word(tb_spirv_definition(search->module, call), 4 + search->notes[source.id].parameter.index);
            restated.sources[half] = trace(search, source, half);
        }
        add_fact(search, &restated);
    }
}

static bool to_slot(const struct search *search, struct source source, struct tb_spirv_slot *slot)
{
    if (opcode_of(search, source.id) != SpvOpVariable)
        return false;
    const union note *note = &search->notes[source.id];
    *slot =
        (struct tb_spirv_slot){note->variable.set_plus_one - 1, note->variable.binding_plus_one - 1, source.element};
    return true;
}

static bool collect(const struct search *search, struct tb_spirv_uses *uses)
{
    uses->items = tb_alloc_array(search->allocator, search->fact_count, sizeof *uses->items);
    uses->is_partial = search->steps_left <= 0;
    for (uint32_t i = 0; uses->items && i < search->fact_count; i++) {
        const struct fact *fact = &search->facts[i];
        struct tb_spirv_use use = {.access = fact->access};
        if (to_slot(search, fact->sources[IMAGE], &use.image) &&
            (use.access != TB_SPIRV_SAMPLE || to_slot(search, fact->sources[SAMPLER], &use.sampler)))
            uses->items[uses->count++] = use;
    }
    return uses->items != NULL;
}

static bool run(struct search *search, uint32_t function, struct tb_spirv_uses *uses)
{
    note_decorations(search);
    if (!tb_spirv_visit_reachable(search->module, search->allocator, search->constants, function, visit, search))
        return false;
    for (uint32_t i = 0; i < search->fact_count; i++)
        restate_at_calls(search, search->facts[i]);
    return !search->is_out_of_memory && collect(search, uses);
}

enum tb_spirv_status tb_spirv_find_uses(const struct tb_spirv *module, const VkAllocationCallbacks *allocator,
                                        VkShaderStageFlagBits stage, const char *entry_point,
                                        const VkSpecializationInfo *specialization, struct tb_spirv_uses *uses)
{
    *uses = (struct tb_spirv_uses){0};
    const struct tb_spirv_instruction entry = tb_spirv_entry_point(module, stage, entry_point);
    if (!entry.word_count)
        return TB_SPIRV_NO_ENTRY_POINT;

    struct search search = {
        .module = module,
        .allocator = allocator,
        .constants = tb_spirv_fold_constants(module, allocator, specialization),
        .notes = tb_alloc_array(allocator, module->id_bound, sizeof(union note)),
        .steps_left = LEAST_STEPS + (int64_t)module->word_count * STEPS_PER_WORD,
    };
    const bool has_run = search.constants && search.notes && run(&search, tb_spirv_word(entry, 2), uses);
    tb_free(search.constants);
    tb_free(search.notes);
    tb_free(search.facts);
    tb_free(search.table);
    return has_run ? TB_SPIRV_OK : TB_SPIRV_OUT_OF_MEMORY;
}

bool tb_spirv_has_images(const struct tb_spirv *module)
{
    tb_spirv_for_each(instruction, module) {
        if (instruction.opcode == SpvOpTypeImage)
            return true;
        if (instruction.offset >= module->functions_offset)
            break;
    }
    return false;
}
