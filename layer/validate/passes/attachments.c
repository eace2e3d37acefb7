// SPDX-License-Identifier: Apache-2.0
#include "validate/passes/attachments.h"

#include <inttypes.h>

#include "generated/validate/steps.h"
#include "objects/cmd_buffer.h"
#include "objects/render_pass.h"
#include "util/print.h"
#include "validate/resources/image_limits.h"
#include "validate/resources/views.h"
#include "vk/chain.h"

#define NO_RULE TB_RULE_COUNT

// For each role and each version of render pass.
static const struct {
    enum tb_rule usual[2];
    enum tb_rule linear[2]; // with linearColorAttachment
} role_rules[] = {
    [TB_ROLE_COLOR] = {{TB_RULE_SUBPASS_COLOR, TB_RULE_SUBPASS_2_COLOR},
                       {TB_RULE_SUBPASS_LINEAR_COLOR, TB_RULE_SUBPASS_2_LINEAR_COLOR}},
    [TB_ROLE_INPUT] = {{TB_RULE_SUBPASS_INPUT, TB_RULE_SUBPASS_2_INPUT},
                       {TB_RULE_SUBPASS_LINEAR_INPUT, TB_RULE_SUBPASS_2_LINEAR_INPUT}},
    [TB_ROLE_RESOLVE] = {{TB_RULE_SUBPASS_RESOLVE, TB_RULE_SUBPASS_2_RESOLVE},
                         {TB_RULE_SUBPASS_LINEAR_RESOLVE, TB_RULE_SUBPASS_2_LINEAR_RESOLVE}},
    [TB_ROLE_DEPTH_STENCIL] = {{TB_RULE_SUBPASS_DEPTH_STENCIL, TB_RULE_SUBPASS_2_DEPTH_STENCIL}, {NO_RULE, NO_RULE}},
    [TB_ROLE_DEPTH_STENCIL_RESOLVE] = {{NO_RULE, TB_RULE_SUBPASS_2_DEPTH_STENCIL_RESOLVE}, {NO_RULE, NO_RULE}},
    [TB_ROLE_SHADING_RATE] = {{NO_RULE, TB_RULE_SUBPASS_2_SHADING_RATE}, {NO_RULE, NO_RULE}},
};

static enum tb_rule linear_rule(const struct tb_device *device, const struct tb_render_pass *pass,
                                const struct tb_attachment_use *use)
{
    const struct tb_format_info *format = tb_format_info(use->format);
    const bool applies =
        device->parts.validate->has_linear_color_attachment && format && (format->aspects & VK_IMAGE_ASPECT_COLOR_BIT);
    return applies ? role_rules[use->role].linear[pass->is_version_2] : NO_RULE;
}

static void require_of_use(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                           const struct tb_subject *subject, const struct tb_attachment_use *use)
{
    if (tb_subject_features(subject) & tb_rules[rule].features)
        return;
    struct tb_string where = TB_STRING(64);
    tb_string_add(&where, "(attachment %" PRIu32 " in subpass %" PRIu32 ")", use->attachment, use->subpass);
    tb_find_missing_features(call, device, rule, subject, where.text);
}

static void check_use(struct tb_call *call, struct tb_device *device, const struct tb_render_pass *pass,
                      const struct tb_attachment_use *use)
{
    struct tb_subject subject = tb_subject_of_format(device, use->format, TB_TILING_ANY);
    const enum tb_rule usual = role_rules[use->role].usual[pass->is_version_2];
    const enum tb_rule linear = linear_rule(device, pass, use);
    if (linear != NO_RULE) {
        // The tiling is not known yet, so a format passes if it would in either. One that would in neither breaks both.
        for (int source = 0; source < TB_FEATURE_SOURCE_COUNT; source++)
            if (subject.features[source] & (tb_rules[usual].features | tb_rules[linear].features))
                subject.features[source] = TB_ALL_FEATURES;
        require_of_use(call, device, linear, &subject, use);
    }
    require_of_use(call, device, usual, &subject, use);
}

// Takes the pass. Without memory for it, its creation fails a moment later.
static void check_pass(struct tb_call *call, struct tb_device *device, struct tb_render_pass *pass)
{
    for (uint32_t i = 0; pass && i < pass->use_count; i++)
        check_use(call, device, pass, &pass->uses[i]);
    tb_free(pass);
}

static void check_samples(struct tb_call *call, struct tb_device *device, VkFormat format,
                          VkSampleCountFlagBits samples)
{
    const struct tb_subject subject = tb_subject_of_format(device, format, TB_TILING_ANY);
    tb_require_samples(call, device, TB_RULE_ATTACHMENT_SAMPLES, &subject, samples);
}

void tb_validate_CreateRenderPass(struct tb_call *call, struct tb_device *device, const VkRenderPassCreateInfo *info,
                                  const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    check_pass(call, device, tb_render_pass_describe(device, info));
    for (uint32_t i = 0; i < info->attachmentCount; i++)
        check_samples(call, device, info->pAttachments[i].format, info->pAttachments[i].samples);
}

void tb_validate_CreateRenderPass2(struct tb_call *call, struct tb_device *device, const VkRenderPassCreateInfo2 *info,
                                   const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    check_pass(call, device, tb_render_pass_describe2(device, info));
    for (uint32_t i = 0; i < info->attachmentCount; i++)
        check_samples(call, device, info->pAttachments[i].format, info->pAttachments[i].samples);
}

static void check_views(struct tb_call *call, struct tb_device *device, VkRenderPass handle, uint32_t count,
                        const VkImageView *views, enum tb_rule samples_rule)
{
    const struct tb_render_pass *pass = tb_render_pass_of(device, handle);
    for (uint32_t i = 0; pass && i < pass->use_count; i++) {
        const struct tb_attachment_use *use = &pass->uses[i];
        const enum tb_rule linear = linear_rule(device, pass, use);
        const bool is_widened =
            use->rendered_samples && use->samples == VK_SAMPLE_COUNT_1_BIT &&
            (use->role == TB_ROLE_COLOR || use->role == TB_ROLE_INPUT || use->role == TB_ROLE_DEPTH_STENCIL);
        const struct tb_subject *view = use->attachment < count && (linear != NO_RULE || is_widened)
                                            ? tb_subject_of_image_view(device, views[use->attachment])
                                            : NULL;
        if (view && linear != NO_RULE && view->tiling == TB_TILING_LINEAR)
            require_of_use(call, device, linear, view, use);
        if (view && is_widened)
            tb_require_samples(call, device, samples_rule, view, use->rendered_samples);
    }
}

void tb_validate_CreateFramebuffer(struct tb_call *call, struct tb_device *device, const VkFramebufferCreateInfo *info,
                                   const VkAllocationCallbacks *allocator, VkFramebuffer *handle)
{
    if (!(info->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT))
        check_views(call, device, info->renderPass, info->attachmentCount, info->pAttachments,
                    TB_RULE_FRAMEBUFFER_RENDERED_SAMPLES);
}

// A driver would not survive the draws of a pass that it never saw begin, so only the command buffer fails.
static void fail_without_skipping(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    if (call->is_refused)
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_VALIDATION_FAILED_EXT);
    call->is_refused = false;
}

void tb_validate_CmdBeginRenderPass(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                    const VkRenderPassBeginInfo *info, VkSubpassContents contents)
{
    const VkRenderPassAttachmentBeginInfo *views =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO);
    if (views)
        check_views(call, cmd_buffer->device, info->renderPass, views->attachmentCount, views->pAttachments,
                    TB_RULE_IMAGELESS_RENDERED_SAMPLES);
    fail_without_skipping(call, cmd_buffer);
}

void tb_validate_CmdBeginRenderPass2(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                     const VkRenderPassBeginInfo *info, const VkSubpassBeginInfo *subpass)
{
    tb_validate_CmdBeginRenderPass(call, cmd_buffer, info, subpass->contents);
}

static void check_rendered(struct tb_call *call, struct tb_device *device, const VkRenderingAttachmentInfo *attachment,
                           VkSampleCountFlagBits samples)
{
    const struct tb_subject *view = attachment ? tb_subject_of_image_view(device, attachment->imageView) : NULL;
    if (view)
        tb_require_samples(call, device, TB_RULE_RENDERING_RENDERED_SAMPLES, view, samples);
}

void tb_validate_CmdBeginRendering(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, const VkRenderingInfo *info)
{
    const VkSampleCountFlagBits samples = tb_rendered_samples(info->pNext);
    if (!samples)
        return;
    for (uint32_t i = 0; i < info->colorAttachmentCount; i++)
        check_rendered(call, cmd_buffer->device, &info->pColorAttachments[i], samples);
    check_rendered(call, cmd_buffer->device, info->pDepthAttachment, samples);
    check_rendered(call, cmd_buffer->device, info->pStencilAttachment, samples);
    fail_without_skipping(call, cmd_buffer);
}

// For the rules that take LINEAR_COLOR_ATTACHMENT only with its device feature. `formats` may be NULL.
static void require_of_colors(struct tb_call *call, struct tb_device *device, enum tb_rule rule, uint32_t count,
                              const VkFormat *formats)
{
    for (uint32_t i = 0; formats && i < count; i++) {
        struct tb_subject subject = tb_subject_of_format(device, formats[i], TB_TILING_ANY);
        for (int source = 0; source < TB_FEATURE_SOURCE_COUNT && !device->parts.validate->has_linear_color_attachment;
             source++)
            subject.features[source] &= ~VK_FORMAT_FEATURE_2_LINEAR_COLOR_ATTACHMENT_BIT_NV;
        tb_require(call, device, rule, &subject);
    }
}

void tb_check_custom_resolve(struct tb_call *call, struct tb_device *device, const void *next)
{
    const VkCustomResolveCreateInfoEXT *info = tb_chain_find(next, VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT);
    if (!info)
        return;
    require_of_colors(call, device, TB_RULE_CUSTOM_RESOLVE_COLOR, info->colorAttachmentCount,
                      info->pColorAttachmentFormats);
    tb_require_of_format(call, device, TB_RULE_CUSTOM_RESOLVE_DEPTH, info->depthAttachmentFormat, TB_TILING_ANY);
    tb_require_of_format(call, device, TB_RULE_CUSTOM_RESOLVE_STENCIL, info->stencilAttachmentFormat, TB_TILING_ANY);
}

void tb_validate_BeginCommandBuffer(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                    const VkCommandBufferBeginInfo *info)
{
    // Otherwise the pointer, or the struct, is to be ignored.
    if (cmd_buffer->level != VK_COMMAND_BUFFER_LEVEL_SECONDARY ||
        !(info->flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT) || !info->pInheritanceInfo ||
        info->pInheritanceInfo->renderPass)
        return;
    const VkCommandBufferInheritanceRenderingInfo *rendering =
        tb_chain_find(info->pInheritanceInfo->pNext, VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO);
    if (!rendering)
        return;

    struct tb_device *device = cmd_buffer->device;
    tb_check_custom_resolve(call, device, info->pInheritanceInfo->pNext);
    require_of_colors(call, device, TB_RULE_INHERITED_COLOR, rendering->colorAttachmentCount,
                      rendering->pColorAttachmentFormats);
    tb_require_of_format(call, device, TB_RULE_INHERITED_DEPTH, rendering->depthAttachmentFormat, TB_TILING_ANY);
    tb_require_of_format(call, device, TB_RULE_INHERITED_STENCIL, rendering->stencilAttachmentFormat, TB_TILING_ANY);
}
