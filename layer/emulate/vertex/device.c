#include "emulate/vertex/device.h"

#include "emulate/vertex/held.h"
#include "generated/entry/hooks.h"
#include "plan/vertex.h"
#include "report/message.h"
#include "vk/format.h"

VkResult tb_vertex_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    (void)info;
    struct tb_vertex_device *vertex = device->parts.vertex = tb_alloc(device->allocator, sizeof *vertex);
    if (!vertex)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_init(&vertex->held_mutex);
    for (uint32_t type = 0; type < TB_HELD_TYPE_COUNT; type++)
        tb_map_init(&vertex->held[type], device->allocator);

    for (uint32_t format = 0; format < TB_COUNT_OF(vertex->is_emulated); format++)
        vertex->is_emulated[format] =
            tb_vertex_plan_emulates(device->plan, &device->instance->settings, (VkFormat)format);
    const bool is_dynamic = tb_device_has(device, 0, VK_EXT_VERTEX_INPUT_DYNAMIC_STATE_EXTENSION_NAME) ||
                            tb_device_has(device, 0, VK_EXT_SHADER_OBJECT_EXTENSION_NAME);
    vertex->keeps_sources = is_dynamic || tb_device_has(device, 0, VK_EXT_GRAPHICS_PIPELINE_LIBRARY_EXTENSION_NAME);
    if (is_dynamic)
        device->needs |= TB_NEED_VERTEX_DYNAMIC;
    return VK_SUCCESS;
}

void tb_vertex_device_finish(struct tb_device *device)
{
    for (uint32_t type = 0; type < TB_HELD_TYPE_COUNT; type++)
        tb_map_finish(&device->parts.vertex->held[type], tb_held_release);
    tb_free(device->parts.vertex);
    device->needs &= ~(uint32_t)TB_NEED_VERTEX; // the parts that finish later may still destroy objects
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
    tb_message(device->instance, TB_SEVERITY_ERROR, "texelbridge-vertex-format", command,
               "%s: the vertex format %s is emulated, but %s.", outcome, tb_format_name(format), reason);
}
