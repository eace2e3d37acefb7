// SPDX-License-Identifier: Apache-2.0
#include "objects/render_pass.h"

#include <string.h>

#include "generated/objects/steps.h"
#include "vk/chain.h"

// A pass is walked twice: to count its uses while `pass` is NULL, and to write them.
struct builder {
    struct tb_render_pass *pass;
    uint32_t use_count;
    bool is_version_2;
    union {
        const VkRenderPassCreateInfo *info;
        const VkRenderPassCreateInfo2 *info2;
    };
    uint32_t subpass;
    VkSampleCountFlagBits rendered_samples;
};

static void add_use(struct builder *builder, enum tb_role role, uint32_t slot, uint32_t attachment)
{
    const bool is_2 = builder->is_version_2;
    if (attachment >= (is_2 ? builder->info2->attachmentCount : builder->info->attachmentCount))
        return;
    if (builder->pass)
        builder->pass->uses[builder->use_count] = (struct tb_attachment_use){
            .subpass = builder->subpass,
            .role = role,
            .slot = slot,
            .attachment = attachment,
            .format =
                is_2 ? builder->info2->pAttachments[attachment].format : builder->info->pAttachments[attachment].format,
            .samples = is_2 ? builder->info2->pAttachments[attachment].samples
                            : builder->info->pAttachments[attachment].samples,
            .rendered_samples = builder->rendered_samples,
        };
    builder->use_count++;
}

static void add_references(struct builder *builder, enum tb_role role, uint32_t count,
                           const VkAttachmentReference *references)
{
    for (uint32_t i = 0; references && i < count; i++)
        add_use(builder, role, i, references[i].attachment);
}

static void add_references2(struct builder *builder, enum tb_role role, uint32_t count,
                            const VkAttachmentReference2 *references)
{
    for (uint32_t i = 0; references && i < count; i++)
        add_use(builder, role, i, references[i].attachment);
}

static void add_subpass(struct builder *builder, const VkSubpassDescription *subpass)
{
    add_references(builder, TB_ROLE_COLOR, subpass->colorAttachmentCount, subpass->pColorAttachments);
    add_references(builder, TB_ROLE_INPUT, subpass->inputAttachmentCount, subpass->pInputAttachments);
    add_references(builder, TB_ROLE_RESOLVE, subpass->colorAttachmentCount, subpass->pResolveAttachments);
    add_references(builder, TB_ROLE_DEPTH_STENCIL, 1, subpass->pDepthStencilAttachment);
}

static void add_subpass2(struct builder *builder, const VkSubpassDescription2 *subpass)
{
    const VkSubpassDescriptionDepthStencilResolve *resolve =
        tb_chain_find(subpass->pNext, VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE);
    const VkFragmentShadingRateAttachmentInfoKHR *rate =
        tb_chain_find(subpass->pNext, VK_STRUCTURE_TYPE_FRAGMENT_SHADING_RATE_ATTACHMENT_INFO_KHR);
    builder->rendered_samples = tb_rendered_samples(subpass->pNext);
    add_references2(builder, TB_ROLE_COLOR, subpass->colorAttachmentCount, subpass->pColorAttachments);
    add_references2(builder, TB_ROLE_INPUT, subpass->inputAttachmentCount, subpass->pInputAttachments);
    add_references2(builder, TB_ROLE_RESOLVE, subpass->colorAttachmentCount, subpass->pResolveAttachments);
    add_references2(builder, TB_ROLE_DEPTH_STENCIL, 1, subpass->pDepthStencilAttachment);
    add_references2(builder, TB_ROLE_DEPTH_STENCIL_RESOLVE, 1,
                    resolve ? resolve->pDepthStencilResolveAttachment : NULL);
    add_references2(builder, TB_ROLE_SHADING_RATE, 1, rate ? rate->pFragmentShadingRateAttachment : NULL);
}

static void add_subpasses(struct builder *builder)
{
    builder->use_count = 0;
    const uint32_t count = builder->is_version_2 ? builder->info2->subpassCount : builder->info->subpassCount;
    for (builder->subpass = 0; builder->subpass < count; builder->subpass++) {
        if (!builder->is_version_2)
            add_subpass(builder, &builder->info->pSubpasses[builder->subpass]);
        else
            add_subpass2(builder, &builder->info2->pSubpasses[builder->subpass]);
    }
}

VkSampleCountFlagBits tb_rendered_samples(const void *next)
{
    const VkMultisampledRenderToSingleSampledInfoEXT *info =
        tb_chain_find(next, VK_STRUCTURE_TYPE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT);
    return info && info->multisampledRenderToSingleSampledEnable ? info->rasterizationSamples : 0;
}

#define ATTACHMENT_OF(description)                                                                                     \
    ((struct tb_attachment){(description).format, (description).finalLayout,                                           \
                            (description).loadOp == VK_ATTACHMENT_LOAD_OP_CLEAR ||                                     \
                                (description).stencilLoadOp == VK_ATTACHMENT_LOAD_OP_CLEAR})

static struct tb_render_pass *build_pass(struct tb_device *device, uint32_t attachment_count, struct builder builder)
{
    add_subpasses(&builder);
    struct tb_render_pass *pass = builder.pass =
        tb_object_alloc(&device->objects, TB_OBJECT_RENDER_PASS, NULL,
                        builder.use_count * sizeof *pass->uses + attachment_count * sizeof *pass->attachments);
    if (!pass)
        return NULL;
    pass->is_version_2 = builder.is_version_2;
    pass->use_count = builder.use_count;
    add_subpasses(&builder);
    pass->attachment_count = attachment_count;
    pass->attachments = (struct tb_attachment *)&pass->uses[pass->use_count];
    for (uint32_t i = 0; i < attachment_count; i++)
        pass->attachments[i] = builder.is_version_2 ? ATTACHMENT_OF(builder.info2->pAttachments[i])
                                                    : ATTACHMENT_OF(builder.info->pAttachments[i]);
    return pass;
}

struct tb_render_pass *tb_render_pass_describe(struct tb_device *device, const VkRenderPassCreateInfo *info)
{
    return build_pass(device, info->attachmentCount, (struct builder){.info = info});
}

struct tb_render_pass *tb_render_pass_describe2(struct tb_device *device, const VkRenderPassCreateInfo2 *info)
{
    return build_pass(device, info->attachmentCount, (struct builder){.is_version_2 = true, .info2 = info});
}

bool tb_subpass_has(const struct tb_render_pass *pass, uint32_t subpass, enum tb_role role)
{
    for (uint32_t i = 0; pass && i < pass->use_count; i++)
        if (pass->uses[i].subpass == subpass && pass->uses[i].role == role)
            return true;
    return false;
}

VkResult tb_objects_after_CreateRenderPass(struct tb_device *device, const VkRenderPassCreateInfo *info,
                                           const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    return tb_object_add(tb_render_pass_describe(device, info), TB_KEY(*handle));
}

VkResult tb_objects_after_CreateRenderPass2(struct tb_device *device, const VkRenderPassCreateInfo2 *info,
                                            const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    return tb_object_add(tb_render_pass_describe2(device, info), TB_KEY(*handle));
}

VkResult tb_objects_after_CreateFramebuffer(struct tb_device *device, const VkFramebufferCreateInfo *info,
                                            const VkAllocationCallbacks *allocator, VkFramebuffer *handle)
{
    const uint32_t count = info->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT ? 0 : info->attachmentCount;
    struct tb_framebuffer *framebuffer =
        tb_object_alloc(&device->objects, TB_OBJECT_FRAMEBUFFER, allocator, count * sizeof(VkImageView));
    if (framebuffer && count) {
        framebuffer->view_count = count;
        memcpy(framebuffer->views, info->pAttachments, count * sizeof(VkImageView));
    }
    return tb_object_add(framebuffer, TB_KEY(*handle));
}
