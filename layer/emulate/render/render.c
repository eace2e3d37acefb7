// SPDX-License-Identifier: Apache-2.0
// The records for rendering, and the views that are attached.
#include "emulate/render/render.h"

#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "plan/uncompressed.h"
#include "report/message.h"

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

static bool is_identity(const VkComponentMapping *mapping)
{
    const VkComponentMapping own = {VK_COMPONENT_SWIZZLE_R, VK_COMPONENT_SWIZZLE_G, VK_COMPONENT_SWIZZLE_B,
                                    VK_COMPONENT_SWIZZLE_A};
    const VkComponentMapping plain = tb_view_compose(mapping, &own);
    return !(plain.r | plain.g | plain.b | plain.a);
}

VkResult tb_render_after_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                         const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    const struct tb_image *image = tb_image_of(device, info->image);
    const struct tb_substitute *substitute = tb_view_substitute(device->plan, image, info->format);
    const struct tb_substitute *attached = tb_plan_attachment(device->plan, info->format);
    if (!image || !(substitute || attached) || !(tb_view_usage(image, info) & TB_ATTACHMENT_USAGE) ||
        !is_identity(&info->components))
        return VK_SUCCESS;

    struct tb_render_device *render = device->parts.render;
    struct tb_render_view *view = tb_alloc(tb_device_allocator(device, allocator), sizeof *view);
    if (!view)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *view = (struct tb_render_view){*handle, info->format, substitute == attached};
    tb_image_view_of(device, *handle)->parts.render = view;
    render->view_count++;
    if (!substitute || is_identity(&substitute->swizzle) || !(tb_view_usage(image, info) & VK_IMAGE_USAGE_SAMPLED_BIT))
        return VK_SUCCESS;

    VkImageViewCreateInfo second_info = *info;
    second_info.format = substitute->format;
    VkImageView second;
    const VkResult result = device->next.CreateImageView(device->handle, &second_info, device->allocator, &second);
    if (result == VK_SUCCESS) {
        view->unswizzled = second;
        TB_DEBUG_NAME(device, IMAGE_VIEW, second, "%s view for attaching", tb_format_name(info->format));
        render->second_view_count++;
    }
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
                   "A %s view is attached, but its image is not stored in the format that attachments of that kind "
                   "have on this device, so what is rendered is undefined. Render to an image that was created in "
                   "the view's format, without VK_IMAGE_CREATE_EXTENDED_USAGE_BIT.",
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
