// SPDX-License-Identifier: Apache-2.0
// The plan for an uncompressed image and its views.
//
// Its texels are either converted, so that each channel is where the substitute has it, or keep their bytes and are
// seen through a swizzle. A view works if its format has a substitute with the conversion of the image's.
#pragma once

#include "plan/image_request.h"
#include "plan/plan.h"
#include "util/alloc.h"

// The part of an image's extended usage that only views in other formats can have.
VkImageUsageFlags tb_uncompressed_borrowed_usage(const struct tb_plan *plan, const struct tb_image_request *request);

// These three take a format that has a substitute, and give the members of its struct tb_image_plan.
const struct tb_substitute *tb_uncompressed_substitute(const struct tb_plan *plan,
                                                       const struct tb_image_request *request);
const char *tb_uncompressed_unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request,
                                               const struct tb_substitute *stored);
bool tb_uncompressed_has_block_images(const struct tb_plan *plan, const struct tb_image_request *request,
                                      const struct tb_substitute *stored);

// Maps the format, and the format list entry by entry, which an imageless framebuffer can repeat. Here and below,
// `stored` is the image's substitute, or NULL for a native image.
void tb_uncompressed_rewrite(const struct tb_plan *plan, struct tb_arena *arena, struct tb_image_request *request,
                             const struct tb_substitute *stored);

// Whether a view in the format can be the driver's own.
bool tb_uncompressed_is_native_view(const struct tb_plan *plan, const struct tb_substitute *stored,
                                    VkFormat view_format);

// The substitute of a view's format. NULL if the view is native, or impossible.
const struct tb_substitute *tb_uncompressed_view(const struct tb_plan *plan, VkFormat image_format,
                                                 const struct tb_substitute *stored, VkFormat view_format);
