// SPDX-License-Identifier: Apache-2.0
// Render passes of both versions, as the attachments that each subpass uses; and framebuffers.
#pragma once

#include "generated/objects/records.h"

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
    uint32_t slot;       // the index in the subpass's array for the role
    uint32_t attachment; // never VK_ATTACHMENT_UNUSED
    VkFormat format;
    VkSampleCountFlagBits samples;
    VkSampleCountFlagBits rendered_samples; // with multisampled render to single sampled; otherwise 0
};

struct tb_attachment {
    VkFormat format;
    VkImageLayout final_layout;
    bool is_cleared; // in either aspect
};

struct tb_render_pass {
    struct tb_object base;
    struct tb_render_pass_parts parts;
    bool is_version_2;
    uint32_t attachment_count;
    struct tb_attachment *attachments;
    uint32_t use_count;
    struct tb_attachment_use uses[]; // by ascending subpass
};

struct tb_framebuffer {
    struct tb_object base;
    struct tb_framebuffer_parts parts;
    uint32_t view_count; // 0 if it is imageless
    VkImageView views[];
};

// A record that belongs to no object yet, for tb_object_add or tb_free. NULL if out of memory.
struct tb_render_pass *tb_render_pass_describe(struct tb_device *device, const VkRenderPassCreateInfo *info);
struct tb_render_pass *tb_render_pass_describe2(struct tb_device *device, const VkRenderPassCreateInfo2 *info);

// Takes a NULL pass.
bool tb_subpass_has(const struct tb_render_pass *pass, uint32_t subpass, enum tb_role role);

// The sample count that a chain asks for with multisampled render to single sampled, or 0.
VkSampleCountFlagBits tb_rendered_samples(const void *next);
