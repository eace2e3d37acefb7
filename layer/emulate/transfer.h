// Records a copy in which at least one side is an emulated image.
//
// Whatever the two sides are, the blocks pass through scratch as the application knows them. They get there, and on
// from there, by transfer commands alone, with a shader in between where a side is substituted. So the application's
// barriers, events and semaphores order the copy just as they would a native one.
#pragma once

#include "emulate/image.h"
#include "emulate/regions.h"

// A buffer or an image.
struct tb_side {
    VkBuffer buffer;
    const struct tb_image *image;
    VkImageLayout layout;
    VkImageLayout block_image_layout; // if the image has block images
};

static inline struct tb_side tb_image_side(const struct tb_image *image, VkImageLayout layout)
{
    return (struct tb_side){.image = image, .layout = layout, .block_image_layout = layout};
}

// Whether an aspect's bytes in the driver's image differ from those that the application knows.
static inline bool tb_image_is_converted(const struct tb_image *image, VkImageAspectFlags aspect)
{
    return image && image->substitute && image->substitute->decoder && aspect != VK_IMAGE_ASPECT_STENCIL_BIT;
}

// Each move has one aspect.
void tb_transfer(struct tb_commands *commands, const char *command, const struct tb_side *from,
                 const struct tb_side *to, uint32_t move_count, const struct tb_move *moves);

// Decodes whole slices of a level again from the blocks that are kept, or from its block image.
void tb_transfer_refresh(struct tb_commands *commands, const char *command, const struct tb_side *side, uint32_t level,
                         uint32_t first_slice, uint32_t slice_count);

// Runs a kernel over the batch in the scratch. The caller restores the application's state.
void tb_transfer_dispatch(struct tb_commands *commands, const struct tb_scratch *scratch, enum tb_direction direction,
                          const struct tb_kernel *kernel, uint32_t block_count);

// The most blocks that a kernel can take at once.
uint32_t tb_transfer_dispatch_limit(const struct tb_device *device, const struct tb_kernel *kernel);

// Orders all transfers and dispatches so far before all that follow, and before the host's reads.
void tb_transfer_barrier(struct tb_commands *commands, VkPipelineStageFlags before, VkPipelineStageFlags after);
