// Follows what a command buffer binds. A set that a later binding disturbs is not forgotten: no valid draw reads it.
#include <string.h>

#include "generated/entry/hooks.h"
#include "validate/draw/state.h"

static const struct {
    VkPipelineBindPoint bind_point;
    VkShaderStageFlags stages;
} points[TB_DRAW_POINT_COUNT] = {
    [TB_DRAW_GRAPHICS] = {VK_PIPELINE_BIND_POINT_GRAPHICS, VK_SHADER_STAGE_ALL_GRAPHICS | VK_SHADER_STAGE_TASK_BIT_EXT |
                                                               VK_SHADER_STAGE_MESH_BIT_EXT |
                                                               VK_SHADER_STAGE_CLUSTER_CULLING_BIT_HUAWEI},
    [TB_DRAW_COMPUTE] = {VK_PIPELINE_BIND_POINT_COMPUTE, VK_SHADER_STAGE_COMPUTE_BIT},
    [TB_DRAW_RAYS] = {VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR,
                      VK_SHADER_STAGE_RAYGEN_BIT_KHR | VK_SHADER_STAGE_ANY_HIT_BIT_KHR |
                          VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR | VK_SHADER_STAGE_MISS_BIT_KHR |
                          VK_SHADER_STAGE_INTERSECTION_BIT_KHR | VK_SHADER_STAGE_CALLABLE_BIT_KHR},
    [TB_DRAW_SUBPASS_SHADING] = {VK_PIPELINE_BIND_POINT_SUBPASS_SHADING_HUAWEI,
                                 VK_SHADER_STAGE_SUBPASS_SHADING_BIT_HUAWEI},
};

struct tb_draw_point *tb_draw_point_at(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point)
{
    for (size_t i = 0; i < TB_DRAW_POINT_COUNT; i++)
        if (points[i].bind_point == bind_point)
            return &cmd_buffer->parts.draw->points[i];
    return NULL;
}

struct tb_draw_point *tb_draw_point_of_stages(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages)
{
    for (size_t i = 0; i < TB_DRAW_POINT_COUNT; i++)
        if (points[i].stages & stages)
            return &cmd_buffer->parts.draw->points[i];
    return NULL;
}

void tb_draw_after_CmdBindPipeline(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                   VkPipeline pipeline)
{
    struct tb_draw_point *point = tb_draw_point_at(cmd_buffer, bind_point);
    if (!point)
        return;
    point->pipeline = pipeline;
    point->shader_stages = 0;
    point->is_clean = false;
}

// A pipeline's record describes its first group.
void tb_draw_after_CmdBindPipelineShaderGroupNV(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                                VkPipeline pipeline, uint32_t group)
{
    tb_draw_after_CmdBindPipeline(cmd_buffer, bind_point, group == 0 ? pipeline : VK_NULL_HANDLE);
}

void tb_draw_after_CmdBindShadersEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                     const VkShaderStageFlagBits *stages, const VkShaderEXT *shaders)
{
    for (uint32_t i = 0; i < count; i++) {
        struct tb_draw_point *point = tb_draw_point_of_stages(cmd_buffer, stages[i]);
        if (!point || stages[i] >> TB_DRAW_SHADER_STAGES)
            continue;
        const VkShaderStageFlags stage = stages[i];
        const VkShaderEXT *shader = shaders && shaders[i] ? &shaders[i] : NULL;
        point->shaders[__builtin_ctz(stage)] = shader ? *shader : VK_NULL_HANDLE;
        point->shader_stages = shader ? point->shader_stages | stage : point->shader_stages & ~stage;
        point->pipeline = VK_NULL_HANDLE;
        point->is_clean = false;
    }
}

static void bind_sets(struct tb_cmd_buffer *cmd_buffer, struct tb_draw_point *point, uint32_t first, uint32_t count,
                      const VkDescriptorSet *sets)
{
    if (!point || first > UINT32_MAX - count ||
        !tb_draw_reserve(cmd_buffer, &point->sets, &point->set_capacity, first + count, sizeof *sets))
        return;
    for (uint32_t i = 0; i < count; i++)
        point->sets[first + i] = sets[i];
    if (point->push_set - first < count)
        point->push_set = TB_DRAW_NO_SET;
    point->is_clean = false;
}

void tb_draw_after_CmdBindDescriptorSets(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                         VkPipelineLayout layout, uint32_t first, uint32_t count,
                                         const VkDescriptorSet *sets, uint32_t offset_count, const uint32_t *offsets)
{
    bind_sets(cmd_buffer, tb_draw_point_at(cmd_buffer, bind_point), first, count, sets);
}

void tb_draw_after_CmdBindDescriptorSets2(struct tb_cmd_buffer *cmd_buffer, const VkBindDescriptorSetsInfo *info)
{
    for (size_t i = 0; i < TB_DRAW_POINT_COUNT; i++)
        if (points[i].stages & info->stageFlags)
            bind_sets(cmd_buffer, &cmd_buffer->parts.draw->points[i], info->firstSet, info->descriptorSetCount,
                      info->pDescriptorSets);
}

static bool lay_out_pushed(struct tb_cmd_buffer *cmd_buffer, struct tb_draw_pushed *pushed,
                           const struct tb_set_layout *layout)
{
    struct tb_draw_descriptors *descriptors = &pushed->descriptors;
    descriptors->count = 0;
    if (!layout || !tb_draw_reserve(cmd_buffer, &descriptors->firsts, &pushed->first_capacity, layout->binding_count,
                                    sizeof *descriptors->firsts))
        return false;
    const uint32_t count = tb_draw_lay_out(layout, 0, descriptors->firsts);
    if (!tb_draw_reserve(cmd_buffer, &descriptors->items, &pushed->item_capacity, count, sizeof *descriptors->items))
        return false;
    if (count)
        memset(descriptors->items, 0, count * sizeof *descriptors->items);
    descriptors->count = count;
    descriptors->layout_hash = layout->hash;
    return true;
}

// Pushes add up for as long as the set's number and layout stay. False if there is nothing to write to.
static bool begin_push(struct tb_cmd_buffer *cmd_buffer, struct tb_draw_point *point, VkPipelineLayout pipeline_layout,
                       uint32_t set, struct tb_draw_writer *writer)
{
    if (!point)
        return false;
    const struct tb_set_layout *layout =
        tb_pipeline_layout_set(tb_pipeline_layout_of(cmd_buffer->device, pipeline_layout), set);
    struct tb_draw_descriptors *descriptors = &point->pushed.descriptors;
    const bool adds_up = layout && point->push_set == set && descriptors->layout_hash == layout->hash;
    if (!adds_up && !lay_out_pushed(cmd_buffer, &point->pushed, layout))
        descriptors->layout_hash = 0;
    point->push_set = set;
    point->is_clean = false;
    *writer = (struct tb_draw_writer){cmd_buffer->device->parts.draw, layout, descriptors};
    return descriptors->count != 0;
}

void tb_draw_before_CmdPushDescriptorSet(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                         VkPipelineLayout layout, uint32_t set, uint32_t write_count,
                                         const VkWriteDescriptorSet *writes)
{
    struct tb_draw_writer writer;
    if (!begin_push(cmd_buffer, tb_draw_point_at(cmd_buffer, bind_point), layout, set, &writer))
        return;
    for (uint32_t i = 0; i < write_count; i++)
        if (tb_draw_tracks_type(writes[i].descriptorType))
            tb_descriptors_visit_write(writer.layout, &writes[i], tb_draw_write_descriptor, &writer);
}

void tb_draw_before_CmdPushDescriptorSet2(struct tb_cmd_buffer *cmd_buffer, const VkPushDescriptorSetInfo *info)
{
    for (size_t i = 0; i < TB_DRAW_POINT_COUNT; i++)
        if (points[i].stages & info->stageFlags)
            tb_draw_before_CmdPushDescriptorSet(cmd_buffer, points[i].bind_point, info->layout, info->set,
                                                info->descriptorWriteCount, info->pDescriptorWrites);
}

void tb_draw_before_CmdPushDescriptorSetWithTemplate(struct tb_cmd_buffer *cmd_buffer,
                                                     VkDescriptorUpdateTemplate handle, VkPipelineLayout layout,
                                                     uint32_t set, const void *data)
{
    const struct tb_update_template *update = tb_update_template_of(cmd_buffer->device, handle);
    struct tb_draw_writer writer;
    if (update && begin_push(cmd_buffer, tb_draw_point_at(cmd_buffer, update->bind_point), layout, set, &writer))
        tb_descriptors_visit_template(writer.layout, update, data, tb_draw_write_descriptor, &writer);
}

void tb_draw_before_CmdPushDescriptorSetWithTemplate2(struct tb_cmd_buffer *cmd_buffer,
                                                      const VkPushDescriptorSetWithTemplateInfo *info)
{
    tb_draw_before_CmdPushDescriptorSetWithTemplate(cmd_buffer, info->descriptorUpdateTemplate, info->layout, info->set,
                                                    info->pData);
}
