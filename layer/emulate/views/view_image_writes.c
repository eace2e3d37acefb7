// SPDX-License-Identifier: Apache-2.0
// Follows the writes and the layouts of images that may have kept view images, while a command buffer is recorded.
#include "emulate/views/view_images.h"
#include "generated/emulate/steps.h"
#include "report/message.h"

// A view that stays bound repeats its event at each dispatch, among those of a few others.
#define RECENT_EVENTS 16

static bool are_same_layers(const struct tb_layers *a, const struct tb_layers *b)
{
    return a->image == b->image && a->level == b->level && a->first == b->first && a->count == b->count &&
           a->layout == b->layout;
}

static void add_event(struct tb_cmd_buffer *cmd_buffer, struct tb_image_event event)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    for (uint32_t i = views->event_count; i-- > 0 && views->event_count - i <= RECENT_EVENTS;) {
        const struct tb_image_event *earlier = &views->events[i];
        if (are_same_layers(&earlier->layers, &event.layers) && earlier->is_write == event.is_write)
            return;
        if (earlier->layers.image == event.layers.image && earlier->layers.layout != TB_LAYOUT_UNCHANGED)
            break;
    }
    if (tb_cmd_buffer_reserve(cmd_buffer, &views->events, &views->event_capacity, views->event_count + 1, sizeof event))
        views->events[views->event_count++] = event;
}

void tb_view_images_note(struct tb_cmd_buffer *cmd_buffer, const struct tb_layers *layers)
{
    add_event(cmd_buffer, (struct tb_image_event){*layers});
}

static VkRect2D bounds_of(VkRect2D a, VkRect2D b)
{
    const VkOffset2D start = {TB_MIN(a.offset.x, b.offset.x), TB_MIN(a.offset.y, b.offset.y)};
    const int64_t right = TB_MAX((int64_t)a.offset.x + a.extent.width, (int64_t)b.offset.x + b.extent.width);
    const int64_t bottom = TB_MAX((int64_t)a.offset.y + a.extent.height, (int64_t)b.offset.y + b.extent.height);
    return (VkRect2D){start, {(uint32_t)(right - start.x), (uint32_t)(bottom - start.y)}};
}

void tb_view_images_add_write(struct tb_cmd_buffer *cmd_buffer, const struct tb_image_write *write)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    for (uint32_t i = 0; i < views->write_count; i++) {
        struct tb_image_write *earlier = &views->writes[i];
        if (are_same_layers(&earlier->layers, &write->layers) && earlier->source == write->source) {
            earlier->area = bounds_of(earlier->area, write->area);
            return;
        }
    }
    if (tb_cmd_buffer_reserve(cmd_buffer, &views->writes, &views->write_capacity, views->write_count + 1,
                              sizeof *write))
        views->writes[views->write_count++] = *write;
}

void tb_view_images_note_write(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image,
                               const struct tb_layers *layers, const VkRect2D *area, const struct tb_view_image *source)
{
    const uint32_t layer_count =
        layers->level < image->level_count ? tb_image_barrier_layer_count(image, layers->level) : 0;
    if (layers->first >= layer_count)
        return;
    struct tb_image_write write = {*layers, area ? *area : (VkRect2D){{0}, {image->extent.width, image->extent.height}},
                                   source ? source->image.handle : VK_NULL_HANDLE};
    write.layers.count = TB_MIN(layers->count, layer_count - layers->first);
    add_event(cmd_buffer, (struct tb_image_event){write.layers, true});
    if (write.layers.layout == TB_LAYOUT_UNCHANGED)
        write.layers.layout = VK_IMAGE_LAYOUT_GENERAL;
    if (image->parts.views->kept_since)
        tb_view_images_add_write(cmd_buffer, &write);
}

// Shaders write only in GENERAL (VUID-VkWriteDescriptorSet-descriptorType-04152), but a view can stay bound after that.
static bool may_be_written(const struct tb_views_cmd_buffer *views, const struct tb_layers *layers)
{
    for (uint32_t i = views->event_count; i-- > 0;) {
        const struct tb_layers *earlier = &views->events[i].layers;
        if (earlier->image == layers->image && earlier->level == layers->level &&
            earlier->layout != TB_LAYOUT_UNCHANGED && earlier->first < layers->first + layers->count &&
            layers->first < earlier->first + earlier->count)
            return earlier->layout == VK_IMAGE_LAYOUT_GENERAL;
    }
    return true;
}

void tb_view_images_note_storage(struct tb_cmd_buffer *cmd_buffer, const struct tb_views_image_view *view)
{
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, view->layers.image);
    struct tb_layers layers = view->layers;
    layers.layout = TB_LAYOUT_UNCHANGED;
    if (image && (!image->parts.views->kept_since || may_be_written(cmd_buffer->parts.views, &layers)))
        tb_view_images_note_write(cmd_buffer, image, &layers, NULL, tb_view_image_find(image, view->shown));
}

void tb_view_images_warn_of_samples(struct tb_device *device, const char *command, const struct tb_image *image)
{
    if (image && image->parts.views->has_lost_samples)
        tb_message(&device->instance->reporter, TB_SEVERITY_WARNING, "texelbridge-unsupported-view", command,
                   "A multisampled %s image has a view in another format, and one of the two is emulated. This device "
                   "cannot store the samples that the layer would convert, so each shows only what was rendered in its "
                   "own format. Create the image in the view's format, or resolve it in the render pass.",
                   tb_format_name(image->format));
}

static bool has_written(const struct tb_image_event *events, uint32_t count, VkImage handle)
{
    for (uint32_t i = 0; i < count; i++)
        if (events[i].is_write && events[i].layers.image == handle)
            return true;
    return false;
}

void tb_view_images_note_sampling(struct tb_cmd_buffer *cmd_buffer, const struct tb_views_image_view *view)
{
    struct tb_device *device = cmd_buffer->device;
    const struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    const struct tb_image *image = tb_followed_image(device, view->layers.image);
    if (!image)
        return;
    const struct tb_view_image *shown = tb_view_image_find(image, view->shown);
    tb_view_images_warn_of_samples(device, "vkCmdBindDescriptorSets", image);
    if (cmd_buffer->bound.rendering.is_active && shown && shown->kept_since > views->serial &&
        has_written(views->events, views->event_count, image->handle))
        tb_message(&device->instance->reporter, TB_SEVERITY_WARNING, "texelbridge-unsupported-view",
                   "vkCmdBindDescriptorSets",
                   "The first view of a %s image in an emulated format was created during this render pass, which the "
                   "layer cannot interrupt. Until it ends, the view lacks what this command buffer wrote earlier. "
                   "Create the view before the render pass begins.",
                   tb_format_name(image->format));
    tb_view_images_note(cmd_buffer, &(struct tb_layers){image->handle, .layout = TB_LAYOUT_UNCHANGED});
}

void tb_view_images_apply(const struct tb_image *image, const struct tb_layers *layers, VkImageLayout *layouts)
{
    if (layers->layout == TB_LAYOUT_UNCHANGED || layers->level >= image->level_count)
        return;
    const uint32_t layer_count = tb_image_barrier_layer_count(image, layers->level);
    for (uint32_t layer = layers->first; layer < layer_count && layer - layers->first < layers->count; layer++)
        layouts[tb_view_images_layout_index(image, layers->level, layer)] = layers->layout;
}

// Fills the layers that this command buffer has written, in the layouts that it has left them in.
static void catch_up_image(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image)
{
    const struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    const size_t count = tb_view_images_layout_count(image);
    VkImageLayout *layouts = tb_alloc_array(cmd_buffer->allocator, 2 * count, sizeof *layouts);
    if (!layouts) {
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
        return;
    }
    // A write that names no layout is a shader's.
    VkImageLayout *written = layouts + count;
    for (size_t i = 0; i < count; i++)
        layouts[i] = VK_IMAGE_LAYOUT_GENERAL;
    for (const struct tb_image_event *event = views->events; event < views->events + views->event_count; event++) {
        struct tb_layers layers = event->layers;
        if (layers.image != image->handle)
            continue;
        tb_view_images_apply(image, &layers, layouts);
        layers.layout = VK_IMAGE_LAYOUT_GENERAL;
        if (event->is_write)
            tb_view_images_apply(image, &layers, written);
    }
    for (size_t i = 0; i < count; i++)
        if (written[i] == VK_IMAGE_LAYOUT_UNDEFINED)
            layouts[i] = VK_IMAGE_LAYOUT_UNDEFINED;
    tb_view_images_fill_all(cmd_buffer, image, layouts, views->serial);
    tb_free(layouts);
}

// A view image may have been made since a write was recorded.
static void catch_up(struct tb_cmd_buffer *cmd_buffer, uint32_t serial)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    for (uint32_t i = 0; views->serial != serial && i < views->event_count; i++) {
        const struct tb_image *image =
            views->events[i].is_write ? tb_followed_image(cmd_buffer->device, views->events[i].layers.image) : NULL;
        if (image && image->parts.views->kept_since > views->serial && !has_written(views->events, i, image->handle))
            catch_up_image(cmd_buffer, image);
    }
    views->serial = serial;
}

static void spread(struct tb_cmd_buffer *cmd_buffer, const struct tb_image_write *write)
{
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, write->layers.image);
    const struct tb_view_image *source = image && write->source ? tb_view_image_find(image, write->source) : NULL;
    if (source)
        tb_view_image_empty(cmd_buffer, image, &write->layers, &write->area, source);
    if (image)
        tb_view_images_fill(cmd_buffer, image, &write->layers, &write->area,
                            (struct tb_view_image_choice){.except = source});
}

void tb_view_images_refresh(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    const uint32_t serial = cmd_buffer->device->parts.views->serial;
    // The barriers of a multisampled copy come back here.
    if (views->is_refreshing)
        return;
    if (!views->write_count && (views->serial == serial || !views->event_count)) {
        views->serial = serial;
        return;
    }
    // A submission to a queue that can convert makes up for it.
    if (!tb_cmd_buffer_can(cmd_buffer, VK_QUEUE_COMPUTE_BIT)) {
        views->serial = views->write_count = 0;
        return;
    }
    tb_emulate_record_uploads(cmd_buffer);
    views->is_refreshing = true;
    catch_up(cmd_buffer, serial);
    // A write to the image is certain. One to a view image may be only a view that was bound, and must not undo it.
    for (int from_view_images = 0; from_view_images < 2; from_view_images++)
        for (uint32_t i = 0; i < views->write_count; i++)
            if ((views->writes[i].source != VK_NULL_HANDLE) == from_view_images)
                spread(cmd_buffer, &views->writes[i]);
    views->write_count = 0;
    views->is_refreshing = false;
}
