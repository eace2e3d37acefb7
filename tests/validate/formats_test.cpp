// SPDX-License-Identifier: Apache-2.0
// The formats that only an extension brings: their facts, and when a driver is asked about them.
#include <set>

#include "support/support.h"

// C lets a function have the name of a struct.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wshadow"
extern "C" {
#include "vk/nearest.h"
}
#pragma GCC diagnostic pop

namespace
{

using namespace tb_test;

constexpr VkFormat astc_3d = VK_FORMAT_ASTC_5x4x4_UNORM_BLOCK_EXT;

TEST(Formats, HostOnlyHaveTheBlocksThatVulkanHppGivesThem)
{
    int count_3d = 0;
    for (const auto &info : tb_format_infos) {
        const FormatFacts facts = format_facts(info.format);
        const VkExtent3D blocks = tb_extent_in_blocks(&info, {13, 13, 13});
        EXPECT_EQ(info.block_bytes, facts.block_bytes) << info.name;
        EXPECT_EQ(blocks.width, 12 / facts.block_texels.width + 1) << info.name;
        EXPECT_EQ(blocks.height, 12 / facts.block_texels.height + 1) << info.name;
        EXPECT_EQ(blocks.depth, 12 / facts.block_texels.depth + 1) << info.name;
        count_3d += info.block_depth > 1;
    }
    EXPECT_EQ(count_3d, 30);
    EXPECT_EQ(tb_format_distance(tb_format_info(VK_FORMAT_ASTC_5x4_UNORM_BLOCK), tb_format_info(astc_3d)),
              TB_FORMATS_UNRELATED);
}

TEST(Formats, AreAskedAboutOnlyWithTheirExtensions)
{
    const VkFormat boolean = VK_FORMAT_R8_BOOL_ARM, bfloat = VK_FORMAT_R16_SFLOAT_FPENCODING_BFLOAT16_ARM;
    const VkFormat float8 = VK_FORMAT_R8_SFLOAT_FPENCODING_FLOAT8E5M2_ARM, packed = VK_FORMAT_R14X2_UINT_PACK16_ARM;
    const std::set<VkFormat> watched = {astc_3d, boolean, bfloat, float8, packed};
    const std::pair<Strings, std::set<VkFormat>> rows[] = {
        {{}, {}},
        {{"VK_EXT_texture_compression_astc_3d"}, {astc_3d}},
        {{"VK_ARM_format_pack", "VK_KHR_shader_bfloat16", "VK_EXT_shader_float8"}, {packed}},
        {{"VK_ARM_tensors"}, {boolean}},
        {{"VK_ARM_tensors", "VK_KHR_shader_bfloat16"}, {boolean, bfloat}},
        {{"VK_ARM_tensors", "VK_EXT_shader_float8"}, {boolean, float8}},
    };
    for (const auto &[extensions, expected] : rows) {
        const auto below = std::make_shared<TestLayer>();
        for (const char *name : {"VK_KHR_shader_bfloat16", "VK_EXT_shader_float8"}) {
            if (!std::count(extensions.begin(), extensions.end(), name))
                below->hide_extension(name);
        }
        for (const std::string &extension : extensions)
            below->pretend_extension(extension);
        below->record("vkGetPhysicalDeviceFormatProperties*");
        const Context context({.device_extensions = extensions, .khronos = Khronos::off, .test_layer = below});
        std::set<VkFormat> asked;
        for (const Call &call : below->take_calls()) {
            if (watched.count(static_cast<VkFormat>(call.arguments[1])))
                asked.insert(static_cast<VkFormat>(call.arguments[1]));
        }
        EXPECT_EQ(asked, expected) << testing::PrintToString(extensions);
    }
}

TEST(Formats, OfThreeDimensionalBlocksAreChecked)
{
    for (const bool has_format : {false, true}) {
        const auto below = std::make_shared<TestLayer>();
        below->swallow("vkCreateImage");
        if (has_format) {
            below->pretend_extension("VK_EXT_texture_compression_astc_3d");
            below->add_format_features(astc_3d, Use::optimal, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT);
        }
        Context context({.khronos = Khronos::off, .test_layer = below});
        create(context, vkCreateImage, vkDestroyImage, image_info(astc_3d, {20, 16, 16}, VK_IMAGE_USAGE_SAMPLED_BIT));
        const Messages messages = context.messages.take();
        ASSERT_EQ(messages.size(), has_format ? 0U : 1U);
        EXPECT_TRUE(has_format || contains(messages[0].text, "(ASTC_5x4x4_UNORM_BLOCK_EXT, optimal tiling)"));
    }
}

} // namespace
