// SPDX-License-Identifier: Apache-2.0
// Walks every emulated format and uses every feature that the layer advertises for it.
#include <cmath>
#include <cstring>

#include "../extensions/addresses.h"
#include "drawing.h"

using namespace tb_test;

namespace
{

constexpr VkExtent3D picture_size{16, 16, 1};

struct Picture {
    Bytes bytes;
    Texels texels;
};

// Blocks of one colour each: the specification's "void-extent blocks".
Picture astc_picture(const FormatFacts &facts, Bytes blocks)
{
    for (size_t at = 0; at < blocks.size(); at += facts.block_bytes)
        std::memcpy(&blocks[at], "\xFC\xFD\xFF\xFF\xFF\xFF\xFF\xFF", 8);
    const VkExtent3D block = facts.block_texels;
    const uint32_t width_blocks = (picture_size.width + block.width - 1) / block.width;
    Texels texels(picture_size.width, picture_size.height);
    for (size_t i = 0; i < texels.values.size(); i++) {
        const size_t index = i / texels.width / block.height * width_blocks + i % texels.width / block.width;
        for (size_t channel = 0; channel < 4; channel++)
            texels.values[i][channel] = blocks[index * 16 + 9 + channel * 2] / 255.0;
    }
    return {blocks, facts.srgb ? srgb_to_linear(texels) : texels};
}

// Every word is the same, and blends from opaque green to opaque magenta.
Picture pvrtc_picture(const FormatFacts &facts, size_t size_bytes)
{
    constexpr uint32_t modulation = 0x1B6C93E4;
    const uint32_t colors = facts.name[5] == '1' ? 0xFC1F83E0 : 0xFC1F03E0;
    const uint32_t width = facts.block_texels.width;
    Texels texels(picture_size.width, picture_size.height);
    for (size_t i = 0; i < texels.values.size(); i++) {
        const size_t index = i / texels.width % 4 * width + i % width;
        const double weight =
            width == 8 ? modulation >> index & 1 : std::array{0, 3, 5, 8}[modulation >> index * 2 & 3] / 8.0;
        texels.values[i] = {weight, 1 - weight, weight, 1};
    }
    return {bytes_of(std::vector(size_bytes / 8, uint64_t{colors} << 32 | modulation)),
            facts.srgb ? srgb_to_linear(texels) : texels};
}

// The decoders' own tests compare exactly, and on every kind of block.
Picture picture_of(VkFormat format)
{
    const FormatFacts facts = format_facts(format);
    if (!facts.compressed) {
        const Bytes bytes = tame_texels(format, picture_size.width * picture_size.height);
        return {bytes, decode(format, bytes, picture_size.width)};
    }
    Bytes blocks = Random(format).bytes(size_bytes(format, picture_size));
    if (facts.name.rfind("ASTC", 0) == 0)
        return astc_picture(facts, blocks);
    if (facts.name.rfind("PVRTC", 0) == 0)
        return pvrtc_picture(facts, blocks.size());
    // Noise would be huge as BC6H, so its endpoints are dark.
    for (size_t at = 0; facts.name.rfind("BC6H", 0) == 0 && at < blocks.size(); at += facts.block_bytes)
        std::memcpy(&blocks[at], "\x03\x1E\x64\x90\x01\x05\x18\x40", 8);
    Image image(shared_context(native(Driver::swiftshader)), image_info(format, picture_size));
    upload(image, blocks);
    return {blocks, sample(image)};
}

// An image with known contents.
struct Subject : Picture {
    Context &context;
    VkFormat format;
    FormatFacts facts = format_facts(format);
    VkImageAspectFlags aspect = first_aspect(format);
    Image image{context, image_info(format, picture_size, readable_texture_usage)};
    double tolerance = facts.compressed ? unorm8_steps(facts.srgb ? 5 : 2) : step_of(format);

    Subject(Context &owner, VkFormat tested) : Picture(picture_of(tested)), context(owner), format(tested)
    {
        upload(image, bytes, 0, aspect);
    }

    VkFormat wide_format() const
    {
        return std::array{VK_FORMAT_R32G32B32A32_SFLOAT, VK_FORMAT_R32G32B32A32_UINT,
                          VK_FORMAT_R32G32B32A32_SINT}[int(facts.sampled_type)];
    }

    // A channel of that format.
    uint32_t word_of(double value) const
    {
        const VkClearColorValue as_float{{float(value)}};
        return facts.sampled_type == SampledType::floating ? as_float.uint32[0] : uint32_t(int64_t(value));
    }

    // Each texel combined with its right neighbour.
    void expect_filtered(const VkSamplerCreateInfo &info, double (*combine)(double, double))
    {
        Texels expected = texels;
        for (uint32_t i = 0; i < texels.values.size(); i++) {
            const Texel &right = texels.values[i + ((i + 1) % texels.width != 0)];
            for (size_t channel = 0; channel < 4; channel++)
                expected.values[i][channel] = combine(texels.values[i][channel], right[channel]);
        }
        const auto sampler = make_sampler(context, info);
        EXPECT_TRUE(texels_match(sample(image, {.sampler = sampler, .offset_texels = {0.5, 0}}), expected,
                                 unorm8_steps(facts.compressed ? 5 : 3)));
    }
};

void use_sampling(Subject &subject)
{
    const double tolerance =
        subject.facts.compressed ? subject.tolerance : std::min(subject.tolerance, unorm8_steps(1));
    EXPECT_TRUE(texels_match(sample(subject.image), subject.texels, tolerance + 1e-7));
}

void use_linear_filter(Subject &subject)
{
    subject.expect_filtered(sampler_info(VK_FILTER_LINEAR), [](double a, double b) { return (a + b) / 2; });
}

void use_minmax_filter(Subject &subject)
{
    const VkSamplerReductionModeCreateInfo reduction{VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO, nullptr,
                                                     VK_SAMPLER_REDUCTION_MODE_MIN};
    VkSamplerCreateInfo info = sampler_info(VK_FILTER_LINEAR);
    info.pNext = &reduction;
    subject.expect_filtered(info, [](double a, double b) { return std::min(a, b); });
}

void use_comparison(Subject &subject)
{
    VkSamplerCreateInfo info = sampler_info();
    info.compareEnable = VK_TRUE;
    info.compareOp = VK_COMPARE_OP_LESS;
    Texels expected = subject.texels.crop({{}, canvas_size});
    for (Texel &texel : expected.values)
        texel.fill(texel[0] > 0.5);
    EXPECT_TRUE(
        texels_match(evaluate(subject.image, info, "sampler2DShadow", "texture(source, vec3(uv / 4, 0.5))"), expected));
}

void use_transfers(Subject &subject)
{
    Image copy(subject.context, subject.image.info);
    copy_image(subject.image, copy, subject.aspect);
    EXPECT_TRUE(bytes_match(download(copy, 0, subject.aspect), subject.bytes));
}

void use_host_transfers(Subject &subject)
{
    const Context &context = subject.context;
    Image image(subject.context,
                image_info(subject.format, picture_size, VK_IMAGE_USAGE_HOST_TRANSFER_BIT | readable_texture_usage));
    transition(image, VK_IMAGE_LAYOUT_GENERAL);
    const VkMemoryToImageCopy region{VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY,
                                     nullptr,
                                     subject.bytes.data(),
                                     0,
                                     0,
                                     {subject.aspect, 0, 0, 1},
                                     {},
                                     picture_size};
    const VkCopyMemoryToImageInfo info{
        VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, nullptr, 0, image, image.layout, 1, &region};
    TB_CHECK(TB_PROC(context, vkCopyMemoryToImage)(context.device, &info));
    EXPECT_TRUE(texels_match(sample(image), sample(subject.image)));

    Bytes returned(subject.bytes.size());
    const VkImageToMemoryCopy back{VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY,
                                   nullptr,
                                   returned.data(),
                                   0,
                                   0,
                                   region.imageSubresource,
                                   {},
                                   picture_size};
    const VkCopyImageToMemoryInfo back_info{
        VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO, nullptr, 0, image, image.layout, 1, &back};
    TB_CHECK(TB_PROC(context, vkCopyImageToMemory)(context.device, &back_info));
    EXPECT_TRUE(bytes_match(returned, subject.bytes));
}

void use_indirect_copy(Subject &subject)
{
    Context &context = subject.context;
    Image image(context, image_info(subject.format, picture_size, readable_texture_usage));
    const AddressBuffer source(context, subject.bytes);
    const VkImageSubresourceLayers layers{subject.aspect, 0, 0, 1};
    const VkCopyMemoryToImageIndirectCommandKHR command{source.address, 0, 0, layers, {}, picture_size};
    const AddressBuffer indirect(context, bytes_of(std::vector{command}), VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT);
    run(context, [&](VkCommandBuffer commands) {
        transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        const VkCopyMemoryToImageIndirectInfoKHR copy{VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INDIRECT_INFO_KHR,
                                                      nullptr,
                                                      0,
                                                      1,
                                                      {indirect.address, sizeof command, sizeof command},
                                                      image,
                                                      image.layout,
                                                      &layers};
        TB_PROC(context, vkCmdCopyMemoryToImageIndirectKHR)(commands, &copy);
    });
    EXPECT_TRUE(bytes_match(download(image, 0, subject.aspect), subject.bytes));
}

void use_blit_source(Subject &subject)
{
    const bool is_color = subject.aspect == VK_IMAGE_ASPECT_COLOR_BIT;
    if (!is_color && !(optimal_features(subject.context, subject.format) & VK_FORMAT_FEATURE_2_BLIT_DST_BIT))
        return; // depth can only be blitted to its own format
    Image target(subject.context,
                 image_info(is_color ? subject.wide_format() : subject.format, picture_size, readable_texture_usage));
    blit(subject.image, target);
    EXPECT_TRUE(texels_match(read_back(target), subject.texels, subject.tolerance));
}

void use_blit_destination(Subject &subject)
{
    if (subject.aspect != VK_IMAGE_ASPECT_COLOR_BIT)
        return use_blit_source(subject);
    // The channels that the format lacks hold something else.
    const Texel absent = as_stored(subject.format, {2, 2, 2, 2});
    Bytes bytes;
    for (const Texel &texel : subject.texels.values) {
        for (size_t i = 0; i < 4; i++) {
            const double value = absent[i] == 2 ? texel[i] : 1 - texel[i];
            const uint32_t word = subject.word_of(value);
            bytes.insert(bytes.end(), reinterpret_cast<const uint8_t *>(&word),
                         reinterpret_cast<const uint8_t *>(&word + 1));
        }
    }
    Image source(subject.context, image_info(subject.wide_format(), picture_size, readable_texture_usage));
    Image target(subject.context, subject.image.info);
    upload(source, bytes);
    blit(source, target);
    EXPECT_TRUE(texels_match(read_back(target), subject.texels, subject.tolerance));
}

// Clears to the first colour, draws the second over the left half, and checks both.
void expect_drawn(Subject &subject, Texel cleared, Texel drawn, Texel result, VkPipelineColorBlendAttachmentState blend)
{
    Canvas canvas(subject.context, subject.format);
    VkClearValue clear{};
    for (size_t i = 0; i < 4; i++)
        clear.color.uint32[i] = subject.word_of(cleared[i]);
    const auto pipeline = make_graphics_pipeline(subject.context, {.layout = empty_layout(subject.context),
                                                                   .fragment_glsl = writes(subject.format, drawn),
                                                                   .color_formats = {subject.format},
                                                                   .blend = blend});
    run(subject.context, [&](VkCommandBuffer commands) {
        canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_CLEAR, clear));
        set_viewport(commands, {canvas_size.width / 2, canvas_size.height});
        draw(commands, pipeline);
        vkCmdEndRendering(commands);
    });
    Texels expected(canvas_size.width, canvas_size.height);
    for (size_t i = 0; i < expected.values.size(); i++)
        expected.values[i] =
            as_stored(subject.format, i % canvas_size.width < canvas_size.width / 2 ? result : cleared);
    EXPECT_TRUE(texels_match(read_back(canvas.image), expected, subject.tolerance));
    EXPECT_TRUE(texels_match(sample(canvas.image), expected, subject.tolerance));
}

void use_color_attachment(Subject &subject)
{
    const bool is_float = subject.facts.sampled_type == SampledType::floating;
    const Texel drawn = is_float ? Texel{0.8, 0.6, 0.2, 0} : Texel{100, 7, 50, 0};
    expect_drawn(subject, is_float ? Texel{0.2, 0.4, 0.6, 1} : Texel{1, 2, 3, 1}, drawn, drawn,
                 {.colorWriteMask = 0xf});
}

void use_blending(Subject &subject)
{
    const Texel cleared{0.2, 0.4, 0.6, 0};
    const Texel drawn{0.8, 0.6, 0.2, 1};
    const bool has_alpha = as_stored(subject.format, cleared)[3] == 0;
    expect_drawn(subject, cleared, drawn, has_alpha ? Texel{0.2, 0.4, 0.6, 1} : drawn, by_destination_alpha);
}

void use_depth_attachment(Subject &subject)
{
    Canvas canvas(subject.context, subject.format);
    // Without depth in the format, the depth test must have no effect.
    const bool has_depth = subject.aspect == VK_IMAGE_ASPECT_DEPTH_BIT;
    const auto edit = [&](VkGraphicsPipelineCreateInfo &info) {
        auto &state = const_cast<VkPipelineDepthStencilStateCreateInfo &>(*info.pDepthStencilState);
        state.depthCompareOp = has_depth ? VK_COMPARE_OP_LESS : VK_COMPARE_OP_NEVER;
        state.stencilTestEnable = VK_TRUE;
        state.front = state.back = {
            .passOp = VK_STENCIL_OP_INCREMENT_AND_CLAMP, .compareOp = VK_COMPARE_OP_ALWAYS, .writeMask = 255};
    };
    const auto pipeline = make_graphics_pipeline(subject.context, {.layout = empty_layout(subject.context),
                                                                   .vertex_glsl = at_depth(0.25),
                                                                   .color_formats = {},
                                                                   .depth_format = subject.format,
                                                                   .edit = edit});
    run(subject.context, [&](VkCommandBuffer commands) {
        canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_CLEAR, {.depthStencil = {0.75, 41}}));
        draw(commands, pipeline);
        vkCmdEndRendering(commands);
    });
    if (has_depth) {
        EXPECT_TRUE(texels_match(read_back(canvas.image), Texels(4, 4, {0.25, 0, 0, 1}), subject.tolerance));
    }
    if (subject.facts.aspects & VK_IMAGE_ASPECT_STENCIL_BIT) {
        EXPECT_TRUE(texels_match(read_back(canvas.image, VK_IMAGE_ASPECT_STENCIL_BIT), Texels(4, 4, {42, 0, 0, 1})));
    }
}

const std::pair<VkFormatFeatureFlags2, void (*)(Subject &)> uses[] = {
    {VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT, use_sampling},
    {VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT, use_linear_filter},
    {VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_MINMAX_BIT, use_minmax_filter},
    {VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT, use_comparison},
    {VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT | VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT, use_transfers},
    {VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT, use_host_transfers},
    {VK_FORMAT_FEATURE_2_COPY_IMAGE_INDIRECT_DST_BIT_KHR, use_indirect_copy},
    {VK_FORMAT_FEATURE_2_BLIT_SRC_BIT, use_blit_source},
    {VK_FORMAT_FEATURE_2_BLIT_DST_BIT, use_blit_destination},
    {VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT, use_color_attachment},
    {VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT, use_blending},
    {VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT, use_depth_attachment},
};

void use_features(Context &context, VkFormat format, VkFormatFeatureFlags2 features)
{
    SCOPED_TRACE(format_name(format));
    Subject subject(context, format);
    for (const auto &[bits, use] : uses) {
        SCOPED_TRACE("feature " + std::to_string(bits));
        if (features & bits)
            use(subject);
        features &= ~bits;
    }
    EXPECT_EQ(features, 0u) << "advertised, but not tested";
}

void walk(Context &context, const std::vector<VkFormat> &formats)
{
    for (const VkFormat format : formats) {
        const VkFormatFeatureFlags2 features = optimal_features(context, format);
        EXPECT_NE(features, 0u) << format_name(format);
        use_features(context, format, features);
    }
}

TEST(EveryFeatureVk14, OfUncompressedFormatsNoSanitize)
{
    ContextOptions options = forced_vk14().options;
    options.device_extensions.push_back(VK_KHR_COPY_MEMORY_INDIRECT_EXTENSION_NAME);
    walk(shared_context(options), uncompressed_formats());
}

TEST(EveryFeatureVk14, OfCompressedFormatsNoSanitize)
{
    // Khronos validation is slow over so many decoders, and their own tests have it.
    ContextOptions options = forced_vk14().options;
    options.khronos = Khronos::off;
    options.device_extensions = {VK_IMG_FORMAT_PVRTC_EXTENSION_NAME, VK_KHR_COPY_MEMORY_INDIRECT_EXTENSION_NAME};
    walk(shared_context(options), compressed_formats());
}

// Its other gaps are numeric types of these.
TEST(EveryFeatureHostOnly, OfFormatsThatSwiftShaderLacks)
{
    Context &context = shared_context({.driver = Driver::swiftshader});
    for (const VkFormat format :
         {VK_FORMAT_R8G8B8_SRGB, VK_FORMAT_R32G32B32_SFLOAT, VK_FORMAT_B8G8R8A8_SINT, VK_FORMAT_D16_UNORM_S8_UINT,
          VK_FORMAT_D24_UNORM_S8_UINT, VK_FORMAT_X8_D24_UNORM_PACK32}) {
        EXPECT_EQ(optimal_features(shared_context(native(Driver::swiftshader)), format), 0u) << format_name(format);
        EXPECT_NE(optimal_features(context, format), 0u) << format_name(format);
        // The validation here is too old for host copies.
        use_features(context, format, optimal_features(context, format) & ~VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT);
    }
}

// The images here are native, or substituted, or both in turn, as each use needs.
TEST(EveryFeatureHostOnly, ThatIsAddedToANativeFormat)
{
    for (const Driver driver : {Driver::lavapipe, Driver::swiftshader}) {
        Context &context = shared_context({.driver = driver});
        uint32_t count = 0;
        for (const VkFormat format : uncompressed_formats()) {
            const VkFormatFeatureFlags2 own =
                is_known_everywhere(format) ? optimal_features(shared_context(native(driver)), format) : 0;
            const VkFormatFeatureFlags2 reported = optimal_features(context, format);
            EXPECT_EQ(own & ~reported, 0u) << format_name(format);
            if (own && reported != own) {
                use_features(context, format, reported & ~own);
                count++;
            }
        }
        EXPECT_GE(count, 2u);
    }
}

// A driver that only samples and copies these. Textures stay its own, and meet the substituted attachments.
TEST(EveryFeatureHostOnly, OfFormatsThatTheDriverCannotRenderTo)
{
    const VkFormat formats[] = {VK_FORMAT_A2R10G10B10_UNORM_PACK32, VK_FORMAT_B10G11R11_UFLOAT_PACK32,
                                VK_FORMAT_X8_D24_UNORM_PACK32, VK_FORMAT_S8_UINT};
    constexpr VkFormatFeatureFlags2 attachment = VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT |
                                                 VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT |
                                                 VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT;
    constexpr VkFormatFeatureFlags2 removed =
        attachment | VK_FORMAT_FEATURE_2_BLIT_SRC_BIT | VK_FORMAT_FEATURE_2_BLIT_DST_BIT;
    const auto below = std::make_shared<TestLayer>();
    for (const VkFormat format : formats)
        below->remove_format_features(format, Use::any, removed);
    Context context({.test_layer = below});
    for (const VkFormat format : formats) {
        SCOPED_TRACE(format_name(format));
        const VkFormatFeatureFlags2 added = optimal_features(context, format) & removed;
        ASSERT_EQ(optimal_features(shared_context(native(Driver::lavapipe)), format) & removed & ~added, 0u);
        use_features(context, format, added);

        const Bytes bytes = tame_texels(format, 16);
        for (const bool is_blitted : {false, true}) {
            Image first(context, image_info(format, {4, 4, 1}, readable_texture_usage));
            Image last(context, first.info);
            Canvas canvas(context, format);
            upload(first, bytes);
            for (const auto &[from, to] : {std::pair{&first, &canvas.image}, {&canvas.image, &last}}) {
                if (is_blitted)
                    blit(*from, *to);
                else
                    copy_image(*from, *to, first_aspect(format));
            }
            EXPECT_TRUE(bytes_match(download(last), bytes)) << (is_blitted ? "blitted" : "copied");
        }
    }
}

} // namespace
