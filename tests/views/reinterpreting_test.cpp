// SPDX-License-Identifier: Apache-2.0
// Views that need an image's texels in another form than it stores them.
#include <cstring>

#include "support/test_layer.h"
#include "viewing.h"

using namespace tb_test;

namespace
{

Context &forced_packed()
{
    return shared_context(forced(Driver::lavapipe, "packed"));
}

Bytes fill(Image &image, uint64_t seed = 1)
{
    const Bytes bytes = Random(seed).bytes(image.level_size_bytes());
    upload(image, bytes);
    return bytes;
}

testing::AssertionResult shows_bytes(const View &view, const Texels &seen, const Bytes &bytes)
{
    return shows(view.format, seen, decode(view.format, bytes, view.extent().width));
}

void record_upload(VkCommandBuffer commands, Image &image, const Buffer &staging)
{
    const VkBufferImageCopy region = image.level_region();
    transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    vkCmdCopyBufferToImage(commands, staging, image, image.layout, 1, &region);
    transition(commands, image, read_only);
}

// ANGLE makes such an image for each R8 texture, and both views at once.
TEST(Reinterpreting, AnR8TextureHasAnSrgbView)
{
    for (Context *context : {&shared_context(), &forced_packed()}) {
        Image image = make_image(*context, {VK_FORMAT_R8_UNORM,
                                            attachment_usage | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT,
                                            mutable_format,
                                            {VK_FORMAT_R8_UNORM, VK_FORMAT_R8_SRGB}});
        const View linear(image, VK_FORMAT_R8_UNORM);
        const View srgb(image, VK_FORMAT_R8_SRGB, VK_IMAGE_USAGE_SAMPLED_BIT);
        const Bytes bytes = fill(image);
        EXPECT_TRUE(shows_bytes(linear, linear.sample(), bytes));
        EXPECT_TRUE(shows_bytes(srgb, srgb.sample(), bytes));

        const Drawing drawing(linear, {0.4, 0, 0, 1});
        const Texels drawn = srgb.sample(std::cref(drawing));
        EXPECT_EQ(linear.bytes()[1], 102);
        EXPECT_TRUE(shows_bytes(srgb, drawn, linear.bytes()));
    }
}

TEST(Reinterpreting, WithoutAListAndAfterTheUpload)
{
    for (Context *context : {&shared_context(), &forced_packed()}) {
        Image image = make_image(*context, {VK_FORMAT_R8_UNORM});
        const Bytes bytes = fill(image);
        const View srgb(image, VK_FORMAT_R8_SRGB);
        // No barrier names the image again.
        EXPECT_TRUE(shows_bytes(srgb, srgb.sample(), bytes));
    }
}

TEST(Reinterpreting, ACommandBufferThatIsOlderThanTheViewStillReachesIt)
{
    Context &context = forced_packed();
    Image image = make_image(context, {VK_FORMAT_R8_UNORM});
    const Buffer staging(context, image.level_size_bytes());
    Commands upload_again(context);
    record_upload(upload_again, image, staging);
    upload_again.end();
    const View srgb(image, VK_FORMAT_R8_SRGB);
    for (const uint64_t seed : {1, 2}) {
        staging.write(Random(seed).bytes(staging.size));
        upload_again.submit();
        EXPECT_TRUE(shows_bytes(srgb, srgb.sample(), staging.read()));
    }
}

// Reads the first texel of a view in a compute shader.
class Fetch
{
public:
    static constexpr const char *glsl = R"(
        layout(binding = 0) writeonly buffer Result { float red; };
        layout(binding = 1) uniform sampler2D source;
        void main() { red = texelFetch(source, ivec2(0), 0).r; })";

    explicit Fetch(Context &context)
        : result(context, sizeof(float), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT), sampler(make_sampler(context)),
          set_layout(
              make_set_layout(context, {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER})),
          layout(make_pipeline_layout(context, {set_layout})), pipeline(make_compute_pipeline(context, layout, glsl))
    {
    }

    Buffer result;
    Owned<VkSampler> sampler;
    Owned<VkDescriptorSetLayout> set_layout;
    Owned<VkPipelineLayout> layout;
    Owned<VkPipeline> pipeline;
};

TEST(Reinterpreting, AViewMayBeMadeBetweenTheBarrierAndTheDispatch)
{
    Context &context = forced_packed();
    for (const bool is_secondary : {false, true}) {
        Image image = make_image(context, {VK_FORMAT_R8_UNORM});
        const Buffer staging(context, Bytes(image.level_size_bytes(), 188));
        const Fetch fetch(context);
        Commands commands(context);
        Commands secondary(context, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY});
        record_upload(is_secondary ? secondary : commands, image, staging);
        secondary.end();

        const View srgb(image, VK_FORMAT_R8_SRGB);
        const DescriptorSet set(context, {storage_buffer(fetch.result), sampled_image(srgb.handle, fetch.sampler)});
        vkCmdExecuteCommands(commands, 1, &secondary.handle);
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, fetch.pipeline);
        set.bind(commands, VK_PIPELINE_BIND_POINT_COMPUTE, fetch.layout);
        vkCmdDispatch(commands, 1, 1, 1);
        barrier(commands, any_access, host_read);
        commands.submit();
        EXPECT_NEAR(*fetch.result.as<float>(), 0.503, 0.004);
    }
}

// The conversion after the second upload disturbs what was pushed.
TEST(Reinterpreting, APushedViewIsPushedAgainInItsLayout)
{
    ContextOptions options = forced(Driver::lavapipe, "packed");
    options.device_extensions = {"VK_KHR_push_descriptor"};
    Context &context = shared_context(options);
    Image image = make_image(context, {VK_FORMAT_R8_UNORM});
    fill(image);
    const View srgb(image, VK_FORMAT_R8_SRGB);
    const Buffer staging(context, Bytes(image.level_size_bytes(), 188));
    const Fetch fetch(context);
    const Descriptor descriptors[] = {storage_buffer(fetch.result), sampled_image(srgb.handle, fetch.sampler)};
    const auto pushed = make_set_layout(context, {descriptors[0].type, descriptors[1].type},
                                        VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT);
    const auto layout = make_pipeline_layout(context, {pushed});
    const auto pipeline = make_compute_pipeline(context, layout, Fetch::glsl);
    run(context, [&](VkCommandBuffer commands) {
        const VkWriteDescriptorSet writes[] = {descriptors[0].write({}, 0), descriptors[1].write({}, 1)};
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
        TB_PROC(context, vkCmdPushDescriptorSetKHR)(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 2, writes);
        record_upload(commands, image, staging);
        vkCmdDispatch(commands, 1, 1, 1);
    });
    EXPECT_NEAR(*fetch.result.as<float>(), 0.503, 0.004);
}

TEST(Reinterpreting, ClearsBlitsAndCopiesReachTheView)
{
    Context &context = forced_packed();
    Image image = make_image(context, {VK_FORMAT_R8_UNORM});
    Image other = make_image(context, {VK_FORMAT_R8_UNORM});
    const View srgb(image, VK_FORMAT_R8_SRGB);
    transition(image, general);
    const VkClearColorValue grey{{0.4F}};
    const VkImageSubresourceRange range = image.whole_range();
    const Texels cleared = srgb.sample(
        [&](VkCommandBuffer commands) { vkCmdClearColorImage(commands, image, general, &grey, 1, &range); });
    EXPECT_TRUE(shows_bytes(srgb, cleared, Bytes(image.level_size_bytes(), 102)));

    const Bytes blitted = fill(other, 2);
    blit(other, image);
    EXPECT_TRUE(shows_bytes(srgb, srgb.sample(), blitted));
    const Bytes copied = fill(other, 3);
    copy_image(other, image, VK_IMAGE_ASPECT_COLOR_BIT);
    EXPECT_TRUE(shows_bytes(srgb, srgb.sample(), copied));
}

TEST(Reinterpreting, HostCopiesReachTheViewVk14)
{
    Context &context = forced_vk14();
    Image image = make_image(context, {VK_FORMAT_R8_UNORM, readable_texture_usage | VK_IMAGE_USAGE_HOST_TRANSFER_BIT});
    const View srgb(image, VK_FORMAT_R8_SRGB);
    const VkHostImageLayoutTransitionInfo change{VK_STRUCTURE_TYPE_HOST_IMAGE_LAYOUT_TRANSITION_INFO,
                                                 nullptr,
                                                 image,
                                                 image.layout,
                                                 general,
                                                 image.whole_range()};
    TB_CHECK(TB_PROC(context, vkTransitionImageLayout)(context.device, 1, &change));
    image.layout = general;
    for (const uint64_t seed : {1, 2}) {
        const Bytes bytes = Random(seed).bytes(image.level_size_bytes());
        const VkMemoryToImageCopy region{.sType = VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY,
                                         .pHostPointer = bytes.data(),
                                         .imageSubresource = image.level_region().imageSubresource,
                                         .imageExtent = image.extent()};
        const VkCopyMemoryToImageInfo copy{
            VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, nullptr, 0, image, general, 1, &region};
        TB_CHECK(TB_PROC(context, vkCopyMemoryToImage)(context.device, &copy));
        EXPECT_TRUE(shows_bytes(srgb, srgb.sample(), bytes));
    }
}

void expect_drawn(Context &context, const Shape &shape, VkFormat as, const Texel &color, const Bytes &texel)
{
    for (const Pass pass : {Pass::dynamic, Pass::object}) {
        Image image = make_image(context, shape);
        Bytes expected(image.level_size_bytes(), 0x55);
        upload(image, expected);
        const View view(image, as);
        const Drawing drawing(view, color, pass);
        run(context, std::cref(drawing));
        for (size_t i = 0; i < expected.size() / texel.size(); i++)
            if (i % view.extent().width)
                std::memcpy(&expected[i * texel.size()], texel.data(), texel.size());
        EXPECT_TRUE(bytes_match(view.bytes(), expected));
        EXPECT_TRUE(shows_bytes(view, view.sample(), expected));
    }
}

// 1, 1/4 and 1/2 are 256, 64 and 128 times 2^(16 - 15 - 9).
Bytes shared_exponent_texel()
{
    return bytes_of(std::vector<uint32_t>{256U | 64U << 9 | 128U << 18 | 16U << 27});
}

TEST(Reinterpreting, ExtendedUsageIsDrawnToInItsOwnFormat)
{
    const VkFormat shared = VK_FORMAT_E5B9G9R9_UFLOAT_PACK32;
    expect_drawn(shared_context(), {shared, attachment_usage, extended_usage}, shared, {1, 0.25, 0.5, 1},
                 shared_exponent_texel());
    expect_drawn(shared_context({.driver = Driver::swiftshader}),
                 {VK_FORMAT_R8G8_SRGB, attachment_usage, extended_usage}, VK_FORMAT_R8G8_SRGB, {1, 0.25, 0.5, 1},
                 {255, 137});
}

TEST(Reinterpreting, ANativeImageIsDrawnToInAnEmulatedFormat)
{
    expect_drawn(shared_context(), {VK_FORMAT_R32_UINT, attachment_usage}, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32,
                 {1, 0.25, 0.5, 1}, shared_exponent_texel());
}

TEST(Reinterpreting, AnEmulatedImageIsDrawnToInANativeFormat)
{
    for (Context *context : {&shared_context(), &forced_packed()})
        expect_drawn(*context, {VK_FORMAT_R8_SRGB, attachment_usage}, VK_FORMAT_R8_UNORM, {0.4, 0, 0, 1}, {102});
}

// The image is resolved in its own format, and so must have got the samples that were drawn in the other.
TEST(Reinterpreting, SamplesAreConverted)
{
    Context &context = forced_packed();
    const VkFormat unorm = VK_FORMAT_R8G8B8A8_UNORM;
    const VkFormat ten_bits = VK_FORMAT_A2R10G10B10_UNORM_PACK32;
    for (const auto &[own, other] : {std::pair{unorm, ten_bits}, {ten_bits, unorm}}) {
        SCOPED_TRACE(format_name(own));
        Image image = make_image(context, {.format = own, .usage = attachment_usage, .samples = VK_SAMPLE_COUNT_4_BIT});
        Image resolved = make_image(context, {own});
        const View own_view(image, own), other_view(image, other);
        const Drawing drawing(other_view, {1, 0, 0, 1});
        run(context, [&](VkCommandBuffer commands) {
            const VkClearColorValue green{{0, 1, 0, 0}};
            const VkImageSubresourceRange range = image.whole_range();
            const VkImageSubresourceLayers layers = image.level_region().imageSubresource;
            const VkImageResolve region{layers, {}, layers, {}, image.extent()};
            transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdClearColorImage(commands, image, image.layout, &green, 1, &range);
            drawing(commands);
            transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
            transition(commands, resolved, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdResolveImage(commands, image, image.layout, resolved, resolved.layout, 1, &region);
        });
        const uint32_t width = image.extent().width;
        std::vector<uint32_t> expected(size_t{width} * image.extent().height, other == unorm ? 0xff0000ff : 0xfff00000);
        for (size_t i = 0; i < expected.size(); i += width)
            expected[i] = own == unorm ? 0xff00 : 0xffc00;
        EXPECT_TRUE(bytes_match(download(resolved), bytes_of(expected)));
    }
}

TEST(Reinterpreting, SamplesAreStoredTo)
{
    Context &context = forced_packed();
    const Shape shape{.format = VK_FORMAT_A2R10G10B10_UNORM_PACK32,
                      .usage = attachment_usage | storage_usage,
                      .flags = extended_usage,
                      .samples = VK_SAMPLE_COUNT_4_BIT};
    ASSERT_TRUE(is_allowed(context, shape));
    Image image = make_image(context, shape);
    const View words(image, VK_FORMAT_R32_UINT, VK_IMAGE_USAGE_STORAGE_BIT);
    const View own(image, shape.format, VK_IMAGE_USAGE_SAMPLED_BIT);
    const Buffer result(context, 4 * sizeof(float), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
    const auto sampler = make_sampler(context);
    const DescriptorSet set(
        context, {storage_image(words.handle), sampled_image(own.handle, sampler, general), storage_buffer(result)});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto store = make_compute_pipeline(context, layout, R"(
        layout(binding = 0, r32ui) uniform writeonly uimage2DMS words;
        void main() { imageStore(words, ivec2(2), int(gl_WorkGroupID.x), uvec4(gl_WorkGroupID.x * 341 << 20)); })");
    const auto fetch = make_compute_pipeline(context, layout, R"(
        layout(binding = 1) uniform sampler2DMS texels;
        layout(binding = 2) writeonly buffer Result { float reds[]; };
        void main() { reds[gl_WorkGroupID.x] = texelFetch(texels, ivec2(2), int(gl_WorkGroupID.x)).r; })");
    run(context, [&](VkCommandBuffer commands) {
        transition(commands, image, general, any_access, compute_access);
        set.bind(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout);
        for (VkPipeline pipeline : {store.get(), fetch.get()}) {
            vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
            vkCmdDispatch(commands, 4, 1, 1);
            barrier(commands, compute_access, compute_access);
        }
    });
    for (int i = 0; i < 4; i++)
        EXPECT_NEAR(result.as<float>()[i], i / 3.0, 1e-4);
}

TEST(Reinterpreting, AnInputAttachmentShowsTheImagesBytes)
{
    Context &context = forced_packed();
    Canvas canvas(context, VK_FORMAT_R8_UNORM);
    VkImageCreateInfo info = canvas.image.info;
    info.flags = mutable_format;
    info.usage |= VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT;
    canvas.view.reset();
    canvas.image = Image(context, info);
    const Bytes bytes = fill(canvas.image);
    // From here on the canvas stands for its view.
    canvas.image.info.format = VK_FORMAT_R8_SRGB;
    canvas.view = make_view(canvas.image);
    EXPECT_TRUE(shows(VK_FORMAT_R8_SRGB, load_as_input(canvas), decode(VK_FORMAT_R8_SRGB, bytes, canvas_size.width)));
}

TEST(Reinterpreting, AFirstViewWithinARenderPassIsWarnedOf)
{
    Context &context = forced_packed();
    Image image = make_image(context, {VK_FORMAT_R8_UNORM});
    const Buffer staging(context, Bytes(image.level_size_bytes(), 188));
    const Canvas canvas(context, VK_FORMAT_R8G8B8A8_UNORM);
    const Fetch fetch(context);
    Commands commands(context);
    record_upload(commands, image, staging);
    canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_CLEAR));
    const View srgb(image, VK_FORMAT_R8_SRGB);
    const DescriptorSet set(context, {storage_buffer(fetch.result), sampled_image(srgb.handle, fetch.sampler)});
    set.bind(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, fetch.layout);
    vkCmdEndRendering(commands);
    commands.submit();
    EXPECT_EQ(ids(context.messages.take()), Strings{"texelbridge-unsupported-view"});
    EXPECT_TRUE(shows_bytes(srgb, srgb.sample(), staging.read()));
}

// The layer does not see which views such a set has.
TEST(Reinterpreting, ASetThatIsUpdatedAfterItIsBoundFindsTheViewFilledVk14)
{
    Context context(forced(Driver::lavapipe, "packed"));
    Image image = make_image(context, {VK_FORMAT_R8_UNORM});
    upload(image, Bytes(image.level_size_bytes(), 188));
    Fetch fetch(context);
    const VkDescriptorSetLayoutBinding bindings[] = {
        {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL},
        {1, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_ALL}};
    const VkDescriptorBindingFlags late[] = {VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT,
                                             VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT};
    const VkDescriptorSetLayoutBindingFlagsCreateInfo flags{
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, nullptr, 2, late};
    const auto set_layout = create(context, vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                                   {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, &flags,
                                    VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT, 2, bindings});
    const VkDescriptorPoolSize sizes[] = {{bindings[0].descriptorType, 1}, {bindings[1].descriptorType, 1}};
    const auto pool = create(context, vkCreateDescriptorPool, vkDestroyDescriptorPool,
                             {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr,
                              VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT, 1, 2, sizes});
    const VkDescriptorSetAllocateInfo allocation{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, pool, 1,
                                                 set_layout.address()};
    VkDescriptorSet set;
    TB_CHECK(vkAllocateDescriptorSets(context.device, &allocation, &set));
    const auto layout = make_pipeline_layout(context, {set_layout});
    const auto pipeline = make_compute_pipeline(context, layout, Fetch::glsl);

    Commands commands(context);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0, nullptr);
    vkCmdDispatch(commands, 1, 1, 1);
    barrier(commands, any_access, host_read);
    commands.end();
    const View srgb(image, VK_FORMAT_R8_SRGB);
    const Descriptor descriptors[] = {storage_buffer(fetch.result), sampled_image(srgb.handle, fetch.sampler)};
    const VkWriteDescriptorSet writes[] = {descriptors[0].write(set, 0), descriptors[1].write(set, 1)};
    vkUpdateDescriptorSets(context.device, 2, writes, 0, nullptr);
    commands.submit();
    EXPECT_NEAR(*fetch.result.as<float>(), 0.503, 0.004);
}

TEST(Reinterpreting, CustomBorderColorsKeepTheirChannels)
{
    ContextOptions options = forced(Driver::lavapipe, "packed");
    options.device_extensions = {"VK_EXT_custom_border_color"};
    Context &context = shared_context(options);
    const VkFormat format = VK_FORMAT_B4G4R4A4_UNORM_PACK16;
    const VkSamplerCustomBorderColorCreateInfoEXT red{
        VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT, nullptr, {{1, 0, 0, 1}}, format};
    VkSamplerCreateInfo info = sampler_info();
    info.pNext = &red;
    info.addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
    info.borderColor = VK_BORDER_COLOR_FLOAT_CUSTOM_EXT;
    const auto sampler = make_sampler(context, info);
    for (const VkFormat own : {format, VK_FORMAT_R16_UINT}) {
        Image image = make_image(context, {own});
        fill(image);
        const View view(image, format);
        EXPECT_TRUE(texels_match(view.sample({}, {.sampler = sampler, .offset_texels = {100, 0}}),
                                 Texels(view.extent().width, view.extent().height, {1, 0, 0, 1})));
    }
}

TEST(Reinterpreting, ImagesWithoutSuchViewsCostNoMemoryAndNoWork)
{
    const auto below = std::make_shared<TestLayer>();
    ContextOptions options = forced(Driver::lavapipe, "packed");
    options.test_layer = below;
    Context context(options);
    for (const Shape &shape :
         {Shape{VK_FORMAT_R32_UINT, attachment_usage | storage_usage, extended_usage},
          {VK_FORMAT_R8_UNORM, attachment_usage},
          {VK_FORMAT_R8_UNORM, attachment_usage, mutable_format, {VK_FORMAT_R8_UNORM, VK_FORMAT_R8_SRGB}}}) {
        Image image = make_image(context, shape);
        EXPECT_EQ(image.memory_requirements().size,
                  make_image(shared_context(native(Driver::lavapipe)), shape).memory_requirements().size);
        const View own(image, shape.format);
        const Drawing drawing(own, {1, 0, 0, 1});
        const Buffer staging(context, image.level_size_bytes());
        below->record("vk*");
        below->take_calls();
        run(context, [&](VkCommandBuffer commands) {
            record_upload(commands, image, staging);
            drawing(commands);
        });
        std::map<std::string, int> counts;
        for (const Call &call : below->take_calls())
            counts[call.name]++;
        EXPECT_EQ(counts["vkCmdPipelineBarrier"], 4);
        EXPECT_EQ(counts["vkQueueSubmit"], 1);
        EXPECT_EQ(counts["vkCmdDispatch"] + counts["vkCmdCopyImageToBuffer"], 0);
        EXPECT_EQ(below->live_objects()["Image"], 1);
        EXPECT_EQ(below->memory_use().count, 2U);
    }
}

} // namespace
