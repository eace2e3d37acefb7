// SPDX-License-Identifier: Apache-2.0
// Names for the layer's own objects and labels for its dispatches, so that a capture explains itself. They do nothing
// unless the application has enabled VK_EXT_debug_utils.
#pragma once

#include "objects/device.h"

// For a thread of the layer's own, which then names nothing. Naming takes the loader's lock, and the loader holds that
// while vkDestroyDevice waits for the thread.
void tb_debug_silence_thread(void);

// The text follows "texelbridge: ".
TB_PRINTF(4)
void tb_debug_name(const struct tb_device *device, VkObjectType type, uint64_t handle, const char *format, ...);

TB_PRINTF(3)
void tb_debug_begin_label(const struct tb_device *device, VkCommandBuffer cmd_buffer, const char *format, ...);
void tb_debug_end_label(const struct tb_device *device, VkCommandBuffer cmd_buffer);

#define TB_DEBUG_NAME(device, type, handle, ...)                                                                       \
    tb_debug_name(device, VK_OBJECT_TYPE_##type, TB_KEY(handle), __VA_ARGS__)
