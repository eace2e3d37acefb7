// SPDX-License-Identifier: Apache-2.0
#include "objects/bound_sets.h"

#include "generated/objects/steps.h"
#include "vk/chain.h"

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
    tb_heap_state_clear(&cmd_buffer->bound.heaps);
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

static uint64_t hash_layout_info(const struct tb_device *device, const VkPipelineLayoutCreateInfo *info)
{
    uint64_t hash = tb_hash_bytes(tb_hash_word(TB_HASH_SEED, info->flags), info->pPushConstantRanges,
                                  info->pushConstantRangeCount * sizeof *info->pPushConstantRanges);
    for (uint32_t i = 0; i < info->setLayoutCount; i++) {
        const struct tb_set_layout *set = tb_set_layout_of(device, info->pSetLayouts[i]);
        hash = tb_hash_word(tb_hash_word(hash, TB_KEY(info->pSetLayouts[i])), set ? set->hash : 0);
    }
    return hash;
}

// A bind without a layout describes one in its chain (VUID-VkBindDescriptorSetsInfo-layout-09496). The command buffer
// then gets a layout that is defined alike, with which the sets can be bound again.
static VkPipelineLayout layout_of(struct tb_cmd_buffer *cmd_buffer, VkPipelineLayout handle, const void *next)
{
    const VkPipelineLayoutCreateInfo *given =
        handle ? NULL : tb_chain_find(next, VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO);
    if (!given)
        return handle;
    struct tb_device *device = cmd_buffer->device;
    struct tb_bound_state *bound = &cmd_buffer->bound;
    const uint64_t hash = hash_layout_info(device, given);
    for (uint32_t i = bound->inline_layout_count; i-- > 0;)
        if (bound->inline_layouts[i].hash == hash)
            return (VkPipelineLayout)bound->inline_layouts[i].layout->base.key;
    if (!tb_cmd_buffer_reserve(cmd_buffer, &bound->inline_layouts, &bound->inline_layout_capacity,
                               bound->inline_layout_count + 1, sizeof *bound->inline_layouts))
        return VK_NULL_HANDLE;

    VkPipelineLayoutCreateInfo info = *given;
    info.pNext = NULL;
    VkResult result = device->next.CreatePipelineLayout(device->handle, &info, device->allocator, &handle);
    if (result == VK_SUCCESS) {
        result = tb_objects_after_CreatePipelineLayout(device, &info, NULL, &handle);
        if (result != VK_SUCCESS)
            device->next.DestroyPipelineLayout(device->handle, handle, device->allocator);
    }
    tb_cmd_buffer_fail(cmd_buffer, result);
    if (result != VK_SUCCESS)
        return VK_NULL_HANDLE;
    bound->inline_layouts[bound->inline_layout_count++] =
        (struct tb_inline_layout){hash, tb_pipeline_layout_of(device, handle)};
    return handle;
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
    bind_sets(cmd_buffer, info->stageFlags, layout_of(cmd_buffer, info->layout, info->pNext), info->firstSet,
              info->descriptorSetCount, info->pDescriptorSets, info->dynamicOffsetCount, info->pDynamicOffsets);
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
    push(cmd_buffer, info->stageFlags, layout_of(cmd_buffer, info->layout, info->pNext), info->set,
         info->descriptorWriteCount, info->pDescriptorWrites);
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
    tb_bound_before_CmdPushDescriptorSetWithTemplate(cmd_buffer, info->descriptorUpdateTemplate,
                                                     layout_of(cmd_buffer, info->layout, info->pNext), info->set,
                                                     info->pData);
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
    bind_buffer_sets(cmd_buffer, usable_stages(cmd_buffer, info->stageFlags),
                     layout_of(cmd_buffer, info->layout, info->pNext), info->firstSet, info->setCount,
                     info->pBufferIndices, info->pOffsets);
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
    bind_buffer_sets(cmd_buffer, usable_stages(cmd_buffer, info->stageFlags),
                     layout_of(cmd_buffer, info->layout, info->pNext), info->set, 1, NULL, NULL);
}

// New buffers make the offsets into the old ones invalid.
void tb_bound_before_CmdBindDescriptorBuffersEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                                 const VkDescriptorBufferBindingInfoEXT *infos)
{
    struct tb_descriptor_buffers *buffers = &cmd_buffer->bound.buffers;
    tb_heap_state_clear(&cmd_buffer->bound.heaps);
    buffers->time = ++cmd_buffer->bound.time;
    buffers->count =
        tb_cmd_buffer_reserve(cmd_buffer, &buffers->items, &buffers->capacity, count, sizeof *buffers->items) ? count
                                                                                                              : 0;
    for (uint32_t i = 0; i < buffers->count; i++) {
        const VkBufferUsageFlags2CreateInfo *usage =
            tb_chain_find(infos[i].pNext, VK_STRUCTURE_TYPE_BUFFER_USAGE_FLAGS_2_CREATE_INFO);
        const VkDescriptorBufferBindingPushDescriptorBufferHandleEXT *push = tb_chain_find(
            infos[i].pNext, VK_STRUCTURE_TYPE_DESCRIPTOR_BUFFER_BINDING_PUSH_DESCRIPTOR_BUFFER_HANDLE_EXT);
        buffers->items[i] = (struct tb_descriptor_buffer){
            .address = infos[i].address,
            .usage = usage ? usage->usage : infos[i].usage,
            .has_usage2 = usage != NULL,
            .push_buffer = push ? push->buffer : VK_NULL_HANDLE,
        };
    }

    for (size_t index = 0; index < TB_BIND_POINT_COUNT; index++) {
        struct tb_bind_point_state *point = &cmd_buffer->bound.points[index];
        for (uint32_t i = 0; i < point->set_count; i++)
            if (point->sets[i].kind == TB_BOUND_BUFFER)
                point->sets[i].kind = TB_BOUND_NOTHING;
    }
}
