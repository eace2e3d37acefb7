// SPDX-License-Identifier: Apache-2.0
// Gives each pipeline and shader object that compares depth its source. All reach the driver as they are.
#include "emulate/depth/source.h"
#include "emulate/shaders/shader_binaries.h"
#include "generated/emulate/steps.h"
#include "objects/shader_module.h"
#include "vk/graphics_info.h"

VkResult tb_depth_after_CreateShaderModule(struct tb_device *device, const VkShaderModuleCreateInfo *info,
                                           const VkAllocationCallbacks *allocator, VkShaderModule *handle)
{
    return tb_spirv_compares_depth(info->pCode, info->codeSize)
               ? tb_shader_module_copy_code(device, *handle, info, TB_NEED_DEPTH)
               : VK_SUCCESS;
}

// An identifier that the driver does not know makes the application give the code, which the layer must see.
static void disguise(VkShaderModuleIdentifierEXT *identifier)
{
    for (uint32_t i = 0; i < TB_MIN(identifier->identifierSize, sizeof identifier->identifier); i++)
        identifier->identifier[i] ^= UINT8_MAX;
}

void tb_depth_after_GetShaderModuleIdentifierEXT(struct tb_device *device, VkShaderModule handle,
                                                 VkShaderModuleIdentifierEXT *identifier)
{
    const struct tb_shader_module *module = tb_shader_module_of(device, handle);
    if (module && (module->needs & TB_NEED_DEPTH))
        disguise(identifier);
}

void tb_depth_after_GetShaderModuleCreateInfoIdentifierEXT(struct tb_device *device,
                                                           const VkShaderModuleCreateInfo *info,
                                                           VkShaderModuleIdentifierEXT *identifier)
{
    if (tb_spirv_compares_depth(info->pCode, info->codeSize))
        disguise(identifier);
}

static bool add_stage(const struct tb_device *device, const VkPipelineShaderStageCreateInfo *stage,
                      struct tb_descriptor_ranges *compared)
{
    size_t code_bytes = 0;
    const uint32_t *code = tb_shader_stage_code(device, stage, TB_NEED_DEPTH, &code_bytes);
    return tb_spirv_find_compared(code, code_bytes, device->allocator, compared);
}

static bool add_graphics(const struct tb_device *device, const VkGraphicsPipelineCreateInfo *info,
                         struct tb_descriptor_ranges *compared)
{
    bool has_room = true;
    for (uint32_t i = 0; has_room && i < tb_depth_stage_count(info); i++)
        has_room = add_stage(device, &info->pStages[i], compared);
    const VkPipelineLibraryCreateInfoKHR *links = tb_graphics_info_libraries(info);
    for (uint32_t i = 0; i < links->libraryCount; i++) {
        const struct tb_depth_source *library = tb_depth_source_of_pipeline(device, links->pLibraries[i]);
        for (uint32_t j = 0; library && has_room && j < library->compared.count; j++)
            has_room = tb_descriptor_ranges_add_binding(compared, device->allocator, library->compared.items[j].set,
                                                        library->compared.items[j].binding);
    }
    return has_room;
}

// Takes over `compared`. NULL if nothing is compared, or if `*has_room` is false afterwards.
static struct tb_depth_source *create_source(struct tb_device *device, struct tb_descriptor_ranges compared,
                                             bool *has_room)
{
    struct tb_depth_source *source = *has_room && compared.count ? tb_alloc(device->allocator, sizeof *source) : NULL;
    if (!source) {
        *has_room &= !compared.count;
        tb_free(compared.items);
        return NULL;
    }
    tb_kept_init(&source->kept, device);
    tb_mutex_init(&source->mutex);
    source->compared = compared;
    return source;
}

static bool uses_heaps(const void *next)
{
    const VkPipelineCreateFlags2CreateInfo *flags =
        tb_chain_find(next, VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO);
    return flags && (flags->flags & VK_PIPELINE_CREATE_2_DESCRIPTOR_HEAP_BIT_EXT);
}

// Without room, the pipeline is destroyed, and false is returned.
static bool attach(struct tb_device *device, struct tb_depth_source *source, bool has_room,
                   const VkAllocationCallbacks *allocator, VkPipeline *handle)
{
    struct tb_pipeline *pipeline = source && has_room ? tb_pipeline_ensure(device, *handle, NULL) : NULL;
    if (pipeline) {
        source->kept.original.pipeline = *handle;
        tb_depth_source_destroy(pipeline->parts.depth);
        pipeline->parts.depth = source;
    } else if (source || !has_room) {
        tb_depth_source_destroy(source);
        tb_object_destroy(&device->objects, TB_OBJECT_PIPELINE, TB_KEY(*handle), allocator);
        *handle = VK_NULL_HANDLE;
    }
    return *handle != VK_NULL_HANDLE;
}

VkResult tb_depth_CreateGraphicsPipelines(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                          const VkGraphicsPipelineCreateInfo *infos,
                                          const VkAllocationCallbacks *allocator, VkPipeline *handles,
                                          PFN_vkCreateGraphicsPipelines down)
{
    VkResult result = down(device->handle, cache, count, infos, allocator, handles);
    for (uint32_t i = 0; i < count; i++) {
        if (!handles[i])
            continue;
        struct tb_descriptor_ranges compared = {NULL, 0, 0};
        bool has_room = add_graphics(device, &infos[i], &compared);
        struct tb_depth_source *source = create_source(device, compared, &has_room);
        if (source) {
            source->create_graphics = down;
            source->uses_heaps = uses_heaps(infos[i].pNext);
            has_room = tb_kept_graphics_pipeline(&source->kept, &infos[i]);
        }
        if (!attach(device, source, has_room, allocator, &handles[i]))
            result = VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    return result;
}

VkResult tb_depth_CreateComputePipelines(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                         const VkComputePipelineCreateInfo *infos,
                                         const VkAllocationCallbacks *allocator, VkPipeline *handles,
                                         PFN_vkCreateComputePipelines down)
{
    VkResult result = down(device->handle, cache, count, infos, allocator, handles);
    for (uint32_t i = 0; i < count; i++) {
        if (!handles[i])
            continue;
        struct tb_descriptor_ranges compared = {NULL, 0, 0};
        bool has_room = add_stage(device, &infos[i].stage, &compared);
        struct tb_depth_source *source = create_source(device, compared, &has_room);
        if (source) {
            source->is_compute_pipeline = true;
            source->create_compute = down;
            source->uses_heaps = uses_heaps(infos[i].pNext);
            has_room = tb_kept_compute_pipeline(&source->kept, &infos[i]);
        }
        if (!attach(device, source, has_room, allocator, &handles[i]))
            result = VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    return result;
}

static bool is_linked(const VkShaderCreateInfoEXT *info)
{
    return info->flags & VK_SHADER_CREATE_LINK_STAGE_BIT_EXT;
}

// For the shader at `first` and those that are linked to it. False if out of memory.
static bool keep_shaders(struct tb_device *device, uint32_t count, const VkShaderCreateInfoEXT *infos,
                         const VkShaderEXT *handles, uint32_t first, PFN_vkCreateShadersEXT down)
{
    struct tb_descriptor_ranges compared = {NULL, 0, 0};
    bool has_room = true;
    for (uint32_t i = first; has_room && i < count; i++)
        if ((i == first || (is_linked(&infos[first]) && is_linked(&infos[i]))) &&
            infos[i].codeType == VK_SHADER_CODE_TYPE_SPIRV_EXT)
            has_room = tb_spirv_find_compared(infos[i].pCode, infos[i].codeSize, device->allocator, &compared);
    struct tb_depth_source *source = create_source(device, compared, &has_room);
    if (!source)
        return has_room;

    source->create_shaders = down;
    source->uses_heaps = infos[first].flags & VK_SHADER_CREATE_DESCRIPTOR_HEAP_BIT_EXT;
    struct tb_shader *shader = tb_kept_shaders(&source->kept, count, infos, handles, first)
                                   ? tb_shader_ensure(device, handles[first], NULL)
                                   : NULL;
    tb_depth_source_destroy(shader ? shader->parts.depth : source);
    if (shader)
        shader->parts.depth = source;
    return shader != NULL;
}

VkResult tb_depth_CreateShadersEXT(struct tb_device *device, uint32_t count, const VkShaderCreateInfoEXT *infos,
                                   const VkAllocationCallbacks *allocator, VkShaderEXT *handles,
                                   PFN_vkCreateShadersEXT down)
{
    VkResult result = down(device->handle, count, infos, allocator, handles);
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const VkShaderCreateInfoEXT *with_code = tb_shader_infos_with_code(&arena, count, infos);
    bool has_seen_linked = false;
    for (uint32_t i = 0; i < count; i++) {
        const bool is_first = !is_linked(&infos[i]) || !has_seen_linked;
        has_seen_linked |= is_linked(&infos[i]);
        if (handles[i] && is_first && (!with_code || !keep_shaders(device, count, with_code, handles, i, down))) {
            tb_object_destroy(&device->objects, TB_OBJECT_SHADER, TB_KEY(handles[i]), allocator);
            handles[i] = VK_NULL_HANDLE;
            result = VK_ERROR_OUT_OF_HOST_MEMORY;
        }
    }
    tb_arena_finish(&arena);
    return result;
}
