// SPDX-License-Identifier: Apache-2.0
// What newer extensions ask of aux images and of view images.
#include "../copies/blocks.h"
#include "support/test_layer.h"
#include "viewing.h"

using namespace tb_test;

namespace
{

constexpr VkFormat astc = VK_FORMAT_ASTC_4x4_UNORM_BLOCK;
constexpr VkFormat block_format = VK_FORMAT_R32G32B32A32_UINT;
constexpr VkImageCreateFlags block_views = extended_usage | VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT;
constexpr VkImageLayout attached = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL;

// A void-extent block of (1, 0, 0, 1).
constexpr VkClearColorValue red_block{.uint32 = {0xfffffdfc, 0xffffffff, 0xffff, 0xffff0000}};
constexpr Texel red{1, 0, 0, 1};

Context &with(const std::string &extension, VkStructureType features, const std::string &force = "none")
{
    return shared_context({.settings = {{"force", force}},
                           .api_version = VK_API_VERSION_1_4,
                           .device_extensions = {extension},
                           .more_feature_structs = {features}});
}

Context &with_maintenance9()
{
    return with("VK_KHR_maintenance9", VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_9_FEATURES_KHR, "packed");
}

void begin_clearing(VkCommandBuffer commands, VkImageView view, VkExtent2D size, VkClearColorValue color)
{
    const VkRenderingAttachmentInfo attachment{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                               .imageView = view,
                                               .imageLayout = attached,
                                               .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                               .clearValue = {color}};
    const VkRenderingInfo rendering{VK_STRUCTURE_TYPE_RENDERING_INFO, nullptr, 0, {{}, size}, 1, 0, 1, &attachment};
    vkCmdBeginRendering(commands, &rendering);
}

TEST(BlockViewsVk14, AreDecodedWhenThePassEndsInTheSecondForm)
{
    Context &context = with("VK_KHR_maintenance10", VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_10_FEATURES_KHR);
    Image image = make_image(context, {astc, attachment_usage, block_views});
    const View blocks(image, block_format), texels(image, astc, VK_IMAGE_USAGE_SAMPLED_BIT);
    const Texels seen = texels.sample([&](VkCommandBuffer commands) {
        transition(commands, image, attached);
        begin_clearing(commands, blocks.handle, {2, 2}, red_block);
        TB_PROC(context, vkCmdEndRendering2KHR)(commands, nullptr);
    });
    EXPECT_TRUE(texels_match(seen, Texels(7, 6, red)));
}

TEST(BlockViewsVk14, TakeTheirMinimumLodAlong)
{
    const VkStructureType features = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_VIEW_MIN_LOD_FEATURES_EXT;
    const auto below = std::make_shared<TestLayer>();
    below->pretend_extension("VK_EXT_image_view_min_lod");
    below->set_feature(features, &VkPhysicalDeviceImageViewMinLodFeaturesEXT::minLod, true);
    Context context(
        {.device_extensions = {"VK_EXT_image_view_min_lod"}, .more_feature_structs = {features}, .test_layer = below});
    Image image = make_image(context, {.format = astc, .flags = block_views, .levels = 2});
    upload(image, bytes_of(std::vector<uint32_t>{1, 2, 3, 4}), 1);
    const VkImageViewMinLodCreateInfoEXT min_lod{VK_STRUCTURE_TYPE_IMAGE_VIEW_MIN_LOD_CREATE_INFO_EXT, nullptr, 1};
    const View blocks(image, block_format, 0, 1, 0, &min_lod);
    EXPECT_TRUE(texels_match(
        sample_view(context, {blocks.handle, VK_IMAGE_VIEW_TYPE_2D, {1, 1, 1}, SampledType::unsigned_integer}),
        Texels(1, 1, {1, 2, 3, 4})));
}

Owned<VkImageView> view_of_slice(const Image &image, VkFormat format, uint32_t slice)
{
    VkImageViewCreateInfo info = view_info(image);
    info.viewType = VK_IMAGE_VIEW_TYPE_2D;
    info.format = format;
    info.subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, slice, 1};
    return make_view(*image.context, info);
}

void transition_slices(VkCommandBuffer commands, const Image &image, uint32_t first, uint32_t count, VkImageLayout from,
                       VkImageLayout to)
{
    const VkImageMemoryBarrier barrier{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       nullptr,
                                       any_access.access,
                                       any_access.access,
                                       from,
                                       to,
                                       VK_QUEUE_FAMILY_IGNORED,
                                       VK_QUEUE_FAMILY_IGNORED,
                                       image,
                                       {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, first, count}};
    vkCmdPipelineBarrier(commands, any_access.stages, any_access.stages, 0, 0, nullptr, 0, nullptr, 1, &barrier);
}

// The middle slice is drawn to while the others are in another layout, and keep their contents.
TEST(SlicesVk14, HaveLayoutsOfTheirOwn)
{
    Context &context = with_maintenance9();
    const struct {
        VkFormat own;
        VkImageCreateFlags flags;
        VkFormat drawn;
        VkClearColorValue color;
        VkExtent2D size;
        VkFormat sampled;
    } rows[] = {
        {astc, block_views, block_format, red_block, {1, 1}, astc},
        {VK_FORMAT_R8_UINT, mutable_format, VK_FORMAT_R4G4_UNORM_PACK8, {{1, 1}}, {4, 4}, VK_FORMAT_R8_SRGB},
    };
    for (const auto &row : rows) {
        SCOPED_TRACE(format_name(row.own));
        VkImageCreateInfo info = image_info(row.own, {4, 4, 3}, attachment_usage);
        info.flags = row.flags | VK_IMAGE_CREATE_2D_ARRAY_COMPATIBLE_BIT;
        Image image(context, info);
        const auto slice = view_of_slice(image, row.drawn, 1);
        VkImageViewCreateInfo whole_info = view_info(image);
        const VkImageViewUsageCreateInfo usage{VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO, nullptr,
                                               VK_IMAGE_USAGE_SAMPLED_BIT};
        whole_info.pNext = &usage;
        whole_info.format = row.sampled;
        const auto whole = make_view(context, whole_info);

        const Buffer zeros(context, image.level_size_bytes());
        run(context, [&](VkCommandBuffer commands) {
            const VkBufferImageCopy region = image.level_region();
            transition_slices(commands, image, 0, 3, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdCopyBufferToImage(commands, zeros, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &region);
            transition_slices(commands, image, 0, 3, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, read_only);
            transition_slices(commands, image, 1, 1, read_only, attached);
            begin_clearing(commands, slice, row.size, row.color);
            vkCmdEndRendering(commands);
            transition_slices(commands, image, 1, 1, attached, read_only);
        });
        // An ASTC block of zeros is the error colour.
        const Texel of_zeros = row.own == astc ? Texel{1, 0, 1, 1} : Texel{0, 0, 0, 1};
        for (uint32_t z = 0; z < 3; z++)
            EXPECT_TRUE(texels_match(sample_view(context, {whole, VK_IMAGE_VIEW_TYPE_3D, info.extent}, {.layer = z}),
                                     Texels(4, 4, z == 1 ? red : of_zeros), unorm8_steps(1), Blank::allowed));
    }
}

// The event is set with its stages alone, and the wait has the transition.
TEST(AsymmetricEventsVk14, MoveAuxImagesAndViewImagesAtTheWait)
{
    Context &context = with_maintenance9();
    for (const Shape &shape : {Shape{astc, readable_texture_usage, block_views}, {VK_FORMAT_R8_UNORM}}) {
        SCOPED_TRACE(format_name(shape.format));
        Image image = make_image(context, shape);
        const View view(image, shape.format == astc ? astc : VK_FORMAT_R8_SRGB);
        std::vector<uint32_t> words(16, ~0U);
        for (size_t i = 0; shape.format == astc && i < words.size(); i++)
            words[i] = red_block.uint32[i % 4];
        const Buffer staging(context, bytes_of(words));
        const auto event = create(context, vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
        const Texels seen = view.sample([&](VkCommandBuffer commands) {
            const VkBufferImageCopy region = image.level_region();
            transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdCopyBufferToImage(commands, staging, image, image.layout, 1, &region);
            const VkMemoryBarrier2 stages{VK_STRUCTURE_TYPE_MEMORY_BARRIER_2, nullptr, transfer_write.stages};
            const VkImageMemoryBarrier2 barrier{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
                                                nullptr,
                                                transfer_write.stages,
                                                transfer_write.access,
                                                any_access.stages,
                                                any_access.access,
                                                image.layout,
                                                read_only,
                                                VK_QUEUE_FAMILY_IGNORED,
                                                VK_QUEUE_FAMILY_IGNORED,
                                                image,
                                                image.whole_range()};
            const VkDependencyInfo set{VK_STRUCTURE_TYPE_DEPENDENCY_INFO, nullptr,
                                       VK_DEPENDENCY_ASYMMETRIC_EVENT_BIT_KHR, 1, &stages};
            const VkDependencyInfo wait{.sType = set.sType,
                                        .dependencyFlags = set.dependencyFlags,
                                        .imageMemoryBarrierCount = 1,
                                        .pImageMemoryBarriers = &barrier};
            vkCmdSetEvent2(commands, event, &set);
            vkCmdWaitEvents2(commands, 1, event.address(), &wait);
            image.layout = read_only;
        });
        EXPECT_TRUE(texels_match(seen, Texels(7, 6, red), unorm8_steps(1)));
    }
}

// What reaches a driver that takes any image.
class Arrivals
{
public:
    struct Arrival {
        VkImageCreateInfo info;
        std::vector<VkStructureType> chain;
    };

    Arrivals()
    {
        TB_OVERRIDE(*below, vkCreateImage,
                    [this](auto next, VkDevice device, const VkImageCreateInfo *info, auto... rest) {
                        Arrival &arrival = images.emplace_back(Arrival{*info, {}});
                        for (auto *link = static_cast<const VkBaseInStructure *>(info->pNext); link; link = link->pNext)
                            arrival.chain.push_back(link->sType);
                        VkImageCreateInfo plain = *info;
                        plain.pNext = nullptr;
                        plain.flags &= extended_usage;
                        plain.usage &= ~VK_IMAGE_USAGE_TILE_MEMORY_BIT_QCOM;
                        return next(device, &plain, rest...);
                    });
    }

    std::vector<Arrival> images;
    std::shared_ptr<TestLayer> below = std::make_shared<TestLayer>();
    Context context{
        {.settings = {{"validate", "false"}, {"force", "packed"}}, .khronos = Khronos::off, .test_layer = below}};
};

TEST(AuxImages, GetTheFlagsForViewsButNothingThatIsForOneObject)
{
    Arrivals arrivals;
    const VkOpaqueCaptureDataCreateInfoEXT heap{VK_STRUCTURE_TYPE_OPAQUE_CAPTURE_DATA_CREATE_INFO_EXT};
    const VkOpaqueCaptureDescriptorDataCreateInfoEXT buffer{
        VK_STRUCTURE_TYPE_OPAQUE_CAPTURE_DESCRIPTOR_DATA_CREATE_INFO_EXT, &heap};
    const VkDedicatedAllocationImageCreateInfoNV dedicated{VK_STRUCTURE_TYPE_DEDICATED_ALLOCATION_IMAGE_CREATE_INFO_NV,
                                                           &buffer, VK_TRUE};
    const VkImageCreateFlags for_views = VK_IMAGE_CREATE_2D_VIEW_COMPATIBLE_BIT_EXT |
                                         VK_IMAGE_CREATE_ALIAS_SINGLE_LAYER_DESCRIPTOR_BIT_KHR |
                                         VK_IMAGE_CREATE_DESCRIPTOR_BUFFER_CAPTURE_REPLAY_BIT_EXT;
    VkImageCreateInfo info =
        image_info(VK_FORMAT_EAC_R11_UNORM_BLOCK, {8, 8, 2}, texture_usage | VK_IMAGE_USAGE_TILE_MEMORY_BIT_QCOM);
    info.pNext = &dedicated;
    info.flags = block_views | for_views;
    info.initialLayout = VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT;
    const Image image(arrivals.context, info, Image::Unbound{});

    ASSERT_EQ(arrivals.images.size(), 3U) << "the image, its signed decoding and its blocks";
    for (size_t i = 0; i < 3; i++) {
        const auto &[arrived, chain] = arrivals.images[i];
        EXPECT_EQ(arrived.flags & for_views, for_views);
        EXPECT_EQ(chain.size(), i ? 0U : 3U);
        EXPECT_EQ(bool(arrived.usage & VK_IMAGE_USAGE_TILE_MEMORY_BIT_QCOM), i == 0);
        EXPECT_EQ(arrived.initialLayout, i ? VK_IMAGE_LAYOUT_UNDEFINED : info.initialLayout);
    }
}

TEST(OpticalFlow, NeverGetsASubstitute)
{
    Arrivals arrivals;
    const VkOpticalFlowImageFormatInfoNV flow{VK_STRUCTURE_TYPE_OPTICAL_FLOW_IMAGE_FORMAT_INFO_NV, nullptr,
                                              VK_OPTICAL_FLOW_USAGE_INPUT_BIT_NV};
    VkImageCreateInfo info = image_info(VK_FORMAT_B10G11R11_UFLOAT_PACK32, {8, 8, 1});
    const Image usual(arrivals.context, info);
    info.pNext = &flow;
    const Image for_flow(arrivals.context, info);
    EXPECT_EQ(arrivals.images.at(0).info.format, VK_FORMAT_R16G16B16A16_SFLOAT);
    EXPECT_EQ(arrivals.images.at(1).info.format, info.format);

    info.format = astc;
    VkImage refused;
    EXPECT_EQ(vkCreateImage(arrivals.context.device, &info, nullptr, &refused), VK_ERROR_FORMAT_NOT_SUPPORTED);
    EXPECT_EQ(ids(arrivals.context.messages.take()), Strings{"texelbridge-unsupported-image"});
}

TEST(CustomResolves, InheritTheSubstitutesFormats)
{
    Arrivals arrivals;
    VkFormat arrived = VK_FORMAT_UNDEFINED;
    TB_OVERRIDE(*arrivals.below, vkBeginCommandBuffer, [&](auto next, VkCommandBuffer commands, auto *info) {
        arrived = find_in_chain<const VkCustomResolveCreateInfoEXT>(info->pInheritanceInfo->pNext,
                                                                    VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT)
                      ->pColorAttachmentFormats[0];
        return next(commands, info);
    });
    const VkFormat drawn = VK_FORMAT_R8G8B8A8_UNORM, resolved = VK_FORMAT_E5B9G9R9_UFLOAT_PACK32;
    const VkCustomResolveCreateInfoEXT resolve{VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT, nullptr, VK_TRUE, 1,
                                               &resolved};
    const VkCommandBufferInheritanceRenderingInfo rendering{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
                                                            &resolve,
                                                            0,
                                                            0,
                                                            1,
                                                            &drawn,
                                                            {},
                                                            {},
                                                            VK_SAMPLE_COUNT_4_BIT};
    const VkCommandBufferInheritanceInfo inheritance{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO, &rendering};
    const Commands secondary(arrivals.context, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY,
                                                .usage = VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT,
                                                .inheritance = &inheritance});
    EXPECT_EQ(arrived, VK_FORMAT_R16G16B16A16_SFLOAT);
}

// The driver runs the dispatch in its place, which the layer above does not see.
TEST(GeneratedCommandsVk14, WriteTheBlockViewsThatAreBound)
{
    const auto below = std::make_shared<TestLayer>();
    TB_OVERRIDE(*below, vkCmdExecuteGeneratedCommandsEXT, [](auto, VkCommandBuffer commands, auto...) {
        TB_DRIVER(commands, vkCmdDispatch)(commands, 2, 2, 1);
    });
    Context context({.api_version = VK_API_VERSION_1_4,
                     .device_extensions = {"VK_EXT_device_generated_commands"},
                     .khronos = Khronos::off,
                     .test_layer = below});
    Image image = make_image(context, {astc, storage_usage, block_views});
    const View blocks(image, block_format), texels(image, astc, VK_IMAGE_USAGE_SAMPLED_BIT);
    const DescriptorSet set(context, {storage_image(blocks.handle)});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto pipeline = make_compute_pipeline(context, layout, R"(
        layout(binding = 0, rgba32ui) uniform writeonly uimage2D target;
        void main() { imageStore(target, ivec2(gl_WorkGroupID), uvec4(0xfffffdfcu, ~0u, 0xffffu, 0xffff0000u)); })");
    transition(image, general);
    const Texels seen = texels.sample([&](VkCommandBuffer commands) {
        const VkGeneratedCommandsInfoEXT info{VK_STRUCTURE_TYPE_GENERATED_COMMANDS_INFO_EXT, nullptr,
                                              VK_SHADER_STAGE_COMPUTE_BIT};
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
        set.bind(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout);
        TB_PROC(context, vkCmdExecuteGeneratedCommandsEXT)(commands, VK_FALSE, &info);
    });
    EXPECT_TRUE(texels_match(seen, Texels(7, 6, red)));
}

} // namespace
