// SPDX-License-Identifier: Apache-2.0
#include "vk/extended_flags.h"

#include "vk/chain.h"

// The four structs are laid out alike, and so are the two older ones.
static bool fold(struct tb_arena *arena, void *head, VkStructureType type, VkFlags *member)
{
    const VkImageUsageFlags2CreateInfoKHR *wide = tb_chain_find(((const VkBaseInStructure *)head)->pNext, type);
    if (!wide || !member)
        return false;
    const bool fits = wide->usage < TB_UNKNOWN_IMAGE_BIT;
    *member = fits ? (VkFlags)wide->usage : ((VkFlags)wide->usage & (TB_UNKNOWN_IMAGE_BIT - 1)) | TB_UNKNOWN_IMAGE_BIT;
    if (fits)
        tb_chain_remove(arena, head, type);
    return fits;
}

static void fold_into_struct(struct tb_arena *arena, VkBaseInStructure *head, VkStructureType wide_type,
                             VkStructureType type)
{
    VkFlags usage;
    if (!fold(arena, head, wide_type, &usage))
        return;
    tb_chain_remove(arena, head, type);
    const VkImageViewUsageCreateInfo older = {type, head->pNext, usage};
    const void *copy = tb_arena_copy(arena, &older, 1, sizeof older);
    if (copy)
        head->pNext = copy;
}

void tb_fold_extended_flags(struct tb_arena *arena, void *head, VkImageUsageFlags *usage, VkImageCreateFlags *flags)
{
    fold(arena, head, VK_STRUCTURE_TYPE_IMAGE_USAGE_FLAGS_2_CREATE_INFO_KHR, usage);
    fold(arena, head, VK_STRUCTURE_TYPE_IMAGE_CREATE_FLAGS_2_CREATE_INFO_KHR, flags);
    fold_into_struct(arena, head, VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_2_CREATE_INFO_KHR,
                     VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO);
    fold_into_struct(arena, head, VK_STRUCTURE_TYPE_IMAGE_STENCIL_USAGE_2_CREATE_INFO_KHR,
                     VK_STRUCTURE_TYPE_IMAGE_STENCIL_USAGE_CREATE_INFO);
}
