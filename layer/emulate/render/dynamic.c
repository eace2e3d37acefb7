// Dynamic state that depends on the attachments: depth bias, write masks, blend equations and depth tests.
//
// The application may set it long before it is known what will be drawn to. So it is remembered, and set again when a
// pipeline for other attachments is about to be bound: whatever that has as static state then replaces it, as it
// should.
#include "emulate/adapt.h"
#include "emulate/render/render.h"
#include "generated/entry/hooks.h"
#include "vk/chain.h"

static const struct tb_targets native_targets;

static VkDepthBiasInfoEXT adapted_bias(const struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    VkDepthBiasInfoEXT bias = render->state.bias;
    bias.pNext = render->state.has_bias_representation ? &render->state.bias_representation : NULL;
    bias.depthBiasConstantFactor *=
        tb_adapt_bias_scale(cmd_buffer->device->plan, render->drawn.depth_stencil, bias.pNext);
    return bias;
}

static VkColorComponentFlags adapted_mask(const struct tb_cmd_buffer *cmd_buffer, uint32_t index)
{
    const struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    return tb_adapt_write_mask(cmd_buffer->device->plan, render->drawn.colors[index], render->state.masks[index]);
}

static VkColorBlendEquationEXT adapted_equation(const struct tb_cmd_buffer *cmd_buffer, uint32_t index)
{
    const struct tb_plan *plan = cmd_buffer->device->plan;
    const VkFormat format = cmd_buffer->parts.render->drawn.colors[index];
    VkColorBlendEquationEXT equation = cmd_buffer->parts.render->state.equations[index];
    equation.srcColorBlendFactor = tb_adapt_blend_factor(plan, format, equation.srcColorBlendFactor);
    equation.dstColorBlendFactor = tb_adapt_blend_factor(plan, format, equation.dstColorBlendFactor);
    return equation;
}

static bool has_real_depth(const struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->parts.render->drawn.depth_stencil != VK_FORMAT_S8_UINT;
}

static void set_depth_again(struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_device_dispatch *next = &cmd_buffer->device->next;
    const struct tb_render_state *state = &cmd_buffer->parts.render->state;
    const VkDepthBiasInfoEXT bias = adapted_bias(cmd_buffer);
    if (state->has_bias_representation)
        next->CmdSetDepthBias2EXT(cmd_buffer->handle, &bias);
    else if (state->has_bias)
        next->CmdSetDepthBias(cmd_buffer->handle, bias.depthBiasConstantFactor, bias.depthBiasClamp,
                              bias.depthBiasSlopeFactor);
    if (state->tests_depth)
        next->CmdSetDepthTestEnable(cmd_buffer->handle, has_real_depth(cmd_buffer));
    if (state->tests_depth_bounds)
        next->CmdSetDepthBoundsTestEnable(cmd_buffer->handle, has_real_depth(cmd_buffer));
}

static void set_color_again(struct tb_cmd_buffer *cmd_buffer, uint32_t index)
{
    const struct tb_device_dispatch *next = &cmd_buffer->device->next;
    const struct tb_render_state *state = &cmd_buffer->parts.render->state;
    const VkColorComponentFlags mask = adapted_mask(cmd_buffer, index);
    const VkColorBlendEquationEXT equation = adapted_equation(cmd_buffer, index);
    if (state->masks_set & 1u << index)
        next->CmdSetColorWriteMaskEXT(cmd_buffer->handle, index, 1, &mask);
    if (state->equations_set & 1u << index)
        next->CmdSetColorBlendEquationEXT(cmd_buffer->handle, index, 1, &equation);
}

static void draw_to(struct tb_cmd_buffer *cmd_buffer, const struct tb_targets *targets)
{
    struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    const struct tb_targets before = render->drawn;
    render->drawn = targets && targets->is_emulated ? *targets : native_targets;
    if (render->drawn.depth_stencil != before.depth_stencil)
        set_depth_again(cmd_buffer);
    for (uint32_t i = 0; i < TB_MAX_COLOR_ATTACHMENTS; i++)
        if (render->drawn.colors[i] != before.colors[i])
            set_color_again(cmd_buffer, i);
}

void tb_render_before_CmdBindPipeline(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint point, VkPipeline pipeline)
{
    if (point != VK_PIPELINE_BIND_POINT_GRAPHICS)
        return;
    const struct tb_targets *targets = tb_map_get(&cmd_buffer->device->parts.render->pipelines, TB_KEY(pipeline));
    cmd_buffer->parts.render->uses_shader_objects = false;
    if (targets || cmd_buffer->parts.render->drawn.is_emulated)
        draw_to(cmd_buffer, targets);
}

// Shader objects know no formats, and have no static state.
void tb_render_enter(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    if (render->uses_shader_objects && (render->current.is_emulated || render->drawn.is_emulated))
        draw_to(cmd_buffer, &render->current);
}

void tb_render_before_CmdBindShadersEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                        const VkShaderStageFlagBits *stages, const VkShaderEXT *shaders)
{
    for (uint32_t i = 0; i < count; i++)
        cmd_buffer->parts.render->uses_shader_objects |= stages[i] != VK_SHADER_STAGE_COMPUTE_BIT;
    tb_render_enter(cmd_buffer);
}

void tb_render_CmdSetDepthBias(struct tb_cmd_buffer *cmd_buffer, float constant, float clamp, float slope,
                               PFN_vkCmdSetDepthBias down)
{
    struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    render->state.has_bias = true;
    render->state.has_bias_representation = false;
    render->state.bias = (VkDepthBiasInfoEXT){VK_STRUCTURE_TYPE_DEPTH_BIAS_INFO_EXT, NULL, constant, clamp, slope};
    down(cmd_buffer->handle, render->drawn.depth_stencil ? adapted_bias(cmd_buffer).depthBiasConstantFactor : constant,
         clamp, slope);
}

void tb_render_CmdSetDepthBias2EXT(struct tb_cmd_buffer *cmd_buffer, const VkDepthBiasInfoEXT *info,
                                   PFN_vkCmdSetDepthBias2EXT down)
{
    struct tb_render_state *state = &cmd_buffer->parts.render->state;
    const VkDepthBiasRepresentationInfoEXT *representation =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT);
    state->has_bias = true;
    state->has_bias_representation = representation;
    state->bias = *info;
    if (representation) {
        state->bias_representation = *representation;
        state->bias_representation.pNext = NULL;
    }
    VkDepthBiasInfoEXT changed = adapted_bias(cmd_buffer);
    changed.pNext = info->pNext;
    down(cmd_buffer->handle, &changed);
}

static bool is_tracked(uint32_t first, uint32_t count)
{
    return first < TB_MAX_COLOR_ATTACHMENTS && count <= TB_MAX_COLOR_ATTACHMENTS - first;
}

void tb_render_CmdSetColorWriteMaskEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                       const VkColorComponentFlags *masks, PFN_vkCmdSetColorWriteMaskEXT down)
{
    struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    VkColorComponentFlags changed[TB_MAX_COLOR_ATTACHMENTS];
    for (uint32_t i = 0; is_tracked(first, count) && i < count; i++) {
        render->state.masks_set |= 1u << (first + i);
        render->state.masks[first + i] = masks[i];
        changed[i] = render->drawn.is_emulated ? adapted_mask(cmd_buffer, first + i) : masks[i];
    }
    down(cmd_buffer->handle, first, count, is_tracked(first, count) ? changed : masks);
}

void tb_render_CmdSetColorBlendEquationEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                           const VkColorBlendEquationEXT *equations,
                                           PFN_vkCmdSetColorBlendEquationEXT down)
{
    struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    VkColorBlendEquationEXT changed[TB_MAX_COLOR_ATTACHMENTS];
    for (uint32_t i = 0; is_tracked(first, count) && i < count; i++) {
        render->state.equations_set |= 1u << (first + i);
        render->state.equations[first + i] = equations[i];
        changed[i] = render->drawn.is_emulated ? adapted_equation(cmd_buffer, first + i) : equations[i];
    }
    down(cmd_buffer->handle, first, count, is_tracked(first, count) ? changed : equations);
}

void tb_stencil_CmdSetDepthTestEnable(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_enabled,
                                      PFN_vkCmdSetDepthTestEnable down)
{
    cmd_buffer->parts.render->state.tests_depth = is_enabled;
    down(cmd_buffer->handle, is_enabled && has_real_depth(cmd_buffer));
}

void tb_stencil_CmdSetDepthBoundsTestEnable(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_enabled,
                                            PFN_vkCmdSetDepthBoundsTestEnable down)
{
    cmd_buffer->parts.render->state.tests_depth_bounds = is_enabled;
    down(cmd_buffer->handle, is_enabled && has_real_depth(cmd_buffer));
}
