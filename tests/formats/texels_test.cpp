// SPDX-License-Identifier: Apache-2.0
// What is stored in uncompressed emulated images, and how copies, views and samplers see it.
#include <cstring>
#include <numeric>

#include "drawing.h"

using namespace tb_test;

namespace
{

constexpr VkImageUsageFlags attachment_usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;

// Every value of a texel of up to 16 bits. Wider ones are noise, after every value of each pair of bytes in turn.
Bytes telling_texels(size_t texel_bytes)
{
    constexpr size_t count = 65536;
    Bytes bytes = Random(texel_bytes).bytes(count * texel_bytes);
    for (size_t i = 0; i < count; i++)
        std::memcpy(&bytes[i * texel_bytes], &i, std::min<size_t>(texel_bytes, 2));
    // The signed minimum, and NaNs with payloads, at every width.
    for (size_t i = 0; texel_bytes > 2 && i < 64; i++) {
        const uint32_t word = std::array{0x80000000u, 0x7F800001u, 0xFFC12345u, 0xA0080200u}[i / 16];
        std::memcpy(&bytes[i * 4], &word, sizeof word);
    }
    return bytes;
}

void expect_every_value(Context &context, VkFormat format)
{
    SCOPED_TRACE(format_name(format));
    const FormatFacts facts = format_facts(format);
    const Bytes bytes = telling_texels(facts.block_bytes);
    // Of the wider formats, all texels are read back and the first are sampled.
    const uint32_t rows = facts.block_bytes == 1 ? 1 : facts.block_bytes == 2 ? 256 : 4;
    const auto encoded = [&](const Texels &texels) { return facts.srgb ? linear_to_srgb(texels) : texels; };
    const Texels expected =
        encoded(decode(format, {bytes.data(), &bytes[size_t{rows} * 256 * facts.block_bytes]}, 256));
    // An attachment is always converted, and a mutable image is seen through a swizzle if it can be.
    for (const bool is_mutable : {false, true}) {
        VkImageCreateInfo info =
            image_info(format, {256, 256, 1}, readable_texture_usage | (is_mutable ? 0 : attachment_usage));
        info.flags = is_mutable ? VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT : 0;
        Image image(context, info);
        upload(image, bytes);
        EXPECT_TRUE(download(image) == bytes);
        EXPECT_TRUE(texels_match(encoded(sample(image, {.region = {{{}, {256, rows}}}})), expected, unorm8_steps(0.5)));
    }
}

TEST(TexelsVk14, EveryValueComesBackAndMeansWhatTheSpecificationSaysNoSanitize)
{
    for (const VkFormat format : uncompressed_formats()) {
        if (first_aspect(format) == VK_IMAGE_ASPECT_COLOR_BIT)
            expect_every_value(forced_vk14(), format);
    }
}

// SwiftShader has R4G4B4A4, which is the first choice for these.
TEST(TexelsHostOnly, EveryValueOfTheOther4444Orders)
{
    for (const VkFormat format :
         {VK_FORMAT_B4G4R4A4_UNORM_PACK16, VK_FORMAT_A4R4G4B4_UNORM_PACK16, VK_FORMAT_A4B4G4R4_UNORM_PACK16})
        expect_every_value(shared_context(forced(Driver::swiftshader)), format);
}

TEST(TexelsHostOnly, SmallFloatsAreSampledExactly)
{
    for (const VkFormat format : {VK_FORMAT_B10G11R11_UFLOAT_PACK32, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32}) {
        // Few bits set, for the zeros, the denormals and the mantissas that could have a smaller exponent.
        Random random(1);
        std::vector<uint32_t> words(4096);
        for (uint32_t &word : words)
            word = uint32_t(random.next() & (random.one_in(2) ? ~0ULL : 0xF80C0603));
        Image image(shared_context(forced(Driver::lavapipe)), image_info(format, {64, 64, 1}, readable_texture_usage));
        upload(image, bytes_of(words));
        EXPECT_TRUE(texels_match(sample(image), decode(format, bytes_of(words), 64)));
        EXPECT_TRUE(bytes_match(download(image), bytes_of(words)));
    }
}

template <typename Word>
void expect_every_depth(Context &context, VkFormat format, uint32_t side)
{
    std::vector<Word> values(size_t{side} * side);
    std::iota(values.data(), values.data() + values.size(), Word{0});
    const Bytes bytes = bytes_of(values);
    Image image(context, image_info(format, {side, side, 1}, readable_texture_usage));
    upload(image, bytes, 0, VK_IMAGE_ASPECT_DEPTH_BIT);
    EXPECT_TRUE(download(image, 0, VK_IMAGE_ASPECT_DEPTH_BIT) == bytes) << format_name(format);
    const Texels last = sample(image, {.region = {{{0, int(side) - 1}, {side, 1}}}});
    EXPECT_TRUE(texels_match(last, decode(format, {bytes.end() - side * sizeof(Word), bytes.end()}, side), 1.2e-7));
    EXPECT_EQ(last.values.back()[0], 1);
}

TEST(TexelsHostOnly, EveryDepthValueComesBackNoSanitize)
{
    expect_every_depth<uint32_t>(shared_context(forced(Driver::lavapipe)), VK_FORMAT_D24_UNORM_S8_UINT, 4096);
    expect_every_depth<uint16_t>(shared_context(), VK_FORMAT_D16_UNORM_S8_UINT, 256);
    expect_every_depth<uint16_t>(shared_context({.driver = Driver::swiftshader}), VK_FORMAT_D16_UNORM_S8_UINT, 256);
}

VkImageCreateInfo mutable_info(VkFormat format, VkImageUsageFlags usage, const VkImageFormatListCreateInfo *list)
{
    VkImageCreateInfo info = image_info(format, {8, 8, 1}, usage);
    info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    info.pNext = list;
    return info;
}

TEST(ViewsHostOnly, SeeTheSameBytesInAnotherFormat)
{
    const struct {
        Driver driver;
        VkFormat image;
        VkFormat view;
        bool needs_list;
    } rows[] = {
        {Driver::lavapipe, VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R8G8B8_UINT},
        {Driver::lavapipe, VK_FORMAT_R8G8B8_SRGB, VK_FORMAT_B8G8R8_UNORM},
        {Driver::swiftshader, VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_B8G8R8_SINT},
        {Driver::swiftshader, VK_FORMAT_B8G8R8_UINT, VK_FORMAT_R8G8B8_UNORM},
        {Driver::lavapipe, VK_FORMAT_R16G16B16_UINT, VK_FORMAT_R16G16B16_SNORM},
        {Driver::lavapipe, VK_FORMAT_R8_SRGB, VK_FORMAT_R8_UNORM},
        {Driver::lavapipe, VK_FORMAT_R8_UNORM, VK_FORMAT_R8_SRGB, true},
        {Driver::lavapipe, VK_FORMAT_R8G8_UINT, VK_FORMAT_R8G8_SRGB, true},
        {Driver::lavapipe, VK_FORMAT_R16_UINT, VK_FORMAT_R4G4B4A4_UNORM_PACK16},
        {Driver::lavapipe, VK_FORMAT_R4G4B4A4_UNORM_PACK16, VK_FORMAT_R16_UINT},
        {Driver::lavapipe, VK_FORMAT_R8_UNORM, VK_FORMAT_A8_UNORM},
        {Driver::swiftshader, VK_FORMAT_B8G8R8A8_UINT, VK_FORMAT_B8G8R8A8_UNORM},
        {Driver::swiftshader, VK_FORMAT_R32_UINT, VK_FORMAT_B8G8R8A8_SINT},
    };
    for (const auto &row : rows) {
        const VkFormat formats[] = {row.image, row.view};
        const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, 2, formats};
        for (const bool has_list : {true, row.needs_list}) {
            SCOPED_TRACE(format_name(row.image) + " as " + format_name(row.view) + (has_list ? ", listed" : ""));
            Image image(shared_context({.driver = row.driver}),
                        mutable_info(row.image, texture_usage, has_list ? &list : nullptr));
            const Bytes bytes = tame_texels(row.image, 64);
            upload(image, bytes);
            for (const VkFormat format : formats)
                EXPECT_TRUE(texels_match(sample(image, {.format = format}), decode(format, bytes, 8), unorm8_steps(1)));
        }
    }
}

// Inverts the bits of the first level's texels, through a storage view of integers.
void invert(Image &image, VkFormat format, const std::string &qualifier)
{
    Context &context = *image.context;
    VkImageViewCreateInfo info = view_info(image);
    info.format = format;
    info.subresourceRange.levelCount = 1;
    const auto view = make_view(context, info);
    const DescriptorSet set(context, {storage_image(view)});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto pipeline =
        make_compute_pipeline(context, layout,
                              "layout(binding = 0, " + qualifier +
                                  ") uniform uimage2D texels; void main() { ivec2 at = ivec2(gl_WorkGroupID);"
                                  "imageStore(texels, at, bitfieldExtract(~imageLoad(texels, at), 0, " +
                                  std::to_string(format_facts(format).block_bytes * 8) + ")); }");
    run(context, [&](VkCommandBuffer commands) {
        transition(commands, image, VK_IMAGE_LAYOUT_GENERAL, any_access, compute_access);
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
        set.bind(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout);
        vkCmdDispatch(commands, 8, 8, 1);
        transition(commands, image, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL, compute_access, any_access);
    });
}

TEST(Views, OfANativeFormatAreStoredTo)
{
    Context &context = shared_context(forced(Driver::lavapipe));
    const std::tuple<VkFormat, VkFormat, const char *> rows[] = {{VK_FORMAT_R8_SRGB, VK_FORMAT_R8_UINT, "r8ui"},
                                                                 {VK_FORMAT_R8G8_SRGB, VK_FORMAT_R16_UINT, "r16ui"}};
    for (const auto &[format, integer_format, qualifier] : rows) {
        SCOPED_TRACE(format_name(format));
        const VkFormat formats[] = {format, integer_format};
        const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, 2, formats};
        VkImageCreateInfo info = mutable_info(format, readable_texture_usage | VK_IMAGE_USAGE_STORAGE_BIT, &list);
        info.flags |= VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
        info.mipLevels = 2;
        Image image(context, info);
        Image source(context, image_info(format, {8, 8, 1}, readable_texture_usage));
        const Bytes noise = tame_texels(format, 64);
        upload(source, noise);
        const auto expect_inverse = [&, view_format = integer_format, name = qualifier](Bytes bytes) {
            invert(image, view_format, name);
            for (uint8_t &byte : bytes)
                byte = ~byte;
            EXPECT_TRUE(bytes_match(download(image), bytes));
            EXPECT_TRUE(texels_match(sample(image), decode(info.format, bytes, 8), unorm8_steps(1)));
        };

        // The view must see each way of writing the image.
        upload(image, noise);
        expect_inverse(noise);
        copy_image(source, image, VK_IMAGE_ASPECT_COLOR_BIT);
        expect_inverse(noise);
        run(context, [&](VkCommandBuffer commands) {
            const VkImageSubresourceRange all{VK_IMAGE_ASPECT_COLOR_BIT, 0, VK_REMAINING_MIP_LEVELS, 0,
                                              VK_REMAINING_ARRAY_LAYERS};
            const VkClearColorValue black{};
            transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdClearColorImage(commands, image, image.layout, &black, 1, &all);
        });
        expect_inverse(Bytes(noise.size()));
        blit(source, image);
        expect_inverse(noise);
    }
}

// The border has the channels of `like`, an uncompressed format.
void expect_border(Image &image, VkFormat like, VkBorderColor border, Texel color)
{
    const VkSamplerCustomBorderColorCreateInfoEXT custom{
        VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT,
        nullptr,
        {{float(color[0]), float(color[1]), float(color[2]), float(color[3])}},
        image.info.format};
    VkSamplerCreateInfo info = sampler_info();
    info.addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
    info.borderColor = border;
    info.pNext = border == VK_BORDER_COLOR_FLOAT_CUSTOM_EXT ? &custom : nullptr;
    const auto sampler = make_sampler(*image.context, info);
    EXPECT_TRUE(texels_match(sample(image, {.sampler = sampler, .offset_texels = {9, 0}}),
                             Texels(4, 4, as_stored(like, color)), unorm8_steps(1), Blank::allowed))
        << "border " << border;
}

// Of each channel, the last of the four gathered texels, which is that at the upper left.
Texels gather(Image &image)
{
    return evaluate(image, sampler_info(), "sampler2D",
                    "textureGather(source, uv + 0.1, 0).w, textureGather(source, uv + 0.1, 1).w, "
                    "textureGather(source, uv + 0.1, 2).w, textureGather(source, uv + 0.1, 3).w");
}

TEST(SamplersHostOnly, SeeBordersAndGatherAsInTheOriginalFormat)
{
    ContextOptions with_custom = forced(Driver::lavapipe);
    with_custom.device_extensions = {VK_EXT_CUSTOM_BORDER_COLOR_EXTENSION_NAME};
    const struct {
        VkFormat format;
        VkImageUsageFlags usage;
    } rows[] = {
        {VK_FORMAT_B8G8R8_UNORM, attachment_usage | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT},
        {VK_FORMAT_R4G4B4A4_UNORM_PACK16},
        {VK_FORMAT_A4R4G4B4_UNORM_PACK16},
        {VK_FORMAT_A8_UNORM},
        {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK},
        {VK_FORMAT_BC1_RGB_UNORM_BLOCK},
        {VK_FORMAT_BC6H_UFLOAT_BLOCK},
    };
    for (const auto &[format, usage] : rows) {
        SCOPED_TRACE(format_name(format));
        const bool is_compressed = format_facts(format).compressed;
        const VkFormat like = is_compressed ? VK_FORMAT_R8G8B8_UNORM : format;
        // As BC1 this has the three-colour mode, whose black is transparent only in the format with alpha.
        Bytes bytes =
            is_compressed ? Bytes{3, 30, 100, 144, 0x1B, 5, 24, 0xE4, 1, 2, 3, 4, 5, 6, 7, 8} : tame_texels(format, 16);
        bytes.resize(size_bytes(format, {4, 4, 1}));
        Image image(shared_context(forced(Driver::lavapipe)), image_info(format, {4, 4, 1}, texture_usage | usage));
        upload(image, bytes);
        expect_border(image, like, VK_BORDER_COLOR_FLOAT_TRANSPARENT_BLACK, {0, 0, 0, 0});
        expect_border(image, like, VK_BORDER_COLOR_FLOAT_OPAQUE_BLACK, {0, 0, 0, 1});
        if (is_compressed) {
            Image own(shared_context(native(Driver::swiftshader)), image.info);
            upload(own, bytes);
            EXPECT_TRUE(texels_match(gather(image), sample(own), unorm8_steps(1)));
        } else {
            EXPECT_TRUE(texels_match(gather(image), decode(format, bytes, 4), 1e-6));
        }

        Image other(shared_context(with_custom), image_info(format, {4, 4, 1}, VK_IMAGE_USAGE_SAMPLED_BIT | usage));
        expect_border(other, like, VK_BORDER_COLOR_FLOAT_CUSTOM_EXT, {0.2, 0.4, 0.8, 0.6});
    }
}

TEST(Samplers, SeeAnIntegerBorderWithAlphaOne)
{
    constexpr VkFormat format = VK_FORMAT_R16G16B16_SINT;
    Image image(shared_context(forced(Driver::lavapipe)), image_info(format, {4, 4, 1}, VK_IMAGE_USAGE_SAMPLED_BIT));
    expect_border(image, format, VK_BORDER_COLOR_INT_TRANSPARENT_BLACK, {0, 0, 0, 0});
    expect_border(image, format, VK_BORDER_COLOR_INT_OPAQUE_WHITE, {1, 1, 1, 1});
}

void expect_native_looks(Context &emulating, Context &own)
{
    uint32_t count = 0;
    for (const VkFormat format : uncompressed_formats()) {
        const bool is_known = is_known_everywhere(format) || own.options.api_version >= VK_API_VERSION_1_4;
        if (!is_known || !optimal_features(own, format))
            continue;
        const auto seen = [&](Context &context) {
            Image image(context, image_info(format, {16, 16, 1}));
            upload(image, tame_texels(format, 256), 0, first_aspect(format));
            return sample(image);
        };
        EXPECT_TRUE(texels_match(seen(emulating), seen(own), std::min(step_of(format), unorm8_steps(1)) * 1.01))
            << format_name(format);
        count++;
    }
    EXPECT_GE(count, 15u);
}

TEST(TexelsVk14, ForcedFormatsLookLikeLavapipesOwnNoSanitize)
{
    expect_native_looks(forced_vk14(), shared_context({.layer = false, .api_version = VK_API_VERSION_1_4}));
}

TEST(TexelsHostOnly, ForcedFormatsLookLikeSwiftShadersOwn)
{
    expect_native_looks(shared_context(forced(Driver::swiftshader)), shared_context(native(Driver::swiftshader)));
}

} // namespace
