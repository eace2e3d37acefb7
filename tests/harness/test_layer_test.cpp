// SPDX-License-Identifier: Apache-2.0
// The test layer, checked without our layer above it. Khronos validation accepts each pretended device.
#include "support/support.h"

using namespace tb_test;

namespace
{

class Below : public testing::Test
{
protected:
    Context &start(ContextOptions options = {})
    {
        options.layer = false;
        options.test_layer = below;
        context_ = std::make_unique<Context>(std::move(options));
        return *context_;
    }

    VkResult ask_image(VkFormat format, VkImageUsageFlags usage)
    {
        return vkGetPhysicalDeviceImageFormatProperties(context_->physical_device, format, VK_IMAGE_TYPE_2D,
                                                        VK_IMAGE_TILING_OPTIMAL, usage, 0, &image_limits);
    }

    std::shared_ptr<TestLayer> below = std::make_shared<TestLayer>();
    VkImageFormatProperties image_limits{};

private:
    std::unique_ptr<Context> context_;
};

TEST_F(Below, OverridesRunLatestFirstAndEndWithTheirScope)
{
    Context &context = start();
    std::string order;
    {
        const TestLayerScope scope(*below);
        for (const char letter : {'a', 'b'}) {
            TB_OVERRIDE(*below, vkCreateSampler, [&order, letter](auto next, auto... arguments) {
                order += letter;
                return next(arguments...);
            });
        }
        make_sampler(context);
    }
    make_sampler(context);
    EXPECT_EQ(order, "ba");
    EXPECT_EQ(below->call_count("vkCreateSampler"), 2U);
}

TEST_F(Below, CountsObjectsAndFailsOneCall)
{
    Context &context = start();
    const auto before = below->live_objects();
    {
        const Buffer buffer(context, 4096);
        EXPECT_EQ(below->live_objects().at("Buffer"), 1);
        EXPECT_EQ(below->memory_use().bytes, 4096U);
    }
    EXPECT_EQ(below->live_objects(), before);
    EXPECT_EQ(below->memory_use().count, 0U);
    EXPECT_EQ(below->memory_use().peak_bytes, 4096U);

    below->fail_call(1);
    make_sampler(context);
    const VkSamplerCreateInfo info = sampler_info();
    VkSampler sampler = VK_NULL_HANDLE;
    EXPECT_EQ(vkCreateSampler(context.device, &info, nullptr, &sampler), VK_ERROR_OUT_OF_DEVICE_MEMORY);
    make_sampler(context);
    EXPECT_EQ(below->stop_failing(), "vkCreateSampler");
    EXPECT_EQ(below->live_objects(), before);
}

TEST_F(Below, RecordsChainsAndSwallowsCommands)
{
    Context &context = start();
    below->record("vkCreateImage");
    VkImageCreateInfo info = image_info(VK_FORMAT_R8_UNORM, {4, 4, 1});
    const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, 1, &info.format};
    info.pNext = &list;
    const Image image(context, info);
    EXPECT_EQ(below->take_calls().at(0).chain, (std::vector{info.sType, list.sType}));

    const Buffer buffer(context, 4);
    below->swallow("vkCmdFill*");
    run(context, [&](VkCommandBuffer commands) { vkCmdFillBuffer(commands, buffer, 0, 4, 7); });
    EXPECT_EQ(*buffer.as<uint32_t>(), 0U);
}

TEST_F(Below, EditsFormatsInEveryQuery)
{
    const VkFormat added = VK_FORMAT_ASTC_4x4_UNORM_BLOCK;
    const VkFormatFeatureFlags2 wide_bit = VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT;
    below->remove_format_features(VK_FORMAT_R8_UNORM, Use::optimal, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT);
    below->add_format_features(added, Use::optimal, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT | wide_bit);
    below->edit_formats([](VkFormat, FormatFeatures &features) { features.modifiers[5] = features.optimal; });
    below->edit_image_formats([](const auto &, VkImageFormatProperties &limits, VkResult result) {
        limits.maxMipLevels = 3;
        return result;
    });
    below->pretend_extension("VK_EXT_image_drm_format_modifier");
    below->swallow("vkCreateImage");
    Context &context = start({.device_extensions = {"VK_EXT_image_drm_format_modifier"}});

    VkDrmFormatModifierProperties2EXT modifier{};
    VkDrmFormatModifierPropertiesList2EXT list{VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT, nullptr, 1,
                                               &modifier};
    VkFormatProperties3 wide{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3, &list};
    VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &wide};
    vkGetPhysicalDeviceFormatProperties2(context.physical_device, added, &properties);
    EXPECT_EQ(wide.optimalTilingFeatures, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT | wide_bit);
    EXPECT_EQ(modifier.drmFormatModifier, 5U);
    EXPECT_EQ(modifier.drmFormatModifierTilingFeatures, wide.optimalTilingFeatures);
    EXPECT_EQ(context.format_properties(added).optimalTilingFeatures, VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT);

    EXPECT_EQ(ask_image(VK_FORMAT_R8_UNORM, VK_IMAGE_USAGE_SAMPLED_BIT), VK_ERROR_FORMAT_NOT_SUPPORTED);
    EXPECT_EQ(ask_image(VK_FORMAT_R8_UNORM, VK_IMAGE_USAGE_TRANSFER_DST_BIT), VK_SUCCESS);
    EXPECT_EQ(ask_image(added, VK_IMAGE_USAGE_SAMPLED_BIT), VK_SUCCESS);
    EXPECT_EQ(image_limits.maxMipLevels, 3U);
    make_view(Image(context, image_info(added, {8, 8, 1}, VK_IMAGE_USAGE_SAMPLED_BIT)));
}

TEST_F(Below, PretendsFeaturesAndExtensions)
{
    below->set_feature(&VkPhysicalDeviceFeatures::textureCompressionETC2, true);
    below->set_feature(&VkPhysicalDeviceFeatures::textureCompressionBC, false);
    const VkStructureType type = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FRAGMENT_SHADING_RATE_FEATURES_KHR;
    using RateFeatures = VkPhysicalDeviceFragmentShadingRateFeaturesKHR;
    below->set_feature(type, &RateFeatures::pipelineFragmentShadingRate, true);
    below->pretend_extension("VK_KHR_fragment_shading_rate");
    below->hide_extension("VK_KHR_push_descriptor");
    Context &context = start({.device_extensions = {"VK_KHR_fragment_shading_rate"}});

    EXPECT_TRUE(context.features.core.features.textureCompressionETC2);
    EXPECT_FALSE(context.features.core.features.textureCompressionBC);
    EXPECT_TRUE(context.features.get<RateFeatures>(type).pipelineFragmentShadingRate);
    EXPECT_FALSE(context.has_device_extension("VK_KHR_push_descriptor"));
    const VkExtent2D size{1, 1};
    const VkFragmentShadingRateCombinerOpKHR keep[2]{};
    TB_PROC(context, vkCmdSetFragmentShadingRateKHR)(Commands(context), &size, keep);
    EXPECT_EQ(below->call_count("vkCmdSetFragmentShadingRateKHR"), 1U);
}

TEST_F(Below, IsAnOlderDeviceOfAnotherType)
{
    below->set_api_version(VK_API_VERSION_1_0);
    below->set_device_type(VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU);
    const Context &context = start({.api_version = VK_API_VERSION_1_0, .khronos = Khronos::off});
    EXPECT_EQ(context.properties.apiVersion, VK_API_VERSION_1_0);
    EXPECT_EQ(context.properties.deviceType, VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU);
    EXPECT_EQ(vkGetDeviceProcAddr(context.device, "vkBindImageMemory2"), nullptr);
}

TEST_F(Below, HasATransferFamilyAndDeviceMemory)
{
    below->add_transfer_family();
    below->separate_device_memory();
    Context &context = start();
    ASSERT_EQ(context.queue_families.at(1).queueFlags, VK_QUEUE_TRANSFER_BIT);
    EXPECT_NE(context.queue(0), context.queue(1));

    const Buffer buffer(context, 4);
    Commands commands(context, {.family = 1});
    vkCmdFillBuffer(commands, buffer, 0, 4, 7);
    commands.submit();
    EXPECT_EQ(*buffer.as<uint32_t>(), 7U);

    Image image(context, image_info(VK_FORMAT_R8_UNORM, {2, 1, 1}, readable_texture_usage));
    upload(image, {1, 2});
    EXPECT_EQ(download(image), (Bytes{1, 2}));
    const KhronosScope scope(context.messages, Khronos::collect);
    void *data = nullptr;
    EXPECT_EQ(vkMapMemory(context.device, image.memory, 0, 2, 0, &data), VK_ERROR_MEMORY_MAP_FAILED);
}

} // namespace
