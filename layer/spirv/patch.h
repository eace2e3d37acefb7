// SPDX-License-Identifier: Apache-2.0
// Rewrites a vertex shader so that it finishes the conversion of its attributes itself.
#pragma once

#include "spirv/vertex_input.h"

// The new module has this entry point alone. `*code` is for tb_free. It fails as tb_vertex_inputs_read does.
VkResult tb_vertex_shader_patch(const struct tb_vertex_shader *shader, const struct tb_vertex_patch *patch,
                                const VkAllocationCallbacks *allocator, uint32_t **code, size_t *code_bytes,
                                const char **reason);
