// SPDX-License-Identifier: Apache-2.0
// A secondary command buffer that inherits descriptor heaps must not bind sets
// (VUID-vkCmdBindDescriptorSets-commandBuffer-11295), which the layer's dispatches do. So one that can hold copies
// binds the same heaps by itself, and the primary binds them again afterwards.
#include "generated/meta/steps.h"
#include "meta/meta.h"
#include "meta/restore.h"
#include "vk/chain.h"

static const VkCommandBufferInheritanceDescriptorHeapInfoEXT *heaps_to_bind(const struct tb_cmd_buffer *cmd_buffer,
                                                                            const VkCommandBufferBeginInfo *info)
{
    if (cmd_buffer->level != VK_COMMAND_BUFFER_LEVEL_SECONDARY || !info->pInheritanceInfo ||
        tb_cmd_buffer_inheritance(cmd_buffer, info))
        return NULL;
    return tb_chain_find(info->pInheritanceInfo->pNext,
                         VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_DESCRIPTOR_HEAP_INFO_EXT);
}

VkResult tb_heaps_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info,
                                     PFN_vkBeginCommandBuffer down)
{
    if (!heaps_to_bind(cmd_buffer, info))
        return down(cmd_buffer->handle, info);
    return tb_meta_begin_without(cmd_buffer, info,
                                 VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_DESCRIPTOR_HEAP_INFO_EXT, down);
}

VkResult tb_heaps_after_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info)
{
    const VkCommandBufferInheritanceDescriptorHeapInfoEXT *inherited = heaps_to_bind(cmd_buffer, info);
    struct tb_heap_state *heaps = &cmd_buffer->bound.heaps;
    cmd_buffer->parts.meta->binds_inherited_heaps = inherited != NULL;
    if (inherited && inherited->pSamplerHeapBindInfo)
        heaps->sampler_heap = *inherited->pSamplerHeapBindInfo;
    if (inherited && inherited->pResourceHeapBindInfo)
        heaps->resource_heap = *inherited->pResourceHeapBindInfo;
    heaps->sampler_heap.pNext = heaps->resource_heap.pNext = NULL;
    tb_meta_restore_heaps(cmd_buffer);
    return VK_SUCCESS;
}

void tb_heaps_after_CmdExecuteCommands(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkCommandBuffer *handles)
{
    bool has_rebound = false;
    for (uint32_t i = 0; i < count; i++)
        has_rebound |= tb_cmd_buffer_of(handles[i])->parts.meta->binds_inherited_heaps;
    if (has_rebound)
        tb_meta_restore_heaps(cmd_buffer);
}
