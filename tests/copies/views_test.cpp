// SPDX-License-Identifier: Apache-2.0
// Views in other formats than the image's own.
#include "blocks.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

constexpr VkExtent3D extent{22, 18, 1};

struct ViewPair {
    VkFormat image;
    VkFormat view;
};

constexpr ViewPair view_pairs[] = {
    {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, VK_FORMAT_ETC2_R8G8B8_SRGB_BLOCK},
    {VK_FORMAT_ASTC_10x6_SRGB_BLOCK, VK_FORMAT_ASTC_10x6_UNORM_BLOCK},
    {VK_FORMAT_EAC_R11_UNORM_BLOCK, VK_FORMAT_EAC_R11_SNORM_BLOCK},
};

void expect_both_views(Context &context, const ViewPair &pair, bool has_list, VkFormat decodes_as = VK_FORMAT_UNDEFINED)
{
    SCOPED_TRACE(format_name(pair.view) + (has_list ? " from a list" : ""));
    const VkFormat formats[] = {pair.image, pair.view};
    const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, 2, formats};
    VkImageCreateInfo info = image_info(pair.image, extent);
    info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    info.pNext = has_list ? &list : nullptr;
    Image image(context, info);
    Random random(1);
    const Bytes blocks = random_blocks(random, pair.image, image.level_size_bytes());
    upload(image, blocks);
    EXPECT_TRUE(decodes_alike(sample(image), reference_texels(pair.image, extent, blocks), pair.image));
    EXPECT_TRUE(decodes_alike(sample(image, {.format = pair.view}),
                              reference_texels(decodes_as ? decodes_as : pair.view, extent, blocks), pair.view));
}

TEST(Views, AMutableImageDecodesForEachFormat)
{
    for (const ViewPair &pair : view_pairs)
        for (const bool has_list : {false, true})
            expect_both_views(shared_context(), pair, has_list);
}

TEST(Views, AstcViewsThatNeedAnotherSubstitute)
{
    const VkFormat unorm = VK_FORMAT_ASTC_10x6_UNORM_BLOCK;
    expect_both_views(shared_context({.settings = {{"astc_precision", "float16"}}}), view_pairs[1], true);
    // The HDR profile decodes LDR blocks too. SwiftShader has the image's format, but not the view's.
    expect_both_views(shared_context(), {unorm, VK_FORMAT_ASTC_10x6_SFLOAT_BLOCK}, false, unorm);
    expect_both_views(shared_context({.driver = Driver::swiftshader}), {unorm, VK_FORMAT_ASTC_10x6_SFLOAT_BLOCK}, true,
                      unorm);
}

TEST(Views, SwizzlesSeeTheOriginalsChannels)
{
    const VkFormat format = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;
    const Bytes blocks = Random(2).bytes(size_bytes(format, extent));
    const auto swizzled = [&](Context &context) {
        Image image(context, image_info(format, extent));
        upload(image, blocks);
        return sample(image, {.swizzle = {VK_COMPONENT_SWIZZLE_A, VK_COMPONENT_SWIZZLE_ZERO,
                                          VK_COMPONENT_SWIZZLE_IDENTITY, VK_COMPONENT_SWIZZLE_R}});
    };
    EXPECT_TRUE(
        decodes_alike(swizzled(shared_context()), swizzled(shared_context(native(Driver::swiftshader))), format));
}

// A GPU texture compressor: it writes the blocks of level 1, layer 1 through an uncompressed view.
class Compressor
{
public:
    static constexpr VkFormat format = VK_FORMAT_ASTC_10x6_UNORM_BLOCK;
    static constexpr VkFormat block_format = VK_FORMAT_R32G32B32A32_UINT;
    static constexpr VkExtent3D level_texels{22, 19, 1};
    static constexpr VkExtent2D level_blocks{3, 4};
    static constexpr VkImageCreateFlags flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT |
                                                VK_IMAGE_CREATE_EXTENDED_USAGE_BIT |
                                                VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT;
    static constexpr VkFormat formats[] = {format, block_format};

    Compressor(Context &owner, VkImageUsageFlags usage)
        : context(owner), image(owner, info(usage)), block_view(view(block_format, image.info.usage)),
          texel_view(view(format, VK_IMAGE_USAGE_SAMPLED_BIT)),
          input(owner, fresh_blocks(), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT)
    {
        upload(image, random_blocks(random_, format, image.level_size_bytes(1)), 1);
    }

    Bytes fresh_blocks() { return random_blocks(random_, format, size_bytes(format, level_texels)); }

    // Samples in the command buffer that compressed, and reads back in the next.
    void expect(VkImageLayout sampled_in, const std::function<void(VkCommandBuffer)> &compress)
    {
        const Texels texels =
            sample_view(context, {texel_view, VK_IMAGE_VIEW_TYPE_2D, level_texels, SampledType::floating, sampled_in},
                        {}, compress);
        EXPECT_TRUE(decodes_alike(texels, reference_texels(format, level_texels, input.read()), format));
        const Bytes both_layers = download(image, 1);
        EXPECT_TRUE(bytes_match(Bytes(both_layers.begin() + ptrdiff_t(input.size), both_layers.end()), input.read()));
        input.write(fresh_blocks());
    }

private:
    static VkImageCreateInfo info(VkImageUsageFlags usage)
    {
        static const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, 2,
                                                      formats};
        VkImageCreateInfo made = image_info(format, {45, 38, 1}, readable_texture_usage | usage, 3, 2);
        made.pNext = &list;
        made.flags = flags;
        return made;
    }

    Owned<VkImageView> view(VkFormat view_format, VkImageUsageFlags usage) const
    {
        const VkImageViewUsageCreateInfo restricted{VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO, nullptr, usage};
        return make_view(context, {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                   &restricted,
                                   0,
                                   image,
                                   VK_IMAGE_VIEW_TYPE_2D,
                                   view_format,
                                   {},
                                   {VK_IMAGE_ASPECT_COLOR_BIT, 1, 1, 1, 1}});
    }

    Random random_{3};

public:
    Context &context;
    Image image;
    Owned<VkImageView> block_view;
    Owned<VkImageView> texel_view;
    Buffer input;
};

constexpr Scope fragment_read{VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT, VK_ACCESS_SHADER_READ_BIT};
constexpr VkImageLayout general = VK_IMAGE_LAYOUT_GENERAL;
constexpr VkImageLayout read_only = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;

TEST(BlockViews, ShowTheUploadedBlocks)
{
    Compressor compressor(shared_context(), VK_IMAGE_USAGE_STORAGE_BIT);
    const Bytes blocks = download(compressor.image, 1);
    transition(compressor.image, read_only);
    const Texels texels = sample_view(
        compressor.context, {compressor.block_view, VK_IMAGE_VIEW_TYPE_2D, {3, 4, 1}, SampledType::unsigned_integer});
    std::vector<uint32_t> words;
    for (const Texel &texel : texels.values)
        words.insert(words.end(), texel.begin(), texel.end());
    EXPECT_TRUE(bytes_match(bytes_of(words), Bytes(blocks.begin() + ptrdiff_t(blocks.size() / 2), blocks.end())));
}

void expect_compute_writes_are_decoded(const Variables &settings)
{
    Compressor compressor(shared_context({.settings = settings, .device_extensions = {"VK_KHR_push_descriptor"}}),
                          VK_IMAGE_USAGE_STORAGE_BIT);
    Context &context = compressor.context;
    Image &image = compressor.image;
    const VkPipelineBindPoint compute = VK_PIPELINE_BIND_POINT_COMPUTE;
    const std::vector<Descriptor> descriptors = {storage_buffer(compressor.input),
                                                 storage_image(compressor.block_view)};
    const std::string glsl = R"(
        layout(binding = 0) readonly buffer Blocks { uvec4 blocks[]; };
        layout(binding = 1, rgba32ui) uniform writeonly uimage2D target;
        void main() { imageStore(target, ivec2(gl_WorkGroupID), blocks[gl_WorkGroupID.y * 3 + gl_WorkGroupID.x]); })";
    const DescriptorSet set(context, descriptors);
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto pipeline = make_compute_pipeline(context, layout, glsl);
    const auto dispatch = [&](VkCommandBuffer commands) {
        transition(commands, image, general, any_access, compute_access);
        vkCmdBindPipeline(commands, compute, pipeline);
        set.bind(commands, compute, layout);
        vkCmdDispatch(commands, 3, 4, 1);
    };

    SCOPED_TRACE("with a layout transition, after which the set stays bound for another dispatch");
    const auto idle = make_compute_pipeline(context, layout, "void main() {}");
    compressor.expect(read_only, [&](VkCommandBuffer commands) {
        dispatch(commands);
        transition(commands, image, read_only, compute_access, fragment_read);
        vkCmdBindPipeline(commands, compute, idle);
        vkCmdDispatch(commands, 1, 1, 1);
    });

    SCOPED_TRACE("in GENERAL, with a global barrier");
    compressor.expect(general, [&](VkCommandBuffer commands) {
        dispatch(commands);
        barrier(commands, compute_access, fragment_read);
    });

    SCOPED_TRACE("with the barrier in the next submission");
    run(context, dispatch);
    compressor.expect(general, [&](VkCommandBuffer commands) { barrier(commands, compute_access, fragment_read); });

    SCOPED_TRACE("pushed, with a synchronization2 event");
    const auto pushed = make_set_layout(context, {descriptors[0].type, descriptors[1].type},
                                        VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT);
    const auto push_layout = make_pipeline_layout(context, {pushed});
    const auto push_pipeline = make_compute_pipeline(context, push_layout, glsl);
    const auto event = create(context, vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
    transition(image, general);
    compressor.expect(general, [&](VkCommandBuffer commands) {
        const VkWriteDescriptorSet writes[] = {descriptors[0].write({}, 0), descriptors[1].write({}, 1)};
        const VkMemoryBarrier2 memory{VK_STRUCTURE_TYPE_MEMORY_BARRIER_2,
                                      nullptr,
                                      compute_access.stages,
                                      compute_access.access,
                                      fragment_read.stages,
                                      fragment_read.access};
        const VkDependencyInfo dependency{VK_STRUCTURE_TYPE_DEPENDENCY_INFO, nullptr, 0, 1, &memory};
        vkCmdBindPipeline(commands, compute, push_pipeline);
        TB_PROC(context, vkCmdPushDescriptorSetKHR)(commands, compute, push_layout, 0, 2, writes);
        vkCmdDispatch(commands, 3, 4, 1);
        vkCmdSetEvent2(commands, event, &dependency);
        vkCmdWaitEvents2(commands, 1, event.address(), &dependency);
    });
}

TEST(BlockViews, WrittenByAComputeShader)
{
    expect_compute_writes_are_decoded({});
}

// Binds and dispatches then go through other hooks.
TEST(BlockViews, WrittenByAComputeShaderWithoutValidation)
{
    expect_compute_writes_are_decoded({{"validate", "false"}});
}

TEST(BlockViews, RenderedTo)
{
    Compressor compressor(shared_context(), VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
    Context &context = compressor.context;
    Image &image = compressor.image;
    const VkImageLayout attached = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL;
    const DescriptorSet set(context, {storage_buffer(compressor.input)});
    const auto layout = make_pipeline_layout(context, {set.layout});

    // The pass itself leaves the image ready to be sampled.
    const VkAttachmentDescription attachment{0,
                                             Compressor::block_format,
                                             VK_SAMPLE_COUNT_1_BIT,
                                             VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                             VK_ATTACHMENT_STORE_OP_STORE,
                                             {},
                                             {},
                                             attached,
                                             read_only};
    const VkAttachmentReference reference{0, attached};
    const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &reference};
    const VkSubpassDependency dependency{0,
                                         VK_SUBPASS_EXTERNAL,
                                         VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                         fragment_read.stages,
                                         VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                         fragment_read.access};
    const auto pass =
        create(context, vkCreateRenderPass, vkDestroyRenderPass,
               {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass, 1, &dependency});
    GraphicsOptions options{.layout = layout,
                            .render_pass = pass,
                            .fragment_glsl = R"(
        layout(binding = 0) readonly buffer Blocks { uvec4 blocks[]; };
        layout(location = 0) out uvec4 block;
        void main() { block = blocks[int(gl_FragCoord.y) * 3 + int(gl_FragCoord.x)]; })",
                            .color_formats = {Compressor::block_format}};
    const auto draw = [&](VkCommandBuffer commands, VkPipeline pipeline) {
        set_viewport(commands, Compressor::level_blocks);
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
        set.bind(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, layout);
        vkCmdDraw(commands, 3, 1, 0, 0);
    };

    const auto pipeline = make_graphics_pipeline(context, options);
    const VkFramebufferAttachmentImageInfo described{VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENT_IMAGE_INFO,
                                                     nullptr,
                                                     Compressor::flags,
                                                     image.info.usage,
                                                     3,
                                                     4,
                                                     1,
                                                     2,
                                                     Compressor::formats};
    const VkFramebufferAttachmentsCreateInfo descriptions{VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO,
                                                          nullptr, 1, &described};
    const VkRenderPassAttachmentBeginInfo given{VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO, nullptr, 1,
                                                compressor.block_view.address()};
    for (const bool is_imageless : {false, true}) {
        SCOPED_TRACE(is_imageless ? "imageless" : "with a framebuffer");
        const auto framebuffer =
            is_imageless ? create(context, vkCreateFramebuffer, vkDestroyFramebuffer,
                                  {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, &descriptions,
                                   VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT, pass, 1, nullptr, 3, 4, 1})
                         : make_framebuffer(context, pass, {compressor.block_view}, Compressor::level_blocks);
        transition(image, read_only);
        compressor.expect(read_only, [&](VkCommandBuffer commands) {
            const VkImageMemoryBarrier into_pass{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                                 nullptr,
                                                 0,
                                                 dependency.srcAccessMask,
                                                 read_only,
                                                 attached,
                                                 VK_QUEUE_FAMILY_IGNORED,
                                                 VK_QUEUE_FAMILY_IGNORED,
                                                 image,
                                                 {VK_IMAGE_ASPECT_COLOR_BIT, 1, 1, 1, 1}};
            const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                              is_imageless ? &given : nullptr,
                                              pass,
                                              framebuffer,
                                              {{}, Compressor::level_blocks}};
            vkCmdPipelineBarrier(commands, fragment_read.stages, dependency.srcStageMask, 0, 0, nullptr, 0, nullptr, 1,
                                 &into_pass);
            vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
            draw(commands, pipeline);
            vkCmdEndRenderPass(commands);
        });
    }

    SCOPED_TRACE("dynamic rendering");
    options.render_pass = VK_NULL_HANDLE;
    const auto dynamic_pipeline = make_graphics_pipeline(context, options);
    compressor.expect(read_only, [&](VkCommandBuffer commands) {
        const VkRenderingAttachmentInfo color{VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO, nullptr,
                                              compressor.block_view, attached};
        const VkRenderingInfo rendering{
            VK_STRUCTURE_TYPE_RENDERING_INFO, nullptr, 0, {{}, Compressor::level_blocks}, 1, 0, 1, &color};
        transition(commands, image, attached);
        vkCmdBeginRendering(commands, &rendering);
        draw(commands, dynamic_pipeline);
        vkCmdEndRendering(commands);
        transition(commands, image, read_only);
    });
}

} // namespace
