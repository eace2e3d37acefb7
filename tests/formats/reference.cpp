// SPDX-License-Identifier: Apache-2.0
#include "reference.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace tb_test
{
namespace
{

struct Field {
    char name;
    uint32_t first_bit;
    uint32_t bits;
};

struct Layout {
    std::vector<Field> fields;
    std::string numeric;
    size_t texel_bytes;

    Layout(VkFormat format, VkImageAspectFlags aspect)
    {
        aspect = aspect ? aspect : first_aspect(format);
        texel_bytes = size_bytes(format, {1, 1, 1}, 1, aspect);
        const std::string name = format_name(format);
        if (aspect != VK_IMAGE_ASPECT_COLOR_BIT) {
            const bool is_stencil = aspect == VK_IMAGE_ASPECT_STENCIL_BIT;
            const uint32_t bits = is_stencil ? 8 : std::stoul(name.substr(name.find('D') + 1));
            fields = {{'R', 0, bits}};
            numeric = is_stencil ? "UINT" : bits == 32 ? "SFLOAT" : "UNORM";
            return;
        }
        const size_t end = name.find('_');
        numeric = name.substr(end + 1, name.find('_', end + 1) - end - 1);
        // A packed format is named from its most significant bit, any other from its first byte.
        const bool is_packed = name.find("PACK") != std::string::npos;
        uint32_t used = 0;
        for (size_t at = 0, digits = 0; at < end; at += 1 + digits) {
            const uint32_t bits = std::stoul(name.substr(at + 1), &digits);
            fields.push_back({name[at], is_packed ? uint32_t(texel_bytes * 8) - used - bits : used, bits});
            used += bits;
        }
    }
};

uint32_t bits_of(const uint8_t *texel, const Field &field)
{
    uint64_t word = 0;
    std::memcpy(&word, texel + field.first_bit / 8, (field.first_bit % 8 + field.bits + 7) / 8);
    return (word >> field.first_bit % 8) & ((1ULL << field.bits) - 1);
}

double value_of(const std::string &numeric, const Field &field, uint32_t bits)
{
    const double range = std::ldexp(1, int(field.bits));
    const double as_signed = bits >= range / 2 ? bits - range : bits;
    if (numeric == "UNORM" || (numeric == "SRGB" && field.name == 'A'))
        return bits / (range - 1);
    if (numeric == "SRGB")
        return bits / 255.0 <= 0.04045 ? bits / 255.0 / 12.92 : std::pow((bits / 255.0 + 0.055) / 1.055, 2.4);
    if (numeric == "SNORM")
        return std::max(as_signed / (range / 2 - 1), -1.0);
    if (numeric == "UINT" || numeric == "SINT")
        return numeric == "UINT" ? bits : as_signed;
    // The small floats have the exponent of a half float, without its sign.
    if (field.bits < 32)
        return half_to_double(numeric == "UFLOAT" ? bits << (15 - field.bits) : bits);
    float value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

Texel decode_one(const Layout &layout, const uint8_t *bytes)
{
    Texel texel{0, 0, 0, 1};
    const Field &first = layout.fields[0];
    for (const Field &field : layout.fields) {
        const size_t channel = std::string_view("RGBA").find(field.name);
        if (channel < 4)
            texel[channel] = first.name == 'E' ? std::ldexp(bits_of(bytes, field), int(bits_of(bytes, first)) - 15 - 9)
                                               : value_of(layout.numeric, field, bits_of(bytes, field));
    }
    return texel;
}

} // namespace

std::vector<VkFormat> uncompressed_formats()
{
    std::vector<VkFormat> formats = {VK_FORMAT_A4R4G4B4_UNORM_PACK16,
                                     VK_FORMAT_A4B4G4R4_UNORM_PACK16,
                                     VK_FORMAT_A1B5G5R5_UNORM_PACK16,
                                     VK_FORMAT_A8_UNORM,
                                     VK_FORMAT_R8_SRGB,
                                     VK_FORMAT_R8G8_SRGB,
                                     VK_FORMAT_A2B10G10R10_SNORM_PACK32,
                                     VK_FORMAT_A2B10G10R10_SINT_PACK32,
                                     VK_FORMAT_B10G11R11_UFLOAT_PACK32,
                                     VK_FORMAT_E5B9G9R9_UFLOAT_PACK32,
                                     VK_FORMAT_X8_D24_UNORM_PACK32,
                                     VK_FORMAT_S8_UINT,
                                     VK_FORMAT_D16_UNORM_S8_UINT,
                                     VK_FORMAT_D24_UNORM_S8_UINT};
    for (const auto &[first, last] : {std::pair{VK_FORMAT_R4G4_UNORM_PACK8, VK_FORMAT_A1R5G5B5_UNORM_PACK16},
                                      {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_B8G8R8_SRGB},
                                      {VK_FORMAT_B8G8R8A8_SNORM, VK_FORMAT_B8G8R8A8_SINT},
                                      {VK_FORMAT_A2R10G10B10_UNORM_PACK32, VK_FORMAT_A2R10G10B10_SINT_PACK32},
                                      {VK_FORMAT_R16G16B16_UNORM, VK_FORMAT_R16G16B16_SFLOAT},
                                      {VK_FORMAT_R32G32B32_UINT, VK_FORMAT_R32G32B32_SFLOAT}}) {
        for (const VkFormat format : format_range(first, last)) {
            if (format_name(format).find("SCALED") == std::string::npos)
                formats.push_back(format);
        }
    }
    return formats;
}

std::vector<VkFormat> compressed_formats()
{
    std::vector<VkFormat> formats = format_range(VK_FORMAT_BC1_RGB_UNORM_BLOCK, VK_FORMAT_ASTC_12x12_SRGB_BLOCK);
    for (const auto &more : {format_range(VK_FORMAT_ASTC_4x4_SFLOAT_BLOCK, VK_FORMAT_ASTC_12x12_SFLOAT_BLOCK),
                             format_range(VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG, VK_FORMAT_PVRTC2_4BPP_SRGB_BLOCK_IMG)})
        formats.insert(formats.end(), more.begin(), more.end());
    return formats;
}

bool is_known_everywhere(VkFormat format)
{
    return format != VK_FORMAT_A8_UNORM && format != VK_FORMAT_A1B5G5R5_UNORM_PACK16;
}

Texels decode(VkFormat format, const Bytes &bytes, uint32_t width, VkImageAspectFlags aspect)
{
    const Layout layout(format, aspect);
    Texels texels(width, uint32_t(bytes.size() / layout.texel_bytes / width));
    for (size_t i = 0; i < texels.values.size(); i++)
        texels.values[i] = decode_one(layout, &bytes[i * layout.texel_bytes]);
    return texels;
}

Texel as_stored(VkFormat format, Texel color)
{
    Texel stored{0, 0, 0, 1};
    for (const Field &field : Layout(format, 0).fields) {
        const size_t channel = std::string_view("RGBA").find(field.name);
        if (channel < 4)
            stored[channel] = color[channel];
    }
    return stored;
}

double step_of(VkFormat format)
{
    const Layout layout(format, 0);
    uint32_t bits = 32;
    for (const Field &field : layout.fields)
        bits = field.name == 'E' || (field.name == 'A' && field.bits < 4) ? bits : std::min(bits, field.bits);
    if (layout.numeric.substr(1) == "INT")
        return 0;
    if (layout.numeric.substr(1) == "FLOAT")
        return bits < 16 ? 1.0 / 64 : bits == 16 ? 1.0 / 1024 : 1e-6;
    return (layout.numeric == "UNORM" ? 1 : 2.3) / (std::ldexp(1, int(bits)) - 1);
}

Bytes tame_texels(VkFormat format, uint32_t count, VkImageAspectFlags aspect)
{
    const Layout layout(format, aspect);
    Random random(format);
    Bytes bytes;
    while (bytes.size() < count * layout.texel_bytes) {
        Bytes texel = random.bytes(layout.texel_bytes);
        if (layout.fields[0].bits == 24)
            texel[3] = 0;
        const auto is_tame = [](double value) { return std::abs(value) <= 1; };
        const Texel values = decode_one(layout, texel.data());
        if (layout.numeric.substr(1) == "INT" || std::all_of(values.begin(), values.end(), is_tame))
            bytes.insert(bytes.end(), texel.begin(), texel.end());
    }
    return bytes;
}

VkImageAspectFlags first_aspect(VkFormat format)
{
    const VkImageAspectFlags aspects = format_facts(format).aspects;
    return aspects & -aspects;
}

} // namespace tb_test
