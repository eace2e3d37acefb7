// SPDX-License-Identifier: Apache-2.0
// A set of extension names.
#pragma once

#include "util/base.h"

struct tb_extensions {
    uint32_t count;
    VkExtensionProperties *items;
};

VkResult tb_extensions_init(struct tb_extensions *extensions, const VkAllocationCallbacks *allocator, uint32_t count,
                            const char *const *names);
void tb_extensions_finish(struct tb_extensions *extensions);
bool tb_extensions_have(const struct tb_extensions *extensions, const char *name);

// Answers one of Vulkan's two-call enumerations from an array.
VkResult tb_enumerate(const void *items, uint32_t item_count, size_t item_bytes, uint32_t *count, void *output);
