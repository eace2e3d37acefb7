// SPDX-License-Identifier: Apache-2.0
// What the device says of emulated formats, and what reaches the driver.
#include <cstring>

#include "support/support.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

const std::vector<VkFormat> mobile_formats =
    format_range(VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, VK_FORMAT_ASTC_12x12_SRGB_BLOCK);
constexpr VkFormat astc = VK_FORMAT_ASTC_4x4_UNORM_BLOCK;

template <typename T>
bool same_bytes(const T &a, const T &b)
{
    return std::memcmp(&a, &b, sizeof a) == 0;
}

VkResult query(const Context &context, const VkImageCreateInfo &image, VkImageFormatProperties &answer,
               const void *next = nullptr,
               PFN_vkGetPhysicalDeviceImageFormatProperties2 function = vkGetPhysicalDeviceImageFormatProperties2)
{
    const VkPhysicalDeviceImageFormatInfo2 info{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                                next,
                                                image.format,
                                                image.imageType,
                                                image.tiling,
                                                image.usage,
                                                image.flags};
    VkImageFormatProperties2 properties{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, nullptr, {{1, 1, 1}, 1, 1, 1, 1}};
    const VkResult result = function(context.physical_device, &info, &properties);
    answer = properties.imageFormatProperties;
    return result;
}

#define INSTANCE_PROC(context, name) reinterpret_cast<PFN_##name>(vkGetInstanceProcAddr((context).instance, #name))

TEST(Queries, AllFormsAgreeOnTheMobileFormats)
{
    const Context &context = shared_context({.instance_extensions = {"VK_KHR_get_physical_device_properties2"}});
    VkPhysicalDeviceFeatures features{};
    vkGetPhysicalDeviceFeatures(context.physical_device, &features);
    EXPECT_TRUE(features.textureCompressionASTC_LDR && features.textureCompressionETC2);
    for (const auto function :
         {vkGetPhysicalDeviceFeatures2, INSTANCE_PROC(context, vkGetPhysicalDeviceFeatures2KHR)}) {
        VkPhysicalDeviceFeatures2 features2{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
        function(context.physical_device, &features2);
        EXPECT_TRUE(same_bytes(features2.features, features));
    }

    constexpr VkFormatFeatureFlags required =
        VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT | VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
        VK_FORMAT_FEATURE_BLIT_SRC_BIT | VK_FORMAT_FEATURE_TRANSFER_SRC_BIT | VK_FORMAT_FEATURE_TRANSFER_DST_BIT;
    ASSERT_EQ(mobile_formats.size(), 38U);
    for (const VkFormat format : mobile_formats) {
        SCOPED_TRACE(format_name(format));
        const VkFormatProperties first = context.format_properties(format);
        EXPECT_EQ(first.optimalTilingFeatures & required, required);
        EXPECT_EQ(first.linearTilingFeatures | first.bufferFeatures, 0U);
        for (const auto function :
             {vkGetPhysicalDeviceFormatProperties2, INSTANCE_PROC(context, vkGetPhysicalDeviceFormatProperties2KHR)}) {
            VkFormatProperties3 third{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
            VkFormatProperties2 second{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &third};
            function(context.physical_device, format, &second);
            EXPECT_TRUE(same_bytes(second.formatProperties, first));
            EXPECT_EQ(uint32_t(third.optimalTilingFeatures), first.optimalTilingFeatures);
            EXPECT_EQ(third.linearTilingFeatures | third.bufferFeatures, 0U);
        }

        VkImageCreateInfo info = image_info(format, {64, 64, 1}, readable_texture_usage, 7, 6);
        info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT;
        VkImageFormatProperties old{};
        TB_CHECK(vkGetPhysicalDeviceImageFormatProperties(context.physical_device, format, info.imageType, info.tiling,
                                                          info.usage, info.flags, &old));
        EXPECT_GE(old.maxExtent.width, context.properties.limits.maxImageDimension2D);
        EXPECT_GE(old.maxArrayLayers, context.properties.limits.maxImageArrayLayers);
        EXPECT_EQ(old.maxMipLevels, full_level_count(old.maxExtent));
        EXPECT_EQ(old.sampleCounts, VkSampleCountFlags{VK_SAMPLE_COUNT_1_BIT});
        EXPECT_GE(old.maxResourceSize, VkDeviceSize{1} << 31);
        for (const auto function : {vkGetPhysicalDeviceImageFormatProperties2,
                                    INSTANCE_PROC(context, vkGetPhysicalDeviceImageFormatProperties2KHR)}) {
            VkImageFormatProperties answer{};
            TB_CHECK(query(context, info, answer, nullptr, function));
            EXPECT_TRUE(same_bytes(answer, old));
        }
    }
}

TEST(Queries, MemoryRequirementsAgreeBeforeAndAfterCreation)
{
    Context &context = shared_context();
    const VkImageCreateInfo info = image_info(astc, {100, 50, 1}, readable_texture_usage, 4, 3);
    const VkDeviceImageMemoryRequirements unmade{VK_STRUCTURE_TYPE_DEVICE_IMAGE_MEMORY_REQUIREMENTS, nullptr, &info};
    VkMemoryDedicatedRequirements dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS};
    VkMemoryRequirements2 before{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2, &dedicated};
    vkGetDeviceImageMemoryRequirements(context.device, &unmade, &before);

    const VkMemoryRequirements after = Image(context, info).memory_requirements();
    EXPECT_GE(after.size, 100U * 50 * 3 * 4);
    EXPECT_EQ(before.memoryRequirements.size, after.size);
    EXPECT_EQ(before.memoryRequirements.alignment, after.alignment);
    EXPECT_EQ(before.memoryRequirements.memoryTypeBits, after.memoryTypeBits);
    EXPECT_FALSE(dedicated.requiresDedicatedAllocation);
}

TEST(Queries, WhatCannotWorkIsRefusedAndSaysWhy)
{
    Context &context = shared_context({.settings = {{"validate", "false"}}});
    const auto fd = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
    const VkExternalMemoryImageCreateInfo external{VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, nullptr, fd};
    const VkPhysicalDeviceExternalImageFormatInfo external_query{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO, nullptr, fd};
    const std::pair<const char *, std::function<void(VkImageCreateInfo &)>> cases[] = {
        {"linear tiling", [](auto &info) { info.tiling = VK_IMAGE_TILING_LINEAR; }},
        {"DRM format modifier", [](auto &info) { info.tiling = VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT; }},
        {"sparse residency",
         [](auto &info) { info.flags = VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT; }},
        {"protected memory", [](auto &info) { info.flags = VK_IMAGE_CREATE_PROTECTED_BIT; }},
        {"external memory", [&](auto &info) { info.pNext = &external; }},
        {"usage", [](auto &info) { info.usage |= VK_IMAGE_USAGE_STORAGE_BIT; }},
    };
    for (const auto &[cause, edit] : cases) {
        SCOPED_TRACE(cause);
        VkImageCreateInfo info = image_info(astc, {16, 16, 1});
        edit(info);
        VkImageFormatProperties answer{};
        EXPECT_EQ(query(context, info, answer, info.pNext ? &external_query : nullptr), VK_ERROR_FORMAT_NOT_SUPPORTED);
        EXPECT_TRUE(same_bytes(answer, VkImageFormatProperties{}));

        VkImage image{};
        EXPECT_EQ(vkCreateImage(context.device, &info, nullptr, &image), VK_ERROR_FORMAT_NOT_SUPPORTED);
        const Messages messages = context.messages.take();
        ASSERT_EQ(ids(messages), Strings{"texelbridge-unsupported-image"});
        EXPECT_TRUE(contains(messages[0].text, cause));
    }
    uint32_t count = 1;
    vkGetPhysicalDeviceSparseImageFormatProperties(context.physical_device, astc, VK_IMAGE_TYPE_2D,
                                                   VK_SAMPLE_COUNT_1_BIT, texture_usage, VK_IMAGE_TILING_OPTIMAL,
                                                   &count, nullptr);
    EXPECT_EQ(count, 0U);
}

// The format of an image as the driver is asked for it.
VkFormat arriving_format(Driver driver, const Variables &settings, VkFormat format)
{
    auto below = std::make_shared<TestLayer>();
    VkFormat arrived = VK_FORMAT_UNDEFINED;
    TB_OVERRIDE(*below, vkCreateImage, [&](auto next, VkDevice device, const VkImageCreateInfo *info, auto... rest) {
        arrived = info->format;
        return next(device, info, rest...);
    });
    Context context({.driver = driver, .settings = settings, .test_layer = below});
    if (context.format_properties(format).optimalTilingFeatures)
        const Image image(context, image_info(format, {8, 8, 1}, VK_IMAGE_USAGE_SAMPLED_BIT));
    return arrived;
}

TEST(QueriesHostOnly, TheSettingsChooseWhatIsSubstituted)
{
    EXPECT_EQ(arriving_format(Driver::swiftshader, {}, astc), astc);
    EXPECT_EQ(arriving_format(Driver::swiftshader, {{"force", "astc"}}, astc), VK_FORMAT_R8G8B8A8_UNORM);
    EXPECT_EQ(arriving_format(Driver::lavapipe, {}, VK_FORMAT_BC1_RGB_SRGB_BLOCK), VK_FORMAT_BC1_RGB_SRGB_BLOCK);
    EXPECT_EQ(arriving_format(Driver::lavapipe, {{"emulate", "etc2"}}, VK_FORMAT_ETC2_R8G8B8_SRGB_BLOCK),
              VK_FORMAT_R8G8B8A8_SRGB);
    EXPECT_EQ(arriving_format(Driver::lavapipe, {{"emulate", "etc2"}}, astc), VK_FORMAT_UNDEFINED);
}

// As a struct of a later Vulkan would be.
struct Future {
    VkStructureType type = static_cast<VkStructureType>(1000999000);
    const void *next = nullptr;
    std::array<uint64_t, 40> payload{1, 2, 3};
};

TEST(Queries, TheDriverGetsItsOwnFeaturesAndUnknownStructsWhole)
{
    Future future;
    future.payload.back() = 99;
    int arrivals = 0;
    const auto expect_future = [&](const void *chain) {
        const auto *found = find_in_chain<Future>(chain, future.type);
        arrivals += found && found->payload == future.payload;
    };
    auto below = std::make_shared<TestLayer>();
    TB_OVERRIDE(
        *below, vkCreateDevice,
        [&](auto next, VkPhysicalDevice physical, const VkDeviceCreateInfo *info, auto... rest) {
            const auto *features =
                find_in_chain<VkPhysicalDeviceFeatures2>(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2);
            EXPECT_TRUE(features->features.textureCompressionBC);
            EXPECT_FALSE(features->features.textureCompressionETC2 || features->features.textureCompressionASTC_LDR);
            EXPECT_EQ(
                Strings(info->ppEnabledExtensionNames, info->ppEnabledExtensionNames + info->enabledExtensionCount),
                Strings{"VK_KHR_push_descriptor"});
            expect_future(info->pNext);
            return next(physical, info, rest...);
        });
    TB_OVERRIDE(*below, vkCreateImage, [&](auto next, VkDevice device, const VkImageCreateInfo *info, auto... rest) {
        expect_future(info->pNext);
        return next(device, info, rest...);
    });
    Context context(
        {.device_extensions = {"VK_EXT_texture_compression_astc_hdr", "VK_KHR_push_descriptor"},
         .khronos = Khronos::off,
         .test_layer = below,
         .edit_device_info = [&](VkDeviceCreateInfo &info) { future.next = std::exchange(info.pNext, &future); }});
    EXPECT_TRUE(context.features.core.features.textureCompressionETC2) << "the application's struct was written to";

    const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, 1, &astc};
    future.next = &list;
    VkImageCreateInfo info = image_info(astc, {8, 8, 1});
    info.pNext = &future;
    const Image image(context, info);
    EXPECT_EQ(arrivals, 2);
    EXPECT_EQ(future.next, &list);
}

} // namespace
