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

struct tb_place tb_place_in_kept(const struct tb_image *image, struct tb_place place)
{
    const struct tb_place level =
        tb_place_packed(tb_image_kept_offset_bytes(image, place.level), tb_image_level_blocks(image, place.level),
                        tb_format_info(image->format)->block_bytes);
    return tb_place_shifted(level, place.x_blocks, place.y_blocks, place.slice);
}

static struct tb_place place_in(const struct tb_image *image, const VkImageSubresourceLayers *layers, VkOffset3D offset)
{
    const struct tb_format_info *format = tb_format_info(image->format);
    return (struct tb_place){
        .level = layers->mipLevel,
        .x_blocks = (uint32_t)offset.x / format->block_width,
        .y_blocks = (uint32_t)offset.y / format->block_height,
        .slice = image->type == VK_IMAGE_TYPE_3D ? (uint32_t)offset.z : layers->baseArrayLayer,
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

static bool check_inside(struct tb_device *device, const char *command, const struct tb_image *image,
                         const struct tb_place *place, VkExtent3D extent)
{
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

bool tb_move_of_upload(struct tb_device *device, const char *command, const struct tb_image *image,
                       const VkBufferImageCopy *region, struct tb_move *move)
{
    const struct tb_format_info *format = tb_format_info(image->format);
    const VkImageAspectFlags aspect = region->imageSubresource.aspectMask;
    const VkExtent3D pitch_texels = {region->bufferRowLength ? region->bufferRowLength : region->imageExtent.width,
                                     region->bufferImageHeight ? region->bufferImageHeight
                                                               : region->imageExtent.height};
    *move = (struct tb_move){
        .from = tb_place_packed(region->bufferOffset, tb_extent_in_blocks(format, pitch_texels),
                                tb_format_aspect_bytes(format, aspect)),
        .to = place_in(image, &region->imageSubresource, region->imageOffset),
        .extent_blocks = box_in(image, &region->imageSubresource, region->imageExtent),
        .from_aspect = aspect,
        .to_aspect = aspect,
    };
    return check_inside(device, command, image, &move->to, move->extent_blocks);
}

bool tb_move_of_download(struct tb_device *device, const char *command, const struct tb_image *image,
                         const VkBufferImageCopy *region, struct tb_move *move)
{
    const bool is_inside = tb_move_of_upload(device, command, image, region, move);
    const struct tb_place in_buffer = move->from;
    move->from = move->to;
    move->to = in_buffer;
    return is_inside;
}

uint32_t tb_moves_of_image_copy(struct tb_device *device, const char *command, const struct tb_image *source,
                                const struct tb_image *destination, const VkImageCopy *region, struct tb_move *moves)
{
    moves[0] = (struct tb_move){
        .from = place_in(source, &region->srcSubresource, region->srcOffset),
        .to = place_in(destination, &region->dstSubresource, region->dstOffset),
        .extent_blocks = box_in(source, &region->srcSubresource, region->extent),
        .from_aspect = region->srcSubresource.aspectMask,
        .to_aspect = region->dstSubresource.aspectMask,
    };
    if (!check_inside(device, command, source, &moves->from, moves->extent_blocks) ||
        !check_inside(device, command, destination, &moves->to, moves->extent_blocks))
        return 0;
    if (moves[0].from_aspect != (VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT))
        return 1;
    moves[1] = moves[0];
    moves[0].from_aspect = moves[0].to_aspect = VK_IMAGE_ASPECT_DEPTH_BIT;
    moves[1].from_aspect = moves[1].to_aspect = VK_IMAGE_ASPECT_STENCIL_BIT;
    return 2;
}

VkBufferImageCopy tb_region_of_blocks(const struct tb_image *image, const struct tb_place *place,
                                      VkExtent3D extent_blocks, VkDeviceSize offset_bytes)
{
    const bool is_3d = image->type == VK_IMAGE_TYPE_3D;
    return (VkBufferImageCopy){
        .bufferOffset = offset_bytes,
        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, is_3d ? 0 : place->slice, is_3d ? 1 : extent_blocks.depth},
        .imageOffset = {(int32_t)place->x_blocks, (int32_t)place->y_blocks, is_3d ? (int32_t)place->slice : 0},
        .imageExtent = {extent_blocks.width, extent_blocks.height, is_3d ? extent_blocks.depth : 1},
    };
}

VkBufferImageCopy tb_region_of_texels(const struct tb_image *image, VkImageAspectFlags aspect,
                                      const struct tb_place *place, VkExtent3D extent_blocks, VkDeviceSize offset_bytes)
{
    const struct tb_format_info *format = tb_format_info(image->format);
    const VkExtent3D level = tb_level_extent(image->extent, place->level);
    VkBufferImageCopy region = tb_region_of_blocks(image, place, extent_blocks, offset_bytes);
    region.imageSubresource.aspectMask = aspect;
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
