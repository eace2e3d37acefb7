// SPDX-License-Identifier: Apache-2.0
// Tracks descriptor heaps and push data.
#include <string.h>

#include "generated/objects/steps.h"
#include "objects/cmd_buffer.h"
#include "vk/chain.h"

static struct tb_heap_state *enter_heaps(struct tb_bound_state *bound)
{
    for (struct tb_bind_point_state *point = bound->points; point < bound->points + TB_BIND_POINT_COUNT; point++) {
        point->is_validated &= point->set_count == 0;
        point->set_count = 0;
    }
    bound->buffers.count = 0;
    return &bound->heaps;
}

void tb_bound_leave_heaps(struct tb_cmd_buffer *cmd_buffer)
{
    tb_heap_state_clear(&cmd_buffer->bound.heaps);
}

void tb_bound_before_CmdBindSamplerHeapEXT(struct tb_cmd_buffer *cmd_buffer, const VkBindHeapInfoEXT *info)
{
    enter_heaps(&cmd_buffer->bound)->sampler_heap = *info;
    cmd_buffer->bound.heaps.sampler_heap.pNext = NULL;
}

void tb_bound_before_CmdBindResourceHeapEXT(struct tb_cmd_buffer *cmd_buffer, const VkBindHeapInfoEXT *info)
{
    enter_heaps(&cmd_buffer->bound)->resource_heap = *info;
    cmd_buffer->bound.heaps.resource_heap.pNext = NULL;
}

// NULL if out of memory.
static struct tb_push_bank *bank_of(struct tb_cmd_buffer *cmd_buffer, uint32_t number)
{
    struct tb_heap_state *heaps = &cmd_buffer->bound.heaps;
    for (uint32_t i = 0; i < heaps->push_count; i++)
        if (heaps->pushes[i].number == number)
            return &heaps->pushes[i];
    if (!tb_cmd_buffer_reserve(cmd_buffer, &heaps->pushes, &heaps->push_capacity, heaps->push_count + 1,
                               sizeof *heaps->pushes))
        return NULL;
    struct tb_push_bank *bank = &heaps->pushes[heaps->push_count++];
    bank->number = number;
    bank->word_count = 0;
    return bank;
}

// The offset and the size are multiples of 4 (VkPushDataInfoEXT).
void tb_bound_before_CmdPushDataEXT(struct tb_cmd_buffer *cmd_buffer, const VkPushDataInfoEXT *info)
{
    enter_heaps(&cmd_buffer->bound);
    if (!(cmd_buffer->device->needs & TB_NEED_HEAPS))
        return;
    const VkPushConstantBankInfoNV *named = tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PUSH_CONSTANT_BANK_INFO_NV);
    struct tb_push_bank *bank = bank_of(cmd_buffer, named ? named->bank : 0);
    const size_t first = info->offset / sizeof(uint32_t);
    const size_t count = info->data.size / sizeof(uint32_t);
    if (!bank ||
        !tb_cmd_buffer_reserve(cmd_buffer, &bank->words, &bank->word_capacity, first + count, sizeof *bank->words))
        return;
    while (bank->word_count < first + count)
        bank->words[bank->word_count++].is_written = false;
    for (size_t i = 0; i < count; i++) {
        memcpy(&bank->words[first + i].value, (const char *)info->data.address + i * sizeof(uint32_t),
               sizeof(uint32_t));
        bank->words[first + i].is_written = true;
    }
}
