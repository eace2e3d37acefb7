// SPDX-License-Identifier: Apache-2.0
// The ASTC decoders, through the layer, against libastcenc, piglit's files and values worked out from the
// specification.
#include <cmath>

#include "reference.h"
#include "support/support.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

enum class Mode {
    unorm8,
    srgb,
    float16,
    hdr
};

enum class Shape {
    cpu,
    gpu
};

constexpr std::array all_modes{Mode::unorm8, Mode::srgb, Mode::float16, Mode::hdr};

struct Footprint {
    const char *name;
    size_t legal_block_modes; // counted from the specification's table of block modes and its limits
};

// In the order of VkFormat.
constexpr std::array<Footprint, 14> footprints{{{"4x4", 145},
                                                {"5x4", 195},
                                                {"5x5", 255},
                                                {"6x5", 310},
                                                {"6x6", 370},
                                                {"8x5", 393},
                                                {"8x6", 459},
                                                {"8x8", 555},
                                                {"10x5", 454},
                                                {"10x6", 524},
                                                {"10x8", 621},
                                                {"10x10", 687},
                                                {"12x10", 731},
                                                {"12x12", 775}}};

VkFormat format_of(int footprint, Mode mode)
{
    if (mode == Mode::hdr)
        return static_cast<VkFormat>(VK_FORMAT_ASTC_4x4_SFLOAT_BLOCK + footprint);
    return static_cast<VkFormat>(VK_FORMAT_ASTC_4x4_UNORM_BLOCK + 2 * footprint + (mode == Mode::srgb));
}

Context &context_for(Mode mode, Shape shape = Shape::cpu, Driver driver = Driver::lavapipe)
{
    static const auto discrete_gpu = [] {
        auto below = std::make_shared<TestLayer>();
        below->set_device_type(VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU);
        return below;
    };
    static std::map<std::pair<Driver, bool>, std::shared_ptr<TestLayer>> test_layers;

    ContextOptions options = forced(driver, "astc,astc_hdr");
    if (mode == Mode::float16)
        options.settings["astc_precision"] = "float16";
    if (shape == Shape::gpu)
        options.test_layer = test_layers.try_emplace({driver, mode == Mode::float16}, discrete_gpu()).first->second;
    return shared_context(options);
}

Texels sampled(Context &context, VkFormat format, VkExtent3D extent, const Bytes &bytes)
{
    Image image(context, image_info(format, extent));
    upload(image, bytes);
    return sample(image);
}

// The reference's texels go through the driver's sampler too, so that even sRGB compares without a tolerance.
Texels reference_texels(Context &context, Mode mode, const Astcenc &astcenc, VkExtent3D extent, const Bytes &blocks)
{
    if (mode == Mode::float16 || mode == Mode::hdr)
        return sampled(context, VK_FORMAT_R16G16B16A16_SFLOAT, extent, bytes_of(astcenc.decode_halves(blocks, extent)));
    return sampled(context, mode == Mode::srgb ? VK_FORMAT_R8G8B8A8_SRGB : VK_FORMAT_R8G8B8A8_UNORM, extent,
                   astcenc.decode_top_bytes(blocks, extent));
}

void expect_exact(Context &context, int footprint, Mode mode, const RandomBlocks &blocks)
{
    const VkFormat format = format_of(footprint, mode);
    EXPECT_TRUE(texels_match(sampled(context, format, blocks.extent, blocks.bytes),
                             reference_texels(context, mode, Astcenc(format), blocks.extent, blocks.bytes)))
        << format_name(format) << (mode == Mode::float16 ? " as float16" : "");
}

void expect_exact_on_random_blocks(int footprint, Mode mode, Shape shape, Driver driver = Driver::lavapipe)
{
    expect_exact(context_for(mode, shape, driver), footprint, mode, random_blocks(format_of(footprint, Mode::hdr)));
}

// Gradients, hard edges between colours, grey, a flat corner, noise and an alpha cut-out. HDR reaches 2^8.
Halves picture(VkExtent3D extent, bool is_hdr)
{
    Random random(1);
    Halves halves;
    for (uint32_t y = 0; y < extent.height; y++) {
        for (uint32_t x = 0; x < extent.width; x++) {
            const uint32_t region = (x * x / 97 + y * 3 / 19) % 4;
            for (uint32_t channel = 0; channel < 3; channel++) {
                const uint32_t hue = region == 0 ? 0 : (region + channel) % 3;
                const uint32_t level = hue * 1100 + (x * (hue + 1) + y * 5) % 128 * 12 + random.below(region * 60 + 1);
                const uint32_t half = is_hdr ? 0x2000 + level * 15 / 4 : 0x2C00 + level;
                halves.push_back(x < 13 && y < 13 ? 0x3800 - channel * 0x300 : half);
            }
            halves.push_back(y > extent.height / 2 && (x + y * 2) % 23 < 9 ? x * 200 : 0x3C00);
        }
    }
    return halves;
}

Texels texels_from_halves(const Bytes &bytes, VkExtent3D extent)
{
    Texels texels(extent.width, extent.height, {0, 0, 0, 1});
    const size_t channels = bytes.size() / 2 / texels.values.size();
    for (size_t index = 0; index < bytes.size() / 2; index++)
        texels.values[index / channels][index % channels] =
            half_to_double(bytes[2 * index] | bytes[2 * index + 1] << 8);
    return texels;
}

class Astc : public testing::TestWithParam<int>
{
};

TEST_P(Astc, RandomBlocksReachEveryKindOfBlock)
{
    const RandomBlocks &blocks = random_blocks(format_of(GetParam(), Mode::hdr));
    EXPECT_EQ(blocks.block_modes.size(), footprints.at(GetParam()).legal_block_modes);
    EXPECT_EQ(blocks.weight_ranges.size(), 12U);
    EXPECT_EQ(blocks.color_ranges.size(), 17U);
    EXPECT_EQ(blocks.second_plane_channels.size(), 4U);
    // One or two planes of 1 to 3 partitions, or one of 4. From 3 partitions, the last four endpoint modes do not fit.
    EXPECT_EQ(blocks.layouts.size(), 4 * 16 + 3 * 12U);
    EXPECT_GT(blocks.void_extents, 10U);
    EXPECT_GT(blocks.illegal, 1000U);
}

TEST_P(Astc, RandomBlocksAreExact)
{
    for (const Mode mode : all_modes)
        expect_exact_on_random_blocks(GetParam(), mode, Shape::cpu);
}

// The shapes differ in how lanes share a block and in nothing that depends on the mode, so the modes take turns.
TEST_P(Astc, RandomBlocksAreExactInTheShapeForGpus)
{
    expect_exact_on_random_blocks(GetParam(), all_modes.at(GetParam() % 4), Shape::gpu);
}

TEST_P(Astc, EncodedPicturesAreExact)
{
    const VkExtent3D extent{67, 43, 1};
    for (const Mode mode : {Mode::unorm8, Mode::srgb, Mode::hdr}) {
        const VkFormat format = format_of(GetParam(), mode);
        SCOPED_TRACE(format_name(format));
        const Astcenc astcenc(format, true);
        const Bytes blocks = astcenc.encode(picture(extent, mode == Mode::hdr), extent);
        Context &context = context_for(mode);
        const Texels texels = sampled(context, format, extent, blocks);
        EXPECT_TRUE(texels_match(texels, reference_texels(context, mode, astcenc, extent, blocks)));
        if (mode == Mode::unorm8) {
            const Bytes rounded = astcenc.decode_rounded_bytes(blocks, extent);
            EXPECT_TRUE(
                texels_match(texels, texels_from_unorm8(rounded, extent.width, extent.height), unorm8_steps(1)));
        }
    }
}

// All levels go up in one copy, so they share a dispatch.
Image uploaded(Context &context, VkFormat format, const Ktx &ktx)
{
    Image image(context, image_info(format, ktx.extent, texture_usage, ktx.levels.size()));
    Bytes bytes;
    std::vector<VkBufferImageCopy> regions;
    for (const Bytes &level : ktx.levels) {
        regions.push_back(image.level_region(regions.size()));
        regions.back().bufferOffset = bytes.size();
        bytes.insert(bytes.end(), level.begin(), level.end());
    }
    upload_regions(image, bytes, regions);
    return image;
}

// The sRGB twins are one step too dark wherever their opaque alpha is 254. There libastcenc's texels stand in.
Bytes mended(Bytes twin, const Bytes &reference)
{
    for (size_t index = 0; index < twin.size(); index++) {
        if (twin[index | 3] == 254)
            twin[index] = reference.at(index);
    }
    return twin;
}

TEST_P(Astc, PiglitFilesMatchTheirTwins)
{
    const std::map<Mode, std::string> folders = {{Mode::unorm8, "ldrl"}, {Mode::srgb, "ldrs"}, {Mode::hdr, "hdr"}};
    for (const auto &[mode, folder] : folders) {
        const std::string file = "/2D/" + folder + "/waffles-" + footprints.at(GetParam()).name + ".ktx";
        const Ktx twin = read_ktx(piglit_path("khr_texture_compression_astc/decompressed" + file));
        Context &context = context_for(mode);
        const Ktx compressed = read_ktx(piglit_path("khr_texture_compression_astc/compressed" + file));
        const VkFormat format = format_of(GetParam(), mode);
        const Astcenc astcenc(format);
        Image image = uploaded(context, format, compressed);
        for (uint32_t level = 0; level < twin.levels.size(); level++) {
            SCOPED_TRACE(file + ", level " + std::to_string(level));
            const VkExtent3D extent = image.extent(level);
            const Bytes &bytes = twin.levels[level];
            const Texels texels = sample(image, {.level = level});
            if (mode == Mode::hdr) {
                EXPECT_TRUE(texels_match(texels, texels_from_halves(bytes, extent)));
            } else if (mode == Mode::srgb) {
                const Bytes expected = mended(bytes, astcenc.decode_top_bytes(compressed.levels[level], extent));
                EXPECT_TRUE(texels_match(texels, sampled(context, VK_FORMAT_R8G8B8A8_SRGB, extent, expected)));
            } else { // the twin is rounded from half floats
                EXPECT_TRUE(
                    texels_match(texels, texels_from_unorm8(bytes, extent.width, extent.height, 3), unorm8_steps(1)));
            }
        }
    }
}

std::string footprint_name(const testing::TestParamInfo<int> &info)
{
    return footprints.at(info.param).name;
}

// The first have each length of a run of texels, and also run in Debian 14.
INSTANTIATE_TEST_SUITE_P(Core, Astc, testing::Values(0, 2, 4, 13), footprint_name);
// These differ from the others only inside the shader, where the sanitizers do not look.
INSTANTIATE_TEST_SUITE_P(HostOnlyNoSanitize, Astc, testing::Values(1, 3, 5, 6, 7, 8, 9, 10, 11, 12), footprint_name);

// Blocks of fewer than 31 texels have patterns of their own.
TEST(AstcHostOnly, EveryPartitionPatternIsExact)
{
    for (const int footprint : {3, 13})
        expect_exact(context_for(Mode::unorm8), footprint, Mode::unorm8,
                     partition_patterns(format_of(footprint, Mode::unorm8)));
}

TEST(AstcHostOnly, RandomBlocksAreExactOnSwiftShader)
{
    expect_exact_on_random_blocks(0, Mode::unorm8, Shape::cpu, Driver::swiftshader);
    expect_exact_on_random_blocks(3, Mode::srgb, Shape::gpu, Driver::swiftshader);
    expect_exact_on_random_blocks(8, Mode::hdr, Shape::cpu, Driver::swiftshader);
}

// One partition with values of 8 bits, and a 4x4 grid whose upper half selects one endpoint and whose lower the other.
Block two_tone_block(uint64_t endpoint_mode, const Bytes &values)
{
    uint64_t packed = 0;
    for (size_t index = 0; index < values.size(); index++)
        packed |= uint64_t{values[index]} << 8 * index;
    return {0x42 | endpoint_mode << 13 | packed << 17, packed >> 47 | uint64_t{0xFFFF} << 32};
}

TEST(AstcValues, AreThoseOfTheSpecification)
{
    const Bytes magenta = {255, 0, 255, 255};
    const struct {
        const char *name;
        Block block;
        Bytes top, bottom;
    } cases[] = {
        {"luminance and offset", two_tone_block(1, {0x84, 0x4A}), {97, 97, 97, 255}, {107, 107, 107, 255}},
        {"an offset past white", two_tone_block(1, {0xF0, 0xFF}), {252, 252, 252, 255}, {255, 255, 255, 255}},
        {"negative offsets", two_tone_block(5, {0x20, 0xFE, 0x02, 0x40}), {144, 144, 144, 1}, {143, 143, 143, 0}},
        {"opaque colour", two_tone_block(8, {10, 200, 20, 210, 30, 220}), {10, 20, 30, 255}, {200, 210, 220, 255}},
        {"blue contraction",
         two_tone_block(12, {200, 10, 210, 20, 220, 30, 7, 9}),
         {20, 25, 30, 9},
         {210, 215, 220, 7}},
        {"void extent", {0xFFFFFFFFFFFFFDFC, 0xFFFF80FF01001234}, {0x12, 1, 0x80, 255}, {0x12, 1, 0x80, 255}},
        {"HDR endpoints", two_tone_block(11, {1, 2, 3, 4, 5, 6}), magenta, magenta},
        {"HDR void extent", {0xFFFFFFFFFFFFFFFC, 0x3C00380038003800}, magenta, magenta},
        {"all zeros", {0, 0}, magenta, magenta},
        {"all ones", {~uint64_t{0}, ~uint64_t{0}}, magenta, magenta},
    };
    Context &context = context_for(Mode::unorm8);
    for (const auto &known : cases) {
        Bytes texels;
        for (int index = 0; index < 16; index++) {
            const Bytes &color = index < 8 ? known.top : known.bottom;
            texels.insert(texels.end(), color.begin(), color.end());
        }
        const Bytes block = bytes_of(std::vector{known.block});
        EXPECT_TRUE(texels_match(sampled(context, VK_FORMAT_ASTC_4x4_UNORM_BLOCK, {4, 4, 1}, block),
                                 sampled(context, VK_FORMAT_R8G8B8A8_UNORM, {4, 4, 1}, texels)))
            << known.name;
        EXPECT_TRUE(texels_match(sampled(context, VK_FORMAT_ASTC_4x4_SRGB_BLOCK, {4, 4, 1}, block),
                                 sampled(context, VK_FORMAT_R8G8B8A8_SRGB, {4, 4, 1}, texels)))
            << known.name;
    }
}

} // namespace
