// SPDX-License-Identifier: Apache-2.0
// Runs every case, alone and beside Khronos validation 1.4.363.
#include <algorithm>
#include <set>

#include "cases.h"

extern "C" {
#include "generated/validate/rules.h"
}

namespace
{

using namespace rules;

void shape_format(VkFormat format, FormatFeatures &features)
{
    const bool is_depth = format >= VK_FORMAT_D16_UNORM && format <= VK_FORMAT_D32_SFLOAT_S8_UINT;
    VkFormatFeatureFlags2 bits = ~(is_depth ? FEATURE(COLOR_ATTACHMENT_BIT) : FEATURE(DEPTH_STENCIL_ATTACHMENT_BIT));
    bits &= ~FEATURE(SAMPLED_IMAGE_FILTER_LINEAR_2D_BIT_IMG);
    for (const Gap &gap : gaps)
        bits &= gap.format == format ? ~gap.features : ~0ULL;
    bits &= bits & FEATURE(COLOR_ATTACHMENT_BIT) ? ~0ULL : ~linear_attachment;
    features = {bits, bits, bits, {{good_modifier, bits}, {unsampled_modifier, bits & ~FEATURE(SAMPLED_IMAGE_BIT)}}};
    if (format == featureless_format)
        features = {};
    if (format == modifier_only_format)
        features.linear = features.optimal = 0;
    if (format == optimal_only_format)
        features.linear = FEATURE(TRANSFER_SRC_BIT) | FEATURE(TRANSFER_DST_BIT);
}

VkResult shape_image(const VkPhysicalDeviceImageFormatInfo2 &info, VkImageFormatProperties &limits, VkResult)
{
    const auto *modifier = find_in_chain<const VkPhysicalDeviceImageDrmFormatModifierInfoEXT>(
        &info, TYPE(PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT));
    limits = image_limits;
    limits.sampleCounts &= info.format == single_sampled_format ? 1U : ~0U;
    const bool is_refused =
        info.format == featureless_format || (modifier && modifier->drmFormatModifier == unknown_modifier);
    return is_refused ? VK_ERROR_FORMAT_NOT_SUPPORTED : VK_SUCCESS;
}

VkExternalMemoryProperties handle_properties(VkExternalMemoryHandleTypeFlagBits type)
{
    const VkFlags open = VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT;
    const VkFlags dedicated = type == dedicated_handle ? VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT : 0;
    return {type == closed_handle ? 0 : open | dedicated, 0, type};
}

void shape_external_memory(TestLayer &below)
{
    TB_OVERRIDE(below, vkGetPhysicalDeviceImageFormatProperties2,
                [](auto next, auto physical, auto *info, auto *reply) {
                    const VkResult result = next(physical, info, reply);
                    const auto *asked = find_in_chain<const VkPhysicalDeviceExternalImageFormatInfo>(
                        info, TYPE(PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO));
                    auto *external =
                        find_in_chain<VkExternalImageFormatProperties>(reply, TYPE(EXTERNAL_IMAGE_FORMAT_PROPERTIES));
                    if (asked && external)
                        external->externalMemoryProperties = handle_properties(asked->handleType);
                    return result;
                });
    TB_OVERRIDE(below, vkGetPhysicalDeviceExternalBufferProperties, [](auto, auto, auto *info, auto *reply) {
        reply->externalMemoryProperties = handle_properties(info->handleType);
        if (info->usage & closed_usage)
            reply->externalMemoryProperties.externalMemoryFeatures = 0;
    });
    TB_OVERRIDE(below, vkGetPhysicalDeviceExternalImageFormatPropertiesNV,
                [](auto, auto, auto, auto, auto, auto, auto, auto type, auto *reply) {
                    *reply = {.imageFormatProperties = image_limits, .compatibleHandleTypes = type};
                    return VK_SUCCESS;
                });

    const auto latest = std::make_shared<uint64_t>();
    TB_OVERRIDE(below, vkCreateImage, [latest](auto next, auto device, auto *info, auto... rest) {
        const auto *list = find_in_chain<const VkImageDrmFormatModifierListCreateInfoEXT>(
            info, TYPE(IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT));
        *latest = list ? list->pDrmFormatModifiers[list->drmFormatModifierCount - 1] : good_modifier;
        return next(device, info, rest...);
    });
    TB_OVERRIDE(below, vkGetImageDrmFormatModifierPropertiesEXT, [latest](auto, auto, auto, auto *reply) {
        reply->drmFormatModifier = *latest;
        return VK_SUCCESS;
    });
}

template <typename Struct>
void pretend_feature(ContextOptions &options, VkStructureType type, VkBool32 Struct::*feature)
{
    options.test_layer->set_feature(type, feature, true);
    options.more_feature_structs.push_back(type);
}

void shape_tensors(TestLayer &below)
{
    TB_OVERRIDE(below, vkGetPhysicalDeviceFormatProperties2, [](auto next, auto physical, auto format, auto *reply) {
        next(physical, format, reply);
        VkFormatFeatureFlags2 bits = ~0ULL;
        for (const Gap &gap : tensor_gaps)
            bits &= gap.format == format ? ~gap.features : ~0ULL;
        if (auto *usual = find_in_chain<VkTensorFormatPropertiesARM>(reply, TYPE(TENSOR_FORMAT_PROPERTIES_ARM)))
            *usual = {usual->sType, usual->pNext, bits, ~0ULL};
        if (auto *more = find_in_chain<VkTensorExplicitTilingFormatPropertiesARM>(
                reply, TYPE(TENSOR_EXPLICIT_TILING_FORMAT_PROPERTIES_ARM)))
            *more = {more->sType, more->pNext, bits, bits, ~0ULL, bits, bits};
    });
    TB_OVERRIDE(below, vkGetTensorMemoryRequirementsARM, [](auto, auto, auto, auto *reply) {
        reply->memoryRequirements = {4096, 256, 1};
    });
}

void shape_recent_properties(VkPhysicalDeviceProperties2 *properties)
{
    if (auto *tensors =
            find_in_chain<VkPhysicalDeviceTensorPropertiesARM>(properties, TYPE(PHYSICAL_DEVICE_TENSOR_PROPERTIES_ARM)))
        *tensors = {tensors->sType, tensors->pNext, 4, 65536, 65536, 65536, 65536};
    if (auto *indirect = find_in_chain<VkPhysicalDeviceCopyMemoryIndirectPropertiesKHR>(
            properties, TYPE(PHYSICAL_DEVICE_COPY_MEMORY_INDIRECT_PROPERTIES_KHR)))
        indirect->supportedQueues = VK_QUEUE_GRAPHICS_BIT;
    if (auto *heap = find_in_chain<VkPhysicalDeviceDescriptorHeapPropertiesEXT>(
            properties, TYPE(PHYSICAL_DEVICE_DESCRIPTOR_HEAP_PROPERTIES_EXT))) {
        heap->samplerDescriptorSize = heap->imageDescriptorSize = heap->bufferDescriptorSize = 64;
        heap->samplerDescriptorAlignment = heap->imageDescriptorAlignment = heap->bufferDescriptorAlignment = 64;
        heap->maxPushDataSize = heap->maxDescriptorHeapEmbeddedSamplers = 256;
    }
}

void add_family_without_graphics(TestLayer &below, VkQueueFlags flags)
{
    below.add_transfer_family();
    TB_OVERRIDE(below, vkGetPhysicalDeviceQueueFamilyProperties,
                [=](auto next, auto physical, auto *count, auto *families) {
                    next(physical, count, families);
                    if (families && *count > 1)
                        families[1].queueFlags |= flags;
                });
    TB_OVERRIDE(below, vkGetPhysicalDeviceQueueFamilyProperties2,
                [=](auto next, auto physical, auto *count, auto *families) {
                    next(physical, count, families);
                    if (families && *count > 1)
                        families[1].queueFamilyProperties.queueFlags |= flags;
                });
}

#define PRETEND(Struct, type, feature)                                                                                 \
    pretend_feature(options, TYPE(PHYSICAL_DEVICE_##type), &VkPhysicalDevice##Struct::feature)

void pretend_recent_extensions(ContextOptions &options)
{
    TestLayer &below = *options.test_layer;
    for (const char *name : {"VK_KHR_maintenance8", "VK_KHR_maintenance10", "VK_KHR_copy_memory_indirect",
                             "VK_NV_copy_memory_indirect", "VK_KHR_device_address_commands", "VK_EXT_custom_resolve",
                             "VK_EXT_descriptor_heap", "VK_EXT_shader_object", "VK_KHR_robustness2", "VK_ARM_tensors",
                             "VK_ARM_tensor_controls", "VK_EXT_fragment_density_map", "VK_QCOM_image_processing"}) {
        below.pretend_extension(name);
        options.device_extensions.emplace_back(name);
    }
    PRETEND(Maintenance8FeaturesKHR, MAINTENANCE_8_FEATURES_KHR, maintenance8);
    PRETEND(Maintenance10FeaturesKHR, MAINTENANCE_10_FEATURES_KHR, maintenance10);
    PRETEND(CopyMemoryIndirectFeaturesKHR, COPY_MEMORY_INDIRECT_FEATURES_KHR, indirectMemoryToImageCopy);
    PRETEND(CopyMemoryIndirectFeaturesNV, COPY_MEMORY_INDIRECT_FEATURES_NV, indirectCopy);
    PRETEND(DeviceAddressCommandsFeaturesKHR, DEVICE_ADDRESS_COMMANDS_FEATURES_KHR, deviceAddressCommands);
    PRETEND(CustomResolveFeaturesEXT, CUSTOM_RESOLVE_FEATURES_EXT, customResolve);
    PRETEND(DescriptorHeapFeaturesEXT, DESCRIPTOR_HEAP_FEATURES_EXT, descriptorHeap);
    PRETEND(ShaderObjectFeaturesEXT, SHADER_OBJECT_FEATURES_EXT, shaderObject);
    PRETEND(Robustness2FeaturesKHR, ROBUSTNESS_2_FEATURES_KHR, nullDescriptor);
    PRETEND(TensorFeaturesARM, TENSOR_FEATURES_ARM, tensors);
    options.edit_features = [](Features &features) {
        auto &robustness =
            features.get<VkPhysicalDeviceRobustness2FeaturesKHR>(TYPE(PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_KHR));
        robustness = {robustness.sType, robustness.pNext, VK_FALSE, VK_FALSE, VK_TRUE};
    };
    TB_OVERRIDE(below, vkGetPhysicalDeviceProperties2, [](auto next, auto physical, auto *properties) {
        next(physical, properties);
        shape_recent_properties(properties);
    });
    shape_tensors(below);
    below.swallow("vkCreateComputePipelines");
}

ContextOptions pretended_device(Device device, Khronos khronos)
{
    ContextOptions options{
        .settings = {{"emulate", "none"}},
        .instance_extensions = {"VK_KHR_surface", "VK_KHR_get_physical_device_properties2"},
        .device_extensions = {"VK_KHR_swapchain", "VK_KHR_bind_memory2", "VK_KHR_copy_commands2",
                              "VK_KHR_create_renderpass2", "VK_KHR_dynamic_rendering", "VK_KHR_external_memory_fd",
                              "VK_EXT_vertex_input_dynamic_state", "VK_EXT_multisampled_render_to_single_sampled"},
        .more_feature_structs = {TYPE(PHYSICAL_DEVICE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_FEATURES_EXT)},
        .khronos = khronos,
        .test_layer = std::make_shared<TestLayer>(),
    };
    if (khronos != Khronos::off)
        options.instance_extensions.emplace_back("VK_EXT_headless_surface");
    TestLayer &below = *options.test_layer;
    for (const char *name :
         {"VK_KHR_sampler_ycbcr_conversion", "VK_KHR_maintenance5", "VK_EXT_host_image_copy", "VK_EXT_filter_cubic",
          "VK_EXT_image_drm_format_modifier", "VK_EXT_external_memory_dma_buf", "VK_KHR_fragment_shading_rate",
          "VK_NV_linear_color_attachment", "VK_KHR_deferred_host_operations", "VK_KHR_acceleration_structure",
          "VK_KHR_ray_tracing_pipeline", "VK_NV_ray_tracing_linear_swept_spheres",
          "VK_NV_cluster_acceleration_structure", "VK_KHR_video_queue", "VK_KHR_video_decode_queue",
          "VK_KHR_video_encode_queue", "VK_KHR_video_maintenance1", "VK_KHR_video_encode_quantization_map"}) {
        below.pretend_extension(name);
        options.device_extensions.emplace_back(name);
    }
    pretend_feature(options, TYPE(PHYSICAL_DEVICE_FRAGMENT_SHADING_RATE_FEATURES_KHR),
                    &VkPhysicalDeviceFragmentShadingRateFeaturesKHR::attachmentFragmentShadingRate);
    pretend_feature(options, TYPE(PHYSICAL_DEVICE_ACCELERATION_STRUCTURE_FEATURES_KHR),
                    &VkPhysicalDeviceAccelerationStructureFeaturesKHR::accelerationStructure);
    pretend_feature(options, TYPE(PHYSICAL_DEVICE_VIDEO_MAINTENANCE_1_FEATURES_KHR),
                    &VkPhysicalDeviceVideoMaintenance1FeaturesKHR::videoMaintenance1);
    using Spheres = VkPhysicalDeviceRayTracingLinearSweptSpheresFeaturesNV;
    pretend_feature(options, TYPE(PHYSICAL_DEVICE_RAY_TRACING_LINEAR_SWEPT_SPHERES_FEATURES_NV), &Spheres::spheres);
    below.set_feature(TYPE(PHYSICAL_DEVICE_RAY_TRACING_LINEAR_SWEPT_SPHERES_FEATURES_NV), &Spheres::linearSweptSpheres,
                      true);
    if (device == Device::linear_color_attachment)
        pretend_feature(options, TYPE(PHYSICAL_DEVICE_LINEAR_COLOR_ATTACHMENT_FEATURES_NV),
                        &VkPhysicalDeviceLinearColorAttachmentFeaturesNV::linearColorAttachment);
    TB_OVERRIDE(below, vkGetPhysicalDeviceProperties2, [](auto next, auto physical, auto *properties) {
        next(physical, properties);
        if (auto *rate = find_in_chain<VkPhysicalDeviceFragmentShadingRatePropertiesKHR>(
                properties, TYPE(PHYSICAL_DEVICE_FRAGMENT_SHADING_RATE_PROPERTIES_KHR)))
            *rate = {rate->sType, rate->pNext, {8, 8}, {8, 8}, 1};
    });

    below.edit_formats(shape_format);
    below.edit_image_formats(shape_image);
    shape_external_memory(below);
    if (device == Device::recent_with_transfer_family || device == Device::recent_with_compute_family) {
        pretend_recent_extensions(options);
        add_family_without_graphics(below, device == Device::recent_with_compute_family ? VK_QUEUE_COMPUTE_BIT : 0);
    }
    for (const char *pattern :
         {"vkCmd*", "vkCreateImage", "vkCreateBufferView", "vkCreateSampler*", "vkCreateRenderPass*",
          "vkCreateGraphicsPipelines", "vkCreateSwapchainKHR", "vkBeginCommandBuffer"})
        below.swallow(pattern);
    return options;
}

// The rules that Khronos validation 1.4.363 does not have, by number. A later version may.
const std::set<std::string> khronos_omits = {"08744", "08745", "06519", "10423", "10424",
                                             "10434", "10435", "10439", "12506", "12507"};

// What it rightly holds against some twins: the specification forbids 08337's image anyway, the maps have no video
// profile, and the loader has no VK_NV_external_memory_capabilities to enable.
const std::set<std::string> khronos_objections = {"08331", "10251", "10254", "ExtensionNotEnabled"};

std::string number_of(const std::string &vuid)
{
    return vuid.substr(vuid.rfind('-') + 1);
}

bool is_misjudged(const Case &each)
{
    return each.khronos_errs && each.khronos_errs != khronos_omits_this_form;
}

Cases all_cases()
{
    Cases cases;
    add_resource_cases(cases);
    add_acceleration_cases(cases);
    add_rendering_cases(cases);
    add_queue_cases(cases);
    add_address_cases(cases);
    add_heap_cases(cases);
    add_tensor_cases(cases);
    return cases;
}

void run_case(Context &context, const Case &each, bool uses_aliases)
{
    SCOPED_TRACE(each.vuids[0]);
    each.program({context, uses_aliases, false});
    EXPECT_EQ(ids(context.messages.take()), Strings{});
    for (const Message &message : context.messages.take_khronos())
        EXPECT_TRUE(is_misjudged(each) || khronos_objections.count(number_of(message.id)))
            << "the twin is not correct: " << message;

    each.program({context, uses_aliases, true});
    Strings expected;
    for (const std::string &vuid : each.vuids)
        expected.push_back("VUID-" + vuid);
    EXPECT_EQ(ids(context.messages.take()), expected);
    const Messages theirs = context.messages.take_khronos();
    if (context.options.khronos != Khronos::off && !each.khronos_errs) {
        EXPECT_TRUE(has_id(theirs, expected[0]) || khronos_omits.count(number_of(expected[0])))
            << expected[0] << testing::PrintToString(ids(theirs));
    }
}

void run_all_cases(Khronos khronos)
{
    for (const bool uses_aliases : {false, true}) {
        for (const Device device : {Device::plain, Device::linear_color_attachment, Device::recent_with_transfer_family,
                                    Device::recent_with_compute_family}) {
            Context context(pretended_device(device, khronos));
            EXPECT_EQ(ids(context.messages.take_khronos()), Strings{});
            for (const Case &each : all_cases()) {
                if (each.device == device)
                    run_case(context, each, uses_aliases);
            }
        }
    }
}

TEST(Rules, EachIsFoundInItsProgramAndNotInTheTwin)
{
    run_all_cases(Khronos::off);
}

TEST(Vk14Rules, AgreeWithKhronosValidation)
{
    if (debian14_root().empty())
        skip("the comparison needs Debian 14's Khronos validation. Run scripts/setup, then scripts/test.");
    run_all_cases(Khronos::collect);
}

// While formats are emulated, a compute family does the work of the transfer family.
TEST(Rules, OnQueuesGoByTheFamilyThatTheApplicationNamed)
{
    ContextOptions options = pretended_device(Device::plain, Khronos::off);
    options.settings = {{"force", "etc2"}};
    pretend_recent_extensions(options);
    options.test_layer->set_queue_families({{VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT, 4, 64, {1, 1, 1}},
                                            {VK_QUEUE_TRANSFER_BIT, 1, 64, {1, 1, 1}},
                                            {VK_QUEUE_COMPUTE_BIT, 1, 64, {1, 1, 1}}});
    Context context(options);
    ASSERT_EQ(context.queue_families.at(0).queueCount, 3U);
    context.messages.take();
    Cases cases;
    add_queue_cases(cases);
    for (const Case &each : cases) {
        if (each.device != Device::recent_with_transfer_family)
            continue;
        each.program({context, false, true});
        EXPECT_EQ(ids(context.messages.take()), Strings{"VUID-" + each.vuids[0]});
    }
}

TEST(Rules, SpeakOfTensorsAndSuggestTheirTilings)
{
    Context context(pretended_device(Device::recent_with_transfer_family, Khronos::off));
    Cases cases;
    add_tensor_cases(cases);
    cases[0].program({context, false, true});
    EXPECT_TRUE(contains(context.messages.take().at(0).text,
                         "a tensor (R8_SINT, optimal tiling) is created with usage TRANSFER_SRC | TRANSFER_DST,\n"
                         "  but this device does not report TRANSFER_SRC for it.\n  Use linear tiling, or a format"));
}

TEST(Rules, NameTheHandleTypes)
{
    const std::map<std::string, std::string> texts = {
        {"00990", "types OPAQUE_FD | DMA_BUF,"},
        {"00991", "types OPAQUE_WIN32 | OPAQUE_WIN32_KMT,"},
        {"00639", "type OPAQUE_WIN32,"},
    };
    Context context(pretended_device(Device::plain, Khronos::off));
    for (const Case &each : all_cases()) {
        const auto text = texts.find(number_of(each.vuids[0]));
        if (text == texts.end())
            continue;
        each.program({context, false, true});
        const Message message = context.messages.take().at(0);
        EXPECT_NE(message.text.find(text->second), std::string::npos) << message;
    }
}

// The rules of draws, whose VUIDs have no fixed scope, are tested in tests/draw.
TEST(Rules, EveryFormOfEveryRuleHasAProgram)
{
    // Only a program on which Khronos validation can be compared counts, if that has the rule.
    std::set<std::string> tested;
    for (const Case &each : all_cases()) {
        if (!is_misjudged(each) || khronos_omits.count(number_of(each.vuids[0])))
            tested.insert(each.vuids[0]);
    }
    for (const tb_rule_info &rule : tb_rules) {
        for (const char *scope : {rule.scope, rule.scope_2})
            EXPECT_TRUE(!scope || tested.count(std::string(scope) + "-" + rule.suffix)) << scope << "-" << rule.suffix;
    }
}

} // namespace
