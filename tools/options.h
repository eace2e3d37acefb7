// SPDX-License-Identifier: Apache-2.0
// The command line. Every setting of the layer but `report` is an option too: on_error is --on-error.
#pragma once

#include "config/profile.h"
#include "config/settings.h"

#define EMULATION_OPTIONS_HELP                                                                                         \
    "  --emulate FAMILIES      what to emulate where the driver lacks it: all (default), none, or a list of\n"         \
    "                          astc, astc_hdr, etc2, bc, pvrtc, rgb, packed, depth, vertex; -astc leaves one out\n"    \
    "  --force FAMILIES        what to emulate even where the driver has it\n"                                         \
    "  --astc-precision TYPE   unorm8 (default) or float16\n"

struct option {
    const char *name;   // without the dashes; NULL ends a table
    const char **value; // for an option that takes one
    bool *is_given;     // for one that does not
};

bool is_help_option(const char *argument);

// Reads options up to the first operand or "--", and returns what is left. Settings go to the environment.
char **read_options(char **arguments, const struct option *options, const char *help);

// Gives a setting in the strongest way, for this process and its children.
void set_setting(const char *key, const char *value);

// The settings as the layer would read them here.
const struct tb_settings *read_settings(bool with_warnings);

// NULL if the settings name none.
const struct tb_profile *read_target(const struct tb_settings *settings);
