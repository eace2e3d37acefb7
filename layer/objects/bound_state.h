// SPDX-License-Identifier: Apache-2.0
// What a command buffer has bound, as the application recorded it. Validation and emulation both read it.
//
// It holds handles, never records: recording then writes nothing that threads share, and an object that is destroyed
// too early is merely not found. registry/commands/bound.toml says what is tracked under which settings.
#pragma once

#include "objects/descriptors.h"

#define TB_SHADER_OBJECT_STAGES 8   // up to VK_SHADER_STAGE_MESH_BIT_EXT
#define TB_MAX_COLOR_ATTACHMENTS 16 // twice what any device has

// The first two have the values of VkPipelineBindPoint.
enum tb_bind_point {
    TB_BIND_POINT_GRAPHICS,
    TB_BIND_POINT_COMPUTE,
    TB_BIND_POINT_RAY_TRACING,
    TB_BIND_POINT_SUBPASS_SHADING,
    TB_BIND_POINT_COUNT,
};

struct tb_bind_point_info {
    VkPipelineBindPoint bind_point;
    VkShaderStageFlags stages;
};

extern const struct tb_bind_point_info tb_bind_points[TB_BIND_POINT_COUNT];

enum tb_bound_set_kind {
    TB_BOUND_NOTHING,
    TB_BOUND_SET,
    TB_BOUND_PUSHED,
    TB_BOUND_BUFFER,
    TB_BOUND_EMBEDDED_SAMPLERS,
};

// What was last bound to a set number. It stays here even if a later bind disturbs it.
struct tb_bound_set {
    enum tb_bound_set_kind kind;
    uint32_t time;
    VkPipelineLayout layout;
    VkDescriptorSet set;
    uint32_t offset_count; // only for compute
    uint32_t offset_capacity;
    uint32_t *dynamic_offsets;
    uint32_t buffer_index;
    VkDeviceSize buffer_offset_bytes;
};

struct tb_pushed_descriptor {
    bool is_written;
    uint32_t binding;
    uint32_t element;
    VkDescriptorType type;
    union tb_descriptor descriptor; // with the immutable sampler, if the binding has one
};

// The pushes to the one set that is TB_BOUND_PUSHED, by their number in the set's layout.
struct tb_pushed_set {
    uint64_t layout_hash;
    uint64_t compatibility;
    uint32_t count;
    uint32_t capacity;
    struct tb_pushed_descriptor *items;
};

struct tb_bind_point_state {
    bool is_validated; // set by validation when it finds nothing, and cleared by any change
    bool uses_shader_objects;
    uint32_t set_count; // the later ones are unbound
    uint32_t set_capacity;
    struct tb_bound_set *sets;
    VkPipeline pipeline;
    VkShaderStageFlags shader_stages; // those of `shaders` that are bound
    VkShaderEXT shaders[TB_SHADER_OBJECT_STAGES];
    struct tb_pushed_set pushed;
};

struct tb_bound_attachment {
    VkImageView view; // null if a secondary command buffer is not told
    VkFormat format;  // UNDEFINED if only the view tells
    VkImageLayout final_layout;
    bool has_custom_resolve; // to the attachment that follows it
};

// The current render pass instance of either kind, or the last one.
struct tb_rendering_state {
    bool is_active;
    bool is_suspending;
    bool is_resolving; // after vkCmdBeginCustomResolveEXT, from when the indices below are of the resolve attachments
    uint32_t serial;   // changes with the subpass, so that parts can cache what they derive
    VkRenderPass render_pass;
    uint32_t subpass;
    uint32_t attachment_count;
    uint32_t attachment_capacity;
    struct tb_bound_attachment *attachments;

    // Indices of the subpass's attachments, or VK_ATTACHMENT_UNUSED.
    uint32_t color_count;
    uint32_t colors[TB_MAX_COLOR_ATTACHMENTS];
    uint32_t depth;
    uint32_t stencil;
};

struct tb_dynamic_state {
    bool discards;
    bool tests_depth;
    bool tests_depth_bounds;
    bool has_bias;
    bool has_bias_representation;
    uint32_t blend_mask; // these three have a bit for each colour attachment
    uint32_t masks_set;
    uint32_t equations_set;
    VkDepthBiasInfoEXT bias;
    VkDepthBiasRepresentationInfoEXT bias_representation;
    VkColorComponentFlags masks[TB_MAX_COLOR_ATTACHMENTS];
    VkColorBlendEquationEXT equations[TB_MAX_COLOR_ATTACHMENTS];
};

// VK_EXT_descriptor_heap's state. It and the state of sets, descriptor buffers and push constants invalidate each other
// ("Using Heaps" in the specification).
struct tb_heap_state {
    VkBindHeapInfoEXT sampler_heap; // these two have no sType while they are unbound
    VkBindHeapInfoEXT resource_heap;
    uint32_t push_count;
    uint32_t push_capacity;
    struct tb_push_bank {
        uint32_t number; // 0 without VK_NV_push_constant_bank
        uint32_t word_count;
        uint32_t word_capacity;
        struct tb_pushed_word {
            uint32_t value;
            bool is_written;
        } * words;
    } * pushes;
};

struct tb_descriptor_buffer {
    VkDeviceAddress address;
    VkBufferUsageFlags2 usage;
    bool has_usage2;
    VkBuffer push_buffer; // of VkDescriptorBufferBindingPushDescriptorBufferHandleEXT, if any
};

struct tb_descriptor_buffers {
    uint32_t time;
    uint32_t count;
    uint32_t capacity;
    struct tb_descriptor_buffer *items;
};

// A layout that the layer has made for binds that describe theirs inline (dynamicPipelineLayout).
struct tb_inline_layout {
    uint64_t hash;
    struct tb_pipeline_layout *layout;
};

struct tb_bound_state {
    uint32_t time; // counts the binds of sets
    struct tb_bind_point_state points[TB_BIND_POINT_COUNT];
    struct tb_rendering_state rendering;
    struct tb_dynamic_state dynamic;
    struct tb_heap_state heaps;
    struct tb_descriptor_buffers buffers;
    uint32_t inline_layout_count;
    uint32_t inline_layout_capacity;
    struct tb_inline_layout *inline_layouts;

    bool has_condition;
    union {
        VkConditionalRenderingBeginInfoEXT condition; // its sType tells which
        VkConditionalRenderingBeginInfo2EXT condition2;
    };
};

// 0 for a bind point that is not tracked.
VkShaderStageFlags tb_bind_point_stages(VkPipelineBindPoint bind_point);

// The first bind point that has one of the stages, or NULL.
struct tb_bind_point_state *tb_bound_point_of(struct tb_bound_state *bound, VkShaderStageFlags stages);

static inline VkShaderEXT tb_bound_shader(const struct tb_bind_point_state *point, VkShaderStageFlagBits stage)
{
    return point->shader_stages & stage ? point->shaders[__builtin_ctz(stage)] : VK_NULL_HANDLE;
}

// NULL for VK_ATTACHMENT_UNUSED.
static inline const struct tb_bound_attachment *tb_bound_attachment(const struct tb_rendering_state *rendering,
                                                                    uint32_t index)
{
    return index < rendering->attachment_count ? &rendering->attachments[index] : NULL;
}

static inline void tb_heap_state_clear(struct tb_heap_state *heaps)
{
    heaps->sampler_heap.sType = heaps->resource_heap.sType = 0;
    heaps->push_count = 0;
}

// Forgets pipelines, shaders, sets and push data.
void tb_bound_state_unbind(struct tb_bound_state *bound);

// The arrays keep their memory for the next recording.
void tb_bound_state_reset(struct tb_bound_state *bound);
void tb_bound_state_finish(struct tb_bound_state *bound);
