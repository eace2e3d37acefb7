// SPDX-License-Identifier: Apache-2.0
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

struct Gap {
    VkFormatFeatureFlags2 features;
    VkFormat whole;
    VkFormat format;
};

inline constexpr Gap gaps[] = {
    {FEATURE(SAMPLED_IMAGE_BIT), color_format, VK_FORMAT_R8_UNORM},
    {FEATURE(STORAGE_IMAGE_BIT), color_format, VK_FORMAT_R8_SNORM},
    {FEATURE(COLOR_ATTACHMENT_BIT), color_format, VK_FORMAT_R8G8B8A8_SNORM},
    {FEATURE(COLOR_ATTACHMENT_BLEND_BIT), color_format, VK_FORMAT_R8G8_UNORM},
    {linear_attachment, color_format, VK_FORMAT_A8B8G8R8_SNORM_PACK32},
    {FEATURE(TRANSFER_SRC_BIT), color_format, VK_FORMAT_B8G8R8A8_UNORM},
    {FEATURE(TRANSFER_DST_BIT), color_format, VK_FORMAT_B8G8R8A8_SNORM},
    {FEATURE(BLIT_SRC_BIT), color_format, VK_FORMAT_R8G8_SNORM},
    {FEATURE(BLIT_DST_BIT), color_format, VK_FORMAT_R16_UNORM},
    {FEATURE(SAMPLED_IMAGE_FILTER_LINEAR_BIT), color_format, VK_FORMAT_R16_SNORM},
    {FEATURE(SAMPLED_IMAGE_FILTER_CUBIC_BIT), color_format, VK_FORMAT_R16_SFLOAT},
    {FEATURE(HOST_IMAGE_TRANSFER_BIT), color_format, VK_FORMAT_R16G16_UNORM},
    {FEATURE(FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR), color_format, VK_FORMAT_R8_UINT},
    {FEATURE(VIDEO_DECODE_OUTPUT_BIT_KHR), color_format, VK_FORMAT_R8_SINT},
    {FEATURE(VIDEO_DECODE_DPB_BIT_KHR), color_format, VK_FORMAT_R16_UINT},
    {FEATURE(VIDEO_ENCODE_INPUT_BIT_KHR), color_format, VK_FORMAT_R16_SINT},
    {FEATURE(VIDEO_ENCODE_DPB_BIT_KHR), color_format, VK_FORMAT_R8G8_UINT},
    {FEATURE(VIDEO_ENCODE_QUANTIZATION_DELTA_MAP_BIT_KHR), color_format, VK_FORMAT_R8G8_SINT},
    {FEATURE(VIDEO_ENCODE_EMPHASIS_MAP_BIT_KHR), color_format, VK_FORMAT_R16G16_UINT},
    {FEATURE(FRAGMENT_DENSITY_MAP_BIT_EXT), color_format, VK_FORMAT_R16G16_SINT},
    {FEATURE(WEIGHT_IMAGE_BIT_QCOM), color_format, VK_FORMAT_R16G16B16A16_UNORM},
    {FEATURE(BLOCK_MATCHING_BIT_QCOM) | FEATURE(BLOCK_MATCHING_SXD_BIT_QCOM), color_format,
     VK_FORMAT_R16G16B16A16_SNORM},
    {FEATURE(COPY_IMAGE_INDIRECT_DST_BIT_KHR), color_format, VK_FORMAT_R8G8B8A8_UINT},
    {FEATURE(UNIFORM_TEXEL_BUFFER_BIT), color_format, VK_FORMAT_R32_UINT},
    {FEATURE(STORAGE_TEXEL_BUFFER_BIT), color_format, VK_FORMAT_R32_SINT},
    {FEATURE(VERTEX_BUFFER_BIT), color_format, VK_FORMAT_R32_SFLOAT},
    {FEATURE(ACCELERATION_STRUCTURE_VERTEX_BUFFER_BIT_KHR), color_format, VK_FORMAT_R32G32_SFLOAT},
    {FEATURE(ACCELERATION_STRUCTURE_RADIUS_BUFFER_BIT_NV), color_format, VK_FORMAT_R16G16_SFLOAT},
    {FEATURE(COSITED_CHROMA_SAMPLES_BIT) | FEATURE(MIDPOINT_CHROMA_SAMPLES_BIT), color_format, VK_FORMAT_R16G16_SNORM},
    {FEATURE(DEPTH_STENCIL_ATTACHMENT_BIT), depth_format, VK_FORMAT_D24_UNORM_S8_UINT},
    {FEATURE(TRANSFER_DST_BIT), depth_format, VK_FORMAT_D16_UNORM},
    {FEATURE(SAMPLED_IMAGE_BIT), depth_format, VK_FORMAT_D16_UNORM_S8_UINT},
    {FEATURE(DEPTH_COPY_ON_COMPUTE_QUEUE_BIT_KHR), depth_format, VK_FORMAT_X8_D24_UNORM_PACK32},
    {FEATURE(DEPTH_COPY_ON_TRANSFER_QUEUE_BIT_KHR), depth_format, VK_FORMAT_D32_SFLOAT},
    {FEATURE(STENCIL_COPY_ON_COMPUTE_QUEUE_BIT_KHR), depth_format, VK_FORMAT_S8_UINT},
    {FEATURE(STENCIL_COPY_ON_TRANSFER_QUEUE_BIT_KHR), depth_format, VK_FORMAT_D16_UNORM_S8_UINT},
    {FEATURE(DISJOINT_BIT), planar_format, VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM},
    {FEATURE(COSITED_CHROMA_SAMPLES_BIT), planar_format, VK_FORMAT_G16_B16R16_2PLANE_422_UNORM},
    {FEATURE(MIDPOINT_CHROMA_SAMPLES_BIT), planar_format, VK_FORMAT_G16_B16R16_2PLANE_420_UNORM},
    {FEATURE(SAMPLED_IMAGE_YCBCR_CONVERSION_CHROMA_RECONSTRUCTION_EXPLICIT_FORCEABLE_BIT), planar_format,
     VK_FORMAT_G8_B8R8_2PLANE_422_UNORM},
    {FEATURE(SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER_BIT), planar_format, VK_FORMAT_G8_B8_R8_3PLANE_422_UNORM},
    {FEATURE(SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER_BIT), planar_format,
     VK_FORMAT_G8_B8_R8_3PLANE_444_UNORM},
};

// A format like `whole` that lacks just these features.
inline VkFormat format_without(VkFormatFeatureFlags2 features, VkFormat whole = color_format)
{
    for (const Gap &gap : gaps) {
        if (gap.features == features && gap.whole == whole)
            return gap.format;
    }
    if (features)
        fail("no format lacks " + std::to_string(features));
    return whole;
}

// Tensors lack these in the optimal tiling, and in the explicit ones but for BRICK_4_WIDE. Linear ones lack none.
inline constexpr Gap tensor_gaps[] = {
    {FEATURE(TRANSFER_SRC_BIT), VK_FORMAT_R8_UINT, VK_FORMAT_R8_SINT},
    {FEATURE(TRANSFER_DST_BIT), VK_FORMAT_R8_UINT, VK_FORMAT_R8_SNORM},
    {FEATURE(TENSOR_SHADER_BIT_ARM), VK_FORMAT_R8_UINT, VK_FORMAT_R8_UNORM},
    {FEATURE(TENSOR_IMAGE_ALIASING_BIT_ARM), VK_FORMAT_R8_UINT, VK_FORMAT_R16_UINT},
};

enum class Device {
    plain,
    linear_color_attachment,
    // With maintenance10 and the other extensions since Vulkan 1.4.309. Queue family 1 has no graphics.
    recent_with_transfer_family,
    recent_with_compute_family,
};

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
    Device device = Device::plain;
    const char *khronos_errs = nullptr; // how, if it parts from the specification on this program
};

using Cases = std::vector<Case>;

void add_resource_cases(Cases &cases);
void add_acceleration_cases(Cases &cases);
void add_rendering_cases(Cases &cases);
void add_queue_cases(Cases &cases);
void add_address_cases(Cases &cases);
void add_heap_cases(Cases &cases);
void add_tensor_cases(Cases &cases);

void write_to_heap(const Context &context, VkDescriptorType type, VkResourceDescriptorDataEXT data);

inline VkImageCreateInfo small_image(VkFormat format, VkImageUsageFlags usage = VK_IMAGE_USAGE_SAMPLED_BIT)
{
    return image_info(format, {16, 16, 1}, usage);
}

// A buffer, and its range of device addresses.
struct AddressedBuffer {
    AddressedBuffer(Context &context, VkBufferUsageFlags usage)
        : buffer(context, 1024, usage | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT)
    {
        const VkBufferDeviceAddressInfo info{TYPE(BUFFER_DEVICE_ADDRESS_INFO), nullptr, buffer};
        range = {vkGetBufferDeviceAddress(context.device, &info), buffer.size};
    }

    Buffer buffer;
    VkDeviceAddressRangeKHR range{};
};

// For `khronos_errs`, where it has the rule for other commands only. It still judges the twin.
inline constexpr char khronos_omits_this_form[] = "it does not apply the rule here";

} // namespace rules
