// SPDX-License-Identifier: Apache-2.0
#include "emulate/depth/source.h"

#include <string.h>

#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "objects/shader_module.h"
#include "vk/graphics_info.h"

struct tb_depth_variant {
    struct tb_depth_variant *next;
    struct tb_program program;
    uint32_t range_count;
    struct tb_descriptor_range ranges[];
};

// A variant has records, since other parts may have variants of it in turn.
static void destroy_variant(const struct tb_depth_source *source, struct tb_depth_variant *variant)
{
    struct tb_device *device = source->kept.device;
    if (variant->program.pipeline)
        tb_object_destroy(&device->objects, TB_OBJECT_PIPELINE, TB_KEY(variant->program.pipeline), device->allocator);
    for (uint32_t i = 0; i < source->kept.shader_count; i++)
        if (variant->program.shaders[i])
            tb_object_destroy(&device->objects, TB_OBJECT_SHADER, TB_KEY(variant->program.shaders[i]),
                              device->allocator);
    tb_free(variant);
}

void tb_depth_source_destroy(struct tb_depth_source *source)
{
    if (!source)
        return;
    while (source->variants) {
        struct tb_depth_variant *variant = source->variants;
        source->variants = variant->next;
        destroy_variant(source, variant);
    }
    tb_kept_finish(&source->kept);
    tb_free(source->compared.items);
    tb_free(source);
}

void tb_depth_pipeline_finish(struct tb_pipeline *pipeline)
{
    tb_depth_source_destroy(pipeline->parts.depth);
}

void tb_depth_shader_finish(struct tb_shader *shader)
{
    tb_depth_source_destroy(shader->parts.depth);
}

uint32_t tb_depth_stage_count(const VkGraphicsPipelineCreateInfo *info)
{
    const VkFlags with_stages = VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT |
                                VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
    return (tb_graphics_info_subsets(info) & with_stages) && info->pStages ? info->stageCount : 0;
}

// Gives a stage that compares a new module, which `*module` then names.
static VkResult patch_stage(struct tb_device *device, struct tb_arena *arena,
                            const struct tb_descriptor_ranges *clamped, VkPipelineShaderStageCreateInfo *stage,
                            VkShaderModule *module)
{
    size_t code_bytes = 0;
    const uint32_t *code = tb_shader_stage_code(device, stage, TB_NEED_DEPTH, &code_bytes);
    if (!tb_spirv_compares_depth(code, code_bytes))
        return VK_SUCCESS;
    uint32_t *patched = NULL;
    VkShaderModuleCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO};
    VkResult result = tb_spirv_clamp_references(code, code_bytes, clamped, device->allocator, &patched, &info.codeSize);
    info.pCode = patched;
    VkShaderModule created = VK_NULL_HANDLE;
    if (result == VK_SUCCESS)
        result = device->next.CreateShaderModule(device->handle, &info, device->allocator, &created);
    if (result == VK_SUCCESS) {
        stage->module = *module = created;
        tb_chain_remove(arena, stage, VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO);
        TB_DEBUG_NAME(device, SHADER_MODULE, created, "shader with clamped depth references");
        if (device->needs & TB_NEED_VERTEX)
            result = tb_vertex_after_CreateShaderModule(device, &info, device->allocator, module);
    }
    tb_free(patched);
    return arena->has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : result;
}

static void destroy_module(struct tb_device *device, VkShaderModule module)
{
    if (module)
        tb_object_destroy(&device->objects, TB_OBJECT_SHADER_MODULE, TB_KEY(module), device->allocator);
}

static VkResult make_compute(const struct tb_depth_source *source, struct tb_arena *arena,
                             const struct tb_descriptor_ranges *clamped, VkPipeline *pipeline)
{
    struct tb_device *device = source->kept.device;
    VkComputePipelineCreateInfo info = source->kept.compute;
    VkShaderModule module = VK_NULL_HANDLE;
    VkResult result = patch_stage(device, arena, clamped, &info.stage, &module);
    if (result == VK_SUCCESS)
        result = source->create_compute(device->handle, VK_NULL_HANDLE, 1, &info, device->allocator, pipeline);
    destroy_module(device, module);
    return result;
}

// NOLINTBEGIN(misc-no-recursion): libraries nest
static VkResult replace_libraries(const struct tb_device *device, struct tb_arena *arena,
                                  const struct tb_descriptor_ranges *clamped, VkGraphicsPipelineCreateInfo *info)
{
    VkPipelineLibraryCreateInfoKHR *links =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR);
    if (!links || !links->libraryCount)
        return VK_SUCCESS;
    VkPipeline *libraries = tb_arena_copy(arena, links->pLibraries, links->libraryCount, sizeof(VkPipeline));
    links->pLibraries = libraries;
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; libraries && result == VK_SUCCESS && i < links->libraryCount; i++) {
        struct tb_depth_source *library = tb_depth_source_of_pipeline(device, libraries[i]);
        const struct tb_program *program = NULL;
        if (library) {
            result = tb_depth_source_program(library, clamped, &program);
            libraries[i] = program->pipeline;
        }
    }
    return result;
}

static VkResult make_graphics(const struct tb_depth_source *source, struct tb_arena *arena,
                              const struct tb_descriptor_ranges *clamped, VkPipeline *pipeline)
{
    struct tb_device *device = source->kept.device;
    VkGraphicsPipelineCreateInfo info = source->kept.graphics;
    const uint32_t count = tb_depth_stage_count(&info);
    VkPipelineShaderStageCreateInfo *stages = count ? tb_arena_copy(arena, info.pStages, count, sizeof *stages) : NULL;
    VkShaderModule *modules = tb_arena_alloc(arena, count + 1, sizeof(VkShaderModule));
    info.pStages = stages;
    VkResult result = replace_libraries(device, arena, clamped, &info);
    if (arena->has_failed)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    for (uint32_t i = 0; i < count; i++) {
        modules[i] = VK_NULL_HANDLE;
        if (result == VK_SUCCESS)
            result = patch_stage(device, arena, clamped, &stages[i], &modules[i]);
    }
    if (result == VK_SUCCESS)
        result = source->create_graphics(device->handle, VK_NULL_HANDLE, 1, &info, device->allocator, pipeline);
    for (uint32_t i = 0; i < count; i++)
        destroy_module(device, modules[i]);
    return result;
}

static VkResult make_shaders(const struct tb_depth_source *source, const struct tb_descriptor_ranges *clamped,
                             VkShaderEXT *shaders)
{
    const struct tb_device *device = source->kept.device;
    const uint32_t count = source->kept.shader_count;
    VkShaderCreateInfoEXT infos[TB_MAX_LINKED_SHADERS];
    uint32_t *patched[TB_MAX_LINKED_SHADERS] = {NULL};
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++) {
        VkShaderCreateInfoEXT *info = &infos[i];
        *info = source->kept.shader_infos[i];
        if (!info->pCode) {
            result = VK_ERROR_FORMAT_NOT_SUPPORTED;
        } else if (tb_spirv_compares_depth(info->pCode, info->codeSize)) {
            result = tb_spirv_clamp_references(info->pCode, info->codeSize, clamped, device->allocator, &patched[i],
                                               &info->codeSize);
            info->pCode = patched[i];
        }
    }
    if (result == VK_SUCCESS)
        result = source->create_shaders(device->handle, count, infos, device->allocator, shaders);
    for (uint32_t i = 0; i < count; i++)
        tb_free(patched[i]);
    return result;
}

static VkResult add_variant(struct tb_depth_source *source, const struct tb_descriptor_ranges *clamped)
{
    const struct tb_device *device = source->kept.device;
    if (source->kept.has_unknown_struct)
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    const size_t ranges_bytes = clamped->count * sizeof *clamped->items;
    struct tb_depth_variant *variant = tb_alloc(device->allocator, sizeof *variant + ranges_bytes);
    if (!variant)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    struct tb_program *program = &variant->program;
    const VkResult result = source->kept.shader_count     ? make_shaders(source, clamped, program->shaders)
                            : source->is_compute_pipeline ? make_compute(source, &arena, clamped, &program->pipeline)
                                                          : make_graphics(source, &arena, clamped, &program->pipeline);
    tb_arena_finish(&arena);
    if (result != VK_SUCCESS) {
        destroy_variant(source, variant);
        return result;
    }
    TB_DEBUG_NAME(device, PIPELINE, program->pipeline, "variant with clamped depth references");
    for (uint32_t i = 0; i < source->kept.shader_count; i++)
        TB_DEBUG_NAME(device, SHADER_EXT, program->shaders[i], "variant with clamped depth references");
    variant->range_count = clamped->count;
    memcpy(variant->ranges, clamped->items, ranges_bytes);
    variant->next = source->variants;
    source->variants = variant;
    return VK_SUCCESS;
}

VkResult tb_depth_source_program(struct tb_depth_source *source, const struct tb_descriptor_ranges *clamped,
                                 const struct tb_program **program)
{
    *program = &source->kept.original;
    if (!clamped->count)
        return VK_SUCCESS;

    VkResult result = VK_SUCCESS;
    tb_mutex_lock(&source->mutex);
    const struct tb_depth_variant *variant = source->variants;
    while (variant && (variant->range_count != clamped->count ||
                       memcmp(variant->ranges, clamped->items, clamped->count * sizeof *clamped->items) != 0))
        variant = variant->next;
    if (!variant) {
        result = add_variant(source, clamped);
        variant = source->variants;
    }
    tb_mutex_unlock(&source->mutex);
    if (result == VK_SUCCESS)
        *program = &variant->program;
    return result;
}
// NOLINTEND(misc-no-recursion)
