// SPDX-License-Identifier: Apache-2.0
// What the Vulkan CTS once found, in small. See docs/results.md.
#include "drawing.h"

using namespace tb_test;

namespace
{

// The specification's "Supported Sample Counts": the format's features decide, and not the image's usage.
TEST(Conformance, TexturesOfRenderableFormatsAllowSeveralSamples)
{
    for (const Driver driver : {Driver::lavapipe, Driver::swiftshader}) {
        const Context &context = shared_context({.driver = driver});
        const VkPhysicalDeviceLimits &limits = context.properties.limits;
        const VkSampleCountFlags required =
            limits.sampledImageColorSampleCounts & limits.sampledImageIntegerSampleCounts;
        ASSERT_TRUE(required & VK_SAMPLE_COUNT_4_BIT);
        ASSERT_TRUE(optimal_features(context, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32) &
                    VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT);
        for (const VkFormat format : uncompressed_formats()) {
            if (!is_known_everywhere(format) ||
                !(optimal_features(context, format) & VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT))
                continue;
            const auto counts = [&](VkImageCreateFlags flags) {
                VkImageFormatProperties properties{};
                EXPECT_EQ(vkGetPhysicalDeviceImageFormatProperties(context.physical_device, format, VK_IMAGE_TYPE_2D,
                                                                   VK_IMAGE_TILING_OPTIMAL, texture_usage, flags,
                                                                   &properties),
                          VK_SUCCESS);
                return properties.sampleCounts;
            };
            EXPECT_EQ(counts(0) & required, required) << format_name(format);
            EXPECT_EQ(counts(VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT), VK_SAMPLE_COUNT_1_BIT) << format_name(format);
        }
    }
}

TEST(Conformance, MultisampledTextureIsClearedAndResolved)
{
    Context &context = shared_context();
    VkImageCreateInfo info = image_info(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, {4, 4, 1}, readable_texture_usage);
    Image resolved(context, info);
    info.samples = VK_SAMPLE_COUNT_4_BIT;
    Image multisampled(context, info);
    run(context, [&](VkCommandBuffer commands) {
        const VkClearColorValue color{{0.25F, 0.5F, 0.75F, 1}};
        const VkImageSubresourceRange range = multisampled.whole_range();
        const VkImageSubresourceLayers layers{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
        const VkImageResolve region{layers, {}, layers, {}, info.extent};
        transition(commands, multisampled, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdClearColorImage(commands, multisampled, multisampled.layout, &color, 1, &range);
        transition(commands, multisampled, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
        transition(commands, resolved, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdResolveImage(commands, multisampled, multisampled.layout, resolved, resolved.layout, 1, &region);
    });
    EXPECT_TRUE(texels_match(read_back(resolved), Texels(4, 4, {0.25, 0.5, 0.75, 1})));
}

} // namespace
