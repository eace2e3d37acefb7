// SPDX-License-Identifier: Apache-2.0
#include "objects/bound_sets.h"

#include "generated/objects/steps.h"

static bool add_sets(struct tb_cmd_buffer *cmd_buffer, struct tb_bind_point_state *point, uint64_t count)
{
    // Past the limit, the command is not valid (VUID-vkCmdBindDescriptorSets-firstSet-00360).
    if (count > cmd_buffer->device->physical_device->driver.properties.limits.maxBoundDescriptorSets ||
        !tb_cmd_buffer_reserve(cmd_buffer, &point->sets, &point->set_capacity, count, sizeof *point->sets))
        return false;
    while (point->set_count < count)
        point->sets[point->set_count++].kind = TB_BOUND_NOTHING;
    return true;
}

// The first of `count` sets, now of that kind and layout. NULL on failure.
static inline struct tb_bound_set *claim(struct tb_cmd_buffer *cmd_buffer, struct tb_bind_point_state *point,
                                         enum tb_bound_set_kind kind, VkPipelineLayout layout, uint32_t first,
                                         uint32_t count)
{
    if (!count || ((uint64_t)first + count > point->set_count && !add_sets(cmd_buffer, point, (uint64_t)first + count)))
        return NULL;
    const uint32_t time = ++cmd_buffer->bound.time;
    for (struct tb_bound_set *bound = &point->sets[first]; bound < &point->sets[first + count]; bound++) {
        bound->kind = kind;
        bound->time = time;
        bound->layout = layout;
        bound->offset_count = 0;
    }
    point->is_validated = false;
    return &point->sets[first];
}

// The bind point's state if a bind of sets there is to be tracked. One that is not still replaces what was bound.
static struct tb_bind_point_state *tracked_point(struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index,
                                                 VkShaderStageFlags stages, uint32_t first, uint32_t count)
{
    struct tb_bind_point_state *point = &cmd_buffer->bound.points[index];
    if (!(stages & tb_bind_points[index].stages))
        return NULL;
    if (index == TB_BIND_POINT_COMPUTE || tb_bound_tracks_graphics_sets(cmd_buffer))
        return point;
    for (uint32_t i = first; i < point->set_count && i - first < count; i++)
        point->sets[i].kind = TB_BOUND_NOTHING;
    return NULL;
}

static void share_out_offsets(struct tb_cmd_buffer *cmd_buffer, struct tb_bound_set *sets, uint32_t first,
                              uint32_t count, uint32_t offset_count, const uint32_t *offsets)
{
    const struct tb_pipeline_layout *layout =
        count > 1 ? tb_pipeline_layout_of(cmd_buffer->device, sets->layout) : NULL;
    for (uint32_t i = 0; i < count; i++) {
        struct tb_bound_set *bound = &sets[i];
        const struct tb_set_layout *set_layout = bound->set ? tb_pipeline_layout_set(layout, first + i) : NULL;
        const uint32_t wanted = count == 1 ? offset_count : set_layout ? set_layout->dynamic_offset_count : 0;
        const uint32_t share = TB_MIN(wanted, offset_count);
        if (!tb_cmd_buffer_reserve(cmd_buffer, &bound->dynamic_offsets, &bound->offset_capacity, share,
                                   sizeof *offsets))
            return;
        for (uint32_t j = 0; j < share; j++)
            bound->dynamic_offsets[j] = *offsets++;
        bound->offset_count = share;
        offset_count -= share;
    }
}

static inline void bind_sets(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages, VkPipelineLayout layout,
                             uint32_t first, uint32_t count, const VkDescriptorSet *sets, uint32_t offset_count,
                             const uint32_t *offsets)
{
    for (enum tb_bind_point index = 0; index < TB_BIND_POINT_COUNT; index++) {
        struct tb_bind_point_state *point = tracked_point(cmd_buffer, index, stages, first, count);
        struct tb_bound_set *bound = point ? claim(cmd_buffer, point, TB_BOUND_SET, layout, first, count) : NULL;
        for (uint32_t i = 0; bound && i < count; i++)
            bound[i].set = sets[i];
        if (bound && offset_count && index == TB_BIND_POINT_COMPUTE)
            share_out_offsets(cmd_buffer, bound, first, count, offset_count, offsets);
    }
}

void tb_bound_before_CmdBindDescriptorSets(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                           VkPipelineLayout layout, uint32_t first, uint32_t count,
                                           const VkDescriptorSet *sets, uint32_t offset_count, const uint32_t *offsets)
{
    bind_sets(cmd_buffer, tb_bind_point_stages(bind_point), layout, first, count, sets, offset_count, offsets);
}

void tb_bound_before_CmdBindDescriptorSets2(struct tb_cmd_buffer *cmd_buffer, const VkBindDescriptorSetsInfo *info)
{
    bind_sets(cmd_buffer, info->stageFlags, info->layout, info->firstSet, info->descriptorSetCount,
              info->pDescriptorSets, info->dynamicOffsetCount, info->pDynamicOffsets);
}

static void note_push(void *context, const struct tb_binding *binding, uint32_t element, VkDescriptorType type,
                      const union tb_descriptor *descriptor)
{
    const struct tb_pushed_set *pushed = context;
    struct tb_pushed_descriptor *item = &pushed->items[binding->first_descriptor + element];
    assert(item < pushed->items + pushed->count);
    *item = (struct tb_pushed_descriptor){true, binding->number, element, type, *descriptor};
    if (binding->immutable_samplers)
        item->descriptor.image.sampler = binding->immutable_samplers[element];
}

// Pushes add up for as long as the layouts are compatible ("Push Descriptor Updates" in the specification). Returns the
// set's layout, or NULL if nothing is to be noted.
static const struct tb_set_layout *begin_push(struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index,
                                              VkShaderStageFlags stages, VkPipelineLayout handle, uint32_t set)
{
    struct tb_bind_point_state *point = tracked_point(cmd_buffer, index, stages, set, 1);
    const struct tb_pipeline_layout *layout = point ? tb_pipeline_layout_of(cmd_buffer->device, handle) : NULL;
    const struct tb_set_layout *set_layout = tb_pipeline_layout_set(layout, set);
    if (!set_layout)
        return NULL;

    struct tb_pushed_set *pushed = &point->pushed;
    if (set >= point->set_count || point->sets[set].kind != TB_BOUND_PUSHED ||
        pushed->compatibility != layout->sets[set].compatibility) {
        for (uint32_t i = 0; i < point->set_count; i++)
            if (point->sets[i].kind == TB_BOUND_PUSHED)
                point->sets[i].kind = TB_BOUND_NOTHING;
        if (!tb_cmd_buffer_reserve(cmd_buffer, &pushed->items, &pushed->capacity, set_layout->descriptor_count,
                                   sizeof *pushed->items))
            return NULL;
        pushed->layout_hash = set_layout->hash;
        pushed->compatibility = layout->sets[set].compatibility;
        pushed->count = set_layout->descriptor_count;
        for (uint32_t i = 0; i < pushed->count; i++)
            pushed->items[i].is_written = false;
    }
    return claim(cmd_buffer, point, TB_BOUND_PUSHED, handle, set, 1) ? set_layout : NULL;
}

static void push(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages, VkPipelineLayout layout, uint32_t set,
                 uint32_t count, const VkWriteDescriptorSet *writes)
{
    for (enum tb_bind_point index = 0; index < TB_BIND_POINT_COUNT; index++) {
        const struct tb_set_layout *set_layout = begin_push(cmd_buffer, index, stages, layout, set);
        for (uint32_t i = 0; set_layout && i < count; i++)
            tb_descriptors_visit_write(set_layout, &writes[i], note_push, &cmd_buffer->bound.points[index].pushed);
    }
}

void tb_bound_before_CmdPushDescriptorSet(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                          VkPipelineLayout layout, uint32_t set, uint32_t count,
                                          const VkWriteDescriptorSet *writes)
{
    push(cmd_buffer, tb_bind_point_stages(bind_point), layout, set, count, writes);
}

void tb_bound_before_CmdPushDescriptorSet2(struct tb_cmd_buffer *cmd_buffer, const VkPushDescriptorSetInfo *info)
{
    push(cmd_buffer, info->stageFlags, info->layout, info->set, info->descriptorWriteCount, info->pDescriptorWrites);
}

void tb_bound_before_CmdPushDescriptorSetWithTemplate(struct tb_cmd_buffer *cmd_buffer,
                                                      VkDescriptorUpdateTemplate handle, VkPipelineLayout layout,
                                                      uint32_t set, const void *data)
{
    const struct tb_update_template *update = tb_update_template_of(cmd_buffer->device, handle);
    for (enum tb_bind_point index = 0; update && index < TB_BIND_POINT_COUNT; index++) {
        const struct tb_set_layout *set_layout =
            begin_push(cmd_buffer, index, tb_bind_point_stages(update->bind_point), layout, set);
        if (set_layout)
            tb_descriptors_visit_template(set_layout, update, data, note_push, &cmd_buffer->bound.points[index].pushed);
    }
}

void tb_bound_before_CmdPushDescriptorSetWithTemplate2(struct tb_cmd_buffer *cmd_buffer,
                                                       const VkPushDescriptorSetWithTemplateInfo *info)
{
    tb_bound_before_CmdPushDescriptorSetWithTemplate(cmd_buffer, info->descriptorUpdateTemplate, info->layout,
                                                     info->set, info->pData);
}

// Without indices and offsets, the set gets embedded samplers.
static void bind_buffer_sets(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages, VkPipelineLayout layout,
                             uint32_t first, uint32_t count, const uint32_t *indices, const VkDeviceSize *offsets)
{
    const enum tb_bound_set_kind kind = indices ? TB_BOUND_BUFFER : TB_BOUND_EMBEDDED_SAMPLERS;
    for (enum tb_bind_point index = 0; index < TB_BIND_POINT_COUNT; index++) {
        struct tb_bound_set *bound =
            stages & tb_bind_points[index].stages
                ? claim(cmd_buffer, &cmd_buffer->bound.points[index], kind, layout, first, count)
                : NULL;
        for (uint32_t i = 0; bound && indices && i < count; i++) {
            bound[i].buffer_index = indices[i];
            bound[i].buffer_offset_bytes = offsets[i];
        }
    }
}

// VK_SHADER_STAGE_ALL names bind points that the queue or the device may not have.
static VkShaderStageFlags usable_stages(const struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages)
{
    const VkShaderStageFlags rays = tb_bind_points[TB_BIND_POINT_RAY_TRACING].stages;
    if (!tb_cmd_buffer_can(cmd_buffer, VK_QUEUE_GRAPHICS_BIT))
        stages &= ~tb_bind_points[TB_BIND_POINT_GRAPHICS].stages;
    if ((stages & rays) && !tb_device_has(cmd_buffer->device, 0, VK_KHR_RAY_TRACING_PIPELINE_EXTENSION_NAME))
        stages &= ~rays;
    return stages & ~tb_bind_points[TB_BIND_POINT_SUBPASS_SHADING].stages;
}

void tb_bound_before_CmdSetDescriptorBufferOffsetsEXT(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                                      VkPipelineLayout layout, uint32_t first, uint32_t count,
                                                      const uint32_t *indices, const VkDeviceSize *offsets)
{
    bind_buffer_sets(cmd_buffer, tb_bind_point_stages(bind_point), layout, first, count, indices, offsets);
}

void tb_bound_before_CmdSetDescriptorBufferOffsets2EXT(struct tb_cmd_buffer *cmd_buffer,
                                                       const VkSetDescriptorBufferOffsetsInfoEXT *info)
{
    bind_buffer_sets(cmd_buffer, usable_stages(cmd_buffer, info->stageFlags), info->layout, info->firstSet,
                     info->setCount, info->pBufferIndices, info->pOffsets);
}

void tb_bound_before_CmdBindDescriptorBufferEmbeddedSamplersEXT(struct tb_cmd_buffer *cmd_buffer,
                                                                VkPipelineBindPoint bind_point, VkPipelineLayout layout,
                                                                uint32_t set)
{
    bind_buffer_sets(cmd_buffer, tb_bind_point_stages(bind_point), layout, set, 1, NULL, NULL);
}

void tb_bound_before_CmdBindDescriptorBufferEmbeddedSamplers2EXT(
    struct tb_cmd_buffer *cmd_buffer, const VkBindDescriptorBufferEmbeddedSamplersInfoEXT *info)
{
    bind_buffer_sets(cmd_buffer, usable_stages(cmd_buffer, info->stageFlags), info->layout, info->set, 1, NULL, NULL);
}

// New buffers make the offsets into the old ones invalid.
void tb_bound_before_CmdBindDescriptorBuffersEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                                 const VkDescriptorBufferBindingInfoEXT *infos)
{
    for (size_t index = 0; index < TB_BIND_POINT_COUNT; index++) {
        struct tb_bind_point_state *point = &cmd_buffer->bound.points[index];
        for (uint32_t i = 0; i < point->set_count; i++)
            if (point->sets[i].kind == TB_BOUND_BUFFER)
                point->sets[i].kind = TB_BOUND_NOTHING;
    }
}
