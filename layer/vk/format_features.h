// SPDX-License-Identifier: Apache-2.0
// A format's features, and those that a device has without a bit to say so.
#pragma once

#include "vk/format.h"

struct tb_format_features {
    VkFormatFeatureFlags2 linear;
    VkFormatFeatureFlags2 optimal;
    VkFormatFeatureFlags2 buffer;
};

// Adds to 32-bit flags the bits of VK_KHR_format_feature_flags2 that follow from them. `without_format` has
// STORAGE_READ_WITHOUT_FORMAT and STORAGE_WRITE_WITHOUT_FORMAT as far as the device features of those names are on.
void tb_features_widen(struct tb_format_features *features, VkFormat format, VkFormatFeatureFlags2 without_format);

// Without Vulkan 1.1 or VK_KHR_maintenance1, every image that can be created can be copied.
void tb_features_imply_transfer(struct tb_format_features *features);
