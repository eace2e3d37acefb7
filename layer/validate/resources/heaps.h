// SPDX-License-Identifier: Apache-2.0
// Views and samplers that are described for a descriptor heap, and never become objects.
#pragma once

#include "validate/finding.h"

// The samplers that are embedded in the stages' mappings.
void tb_check_embedded_samplers(struct tb_call *call, struct tb_device *device, uint32_t count,
                                const VkPipelineShaderStageCreateInfo *stages);

// A command that makes several pipelines leaves null handles for those that it did not make.
static inline void tb_clear_refused_pipelines(const struct tb_call *call, uint32_t count, VkPipeline *handles)
{
    for (uint32_t i = 0; call->is_refused && i < count; i++)
        handles[i] = VK_NULL_HANDLE;
}
