// SPDX-License-Identifier: Apache-2.0
// Blits, resolves and clears of images.
//
// Most go to the driver as they are. A temporary image in the format's usual substitute, with a converting copy, takes
// the role of an image that cannot be used directly: its driver format lacks the feature, its channels are in another
// order, its padding would be read or written, or its block images must be written too.
#include "emulate/adapt.h"
#include "emulate/render/render.h"
#include "emulate/transfer/recorder.h"
#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "plan/uncompressed.h"

struct temp_image {
    struct tb_list link;
    struct tb_memory_range *range;
    struct tb_image image;
};

// One image of a command, and the part of it that the current region touches.
struct operand {
    const struct tb_image *image;
    VkImage handle;
    VkImageLayout layout;
    bool needs_temp_image;
    bool is_temp_image_native; // in the format itself, and not in its substitute
    const struct tb_image *temp_image;
    struct tb_block_copy copy; // from the image to the temporary image
};

static void release_temp_images(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_device *device = cmd_buffer->device;
    tb_list_for_each(link, &cmd_buffer->parts.render->temp_images) {
        struct temp_image *temp_image = tb_list_item(link, struct temp_image, link);
        device->next.DestroyImage(device->handle, temp_image->image.handle, device->allocator);
        tb_memory_give_back(&device->parts.meta->memory, temp_image->range);
        tb_free(temp_image);
    }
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
    release_temp_images(cmd_buffer);
    *cmd_buffer->parts.render = (struct tb_render_cmd_buffer){0};
    tb_list_init(&cmd_buffer->parts.render->temp_images);
}

void tb_render_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    release_temp_images(cmd_buffer);
    tb_free(cmd_buffer->parts.render);
}

static VkFormat driver_format(const struct tb_image *image)
{
    return image->plan.substitute ? image->plan.substitute->format : image->format;
}

static VkResult create_temp_image(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *original,
                                  const struct tb_substitute *substitute, VkExtent3D extent,
                                  struct temp_image **created)
{
    struct tb_device *device = cmd_buffer->device;
    const bool is_3d = original->type == VK_IMAGE_TYPE_3D;
    const VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = original->type,
        .format = substitute ? substitute->format : original->format,
        .extent = {extent.width, extent.height, is_3d ? extent.depth : 1},
        .mipLevels = 1,
        .arrayLayers = is_3d ? 1 : extent.depth,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
    };
    struct temp_image *temp_image = *created = tb_alloc(cmd_buffer->allocator, sizeof *temp_image);
    if (!temp_image)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_list_append(&cmd_buffer->parts.render->temp_images, &temp_image->link);
    VkImage handle;
    const VkResult result = device->next.CreateImage(device->handle, &info, device->allocator, &handle);
    if (result != VK_SUCCESS)
        return result;
    const struct tb_image_plan plan = tb_image_plan_plain(substitute);
    tb_image_describe(&temp_image->image, &info, &plan);
    temp_image->image.handle = handle;
    TB_DEBUG_NAME(device, IMAGE, handle, "temporary copy of a %s image", tb_format_name(original->format));
    temp_image->image.format = original->format;
    return tb_memory_bind_image(&device->parts.meta->memory, handle, &temp_image->range);
}

// The command buffer keeps its temporary images, and uses one again if it has the same size and is not `busy`.
static const struct tb_image *take_temp_image(struct tb_cmd_buffer *cmd_buffer, const struct operand *operand,
                                              const struct tb_image *busy)
{
    const struct tb_image *original = operand->image;
    const struct tb_substitute *substitute =
        operand->is_temp_image_native ? NULL : tb_plan_format(cmd_buffer->device->plan, original->format)->substitute;
    const VkExtent3D extent = operand->copy.extent_blocks;
    struct temp_image *found = NULL;
    tb_list_for_each(link, &cmd_buffer->parts.render->temp_images) {
        struct temp_image *item = tb_list_item(link, struct temp_image, link);
        const VkExtent3D size = item->range ? tb_image_level_blocks(&item->image, 0) : (VkExtent3D){0};
        if (&item->image != busy && item->image.format == original->format &&
            item->image.plan.substitute == substitute && item->image.type == original->type &&
            size.width == extent.width && size.height == extent.height && size.depth == extent.depth)
            found = item;
    }
    if (!found)
        tb_cmd_buffer_fail(cmd_buffer, create_temp_image(cmd_buffer, original, substitute, extent, &found));
    if (cmd_buffer->status != VK_SUCCESS)
        return NULL;

    const VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
        .newLayout = VK_IMAGE_LAYOUT_GENERAL,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = found->image.handle,
        .subresourceRange = {tb_format_info(driver_format(&found->image))->aspects, 0, 1, 0, found->image.layer_count},
    };
    cmd_buffer->device->next.CmdPipelineBarrier(cmd_buffer->handle, VK_PIPELINE_STAGE_TRANSFER_BIT,
                                                VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
    return &found->image;
}

// Gives the operand a temporary image for a box of texels, and points the subresource at that. False if that fails.
static bool temp_image_for(struct tb_cmd_buffer *cmd_buffer, const char *command, struct operand *operand,
                           VkImageSubresourceLayers *layers, VkOffset3D offset, VkExtent3D extent,
                           const struct tb_image *busy)
{
    const VkBufferImageCopy box = {.imageSubresource = *layers, .imageOffset = offset, .imageExtent = extent};
    const struct tb_copy_resource resource = tb_image_resource(operand->image, operand->layout);
    if (!extent.width || !extent.height || !extent.depth ||
        !tb_block_copies_of_region(cmd_buffer->device, command, &resource, &(struct tb_copy_resource){0}, &box,
                                   &operand->copy))
        return false;
    operand->temp_image = take_temp_image(cmd_buffer, operand, busy);
    if (!operand->temp_image)
        return false;
    operand->copy.to =
        (struct tb_copy_location){.resource = tb_image_resource(operand->temp_image, VK_IMAGE_LAYOUT_GENERAL)};
    layers->mipLevel = layers->baseArrayLayer = 0;
    return true;
}

static void copy_temp_image(struct tb_cmd_buffer *cmd_buffer, const char *command, const struct operand *operand,
                            bool is_filled)
{
    struct tb_block_copy copy = operand->copy;
    if (!is_filled) {
        copy.from = operand->copy.to;
        copy.to = operand->copy.from;
    }
    // The application's barriers may name the stage of a blit, a resolve or a clear alone. These two chain the copy to
    // it.
    tb_record_barrier(cmd_buffer->device, cmd_buffer->handle, VK_PIPELINE_STAGE_TRANSFER_BIT,
                      VK_PIPELINE_STAGE_TRANSFER_BIT);
    struct tb_recorder recorder = tb_recorder_begin(cmd_buffer, command);
    for (VkImageAspectFlags aspect = VK_IMAGE_ASPECT_COLOR_BIT; aspect <= VK_IMAGE_ASPECT_STENCIL_BIT; aspect <<= 1) {
        copy.from.aspect = copy.to.aspect = aspect;
        if (operand->copy.from.aspect & aspect)
            tb_transfer_run(&recorder.transfer, 1, &copy);
    }
    tb_recorder_end(&recorder);
    tb_record_barrier(cmd_buffer->device, cmd_buffer->handle, VK_PIPELINE_STAGE_TRANSFER_BIT,
                      VK_PIPELINE_STAGE_TRANSFER_BIT);
}

static VkImage handle_of(const struct operand *operand)
{
    return operand->needs_temp_image ? operand->temp_image->handle : operand->handle;
}

static VkImageLayout layout_of(const struct operand *operand)
{
    return operand->needs_temp_image ? VK_IMAGE_LAYOUT_GENERAL : operand->layout;
}

static bool moves_channels(const struct tb_image *image)
{
    return image->plan.substitute && image->plan.substitute->moves_channels;
}

// The application's, and not the padding.
static VkColorComponentFlags channels_of(const struct tb_image *image)
{
    const struct tb_format_info *info = tb_format_info(image->format);
    VkColorComponentFlags channels = 0;
    for (uint32_t i = 0; info && i < info->component_count; i++)
        for (uint32_t j = 0; j < 4; j++)
            channels |= (VkColorComponentFlags)(info->components[i].name == "RGBA"[j]) << j;
    return channels;
}

// Whether the image is one that the layer may have to step in for.
static bool is_concerned(const struct tb_plan *plan, const struct tb_image *image)
{
    return (image->plan.substitute || tb_plan_emulates(plan, image->format)) &&
           !tb_format_info(image->format)->is_compressed && image->tiling == VK_IMAGE_TILING_OPTIMAL;
}

static bool lacks(const struct tb_plan *plan, const struct tb_image *image, VkFormatFeatureFlags2 feature)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, image->format);
    return !(tb_plan_format(plan, driver_format(image))->native.optimal & feature) &&
           tb_plan_format(plan, entry->substitute->format)->native.optimal & feature;
}

// What is rendered to may never have had its padding set, and an unbound sparse block is all zeros.
static bool may_lack_padding(const struct tb_image *image)
{
    return image->usage & TB_ATTACHMENT_USAGE || image->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT;
}

// Fills in the images, and tells whether a blit needs any temporary image.
static bool plan_blit(const struct tb_device *device, struct operand *from, struct operand *to)
{
    const struct tb_plan *plan = device->plan;
    const struct tb_image *source = from->image = tb_image_of(device, from->handle);
    const struct tb_image *destination = to->image = tb_image_of(device, to->handle);
    if (!source || !destination)
        return false;
    const bool is_alike =
        source->format == destination->format && source->plan.substitute == destination->plan.substitute;
    const bool is_depth = !channels_of(source);
    // The padding of this one holds a part of the exponent. Every device can blit from the format itself.
    from->is_temp_image_native =
        source->plan.substitute && source->format == VK_FORMAT_E5B9G9R9_UFLOAT_PACK32 && !is_alike;
    if (is_concerned(plan, source))
        from->needs_temp_image =
            from->is_temp_image_native || lacks(plan, source, VK_FORMAT_FEATURE_2_BLIT_SRC_BIT) ||
            (!is_alike && (moves_channels(source) || (is_depth && !source->plan.substitute))) ||
            (may_lack_padding(source) && tb_adapt_padding(source->plan.substitute) & channels_of(destination));
    if (is_concerned(plan, destination))
        to->needs_temp_image =
            destination->plan.has_block_images || lacks(plan, destination, VK_FORMAT_FEATURE_2_BLIT_DST_BIT) ||
            (!is_alike && (moves_channels(destination) || (is_depth && !destination->plan.substitute))) ||
            tb_adapt_padding(destination->plan.substitute) & channels_of(source);
    // Both images must then have one driver format (VUID-vkCmdBlitImage-srcImage-00231), so both change.
    if (is_alike && (moves_channels(source) || is_depth))
        from->needs_temp_image = to->needs_temp_image = from->needs_temp_image || to->needs_temp_image;
    return from->needs_temp_image || to->needs_temp_image;
}

static uint32_t distance(int32_t a, int32_t b)
{
    return a < b ? (uint32_t)b - (uint32_t)a : (uint32_t)a - (uint32_t)b;
}

static void blit_region(struct tb_cmd_buffer *cmd_buffer, const char *command, struct operand from, struct operand to,
                        VkImageBlit region, VkFilter filter, const VkBlitImageInfo2 *info)
{
    VkOffset3D *corners = region.dstOffsets;
    const VkOffset3D start = {TB_MIN(corners[0].x, corners[1].x), TB_MIN(corners[0].y, corners[1].y),
                              TB_MIN(corners[0].z, corners[1].z)};
    const VkExtent3D extent = {distance(corners[0].x, corners[1].x), distance(corners[0].y, corners[1].y),
                               distance(corners[0].z, corners[1].z)};
    if (to.needs_temp_image) {
        if (!temp_image_for(cmd_buffer, command, &to, &region.dstSubresource, start, extent, NULL))
            return;
        for (int i = 0; i < 2; i++)
            corners[i] = (VkOffset3D){corners[i].x - start.x, corners[i].y - start.y, corners[i].z - start.z};
    }
    if (from.needs_temp_image) {
        // The whole level, so that filters find the same edges.
        const VkExtent3D level = tb_level_extent(from.image->extent, region.srcSubresource.mipLevel);
        if (!temp_image_for(cmd_buffer, command, &from, &region.srcSubresource, (VkOffset3D){0}, level, to.temp_image))
            return;
        copy_temp_image(cmd_buffer, command, &from, true);
    }
    if (info && info->pNext) {
        const VkImageBlit2 blit = {VK_STRUCTURE_TYPE_IMAGE_BLIT_2, NULL,
                                   region.srcSubresource,          {region.srcOffsets[0], region.srcOffsets[1]},
                                   region.dstSubresource,          {corners[0], corners[1]}};
        const VkBlitImageInfo2 changed = {
            info->sType, info->pNext, handle_of(&from), layout_of(&from), handle_of(&to), layout_of(&to), 1,
            &blit,       filter};
        cmd_buffer->device->next.CmdBlitImage2(cmd_buffer->handle, &changed);
    } else {
        cmd_buffer->device->next.CmdBlitImage(cmd_buffer->handle, handle_of(&from), layout_of(&from), handle_of(&to),
                                              layout_of(&to), 1, &region, filter);
    }
    if (to.needs_temp_image)
        copy_temp_image(cmd_buffer, command, &to, false);
}

void tb_render_CmdBlitImage(struct tb_cmd_buffer *cmd_buffer, VkImage source, VkImageLayout source_layout,
                            VkImage destination, VkImageLayout destination_layout, uint32_t count,
                            const VkImageBlit *regions, VkFilter filter, PFN_vkCmdBlitImage down)
{
    struct operand from = {.handle = source, .layout = source_layout};
    struct operand to = {.handle = destination, .layout = destination_layout};
    if (!plan_blit(cmd_buffer->device, &from, &to)) {
        down(cmd_buffer->handle, source, source_layout, destination, destination_layout, count, regions, filter);
        return;
    }
    for (uint32_t i = 0; i < count; i++)
        blit_region(cmd_buffer, "vkCmdBlitImage", from, to, regions[i], filter, NULL);
}

void tb_render_CmdBlitImage2(struct tb_cmd_buffer *cmd_buffer, const VkBlitImageInfo2 *info, PFN_vkCmdBlitImage2 down)
{
    struct operand from = {.handle = info->srcImage, .layout = info->srcImageLayout};
    struct operand to = {.handle = info->dstImage, .layout = info->dstImageLayout};
    if (!plan_blit(cmd_buffer->device, &from, &to)) {
        down(cmd_buffer->handle, info);
        return;
    }
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkImageBlit2 *blit = &info->pRegions[i];
        const VkImageBlit region = {blit->srcSubresource,
                                    {blit->srcOffsets[0], blit->srcOffsets[1]},
                                    blit->dstSubresource,
                                    {blit->dstOffsets[0], blit->dstOffsets[1]}};
        blit_region(cmd_buffer, "vkCmdBlitImage2", from, to, region, info->filter, info);
    }
}

// The source is an attachment, and so has the usual substitute if any. The destination need not.
static bool plan_resolve(const struct tb_device *device, VkImage source_handle, struct operand *to)
{
    const struct tb_image *source = tb_image_of(device, source_handle);
    to->image = source && source->plan.substitute ? tb_image_of(device, to->handle) : NULL;
    to->needs_temp_image = to->image && to->image->format == source->format &&
                           (to->image->plan.substitute != source->plan.substitute || to->image->plan.has_block_images);
    return to->needs_temp_image;
}

static void resolve_region(struct tb_cmd_buffer *cmd_buffer, const char *command, VkImage source,
                           VkImageLayout source_layout, struct operand to, VkImageResolve region, const void *next)
{
    if (!temp_image_for(cmd_buffer, command, &to, &region.dstSubresource, region.dstOffset, region.extent, NULL))
        return;
    region.dstOffset = (VkOffset3D){0};
    const VkImageResolve2 resolve = {VK_STRUCTURE_TYPE_IMAGE_RESOLVE_2,
                                     NULL,
                                     region.srcSubresource,
                                     region.srcOffset,
                                     region.dstSubresource,
                                     region.dstOffset,
                                     region.extent};
    if (next)
        cmd_buffer->device->next.CmdResolveImage2(
            cmd_buffer->handle, &(VkResolveImageInfo2){VK_STRUCTURE_TYPE_RESOLVE_IMAGE_INFO_2, next, source,
                                                       source_layout, handle_of(&to), layout_of(&to), 1, &resolve});
    else
        cmd_buffer->device->next.CmdResolveImage(cmd_buffer->handle, source, source_layout, handle_of(&to),
                                                 layout_of(&to), 1, &region);
    copy_temp_image(cmd_buffer, command, &to, false);
}

void tb_render_CmdResolveImage(struct tb_cmd_buffer *cmd_buffer, VkImage source, VkImageLayout source_layout,
                               VkImage destination, VkImageLayout destination_layout, uint32_t count,
                               const VkImageResolve *regions, PFN_vkCmdResolveImage down)
{
    struct operand to = {.handle = destination, .layout = destination_layout};
    if (!plan_resolve(cmd_buffer->device, source, &to)) {
        down(cmd_buffer->handle, source, source_layout, destination, destination_layout, count, regions);
        return;
    }
    for (uint32_t i = 0; i < count; i++)
        resolve_region(cmd_buffer, "vkCmdResolveImage", source, source_layout, to, regions[i], NULL);
}

void tb_render_CmdResolveImage2(struct tb_cmd_buffer *cmd_buffer, const VkResolveImageInfo2 *info,
                                PFN_vkCmdResolveImage2 down)
{
    struct operand to = {.handle = info->dstImage, .layout = info->dstImageLayout};
    if (!plan_resolve(cmd_buffer->device, info->srcImage, &to)) {
        down(cmd_buffer->handle, info);
        return;
    }
    for (uint32_t i = 0; i < info->regionCount; i++) {
        const VkImageResolve2 *resolve = &info->pRegions[i];
        const VkImageResolve region = {resolve->srcSubresource, resolve->srcOffset, resolve->dstSubresource,
                                       resolve->dstOffset, resolve->extent};
        resolve_region(cmd_buffer, "vkCmdResolveImage2", info->srcImage, info->srcImageLayout, to, region, info->pNext);
    }
}

static void clear_through_temp_images(struct tb_cmd_buffer *cmd_buffer, struct operand to,
                                      const VkClearColorValue *color, const VkImageSubresourceRange *range)
{
    const VkImageSubresourceRange whole = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, VK_REMAINING_ARRAY_LAYERS};
    for (uint32_t i = 0; i < range->levelCount && range->baseMipLevel + i < to.image->level_count; i++) {
        VkImageSubresourceLayers layers = {range->aspectMask, range->baseMipLevel + i, range->baseArrayLayer,
                                           range->layerCount};
        if (!temp_image_for(cmd_buffer, "vkCmdClearColorImage", &to, &layers, (VkOffset3D){0},
                            tb_level_extent(to.image->extent, layers.mipLevel), NULL))
            return;
        cmd_buffer->device->next.CmdClearColorImage(cmd_buffer->handle, handle_of(&to), layout_of(&to), color, 1,
                                                    &whole);
        copy_temp_image(cmd_buffer, "vkCmdClearColorImage", &to, false);
    }
}

void tb_render_CmdClearColorImage(struct tb_cmd_buffer *cmd_buffer, VkImage handle, VkImageLayout layout,
                                  const VkClearColorValue *color, uint32_t count, const VkImageSubresourceRange *ranges,
                                  PFN_vkCmdClearColorImage down)
{
    const struct tb_image *image = tb_image_of(cmd_buffer->device, handle);
    const VkClearColorValue adapted =
        image && image->plan.substitute ? tb_adapt_color(image->format, image->plan.substitute, *color) : *color;
    if (!image || !image->plan.has_block_images || tb_format_info(image->format)->is_compressed) {
        down(cmd_buffer->handle, handle, layout, &adapted, count, ranges);
        return;
    }
    const struct operand to = {.image = image, .handle = handle, .layout = layout, .needs_temp_image = true};
    for (uint32_t i = 0; i < count; i++)
        clear_through_temp_images(cmd_buffer, to, &adapted, &ranges[i]);
}
