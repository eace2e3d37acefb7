// SPDX-License-Identifier: Apache-2.0
// Copies that are carried out at once, on the host.
#pragma once

#include "emulate/transfer/regions.h"

VkResult tb_host_copy(struct tb_device *device, const char *command, const struct tb_block_copy *copy);
