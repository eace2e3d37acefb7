// SPDX-License-Identifier: Apache-2.0
// A copy in which the source or the destination is a converted image.
//
// Whatever the two are, the blocks pass through scratch as the application knows them. They get there, and on
// from there, by plain copies alone, with a shader in between where an image is substituted. So the application's
// barriers, events and semaphores order the copy just as they would a native one.
#pragma once

#include "emulate/transfer/ops.h"

// Whether a copy between two images is more than the driver can do by itself. Takes NULL.
bool tb_transfer_is_needed(const struct tb_image *source, const struct tb_image *destination);

// Consecutive copies share their barriers and dispatches where they can, even if they go to different images.
void tb_transfer_run(struct tb_transfer *transfer, uint32_t copy_count, const struct tb_block_copy *copies);

// Decodes whole slices of a level again from its original blocks, or from its block image.
void tb_transfer_refresh(struct tb_transfer *transfer, const struct tb_copy_resource *resource, uint32_t level,
                         uint32_t first_slice, uint32_t slice_count);
