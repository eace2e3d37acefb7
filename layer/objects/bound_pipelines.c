// SPDX-License-Identifier: Apache-2.0
// Tracks the pipelines and shader objects that are bound, and the state that is set beside them.
#include "generated/objects/steps.h"
#include "objects/cmd_buffer.h"
#include "vk/chain.h"

// "Command Buffers" in the specification: state is undefined after secondary command buffers have run.
void tb_bound_unbind_all(struct tb_cmd_buffer *cmd_buffer)
{
    tb_bound_state_unbind(&cmd_buffer->bound);
}

void tb_bound_before_CmdBindPipeline(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                     VkPipeline pipeline)
{
    struct tb_bind_point_state *point = (uint32_t)bind_point <= VK_PIPELINE_BIND_POINT_COMPUTE
                                            ? &cmd_buffer->bound.points[bind_point]
                                            : tb_bound_point_of(&cmd_buffer->bound, tb_bind_point_stages(bind_point));
    if (!point)
        return;
    point->pipeline = pipeline;
    point->shader_stages = 0;
    point->is_validated = point->uses_shader_objects = false;
}

// A pipeline's record describes its first group.
void tb_bound_before_CmdBindPipelineShaderGroupNV(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                                  VkPipeline pipeline, uint32_t group)
{
    tb_bound_before_CmdBindPipeline(cmd_buffer, bind_point, group == 0 ? pipeline : VK_NULL_HANDLE);
}

void tb_bound_before_CmdBindShadersEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                       const VkShaderStageFlagBits *stages, const VkShaderEXT *shaders)
{
    for (uint32_t i = 0; i < count; i++) {
        const VkShaderStageFlags stage = stages[i];
        struct tb_bind_point_state *point = tb_bound_point_of(&cmd_buffer->bound, stage);
        if (!point || stage >> TB_SHADER_OBJECT_STAGES)
            continue;
        const bool is_bound = shaders && shaders[i];
        point->shaders[__builtin_ctz(stage)] = is_bound ? shaders[i] : VK_NULL_HANDLE;
        point->shader_stages = is_bound ? point->shader_stages | stage : point->shader_stages & ~stage;
        point->pipeline = VK_NULL_HANDLE;
        point->uses_shader_objects = true;
        point->is_validated = false;
    }
}

void tb_bound_before_CmdBeginConditionalRenderingEXT(struct tb_cmd_buffer *cmd_buffer,
                                                     const VkConditionalRenderingBeginInfoEXT *info)
{
    cmd_buffer->bound.has_condition = true;
    cmd_buffer->bound.condition = *info;
    cmd_buffer->bound.condition.pNext = NULL;
}

void tb_bound_before_CmdBeginConditionalRendering2EXT(struct tb_cmd_buffer *cmd_buffer,
                                                      const VkConditionalRenderingBeginInfo2EXT *info)
{
    cmd_buffer->bound.has_condition = true;
    cmd_buffer->bound.condition2 = *info;
    cmd_buffer->bound.condition2.pNext = NULL;
}

void tb_bound_before_CmdEndConditionalRenderingEXT(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->bound.has_condition = false;
}

void tb_bound_before_CmdSetColorBlendEnableEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                               const VkBool32 *enables)
{
    struct tb_dynamic_state *state = &cmd_buffer->bound.dynamic;
    for (uint32_t i = 0; i < count && (uint64_t)first + i < TB_MAX_COLOR_ATTACHMENTS; i++) {
        const uint32_t bit = 1u << (first + i);
        state->blend_mask = enables[i] ? state->blend_mask | bit : state->blend_mask & ~bit;
    }
    cmd_buffer->bound.points[TB_BIND_POINT_GRAPHICS].is_validated = false;
}

void tb_bound_before_CmdSetRasterizerDiscardEnable(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_enabled)
{
    cmd_buffer->bound.dynamic.discards = is_enabled;
    cmd_buffer->bound.points[TB_BIND_POINT_GRAPHICS].is_validated = false;
}

void tb_bound_before_CmdSetDepthBias(struct tb_cmd_buffer *cmd_buffer, float constant, float clamp, float slope)
{
    tb_bound_before_CmdSetDepthBias2EXT(
        cmd_buffer, &(VkDepthBiasInfoEXT){VK_STRUCTURE_TYPE_DEPTH_BIAS_INFO_EXT, NULL, constant, clamp, slope});
}

void tb_bound_before_CmdSetDepthBias2EXT(struct tb_cmd_buffer *cmd_buffer, const VkDepthBiasInfoEXT *info)
{
    struct tb_dynamic_state *state = &cmd_buffer->bound.dynamic;
    const VkDepthBiasRepresentationInfoEXT *representation =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT);
    state->has_bias = true;
    state->has_bias_representation = representation;
    state->bias = *info;
    state->bias.pNext = NULL;
    if (representation) {
        state->bias_representation = *representation;
        state->bias_representation.pNext = NULL;
    }
}

void tb_bound_before_CmdSetColorWriteMaskEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                             const VkColorComponentFlags *masks)
{
    struct tb_dynamic_state *state = &cmd_buffer->bound.dynamic;
    for (uint32_t i = 0; i < count && (uint64_t)first + i < TB_MAX_COLOR_ATTACHMENTS; i++) {
        state->masks_set |= 1u << (first + i);
        state->masks[first + i] = masks[i];
    }
}

void tb_bound_before_CmdSetColorBlendEquationEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                                 const VkColorBlendEquationEXT *equations)
{
    struct tb_dynamic_state *state = &cmd_buffer->bound.dynamic;
    for (uint32_t i = 0; i < count && (uint64_t)first + i < TB_MAX_COLOR_ATTACHMENTS; i++) {
        state->equations_set |= 1u << (first + i);
        state->equations[first + i] = equations[i];
    }
}

void tb_bound_before_CmdSetDepthTestEnable(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_enabled)
{
    cmd_buffer->bound.dynamic.tests_depth = is_enabled;
}

void tb_bound_before_CmdSetDepthBoundsTestEnable(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_enabled)
{
    cmd_buffer->bound.dynamic.tests_depth_bounds = is_enabled;
}
