// SPDX-License-Identifier: Apache-2.0
// Depth bias that the layer sets while recording, in two cases.
//
// A pre-rasterization library may not know its depth format, so its static bias can only be scaled once it is bound.
//
// Without VK_EXT_depth_bias_control, one unit for a float is g steps of 24-bit depth, where g is the power of two above
// the primitive's largest depth. The viewport adds the rest: moving each depth d by o * (1 - d) keeps its range within
// 0..1. A unit is then g + 1 - d steps, which lies between 1 and 2 as "Depth Bias Computation" asks. A negative bias
// would leave the range, and a clamp would miss the viewport's share, so those keep the float's unit.
#include "emulate/depth/bias.h"
#include "emulate/depth/device.h"
#include "emulate/render/render.h"
#include "emulate/shaders/kept_info.h"
#include "generated/emulate/steps.h"
#include "vk/graphics_info.h"

#define CHOSEN_ON_DEVICE                                                                                               \
    (VK_PIPELINE_CREATE_2_INDIRECT_BINDABLE_BIT_EXT | VK_PIPELINE_CREATE_2_INDIRECT_BINDABLE_BIT_NV)

struct given_bias {
    VkDepthBiasInfoEXT factors; // without a chain
    bool has_representation;
    VkDepthBiasRepresentationInfoEXT representation;
};

// The application's state. All false for a shader object.
struct tb_bias_pipeline {
    bool keeps_viewports; // the layer does not set them
    bool is_always_enabled;
    bool has_bias;
    bool has_viewports;
    uint32_t viewport_count; // 0 if it is dynamic
    struct given_bias bias;
    VkViewport viewports[TB_MAX_VIEWPORTS];
};

struct tb_bias_cmd_buffer {
    bool is_enabled;
    uint32_t viewport_count;
    uint32_t viewports_set; // a bit for each
    VkViewport viewports[TB_MAX_VIEWPORTS];

    // What the driver has that is not the application's dynamic state.
    bool has_own_bias;
    bool has_own_viewports;
};

static bool is_stored_as_floats(const struct tb_device *device, VkFormat format)
{
    return tb_depth_is_stored_as_floats(format, tb_plan_attachment(device->plan, format));
}

static bool can_shift(const VkDepthBiasInfoEXT *factors)
{
    return factors->depthBiasConstantFactor > 0 && factors->depthBiasClamp == 0;
}

// False for a pipeline that is left alone.
static bool describe(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info, VkFormat format,
                     struct tb_bias_pipeline *state)
{
    const VkGraphicsPipelineLibraryFlagsEXT subsets = tb_graphics_info_subsets(info);
    const VkPipelineRasterizationStateCreateInfo *raster = info->pRasterizationState;
    if (!device->parts.bias->is_scaled || !(subsets & VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT) ||
        tb_graphics_info_discards(info) || (tb_pipeline_info_flags(info) & CHOSEN_ON_DEVICE))
        return false;
    *state = (struct tb_bias_pipeline){
        .is_always_enabled = !tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_DEPTH_BIAS_ENABLE),
        .has_bias = raster && !tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_DEPTH_BIAS),
    };
    if ((state->is_always_enabled && !(raster && raster->depthBiasEnable)) ||
        (state->has_bias && raster->depthBiasConstantFactor == 0))
        return false;
    if (state->has_bias) {
        const VkDepthBiasRepresentationInfoEXT *representation =
            tb_chain_find(raster->pNext, VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT);
        state->bias.factors =
            (VkDepthBiasInfoEXT){VK_STRUCTURE_TYPE_DEPTH_BIAS_INFO_EXT, NULL, raster->depthBiasConstantFactor,
                                 raster->depthBiasClamp, raster->depthBiasSlopeFactor};
        state->bias.has_representation = representation != NULL;
        if (representation)
            state->bias.representation = *representation;
    }

    const bool knows_format =
        info->renderPass || (subsets & VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT);
    state->keeps_viewports = !device->parts.bias->shifts_viewports ||
                             (knows_format && !is_stored_as_floats(device, format)) ||
                             (state->has_bias && !can_shift(&state->bias.factors));
    if (state->keeps_viewports)
        return state->has_bias && !knows_format;

    const VkPipelineViewportStateCreateInfo *viewports = info->pViewportState;
    if (viewports && !tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT)) {
        state->viewport_count = TB_MIN(viewports->viewportCount, TB_MAX_VIEWPORTS);
        state->has_viewports = !tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_VIEWPORT) && viewports->pViewports;
        for (uint32_t i = 0; state->has_viewports && i < state->viewport_count; i++)
            state->viewports[i] = viewports->pViewports[i];
    }
    return true;
}

void tb_bias_take_over(const struct tb_device *device, struct tb_arena *arena, VkGraphicsPipelineCreateInfo *info,
                       VkFormat format)
{
    struct tb_bias_pipeline state;
    if (!describe(device, info, format, &state))
        return;
    VkPipelineDynamicStateCreateInfo dynamic = {.sType = VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO};
    if (info->pDynamicState)
        dynamic = *info->pDynamicState;
    VkDynamicState *states = tb_arena_alloc(arena, dynamic.dynamicStateCount + 2, sizeof *states);
    if (!states)
        return;
    for (uint32_t i = 0; i < dynamic.dynamicStateCount; i++)
        states[i] = dynamic.pDynamicStates[i];
    if (state.has_bias)
        states[dynamic.dynamicStateCount++] = VK_DYNAMIC_STATE_DEPTH_BIAS;
    if (state.has_viewports)
        states[dynamic.dynamicStateCount++] = VK_DYNAMIC_STATE_VIEWPORT;
    dynamic.pDynamicStates = states;
    info->pDynamicState = tb_arena_copy(arena, &dynamic, 1, sizeof dynamic);
}

static const struct tb_bias_pipeline *state_of(const struct tb_device *device, VkPipeline handle)
{
    const struct tb_pipeline *pipeline = tb_pipeline_of(device, handle);
    return pipeline ? pipeline->parts.bias : NULL;
}

VkResult tb_bias_remember(struct tb_device *device, const VkGraphicsPipelineCreateInfo *info, VkFormat format,
                          VkPipeline handle)
{
    struct tb_bias_pipeline own;
    const struct tb_bias_pipeline *state = describe(device, info, format, &own) ? &own : NULL;
    const VkPipelineLibraryCreateInfoKHR *links = tb_graphics_info_libraries(info);
    for (uint32_t i = 0; !state && i < links->libraryCount; i++)
        state = state_of(device, links->pLibraries[i]);
    if (!state)
        return VK_SUCCESS;
    struct tb_pipeline *pipeline = tb_pipeline_ensure(device, handle, NULL);
    if (pipeline && !pipeline->parts.bias)
        pipeline->parts.bias = tb_alloc(device->allocator, sizeof *state);
    if (!pipeline || !pipeline->parts.bias)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *pipeline->parts.bias = *state;
    return VK_SUCCESS;
}

VkResult tb_bias_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.bias = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.bias);
    return cmd_buffer->parts.bias ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_bias_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    *cmd_buffer->parts.bias = (struct tb_bias_cmd_buffer){.is_enabled = false};
}

void tb_bias_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_free(cmd_buffer->parts.bias);
}

static struct given_bias dynamic_bias(const struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_dynamic_state *dynamic = &cmd_buffer->bound.dynamic;
    return (struct given_bias){dynamic->bias, dynamic->has_bias_representation, dynamic->bias_representation};
}

static void set_bias(struct tb_cmd_buffer *cmd_buffer, const struct given_bias *given, bool is_shifted)
{
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_depth_bias adapted = tb_depth_adapt_bias(device, cmd_buffer->parts.render->drawn.depth_stencil,
                                                             given->factors.depthBiasConstantFactor,
                                                             given->has_representation ? &given->representation : NULL);
    VkDepthBiasInfoEXT bias = given->factors;
    bias.pNext = &adapted.representation;
    // The adapted factor has two units of the float, and the viewport stands for one of them.
    bias.depthBiasConstantFactor = is_shifted ? adapted.constant_factor / 2 : adapted.constant_factor;
    // Lavapipe keeps the last representation when it is given none. So where the layer has its own, each is spelled
    // out.
    if (adapted.has_representation || device->parts.bias->unit != TB_BIAS_UNIT_OF_FORMAT)
        device->next.CmdSetDepthBias2EXT(cmd_buffer->handle, &bias);
    else
        device->next.CmdSetDepthBias(cmd_buffer->handle, bias.depthBiasConstantFactor, bias.depthBiasClamp,
                                     bias.depthBiasSlopeFactor);
}

void tb_bias_set_dynamic(struct tb_cmd_buffer *cmd_buffer)
{
    const struct given_bias given = dynamic_bias(cmd_buffer);
    set_bias(cmd_buffer, &given, false);
}

static void set_viewports(struct tb_cmd_buffer *cmd_buffer, const struct tb_bias_pipeline *pipeline, float shift)
{
    const struct tb_bias_cmd_buffer *state = cmd_buffer->parts.bias;
    const struct tb_device_dispatch *next = &cmd_buffer->device->next;
    const uint32_t count = pipeline->viewport_count ? pipeline->viewport_count : state->viewport_count;
    VkViewport viewports[TB_MAX_VIEWPORTS];
    for (uint32_t i = 0; i < count; i++) {
        VkViewport *viewport = &viewports[i];
        *viewport = pipeline->has_viewports ? pipeline->viewports[i] : state->viewports[i];
        viewport->minDepth += shift * (1 - viewport->minDepth);
        viewport->maxDepth += shift * (1 - viewport->maxDepth);
        if (pipeline->viewport_count && (pipeline->has_viewports || (state->viewports_set >> i & 1)))
            next->CmdSetViewport(cmd_buffer->handle, i, 1, viewport);
    }
    if (count && !pipeline->viewport_count)
        next->CmdSetViewportWithCount(cmd_buffer->handle, count, viewports);
}

// Runs after each command that bears on the bias. All that it sets is dynamic in what is bound.
void tb_bias_update(struct tb_cmd_buffer *cmd_buffer)
{
    static const struct tb_bias_pipeline shader_objects;
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_bind_point_state *point = &cmd_buffer->bound.points[TB_BIND_POINT_GRAPHICS];
    const bool may_shift = device->parts.bias->shifts_viewports;
    const struct tb_bias_pipeline *pipeline =
        point->uses_shader_objects && may_shift ? &shader_objects : state_of(device, point->pipeline);
    if (!pipeline)
        return;

    struct tb_bias_cmd_buffer *state = cmd_buffer->parts.bias;
    const VkFormat format = cmd_buffer->parts.render->drawn.depth_stencil;
    const bool has_bias = pipeline->has_bias || cmd_buffer->bound.dynamic.has_bias;
    const struct given_bias given = pipeline->has_bias ? pipeline->bias : dynamic_bias(cmd_buffer);
    const bool is_shifted = !pipeline->keeps_viewports && has_bias && can_shift(&given.factors) &&
                            !given.has_representation && (pipeline->is_always_enabled || state->is_enabled) &&
                            is_stored_as_floats(device, format);
    if (has_bias && (pipeline->has_bias || is_shifted || state->has_own_bias))
        set_bias(cmd_buffer, &given, is_shifted);
    state->has_own_bias = pipeline->has_bias || is_shifted;

    if (pipeline->keeps_viewports || !(pipeline->has_viewports || is_shifted || state->has_own_viewports))
        return;
    const float steps = is_shifted ? (float)(1u << tb_format_component_bits(tb_format_info(format), 'D')) : 1;
    set_viewports(cmd_buffer, pipeline, is_shifted ? TB_MIN(given.factors.depthBiasConstantFactor / steps, 1) : 0);
    state->has_own_viewports = pipeline->has_viewports || is_shifted;
}

// The next pipeline may have this state static, and then it must not be set after the bind (VUID-vkCmdDraw-None-08608).
void tb_bias_before_CmdBindPipeline(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point, VkPipeline handle)
{
    struct tb_bias_cmd_buffer *state = cmd_buffer->parts.bias;
    if (bind_point != VK_PIPELINE_BIND_POINT_GRAPHICS)
        return;
    if (state->has_own_bias && cmd_buffer->bound.dynamic.has_bias)
        tb_bias_set_dynamic(cmd_buffer);
    if (state->has_own_viewports) {
        set_viewports(cmd_buffer, &(struct tb_bias_pipeline){.viewport_count = 0}, 0);
        set_viewports(cmd_buffer, &(struct tb_bias_pipeline){.viewport_count = TB_MAX_VIEWPORTS}, 0);
    }
    state->has_own_bias = state->has_own_viewports = false;
}

void tb_bias_after_CmdBindPipeline(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point, VkPipeline handle)
{
    if (bind_point == VK_PIPELINE_BIND_POINT_GRAPHICS && cmd_buffer->device->parts.bias->is_scaled)
        tb_bias_update(cmd_buffer);
}

void tb_bias_after_CmdSetViewport(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                  const VkViewport *viewports)
{
    struct tb_bias_cmd_buffer *state = cmd_buffer->parts.bias;
    if (!cmd_buffer->device->parts.bias->shifts_viewports)
        return;
    for (uint32_t i = 0; i < count && (uint64_t)first + i < TB_MAX_VIEWPORTS; i++) {
        state->viewports[first + i] = viewports[i];
        state->viewports_set |= 1u << (first + i);
    }
    tb_bias_update(cmd_buffer);
}

void tb_bias_after_CmdSetViewportWithCount(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                           const VkViewport *viewports)
{
    cmd_buffer->parts.bias->viewport_count = TB_MIN(count, TB_MAX_VIEWPORTS);
    tb_bias_after_CmdSetViewport(cmd_buffer, 0, count, viewports);
}

void tb_bias_after_CmdSetDepthBiasEnable(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_enabled)
{
    cmd_buffer->parts.bias->is_enabled = is_enabled;
    if (cmd_buffer->device->parts.bias->shifts_viewports)
        tb_bias_update(cmd_buffer);
}
