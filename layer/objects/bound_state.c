// SPDX-License-Identifier: Apache-2.0
#include "objects/bound_state.h"

const struct tb_bind_point_info tb_bind_points[TB_BIND_POINT_COUNT] = {
    [TB_BIND_POINT_GRAPHICS] = {VK_PIPELINE_BIND_POINT_GRAPHICS,
                                VK_SHADER_STAGE_ALL_GRAPHICS | VK_SHADER_STAGE_TASK_BIT_EXT |
                                    VK_SHADER_STAGE_MESH_BIT_EXT | VK_SHADER_STAGE_CLUSTER_CULLING_BIT_HUAWEI},
    [TB_BIND_POINT_COMPUTE] = {VK_PIPELINE_BIND_POINT_COMPUTE, VK_SHADER_STAGE_COMPUTE_BIT},
    [TB_BIND_POINT_RAY_TRACING] = {VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR,
                                   VK_SHADER_STAGE_RAYGEN_BIT_KHR | VK_SHADER_STAGE_ANY_HIT_BIT_KHR |
                                       VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR | VK_SHADER_STAGE_MISS_BIT_KHR |
                                       VK_SHADER_STAGE_INTERSECTION_BIT_KHR | VK_SHADER_STAGE_CALLABLE_BIT_KHR},
    [TB_BIND_POINT_SUBPASS_SHADING] = {VK_PIPELINE_BIND_POINT_SUBPASS_SHADING_HUAWEI,
                                       VK_SHADER_STAGE_SUBPASS_SHADING_BIT_HUAWEI},
};

VkShaderStageFlags tb_bind_point_stages(VkPipelineBindPoint bind_point)
{
    for (size_t i = 0; i < TB_BIND_POINT_COUNT; i++)
        if (tb_bind_points[i].bind_point == bind_point)
            return tb_bind_points[i].stages;
    return 0;
}

struct tb_bind_point_state *tb_bound_point_of(struct tb_bound_state *bound, VkShaderStageFlags stages)
{
    for (size_t i = 0; i < TB_BIND_POINT_COUNT; i++)
        if (tb_bind_points[i].stages & stages)
            return &bound->points[i];
    return NULL;
}

void tb_bound_state_unbind(struct tb_bound_state *bound)
{
    for (struct tb_bind_point_state *point = bound->points; point < bound->points + TB_BIND_POINT_COUNT; point++) {
        point->is_validated = point->uses_shader_objects = false;
        point->set_count = 0;
        point->pipeline = VK_NULL_HANDLE;
        point->shader_stages = 0;
    }
    bound->buffers.count = bound->heaps.push_count = 0;
}

static void destroy_inline_layouts(struct tb_bound_state *bound)
{
    while (bound->inline_layout_count) {
        const struct tb_object *layout = &bound->inline_layouts[--bound->inline_layout_count].layout->base;
        tb_object_destroy(layout->owner, layout->type, layout->key, layout->owner->allocator);
    }
}

void tb_bound_state_reset(struct tb_bound_state *bound)
{
    tb_bound_state_unbind(bound);
    tb_heap_state_clear(&bound->heaps);
    destroy_inline_layouts(bound);
    bound->time = 0;
    bound->rendering = (struct tb_rendering_state){.attachment_capacity = bound->rendering.attachment_capacity,
                                                   .attachments = bound->rendering.attachments};
    bound->dynamic = (struct tb_dynamic_state){0};
    bound->has_condition = false;
}

void tb_bound_state_finish(struct tb_bound_state *bound)
{
    for (struct tb_bind_point_state *point = bound->points; point < bound->points + TB_BIND_POINT_COUNT; point++) {
        for (uint32_t i = 0; i < point->set_capacity; i++)
            tb_free(point->sets[i].dynamic_offsets);
        tb_free(point->sets);
        tb_free(point->pushed.items);
    }
    for (uint32_t i = 0; i < bound->heaps.push_capacity; i++)
        tb_free(bound->heaps.pushes[i].words);
    tb_free(bound->heaps.pushes);
    tb_free(bound->buffers.items);
    destroy_inline_layouts(bound);
    tb_free(bound->inline_layouts);
    tb_free(bound->rendering.attachments);
}
