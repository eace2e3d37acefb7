// SPDX-License-Identifier: Apache-2.0
// The function that becomes the entry point: it fills the replaced inputs from new ones, then calls the old function.
#pragma once

#include "spirv/patch_builder.h"

// Declares each input that the facts mark as private anew. Returns the function.
uint32_t tb_prologue_build(struct tb_builder *builder, const struct tb_interface *found,
                           const struct tb_vertex_patch *patch);

// The same type with 32-bit scalars. Refuses the shader if no input can have it.
uint32_t tb_widened_type(struct tb_builder *builder, const struct tb_interface *found, uint32_t type_id);
