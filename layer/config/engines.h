// SPDX-License-Identifier: Apache-2.0
// What the layer does differently for some engines.
#pragma once

#include "config/settings.h"

struct tb_engine {
    const char *name;      // VkApplicationInfo's pEngineName, with engineVersion as the version
    const char *library;   // instead, for one that gives no names: its shared library, whose name has the version
    uint32_t last_version; // that the row is for, or 0 for all

    // Not emulated, unless the user names the family.
    uint32_t withheld_families;       // enum tb_family
    const VkFormat *withheld_formats; // NULL, or ended by VK_FORMAT_UNDEFINED

    bool submits_at_exit; // it may submit work while the process exits
};

// NULL for an engine that needs nothing special. `application` may be NULL.
const struct tb_engine *tb_engine_find(const VkApplicationInfo *application);

// Whether the format, of the family, is left unemulated for the engine, which may be NULL.
bool tb_engine_withholds(const struct tb_engine *engine, const struct tb_settings *settings, enum tb_family family,
                         VkFormat format);
