// SPDX-License-Identifier: Apache-2.0
// Copies between multisampled images whose texels need converting.
#pragma once

#include "emulate/transfer/regions.h"
#include "objects/cmd_buffer.h"

// False if the device cannot store to the temporary images, and then nothing is recorded.
bool tb_copy_samples(struct tb_cmd_buffer *cmd_buffer, const char *command, const struct tb_block_copy *copy);
