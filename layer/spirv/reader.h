// SPDX-License-Identifier: Apache-2.0
// Reads a SPIR-V module that nobody has validated. No function here reads outside it, whatever it holds.
#pragma once

#include <spirv/unified1/spirv.h>

#include "util/alloc.h"

#define TB_SPIRV_LIMIT_BYTES (64u << 20)
#define TB_SPIRV_LIMIT_IDS 0x400000u // the universal limit of the SPIR-V specification
#define TB_SPIRV_HEADER_WORDS 5u
#define TB_SPIRV_VERSION_WORD 1u
#define TB_SPIRV_BOUND_WORD 3u

enum tb_spirv_status {
    TB_SPIRV_OK,
    TB_SPIRV_MALFORMED,
    TB_SPIRV_TOO_LARGE,
    TB_SPIRV_NO_ENTRY_POINT,
    TB_SPIRV_OUT_OF_MEMORY,
};

struct tb_spirv {
    const uint32_t *words; // the caller's
    uint32_t word_count;
    uint32_t id_bound;
    uint32_t functions_offset; // of the first OpFunction, or `word_count`
    uint32_t *definitions;     // for each id, the offset of its instruction, or 0
};

// All zero, and so an OpNop without words, where there is no instruction.
struct tb_spirv_instruction {
    const uint32_t *words; // from the opcode's word on
    uint32_t offset;       // in words, from the start of the module
    uint32_t word_count;
    uint32_t opcode; // an SpvOp, or one that is newer than the headers
};

// Checks the header, that the instructions fill the module exactly, and that no id is out of bounds or defined twice.
// An opcode that is newer than the headers is stepped over and defines nothing. Finishing is safe after a failure.
enum tb_spirv_status tb_spirv_init(struct tb_spirv *module, const VkAllocationCallbacks *allocator,
                                   const uint32_t *code, size_t size_bytes);
void tb_spirv_finish(struct tb_spirv *module);

// Completes the sentence "The shader ...".
const char *tb_spirv_status_text(enum tb_spirv_status status);

// `offset` is that of an instruction, or the module's end.
static inline struct tb_spirv_instruction tb_spirv_at(const struct tb_spirv *module, uint32_t offset)
{
    if (offset < TB_SPIRV_HEADER_WORDS || offset >= module->word_count)
        return (struct tb_spirv_instruction){0};
    const uint32_t *words = module->words + offset;
    return (struct tb_spirv_instruction){words, offset, words[0] >> SpvWordCountShift, words[0] & SpvOpCodeMask};
}

static inline struct tb_spirv_instruction tb_spirv_next(const struct tb_spirv *module,
                                                        struct tb_spirv_instruction instruction)
{
    return tb_spirv_at(module, instruction.offset + instruction.word_count);
}

#define tb_spirv_for_each_from(instruction, module, start)                                                             \
    for (struct tb_spirv_instruction instruction = tb_spirv_at(module, start); (instruction).word_count;               \
         (instruction) = tb_spirv_next(module, instruction))
#define tb_spirv_for_each(instruction, module) tb_spirv_for_each_from(instruction, module, TB_SPIRV_HEADER_WORDS)

// Word 0 holds the opcode. Past the instruction's end this gives 0, which is no id.
static inline uint32_t tb_spirv_word(struct tb_spirv_instruction instruction, uint32_t index)
{
    return index < instruction.word_count ? instruction.words[index] : 0;
}

// Takes any number. In a malformed module definitions can form a cycle: whoever follows them bounds the walk.
static inline struct tb_spirv_instruction tb_spirv_definition(const struct tb_spirv *module, uint32_t id)
{
    return tb_spirv_at(module, id < module->id_bound ? module->definitions[id] : 0);
}

// The instruction that defines the id in one of an instruction's words.
static inline struct tb_spirv_instruction tb_spirv_operand(const struct tb_spirv *module,
                                                           struct tb_spirv_instruction instruction, uint32_t index)
{
    return tb_spirv_definition(module, tb_spirv_word(instruction, index));
}

// The literal string that starts at a word, or NULL if it does not end within the instruction. `end`, if given, gets
// the index of the word after it.
const char *tb_spirv_string(struct tb_spirv_instruction instruction, uint32_t index, uint32_t *end);

// The OpEntryPoint of that name for one stage, if there is one.
struct tb_spirv_instruction tb_spirv_entry_point(const struct tb_spirv *module, VkShaderStageFlagBits stage,
                                                 const char *name);
