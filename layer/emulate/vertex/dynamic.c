// SPDX-License-Identifier: Apache-2.0
// Vertex input that is set while recording. State with an emulated format is held back until a draw, which binds the
// variant of the application's pipeline or shaders that suits it.
#include "emulate/vertex/dynamic.h"

#include "emulate/depth/draws.h"
#include "generated/emulate/steps.h"

VkResult tb_vertex_dynamic_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.vertex_dynamic = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.vertex_dynamic);
    return cmd_buffer->parts.vertex_dynamic ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_vertex_dynamic_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_vertex_dynamic_cmd_buffer *state = cmd_buffer->parts.vertex_dynamic;
    tb_free(state->bindings);
    tb_free(state->attributes);
    *state = (struct tb_vertex_dynamic_cmd_buffer){.is_stale = false};
}

void tb_vertex_dynamic_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_vertex_dynamic_cmd_buffer_reset(cmd_buffer);
    tb_free(cmd_buffer->parts.vertex_dynamic);
}

static void note_change(struct tb_vertex_dynamic_cmd_buffer *state)
{
    state->is_stale = state->emulated || state->has_variant;
}

void tb_vertex_dynamic_before_CmdBindPipeline(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                              VkPipeline pipeline)
{
    struct tb_vertex_dynamic_cmd_buffer *state = cmd_buffer->parts.vertex_dynamic;
    if (bind_point != VK_PIPELINE_BIND_POINT_GRAPHICS)
        return;
    state->has_variant = false;
    state->variant = NULL;
    note_change(state);
}

void tb_vertex_dynamic_before_CmdBindShadersEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                                const VkShaderStageFlagBits *stages, const VkShaderEXT *shaders)
{
    struct tb_vertex_dynamic_cmd_buffer *state = cmd_buffer->parts.vertex_dynamic;
    for (uint32_t i = 0; i < count; i++) {
        if (stages[i] == VK_SHADER_STAGE_COMPUTE_BIT)
            continue;
        state->variant = NULL;
        note_change(state);
    }
}

void tb_vertex_dynamic_CmdSetVertexInputEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t binding_count,
                                            const VkVertexInputBindingDescription2EXT *bindings,
                                            uint32_t attribute_count,
                                            const VkVertexInputAttributeDescription2EXT *attributes,
                                            PFN_vkCmdSetVertexInputEXT down)
{
    struct tb_vertex_dynamic_cmd_buffer *state = cmd_buffer->parts.vertex_dynamic;
    state->emulated = VK_FORMAT_UNDEFINED;
    for (uint32_t i = 0; i < attribute_count && !state->emulated; i++)
        if (tb_vertex_is_emulated(cmd_buffer->device, attributes[i].format))
            state->emulated = state->last_emulated = attributes[i].format;
    note_change(state);
    state->binding_count = state->attribute_count = 0;
    if (!state->emulated) {
        down(cmd_buffer->handle, binding_count, bindings, attribute_count, attributes);
        return;
    }

    if (!tb_reserve(cmd_buffer->allocator, &state->bindings, &state->binding_capacity, binding_count,
                    sizeof *bindings) ||
        !tb_reserve(cmd_buffer->allocator, &state->attributes, &state->attribute_capacity, attribute_count,
                    sizeof *state->attributes)) {
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
        return;
    }
    state->binding_count = binding_count;
    for (uint32_t i = 0; i < binding_count; i++) {
        state->bindings[i] = bindings[i];
        state->bindings[i].pNext = NULL;
    }
    state->attribute_count = attribute_count;
    for (uint32_t i = 0; i < attribute_count; i++)
        state->attributes[i] = (VkVertexInputAttributeDescription){attributes[i].location, attributes[i].binding,
                                                                   attributes[i].format, attributes[i].offset};
}

// The later of two strides counts (vkCmdBindVertexBuffers2), and the input that is held back reaches the driver last.
void tb_vertex_dynamic_before_CmdBindVertexBuffers2(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                                    const VkBuffer *buffers, const VkDeviceSize *offsets,
                                                    const VkDeviceSize *sizes, const VkDeviceSize *strides)
{
    struct tb_vertex_dynamic_cmd_buffer *state = cmd_buffer->parts.vertex_dynamic;
    for (uint32_t i = 0; strides && i < state->binding_count; i++)
        if (state->bindings[i].binding - first < count)
            state->bindings[i].stride = (uint32_t)strides[state->bindings[i].binding - first];
}

void tb_vertex_dynamic_before_CmdBindVertexBuffers3KHR(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                                       const VkBindVertexBuffer3InfoKHR *infos)
{
    struct tb_vertex_dynamic_cmd_buffer *state = cmd_buffer->parts.vertex_dynamic;
    for (uint32_t i = 0; i < state->binding_count; i++) {
        const uint32_t index = state->bindings[i].binding - first;
        if (index < count && infos[index].setStride)
            state->bindings[i].stride = (uint32_t)infos[index].addressRange.stride;
    }
}

struct tb_vertex_source *tb_vertex_bound_source(const struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_bind_point_state *point = &cmd_buffer->bound.points[TB_BIND_POINT_GRAPHICS];
    VkPipeline pipeline = point->pipeline;
    VkShaderEXT shader = tb_bound_shader(point, VK_SHADER_STAGE_VERTEX_BIT);
    // A variant for depth comparisons takes the place of the application's own.
    const struct tb_depth_point *depth =
        cmd_buffer->parts.depth ? &cmd_buffer->parts.depth->points[TB_BIND_POINT_GRAPHICS] : NULL;
    if (depth && pipeline && depth->pipeline)
        pipeline = depth->pipeline;
    if (depth && shader && depth->shaders[0])
        shader = depth->shaders[0];
    return pipeline ? tb_vertex_source_of_pipeline(cmd_buffer->device, pipeline)
                    : tb_vertex_source_of_shader(cmd_buffer->device, shader);
}

static void bind_program(struct tb_cmd_buffer *cmd_buffer, const struct tb_vertex_source *source,
                         const struct tb_program *program)
{
    VkShaderStageFlagBits stages[TB_MAX_LINKED_SHADERS];
    for (uint32_t i = 0; i < source->kept.shader_count; i++)
        stages[i] = source->kept.shader_infos[i].stage;
    if (source->kept.shader_count)
        cmd_buffer->device->next.CmdBindShadersEXT(cmd_buffer->handle, source->kept.shader_count, stages,
                                                   program->shaders);
    else
        cmd_buffer->device->next.CmdBindPipeline(cmd_buffer->handle, VK_PIPELINE_BIND_POINT_GRAPHICS,
                                                 program->pipeline);
}

static void set_planned_input(struct tb_cmd_buffer *cmd_buffer, const struct tb_fetch_plan *plan)
{
    const struct tb_vertex_dynamic_cmd_buffer *state = cmd_buffer->parts.vertex_dynamic;
    VkVertexInputAttributeDescription2EXT attributes[TB_FETCH_MAX_ATTRIBUTES];
    for (uint32_t i = 0; i < plan->attribute_count; i++)
        attributes[i] = (VkVertexInputAttributeDescription2EXT){
            .sType = VK_STRUCTURE_TYPE_VERTEX_INPUT_ATTRIBUTE_DESCRIPTION_2_EXT,
            .location = plan->attributes[i].location,
            .binding = plan->attributes[i].binding,
            .format = plan->attributes[i].format,
            .offset = plan->attributes[i].offset,
        };
    cmd_buffer->device->next.CmdSetVertexInputEXT(cmd_buffer->handle, state->binding_count, state->bindings,
                                                  plan->attribute_count, attributes);
}

static struct tb_vertex_inputs inputs_of_all_attributes(const struct tb_vertex_dynamic_cmd_buffer *state)
{
    uint64_t all = 0;
    for (uint32_t i = 0; i < state->attribute_count; i++)
        if (state->attributes[i].location < TB_PATCH_MAX_LOCATIONS)
            all |= UINT64_C(1) << state->attributes[i].location;
    return (struct tb_vertex_inputs){.locations = all, .by_component = {all, all, all, all}};
}

static VkResult choose_program(const struct tb_vertex_dynamic_cmd_buffer *state, struct tb_vertex_source *source,
                               struct tb_vertex_job *job, bool is_for_any_shader, const struct tb_program **program)
{
    struct tb_vertex_inputs inputs;
    VkResult result = tb_vertex_source_inputs(source, job, &inputs);
    if (result != VK_SUCCESS)
        return result;
    if (is_for_any_shader) {
        const uint64_t declared = inputs.locations;
        inputs = inputs_of_all_attributes(state);
        inputs.locations |= declared;
    }
    job->emulated = state->emulated;
    result =
        tb_fetch_plan_init(&job->plan, job->device, &inputs, state->attributes, state->attribute_count, &job->reason);
    return result == VK_SUCCESS ? tb_vertex_source_program(source, job, program) : result;
}

VkResult tb_vertex_catch_up(struct tb_cmd_buffer *cmd_buffer, struct tb_vertex_job *job, bool is_for_any_shader)
{
    struct tb_vertex_dynamic_cmd_buffer *state = cmd_buffer->parts.vertex_dynamic;
    struct tb_vertex_source *source = tb_vertex_bound_source(cmd_buffer);
    if (source) {
        const struct tb_program *program = &source->kept.original;
        const VkResult result =
            state->emulated ? choose_program(state, source, job, is_for_any_shader, &program) : VK_SUCCESS;
        if (result != VK_SUCCESS)
            return result;
        if (program != (state->has_variant ? state->variant : &source->kept.original)) {
            if (state->capture.is_active && program->pipeline) {
                job->reason = "the pipeline cannot be exchanged once transform feedback has captured a draw. End it "
                              "before the vertex input changes";
                return VK_ERROR_FORMAT_NOT_SUPPORTED;
            }
            bind_program(cmd_buffer, source, program);
            state->has_variant = program != &source->kept.original;
            state->variant = program;
        }
        if (state->emulated)
            set_planned_input(cmd_buffer, &job->plan);
    }
    state->is_stale = false;
    return VK_SUCCESS;
}

static void refuse_draw(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, const char *reason)
{
    const struct tb_vertex_dynamic_cmd_buffer *state = cmd_buffer->parts.vertex_dynamic;
    tb_vertex_report(cmd_buffer->device, tb_command_names[call->command], "nothing is drawn", state->last_emulated,
                     reason);
    call->is_refused = true;
}

// Out of line, so that a draw with nothing to do needs no room for a job.
__attribute__((noinline)) static void prepare_draw(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_vertex_job job = {.device = cmd_buffer->device};
    const VkResult result = tb_vertex_catch_up(cmd_buffer, &job, false);
    if (result == VK_ERROR_FORMAT_NOT_SUPPORTED && job.reason) {
        refuse_draw(call, cmd_buffer, job.reason);
    } else if (result != VK_SUCCESS) {
        tb_cmd_buffer_fail(cmd_buffer, result);
        call->is_refused = true;
    }
}

void tb_vertex_dynamic_draw(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    if (cmd_buffer->parts.vertex_dynamic->is_stale)
        prepare_draw(call, cmd_buffer);
    tb_vertex_start_capture(cmd_buffer);
}

// Its info names the pipeline that must be bound, and its preprocessing sees no vertex input.
void tb_vertex_dynamic_CmdExecuteGeneratedCommandsNV(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                                     VkBool32 is_preprocessed, const VkGeneratedCommandsInfoNV *info)
{
    if (info->pipelineBindPoint != VK_PIPELINE_BIND_POINT_GRAPHICS)
        return;
    if (cmd_buffer->parts.vertex_dynamic->emulated && tb_vertex_bound_source(cmd_buffer))
        refuse_draw(call, cmd_buffer,
                    "VK_NV_device_generated_commands cannot take it as dynamic state. Use static vertex input");
    else
        tb_vertex_dynamic_draw(call, cmd_buffer);
}
