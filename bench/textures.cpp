// SPDX-License-Identifier: Apache-2.0
#include "textures.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <future>
#include <random>
#include <stdexcept>

#include "pictures.h"

namespace bench
{
namespace
{

constexpr astcenc_swizzle unswizzled{ASTCENC_SWZ_R, ASTCENC_SWZ_G, ASTCENC_SWZ_B, ASTCENC_SWZ_A};
constexpr astcenc_swizzle normal_swizzle{ASTCENC_SWZ_R, ASTCENC_SWZ_R, ASTCENC_SWZ_R, ASTCENC_SWZ_G}; // as in -normal

void check_astcenc(astcenc_error status)
{
    if (status != ASTCENC_SUCCESS)
        throw std::runtime_error(std::string("libastcenc: ") + astcenc_get_error_string(status));
}

void on_two_threads(const std::function<astcenc_error(unsigned)> &work)
{
    std::future<astcenc_error> second = std::async(std::launch::async, work, 1);
    check_astcenc(work(0));
    check_astcenc(second.get());
}

Picture picture_for(const Session &session, const Format &format, const std::string &name)
{
    Picture photo = load_photo(session.photo_path);
    if (format.content == Content::astc_hdr)
        return high_dynamic_range_of(photo);
    if (name == "normals")
        return normal_map_of(photo);
    return name == "cutout" ? cutout_of(photo) : photo;
}

// Encoding is slow, so its result is kept between runs.
Bytes encoded_picture(const Session &session, const Format &format, const Encoding &encoding)
{
    Bytes blocks(format.size_bytes(picture_side_texels));
    const auto size = static_cast<std::streamsize>(blocks.size());
    const std::filesystem::path path = std::filesystem::path(session.cache_folder) /
                                       (std::string(format.name) + "-" + encoding.picture + "-" + encoding.preset);
    if (std::ifstream(path, std::ios::binary).read(reinterpret_cast<char *>(blocks.data()), size))
        return blocks;

    Picture picture = picture_for(session, format, encoding.picture);
    void *slice = picture.data();
    astcenc_image image{picture_side_texels, picture_side_texels, 1, ASTCENC_TYPE_F32, &slice};
    const bool is_normal_map = encoding.picture == "normals";
    AstcCodec codec(format, encoding.preset == "medium" ? ASTCENC_PRE_MEDIUM : ASTCENC_PRE_THOROUGH,
                    is_normal_map ? ASTCENC_FLG_MAP_NORMAL : 0);
    codec.encode(image, is_normal_map ? normal_swizzle : unswizzled, blocks);
    if (!session.cache_folder.empty())
        std::ofstream(path, std::ios::binary).write(reinterpret_cast<const char *>(blocks.data()), size);
    return blocks;
}

// Differential, with no overflow in red or green and an overflow in blue.
void make_planar(uint8_t *block)
{
    block[0] &= 0xF8;
    block[1] &= 0xF8;
    block[2] = 0x04;
    block[3] |= 0x02;
}

} // namespace

VkExtent2D Format::extent_blocks(uint32_t side_texels) const
{
    return {(side_texels + block_texels.width - 1) / block_texels.width,
            (side_texels + block_texels.height - 1) / block_texels.height};
}

size_t Format::size_bytes(uint32_t side_texels) const
{
    const VkExtent2D blocks = extent_blocks(side_texels);
    return size_t{blocks.width} * blocks.height * block_bytes;
}

const std::vector<Format> &formats()
{
    // An attachment cannot be swizzled, so its texels go through a shader.
    constexpr VkImageUsageFlags attachment_usage = texture_usage | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    static const std::vector<Format> table = {
        {"astc-4x4", VK_FORMAT_ASTC_4x4_UNORM_BLOCK, {4, 4}, 16, Content::astc},
        {"astc-6x6", VK_FORMAT_ASTC_6x6_UNORM_BLOCK, {6, 6}, 16, Content::astc},
        {"astc-8x8", VK_FORMAT_ASTC_8x8_UNORM_BLOCK, {8, 8}, 16, Content::astc},
        {"astc-12x12", VK_FORMAT_ASTC_12x12_UNORM_BLOCK, {12, 12}, 16, Content::astc},
        {"etc2-rgb", VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, {4, 4}, 8, Content::etc2},
        {"etc2-rgb-a1", VK_FORMAT_ETC2_R8G8B8A1_UNORM_BLOCK, {4, 4}, 8, Content::etc2},
        {"etc2-rgba", VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK, {4, 4}, 16, Content::etc2},
        {"eac-r", VK_FORMAT_EAC_R11_UNORM_BLOCK, {4, 4}, 8},
        {"eac-rg", VK_FORMAT_EAC_R11G11_UNORM_BLOCK, {4, 4}, 16},
        {"eac-rg-signed", VK_FORMAT_EAC_R11G11_SNORM_BLOCK, {4, 4}, 16},
        {"bc1", VK_FORMAT_BC1_RGBA_UNORM_BLOCK, {4, 4}, 8},
        {"bc2", VK_FORMAT_BC2_UNORM_BLOCK, {4, 4}, 16},
        {"bc3", VK_FORMAT_BC3_UNORM_BLOCK, {4, 4}, 16},
        {"bc4", VK_FORMAT_BC4_UNORM_BLOCK, {4, 4}, 8},
        {"bc5", VK_FORMAT_BC5_UNORM_BLOCK, {4, 4}, 16},
        {"bc6h", VK_FORMAT_BC6H_UFLOAT_BLOCK, {4, 4}, 16},
        {"bc6h-signed", VK_FORMAT_BC6H_SFLOAT_BLOCK, {4, 4}, 16},
        {"bc7", VK_FORMAT_BC7_UNORM_BLOCK, {4, 4}, 16},
        {"astc-hdr-4x4", VK_FORMAT_ASTC_4x4_SFLOAT_BLOCK, {4, 4}, 16, Content::astc_hdr},
        {"astc-hdr-8x8", VK_FORMAT_ASTC_8x8_SFLOAT_BLOCK, {8, 8}, 16, Content::astc_hdr},
        {"pvrtc1-4bpp", VK_FORMAT_PVRTC1_4BPP_UNORM_BLOCK_IMG, {4, 4}, 8},
        {"pvrtc1-2bpp", VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG, {8, 4}, 8},
        {"pvrtc2-4bpp", VK_FORMAT_PVRTC2_4BPP_UNORM_BLOCK_IMG, {4, 4}, 8},
        {"pvrtc2-2bpp", VK_FORMAT_PVRTC2_2BPP_UNORM_BLOCK_IMG, {8, 4}, 8},
        {"rgb8", VK_FORMAT_R8G8B8_UNORM, {1, 1}, 3},
        {"rgba4-swizzled", VK_FORMAT_R4G4B4A4_UNORM_PACK16, {1, 1}, 2},
        {"rgba4", VK_FORMAT_R4G4B4A4_UNORM_PACK16, {1, 1}, 2, Content::noise, attachment_usage},
        {"native-rgba8", VK_FORMAT_R8G8B8A8_UNORM, {1, 1}, 4},
    };
    return table;
}

const Format &format_named(const std::string &name)
{
    for (const Format &format : formats()) {
        if (format.name == name)
            return format;
    }
    throw std::logic_error("no format is called " + name);
}

Bytes make_noise(const Format &format, uint32_t side_texels)
{
    Bytes bytes(format.size_bytes(side_texels));
    std::minstd_rand random(side_texels);
    std::generate(bytes.begin(), bytes.end(), [&] { return static_cast<uint8_t>(random() >> 8); });
    for (size_t end = format.block_bytes; format.content == Content::etc2 && end <= bytes.size();
         end += size_t{4} * format.block_bytes)
        make_planar(&bytes[end - 8]);
    return bytes;
}

Bytes make_level(const Session &session, const Format &format, uint32_t side_texels, const Encoding &encoding)
{
    if (format.content != Content::astc && format.content != Content::astc_hdr)
        return make_noise(format, side_texels);

    const Bytes tile = encoded_picture(session, format, encoding);
    const VkExtent2D tile_blocks = format.extent_blocks(picture_side_texels);
    const VkExtent2D blocks = format.extent_blocks(side_texels);
    Bytes level;
    for (size_t y = 0; y < blocks.height; y++) {
        for (size_t x = 0; x < blocks.width; x++) {
            const size_t block = y % tile_blocks.height * tile_blocks.width + x % tile_blocks.width;
            const uint8_t *first = &tile[block * format.block_bytes];
            level.insert(level.end(), first, first + format.block_bytes);
        }
    }
    return level;
}

AstcCodec::AstcCodec(const Format &format, float quality, unsigned flags)
{
    const astcenc_profile profile = format.content == Content::astc_hdr ? ASTCENC_PRF_HDR_RGB_LDR_A : ASTCENC_PRF_LDR;
    astcenc_config config;
    check_astcenc(astcenc_config_init(profile, format.block_texels.width, format.block_texels.height, 1, quality, flags,
                                      &config));
    astcenc_context *context = nullptr;
    check_astcenc(astcenc_context_alloc(&config, 2, &context));
    context_.reset(context);
}

void AstcCodec::encode(astcenc_image &image, const astcenc_swizzle &swizzle, Bytes &blocks)
{
    on_two_threads([&](unsigned thread) {
        return astcenc_compress_image(context_.get(), &image, &swizzle, blocks.data(), blocks.size(), thread);
    });
    check_astcenc(astcenc_compress_reset(context_.get()));
}

void AstcCodec::decode(const Bytes &blocks, uint32_t side_texels, Bytes &texels)
{
    texels.resize(size_t{4} * side_texels * side_texels);
    void *slice = texels.data();
    astcenc_image image{side_texels, side_texels, 1, ASTCENC_TYPE_U8, &slice};
    on_two_threads([&](unsigned thread) {
        return astcenc_decompress_image(context_.get(), blocks.data(), blocks.size(), &image, &unswizzled, thread);
    });
    check_astcenc(astcenc_decompress_reset(context_.get()));
}

} // namespace bench
