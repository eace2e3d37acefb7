// SPDX-License-Identifier: Apache-2.0
#include "emulate/views/imageless.h"

#include "emulate/render/render.h"
#include "emulate/views/state.h"
#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "vk/chain.h"

struct tb_views_framebuffer {
    VkExtent3D extent; // the depth counts layers
};

VkResult tb_views_after_CreateFramebuffer(struct tb_device *device, const VkFramebufferCreateInfo *info,
                                          const VkAllocationCallbacks *allocator, VkFramebuffer *handle)
{
    if (!(info->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT))
        return VK_SUCCESS;
    struct tb_views_framebuffer *imageless = tb_framebuffer_of(device, *handle)->parts.views =
        tb_alloc(tb_device_allocator(device, allocator), sizeof *imageless);
    if (!imageless)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    imageless->extent = (VkExtent3D){info->width, info->height, info->layers};
    return VK_SUCCESS;
}

static const struct tb_views_framebuffer *imageless_of(const struct tb_device *device, VkFramebuffer handle)
{
    const struct tb_framebuffer *framebuffer = tb_framebuffer_of(device, handle);
    return framebuffer ? framebuffer->parts.views : NULL;
}

// A secondary command buffer must name the framebuffer that it runs in, or none
// (VUID-vkCmdExecuteCommands-pCommandBuffers-00099).
VkResult tb_views_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info,
                                     PFN_vkBeginCommandBuffer down)
{
    const VkCommandBufferInheritanceInfo *given = tb_cmd_buffer_inheritance(cmd_buffer, info);
    if (!given || !given->renderPass || !imageless_of(cmd_buffer->device, given->framebuffer))
        return down(cmd_buffer->handle, info);
    VkCommandBufferInheritanceInfo inheritance = *given;
    inheritance.framebuffer = VK_NULL_HANDLE;
    VkCommandBufferBeginInfo changed = *info;
    changed.pInheritanceInfo = &inheritance;
    return down(cmd_buffer->handle, &changed);
}

static bool are_as_described(const struct tb_device *device, const VkRenderPassAttachmentBeginInfo *given)
{
    for (uint32_t i = 0; i < given->attachmentCount; i++) {
        const struct tb_image_view *view = tb_image_view_of(device, given->pAttachments[i]);
        if (view && view->is_described_otherwise)
            return false;
    }
    return true;
}

const VkRenderPassBeginInfo *tb_imageless_begin(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                                const VkRenderPassBeginInfo *info)
{
    struct tb_device *device = cmd_buffer->device;
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    const VkRenderPassAttachmentBeginInfo *given =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO);
    const struct tb_views_framebuffer *imageless = given ? imageless_of(device, info->framebuffer) : NULL;
    if (!imageless || are_as_described(device, given) ||
        !tb_cmd_buffer_reserve(cmd_buffer, &views->framebuffers, &views->framebuffer_capacity,
                               views->framebuffer_count + 1, sizeof(VkFramebuffer)))
        return info;

    const VkFramebufferCreateInfo framebuffer_info = {
        .sType = VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
        .renderPass = info->renderPass,
        .attachmentCount = given->attachmentCount,
        .pAttachments =
            tb_render_attach_all(device, "vkCmdBeginRenderPass", arena, given->pAttachments, given->attachmentCount),
        .width = imageless->extent.width,
        .height = imageless->extent.height,
        .layers = imageless->extent.depth,
    };
    VkRenderPassBeginInfo *changed = tb_arena_copy(arena, info, 1, sizeof *info);
    if (changed)
        tb_chain_remove(arena, changed, given->sType);
    const VkResult result = !changed || arena->has_failed
                                ? VK_ERROR_OUT_OF_HOST_MEMORY
                                : device->next.CreateFramebuffer(device->handle, &framebuffer_info, device->allocator,
                                                                 &changed->framebuffer);
    tb_cmd_buffer_fail(cmd_buffer, result);
    if (result != VK_SUCCESS)
        return info;
    TB_DEBUG_NAME(device, FRAMEBUFFER, changed->framebuffer, "in place of an imageless framebuffer");
    views->framebuffers[views->framebuffer_count++] = changed->framebuffer;
    return changed;
}

void tb_imageless_release(struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_device *device = cmd_buffer->device;
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    while (views->framebuffer_count)
        device->next.DestroyFramebuffer(device->handle, views->framebuffers[--views->framebuffer_count],
                                        device->allocator);
}
