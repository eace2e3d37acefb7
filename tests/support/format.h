// SPDX-License-Identifier: Apache-2.0
// Facts about formats, taken from Khronos's headers so that they are independent of the layer's own tables.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <vulkan/vulkan.h>

namespace tb_test
{

using Bytes = std::vector<uint8_t>;

// How a shader reads a format: through sampler, usampler or isampler.
enum class SampledType {
    floating,
    unsigned_integer,
    signed_integer
};

struct FormatFacts {
    std::string name;        // as in the specification, without VK_FORMAT_: "ASTC_4x4_UNORM_BLOCK"
    uint32_t block_bytes;    // of one texel, for an uncompressed format
    VkExtent3D block_texels; // 1x1x1 for an uncompressed format
    VkImageAspectFlags aspects;
    SampledType sampled_type; // of the first component
    bool compressed;
    bool srgb;
};

FormatFacts format_facts(VkFormat format);

inline std::string format_name(VkFormat format)
{
    return format_facts(format).name;
}

// The formats from `first` to `last` in the order of the enumeration, both included.
std::vector<VkFormat> format_range(VkFormat first, VkFormat last);

// The size of tightly packed texels in a buffer. For depth and stencil formats, name the one aspect that is copied.
VkDeviceSize size_bytes(VkFormat format, VkExtent3D extent_texels, uint32_t layers = 1, VkImageAspectFlags aspect = 0);

VkExtent3D level_extent(VkExtent3D base_extent, uint32_t level);
uint32_t full_level_count(VkExtent3D base_extent);

std::string result_name(VkResult result); // "VK_ERROR_DEVICE_LOST"

} // namespace tb_test
