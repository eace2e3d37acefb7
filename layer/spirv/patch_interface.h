// SPDX-License-Identifier: Apache-2.0
// The input variables of a vertex entry point, and where their values come from.
#pragma once

#include "spirv/constants.h"
#include "spirv/vertex_input.h"

#define TB_INPUT_MAX_LEVELS 8

// A scalar or a vector, perhaps within arrays and a matrix.
struct tb_input_type {
    enum tb_scalar_kind kind;
    uint32_t bits;
    uint32_t component_count;
    uint32_t vector_count;
    uint32_t level_count;
    struct tb_input_level {
        uint32_t length;
        uint32_t length_id;        // 0 for a matrix
    } levels[TB_INPUT_MAX_LEVELS]; // the outermost first
};

// A variable, or one member of a struct in it.
struct tb_input {
    uint32_t variable;
    uint32_t type_id;
    uint32_t location;
    uint32_t component;
    uint64_t locations;      // those below TB_PATCH_MAX_LOCATIONS
    bool reaches_past_patch; // so it cannot be replaced
    uint32_t path_length;
    uint16_t path[TB_INPUT_MAX_LEVELS]; // the indices that lead to a member
};

struct tb_interface {
    struct tb_spirv module;
    struct tb_spirv_constant *constants;
    struct tb_spirv_instruction entry;
    uint32_t first_variable_word; // in `entry`
    struct tb_id_facts {
        uint32_t location;
        uint8_t component;
        bool has_location;   // itself, or on its members if it is a struct
        bool is_listed;      // among `inputs`
        bool is_private;     // for the patch: a replaced input, or a pointer into one
        bool is_widened;     // ... which holds 32-bit values in place of 16-bit ones
        bool is_wide_matrix; // a value that was loaded whole from a widened input
    } * ids;
    uint32_t input_count;
    struct tb_input inputs[TB_PATCH_MAX_LOCATIONS * 4];
};

// Fails like tb_vertex_inputs_read. Finishing is safe after a failure.
VkResult tb_interface_init(struct tb_interface *found, const struct tb_vertex_shader *shader,
                           const VkAllocationCallbacks *allocator, const char **reason);
void tb_interface_finish(struct tb_interface *found);

// Takes any number. Id 0, which nothing defines, is used for those that are out of bounds.
static inline struct tb_id_facts *tb_interface_facts(const struct tb_interface *found, uint32_t id)
{
    return &found->ids[id < found->module.id_bound ? id : 0];
}

// False for a type that no vertex input can have.
bool tb_interface_type(const struct tb_interface *found, uint32_t type_id, struct tb_input_type *type);
