// SPDX-License-Identifier: Apache-2.0
// The creation of images and swapchains.
#include <inttypes.h>

#include "generated/validate/steps.h"
#include "plan/image_plan.h"
#include "util/print.h"
#include "validate/resources/external.h"
#include "validate/resources/image_limits.h"
#include "validate/resources/usage.h"
#include "validate/state.h"
#include "vk/chain.h"

// The specification does not say that these are among an image tiling's features. So the target needs one there only
// if this device has it there.
#define LOOSELY_PLACED_FEATURES                                                                                        \
    (VK_FORMAT_FEATURE_2_TENSOR_IMAGE_ALIASING_BIT_ARM | VK_FORMAT_FEATURE_2_OPTICAL_FLOW_IMAGE_BIT_NV |               \
     VK_FORMAT_FEATURE_2_OPTICAL_FLOW_VECTOR_BIT_NV | VK_FORMAT_FEATURE_2_OPTICAL_FLOW_COST_BIT_NV |                   \
     VK_FORMAT_FEATURE_2_DATA_GRAPH_OPTICAL_FLOW_IMAGE_BIT_ARM |                                                       \
     VK_FORMAT_FEATURE_2_DATA_GRAPH_OPTICAL_FLOW_VECTOR_BIT_ARM |                                                      \
     VK_FORMAT_FEATURE_2_DATA_GRAPH_OPTICAL_FLOW_COST_BIT_ARM)

// Reports the features that the usage needs and one source lacks. False if there are none.
static bool find_unserved_usage(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                                const VkImageCreateInfo *info, struct tb_subject subject, enum tb_feature_source source)
{
    // With extended usage, the features may be those of a view's format.
    VkFormatFeatureFlags2 needed =
        info->flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT ? 0 : tb_features_of_image_usage(info);
    const VkFormatFeatureFlags2 features = subject.features[source];
    if (features & VK_FORMAT_FEATURE_2_LINEAR_COLOR_ATTACHMENT_BIT_NV)
        needed &= ~VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT;
    if (features & VK_FORMAT_FEATURE_2_BLOCK_MATCHING_SXD_BIT_QCOM)
        needed &= ~VK_FORMAT_FEATURE_2_BLOCK_MATCHING_BIT_QCOM;
    if (source == TB_FEATURE_SOURCE_TARGET)
        needed &= ~LOOSELY_PLACED_FEATURES | subject.features[TB_FEATURE_SOURCE_DEVICE];
    if (features && (features & needed) == needed)
        return false;

    struct tb_string usage = TB_STRING(256);
    tb_describe_image_usage(info, &usage);
    subject.features[source == TB_FEATURE_SOURCE_DEVICE ? TB_FEATURE_SOURCE_TARGET : TB_FEATURE_SOURCE_DEVICE] =
        TB_ALL_FEATURES;
    if (needed)
        tb_require_all(call, device, rule, &subject, needed, usage.text);
    else
        tb_find_missing_features(call, device, rule, &subject, usage.text);
    return true;
}

static void find_unsupported(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                             const VkImageCreateInfo *info, const struct tb_subject *subject)
{
    if (find_unserved_usage(call, device, rule, info, *subject, TB_FEATURE_SOURCE_DEVICE))
        return;
    struct tb_string what = TB_STRING(512);
    tb_string_add(&what, "%s in %dD ", tb_rules[rule].use, (int)info->imageType + 1);
    tb_describe_image_usage(info, &what);
    if (info->flags)
        tb_string_add(&what, " and flags 0x%x", (unsigned)info->flags);

    const struct tb_image_request request = tb_image_request_of(info, device->image_features);
    const char *reason = tb_image_plan_make(device->plan, &request).unsupported_reason;
    if (reason)
        tb_find(call, device, rule, subject, "%s,\nbut the layer emulates the format, so it cannot have %s", what.text,
                reason);
    else
        tb_find(call, device, rule, subject,
                "%s,\nbut this device has no such image.\nvkGetPhysicalDeviceImageFormatProperties2 tells which types, "
                "usages and flags go together",
                what.text);
}

// Where one rule covers all the limits, `only_rule` is not TB_RULE_COUNT.
static void check_limits(struct tb_call *call, struct tb_device *device, const VkImageCreateInfo *info,
                         const struct tb_subject *subject, const VkImageFormatProperties *limits,
                         enum tb_rule only_rule)
{
    const struct {
        enum tb_rule rule;
        uint32_t value;
        uint32_t limit;
    } rows[] = {
        {TB_RULE_IMAGE_WIDTH, info->extent.width, limits->maxExtent.width},
        {TB_RULE_IMAGE_HEIGHT, info->extent.height, limits->maxExtent.height},
        {TB_RULE_IMAGE_DEPTH, info->extent.depth, limits->maxExtent.depth},
        {TB_RULE_IMAGE_LEVELS, info->mipLevels, limits->maxMipLevels},
        {TB_RULE_IMAGE_LAYERS, info->arrayLayers, limits->maxArrayLayers},
    };
    for (size_t i = 0; i < TB_COUNT_OF(rows); i++)
        if (rows[i].value > rows[i].limit)
            tb_find(call, device, only_rule == TB_RULE_COUNT ? rows[i].rule : only_rule, subject,
                    "%s of %" PRIu32 ",\nbut this device allows at most %" PRIu32 " for its type and usage%s",
                    tb_rules[rows[i].rule].use, rows[i].value, rows[i].limit,
                    subject->tiling == TB_TILING_LINEAR ? ".\nOptimal tiling has wider limits as a rule" : "");
    if (!(info->samples & limits->sampleCounts) && only_rule == TB_RULE_COUNT)
        tb_find_samples(call, device, TB_RULE_IMAGE_SAMPLES, subject, info->samples, limits->sampleCounts);
}

static void check_with_modifier(struct tb_call *call, struct tb_device *device, const VkImageCreateInfo *info,
                                const struct tb_subject *subject, const uint64_t *modifier)
{
    const VkExternalMemoryHandleTypeFlags handle_types = tb_image_handle_types(info);
    struct tb_image_answer answer =
        tb_ask_about_image(device->physical_device, info, modifier, handle_types & -handle_types);
    const bool is_exchangeable = answer.is_supported;
    // Without the handle type, to tell what is at fault.
    if (handle_types && !answer.is_supported)
        answer = tb_ask_about_image(device->physical_device, info, modifier, 0);

    if (answer.is_supported) {
        check_limits(call, device, info, subject, &answer.limits, TB_RULE_COUNT);
        if (handle_types &&
            (!is_exchangeable || (answer.external.compatibleHandleTypes & handle_types) != handle_types))
            tb_check_image_handle_types(call, device, info, subject, modifier);
        return;
    }
    if (answer.is_known && modifier) {
        const bool is_explicit =
            tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT);
        struct tb_string usage = TB_STRING(256);
        tb_describe_image_usage(info, &usage);
        tb_find(call, device, is_explicit ? TB_RULE_IMAGE_MODIFIER_EXPLICIT : TB_RULE_IMAGE_MODIFIER_LIST, subject,
                "is created %s and the modifier 0x%016" PRIx64 ",\nbut this device has no such image", usage.text,
                *modifier);
    }
    if (answer.is_known)
        find_unsupported(call, device, TB_RULE_IMAGE_SUPPORTED, info, subject);
}

void tb_validate_CreateImage(struct tb_call *call, struct tb_device *device, const VkImageCreateInfo *info,
                             const VkAllocationCallbacks *allocator, VkImage *handle)
{
    const struct tb_format_info *format = tb_format_info(info->format);
    if (!format)
        return;
    const struct tb_subject subject = tb_subject_of_image_info(device, info);
    uint32_t modifier_count;
    const uint64_t *modifiers = tb_image_info_modifiers(info, &modifier_count);
    for (uint32_t i = 0; i < TB_MAX(modifier_count, 1); i++)
        check_with_modifier(call, device, info, &subject, modifier_count ? &modifiers[i] : NULL);
    find_unserved_usage(call, device, TB_RULE_IMAGE_SUPPORTED, info, subject, TB_FEATURE_SOURCE_TARGET);
    tb_check_image_handle_types_nv(call, device, info, &subject);

    if (format->plane_count && (info->flags & VK_IMAGE_CREATE_DISJOINT_BIT))
        tb_require(call, device, TB_RULE_IMAGE_DISJOINT, &subject);
    if (info->usage & VK_IMAGE_USAGE_HOST_TRANSFER_BIT)
        tb_require(call, device, TB_RULE_IMAGE_HOST_TRANSFER, &subject);
}

VkResult tb_validate_after_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                       const VkAllocationCallbacks *allocator, VkImage *handle)
{
    uint32_t count;
    const uint64_t *modifier = tb_image_info_modifiers(info, &count);
    VkImageDrmFormatModifierPropertiesEXT chosen = {.sType =
                                                        VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_PROPERTIES_EXT};
    if (count > 1 && device->next.GetImageDrmFormatModifierPropertiesEXT) {
        const VkResult result = device->next.GetImageDrmFormatModifierPropertiesEXT(device->handle, *handle, &chosen);
        if (result != VK_SUCCESS)
            return result;
        modifier = &chosen.drmFormatModifier;
    }
    if (!count && !tb_image_handle_types(info))
        return VK_SUCCESS;
    const struct tb_validate_image state = {
        .has_modifier = count != 0,
        .modifier = count ? *modifier : 0,
        .external = tb_external_image(device, *handle, info, count ? modifier : NULL),
    };
    return tb_validate_fill_slot(device, allocator, &tb_image_of(device, *handle)->parts.validate, &state,
                                 sizeof state);
}

static VkImageCreateFlags image_flags_of(VkSwapchainCreateFlagsKHR flags)
{
    return (flags & VK_SWAPCHAIN_CREATE_SPLIT_INSTANCE_BIND_REGIONS_BIT_KHR
                ? VK_IMAGE_CREATE_SPLIT_INSTANCE_BIND_REGIONS_BIT
                : 0) |
           (flags & VK_SWAPCHAIN_CREATE_PROTECTED_BIT_KHR ? VK_IMAGE_CREATE_PROTECTED_BIT : 0) |
           (flags & VK_SWAPCHAIN_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT
                ? VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT
                : 0) |
           (flags & VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR
                ? VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT
                : 0);
}

void tb_validate_CreateSwapchainKHR(struct tb_call *call, struct tb_device *device,
                                    const VkSwapchainCreateInfoKHR *info, const VkAllocationCallbacks *allocator,
                                    VkSwapchainKHR *handle)
{
    const VkImageCreateInfo image = {
        .pNext = info->pNext,
        .flags = image_flags_of(info->flags),
        .imageType = VK_IMAGE_TYPE_2D,
        .format = info->imageFormat,
        .extent = {info->imageExtent.width, info->imageExtent.height, 1},
        .mipLevels = 1,
        .arrayLayers = info->imageArrayLayers,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = info->imageUsage,
    };
    const struct tb_subject subject = tb_subject_of_image_info(device, &image);
    const struct tb_image_answer answer = tb_ask_about_image(device->physical_device, &image, NULL, 0);
    if (answer.is_supported)
        check_limits(call, device, &image, &subject, &answer.limits, TB_RULE_SWAPCHAIN_IMAGE);
    else if (answer.is_known)
        find_unsupported(call, device, TB_RULE_SWAPCHAIN_IMAGE, &image, &subject);
    find_unserved_usage(call, device, TB_RULE_SWAPCHAIN_IMAGE, &image, subject, TB_FEATURE_SOURCE_TARGET);
}

void tb_validate_CreateSharedSwapchainsKHR(struct tb_call *call, struct tb_device *device, uint32_t count,
                                           const VkSwapchainCreateInfoKHR *infos,
                                           const VkAllocationCallbacks *allocator, VkSwapchainKHR *handles)
{
    for (uint32_t i = 0; i < count; i++)
        tb_validate_CreateSwapchainKHR(call, device, &infos[i], allocator, &handles[i]);
}
