// SPDX-License-Identifier: Apache-2.0
// Rendering to emulated formats.
//
// Render passes and pipelines get the substitute's format. The channels that only the substitute has are its padding:
// they are cleared to their constants and masked from writes, since an input attachment cannot hide them by a swizzle.
#pragma once

#include "emulate/views/view.h"
#include "objects/cmd_buffer.h"
#include "objects/render_pass.h"

// The emulated formats among the attachments of a subpass or a pipeline. All others are UNDEFINED.
struct tb_targets {
    bool is_emulated; // if false, the rest need not be looked at
    VkFormat depth_stencil;
    VkFormat colors[TB_MAX_COLOR_ATTACHMENTS];
};

// A view that may be an attachment, and whose format or image is substituted.
struct tb_render_view {
    VkImageView unswizzled; // the view to attach, which may be the application's own
    VkFormat format;
    bool fits; // it has the format that render passes and pipelines are given
};

struct tb_render_device {
    atomic_uint view_count;        // while it is 0, attachments need no look
    atomic_uint second_view_count; // and likewise descriptors
};

struct tb_render_cmd_buffer {
    struct tb_targets drawn;   // the attachments that the driver's dynamic state is adapted to
    struct tb_targets current; // through tb_render_current_targets
    uint32_t rendering_serial;
    struct tb_list temp_images;
};

static inline struct tb_render_view *tb_render_view_of(const struct tb_device *device, VkImageView handle)
{
    const struct tb_image_view *view = tb_image_view_of(device, handle);
    return view ? view->parts.render : NULL;
}

// False, and the recording fails, if the arena has run out of memory.
static inline bool tb_render_has_room(struct tb_cmd_buffer *cmd_buffer, const struct tb_arena *arena)
{
    if (arena->has_failed)
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    return !arena->has_failed;
}

// The view to attach in place of the application's. Warns of one that does not fit.
VkImageView tb_render_attach(struct tb_device *device, const char *command, VkImageView handle);
const VkImageView *tb_render_attach_all(struct tb_device *device, const char *command, struct tb_arena *arena,
                                        const VkImageView *handles, uint32_t count);

// The format that the driver sees for an attachment.
VkFormat tb_render_format(const struct tb_plan *plan, VkFormat format);

// The formats of dynamic rendering, which several structs list alike.
struct tb_rendering_formats {
    uint32_t color_count;
    const VkFormat *colors;
    VkFormat depth;
    VkFormat stencil;
};

#define TB_RENDERING_FORMATS(info)                                                                                     \
    ((struct tb_rendering_formats){(info)->colorAttachmentCount, (info)->pColorAttachmentFormats,                      \
                                   (info)->depthAttachmentFormat, (info)->stencilAttachmentFormat})

struct tb_targets tb_targets_of(const struct tb_plan *plan, struct tb_rendering_formats formats);

struct tb_targets tb_targets_of_subpass(const struct tb_plan *plan, const struct tb_render_pass *pass,
                                        uint32_t subpass);

// Those of the subpass or the dynamic rendering that is being recorded.
const struct tb_targets *tb_render_current_targets(struct tb_cmd_buffer *cmd_buffer);

// Maps the formats of a copy of such a struct. Check the arena afterwards.
void tb_render_map_formats(const struct tb_plan *plan, struct tb_arena *arena, uint32_t color_count,
                           const VkFormat **colors, VkFormat *depth, VkFormat *stencil);

#define TB_RENDER_MAP_FORMATS(plan, arena, info)                                                                       \
    tb_render_map_formats(plan, arena, (info)->colorAttachmentCount, &(info)->pColorAttachmentFormats,                 \
                          &(info)->depthAttachmentFormat, &(info)->stencilAttachmentFormat)
