// SPDX-License-Identifier: Apache-2.0
// The mistake that these tests make: a linear blit of an integer image. It is recorded, never submitted.
#pragma once

#include "support/support.h"

namespace tb_test
{

inline const std::string blit_vuid = "VUID-vkCmdBlitImage-filter-02001";

inline ContextOptions with(const Variables &settings)
{
    return {.settings = settings, .khronos = Khronos::off};
}

struct Blit {
    explicit Blit(Context &context, const std::string &name = "")
        : image(context, image_info(VK_FORMAT_R8G8B8A8_UINT, {8, 8, 1}, readable_texture_usage)), commands(context)
    {
        if (!name.empty())
            context.set_name(VK_OBJECT_TYPE_IMAGE, image.handle, name);
    }

    void record(int times = 1) const
    {
        const VkImageSubresourceLayers layer{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
        const VkImageBlit region{layer, {{}, {4, 4, 1}}, layer, {{4, 4, 0}, {8, 8, 1}}};
        for (int i = 0; i < times; i++)
            vkCmdBlitImage(commands, image, VK_IMAGE_LAYOUT_GENERAL, image, VK_IMAGE_LAYOUT_GENERAL, 1, &region,
                           VK_FILTER_LINEAR);
    }

    Image image;
    Commands commands;
};

} // namespace tb_test
