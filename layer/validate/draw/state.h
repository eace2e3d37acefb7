// What the checks at draws and dispatches keep. A command buffer remembers handles, never records: recording then
// writes nothing that is shared, and an object that is destroyed too early is merely not found.
#pragma once

#include "objects/cmd_buffer.h"
#include "validate/draw/descriptors.h"
#include "validate/features.h"

#define TB_DRAW_SET_SHARD_BITS 4
#define TB_DRAW_COLOR_SLOTS 32  // the bits of a mask
#define TB_DRAW_SHADER_STAGES 8 // of shader objects: up to VK_SHADER_STAGE_MESH_BIT_EXT
#define TB_DRAW_NO_SET UINT32_MAX

struct tb_draw_device {
    // These three hold masks of enum tb_requirement in place of pointers.
    struct tb_map image_views;
    struct tb_map buffer_views;
    struct tb_map samplers;

    struct tb_map framebuffers;
    struct tb_map modules;
    struct tb_map pipelines;
    struct tb_map shaders;
    struct tb_map pools;
    struct tb_map sets[1 << TB_DRAW_SET_SHARD_BITS]; // apart, as threads allocate sets while they record

    struct tb_mutex deferred_mutex;
    struct tb_map deferred;
    bool has_cubic_query;
};

enum tb_draw_point_index {
    TB_DRAW_GRAPHICS,
    TB_DRAW_COMPUTE,
    TB_DRAW_RAYS,
    TB_DRAW_SUBPASS_SHADING,
    TB_DRAW_POINT_COUNT,
};

// What is bound to one pipeline bind point.
struct tb_draw_point {
    bool is_clean; // the last check found nothing, and nothing has changed since
    uint32_t push_set;
    uint32_t set_capacity;
    VkDescriptorSet *sets;
    VkPipeline pipeline;
    VkShaderStageFlags shader_stages; // those of `shaders` that are bound
    VkShaderEXT shaders[TB_DRAW_SHADER_STAGES];
    struct tb_draw_pushed pushed;
};

struct tb_draw_cmd_buffer {
    struct tb_draw_point points[TB_DRAW_POINT_COUNT];

    // Dynamic state.
    uint32_t blend_mask;
    bool discards;

    uint32_t unblendable_mask; // of the colour attachments
    uint32_t color_capacity;
    struct tb_subject *colors; // only those in the mask are filled in

    VkRenderPass render_pass;
    uint32_t subpass;
    uint32_t view_count; // 0 if the framebuffer is not known
    uint32_t view_capacity;
    VkImageView *views;
};

// NULL for a bind point that has no checks.
struct tb_draw_point *tb_draw_point_at(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point);

// The first that has one of the stages, or NULL.
struct tb_draw_point *tb_draw_point_of_stages(struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages);

// As tb_reserve, with the failure left for vkEndCommandBuffer.
static inline bool tb_draw_reserve(struct tb_cmd_buffer *cmd_buffer, void *items, uint32_t *capacity, size_t count,
                                   size_t item_bytes)
{
    if (count <= *capacity || tb_reserve(cmd_buffer->allocator, items, capacity, count, item_bytes))
        return true;
    tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    return false;
}
