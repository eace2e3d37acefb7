#include "meta/state_record.h"

static const VkPipelineBindPoint bind_points[TB_POINT_COUNT] = {
    VK_PIPELINE_BIND_POINT_COMPUTE, VK_PIPELINE_BIND_POINT_GRAPHICS, VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR};

void tb_state_suspend(struct tb_cmd_buffer *cmd_buffer)
{
    if (cmd_buffer->parts.state->has_condition)
        cmd_buffer->device->next.CmdEndConditionalRenderingEXT(cmd_buffer->handle);
}

// A later binding with a layout that is not compatible disturbs a set. Those that are left can be bound in ascending
// order without disturbing each other.
static bool is_disturbed(const struct tb_device *device, const struct tb_slots *slots, uint32_t set)
{
    const struct tb_slot *slot = &slots->items[set];
    for (uint32_t other = 0; other < slots->count; other++) {
        const struct tb_slot *later = &slots->items[other];
        if (later->kind != TB_SLOT_EMPTY && later->time > slot->time && later->layout != slot->layout &&
            !tb_pipeline_layouts_are_compatible(tb_pipeline_layout_of(device, slot->layout),
                                                tb_pipeline_layout_of(device, later->layout), TB_MIN(set, other)))
            return true;
    }
    return false;
}

static VkWriteDescriptorSet write_of(const struct tb_pushed *pushed,
                                     VkWriteDescriptorSetAccelerationStructureKHR *structure)
{
    const bool is_khr = pushed->type == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR;
    *structure = (VkWriteDescriptorSetAccelerationStructureKHR){
        .sType = is_khr ? VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_KHR
                        : VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_NV,
        .accelerationStructureCount = 1,
        .pAccelerationStructures = &pushed->descriptor.acceleration_structure,
    };
    return (VkWriteDescriptorSet){
        .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
        .pNext = is_khr || pushed->type == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_NV ? structure : NULL,
        .dstBinding = pushed->binding,
        .dstArrayElement = pushed->element,
        .descriptorCount = 1,
        .descriptorType = pushed->type,
        .pImageInfo = &pushed->descriptor.image,
        .pBufferInfo = &pushed->descriptor.buffer,
        .pTexelBufferView = &pushed->descriptor.buffer_view,
    };
}

static void push_again(struct tb_cmd_buffer *cmd_buffer, VkPipelineLayout layout, uint32_t set)
{
    const struct tb_state_cmd_buffer *state = cmd_buffer->parts.state;
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    VkWriteDescriptorSet *writes = tb_arena_alloc(&arena, state->pushed_count, sizeof *writes);
    VkWriteDescriptorSetAccelerationStructureKHR *structures =
        tb_arena_alloc(&arena, state->pushed_count, sizeof *structures);
    uint32_t count = 0;
    if (arena.has_failed)
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    for (uint32_t i = 0; !arena.has_failed && i < state->pushed_count; i++)
        if (state->pushed[i].is_written)
            writes[count++] = write_of(&state->pushed[i], &structures[i]);
    if (count)
        cmd_buffer->device->next.CmdPushDescriptorSet(cmd_buffer->handle, VK_PIPELINE_BIND_POINT_COMPUTE, layout, set,
                                                      count, writes);
    tb_arena_finish(&arena);
}

static void bind_again(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point, const struct tb_slot *slot,
                       uint32_t set)
{
    const struct tb_device_dispatch *next = &cmd_buffer->device->next;
    switch (slot->kind) {
    case TB_SLOT_EMPTY:
        break;
    case TB_SLOT_SET:
        if (slot->set)
            next->CmdBindDescriptorSets(cmd_buffer->handle, bind_point, slot->layout, set, 1, &slot->set,
                                        slot->offset_count, slot->dynamic_offsets);
        break;
    case TB_SLOT_PUSHED:
        push_again(cmd_buffer, slot->layout, set);
        break;
    case TB_SLOT_BUFFER:
        next->CmdSetDescriptorBufferOffsetsEXT(cmd_buffer->handle, bind_point, slot->layout, set, 1,
                                               &slot->buffer_index, &slot->buffer_offset_bytes);
        break;
    case TB_SLOT_EMBEDDED_SAMPLERS:
        next->CmdBindDescriptorBufferEmbeddedSamplersEXT(cmd_buffer->handle, bind_point, slot->layout, set);
        break;
    }
}

void tb_state_resume(struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_state_cmd_buffer *state = cmd_buffer->parts.state;
    const VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
    if (state->pipeline)
        device->next.CmdBindPipeline(cmd_buffer->handle, VK_PIPELINE_BIND_POINT_COMPUTE, state->pipeline);
    else if (state->shader)
        device->next.CmdBindShadersEXT(cmd_buffer->handle, 1, &stage, &state->shader);

    for (size_t point = 0; point < TB_POINT_COUNT; point++) {
        const struct tb_slots *slots = &state->points[point];
        for (uint32_t set = 0; set < slots->count; set++)
            if (slots->items[set].kind != TB_SLOT_EMPTY && !is_disturbed(device, slots, set))
                bind_again(cmd_buffer, bind_points[point], &slots->items[set], set);
    }
    if (state->has_condition)
        device->next.CmdBeginConditionalRenderingEXT(cmd_buffer->handle, &state->condition);
}
