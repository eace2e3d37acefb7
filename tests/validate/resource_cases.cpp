// SPDX-License-Identifier: Apache-2.0
// Images, views, external memory and conversions.
#include "cases.h"

namespace rules
{
namespace
{

constexpr VkImageUsageFlags sampled = VK_IMAGE_USAGE_SAMPLED_BIT;

Case image_case(const std::string &vuid, void (*edit)(const Run &, VkImageCreateInfo &))
{
    return {{"VkImageCreateInfo-" + vuid}, [=](const Run &run) {
                VkImageCreateInfo info = small_image(color_format);
                edit(run, info);
                const Image image(run.context, info, Image::Unbound{});
            }};
}

Image modifier_image(const Run &run, const std::vector<uint64_t> &modifiers, bool is_explicit, VkFormat format)
{
    const VkSubresourceLayout plane{.rowPitch = 64};
    const VkImageDrmFormatModifierExplicitCreateInfoEXT one{TYPE(IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT),
                                                            nullptr, modifiers[0], 1, &plane};
    const VkImageDrmFormatModifierListCreateInfoEXT list{TYPE(IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT), nullptr,
                                                         static_cast<uint32_t>(modifiers.size()), modifiers.data()};
    VkImageCreateInfo info = small_image(format);
    info.tiling = VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT;
    info.pNext = is_explicit ? static_cast<const void *>(&one) : &list;
    return {run.context, info};
}

void create_swapchain(const Run &run)
{
    Context &context = run.context;
    // The swapchain is swallowed, so only Khronos validation needs a real surface.
    auto *surface = reinterpret_cast<VkSurfaceKHR>(&context);
    const bool is_real = context.options.khronos != Khronos::off;
    const VkHeadlessSurfaceCreateInfoEXT headless{TYPE(HEADLESS_SURFACE_CREATE_INFO_EXT)};
    if (is_real)
        TB_CHECK(TB_PROC(context, vkCreateHeadlessSurfaceEXT)(context.instance, &headless, nullptr, &surface));
    create(context, TB_PROC(context, vkCreateSwapchainKHR), TB_PROC(context, vkDestroySwapchainKHR),
           {.sType = TYPE(SWAPCHAIN_CREATE_INFO_KHR),
            .surface = surface,
            .minImageCount = 4,
            .imageFormat = run.pick(featureless_format, color_format),
            .imageExtent = {16, 16},
            .imageArrayLayers = 1,
            .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
            .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
            .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
            .presentMode = VK_PRESENT_MODE_FIFO_KHR});
    if (is_real)
        vkDestroySurfaceKHR(context.instance, surface, nullptr);
}

void ask_sparse(const Run &run, bool is_version_2)
{
    const VkPhysicalDeviceSparseImageFormatInfo2 info{TYPE(PHYSICAL_DEVICE_SPARSE_IMAGE_FORMAT_INFO_2),
                                                      nullptr,
                                                      run.pick(single_sampled_format, color_format),
                                                      VK_IMAGE_TYPE_2D,
                                                      VK_SAMPLE_COUNT_4_BIT,
                                                      sampled};
    uint32_t count = 0;
    const auto ask_version_2 = EITHER(run, vkGetPhysicalDeviceSparseImageFormatProperties2);
    if (is_version_2)
        ask_version_2(run.context.physical_device, &info, &count, nullptr);
    else
        vkGetPhysicalDeviceSparseImageFormatProperties(run.context.physical_device, info.format, info.type,
                                                       info.samples, info.usage, info.tiling, &count, nullptr);
}

void add_image_cases(Cases &cases)
{
    using Info = VkImageCreateInfo;
    cases.insert(
        cases.end(),
        {
            image_case("imageCreateMaxMipLevels-02251",
                       [](const Run &run, Info &info) { info.format = run.pick(featureless_format, color_format); }),
            image_case("extent-02252", [](const Run &run, Info &info) { info.extent.width = run.pick(65, 64); }),
            image_case("extent-02253", [](const Run &run, Info &info) { info.extent.height = run.pick(65, 64); }),
            image_case("extent-02254",
                       [](const Run &run, Info &info) {
                           info = image_info(color_format, {4, 4, run.pick(65U, 64U)});
                       }),
            image_case("mipLevels-02255", [](const Run &run, Info &info) { info.mipLevels = run.pick(5, 4); }),
            image_case("arrayLayers-02256", [](const Run &run, Info &info) { info.arrayLayers = run.pick(9, 8); }),
            image_case("samples-02258",
                       [](const Run &run, Info &info) {
                           info.samples = run.pick(VK_SAMPLE_COUNT_2_BIT, VK_SAMPLE_COUNT_4_BIT);
                       }),
            image_case("imageCreateFormatFeatures-02260",
                       [](const Run &run, Info &info) {
                           info.format = run.without(FEATURE(DISJOINT_BIT), planar_format);
                           info.flags = VK_IMAGE_CREATE_DISJOINT_BIT;
                       }),
            image_case("imageCreateFormatFeatures-09048",
                       [](const Run &run, Info &info) {
                           info = small_image(run.without(FEATURE(HOST_IMAGE_TRANSFER_BIT)),
                                              VK_IMAGE_USAGE_HOST_TRANSFER_BIT);
                       }),
            {{"VkImageDrmFormatModifierListCreateInfoEXT-pDrmFormatModifiers-02263",
              "VkImageCreateInfo-imageCreateMaxMipLevels-02251"},
             [](const Run &run) {
                 modifier_image(run, {run.pick(unknown_modifier, unsampled_modifier), good_modifier}, false,
                                color_format);
             }},
            {{"VkImageDrmFormatModifierExplicitCreateInfoEXT-drmFormatModifier-02264",
              "VkImageCreateInfo-imageCreateMaxMipLevels-02251"},
             [](const Run &run) {
                 make_view(modifier_image(run, {good_modifier}, true, modifier_only_format));
                 modifier_image(run, {run.pick(unknown_modifier, good_modifier)}, true, modifier_only_format);
             }},
            {{"VkSwapchainCreateInfoKHR-imageFormat-01778"}, create_swapchain},
            {{"vkGetPhysicalDeviceSparseImageFormatProperties-samples-01094"},
             [](const Run &run) { ask_sparse(run, false); }},
            {{"VkPhysicalDeviceSparseImageFormatInfo2-samples-01095"}, [](const Run &run) { ask_sparse(run, true); }},
        });
}

Case view_case(const std::string &vuid, VkImageUsageFlags usage, VkFormatFeatureFlags2 features,
               VkFormat whole = color_format, VkImageCreateFlags flags = 0)
{
    return {{"VkImageViewCreateInfo-" + vuid}, [=](const Run &run) {
                VkImageCreateInfo info = small_image(run.without(features, whole), usage);
                info.flags = flags;
                make_view(Image(run.context, info));
            }};
}

// The twin takes the unsupported usage off the view.
void view_with_restricted_usage(const Run &run)
{
    const Image image(run.context,
                      small_image(format_without(FEATURE(STORAGE_IMAGE_BIT)), sampled | VK_IMAGE_USAGE_STORAGE_BIT));
    run.context.set_name(VK_OBJECT_TYPE_IMAGE, image.handle, "restricted");
    const VkImageViewUsageCreateInfo usage{TYPE(IMAGE_VIEW_USAGE_CREATE_INFO), nullptr,
                                           run.pick<VkFlags>(VK_IMAGE_USAGE_STORAGE_BIT, sampled)};
    VkImageViewCreateInfo info = view_info(image);
    info.pNext = &usage;
    make_view(run.context, info);
}

// Only the stencil aspect has the unsupported usage, so the twin views both.
void view_with_stencil_usage(const Run &run)
{
    const VkImageUsageFlags attachment = VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;
    const VkImageStencilUsageCreateInfo usage{TYPE(IMAGE_STENCIL_USAGE_CREATE_INFO), nullptr, attachment | sampled};
    VkImageCreateInfo info = small_image(format_without(FEATURE(SAMPLED_IMAGE_BIT), depth_format), attachment);
    info.pNext = &usage;
    const Image image(run.context, info);
    VkImageViewCreateInfo view = view_info(image);
    view.subresourceRange.aspectMask = VK_IMAGE_ASPECT_STENCIL_BIT | run.pick<VkFlags>(0, VK_IMAGE_ASPECT_DEPTH_BIT);
    make_view(run.context, view);
}

// The 64-bit usage of the buffer replaces its 32-bit one, and that of the twin's view replaces both.
void buffer_view_with_wide_usage(const Run &run)
{
    const VkBufferUsageFlags2 uniform = VK_BUFFER_USAGE_2_UNIFORM_TEXEL_BUFFER_BIT;
    const VkBufferUsageFlags2CreateInfo both{TYPE(BUFFER_USAGE_FLAGS_2_CREATE_INFO), nullptr,
                                             uniform | VK_BUFFER_USAGE_2_STORAGE_TEXEL_BUFFER_BIT};
    const VkBufferUsageFlags2CreateInfo narrowed{both.sType, nullptr, uniform};
    const Buffer buffer(run.context, VkBufferCreateInfo{TYPE(BUFFER_CREATE_INFO), &both, 0, 96});
    run.context.set_name(VK_OBJECT_TYPE_BUFFER, buffer.handle, "wide usage");
    create(run.context, vkCreateBufferView, vkDestroyBufferView,
           {TYPE(BUFFER_VIEW_CREATE_INFO), run.is_broken ? nullptr : &narrowed, 0, buffer,
            format_without(FEATURE(STORAGE_TEXEL_BUFFER_BIT)), 0, VK_WHOLE_SIZE});
}

Case buffer_view_case(const std::string &vuid, VkBufferUsageFlags usage, VkFormatFeatureFlags2 feature)
{
    return {{"VkBufferViewCreateInfo-" + vuid}, [=](const Run &run) {
                make_buffer_view(run.context, Buffer(run.context, 96, usage), run.without(feature));
            }};
}

Case on_recent_device(Case each)
{
    each.device = Device::recent_with_transfer_family;
    return each;
}

void add_view_cases(Cases &cases)
{
    const auto video = [](const std::string &vuid, VkImageUsageFlags usage, VkFormatFeatureFlags2 feature) {
        return view_case(vuid, usage, feature, color_format, VK_IMAGE_CREATE_VIDEO_PROFILE_INDEPENDENT_BIT_KHR);
    };
    cases.insert(
        cases.end(),
        {
            {{"VkImageViewCreateInfo-None-02273"},
             [](const Run &run) {
                 VkImageCreateInfo info = small_image(color_format);
                 info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
                 const Image image(run.context, info);
                 VkImageViewCreateInfo view = view_info(image);
                 view.format = run.pick(featureless_format, single_sampled_format);
                 make_view(run.context, view);
             }},
            view_case("usage-02274", sampled, FEATURE(SAMPLED_IMAGE_BIT)),
            view_case("usage-02275", VK_IMAGE_USAGE_STORAGE_BIT, FEATURE(STORAGE_IMAGE_BIT)),
            view_case("usage-08931", VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, FEATURE(COLOR_ATTACHMENT_BIT)),
            view_case("usage-08932", VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, FEATURE(COLOR_ATTACHMENT_BIT)),
            view_case("usage-02277", VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, FEATURE(DEPTH_STENCIL_ATTACHMENT_BIT),
                      depth_format),
            view_case("usage-04550", VK_IMAGE_USAGE_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR,
                      FEATURE(FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR)),
            video("image-08333", VK_IMAGE_USAGE_VIDEO_DECODE_DST_BIT_KHR, FEATURE(VIDEO_DECODE_OUTPUT_BIT_KHR)),
            video("image-08334", VK_IMAGE_USAGE_VIDEO_DECODE_DPB_BIT_KHR | VK_IMAGE_USAGE_VIDEO_DECODE_DST_BIT_KHR,
                  FEATURE(VIDEO_DECODE_DPB_BIT_KHR)),
            video("image-08336", VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR, FEATURE(VIDEO_ENCODE_INPUT_BIT_KHR)),
            video("image-08337", VK_IMAGE_USAGE_VIDEO_ENCODE_DPB_BIT_KHR, FEATURE(VIDEO_ENCODE_DPB_BIT_KHR)),
            view_case("usage-10259", VK_IMAGE_USAGE_VIDEO_ENCODE_QUANTIZATION_DELTA_MAP_BIT_KHR,
                      FEATURE(VIDEO_ENCODE_QUANTIZATION_DELTA_MAP_BIT_KHR)),
            view_case("usage-10260", VK_IMAGE_USAGE_VIDEO_ENCODE_EMPHASIS_MAP_BIT_KHR,
                      FEATURE(VIDEO_ENCODE_EMPHASIS_MAP_BIT_KHR)),
            on_recent_device(view_case("usage-12488", VK_IMAGE_USAGE_FRAGMENT_DENSITY_MAP_BIT_EXT,
                                       FEATURE(FRAGMENT_DENSITY_MAP_BIT_EXT))),
            on_recent_device(
                view_case("usage-12506", VK_IMAGE_USAGE_SAMPLE_WEIGHT_BIT_QCOM, FEATURE(WEIGHT_IMAGE_BIT_QCOM))),
            on_recent_device(view_case("usage-12507", VK_IMAGE_USAGE_SAMPLE_BLOCK_MATCH_BIT_QCOM,
                                       FEATURE(BLOCK_MATCHING_BIT_QCOM) | FEATURE(BLOCK_MATCHING_SXD_BIT_QCOM))),
            {{"VkImageViewCreateInfo-usage-02275"}, view_with_restricted_usage},
            {{"VkImageViewCreateInfo-usage-02274"},
             view_with_stencil_usage,
             Device::plain,
             "it overlooks the stencil usage"},
            // The pretended driver takes the last modifier of a list.
            {{"VkImageViewCreateInfo-usage-02274"},
             [](const Run &run) {
                 make_view(modifier_image(
                     run, {run.pick(good_modifier, unsampled_modifier), run.pick(unsampled_modifier, good_modifier)},
                     false, color_format));
             }},
            {{"VkImageViewCreateInfo-usage-02274"},
             [](const Run &run) {
                 VkImageCreateInfo info = small_image(optimal_only_format);
                 info.tiling = run.pick(VK_IMAGE_TILING_LINEAR, VK_IMAGE_TILING_OPTIMAL);
                 make_view(Image(run.context, info));
             }},
            buffer_view_case("format-08778", VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT,
                             FEATURE(UNIFORM_TEXEL_BUFFER_BIT)),
            buffer_view_case("format-08779", VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT,
                             FEATURE(STORAGE_TEXEL_BUFFER_BIT)),
            {{"VkBufferViewCreateInfo-format-08779"},
             buffer_view_with_wide_usage,
             Device::plain,
             "it overlooks the view's own usage"},
        });
}

Image external_image(const Run &run, VkFlags handle_types,
                     VkStructureType type = TYPE(EXTERNAL_MEMORY_IMAGE_CREATE_INFO))
{
    const VkExternalMemoryImageCreateInfo external{type, nullptr, handle_types};
    VkImageCreateInfo info = small_image(color_format);
    info.pNext = &external;
    return {run.context, info, Image::Unbound{}};
}

Owned<VkDeviceMemory> pretend_memory(const Run &run, const VkMemoryRequirements &requirements, const void *next)
{
    const TestLayerScope scope(*run.context.options.test_layer);
    run.context.options.test_layer->swallow("vkAllocateMemory");
    return allocate_memory(run.context, requirements, 0, next);
}

void bind_exported_image(const Run &run, VkFlags handle_type, bool is_dedicated)
{
    const Image image = external_image(run, handle_type);
    const VkMemoryDedicatedAllocateInfo dedicated{TYPE(MEMORY_DEDICATED_ALLOCATE_INFO), nullptr, image};
    const VkExportMemoryAllocateInfo exported{TYPE(EXPORT_MEMORY_ALLOCATE_INFO), is_dedicated ? &dedicated : nullptr,
                                              handle_type};
    const auto memory = pretend_memory(run, image.memory_requirements(), &exported);
    const VkBindImageMemoryInfo bind{TYPE(BIND_IMAGE_MEMORY_INFO), nullptr, image, memory};
    TB_CHECK(EITHER(run, vkBindImageMemory2)(run.context.device, 1, &bind));
}

void import_buffer(const Run &run, bool is_dedicated)
{
    const VkExternalMemoryBufferCreateInfo external{TYPE(EXTERNAL_MEMORY_BUFFER_CREATE_INFO), nullptr, open_handle};
    const auto buffer =
        create(run.context, vkCreateBuffer, vkDestroyBuffer,
               {TYPE(BUFFER_CREATE_INFO), &external, 0, 64, run.pick<VkFlags>(closed_usage, buffer_transfer_usage)});
    VkMemoryRequirements requirements;
    vkGetBufferMemoryRequirements(run.context.device, buffer, &requirements);
    const VkMemoryDedicatedAllocateInfo dedicated{TYPE(MEMORY_DEDICATED_ALLOCATE_INFO), nullptr, VK_NULL_HANDLE,
                                                  buffer};
    const VkImportMemoryFdInfoKHR imported{TYPE(IMPORT_MEMORY_FD_INFO_KHR), is_dedicated ? &dedicated : nullptr,
                                           open_handle, 1000};
    const auto memory = pretend_memory(run, requirements, &imported);
    TB_CHECK(vkBindBufferMemory(run.context.device, buffer, memory, 0));
}

void add_external_cases(Cases &cases)
{
    cases.insert(
        cases.end(),
        {
            {{"VkImageCreateInfo-pNext-00990"},
             [](const Run &run) { external_image(run, open_handle | run.pick<VkFlags>(closed_handle, 0)); }},
            {{"VkImageCreateInfo-pNext-00991"},
             [](const Run &run) { external_image(run, run.pick(3, 1), TYPE(EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV)); }},
            {{"VkExportMemoryAllocateInfo-handleTypes-09860"},
             [](const Run &run) { bind_exported_image(run, run.pick(closed_handle, open_handle), false); }},
            {{"VkExportMemoryAllocateInfo-handleTypes-09860"},
             [](const Run &run) { bind_exported_image(run, run.pick(closed_handle, open_handle), true); }},
            {{"VkMemoryAllocateInfo-pNext-00639"},
             [](const Run &run) { bind_exported_image(run, dedicated_handle, !run.is_broken); }},
            {{"VkImportMemoryFdInfoKHR-handleType-09862"}, [](const Run &run) { import_buffer(run, true); }},
            {{"VkImportMemoryFdInfoKHR-handleType-09862"},
             [](const Run &run) { import_buffer(run, false); },
             Device::plain,
             "at a bind it gives the VUID for Windows handles"},
        });
}

using Conversion = VkSamplerYcbcrConversionCreateInfo;

Owned<VkSamplerYcbcrConversion> make_conversion(const Run &run, Conversion info)
{
    info.sType = TYPE(SAMPLER_YCBCR_CONVERSION_CREATE_INFO);
    return create(run.context, EITHER(run, vkCreateSamplerYcbcrConversion),
                  EITHER(run, vkDestroySamplerYcbcrConversion), info);
}

Case conversion_case(const std::string &vuid, VkFormatFeatureFlags2 features, const Conversion &info,
                     VkFormat whole = planar_format)
{
    return {{"VkSamplerYcbcrConversionCreateInfo-" + vuid}, [=](const Run &run) {
                Conversion with_format = info;
                with_format.format = run.without(features, whole);
                make_conversion(run, with_format);
            }};
}

void add_conversion_cases(Cases &cases)
{
    const VkFormatFeatureFlags2 cosited = FEATURE(COSITED_CHROMA_SAMPLES_BIT);
    const VkFormatFeatureFlags2 midpoint = FEATURE(MIDPOINT_CHROMA_SAMPLES_BIT);
    cases.insert(
        cases.end(),
        {
            conversion_case("format-01650", cosited | midpoint, {}, color_format),
            conversion_case("xChromaOffset-01651", cosited, {.yChromaOffset = VK_CHROMA_LOCATION_MIDPOINT}),
            conversion_case("xChromaOffset-01652", midpoint, {.yChromaOffset = VK_CHROMA_LOCATION_MIDPOINT}),
            conversion_case("forceExplicitReconstruction-01656",
                            FEATURE(SAMPLED_IMAGE_YCBCR_CONVERSION_CHROMA_RECONSTRUCTION_EXPLICIT_FORCEABLE_BIT),
                            {.forceExplicitReconstruction = VK_TRUE}),
            conversion_case("chromaFilter-01657", FEATURE(SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER_BIT),
                            {.chromaFilter = VK_FILTER_LINEAR}),
            {{"VkSamplerCreateInfo-minFilter-01645"},
             [](const Run &run) {
                 const auto conversion = make_conversion(
                     run,
                     {.format = format_without(
                          FEATURE(SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER_BIT), planar_format)});
                 const VkSamplerYcbcrConversionInfo chained{TYPE(SAMPLER_YCBCR_CONVERSION_INFO), nullptr, conversion};
                 VkSamplerCreateInfo info = sampler_info(run.pick(VK_FILTER_LINEAR, VK_FILTER_NEAREST));
                 info.pNext = &chained;
                 make_sampler(run.context, info);
             }},
        });
}

} // namespace

void add_resource_cases(Cases &cases)
{
    add_image_cases(cases);
    add_view_cases(cases);
    add_external_cases(cases);
    add_conversion_cases(cases);
}

} // namespace rules
