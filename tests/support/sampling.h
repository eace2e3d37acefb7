// SPDX-License-Identifier: Apache-2.0
// Reads an image as an application's fragment shader does. It has to be a draw: SwiftShader decodes its compressed
// images only when a draw has them bound.
#pragma once

#include <optional>

#include "support/resources.h"
#include "support/texels.h"

namespace tb_test
{

struct SampleOptions {
    uint32_t level = 0;
    uint32_t layer = 0;                    // the array layer, the cube's face or the 3D image's slice
    VkFormat format = VK_FORMAT_UNDEFINED; // of the view, if it is not the image's
    VkComponentMapping swizzle{};
    VkImageAspectFlags aspect = 0;  // by default colour, else depth, else stencil
    bool cube = false;              // look through a cube view, by direction
    std::optional<VkRect2D> region; // of the level; by default all of it

    // Without a sampler, texels are fetched. With one, each is sampled at its centre plus `offset_texels`.
    VkSampler sampler = VK_NULL_HANDLE;
    std::array<float, 2> offset_texels{};
};

// One level of one layer, face or slice of a 1D, 2D or 3D image in any format. Submits and waits. The image is left
// in SHADER_READ_ONLY_OPTIMAL unless it is in GENERAL.
Texels sample(Image &image, const SampleOptions &options = {});

// Every layer or slice of a level, one below the other.
Texels sample_layers(Image &image, uint32_t level = 0);

// A view that the test made itself, of an image that is ready to be sampled in `layout`.
struct SampledView {
    VkImageView view;
    VkImageViewType type;
    VkExtent3D extent; // of the view's first level
    SampledType sampled_type = SampledType::floating;
    VkImageLayout layout = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
};

// The level and the layer count from the view's first; the options that describe a view are not used. `before` is
// recorded ahead of the draw, in the same command buffer, where synchronization validation sees both.
Texels sample_view(Context &context, const SampledView &source, const SampleOptions &options = {},
                   const std::function<void(VkCommandBuffer)> &before = {});

} // namespace tb_test
