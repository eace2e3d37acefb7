// What state_track.c notes while the application records, for state_restore.c.
#pragma once

#include "meta/state.h"

// Binding a set invalidates descriptor buffer offsets, perhaps those of other bind points too.
enum tb_point {
    TB_POINT_COMPUTE,
    TB_POINT_GRAPHICS,
    TB_POINT_RAY_TRACING,
    TB_POINT_COUNT,
};

enum tb_slot_kind {
    TB_SLOT_EMPTY,
    TB_SLOT_SET,
    TB_SLOT_PUSHED,
    TB_SLOT_BUFFER,
    TB_SLOT_EMBEDDED_SAMPLERS,
};

// What was last bound to a set number.
struct tb_slot {
    enum tb_slot_kind kind;
    uint32_t time;
    VkPipelineLayout layout;
    VkDescriptorSet set;
    uint32_t offset_count;
    uint32_t offset_capacity;
    uint32_t *dynamic_offsets;
    uint32_t buffer_index;
    VkDeviceSize buffer_offset_bytes;
};

struct tb_slots {
    uint32_t count; // those from here on are empty
    uint32_t capacity;
    struct tb_slot *items;
};

struct tb_pushed {
    bool is_written;
    uint32_t binding;
    uint32_t element;
    VkDescriptorType type;
    union tb_descriptor descriptor;
};

struct tb_state_cmd_buffer {
    uint32_t time;
    VkPipeline pipeline;
    VkShaderEXT shader;
    struct tb_slots points[TB_POINT_COUNT];

    // The pushes to the one compute slot that is TB_SLOT_PUSHED, by their number in the set's layout.
    uint32_t pushed_count;
    uint32_t pushed_capacity;
    struct tb_pushed *pushed;

    bool has_condition;
    VkConditionalRenderingBeginInfoEXT condition;

    struct tb_list recording_link;
    uint64_t begin_time;
};

// An application may destroy a pipeline layout while a command buffer that used it is still recording. The layer may
// need it again, so it is destroyed only once every recording that began before has ended.
struct tb_state_device {
    struct tb_mutex mutex;
    uint64_t time;
    struct tb_list recording;         // by ascending begin_time
    struct tb_list deferred_destroys; // by ascending time
    struct tb_map layouts;            // the grave that is set aside for each, as destroying cannot fail
};

void tb_state_end_recording(struct tb_cmd_buffer *cmd_buffer);

// The usual binds: for graphics, where nothing is noted, or one compute set in place of another of the same layout.
static inline bool tb_state_shortcut_CmdBindDescriptorSets(struct tb_cmd_buffer *cmd_buffer,
                                                           VkPipelineBindPoint bind_point, VkPipelineLayout layout,
                                                           uint32_t first, uint32_t count, const VkDescriptorSet *sets,
                                                           uint32_t offset_count, const uint32_t *offsets)
{
    struct tb_state_cmd_buffer *state = cmd_buffer->parts.state;
    if (bind_point == VK_PIPELINE_BIND_POINT_GRAPHICS)
        return !state->points[TB_POINT_GRAPHICS].count;
    const struct tb_slots *slots = &state->points[TB_POINT_COMPUTE];
    if (TB_UNLIKELY(bind_point != VK_PIPELINE_BIND_POINT_COMPUTE) || TB_UNLIKELY(count != 1) ||
        TB_UNLIKELY(offset_count) || TB_UNLIKELY(first >= slots->count))
        return false;
    struct tb_slot *slot = &slots->items[first];
    if (TB_UNLIKELY(slot->kind != TB_SLOT_SET || slot->layout != layout || slot->offset_count))
        return false;
    slot->set = *sets;
    slot->time = ++state->time;
    return true;
}
