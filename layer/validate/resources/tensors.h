// SPDX-License-Identifier: Apache-2.0
// Tensors, their views and their copies.
#pragma once

#include "validate/finding.h"

void tb_check_tensor_view(struct tb_call *call, struct tb_device *device, const VkTensorViewCreateInfoARM *info);
