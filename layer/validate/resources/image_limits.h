// SPDX-License-Identifier: Apache-2.0
// What vkGetPhysicalDeviceImageFormatProperties2 tells the application about an image.
#pragma once

#include "validate/finding.h"

struct tb_image_answer {
    bool is_known; // false if the question itself failed
    bool is_supported;
    VkImageFormatProperties limits;
    VkExternalMemoryProperties external;
};

// `modifier` is NULL unless the tiling has one. `handle_type` may be 0.
struct tb_image_answer tb_ask_about_image(struct tb_physical_device *physical_device, const VkImageCreateInfo *info,
                                          const uint64_t *modifier, VkExternalMemoryHandleTypeFlagBits handle_type);

// A finding unless the device has two-dimensional attachments of the subject's format with that many samples.
void tb_require_samples(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                        const struct tb_subject *subject, VkSampleCountFlagBits samples);

// A finding of the sample count against those that are allowed.
void tb_find_samples(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                     const struct tb_subject *subject, VkSampleCountFlagBits samples, VkSampleCountFlags allowed);
