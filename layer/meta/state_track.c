// Notes what the application binds. This is on its hot path: no locks, and no look-ups in the usual case.
#include "generated/entry/hooks.h"
#include "meta/state_record.h"

#define RAY_TRACING_STAGES                                                                                             \
    (VK_SHADER_STAGE_RAYGEN_BIT_KHR | VK_SHADER_STAGE_ANY_HIT_BIT_KHR | VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR |          \
     VK_SHADER_STAGE_MISS_BIT_KHR | VK_SHADER_STAGE_INTERSECTION_BIT_KHR | VK_SHADER_STAGE_CALLABLE_BIT_KHR)

static const VkShaderStageFlags point_stages[TB_POINT_COUNT] = {VK_SHADER_STAGE_COMPUTE_BIT, TB_GRAPHICS_STAGES,
                                                                RAY_TRACING_STAGES};

static VkShaderStageFlags stages_of(VkPipelineBindPoint bind_point)
{
    return bind_point == VK_PIPELINE_BIND_POINT_COMPUTE           ? VK_SHADER_STAGE_COMPUTE_BIT
           : bind_point == VK_PIPELINE_BIND_POINT_GRAPHICS        ? TB_GRAPHICS_STAGES
           : bind_point == VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR ? RAY_TRACING_STAGES
                                                                  : 0;
}

VkResult tb_state_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.state = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.state);
    if (!cmd_buffer->parts.state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_list_init(&cmd_buffer->parts.state->recording_link);
    return VK_SUCCESS;
}

// After secondary command buffers have run, the application must bind everything anew.
void tb_state_forget(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_state_cmd_buffer *state = cmd_buffer->parts.state;
    state->pipeline = VK_NULL_HANDLE;
    state->shader = VK_NULL_HANDLE;
    for (size_t i = 0; i < TB_POINT_COUNT; i++)
        state->points[i].count = 0;
}

void tb_state_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    tb_state_forget(cmd_buffer);
    tb_state_end_recording(cmd_buffer);
    cmd_buffer->parts.state->time = 0;
    cmd_buffer->parts.state->has_condition = false;
}

void tb_state_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_state_cmd_buffer *state = cmd_buffer->parts.state;
    tb_state_end_recording(cmd_buffer);
    for (size_t i = 0; i < TB_POINT_COUNT; i++) {
        for (uint32_t j = 0; j < state->points[i].capacity; j++)
            tb_free(state->points[i].items[j].dynamic_offsets);
        tb_free(state->points[i].items);
    }
    tb_free(state->pushed);
    tb_free(state);
}

static bool add_slots(struct tb_cmd_buffer *cmd_buffer, struct tb_slots *slots, uint64_t count)
{
    // Past the limit, the command is not valid and there is nothing to restore.
    if (count > cmd_buffer->device->physical_device->properties.limits.maxBoundDescriptorSets)
        return false;
    if (!tb_reserve(cmd_buffer->allocator, &slots->items, &slots->capacity, count, sizeof *slots->items)) {
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
        return false;
    }
    while (slots->count < count)
        slots->items[slots->count++].kind = TB_SLOT_EMPTY;
    return true;
}

// The first of `count` slots, now of that kind and layout. NULL on failure.
static inline struct tb_slot *claim(struct tb_cmd_buffer *cmd_buffer, enum tb_point point, enum tb_slot_kind kind,
                                    VkPipelineLayout layout, uint32_t first, uint32_t count)
{
    struct tb_state_cmd_buffer *state = cmd_buffer->parts.state;
    struct tb_slots *slots = &state->points[point];
    if ((uint64_t)first + count > slots->count && !add_slots(cmd_buffer, slots, (uint64_t)first + count))
        return NULL;
    const uint32_t time = ++state->time;
    for (struct tb_slot *slot = &slots->items[first]; slot < &slots->items[first + count]; slot++) {
        slot->kind = kind;
        slot->time = time;
        slot->layout = layout;
        slot->offset_count = 0;
    }
    return &slots->items[first];
}

void tb_state_before_CmdBindPipeline(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                     VkPipeline pipeline)
{
    if (bind_point == VK_PIPELINE_BIND_POINT_COMPUTE) {
        cmd_buffer->parts.state->pipeline = pipeline;
        cmd_buffer->parts.state->shader = VK_NULL_HANDLE;
    }
}

void tb_state_before_CmdBindShadersEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                       const VkShaderStageFlagBits *stages, const VkShaderEXT *shaders)
{
    for (uint32_t i = 0; i < count; i++) {
        if (stages[i] == VK_SHADER_STAGE_COMPUTE_BIT) {
            cmd_buffer->parts.state->pipeline = VK_NULL_HANDLE;
            cmd_buffer->parts.state->shader = shaders ? shaders[i] : VK_NULL_HANDLE;
        }
    }
}

static void share_out_offsets(struct tb_cmd_buffer *cmd_buffer, struct tb_slot *slots, uint32_t first, uint32_t count,
                              uint32_t offset_count, const uint32_t *offsets)
{
    const struct tb_pipeline_layout *layout =
        count > 1 ? tb_pipeline_layout_of(cmd_buffer->device, slots->layout) : NULL;
    for (uint32_t i = 0; i < count; i++) {
        struct tb_slot *slot = &slots[i];
        const struct tb_set_layout *set_layout = slot->set ? tb_pipeline_layout_set(layout, first + i) : NULL;
        const uint32_t wanted = count == 1 ? offset_count : set_layout ? set_layout->dynamic_offset_count : 0;
        const uint32_t share = TB_MIN(wanted, offset_count);
        if (share > slot->offset_capacity && !tb_reserve(cmd_buffer->allocator, &slot->dynamic_offsets,
                                                         &slot->offset_capacity, share, sizeof *offsets)) {
            tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
            return;
        }
        for (uint32_t j = 0; j < share; j++)
            slot->dynamic_offsets[j] = *offsets++;
        slot->offset_count = share;
        offset_count -= share;
    }
}

// Sets on the other bind points need no restoring, but they do replace the buffer offsets there.
static void forget_other_points(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages, uint32_t first,
                                uint32_t count)
{
    for (size_t point = TB_POINT_GRAPHICS; point < TB_POINT_COUNT; point++) {
        struct tb_slots *slots = &cmd_buffer->parts.state->points[point];
        for (uint32_t i = first; stages & point_stages[point] && i < slots->count && i - first < count; i++)
            slots->items[i].kind = TB_SLOT_EMPTY;
    }
}

static inline void bind_sets(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages, VkPipelineLayout layout,
                             uint32_t first, uint32_t count, const VkDescriptorSet *sets, uint32_t offset_count,
                             const uint32_t *offsets)
{
    if (stages != VK_SHADER_STAGE_COMPUTE_BIT)
        forget_other_points(cmd_buffer, stages, first, count);
    struct tb_slot *slots = stages & VK_SHADER_STAGE_COMPUTE_BIT
                                ? claim(cmd_buffer, TB_POINT_COMPUTE, TB_SLOT_SET, layout, first, count)
                                : NULL;
    if (!slots)
        return;
    for (uint32_t i = 0; i < count; i++)
        slots[i].set = sets[i];
    if (offset_count)
        share_out_offsets(cmd_buffer, slots, first, count, offset_count, offsets);
}

void tb_state_before_CmdBindDescriptorSets(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                           VkPipelineLayout layout, uint32_t first, uint32_t count,
                                           const VkDescriptorSet *sets, uint32_t offset_count, const uint32_t *offsets)
{
    bind_sets(cmd_buffer, stages_of(bind_point), layout, first, count, sets, offset_count, offsets);
}

void tb_state_before_CmdBindDescriptorSets2(struct tb_cmd_buffer *cmd_buffer, const VkBindDescriptorSetsInfo *info)
{
    bind_sets(cmd_buffer, info->stageFlags, info->layout, info->firstSet, info->descriptorSetCount,
              info->pDescriptorSets, info->dynamicOffsetCount, info->pDynamicOffsets);
}

static void note_push(void *context, const struct tb_binding *binding, uint32_t element, VkDescriptorType type,
                      const union tb_descriptor *descriptor)
{
    struct tb_state_cmd_buffer *state = context;
    state->pushed[binding->first_descriptor + element] =
        (struct tb_pushed){true, binding->number, element, type, *descriptor};
}

// Pushes add up for as long as the layouts are compatible. Returns the set's layout, or NULL if nothing is to be noted.
static const struct tb_set_layout *begin_push(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages,
                                              VkPipelineLayout handle, uint32_t set)
{
    forget_other_points(cmd_buffer, stages, set, 1);
    if (!(stages & VK_SHADER_STAGE_COMPUTE_BIT))
        return NULL;
    struct tb_state_cmd_buffer *state = cmd_buffer->parts.state;
    struct tb_slots *slots = &state->points[TB_POINT_COMPUTE];
    const struct tb_pipeline_layout *layout = tb_pipeline_layout_of(cmd_buffer->device, handle);
    const struct tb_set_layout *set_layout = tb_pipeline_layout_set(layout, set);
    if (!set_layout)
        return NULL;

    const struct tb_slot *old = slots->items && set < slots->count ? &slots->items[set] : NULL;
    const bool adds_up =
        old && old->kind == TB_SLOT_PUSHED &&
        (old->layout == handle ||
         tb_pipeline_layouts_are_compatible(layout, tb_pipeline_layout_of(cmd_buffer->device, old->layout), set));
    if (!adds_up) {
        for (uint32_t i = 0; slots->items && i < slots->count; i++)
            if (slots->items[i].kind == TB_SLOT_PUSHED)
                slots->items[i].kind = TB_SLOT_EMPTY;
        if (!tb_reserve(cmd_buffer->allocator, &state->pushed, &state->pushed_capacity, set_layout->descriptor_count,
                        sizeof *state->pushed)) {
            tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
            return NULL;
        }
        state->pushed_count = set_layout->descriptor_count;
        for (uint32_t i = 0; i < state->pushed_count; i++)
            state->pushed[i].is_written = false;
    }
    return claim(cmd_buffer, TB_POINT_COMPUTE, TB_SLOT_PUSHED, handle, set, 1) ? set_layout : NULL;
}

static void push(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages, VkPipelineLayout layout, uint32_t set,
                 uint32_t count, const VkWriteDescriptorSet *writes)
{
    const struct tb_set_layout *set_layout = begin_push(cmd_buffer, stages, layout, set);
    for (uint32_t i = 0; set_layout && i < count; i++)
        tb_descriptors_visit_write(set_layout, &writes[i], note_push, cmd_buffer->parts.state);
}

void tb_state_before_CmdPushDescriptorSet(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                          VkPipelineLayout layout, uint32_t set, uint32_t count,
                                          const VkWriteDescriptorSet *writes)
{
    push(cmd_buffer, stages_of(bind_point), layout, set, count, writes);
}

void tb_state_before_CmdPushDescriptorSet2(struct tb_cmd_buffer *cmd_buffer, const VkPushDescriptorSetInfo *info)
{
    push(cmd_buffer, info->stageFlags, info->layout, info->set, info->descriptorWriteCount, info->pDescriptorWrites);
}

void tb_state_before_CmdPushDescriptorSetWithTemplate(struct tb_cmd_buffer *cmd_buffer,
                                                      VkDescriptorUpdateTemplate handle, VkPipelineLayout layout,
                                                      uint32_t set, const void *data)
{
    const struct tb_update_template *update = tb_update_template_of(cmd_buffer->device, handle);
    const struct tb_set_layout *set_layout =
        update ? begin_push(cmd_buffer, stages_of(update->bind_point), layout, set) : NULL;
    if (set_layout)
        tb_descriptors_visit_template(set_layout, update, data, note_push, cmd_buffer->parts.state);
}

void tb_state_before_CmdPushDescriptorSetWithTemplate2(struct tb_cmd_buffer *cmd_buffer,
                                                       const VkPushDescriptorSetWithTemplateInfo *info)
{
    tb_state_before_CmdPushDescriptorSetWithTemplate(cmd_buffer, info->descriptorUpdateTemplate, info->layout,
                                                     info->set, info->pData);
}

// Without indices and offsets, the slot gets embedded samplers.
static void bind_buffer_slots(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages, VkPipelineLayout layout,
                              uint32_t first, uint32_t count, const uint32_t *indices, const VkDeviceSize *offsets)
{
    const enum tb_slot_kind kind = indices ? TB_SLOT_BUFFER : TB_SLOT_EMBEDDED_SAMPLERS;
    for (enum tb_point point = 0; point < TB_POINT_COUNT; point++) {
        struct tb_slot *slots =
            stages & point_stages[point] ? claim(cmd_buffer, point, kind, layout, first, count) : NULL;
        for (uint32_t i = 0; slots && indices && i < count; i++) {
            slots[i].buffer_index = indices[i];
            slots[i].buffer_offset_bytes = offsets[i];
        }
    }
}

// VK_SHADER_STAGE_ALL names bind points that the queue or the device may not have.
static VkShaderStageFlags usable_stages(const struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages)
{
    if (!tb_cmd_buffer_can(cmd_buffer, VK_QUEUE_GRAPHICS_BIT))
        stages &= ~TB_GRAPHICS_STAGES;
    if (stages & RAY_TRACING_STAGES &&
        !tb_device_has(cmd_buffer->device, 0, VK_KHR_RAY_TRACING_PIPELINE_EXTENSION_NAME))
        stages &= ~RAY_TRACING_STAGES;
    return stages;
}

void tb_state_before_CmdSetDescriptorBufferOffsetsEXT(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                                      VkPipelineLayout layout, uint32_t first, uint32_t count,
                                                      const uint32_t *indices, const VkDeviceSize *offsets)
{
    bind_buffer_slots(cmd_buffer, stages_of(bind_point), layout, first, count, indices, offsets);
}

void tb_state_before_CmdSetDescriptorBufferOffsets2EXT(struct tb_cmd_buffer *cmd_buffer,
                                                       const VkSetDescriptorBufferOffsetsInfoEXT *info)
{
    bind_buffer_slots(cmd_buffer, usable_stages(cmd_buffer, info->stageFlags), info->layout, info->firstSet,
                      info->setCount, info->pBufferIndices, info->pOffsets);
}

void tb_state_before_CmdBindDescriptorBufferEmbeddedSamplersEXT(struct tb_cmd_buffer *cmd_buffer,
                                                                VkPipelineBindPoint bind_point, VkPipelineLayout layout,
                                                                uint32_t set)
{
    bind_buffer_slots(cmd_buffer, stages_of(bind_point), layout, set, 1, NULL, NULL);
}

void tb_state_before_CmdBindDescriptorBufferEmbeddedSamplers2EXT(
    struct tb_cmd_buffer *cmd_buffer, const VkBindDescriptorBufferEmbeddedSamplersInfoEXT *info)
{
    bind_buffer_slots(cmd_buffer, usable_stages(cmd_buffer, info->stageFlags), info->layout, info->set, 1, NULL, NULL);
}

// New buffers make the offsets into the old ones invalid.
void tb_state_before_CmdBindDescriptorBuffersEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                                 const VkDescriptorBufferBindingInfoEXT *infos)
{
    for (size_t point = 0; point < TB_POINT_COUNT; point++) {
        struct tb_slots *slots = &cmd_buffer->parts.state->points[point];
        for (uint32_t i = 0; i < slots->count; i++)
            if (slots->items[i].kind == TB_SLOT_BUFFER)
                slots->items[i].kind = TB_SLOT_EMPTY;
    }
}

void tb_state_before_CmdBeginConditionalRenderingEXT(struct tb_cmd_buffer *cmd_buffer,
                                                     const VkConditionalRenderingBeginInfoEXT *info)
{
    cmd_buffer->parts.state->has_condition = true;
    cmd_buffer->parts.state->condition = *info;
    cmd_buffer->parts.state->condition.pNext = NULL;
}

void tb_state_before_CmdEndConditionalRenderingEXT(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.state->has_condition = false;
}
