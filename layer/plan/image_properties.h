// SPDX-License-Identifier: Apache-2.0
// The limits of an image, as the application sees them.
#pragma once

#include "plan/plan.h"

// Answers vkGetPhysicalDeviceImageFormatProperties2. Without Vulkan 1.1 or its extension, the chains are ignored.
VkResult tb_image_properties(const struct tb_plan *plan, const VkPhysicalDeviceImageFormatInfo2 *info,
                             VkImageFormatProperties2 *properties);
