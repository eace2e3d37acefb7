// SPDX-License-Identifier: Apache-2.0
// The devices that the block decoders are tested on, and what the tests of all three families share.
#pragma once

#include "support/support.h"
#include "support/test_layer.h"

namespace tb_test
{

// The layer emulates every family on each of these.
enum class Target {
    lavapipe,    // the shaders' shape for CPUs
    gpu,         // their shape for GPUs, on a SwiftShader that passes for one
    half_floats, // a lavapipe without 16-bit UNORM and SNORM formats
};

inline std::shared_ptr<TestLayer> make_disguise(Target target)
{
    auto below = std::make_shared<TestLayer>();
    if (target == Target::gpu) {
        below->set_device_type(VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU);
        return below;
    }
    for (const VkFormat format : {VK_FORMAT_R16_UNORM, VK_FORMAT_R16_SNORM, VK_FORMAT_R16G16_UNORM,
                                  VK_FORMAT_R16G16_SNORM, VK_FORMAT_R16G16B16A16_UNORM, VK_FORMAT_R16G16B16A16_SNORM})
        below->remove_format_features(format);
    return below;
}

inline Context &context_of(Target target)
{
    static std::map<Target, std::shared_ptr<TestLayer>> disguises;
    ContextOptions options = forced(target == Target::gpu ? Driver::swiftshader : Driver::lavapipe, "etc2,bc,pvrtc");
    options.device_extensions = {VK_IMG_FORMAT_PVRTC_EXTENSION_NAME};
    if (target != Target::lavapipe)
        options.test_layer = disguises.try_emplace(target, make_disguise(target)).first->second;
    return shared_context(options);
}

struct Case {
    Target target;
    VkFormat format;
};

inline std::ostream &operator<<(std::ostream &stream, const Case &each)
{
    const char *const target_names[] = {"lavapipe", "gpu", "half_floats"};
    return stream << target_names[static_cast<int>(each.target)] << "_" << format_name(each.format);
}

inline auto cases_of(const std::vector<VkFormat> &formats, const std::vector<Target> &targets)
{
    std::vector<Case> cases;
    for (const Target target : targets) {
        for (const VkFormat format : formats)
            cases.push_back({target, format});
    }
    return testing::ValuesIn(cases);
}

// In the steps of the format itself: sRGB is encoded again.
inline Texels stored_values(Image &image, uint32_t level = 0, uint32_t layer = 0)
{
    const Texels texels = sample(image, {.level = level, .layer = layer});
    return format_facts(image.info.format).srgb ? linear_to_srgb(texels) : texels;
}

inline Texels decode(Context &context, VkFormat format, VkExtent3D extent, const Bytes &blocks)
{
    Image image(context, image_info(format, extent));
    upload(image, blocks);
    return stored_values(image);
}

inline Texels decode_natively(Driver driver, VkFormat format, VkExtent3D extent, const Bytes &blocks)
{
    return decode(shared_context(native(driver)), format, extent, blocks);
}

// Drivers convert sRGB with errors of a fraction of a step, each in its own way.
inline double same_8_bits(VkFormat format)
{
    return unorm8_steps(format_facts(format).srgb ? 0.49 : 0);
}

// No multiple of the block, nor of a workgroup.
inline constexpr VkExtent3D random_extent{250, 133, 1};

// The first block is all zeros and the second all ones. Of the others, some have few bits set and some most, since
// clamping and wrapping begin at extreme values.
inline Bytes random_blocks(VkFormat format)
{
    Random random(format);
    const size_t block_bytes = format_facts(format).block_bytes;
    Bytes blocks(size_bytes(format, random_extent));
    std::fill_n(&blocks[block_bytes], block_bytes, 0xFF);
    for (size_t first = 2 * block_bytes; first < blocks.size(); first += block_bytes) {
        const uint32_t kind = random.below(6);
        for (size_t index = first; index < first + block_bytes; index++) {
            const uint64_t bits = random.next();
            const uint64_t few = bits & bits >> 8 & bits >> 16;
            const uint64_t choices[] = {few, ~few, bits};
            blocks[index] = static_cast<uint8_t>(choices[std::min(kind, 2U)]);
        }
    }
    return blocks;
}

// Half floats have 11 significant bits, and values stay within 1.
inline double sixteen_bit_error(Target target)
{
    return target == Target::half_floats ? 1.0 / 4096 + 1e-6 : 1.0 / 65534 + 1e-6;
}

} // namespace tb_test
