// SPDX-License-Identifier: Apache-2.0
// External memory. What a handle type allows depends on the image or buffer, so memory is checked when it is bound to
// one.
#pragma once

#include "validate/finding.h"

VkExternalMemoryHandleTypeFlags tb_image_handle_types(const VkImageCreateInfo *info);

void tb_check_image_handle_types(struct tb_call *call, struct tb_device *device, const VkImageCreateInfo *info,
                                 const struct tb_subject *subject, const uint64_t *modifier);
void tb_check_image_handle_types_nv(struct tb_call *call, struct tb_device *device, const VkImageCreateInfo *info,
                                    const struct tb_subject *subject);

// Only a texel buffer, or a buffer for external memory, has one.
struct tb_validate_buffer {
    VkBufferUsageFlags2 usage;
    struct tb_external_resource external;
};

// Without handle types for what was not created for external memory.
struct tb_external_resource tb_external_image(const struct tb_device *device, VkImage handle,
                                              const VkImageCreateInfo *info, const uint64_t *modifier);
struct tb_external_resource tb_external_buffer(const struct tb_device *device, VkBuffer handle,
                                               const VkBufferCreateInfo *info);
