// SPDX-License-Identifier: Apache-2.0
// Y'CbCr conversions, and the samplers that have one.
#pragma once

#include "validate/finding.h"

void tb_check_sampler(struct tb_call *call, struct tb_device *device, const VkSamplerCreateInfo *info);
