// SPDX-License-Identifier: Apache-2.0
// The device features and extensions that follow from the plan.
#pragma once

#include "objects/physical_device.h"

// Takes out of the caller's copy of the info whatever only the layer has.
VkResult tb_strip_emulated_features(struct tb_physical_device *physical_device, struct tb_arena *arena,
                                    VkDeviceCreateInfo *info);
