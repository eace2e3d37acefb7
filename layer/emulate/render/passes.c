// SPDX-License-Identifier: Apache-2.0
// Render pass objects and framebuffers.
#include <string.h>

#include "emulate/adapt.h"
#include "emulate/render/render.h"
#include "generated/emulate/steps.h"
#include "vk/chain.h"

static bool is_added_depth(const struct tb_plan *plan, VkFormat format)
{
    return format == VK_FORMAT_S8_UINT && tb_plan_attachment(plan, format);
}

static void adapt_description(const struct tb_plan *plan, VkAttachmentDescription *description, bool is_drawn_to)
{
    if (is_drawn_to)
        description->loadOp = tb_adapt_load(plan, description->format, description->loadOp);
    if (is_added_depth(plan, description->format)) {
        description->loadOp = description->stencilLoadOp;
        description->storeOp = description->stencilStoreOp;
        description->initialLayout = tb_adapt_stencil_layout(description->initialLayout);
        description->finalLayout = tb_adapt_stencil_layout(description->finalLayout);
    }
    description->format = tb_render_format(plan, description->format);
}

// These read either version of the info.
#define FORMAT_AT(info, index)                                                                                         \
    ((index) < (info)->attachmentCount ? (info)->pAttachments[index].format : VK_FORMAT_UNDEFINED)
#define DEFINE_READERS(suffix)                                                                                         \
    static bool has_emulated##suffix(const struct tb_plan *plan, const VkRenderPassCreateInfo##suffix *info)           \
    {                                                                                                                  \
        for (uint32_t i = 0; i < info->attachmentCount; i++)                                                           \
            if (tb_plan_attachment(plan, info->pAttachments[i].format))                                                \
                return true;                                                                                           \
        return false;                                                                                                  \
    }                                                                                                                  \
    static bool is_drawn_to##suffix(const VkRenderPassCreateInfo##suffix *info, uint32_t attachment)                   \
    {                                                                                                                  \
        for (uint32_t i = 0; i < info->subpassCount; i++)                                                              \
            for (uint32_t j = 0; j < info->pSubpasses[i].colorAttachmentCount; j++)                                    \
                if (info->pSubpasses[i].pColorAttachments[j].attachment == attachment)                                 \
                    return true;                                                                                       \
        return false;                                                                                                  \
    }

DEFINE_READERS()
DEFINE_READERS(2)

static const VkAttachmentReference *adapt_references(const struct tb_plan *plan, struct tb_arena *arena,
                                                     const VkRenderPassCreateInfo *info,
                                                     const VkAttachmentReference *references, uint32_t count)
{
    VkAttachmentReference *copies = references ? tb_arena_copy(arena, references, count, sizeof *copies) : NULL;
    for (uint32_t i = 0; copies && i < count; i++)
        if (is_added_depth(plan, FORMAT_AT(info, copies[i].attachment)))
            copies[i].layout = tb_adapt_stencil_layout(copies[i].layout);
    return copies;
}

VkResult tb_render_CreateRenderPass(struct tb_device *device, const VkRenderPassCreateInfo *info,
                                    const VkAllocationCallbacks *allocator, VkRenderPass *handle,
                                    PFN_vkCreateRenderPass down)
{
    const struct tb_plan *plan = device->plan;
    if (!has_emulated(plan, info))
        return down(device->handle, info, allocator, handle);

    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkAttachmentDescription *attachments =
        tb_arena_copy(&arena, info->pAttachments, info->attachmentCount, sizeof *attachments);
    VkSubpassDescription *subpasses = tb_arena_copy(&arena, info->pSubpasses, info->subpassCount, sizeof *subpasses);
    for (uint32_t i = 0; attachments && i < info->attachmentCount; i++)
        adapt_description(plan, &attachments[i], is_drawn_to(info, i));
    for (uint32_t i = 0; subpasses && i < info->subpassCount; i++) {
        VkSubpassDescription *subpass = &subpasses[i];
        subpass->pInputAttachments =
            adapt_references(plan, &arena, info, subpass->pInputAttachments, subpass->inputAttachmentCount);
        subpass->pDepthStencilAttachment = adapt_references(plan, &arena, info, subpass->pDepthStencilAttachment, 1);
    }
    VkRenderPassCreateInfo changed = *info;
    changed.pAttachments = attachments;
    changed.pSubpasses = subpasses;
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}

static const VkAttachmentReference2 *adapt_references2(const struct tb_plan *plan, struct tb_arena *arena,
                                                       const VkRenderPassCreateInfo2 *info,
                                                       const VkAttachmentReference2 *references, uint32_t count)
{
    VkAttachmentReference2 *copies = references ? tb_arena_copy(arena, references, count, sizeof *copies) : NULL;
    for (uint32_t i = 0; copies && i < count; i++) {
        if (!is_added_depth(plan, FORMAT_AT(info, copies[i].attachment)))
            continue;
        const VkAttachmentReferenceStencilLayout *stencil =
            tb_chain_find(copies[i].pNext, VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_STENCIL_LAYOUT);
        copies[i].layout = tb_adapt_stencil_layout(stencil ? stencil->stencilLayout : copies[i].layout);
        tb_chain_remove(arena, &copies[i], VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_STENCIL_LAYOUT);
    }
    return copies;
}

static void adapt_subpass2(const struct tb_plan *plan, struct tb_arena *arena, const VkRenderPassCreateInfo2 *info,
                           VkSubpassDescription2 *subpass)
{
    subpass->pInputAttachments =
        adapt_references2(plan, arena, info, subpass->pInputAttachments, subpass->inputAttachmentCount);
    subpass->pDepthStencilAttachment = adapt_references2(plan, arena, info, subpass->pDepthStencilAttachment, 1);
    VkSubpassDescriptionDepthStencilResolve *resolve =
        tb_chain_edit(arena, subpass, VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE);
    if (!resolve || !resolve->pDepthStencilResolveAttachment)
        return;
    // The application's mode for depth meant nothing, and not every device lets the two differ.
    if (is_added_depth(plan, FORMAT_AT(info, resolve->pDepthStencilResolveAttachment->attachment)))
        resolve->depthResolveMode = resolve->stencilResolveMode;
    resolve->pDepthStencilResolveAttachment =
        adapt_references2(plan, arena, info, resolve->pDepthStencilResolveAttachment, 1);
}

static void adapt_description2(const struct tb_plan *plan, struct tb_arena *arena,
                               VkAttachmentDescription2 *description, bool is_drawn_to)
{
    const VkAttachmentDescriptionStencilLayout *stencil =
        tb_chain_find(description->pNext, VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_STENCIL_LAYOUT);
    if (stencil && is_added_depth(plan, description->format)) {
        description->initialLayout = stencil->stencilInitialLayout;
        description->finalLayout = stencil->stencilFinalLayout;
        tb_chain_remove(arena, description, stencil->sType);
    }
    // After its sType and pNext, the struct is the first version.
    VkAttachmentDescription members;
    memcpy(&members, (char *)description + offsetof(VkAttachmentDescription2, flags), sizeof members);
    adapt_description(plan, &members, is_drawn_to);
    memcpy((char *)description + offsetof(VkAttachmentDescription2, flags), &members, sizeof members);
}

VkResult tb_render_CreateRenderPass2(struct tb_device *device, const VkRenderPassCreateInfo2 *info,
                                     const VkAllocationCallbacks *allocator, VkRenderPass *handle,
                                     PFN_vkCreateRenderPass2 down)
{
    const struct tb_plan *plan = device->plan;
    if (!has_emulated2(plan, info))
        return down(device->handle, info, allocator, handle);

    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkAttachmentDescription2 *attachments =
        tb_arena_copy(&arena, info->pAttachments, info->attachmentCount, sizeof *attachments);
    VkSubpassDescription2 *subpasses = tb_arena_copy(&arena, info->pSubpasses, info->subpassCount, sizeof *subpasses);
    for (uint32_t i = 0; attachments && i < info->attachmentCount; i++)
        adapt_description2(plan, &arena, &attachments[i], is_drawn_to2(info, i));
    for (uint32_t i = 0; subpasses && i < info->subpassCount; i++)
        adapt_subpass2(plan, &arena, info, &subpasses[i]);
    VkRenderPassCreateInfo2 changed = *info;
    changed.pAttachments = attachments;
    changed.pSubpasses = subpasses;
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}

// An image that differs from its description in any other way gets another framebuffer (emulate/views/imageless.c).
static void adapt_imageless(const struct tb_device *device, struct tb_arena *arena, VkFramebufferCreateInfo *info)
{
    const struct tb_render_pass *pass = tb_render_pass_of(device, info->renderPass);
    VkFramebufferAttachmentsCreateInfo *listed =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO);
    if (!listed || !listed->attachmentImageInfoCount)
        return;
    VkFramebufferAttachmentImageInfo *images =
        tb_arena_copy(arena, listed->pAttachmentImageInfos, listed->attachmentImageInfoCount, sizeof *images);
    for (uint32_t i = 0; images && i < listed->attachmentImageInfoCount; i++) {
        const VkFormat format = pass && i < pass->attachment_count ? pass->attachments[i].format : VK_FORMAT_UNDEFINED;
        VkFormat *formats = tb_arena_alloc(arena, images[i].viewFormatCount, sizeof *formats);
        for (uint32_t j = 0; formats && j < images[i].viewFormatCount; j++)
            formats[j] = images[i].pViewFormats[j] == format ? tb_render_format(device->plan, format)
                                                             : images[i].pViewFormats[j];
        images[i].pViewFormats = formats;
    }
    listed->pAttachmentImageInfos = images;
}

VkResult tb_render_CreateFramebuffer(struct tb_device *device, const VkFramebufferCreateInfo *info,
                                     const VkAllocationCallbacks *allocator, VkFramebuffer *handle,
                                     PFN_vkCreateFramebuffer down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkFramebufferCreateInfo changed = *info;
    if (info->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT)
        adapt_imageless(device, &arena, &changed);
    else if (device->parts.render->view_count)
        changed.pAttachments =
            tb_render_attach_all(device, "vkCreateFramebuffer", &arena, info->pAttachments, info->attachmentCount);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}
