// SPDX-License-Identifier: Apache-2.0
// Records the steps of transfers into the application's command buffer, and leaves its state as it was.
#pragma once

#include "emulate/transfer/transfer.h"
#include "meta/barrier.h"

struct tb_recorder {
    struct tb_transfer transfer;
    struct tb_cmd_buffer *cmd_buffer;
    bool has_dispatched;
};

struct tb_recorder tb_recorder_begin(struct tb_cmd_buffer *cmd_buffer, const char *command);
void tb_recorder_end(struct tb_recorder *recorder);
