// SPDX-License-Identifier: Apache-2.0
// Creates graphics pipelines. The shader is patched where it meets emulated attributes: at once, when libraries are
// linked, or at a draw.
#include "emulate/shaders/appendix.h"
#include "emulate/vertex/pipeline_info.h"
#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "vk/format.h"
#include "vk/graphics_info.h"

// A create info on its way to the driver.
struct edit {
    VkGraphicsPipelineCreateInfo info;
    VkPipelineVertexInputStateCreateInfo input;
    VkShaderModule module;
    struct edit *groups; // one for each shader group after the first, in the arena
    uint32_t group_count;
    struct tb_arena arena;
};

static void edit_init(struct edit *edit, const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    edit->info = *info;
    edit->module = VK_NULL_HANDLE;
    edit->group_count = 0;
    tb_arena_init(&edit->arena, device->allocator);
}

static void finish_one(struct edit *edit, const struct tb_device *device)
{
    if (edit->module)
        device->next.DestroyShaderModule(device->handle, edit->module, device->allocator);
    tb_arena_finish(&edit->arena);
}

static void edit_finish(struct edit *edit, const struct tb_device *device)
{
    for (uint32_t i = 0; i < edit->group_count; i++)
        finish_one(&edit->groups[i], device);
    finish_one(edit, device);
}

static const VkGraphicsPipelineShaderGroupsCreateInfoNV *shader_groups_of(const VkGraphicsPipelineCreateInfo *info)
{
    return tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_SHADER_GROUPS_CREATE_INFO_NV);
}

static void replace_attributes(struct edit *edit, const VkVertexInputAttributeDescription *attributes, uint32_t count)
{
    edit->input = *edit->info.pVertexInputState;
    edit->input.pVertexAttributeDescriptions = tb_arena_copy(&edit->arena, attributes, count, sizeof *attributes);
    edit->input.vertexAttributeDescriptionCount = count;
    edit->info.pVertexInputState = &edit->input;
}

static VkResult replace_shader(struct edit *edit, struct tb_vertex_job *job, const struct tb_vertex_shader *shader)
{
    const struct tb_device *device = job->device;
    VkPipelineShaderStageCreateInfo *stages =
        tb_arena_copy(&edit->arena, edit->info.pStages, edit->info.stageCount, sizeof *stages);
    if (!stages)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    uint32_t *code = NULL;
    VkShaderModuleCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO};
    VkResult result =
        tb_vertex_shader_patch(shader, &job->plan.patch, device->allocator, &code, &info.codeSize, &job->reason);
    info.pCode = code;
    VkShaderModule module = VK_NULL_HANDLE;
    if (result == VK_SUCCESS)
        result = device->next.CreateShaderModule(device->handle, &info, device->allocator, &module);
    tb_free(code);
    if (result != VK_SUCCESS)
        return result;

    VkPipelineShaderStageCreateInfo *stage = stages + (tb_pipeline_info_vertex_stage(&edit->info) - edit->info.pStages);
    tb_chain_remove(&edit->arena, stage, VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO);
    stage->module = edit->module = module;
    TB_DEBUG_NAME(device, SHADER_MODULE, module, "patched vertex shader");
    edit->info.pStages = stages;
    return VK_SUCCESS;
}

static VkResult replace_libraries(struct edit *edit, struct tb_vertex_job *job)
{
    VkPipelineLibraryCreateInfoKHR *info =
        tb_chain_edit(&edit->arena, &edit->info, VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR);
    if (!info)
        return VK_SUCCESS;
    VkPipeline *libraries = tb_arena_copy(&edit->arena, info->pLibraries, info->libraryCount, sizeof(VkPipeline));
    info->pLibraries = libraries;
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; libraries && result == VK_SUCCESS && i < info->libraryCount; i++) {
        struct tb_vertex_source *library = tb_vertex_source_of_pipeline(job->device, libraries[i]);
        const struct tb_program *program = NULL;
        if (library) {
            result = tb_vertex_source_program(library, job, &program);
            libraries[i] = program->pipeline;
        }
    }
    return result;
}

// Makes the info follow the job's plan. `source` is where the info is kept, or NULL if it is the application's.
static VkResult apply_plan(struct edit *edit, struct tb_vertex_job *job, const struct tb_vertex_source *source)
{
    const struct tb_vertex_halves own = tb_pipeline_info_own_halves(job->device, &edit->info);
    VkResult result = replace_libraries(edit, job);
    if (own.emulated)
        replace_attributes(edit, job->plan.attributes, job->plan.attribute_count);
    if (result == VK_SUCCESS && own.has_shader && job->plan.patch.converted)
        result = replace_shader(edit, job, source ? &source->halves.shader : &own.shader);
    return edit->arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : result;
}

VkResult tb_vertex_pipeline_variant(const struct tb_vertex_source *source, struct tb_vertex_job *job,
                                    VkPipeline *pipeline)
{
    const struct tb_device *device = job->device;
    if (shader_groups_of(&source->kept.graphics)) {
        job->reason = "a pipeline with shader groups is only patched when it is created. Use static vertex input";
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    }
    struct edit edit;
    edit_init(&edit, device, &source->kept.graphics);
    VkResult result = apply_plan(&edit, job, source);
    if (result == VK_SUCCESS)
        result = device->next.CreateGraphicsPipelines(device->handle, job->cache, 1, &edit.info, device->allocator,
                                                      pipeline);
    edit_finish(&edit, device);
    return result;
}

static VkResult join_halves(struct edit *edit, struct tb_device *device, VkPipelineCache cache,
                            const struct tb_vertex_halves *halves)
{
    const VkVertexInputAttributeDescription *attributes = halves->emulated->pVertexAttributeDescriptions;
    const uint32_t count = halves->emulated->vertexAttributeDescriptionCount;
    struct tb_vertex_job job = {
        .device = device,
        .cache = cache,
        .must_not_compile =
            tb_pipeline_info_flags(&edit->info) & VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT,
    };
    struct tb_vertex_inputs inputs;
    VkResult result = tb_vertex_job_read_inputs(&job, &halves->shader, &inputs);
    if (result == VK_SUCCESS)
        result = tb_fetch_plan_init(&job.plan, device, &inputs, attributes, count, &job.reason);
    if (result == VK_SUCCESS)
        result = apply_plan(edit, &job, NULL);
    if (result == VK_ERROR_FORMAT_NOT_SUPPORTED && job.reason)
        tb_vertex_report(device, "vkCreateGraphicsPipelines", "the pipeline is not created",
                         tb_vertex_first_emulated(device, attributes, count), job.reason);
    return result;
}

// A group is the pipeline with other stages and vertex input.
static VkGraphicsPipelineCreateInfo info_of_group(const VkGraphicsPipelineCreateInfo *info,
                                                  const VkGraphicsShaderGroupCreateInfoNV *group)
{
    VkGraphicsPipelineCreateInfo whole = *info;
    whole.stageCount = group->stageCount;
    whole.pStages = group->pStages;
    whole.pVertexInputState = group->pVertexInputState;
    return whole;
}

static bool has_emulated_in_groups(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    const VkGraphicsPipelineShaderGroupsCreateInfoNV *groups = shader_groups_of(info);
    for (uint32_t i = 0; groups && i < groups->groupCount; i++) {
        const VkGraphicsPipelineCreateInfo whole = info_of_group(info, &groups->pGroups[i]);
        if (tb_pipeline_info_own_halves(device, &whole).emulated)
            return true;
    }
    return false;
}

// The first group repeats the pipeline's own state, which is patched by now
// (VUID-VkGraphicsPipelineShaderGroupsCreateInfoNV-pGroups-02881).
static VkResult patch_shader_groups(struct edit *edit, struct tb_device *device, VkPipelineCache cache)
{
    VkGraphicsPipelineShaderGroupsCreateInfoNV *info =
        tb_chain_edit(&edit->arena, &edit->info, VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_SHADER_GROUPS_CREATE_INFO_NV);
    if (!info)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    VkGraphicsShaderGroupCreateInfoNV *groups =
        tb_arena_copy(&edit->arena, info->pGroups, info->groupCount, sizeof *groups);
    edit->groups = tb_arena_alloc(&edit->arena, info->groupCount - 1, sizeof *edit->groups);
    if (edit->arena.has_failed)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    info->pGroups = groups;

    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; result == VK_SUCCESS && i < info->groupCount; i++) {
        struct edit *patched = edit;
        if (i > 0) {
            const VkGraphicsPipelineCreateInfo whole = info_of_group(&edit->info, &groups[i]);
            const struct tb_vertex_halves halves = tb_pipeline_info_own_halves(device, &whole);
            patched = &edit->groups[edit->group_count++];
            edit_init(patched, device, &whole);
            if (halves.emulated && halves.has_shader)
                result = join_halves(patched, device, cache, &halves);
        }
        groups[i].pStages = patched->info.pStages;
        groups[i].pVertexInputState = patched->info.pVertexInputState;
    }
    return result;
}

// A variant needs every stage's code. Whoever gives an identifier must be ready to be asked for that
// (VUID-VkPipelineShaderStageModuleIdentifierCreateInfoEXT-pNext-06851), but only now.
static bool has_identifier(const VkGraphicsPipelineCreateInfo *info)
{
    const VkFlags with_stages = VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT |
                                VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
    for (uint32_t i = 0; (tb_pipeline_info_subsets(info) & with_stages) && i < info->stageCount; i++) {
        const VkPipelineShaderStageModuleIdentifierCreateInfoEXT *identifier = tb_chain_find(
            info->pStages[i].pNext, VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_MODULE_IDENTIFIER_CREATE_INFO_EXT);
        if (identifier && identifier->identifierSize)
            return tb_pipeline_info_flags(info) & VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
    }
    return false;
}

static VkResult create_pipeline(struct edit *edit, struct tb_device *device, VkPipelineCache cache,
                                const VkAllocationCallbacks *allocator, VkPipeline *pipeline,
                                PFN_vkCreateGraphicsPipelines down)
{
    const bool has_groups_to_patch = has_emulated_in_groups(device, &edit->info);
    const struct tb_vertex_halves halves = tb_pipeline_info_halves(device, &edit->info);
    if (tb_pipeline_info_needs_keeping(&edit->info, &halves) && has_identifier(&edit->info))
        return VK_PIPELINE_COMPILE_REQUIRED;
    struct tb_vertex_source *source = NULL;
    VkResult result = VK_SUCCESS;
    if (tb_pipeline_info_needs_keeping(&edit->info, &halves)) {
        source = tb_pipeline_info_keep(device, &edit->info);
        result = source ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    if (halves.emulated && halves.has_shader)
        result = join_halves(edit, device, cache, &halves);
    else if (halves.emulated && halves.emulated == edit->info.pVertexInputState)
        replace_attributes(edit, NULL, 0); // a placeholder, which a variant replaces in every link with a shader
    if (result == VK_SUCCESS && has_groups_to_patch)
        result = patch_shader_groups(edit, device, cache);

    if (edit->arena.has_failed)
        result = VK_ERROR_OUT_OF_HOST_MEMORY;
    if (result == VK_SUCCESS)
        result = down(device->handle, cache, 1, &edit->info, allocator, pipeline);
    if (result != VK_SUCCESS || !source) {
        tb_vertex_source_destroy(source);
        return result;
    }

    source->kept.original.pipeline = *pipeline;
    result = tb_vertex_source_attach(source);
    if (result != VK_SUCCESS) {
        device->next.DestroyPipeline(device->handle, *pipeline, allocator);
        *pipeline = VK_NULL_HANDLE;
    }
    return result;
}

// An index into the batch means nothing once its pipelines are created one by one.
static void name_base_by_handle(struct edit *edit, const VkPipeline *created, uint32_t created_count)
{
    const int32_t index = edit->info.basePipelineIndex;
    if (!(tb_pipeline_info_flags(&edit->info) & VK_PIPELINE_CREATE_DERIVATIVE_BIT) || (uint32_t)index >= created_count)
        return;
    edit->info.basePipelineIndex = -1;
    edit->info.basePipelineHandle = created[index];
    if (!created[index])
        tb_pipeline_info_clear_flags(&edit->arena, &edit->info, &edit->info.flags, VK_PIPELINE_CREATE_DERIVATIVE_BIT);
}

static bool concerns_us(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    return tb_pipeline_info_may_be_patched(device, info) || has_emulated_in_groups(device, info);
}

VkResult tb_vertex_CreateGraphicsPipelines(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                           const VkGraphicsPipelineCreateInfo *infos,
                                           const VkAllocationCallbacks *allocator, VkPipeline *pipelines,
                                           PFN_vkCreateGraphicsPipelines down)
{
    uint32_t first = 0;
    while (first < count && !concerns_us(device, &infos[first]))
        first++;
    if (first == count)
        return down(device->handle, cache, count, infos, allocator, pipelines);

    for (uint32_t i = 0; i < count; i++)
        pipelines[i] = VK_NULL_HANDLE;
    VkResult worst = VK_SUCCESS;
    for (uint32_t i = 0; i < count; i++) {
        struct edit edit;
        edit_init(&edit, device, &infos[i]);
        name_base_by_handle(&edit, pipelines, i);
        const VkResult result = create_pipeline(&edit, device, cache, allocator, &pipelines[i], down);
        edit_finish(&edit, device);
        if (result == VK_SUCCESS)
            continue;
        if (worst >= VK_SUCCESS)
            worst = result;
        if (tb_pipeline_info_flags(&infos[i]) & VK_PIPELINE_CREATE_EARLY_RETURN_ON_FAILURE_BIT)
            break;
    }
    return worst;
}

// Any mandatory format that the shader can read as it does this one.
static VkFormat placeholder_format(VkFormat format)
{
    const enum tb_numeric numeric = tb_format_info(format)->numeric;
    return numeric == TB_NUMERIC_UINT   ? VK_FORMAT_R8_UINT
           : numeric == TB_NUMERIC_SINT ? VK_FORMAT_R8_SINT
                                        : VK_FORMAT_R8_UNORM;
}

// The shader may be an identifier, so nothing is patched. The driver gets placeholders, and the real attributes are
// mixed into its key.
VkResult tb_vertex_GetPipelineKeyKHR(struct tb_device *device, const VkPipelineCreateInfoKHR *info,
                                     VkPipelineBinaryKeyKHR *key, PFN_vkGetPipelineKeyKHR down)
{
    const VkGraphicsPipelineCreateInfo *graphics = tb_graphics_info_of(info);
    const VkPipelineVertexInputStateCreateInfo *input =
        graphics ? tb_pipeline_info_halves(device, graphics).emulated : NULL;
    if (!input)
        return down(device->handle, info, key);

    const uint32_t count = input->vertexAttributeDescriptionCount;
    struct edit edit;
    edit_init(&edit, device, graphics);
    VkVertexInputAttributeDescription *attributes =
        tb_arena_copy(&edit.arena, input->pVertexAttributeDescriptions, count, sizeof *attributes);
    for (uint32_t i = 0; attributes && i < count; i++)
        if (tb_vertex_is_emulated(device, attributes[i].format))
            attributes[i].format = placeholder_format(attributes[i].format);
    if (attributes && input == graphics->pVertexInputState)
        replace_attributes(&edit, attributes, count);
    const VkPipelineCreateInfoKHR changed = {info->sType, &edit.info};
    const VkResult result = edit.arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, key);
    edit_finish(&edit, device);
    if (result == VK_SUCCESS)
        tb_key_mix(key->key, key->keySize,
                   tb_hash_bytes(TB_HASH_SEED, input->pVertexAttributeDescriptions, count * sizeof *attributes));
    return result;
}
