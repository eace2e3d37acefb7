// SPDX-License-Identifier: Apache-2.0
// Creating and destroying a device.
#pragma once

#include "objects/device.h"

// `link` leads to the next layer, and `info` is ready to be passed to it.
VkResult tb_device_create(struct tb_physical_device *physical_device, const VkLayerDeviceLink *link,
                          const VkDeviceCreateInfo *info, const VkAllocationCallbacks *allocator, VkDevice *handle);
void tb_device_destroy(struct tb_device *device, const VkAllocationCallbacks *allocator);
