// SPDX-License-Identifier: Apache-2.0
// Turns keys and values into a struct tb_settings. A later value replaces an earlier one; an empty or bad one does not.
#pragma once

#include "config/settings.h"
#include "generated/config/settings_table.h"
#include "util/text.h"

#define TB_SETTINGS_WARNING_LIMIT 16

enum tb_setting_type {
    TB_SETTING_BOOL,
    TB_SETTING_CHOICE,
    TB_SETTING_FLAGS,
    TB_SETTING_NAMES,
    TB_SETTING_TEXT,
    TB_SETTING_PATH,
};

struct tb_setting {
    const char *key;
    enum tb_setting_type type;
    size_t offset_bytes; // in struct tb_settings
    const char *default_value;
    const char *const *choices; // ends with NULL
};

extern const struct tb_setting tb_setting_table[TB_SETTING_COUNT];

// Owns the strings of `settings`.
struct tb_settings_reader {
    const VkAllocationCallbacks *allocator;
    struct tb_settings settings;
    void *memory[TB_SETTING_COUNT];
    uint32_t warning_count;
    char *warnings[TB_SETTINGS_WARNING_LIMIT];
    bool is_out_of_memory;
};

// Where a value was given, for warnings.
struct tb_setting_origin {
    struct tb_span name;
    uint32_t line; // 0 outside files
};

// Starts from the defaults.
void tb_settings_reader_init(struct tb_settings_reader *reader, const VkAllocationCallbacks *allocator);
void tb_settings_reader_finish(struct tb_settings_reader *reader);

// NULL, with a warning, if there is no such setting.
const struct tb_setting *tb_settings_find(struct tb_settings_reader *reader, struct tb_setting_origin origin,
                                          struct tb_span key);
void tb_settings_set(struct tb_settings_reader *reader, struct tb_setting_origin origin,
                     const struct tb_setting *setting, struct tb_span value);

// The same words from the same source are kept once.
TB_PRINTF(3)
void tb_settings_warn(struct tb_settings_reader *reader, struct tb_setting_origin origin, const char *format, ...);

// The text of a vk_layer_settings.txt.
void tb_settings_read_text(struct tb_settings_reader *reader, const char *path, const char *text);

// Every source, from the weakest to the strongest. `next` is the chain of a VkInstanceCreateInfo.
void tb_settings_read_all(struct tb_settings_reader *reader, const void *next);

// The word by which settings name one family.
const char *tb_family_name(enum tb_family family);
