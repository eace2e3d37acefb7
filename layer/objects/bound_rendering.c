// SPDX-License-Identifier: Apache-2.0
// Tracks the attachments of the render pass instance.
#include "generated/objects/steps.h"
#include "objects/cmd_buffer.h"
#include "objects/render_pass.h"
#include "vk/chain.h"

static void clear_subpass(struct tb_bound_state *bound)
{
    bound->rendering.serial++;
    bound->rendering.color_count = 0;
    bound->rendering.depth = bound->rendering.stencil = VK_ATTACHMENT_UNUSED;
    bound->points[TB_BIND_POINT_GRAPHICS].is_validated = false;
}

static struct tb_rendering_state *begin(struct tb_cmd_buffer *cmd_buffer, VkRenderPass render_pass)
{
    struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    clear_subpass(&cmd_buffer->bound);
    rendering->is_active = true;
    rendering->is_suspending = rendering->is_resolving = false;
    rendering->render_pass = render_pass;
    rendering->attachment_count = 0;
    return rendering;
}

// Returns its index.
static uint32_t add_attachment(struct tb_cmd_buffer *cmd_buffer, struct tb_bound_attachment attachment)
{
    struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    if (!tb_cmd_buffer_reserve(cmd_buffer, &rendering->attachments, &rendering->attachment_capacity,
                               rendering->attachment_count + 1, sizeof attachment))
        return VK_ATTACHMENT_UNUSED;
    rendering->attachments[rendering->attachment_count] = attachment;
    return rendering->attachment_count++;
}

// The slots come in ascending order.
static void set_color(struct tb_rendering_state *rendering, uint32_t slot, uint32_t attachment)
{
    if (slot >= TB_MAX_COLOR_ATTACHMENTS)
        return;
    while (rendering->color_count < slot)
        rendering->colors[rendering->color_count++] = VK_ATTACHMENT_UNUSED;
    rendering->colors[rendering->color_count++] = attachment;
}

static void enter_subpass(struct tb_rendering_state *rendering, const struct tb_render_pass *pass, uint32_t subpass)
{
    rendering->subpass = subpass;
    for (uint32_t i = 0; pass && i < pass->use_count && pass->uses[i].subpass <= subpass; i++) {
        const struct tb_attachment_use *use = &pass->uses[i];
        if (use->subpass == subpass && use->role == TB_ROLE_COLOR)
            set_color(rendering, use->slot, use->attachment);
        if (use->subpass == subpass && use->role == TB_ROLE_DEPTH_STENCIL)
            rendering->depth = rendering->stencil = use->attachment;
    }
}

// `given` holds the views of an imageless framebuffer, and may be NULL.
static void begin_render_pass(struct tb_cmd_buffer *cmd_buffer, VkRenderPass handle, uint32_t subpass,
                              VkFramebuffer framebuffer_handle, const VkRenderPassAttachmentBeginInfo *given)
{
    struct tb_rendering_state *rendering = begin(cmd_buffer, handle);
    const struct tb_render_pass *pass = tb_render_pass_of(cmd_buffer->device, handle);
    const struct tb_framebuffer *framebuffer = tb_framebuffer_of(cmd_buffer->device, framebuffer_handle);
    for (uint32_t i = 0; pass && i < pass->attachment_count; i++) {
        struct tb_bound_attachment attachment = {.format = pass->attachments[i].format,
                                                 .final_layout = pass->attachments[i].final_layout};
        if (framebuffer && i < framebuffer->view_count)
            attachment.view = framebuffer->views[i];
        else if (given && i < given->attachmentCount)
            attachment.view = given->pAttachments[i];
        add_attachment(cmd_buffer, attachment);
    }
    enter_subpass(rendering, pass, subpass);
}

void tb_bound_before_CmdBeginRenderPass(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                        VkSubpassContents contents)
{
    begin_render_pass(cmd_buffer, info->renderPass, 0, info->framebuffer,
                      tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO));
}

void tb_bound_before_CmdBeginRenderPass2(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                         const VkSubpassBeginInfo *subpass)
{
    tb_bound_before_CmdBeginRenderPass(cmd_buffer, info, subpass->contents);
}

void tb_bound_next_subpass(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    clear_subpass(&cmd_buffer->bound);
    enter_subpass(rendering, tb_render_pass_of(cmd_buffer->device, rendering->render_pass), rendering->subpass + 1);
}

// Without a view, the struct's other members are ignored (VkRenderingAttachmentInfo).
static uint32_t add_rendering_attachment(struct tb_cmd_buffer *cmd_buffer, const VkRenderingAttachmentInfo *info)
{
    if (!info || !info->imageView)
        return VK_ATTACHMENT_UNUSED;
    const uint32_t index =
        add_attachment(cmd_buffer, (struct tb_bound_attachment){.view = info->imageView,
                                                                .final_layout = info->imageLayout,
                                                                .has_custom_resolve = info->resolveMode ==
                                                                                      VK_RESOLVE_MODE_CUSTOM_BIT_EXT});
    if (info->resolveMode != VK_RESOLVE_MODE_NONE)
        add_attachment(cmd_buffer, (struct tb_bound_attachment){.view = info->resolveImageView,
                                                                .final_layout = info->resolveImageLayout});
    return index;
}

void tb_bound_before_CmdBeginRendering(struct tb_cmd_buffer *cmd_buffer, const VkRenderingInfo *info)
{
    struct tb_rendering_state *rendering = begin(cmd_buffer, VK_NULL_HANDLE);
    rendering->is_suspending = info->flags & VK_RENDERING_SUSPENDING_BIT;
    for (uint32_t i = 0; i < info->colorAttachmentCount; i++)
        set_color(rendering, i, add_rendering_attachment(cmd_buffer, &info->pColorAttachments[i]));
    rendering->depth = add_rendering_attachment(cmd_buffer, info->pDepthAttachment);
    rendering->stencil = add_rendering_attachment(cmd_buffer, info->pStencilAttachment);
}

static uint32_t resolve_attachment_of(const struct tb_rendering_state *rendering, uint32_t index)
{
    const struct tb_bound_attachment *attachment = tb_bound_attachment(rendering, index);
    return attachment && attachment->has_custom_resolve ? index + 1 : VK_ATTACHMENT_UNUSED;
}

// Draws write to the resolve attachments from here on.
void tb_bound_begin_custom_resolve(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    for (uint32_t i = 0; i < rendering->color_count; i++)
        rendering->colors[i] = resolve_attachment_of(rendering, rendering->colors[i]);
    rendering->depth = resolve_attachment_of(rendering, rendering->depth);
    rendering->stencil = resolve_attachment_of(rendering, rendering->stencil);
    rendering->is_resolving = true;
    rendering->serial++;
    cmd_buffer->bound.points[TB_BIND_POINT_GRAPHICS].is_validated = false;
}

void tb_bound_end_rendering(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->bound.rendering.is_active = false;
}

static uint32_t add_format(struct tb_cmd_buffer *cmd_buffer, VkFormat format)
{
    return format ? add_attachment(cmd_buffer, (struct tb_bound_attachment){.format = format}) : VK_ATTACHMENT_UNUSED;
}

static void add_formats(struct tb_cmd_buffer *cmd_buffer, uint32_t color_count, const VkFormat *colors, VkFormat depth,
                        VkFormat stencil)
{
    struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    for (uint32_t i = 0; colors && i < color_count; i++)
        set_color(rendering, i, add_format(cmd_buffer, colors[i]));
    rendering->depth = add_format(cmd_buffer, depth);
    rendering->stencil = add_format(cmd_buffer, stencil);
}

VkResult tb_bound_after_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info)
{
    const VkCommandBufferInheritanceInfo *inherited = tb_cmd_buffer_inheritance(cmd_buffer, info);
    if (!inherited)
        return VK_SUCCESS;
    if (inherited->renderPass) {
        begin_render_pass(cmd_buffer, inherited->renderPass, inherited->subpass, inherited->framebuffer, NULL);
        return VK_SUCCESS;
    }
    struct tb_rendering_state *rendering = begin(cmd_buffer, VK_NULL_HANDLE);
    const VkCommandBufferInheritanceRenderingInfo *formats =
        tb_chain_find(inherited->pNext, VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO);
    const VkCustomResolveCreateInfoEXT *resolve =
        tb_chain_find(inherited->pNext, VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT);
    rendering->is_resolving = resolve && resolve->customResolve;
    if (rendering->is_resolving)
        add_formats(cmd_buffer, resolve->colorAttachmentCount, resolve->pColorAttachmentFormats,
                    resolve->depthAttachmentFormat, resolve->stencilAttachmentFormat);
    else if (formats)
        add_formats(cmd_buffer, formats->colorAttachmentCount, formats->pColorAttachmentFormats,
                    formats->depthAttachmentFormat, formats->stencilAttachmentFormat);
    return VK_SUCCESS;
}
