// SPDX-License-Identifier: Apache-2.0
#include "emulate/views/block_views.h"

#include "emulate/transfer/recorder.h"
#include "emulate/views/view.h"
#include "generated/emulate/steps.h"

VkResult tb_views_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_views_device *views = device->parts.views = tb_alloc(device->allocator, sizeof *views);
    if (!views)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_init(&views->sets_mutex);
    return VK_SUCCESS;
}

void tb_views_device_finish(struct tb_device *device)
{
    assert(device->parts.views->view_count == 0);
    tb_free(device->parts.views);
}

VkResult tb_views_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.views = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.views);
    return cmd_buffer->parts.views ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_views_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    views->written.count = views->transitions.count = 0;
}

void tb_views_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    tb_free(views->written.items);
    tb_free(views->transitions.items);
    tb_free(views);
}

VkResult tb_views_after_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                        const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    const struct tb_image *image = tb_image_of(device, info->image);
    if (!image || !tb_view_is_of_blocks(device->plan, image, info))
        return VK_SUCCESS;
    struct tb_layers *layers = tb_alloc(tb_device_allocator(device, allocator), sizeof *layers);
    if (!layers)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkImageSubresourceRange *range = &info->subresourceRange;
    const uint32_t first = image->type == VK_IMAGE_TYPE_3D ? 0 : range->baseArrayLayer;
    *layers = (struct tb_layers){info->image, range->baseMipLevel, first,
                                 TB_MIN(range->layerCount, image->layer_count - first), VK_IMAGE_LAYOUT_GENERAL};
    tb_image_view_of(device, *handle)->parts.views = layers;
    device->parts.views->view_count++;
    device->graphics_set_readers++;
    return VK_SUCCESS;
}

void tb_views_image_view_finish(struct tb_image_view *view)
{
    struct tb_device *device = view->base.owner->device;
    tb_free(view->parts.views);
    device->parts.views->view_count--;
    device->graphics_set_readers--;
}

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

void tb_block_views_note_storage(struct tb_cmd_buffer *cmd_buffer, VkImageView view)
{
    const struct tb_layers *layers = tb_block_view_of(cmd_buffer->device, view);
    if (layers && may_be_written(cmd_buffer->parts.views, layers))
        tb_block_views_note_write(cmd_buffer, layers);
}

VkImageLayout tb_decoded_layout(VkImageLayout layout)
{
    const bool is_attached = layout == VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL ||
                             layout == VK_IMAGE_LAYOUT_ATTACHMENT_OPTIMAL ||
                             layout == VK_IMAGE_LAYOUT_ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT ||
                             layout == VK_IMAGE_LAYOUT_RENDERING_LOCAL_READ;
    return is_attached ? VK_IMAGE_LAYOUT_GENERAL : layout;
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

// Decodes what was noted, unless a render pass is under way.
void tb_block_views_refresh(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    if (!views->written.count || cmd_buffer->bound.rendering.is_active || cmd_buffer->bound.rendering.is_suspending)
        return;
    struct tb_recorder recorder = tb_recorder_begin(cmd_buffer, "a write to a block-texel view");
    for (uint32_t i = 0; i < views->written.count; i++) {
        const struct tb_layers *layers = &views->written.items[i];
        const struct tb_copy_resource resource =
            tb_image_resource(tb_image_of(cmd_buffer->device, layers->image), VK_IMAGE_LAYOUT_GENERAL);
        if (!resource.image || !resource.image->plan.has_block_images)
            continue;
        const uint32_t slices_per_layer = tb_level_extent(resource.image->extent, layers->level).depth;
        fence_off(cmd_buffer, resource.image, layers, true);
        tb_transfer_refresh(&recorder.transfer, &resource, layers->level, layers->first,
                            layers->count * slices_per_layer);
        fence_off(cmd_buffer, resource.image, layers, false);
    }
    tb_recorder_end(&recorder);
    views->written.count = 0;
}

// What a secondary command buffer wrote within a render pass is left to the primary.
void tb_views_before_CmdExecuteCommands(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                        const VkCommandBuffer *handles)
{
    if (!cmd_buffer->device->parts.views->view_count)
        return;
    tb_block_views_refresh(cmd_buffer);
    for (uint32_t i = 0; i < count; i++) {
        const struct tb_views_cmd_buffer *secondary = tb_cmd_buffer_of(handles[i])->parts.views;
        for (uint32_t j = 0; j < secondary->written.count; j++)
            tb_block_views_note_write(cmd_buffer, &secondary->written.items[j]);
        for (uint32_t j = 0; j < secondary->transitions.count; j++)
            tb_block_views_note_transition(cmd_buffer, &secondary->transitions.items[j]);
    }
}
