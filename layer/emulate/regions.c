#include "emulate/regions.h"

#include "core/message.h"
#include "emulate/image.h"

struct tb_place tb_place_packed(VkDeviceSize offset_bytes, VkExtent3D extent_blocks, uint32_t block_bytes)
{
    const VkDeviceSize row_bytes = (VkDeviceSize)extent_blocks.width * block_bytes;
    return (struct tb_place){.offset_bytes = offset_bytes,
                             .row_pitch_bytes = row_bytes,
                             .slice_pitch_bytes = row_bytes * extent_blocks.height};
}

struct tb_place tb_place_in_kept(const struct tb_place *place)
{
    const struct tb_image *image = place->side.image;
    struct tb_place level =
        tb_place_packed(image->extras->kept->offset_bytes + tb_image_kept_offset_bytes(image, place->level),
                        tb_image_level_blocks(image, place->level), tb_format_info(image->format)->block_bytes);
    level.side.linear = tb_range_linear(image->extras->kept);
    return tb_place_shifted(level, place->x_blocks, place->y_blocks, place->slice);
}

static struct tb_place place_in(const struct tb_side *side, const VkImageSubresourceLayers *layers, VkOffset3D offset)
{
    const struct tb_format_info *format = tb_format_info(side->image->format);
    return (struct tb_place){
        .side = *side,
        .aspect = layers->aspectMask,
        .level = layers->mipLevel,
        .x_blocks = (uint32_t)offset.x / format->block_width,
        .y_blocks = (uint32_t)offset.y / format->block_height,
        .slice = side->image->type == VK_IMAGE_TYPE_3D ? (uint32_t)offset.z : layers->baseArrayLayer,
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

static bool check_inside(struct tb_device *device, const char *command, const struct tb_place *place, VkExtent3D extent)
{
    const struct tb_image *image = place->side.image;
    if (!image)
        return true;
    const VkExtent3D level = tb_image_level_blocks(image, place->level);
    if (place->level < image->level_count && fits(place->x_blocks, extent.width, level.width) &&
        fits(place->y_blocks, extent.height, level.height) && fits(place->slice, extent.depth, level.depth))
        return true;
    tb_message(device->instance, TB_SEVERITY_ERROR, "texelbridge-region-outside-image", command,
               "A region of %ux%ux%u blocks at (%u, %u, %u) of level %u is empty or reaches outside its %s image, "
               "which has %u levels and %ux%ux%u blocks there. The region is skipped.",
               extent.width, extent.height, extent.depth, place->x_blocks, place->y_blocks, place->slice, place->level,
               tb_format_name(image->format), image->level_count, level.width, level.height, level.depth);
    return false;
}

static struct tb_move move_of_buffer_copy(const struct tb_side *from, const struct tb_side *to,
                                          const VkBufferImageCopy *region)
{
    const struct tb_side *side = from->image ? from : to;
    const struct tb_format_info *format = tb_format_info(side->image->format);
    const VkExtent3D pitch_texels = {region->bufferRowLength ? region->bufferRowLength : region->imageExtent.width,
                                     region->bufferImageHeight ? region->bufferImageHeight
                                                               : region->imageExtent.height};
    const struct tb_place in_image = place_in(side, &region->imageSubresource, region->imageOffset);
    struct tb_place in_buffer = tb_place_packed(region->bufferOffset, tb_extent_in_blocks(format, pitch_texels),
                                                tb_format_aspect_bytes(format, in_image.aspect));
    in_buffer.side = from->image ? *to : *from;
    return (struct tb_move){from->image ? in_image : in_buffer, from->image ? in_buffer : in_image,
                            box_in(side->image, &region->imageSubresource, region->imageExtent)};
}

static struct tb_move move_of_image_copy(const struct tb_side *from, const struct tb_side *to,
                                         const VkImageCopy *region)
{
    return (struct tb_move){place_in(from, &region->srcSubresource, region->srcOffset),
                            place_in(to, &region->dstSubresource, region->dstOffset),
                            box_in(from->image, &region->srcSubresource, region->extent)};
}

uint32_t tb_moves_of_region(struct tb_device *device, const char *command, const struct tb_side *from,
                            const struct tb_side *to, const void *region, struct tb_move *moves)
{
    const bool is_between_images = from->image && to->image;
    moves[0] = is_between_images ? move_of_image_copy(from, to, region) : move_of_buffer_copy(from, to, region);
    if (!check_inside(device, command, &moves->from, moves->extent_blocks) ||
        !check_inside(device, command, &moves->to, moves->extent_blocks))
        return 0;
    if (!is_between_images || moves[0].from.aspect != (VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT))
        return 1;
    moves[1] = moves[0];
    moves[0].from.aspect = moves[0].to.aspect = VK_IMAGE_ASPECT_DEPTH_BIT;
    moves[1].from.aspect = moves[1].to.aspect = VK_IMAGE_ASPECT_STENCIL_BIT;
    return 2;
}

VkBufferImageCopy tb_region_of_blocks(const struct tb_place *place, VkExtent3D extent_blocks, VkDeviceSize offset_bytes)
{
    const bool is_3d = place->side.image->type == VK_IMAGE_TYPE_3D;
    return (VkBufferImageCopy){
        .bufferOffset = offset_bytes,
        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, is_3d ? 0 : place->slice, is_3d ? 1 : extent_blocks.depth},
        .imageOffset = {(int32_t)place->x_blocks, (int32_t)place->y_blocks, is_3d ? (int32_t)place->slice : 0},
        .imageExtent = {extent_blocks.width, extent_blocks.height, is_3d ? extent_blocks.depth : 1},
    };
}

VkBufferImageCopy tb_region_of_texels(const struct tb_place *place, VkExtent3D extent_blocks, VkDeviceSize offset_bytes)
{
    const struct tb_image *image = place->side.image;
    const struct tb_format_info *format = tb_format_info(image->format);
    const VkExtent3D level = tb_level_extent(image->extent, place->level);
    VkBufferImageCopy region = tb_region_of_blocks(place, extent_blocks, offset_bytes);
    region.imageSubresource.aspectMask = place->aspect;
    region.imageSubresource.mipLevel = place->level;
    region.imageOffset.x *= format->block_width;
    region.imageOffset.y *= format->block_height;
    region.bufferRowLength = extent_blocks.width * format->block_width;
    region.bufferImageHeight = extent_blocks.height * format->block_height;
    region.imageExtent.width = TB_MIN(region.bufferRowLength, level.width - (uint32_t)region.imageOffset.x);
    region.imageExtent.height = TB_MIN(region.bufferImageHeight, level.height - (uint32_t)region.imageOffset.y);
    return region;
}

void tb_visit_runs(const struct tb_place *from, const struct tb_place *to, VkExtent3D extent_blocks,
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
    const VkDeviceSize source = tb_place_offset_bytes(from, block_bytes);
    const VkDeviceSize destination = tb_place_offset_bytes(to, block_bytes);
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
