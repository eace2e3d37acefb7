// SPDX-License-Identifier: Apache-2.0
#include "validate/draw/state.h"

#include "generated/validate/steps.h"

VkResult tb_draw_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_draw_device *draw = device->parts.draw = tb_alloc(device->allocator, sizeof *draw);
    if (!draw)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_init(&draw->deferred_mutex);
    draw->has_cubic_query =
        tb_device_has(device, 0, VK_EXT_FILTER_CUBIC_EXTENSION_NAME) && device->physical_device->driver.has_queries2;
    device->graphics_set_readers++;
    return VK_SUCCESS;
}

void tb_draw_device_finish(struct tb_device *device)
{
    tb_free(device->parts.draw);
}

VkResult tb_draw_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.draw = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.draw);
    return cmd_buffer->parts.draw ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_draw_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    *cmd_buffer->parts.draw = (struct tb_draw_cmd_buffer){0};
}

void tb_draw_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_free(cmd_buffer->parts.draw);
}
