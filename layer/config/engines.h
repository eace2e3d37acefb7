// SPDX-License-Identifier: Apache-2.0
// What the layer does differently for some engines, which it knows by VkApplicationInfo.
#pragma once

#include "config/settings.h"

struct tb_engine {
    const char *name;
    const VkFormat *withheld; // never emulated; ended by VK_FORMAT_UNDEFINED
    bool submits_at_exit;     // it may submit work while the process exits
};

// NULL for an engine that needs nothing special. `application` may be NULL.
const struct tb_engine *tb_engine_find(const VkApplicationInfo *application);

// Whether the format, of the family, is left unemulated for the engine, which may be NULL.
bool tb_engine_withholds(const struct tb_engine *engine, const struct tb_settings *settings, enum tb_family family,
                         VkFormat format);
