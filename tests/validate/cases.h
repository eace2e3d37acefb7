// A program for each rule, run on a pretended device: broken, and as its correct twin.
#pragma once

#include "support/support.h"

#define FEATURE(name) VK_FORMAT_FEATURE_2_##name
#define TYPE(name) VK_STRUCTURE_TYPE_##name

// A command by its core name or by its KHR alias, as the run asks.
#define EITHER(run, name) reinterpret_cast<PFN_##name>((run).context.proc((run).uses_aliases ? #name "KHR" : #name))

namespace rules
{

using namespace tb_test;

// These have every feature that suits them.
inline constexpr VkFormat color_format = VK_FORMAT_R8G8B8A8_UNORM;
inline constexpr VkFormat depth_format = VK_FORMAT_D32_SFLOAT_S8_UINT;
inline constexpr VkFormat planar_format = VK_FORMAT_G8_B8R8_2PLANE_420_UNORM;

inline constexpr VkFormat featureless_format = VK_FORMAT_A2R10G10B10_UNORM_PACK32;
inline constexpr VkFormat modifier_only_format = VK_FORMAT_B5G6R5_UNORM_PACK16;
inline constexpr VkFormat optimal_only_format = VK_FORMAT_R5G6B5_UNORM_PACK16; // linear images can only be copied
inline constexpr VkFormat single_sampled_format = VK_FORMAT_A2B10G10R10_UNORM_PACK32;

// Images of other formats are supported whatever their usage, so that a case breaks its own rule alone.
inline constexpr VkImageFormatProperties image_limits{{64, 64, 64}, 4, 8, 1 | 4, VkDeviceSize{1} << 31};

// Every format has every feature with the first modifier, all but SAMPLED_IMAGE with the second, and lacks the third.
inline constexpr uint64_t good_modifier = 0;
inline constexpr uint64_t unsampled_modifier = 0x0100000000000001;
inline constexpr uint64_t unknown_modifier = 0x0100000000000002;

// The first can be imported and exported, the second neither, and the third only with a dedicated allocation. No two go
// together.
inline constexpr auto open_handle = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
inline constexpr auto closed_handle = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
inline constexpr auto dedicated_handle = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT;
inline constexpr VkBufferUsageFlags closed_usage = VK_BUFFER_USAGE_INDEX_BUFFER_BIT; // no handle type serves it

inline constexpr VkFormatFeatureFlags2 linear_attachment = FEATURE(LINEAR_COLOR_ATTACHMENT_BIT_NV);

// A format like `whole` that lacks just these features.
VkFormat format_without(VkFormatFeatureFlags2 features, VkFormat whole = color_format);

struct Run {
    Context &context;
    bool uses_aliases;
    bool is_broken;

    template <typename T>
    T pick(T broken, T correct) const
    {
        return is_broken ? broken : correct;
    }

    VkFormat without(VkFormatFeatureFlags2 features, VkFormat whole = color_format) const
    {
        return pick(format_without(features, whole), whole);
    }
};

struct Case {
    Strings vuids; // all that the broken program draws, in order, without "VUID-"
    std::function<void(const Run &)> program;
    bool needs_linear_color_attachment = false;
    const char *khronos_errs = nullptr; // how, if it parts from the specification on this program
};

using Cases = std::vector<Case>;

void add_resource_cases(Cases &cases);
void add_acceleration_cases(Cases &cases);
void add_rendering_cases(Cases &cases);

inline VkImageCreateInfo small_image(VkFormat format, VkImageUsageFlags usage = VK_IMAGE_USAGE_SAMPLED_BIT)
{
    return image_info(format, {16, 16, 1}, usage);
}

} // namespace rules
