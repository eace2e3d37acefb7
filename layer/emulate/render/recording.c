// The commands that begin rendering, and clears of attachments.
#include "emulate/adapt.h"
#include "emulate/render/render.h"
#include "generated/entry/hooks.h"
#include "vk/chain.h"

static void enter_subpass(struct tb_cmd_buffer *cmd_buffer, const struct tb_render_pass *pass, uint32_t subpass)
{
    struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    render->pass = pass;
    render->subpass = subpass;
    if (pass && subpass < pass->subpass_count)
        render->current = pass->subpasses[subpass];
    else
        render->current.is_emulated = false;
}

void tb_render_next_subpass(struct tb_cmd_buffer *cmd_buffer)
{
    enter_subpass(cmd_buffer, cmd_buffer->parts.render->pass, cmd_buffer->parts.render->subpass + 1);
}

// Attachments whose padding is cleared may lie beyond the application's clear values.
static void adapt_clear_values(const struct tb_plan *plan, struct tb_arena *arena, const struct tb_render_pass *pass,
                               VkRenderPassBeginInfo *info)
{
    VkClearValue *values = tb_arena_alloc(arena, pass->attachment_count, sizeof *values);
    for (uint32_t i = 0; values && i < pass->attachment_count; i++)
        values[i] = tb_adapt_clear_value(plan, pass->formats[i],
                                         i < pass->cleared_count && i < info->clearValueCount ? info->pClearValues[i]
                                                                                              : (VkClearValue){0});
    info->clearValueCount = pass->attachment_count;
    info->pClearValues = values;
}

// The info for the driver. If memory runs out, the recording fails and that is the application's.
static const VkRenderPassBeginInfo *begin_pass(struct tb_cmd_buffer *cmd_buffer, const char *command,
                                               struct tb_arena *arena, const VkRenderPassBeginInfo *info)
{
    struct tb_device *device = cmd_buffer->device;
    const struct tb_render_pass *pass = tb_render_pass_of(device, info->renderPass);
    enter_subpass(cmd_buffer, pass, 0);
    tb_arena_init(arena, cmd_buffer->allocator);
    if (!pass && !device->parts.render->view_count)
        return info;

    VkRenderPassBeginInfo *changed = tb_arena_copy(arena, info, 1, sizeof *info);
    if (changed && pass)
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

// Returns the view's format, if it is one of the layer's concern.
static VkFormat adapt_attachment(struct tb_device *device, VkRenderingAttachmentInfo *attachment)
{
    const struct tb_render_view *view = tb_render_view_of(device, attachment->imageView);
    if (attachment->imageView && attachment->resolveMode != VK_RESOLVE_MODE_NONE)
        attachment->resolveImageView = tb_render_attach(device, "vkCmdBeginRendering", attachment->resolveImageView);
    if (!view)
        return VK_FORMAT_UNDEFINED;
    attachment->imageView = tb_render_attach(device, "vkCmdBeginRendering", attachment->imageView);
    attachment->loadOp = tb_adapt_load(device->plan, view->format, attachment->loadOp);
    attachment->clearValue = tb_adapt_clear_value(device->plan, view->format, attachment->clearValue);
    if (view->format == VK_FORMAT_S8_UINT) {
        attachment->imageLayout = tb_adapt_stencil_layout(attachment->imageLayout);
        attachment->resolveImageLayout = tb_adapt_stencil_layout(attachment->resolveImageLayout);
    }
    return view->format;
}

static void adapt_rendering(struct tb_device *device, struct tb_arena *arena, VkRenderingInfo *info,
                            struct tb_targets *targets)
{
    VkRenderingAttachmentInfo *colors =
        info->colorAttachmentCount
            ? tb_arena_copy(arena, info->pColorAttachments, info->colorAttachmentCount, sizeof *colors)
            : NULL;
    for (uint32_t i = 0; colors && i < info->colorAttachmentCount; i++)
        tb_targets_set_color(targets, device->plan, i, adapt_attachment(device, &colors[i]));
    info->pColorAttachments = colors;

    // The views of depth and stencil stay the application's, and only S8_UINT has anything to change.
    const struct tb_render_view *depth =
        info->pDepthAttachment ? tb_render_view_of(device, info->pDepthAttachment->imageView) : NULL;
    if (depth)
        tb_targets_set_depth_stencil(targets, device->plan, depth->format);
    VkRenderingAttachmentInfo *stencil =
        info->pStencilAttachment ? tb_arena_copy(arena, info->pStencilAttachment, 1, sizeof *stencil) : NULL;
    if (stencil)
        tb_targets_set_depth_stencil(targets, device->plan, adapt_attachment(device, stencil));
    info->pStencilAttachment = stencil;
}

void tb_render_CmdBeginRendering(struct tb_cmd_buffer *cmd_buffer, const VkRenderingInfo *info,
                                 PFN_vkCmdBeginRendering down)
{
    struct tb_render_cmd_buffer *render = cmd_buffer->parts.render;
    if (!cmd_buffer->device->parts.render->view_count && !render->current.is_emulated && !render->drawn.is_emulated) {
        down(cmd_buffer->handle, info);
        return;
    }
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    VkRenderingInfo changed = *info;
    render->current = (struct tb_targets){0};
    adapt_rendering(cmd_buffer->device, &arena, &changed, &render->current);
    down(cmd_buffer->handle, tb_render_has_room(cmd_buffer, &arena) ? &changed : info);
    tb_arena_finish(&arena);
    tb_render_enter(cmd_buffer);
}

// NULL unless the command buffer continues a render pass: the pointer is ignored otherwise.
static const VkCommandBufferInheritanceInfo *inheritance_of(const struct tb_cmd_buffer *cmd_buffer,
                                                            const VkCommandBufferBeginInfo *info)
{
    const bool continues = cmd_buffer->level == VK_COMMAND_BUFFER_LEVEL_SECONDARY &&
                           info->flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT;
    return continues ? info->pInheritanceInfo : NULL;
}

static struct tb_targets inherited_targets(const struct tb_plan *plan,
                                           const VkCommandBufferInheritanceInfo *inheritance)
{
    const VkCommandBufferInheritanceRenderingInfo *rendering =
        inheritance && !inheritance->renderPass
            ? tb_chain_find(inheritance->pNext, VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO)
            : NULL;
    return rendering ? tb_targets_of(plan, TB_RENDERING_FORMATS(rendering)) : (struct tb_targets){0};
}

VkResult tb_render_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info,
                                      PFN_vkBeginCommandBuffer down)
{
    const struct tb_plan *plan = cmd_buffer->device->plan;
    if (!inherited_targets(plan, inheritance_of(cmd_buffer, info)).is_emulated)
        return down(cmd_buffer->handle, info);

    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    VkCommandBufferInheritanceInfo inheritance = *info->pInheritanceInfo;
    VkCommandBufferInheritanceRenderingInfo *rendering =
        tb_chain_edit(&arena, &inheritance, VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO);
    if (rendering)
        TB_RENDER_MAP_FORMATS(plan, &arena, rendering);
    VkCommandBufferBeginInfo changed = *info;
    changed.pInheritanceInfo = &inheritance;
    const VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(cmd_buffer->handle, &changed);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_render_after_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info)
{
    const VkCommandBufferInheritanceInfo *inheritance = inheritance_of(cmd_buffer, info);
    if (inheritance && inheritance->renderPass)
        enter_subpass(cmd_buffer, tb_render_pass_of(cmd_buffer->device, inheritance->renderPass), inheritance->subpass);
    else if (inheritance)
        cmd_buffer->parts.render->current = inherited_targets(cmd_buffer->device->plan, inheritance);
    return VK_SUCCESS;
}

void tb_render_CmdClearAttachments(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                   const VkClearAttachment *attachments, uint32_t rect_count, const VkClearRect *rects,
                                   PFN_vkCmdClearAttachments down)
{
    const struct tb_targets *targets = &cmd_buffer->parts.render->current;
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
