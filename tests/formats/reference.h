// SPDX-License-Identifier: Apache-2.0
// What uncompressed texels mean, worked out from a format's name as the specification defines it.
#pragma once

#include "support/support.h"

namespace tb_test
{

// Every format of the families rgb, packed and depth.
std::vector<VkFormat> uncompressed_formats();
std::vector<VkFormat> compressed_formats();

// False for the formats of Vulkan 1.4, which the older drivers and validation must not be asked about.
bool is_known_everywhere(VkFormat format);

// As a shader sees tightly packed texels. Depth and stencil are in red; name the aspect of a format that has both.
Texels decode(VkFormat format, const Bytes &bytes, uint32_t width, VkImageAspectFlags aspect = 0);

// A colour as it would be seen after being stored in the format, but not rounded.
Texel as_stored(VkFormat format, Texel color);

// The largest step between two values of a channel, up to 1 for a float. 0 for integers.
double step_of(VkFormat format);

// Random texels whose values are finite and, unless they are integers, at most 1.
Bytes tame_texels(VkFormat format, uint32_t count, VkImageAspectFlags aspect = 0);

VkImageAspectFlags first_aspect(VkFormat format);

} // namespace tb_test
