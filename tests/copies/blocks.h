// SPDX-License-Identifier: Apache-2.0
// Random blocks that every format of their size decodes to something, and the references for their texels.
#pragma once

#include "support/support.h"

namespace tb_test
{

// Random bits are mostly illegal ASTC. These 17 say: a 4x4 grid of weights, one partition, RGB endpoints.
inline void make_legal_astc(uint8_t *block)
{
    block[0] = 0x42;
    block[1] = 0;
    block[2] |= 1;
}

inline Bytes random_blocks(Random &random, VkFormat format, size_t size_bytes)
{
    Bytes bytes = random.bytes(size_bytes);
    for (size_t i = 0; format_facts(format).block_bytes == 16 && i + 16 <= size_bytes; i += 16)
        make_legal_astc(&bytes[i]);
    return bytes;
}

// Decoders may round differently; a misplaced block differs by far more.
inline testing::AssertionResult decodes_alike(const Texels &actual, const Texels &expected, VkFormat format)
{
    if (format_facts(format).srgb)
        return texels_match(linear_to_srgb(actual), linear_to_srgb(expected), unorm8_steps(3));
    return texels_match(actual, expected, unorm8_steps(3));
}

// Slices of blocks as SwiftShader decodes them by itself, one below the other.
inline Texels reference_texels(VkFormat format, VkExtent3D extent, const Bytes &blocks)
{
    Image image(shared_context(native(Driver::swiftshader)),
                image_info(format, {extent.width, extent.height, 1}, texture_usage, 1, extent.depth));
    upload(image, blocks);
    return sample_layers(image);
}

inline VkBufferImageCopy2 second_form(const VkBufferImageCopy &region)
{
    return {VK_STRUCTURE_TYPE_BUFFER_IMAGE_COPY_2,
            nullptr,
            region.bufferOffset,
            region.bufferRowLength,
            region.bufferImageHeight,
            region.imageSubresource,
            region.imageOffset,
            region.imageExtent};
}

} // namespace tb_test
