// SPDX-License-Identifier: Apache-2.0
// Render passes whose attachments are view images, or images that have kept ones.
#include "emulate/views/imageless.h"
#include "emulate/views/view_images.h"
#include "generated/emulate/steps.h"
#include "objects/render_pass.h"

struct tb_views_render_pass {
    uint32_t count;
    VkImageLayout initial_layouts[];
};

// `layouts` points at the first attachment's, in either version of the info.
static VkResult keep_initial_layouts(struct tb_device *device, const VkAllocationCallbacks *allocator,
                                     VkRenderPass handle, uint32_t count, const char *layouts, size_t stride_bytes)
{
    struct tb_render_pass *pass = tb_render_pass_of(device, handle);
    struct tb_views_render_pass *kept = pass->parts.views =
        tb_alloc(tb_device_allocator(device, allocator), sizeof *kept + count * sizeof kept->initial_layouts[0]);
    if (!kept)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (kept->count = 0; kept->count < count; kept->count++)
        kept->initial_layouts[kept->count] = *(const VkImageLayout *)(layouts + kept->count * stride_bytes);
    return VK_SUCCESS;
}

#define KEEP_INITIAL_LAYOUTS(device, allocator, handle, info)                                                          \
    ((info)->attachmentCount                                                                                           \
         ? keep_initial_layouts(device, allocator, handle, (info)->attachmentCount,                                    \
                                (const char *)&(info)->pAttachments->initialLayout, sizeof *(info)->pAttachments)      \
         : VK_SUCCESS)

VkResult tb_views_after_CreateRenderPass(struct tb_device *device, const VkRenderPassCreateInfo *info,
                                         const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    return KEEP_INITIAL_LAYOUTS(device, allocator, *handle, info);
}

VkResult tb_views_after_CreateRenderPass2(struct tb_device *device, const VkRenderPassCreateInfo2 *info,
                                          const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    return KEEP_INITIAL_LAYOUTS(device, allocator, *handle, info);
}

struct attachment {
    const struct tb_image *image;           // NULL if it can have no view images
    const struct tb_view_image *view_image; // NULL if the image itself is attached
    struct tb_layers layers;                // with the final layout
};

static struct attachment attachment_at(const struct tb_cmd_buffer *cmd_buffer, uint32_t index)
{
    const struct tb_bound_attachment *bound = &cmd_buffer->bound.rendering.attachments[index];
    const struct tb_views_image_view *view = tb_views_image_view_of(cmd_buffer->device, bound->view);
    const struct tb_image *image = view ? tb_image_of(cmd_buffer->device, view->layers.image) : NULL;
    if (!image || !image->parts.views)
        return (struct attachment){0};
    struct attachment attachment = {image, tb_view_image_find(image, view->attached), view->layers};
    attachment.layers.layout = bound->final_layout;
    return attachment;
}

VkImage tb_view_images_attached(const struct tb_cmd_buffer *cmd_buffer, VkImage handle)
{
    const struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    for (uint32_t i = 0; rendering->is_active && i < rendering->attachment_count; i++) {
        const struct attachment attachment = attachment_at(cmd_buffer, i);
        if (attachment.view_image && attachment.image->handle == handle)
            return attachment.view_image->image.handle;
    }
    return handle;
}

// NULL for all of it: with device groups, the areas are in another struct.
static const VkRect2D *render_area(const struct tb_cmd_buffer *cmd_buffer)
{
    const VkRect2D *area = &cmd_buffer->parts.views->render_area;
    return area->extent.width ? area : NULL;
}

// The pass changes the layout of the view image alone, so the image goes to its final layout here.
static void load(struct tb_cmd_buffer *cmd_buffer, const struct attachment *attachment, VkImageLayout initial_layout)
{
    const struct tb_image *image = attachment->image;
    const struct tb_layers *layers = &attachment->layers;
    VkImage handle = attachment->view_image->image.handle;
    tb_view_images_transition(cmd_buffer, image->handle, layers, tb_view_images_driver_layout(image, initial_layout),
                              tb_view_images_driver_layout(image, layers->layout));
    if (initial_layout == VK_IMAGE_LAYOUT_UNDEFINED)
        return;
    // Even what is cleared is filled, since a pass need not write all the layers that it has attached.
    if (!attachment->view_image->kept_since) {
        tb_view_images_transition(cmd_buffer, handle, layers, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
        tb_view_images_fill(cmd_buffer, image, layers, render_area(cmd_buffer),
                            (struct tb_view_image_choice){.only = attachment->view_image});
    }
    tb_view_images_transition(cmd_buffer, handle, layers, VK_IMAGE_LAYOUT_GENERAL, initial_layout);
}

static void begin(struct tb_cmd_buffer *cmd_buffer, const VkRect2D *area, bool is_resuming)
{
    const struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    if (!cmd_buffer->device->parts.views->image_count)
        return;
    cmd_buffer->parts.views->render_area = *area;
    const struct tb_render_pass *pass = tb_render_pass_of(cmd_buffer->device, rendering->render_pass);
    for (uint32_t i = 0; i < rendering->attachment_count; i++) {
        const struct attachment attachment = attachment_at(cmd_buffer, i);
        if (attachment.image && attachment.image->plan.is_followed)
            tb_view_images_note(cmd_buffer, &attachment.layers);
        if (attachment.view_image && !is_resuming)
            load(cmd_buffer, &attachment, pass ? pass->parts.views->initial_layouts[i] : attachment.layers.layout);
    }
}

void tb_views_CmdBeginRenderPass(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                 VkSubpassContents contents, PFN_vkCmdBeginRenderPass down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    begin(cmd_buffer, &info->renderArea, false);
    down(cmd_buffer->handle, tb_imageless_begin(cmd_buffer, &arena, info), contents);
    tb_arena_finish(&arena);
}

void tb_views_CmdBeginRenderPass2(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                  const VkSubpassBeginInfo *subpass, PFN_vkCmdBeginRenderPass2 down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    begin(cmd_buffer, &info->renderArea, false);
    down(cmd_buffer->handle, tb_imageless_begin(cmd_buffer, &arena, info), subpass);
    tb_arena_finish(&arena);
}

void tb_views_CmdBeginRendering(struct tb_cmd_buffer *cmd_buffer, const VkRenderingInfo *info,
                                PFN_vkCmdBeginRendering down)
{
    begin(cmd_buffer, &info->renderArea, info->flags & VK_RENDERING_RESUMING_BIT);
    down(cmd_buffer->handle, info);
}

// At once, since a subpass dependency can take the role of the next barrier.
void tb_views_end_rendering(struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    const bool has_ended = cmd_buffer->device->parts.views->image_count && !rendering->is_suspending;
    const VkRect2D *area = render_area(cmd_buffer);
    for (uint32_t i = 0; has_ended && i < rendering->attachment_count; i++) {
        const struct attachment attachment = attachment_at(cmd_buffer, i);
        const struct tb_view_image *view_image = attachment.view_image;
        if (view_image)
            tb_view_images_transition(cmd_buffer, view_image->image.handle, &attachment.layers,
                                      attachment.layers.layout, VK_IMAGE_LAYOUT_GENERAL);
        if (attachment.image && attachment.image->parts.views->kept_since) {
            tb_view_images_note_write(cmd_buffer, attachment.image, &attachment.layers, area, view_image);
            continue;
        }
        if (view_image)
            tb_view_image_empty(cmd_buffer, attachment.image, &attachment.layers, area, view_image);
        if (attachment.image && attachment.image->plan.is_followed)
            tb_view_images_note_write(cmd_buffer, attachment.image, &attachment.layers, area, NULL);
    }
    tb_block_views_refresh(cmd_buffer);
}
