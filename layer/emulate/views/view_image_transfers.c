// SPDX-License-Identifier: Apache-2.0
// The transfer commands, as writes to images that may have kept view images.
#include "emulate/views/view_images.h"
#include "generated/emulate/steps.h"

// After the command, since the layer may record barriers within it.
static void note_box(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, VkImageLayout layout,
                     const VkImageSubresourceLayers *subresource, const VkRect2D *area)
{
    struct tb_layers layers = {image->handle, subresource->mipLevel, subresource->baseArrayLayer,
                               subresource->layerCount, layout};
    tb_view_images_note_write(cmd_buffer, image, &layers, area, NULL);
}

// Where slices have layouts of their own, they take the place of layers.
static void note_region(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, VkImageLayout layout,
                        VkImageSubresourceLayers subresource, VkOffset3D offset, VkExtent3D extent)
{
    if (image->has_slice_layouts) {
        subresource.baseArrayLayer = (uint32_t)offset.z;
        subresource.layerCount = extent.depth;
    }
    note_box(cmd_buffer, image, layout, &subresource, &(VkRect2D){{offset.x, offset.y}, {extent.width, extent.height}});
}

#define NOTE_BUFFER_REGIONS(cmd_buffer, handle, layout, count, regions)                                                \
    const struct tb_image *image = tb_followed_image((cmd_buffer)->device, handle);                                    \
    for (uint32_t i = 0; image && i < (count); i++)                                                                    \
    note_region(cmd_buffer, image, layout, (regions)[i].imageSubresource, (regions)[i].imageOffset,                    \
                (regions)[i].imageExtent)

void tb_views_after_CmdCopyBufferToImage(struct tb_cmd_buffer *cmd_buffer, VkBuffer buffer, VkImage handle,
                                         VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions)
{
    NOTE_BUFFER_REGIONS(cmd_buffer, handle, layout, count, regions);
}

void tb_views_after_CmdCopyBufferToImage2(struct tb_cmd_buffer *cmd_buffer, const VkCopyBufferToImageInfo2 *info)
{
    NOTE_BUFFER_REGIONS(cmd_buffer, info->dstImage, info->dstImageLayout, info->regionCount, info->pRegions);
}

void tb_views_after_CmdCopyMemoryToImageKHR(struct tb_cmd_buffer *cmd_buffer,
                                            const VkCopyDeviceMemoryImageInfoKHR *info)
{
    NOTE_BUFFER_REGIONS(cmd_buffer, info->image, info->pRegions[i].imageLayout, info->regionCount, info->pRegions);
}

// The boxes are in device memory, so whole layers count as written.
static void note_indirect(struct tb_cmd_buffer *cmd_buffer, VkImage handle, VkImageLayout layout, uint32_t count,
                          const VkImageSubresourceLayers *subresources)
{
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, handle);
    for (uint32_t i = 0; image && i < count; i++) {
        VkImageSubresourceLayers subresource = subresources[i];
        // These two name the slices of a 3D image.
        if (image->type == VK_IMAGE_TYPE_3D && !image->has_slice_layouts)
            subresource.baseArrayLayer = 0;
        note_box(cmd_buffer, image, layout, &subresource, NULL);
    }
}

void tb_views_after_CmdCopyMemoryToImageIndirectKHR(struct tb_cmd_buffer *cmd_buffer,
                                                    const VkCopyMemoryToImageIndirectInfoKHR *info)
{
    note_indirect(cmd_buffer, info->dstImage, info->dstImageLayout, info->copyCount, info->pImageSubresources);
}

void tb_views_after_CmdCopyMemoryToImageIndirectNV(struct tb_cmd_buffer *cmd_buffer, VkDeviceAddress address,
                                                   uint32_t count, uint32_t stride_bytes, VkImage handle,
                                                   VkImageLayout layout, const VkImageSubresourceLayers *subresources)
{
    note_indirect(cmd_buffer, handle, layout, count, subresources);
}

static void note_source(struct tb_cmd_buffer *cmd_buffer, const char *command, VkImage handle)
{
    tb_view_images_warn_of_samples(cmd_buffer->device, command, tb_followed_image(cmd_buffer->device, handle));
}

// The extent is in the source's texels, and its depth may be the source's layers.
static void note_copy(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, VkImageLayout layout,
                      VkImage source_handle, const VkImageCopy *region)
{
    const struct tb_image *source = tb_image_of(cmd_buffer->device, source_handle);
    const struct tb_format_info *from = source ? tb_format_info(source->format) : NULL;
    const struct tb_format_info *to = tb_format_info(image->format);
    VkExtent3D extent = from && from->is_compressed ? tb_extent_in_blocks(from, region->extent) : region->extent;
    extent.width *= to->block_width;
    extent.height *= to->block_height;
    note_region(cmd_buffer, image, layout, region->dstSubresource, region->dstOffset, extent);
}

void tb_views_after_CmdCopyImage(struct tb_cmd_buffer *cmd_buffer, VkImage source, VkImageLayout source_layout,
                                 VkImage handle, VkImageLayout layout, uint32_t count, const VkImageCopy *regions)
{
    note_source(cmd_buffer, "vkCmdCopyImage", source);
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, handle);
    for (uint32_t i = 0; image && i < count; i++)
        note_copy(cmd_buffer, image, layout, source, &regions[i]);
}

void tb_views_after_CmdCopyImage2(struct tb_cmd_buffer *cmd_buffer, const VkCopyImageInfo2 *info)
{
    note_source(cmd_buffer, "vkCmdCopyImage2", info->srcImage);
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, info->dstImage);
    for (uint32_t i = 0; image && i < info->regionCount; i++) {
        const VkImageCopy2 *region = &info->pRegions[i];
        note_copy(cmd_buffer, image, info->dstImageLayout, info->srcImage,
                  &(VkImageCopy){.dstSubresource = region->dstSubresource,
                                 .dstOffset = region->dstOffset,
                                 .extent = region->extent});
    }
}

static uint32_t distance(int32_t a, int32_t b)
{
    return a < b ? (uint32_t)b - (uint32_t)a : (uint32_t)a - (uint32_t)b;
}

static void note_blit(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, VkImageLayout layout,
                      VkImageSubresourceLayers subresource, const VkOffset3D *corners)
{
    const VkOffset3D a = corners[0];
    const VkOffset3D b = corners[1];
    note_region(cmd_buffer, image, layout, subresource,
                (VkOffset3D){TB_MIN(a.x, b.x), TB_MIN(a.y, b.y), TB_MIN(a.z, b.z)},
                (VkExtent3D){distance(a.x, b.x), distance(a.y, b.y), distance(a.z, b.z)});
}

void tb_views_after_CmdBlitImage(struct tb_cmd_buffer *cmd_buffer, VkImage source, VkImageLayout source_layout,
                                 VkImage handle, VkImageLayout layout, uint32_t count, const VkImageBlit *regions,
                                 VkFilter filter)
{
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, handle);
    for (uint32_t i = 0; image && i < count; i++)
        note_blit(cmd_buffer, image, layout, regions[i].dstSubresource, regions[i].dstOffsets);
}

void tb_views_after_CmdBlitImage2(struct tb_cmd_buffer *cmd_buffer, const VkBlitImageInfo2 *info)
{
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, info->dstImage);
    for (uint32_t i = 0; image && i < info->regionCount; i++)
        note_blit(cmd_buffer, image, info->dstImageLayout, info->pRegions[i].dstSubresource,
                  info->pRegions[i].dstOffsets);
}

void tb_views_after_CmdResolveImage(struct tb_cmd_buffer *cmd_buffer, VkImage source, VkImageLayout source_layout,
                                    VkImage handle, VkImageLayout layout, uint32_t count, const VkImageResolve *regions)
{
    note_source(cmd_buffer, "vkCmdResolveImage", source);
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, handle);
    for (uint32_t i = 0; image && i < count; i++)
        note_region(cmd_buffer, image, layout, regions[i].dstSubresource, regions[i].dstOffset, regions[i].extent);
}

void tb_views_after_CmdResolveImage2(struct tb_cmd_buffer *cmd_buffer, const VkResolveImageInfo2 *info)
{
    note_source(cmd_buffer, "vkCmdResolveImage2", info->srcImage);
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, info->dstImage);
    for (uint32_t i = 0; image && i < info->regionCount; i++)
        note_region(cmd_buffer, image, info->dstImageLayout, info->pRegions[i].dstSubresource,
                    info->pRegions[i].dstOffset, info->pRegions[i].extent);
}

void tb_views_after_CmdClearColorImage(struct tb_cmd_buffer *cmd_buffer, VkImage handle, VkImageLayout layout,
                                       const VkClearColorValue *color, uint32_t count,
                                       const VkImageSubresourceRange *ranges)
{
    const struct tb_image *image = tb_followed_image(cmd_buffer->device, handle);
    for (const VkImageSubresourceRange *range = ranges; image && range < ranges + count; range++) {
        for (uint32_t level = range->baseMipLevel; level < tb_range_end_level(image, range); level++) {
            const VkImageSubresourceLayers subresource = {
                .mipLevel = level,
                .baseArrayLayer = range->baseArrayLayer,
                .layerCount = image->has_slice_layouts ? VK_REMAINING_ARRAY_LAYERS : range->layerCount};
            note_box(cmd_buffer, image, layout, &subresource, NULL);
        }
    }
}

// The host has no command buffer to convert in, so a submission does that.
static VkResult note_host_write(struct tb_device *device, VkImage handle)
{
    const struct tb_image *image = tb_followed_image(device, handle);
    if (image && image->parts.views->kept_since) {
        tb_mutex_lock(&device->parts.views->images_mutex);
        tb_view_images_set_stale(image->parts.views);
        tb_mutex_unlock(&device->parts.views->images_mutex);
    }
    return VK_SUCCESS;
}

VkResult tb_views_after_CopyMemoryToImage(struct tb_device *device, const VkCopyMemoryToImageInfo *info)
{
    return note_host_write(device, info->dstImage);
}

VkResult tb_views_after_CopyImageToImage(struct tb_device *device, const VkCopyImageToImageInfo *info)
{
    return note_host_write(device, info->dstImage);
}
