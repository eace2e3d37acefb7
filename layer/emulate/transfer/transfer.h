// A copy in which at least one side is a converted image.
//
// Whatever the two sides are, the blocks pass through scratch as the application knows them. They get there, and on
// from there, by plain copies alone, with a shader in between where a side is substituted. So the application's
// barriers, events and semaphores order the copy just as they would a native one.
#pragma once

#include "emulate/image/image.h"
#include "emulate/transfer/regions.h"

enum tb_copy_direction {
    TB_INTO_SCRATCH,
    TB_OUT_OF_SCRATCH,
};

// Carries out the steps of a transfer: by recording them (recorder.h), or at once on the host (host.c).
struct tb_transfer {
    const struct tb_transfer_ops *ops;
    const char *command;
    struct tb_device *device; // that has the images
    struct tb_device *worker; // that has the scratch and runs the shaders
    struct tb_list *scratch;
    bool can_dispatch;
    VkResult status;
};

struct tb_transfer_ops {
    void (*write_uniforms)(struct tb_transfer *transfer, const struct tb_scratch *scratch,
                           const struct tb_batch_uniforms *uniforms, size_t size_bytes);
    void (*copy_runs)(struct tb_transfer *transfer, struct tb_linear from, struct tb_linear to, uint32_t count,
                      const VkBufferCopy *runs);
    void (*copy_regions)(struct tb_transfer *transfer, enum tb_copy_direction direction, struct tb_linear scratch,
                         VkImage image, VkImageLayout layout, uint32_t count, const VkBufferImageCopy *regions);
    void (*barrier)(struct tb_transfer *transfer, VkPipelineStageFlags before, VkPipelineStageFlags after);
    void (*dispatch)(struct tb_transfer *transfer, const struct tb_scratch *scratch, enum tb_direction direction,
                     const struct tb_kernel *kernel, uint32_t block_count);
};

// Whether the bytes in the driver's image differ from those that the application knows. Takes NULL.
static inline bool tb_image_is_converted(const struct tb_image *image)
{
    return image && image->substitute && image->substitute->decoder;
}

// Whether a copy between two images is more than the driver can do by itself. Takes NULL.
bool tb_transfer_is_needed(const struct tb_image *source, const struct tb_image *destination);

// Consecutive moves share their barriers and dispatches where they can, even if they go to different images.
void tb_transfer_run(struct tb_transfer *transfer, uint32_t copy_count, const struct tb_block_copy *copies);

// Decodes whole slices of a level again from the blocks that are kept, or from its block image.
void tb_transfer_refresh(struct tb_transfer *transfer, const struct tb_copy_resource *resource, uint32_t level,
                         uint32_t first_slice, uint32_t slice_count);
