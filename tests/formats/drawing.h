// SPDX-License-Identifier: Apache-2.0
// Short ways to draw to, copy, blit and read an image.
#pragma once

#include "reference.h"

namespace tb_test
{

VkFormatFeatureFlags2 optimal_features(const Context &context, VkFormat format);

// Lavapipe with Vulkan 1.4 and every family forced.
Context &forced_vk14();

// The first level, by a copy.
Texels read_back(Image &image, VkImageAspectFlags aspect = 0);

// Copies the whole first level of one aspect.
void copy_image(Image &source, Image &destination, VkImageAspectFlags aspect);

// A blit of the whole of one level to the whole of another.
void blit(Image &source, Image &destination, VkFilter filter = VK_FILTER_NEAREST, uint32_t destination_level = 0);

inline constexpr VkExtent2D canvas_size{4, 4};

// An attachment that can also be sampled and copied, in its attachment layout.
struct Canvas {
    Canvas(Context &context, VkFormat format, VkImageUsageFlags more_usage = 0,
           VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT, const void *next = nullptr);

    VkRenderingAttachmentInfo attachment(VkAttachmentLoadOp load, VkClearValue clear = {}) const;

    // Dynamic rendering, with the viewport set.
    void begin(VkCommandBuffer commands, const VkRenderingAttachmentInfo &info, VkRenderingFlags flags = 0) const;

    Image image;
    Owned<VkImageView> view;
};

// A fragment shader that writes a colour to a format.
std::string writes(VkFormat format, const Texel &color);

// A vertex shader that covers the viewport at a depth.
std::string at_depth(double depth);

VkPipelineLayout empty_layout(Context &context);
void draw(VkCommandBuffer commands, VkPipeline pipeline);

// Runs `expression`, which reads `source`, for each texel of a canvas, with `uv` at the texel's centre.
Texels evaluate(Image &image, const VkSamplerCreateInfo &sampler, const std::string &sampler_type,
                const std::string &expression);

// Mixes the colours by the destination's alpha, and writes the source's alpha.
inline constexpr VkPipelineColorBlendAttachmentState by_destination_alpha{VK_TRUE,
                                                                          VK_BLEND_FACTOR_DST_ALPHA,
                                                                          VK_BLEND_FACTOR_ONE_MINUS_DST_ALPHA,
                                                                          VK_BLEND_OP_ADD,
                                                                          VK_BLEND_FACTOR_ONE,
                                                                          VK_BLEND_FACTOR_ZERO,
                                                                          VK_BLEND_OP_ADD,
                                                                          0xf};

// How a descriptor gets to the shader. The last three need Vulkan 1.4 here.
enum class Binding {
    written,
    by_template,
    pushed,
    pushed_by_template,
    pushed2,
    pushed_by_template2,
    in_buffer
};

// An input attachment has no swizzle to hide the substitute's alpha, so it shows what is really there.
Texels load_as_input(Canvas &canvas, Binding binding = Binding::written);

} // namespace tb_test
