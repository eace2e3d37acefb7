// SPDX-License-Identifier: Apache-2.0
// What the layer reports for formats, and which images it substitutes.
#include <fstream>
#include <sstream>

#include "drawing.h"

using namespace tb_test;

namespace
{

constexpr VkImageUsageFlags attachment_usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;

TEST(PlanHostOnly, ClosesTheGapsOfAnAmdGpu)
{
    const Context own({.driver = Driver::radv_null, .layer = false, .khronos = Khronos::off, .create_device = false});
    const Context context({.driver = Driver::radv_null, .khronos = Khronos::off, .create_device = false});
    EXPECT_EQ(optimal_features(own, VK_FORMAT_D24_UNORM_S8_UINT), 0u);
    for (const VkFormat format : uncompressed_formats()) {
        SCOPED_TRACE(format_name(format));
        const bool is_color = first_aspect(format) == VK_IMAGE_ASPECT_COLOR_BIT;
        const VkFormatFeatureFlags2 wanted =
            VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT |
            (is_color ? VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT : VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT);
        EXPECT_EQ(optimal_features(context, format) & wanted, wanted);
        VkImageFormatProperties limits{};
        EXPECT_EQ(vkGetPhysicalDeviceImageFormatProperties(
                      context.physical_device, format, VK_IMAGE_TYPE_2D, VK_IMAGE_TILING_OPTIMAL,
                      readable_texture_usage | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, 0, &limits),
                  VK_SUCCESS);
        EXPECT_TRUE(limits.sampleCounts & VK_SAMPLE_COUNT_4_BIT);
        if (format <= VK_FORMAT_D24_UNORM_S8_UINT) {
            EXPECT_EQ(optimal_features(own, format) & ~optimal_features(context, format), 0u);
            EXPECT_EQ(context.format_properties(format).linearTilingFeatures,
                      own.format_properties(format).linearTilingFeatures);
        }
    }
}

TEST(Plan, SubstitutesOnlyTheImagesThatNeedIt)
{
    const auto below = std::make_shared<TestLayer>();
    VkImageCreateInfo arrived{};
    TB_OVERRIDE(*below, vkCreateImage, [&](auto next, VkDevice device, const VkImageCreateInfo *info, auto... rest) {
        arrived = *info;
        return next(device, info, rest...);
    });
    below->remove_format_features(VK_FORMAT_R4G4B4A4_UNORM_PACK16);
    below->remove_format_features(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, Use::any,
                                  VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT |
                                      VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT);
    Context context({.test_layer = below});
    const VkImageCreateFlags any_view = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    const struct {
        VkFormat format;
        VkImageUsageFlags usage;
        VkImageCreateFlags flags;
        VkFormat expected;
    } rows[] = {
        {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, 0, 0, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32},
        {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, attachment_usage, 0, VK_FORMAT_R16G16B16A16_SFLOAT},
        // Rendered to as R32_UINT, which works without the layer.
        {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, attachment_usage, any_view | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT,
         VK_FORMAT_E5B9G9R9_UFLOAT_PACK32},
        {VK_FORMAT_R8_UNORM, 0, any_view, VK_FORMAT_R8_UNORM},
        {VK_FORMAT_R4G4B4A4_UNORM_PACK16, 0, 0, VK_FORMAT_B4G4R4A4_UNORM_PACK16},
        {VK_FORMAT_R4G4B4A4_UNORM_PACK16, attachment_usage, 0, VK_FORMAT_R8G8B8A8_UNORM},
    };
    for (const auto &row : rows) {
        VkImageCreateInfo info = image_info(row.format, {4, 4, 1}, texture_usage | row.usage);
        info.flags = row.flags;
        const Image image(context, info);
        EXPECT_EQ(format_name(arrived.format), format_name(row.expected));
        // A mutable image may have to be copied for a view.
        const VkImageUsageFlags added = row.flags ? VK_IMAGE_USAGE_TRANSFER_SRC_BIT : 0;
        EXPECT_EQ(std::pair(arrived.usage | added, arrived.flags), std::pair(info.usage | added, info.flags));
    }
}

// A device of Vulkan 1.1 without BC or any of the extensions.
// With one sample the image keeps its bytes and is swizzled; with several, or with custom border colours, it is
// converted.
TEST(Plan, QueriesAskAboutEachFormatThatTheImageMayGet)
{
    const auto below = std::make_shared<TestLayer>();
    below->remove_format_features(VK_FORMAT_R4G4B4A4_UNORM_PACK16);
    below->edit_image_formats([](const auto &info, VkImageFormatProperties &limits, VkResult result) {
        if (info.format == VK_FORMAT_B4G4R4A4_UNORM_PACK16)
            limits.maxExtent.width = 4096;
        if (info.format == VK_FORMAT_R8G8B8A8_UNORM)
            limits.maxArrayLayers = 256;
        return result;
    });
    const Context context({.test_layer = below, .create_device = false});
    VkImageFormatProperties limits{};
    TB_CHECK(vkGetPhysicalDeviceImageFormatProperties(context.physical_device, VK_FORMAT_R4G4B4A4_UNORM_PACK16,
                                                      VK_IMAGE_TYPE_2D, VK_IMAGE_TILING_OPTIMAL, texture_usage, 0,
                                                      &limits));
    EXPECT_EQ(limits.maxExtent.width, 4096U);
    EXPECT_EQ(limits.maxArrayLayers, 256U);
}

TEST(Plan, OffersFeaturesAndExtensionsThatTheDriverNeverSees)
{
    const Strings extensions = {VK_EXT_4444_FORMATS_EXTENSION_NAME, VK_EXT_TEXTURE_COMPRESSION_ASTC_HDR_EXTENSION_NAME,
                                VK_IMG_FORMAT_PVRTC_EXTENSION_NAME};
    const auto below = std::make_shared<TestLayer>();
    below->set_api_version(VK_API_VERSION_1_1);
    below->hide_extension(VK_EXT_4444_FORMATS_EXTENSION_NAME);
    below->set_feature(&VkPhysicalDeviceFeatures::textureCompressionBC, false);
    for (const VkFormat format : format_range(VK_FORMAT_BC1_RGB_UNORM_BLOCK, VK_FORMAT_BC7_SRGB_BLOCK))
        below->remove_format_features(format);
    Context context({.api_version = VK_API_VERSION_1_1, .device_extensions = extensions, .test_layer = below});

    const auto &orders = context.features.get<VkPhysicalDevice4444FormatsFeaturesEXT>(
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_4444_FORMATS_FEATURES_EXT);
    const auto &hdr = context.features.get<VkPhysicalDeviceTextureCompressionASTCHDRFeatures>(
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TEXTURE_COMPRESSION_ASTC_HDR_FEATURES);
    EXPECT_TRUE(orders.formatA4R4G4B4 && orders.formatA4B4G4R4);
    EXPECT_TRUE(hdr.textureCompressionASTC_HDR);
    EXPECT_TRUE(context.features.core.features.textureCompressionBC);

    constexpr VkFormat format = VK_FORMAT_A4B4G4R4_UNORM_PACK16;
    Image image(context, image_info(format, {4, 4, 1}));
    upload(image, tame_texels(format, 16));
    EXPECT_TRUE(texels_match(sample(image), decode(format, tame_texels(format, 16), 4), 1e-6));

    const Context without({.settings = {{"emulate", "rgb"}},
                           .api_version = VK_API_VERSION_1_1,
                           .test_layer = below,
                           .create_device = false});
    for (const std::string &name : extensions)
        EXPECT_FALSE(without.has_device_extension(name)) << name;
}

// Drivers grant extended usage to an image that is not mutable, too.
TEST(Plan, GrantsStorageUsageOnlyWhenItIsExtended)
{
    const Context &context = shared_context(forced(Driver::lavapipe));
    constexpr VkImageCreateFlags extended = VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
    for (const VkImageCreateFlags flags : {0u, extended, extended | VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT}) {
        VkImageFormatProperties limits{};
        EXPECT_EQ(vkGetPhysicalDeviceImageFormatProperties(context.physical_device, VK_FORMAT_R4G4_UNORM_PACK8,
                                                           VK_IMAGE_TYPE_2D, VK_IMAGE_TILING_OPTIMAL,
                                                           VK_IMAGE_USAGE_STORAGE_BIT, flags, &limits),
                  flags ? VK_SUCCESS : VK_ERROR_FORMAT_NOT_SUPPORTED);
        EXPECT_EQ(limits.sampleCounts & VK_SAMPLE_COUNT_4_BIT, flags ? 4u : 0u);
    }
}

TEST(Plan, WithholdsFormatsFromAnEngineThatMisusesThem)
{
    for (const std::string engine : {"mesa zink", "another"}) {
        const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                            .pEngineName = engine.c_str(),
                                            .apiVersion = VK_API_VERSION_1_3};
        const Context context({.create_device = false, .edit_instance_info = [&](VkInstanceCreateInfo &info) {
                                   info.pApplicationInfo = &application;
                               }});
        EXPECT_EQ(optimal_features(context, VK_FORMAT_R4G4_UNORM_PACK8) == 0, engine == "mesa zink");
        EXPECT_NE(optimal_features(context, VK_FORMAT_R16G16B16_UNORM), 0u);
    }
}

// The cells of each row of docs/format-table.md, by the first.
std::map<std::string, Strings> documented_rows()
{
    std::map<std::string, Strings> rows;
    std::ifstream file(source_path("docs/format-table.md"));
    for (std::string line; std::getline(file, line);) {
        Strings cells;
        std::istringstream stream(line);
        for (std::string cell; std::getline(stream, cell, '|');)
            cells.push_back(cell);
        if (cells.size() == 7 && cells[1].rfind(" `", 0) == 0)
            rows[cells[1].substr(2, cells[1].size() - 4)] = cells;
    }
    return rows;
}

VkFormatFeatureFlags2 features_named(const std::string &words)
{
    const std::map<std::string, VkFormatFeatureFlags2> bits = {
        {"sample", VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT},
        {"linear", VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT},
        {"minmax", VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_MINMAX_BIT},
        {"cubic", VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_CUBIC_BIT},
        {"compare", VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT},
        {"copy-from", VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT},
        {"copy-to", VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT},
        {"host-copy", VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT},
        {"indirect-copy", VK_FORMAT_FEATURE_2_COPY_IMAGE_INDIRECT_DST_BIT_KHR},
        {"other-queues", VK_FORMAT_FEATURE_2_DEPTH_COPY_ON_COMPUTE_QUEUE_BIT_KHR |
                             VK_FORMAT_FEATURE_2_STENCIL_COPY_ON_COMPUTE_QUEUE_BIT_KHR |
                             VK_FORMAT_FEATURE_2_STENCIL_COPY_ON_TRANSFER_QUEUE_BIT_KHR},
        {"blit-from", VK_FORMAT_FEATURE_2_BLIT_SRC_BIT},
        {"blit-to", VK_FORMAT_FEATURE_2_BLIT_DST_BIT},
        {"render", VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT},
        {"blend", VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT},
        {"depth-stencil", VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT},
    };
    VkFormatFeatureFlags2 features = 0;
    std::istringstream stream(words);
    for (std::string word; stream >> word;)
        features |= bits.at(word);
    return features;
}

// The table is generated from the layer's, so this also shows that the other tests leave out no format.
TEST(Plan, IsWhatTheTableOfFormatsSays)
{
    const auto rows = documented_rows();
    std::vector<VkFormat> formats = uncompressed_formats();
    for (const VkFormat format : compressed_formats())
        formats.push_back(format);
    ASSERT_EQ(rows.size(), formats.size());
    for (const Driver driver : {Driver::lavapipe, Driver::swiftshader}) {
        const Context &context = shared_context(forced(driver));
        for (const VkFormat format : formats) {
            SCOPED_TRACE(format_name(format) + " on " + driver_name(driver));
            const Strings &cells = rows.at(format_name(format));
            const FormatFacts facts = format_facts(format);
            const VkFormatFeatureFlags2 reported = optimal_features(context, format);
            EXPECT_NEAR(std::stod(cells[3]),
                        double(facts.block_bytes) / facts.block_texels.width / facts.block_texels.height, 0.006);
            EXPECT_EQ(features_named(cells[5]) & ~reported, 0u);
            EXPECT_EQ(reported & ~features_named(cells[5] + cells[6]), 0u);
        }
    }
}

} // namespace
