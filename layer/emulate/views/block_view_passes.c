// SPDX-License-Identifier: Apache-2.0
// Follows block-texel views into render passes, as attachments.
#include "emulate/views/block_views.h"
#include "generated/emulate/steps.h"

void tb_views_begin_rendering(struct tb_cmd_buffer *cmd_buffer)
{
    if (tb_views_are_absent(cmd_buffer))
        return;
    tb_views_bind_sets(cmd_buffer);
    const struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    for (uint32_t i = 0; i < rendering->attachment_count; i++) {
        const struct tb_layers *found = tb_block_view_of(cmd_buffer->device, rendering->attachments[i].view);
        if (!found)
            continue;
        struct tb_layers layers = *found;
        layers.layout = rendering->attachments[i].final_layout;
        tb_block_views_note_write(cmd_buffer, &layers);
        tb_block_views_note_transition(cmd_buffer, &layers);
    }
}
