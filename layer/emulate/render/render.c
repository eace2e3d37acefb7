// SPDX-License-Identifier: Apache-2.0
// The records for rendering, and the views that are attached.
#include "emulate/render/render.h"

#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "report/message.h"
#include "vk/chain.h"

VkResult tb_render_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_render_device *render = device->parts.render = tb_alloc(device->allocator, sizeof *render);
    if (!render)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    if (tb_plan_emulates(device->plan, VK_FORMAT_S8_UINT))
        device->needs |= TB_NEED_STENCIL;
    return VK_SUCCESS;
}

void tb_render_device_finish(struct tb_device *device)
{
    assert(device->parts.render->view_count == 0);
    tb_free(device->parts.render);
}

VkFormat tb_render_format(const struct tb_plan *plan, VkFormat format)
{
    const struct tb_substitute *substitute = tb_plan_attachment(plan, format);
    return substitute ? substitute->format : format;
}

static void set_color(struct tb_targets *targets, const struct tb_plan *plan, uint32_t index, VkFormat format)
{
    if (index < TB_MAX_COLOR_ATTACHMENTS && tb_plan_attachment(plan, format)) {
        targets->colors[index] = format;
        targets->is_emulated = true;
    }
}

static void set_depth_stencil(struct tb_targets *targets, const struct tb_plan *plan, VkFormat format)
{
    if (tb_plan_attachment(plan, format)) {
        targets->depth_stencil = format;
        targets->is_emulated = true;
    }
}

struct tb_targets tb_targets_of(const struct tb_plan *plan, struct tb_rendering_formats formats)
{
    struct tb_targets targets = {0};
    for (uint32_t i = 0; formats.colors && i < formats.color_count; i++)
        set_color(&targets, plan, i, formats.colors[i]);
    set_depth_stencil(&targets, plan, formats.stencil);
    set_depth_stencil(&targets, plan, formats.depth);
    return targets;
}

struct tb_targets tb_targets_of_subpass(const struct tb_plan *plan, const struct tb_render_pass *pass, uint32_t subpass)
{
    struct tb_targets targets = {0};
    for (const struct tb_attachment_use *use = pass->uses; use < pass->uses + pass->use_count; use++) {
        if (use->subpass == subpass && use->role == TB_ROLE_COLOR)
            set_color(&targets, plan, use->slot, use->format);
        if (use->subpass == subpass && use->role == TB_ROLE_DEPTH_STENCIL)
            set_depth_stencil(&targets, plan, use->format);
    }
    return targets;
}

static VkFormat attached_format(const struct tb_cmd_buffer *cmd_buffer, uint32_t index)
{
    const struct tb_bound_attachment *attachment = tb_bound_attachment(&cmd_buffer->bound.rendering, index);
    if (!attachment || attachment->format)
        return attachment ? attachment->format : VK_FORMAT_UNDEFINED;
    const struct tb_image_view *view = tb_image_view_of(cmd_buffer->device, attachment->view);
    return view ? view->format : VK_FORMAT_UNDEFINED;
}

const struct tb_targets *tb_render_current_targets(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    const struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    if (render->rendering_serial != rendering->serial) {
        VkFormat colors[TB_MAX_COLOR_ATTACHMENTS];
        for (uint32_t i = 0; i < rendering->color_count; i++)
            colors[i] = attached_format(cmd_buffer, rendering->colors[i]);
        render->current = tb_targets_of(cmd_buffer->device->plan,
                                        (struct tb_rendering_formats){rendering->color_count, colors,
                                                                      attached_format(cmd_buffer, rendering->depth),
                                                                      attached_format(cmd_buffer, rendering->stencil)});
        render->rendering_serial = rendering->serial;
    }
    return &render->current;
}

void tb_render_map_formats(const struct tb_plan *plan, struct tb_arena *arena, uint32_t color_count,
                           const VkFormat **colors, VkFormat *depth, VkFormat *stencil)
{
    *depth = tb_render_format(plan, *depth);
    *stencil = tb_render_format(plan, *stencil);
    VkFormat *mapped = *colors ? tb_arena_alloc(arena, color_count, sizeof *mapped) : NULL;
    if (!mapped)
        return;
    for (uint32_t i = 0; i < color_count; i++)
        mapped[i] = tb_render_format(plan, (*colors)[i]);
    *colors = mapped;
}

static bool show_the_same(const VkImageViewCreateInfo *a, const VkImageViewCreateInfo *b)
{
    return a->image == b->image && a->format == b->format && tb_view_is_unswizzled(a) == tb_view_is_unswizzled(b);
}

// Makes the view for attaching, unless the application's own can serve.
static VkResult add_second_view(struct tb_device *device, struct tb_arena *arena, const VkImageViewCreateInfo *info,
                                struct tb_render_view *view)
{
    VkImageViewCreateInfo first = *info;
    VkImageViewCreateInfo second = *info;
    VkResult result = tb_view_rewrite(device, "vkCreateImageView", arena, &first);
    if (result == VK_SUCCESS)
        result = tb_view_rewrite_for_attaching(device, "vkCreateImageView", arena, &second);
    view->fits = second.format == tb_render_format(device->plan, info->format);
    if (result != VK_SUCCESS || show_the_same(&first, &second))
        return result;

    second.flags &= ~VK_IMAGE_VIEW_CREATE_DESCRIPTOR_BUFFER_CAPTURE_REPLAY_BIT_EXT;
    tb_chain_remove(arena, &second, VK_STRUCTURE_TYPE_OPAQUE_CAPTURE_DESCRIPTOR_DATA_CREATE_INFO_EXT);
    VkImageView handle;
    result = arena->has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY
                               : device->next.CreateImageView(device->handle, &second, device->allocator, &handle);
    if (result == VK_SUCCESS) {
        view->unswizzled = handle;
        TB_DEBUG_NAME(device, IMAGE_VIEW, handle, "%s view for attaching", tb_format_name(info->format));
        device->parts.render->second_view_count++;
    }
    return result;
}

VkResult tb_render_after_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                         const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    const struct tb_image *image = tb_image_of(device, info->image);
    if (!image || !(image->plan.substitute || tb_plan_emulates(device->plan, info->format)) ||
        !tb_format_info(image->format) || tb_format_info(image->format)->is_compressed ||
        !(tb_view_usage(image, info) & TB_ATTACHMENT_USAGE) || !tb_view_is_unswizzled(info))
        return VK_SUCCESS;

    struct tb_render_view *view = tb_alloc(tb_device_allocator(device, allocator), sizeof *view);
    if (!view)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *view = (struct tb_render_view){*handle, info->format};
    tb_image_view_of(device, *handle)->parts.render = view;
    device->parts.render->view_count++;

    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const VkResult result = add_second_view(device, &arena, info, view);
    tb_arena_finish(&arena);
    return result;
}

void tb_render_image_view_finish(struct tb_image_view *record)
{
    struct tb_device *device = record->base.owner->device;
    struct tb_render_view *view = record->parts.render;
    device->parts.render->view_count--;
    if (TB_KEY(view->unswizzled) != record->base.key) {
        device->next.DestroyImageView(device->handle, view->unswizzled, device->allocator);
        device->parts.render->second_view_count--;
    }
    tb_free(view);
}

VkImageView tb_render_attach(struct tb_device *device, const char *command, VkImageView handle)
{
    const struct tb_render_view *view = tb_render_view_of(device, handle);
    if (view && !view->fits)
        tb_message(&device->instance->reporter, TB_SEVERITY_WARNING, "texelbridge-unsupported-attachment", command,
                   "A %s view is attached. That format is emulated, and the layer cannot copy the view's image, so "
                   "what is rendered is undefined. Use an image that is not protected or of a swapchain, and name the "
                   "view's format in its VkImageFormatListCreateInfo.",
                   tb_format_name(view->format));
    return view ? view->unswizzled : handle;
}

const VkImageView *tb_render_attach_all(struct tb_device *device, const char *command, struct tb_arena *arena,
                                        const VkImageView *handles, uint32_t count)
{
    VkImageView *views = tb_arena_alloc(arena, count, sizeof(VkImageView));
    for (uint32_t i = 0; views && i < count; i++)
        views[i] = tb_render_attach(device, command, handles[i]);
    return views;
}

// Only `force` can lead here: a device renders to whatever it presents.
VkResult tb_render_after_CreateSwapchainKHR(struct tb_device *device, const VkSwapchainCreateInfoKHR *info,
                                            const VkAllocationCallbacks *allocator, VkSwapchainKHR *handle)
{
    if (tb_plan_attachment(device->plan, info->imageFormat))
        tb_message(&device->instance->reporter, TB_SEVERITY_WARNING, "texelbridge-unsupported-attachment",
                   "vkCreateSwapchainKHR",
                   "%s is emulated, but the images of a swapchain cannot be, so what is rendered to them is "
                   "undefined. Take its family out of the setting force.",
                   tb_format_name(info->imageFormat));
    return VK_SUCCESS;
}
