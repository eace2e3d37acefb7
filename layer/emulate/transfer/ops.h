// SPDX-License-Identifier: Apache-2.0
// The operations that a transfer is made of.
#pragma once

#include "emulate/image/aux_images.h"
#include "emulate/transfer/regions.h"

enum tb_copy_direction {
    TB_INTO_SCRATCH,
    TB_OUT_OF_SCRATCH,
};

// A transfer under way. Its operations are recorded (recorder.h), or carried out at once on the host (host.c).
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
    void (*dispatch)(struct tb_transfer *transfer, const struct tb_scratch *scratch, enum tb_pass pass,
                     const struct tb_kernel *kernel, uint32_t block_count);
};

// Whether the bytes in the driver's image differ from those that the application knows. Takes NULL.
static inline bool tb_image_is_converted(const struct tb_image *image)
{
    return image && image->plan.substitute && image->plan.substitute->decode.length;
}
