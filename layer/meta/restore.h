// SPDX-License-Identifier: Apache-2.0
// The application's compute state, which the layer's dispatches displace and must put back.
//
// The layer binds a pipeline and sets, and pushes no constants, so those stay as they are. Its sets invalidate
// descriptor heaps, push data and descriptor buffers.
#pragma once

#include "objects/cmd_buffer.h"

// Ends conditional rendering, which skips dispatches but not copies ("Conditional Rendering" in the specification).
void tb_meta_suspend(struct tb_cmd_buffer *cmd_buffer);

// Binds again all that the application had bound, and resumes conditional rendering.
void tb_meta_resume(struct tb_cmd_buffer *cmd_buffer);

// Two of its steps, alone.
void tb_meta_restore_heaps(struct tb_cmd_buffer *cmd_buffer);
void tb_meta_resume_condition(struct tb_cmd_buffer *cmd_buffer);
