// SPDX-License-Identifier: Apache-2.0
// A vertex shader, its inputs, and how a patch is to convert them.
#pragma once

#include "util/base.h"

#define TB_PATCH_MAX_LOCATIONS 64

struct tb_vertex_shader {
    const uint32_t *code;
    size_t code_bytes;
    const char *entry_name;
    const VkSpecializationInfo *specialization; // may be NULL
};

// The locations of an entry point's inputs, a bit for each.
struct tb_vertex_inputs {
    uint64_t locations;
    uint64_t by_component[4];
};

enum tb_scalar_kind {
    TB_SCALAR_FLOAT,
    TB_SCALAR_UINT,
    TB_SCALAR_SINT,
};

enum tb_conversion {
    TB_CONVERT_NOTHING,
    TB_CONVERT_SCALED, // the integer's value, as a float
    TB_CONVERT_SNORM,  // of 10-10-10-2 only
};

// How the channels of one attribute arrive. It has no padding, so that patches can be compared as bytes.
struct tb_fetch {
    uint8_t kind;            // enum tb_scalar_kind, of the channels before their conversion
    uint8_t conversion;      // enum tb_conversion
    uint8_t channel_count;   // 0 if the attribute is native
    uint8_t first_component; // holds the first channel
    bool is_packed;          // the channels are the 10, 10, 10 and 2 bits of one unsigned word
    bool is_bgr;
    bool is_split; // the third channel arrives alone, at `third_location`
    uint8_t third_location;
};

struct tb_vertex_patch {
    uint64_t locations; // of the shader's inputs before the patch
    uint64_t converted; // those that are not native
    struct tb_fetch fetches[TB_PATCH_MAX_LOCATIONS];
};

// Returns VK_ERROR_FORMAT_NOT_SUPPORTED, and sets `reason` to a constant clause, for a shader that it cannot
// handle. Any bytes are safe as code.
VkResult tb_vertex_inputs_read(const struct tb_vertex_shader *shader, const VkAllocationCallbacks *allocator,
                               struct tb_vertex_inputs *inputs, const char **reason);

bool tb_spirv_has_vertex_entry(const uint32_t *code, size_t code_bytes);
