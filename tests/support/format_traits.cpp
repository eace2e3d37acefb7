// SPDX-License-Identifier: Apache-2.0
// The only file that includes Vulkan-Hpp, which is slow to compile.
#include "support/format.h"

#include <cctype>
#include <cstring>

#define VULKAN_HPP_ASSERT(condition) // UNDEFINED is a format here: one of no size and no aspects
#define VULKAN_HPP_DISABLE_ENHANCED_MODE
#define VULKAN_HPP_NO_CONSTRUCTORS
#define VULKAN_HPP_NO_SETTERS
#define VULKAN_HPP_NO_SMART_HANDLE
#include <vulkan/vulkan_format_traits.hpp>

namespace tb_test
{
namespace
{

// Vulkan-Hpp spells names in camel case: "Astc4x4UnormBlock", "R8G8B8Unorm", "ErrorDeviceLost".
std::string specification_spelling(const std::string &camel)
{
    auto is_lower = [&](size_t i) { return i < camel.size() && std::islower(static_cast<unsigned char>(camel[i])); };
    auto is_digit = [&](size_t i) { return i < camel.size() && std::isdigit(static_cast<unsigned char>(camel[i])); };
    std::string name;
    for (size_t i = 0; i < camel.size(); i++) {
        const bool upper = !is_lower(i) && !is_digit(i);
        const bool starts_word =
            i > 0 && upper && (is_lower(i - 1) || is_lower(i + 1)) && camel.compare(i, 3, "Bpp") != 0;
        const bool follows_family =
            name == "ASTC" || name == "ETC2" || name == "PVRTC1" || name == "PVRTC2" || name == "X8";
        if (starts_word || follows_family)
            name += '_';
        const bool in_footprint = camel[i] == 'x' && i > 0 && is_digit(i - 1) && is_digit(i + 1);
        name += in_footprint ? 'x' : static_cast<char>(std::toupper(static_cast<unsigned char>(camel[i])));
    }
    return name;
}

} // namespace

FormatFacts format_facts(VkFormat format)
{
    const auto traits = static_cast<vk::Format>(format);
    const auto block = vk::blockExtent(traits);
    const std::string numeric = vk::componentCount(traits) ? vk::componentNumericFormat(traits, 0) : "";

    FormatFacts facts{};
    facts.name = specification_spelling(vk::to_string(traits));
    facts.block_bytes = vk::blockSize(traits);
    facts.block_texels = {block[0], block[1], block[2]};
    facts.compressed = vk::isCompressed(traits);
    facts.srgb = numeric == "SRGB";
    facts.sampled_type = SampledType::floating;
    if (numeric == "UINT")
        facts.sampled_type = SampledType::unsigned_integer;
    if (numeric == "SINT")
        facts.sampled_type = SampledType::signed_integer;
    for (uint8_t component = 0; component < vk::componentCount(traits); component++) {
        const char name = vk::componentName(traits, component)[0];
        if (name == 'D')
            facts.aspects |= VK_IMAGE_ASPECT_DEPTH_BIT;
        else if (name == 'S')
            facts.aspects |= VK_IMAGE_ASPECT_STENCIL_BIT;
        else
            facts.aspects |= VK_IMAGE_ASPECT_COLOR_BIT;
    }
    return facts;
}

std::string result_name(VkResult result)
{
    return "VK_" + specification_spelling(vk::to_string(static_cast<vk::Result>(result)));
}

} // namespace tb_test
