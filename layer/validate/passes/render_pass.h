// Render passes of both versions, as the attachments that each subpass uses.
#pragma once

#include "validate/state.h"

enum tb_role {
    TB_ROLE_COLOR,
    TB_ROLE_INPUT,
    TB_ROLE_RESOLVE,
    TB_ROLE_DEPTH_STENCIL,
    TB_ROLE_DEPTH_STENCIL_RESOLVE,
    TB_ROLE_SHADING_RATE,
};

struct tb_attachment_use {
    uint32_t subpass;
    enum tb_role role;
    uint32_t slot;       // the place in the subpass's array for the role
    uint32_t attachment; // never VK_ATTACHMENT_UNUSED
    VkFormat format;
    VkSampleCountFlagBits samples;
    VkSampleCountFlagBits rendered_samples; // with multisampled render to single sampled; otherwise 0
};

struct tb_render_pass {
    bool is_version_2;
    uint32_t use_count;
    struct tb_attachment_use uses[]; // by ascending subpass
};

// The record goes with the render pass.
static inline const struct tb_render_pass *tb_render_pass_of(const struct tb_device *device, VkRenderPass handle)
{
    return tb_validate_record(device, TB_RECORDS_RENDER_PASSES, TB_KEY(handle));
}

// The result is for tb_free, and NULL if there is no memory.
struct tb_render_pass *tb_render_pass_describe(const VkAllocationCallbacks *allocator,
                                               const VkRenderPassCreateInfo *info);
struct tb_render_pass *tb_render_pass_describe2(const VkAllocationCallbacks *allocator,
                                                const VkRenderPassCreateInfo2 *info);

// The sample count that a chain asks for with multisampled render to single sampled, or 0.
VkSampleCountFlagBits tb_rendered_samples(const void *next);
