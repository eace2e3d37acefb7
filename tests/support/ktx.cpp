// SPDX-License-Identifier: Apache-2.0
#include "support/ktx.h"

#include <algorithm>
#include <cstring>
#include <map>

#include "support/environment.h"
#include "support/outcome.h"

namespace tb_test
{
namespace
{

struct Header {
    char identifier[12];
    uint32_t endianness;
    uint32_t gl_type;
    uint32_t gl_type_size;
    uint32_t gl_format;
    uint32_t gl_internal_format;
    uint32_t gl_base_internal_format;
    uint32_t width;
    uint32_t height;
    uint32_t depth;
    uint32_t array_elements;
    uint32_t faces;
    uint32_t levels;
    uint32_t metadata_bytes;
};

VkFormat compressed_format(uint32_t internal_format)
{
    constexpr uint32_t gl_astc_unorm = 0x93b0;
    constexpr uint32_t gl_astc_srgb = 0x93d0;
    constexpr uint32_t footprints = 14;
    if (internal_format - gl_astc_unorm < footprints)
        return static_cast<VkFormat>(VK_FORMAT_ASTC_4x4_UNORM_BLOCK + 2 * (internal_format - gl_astc_unorm));
    if (internal_format - gl_astc_srgb < footprints)
        return static_cast<VkFormat>(VK_FORMAT_ASTC_4x4_SRGB_BLOCK + 2 * (internal_format - gl_astc_srgb));

    static const std::map<uint32_t, VkFormat> etc = {
        {0x8d64, VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK}, // ETC1 is a subset
        {0x9270, VK_FORMAT_EAC_R11_UNORM_BLOCK},       {0x9271, VK_FORMAT_EAC_R11_SNORM_BLOCK},
        {0x9272, VK_FORMAT_EAC_R11G11_UNORM_BLOCK},    {0x9273, VK_FORMAT_EAC_R11G11_SNORM_BLOCK},
        {0x9274, VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK},   {0x9275, VK_FORMAT_ETC2_R8G8B8_SRGB_BLOCK},
        {0x9276, VK_FORMAT_ETC2_R8G8B8A1_UNORM_BLOCK}, {0x9277, VK_FORMAT_ETC2_R8G8B8A1_SRGB_BLOCK},
        {0x9278, VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK}, {0x9279, VK_FORMAT_ETC2_R8G8B8A8_SRGB_BLOCK},
    };
    const auto found = etc.find(internal_format);
    return found == etc.end() ? VK_FORMAT_UNDEFINED : found->second;
}

// The layout of the bytes, whether or not they are sRGB.
VkFormat uncompressed_format(uint32_t type, uint32_t format)
{
    static const std::map<uint32_t, size_t> channel_index = {{0x1903, 0}, {0x8227, 1}, {0x1907, 2}, {0x1908, 3}};
    static const std::map<uint32_t, std::vector<VkFormat>> by_type = {
        {0x1401, {VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8_UNORM, VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R8G8B8A8_UNORM}},
        {0x1403,
         {VK_FORMAT_R16_UNORM, VK_FORMAT_R16G16_UNORM, VK_FORMAT_R16G16B16_UNORM, VK_FORMAT_R16G16B16A16_UNORM}},
        {0x140b,
         {VK_FORMAT_R16_SFLOAT, VK_FORMAT_R16G16_SFLOAT, VK_FORMAT_R16G16B16_SFLOAT, VK_FORMAT_R16G16B16A16_SFLOAT}},
    };
    if (!by_type.count(type) || !channel_index.count(format))
        return VK_FORMAT_UNDEFINED;
    return by_type.at(type)[channel_index.at(format)];
}

size_t round_up_to_4(size_t bytes)
{
    return (bytes + 3) / 4 * 4;
}

Bytes without_row_padding(const Bytes &padded, size_t row_bytes)
{
    Bytes packed;
    for (size_t row = 0; row + row_bytes <= padded.size(); row += round_up_to_4(row_bytes))
        packed.insert(packed.end(), &padded[row], &padded[row] + row_bytes);
    return packed;
}

} // namespace

Ktx read_ktx(const std::string &path)
{
    const Bytes file = read_file(path);
    size_t position = 0;
    auto take = [&](size_t count) {
        if (position + count > file.size())
            fail(path + " is cut off");
        const uint8_t *first = file.data() + position;
        position += round_up_to_4(count);
        return first;
    };

    Header header{};
    std::memcpy(&header, take(sizeof(header)), sizeof(header));
    if (std::memcmp(header.identifier, "\xabKTX 11\xbb\r\n\x1a\n", sizeof(header.identifier)) != 0 ||
        header.endianness != 0x04030201)
        fail(path + " is not a KTX 1 file in this machine's byte order");
    take(header.metadata_bytes);

    Ktx ktx{header.gl_type, header.gl_format, header.gl_internal_format};
    ktx.format = header.gl_type ? uncompressed_format(header.gl_type, header.gl_format)
                                : compressed_format(header.gl_internal_format);
    ktx.extent = {header.width, std::max(header.height, 1U), std::max(header.depth, 1U)};
    ktx.layers = std::max(header.array_elements, 1U) * std::max(header.faces, 1U);
    for (uint32_t level = 0; level < std::max(header.levels, 1U); level++) {
        uint32_t image_bytes = 0;
        std::memcpy(&image_bytes, take(sizeof(image_bytes)), sizeof(image_bytes));
        // A cube that is no array gives the size of one face.
        const size_t level_bytes = size_t{image_bytes} * (header.array_elements == 0 ? ktx.layers : 1);
        const uint8_t *first = take(level_bytes);
        Bytes bytes(first, first + level_bytes);
        if (header.gl_type && ktx.format != VK_FORMAT_UNDEFINED)
            bytes = without_row_padding(bytes, size_bytes(ktx.format, {level_extent(ktx.extent, level).width, 1, 1}));
        ktx.levels.push_back(std::move(bytes));
    }
    return ktx;
}

} // namespace tb_test
