// SPDX-License-Identifier: Apache-2.0
// How one image is stored. vkCreateImage makes the plan once, and the image's record holds it unchanged. The queries
// make theirs with the same function, so that they agree.
#pragma once

#include "plan/image_storage.h"
#include "util/alloc.h"

struct tb_image_plan tb_image_plan_make(const struct tb_plan *plan, const struct tb_image_request *request);

// NULL if a substituted compressed image has no decoding for the format.
const struct tb_compressed_view *tb_image_plan_view(const struct tb_image_plan *image, VkFormat format);

// Turns the image's request into that for the driver's image of one decoding. A native image may have its format list
// changed. Check the arena afterwards.
void tb_image_plan_rewrite(const struct tb_plan *plan, const struct tb_image_plan *image, uint32_t decoding,
                           struct tb_arena *arena, struct tb_image_request *request);
