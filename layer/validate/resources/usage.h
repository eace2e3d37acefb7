// SPDX-License-Identifier: Apache-2.0
// The usage of images and tensors: the format features that it needs ("Format Feature Dependent Usage Flags" in the
// specification), and its words in a message.
#pragma once

#include "util/print.h"
#include "validate/features.h"

// With that for optical flow, which is in the chain.
VkFormatFeatureFlags2 tb_features_of_image_usage(const VkImageCreateInfo *info);
VkFormatFeatureFlags2 tb_features_of_tensor_usage(VkTensorUsageFlagsARM usage);

// Such as "with usage SAMPLED | STORAGE".
void tb_describe_image_usage(const VkImageCreateInfo *info, struct tb_string *text);
void tb_describe_tensor_usage(VkTensorUsageFlagsARM usage, struct tb_string *text);
