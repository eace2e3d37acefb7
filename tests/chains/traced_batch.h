// SPDX-License-Identifier: Apache-2.0
// Runs one batch of an upload without a device, and describes the operations that it would record.
#pragma once

#include <vulkan/vulkan_core.h>

// Two rows of three blocks are uploaded to the corner of a 64x64 image, as two jobs. With an intermediate format, the
// substitute has two kernels. The text lasts until the next call.
const char *trace_upload(VkFormat original, VkFormat intermediate, VkFormat substitute);
