// The records for rendering, and the views that are attached.
#include "emulate/render/render.h"

#include "generated/entry/hooks.h"
#include "plan/uncompressed.h"
#include "report/message.h"

VkResult tb_render_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_render_device *render = device->parts.render = tb_alloc(device->allocator, sizeof *render);
    if (!render)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_map_init(&render->views, device->allocator);
    tb_map_init(&render->passes, device->allocator);
    tb_map_init(&render->pipelines, device->allocator);
    if (tb_plan_emulates(device->plan, VK_FORMAT_S8_UINT))
        device->needs |= TB_NEED_STENCIL;
    return VK_SUCCESS;
}

void tb_render_device_finish(struct tb_device *device)
{
    struct tb_render_device *render = device->parts.render;
    tb_map_finish(&render->views, tb_free);
    tb_map_finish(&render->passes, tb_free);
    tb_map_finish(&render->pipelines, tb_free);
    tb_free(render);
}

VkResult tb_render_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.render = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.render);
    if (!cmd_buffer->parts.render)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_list_init(&cmd_buffer->parts.render->temp_images);
    return VK_SUCCESS;
}

void tb_render_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    tb_render_release_temp_images(cmd_buffer);
    *cmd_buffer->parts.render = (struct tb_render_cmd_buffer){0};
    tb_list_init(&cmd_buffer->parts.render->temp_images);
}

void tb_render_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_render_release_temp_images(cmd_buffer);
    tb_free(cmd_buffer->parts.render);
}

VkFormat tb_render_format(const struct tb_plan *plan, VkFormat format)
{
    const struct tb_substitute *substitute = tb_plan_attachment(plan, format);
    return substitute ? substitute->format : format;
}

void tb_targets_set_color(struct tb_targets *targets, const struct tb_plan *plan, uint32_t index, VkFormat format)
{
    if (index < TB_MAX_COLOR_ATTACHMENTS && tb_plan_attachment(plan, format)) {
        targets->colors[index] = format;
        targets->is_emulated = true;
    }
}

void tb_targets_set_depth_stencil(struct tb_targets *targets, const struct tb_plan *plan, VkFormat format)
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
        tb_targets_set_color(&targets, plan, i, formats.colors[i]);
    tb_targets_set_depth_stencil(&targets, plan, formats.stencil);
    tb_targets_set_depth_stencil(&targets, plan, formats.depth);
    return targets;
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
    VkResult result = tb_map_put(&render->views, TB_KEY(*handle), view, tb_free);
    render->view_count += result == VK_SUCCESS;
    if (result != VK_SUCCESS || !substitute || is_identity(&substitute->swizzle) ||
        !(tb_view_usage(image, info) & VK_IMAGE_USAGE_SAMPLED_BIT))
        return result;

    VkImageViewCreateInfo second_info = *info;
    second_info.format = substitute->format;
    VkImageView second;
    result = device->next.CreateImageView(device->handle, &second_info, allocator, &second);
    if (result == VK_SUCCESS) {
        view->unswizzled = second;
        render->second_view_count++;
    }
    return result;
}

void tb_render_before_DestroyImageView(struct tb_device *device, VkImageView handle,
                                       const VkAllocationCallbacks *allocator)
{
    struct tb_render_device *render = device->parts.render;
    struct tb_render_view *view = tb_render_view_of(device, handle);
    if (!view)
        return;
    tb_map_remove(&render->views, TB_KEY(handle));
    render->view_count--;
    if (view->unswizzled != handle) {
        device->next.DestroyImageView(device->handle, view->unswizzled, allocator);
        render->second_view_count--;
    }
    tb_free(view);
}

VkImageView tb_render_attach(struct tb_device *device, const char *command, VkImageView handle)
{
    const struct tb_render_view *view = tb_render_view_of(device, handle);
    if (view && !view->fits)
        tb_message(device->instance, TB_SEVERITY_WARNING, "texelbridge-unsupported-attachment", command,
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
        tb_message(device->instance, TB_SEVERITY_WARNING, "texelbridge-unsupported-attachment", "vkCreateSwapchainKHR",
                   "%s is emulated, but the images of a swapchain cannot be, so what is rendered to them is "
                   "undefined. Take its family out of the setting force.",
                   tb_format_name(info->imageFormat));
    return VK_SUCCESS;
}
