// SPDX-License-Identifier: Apache-2.0
#include "emulate/views/block_views.h"

#include "emulate/transfer/recorder.h"
#include "emulate/views/view_images.h"
#include "generated/emulate/steps.h"

static bool covers(const struct tb_layers *a, const struct tb_layers *b)
{
    return a->image == b->image && a->level == b->level && a->first <= b->first &&
           a->first + a->count >= b->first + b->count;
}

// Appends the layers, and drops the entries that they cover.
static void put_last(struct tb_cmd_buffer *cmd_buffer, struct tb_layers_list *list, const struct tb_layers *layers)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < list->count; i++)
        if (!covers(layers, &list->items[i]))
            list->items[count++] = list->items[i];
    list->count = count;
    if (tb_reserve(cmd_buffer->allocator, &list->items, &list->capacity, count + 1, sizeof *layers))
        list->items[list->count++] = *layers;
    else
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
}

void tb_block_views_note_write(struct tb_cmd_buffer *cmd_buffer, const struct tb_layers *layers)
{
    put_last(cmd_buffer, &cmd_buffer->parts.views->written, layers);
}

void tb_block_views_note_transition(struct tb_cmd_buffer *cmd_buffer, const struct tb_layers *layers)
{
    put_last(cmd_buffer, &cmd_buffer->parts.views->transitions, layers);
}

// Shaders write only in GENERAL (VUID-VkWriteDescriptorSet-descriptorType-04152), but a view can stay bound after that.
static bool may_be_written(const struct tb_views_cmd_buffer *views, const struct tb_layers *layers)
{
    for (uint32_t i = views->transitions.count; i-- > 0;)
        if (covers(&views->transitions.items[i], layers))
            return views->transitions.items[i].layout == VK_IMAGE_LAYOUT_GENERAL;
    return true;
}

void tb_block_views_note_descriptor(struct tb_cmd_buffer *cmd_buffer, VkImageView handle, bool is_storage)
{
    const struct tb_views_image_view *view = tb_views_image_view_of(cmd_buffer->device, handle);
    if (!view || !view->is_followed_in_sets)
        return;
    if (view->is_of_blocks) {
        if (is_storage && may_be_written(cmd_buffer->parts.views, &view->layers))
            tb_block_views_note_write(cmd_buffer, &view->layers);
    } else if (is_storage) {
        tb_view_images_note_storage(cmd_buffer, view);
    } else {
        tb_view_images_note_sampling(cmd_buffer, view);
    }
}

// Moves the layers into GENERAL for the decode, or back out of it. A render pass changes the layout of the block image
// alone, so that of the decoded images is not known; but all their texels are about to be replaced.
static void fence_off(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, const struct tb_layers *layers,
                      bool is_before)
{
    VkImageMemoryBarrier barriers[TB_MAX_DECODINGS + 1];
    const uint32_t decoded_count = image->plan.decoding_count;
    for (uint32_t i = 0; i <= decoded_count; i++) {
        const bool is_decoded = i < decoded_count;
        const VkImageLayout before = is_decoded ? VK_IMAGE_LAYOUT_UNDEFINED : layers->layout;
        const VkImageLayout after = is_decoded ? tb_decoded_layout(layers->layout) : layers->layout;
        barriers[i] = (VkImageMemoryBarrier){
            .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
            .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
            .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
            .oldLayout = is_before ? before : VK_IMAGE_LAYOUT_GENERAL,
            .newLayout = is_before ? VK_IMAGE_LAYOUT_GENERAL : after,
            .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
            .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
            .image = is_decoded ? tb_image_decoding(image, i) : tb_image_block_image(image, layers->level),
            .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, is_decoded ? layers->level : 0, 1, layers->first,
                                 layers->count},
        };
    }
    cmd_buffer->device->next.CmdPipelineBarrier(cmd_buffer->handle, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                                VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, NULL, 0, NULL,
                                                decoded_count + 1, barriers);
}

static void decode_written(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    struct tb_recorder recorder = tb_recorder_begin(cmd_buffer, "a write to a block-texel view");
    for (uint32_t i = 0; i < views->written.count; i++) {
        const struct tb_layers *layers = &views->written.items[i];
        const struct tb_copy_resource resource =
            tb_image_resource(tb_image_of(cmd_buffer->device, layers->image), VK_IMAGE_LAYOUT_GENERAL);
        if (!resource.image || !resource.image->plan.has_block_images)
            continue;
        const uint32_t slices_per_layer =
            resource.image->has_slice_layouts ? 1 : tb_level_extent(resource.image->extent, layers->level).depth;
        fence_off(cmd_buffer, resource.image, layers, true);
        tb_transfer_refresh(&recorder.transfer, &resource, layers->level, layers->first,
                            layers->count * slices_per_layer);
        fence_off(cmd_buffer, resource.image, layers, false);
        if (resource.image->plan.is_followed)
            tb_view_images_note_write(cmd_buffer, resource.image, layers, NULL, NULL);
    }
    tb_recorder_end(&recorder);
    views->written.count = 0;
}

// Decodes and copies what was noted, unless a render pass is under way.
void tb_block_views_refresh(struct tb_cmd_buffer *cmd_buffer)
{
    if (cmd_buffer->bound.rendering.is_active || cmd_buffer->bound.rendering.is_suspending)
        return;
    if (cmd_buffer->parts.views->written.count)
        decode_written(cmd_buffer);
    tb_view_images_refresh(cmd_buffer);
}

static void take_events(struct tb_cmd_buffer *cmd_buffer, const struct tb_views_cmd_buffer *secondary)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    if (!secondary->event_count ||
        !tb_cmd_buffer_reserve(cmd_buffer, &views->events, &views->event_capacity,
                               (size_t)views->event_count + secondary->event_count, sizeof *views->events))
        return;
    for (uint32_t i = 0; i < secondary->event_count; i++)
        views->events[views->event_count++] = secondary->events[i];
    for (uint32_t i = 0; i < secondary->write_count; i++)
        tb_view_images_add_write(cmd_buffer, &secondary->writes[i]);
    views->serial = TB_MIN(views->serial, secondary->serial);
}

// What a secondary command buffer wrote within a render pass is left to the primary.
void tb_views_before_CmdExecuteCommands(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                        const VkCommandBuffer *handles)
{
    if (tb_views_are_absent(cmd_buffer) && !cmd_buffer->device->parts.views->followed_count)
        return;
    tb_block_views_refresh(cmd_buffer);
    for (uint32_t i = 0; i < count; i++) {
        const struct tb_views_cmd_buffer *secondary = tb_cmd_buffer_of(handles[i])->parts.views;
        for (uint32_t j = 0; j < secondary->written.count; j++)
            tb_block_views_note_write(cmd_buffer, &secondary->written.items[j]);
        for (uint32_t j = 0; j < secondary->transitions.count; j++)
            tb_block_views_note_transition(cmd_buffer, &secondary->transitions.items[j]);
        take_events(cmd_buffer, secondary);
    }
}
