// SPDX-License-Identifier: Apache-2.0
// The layer's settings, read once for each instance.
#pragma once

#include "util/base.h"

enum tb_family {
    TB_FAMILY_ASTC = 1 << 0,
    TB_FAMILY_ASTC_HDR = 1 << 1,
    TB_FAMILY_ETC2 = 1 << 2,
    TB_FAMILY_BC = 1 << 3,
    TB_FAMILY_PVRTC = 1 << 4,
    TB_FAMILY_RGB = 1 << 5,
    TB_FAMILY_PACKED = 1 << 6,
    TB_FAMILY_DEPTH = 1 << 7,
    TB_FAMILY_VERTEX = 1 << 8,
};

enum tb_astc_precision {
    TB_ASTC_PRECISION_UNORM8,
    TB_ASTC_PRECISION_FLOAT16,
};

enum tb_unknown_extensions {
    TB_UNKNOWN_EXTENSIONS_HIDE,
    TB_UNKNOWN_EXTENSIONS_KEEP,
};

enum tb_on_error {
    TB_ON_ERROR_LOG,
    TB_ON_ERROR_FAIL,
    TB_ON_ERROR_ABORT,
};

struct tb_names {
    uint32_t count;
    const char **items;
};

// registry/settings.toml describes each member. A string is NULL while it is unset.
struct tb_settings {
    uint32_t emulate; // enum tb_family
    uint32_t force;   // enum tb_family
    enum tb_astc_precision astc_precision;
    enum tb_unknown_extensions unknown_extensions;
    bool pipeline_cache;
    bool validate;
    const char *target;
    const char *target_profile;
    enum tb_on_error on_error;
    struct tb_names mute;
    const char *log_file;
    const char *report;

    // The families that those two settings give by name, and not through `all`.
    uint32_t named_in_emulate;
    uint32_t named_in_force;
};

// Ignores letter case.
bool tb_names_have(const struct tb_names *names, const char *name);
