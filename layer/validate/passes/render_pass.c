#include "validate/passes/render_pass.h"

#include "generated/entry/hooks.h"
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

static struct tb_render_pass *build_pass(const VkAllocationCallbacks *allocator, struct builder builder)
{
    add_subpasses(&builder);
    builder.pass = tb_alloc(allocator, sizeof *builder.pass + builder.use_count * sizeof *builder.pass->uses);
    if (!builder.pass)
        return NULL;
    builder.pass->is_version_2 = builder.is_version_2;
    builder.pass->use_count = builder.use_count;
    add_subpasses(&builder);
    return builder.pass;
}

struct tb_render_pass *tb_render_pass_describe(const VkAllocationCallbacks *allocator,
                                               const VkRenderPassCreateInfo *info)
{
    return build_pass(allocator, (struct builder){.info = info});
}

struct tb_render_pass *tb_render_pass_describe2(const VkAllocationCallbacks *allocator,
                                                const VkRenderPassCreateInfo2 *info)
{
    return build_pass(allocator, (struct builder){.is_version_2 = true, .info2 = info});
}

static VkResult keep(struct tb_device *device, VkRenderPass handle, struct tb_render_pass *pass)
{
    return pass ? tb_map_put(&device->parts.validate->maps[TB_RECORDS_RENDER_PASSES], TB_KEY(handle), pass, tb_free)
                : VK_ERROR_OUT_OF_HOST_MEMORY;
}

VkResult tb_validate_after_CreateRenderPass(struct tb_device *device, const VkRenderPassCreateInfo *info,
                                            const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    return keep(device, *handle, tb_render_pass_describe(tb_device_allocator(device, allocator), info));
}

VkResult tb_validate_after_CreateRenderPass2(struct tb_device *device, const VkRenderPassCreateInfo2 *info,
                                             const VkAllocationCallbacks *allocator, VkRenderPass *handle)
{
    return keep(device, *handle, tb_render_pass_describe2(tb_device_allocator(device, allocator), info));
}

void tb_validate_before_DestroyRenderPass(struct tb_device *device, VkRenderPass handle,
                                          const VkAllocationCallbacks *allocator)
{
    tb_validate_forget(device, TB_RECORDS_RENDER_PASSES, TB_KEY(handle));
}
