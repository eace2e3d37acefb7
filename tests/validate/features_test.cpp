// SPDX-License-Identifier: Apache-2.0
// Where features come from, and state that is to be ignored.
#include <cstring>
#include <set>

#include "support/support.h"

// C lets a function have the name of a struct.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wshadow"
extern "C" {
#include "generated/validate/rules.h"
#include "vk/format_features.h"
}
#pragma GCC diagnostic pop

namespace
{

using namespace tb_test;

void record_blit(Context &context, VkImage from, VkImage to)
{
    const VkImageSubresourceLayers layer{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    const VkImageBlit region{layer, {{}, {4, 4, 1}}, layer, {{}, {4, 4, 1}}};
    vkCmdBlitImage(Commands(context), from, VK_IMAGE_LAYOUT_GENERAL, to, VK_IMAGE_LAYOUT_GENERAL, 1, &region,
                   VK_FILTER_LINEAR);
}

TEST(Features, TransferIsImpliedOnlyWithoutMaintenance1)
{
    const std::tuple<uint32_t, Strings, bool> rows[] = {{VK_API_VERSION_1_0, {}, false},
                                                        {VK_API_VERSION_1_0, {"VK_KHR_maintenance1"}, true},
                                                        {VK_API_VERSION_1_1, {}, true}};
    for (const auto &[version, extensions, is_found] : rows) {
        const auto below = std::make_shared<TestLayer>();
        below->remove_format_features(VK_FORMAT_R8_UNORM, Use::any, VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT);
        Context context(
            {.api_version = version, .device_extensions = extensions, .khronos = Khronos::off, .test_layer = below});
        const Image image(context, image_info(VK_FORMAT_R8_UNORM, {4, 4, 1}, VK_IMAGE_USAGE_SAMPLED_BIT));
        const VkClearColorValue color{};
        const VkImageSubresourceRange range = image.whole_range();
        vkCmdClearColorImage(Commands(context), image, VK_IMAGE_LAYOUT_GENERAL, &color, 1, &range);
        EXPECT_EQ(context.messages.take().size(), is_found ? 1U : 0U);
    }
}

// The specification lists 40 formats under "Formats Without Shader Storage Format".
TEST(Features, HostOnlyNarrowFlagsImplyTheWideOnesForTheRightFormats)
{
    const VkFormatFeatureFlags2 write = VK_FORMAT_FEATURE_2_STORAGE_WRITE_WITHOUT_FORMAT_BIT;
    const VkFormatFeatureFlags2 narrow = VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT | VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT;
    std::map<VkFormatFeatureFlags2, int> counts;
    for (const auto &info : tb_format_infos) {
        tb_format_features features{0, narrow, 0};
        tb_features_widen(&features, info.format, write);
        counts[features.optimal & ~narrow]++;
        EXPECT_EQ(features.linear | features.buffer, 0U);
    }
    EXPECT_EQ(counts[write], 40);
    EXPECT_EQ(counts[VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT], 7);
}

TEST(Features, PotentialOnesIncludeLinearTilingAndModifiers)
{
    const auto below = std::make_shared<TestLayer>();
    const VkFormatFeatureFlags2 attachment = VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT;
    below->pretend_extension("VK_EXT_image_drm_format_modifier");
    below->remove_format_features(VK_FORMAT_R8_UNORM, Use::optimal, attachment);
    below->remove_format_features(VK_FORMAT_R8_UINT, Use::any, attachment);
    below->edit_formats([=](VkFormat format, FormatFeatures &features) {
        if (format == VK_FORMAT_R8_UINT)
            features.modifiers[1] = attachment;
    });
    for (const bool has_modifiers : {false, true}) {
        Context context({.api_version = VK_API_VERSION_1_2,
                         .device_extensions = has_modifiers ? Strings{"VK_EXT_image_drm_format_modifier"} : Strings{},
                         .khronos = Khronos::off,
                         .test_layer = below});
        make_render_pass(context, {VK_FORMAT_R8_UNORM, VK_FORMAT_R8_UINT});
        EXPECT_EQ(context.messages.take().size(), has_modifiers ? 0U : 1U);
    }
}

TEST(Features, OfAnEmulatedFormatAreThoseThatTheLayerReports)
{
    const auto below = std::make_shared<TestLayer>();
    below->swallow("vkCmdBlitImage");
    Context context({.settings = {{"force", "etc2"}}, .khronos = Khronos::off, .test_layer = below});
    const Image emulated(context, image_info(VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, {4, 4, 1}, readable_texture_usage));
    const Image native(context, image_info(VK_FORMAT_R8G8B8A8_UNORM, {4, 4, 1}, readable_texture_usage));
    make_view(emulated);
    record_blit(context, emulated, native);
    EXPECT_EQ(ids(context.messages.take()), Strings{});
    record_blit(context, native, emulated); // which the substitute would allow
    EXPECT_EQ(ids(context.messages.take()), Strings{"VUID-vkCmdBlitImage-dstImage-02000"});
}

TEST(Features, OfSwapchainImagesAreThoseOfOptimalTiling)
{
    const auto below = std::make_shared<TestLayer>();
    below->remove_format_features(VK_FORMAT_B8G8R8A8_UNORM, Use::optimal, VK_FORMAT_FEATURE_2_BLIT_DST_BIT);
    for (const char *pattern : {"vkCmdBlitImage", "vk*Swapchain*", "vkSetDebugUtilsObjectNameEXT"})
        below->swallow(pattern);
    Context context({.instance_extensions = {"VK_KHR_surface"},
                     .device_extensions = {"VK_KHR_swapchain"},
                     .khronos = Khronos::off,
                     .test_layer = below});
    const Image texture(context, image_info(VK_FORMAT_R8G8B8A8_UNORM, {4, 4, 1}, readable_texture_usage));
    auto *const pretended = reinterpret_cast<VkImage>(&context);
    TB_OVERRIDE(*below, vkGetSwapchainImagesKHR, [=](auto, auto, auto, uint32_t *, VkImage *images) {
        images[0] = pretended;
        return VK_SUCCESS;
    });
    const auto swapchain = create(context, vkCreateSwapchainKHR, vkDestroySwapchainKHR,
                                  {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                                   .surface = reinterpret_cast<VkSurfaceKHR>(&context),
                                   .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
                                   .imageExtent = {4, 4},
                                   .imageArrayLayers = 1,
                                   .imageUsage = readable_texture_usage});
    uint32_t count = 1;
    VkImage image = VK_NULL_HANDLE;
    TB_CHECK(vkGetSwapchainImagesKHR(context.device, swapchain, &count, &image));
    record_blit(context, image, texture);
    EXPECT_EQ(ids(context.messages.take()), Strings{});
    record_blit(context, texture, image);
    EXPECT_EQ(ids(context.messages.take()), Strings{"VUID-vkCmdBlitImage-dstImage-02000"});
}

TEST(Features, ASwapchainsFlagsAreAskedAboutAsItsImages)
{
    const auto below = std::make_shared<TestLayer>();
    below->swallow("vk*Swapchain*");
    below->edit_image_formats([](const auto &info, auto &, VkResult result) {
        const bool is_widened = info.flags & VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT;
        return is_widened && info.format == VK_FORMAT_B8G8R8A8_UNORM ? VK_ERROR_FORMAT_NOT_SUPPORTED : result;
    });
    Context context({.instance_extensions = {"VK_KHR_surface"},
                     .device_extensions = {"VK_KHR_swapchain"},
                     .khronos = Khronos::off,
                     .test_layer = below});
    const auto findings = [&](VkFormat format, VkSwapchainCreateFlagsKHR flags) {
        create(context, vkCreateSwapchainKHR, vkDestroySwapchainKHR,
               {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                .flags = flags,
                .surface = reinterpret_cast<VkSurfaceKHR>(&context),
                .imageFormat = format,
                .imageExtent = {4, 4},
                .imageArrayLayers = 1,
                .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT});
        return ids(context.messages.take());
    };
    const VkSwapchainCreateFlagsKHR widened = VK_SWAPCHAIN_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT;
    EXPECT_EQ(findings(VK_FORMAT_B8G8R8A8_UNORM, 0), Strings{});
    EXPECT_EQ(findings(VK_FORMAT_R8G8B8A8_UNORM, widened), Strings{});
    EXPECT_EQ(findings(VK_FORMAT_B8G8R8A8_UNORM, widened), Strings{"VUID-VkSwapchainCreateInfoKHR-imageFormat-01778"});
}

TEST(Features, TheLinearFilterFor2dServesAllBut3dImages)
{
    const auto below = std::make_shared<TestLayer>();
    below->swallow("vkCmdBlitImage");
    below->pretend_extension("VK_IMG_filter_linear_2d");
    below->remove_format_features(VK_FORMAT_R8_UNORM, Use::any, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT);
    below->add_format_features(VK_FORMAT_R8_UNORM, Use::optimal,
                               VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_2D_BIT_IMG);
    Context context({.device_extensions = {"VK_IMG_filter_linear_2d"}, .khronos = Khronos::off, .test_layer = below});
    for (const uint32_t depth : {1U, 4U}) {
        const Image image(context, image_info(VK_FORMAT_R8_UNORM, {4, 4, depth}, readable_texture_usage));
        record_blit(context, image, image);
        EXPECT_EQ(ids(context.messages.take()), depth == 1 ? Strings{} : Strings{"VUID-vkCmdBlitImage-filter-02001"});
    }
}

TEST(Features, TheNarrowerBlockMatchingAllowsItsViews)
{
    const auto below = std::make_shared<TestLayer>();
    below->swallow("vkCreateImage");
    below->add_format_features(VK_FORMAT_R8_UNORM, Use::optimal, VK_FORMAT_FEATURE_2_BLOCK_MATCHING_SXD_BIT_QCOM);
    Context context({.khronos = Khronos::off, .test_layer = below});
    make_view(Image(context, image_info(VK_FORMAT_R8_UNORM, {4, 4, 1}, VK_IMAGE_USAGE_SAMPLE_BLOCK_MATCH_BIT_QCOM)));
    EXPECT_EQ(ids(context.messages.take()), Strings{});
    make_view(Image(context, image_info(VK_FORMAT_R8_SNORM, {4, 4, 1}, VK_IMAGE_USAGE_SAMPLE_BLOCK_MATCH_BIT_QCOM)));
    EXPECT_EQ(ids(context.messages.take()), Strings{"VUID-VkImageViewCreateInfo-usage-12507"});
}

TEST(Features, TileMemoryIsAskedAboutAndNamed)
{
    const auto below = std::make_shared<TestLayer>();
    below->swallow("vkCreateImage");
    below->edit_image_formats([](const auto &info, auto &, VkResult result) {
        const bool is_refused = info.format == VK_FORMAT_R8_UNORM && (info.usage & VK_IMAGE_USAGE_TILE_MEMORY_BIT_QCOM);
        return is_refused ? VK_ERROR_FORMAT_NOT_SUPPORTED : result;
    });
    Context context({.khronos = Khronos::off, .test_layer = below});
    for (const VkFormat format : {VK_FORMAT_R8G8_UNORM, VK_FORMAT_R8_UNORM})
        create(context, vkCreateImage, vkDestroyImage,
               image_info(format, {4, 4, 1}, VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TILE_MEMORY_BIT_QCOM));
    const Messages messages = context.messages.take();
    ASSERT_EQ(messages.size(), 1U);
    EXPECT_TRUE(
        contains(messages[0].text, "(R8_UNORM, optimal tiling) is created in 2D with usage SAMPLED | TILE_MEMORY"));
}

TEST(Features, DensityMapUsageNeedsItsBit)
{
    const auto below = std::make_shared<TestLayer>();
    below->swallow("vkCreateImage");
    below->add_format_features(VK_FORMAT_R8G8_UNORM, Use::optimal, VK_FORMAT_FEATURE_2_FRAGMENT_DENSITY_MAP_BIT_EXT);
    below->edit_image_formats([](const auto &info, auto &, VkResult result) {
        return info.format == VK_FORMAT_R8G8_UNORM ? result : VK_ERROR_FORMAT_NOT_SUPPORTED;
    });
    Context context({.settings = {{"emulate", "none"}}, .khronos = Khronos::off, .test_layer = below});
    for (const VkFormat format : {VK_FORMAT_R8G8_UNORM, VK_FORMAT_R16G16_UNORM})
        create(context, vkCreateImage, vkDestroyImage,
               image_info(format, {4, 4, 1}, VK_IMAGE_USAGE_FRAGMENT_DENSITY_MAP_BIT_EXT));
    const Messages messages = context.messages.take();
    ASSERT_EQ(ids(messages), Strings{"VUID-VkImageCreateInfo-imageCreateMaxMipLevels-02251"});
    EXPECT_NE(messages[0].text.find("FRAGMENT_DENSITY_MAP_EXT for it.\n  Use a format that has it: R8G8_UNORM."),
              std::string::npos)
        << messages[0];
}

TEST(Vk14Features, Maintenance10ResolvesNativeDepthWithoutAFinding)
{
    Context context({.driver = Driver::conda_lavapipe,
                     .settings = {{"emulate", "none"}, {"on_error", "fail"}},
                     .api_version = VK_API_VERSION_1_4,
                     .device_extensions = {"VK_KHR_maintenance10"},
                     .more_feature_structs = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_10_FEATURES_KHR}});
    VkImageCreateInfo info = image_info(VK_FORMAT_D32_SFLOAT, {4, 4, 1},
                                        readable_texture_usage | VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT);
    Image resolved(context, info);
    info.samples = VK_SAMPLE_COUNT_4_BIT;
    Image multisampled(context, info);
    run(context, [&](VkCommandBuffer commands) {
        const VkClearDepthStencilValue depth{0.25F};
        const VkImageSubresourceRange range = multisampled.whole_range();
        transition(commands, multisampled, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdClearDepthStencilImage(commands, multisampled, multisampled.layout, &depth, 1, &range);
        transition(commands, multisampled, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
        transition(commands, resolved, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        const VkImageSubresourceLayers layer{VK_IMAGE_ASPECT_DEPTH_BIT, 0, 0, 1};
        const VkImageResolve2 region{VK_STRUCTURE_TYPE_IMAGE_RESOLVE_2, nullptr, layer, {}, layer, {}, info.extent};
        const VkResolveImageModeInfoKHR mode{VK_STRUCTURE_TYPE_RESOLVE_IMAGE_MODE_INFO_KHR, nullptr, 0,
                                             VK_RESOLVE_MODE_SAMPLE_ZERO_BIT};
        const VkResolveImageInfo2 resolve{VK_STRUCTURE_TYPE_RESOLVE_IMAGE_INFO_2,
                                          &mode,
                                          multisampled,
                                          multisampled.layout,
                                          resolved,
                                          resolved.layout,
                                          1,
                                          &region};
        vkCmdResolveImage2(commands, &resolve);
    });
    EXPECT_EQ(download(resolved), bytes_of(std::vector<float>(16, 0.25F)));
    EXPECT_EQ(ids(context.messages.take()), Strings{});
}

// Those of the messages that are about a rule of the layer.
std::set<std::string> rules_in(const Messages &messages)
{
    std::set<std::string> found;
    for (const Message &message : messages) {
        for (const tb_rule_info &rule : tb_rules) {
            if (rule.scope && message.id == std::string("VUID-") + rule.scope + "-" + rule.suffix)
                found.insert(message.id);
        }
    }
    return found;
}

void use_in_every_way(Context &context, VkFormat format, VkImageTiling tiling)
{
    const bool is_color = tb_format_info(format)->aspects & VK_IMAGE_ASPECT_COLOR_BIT;
    const VkImageUsageFlags attachment =
        is_color ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT : VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;
    VkImageCreateInfo info = image_info(format, {4, 4, 1}, readable_texture_usage);
    info.tiling = tiling;
    const Image image(context, info);
    record_blit(context, image, image);
    for (const VkImageUsageFlags usage :
         std::initializer_list<VkFlags>{VK_IMAGE_USAGE_SAMPLED_BIT, VK_IMAGE_USAGE_STORAGE_BIT, attachment}) {
        info.usage = usage;
        make_view(Image(context, info));
    }
    if (tiling == VK_IMAGE_TILING_LINEAR)
        return;
    make_render_pass(context, {format});
    const Buffer buffer(context, 96,
                        VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT);
    make_buffer_view(context, buffer, format);
}

TEST(Vk14Features, OfRealDriversDrawTheFindingsOfKhronosValidation)
{
    for (const Driver driver : {Driver::lavapipe, Driver::swiftshader}) {
        const auto below = std::make_shared<TestLayer>();
        for (const char *pattern : {"vkCmd*", "vkCreateImage", "vkCreateBufferView", "vkCreateRenderPass"})
            below->swallow(pattern);
        Context context(
            {.driver = driver, .settings = {{"emulate", "none"}}, .khronos = Khronos::collect, .test_layer = below});
        size_t count = 0;
        for (int value = 1; value <= VK_FORMAT_ASTC_12x12_SRGB_BLOCK; value++) {
            for (const VkImageTiling tiling : {VK_IMAGE_TILING_OPTIMAL, VK_IMAGE_TILING_LINEAR}) {
                use_in_every_way(context, static_cast<VkFormat>(value), tiling);
                const std::set<std::string> ours = rules_in(context.messages.take());
                EXPECT_EQ(ours, rules_in(context.messages.take_khronos()))
                    << driver_name(driver) << " " << value << " " << tiling;
                count += ours.size();
            }
        }
        EXPECT_GT(count, 500U);
    }
}

TEST(IgnoredState, IsNeverRead)
{
    const auto below = std::make_shared<TestLayer>();
    below->swallow("vkCreateGraphicsPipelines");
    Context context({.settings = {{"emulate", "none"}}, .khronos = Khronos::off, .test_layer = below});
    const auto layout = make_pipeline_layout(context);
    const auto pass = make_render_pass(context, {VK_FORMAT_D32_SFLOAT});
    const auto spoil = [](auto *&pointer) { std::memset(&pointer, 0x5a, sizeof(void *)); };
    using Info = VkGraphicsPipelineCreateInfo;
    const GraphicsOptions rows[] = {
        {.dynamic_states = {VK_DYNAMIC_STATE_VERTEX_INPUT_EXT},
         .edit = [&](Info &info) { spoil(info.pVertexInputState); }},
        {.render_pass = pass, .edit = [&](Info &info) { spoil(info.pColorBlendState); }},
        {.color_formats = {}, .edit = [&](Info &info) { spoil(info.pColorBlendState); }},
        {.color_formats = {VK_FORMAT_R8_UINT},
         .blend = {VK_TRUE},
         .dynamic_states = {VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT}},
        {.color_formats = {VK_FORMAT_BC7_UNORM_BLOCK},
         .edit =
             [&](Info &info) {
                 const_cast<VkBool32 &>(info.pRasterizationState->rasterizerDiscardEnable) = VK_TRUE;
                 spoil(info.pColorBlendState);
                 spoil(info.pMultisampleState);
             }},
    };
    for (GraphicsOptions options : rows) {
        options.layout = layout;
        make_graphics_pipeline(context, options);
    }
    VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                   VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT};
    spoil(begin.pInheritanceInfo);
    below->swallow("vkBeginCommandBuffer");
    TB_CHECK(vkBeginCommandBuffer(Commands(context), &begin));
    EXPECT_EQ(ids(context.messages.take()), Strings{});
}

} // namespace
