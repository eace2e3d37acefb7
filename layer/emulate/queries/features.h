// The device features and extensions that follow from the plan.
#pragma once

#include "util/alloc.h"

struct tb_physical_device;

// Takes out of the caller's copy of the info whatever only the layer has.
VkResult tb_strip_emulated_features(struct tb_physical_device *physical_device, struct tb_arena *arena,
                                    VkDeviceCreateInfo *info);
