// SPDX-License-Identifier: Apache-2.0
// What validation keeps in the records of objects.
#pragma once

#include "validate/features.h"
#include "validate/target.h"

// Gives a slot a copy of the data. `slot` is the address of a pointer of any type.
VkResult tb_validate_fill_slot(struct tb_device *device, const VkAllocationCallbacks *allocator, void *slot,
                               const void *data, size_t size_bytes);
