// SPDX-License-Identifier: Apache-2.0
// Pipelines and shader objects. Only those that give the checks something to do get a slot.
#include "generated/validate/steps.h"
#include "objects/render_pass.h"
#include "report/message.h"
#include "validate/draw/program.h"
#include "vk/graphics_info.h"

// The programs of one call. They are built before it goes down, as the driver may give the handles much later.
struct tb_draw_batch {
    const char *command;
    VkPipeline *pipelines; // the application's array
    uint32_t count;
    struct tb_draw_program *programs[]; // NULL where there is nothing to check
};

struct kind {
    const char *command;
    size_t info_bytes;
    void (*build)(struct tb_draw_builder *builder, const void *info);
};

static void release_batch(struct tb_draw_batch *batch)
{
    for (uint32_t i = 0; batch && i < batch->count; i++)
        tb_draw_program_release(batch->programs[i]);
    tb_free(batch);
}

static bool matters(const struct tb_draw_program *program)
{
    return program->use_count || program->blend_mask || program->has_dynamic_blend || program->discards ||
           program->has_dynamic_discard;
}

// NULL if out of memory.
static struct tb_draw_batch *build_batch(struct tb_device *device, const struct kind *kind, uint32_t count,
                                         const void *infos)
{
    const VkAllocationCallbacks *allocator = device->allocator; // a held pipeline outlives its own
    struct tb_draw_batch *batch = tb_alloc(allocator, sizeof *batch + count * sizeof batch->programs[0]);
    for (uint32_t i = 0; batch && i < count; i++) {
        struct tb_draw_builder builder = {device, allocator, kind->command,
                                          tb_alloc(allocator, sizeof *builder.program)};
        if (builder.program)
            kind->build(&builder, (const char *)infos + i * kind->info_bytes);
        batch->programs[batch->count++] = builder.program;
        if (!builder.program || builder.is_out_of_memory) {
            release_batch(batch);
            return NULL;
        }
        tb_draw_program_settle(builder.program);
    }
    if (batch)
        batch->command = kind->command;
    return batch;
}

// `slot` is NULL if there was no memory for the object's record.
static void publish(struct tb_device *device, struct tb_draw_batch *batch, uint32_t index,
                    struct tb_draw_program **slot)
{
    if (!slot) {
        tb_draw_explain(device, batch->command, TB_SPIRV_OUT_OF_MEMORY);
        return;
    }
    tb_draw_program_release(*slot);
    *slot = batch->programs[index];
    batch->programs[index] = NULL;
}

static void publish_pipeline(struct tb_device *device, struct tb_draw_batch *batch, uint32_t index)
{
    if (!batch->pipelines[index] || !matters(batch->programs[index]))
        return;
    struct tb_pipeline *pipeline = tb_pipeline_ensure(device, batch->pipelines[index], NULL);
    publish(device, batch, index, pipeline ? &pipeline->parts.draw : NULL);
}

static void publish_shader(struct tb_device *device, struct tb_draw_batch *batch, uint32_t index, VkShaderEXT handle)
{
    if (!handle || !matters(batch->programs[index]))
        return;
    struct tb_shader *shader = tb_shader_ensure(device, handle, NULL);
    publish(device, batch, index, shader ? &shader->parts.draw : NULL);
}

void tb_draw_pipeline_finish(struct tb_pipeline *pipeline)
{
    tb_draw_program_release(pipeline->parts.draw);
}

void tb_draw_shader_finish(struct tb_shader *shader)
{
    tb_draw_program_release(shader->parts.draw);
}

void tb_draw_deferred_operation_finish(struct tb_deferred_operation *operation)
{
    release_batch(operation->parts.draw);
}

// The handles start as null, so that those which a failed call never wrote are not taken for pipelines.
static struct tb_draw_batch *begin_pipelines(struct tb_device *device, const struct kind *kind, uint32_t count,
                                             const void *infos, VkPipeline *pipelines)
{
    for (uint32_t i = 0; i < count; i++)
        pipelines[i] = VK_NULL_HANDLE;
    struct tb_draw_batch *batch = build_batch(device, kind, count, infos);
    if (batch)
        batch->pipelines = pipelines;
    return batch;
}

// Passes the result on. Some pipelines of a call may exist even though it failed.
static VkResult end_pipelines(struct tb_device *device, struct tb_draw_batch *batch, VkResult result)
{
    for (uint32_t i = 0; batch && i < batch->count; i++)
        publish_pipeline(device, batch, i);
    release_batch(batch);
    return result;
}

static bool has_color_attachments(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    if (!info->renderPass) {
        const VkPipelineRenderingCreateInfo *rendering =
            tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
        return rendering && rendering->colorAttachmentCount;
    }
    return tb_subpass_has(tb_render_pass_of(device, info->renderPass), info->subpass, TB_ROLE_COLOR);
}

static void add_blending(struct tb_draw_builder *builder, const VkGraphicsPipelineCreateInfo *info)
{
    struct tb_draw_program *program = builder->program;
    const VkPipelineColorBlendStateCreateInfo *blend = info->pColorBlendState;
    program->has_dynamic_blend = tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT);
    if (program->has_dynamic_blend || !has_color_attachments(builder->device, info) || !blend || !blend->pAttachments)
        return;
    for (uint32_t i = 0; i < TB_MIN(blend->attachmentCount, TB_MAX_COLOR_ATTACHMENTS); i++)
        program->blend_mask |= (blend->pAttachments[i].blendEnable ? 1u : 0u) << i;
}

static void build_graphics(struct tb_draw_builder *builder, const void *create_info)
{
    const VkGraphicsPipelineCreateInfo *info = create_info;
    const VkGraphicsPipelineLibraryFlagsEXT subsets = tb_graphics_info_subsets(info);
    const bool has_geometry = subsets & VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
    struct tb_draw_program *program = builder->program;
    program->discards = tb_graphics_info_discards(info);
    program->has_dynamic_discard =
        has_geometry && tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE);
    program->has_shader_groups =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_SHADER_GROUPS_CREATE_INFO_NV) != NULL;
    tb_draw_add_libraries(builder, tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR));

    if (has_geometry || (subsets & VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT && !program->discards))
        tb_draw_add_stages(builder, info->layout, info->stageCount, info->pStages);
    if (subsets & VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT && !program->discards)
        add_blending(builder, info);
}

static void build_compute(struct tb_draw_builder *builder, const void *create_info)
{
    const VkComputePipelineCreateInfo *info = create_info;
    tb_draw_add_stages(builder, info->layout, 1, &info->stage);
}

static void build_rays(struct tb_draw_builder *builder, const void *create_info)
{
    const VkRayTracingPipelineCreateInfoKHR *info = create_info;
    tb_draw_add_libraries(builder, info->pLibraryInfo);
    tb_draw_add_stages(builder, info->layout, info->stageCount, info->pStages);
}

static void build_rays_nv(struct tb_draw_builder *builder, const void *create_info)
{
    const VkRayTracingPipelineCreateInfoNV *info = create_info;
    tb_draw_add_stages(builder, info->layout, info->stageCount, info->pStages);
}

static void build_shader_object(struct tb_draw_builder *builder, const void *create_info)
{
    tb_draw_add_shader_object(builder, create_info);
}

VkResult tb_draw_CreateGraphicsPipelines(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                         const VkGraphicsPipelineCreateInfo *infos,
                                         const VkAllocationCallbacks *allocator, VkPipeline *pipelines,
                                         PFN_vkCreateGraphicsPipelines down)
{
    static const struct kind kind = {"vkCreateGraphicsPipelines", sizeof *infos, build_graphics};
    struct tb_draw_batch *batch = begin_pipelines(device, &kind, count, infos, pipelines);
    return batch ? end_pipelines(device, batch, down(device->handle, cache, count, infos, allocator, pipelines))
                 : VK_ERROR_OUT_OF_HOST_MEMORY;
}

VkResult tb_draw_CreateComputePipelines(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                        const VkComputePipelineCreateInfo *infos,
                                        const VkAllocationCallbacks *allocator, VkPipeline *pipelines,
                                        PFN_vkCreateComputePipelines down)
{
    static const struct kind kind = {"vkCreateComputePipelines", sizeof *infos, build_compute};
    struct tb_draw_batch *batch = begin_pipelines(device, &kind, count, infos, pipelines);
    return batch ? end_pipelines(device, batch, down(device->handle, cache, count, infos, allocator, pipelines))
                 : VK_ERROR_OUT_OF_HOST_MEMORY;
}

VkResult tb_draw_CreateRayTracingPipelinesNV(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                             const VkRayTracingPipelineCreateInfoNV *infos,
                                             const VkAllocationCallbacks *allocator, VkPipeline *pipelines,
                                             PFN_vkCreateRayTracingPipelinesNV down)
{
    static const struct kind kind = {"vkCreateRayTracingPipelinesNV", sizeof *infos, build_rays_nv};
    struct tb_draw_batch *batch = begin_pipelines(device, &kind, count, infos, pipelines);
    return batch ? end_pipelines(device, batch, down(device->handle, cache, count, infos, allocator, pipelines))
                 : VK_ERROR_OUT_OF_HOST_MEMORY;
}

VkResult tb_draw_CreateRayTracingPipelinesKHR(struct tb_device *device, VkDeferredOperationKHR operation,
                                              VkPipelineCache cache, uint32_t count,
                                              const VkRayTracingPipelineCreateInfoKHR *infos,
                                              const VkAllocationCallbacks *allocator, VkPipeline *pipelines,
                                              PFN_vkCreateRayTracingPipelinesKHR down)
{
    static const struct kind kind = {"vkCreateRayTracingPipelinesKHR", sizeof *infos, build_rays};
    struct tb_draw_batch *batch = begin_pipelines(device, &kind, count, infos, pipelines);
    if (!batch)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkResult result = down(device->handle, operation, cache, count, infos, allocator, pipelines);
    if (result != VK_OPERATION_DEFERRED_KHR)
        return end_pipelines(device, batch, result);
    struct tb_deferred_operation *record = tb_deferred_operation_ensure(device, operation, NULL);
    release_batch(record ? record->parts.draw : batch);
    if (record)
        record->parts.draw = batch;
    else
        tb_draw_explain(device, kind.command, TB_SPIRV_OUT_OF_MEMORY);
    return result;
}

// The application's array is valid until one of its threads learns that the operation is complete. The lock holds the
// others back while the first one reads it.
static void complete(struct tb_device *device, VkDeferredOperationKHR operation)
{
    struct tb_draw_device *draw = device->parts.draw;
    struct tb_deferred_operation *record = tb_deferred_operation_of(device, operation);
    if (!record)
        return;
    tb_mutex_lock(&draw->deferred_mutex);
    end_pipelines(device, record->parts.draw, VK_SUCCESS);
    record->parts.draw = NULL;
    tb_mutex_unlock(&draw->deferred_mutex);
}

VkResult tb_draw_DeferredOperationJoinKHR(struct tb_device *device, VkDeferredOperationKHR operation,
                                          PFN_vkDeferredOperationJoinKHR down)
{
    const VkResult result = down(device->handle, operation);
    if (result == VK_SUCCESS)
        complete(device, operation);
    return result;
}

VkResult tb_draw_GetDeferredOperationResultKHR(struct tb_device *device, VkDeferredOperationKHR operation,
                                               PFN_vkGetDeferredOperationResultKHR down)
{
    const VkResult result = down(device->handle, operation);
    if (result != VK_NOT_READY)
        complete(device, operation);
    return result;
}

VkResult tb_draw_CreateShadersEXT(struct tb_device *device, uint32_t count, const VkShaderCreateInfoEXT *infos,
                                  const VkAllocationCallbacks *allocator, VkShaderEXT *shaders,
                                  PFN_vkCreateShadersEXT down)
{
    static const struct kind kind = {"vkCreateShadersEXT", sizeof *infos, build_shader_object};
    for (uint32_t i = 0; i < count; i++)
        shaders[i] = VK_NULL_HANDLE;
    struct tb_draw_batch *batch = build_batch(device, &kind, count, infos);
    if (!batch)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkResult result = down(device->handle, count, infos, allocator, shaders);
    for (uint32_t i = 0; i < count; i++)
        publish_shader(device, batch, i, shaders[i]);
    release_batch(batch);
    return result;
}
