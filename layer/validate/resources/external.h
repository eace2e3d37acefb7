// External memory. What a handle type allows depends on the image or buffer, so memory is judged when it meets one.
#pragma once

#include "validate/finding.h"

VkExternalMemoryHandleTypeFlags tb_image_handle_types(const VkImageCreateInfo *info);

void tb_check_image_handle_types(struct tb_call *call, struct tb_device *device, const VkImageCreateInfo *info,
                                 const struct tb_subject *subject, const uint64_t *modifier);
void tb_check_image_handle_types_nv(struct tb_call *call, struct tb_device *device, const VkImageCreateInfo *info,
                                    const struct tb_subject *subject);

// These keep a record only of what was created for external memory.
VkResult tb_external_add_image(struct tb_device *device, const VkAllocationCallbacks *allocator, VkImage handle,
                               const VkImageCreateInfo *info, const uint64_t *modifier);
VkResult tb_external_add_buffer(struct tb_device *device, const VkAllocationCallbacks *allocator, VkBuffer handle,
                                const VkBufferCreateInfo *info);
