// Follows block-texel views into render passes, as attachments.
#include <string.h>

#include "emulate/views/block_views.h"
#include "generated/entry/hooks.h"
#include "vk/chain.h"

struct render_pass {
    uint32_t count;
    VkImageLayout final_layouts[];
};

// Only framebuffers with such a view have a record.
struct framebuffer {
    uint32_t count;
    VkImageView views[];
};

// `layouts` points at the final layout of the first attachment description, which is of either form.
static VkResult add_render_pass(struct tb_device *device, const VkAllocationCallbacks *allocator, VkRenderPass handle,
                                uint32_t count, const VkImageLayout *layouts, size_t stride_bytes)
{
    struct render_pass *pass = tb_alloc(tb_device_allocator(device, allocator), sizeof *pass + count * sizeof *layouts);
    if (!pass)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pass->count = count;
    for (uint32_t i = 0; i < count; i++)
        memcpy(&pass->final_layouts[i], (const char *)layouts + i * stride_bytes, sizeof *layouts);
    return tb_map_put(&device->parts.views->render_passes, TB_KEY(handle), pass, tb_free);
}

VkResult tb_views_after_CreateRenderPass(struct tb_device *device, const VkRenderPassCreateInfo *info,
                                         const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    return info->attachmentCount ? add_render_pass(device, allocator, *handle, info->attachmentCount,
                                                   &info->pAttachments->finalLayout, sizeof *info->pAttachments)
                                 : VK_SUCCESS;
}

VkResult tb_views_after_CreateRenderPass2(struct tb_device *device, const VkRenderPassCreateInfo2 *info,
                                          const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    return info->attachmentCount ? add_render_pass(device, allocator, *handle, info->attachmentCount,
                                                   &info->pAttachments->finalLayout, sizeof *info->pAttachments)
                                 : VK_SUCCESS;
}

void tb_views_before_DestroyRenderPass(struct tb_device *device, VkRenderPass handle,
                                       const VkAllocationCallbacks *allocator)
{
    tb_free(tb_map_remove(&device->parts.views->render_passes, TB_KEY(handle)));
}

// An imageless framebuffer must describe the block image, not the application's.
static void describe_block_image(const struct tb_plan *plan, struct tb_arena *arena,
                                 VkFramebufferAttachmentImageInfo *image)
{
    if (!(image->flags & VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT))
        return;
    struct tb_image_request request = {.usage = image->usage, .flags = image->flags};
    for (uint32_t i = 0; i < image->viewFormatCount; i++)
        if (tb_plan_emulates(plan, image->pViewFormats[i]) && tb_format_info(image->pViewFormats[i])->is_compressed)
            request.format = image->pViewFormats[i];
    if (!request.format)
        return;
    request = tb_image_plan_blocks(&request);
    image->flags = request.flags;
    image->usage = request.usage;
    image->pViewFormats = tb_block_view_formats(arena, request.format, image->pViewFormats, &image->viewFormatCount);
}

VkResult tb_views_CreateFramebuffer(struct tb_device *device, const VkFramebufferCreateInfo *info,
                                    const VkAllocationCallbacks *allocator, VkFramebuffer *handle,
                                    PFN_vkCreateFramebuffer down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkFramebufferCreateInfo changed = *info;
    VkFramebufferAttachmentsCreateInfo *attachments =
        tb_chain_edit(&arena, &changed, VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO);
    if (attachments) {
        VkFramebufferAttachmentImageInfo *images = tb_arena_copy(&arena, attachments->pAttachmentImageInfos,
                                                                 attachments->attachmentImageInfoCount, sizeof *images);
        for (uint32_t i = 0; images && i < attachments->attachmentImageInfoCount; i++)
            describe_block_image(device->plan, &arena, &images[i]);
        attachments->pAttachmentImageInfos = images;
    }
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_views_after_CreateFramebuffer(struct tb_device *device, const VkFramebufferCreateInfo *info,
                                          const VkAllocationCallbacks *allocator, VkFramebuffer *handle)
{
    bool has_block_view = false;
    for (uint32_t i = 0; !(info->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT) && i < info->attachmentCount; i++)
        has_block_view |= tb_block_view_of(device, info->pAttachments[i]) != NULL;
    if (!has_block_view)
        return VK_SUCCESS;

    const size_t views_bytes = info->attachmentCount * sizeof(VkImageView);
    struct framebuffer *framebuffer =
        tb_alloc(tb_device_allocator(device, allocator), sizeof *framebuffer + views_bytes);
    if (!framebuffer)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    framebuffer->count = info->attachmentCount;
    memcpy(framebuffer->views, info->pAttachments, views_bytes);
    return tb_map_put(&device->parts.views->framebuffers, TB_KEY(*handle), framebuffer, tb_free);
}

void tb_views_before_DestroyFramebuffer(struct tb_device *device, VkFramebuffer handle,
                                        const VkAllocationCallbacks *allocator)
{
    tb_free(tb_map_remove(&device->parts.views->framebuffers, TB_KEY(handle)));
}

static void begin_pass(struct tb_cmd_buffer *cmd_buffer)
{
    tb_block_views_refresh(cmd_buffer);
    cmd_buffer->parts.views->is_rendering = true;
    tb_block_views_note_bound(cmd_buffer, true);
}

// `layout` is the one that the pass leaves the view in.
static void attach(struct tb_cmd_buffer *cmd_buffer, VkImageView view, VkImageLayout layout)
{
    const struct tb_layers *found = tb_block_view_of(cmd_buffer->device, view);
    if (!found)
        return;
    struct tb_layers layers = *found;
    layers.layout = layout;
    tb_block_views_note_write(cmd_buffer, &layers);
    tb_block_views_note_transition(cmd_buffer, &layers);
}

void tb_views_before_CmdBeginRenderPass(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                        VkSubpassContents contents)
{
    struct tb_views_device *views = cmd_buffer->device->parts.views;
    begin_pass(cmd_buffer);
    if (!views->view_count)
        return;
    const struct render_pass *pass = tb_map_get(&views->render_passes, TB_KEY(info->renderPass));
    const struct framebuffer *framebuffer = tb_map_get(&views->framebuffers, TB_KEY(info->framebuffer));
    const VkRenderPassAttachmentBeginInfo *given =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO);
    const uint32_t count = framebuffer ? framebuffer->count : given ? given->attachmentCount : 0;
    for (uint32_t i = 0; pass && i < count && i < pass->count; i++)
        attach(cmd_buffer, framebuffer ? framebuffer->views[i] : given->pAttachments[i], pass->final_layouts[i]);
}

void tb_views_before_CmdBeginRenderPass2(struct tb_cmd_buffer *cmd_buffer, const VkRenderPassBeginInfo *info,
                                         const VkSubpassBeginInfo *subpass)
{
    tb_views_before_CmdBeginRenderPass(cmd_buffer, info, subpass->contents);
}

void tb_views_before_CmdBeginRendering(struct tb_cmd_buffer *cmd_buffer, const VkRenderingInfo *info)
{
    begin_pass(cmd_buffer);
    cmd_buffer->parts.views->is_suspending = info->flags & VK_RENDERING_SUSPENDING_BIT;
    for (uint32_t i = 0; cmd_buffer->device->parts.views->view_count && i < info->colorAttachmentCount; i++) {
        const VkRenderingAttachmentInfo *attachment = &info->pColorAttachments[i];
        attach(cmd_buffer, attachment->imageView, attachment->imageLayout);
        if (attachment->imageView && attachment->resolveMode != VK_RESOLVE_MODE_NONE)
            attach(cmd_buffer, attachment->resolveImageView, attachment->resolveImageLayout);
    }
}

// At once, since a subpass dependency can stand in for the next barrier.
void tb_views_end_pass(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.views->is_rendering = false;
    tb_block_views_refresh(cmd_buffer);
}
