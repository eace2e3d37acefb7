// SPDX-License-Identifier: Apache-2.0
// The formats of another device, from a Vulkan Profiles file or the output of `vulkaninfo --json`.
#pragma once

#include "vk/format_features.h"

#define TB_PROFILE_CAUSE_BYTES 1024
#define TB_PROFILE_LIMIT_BYTES (32u << 20)

struct tb_profile {
    char name[256]; // printable: the device's name if the file has one, or else the profile's
    struct tb_format_features listed[TB_FORMAT_COUNT];   // what the file itself says
    struct tb_format_features features[TB_FORMAT_COUNT]; // with what follows from that and from the specification
    struct tb_format_features tensor_features[TB_FORMAT_COUNT]; // all bits where the file does not tell
};

// `name` picks a profile, and may be NULL if the file has only one. On failure, `cause` is worded to follow the path
// and a colon; it may quote the file, so it is not yet printable.
bool tb_profile_read(const VkAllocationCallbacks *allocator, const char *path, const char *name,
                     struct tb_profile *profile, char cause[TB_PROFILE_CAUSE_BYTES]);
