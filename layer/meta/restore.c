// SPDX-License-Identifier: Apache-2.0
#include "meta/restore.h"

#include "objects/image.h"

void tb_meta_suspend(struct tb_cmd_buffer *cmd_buffer)
{
    if (cmd_buffer->bound.has_condition)
        cmd_buffer->device->next.CmdEndConditionalRenderingEXT(cmd_buffer->handle);
}

// A later binding with a layout that is not compatible disturbs a set ("Pipeline Layout Compatibility" in the
// specification). Those that are left can be bound in ascending order without disturbing each other.
static bool is_disturbed(const struct tb_device *device, const struct tb_bind_point_state *point, uint32_t set)
{
    const struct tb_bound_set *bound = &point->sets[set];
    for (uint32_t other = 0; other < point->set_count; other++) {
        const struct tb_bound_set *later = &point->sets[other];
        if (later->kind != TB_BOUND_NOTHING && later->time > bound->time && later->layout != bound->layout &&
            !tb_pipeline_layouts_are_compatible(tb_pipeline_layout_of(device, bound->layout),
                                                tb_pipeline_layout_of(device, later->layout), TB_MIN(set, other)))
            return true;
    }
    return false;
}

static VkWriteDescriptorSet write_of(const struct tb_pushed_descriptor *pushed,
                                     VkWriteDescriptorSetAccelerationStructureKHR *structure)
{
    const VkStructureType type = tb_descriptor_write_struct(pushed->type);
    *structure = (VkWriteDescriptorSetAccelerationStructureKHR){
        .sType = type,
        .accelerationStructureCount = 1,
        .pAccelerationStructures = &pushed->descriptor.acceleration_structure,
    };
    return (VkWriteDescriptorSet){
        .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
        .pNext = type ? structure : NULL,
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
    const struct tb_pushed_set *pushed = &cmd_buffer->bound.points[TB_BIND_POINT_COMPUTE].pushed;
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    struct tb_pushed_descriptor *items = tb_arena_copy(&arena, pushed->items, pushed->count, sizeof *items);
    VkWriteDescriptorSet *writes = tb_arena_alloc(&arena, pushed->count, sizeof *writes);
    VkWriteDescriptorSetAccelerationStructureKHR *structures =
        tb_arena_alloc(&arena, pushed->count, sizeof *structures);
    uint32_t count = 0;
    if (arena.has_failed)
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    for (uint32_t i = 0; !arena.has_failed && i < pushed->count; i++) {
        struct tb_pushed_descriptor *item = &items[i];
        if (!item->is_written)
            continue;
        const bool is_sampled =
            item->type == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE || item->type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
        const struct tb_image_view *view =
            is_sampled ? tb_image_view_of(cmd_buffer->device, item->descriptor.image.imageView) : NULL;
        if (view && view->stays_in_general)
            item->descriptor.image.imageLayout = VK_IMAGE_LAYOUT_GENERAL;
        writes[count++] = write_of(item, &structures[i]);
    }
    if (count)
        cmd_buffer->device->next.CmdPushDescriptorSet(cmd_buffer->handle, VK_PIPELINE_BIND_POINT_COMPUTE, layout, set,
                                                      count, writes);
    tb_arena_finish(&arena);
}

static void bind_again(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                       const struct tb_bound_set *bound, uint32_t set)
{
    const struct tb_device_dispatch *next = &cmd_buffer->device->next;
    switch (bound->kind) {
    case TB_BOUND_NOTHING:
        break;
    case TB_BOUND_SET:
        if (bound->set)
            next->CmdBindDescriptorSets(cmd_buffer->handle, bind_point, bound->layout, set, 1, &bound->set,
                                        bound->offset_count, bound->dynamic_offsets);
        break;
    case TB_BOUND_PUSHED:
        push_again(cmd_buffer, bound->layout, set);
        break;
    case TB_BOUND_BUFFER:
        next->CmdSetDescriptorBufferOffsetsEXT(cmd_buffer->handle, bind_point, bound->layout, set, 1,
                                               &bound->buffer_index, &bound->buffer_offset_bytes);
        break;
    case TB_BOUND_EMBEDDED_SAMPLERS:
        next->CmdBindDescriptorBufferEmbeddedSamplersEXT(cmd_buffer->handle, bind_point, bound->layout, set);
        break;
    }
}

// The layer's sets displace the application's for compute. They may also invalidate descriptor buffer offsets on every
// bind point ("Binding Descriptor Buffers" in the specification).
static bool is_displaced(enum tb_bind_point index, const struct tb_bound_set *bound)
{
    return bound->kind == TB_BOUND_BUFFER || bound->kind == TB_BOUND_EMBEDDED_SAMPLERS ||
           (index == TB_BIND_POINT_COMPUTE && bound->kind != TB_BOUND_NOTHING);
}

static void restore_sets(struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index)
{
    const struct tb_bind_point_state *point = &cmd_buffer->bound.points[index];
    for (uint32_t set = 0; set < point->set_count; set++)
        if (is_displaced(index, &point->sets[set]) && !is_disturbed(cmd_buffer->device, point, set))
            bind_again(cmd_buffer, tb_bind_points[index].bind_point, &point->sets[set], set);
}

// Sets that were bound since may have invalidated the buffers, and binding those again might invalidate the sets.
static bool are_buffers_current(const struct tb_bound_state *bound)
{
    for (const struct tb_bind_point_state *point = bound->points; point < bound->points + TB_BIND_POINT_COUNT; point++)
        for (uint32_t i = 0; i < point->set_count; i++)
            if (point->sets[i].kind == TB_BOUND_SET && point->sets[i].time > bound->buffers.time)
                return false;
    return bound->buffers.count != 0;
}

// Offsets need bound buffers (VUID-vkCmdSetDescriptorBufferOffsetsEXT-pBufferIndices-08065), which a bind of sets
// unbinds.
static void restore_buffers(struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_descriptor_buffers *buffers = &cmd_buffer->bound.buffers;
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    VkDescriptorBufferBindingInfoEXT *infos = tb_arena_alloc(&arena, buffers->count, sizeof *infos);
    VkBufferUsageFlags2CreateInfo *usages = tb_arena_alloc(&arena, buffers->count, sizeof *usages);
    VkDescriptorBufferBindingPushDescriptorBufferHandleEXT *pushes =
        tb_arena_alloc(&arena, buffers->count, sizeof *pushes);
    for (uint32_t i = 0; !arena.has_failed && i < buffers->count; i++) {
        const struct tb_descriptor_buffer *buffer = &buffers->items[i];
        pushes[i] = (VkDescriptorBufferBindingPushDescriptorBufferHandleEXT){
            VK_STRUCTURE_TYPE_DESCRIPTOR_BUFFER_BINDING_PUSH_DESCRIPTOR_BUFFER_HANDLE_EXT, NULL, buffer->push_buffer};
        usages[i] = (VkBufferUsageFlags2CreateInfo){VK_STRUCTURE_TYPE_BUFFER_USAGE_FLAGS_2_CREATE_INFO,
                                                    buffer->push_buffer ? &pushes[i] : NULL, buffer->usage};
        infos[i] = (VkDescriptorBufferBindingInfoEXT){VK_STRUCTURE_TYPE_DESCRIPTOR_BUFFER_BINDING_INFO_EXT,
                                                      buffer->has_usage2 ? &usages[i] : usages[i].pNext,
                                                      buffer->address, (VkBufferUsageFlags)buffer->usage};
    }
    if (arena.has_failed)
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    else
        cmd_buffer->device->next.CmdBindDescriptorBuffersEXT(cmd_buffer->handle, buffers->count, infos);
    tb_arena_finish(&arena);
}

void tb_meta_restore_heaps(struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_heap_state *heaps = &cmd_buffer->bound.heaps;
    if (heaps->sampler_heap.sType)
        cmd_buffer->device->next.CmdBindSamplerHeapEXT(cmd_buffer->handle, &heaps->sampler_heap);
    if (heaps->resource_heap.sType)
        cmd_buffer->device->next.CmdBindResourceHeapEXT(cmd_buffer->handle, &heaps->resource_heap);
}

// Pushes each run of written words.
static void restore_push_data(struct tb_cmd_buffer *cmd_buffer, const struct tb_push_bank *bank)
{
    const VkPushConstantBankInfoNV named = {VK_STRUCTURE_TYPE_PUSH_CONSTANT_BANK_INFO_NV, NULL, bank->number};
    uint32_t values[64];
    for (uint32_t first = 0, count; first < bank->word_count; first += TB_MAX(count, 1)) {
        for (count = 0;
             count < TB_COUNT_OF(values) && first + count < bank->word_count && bank->words[first + count].is_written;
             count++)
            values[count] = bank->words[first + count].value;
        const VkPushDataInfoEXT info = {
            .sType = VK_STRUCTURE_TYPE_PUSH_DATA_INFO_EXT,
            .pNext = bank->number ? &named : NULL,
            .offset = first * (uint32_t)sizeof *values,
            .data = {values, count * sizeof *values},
        };
        if (count)
            cmd_buffer->device->next.CmdPushDataEXT(cmd_buffer->handle, &info);
    }
}

void tb_meta_resume_condition(struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_bound_state *bound = &cmd_buffer->bound;
    if (bound->has_condition && bound->condition.sType == VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_2_EXT)
        cmd_buffer->device->next.CmdBeginConditionalRendering2EXT(cmd_buffer->handle, &bound->condition2);
    else if (bound->has_condition)
        cmd_buffer->device->next.CmdBeginConditionalRenderingEXT(cmd_buffer->handle, &bound->condition);
}

void tb_meta_resume(struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_bind_point_state *compute = &cmd_buffer->bound.points[TB_BIND_POINT_COMPUTE];
    const VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
    VkShaderEXT shader = tb_bound_shader(compute, stage);
    if (compute->pipeline)
        device->next.CmdBindPipeline(cmd_buffer->handle, VK_PIPELINE_BIND_POINT_COMPUTE, compute->pipeline);
    else if (shader)
        device->next.CmdBindShadersEXT(cmd_buffer->handle, 1, &stage, &shader);

    tb_meta_restore_heaps(cmd_buffer);
    for (uint32_t i = 0; i < cmd_buffer->bound.heaps.push_count; i++)
        restore_push_data(cmd_buffer, &cmd_buffer->bound.heaps.pushes[i]);
    if (are_buffers_current(&cmd_buffer->bound))
        restore_buffers(cmd_buffer);
    restore_sets(cmd_buffer, TB_BIND_POINT_COMPUTE);
    for (enum tb_bind_point index = 0; index < TB_BIND_POINT_COUNT; index++)
        if (index != TB_BIND_POINT_COMPUTE)
            restore_sets(cmd_buffer, index);
    tb_meta_resume_condition(cmd_buffer);
}
