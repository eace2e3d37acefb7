// SPDX-License-Identifier: Apache-2.0
// Random pairs of compatible formats, with random flags, usage and lists. Whatever the queries allow must give what the
// specification says, which the driver alone is held to as well.
#include <algorithm>
#include <deque>

#include "viewing.h"

using namespace tb_test;

namespace
{

struct FormatClass {
    std::vector<VkFormat> substitutable;
    std::vector<VkFormat> plain; // the first is the one that is stored to
};

#define F(name) VK_FORMAT_##name
const FormatClass classes[] = {
    {{F(R8_SRGB), F(R4G4_UNORM_PACK8)}, {F(R8_UINT), F(R8_UNORM), F(R8_SNORM)}},
    {{F(R8G8_SRGB), F(R4G4B4A4_UNORM_PACK16), F(B4G4R4A4_UNORM_PACK16), F(R5G6B5_UNORM_PACK16), F(B5G6R5_UNORM_PACK16),
      F(R5G5B5A1_UNORM_PACK16), F(B5G5R5A1_UNORM_PACK16), F(A1R5G5B5_UNORM_PACK16), F(A4R4G4B4_UNORM_PACK16)},
     {F(R16_UINT), F(R8G8_UNORM), F(R8G8_SINT), F(R16_SFLOAT)}},
    {{F(E5B9G9R9_UFLOAT_PACK32), F(B10G11R11_UFLOAT_PACK32), F(A2R10G10B10_UNORM_PACK32), F(A2R10G10B10_UINT_PACK32),
      F(A2B10G10R10_SNORM_PACK32), F(B8G8R8A8_SNORM), F(B8G8R8A8_UINT)},
     {F(R32_UINT), F(R8G8B8A8_UNORM), F(B8G8R8A8_SRGB), F(A2B10G10R10_UNORM_PACK32), F(R16G16_SINT)}},
    {{F(R8G8B8_UNORM), F(R8G8B8_SRGB), F(R8G8B8_SINT)}, {F(B8G8R8_UINT), F(B8G8R8_UNORM)}},
    {{F(R16G16B16_UNORM), F(R16G16B16_SFLOAT)}, {F(R16G16B16_UINT)}},
};
#undef F

constexpr VkImageUsageFlags view_usages[] = {VK_IMAGE_USAGE_SAMPLED_BIT, VK_IMAGE_USAGE_STORAGE_BIT,
                                             VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT};

VkImageUsageFlags usage_of(const Context &context, VkFormat format)
{
    const VkFormatFeatureFlags features = context.format_properties(format).optimalTilingFeatures;
    return (features & VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT ? readable_texture_usage : 0) |
           (features & VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT ? VK_IMAGE_USAGE_STORAGE_BIT : 0) |
           (features & VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT : 0);
}

// One image, and some steps that each write to it in one way and read it in another.
class Case
{
public:
    Case(Context &context, uint64_t seed) : context_(context), random_(seed)
    {
        const FormatClass &format_class = classes[random_.pick(std::array{0, 0, 1, 1, 1, 2, 2, 2, 3, 4})];
        formats_ = {random_.pick(format_class.substitutable),
                    random_.pick(random_.one_in(3) ? format_class.substitutable : format_class.plain)};
        if (random_.one_in(2))
            std::swap(formats_[0], formats_[1]);
        stored_as_ = format_class.plain[0];
        formats_.push_back(stored_as_);
        // Lavapipe's own rendering to that one loses alpha.
        const auto is_missing = [&](VkFormat format) {
            return !usage_of(context, format) ||
                   (format == VK_FORMAT_A2B10G10R10_SNORM_PACK32 && !context.options.settings.count("force"));
        };
        formats_.erase(std::remove_if(formats_.begin(), formats_.end(), is_missing), formats_.end());
        if (formats_.empty())
            return;

        shape_ = {formats_[0], readable_texture_usage, random_.one_in(2) ? extended_usage : mutable_format};
        VkImageUsageFlags possible = usage_of(context, shape_.format);
        for (const VkFormat format : formats_)
            possible |= shape_.flags == extended_usage ? usage_of(context, format) : 0;
        for (const VkImageUsageFlags usage : view_usages)
            shape_.usage |= random_.one_in(3) ? 0 : usage & possible;
        if (random_.one_in(2))
            shape_.list = formats_;
        shape_.levels = random_.between(1, 2);
        shape_.layers = random_.between(1, 2);
    }

    bool is_possible() const { return !formats_.empty() && is_allowed(context_, shape_); }

    void check()
    {
        std::string description = "usage " + std::to_string(shape_.usage) + ", flags " + std::to_string(shape_.flags);
        for (const VkFormat format : formats_)
            description += " " + format_name(format);
        SCOPED_TRACE(description + (shape_.list.empty() ? "" : " as a list"));

        Image image = make_image(context_, shape_);
        std::deque<View> views;
        level_ = random_.below(shape_.levels);
        layer_ = random_.below(shape_.layers);
        if (random_.one_in(3))
            view(views, image, formats_.back(), VK_IMAGE_USAGE_SAMPLED_BIT);
        if (random_.one_in(3))
            transition(image, general);
        Bytes all = random_bytes(image.level_size_bytes(level_));
        upload(image, all, level_);
        for (int step = 0; step < 4 && !testing::Test::HasFailure(); step++)
            write_and_read(views, image, all);
    }

private:
    // A driver may change the bits of a NaN beside what it draws, so a bit of each float's exponent is cleared.
    Bytes random_bytes(size_t count)
    {
        Bytes bytes = random_.bytes(count);
        for (const VkFormat format : formats_)
            if (format_name(format).find("FLOAT") != std::string::npos)
                for (uint8_t &byte : bytes)
                    byte &= ~0x44;
        return bytes;
    }

    // Makes it late, so that the image has contents and commands are recorded before.
    const View &view(std::deque<View> &views, Image &image, VkFormat format, VkImageUsageFlags use)
    {
        for (const View &made : views)
            if (made.format == format && made.usage & use)
                return made;
        const VkImageUsageFlags most = shape_.usage & usage_of(context_, format);
        const VkImageUsageFlags usage = random_.one_in(3) ? use : most == shape_.usage ? 0 : most;
        return views.emplace_back(image, format, usage, level_, layer_);
    }

    bool can(VkFormat format, VkImageUsageFlags use) const { return shape_.usage & usage_of(context_, format) & use; }

    void write_and_read(std::deque<View> &views, Image &image, Bytes &all)
    {
        const size_t size = all.size() / shape_.layers;
        const auto own = all.begin() + ptrdiff_t(size * layer_);
        const uint32_t width = image.extent(level_).width;
        const VkFormat written = random_.pick(formats_);
        const Buffer staging(context_, random_bytes(size));
        std::optional<Drawing> drawing;
        std::optional<Storing> storing;
        std::function<void(VkCommandBuffer)> write;
        if (can(written, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT) && !random_.one_in(4)) {
            const auto pass = Pass(random_.below(shape_.list.empty() ? 3 : 4));
            drawing.emplace(view(views, image, written, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT), Texel{1, 1, 0, 1}, pass,
                            shape_.list);
            write = std::cref(*drawing);
        } else if (can(stored_as_, VK_IMAGE_USAGE_STORAGE_BIT) && !random_.one_in(3)) {
            storing.emplace(view(views, image, stored_as_, VK_IMAGE_USAGE_STORAGE_BIT), staging.read());
            write = std::cref(*storing);
        } else {
            write = [&](VkCommandBuffer commands) {
                transition(commands, image, image.layout == general ? general : VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
                           any_access, transfer_write);
                const VkBufferImageCopy region{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, level_, layer_, 1},
                                               .imageExtent = image.extent(level_)};
                vkCmdCopyBufferToImage(commands, staging, image, image.layout, 1, &region);
            };
        }

        // The reading view may be made after the write was recorded, or after it has run.
        const VkFormat read = random_.pick(formats_);
        const uint32_t order = random_.below(3);
        SCOPED_TRACE(std::string(drawing   ? "drawn as " + format_name(written)
                                 : storing ? "stored"
                                           : "copied") +
                     ", order " + std::to_string(order));
        Commands earlier(context_);
        if (order != 0)
            write(earlier);
        if (order == 1)
            earlier.submit();
        const View &reader = view(views, image, read, VK_IMAGE_USAGE_SAMPLED_BIT);
        if (order == 2)
            earlier.submit();
        const Texels seen = reader.sample(order == 0 ? write : nullptr);

        const Bytes after = download(image, level_);
        const auto own_after = after.begin() + ptrdiff_t(size * layer_);
        const Bytes bytes(own_after, own_after + ptrdiff_t(size));
        if (drawing) {
            EXPECT_TRUE(shows(written, decode(written, bytes, width),
                              drawing->over(decode(written, Bytes(own, own + ptrdiff_t(size)), width))));
        }
        std::copy_n(drawing ? bytes.data() : staging.data, size, own);
        EXPECT_TRUE(bytes_match(after, all));
        EXPECT_TRUE(shows(read, seen, decode(read, bytes, width)));
    }

    Context &context_;
    Random random_;
    std::vector<VkFormat> formats_;
    VkFormat stored_as_;
    Shape shape_{};
    uint32_t level_ = 0;
    uint32_t layer_ = 0;
};

void check_cases(const ContextOptions &options, uint64_t first_seed, uint32_t count)
{
    Context &context = shared_context(options);
    uint32_t checked = 0;
    for (uint64_t seed = first_seed; seed < first_seed + count && !testing::Test::HasFailure(); seed++) {
        SCOPED_TRACE("seed " + std::to_string(seed));
        Case one(context, seed);
        // The layer allows all that the formats' features promise.
        EXPECT_TRUE(one.is_possible() || !options.layer);
        if (!one.is_possible())
            continue;
        one.check();
        checked++;
    }
    EXPECT_GT(checked, count / 2);
}

TEST(RandomViews, OnTheDriverAlone)
{
    check_cases(native(Driver::lavapipe), 0, 20);
}

TEST(RandomViews, Forced)
{
    check_cases(forced(Driver::lavapipe), 0, 120);
}

// No view then has a swizzle that moves channels.
TEST(RandomViews, ForcedWithCustomBorderColors)
{
    ContextOptions options = forced(Driver::lavapipe);
    options.device_extensions = {"VK_EXT_custom_border_color"};
    check_cases(options, 1000, 40);
}

TEST(RandomViews, WithDefaultSettings)
{
    check_cases({}, 2000, 60);
}

TEST(RandomViews, OnSwiftShaderHostOnly)
{
    check_cases({.driver = Driver::swiftshader}, 3000, 60);
}

} // namespace
