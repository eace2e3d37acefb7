// SPDX-License-Identifier: Apache-2.0
// Creating and destroying an instance.
#pragma once

#include "objects/instance.h"

// `link` leads to the next layer, and `info` is ready to be passed to it.
VkResult tb_instance_create(PFN_vkGetInstanceProcAddr own_get_proc_addr, const VkLayerInstanceLink *link,
                            const VkInstanceCreateInfo *info, const VkAllocationCallbacks *allocator,
                            VkInstance *handle);
void tb_instance_destroy(struct tb_instance *instance, const VkAllocationCallbacks *allocator);

// One of the structs that the loader adds to the chain of a VkInstanceCreateInfo or a VkDeviceCreateInfo, or NULL.
void *tb_loader_struct(const void *next, VkStructureType type, VkLayerFunction function);
