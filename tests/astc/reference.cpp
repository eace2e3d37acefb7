// SPDX-License-Identifier: Apache-2.0
#include "reference.h"

#include <algorithm>
#include <map>

#include "support/support.h"

namespace tb_test
{
namespace
{

constexpr astcenc_swizzle rgba{ASTCENC_SWZ_R, ASTCENC_SWZ_G, ASTCENC_SWZ_B, ASTCENC_SWZ_A};
constexpr uint32_t block_mode_count = 2048;
constexpr uint64_t void_extent_mode = 0x1FC;
constexpr uint16_t half_one = 0x3C00;

void check(astcenc_error error)
{
    if (error != ASTCENC_SUCCESS)
        fail(std::string("libastcenc: ") + astcenc_get_error_string(error));
}

size_t channel_count(VkExtent3D extent)
{
    return size_t{extent.width} * extent.height * 4;
}

Block with_bits(Block block, uint32_t first, uint32_t count, uint64_t value)
{
    block[0] = (block[0] & ~(((uint64_t{1} << count) - 1) << first)) | value << first;
    return block;
}

Block random_block(Random &random, uint64_t mode)
{
    return with_bits({random.next(), random.next()}, 0, 11, mode);
}

// Reserved bits and extents are legal, illegal or nearly either. Colours are finite as half floats, and often tiny.
Block random_void_extent(Random &random)
{
    Block block = random_block(random, void_extent_mode | random.below(2) << 9);
    block = with_bits(block, 10, 2, random.one_in(4) ? random.below(3) : 3);
    const bool near_limit = random.one_in(2);
    for (uint32_t first = 12; first < 64; first += 13) {
        if (near_limit)
            block = with_bits(block, first, 13, random.one_in(4) ? 0x1FFE : 0x1FFF);
    }
    block[1] &= random.one_in(3) ? 0x0007000700070007 : ~uint64_t{0x0400040004000400};
    return block;
}

void note(RandomBlocks &set, const Block &block, const astcenc_block_info &info)
{
    set.illegal += info.is_error_block;
    set.void_extents += info.is_constant_block;
    if (info.is_error_block || info.is_constant_block)
        return;
    set.block_modes.insert(block[0] % block_mode_count);
    set.weight_ranges.insert(info.weight_level_count);
    set.color_ranges.insert(info.color_level_count);
    for (uint32_t index = 0; index < info.partition_count; index++)
        set.layouts.insert(
            {info.partition_count, info.is_dual_plane_block ? 2U : 1U, info.color_endpoint_modes[index]});
    if (info.is_dual_plane_block)
        set.second_plane_channels.insert(info.dual_plane_component);
}

// The width is no multiple of a SIMD unit's or a workgroup's.
void lay_out(RandomBlocks &set, std::vector<Block> blocks, VkFormat format)
{
    constexpr uint32_t columns = 61;
    const uint32_t rows = (blocks.size() + columns - 1) / columns;
    blocks.resize(size_t{columns} * rows);
    const VkExtent3D footprint = format_facts(format).block_texels;
    set.bytes = bytes_of(blocks);
    set.extent = {columns * footprint.width, rows * footprint.height, 1};
}

RandomBlocks make_random_blocks(VkFormat format)
{
    const Astcenc astcenc(format);
    Random random(format);
    RandomBlocks set;
    std::vector<Block> blocks;
    auto add = [&](const Block &block) {
        note(set, block, astcenc.describe(block));
        blocks.push_back(block);
        std::swap(blocks.back(), blocks[random.below(blocks.size())]);
    };

    // Every mode, with one partition of luminance: legal if the mode is.
    for (uint32_t mode = 0; mode < block_mode_count; mode++)
        add(with_bits(random_block(random, mode), 11, 6, 0));
    const std::vector<uint32_t> legal_modes(set.block_modes.begin(), set.block_modes.end());

    // Legal modes with any other bits. The colours of many do not fit.
    for (int count = 0; count < 500; count++)
        add(random_block(random, random.pick(legal_modes)));

    // Legal blocks, with each of the endpoint mode fields for each number of partitions.
    for (uint32_t count = 0; count < 1024; count++) {
        for (int attempt = 0; attempt < 20; attempt++) {
            const uint32_t partition_field = count % 4;
            Block block = with_bits(random_block(random, random.pick(legal_modes)), 11, 2, partition_field);
            block = partition_field ? with_bits(block, 23, 6, count / 4 % 64) : with_bits(block, 13, 4, count / 4 % 16);
            if (!astcenc.describe(block).is_error_block) {
                add(block);
                break;
            }
        }
    }
    for (int count = 0; count < 100; count++)
        add(random_void_extent(random));

    lay_out(set, blocks, format);
    return set;
}

} // namespace

Astcenc::Astcenc(VkFormat format, bool can_encode)
{
    const FormatFacts facts = format_facts(format);
    const bool is_hdr = facts.name.find("SFLOAT") != std::string::npos;
    profile_ = facts.srgb ? ASTCENC_PRF_LDR_SRGB : ASTCENC_PRF_LDR;
    if (is_hdr)
        profile_ = ASTCENC_PRF_HDR;
    astcenc_config config{};
    check(astcenc_config_init(profile_, facts.block_texels.width, facts.block_texels.height, 1, ASTCENC_PRE_MEDIUM,
                              can_encode ? 0 : ASTCENC_FLG_DECOMPRESS_ONLY, &config));
    astcenc_context *context = nullptr;
    check(astcenc_context_alloc(&config, 1, &context));
    context_.reset(context, astcenc_context_free);
}

astcenc_block_info Astcenc::describe(const Block &block) const
{
    astcenc_block_info info{};
    check(astcenc_get_block_info(context_.get(), reinterpret_cast<const uint8_t *>(block.data()), &info));
    return info;
}

Bytes Astcenc::encode(Halves picture, VkExtent3D extent) const
{
    const astcenc_block_info info = describe({});
    const size_t columns = (extent.width + info.block_x - 1) / info.block_x;
    Bytes blocks(columns * ((extent.height + info.block_y - 1) / info.block_y) * sizeof(Block));
    void *slice = picture.data();
    astcenc_image image{extent.width, extent.height, 1, ASTCENC_TYPE_F16, &slice};
    check(astcenc_compress_image(context_.get(), &image, &rgba, blocks.data(), blocks.size(), 0));
    check(astcenc_compress_reset(context_.get()));
    return blocks;
}

void Astcenc::decode(const Bytes &blocks, VkExtent3D extent, astcenc_type type, void *texels) const
{
    astcenc_image image{extent.width, extent.height, 1, type, &texels};
    check(astcenc_decompress_image(context_.get(), blocks.data(), blocks.size(), &image, &rgba, 0));
    check(astcenc_decompress_reset(context_.get()));
}

Halves Astcenc::decode_halves(const Bytes &blocks, VkExtent3D extent) const
{
    Halves halves(channel_count(extent));
    decode(blocks, extent, ASTCENC_TYPE_F16, halves.data());
    if (profile_ == ASTCENC_PRF_HDR)
        return halves;

    // In the LDR modes, libastcenc gives an illegal block NaNs, and an HDR partition a magenta of 255/256.
    // The specification allows a full magenta for both, and has no other for 8 bits.
    constexpr uint16_t dim = 0x3BF8;
    for (uint16_t *texel = halves.data(), *end = texel + halves.size(); texel != end; texel += 4) {
        if (texel[0] > half_one || (texel[0] == dim && texel[1] == 0 && texel[2] == dim && texel[3] == dim)) {
            texel[0] = texel[2] = texel[3] = half_one;
            texel[1] = 0;
        }
    }
    return halves;
}

// The half floats are rounded towards zero and have more than eight bits, so they keep the top byte.
Bytes Astcenc::decode_top_bytes(const Bytes &blocks, VkExtent3D extent) const
{
    static const Bytes top_bytes = [] {
        Bytes table;
        for (uint16_t half = 0; half <= half_one; half++)
            table.push_back(static_cast<uint8_t>(std::min(half_to_double(half) * 256, 255.0)));
        return table;
    }();
    const Halves halves = decode_halves(blocks, extent);
    Bytes bytes(halves.size());
    std::transform(halves.data(), halves.data() + halves.size(), bytes.data(),
                   [table = top_bytes.data()](uint16_t half) { return table[half]; });
    return bytes;
}

Bytes Astcenc::decode_rounded_bytes(const Bytes &blocks, VkExtent3D extent) const
{
    Bytes bytes(channel_count(extent));
    decode(blocks, extent, ASTCENC_TYPE_U8, bytes.data());
    return bytes;
}

const RandomBlocks &random_blocks(VkFormat format)
{
    static std::map<VkFormat, RandomBlocks> sets;
    auto found = sets.find(format);
    if (found == sets.end())
        found = sets.emplace(format, make_random_blocks(format)).first;
    return found->second;
}

RandomBlocks partition_patterns(VkFormat format)
{
    constexpr uint64_t grid_4x4_of_2_bits = 0x42;       // leaves room for eight values of 8 bits
    constexpr uint64_t luminances = 0x00E000A000600020; // the weights are 0, and select the first of each pair
    std::vector<Block> blocks;
    for (uint32_t partition_field = 1; partition_field < 4; partition_field++) {
        for (uint32_t seed = 0; seed < 1024; seed++)
            blocks.push_back(
                {grid_4x4_of_2_bits | partition_field << 11 | seed << 13 | luminances << 29, luminances >> 35});
    }
    RandomBlocks set;
    lay_out(set, blocks, format);
    return set;
}

} // namespace tb_test
