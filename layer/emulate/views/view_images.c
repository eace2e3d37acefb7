// SPDX-License-Identifier: Apache-2.0
#include "emulate/views/view_images.h"

#include "emulate/transfer/levels.h"
#include "emulate/transfer/samples.h"
#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "report/report.h"

VkResult tb_views_after_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                    const VkAllocationCallbacks *allocator, VkImage *handle)
{
    struct tb_image *image = tb_image_of(device, *handle);
    if (!image->plan.may_have_view_images)
        return VK_SUCCESS;
    const size_t layout_count = image->plan.is_followed ? tb_view_images_layout_count(image) : 0;
    struct tb_views_image *state = image->parts.views =
        tb_alloc(tb_device_allocator(device, allocator), sizeof *state + layout_count * sizeof state->layouts[0]);
    if (!state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    state->image = image;
    tb_list_init(&state->stale_link);
    device->parts.views->image_count++;
    device->parts.views->followed_count += image->plan.is_followed;
    return VK_SUCCESS;
}

static void destroy(struct tb_device *device, struct tb_view_image *view_image)
{
    device->next.DestroyImage(device->handle, view_image->image.handle, device->allocator);
    tb_memory_give_back(&device->parts.meta->memory, view_image->range);
    tb_free(view_image);
}

void tb_views_image_finish(struct tb_image *image)
{
    struct tb_device *device = image->base.owner->device;
    struct tb_views_image *state = image->parts.views;
    if (state->kept_since) {
        tb_mutex_lock(&device->parts.views->images_mutex);
        tb_list_remove(&state->stale_link);
        tb_mutex_unlock(&device->parts.views->images_mutex);
        tb_view_images_wait(device);
    }
    for (struct tb_view_image *item = state->first, *next; item; item = next) {
        next = item->next;
        destroy(device, item);
    }
    device->parts.views->image_count--;
    device->parts.views->followed_count -= image->plan.is_followed;
    tb_free(state);
}

static VkImageCreateInfo info_for(const struct tb_device *device, const struct tb_image *image, VkFormat driver_format,
                                  bool has_bytes)
{
    const struct tb_memory *memory = &device->parts.meta->memory;
    const VkImageUsageFlags possible =
        tb_usage_of_features(tb_plan_format(device->plan, driver_format)->native.optimal) &
        (TB_ATTACHMENT_USAGE | VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT | VK_IMAGE_USAGE_SAMPLED_BIT);
    return (VkImageCreateInfo){
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .flags =
            (image->flags & (TB_VIEW_TYPE_FLAGS | VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT |
                             VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT)) |
            (has_bytes ? VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | (image->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT) : 0),
        .imageType = image->type,
        .format = driver_format,
        .extent = image->extent,
        .mipLevels = image->level_count,
        .arrayLayers = image->layer_count,
        .samples = image->samples,
        .usage = (image->usage & (possible | (has_bytes ? VK_IMAGE_USAGE_STORAGE_BIT : 0))) | TB_TRANSFER_USAGE,
        .sharingMode = memory->family_count > 1 ? VK_SHARING_MODE_CONCURRENT : VK_SHARING_MODE_EXCLUSIVE,
        .queueFamilyIndexCount = memory->family_count,
        .pQueueFamilyIndices = memory->families,
    };
}

static VkResult add(struct tb_device *device, const struct tb_image *image, VkFormat format,
                    const struct tb_substitute *substitute, struct tb_view_image **added)
{
    struct tb_view_image *view_image = tb_alloc(device->allocator, sizeof *view_image);
    if (!view_image)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkImageCreateInfo info = info_for(device, image, substitute ? substitute->format : format, !substitute);
    const struct tb_image_plan plan = tb_image_plan_plain(substitute);
    tb_image_describe(&view_image->image, &info, &plan);
    view_image->image.format = format;
    view_image->image.has_slice_layouts = image->has_slice_layouts;

    VkImage handle;
    VkResult result = device->next.CreateImage(device->handle, &info, device->allocator, &handle);
    if (result == VK_SUCCESS) {
        view_image->image.handle = handle;
        TB_DEBUG_NAME(device, IMAGE, handle, "a %s image as %s", tb_format_name(image->format), tb_format_name(format));
        result = tb_memory_bind_image(&device->parts.meta->memory, handle, &view_image->range);
    }
    if (result != VK_SUCCESS) {
        destroy(device, view_image);
        return result;
    }
    if (device->instance->settings.report)
        tb_report_emulated_image(&device->instance->reporter, substitute ? format : image->format, info.format,
                                 view_image->range->size_bytes);
    view_image->next = image->parts.views->first;
    image->parts.views->first = view_image;
    *added = view_image;
    return VK_SUCCESS;
}

void tb_view_images_set_stale(struct tb_views_image *state)
{
    if (tb_list_is_empty(&state->stale_link))
        tb_list_append(&state->image->base.owner->device->parts.views->stale, &state->stale_link);
}

VkResult tb_view_image_get(const struct tb_image *image, VkFormat format, const struct tb_substitute *substitute,
                           bool is_kept, struct tb_view_image **view_image)
{
    struct tb_device *device = image->base.owner->device;
    struct tb_views_device *views = device->parts.views;
    struct tb_views_image *state = image->parts.views;
    // One image has the bytes for all native formats, so that what is stored through one view shows in the others.
    const VkFormat bytes = tb_image_request_for_blocks(&(struct tb_image_request){.format = image->format}).format;
    if (!substitute && bytes)
        format = bytes;

    tb_mutex_lock(&views->images_mutex);
    struct tb_view_image *found = state->first;
    while (found && (found->image.format != format || found->image.plan.substitute != substitute))
        found = found->next;
    const VkResult result = found ? VK_SUCCESS : add(device, image, format, substitute, &found);
    if (result == VK_SUCCESS && is_kept && image->plan.is_followed && !found->kept_since) {
        // In this order, for the threads that are recording.
        const uint32_t serial = views->serial + 1;
        found->kept_since = serial;
        state->kept_since = serial;
        views->serial = serial;
        tb_view_images_set_stale(state);
    }
    tb_mutex_unlock(&views->images_mutex);
    *view_image = found;
    return result;
}

struct tb_view_image *tb_view_image_find(const struct tb_image *image, VkImage handle)
{
    struct tb_view_image *found = image->parts.views ? image->parts.views->first : NULL;
    while (found && found->image.handle != handle)
        found = found->next;
    return found;
}

void tb_view_images_transition(struct tb_cmd_buffer *cmd_buffer, VkImage handle, const struct tb_layers *part,
                               VkImageLayout old_layout, VkImageLayout new_layout)
{
    const VkAccessFlags any = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    const VkMemoryBarrier memory = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_MEMORY_WRITE_BIT, any};
    const VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = any,
        .oldLayout = old_layout,
        .newLayout = new_layout,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = handle,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, part->level, 1, part->first, part->count},
    };
    cmd_buffer->device->next.CmdPipelineBarrier(cmd_buffer->handle, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                                VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 1, &memory, 0, NULL,
                                                old_layout != new_layout, &barrier);
}

// Moves what holds the image's original bytes into `wanted` for a copy, or back. Returns the layout for the copy.
static VkImageLayout fence_off(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, struct tb_layers part,
                               VkImageLayout wanted, bool is_before)
{
    const bool is_of_blocks = image->plan.has_block_images;
    VkImage handle = is_of_blocks ? tb_image_block_image(image, part.level) : image->handle;
    const VkImageLayout own = is_of_blocks ? part.layout : tb_view_images_driver_layout(image, part.layout);
    // Another queue may be reading an image in GENERAL, which a transition would disturb.
    if (own == VK_IMAGE_LAYOUT_GENERAL || image->plan.has_original_blocks)
        wanted = own;
    if (is_of_blocks)
        part.level = 0;
    tb_view_images_transition(cmd_buffer, handle, &part, is_before ? own : wanted, is_before ? wanted : own);
    return wanted;
}

static void copy(struct tb_cmd_buffer *cmd_buffer, struct tb_copy_resource from, struct tb_copy_resource to,
                 const struct tb_layers *part, const VkRect2D *area)
{
    const struct tb_image *image = from.image;
    const struct tb_format_info *format = tb_format_info(image->format);
    const VkExtent3D level = tb_image_level_blocks(image, part->level);
    struct tb_block_copy box = {
        .from = {.resource = from, .aspect = VK_IMAGE_ASPECT_COLOR_BIT, .level = part->level, .slice = part->first},
        .extent_blocks = level,
    };
    if (image->type != VK_IMAGE_TYPE_3D || image->has_slice_layouts)
        box.extent_blocks.depth = part->count;
    if (area) {
        const uint64_t right = (uint64_t)(uint32_t)area->offset.x + area->extent.width + format->block_width - 1;
        const uint64_t bottom = (uint64_t)(uint32_t)area->offset.y + area->extent.height + format->block_height - 1;
        box.from.x_blocks = TB_MIN((uint32_t)area->offset.x / format->block_width, level.width);
        box.from.y_blocks = TB_MIN((uint32_t)area->offset.y / format->block_height, level.height);
        box.extent_blocks.width = (uint32_t)TB_MIN(right / format->block_width, level.width) - box.from.x_blocks;
        box.extent_blocks.height = (uint32_t)TB_MIN(bottom / format->block_height, level.height) - box.from.y_blocks;
    }
    box.to = box.from;
    box.to.resource = to;
    const char *command = "a view in another format";
    if (!tb_box_blocks(box.extent_blocks))
        return;
    if (image->samples == VK_SAMPLE_COUNT_1_BIT)
        tb_record_copy(cmd_buffer, command, &box);
    else if (!tb_copy_samples(cmd_buffer, command, &box))
        (image->parts.views ? image : to.image)->parts.views->has_lost_samples = true;
}

static const struct tb_view_image *next_chosen(const struct tb_view_image *item, struct tb_view_image_choice choice)
{
    while (item && (choice.only ? item != choice.only : item == choice.except || item->kept_since <= choice.kept_after))
        item = item->next;
    return item;
}

void tb_view_images_fill(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, const struct tb_layers *part,
                         const VkRect2D *area, struct tb_view_image_choice choice)
{
    const struct tb_view_image *item = next_chosen(image->parts.views->first, choice);
    if (!item)
        return;
    const VkImageLayout layout = fence_off(cmd_buffer, image, *part, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, true);
    for (; item; item = next_chosen(item->next, choice))
        copy(cmd_buffer, tb_image_resource(image, layout), tb_image_resource(&item->image, VK_IMAGE_LAYOUT_GENERAL),
             part, area);
    fence_off(cmd_buffer, image, *part, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, false);
}

void tb_view_image_empty(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, const struct tb_layers *part,
                         const VkRect2D *area, const struct tb_view_image *view_image)
{
    const VkImageLayout layout = fence_off(cmd_buffer, image, *part, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, true);
    copy(cmd_buffer, tb_image_resource(&view_image->image, VK_IMAGE_LAYOUT_GENERAL), tb_image_resource(image, layout),
         part, area);
    fence_off(cmd_buffer, image, *part, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, false);
}

void tb_view_images_fill_all(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image,
                             const VkImageLayout *layouts, uint32_t kept_after)
{
    for (uint32_t level = 0; level < image->level_count; level++) {
        const VkImageLayout *row = &layouts[tb_view_images_layout_index(image, level, 0)];
        const uint32_t layer_count = tb_image_barrier_layer_count(image, level);
        for (uint32_t first = 0, end = 0; first < layer_count; first = end) {
            while (end < layer_count && row[end] == row[first])
                end++;
            if (row[first] != VK_IMAGE_LAYOUT_UNDEFINED)
                tb_view_images_fill(cmd_buffer, image,
                                    &(struct tb_layers){image->handle, level, first, end - first, row[first]}, NULL,
                                    (struct tb_view_image_choice){.kept_after = kept_after});
        }
    }
}
