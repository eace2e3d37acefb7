// SPDX-License-Identifier: Apache-2.0
#include "emulate/shaders/shader_binaries.h"

#include <string.h>

#include "emulate/shaders/appendix.h"
#include "generated/emulate/steps.h"
#include "spirv/compare.h"
#include "vk/chain.h"

static size_t appendix_bytes_of(const VkShaderCreateInfoEXT *info)
{
    return info->codeType == VK_SHADER_CODE_TYPE_BINARY_EXT ? tb_appendix_size_bytes(info->pCode, info->codeSize) : 0;
}

const VkShaderCreateInfoEXT *tb_shader_infos_with_code(struct tb_arena *arena, uint32_t count,
                                                       const VkShaderCreateInfoEXT *infos)
{
    VkShaderCreateInfoEXT *changed = tb_arena_copy(arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; changed && i < count; i++) {
        VkShaderCreateInfoEXT *info = &changed[i];
        const size_t size_bytes = appendix_bytes_of(info);
        struct tb_appendix_stage stage = {.stage = info->stage};
        if (!size_bytes ||
            !tb_appendix_read(arena, (const uint8_t *)info->pCode + info->codeSize - size_bytes, size_bytes, &stage))
            continue;
        info->codeType = VK_SHADER_CODE_TYPE_SPIRV_EXT;
        info->pCode = stage.code;
        info->codeSize = stage.code_bytes;
        info->pName = stage.entry_name;
        info->pSpecializationInfo = stage.specialization;
        tb_appendix_chain_mapping(arena, info, &stage);
    }
    return arena->has_failed ? NULL : changed;
}

static bool may_be_patched(const struct tb_device *device, const VkShaderCreateInfoEXT *info)
{
    return info->codeType == VK_SHADER_CODE_TYPE_SPIRV_EXT &&
           (((device->needs & TB_NEED_VERTEX) && info->stage == VK_SHADER_STAGE_VERTEX_BIT) ||
            ((device->needs & TB_NEED_DEPTH) && tb_spirv_compares_depth(info->pCode, info->codeSize)));
}

// False if out of memory.
static bool attach(struct tb_device *device, const VkShaderCreateInfoEXT *info, size_t appendix_bytes,
                   VkShaderEXT handle)
{
    struct tb_shader *shader = tb_shader_ensure(device, handle, NULL);
    if (!shader)
        return false;
    const struct tb_appendix_stage stage = {
        info->stage,
        info->pCode,
        info->codeSize,
        info->pName,
        info->pSpecializationInfo,
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT)};
    tb_free(shader->parts.shader_binaries);
    shader->parts.shader_binaries =
        appendix_bytes
            ? tb_appendix_copy(device, (const uint8_t *)info->pCode + info->codeSize - appendix_bytes, appendix_bytes)
            : tb_appendix_create(device, 1, &stage);
    return shader->parts.shader_binaries != NULL;
}

VkResult tb_shader_binaries_CreateShadersEXT(struct tb_device *device, uint32_t count,
                                             const VkShaderCreateInfoEXT *infos, const VkAllocationCallbacks *allocator,
                                             VkShaderEXT *handles, PFN_vkCreateShadersEXT down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkShaderCreateInfoEXT *bare = tb_arena_copy(&arena, infos, count, sizeof *infos);
    bool are_linked_patched = false; // they are then all compiled again
    for (uint32_t i = 0; i < count; i++) {
        handles[i] = VK_NULL_HANDLE;
        are_linked_patched |=
            (infos[i].flags & VK_SHADER_CREATE_LINK_STAGE_BIT_EXT) && may_be_patched(device, &infos[i]);
        if (bare)
            bare[i].codeSize -= appendix_bytes_of(&infos[i]);
    }
    VkResult result = bare ? down(device->handle, count, bare, allocator, handles) : VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; bare && i < count; i++) {
        const size_t appendix_bytes = infos[i].codeSize - bare[i].codeSize;
        const bool is_linked = infos[i].flags & VK_SHADER_CREATE_LINK_STAGE_BIT_EXT;
        const bool needs_appendix =
            appendix_bytes || (is_linked ? are_linked_patched : may_be_patched(device, &infos[i]));
        if (handles[i] && needs_appendix && !attach(device, &infos[i], appendix_bytes, handles[i])) {
            tb_object_destroy(&device->objects, TB_OBJECT_SHADER, TB_KEY(handles[i]), allocator);
            handles[i] = VK_NULL_HANDLE;
            result = VK_ERROR_OUT_OF_HOST_MEMORY;
        }
    }
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_shader_binaries_GetShaderBinaryDataEXT(struct tb_device *device, VkShaderEXT handle, size_t *size_bytes,
                                                   void *data, PFN_vkGetShaderBinaryDataEXT down)
{
    const struct tb_shader *shader = tb_shader_of(device, handle);
    const struct tb_appendix *appendix = shader ? shader->parts.shader_binaries : NULL;
    if (!appendix)
        return down(device->handle, handle, size_bytes, data);

    size_t own_bytes = 0;
    VkResult result = down(device->handle, handle, &own_bytes, NULL);
    if (result == VK_SUCCESS && data && *size_bytes < own_bytes + appendix->size_bytes) {
        *size_bytes = 0;
        return VK_INCOMPLETE;
    }
    if (result == VK_SUCCESS && data)
        result = down(device->handle, handle, &own_bytes, data);
    if (result != VK_SUCCESS)
        return result;
    if (data)
        memcpy((uint8_t *)data + own_bytes, appendix->bytes, appendix->size_bytes);
    *size_bytes = own_bytes + appendix->size_bytes;
    return VK_SUCCESS;
}

// An application then discards the binaries that it stored without the layer, and the reverse.
void tb_shader_binaries_after_GetPhysicalDeviceProperties2(struct tb_physical_device *physical_device,
                                                           VkPhysicalDeviceProperties2 *properties)
{
    VkPhysicalDeviceShaderObjectPropertiesEXT *objects =
        tb_chain_find_output(properties->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_OBJECT_PROPERTIES_EXT);
    if (objects && tb_driver_has(&physical_device->driver, 0, VK_EXT_SHADER_OBJECT_EXTENSION_NAME))
        tb_key_mix(objects->shaderBinaryUUID, VK_UUID_SIZE,
                   tb_appendix_plan_hash(tb_plan_of(physical_device), &physical_device->instance->settings));
}
