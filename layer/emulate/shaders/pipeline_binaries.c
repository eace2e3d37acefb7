// SPDX-License-Identifier: Apache-2.0
// A pipeline that is made from binaries has no code. So if it may need a patch, its first binary gets an appendix, from
// which the code is put back into the create info. The driver ignores it there, and the parts below do as they did.
#include <string.h>

#include "emulate/depth/source.h"
#include "emulate/shaders/appendix.h"
#include "emulate/vertex/pipeline_info.h"
#include "generated/emulate/steps.h"
#include "objects/shader_module.h"
#include "vk/graphics_info.h"

#define ANY_CODE TB_NEED_ALWAYS

// Any module may be a stage of such a pipeline.
VkResult tb_pipeline_binaries_after_CreateShaderModule(struct tb_device *device, const VkShaderModuleCreateInfo *info,
                                                       const VkAllocationCallbacks *allocator, VkShaderModule *handle)
{
    return tb_device_has(device, 0, VK_KHR_PIPELINE_BINARY_EXTENSION_NAME)
               ? tb_shader_module_copy_code(device, *handle, info, ANY_CODE)
               : VK_SUCCESS;
}

// The members that the create infos of graphics and compute pipelines share.
struct described {
    const void *next;
    const VkGraphicsPipelineCreateInfo *graphics; // or NULL
    uint32_t stage_count;
    const VkPipelineShaderStageCreateInfo *stages;
};

static struct described describe(const void *info)
{
    const VkGraphicsPipelineCreateInfo *graphics = info;
    const VkComputePipelineCreateInfo *compute = info;
    if (graphics->sType == VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO)
        return (struct described){graphics->pNext, graphics, tb_depth_stage_count(graphics), graphics->pStages};
    if (compute->sType == VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO)
        return (struct described){compute->pNext, NULL, 1, &compute->stage};
    return (struct described){.next = NULL};
}

static bool may_be_patched(const struct tb_device *device, struct described info)
{
    for (uint32_t i = 0; (device->needs & TB_NEED_DEPTH) && i < info.stage_count; i++) {
        size_t code_bytes = 0;
        const uint32_t *code = tb_shader_stage_code(device, &info.stages[i], TB_NEED_DEPTH, &code_bytes);
        if (tb_spirv_compares_depth(code, code_bytes))
            return true;
    }
    return (device->needs & TB_NEED_VERTEX) && info.graphics && tb_pipeline_info_may_be_patched(device, info.graphics);
}

static bool is_captured(struct described info)
{
    const VkPipelineCreateFlags2CreateInfo *flags =
        tb_chain_find(info.next, VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO);
    return flags && (flags->flags & VK_PIPELINE_CREATE_2_CAPTURE_DATA_BIT_KHR);
}

// False if out of memory.
static bool capture(struct tb_device *device, struct tb_arena *arena, struct described info, VkPipeline handle)
{
    if (!handle || !info.stage_count || !is_captured(info) || !may_be_patched(device, info))
        return true;
    struct tb_appendix_stage *stages = tb_arena_alloc(arena, info.stage_count, sizeof *stages);
    struct tb_pipeline *pipeline = stages ? tb_pipeline_ensure(device, handle, NULL) : NULL;
    if (!pipeline)
        return false;
    for (uint32_t i = 0; i < info.stage_count; i++) {
        const VkPipelineShaderStageCreateInfo *given = &info.stages[i];
        stages[i] = (struct tb_appendix_stage){
            .stage = given->stage,
            .mapping =
                tb_chain_find(given->pNext, VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT)};
        stages[i].code = tb_shader_stage_code(device, given, ANY_CODE, &stages[i].code_bytes);
    }
    tb_free(pipeline->parts.pipeline_binaries);
    pipeline->parts.pipeline_binaries = tb_appendix_create(device, info.stage_count, stages);
    return pipeline->parts.pipeline_binaries != NULL;
}

static const struct tb_appendix *appendix_of(const struct tb_device *device, VkPipelineBinaryKHR handle)
{
    const struct tb_pipeline_binary *binary = tb_pipeline_binary_of(device, handle);
    return binary ? binary->parts.pipeline_binaries : NULL;
}

static const struct tb_appendix *appendix_in(const struct tb_device *device, struct described info)
{
    const VkPipelineBinaryInfoKHR *binaries = tb_chain_find(info.next, VK_STRUCTURE_TYPE_PIPELINE_BINARY_INFO_KHR);
    return binaries && binaries->binaryCount && info.stage_count ? appendix_of(device, binaries->pPipelineBinaries[0])
                                                                 : NULL;
}

// VK_KHR_pipeline_binary requires maintenance5, which allows code in the chain.
static void restore_code(struct tb_arena *arena, const struct tb_appendix *appendix,
                         VkPipelineShaderStageCreateInfo *stage)
{
    struct tb_appendix_stage stored = {.stage = stage->stage};
    if (!tb_appendix_read(arena, appendix->bytes, appendix->size_bytes, &stored) || !stored.code_bytes)
        return;
    tb_chain_remove(arena, stage, VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO);
    tb_chain_remove(arena, stage, VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_MODULE_IDENTIFIER_CREATE_INFO_EXT);
    tb_appendix_chain_mapping(arena, stage, &stored);
    const VkShaderModuleCreateInfo code = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, stage->pNext, 0,
                                           stored.code_bytes, stored.code};
    stage->pNext = tb_arena_copy(arena, &code, 1, sizeof code);
    stage->module = VK_NULL_HANDLE;
}

static VkResult capture_all(struct tb_device *device, struct tb_arena *arena, uint32_t count, const void *infos,
                            size_t info_bytes, const VkAllocationCallbacks *allocator, VkPipeline *handles,
                            VkResult result)
{
    for (uint32_t i = 0; i < count; i++) {
        if (!capture(device, arena, describe((const char *)infos + i * info_bytes), handles[i])) {
            tb_object_destroy(&device->objects, TB_OBJECT_PIPELINE, TB_KEY(handles[i]), allocator);
            handles[i] = VK_NULL_HANDLE;
            result = VK_ERROR_OUT_OF_HOST_MEMORY;
        }
    }
    return result;
}

VkResult tb_pipeline_binaries_CreateGraphicsPipelines(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                                      const VkGraphicsPipelineCreateInfo *infos,
                                                      const VkAllocationCallbacks *allocator, VkPipeline *handles,
                                                      PFN_vkCreateGraphicsPipelines down)
{
    if (!tb_device_has(device, 0, VK_KHR_PIPELINE_BINARY_EXTENSION_NAME))
        return down(device->handle, cache, count, infos, allocator, handles);
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkGraphicsPipelineCreateInfo *changed = tb_arena_copy(&arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; i < count; i++) {
        handles[i] = VK_NULL_HANDLE;
        const struct tb_appendix *appendix = changed ? appendix_in(device, describe(&infos[i])) : NULL;
        VkPipelineShaderStageCreateInfo *stages =
            appendix ? tb_arena_copy(&arena, infos[i].pStages, infos[i].stageCount, sizeof *stages) : NULL;
        for (uint32_t j = 0; stages && j < infos[i].stageCount; j++)
            restore_code(&arena, appendix, &stages[j]);
        if (stages)
            changed[i].pStages = stages;
    }
    VkResult result = VK_ERROR_OUT_OF_HOST_MEMORY;
    if (changed && !arena.has_failed) {
        result = down(device->handle, cache, count, changed, allocator, handles);
        result = capture_all(device, &arena, count, changed, sizeof *changed, allocator, handles, result);
    }
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_pipeline_binaries_CreateComputePipelines(struct tb_device *device, VkPipelineCache cache, uint32_t count,
                                                     const VkComputePipelineCreateInfo *infos,
                                                     const VkAllocationCallbacks *allocator, VkPipeline *handles,
                                                     PFN_vkCreateComputePipelines down)
{
    if (!tb_device_has(device, 0, VK_KHR_PIPELINE_BINARY_EXTENSION_NAME))
        return down(device->handle, cache, count, infos, allocator, handles);
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkComputePipelineCreateInfo *changed = tb_arena_copy(&arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; i < count; i++) {
        handles[i] = VK_NULL_HANDLE;
        const struct tb_appendix *appendix = changed ? appendix_in(device, describe(&infos[i])) : NULL;
        if (appendix)
            restore_code(&arena, appendix, &changed[i].stage);
    }
    VkResult result = VK_ERROR_OUT_OF_HOST_MEMORY;
    if (changed && !arena.has_failed) {
        result = down(device->handle, cache, count, changed, allocator, handles);
        result = capture_all(device, &arena, count, changed, sizeof *changed, allocator, handles, result);
    }
    tb_arena_finish(&arena);
    return result;
}

static void mix_appendix(VkPipelineBinaryKeyKHR *key, const void *bytes, size_t size_bytes)
{
    tb_key_mix(key->key, key->keySize, tb_appendix_hash(bytes, size_bytes));
}

// Without room for the appendix, the binary is destroyed.
static VkResult attach(struct tb_device *device, const void *bytes, size_t size_bytes,
                       const VkAllocationCallbacks *allocator, VkPipelineBinaryKHR *handle, VkResult result)
{
    if (!*handle || !size_bytes)
        return result;
    struct tb_pipeline_binary *binary = tb_pipeline_binary_ensure(device, *handle, NULL);
    if (binary && !binary->parts.pipeline_binaries)
        binary->parts.pipeline_binaries = tb_appendix_copy(device, bytes, size_bytes);
    if (binary && binary->parts.pipeline_binaries)
        return result;
    tb_object_destroy(&device->objects, TB_OBJECT_PIPELINE_BINARY, TB_KEY(*handle), allocator);
    *handle = VK_NULL_HANDLE;
    return VK_ERROR_OUT_OF_HOST_MEMORY;
}

static void clear_handles(VkPipelineBinaryHandlesInfoKHR *binaries)
{
    for (uint32_t i = 0; binaries->pPipelineBinaries && i < binaries->pipelineBinaryCount; i++)
        binaries->pPipelineBinaries[i] = VK_NULL_HANDLE;
}

static VkResult create_from_data(struct tb_device *device, struct tb_arena *arena, VkPipelineBinaryCreateInfoKHR info,
                                 const VkAllocationCallbacks *allocator, VkPipelineBinaryHandlesInfoKHR *binaries,
                                 PFN_vkCreatePipelineBinariesKHR down)
{
    const VkPipelineBinaryKeysAndDataKHR *given = info.pKeysAndDataInfo;
    VkPipelineBinaryKeyKHR *keys = tb_arena_copy(arena, given->pPipelineBinaryKeys, given->binaryCount, sizeof *keys);
    VkPipelineBinaryDataKHR *bare = tb_arena_copy(arena, given->pPipelineBinaryData, given->binaryCount, sizeof *bare);
    if (!keys || !bare)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < given->binaryCount; i++) {
        const size_t size_bytes = tb_appendix_size_bytes(bare[i].pData, bare[i].dataSize);
        if (size_bytes)
            mix_appendix(&keys[i], bare[i].pData, bare[i].dataSize);
        bare[i].dataSize -= size_bytes;
    }
    info.pKeysAndDataInfo = &(VkPipelineBinaryKeysAndDataKHR){given->binaryCount, keys, bare};
    VkResult result = down(device->handle, &info, allocator, binaries);
    for (uint32_t i = 0; binaries->pPipelineBinaries && i < TB_MIN(binaries->pipelineBinaryCount, given->binaryCount);
         i++)
        result = attach(device, (const uint8_t *)bare[i].pData + bare[i].dataSize,
                        given->pPipelineBinaryData[i].dataSize - bare[i].dataSize, allocator,
                        &binaries->pPipelineBinaries[i], result);
    return result;
}

VkResult tb_pipeline_binaries_CreatePipelineBinariesKHR(struct tb_device *device,
                                                        const VkPipelineBinaryCreateInfoKHR *info,
                                                        const VkAllocationCallbacks *allocator,
                                                        VkPipelineBinaryHandlesInfoKHR *binaries,
                                                        PFN_vkCreatePipelineBinariesKHR down)
{
    clear_handles(binaries);
    if (info->pKeysAndDataInfo) {
        struct tb_arena arena;
        tb_arena_init(&arena, device->allocator);
        const VkResult result = create_from_data(device, &arena, *info, allocator, binaries, down);
        tb_arena_finish(&arena);
        return result;
    }
    // A probe of the driver's cache may miss for any reason.
    if (info->pPipelineCreateInfo && may_be_patched(device, describe(info->pPipelineCreateInfo->pNext))) {
        binaries->pipelineBinaryCount = 0;
        return VK_PIPELINE_BINARY_MISSING_KHR;
    }
    const VkResult result = down(device->handle, info, allocator, binaries);
    const struct tb_pipeline *pipeline = tb_pipeline_of(device, info->pipeline);
    const struct tb_appendix *appendix = pipeline ? pipeline->parts.pipeline_binaries : NULL;
    return appendix && binaries->pPipelineBinaries && binaries->pipelineBinaryCount
               ? attach(device, appendix->bytes, appendix->size_bytes, allocator, binaries->pPipelineBinaries, result)
               : result;
}

VkResult tb_pipeline_binaries_GetPipelineBinaryDataKHR(struct tb_device *device,
                                                       const VkPipelineBinaryDataInfoKHR *info,
                                                       VkPipelineBinaryKeyKHR *key, size_t *size_bytes, void *data,
                                                       PFN_vkGetPipelineBinaryDataKHR down)
{
    const struct tb_appendix *appendix = appendix_of(device, info->pipelineBinary);
    if (!appendix)
        return down(device->handle, info, key, size_bytes, data);

    size_t own_bytes = 0;
    VkResult result = down(device->handle, info, key, &own_bytes, NULL);
    if (result == VK_SUCCESS && data)
        result = *size_bytes < own_bytes + appendix->size_bytes ? VK_ERROR_NOT_ENOUGH_SPACE_KHR
                                                                : down(device->handle, info, key, &own_bytes, data);
    if (result == VK_SUCCESS && data)
        memcpy((uint8_t *)data + own_bytes, appendix->bytes, appendix->size_bytes);
    // Equal keys promise equal data.
    mix_appendix(key, appendix->bytes, appendix->size_bytes);
    *size_bytes = own_bytes + appendix->size_bytes;
    return result;
}

// The global key makes an application discard the binaries that it stored without the layer, and the reverse.
VkResult tb_pipeline_binaries_after_GetPipelineKeyKHR(struct tb_device *device, const VkPipelineCreateInfoKHR *info,
                                                      VkPipelineBinaryKeyKHR *key)
{
    if (!info)
        tb_key_mix(key->key, key->keySize, tb_appendix_plan_hash(device->plan, &device->instance->settings));
    return VK_SUCCESS;
}
