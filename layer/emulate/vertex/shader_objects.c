// SPDX-License-Identifier: Apache-2.0
// Keeps the description of each vertex shader object, whose attributes are only known at a draw.
#include <string.h>

#include "emulate/shaders/shader_binaries.h"
#include "emulate/vertex/source.h"
#include "generated/emulate/steps.h"

static VkResult keep_vertex_shader(struct tb_device *device, uint32_t count, const VkShaderCreateInfoEXT *infos,
                                   const VkShaderEXT *shaders, uint32_t vertex)
{
    struct tb_vertex_source *source = tb_vertex_source_create(device);
    if (!source)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    if (!tb_kept_shaders(&source->kept, count, infos, shaders, vertex)) {
        tb_vertex_source_destroy(source);
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    }

    const VkShaderCreateInfoEXT *kept = source->kept.shader_infos;
    source->halves = (struct tb_vertex_halves){
        .has_shader = true,
        .shader = {kept->pCode, kept->codeSize, kept->pName, kept->pSpecializationInfo},
        .is_dynamic = true,
    };
    return tb_vertex_source_attach(source);
}

VkResult tb_vertex_CreateShadersEXT(struct tb_device *device, uint32_t count, const VkShaderCreateInfoEXT *infos,
                                    const VkAllocationCallbacks *allocator, VkShaderEXT *shaders,
                                    PFN_vkCreateShadersEXT down)
{
    // A call that fails may still have created some of the shaders, and so may this.
    VkResult result = down(device->handle, count, infos, allocator, shaders);
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const VkShaderCreateInfoEXT *with_code = tb_shader_infos_with_code(&arena, count, infos);
    for (uint32_t i = 0; i < count; i++) {
        if (infos[i].stage != VK_SHADER_STAGE_VERTEX_BIT || !shaders[i])
            continue;
        const VkResult kept =
            with_code ? keep_vertex_shader(device, count, with_code, shaders, i) : VK_ERROR_OUT_OF_HOST_MEMORY;
        if (kept != VK_SUCCESS) {
            tb_object_destroy(&device->objects, TB_OBJECT_SHADER, TB_KEY(shaders[i]), allocator);
            shaders[i] = VK_NULL_HANDLE;
            result = kept;
        }
    }
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_vertex_shaders_variant(const struct tb_vertex_source *source, struct tb_vertex_job *job,
                                   VkShaderEXT *shaders)
{
    const struct tb_device *device = job->device;
    VkShaderCreateInfoEXT infos[TB_MAX_LINKED_SHADERS];
    memcpy(infos, source->kept.shader_infos, source->kept.shader_count * sizeof *infos);
    for (uint32_t i = 0; i < source->kept.shader_count; i++) {
        if (!infos[i].pCode) {
            job->reason = "a shader that is linked to the vertex shader was not given as SPIR-V";
            return VK_ERROR_FORMAT_NOT_SUPPORTED;
        }
    }
    uint32_t *code = NULL;
    VkResult result = tb_vertex_shader_patch(&source->halves.shader, &job->plan.patch, device->allocator, &code,
                                             &infos[0].codeSize, &job->reason);
    infos[0].pCode = code;
    if (result == VK_SUCCESS)
        result =
            device->next.CreateShadersEXT(device->handle, source->kept.shader_count, infos, device->allocator, shaders);
    tb_free(code);
    return result;
}
