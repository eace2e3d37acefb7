// SPDX-License-Identifier: Apache-2.0
// Indirect execution sets whose members take dynamic vertex input. For each patch, such a set has a shadow set that
// holds the variants of its members, and follows its updates.
#pragma once

#include "emulate/vertex/source.h"

// The shadow that follows the job's plan. It is made on first use, and lives as long as the application's set.
VkResult tb_vertex_shadow_set(struct tb_vertex_job *job, VkIndirectExecutionSetEXT handle,
                              VkIndirectExecutionSetEXT *shadow);
