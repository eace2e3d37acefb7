// SPDX-License-Identifier: Apache-2.0
// The start and the end of what state.h describes.
#include "emulate/views/imageless.h"
#include "emulate/views/view.h"
#include "emulate/views/view_images.h"
#include "generated/emulate/steps.h"
#include "vk/chain.h"

VkResult tb_views_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_views_device *views = device->parts.views = tb_alloc(device->allocator, sizeof *views);
    if (!views)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_init(&views->sets_mutex);
    tb_mutex_init(&views->images_mutex);
    tb_list_init(&views->stale);
    tb_list_init(&views->fills);
    views->has_unseen_descriptors = tb_device_has(device, 0, VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME) ||
                                    tb_device_has(device, 0, VK_EXT_DESCRIPTOR_HEAP_EXTENSION_NAME);

    const VkPhysicalDeviceMaintenance9FeaturesKHR *maintenance9 =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_9_FEATURES_KHR);
    struct tb_image_features *features = &device->image_features;
    features->slice_barriers = maintenance9 && maintenance9->maintenance9;
    features->lacks_view_usage = !tb_device_has(device, VK_API_VERSION_1_1, VK_KHR_MAINTENANCE_2_EXTENSION_NAME);
    features->astc_decode_mode = tb_device_has(device, 0, VK_EXT_ASTC_DECODE_MODE_EXTENSION_NAME);
    // That part gives descriptors the layout of view images.
    if (features->astc_decode_mode)
        device->needs |= TB_NEED_RENDER;
    return VK_SUCCESS;
}

void tb_views_device_finish(struct tb_device *device)
{
    assert(device->parts.views->view_count == 0);
    tb_view_images_finish_submissions(device);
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
    views->written.count = views->transitions.count = views->event_count = views->write_count = 0;
    views->serial = cmd_buffer->device->parts.views->serial;
    tb_imageless_release(cmd_buffer);
}

void tb_views_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    tb_imageless_release(cmd_buffer);
    tb_free(views->framebuffers);
    tb_free(views->events);
    tb_free(views->writes);
    tb_free(views->written.items);
    tb_free(views->transitions.items);
    tb_free(views);
}

static struct tb_layers layers_of(const struct tb_image *image, const VkImageViewCreateInfo *info)
{
    const VkImageSubresourceRange *range = &info->subresourceRange;
    const uint32_t layer_count = tb_image_barrier_layer_count(image, range->baseMipLevel);
    struct tb_layers layers = {info->image, range->baseMipLevel, 0, layer_count, VK_IMAGE_LAYOUT_GENERAL};
    if (image->type != VK_IMAGE_TYPE_3D || (image->has_slice_layouts && info->viewType != VK_IMAGE_VIEW_TYPE_3D)) {
        layers.first = TB_MIN(range->baseArrayLayer, layer_count - 1);
        layers.count = TB_MIN(range->layerCount, layer_count - layers.first);
    }
    return layers;
}

// Finds the driver's images that the view stands for.
static VkResult find_images(struct tb_device *device, const struct tb_image *image, const VkImageViewCreateInfo *info,
                            struct tb_views_image_view *view)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkImageViewCreateInfo shown = *info;
    VkImageViewCreateInfo attached = *info;
    VkResult result = tb_view_rewrite(device, "vkCreateImageView", &arena, &shown);
    if (result == VK_SUCCESS && tb_view_usage(image, info) & TB_ATTACHMENT_USAGE && tb_view_is_unswizzled(info))
        result = tb_view_rewrite_for_attaching(device, "vkCreateImageView", &arena, &attached);
    tb_arena_finish(&arena);
    view->shown = shown.image;
    view->attached = attached.image;
    return result;
}

VkResult tb_views_after_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                        const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    const struct tb_image *image = tb_image_of(device, info->image);
    if (!image)
        return VK_SUCCESS;
    struct tb_image_view *record = tb_image_view_of(device, *handle);
    const bool is_of_blocks = tb_view_is_of_blocks(device->plan, image, info);
    record->is_described_otherwise = image->is_described_otherwise || is_of_blocks;
    if (!is_of_blocks && !image->parts.views)
        return VK_SUCCESS;

    struct tb_views_image_view found = {layers_of(image, info), is_of_blocks};
    const VkResult result = find_images(device, image, info, &found);
    if (result != VK_SUCCESS)
        return result;
    struct tb_views_image_view *view = record->parts.views =
        tb_alloc(tb_device_allocator(device, allocator), sizeof *view);
    if (!view)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *view = found;
    const VkImageUsageFlags usage = tb_view_usage(image, info);
    record->stays_in_general = usage & TB_SHADER_USAGE && tb_view_image_find(image, view->shown);
    record->is_described_otherwise |= view->attached != image->handle;
    view->is_followed_in_sets =
        is_of_blocks || (image->plan.is_followed && (record->stays_in_general || usage & VK_IMAGE_USAGE_STORAGE_BIT));
    device->parts.views->general_view_count += record->stays_in_general;
    device->parts.views->view_count += view->is_followed_in_sets;
    device->graphics_set_readers += view->is_followed_in_sets;
    return VK_SUCCESS;
}

void tb_views_image_view_finish(struct tb_image_view *record)
{
    struct tb_device *device = record->base.owner->device;
    device->parts.views->general_view_count -= record->stays_in_general;
    device->parts.views->view_count -= record->parts.views->is_followed_in_sets;
    device->graphics_set_readers -= record->parts.views->is_followed_in_sets;
    tb_free(record->parts.views);
}
