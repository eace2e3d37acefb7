// SPDX-License-Identifier: Apache-2.0
#include "vk/chain.h"

#include <vulkan/vk_layer.h>

#include "generated/vk/vulkan_facts.h"
#include "util/os.h"

// Several times the largest input struct that Vulkan has.
#define UNKNOWN_STRUCT_BYTES 2048

// A struct that is newer than the layer has no known size. Whatever follows it in memory is copied along with it.
static VkBaseOutStructure *copy_struct(struct tb_arena *arena, const VkBaseOutStructure *item)
{
    const size_t size_bytes = item->sType == VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO
                                  ? sizeof(VkLayerDeviceCreateInfo)
                                  : tb_structure_size_bytes(item->sType);
    if (size_bytes)
        return tb_arena_copy(arena, item, 1, size_bytes);

    VkBaseOutStructure *copy = tb_arena_alloc(arena, 1, UNKNOWN_STRUCT_BYTES);
    if (copy && tb_os_copy_readable(copy, item, UNKNOWN_STRUCT_BYTES) >= sizeof *item)
        return copy;
    arena->has_failed = true;
    return NULL;
}

static VkBaseOutStructure *make_next_writable(struct tb_arena *arena, VkBaseOutStructure *item)
{
    VkBaseOutStructure *next = tb_arena_owns(arena, item->pNext) ? item->pNext : copy_struct(arena, item->pNext);
    if (next)
        item->pNext = next;
    return next;
}

static VkBaseOutStructure *writable_predecessor(struct tb_arena *arena, VkBaseOutStructure *item, VkStructureType type)
{
    if (!tb_chain_find(item->pNext, type))
        return NULL;
    while (item && item->pNext->sType != type)
        item = make_next_writable(arena, item);
    return item;
}

void *tb_chain_edit(struct tb_arena *arena, void *head, VkStructureType type)
{
    VkBaseOutStructure *predecessor = writable_predecessor(arena, head, type);
    return predecessor ? make_next_writable(arena, predecessor) : NULL;
}

void tb_chain_remove(struct tb_arena *arena, void *head, VkStructureType type)
{
    VkBaseOutStructure *predecessor = writable_predecessor(arena, head, type);
    if (predecessor)
        predecessor->pNext = predecessor->pNext->pNext;
}
