// SPDX-License-Identifier: Apache-2.0
#include "spirv/constants.h"

#include <stdlib.h>
#include <string.h>

static const struct tb_spirv_constant unknown;

static struct tb_spirv_constant known(uint32_t value)
{
    return (struct tb_spirv_constant){value, true};
}

static struct tb_spirv_constant fold_binary(uint32_t opcode, uint32_t a, uint32_t b)
{
    switch (opcode) {
    case SpvOpIAdd:
        return known(a + b);
    case SpvOpISub:
        return known(a - b);
    case SpvOpIMul:
        return known(a * b);
    case SpvOpUDiv:
        return b ? known(a / b) : unknown;
    case SpvOpUMod:
        return b ? known(a % b) : unknown;
    case SpvOpShiftLeftLogical:
        return b < 32 ? known(a << b) : unknown;
    case SpvOpShiftRightLogical:
        return b < 32 ? known(a >> b) : unknown;
    case SpvOpShiftRightArithmetic:
        return b < 32 ? known((uint32_t)((int32_t)a >> b)) : unknown;
    case SpvOpBitwiseAnd:
    case SpvOpLogicalAnd:
        return known(a & b);
    case SpvOpBitwiseOr:
    case SpvOpLogicalOr:
        return known(a | b);
    case SpvOpBitwiseXor:
        return known(a ^ b);
    case SpvOpIEqual:
    case SpvOpLogicalEqual:
        return known(a == b);
    case SpvOpINotEqual:
    case SpvOpLogicalNotEqual:
        return known(a != b);
    case SpvOpULessThan:
        return known(a < b);
    case SpvOpULessThanEqual:
        return known(a <= b);
    case SpvOpUGreaterThan:
        return known(a > b);
    case SpvOpUGreaterThanEqual:
        return known(a >= b);
    case SpvOpSLessThan:
        return known((int32_t)a < (int32_t)b);
    case SpvOpSLessThanEqual:
        return known((int32_t)a <= (int32_t)b);
    case SpvOpSGreaterThan:
        return known((int32_t)a > (int32_t)b);
    case SpvOpSGreaterThanEqual:
        return known((int32_t)a >= (int32_t)b);
    default:
        return unknown;
    }
}

static struct tb_spirv_constant fold_operation(uint32_t opcode, const struct tb_spirv_constant operands[3])
{
    const struct tb_spirv_constant a = operands[0], b = operands[1];
    // One side can decide these, whatever the other is.
    if (opcode == SpvOpLogicalAnd || opcode == SpvOpLogicalOr) {
        const uint32_t decisive = opcode == SpvOpLogicalOr;
        if ((a.is_known && a.value == decisive) || (b.is_known && b.value == decisive))
            return known(decisive);
    }
    if (!a.is_known)
        return unknown;
    switch (opcode) {
    case SpvOpCopyObject:
    case SpvOpBitcast:
        return a;
    case SpvOpLogicalNot:
        return known(!a.value);
    case SpvOpNot:
        return known(~a.value);
    case SpvOpSNegate:
        return known(0 - a.value);
    case SpvOpSelect:
        return operands[a.value ? 1 : 2];
    default:
        return b.is_known ? fold_binary(opcode, a.value, b.value) : unknown;
    }
}

static struct tb_spirv_constant fold(const struct tb_spirv *module, const struct tb_spirv_constant *constants,
                                     struct tb_spirv_instruction instruction)
{
    switch (instruction.opcode) {
    case SpvOpConstantTrue:
    case SpvOpSpecConstantTrue:
        return known(1);
    case SpvOpConstantFalse:
    case SpvOpSpecConstantFalse:
    case SpvOpConstantNull:
        return known(0);
    case SpvOpConstant:
    case SpvOpSpecConstant:
        return known(tb_spirv_word(instruction, 3));
    default: {
        const bool is_nested = instruction.opcode == SpvOpSpecConstantOp;
        struct tb_spirv_constant operands[3];
        for (uint32_t i = 0; i < TB_COUNT_OF(operands); i++)
            operands[i] = tb_spirv_constant(module, constants, tb_spirv_word(instruction, 3 + is_nested + i));
        return fold_operation(is_nested ? tb_spirv_word(instruction, 3) : instruction.opcode, operands);
    }
    }
}

static bool has_scalar_result(const struct tb_spirv *module, struct tb_spirv_instruction instruction)
{
    if (tb_spirv_operand(module, instruction, 2).offset != instruction.offset)
        return false;
    const struct tb_spirv_instruction type = tb_spirv_operand(module, instruction, 1);
    return type.opcode == SpvOpTypeBool || (type.opcode == SpvOpTypeInt && tb_spirv_word(type, 2) == 32);
}

// Compilers turn `a && b` into a branch on `a`, straight to a merge block or by way of `b`, and an OpPhi there. Where
// `a` is known, the branching block's label gets a value that says which way it goes.
static uint32_t shortcut(uint32_t merge_block, bool is_taken)
{
    return merge_block << 1 | is_taken;
}

static struct tb_spirv_constant fold_shortcut(const struct tb_spirv *module, const struct tb_spirv_constant *constants,
                                              struct tb_spirv_instruction merge)
{
    const struct tb_spirv_instruction branch = tb_spirv_next(module, merge);
    const struct tb_spirv_constant condition = tb_spirv_constant(module, constants, tb_spirv_word(branch, 1));
    if (branch.opcode != SpvOpBranchConditional || !condition.is_known)
        return unknown;
    const uint32_t block = tb_spirv_word(merge, 1);
    return known(shortcut(block, tb_spirv_word(branch, condition.value ? 2 : 3) == block));
}

static struct tb_spirv_constant fold_phi(const struct tb_spirv *module, const struct tb_spirv_constant *constants,
                                         struct tb_spirv_instruction phi, uint32_t block)
{
    static const uint32_t value_words[] = {3, 5}; // each is followed by the block that it comes from
    for (size_t i = 0; phi.word_count == 7 && i < TB_COUNT_OF(value_words); i++) {
        const uint32_t own = value_words[i], other = value_words[1 - i];
        const struct tb_spirv_constant way = tb_spirv_constant(module, constants, phi.words[own + 1]);
        const bool is_loop =
            tb_spirv_operand(module, phi, other + 1).offset >= tb_spirv_definition(module, block).offset;
        if (way.is_known && !is_loop && way.value >> 1 == block)
            return tb_spirv_constant(module, constants, phi.words[way.value == shortcut(block, true) ? own : other]);
    }
    return unknown;
}

static int compare_entries(const void *a, const void *b)
{
    const uint32_t first = ((const VkSpecializationMapEntry *)a)->constantID;
    const uint32_t second = ((const VkSpecializationMapEntry *)b)->constantID;
    return (first > second) - (first < second);
}

static bool specialize(const struct tb_spirv *module, const VkAllocationCallbacks *allocator,
                       const VkSpecializationInfo *info, struct tb_spirv_constant *constants)
{
    VkSpecializationMapEntry *entries = tb_alloc_array(allocator, info->mapEntryCount, sizeof *entries);
    if (!entries)
        return false;
    memcpy(entries, info->pMapEntries, info->mapEntryCount * sizeof *entries);
    qsort(entries, info->mapEntryCount, sizeof *entries, compare_entries);

    tb_spirv_for_each(instruction, module) {
        if (instruction.offset >= module->functions_offset)
            break;
        if (instruction.opcode != SpvOpDecorate || tb_spirv_word(instruction, 2) != SpvDecorationSpecId)
            continue;
        const struct tb_spirv_instruction target = tb_spirv_operand(module, instruction, 1);
        const VkSpecializationMapEntry key = {.constantID = tb_spirv_word(instruction, 3)};
        const VkSpecializationMapEntry *entry =
            bsearch(&key, entries, info->mapEntryCount, sizeof key, compare_entries);
        uint32_t value;
        if (!entry || !has_scalar_result(module, target) || (uint64_t)entry->offset + sizeof value > info->dataSize)
            continue;
        memcpy(&value, (const char *)info->pData + entry->offset, sizeof value);
        constants[tb_spirv_word(target, 2)] = known(target.opcode == SpvOpSpecConstant ? value : value != 0);
    }
    tb_free(entries);
    return true;
}

// A value is defined before its uses, so one pass is enough.
struct tb_spirv_constant *tb_spirv_fold_constants(const struct tb_spirv *module, const VkAllocationCallbacks *allocator,
                                                  const VkSpecializationInfo *specialization)
{
    struct tb_spirv_constant *constants = tb_alloc_array(allocator, module->id_bound, sizeof *constants);
    const bool is_specialized = specialization && specialization->mapEntryCount;
    if (!constants || (is_specialized && !specialize(module, allocator, specialization, constants))) {
        tb_free(constants);
        return NULL;
    }
    uint32_t block = 0;
    tb_spirv_for_each(instruction, module) {
        const uint32_t id = tb_spirv_word(instruction, 2);
        if (instruction.opcode == SpvOpLabel)
            block = tb_spirv_word(instruction, 1);
        else if (instruction.opcode == SpvOpSelectionMerge && block)
            constants[block] = fold_shortcut(module, constants, instruction);
        else if (has_scalar_result(module, instruction) && !constants[id].is_known)
            constants[id] = instruction.opcode == SpvOpPhi ? fold_phi(module, constants, instruction, block)
                                                           : fold(module, constants, instruction);
    }
    return constants;
}
