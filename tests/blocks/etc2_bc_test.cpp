// SPDX-License-Identifier: Apache-2.0
// ETC2, EAC and BC against the drivers' own decoders, the specification's formulas and piglit's files.
#include <cmath>

#include "devices.h"

using namespace tb_test;

namespace
{

const std::vector<Target> both_shapes = {Target::lavapipe, Target::gpu};
const std::vector<Target> all_targets = {Target::lavapipe, Target::gpu, Target::half_floats};

bool is_signed(VkFormat format)
{
    return format_name(format).find("SNORM") != std::string::npos;
}

// Without this, the cases for GPUs might test the other shape again.
TEST(Shapes, GpusGetFourInvocationsForEachBlock)
{
    Context &context = context_of(Target::gpu);
    TestLayer &below = *context.options.test_layer;
    const TestLayerScope scope(below);
    below.record("vkCmdDispatch");
    for (const VkFormat format : {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, VK_FORMAT_EAC_R11_UNORM_BLOCK,
                                  VK_FORMAT_BC1_RGB_UNORM_BLOCK, VK_FORMAT_BC4_UNORM_BLOCK, VK_FORMAT_BC6H_UFLOAT_BLOCK,
                                  VK_FORMAT_BC7_UNORM_BLOCK, VK_FORMAT_PVRTC1_4BPP_UNORM_BLOCK_IMG}) {
        Image image(context, image_info(format, {64, 64, 1}));
        upload(image, Bytes(image.level_size_bytes()));
        const std::vector<Call> dispatches = below.take_calls();
        ASSERT_EQ(dispatches.size(), 1U) << format_name(format);
        const uint64_t workgroup_lanes = 64;
        EXPECT_EQ(dispatches[0].arguments[1] * workgroup_lanes, 16 * 16 * 4U) << format_name(format);
    }
}

// The name of an ETC2 colour block's mode. With punch-through alpha, the differential bit means opaque.
std::string etc2_mode(const uint8_t *block, bool has_punch_through)
{
    const bool bit_33 = block[3] & 2;
    if (!bit_33 && !has_punch_through)
        return "individual";
    const char *const overflow_modes[] = {"T", "H", "planar"};
    const std::string opacity = bit_33 ? "" : " transparent";
    for (int channel = 0; channel < 3; channel++) {
        const int sum = (block[channel] >> 3) + ((block[channel] & 7) ^ 4) - 4;
        if (sum < 0 || sum > 31)
            return overflow_modes[channel] + opacity;
    }
    return "differential" + opacity;
}

using Etc2 = testing::TestWithParam<Case>;

TEST_P(Etc2, EveryModeMatchesSwiftShader)
{
    const auto [target, format] = GetParam();
    const Bytes blocks = random_blocks(format);
    const bool has_punch_through = format_name(format).find("A1") != std::string::npos;
    const size_t block_bytes = format_facts(format).block_bytes;
    std::map<std::string, int> mode_counts;
    for (size_t end = block_bytes; end <= blocks.size(); end += block_bytes)
        mode_counts[etc2_mode(&blocks[end - 8], has_punch_through)]++;
    EXPECT_EQ(mode_counts.size(), has_punch_through ? 8U : 5U);
    for (const auto &[mode, count] : mode_counts)
        EXPECT_GE(count, 20) << mode;

    EXPECT_TRUE(texels_match(decode(context_of(target), format, random_extent, blocks),
                             decode_natively(Driver::swiftshader, format, random_extent, blocks), same_8_bits(format)));
}

INSTANTIATE_TEST_SUITE_P(, Etc2,
                         cases_of(format_range(VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, VK_FORMAT_ETC2_R8G8B8A8_SRGB_BLOCK),
                                  both_shapes),
                         testing::PrintToStringParamName());

template <typename TexelOfBlock>
Texels decode_on_host(VkFormat format, const Bytes &blocks, TexelOfBlock texel_of)
{
    const size_t block_bytes = format_facts(format).block_bytes;
    const size_t width_blocks = (random_extent.width + 3) / 4;
    Texels texels(random_extent.width, random_extent.height);
    for (uint32_t y = 0; y < texels.height; y++) {
        for (uint32_t x = 0; x < texels.width; x++)
            texels.at(x, y) = texel_of(&blocks[(y / 4 * width_blocks + x / 4) * block_bytes], x % 4, y % 4);
    }
    return texels;
}

// "Format Unsigned R11 EAC" and "Format Signed R11 EAC", widened to 16 bits as they prescribe.
double eac_value(const uint8_t *block, uint32_t x, uint32_t y, bool has_sign)
{
    static const int negative_modifiers[16][4] = {
        {-3, -6, -9, -15}, {-3, -7, -10, -13}, {-2, -5, -8, -13}, {-2, -4, -6, -13},
        {-3, -6, -8, -12}, {-3, -7, -9, -11},  {-4, -7, -8, -11}, {-3, -5, -8, -11},
        {-2, -6, -8, -10}, {-2, -5, -8, -10},  {-2, -4, -8, -10}, {-2, -5, -7, -10},
        {-3, -4, -7, -10}, {-1, -2, -3, -10},  {-4, -6, -8, -9},  {-3, -5, -7, -9}};
    uint64_t indices = 0;
    for (int byte = 2; byte < 8; byte++)
        indices = indices << 8 | block[byte];
    const uint64_t index = indices >> (45 - 3 * (x * 4 + y)) & 7;
    const int negative = negative_modifiers[block[1] & 15][index % 4];
    const int offset = (index < 4 ? negative : -1 - negative) * std::max(block[1] / 16 * 8, 1);
    if (!has_sign) {
        const int level = std::clamp(block[0] * 8 + 4 + offset, 0, 2047);
        return (level << 5 | level >> 6) / 65535.0;
    }
    const int level = std::clamp(std::max((block[0] ^ 128) - 128, -127) * 8 + offset, -1023, 1023);
    return std::copysign(std::abs(level) << 5 | std::abs(level) >> 5, level) / 32767;
}

using Eac = testing::TestWithParam<Case>;

TEST_P(Eac, KeepsItsElevenBits)
{
    const auto [target, format] = GetParam();
    const Bytes blocks = random_blocks(format);
    const bool has_sign = is_signed(format);
    const bool has_green = format >= VK_FORMAT_EAC_R11G11_UNORM_BLOCK;
    const Texels exact = decode_on_host(format, blocks, [&](const uint8_t *block, uint32_t x, uint32_t y) {
        return Texel{eac_value(block, x, y, has_sign), has_green ? eac_value(block + 8, x, y, has_sign) : 0, 0, 1};
    });
    const Texels decoded = decode(context_of(target), format, random_extent, blocks);
    const double tolerance = target == Target::half_floats ? 1.0 / 4096 + 1.0 / 32767 : 1e-6;
    EXPECT_TRUE(texels_match(decoded, exact, tolerance));

    // SwiftShader pads the 11 bits with zeros. Its signed levels are 4 too high, and it does not turn -128 into -127.
    const double its_error = has_sign ? 5.0 / 1023 : 1.0 / 2047;
    EXPECT_TRUE(texels_match(decoded, decode_natively(Driver::swiftshader, format, random_extent, blocks),
                             tolerance + its_error));
}

INSTANTIATE_TEST_SUITE_P(, Eac,
                         cases_of(format_range(VK_FORMAT_EAC_R11_UNORM_BLOCK, VK_FORMAT_EAC_R11G11_SNORM_BLOCK),
                                  all_targets),
                         testing::PrintToStringParamName());

// The twin of the R11 file repeats red in green and blue.
Texels twin_level(const Ktx &twin, uint32_t level, bool is_red_only)
{
    const VkExtent3D extent = level_extent(twin.extent, level);
    Texels texels =
        texels_from_unorm8(twin.levels[level], extent.width, extent.height, format_facts(twin.format).block_bytes);
    for (Texel &texel : texels.values)
        texel = is_red_only ? Texel{texel[0], 0, 0, 1} : texel;
    return texels;
}

TEST(Etc2Files, MatchTheirDecompressedTwins)
{
    std::vector<std::pair<std::string, std::string>> files = {
        {"oes_compressed_etc1_rgb8_texture/waffles-compressed-etc1",
         "oes_compressed_etc1_rgb8_texture/waffles-decompressed-rgb"}};
    for (const std::string name :
         {"r11", "rg11", "rgb8", "rgb8-pt-alpha1", "rgba8", "srgb8", "srgb8-alpha8", "srgb8-pt-alpha1"})
        files.emplace_back("gles-3.0/waffles-compressed-etc2-" + name, "gles-3.0/waffles-decompressed-etc2-" + name);

    for (const auto &[compressed_stem, twin_stem] : files) {
        const Ktx compressed = read_ktx(piglit_path(compressed_stem + "-64x32-miptree.ktx"));
        const Ktx twin = read_ktx(piglit_path(twin_stem + "-64x32-miptree.ktx"));
        ASSERT_EQ(compressed.levels.size(), 7U);
        // The twins of EAC files keep only the high 8 bits.
        const bool has_11_bits = compressed.format >= VK_FORMAT_EAC_R11_UNORM_BLOCK;
        const double tolerance = has_11_bits ? unorm8_steps(1) : same_8_bits(compressed.format);
        Image image(context_of(Target::lavapipe), image_info(compressed.format, compressed.extent, texture_usage, 7));
        for (uint32_t level = 0; level < 7; level++) {
            SCOPED_TRACE(compressed_stem + ", level " + std::to_string(level));
            upload(image, compressed.levels[level], level);
            EXPECT_TRUE(texels_match(stored_values(image, level),
                                     twin_level(twin, level, compressed.format == VK_FORMAT_EAC_R11_UNORM_BLOCK),
                                     tolerance));
        }
    }
}

uint64_t little_endian(const uint8_t *bytes, int count)
{
    uint64_t value = 0;
    while (count--)
        value = value << 8 | bytes[count];
    return value;
}

// "BC1 with no alpha" and "BC1 with alpha", in real numbers.
Texel s3tc_color(const uint8_t *block, uint32_t texel, bool always_has_four_colors)
{
    const auto unpack = [](uint64_t color) {
        return Texel{double(color >> 11) / 31, double(color >> 5 & 63) / 63, double(color & 31) / 31, 1};
    };
    const uint64_t first = little_endian(block, 2);
    const uint64_t last = little_endian(block + 2, 2);
    const uint64_t code = little_endian(block + 4, 4) >> 2 * texel & 3;
    const bool has_four_colors = always_has_four_colors || first > last;
    if (code == 3 && !has_four_colors)
        return {};
    const double weights[] = {0, 1, has_four_colors ? 1.0 / 3 : 0.5, 2.0 / 3};
    Texel color = unpack(first);
    for (int channel = 0; channel < 3; channel++)
        color[channel] += (unpack(last)[channel] - color[channel]) * weights[code];
    return color;
}

// "BC4 unsigned" and "BC4 signed", in real numbers.
double rgtc_value(const uint8_t *block, uint32_t texel, bool has_sign)
{
    const auto stored = [&](int end) { return has_sign ? (block[end] ^ 128) - 128 : block[end]; };
    const auto value = [&](int end) { return has_sign ? std::max(stored(end), -127) / 127.0 : stored(end) / 255.0; };
    const int code = static_cast<int>(little_endian(block + 2, 6) >> 3 * texel & 7);
    const int steps = stored(0) > stored(1) ? 7 : 5;
    if (code < 2)
        return value(code);
    if (code <= steps)
        return value(0) + (value(1) - value(0)) * (code - 1) / steps;
    const double least = has_sign ? -1 : 0;
    return code == 6 ? least : 1;
}

Texel bc_texel(VkFormat format, const uint8_t *block, uint32_t texel)
{
    if (format >= VK_FORMAT_BC4_UNORM_BLOCK) {
        const bool has_sign = format == VK_FORMAT_BC4_SNORM_BLOCK || format == VK_FORMAT_BC5_SNORM_BLOCK;
        const double green = format >= VK_FORMAT_BC5_UNORM_BLOCK ? rgtc_value(block + 8, texel, has_sign) : 0;
        return {rgtc_value(block, texel, has_sign), green, 0, 1};
    }
    const bool has_alpha_block = format >= VK_FORMAT_BC2_UNORM_BLOCK;
    Texel color = s3tc_color(block + (has_alpha_block ? 8 : 0), texel, has_alpha_block);
    if (format >= VK_FORMAT_BC3_UNORM_BLOCK)
        color[3] = rgtc_value(block, texel, false);
    else if (has_alpha_block)
        color[3] = double(little_endian(block, 8) >> 4 * texel & 15) / 15;
    else if (format <= VK_FORMAT_BC1_RGB_SRGB_BLOCK)
        color[3] = 1;
    return color;
}

// The specification fixes no precision for BC1 to BC5, and drivers round coarsely.
void expect_bc_formulas(const Case &each, double tolerance)
{
    Bytes blocks = random_blocks(each.format);
    // Equal endpoints are where the modes meet. -127 before -128 is undefined.
    for (size_t first = 0; first < blocks.size(); first += 8) {
        if (first / 8 % 11 == 5 || (blocks[first] == 0x81 && blocks[first + 1] == 0x80))
            std::fill_n(&blocks[first + 1], 3, blocks[first]);
    }

    const Texels exact = decode_on_host(each.format, blocks, [&](const uint8_t *block, uint32_t x, uint32_t y) {
        return bc_texel(each.format, block, y * 4 + x);
    });
    const Texels decoded = decode(context_of(each.target), each.format, random_extent, blocks);
    EXPECT_TRUE(texels_match(decoded, exact, tolerance));
    const Driver driver = each.target == Target::gpu ? Driver::swiftshader : Driver::lavapipe;
    EXPECT_TRUE(texels_match(decoded, decode_natively(driver, each.format, random_extent, blocks),
                             unorm8_steps(is_signed(each.format) ? 4 : 2) + tolerance));
}

using S3tc = testing::TestWithParam<Case>;

TEST_P(S3tc, IsTheNearestEightBitValue)
{
    expect_bc_formulas(GetParam(), unorm8_steps(0.5) + same_8_bits(GetParam().format));
}

INSTANTIATE_TEST_SUITE_P(, S3tc,
                         cases_of(format_range(VK_FORMAT_BC1_RGB_UNORM_BLOCK, VK_FORMAT_BC3_SRGB_BLOCK), both_shapes),
                         testing::PrintToStringParamName());

using Rgtc = testing::TestWithParam<Case>;

TEST_P(Rgtc, IsTheNearestSixteenBitValue)
{
    expect_bc_formulas(GetParam(), sixteen_bit_error(GetParam().target));
}

INSTANTIATE_TEST_SUITE_P(, Rgtc,
                         cases_of(format_range(VK_FORMAT_BC4_UNORM_BLOCK, VK_FORMAT_BC5_SNORM_BLOCK), all_targets),
                         testing::PrintToStringParamName());

void set_bits(uint8_t *block, uint32_t first, uint32_t count, uint32_t value)
{
    for (uint32_t bit = 0; bit < count; bit++) {
        const uint32_t position = first + bit;
        block[position / 8] &= ~(1U << position % 8);
        block[position / 8] |= (value >> bit & 1) << position % 8;
    }
}

// Every mode, the reserved ones too, with every partition. BC7 has its rotations in the place of partitions.
Bytes bptc_blocks(VkFormat format)
{
    Bytes blocks = random_blocks(format);
    for (uint32_t number = 0; number + 2 < blocks.size() / 16; number++) {
        uint8_t *block = &blocks[(number + 2) * size_t{16}];
        if (format >= VK_FORMAT_BC7_UNORM_BLOCK) {
            const uint32_t mode = number % 9;
            set_bits(block, 0, mode + 1, 1U << mode);
            set_bits(block, mode + 1, 6, number / 9);
        } else {
            set_bits(block, 0, 5, number);
            set_bits(block, 77, 5, number / 32);
        }
    }
    EXPECT_GE(blocks.size() / 16, 2 + 2 * 32 * 32U);
    return blocks;
}

using Bptc = testing::TestWithParam<Case>;

TEST_P(Bptc, EveryModeAndPartitionMatchesBothDrivers)
{
    const auto [target, format] = GetParam();
    const Bytes blocks = bptc_blocks(format);
    const Texels decoded = decode(context_of(target), format, random_extent, blocks);
    const double tolerance = format >= VK_FORMAT_BC7_UNORM_BLOCK ? same_8_bits(format) : 0;
    for (const Driver driver : {Driver::lavapipe, Driver::swiftshader})
        EXPECT_TRUE(texels_match(decoded, decode_natively(driver, format, random_extent, blocks), tolerance))
            << driver_name(driver);
}

INSTANTIATE_TEST_SUITE_P(, Bptc,
                         cases_of(format_range(VK_FORMAT_BC6H_UFLOAT_BLOCK, VK_FORMAT_BC7_SRGB_BLOCK), both_shapes),
                         testing::PrintToStringParamName());

} // namespace
