// SPDX-License-Identifier: Apache-2.0
#include "meta/debug.h"

#include <stdarg.h>
#include <stdio.h>

#define PREFIX "texelbridge: "
#define TEXT_BYTES 128

static _Thread_local bool is_silent;

void tb_debug_silence_thread(void)
{
    is_silent = true;
}

static bool is_on(const struct tb_device *device)
{
    return device->instance->has_debug_utils && device->next.SetDebugUtilsObjectNameEXT &&
           device->next.CmdBeginDebugUtilsLabelEXT && device->next.CmdEndDebugUtilsLabelEXT;
}

void tb_debug_name(const struct tb_device *device, VkObjectType type, uint64_t handle, const char *format, ...)
{
    if (!handle || is_silent || !is_on(device))
        return;
    char text[TEXT_BYTES] = PREFIX;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + sizeof PREFIX - 1, sizeof text - sizeof PREFIX, format, arguments);
    va_end(arguments);
    const VkDebugUtilsObjectNameInfoEXT info = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
        .objectType = type,
        .objectHandle = handle,
        .pObjectName = text,
    };
    device->next.SetDebugUtilsObjectNameEXT(device->handle, &info);
}

void tb_debug_begin_label(const struct tb_device *device, VkCommandBuffer cmd_buffer, const char *format, ...)
{
    if (!is_on(device))
        return;
    char text[TEXT_BYTES] = PREFIX;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + sizeof PREFIX - 1, sizeof text - sizeof PREFIX, format, arguments);
    va_end(arguments);
    const VkDebugUtilsLabelEXT label = {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT, .pLabelName = text};
    device->next.CmdBeginDebugUtilsLabelEXT(cmd_buffer, &label);
}

void tb_debug_end_label(const struct tb_device *device, VkCommandBuffer cmd_buffer)
{
    if (is_on(device))
        device->next.CmdEndDebugUtilsLabelEXT(cmd_buffer);
}
