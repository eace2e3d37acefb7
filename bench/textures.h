// SPDX-License-Identifier: Apache-2.0
// The formats that are measured, and what is uploaded to them.
#pragma once

#include <astcenc.h>

#include <memory>

#include "device.h"
#include "session.h"

namespace bench
{

enum class Content {
    noise, // for decoders that do the same work whatever a block holds
    etc2,  // noise with at least one block in four planar, so that neighbouring lanes take both paths
    astc,
    astc_hdr,
};

struct Format {
    const char *name;
    VkFormat format;
    VkExtent2D block_texels;
    uint32_t block_bytes;
    Content content = Content::noise;
    VkImageUsageFlags usage = texture_usage;

    VkExtent2D extent_blocks(uint32_t side_texels) const;
    size_t size_bytes(uint32_t side_texels) const;
};

const std::vector<Format> &formats();
const Format &format_named(const std::string &name);

// ASTC is encoded from one of these pictures, with one of astcenc's presets.
struct Encoding {
    std::string picture = "photo"; // or "normals" or "cutout"
    std::string preset = "medium"; // or "thorough"
};

// A square level, tightly packed.
Bytes make_level(const Session &session, const Format &format, uint32_t side_texels, const Encoding &encoding = {});

// The same size, but needing no photograph.
Bytes make_noise(const Format &format, uint32_t side_texels);

// libastcenc on two threads.
class AstcCodec
{
public:
    AstcCodec(const Format &format, float quality, unsigned flags);

    void encode(astcenc_image &image, const astcenc_swizzle &swizzle, Bytes &blocks);
    void decode(const Bytes &blocks, uint32_t side_texels, Bytes &texels);

private:
    std::unique_ptr<astcenc_context, void (*)(astcenc_context *)> context_{nullptr, astcenc_context_free};
};

} // namespace bench
