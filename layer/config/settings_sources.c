// SPDX-License-Identifier: Apache-2.0
// The sources of settings, as Khronos's own layers have them.
#include <errno.h>
#include <stdio.h>

#include "config/settings_reader.h"
#include "util/os.h"
#include "vk/chain.h"

#define FILE_NAME "vk_layer_settings.txt"
#define FILE_LIMIT_BYTES ((size_t)1 << 20)
#define PATH_VARIABLE "VK_LAYER_SETTINGS_PATH"
#define PATH_BYTES 4096

static void read_strings(struct tb_settings_reader *reader, struct tb_setting_origin origin,
                         const struct tb_setting *setting, const char *const *strings, uint32_t count)
{
    size_t size_bytes = 1;
    for (uint32_t i = 0; i < count; i++)
        size_bytes += strings[i] ? strlen(strings[i]) + 1 : 0;
    char *list = tb_alloc(reader->allocator, size_bytes);
    if (!list) {
        reader->is_out_of_memory = true;
        return;
    }
    size_t length = 0;
    for (uint32_t i = 0; i < count; i++)
        if (strings[i])
            length += (size_t)snprintf(list + length, size_bytes - length, "%s%s", length ? "," : "", strings[i]);
    tb_settings_set(reader, origin, setting, (struct tb_span){list, length});
    tb_free(list);
}

static void read_layer_setting(struct tb_settings_reader *reader, const VkLayerSettingEXT *given)
{
    if (!given->pLayerName || !given->pSettingName || !tb_span_is(tb_span_of(given->pLayerName), TB_LAYER_NAME))
        return;
    const struct tb_setting_origin origin = {tb_span_of("VkLayerSettingsCreateInfoEXT"), 0};
    const struct tb_setting *setting = tb_settings_find(reader, origin, tb_span_of(given->pSettingName));
    if (!setting || !given->valueCount || !given->pValues)
        return;

    const bool is_bool = setting->type == TB_SETTING_BOOL;
    if (given->valueCount > 1 && setting->type != TB_SETTING_FLAGS && setting->type != TB_SETTING_NAMES)
        tb_settings_warn(reader, origin, "%s takes one value, so this setting is ignored.", setting->key);
    else if (given->type == VK_LAYER_SETTING_TYPE_STRING_EXT)
        read_strings(reader, origin, setting, given->pValues, given->valueCount);
    else if (given->type == VK_LAYER_SETTING_TYPE_BOOL32_EXT && is_bool)
        tb_settings_set(reader, origin, setting, tb_span_of(*(const VkBool32 *)given->pValues ? "true" : "false"));
    else
        tb_settings_warn(reader, origin, "%s has the wrong type, so this setting is ignored. Use %s.", setting->key,
                         is_bool ? "VK_LAYER_SETTING_TYPE_BOOL32_EXT" : "VK_LAYER_SETTING_TYPE_STRING_EXT");
}

static void read_chain(struct tb_settings_reader *reader, const void *next)
{
    tb_chain_for_each(item, next) {
        if (item->sType != VK_STRUCTURE_TYPE_LAYER_SETTINGS_CREATE_INFO_EXT)
            continue;
        const VkLayerSettingsCreateInfoEXT *info = (const VkLayerSettingsCreateInfoEXT *)item;
        for (uint32_t i = 0; info->pSettings && i < info->settingCount; i++)
            read_layer_setting(reader, &info->pSettings[i]);
    }
}

// A # inside a word or between double quotes is part of a path.
static struct tb_span without_comment(struct tb_span line)
{
    bool is_quoted = false;
    for (size_t i = 0; i < line.length; i++) {
        is_quoted ^= line.start[i] == '"';
        if (line.start[i] == '#' && !is_quoted && (i == 0 || strchr(" \t=", line.start[i - 1])))
            return (struct tb_span){line.start, i};
    }
    return line;
}

static void read_line(struct tb_settings_reader *reader, struct tb_setting_origin origin, struct tb_span line)
{
    line = tb_span_trim(line);
    if (!tb_span_skip(&line, "texelbridge") && !tb_span_skip(&line, "VK_LAYER_TEXELBRIDGE") &&
        !tb_span_skip(&line, "VK_TEXELBRIDGE"))
        return;
    const bool has_prefix = tb_span_skip(&line, "_formats.");
    struct tb_span value = without_comment(line);
    if (!has_prefix || !memchr(value.start, '=', value.length)) {
        tb_settings_warn(reader, origin, "this line is ignored. Write texelbridge_formats.KEY = VALUE.");
        return;
    }
    const struct tb_setting *setting = tb_settings_find(reader, origin, tb_span_trim(tb_span_split(&value, "=")));
    if (setting && !tb_span_is_utf8(value))
        tb_settings_warn(reader, origin, "%s is in an unknown code page, so it is ignored. Save the file as UTF-8.",
                         setting->key);
    else if (setting)
        tb_settings_set(reader, origin, setting, value);
}

void tb_settings_read_text(struct tb_settings_reader *reader, const char *path, const char *text)
{
    struct tb_setting_origin origin = {tb_span_of(path), 0};
    while (*text) {
        const struct tb_span line = {text, strcspn(text, "\r\n")};
        origin.line++;
        read_line(reader, origin, line);
        text += line.length;
        text += *text == '\r';
        text += *text == '\n';
    }
}

// False if there is no such file. One that is there but cannot be read still ends the search.
static bool read_file(struct tb_settings_reader *reader, const char *path)
{
    char cause[TB_TEXT_CAUSE_BYTES];
    size_t length = 0;
    char *text = tb_text_read_file(reader->allocator, path, FILE_LIMIT_BYTES, &length, cause);
    if (text)
        tb_settings_read_text(reader, path, text);
    else if (errno == ENOENT || errno == ENOTDIR || (errno == EACCES && !tb_os_exists(path)))
        return false;
    else if (errno == ENOMEM)
        reader->is_out_of_memory = true;
    else
        tb_settings_warn(reader, (struct tb_setting_origin){tb_span_of(path), 0}, "cannot read it: %s.", cause);
    tb_free(text);
    return true;
}

static void read_first_file(struct tb_settings_reader *reader)
{
    char path[PATH_BYTES];
    if (tb_os_is_privileged() || (tb_os_settings_file(path, sizeof path) && read_file(reader, path)))
        return;
    const char *named = tb_os_variable(PATH_VARIABLE);
    if (named) {
        const bool is_folder = tb_os_is_folder(named);
        snprintf(path, sizeof path, "%s%s", named, is_folder ? "/" FILE_NAME : "");
        if (read_file(reader, path))
            return;
        if (!is_folder)
            tb_settings_warn(reader, (struct tb_setting_origin){tb_span_of(PATH_VARIABLE), 0},
                             "there is no file or folder %s.", named);
    }
    read_file(reader, FILE_NAME);
}

// The spelling with the layer's whole name is the stronger.
static void read_variables(struct tb_settings_reader *reader, bool with_whole_name)
{
    for (const char *const *variable = tb_os_variables(); *variable; variable++) {
        if (strncmp(*variable, "VK_TEXELBRIDGE_", strlen("VK_TEXELBRIDGE_")) != 0)
            continue;
        struct tb_span value = tb_span_of(*variable);
        const struct tb_setting_origin origin = {tb_span_split(&value, "="), 0};
        struct tb_span key = origin.name;
        tb_span_skip(&key, "VK_TEXELBRIDGE_");
        if (tb_span_skip(&key, "FORMATS_") != with_whole_name || value.length == 0)
            continue;
        const struct tb_setting *setting = tb_settings_find(reader, origin, key);
        if (setting)
            tb_settings_set(reader, origin, setting, value);
    }
}

void tb_settings_read_all(struct tb_settings_reader *reader, const void *next)
{
    read_chain(reader, next);
    read_first_file(reader);
    read_variables(reader, false);
    read_variables(reader, true);
}
