// SPDX-License-Identifier: Apache-2.0
// One capability block of a Vulkan Profiles file, and how several combine.
#pragma once

#include <yyjson.h>

#include "generated/config/guarantees.h"
#include "util/print.h"
#include "vk/format_features.h"

// The capabilities that a profile lists. Both union and intersection work bit by bit.
struct tb_caps {
    struct tb_format_features formats[TB_FORMAT_COUNT];
    struct tb_format_features tensors[TB_FORMAT_COUNT];
    bool has_wide_flags[TB_FORMAT_COUNT];
    bool lists_tensors[TB_FORMAT_COUNT];
    bool meets_guarantee[TB_GUARANTEE_COUNT]; // has the feature that the guarantee depends on
    bool reads_without_format;
    bool writes_without_format;
    bool has_host_copies;
    bool has_tensors;
};

// Adds what the block lists. On failure, `cause` says what is wrong in it.
bool tb_caps_read_block(struct tb_caps *caps, yyjson_val *block, struct tb_string *cause);

void tb_caps_add(struct tb_caps *caps, const struct tb_caps *more);
void tb_caps_keep_common(struct tb_caps *caps, const struct tb_caps *alternative);

// The features of each format. A device's own description is whole; a profile leaves out what Vulkan guarantees.
void tb_caps_resolve(const struct tb_caps *caps, bool is_device, struct tb_format_features resolved[TB_FORMAT_COUNT]);

// A device with tensors may have any feature for a format whose tensor properties are not listed.
void tb_caps_resolve_tensors(const struct tb_caps *caps, struct tb_format_features resolved[TB_FORMAT_COUNT]);

// NULL unless the block describes one device.
const char *tb_block_device_name(yyjson_val *block);
