// SPDX-License-Identifier: Apache-2.0
// The core version or the extensions that bring each format, from vk.xml.
#pragma once

#include "vk/extensions.h"
#include "vk/format.h"

struct tb_format_origin {
    VkFormat first;
    VkFormat last;
    uint32_t core_version;     // 0 if there is none
    const char *extensions[2]; // without that version, a device needs each that is not NULL
};

// The formats of Vulkan 1.0 have no row.
extern const struct tb_format_origin tb_format_origins[TB_FORMAT_ORIGIN_COUNT];

// Whether the format is a valid parameter for a physical device of this version and these extensions. True for a format
// that is newer than the layer, which only an application can have named.
bool tb_format_is_defined(VkFormat format, uint32_t api_version, const struct tb_extensions *extensions);
