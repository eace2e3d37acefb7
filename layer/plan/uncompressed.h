// SPDX-License-Identifier: Apache-2.0
// The plan for an uncompressed image and its views.
//
// Its texels are either converted, so that each channel is where the substitute has it, or keep their bytes and may be
// seen through a swizzle. That follows from the image's own format and usage. A view whose format needs the texels in
// another way looks at a view image (emulate/views/view_images.h).
#pragma once

#include "plan/image_storage.h"
#include "util/alloc.h"

enum tb_view_target {
    TB_VIEW_OF_IMAGE,
    TB_VIEW_OF_BYTES,     // the view image that has the original bytes of a converted image
    TB_VIEW_OF_CONVERTED, // the view image that is converted for the view's format
};

struct tb_view_route {
    enum tb_view_target target;
    const struct tb_substitute *substitute; // of the view's format; NULL if the driver gets that as it is
};

struct tb_image_plan tb_uncompressed_plan(const struct tb_plan *plan, const struct tb_image_request *request);

// What a view in the format looks at for one use: SAMPLED, STORAGE, or any of an attachment. It is impossible if that
// is a view image and the image can have none.
struct tb_view_route tb_uncompressed_route(const struct tb_plan *plan, struct tb_image_request request,
                                           const struct tb_image_plan *image, VkFormat view_format,
                                           VkImageUsageFlags use);

// Maps the format, and the format list entry by entry.
void tb_uncompressed_rewrite(const struct tb_plan *plan, const struct tb_image_plan *image, struct tb_arena *arena,
                             struct tb_image_request *request);
