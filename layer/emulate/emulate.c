// SPDX-License-Identifier: Apache-2.0
#include "emulate/emulate.h"

#include "emulate/queries/unknown_extensions.h"
#include "generated/emulate/steps.h"

static void notice_new_extensions(struct tb_device *device)
{
    for (uint32_t i = 0; i < device->extensions.count; i++) {
        const char *name = device->extensions.items[i].extensionName;
        if (!tb_is_known_extension(name))
            tb_message(&device->instance->reporter, TB_SEVERITY_WARNING, "texelbridge-unknown-extension",
                       "vkCreateDevice",
                       "%s is newer than the layer. If it copies images or binds compute state, emulated formats may "
                       "not work with it.",
                       name);
    }
}

VkResult tb_emulate_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_emulate_device *emulate = device->parts.emulate = tb_alloc(device->allocator, sizeof *emulate);
    if (!emulate)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_init(&emulate->host_mutex);
    tb_mutex_init(&emulate->images_mutex);
    tb_list_init(&emulate->aux);
    notice_new_extensions(device);
    return VK_SUCCESS;
}

void tb_emulate_device_finish(struct tb_device *device)
{
    struct tb_emulate_device *emulate = device->parts.emulate;
    assert(tb_list_is_empty(&emulate->aux) && emulate->aux_image_count == 0);
    if (emulate->host)
        tb_private_device_destroy(emulate->host);
    tb_free(emulate);
}

VkResult tb_emulate_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.emulate = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.emulate);
    return cmd_buffer->parts.emulate ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_emulate_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.emulate->upload_count = 0;
}

void tb_emulate_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_free(cmd_buffer->parts.emulate->uploads);
    tb_free(cmd_buffer->parts.emulate);
}
