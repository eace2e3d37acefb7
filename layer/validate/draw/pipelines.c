#include "validate/draw/pipelines.h"

#include "generated/entry/hooks.h"
#include "report/message.h"
#include "validate/passes/render_pass.h"
#include "vk/graphics_info.h"

// The programs of one call. They are built before it goes down, as the driver may give the handles much later.
struct batch {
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

void tb_draw_batch_release(void *record)
{
    struct batch *batch = record;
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
static struct batch *build_batch(struct tb_device *device, const VkAllocationCallbacks *allocator,
                                 const struct kind *kind, uint32_t count, const void *infos)
{
    allocator = tb_device_allocator(device, allocator);
    struct batch *batch = tb_alloc(allocator, sizeof *batch + count * sizeof batch->programs[0]);
    for (uint32_t i = 0; batch && i < count; i++) {
        struct tb_draw_builder builder = {device, allocator, kind->command,
                                          tb_alloc(allocator, sizeof *builder.program)};
        if (builder.program)
            kind->build(&builder, (const char *)infos + i * kind->info_bytes);
        batch->programs[batch->count++] = builder.program;
        if (!builder.program || builder.is_out_of_memory) {
            tb_draw_batch_release(batch);
            return NULL;
        }
        tb_draw_program_settle(builder.program);
    }
    if (batch)
        batch->command = kind->command;
    return batch;
}

static void publish(struct tb_device *device, struct batch *batch, uint32_t index, struct tb_map *map, uint64_t key)
{
    struct tb_draw_program *program = batch->programs[index];
    if (!key || !matters(program))
        return;
    batch->programs[index] = NULL;
    if (tb_map_put(map, key, program, tb_draw_program_release) != VK_SUCCESS)
        tb_draw_explain(device, batch->command, TB_SPIRV_OUT_OF_MEMORY);
}

// The handles start as null, so that those which a failed call never wrote are not taken for pipelines.
static struct batch *begin_pipelines(struct tb_device *device, const VkAllocationCallbacks *allocator,
                                     const struct kind *kind, uint32_t count, const void *infos, VkPipeline *pipelines)
{
    for (uint32_t i = 0; i < count; i++)
        pipelines[i] = VK_NULL_HANDLE;
    struct batch *batch = build_batch(device, allocator, kind, count, infos);
    if (batch)
        batch->pipelines = pipelines;
    return batch;
}

// Passes the result on. Some pipelines of a call may exist even though it failed.
static VkResult end_pipelines(struct tb_device *device, struct batch *batch, VkResult result)
{
    for (uint32_t i = 0; batch && i < batch->count; i++)
        publish(device, batch, i, &device->parts.draw->pipelines, TB_KEY(batch->pipelines[i]));
    tb_draw_batch_release(batch);
    return result;
}

static bool has_color_attachments(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    if (!info->renderPass) {
        const VkPipelineRenderingCreateInfo *rendering =
            tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
        return rendering && rendering->colorAttachmentCount;
    }
    const struct tb_render_pass *pass = tb_render_pass_of(device, info->renderPass);
    for (uint32_t i = 0; pass && i < pass->use_count; i++)
        if (pass->uses[i].subpass == info->subpass && pass->uses[i].role == TB_ROLE_COLOR)
            return true;
    return false;
}

static void add_blending(struct tb_draw_builder *builder, const VkGraphicsPipelineCreateInfo *info)
{
    struct tb_draw_program *program = builder->program;
    const VkPipelineColorBlendStateCreateInfo *blend = info->pColorBlendState;
    program->has_dynamic_blend = tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT);
    if (program->has_dynamic_blend || !has_color_attachments(builder->device, info) || !blend || !blend->pAttachments)
        return;
    for (uint32_t i = 0; i < TB_MIN(blend->attachmentCount, TB_DRAW_COLOR_SLOTS); i++)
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
    struct batch *batch = begin_pipelines(device, allocator, &kind, count, infos, pipelines);
    return batch ? end_pipelines(device, batch, down(device->handle, cache, count, infos, allocator, pipelines))
                 : VK_ERROR_OUT_OF_HOST_MEMORY;
}

VkResult tb_draw_CreateComputePipelines(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                        const VkComputePipelineCreateInfo *infos,
                                        const VkAllocationCallbacks *allocator, VkPipeline *pipelines,
                                        PFN_vkCreateComputePipelines down)
{
    static const struct kind kind = {"vkCreateComputePipelines", sizeof *infos, build_compute};
    struct batch *batch = begin_pipelines(device, allocator, &kind, count, infos, pipelines);
    return batch ? end_pipelines(device, batch, down(device->handle, cache, count, infos, allocator, pipelines))
                 : VK_ERROR_OUT_OF_HOST_MEMORY;
}

VkResult tb_draw_CreateRayTracingPipelinesNV(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                             const VkRayTracingPipelineCreateInfoNV *infos,
                                             const VkAllocationCallbacks *allocator, VkPipeline *pipelines,
                                             PFN_vkCreateRayTracingPipelinesNV down)
{
    static const struct kind kind = {"vkCreateRayTracingPipelinesNV", sizeof *infos, build_rays_nv};
    struct batch *batch = begin_pipelines(device, allocator, &kind, count, infos, pipelines);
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
    struct batch *batch = begin_pipelines(device, allocator, &kind, count, infos, pipelines);
    if (!batch)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkResult result = down(device->handle, operation, cache, count, infos, allocator, pipelines);
    if (result != VK_OPERATION_DEFERRED_KHR)
        return end_pipelines(device, batch, result);
    if (tb_map_put(&device->parts.draw->deferred, TB_KEY(operation), batch, tb_draw_batch_release) != VK_SUCCESS)
        tb_draw_explain(device, kind.command, TB_SPIRV_OUT_OF_MEMORY);
    return result;
}

// The application's array is valid until one of its threads learns that the operation is complete. The lock holds the
// others back while the first one reads it.
static void complete(struct tb_device *device, VkDeferredOperationKHR operation)
{
    struct tb_draw_device *draw = device->parts.draw;
    tb_mutex_lock(&draw->deferred_mutex);
    end_pipelines(device, tb_map_remove(&draw->deferred, TB_KEY(operation)), VK_SUCCESS);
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

void tb_draw_before_DestroyDeferredOperationKHR(struct tb_device *device, VkDeferredOperationKHR operation,
                                                const VkAllocationCallbacks *allocator)
{
    tb_draw_batch_release(tb_map_remove(&device->parts.draw->deferred, TB_KEY(operation)));
}

void tb_draw_before_DestroyPipeline(struct tb_device *device, VkPipeline pipeline,
                                    const VkAllocationCallbacks *allocator)
{
    tb_draw_program_release(tb_map_remove(&device->parts.draw->pipelines, TB_KEY(pipeline)));
}

VkResult tb_draw_CreateShadersEXT(struct tb_device *device, uint32_t count, const VkShaderCreateInfoEXT *infos,
                                  const VkAllocationCallbacks *allocator, VkShaderEXT *shaders,
                                  PFN_vkCreateShadersEXT down)
{
    static const struct kind kind = {"vkCreateShadersEXT", sizeof *infos, build_shader_object};
    for (uint32_t i = 0; i < count; i++)
        shaders[i] = VK_NULL_HANDLE;
    struct batch *batch = build_batch(device, allocator, &kind, count, infos);
    if (!batch)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkResult result = down(device->handle, count, infos, allocator, shaders);
    for (uint32_t i = 0; i < count; i++)
        publish(device, batch, i, &device->parts.draw->shaders, TB_KEY(shaders[i]));
    tb_draw_batch_release(batch);
    return result;
}

void tb_draw_before_DestroyShaderEXT(struct tb_device *device, VkShaderEXT shader,
                                     const VkAllocationCallbacks *allocator)
{
    tb_draw_program_release(tb_map_remove(&device->parts.draw->shaders, TB_KEY(shader)));
}
