// SPDX-License-Identifier: Apache-2.0
// Which substituted images can be partially resident, and in which blocks.
#pragma once

#include "plan/image_request.h"
#include "plan/plan.h"

// As the plan's `unsupported_reason`, for a request with VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT.
const char *tb_sparse_unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request,
                                         const struct tb_substitute *substitute);

// Turns the driver's properties for a substitute into those of the original format. A standard block shape becomes
// the original's, which is a whole number of the substitute's.
void tb_sparse_report_shape(VkFormat format, VkImageType type, VkSampleCountFlagBits samples,
                            VkSparseImageFormatProperties *properties);
