// SPDX-License-Identifier: Apache-2.0
// How well one format can replace another, for the advice in findings.
#pragma once

#include "vk/format.h"

#define TB_FORMATS_UNRELATED UINT32_MAX

// Least for a format that holds the same values and wastes little.
uint32_t tb_format_distance(const struct tb_format_info *from, const struct tb_format_info *to);
