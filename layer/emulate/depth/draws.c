// SPDX-License-Identifier: Apache-2.0
#include "emulate/depth/draws.h"

#include "emulate/depth/descriptors.h"
#include "emulate/depth/source.h"
#include "generated/emulate/steps.h"
#include "report/message.h"

VkResult tb_depth_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.depth = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.depth);
    return cmd_buffer->parts.depth ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_depth_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_depth_cmd_buffer *state = cmd_buffer->parts.depth;
    *state = (struct tb_depth_cmd_buffer){.clamped = state->clamped};
}

void tb_depth_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_free(cmd_buffer->parts.depth->clamped.items);
    tb_free(cmd_buffer->parts.depth);
}

void tb_depth_before_CmdBindPipeline(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                     VkPipeline pipeline)
{
    if ((uint32_t)bind_point <= VK_PIPELINE_BIND_POINT_COMPUTE)
        cmd_buffer->parts.depth->points[bind_point] = (struct tb_depth_point){.is_stale = true};
}

void tb_depth_before_CmdBindPipelineShaderGroupNV(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                                  VkPipeline pipeline, uint32_t group)
{
    tb_depth_before_CmdBindPipeline(cmd_buffer, bind_point, pipeline);
}

void tb_depth_before_CmdBindShadersEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                       const VkShaderStageFlagBits *stages, const VkShaderEXT *shaders)
{
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t stage = stages[i];
        if (!stage || stage >> TB_SHADER_OBJECT_STAGES)
            continue;
        struct tb_depth_point *point =
            &cmd_buffer->parts.depth
                 ->points[stage == VK_SHADER_STAGE_COMPUTE_BIT ? TB_BIND_POINT_COMPUTE : TB_BIND_POINT_GRAPHICS];
        point->is_stale = true;
        point->pipeline = VK_NULL_HANDLE;
        point->shaders[__builtin_ctz(stage)] = VK_NULL_HANDLE;
    }
}

static void warn(const struct tb_call *call, const struct tb_cmd_buffer *cmd_buffer, const char *reason)
{
    tb_message(&cmd_buffer->device->instance->reporter, TB_SEVERITY_WARNING, "texelbridge-depth-reference",
               tb_command_names[call->command],
               "A UNORM depth format is stored as floats, so a comparison's reference must be clamped to 0..1 for it "
               "alone, but %s. A reference outside that range may compare wrongly. Keep it inside in the shader.",
               reason);
}

static void bind_pipeline(const struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index,
                          const struct tb_kept_info *kept, const struct tb_program *program)
{
    struct tb_depth_point *point = &cmd_buffer->parts.depth->points[index];
    VkPipeline variant = program == &kept->original ? VK_NULL_HANDLE : program->pipeline;
    if (variant == point->pipeline && (!variant || index == TB_BIND_POINT_GRAPHICS))
        return;
    if (index == TB_BIND_POINT_GRAPHICS && cmd_buffer->parts.depth->is_capturing) {
        warn(call, cmd_buffer, "no other pipeline can be bound while transform feedback is active");
        return;
    }
    point->pipeline = variant;
    if (cmd_buffer->device->needs & TB_NEED_VERTEX_DYNAMIC)
        tb_vertex_dynamic_before_CmdBindPipeline(cmd_buffer, (VkPipelineBindPoint)index, program->pipeline);
    cmd_buffer->device->next.CmdBindPipeline(cmd_buffer->handle, (VkPipelineBindPoint)index, program->pipeline);
}

static void bind_shaders(struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index, const struct tb_kept_info *kept,
                         const struct tb_program *program)
{
    struct tb_depth_point *point = &cmd_buffer->parts.depth->points[index];
    VkShaderStageFlagBits stages[TB_MAX_LINKED_SHADERS];
    bool differs = false;
    for (uint32_t i = 0; i < kept->shader_count; i++) {
        stages[i] = kept->shader_infos[i].stage;
        VkShaderEXT variant = program == &kept->original ? VK_NULL_HANDLE : program->shaders[i];
        VkShaderEXT *bound = &point->shaders[__builtin_ctz(stages[i]) % TB_SHADER_OBJECT_STAGES];
        differs |= *bound != variant || (variant && index == TB_BIND_POINT_COMPUTE);
        *bound = variant;
    }
    if (!differs)
        return;
    if (cmd_buffer->device->needs & TB_NEED_VERTEX_DYNAMIC)
        tb_vertex_dynamic_before_CmdBindShadersEXT(cmd_buffer, kept->shader_count, stages, program->shaders);
    cmd_buffer->device->next.CmdBindShadersEXT(cmd_buffer->handle, kept->shader_count, stages, program->shaders);
}

static void serve(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index,
                  struct tb_depth_source *source, bool needs_original)
{
    if (!source)
        return;
    struct tb_depth_cmd_buffer *state = cmd_buffer->parts.depth;
    state->points[index].compares = true;
    const struct tb_program *program = &source->kept.original;
    VkResult result = VK_SUCCESS;
    if (!tb_depth_find_clamped(cmd_buffer, index, source->uses_heaps, &source->compared, &state->clamped))
        result = VK_ERROR_OUT_OF_HOST_MEMORY;
    else if (!needs_original)
        result = tb_depth_source_program(source, &state->clamped, &program);
    else if (state->clamped.count)
        warn(call, cmd_buffer, "generated commands must keep the application's shaders");

    if (result == VK_ERROR_FORMAT_NOT_SUPPORTED)
        warn(call, cmd_buffer, "the layer cannot compile this shader again");
    else
        tb_cmd_buffer_fail(cmd_buffer, result);
    if (source->kept.shader_count)
        bind_shaders(cmd_buffer, index, &source->kept, program);
    else
        bind_pipeline(call, cmd_buffer, index, &source->kept, program);
}

static void catch_up(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index,
                     bool needs_original)
{
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_bind_point_state *bound = &cmd_buffer->bound.points[index];
    struct tb_depth_point *point = &cmd_buffer->parts.depth->points[index];
    point->is_stale = needs_original;
    point->compares = false;
    point->time = cmd_buffer->bound.time;
    if (bound->pipeline)
        serve(call, cmd_buffer, index, tb_depth_source_of_pipeline(device, bound->pipeline), needs_original);
    for (uint32_t stages = bound->shader_stages; stages; stages &= stages - 1)
        serve(call, cmd_buffer, index, tb_depth_source_of_shader(device, bound->shaders[__builtin_ctz(stages)]),
              needs_original);
}

void tb_depth_draw(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    if (!tb_depth_graphics_is_ready(cmd_buffer))
        catch_up(call, cmd_buffer, TB_BIND_POINT_GRAPHICS, false);
}

void tb_depth_dispatch(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    if (!tb_depth_compute_is_ready(cmd_buffer))
        catch_up(call, cmd_buffer, TB_BIND_POINT_COMPUTE, false);
}

void tb_depth_begin_capture(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    tb_depth_draw(call, cmd_buffer);
    cmd_buffer->parts.depth->is_capturing = true;
}

void tb_depth_end_capture(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.depth->is_capturing = false;
    cmd_buffer->parts.depth->points[TB_BIND_POINT_GRAPHICS].is_stale = true;
}

// Their info names the pipeline, the shaders or the execution set, and what is bound must match it.
static void prepare_generated(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages)
{
    for (enum tb_bind_point index = 0; cmd_buffer && index <= TB_BIND_POINT_COMPUTE; index++)
        if ((stages & tb_bind_points[index].stages) && cmd_buffer->device->parts.depth->has_had_emulated)
            catch_up(call, cmd_buffer, index, true);
}

void tb_depth_CmdExecuteGeneratedCommandsEXT(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                             VkBool32 is_preprocessed, const VkGeneratedCommandsInfoEXT *info)
{
    prepare_generated(call, cmd_buffer, info->shaderStages);
}

void tb_depth_CmdPreprocessGeneratedCommandsEXT(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                                const VkGeneratedCommandsInfoEXT *info, VkCommandBuffer state)
{
    prepare_generated(call, tb_cmd_buffer_of(state), info->shaderStages);
}

void tb_depth_CmdExecuteGeneratedCommandsNV(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                            VkBool32 is_preprocessed, const VkGeneratedCommandsInfoNV *info)
{
    prepare_generated(call, cmd_buffer, tb_bind_point_stages(info->pipelineBindPoint));
}
