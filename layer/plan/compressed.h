// SPDX-License-Identifier: Apache-2.0
// The plan for a compressed image and its views.
#pragma once

#include "plan/image_request.h"
#include "plan/plan.h"
#include "util/alloc.h"

// Both take a format that has a substitute. NULL for a native image, and for one that can be made.
const struct tb_substitute *tb_compressed_substitute(const struct tb_plan *plan,
                                                     const struct tb_image_request *request);
const char *tb_compressed_unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request);

// Whether views of two formats can look at the same decoded texels.
bool tb_compressed_shares_texels(const struct tb_plan *plan, VkFormat a, VkFormat b);

// The substitute of an ASTC view in a mode of VK_EXT_astc_decode_mode. NULL if the mode has no effect on the format.
const struct tb_substitute *tb_compressed_in_decode_mode(const struct tb_plan *plan, VkFormat format, VkFormat mode);

// Turns a request into that for an image in `format`, which views in `view_formats` look at.
void tb_compressed_rewrite(struct tb_arena *arena, struct tb_image_request *request, VkFormat format,
                           uint32_t view_format_count, const VkFormat *view_formats);
