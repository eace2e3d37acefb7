// Follows the colour attachments that cannot be blended, and the dynamic state that decides whether they are.
#include <string.h>

#include "generated/entry/hooks.h"
#include "validate/draw/state.h"
#include "validate/passes/render_pass.h"
#include "validate/resources/views.h"
#include "vk/chain.h"

// An imageless framebuffer has no record.
struct framebuffer {
    uint32_t view_count;
    VkImageView views[];
};

VkResult tb_draw_after_CreateFramebuffer(struct tb_device *device, const VkFramebufferCreateInfo *info,
                                         const VkAllocationCallbacks *allocator, VkFramebuffer *handle)
{
    if (info->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT || info->attachmentCount == 0)
        return VK_SUCCESS;
    const size_t views_bytes = info->attachmentCount * sizeof *info->pAttachments;
    struct framebuffer *framebuffer =
        tb_alloc(tb_device_allocator(device, allocator), sizeof *framebuffer + views_bytes);
    if (!framebuffer)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    framebuffer->view_count = info->attachmentCount;
    memcpy(framebuffer->views, info->pAttachments, views_bytes);
    return tb_map_put(&device->parts.draw->framebuffers, TB_KEY(*handle), framebuffer, tb_free);
}

void tb_draw_before_DestroyFramebuffer(struct tb_device *device, VkFramebuffer handle,
                                       const VkAllocationCallbacks *allocator)
{
    tb_free(tb_map_remove(&device->parts.draw->framebuffers, TB_KEY(handle)));
}

static void forget_colors(struct tb_draw_cmd_buffer *draw)
{
    draw->unblendable_mask = 0;
    draw->points[TB_DRAW_GRAPHICS].is_clean = false;
}

// Without a view, a format that has no tiling to blend in is still certain to break the rule.
static void set_color(struct tb_cmd_buffer *cmd_buffer, uint32_t slot, VkImageView handle, VkFormat format)
{
    struct tb_draw_cmd_buffer *draw = cmd_buffer->parts.draw;
    const struct tb_image_view *view = tb_image_view_of(cmd_buffer->device, handle);
    if (slot >= TB_DRAW_COLOR_SLOTS || (!view && format == VK_FORMAT_UNDEFINED))
        return;
    const struct tb_subject subject =
        view ? view->subject : tb_subject_of_format(cmd_buffer->device, format, TB_TILING_ANY);
    if (tb_subject_features(&subject) & VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT ||
        !tb_draw_reserve(cmd_buffer, &draw->colors, &draw->color_capacity, slot + 1, sizeof subject))
        return;
    draw->colors[slot] = subject;
    draw->unblendable_mask |= 1u << slot;
}

static void enter_subpass(struct tb_cmd_buffer *cmd_buffer, uint32_t subpass)
{
    struct tb_draw_cmd_buffer *draw = cmd_buffer->parts.draw;
    const struct tb_render_pass *pass = tb_render_pass_of(cmd_buffer->device, draw->render_pass);
    forget_colors(draw);
    draw->subpass = subpass;
    for (uint32_t i = 0; pass && i < pass->use_count && pass->uses[i].subpass <= subpass; i++) {
        const struct tb_attachment_use *use = &pass->uses[i];
        if (use->subpass == subpass && use->role == TB_ROLE_COLOR)
            set_color(cmd_buffer, use->slot,
                      use->attachment < draw->view_count ? draw->views[use->attachment] : VK_NULL_HANDLE, use->format);
    }
}

// `given` holds the views of an imageless framebuffer, and may be NULL.
static void enter_render_pass(struct tb_cmd_buffer *cmd_buffer, VkRenderPass pass, uint32_t subpass,
                              VkFramebuffer handle, const VkRenderPassAttachmentBeginInfo *given)
{
    struct tb_draw_cmd_buffer *draw = cmd_buffer->parts.draw;
    const struct framebuffer *framebuffer = tb_map_get(&cmd_buffer->device->parts.draw->framebuffers, TB_KEY(handle));
    const uint32_t count = framebuffer ? framebuffer->view_count : given ? given->attachmentCount : 0;
    draw->render_pass = pass;
    draw->view_count = 0;
    if (count && tb_draw_reserve(cmd_buffer, &draw->views, &draw->view_capacity, count, sizeof *draw->views)) {
        memcpy(draw->views, framebuffer ? framebuffer->views : given->pAttachments, count * sizeof *draw->views);
        draw->view_count = count;
    }
    enter_subpass(cmd_buffer, subpass);
}

void tb_draw_after_CmdBeginRenderPass(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                      VkSubpassContents contents)
{
    enter_render_pass(cmd_buffer, info->renderPass, 0, info->framebuffer,
                      tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO));
}

void tb_draw_after_CmdBeginRenderPass2(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                       const VkSubpassBeginInfo *subpass)
{
    tb_draw_after_CmdBeginRenderPass(cmd_buffer, info, subpass->contents);
}

void tb_draw_next_subpass(struct tb_cmd_buffer *cmd_buffer)
{
    enter_subpass(cmd_buffer, cmd_buffer->parts.draw->subpass + 1);
}

void tb_draw_after_CmdBeginRendering(struct tb_cmd_buffer *cmd_buffer, const VkRenderingInfo *info)
{
    forget_colors(cmd_buffer->parts.draw);
    for (uint32_t i = 0; i < info->colorAttachmentCount; i++)
        set_color(cmd_buffer, i, info->pColorAttachments[i].imageView, VK_FORMAT_UNDEFINED);
}

VkResult tb_draw_after_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info)
{
    const VkCommandBufferInheritanceInfo *inherited = info->pInheritanceInfo;
    if (cmd_buffer->level != VK_COMMAND_BUFFER_LEVEL_SECONDARY || !inherited ||
        !(info->flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT))
        return VK_SUCCESS;
    if (inherited->renderPass) {
        enter_render_pass(cmd_buffer, inherited->renderPass, inherited->subpass, inherited->framebuffer, NULL);
        return VK_SUCCESS;
    }
    const VkCommandBufferInheritanceRenderingInfo *rendering =
        tb_chain_find(inherited->pNext, VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO);
    for (uint32_t i = 0; rendering && i < rendering->colorAttachmentCount; i++)
        set_color(cmd_buffer, i, VK_NULL_HANDLE, rendering->pColorAttachmentFormats[i]);
    return VK_SUCCESS;
}

void tb_draw_after_CmdSetColorBlendEnableEXT(struct tb_cmd_buffer *cmd_buffer, uint32_t first, uint32_t count,
                                             const VkBool32 *enables)
{
    struct tb_draw_cmd_buffer *draw = cmd_buffer->parts.draw;
    for (uint32_t i = 0; i < count && first + i < TB_DRAW_COLOR_SLOTS; i++) {
        const uint32_t bit = 1u << (first + i);
        draw->blend_mask = enables[i] ? draw->blend_mask | bit : draw->blend_mask & ~bit;
    }
    draw->points[TB_DRAW_GRAPHICS].is_clean = false;
}

void tb_draw_after_CmdSetRasterizerDiscardEnable(struct tb_cmd_buffer *cmd_buffer, VkBool32 is_enabled)
{
    cmd_buffer->parts.draw->discards = is_enabled;
    cmd_buffer->parts.draw->points[TB_DRAW_GRAPHICS].is_clean = false;
}
