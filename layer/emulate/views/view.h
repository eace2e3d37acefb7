// SPDX-License-Identifier: Apache-2.0
// What views of emulated images share with samplers and attachments.
#pragma once

#include "objects/image.h"

// The swizzle that gives `wanted` of an original whose channels are `found` in its substitute.
VkComponentMapping tb_view_compose(const VkComponentMapping *wanted, const VkComponentMapping *found);

bool tb_view_is_unswizzled(const VkImageViewCreateInfo *info);

VkImageUsageFlags tb_view_usage(const struct tb_image *image, const VkImageViewCreateInfo *info);

// Whether the view looks at one of the image's block images.
bool tb_view_is_of_blocks(const struct tb_plan *plan, const struct tb_image *image, const VkImageViewCreateInfo *info);

// Turns the caller's copy of an info into the driver's, for a view object or for a descriptor in a heap.
VkResult tb_view_rewrite(const struct tb_device *device, const char *command, struct tb_arena *arena,
                         VkImageViewCreateInfo *info);

// The same for an attachment or an input attachment, which may be of another image and has no swizzle.
VkResult tb_view_rewrite_for_attaching(const struct tb_device *device, const char *command, struct tb_arena *arena,
                                       VkImageViewCreateInfo *info);

// The layout for a sampled or storage descriptor of the application's image, whose info was rewritten to `rewritten`.
VkImageLayout tb_view_descriptor_layout(const struct tb_device *device, VkImage handle,
                                        const VkImageViewCreateInfo *rewritten, VkImageLayout layout);
