// SPDX-License-Identifier: Apache-2.0
// Device-generated commands name their pipeline, shaders or execution set, which must then be the variants' too.
#include "emulate/vertex/dynamic.h"
#include "emulate/vertex/execution_sets.h"
#include "generated/emulate/steps.h"
#include "vk/chain.h"

static void name_variant(struct tb_arena *arena, const struct tb_cmd_buffer *state_buffer,
                         VkGeneratedCommandsInfoEXT *info)
{
    const struct tb_program *variant = state_buffer->parts.vertex_dynamic->variant;
    VkGeneratedCommandsPipelineInfoEXT *pipeline =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_GENERATED_COMMANDS_PIPELINE_INFO_EXT);
    if (pipeline && variant->pipeline)
        pipeline->pipeline = variant->pipeline;

    VkGeneratedCommandsShaderInfoEXT *named =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_GENERATED_COMMANDS_SHADER_INFO_EXT);
    VkShaderEXT *shaders =
        named ? tb_arena_copy(arena, named->pShaders, named->shaderCount, sizeof(VkShaderEXT)) : NULL;
    if (!shaders)
        return;
    named->pShaders = shaders;
    const struct tb_kept_info *kept = &tb_vertex_bound_source(state_buffer)->kept;
    const struct tb_bind_point_state *point = &state_buffer->bound.points[TB_BIND_POINT_GRAPHICS];
    for (uint32_t i = 0; i < named->shaderCount; i++)
        for (uint32_t linked = 0; linked < kept->shader_count; linked++)
            if (shaders[i] == tb_bound_shader(point, kept->shader_infos[linked].stage))
                shaders[i] = variant->shaders[linked];
}

// The application has measured its own shaders (VUID-VkGeneratedCommandsInfoEXT-preprocessSize-11071).
static bool fits_preprocess_buffer(const struct tb_device *device, const VkGeneratedCommandsInfoEXT *info)
{
    const VkGeneratedCommandsMemoryRequirementsInfoEXT question = {
        .sType = VK_STRUCTURE_TYPE_GENERATED_COMMANDS_MEMORY_REQUIREMENTS_INFO_EXT,
        .pNext = info->pNext,
        .indirectExecutionSet = info->indirectExecutionSet,
        .indirectCommandsLayout = info->indirectCommandsLayout,
        .maxSequenceCount = info->maxSequenceCount,
        .maxDrawCount = info->maxDrawCount,
    };
    VkMemoryRequirements2 answer = {.sType = VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};
    device->next.GetGeneratedCommandsMemoryRequirementsEXT(device->handle, &question, &answer);
    return answer.memoryRequirements.size <= info->preprocessSize;
}

// Preprocessing and execution see the same state, so they come to the same variants.
static VkResult use_variants(struct tb_arena *arena, struct tb_cmd_buffer *state_buffer, struct tb_vertex_job *job,
                             VkGeneratedCommandsInfoEXT *info)
{
    const struct tb_vertex_dynamic_cmd_buffer *state = state_buffer->parts.vertex_dynamic;
    if (!(info->shaderStages & VK_SHADER_STAGE_VERTEX_BIT) || !tb_vertex_bound_source(state_buffer))
        return VK_SUCCESS;
    VkResult result = tb_vertex_catch_up(state_buffer, job, info->indirectExecutionSet != VK_NULL_HANDLE);
    if (result != VK_SUCCESS || !state->has_variant)
        return result;

    if (info->indirectExecutionSet)
        result = tb_vertex_shadow_set(job, info->indirectExecutionSet, &info->indirectExecutionSet);
    name_variant(arena, state_buffer, info);
    if (arena->has_failed)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    if (result != VK_SUCCESS || fits_preprocess_buffer(job->device, info))
        return result;
    job->reason = "the driver wants a larger preprocess buffer for the patched shader. Use static vertex input";
    return VK_ERROR_FORMAT_NOT_SUPPORTED;
}

// False if the command is to be left out.
static bool prepare(struct tb_arena *arena, struct tb_cmd_buffer *cmd_buffer, struct tb_cmd_buffer *state_buffer,
                    const char *command, VkGeneratedCommandsInfoEXT *info)
{
    struct tb_vertex_job job = {.device = cmd_buffer->device};
    const VkResult result = use_variants(arena, state_buffer, &job, info);
    const bool is_refused = result == VK_ERROR_FORMAT_NOT_SUPPORTED && job.reason;
    if (is_refused)
        tb_vertex_report(job.device, command, "nothing is drawn", state_buffer->parts.vertex_dynamic->last_emulated,
                         job.reason);
    tb_cmd_buffer_fail(cmd_buffer, is_refused ? VK_ERROR_VALIDATION_FAILED_EXT : result);
    return result == VK_SUCCESS;
}

void tb_vertex_dynamic_CmdExecuteGeneratedCommandsEXT(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_preprocessed,
                                                      const VkGeneratedCommandsInfoEXT *info,
                                                      PFN_vkCmdExecuteGeneratedCommandsEXT down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    VkGeneratedCommandsInfoEXT edited = *info;
    if (prepare(&arena, cmd_buffer, cmd_buffer, "vkCmdExecuteGeneratedCommandsEXT", &edited)) {
        tb_vertex_start_capture(cmd_buffer);
        down(cmd_buffer->handle, is_preprocessed, &edited);
    }
    tb_arena_finish(&arena);
}

void tb_vertex_dynamic_CmdPreprocessGeneratedCommandsEXT(struct tb_cmd_buffer *cmd_buffer,
                                                         const VkGeneratedCommandsInfoEXT *info, VkCommandBuffer state,
                                                         PFN_vkCmdPreprocessGeneratedCommandsEXT down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    VkGeneratedCommandsInfoEXT edited = *info;
    struct tb_cmd_buffer *state_buffer = tb_cmd_buffer_of(state);
    if (!state_buffer || prepare(&arena, cmd_buffer, state_buffer, "vkCmdPreprocessGeneratedCommandsEXT", &edited))
        down(cmd_buffer->handle, &edited, state);
    tb_arena_finish(&arena);
}
