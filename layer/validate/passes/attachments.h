// SPDX-License-Identifier: Apache-2.0
// Attachments: of render passes, of framebuffers and of dynamic rendering.
#pragma once

#include "validate/finding.h"

// The formats of VkCustomResolveCreateInfoEXT, if the chain has it.
void tb_check_custom_resolve(struct tb_call *call, struct tb_device *device, const void *next);
