// SPDX-License-Identifier: Apache-2.0
// The commands that begin rendering, and clears of attachments.
#include "emulate/adapt.h"
#include "emulate/render/render.h"
#include "generated/emulate/steps.h"
#include "vk/chain.h"

static bool has_emulated_attachment(const struct tb_plan *plan, const struct tb_render_pass *pass)
{
    for (uint32_t i = 0; pass && i < pass->attachment_count; i++)
        if (tb_plan_attachment(plan, pass->attachments[i].format))
            return true;
    return false;
}

// An attachment whose padding is cleared may have no value from the application
// (VUID-VkRenderPassBeginInfo-clearValueCount-00902).
static void adapt_clear_values(const struct tb_plan *plan, struct tb_arena *arena, const struct tb_render_pass *pass,
                               VkRenderPassBeginInfo *info)
{
    VkClearValue *values = tb_arena_alloc(arena, pass->attachment_count, sizeof *values);
    for (uint32_t i = 0; values && i < pass->attachment_count; i++) {
        const bool is_given = pass->attachments[i].is_cleared && i < info->clearValueCount;
        values[i] = tb_adapt_clear_value(plan, pass->attachments[i].format,
                                         is_given ? info->pClearValues[i] : (VkClearValue){0});
    }
    info->clearValueCount = pass->attachment_count;
    info->pClearValues = values;
}

// The info for the driver. If memory runs out, the recording fails and the info stays unchanged.
static const VkRenderPassBeginInfo *begin_pass(struct tb_cmd_buffer *cmd_buffer, const char *command,
                                               struct tb_arena *arena, const VkRenderPassBeginInfo *info)
{
    struct tb_device *device = cmd_buffer->device;
    const struct tb_render_pass *pass = tb_render_pass_of(device, info->renderPass);
    const bool is_emulated = has_emulated_attachment(device->plan, pass);
    tb_arena_init(arena, cmd_buffer->allocator);
    if (!is_emulated && !device->parts.render->view_count)
        return info;

    VkRenderPassBeginInfo *changed = tb_arena_copy(arena, info, 1, sizeof *info);
    if (changed && is_emulated)
        adapt_clear_values(device->plan, arena, pass, changed);
    VkRenderPassAttachmentBeginInfo *views =
        changed ? tb_chain_edit(arena, changed, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO) : NULL;
    if (views)
        views->pAttachments = tb_render_attach_all(device, command, arena, views->pAttachments, views->attachmentCount);
    return tb_render_has_room(cmd_buffer, arena) ? changed : info;
}

void tb_render_CmdBeginRenderPass(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                  VkSubpassContents contents, PFN_vkCmdBeginRenderPass down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, begin_pass(cmd_buffer, "vkCmdBeginRenderPass", &arena, info), contents);
    tb_arena_finish(&arena);
}

void tb_render_CmdBeginRenderPass2(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                   const VkSubpassBeginInfo *subpass, PFN_vkCmdBeginRenderPass2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, begin_pass(cmd_buffer, "vkCmdBeginRenderPass2", &arena, info), subpass);
    tb_arena_finish(&arena);
}

static void adapt_attachment(struct tb_device *device, VkRenderingAttachmentInfo *attachment)
{
    const struct tb_render_view *view = tb_render_view_of(device, attachment->imageView);
    if (attachment->imageView && attachment->resolveMode != VK_RESOLVE_MODE_NONE)
        attachment->resolveImageView = tb_render_attach(device, "vkCmdBeginRendering", attachment->resolveImageView);
    if (!view)
        return;
    attachment->imageView = tb_render_attach(device, "vkCmdBeginRendering", attachment->imageView);
    attachment->loadOp = tb_adapt_load(device->plan, view->format, attachment->loadOp);
    attachment->clearValue = tb_adapt_clear_value(device->plan, view->format, attachment->clearValue);
    if (view->format == VK_FORMAT_S8_UINT) {
        attachment->imageLayout = tb_adapt_stencil_layout(attachment->imageLayout);
        attachment->resolveImageLayout = tb_adapt_stencil_layout(attachment->resolveImageLayout);
    }
}

static const VkRenderingAttachmentInfo *adapt_attachments(struct tb_device *device, struct tb_arena *arena,
                                                          const VkRenderingAttachmentInfo *attachments, uint32_t count)
{
    VkRenderingAttachmentInfo *copies =
        attachments && count ? tb_arena_copy(arena, attachments, count, sizeof *copies) : NULL;
    for (uint32_t i = 0; copies && i < count; i++)
        adapt_attachment(device, &copies[i]);
    return copies;
}

void tb_render_CmdBeginRendering(struct tb_cmd_buffer *cmd_buffer, const VkRenderingInfo *info,
                                 PFN_vkCmdBeginRendering down)
{
    struct tb_device *device = cmd_buffer->device;
    if (!device->parts.render->view_count) {
        down(cmd_buffer->handle, info);
        return;
    }
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    VkRenderingInfo changed = *info;
    changed.pColorAttachments = adapt_attachments(device, &arena, info->pColorAttachments, info->colorAttachmentCount);
    // Of depth and stencil, only S8_UINT has anything to change.
    changed.pStencilAttachment = adapt_attachments(device, &arena, info->pStencilAttachment, 1);
    down(cmd_buffer->handle, tb_render_has_room(cmd_buffer, &arena) ? &changed : info);
    tb_arena_finish(&arena);
}

// Both structs are ignored if there is a render pass object.
static bool inherits_emulated_formats(const struct tb_plan *plan, const VkCommandBufferInheritanceInfo *inheritance)
{
    if (!inheritance || inheritance->renderPass)
        return false;
    const VkCommandBufferInheritanceRenderingInfo *rendering =
        tb_chain_find(inheritance->pNext, VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO);
    const VkCustomResolveCreateInfoEXT *resolve =
        tb_chain_find(inheritance->pNext, VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT);
    return (rendering && tb_targets_of(plan, TB_RENDERING_FORMATS(rendering)).is_emulated) ||
           (resolve && tb_targets_of(plan, TB_RENDERING_FORMATS(resolve)).is_emulated);
}

VkResult tb_render_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info,
                                      PFN_vkBeginCommandBuffer down)
{
    const struct tb_plan *plan = cmd_buffer->device->plan;
    if (!inherits_emulated_formats(plan, tb_cmd_buffer_inheritance(cmd_buffer, info)))
        return down(cmd_buffer->handle, info);

    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    VkCommandBufferInheritanceInfo inheritance = *info->pInheritanceInfo;
    VkCommandBufferInheritanceRenderingInfo *rendering =
        tb_chain_edit(&arena, &inheritance, VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO);
    if (rendering)
        TB_RENDER_MAP_FORMATS(plan, &arena, rendering);
    VkCustomResolveCreateInfoEXT *resolve =
        tb_chain_edit(&arena, &inheritance, VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT);
    if (resolve)
        TB_RENDER_MAP_FORMATS(plan, &arena, resolve);
    VkCommandBufferBeginInfo changed = *info;
    changed.pInheritanceInfo = &inheritance;
    const VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(cmd_buffer->handle, &changed);
    tb_arena_finish(&arena);
    return result;
}

void tb_render_CmdClearAttachments(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                   const VkClearAttachment *attachments, uint32_t rect_count, const VkClearRect *rects,
                                   PFN_vkCmdClearAttachments down)
{
    const struct tb_targets *targets = tb_render_current_targets(cmd_buffer);
    if (!targets->is_emulated) {
        down(cmd_buffer->handle, count, attachments, rect_count, rects);
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        VkClearAttachment clear = attachments[i];
        if (clear.aspectMask == VK_IMAGE_ASPECT_COLOR_BIT && clear.colorAttachment < TB_MAX_COLOR_ATTACHMENTS)
            clear.clearValue = tb_adapt_clear_value(cmd_buffer->device->plan, targets->colors[clear.colorAttachment],
                                                    clear.clearValue);
        down(cmd_buffer->handle, 1, &clear, rect_count, rects);
    }
}

void tb_render_GetRenderingAreaGranularity(struct tb_device *device, const VkRenderingAreaInfo *info,
                                           VkExtent2D *granularity, PFN_vkGetRenderingAreaGranularity down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkRenderingAreaInfo changed = *info;
    TB_RENDER_MAP_FORMATS(device->plan, &arena, &changed);
    down(device->handle, &changed, granularity);
    tb_arena_finish(&arena);
}
