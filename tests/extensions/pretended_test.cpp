// SPDX-License-Identifier: Apache-2.0
// Extensions and features that no driver here has, on a device that pretends.
#include "addresses.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

constexpr VkFormat etc2 = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;
constexpr VkPipelineBindPoint compute = VK_PIPELINE_BIND_POINT_COMPUTE;

struct FutureFeatures {
    VkStructureType type = VkStructureType(1099999000);
    void *next = nullptr;
    VkBool32 is_supported = VK_FALSE;
};

TEST(UnknownExtensions, AreHiddenWithTheirFeaturesWhileAnythingIsEmulated)
{
    const std::pair<Variables, bool> rows[] = {
        {{}, false}, {{{"unknown_extensions", "keep"}}, true}, {{{"emulate", "none"}}, true}};
    for (const auto &[settings, is_shown] : rows) {
        const auto below = std::make_shared<TestLayer>();
        below->pretend_extension("VK_EXT_of_the_future");
        TB_OVERRIDE(*below, vkGetPhysicalDeviceFeatures2, [](auto next, VkPhysicalDevice device, auto features) {
            next(device, features);
            if (auto *future = find_in_chain<FutureFeatures>(features->pNext, FutureFeatures().type))
                future->is_supported = VK_TRUE;
        });
        Context context({.settings = settings, .khronos = Khronos::off, .test_layer = below, .create_device = false});
        EXPECT_EQ(context.has_device_extension("VK_EXT_of_the_future"), is_shown);
        EXPECT_TRUE(context.has_device_extension("VK_KHR_push_descriptor"));

        VkPhysicalDeviceMultiviewFeatures multiview{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MULTIVIEW_FEATURES};
        FutureFeatures future{.next = &multiview};
        VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &future};
        vkGetPhysicalDeviceFeatures2(context.physical_device, &features);
        EXPECT_EQ(future.is_supported, is_shown);
        EXPECT_TRUE(multiview.multiview);
        EXPECT_EQ(features.pNext, &future);

        const Messages messages = context.messages.take();
        ASSERT_EQ(ids(messages), is_shown ? Strings{} : Strings{"texelbridge-hidden-extensions"});
        EXPECT_TRUE(is_shown || contains(messages[0].text, "VK_EXT_of_the_future"));
    }
}

TEST(UnknownFeatureBits, AreNotReportedForAFormatThatMayBeSubstituted)
{
    constexpr VkFormatFeatureFlags2 unknown = 1ULL << 62;
    const auto below = std::make_shared<TestLayer>();
    below->remove_format_features(VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, Use::any,
                                  VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT |
                                      VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT);
    below->edit_formats([](VkFormat, FormatFeatures &features) { features.optimal |= features.optimal ? unknown : 0; });
    const Context context({.khronos = Khronos::off, .test_layer = below, .create_device = false});
    for (const auto &[format, has_it] :
         {std::pair{VK_FORMAT_R8G8B8A8_UNORM, true}, {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, false}, {etc2, false}}) {
        VkFormatProperties3 wide{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
        VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &wide};
        vkGetPhysicalDeviceFormatProperties2(context.physical_device, format, &properties);
        EXPECT_TRUE(wide.optimalTilingFeatures & VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT);
        EXPECT_EQ((wide.optimalTilingFeatures & unknown) != 0, has_it) << format_name(format);
    }
}

// Lavapipe does not know these structs, so the image works only if the layer has folded them into the old members.
TEST(ExtendedFlagsVk14, ReplaceTheUsageAndTheFlags)
{
    const auto below = std::make_shared<TestLayer>();
    below->pretend_extension("VK_KHR_extended_flags");
    Context context({.device_extensions = {"VK_KHR_extended_flags"}, .test_layer = below});
    VkImageCreateFlags2CreateInfoKHR flags{VK_STRUCTURE_TYPE_IMAGE_CREATE_FLAGS_2_CREATE_INFO_KHR, nullptr,
                                           VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT};
    VkImageUsageFlags2CreateInfoKHR usage{VK_STRUCTURE_TYPE_IMAGE_USAGE_FLAGS_2_CREATE_INFO_KHR, &flags,
                                          readable_texture_usage};

    // The old members are ignored, so what they ask for need not be possible.
    const VkPhysicalDeviceImageFormatInfo2 question{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                                    &usage,
                                                    etc2,
                                                    VK_IMAGE_TYPE_2D,
                                                    VK_IMAGE_TILING_OPTIMAL,
                                                    VK_IMAGE_USAGE_STORAGE_BIT};
    VkImageFormatProperties2 answer{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
    EXPECT_EQ(vkGetPhysicalDeviceImageFormatProperties2(context.physical_device, &question, &answer), VK_SUCCESS);

    VkImageCreateInfo info = image_info(etc2, {8, 8, 1}, VK_IMAGE_USAGE_STORAGE_BIT);
    info.pNext = &usage;
    Image image(context, info);
    image.info.usage = readable_texture_usage;
    const Bytes blocks = Random(1).bytes(image.level_size_bytes());
    upload(image, blocks);
    EXPECT_TRUE(bytes_match(download(image), blocks));
    const VkFormat srgb = VK_FORMAT_ETC2_R8G8B8_SRGB_BLOCK;
    EXPECT_TRUE(decodes_alike(sample(image, {.format = srgb}), reference_texels(srgb, image.extent(), blocks), srgb));

    usage.usage |= 1ULL << 40;
    EXPECT_EQ(vkGetPhysicalDeviceImageFormatProperties2(context.physical_device, &question, &answer),
              VK_ERROR_FORMAT_NOT_SUPPORTED);
}

// An upload, and a dispatch that adds 1 to a counter.
class Scene
{
public:
    explicit Scene(Context &owner) : context(owner) {}

    void upload(VkCommandBuffer commands)
    {
        const VkBufferImageCopy region = image.level_region();
        transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdCopyBufferToImage(commands, staging, image, image.layout, 1, &region);
        transition(commands, image, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    }

    testing::AssertionResult is_decoded()
    {
        return decodes_alike(sample(image), reference_texels(etc2, image.extent(), staging.read()), etc2);
    }

    Context &context;
    Image image{context, image_info(etc2, {8, 8, 1})};
    Buffer staging{context, Random(4).bytes(32)};
    Buffer counter{context, 4, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT};
    DescriptorSet set{context, {storage_buffer(counter)}};
    Owned<VkPipelineLayout> layout = make_pipeline_layout(context, {set.layout});
    Owned<VkPipeline> pipeline = make_compute_pipeline(
        context, layout, "layout(binding = 0) buffer B { uint count; }; void main() { count++; }");
};

TEST(InheritedConditionsVk14, SkipTheApplicationsDispatchAndNotItsUpload)
{
    const auto below = std::make_shared<TestLayer>();
    const VkStructureType type = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_CONDITIONAL_RENDERING_FEATURES_EXT;
    below->set_feature(type, &VkPhysicalDeviceConditionalRenderingFeaturesEXT::inheritedConditionalRendering, true);
    Context context({.device_extensions = {"VK_EXT_conditional_rendering"}, .test_layer = below});
    ASSERT_TRUE(
        context.features.get<VkPhysicalDeviceConditionalRenderingFeaturesEXT>(type).inheritedConditionalRendering);

    const struct {
        std::optional<uint32_t> predicate; // none: the primary has no condition
        VkConditionalRenderingFlagsEXT flags;
        uint32_t count;
    } rows[] = {{0, 0, 0}, {7, 0, 1}, {7, VK_CONDITIONAL_RENDERING_INVERTED_BIT_EXT, 0}, {std::nullopt, 0, 1}};
    for (const auto &row : rows) {
        Scene scene(context);
        const VkCommandBufferInheritanceConditionalRenderingInfoEXT inherited{
            VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_CONDITIONAL_RENDERING_INFO_EXT, nullptr, VK_TRUE};
        const VkCommandBufferInheritanceInfo inheritance{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO, &inherited};
        Commands secondary(context, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY, .inheritance = &inheritance});
        vkCmdBindPipeline(secondary, compute, scene.pipeline);
        scene.set.bind(secondary, compute, scene.layout);
        scene.upload(secondary);
        vkCmdDispatch(secondary, 1, 1, 1);
        secondary.end();

        const Buffer predicate(context, bytes_of(std::vector{row.predicate.value_or(0)}),
                               VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT);
        run(context, [&](VkCommandBuffer commands) {
            const VkConditionalRenderingBeginInfoEXT condition{VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT,
                                                               nullptr, predicate, 0, row.flags};
            if (row.predicate)
                TB_PROC(context, vkCmdBeginConditionalRenderingEXT)(commands, &condition);
            vkCmdExecuteCommands(commands, 1, &secondary.handle);
            if (row.predicate)
                TB_PROC(context, vkCmdEndConditionalRenderingEXT)(commands);
        });
        EXPECT_EQ(*scene.counter.as<uint32_t>(), row.count);
        EXPECT_TRUE(scene.is_decoded());
    }
}

TEST(InlineLayoutsVk14, LetTheirSetsBeBoundAgain)
{
    const auto below = std::make_shared<TestLayer>();
    const VkStructureType type = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PER_STAGE_DESCRIPTOR_SET_FEATURES_NV;
    below->pretend_extension("VK_NV_per_stage_descriptor_set");
    below->set_feature(type, &VkPhysicalDevicePerStageDescriptorSetFeaturesNV::dynamicPipelineLayout, true);
    Context context({.api_version = VK_API_VERSION_1_4,
                     .device_extensions = {"VK_NV_per_stage_descriptor_set"},
                     .more_feature_structs = {type},
                     .khronos = Khronos::off,
                     .test_layer = below});
    ASSERT_TRUE(context.features.get<VkPhysicalDevicePerStageDescriptorSetFeaturesNV>(type).dynamicPipelineLayout);
    Scene scene(context);
    // Lavapipe needs a layout object.
    TB_OVERRIDE(*below, vkCmdBindDescriptorSets2, [&](auto next, VkCommandBuffer commands, auto info) {
        VkBindDescriptorSetsInfo changed = *info;
        changed.pNext = nullptr;
        changed.layout = scene.layout;
        next(commands, &changed);
    });
    const int64_t layout_count = below->live_objects()["PipelineLayout"];
    run(context, [&](VkCommandBuffer commands) {
        const VkPipelineLayoutCreateInfo layout{VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1,
                                                scene.set.layout.address()};
        const VkBindDescriptorSetsInfo bind{VK_STRUCTURE_TYPE_BIND_DESCRIPTOR_SETS_INFO,
                                            &layout,
                                            VK_SHADER_STAGE_COMPUTE_BIT,
                                            VK_NULL_HANDLE,
                                            0,
                                            1,
                                            &scene.set.handle};
        vkCmdBindPipeline(commands, compute, scene.pipeline);
        TB_PROC(context, vkCmdBindDescriptorSets2)(commands, &bind);
        scene.upload(commands);
        vkCmdDispatch(commands, 1, 1, 1);
    });
    EXPECT_EQ(*scene.counter.as<uint32_t>(), 1U);
    EXPECT_LE(below->live_objects()["PipelineLayout"], layout_count + 1) << "only the kernels' own may be left";
    EXPECT_TRUE(scene.is_decoded());
}

} // namespace
