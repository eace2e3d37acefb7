// Rewrites a vertex shader so that it finishes the conversion of its attributes itself.
#pragma once

#include "spirv/patch_types.h"

// Both return VK_ERROR_FORMAT_NOT_SUPPORTED, and set `reason` to a constant clause, for a shader that they cannot
// handle. Any bytes are safe as code.
VkResult tb_vertex_inputs_read(const struct tb_vertex_shader *shader, const VkAllocationCallbacks *allocator,
                               struct tb_vertex_inputs *inputs, const char **reason);

// The new module has this entry point alone. `*code` is for tb_free.
VkResult tb_vertex_shader_patch(const struct tb_vertex_shader *shader, const struct tb_vertex_patch *patch,
                                const VkAllocationCallbacks *allocator, uint32_t **code, size_t *code_bytes,
                                const char **reason);

bool tb_spirv_has_vertex_entry(const uint32_t *code, size_t code_bytes);
