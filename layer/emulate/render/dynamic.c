// Dynamic state that depends on the attachments: depth bias, write masks, blend equations and depth tests.
//
// The application may set it long before it is known what will be drawn to. So it is remembered, and set again when a
// pipeline for other attachments is about to be bound: whatever that has as static state then replaces it, as it
// should.
#include "core/chain.h"
#include "emulate/adapt.h"
#include "emulate/render/render.h"
#include "generated/hooks.h"

static const struct tb_targets native_targets;

static VkDepthBiasInfoEXT adapted_bias(const struct tb_commands *commands)
{
    const struct tb_render_commands *render = commands->parts.render;
    VkDepthBiasInfoEXT bias = render->state.bias;
    bias.pNext = render->state.has_bias_representation ? &render->state.bias_representation : NULL;
    bias.depthBiasConstantFactor *=
        tb_adapt_bias_scale(commands->device->plan, render->drawn.depth_stencil, bias.pNext);
    return bias;
}

static VkColorComponentFlags adapted_mask(const struct tb_commands *commands, uint32_t index)
{
    const struct tb_render_commands *render = commands->parts.render;
    return tb_adapt_write_mask(commands->device->plan, render->drawn.colors[index], render->state.masks[index]);
}

static VkColorBlendEquationEXT adapted_equation(const struct tb_commands *commands, uint32_t index)
{
    const struct tb_plan *plan = commands->device->plan;
    const VkFormat format = commands->parts.render->drawn.colors[index];
    VkColorBlendEquationEXT equation = commands->parts.render->state.equations[index];
    equation.srcColorBlendFactor = tb_adapt_blend_factor(plan, format, equation.srcColorBlendFactor);
    equation.dstColorBlendFactor = tb_adapt_blend_factor(plan, format, equation.dstColorBlendFactor);
    return equation;
}

static bool has_real_depth(const struct tb_commands *commands)
{
    return commands->parts.render->drawn.depth_stencil != VK_FORMAT_S8_UINT;
}

static void set_depth_again(struct tb_commands *commands)
{
    const struct tb_device_dispatch *next = &commands->device->next;
    const struct tb_render_state *state = &commands->parts.render->state;
    const VkDepthBiasInfoEXT bias = adapted_bias(commands);
    if (state->has_bias_representation)
        next->CmdSetDepthBias2EXT(commands->handle, &bias);
    else if (state->has_bias)
        next->CmdSetDepthBias(commands->handle, bias.depthBiasConstantFactor, bias.depthBiasClamp,
                              bias.depthBiasSlopeFactor);
    if (state->tests_depth)
        next->CmdSetDepthTestEnable(commands->handle, has_real_depth(commands));
    if (state->tests_depth_bounds)
        next->CmdSetDepthBoundsTestEnable(commands->handle, has_real_depth(commands));
}

static void set_color_again(struct tb_commands *commands, uint32_t index)
{
    const struct tb_device_dispatch *next = &commands->device->next;
    const struct tb_render_state *state = &commands->parts.render->state;
    const VkColorComponentFlags mask = adapted_mask(commands, index);
    const VkColorBlendEquationEXT equation = adapted_equation(commands, index);
    if (state->masks_set & 1u << index)
        next->CmdSetColorWriteMaskEXT(commands->handle, index, 1, &mask);
    if (state->equations_set & 1u << index)
        next->CmdSetColorBlendEquationEXT(commands->handle, index, 1, &equation);
}

static void draw_to(struct tb_commands *commands, const struct tb_targets *targets)
{
    struct tb_render_commands *render = commands->parts.render;
    const struct tb_targets before = render->drawn;
    render->drawn = targets && targets->is_emulated ? *targets : native_targets;
    if (render->drawn.depth_stencil != before.depth_stencil)
        set_depth_again(commands);
    for (uint32_t i = 0; i < TB_MAX_COLOR_ATTACHMENTS; i++)
        if (render->drawn.colors[i] != before.colors[i])
            set_color_again(commands, i);
}

void tb_render_before_CmdBindPipeline(struct tb_commands *commands, VkPipelineBindPoint point, VkPipeline pipeline)
{
    if (point != VK_PIPELINE_BIND_POINT_GRAPHICS)
        return;
    const struct tb_targets *targets = tb_map_get(&commands->device->parts.render->pipelines, TB_KEY(pipeline));
    commands->parts.render->uses_shader_objects = false;
    if (targets || commands->parts.render->drawn.is_emulated)
        draw_to(commands, targets);
}

// Shader objects know no formats, and have no static state.
void tb_render_enter(struct tb_commands *commands)
{
    struct tb_render_commands *render = commands->parts.render;
    if (render->uses_shader_objects && (render->current.is_emulated || render->drawn.is_emulated))
        draw_to(commands, &render->current);
}

void tb_render_before_CmdBindShadersEXT(struct tb_commands *commands, uint32_t count,
                                        const VkShaderStageFlagBits *stages, const VkShaderEXT *shaders)
{
    for (uint32_t i = 0; i < count; i++)
        commands->parts.render->uses_shader_objects |= stages[i] != VK_SHADER_STAGE_COMPUTE_BIT;
    tb_render_enter(commands);
}

void tb_render_CmdSetDepthBias(struct tb_commands *commands, float constant, float clamp, float slope,
                               PFN_vkCmdSetDepthBias down)
{
    struct tb_render_commands *render = commands->parts.render;
    render->state.has_bias = true;
    render->state.has_bias_representation = false;
    render->state.bias = (VkDepthBiasInfoEXT){VK_STRUCTURE_TYPE_DEPTH_BIAS_INFO_EXT, NULL, constant, clamp, slope};
    down(commands->handle, render->drawn.depth_stencil ? adapted_bias(commands).depthBiasConstantFactor : constant,
         clamp, slope);
}

void tb_render_CmdSetDepthBias2EXT(struct tb_commands *commands, const VkDepthBiasInfoEXT *info,
                                   PFN_vkCmdSetDepthBias2EXT down)
{
    struct tb_render_state *state = &commands->parts.render->state;
    const VkDepthBiasRepresentationInfoEXT *representation =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT);
    state->has_bias = true;
    state->has_bias_representation = representation;
    state->bias = *info;
    if (representation) {
        state->bias_representation = *representation;
        state->bias_representation.pNext = NULL;
    }
    VkDepthBiasInfoEXT changed = adapted_bias(commands);
    changed.pNext = info->pNext;
    down(commands->handle, &changed);
}

static bool is_tracked(uint32_t first, uint32_t count)
{
    return first < TB_MAX_COLOR_ATTACHMENTS && count <= TB_MAX_COLOR_ATTACHMENTS - first;
}

void tb_render_CmdSetColorWriteMaskEXT(struct tb_commands *commands, uint32_t first, uint32_t count,
                                       const VkColorComponentFlags *masks, PFN_vkCmdSetColorWriteMaskEXT down)
{
    struct tb_render_commands *render = commands->parts.render;
    VkColorComponentFlags changed[TB_MAX_COLOR_ATTACHMENTS];
    for (uint32_t i = 0; is_tracked(first, count) && i < count; i++) {
        render->state.masks_set |= 1u << (first + i);
        render->state.masks[first + i] = masks[i];
        changed[i] = render->drawn.is_emulated ? adapted_mask(commands, first + i) : masks[i];
    }
    down(commands->handle, first, count, is_tracked(first, count) ? changed : masks);
}

void tb_render_CmdSetColorBlendEquationEXT(struct tb_commands *commands, uint32_t first, uint32_t count,
                                           const VkColorBlendEquationEXT *equations,
                                           PFN_vkCmdSetColorBlendEquationEXT down)
{
    struct tb_render_commands *render = commands->parts.render;
    VkColorBlendEquationEXT changed[TB_MAX_COLOR_ATTACHMENTS];
    for (uint32_t i = 0; is_tracked(first, count) && i < count; i++) {
        render->state.equations_set |= 1u << (first + i);
        render->state.equations[first + i] = equations[i];
        changed[i] = render->drawn.is_emulated ? adapted_equation(commands, first + i) : equations[i];
    }
    down(commands->handle, first, count, is_tracked(first, count) ? changed : equations);
}

void tb_stencil_CmdSetDepthTestEnable(struct tb_commands *commands, VkBool32 is_enabled,
                                      PFN_vkCmdSetDepthTestEnable down)
{
    commands->parts.render->state.tests_depth = is_enabled;
    down(commands->handle, is_enabled && has_real_depth(commands));
}

void tb_stencil_CmdSetDepthBoundsTestEnable(struct tb_commands *commands, VkBool32 is_enabled,
                                            PFN_vkCmdSetDepthBoundsTestEnable down)
{
    commands->parts.render->state.tests_depth_bounds = is_enabled;
    down(commands->handle, is_enabled && has_real_depth(commands));
}
