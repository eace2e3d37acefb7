// SPDX-License-Identifier: Apache-2.0
// pNext chains. The application's structs are never written to: edits are made on copies.
#pragma once

#include "util/alloc.h"

#define tb_chain_for_each(item, next) for (const VkBaseInStructure *item = (next); item; item = item->pNext)

// The first struct of a type, starting at `next`, or NULL.
static inline const void *tb_chain_find(const void *next, VkStructureType type)
{
    tb_chain_for_each(item, next)
        if (item->sType == type)
            return item;
    return NULL;
}

// The same for a chain of outputs.
static inline void *tb_chain_find_output(void *next, VkStructureType type)
{
    return (void *)tb_chain_find(next, type);
}

// `head` is the caller's own copy of a struct. Replaces its chain, as far as the first struct of the type, by copies,
// and returns that one. NULL if there is none, or if the arena has failed.
void *tb_chain_edit(struct tb_arena *arena, void *head, VkStructureType type);

// Takes the first struct of the type out of the chain of `head`, in the same way.
void tb_chain_remove(struct tb_arena *arena, void *head, VkStructureType type);
