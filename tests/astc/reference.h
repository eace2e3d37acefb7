// SPDX-License-Identifier: Apache-2.0
// libastcenc as the reference, and blocks that it helps to choose.
#pragma once

#include <array>
#include <memory>
#include <set>

#define ASTCENC_DYNAMIC_LIBRARY
#include <astcenc.h>

#include "support/format.h"

namespace tb_test
{

using Block = std::array<uint64_t, 2>;
using Halves = std::vector<uint16_t>; // RGBA, row by row

class Astcenc
{
public:
    // The format gives the footprint and the operation mode.
    explicit Astcenc(VkFormat format, bool can_encode = false);

    astcenc_block_info describe(const Block &block) const;
    Bytes encode(Halves picture, VkExtent3D extent) const;

    // The specification's decode_float16.
    Halves decode_halves(const Bytes &blocks, VkExtent3D extent) const;

    // The top eight bits of the interpolation: the specification's decode_unorm8, and its sRGB mode.
    Bytes decode_top_bytes(const Bytes &blocks, VkExtent3D extent) const;

    // libastcenc's own 8-bit output, which rounds the half floats.
    Bytes decode_rounded_bytes(const Bytes &blocks, VkExtent3D extent) const;

private:
    void decode(const Bytes &blocks, VkExtent3D extent, astcenc_type type, void *texels) const;

    astcenc_profile profile_;
    std::shared_ptr<astcenc_context> context_;
};

// Seeded random blocks of one footprint, legal and illegal, mixed so that neighbours have nothing in common.
struct RandomBlocks {
    Bytes bytes;
    VkExtent3D extent;

    // What libastcenc finds in the legal ones.
    std::set<uint32_t> block_modes;
    std::set<uint32_t> weight_ranges;
    std::set<uint32_t> color_ranges;
    std::set<std::array<uint32_t, 3>> layouts; // partitions, planes, endpoint mode
    std::set<uint32_t> second_plane_channels;
    uint32_t void_extents = 0;
    uint32_t illegal = 0;
};

const RandomBlocks &random_blocks(VkFormat format);

// One block for each seed of 2, 3 and 4 partitions, in which the partitions differ in brightness.
RandomBlocks partition_patterns(VkFormat format);

} // namespace tb_test
