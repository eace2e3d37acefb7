// SPDX-License-Identifier: Apache-2.0
// Follows block-texel views into render passes, as attachments.
#include "emulate/views/block_views.h"
#include "generated/emulate/steps.h"
#include "vk/chain.h"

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
    request = tb_image_request_for_blocks(&request);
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

void tb_views_begin_rendering(struct tb_cmd_buffer *cmd_buffer)
{
    if (tb_views_are_absent(cmd_buffer))
        return;
    tb_views_bind_sets(cmd_buffer);
    const struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    for (uint32_t i = 0; i < rendering->attachment_count; i++) {
        const struct tb_layers *found = tb_block_view_of(cmd_buffer->device, rendering->attachments[i].view);
        if (!found)
            continue;
        struct tb_layers layers = *found;
        layers.layout = rendering->attachments[i].final_layout;
        tb_block_views_note_write(cmd_buffer, &layers);
        tb_block_views_note_transition(cmd_buffer, &layers);
    }
}
