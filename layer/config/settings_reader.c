// SPDX-License-Identifier: Apache-2.0
#include "config/settings_reader.h"

#include <stdarg.h>
#include <stdio.h>

#include "util/alloc.h"

#define LIST_SEPARATORS ",;: \t\"'"
#define QUOTED_BYTES 80
#define CHOICES_BYTES 256

static const char *const boolean_choices[] = {"false", "true", "0", "1", "off", "on", "no", "yes", NULL};

void tb_settings_warn(struct tb_settings_reader *reader, struct tb_setting_origin origin, const char *format, ...)
{
    if (reader->warning_count == TB_SETTINGS_WARNING_LIMIT)
        return;
    char words[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    const int name_length = (int)TB_MIN(origin.name.length, 400);
    for (uint32_t i = 0; i < reader->warning_count; i++)
        if (strncmp(reader->warnings[i], origin.name.start, name_length) == 0 && strstr(reader->warnings[i], words))
            return;

    char line[16] = "";
    if (origin.line)
        snprintf(line, sizeof line, ":%u", (unsigned)origin.line);
    char text[1024];
    snprintf(text, sizeof text, "%.*s%s: %s", name_length, origin.name.start, line, words);
    char *copy = tb_copy_string(reader->allocator, text);
    if (copy)
        reader->warnings[reader->warning_count++] = copy;
    reader->is_out_of_memory |= !copy;
}

static int quoted_length(struct tb_span span)
{
    return (int)TB_MIN(span.length, QUOTED_BYTES);
}

static void add_choice(char list[CHOICES_BYTES], const char *choice)
{
    const size_t length = strlen(list);
    snprintf(list + length, CHOICES_BYTES - length, "%s%s", length ? ", " : "", choice);
}

static void warn_of_value(struct tb_settings_reader *reader, struct tb_setting_origin origin,
                          const struct tb_setting *setting, struct tb_span word)
{
    char choices[CHOICES_BYTES] = "";
    for (const char *const *choice = setting->choices; choice && *choice; choice++)
        add_choice(choices, *choice);
    const char *lead = setting->type == TB_SETTING_BOOL    ? "true or false"
                       : setting->type == TB_SETTING_FLAGS ? "all, none, or a list of: "
                                                           : "one of: ";
    tb_settings_warn(reader, origin, "\"%.*s\" is not a value of %s. Use %s%s.", quoted_length(word), word.start,
                     setting->key, lead, choices);
}

const struct tb_setting *tb_settings_find(struct tb_settings_reader *reader, struct tb_setting_origin origin,
                                          struct tb_span key)
{
    for (size_t i = 0; i < TB_SETTING_COUNT; i++)
        if (tb_span_is(key, tb_setting_table[i].key))
            return &tb_setting_table[i];

    char keys[CHOICES_BYTES] = "";
    for (size_t i = 0; i < TB_SETTING_COUNT; i++)
        add_choice(keys, tb_setting_table[i].key);
    tb_settings_warn(reader, origin, "there is no setting \"%.*s\". The settings are: %s.", quoted_length(key),
                     key.start, keys);
    return NULL;
}

static int find_choice(const char *const *choices, struct tb_span word)
{
    for (int i = 0; choices[i]; i++)
        if (tb_span_is(word, choices[i]))
            return i;
    return -1;
}

// Empty only at the end of the list.
static struct tb_span next_word(struct tb_span *list)
{
    struct tb_span word = {list->start, 0};
    while (list->length && !word.length)
        word = tb_span_trim(tb_span_split(list, LIST_SEPARATORS));
    return word;
}

// Returns the first word that is not understood, or an empty one.
static struct tb_span parse_flags(const char *const *choices, struct tb_span list, uint32_t *flags, uint32_t *named)
{
    uint32_t all = 0;
    for (int i = 0; choices[i]; i++)
        all |= 1u << i;

    uint32_t added = 0;
    uint32_t removed = 0;
    uint32_t given = 0;
    bool only_removes = true;
    for (struct tb_span word = next_word(&list); word.length; word = next_word(&list)) {
        struct tb_span name = word;
        const bool is_removed = tb_span_skip(&name, "-");
        const int index = find_choice(choices, name);
        if (index < 0 && !tb_span_is(word, "all") && !tb_span_is(word, "none"))
            return word;
        *(is_removed ? &removed : &added) |= index >= 0 ? 1u << index : tb_span_is(word, "all") ? all : 0;
        given |= index >= 0 && !is_removed ? 1u << index : 0;
        only_removes &= is_removed;
    }
    *flags = (only_removes ? all : added) & ~removed;
    // vkconfig spells out `all`.
    if (named)
        *named = given == all ? 0 : given & ~removed;
    return list;
}

static void *replace_memory(struct tb_settings_reader *reader, const struct tb_setting *setting, size_t size_bytes)
{
    void *memory = tb_alloc(reader->allocator, size_bytes);
    if (memory) {
        tb_free(reader->memory[setting - tb_setting_table]);
        reader->memory[setting - tb_setting_table] = memory;
    }
    reader->is_out_of_memory |= !memory;
    return memory;
}

static uint32_t count_words(struct tb_span list)
{
    uint32_t count = 0;
    while (next_word(&list).length)
        count++;
    return count;
}

// One block holds the pointers and then the words.
static void set_names(struct tb_settings_reader *reader, const struct tb_setting *setting, struct tb_span list,
                      struct tb_names *names)
{
    const uint32_t count = count_words(list);
    const char **items = replace_memory(reader, setting, count * sizeof *items + list.length + 1);
    if (!items)
        return;
    char *text = (char *)(items + count);
    for (uint32_t i = 0; i < count; i++) {
        const struct tb_span word = next_word(&list);
        items[i] = memcpy(text, word.start, word.length);
        text += word.length + 1;
    }
    *names = (struct tb_names){count, items};
}

static struct tb_span unquote(struct tb_span value)
{
    const bool is_quoted =
        value.length >= 2 && strchr("\"'", value.start[0]) && value.start[value.length - 1] == value.start[0];
    return is_quoted ? (struct tb_span){value.start + 1, value.length - 2} : value;
}

void tb_settings_set(struct tb_settings_reader *reader, struct tb_setting_origin origin,
                     const struct tb_setting *setting, struct tb_span value)
{
    value = unquote(tb_span_trim(value));
    const bool is_list = setting->type == TB_SETTING_FLAGS || setting->type == TB_SETTING_NAMES;
    if (is_list ? count_words(value) == 0 : value.length == 0)
        return;

    void *member = (char *)&reader->settings + setting->offset_bytes;
    if (setting->type == TB_SETTING_TEXT || setting->type == TB_SETTING_PATH) {
        char *text = replace_memory(reader, setting, value.length + 1);
        if (text)
            *(const char **)member = memcpy(text, value.start, value.length);
    } else if (setting->type == TB_SETTING_NAMES) {
        set_names(reader, setting, value, member);
    } else if (setting->type == TB_SETTING_FLAGS) {
        struct tb_settings *settings = &reader->settings;
        uint32_t *named = member == &settings->emulate ? &settings->named_in_emulate
                          : member == &settings->force ? &settings->named_in_force
                                                       : NULL;
        const struct tb_span unknown = parse_flags(setting->choices, value, member, named);
        if (unknown.length)
            warn_of_value(reader, origin, setting, unknown);
    } else {
        const int index = find_choice(setting->type == TB_SETTING_BOOL ? boolean_choices : setting->choices, value);
        if (index < 0)
            warn_of_value(reader, origin, setting, value);
        else if (setting->type == TB_SETTING_BOOL)
            *(bool *)member = index % 2;
        else
            *(uint32_t *)member = (uint32_t)index;
    }
}

void tb_settings_reader_init(struct tb_settings_reader *reader, const VkAllocationCallbacks *allocator)
{
    *reader = (struct tb_settings_reader){.allocator = allocator};
    const struct tb_setting_origin origin = {tb_span_of("the defaults"), 0};
    for (size_t i = 0; i < TB_SETTING_COUNT; i++)
        tb_settings_set(reader, origin, &tb_setting_table[i], tb_span_of(tb_setting_table[i].default_value));
}

void tb_settings_reader_finish(struct tb_settings_reader *reader)
{
    for (size_t i = 0; i < TB_SETTING_COUNT; i++)
        tb_free(reader->memory[i]);
    for (uint32_t i = 0; i < reader->warning_count; i++)
        tb_free(reader->warnings[i]);
}

const char *tb_family_name(enum tb_family family)
{
    const struct tb_setting *emulate = tb_setting_table;
    while (emulate->offset_bytes != offsetof(struct tb_settings, emulate))
        emulate++;
    for (uint32_t i = 0; emulate->choices[i]; i++)
        if (family == 1u << i)
            return emulate->choices[i];
    return "none";
}
