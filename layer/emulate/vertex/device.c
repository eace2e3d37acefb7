// SPDX-License-Identifier: Apache-2.0
#include "emulate/vertex/device.h"

#include "generated/emulate/steps.h"
#include "objects/shader_module.h"
#include "plan/vertex.h"
#include "spirv/patch.h"

VkResult tb_vertex_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_vertex_device *vertex = device->parts.vertex = tb_alloc(device->allocator, sizeof *vertex);
    if (!vertex)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    for (uint32_t format = 0; format < TB_COUNT_OF(vertex->is_emulated); format++)
        vertex->is_emulated[format] =
            tb_plan_emulates_vertex_format(device->plan, &device->instance->settings, (VkFormat)format);
    const bool is_dynamic = tb_device_has(device, 0, VK_EXT_VERTEX_INPUT_DYNAMIC_STATE_EXTENSION_NAME) ||
                            tb_device_has(device, 0, VK_EXT_SHADER_OBJECT_EXTENSION_NAME);
    if (is_dynamic)
        device->needs |= TB_NEED_VERTEX_DYNAMIC;
    return VK_SUCCESS;
}

void tb_vertex_device_finish(struct tb_device *device)
{
    tb_free(device->parts.vertex);
}

VkFormat tb_vertex_first_emulated(const struct tb_device *device, const VkVertexInputAttributeDescription *attributes,
                                  uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (tb_vertex_is_emulated(device, attributes[i].format))
            return attributes[i].format;
    return VK_FORMAT_UNDEFINED;
}

void tb_vertex_report(struct tb_device *device, const char *command, const char *outcome, VkFormat format,
                      const char *reason)
{
    tb_message(&device->instance->reporter, TB_SEVERITY_ERROR, "texelbridge-vertex-format", command,
               "%s: the vertex format %s is emulated, but %s.", outcome, tb_format_name(format), reason);
}

VkResult tb_vertex_after_CreateShaderModule(struct tb_device *device, const VkShaderModuleCreateInfo *info,
                                            const VkAllocationCallbacks *allocator, VkShaderModule *handle)
{
    return tb_spirv_has_vertex_entry(info->pCode, info->codeSize)
               ? tb_shader_module_copy_code(device, *handle, info, TB_NEED_VERTEX)
               : VK_SUCCESS;
}
