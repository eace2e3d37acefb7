// SPDX-License-Identifier: Apache-2.0
// Dynamic state that depends on the attachments: depth bias, write masks, blend equations and depth tests.
//
// The application may set it long before it is known what will be drawn to. So it is set again when a
// pipeline for other attachments is about to be bound: that pipeline's static state then replaces it ("Dynamic State"
// in the specification).
#include "emulate/adapt.h"
#include "emulate/depth/bias.h"
#include "emulate/render/render.h"
#include "generated/emulate/steps.h"

static const struct tb_targets native_targets;

static VkColorComponentFlags adapted_mask(const struct tb_cmd_buffer *cmd_buffer, uint32_t index)
{
    const struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    return tb_adapt_write_mask(cmd_buffer->device->plan, render->drawn.colors[index],
                               cmd_buffer->bound.dynamic.masks[index]);
}

static VkColorBlendEquationEXT adapted_equation(const struct tb_cmd_buffer *cmd_buffer, uint32_t index)
{
    const struct tb_plan *plan = cmd_buffer->device->plan;
    const VkFormat format = cmd_buffer->parts.render->drawn.colors[index];
    VkColorBlendEquationEXT equation = cmd_buffer->bound.dynamic.equations[index];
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
    const struct tb_dynamic_state *state = &cmd_buffer->bound.dynamic;
    if (state->has_bias)
        tb_bias_set_dynamic(cmd_buffer);
    if (state->tests_depth)
        next->CmdSetDepthTestEnable(cmd_buffer->handle, has_real_depth(cmd_buffer));
    if (state->tests_depth_bounds)
        next->CmdSetDepthBoundsTestEnable(cmd_buffer->handle, has_real_depth(cmd_buffer));
}

static void set_color_again(struct tb_cmd_buffer *cmd_buffer, uint32_t index)
{
    const struct tb_device_dispatch *next = &cmd_buffer->device->next;
    const struct tb_dynamic_state *state = &cmd_buffer->bound.dynamic;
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

void tb_render_before_CmdBindPipeline(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint point, VkPipeline handle)
{
    if (point != VK_PIPELINE_BIND_POINT_GRAPHICS)
        return;
    const struct tb_pipeline *pipeline = tb_pipeline_of(cmd_buffer->device, handle);
    const struct tb_targets *targets = pipeline ? pipeline->parts.render : NULL;
    if (targets || cmd_buffer->parts.render->drawn.is_emulated)
        draw_to(cmd_buffer, targets);
}

// Shader objects know no formats, and have no static state.
void tb_render_adapt_for_shader_objects(struct tb_cmd_buffer *cmd_buffer)
{
    if (!cmd_buffer->bound.points[TB_BIND_POINT_GRAPHICS].uses_shader_objects)
        return;
    const struct tb_targets *targets = tb_render_current_targets(cmd_buffer);
    if (targets->is_emulated || cmd_buffer->parts.render->drawn.is_emulated)
        draw_to(cmd_buffer, targets);
}

void tb_render_CmdSetDepthBias(struct tb_cmd_buffer *cmd_buffer, float constant, float clamp, float slope,
                               PFN_vkCmdSetDepthBias down)
{
    if (cmd_buffer->parts.render->drawn.depth_stencil || cmd_buffer->device->parts.bias->unit != TB_BIAS_UNIT_OF_FORMAT)
        tb_bias_set_dynamic(cmd_buffer);
    else
        down(cmd_buffer->handle, constant, clamp, slope);
}

void tb_render_CmdSetDepthBias2EXT(struct tb_cmd_buffer *cmd_buffer, const VkDepthBiasInfoEXT *info,
                                   PFN_vkCmdSetDepthBias2EXT down)
{
    if (cmd_buffer->parts.render->drawn.depth_stencil || cmd_buffer->device->parts.bias->unit != TB_BIAS_UNIT_OF_FORMAT)
        tb_bias_set_dynamic(cmd_buffer);
    else
        down(cmd_buffer->handle, info);
}

static bool needs_adapting(const struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count)
{
    return cmd_buffer->parts.render->drawn.is_emulated && (uint64_t)first + count <= TB_MAX_COLOR_ATTACHMENTS;
}

void tb_render_CmdSetColorWriteMaskEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                       const VkColorComponentFlags *masks, PFN_vkCmdSetColorWriteMaskEXT down)
{
    VkColorComponentFlags changed[TB_MAX_COLOR_ATTACHMENTS];
    const bool adapts = needs_adapting(cmd_buffer, first, count);
    for (uint32_t i = 0; adapts && i < count; i++)
        changed[i] = adapted_mask(cmd_buffer, first + i);
    down(cmd_buffer->handle, first, count, adapts ? changed : masks);
}

void tb_render_CmdSetColorBlendEquationEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                           const VkColorBlendEquationEXT *equations,
                                           PFN_vkCmdSetColorBlendEquationEXT down)
{
    VkColorBlendEquationEXT changed[TB_MAX_COLOR_ATTACHMENTS];
    const bool adapts = needs_adapting(cmd_buffer, first, count);
    for (uint32_t i = 0; adapts && i < count; i++)
        changed[i] = adapted_equation(cmd_buffer, first + i);
    down(cmd_buffer->handle, first, count, adapts ? changed : equations);
}

void tb_stencil_CmdSetDepthTestEnable(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_enabled,
                                      PFN_vkCmdSetDepthTestEnable down)
{
    down(cmd_buffer->handle, is_enabled && has_real_depth(cmd_buffer));
}

void tb_stencil_CmdSetDepthBoundsTestEnable(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_enabled,
                                            PFN_vkCmdSetDepthBoundsTestEnable down)
{
    down(cmd_buffer->handle, is_enabled && has_real_depth(cmd_buffer));
}
