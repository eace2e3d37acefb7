// What is stored in uncompressed emulated images, and how copies, views and samplers see it.
#include <cstring>
#include <numeric>

#include "reference.h"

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

TEST(TexelsHostOnly, EveryValueComesBackAndMeansWhatTheSpecificationSaysNoSanitize)
{
    Context &context = shared_context(forced(Driver::lavapipe));
    for (const VkFormat format : uncompressed_formats()) {
        if (first_aspect(format) != VK_IMAGE_ASPECT_COLOR_BIT)
            continue;
        SCOPED_TRACE(format_name(format));
        const size_t texel_bytes = format_facts(format).block_bytes;
        const Bytes bytes = telling_texels(texel_bytes);
        const uint32_t rows = texel_bytes == 1 ? 1 : texel_bytes == 2 ? 256 : 0;
        const Texels expected = decode(format, {bytes.data(), bytes.data() + rows * texel_bytes * 256}, 256);
        // Only an image that is no attachment can be seen through a swizzle.
        for (const VkImageUsageFlags usage : {0u, attachment_usage}) {
            Image image(context, image_info(format, {256, 256, 1}, readable_texture_usage | usage));
            upload(image, bytes);
            EXPECT_TRUE(download(image) == bytes);
            if (rows) {
                EXPECT_TRUE(texels_match(sample(image, {.region = {{{}, {256, rows}}}}), expected, unorm8_steps(1)));
            }
        }
    }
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

// Uploads a box from padded rows at an odd offset, and reads it back into other bytes.
void expect_exact_box(Context &context, VkFormat format, VkImageType type, VkImageAspectFlags aspect)
{
    SCOPED_TRACE(format_name(format) + " of type " + std::to_string(type));
    const uint32_t height = type == VK_IMAGE_TYPE_1D ? 1 : 3;
    const bool is_3d = type == VK_IMAGE_TYPE_3D;
    VkImageCreateInfo info =
        image_info(format, {14, height == 1 ? 1u : 10u, is_3d ? 8u : 1u}, readable_texture_usage, 2, is_3d ? 1 : 3);
    info.imageType = type;
    Image image(context, info);
    const size_t texel_bytes = size_bytes(format, {1, 1, 1}, 1, aspect);
    const size_t offset_bytes = aspect == VK_IMAGE_ASPECT_COLOR_BIT ? 3 * texel_bytes : 12;
    const VkBufferImageCopy region{offset_bytes,
                                   6,
                                   4,
                                   {aspect, 1, is_3d ? 0u : 1u, is_3d ? 1u : 2u},
                                   {1, height > 1, is_3d},
                                   {5, height, is_3d ? 2u : 1u}};
    const Bytes source = tame_texels(format, 64, aspect);
    const Bytes before = Random(2).bytes(source.size());
    Bytes expected = before;
    for (uint32_t slice = 0; slice < 2; slice++) {
        for (uint32_t row = 0; row < height; row++) {
            const size_t at = offset_bytes + size_t{slice * 4 + row} * 6 * texel_bytes;
            std::memcpy(&expected[at], &source[at], 5 * texel_bytes);
        }
    }
    upload_regions(image, source, {region});
    EXPECT_TRUE(bytes_match(download_regions(image, before, {region}), expected));
    const auto first = source.begin() + long(offset_bytes);
    const Texels seen =
        sample(image, {.level = 1, .layer = 1, .aspect = aspect, .region = {{{1, height > 1}, {5, 1}}}});
    EXPECT_TRUE(texels_match(seen, decode(format, {first, first + long(5 * texel_bytes)}, 5, aspect), 1e-3));
}

TEST(Copies, TouchOnlyTheirOwnBytes)
{
    Context &context = shared_context(forced(Driver::lavapipe));
    for (const VkFormat format :
         {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R16G16B16_SNORM, VK_FORMAT_R32G32B32_SFLOAT, VK_FORMAT_R4G4_UNORM_PACK8}) {
        for (const VkImageType type : {VK_IMAGE_TYPE_1D, VK_IMAGE_TYPE_2D, VK_IMAGE_TYPE_3D})
            expect_exact_box(context, format, type, VK_IMAGE_ASPECT_COLOR_BIT);
    }
    for (const VkFormat format : {VK_FORMAT_D16_UNORM_S8_UINT, VK_FORMAT_D24_UNORM_S8_UINT}) {
        for (const VkImageAspectFlags aspect : {VK_IMAGE_ASPECT_DEPTH_BIT, VK_IMAGE_ASPECT_STENCIL_BIT})
            expect_exact_box(context, format, VK_IMAGE_TYPE_2D, aspect);
    }
}

TEST(Copies, WorkInTheShapesForGpus)
{
    const auto below = std::make_shared<TestLayer>();
    below->set_device_type(VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU);
    Context context({.settings = {{"force", "all"}}, .test_layer = below});
    for (const VkFormat format :
         {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_R16G16B16_SNORM, VK_FORMAT_R4G4_UNORM_PACK8,
          VK_FORMAT_A4R4G4B4_UNORM_PACK16, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, VK_FORMAT_D16_UNORM_S8_UINT})
        expect_exact_box(context, format, VK_IMAGE_TYPE_2D, first_aspect(format));
}

TEST(Copies, KeepTheBytesBetweenFormatsOfOneSize)
{
    const std::vector<VkFormat> chains[] = {
        {VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_B8G8R8_UINT, VK_FORMAT_R8G8B8_SRGB, VK_FORMAT_R8G8B8_UNORM},
        {VK_FORMAT_R16_UINT, VK_FORMAT_R4G4B4A4_UNORM_PACK16, VK_FORMAT_R8G8_SRGB, VK_FORMAT_R5G6B5_UNORM_PACK16},
        {VK_FORMAT_A2B10G10R10_SINT_PACK32, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32, VK_FORMAT_R32_UINT},
        {VK_FORMAT_R32G32B32_UINT, VK_FORMAT_R32G32B32_SFLOAT, VK_FORMAT_R32G32B32_SINT},
    };
    // The driver keeps one format of 12 bytes, so that its own images meet emulated ones.
    const auto below = std::make_shared<TestLayer>();
    below->remove_format_features(VK_FORMAT_R32G32B32_SFLOAT);
    Context context({.test_layer = below});
    for (const auto &chain : chains) {
        const Bytes bytes = Random(3).bytes(size_bytes(chain[0], {7, 3, 1}));
        std::list<Image> images;
        upload(images.emplace_back(context, image_info(chain[0], {7, 3, 1}, readable_texture_usage)), bytes);
        for (size_t i = 1; i < chain.size(); i++) {
            Image &from = images.back();
            Image &to = images.emplace_back(context,
                                            image_info(chain[i], {7, 3, 1}, readable_texture_usage | attachment_usage));
            const VkImageSubresourceLayers layers{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
            const VkImageCopy regions[] = {{layers, {}, layers, {}, {7, 1, 1}},
                                           {layers, {0, 1}, layers, {0, 1}, {7, 2, 1}}};
            run(context, [&](VkCommandBuffer commands) {
                transition(commands, from, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
                transition(commands, to, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
                vkCmdCopyImage(commands, from, from.layout, to, to.layout, 2, regions);
            });
            EXPECT_TRUE(bytes_match(download(to), bytes)) << format_name(chain[i]);
        }
    }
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

TEST(Views, ThatCannotWorkAreRefused)
{
    Context &context = shared_context({.settings = {{"force", "packed"}}});
    const Image image(context, mutable_info(VK_FORMAT_R8G8_SRGB, texture_usage, nullptr));
    VkImageViewCreateInfo info = view_info(image);
    info.format = VK_FORMAT_R16_UINT;
    VkImageView view = VK_NULL_HANDLE;
    EXPECT_EQ(vkCreateImageView(context.device, &info, nullptr, &view), VK_ERROR_FORMAT_NOT_SUPPORTED);
    EXPECT_EQ(ids(context.messages.take()), Strings{"texelbridge-unsupported-view"});

    const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, 1, &info.format};
    const VkPhysicalDeviceImageFormatInfo2 query{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                                 &list,
                                                 image.info.format,
                                                 VK_IMAGE_TYPE_2D,
                                                 VK_IMAGE_TILING_OPTIMAL,
                                                 texture_usage,
                                                 image.info.flags};
    VkImageFormatProperties2 properties{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
    EXPECT_EQ(vkGetPhysicalDeviceImageFormatProperties2(context.physical_device, &query, &properties),
              VK_ERROR_FORMAT_NOT_SUPPORTED);
}

void expect_border(Image &image, VkBorderColor border, Texel color)
{
    const VkFormat format = image.info.format;
    const VkSamplerCustomBorderColorCreateInfoEXT custom{
        VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT,
        nullptr,
        {{float(color[0]), float(color[1]), float(color[2]), float(color[3])}},
        format};
    VkSamplerCreateInfo info = sampler_info();
    info.addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
    info.borderColor = border;
    info.pNext = border == VK_BORDER_COLOR_FLOAT_CUSTOM_EXT ? &custom : nullptr;
    const auto sampler = make_sampler(*image.context, info);
    EXPECT_TRUE(texels_match(sample(image, {.sampler = sampler, .offset_texels = {9, 0}}),
                             Texels(4, 4, as_stored(format, color)), unorm8_steps(1), Blank::allowed))
        << "border " << border;
}

TEST(Samplers, SeeBordersAndGatherAsInTheOriginalFormat)
{
    ContextOptions with_custom = forced(Driver::lavapipe);
    with_custom.device_extensions = {VK_EXT_CUSTOM_BORDER_COLOR_EXTENSION_NAME};
    const std::pair<VkFormat, VkImageUsageFlags> rows[] = {
        {VK_FORMAT_B8G8R8_UNORM, attachment_usage | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT},
        {VK_FORMAT_R4G4B4A4_UNORM_PACK16, 0},
        {VK_FORMAT_A4R4G4B4_UNORM_PACK16, 0},
        {VK_FORMAT_A8_UNORM, 0}};
    for (const auto &[format, usage] : rows) {
        SCOPED_TRACE(format_name(format));
        const Bytes bytes = tame_texels(format, 16);
        Image image(shared_context(forced(Driver::lavapipe)), image_info(format, {4, 4, 1}, texture_usage | usage));
        upload(image, bytes);
        expect_border(image, VK_BORDER_COLOR_FLOAT_TRANSPARENT_BLACK, {0, 0, 0, 0});
        expect_border(image, VK_BORDER_COLOR_FLOAT_OPAQUE_BLACK, {0, 0, 0, 1});
        // The last of the four gathered texels is that at the upper left.
        const Texels gathered = evaluate(image, sampler_info(), "sampler2D",
                                         "textureGather(source, uv + 0.1, 0).w, textureGather(source, uv + 0.1, 1).w, "
                                         "textureGather(source, uv + 0.1, 2).w, textureGather(source, uv + 0.1, 3).w");
        EXPECT_TRUE(texels_match(gathered, decode(format, bytes, 4), 1e-6));

        Image other(shared_context(with_custom), image.info);
        upload(other, bytes);
        expect_border(other, VK_BORDER_COLOR_FLOAT_CUSTOM_EXT, {0.2, 0.4, 0.8, 0.6});
    }
}

TEST(TexelsHostOnly, ForcedFormatsLookLikeTheDriversOwn)
{
    for (const Driver driver : {Driver::lavapipe, Driver::swiftshader}) {
        Context &own = shared_context(native(driver));
        uint32_t count = 0;
        for (const VkFormat format : uncompressed_formats()) {
            if (!is_known_everywhere(format) || !optimal_features(own, format))
                continue;
            const auto seen = [&](Context &context) {
                Image image(context, image_info(format, {16, 16, 1}));
                upload(image, tame_texels(format, 256), 0, first_aspect(format));
                return sample(image);
            };
            EXPECT_TRUE(texels_match(seen(shared_context(forced(driver))), seen(own),
                                     std::min(step_of(format), unorm8_steps(1)) * 1.01))
                << format_name(format) << " on " << driver_name(driver);
            count++;
        }
        EXPECT_GE(count, 15u);
    }
}

} // namespace
