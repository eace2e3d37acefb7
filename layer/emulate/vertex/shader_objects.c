// SPDX-License-Identifier: Apache-2.0
// Keeps the description of each vertex shader object, whose attributes are only known at a draw.
#include <string.h>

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
    for (uint32_t i = 0; i < count; i++) {
        if (infos[i].stage != VK_SHADER_STAGE_VERTEX_BIT || !shaders[i])
            continue;
        const VkResult kept = keep_vertex_shader(device, count, infos, shaders, i);
        if (kept != VK_SUCCESS) {
            device->next.DestroyShaderEXT(device->handle, shaders[i], allocator);
            shaders[i] = VK_NULL_HANDLE;
            result = kept;
        }
    }
    return result;
}

VkResult tb_vertex_shaders_variant(const struct tb_vertex_source *source, struct tb_vertex_job *job,
                                   VkShaderEXT *shaders)
{
    const struct tb_device *device = job->device;
    VkShaderCreateInfoEXT infos[TB_MAX_LINKED_SHADERS];
    memcpy(infos, source->kept.shader_infos, source->kept.shader_count * sizeof *infos);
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
