// SPDX-License-Identifier: Apache-2.0
// Which of the bound descriptors hold a view whose comparisons need their reference clamped.
#pragma once

#include "objects/cmd_buffer.h"
#include "spirv/compare.h"

// Replaces `clamped` by the parts of `compared` that do. False if out of memory.
bool tb_depth_find_clamped(const struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index, bool uses_heaps,
                           const struct tb_descriptor_ranges *compared, struct tb_descriptor_ranges *clamped);
