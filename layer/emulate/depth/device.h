// SPDX-License-Identifier: Apache-2.0
// What a device needs while a UNORM depth format is stored as floats.
#pragma once

#include "generated/objects/records.h"

// Of the images that can be sampled.
struct tb_depth_count {
    atomic_uint images;
};

// In the `depth` flags of an image view.
#define TB_VIEW_NEEDS_CLAMP 1u

struct tb_depth_device {
    atomic_bool has_had_emulated; // until then, descriptors and draws need no look
    struct tb_depth_count emulated;
    struct tb_depth_count floats; // whose format the application knows to be SFLOAT
    struct tb_mutex sets_mutex;
};

// Takes a NULL substitute.
bool tb_depth_is_stored_as_floats(VkFormat format, const struct tb_substitute *substitute);

// Whether any format is.
bool tb_depth_plan_has_floats(const struct tb_plan *plan);
