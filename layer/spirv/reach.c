// SPDX-License-Identifier: Apache-2.0
#include "spirv/reach.h"

#define END_OF_LIST UINT32_MAX

struct walk {
    const struct tb_spirv *module;
    const struct tb_spirv_constant *constants;
    uint32_t *links; // for each id, 0 until it is reached; then the next in the list of those that wait
    uint32_t waiting;
};

static void reach(struct walk *walk, uint32_t id, SpvOp opcode)
{
    if (tb_spirv_definition(walk->module, id).opcode != opcode || walk->links[id])
        return;
    walk->links[id] = walk->waiting;
    walk->waiting = id;
}

static void follow_condition(struct walk *walk, struct tb_spirv_instruction branch)
{
    const struct tb_spirv_constant condition =
        tb_spirv_constant(walk->module, walk->constants, tb_spirv_word(branch, 1));
    if (!condition.is_known || condition.value)
        reach(walk, tb_spirv_word(branch, 2), SpvOpLabel);
    if (!condition.is_known || !condition.value)
        reach(walk, tb_spirv_word(branch, 3), SpvOpLabel);
}

static void follow_switch(struct walk *walk, struct tb_spirv_instruction branch)
{
    const struct tb_spirv *module = walk->module;
    const struct tb_spirv_constant selector = tb_spirv_constant(module, walk->constants, tb_spirv_word(branch, 1));
    const struct tb_spirv_instruction type = tb_spirv_operand(module, tb_spirv_operand(module, branch, 1), 1);
    const uint32_t literal_words = tb_spirv_word(type, 2) == 64 ? 2 : 1;
    uint32_t otherwise = tb_spirv_word(branch, 2);
    for (uint32_t i = 3; i + literal_words < branch.word_count; i += literal_words + 1) {
        if (!selector.is_known)
            reach(walk, branch.words[i + literal_words], SpvOpLabel);
        else if (selector.value == branch.words[i])
            otherwise = branch.words[i + literal_words];
    }
    reach(walk, otherwise, SpvOpLabel);
}

// `first` is an OpLabel, or an OpFunction, whose parameters count as a block that leads to its first label.
static void visit_block(struct walk *walk, struct tb_spirv_instruction first, tb_spirv_visitor *visit, void *context)
{
    visit(context, first);
    tb_spirv_for_each_from(instruction, walk->module, first.offset + first.word_count) {
        switch (instruction.opcode) {
        case SpvOpLabel:
            if (first.opcode == SpvOpFunction)
                reach(walk, tb_spirv_word(instruction, 1), SpvOpLabel);
            return;
        case SpvOpFunction:
        case SpvOpFunctionEnd:
            return;
        case SpvOpBranch:
            reach(walk, tb_spirv_word(instruction, 1), SpvOpLabel);
            break;
        case SpvOpBranchConditional:
            follow_condition(walk, instruction);
            break;
        case SpvOpSwitch:
            follow_switch(walk, instruction);
            break;
        case SpvOpFunctionCall:
            reach(walk, tb_spirv_word(instruction, 3), SpvOpFunction);
            break;
        default:
            break;
        }
        visit(context, instruction);
    }
}

bool tb_spirv_visit_reachable(const struct tb_spirv *module, const VkAllocationCallbacks *allocator,
                              const struct tb_spirv_constant *constants, uint32_t function, tb_spirv_visitor *visit,
                              void *context)
{
    struct walk walk = {module, constants, tb_alloc_array(allocator, module->id_bound, sizeof(uint32_t)), END_OF_LIST};
    if (!walk.links)
        return false;
    reach(&walk, function, SpvOpFunction);
    while (walk.waiting != END_OF_LIST) {
        const uint32_t id = walk.waiting;
        walk.waiting = walk.links[id];
        visit_block(&walk, tb_spirv_definition(module, id), visit, context);
    }
    tb_free(walk.links);
    return true;
}
