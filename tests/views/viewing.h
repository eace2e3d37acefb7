// SPDX-License-Identifier: Apache-2.0
// Short ways to use an image through views in other formats.
#pragma once

#include "../formats/drawing.h"

namespace tb_test
{

inline constexpr VkImageCreateFlags mutable_format = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
inline constexpr VkImageCreateFlags extended_usage = mutable_format | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
inline constexpr VkImageUsageFlags attachment_usage = readable_texture_usage | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
inline constexpr VkImageUsageFlags storage_usage = readable_texture_usage | VK_IMAGE_USAGE_STORAGE_BIT;
inline constexpr VkImageLayout general = VK_IMAGE_LAYOUT_GENERAL;
inline constexpr VkImageLayout read_only = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;

struct Shape {
    VkFormat format;
    VkImageUsageFlags usage = readable_texture_usage;
    VkImageCreateFlags flags = mutable_format;
    std::vector<VkFormat> list;
    uint32_t levels = 1;
    uint32_t layers = 1;
    VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT;
};

// What vkGetPhysicalDeviceImageFormatProperties2 says.
bool is_allowed(const Context &context, const Shape &shape);

Image make_image(Context &context, const Shape &shape);

// A view of one layer of one level.
struct View {
    // A `usage` of 0 leaves it the image's.
    View(Image &viewed, VkFormat view_format, VkImageUsageFlags view_usage = 0, uint32_t view_level = 0,
         uint32_t view_layer = 0, const void *next = nullptr);

    VkExtent2D extent() const { return {image->extent(level).width, image->extent(level).height}; }

    // In the layout that the image has, or else is moved to, after `before`.
    Texels sample(const std::function<void(VkCommandBuffer)> &before = {}, const SampleOptions &options = {}) const;

    // The bytes of its texels, by a copy from the image.
    Bytes bytes() const;

    Image *image;
    VkFormat format;
    VkImageUsageFlags usage;
    uint32_t level;
    uint32_t layer;
    Owned<VkImageView> handle;
};

enum class Pass {
    dynamic,
    suspended,
    object,
    imageless
};

// Draws one colour to all columns but the first. A render pass object also moves the image to GENERAL.
class Drawing
{
public:
    Drawing(const View &view, const Texel &color, Pass pass = Pass::dynamic, const std::vector<VkFormat> &list = {});
    void operator()(VkCommandBuffer commands) const;

    // What a view of the same format shows afterwards.
    Texels over(Texels before) const;

private:
    const View *view_;
    Texel color_;
    Pass pass_;
    VkRenderPass render_pass_ = VK_NULL_HANDLE;
    VkPipeline pipeline_;
    Owned<VkFramebuffer> framebuffer_;
};

// Stores bytes through a view in R8_UINT, R16_UINT or R32_UINT. Leaves the image in GENERAL, without a barrier.
class Storing
{
public:
    Storing(const View &view, const Bytes &bytes);
    void operator()(VkCommandBuffer commands) const;

private:
    const View *view_;
    Buffer words_;
    DescriptorSet set_;
};

// Within the precision that the format is sampled with. Where `expected` is not finite, anything goes.
testing::AssertionResult shows(VkFormat format, const Texels &actual, const Texels &expected);

} // namespace tb_test
