// SPDX-License-Identifier: Apache-2.0
// VK_KHR_extended_flags replaces the usage and the flags of an image by structs in the pNext chain.
#pragma once

#include "util/alloc.h"

// Stands for the bits that do not fit into the old members. No image with it is substituted.
#define TB_UNKNOWN_IMAGE_BIT 0x80000000u

// `head` is the caller's own copy of a struct, and `usage` and `flags` are its members or NULL. Moves the values from
// the chain into them, and into the older structs for a view's and for stencil usage. A struct whose value does not fit
// stays in the chain too. Check the arena afterwards.
void tb_fold_extended_flags(struct tb_arena *arena, void *head, VkImageUsageFlags *usage, VkImageCreateFlags *flags);
