// SPDX-License-Identifier: Apache-2.0
// Reads the first 2D image of an .astc, KTX 1 or KTX 2 file in an ASTC, ETC2 or EAC format.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include <vulkan/vulkan.h>

struct texture {
    VkFormat format;
    VkExtent3D extent;
    void *blocks; // for the caller to free
    size_t size_bytes;
};

// Returns NULL, or what is wrong with the file.
const char *texture_read(const char *path, struct texture *texture);
