// SPDX-License-Identifier: Apache-2.0
#include "emulate/transfer/regions.h"

#include "emulate/image/aux_images.h"
#include "report/message.h"

struct tb_copy_location tb_location_packed(VkDeviceSize offset_bytes, VkExtent3D extent_blocks, uint32_t block_bytes)
{
    const VkDeviceSize row_bytes = (VkDeviceSize)extent_blocks.width * block_bytes;
    return (struct tb_copy_location){.offset_bytes = offset_bytes,
                                     .row_pitch_bytes = row_bytes,
                                     .slice_pitch_bytes = row_bytes * extent_blocks.height};
}

struct tb_copy_location tb_location_in_original_blocks(const struct tb_copy_location *location)
{
    const struct tb_image *image = location->resource.image;
    struct tb_copy_location level = tb_location_packed(
        image->parts.emulate->original_blocks->offset_bytes + tb_image_original_offset_bytes(image, location->level),
        tb_image_level_blocks(image, location->level), tb_format_info(image->format)->block_bytes);
    level.resource.linear = tb_range_linear(image->parts.emulate->original_blocks);
    return tb_location_shifted(level, location->x_blocks, location->y_blocks, location->slice);
}

static struct tb_copy_location location_in(const struct tb_copy_resource *resource,
                                           const VkImageSubresourceLayers *layers, VkOffset3D offset)
{
    const struct tb_format_info *format = tb_format_info(resource->image->format);
    return (struct tb_copy_location){
        .resource = *resource,
        .aspect = layers->aspectMask,
        .level = layers->mipLevel,
        .x_blocks = (uint32_t)offset.x / format->block_width,
        .y_blocks = (uint32_t)offset.y / format->block_height,
        .slice = resource->image->type == VK_IMAGE_TYPE_3D ? (uint32_t)offset.z : layers->baseArrayLayer,
    };
}

static VkExtent3D box_in(const struct tb_image *image, const VkImageSubresourceLayers *layers, VkExtent3D extent_texels)
{
    VkExtent3D extent = tb_extent_in_blocks(tb_format_info(image->format), extent_texels);
    if (image->type != VK_IMAGE_TYPE_3D)
        extent.depth = layers->layerCount == VK_REMAINING_ARRAY_LAYERS ? image->layer_count - layers->baseArrayLayer
                                                                       : layers->layerCount;
    return extent;
}

static bool fits(uint32_t start, uint32_t size, uint32_t limit)
{
    return size && start <= limit && size <= limit - start;
}

static bool check_inside(struct tb_device *device, const char *command, const struct tb_copy_location *location,
                         VkExtent3D extent)
{
    const struct tb_image *image = location->resource.image;
    if (!image)
        return true;
    const VkExtent3D level = tb_image_level_blocks(image, location->level);
    if (location->level < image->level_count && fits(location->x_blocks, extent.width, level.width) &&
        fits(location->y_blocks, extent.height, level.height) && fits(location->slice, extent.depth, level.depth))
        return true;
    tb_message(&device->instance->reporter, TB_SEVERITY_ERROR, "texelbridge-region-outside-image", command,
               "A region of %ux%ux%u blocks at (%u, %u, %u) of level %u is empty or reaches outside its %s image, "
               "which has %u levels and %ux%ux%u blocks there. The region is skipped.",
               extent.width, extent.height, extent.depth, location->x_blocks, location->y_blocks, location->slice,
               location->level, tb_format_name(image->format), image->level_count, level.width, level.height,
               level.depth);
    return false;
}

static struct tb_block_copy from_buffer_image_copy(const struct tb_copy_resource *from,
                                                   const struct tb_copy_resource *to, const VkBufferImageCopy *region)
{
    const struct tb_copy_resource *resource = from->image ? from : to;
    const struct tb_format_info *format = tb_format_info(resource->image->format);
    const VkExtent3D pitch_texels = {region->bufferRowLength ? region->bufferRowLength : region->imageExtent.width,
                                     region->bufferImageHeight ? region->bufferImageHeight
                                                               : region->imageExtent.height};
    const struct tb_copy_location in_image = location_in(resource, &region->imageSubresource, region->imageOffset);
    struct tb_copy_location in_buffer =
        tb_location_packed(region->bufferOffset, tb_extent_in_blocks(format, pitch_texels),
                           tb_format_aspect_bytes(format, in_image.aspect));
    in_buffer.resource = from->image ? *to : *from;
    return (struct tb_block_copy){from->image ? in_image : in_buffer, from->image ? in_buffer : in_image,
                                  box_in(resource->image, &region->imageSubresource, region->imageExtent)};
}

static struct tb_block_copy from_image_copy(const struct tb_copy_resource *from, const struct tb_copy_resource *to,
                                            const VkImageCopy *region)
{
    return (struct tb_block_copy){location_in(from, &region->srcSubresource, region->srcOffset),
                                  location_in(to, &region->dstSubresource, region->dstOffset),
                                  box_in(from->image, &region->srcSubresource, region->extent)};
}

uint32_t tb_block_copies_of_region(struct tb_device *device, const char *command, const struct tb_copy_resource *from,
                                   const struct tb_copy_resource *to, const void *region, struct tb_block_copy *copies)
{
    const bool is_between_images = from->image && to->image;
    copies[0] = is_between_images ? from_image_copy(from, to, region) : from_buffer_image_copy(from, to, region);
    if (!check_inside(device, command, &copies->from, copies->extent_blocks) ||
        !check_inside(device, command, &copies->to, copies->extent_blocks))
        return 0;
    if (!is_between_images || copies[0].from.aspect != (VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT))
        return 1;
    copies[1] = copies[0];
    copies[0].from.aspect = copies[0].to.aspect = VK_IMAGE_ASPECT_DEPTH_BIT;
    copies[1].from.aspect = copies[1].to.aspect = VK_IMAGE_ASPECT_STENCIL_BIT;
    return 2;
}

VkBufferImageCopy tb_region_of_blocks(const struct tb_copy_location *location, VkExtent3D extent_blocks,
                                      VkDeviceSize offset_bytes)
{
    const bool is_3d = location->resource.image->type == VK_IMAGE_TYPE_3D;
    return (VkBufferImageCopy){
        .bufferOffset = offset_bytes,
        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, is_3d ? 0 : location->slice,
                             is_3d ? 1 : extent_blocks.depth},
        .imageOffset = {(int32_t)location->x_blocks, (int32_t)location->y_blocks, is_3d ? (int32_t)location->slice : 0},
        .imageExtent = {extent_blocks.width, extent_blocks.height, is_3d ? extent_blocks.depth : 1},
    };
}

VkBufferImageCopy tb_region_of_texels(const struct tb_copy_location *location, VkExtent3D extent_blocks,
                                      VkDeviceSize offset_bytes)
{
    const struct tb_image *image = location->resource.image;
    const struct tb_format_info *format = tb_format_info(image->format);
    const VkExtent3D level = tb_level_extent(image->extent, location->level);
    VkBufferImageCopy region = tb_region_of_blocks(location, extent_blocks, offset_bytes);
    region.imageSubresource.aspectMask = location->aspect;
    region.imageSubresource.mipLevel = location->level;
    region.imageOffset.x *= format->block_width;
    region.imageOffset.y *= format->block_height;
    region.bufferRowLength = extent_blocks.width * format->block_width;
    region.bufferImageHeight = extent_blocks.height * format->block_height;
    region.imageExtent.width = TB_MIN(region.bufferRowLength, level.width - (uint32_t)region.imageOffset.x);
    region.imageExtent.height = TB_MIN(region.bufferImageHeight, level.height - (uint32_t)region.imageOffset.y);
    return region;
}

void tb_visit_runs(const struct tb_copy_location *from, const struct tb_copy_location *to, VkExtent3D extent_blocks,
                   uint32_t block_bytes, tb_run_visitor *visit, void *context)
{
    VkDeviceSize run_bytes = (VkDeviceSize)extent_blocks.width * block_bytes;
    if (from->row_pitch_bytes == run_bytes && to->row_pitch_bytes == run_bytes) {
        run_bytes *= extent_blocks.height;
        extent_blocks.height = 1;
        if (from->slice_pitch_bytes == run_bytes && to->slice_pitch_bytes == run_bytes) {
            run_bytes *= extent_blocks.depth;
            extent_blocks.depth = 1;
        }
    }
    const VkDeviceSize source = tb_location_offset_bytes(from, block_bytes);
    const VkDeviceSize destination = tb_location_offset_bytes(to, block_bytes);
    for (uint32_t z = 0; z < extent_blocks.depth; z++)
        for (uint32_t y = 0; y < extent_blocks.height; y++)
            visit(context,
                  &(VkBufferCopy){source + z * from->slice_pitch_bytes + y * from->row_pitch_bytes,
                                  destination + z * to->slice_pitch_bytes + y * to->row_pitch_bytes, run_bytes});
}

VkExtent3D tb_box_take(VkExtent3D extent_blocks, VkOffset3D *cursor, uint32_t room_blocks, bool may_split_rows)
{
    const uint32_t width = extent_blocks.width;
    const uint32_t height = extent_blocks.height;
    const uint32_t room_rows = room_blocks / width;
    VkExtent3D part = {width, height, 1};
    if (cursor->x || !room_rows) {
        part = (VkExtent3D){may_split_rows ? TB_MIN(room_blocks, width - cursor->x) : 0, 1, 1};
        cursor->x += (int32_t)part.width;
    } else if (cursor->y || room_rows < height) {
        part.height = TB_MIN(room_rows, height - cursor->y);
        cursor->y += (int32_t)part.height;
    } else {
        part.depth = TB_MIN(room_rows / height, extent_blocks.depth - cursor->z);
        cursor->z += (int32_t)part.depth;
    }
    if ((uint32_t)cursor->x == width)
        *cursor = (VkOffset3D){0, cursor->y + 1, cursor->z};
    if ((uint32_t)cursor->y == height)
        *cursor = (VkOffset3D){0, 0, cursor->z + 1};
    return part;
}
