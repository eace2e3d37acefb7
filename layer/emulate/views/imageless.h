// SPDX-License-Identifier: Apache-2.0
// An imageless framebuffer describes its images, and the driver's must match. Where the layer has changed them in ways
// that depend on the image, the render pass gets a framebuffer of its own, with the views.
#pragma once

#include "objects/cmd_buffer.h"

// The info for the driver. If that cannot be made, the recording fails and the info stays unchanged.
const VkRenderPassBeginInfo *tb_imageless_begin(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                                const VkRenderPassBeginInfo *info);

// Destroys the framebuffers of the command buffer's recording.
void tb_imageless_release(struct tb_cmd_buffer *cmd_buffer);
