// SPDX-License-Identifier: Apache-2.0
// A condition that a secondary command buffer inherits would skip the layer's dispatches, and only the primary can end
// it (VUID-vkCmdEndConditionalRenderingEXT-None-01985). So a secondary that can hold copies inherits nothing, and
// begins a condition of its own on a word of scratch. The primary sets that word by a dispatch under its condition, and
// then executes the secondary without one.
#include "generated/meta/steps.h"
#include "meta/barrier.h"
#include "meta/lazy_pipeline.h"
#include "meta/restore.h"
#include "vk/chain.h"

#include "condition.comp.h"

struct tb_conditions_device {
    struct tb_lazy_pipeline pipeline;
};

struct tb_conditions_cmd_buffer {
    struct tb_list held;
    struct tb_scratch *scratch; // NULL unless it has such a condition
    bool is_active;
};

VkResult tb_conditions_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    device->parts.conditions = tb_alloc(device->allocator, sizeof *device->parts.conditions);
    if (!device->parts.conditions)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_lazy_pipeline_init(&device->parts.conditions->pipeline);
    return VK_SUCCESS;
}

void tb_conditions_device_finish(struct tb_device *device)
{
    tb_lazy_pipeline_finish(device, &device->parts.conditions->pipeline);
    tb_free(device->parts.conditions);
}

VkResult tb_conditions_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.conditions = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.conditions);
    if (!cmd_buffer->parts.conditions)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_list_init(&cmd_buffer->parts.conditions->held);
    return VK_SUCCESS;
}

void tb_conditions_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_conditions_cmd_buffer *own = cmd_buffer->parts.conditions;
    tb_scratch_give_back(&cmd_buffer->device->parts.meta->scratch, &own->held);
    own->scratch = NULL;
    own->is_active = false;
}

void tb_conditions_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_conditions_cmd_buffer_reset(cmd_buffer);
    tb_free(cmd_buffer->parts.conditions);
}

static bool needs_own_condition(const struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info)
{
    if (cmd_buffer->level != VK_COMMAND_BUFFER_LEVEL_SECONDARY || !info->pInheritanceInfo ||
        tb_cmd_buffer_inheritance(cmd_buffer, info) || !tb_cmd_buffer_can(cmd_buffer, VK_QUEUE_COMPUTE_BIT))
        return false;
    const VkCommandBufferInheritanceConditionalRenderingInfoEXT *inherited = tb_chain_find(
        info->pInheritanceInfo->pNext, VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_CONDITIONAL_RENDERING_INFO_EXT);
    return inherited && inherited->conditionalRenderingEnable;
}

VkResult tb_conditions_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info,
                                          PFN_vkBeginCommandBuffer down)
{
    return needs_own_condition(cmd_buffer, info)
               ? tb_meta_begin_without(cmd_buffer, info,
                                       VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_CONDITIONAL_RENDERING_INFO_EXT,
                                       down)
               : down(cmd_buffer->handle, info);
}

VkResult tb_conditions_after_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info)
{
    struct tb_conditions_cmd_buffer *own = cmd_buffer->parts.conditions;
    if (!needs_own_condition(cmd_buffer, info))
        return VK_SUCCESS;
    const struct tb_scratch_size size = {.original_bytes = sizeof(uint32_t), .substituted_bytes = sizeof(uint32_t)};
    const VkResult result = tb_scratch_take(&cmd_buffer->device->parts.meta->scratch, &own->held, size, &own->scratch);
    if (result != VK_SUCCESS)
        return result;
    own->is_active = cmd_buffer->bound.has_condition = true;
    cmd_buffer->bound.condition = (VkConditionalRenderingBeginInfoEXT){
        .sType = VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT,
        .buffer = own->scratch->substituted.buffer,
        .offset = own->scratch->substituted.offset,
    };
    tb_meta_resume_condition(cmd_buffer);
    return VK_SUCCESS;
}

// Also before a condition of the application's. The primary then has none, so the layer's would stay true.
void tb_conditions_end(struct tb_cmd_buffer *cmd_buffer)
{
    if (!cmd_buffer->parts.conditions->is_active)
        return;
    tb_meta_suspend(cmd_buffer);
    cmd_buffer->parts.conditions->is_active = cmd_buffer->bound.has_condition = false;
}

// The command buffer's condition is suspended before and after.
static void pass_condition_on(struct tb_cmd_buffer *cmd_buffer, const struct tb_scratch *scratch)
{
    static const struct tb_kernel_shader shader = {"condition", tb_spirv_condition_comp,
                                                   sizeof tb_spirv_condition_comp};
    static const struct tb_kernel kernel = {
        .shader = &shader, .block_width = 1, .block_height = 1, .cpu = {1, 1, 1}, .gpu = {1, 1, 1}};
    const struct tb_device *device = cmd_buffer->device;
    tb_record_full_barrier(device, cmd_buffer->handle);
    device->next.CmdFillBuffer(cmd_buffer->handle, scratch->substituted.buffer, scratch->substituted.offset,
                               sizeof(uint32_t), !cmd_buffer->bound.has_condition);
    tb_record_full_barrier(device, cmd_buffer->handle);
    if (!cmd_buffer->bound.has_condition)
        return;
    tb_meta_resume_condition(cmd_buffer);
    tb_lazy_pipeline_dispatch(cmd_buffer, &device->parts.conditions->pipeline, &kernel, scratch, 1);
    tb_meta_suspend(cmd_buffer);
    tb_meta_restore_heaps(cmd_buffer);
    tb_record_full_barrier(device, cmd_buffer->handle);
}

void tb_conditions_CmdExecuteCommands(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkCommandBuffer *handles,
                                      PFN_vkCmdExecuteCommands down)
{
    if (cmd_buffer->bound.rendering.is_active) {
        down(cmd_buffer->handle, count, handles);
        return;
    }
    tb_meta_suspend(cmd_buffer);
    for (uint32_t i = 0; i < count; i++) {
        const struct tb_scratch *scratch = tb_cmd_buffer_of(handles[i])->parts.conditions->scratch;
        if (scratch)
            pass_condition_on(cmd_buffer, scratch);
    }
    down(cmd_buffer->handle, count, handles);
    tb_meta_resume_condition(cmd_buffer);
}
