// SPDX-License-Identifier: Apache-2.0
#include "validate/resources/image_limits.h"

#include "generated/validate/steps.h"
#include "plan/image_properties.h"
#include "util/print.h"
#include "vk/chain.h"

// Puts a copy of each struct that both the creation and the question take at the head of the question's chain.
static void share_structs(struct tb_arena *arena, const void *next, VkPhysicalDeviceImageFormatInfo2 *question)
{
    tb_chain_for_each(item, next) {
        if (item->sType != VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO &&
            item->sType != VK_STRUCTURE_TYPE_VIDEO_PROFILE_LIST_INFO_KHR &&
            item->sType != VK_STRUCTURE_TYPE_IMAGE_COMPRESSION_CONTROL_EXT &&
            item->sType != VK_STRUCTURE_TYPE_OPTICAL_FLOW_IMAGE_FORMAT_INFO_NV &&
            item->sType != VK_STRUCTURE_TYPE_DATA_GRAPH_OPTICAL_FLOW_IMAGE_FORMAT_INFO_ARM)
            continue;
        VkBaseInStructure *copy = tb_arena_copy(arena, item, 1, tb_structure_size_bytes(item->sType));
        if (!copy)
            return;
        copy->pNext = question->pNext;
        question->pNext = copy;
    }
}

struct tb_image_answer tb_ask_about_image(struct tb_physical_device *physical_device, const VkImageCreateInfo *info,
                                          const uint64_t *modifier, VkExternalMemoryHandleTypeFlagBits handle_type)
{
    const struct tb_format_plan *entry = tb_plan_format(tb_plan_of(physical_device), info->format);
    if (!entry || !info->usage || (info->tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT && !modifier))
        return (struct tb_image_answer){.is_known = false};
    // No features does not mean no image: a format may exist with DRM format modifiers alone.
    if (!(entry->reported.linear | entry->reported.optimal) &&
        !tb_plan_may_ask_for(&physical_device->driver, info->format))
        return (struct tb_image_answer){.is_known = true};

    VkPhysicalDeviceImageFormatInfo2 question = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
        .format = info->format,
        .type = info->imageType,
        .tiling = info->tiling,
        .usage = info->usage,
        .flags = info->flags,
    };
    const VkPhysicalDeviceExternalImageFormatInfo external = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO, .handleType = handle_type};
    const VkPhysicalDeviceImageDrmFormatModifierInfoEXT with_modifier = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT,
        .pNext = handle_type ? &external : NULL,
        .drmFormatModifier = modifier ? *modifier : 0,
        .sharingMode = info->sharingMode,
        .queueFamilyIndexCount = info->queueFamilyIndexCount,
        .pQueueFamilyIndices = info->pQueueFamilyIndices,
    };
    question.pNext = modifier ? &with_modifier : with_modifier.pNext;

    VkExternalImageFormatProperties external_reply = {.sType = VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES};
    VkImageFormatProperties2 reply = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2,
                                      .pNext = handle_type ? &external_reply : NULL};
    struct tb_arena arena;
    tb_arena_init(&arena, physical_device->instance->allocator);
    share_structs(&arena, info->pNext, &question);
    const VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY
                                             : tb_image_properties(tb_plan_of(physical_device), &question, &reply);
    tb_arena_finish(&arena);
    return (struct tb_image_answer){
        .is_known = result != VK_ERROR_OUT_OF_HOST_MEMORY && result != VK_ERROR_OUT_OF_DEVICE_MEMORY,
        .is_supported = result == VK_SUCCESS,
        .limits = reply.imageFormatProperties,
        .external = external_reply.externalMemoryProperties,
    };
}

static void describe_samples(enum tb_rule rule, VkSampleCountFlagBits samples, VkSampleCountFlags allowed,
                             struct tb_string *text)
{
    tb_string_add(text, "%s of %u,\nbut this device allows %s", tb_rules[rule].use, (unsigned)samples,
                  allowed ? "only " : "none");
    for (VkSampleCountFlags rest = allowed; rest; rest &= rest - 1)
        tb_string_add(text, "%s%u", rest == allowed ? "" : rest & (rest - 1) ? ", " : " or ", (unsigned)(rest & -rest));
    tb_string_add(text, " for it");
}

void tb_find_samples(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                     const struct tb_subject *subject, VkSampleCountFlagBits samples, VkSampleCountFlags allowed)
{
    struct tb_string text = TB_STRING(256);
    describe_samples(rule, samples, allowed, &text);
    tb_find(call, device, rule, subject, "%s", text.text);
}

void tb_require_samples(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                        const struct tb_subject *subject, VkSampleCountFlagBits samples)
{
    const struct tb_format_info *format = tb_format_info(subject->format);
    if (samples <= VK_SAMPLE_COUNT_1_BIT || !format)
        return;
    const VkImageCreateInfo attachment = {
        .imageType = VK_IMAGE_TYPE_2D,
        .format = subject->format,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = format->aspects & VK_IMAGE_ASPECT_COLOR_BIT ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
                                                             : VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT,
    };
    // A format that can be no attachment at all breaks another rule.
    const struct tb_image_answer answer = tb_ask_about_image(device->physical_device, &attachment, NULL, 0);
    if (answer.is_supported && !(answer.limits.sampleCounts & samples))
        tb_find_samples(call, device, rule, subject, samples, answer.limits.sampleCounts);
}

static void check_sparse_query(struct tb_call *call, struct tb_physical_device *physical_device, enum tb_rule rule,
                               const VkPhysicalDeviceSparseImageFormatInfo2 *info, uint32_t *count)
{
    const VkImageCreateInfo image = {
        .imageType = info->type, .format = info->format, .tiling = info->tiling, .usage = info->usage};
    const struct tb_image_answer answer = tb_ask_about_image(physical_device, &image, NULL, 0);
    if (!answer.is_supported || (answer.limits.sampleCounts & info->samples))
        return;
    const struct tb_subject subject = {
        .format = info->format,
        .tiling = info->tiling == VK_IMAGE_TILING_LINEAR ? TB_TILING_LINEAR : TB_TILING_OPTIMAL,
    };
    struct tb_string text = TB_STRING(256);
    describe_samples(rule, info->samples, answer.limits.sampleCounts, &text);
    tb_find_in_query(call, physical_device, rule, &subject, text.text);
    if (call->is_refused)
        *count = 0;
}

void tb_validate_GetPhysicalDeviceSparseImageFormatProperties(struct tb_call *call,
                                                              struct tb_physical_device *physical_device,
                                                              VkFormat format, VkImageType type,
                                                              VkSampleCountFlagBits samples, VkImageUsageFlags usage,
                                                              VkImageTiling tiling, uint32_t *count,
                                                              VkSparseImageFormatProperties *properties)
{
    const VkPhysicalDeviceSparseImageFormatInfo2 info = {
        .format = format, .type = type, .samples = samples, .usage = usage, .tiling = tiling};
    check_sparse_query(call, physical_device, TB_RULE_SPARSE_QUERY_SAMPLES, &info, count);
}

void tb_validate_GetPhysicalDeviceSparseImageFormatProperties2(struct tb_call *call,
                                                               struct tb_physical_device *physical_device,
                                                               const VkPhysicalDeviceSparseImageFormatInfo2 *info,
                                                               uint32_t *count,
                                                               VkSparseImageFormatProperties2 *properties)
{
    check_sparse_query(call, physical_device, TB_RULE_SPARSE_QUERY_2_SAMPLES, info, count);
}
