// SPDX-License-Identifier: Apache-2.0
#include "options.h"

#include <ctype.h>
#include <stdlib.h>

#include "command.h"
#include "config/settings_reader.h"
#include "os.h"

bool is_help_option(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

void set_setting(const char *key, const char *value)
{
    char *variable = text_of("VK_TEXELBRIDGE_FORMATS_%s", key);
    for (char *letter = variable; *letter; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    os_set_variable(variable, value);
}

static const struct tb_setting *find_setting(const char *name)
{
    char *key = text_of("%s", name);
    for (char *dash = strchr(key, '-'); dash; dash = strchr(dash, '-'))
        *dash = '_';
    for (size_t i = 0; i < TB_SETTING_COUNT; i++)
        if (strcmp(key, tb_setting_table[i].key) == 0 && strcmp(key, "report") != 0)
            return &tb_setting_table[i];
    return NULL;
}

static void pass_setting(const struct tb_setting *setting, const char *name, const char *value)
{
    struct tb_settings_reader reader;
    tb_settings_reader_init(&reader, NULL);
    tb_settings_set(&reader, (struct tb_setting_origin){tb_span_of(text_of("--%s", name)), 0}, setting,
                    tb_span_of(value));
    const char *warning = reader.warning_count ? text_of("%s", reader.warnings[0]) : NULL;
    tb_settings_reader_finish(&reader);
    if (warning)
        die("%s", warning);

    // The program may change its working directory.
    const bool is_stream = strcmp(value, "stdout") == 0 || strcmp(value, "stderr") == 0;
    set_setting(setting->key, setting->type == TB_SETTING_PATH && !is_stream ? os_absolute_path(value) : value);
}

// Returns the number of arguments that the option takes up.
static int read_option(char **arguments, const struct option *option)
{
    const char *equals = strchr(arguments[0], '=');
    const char *name = text_of("%.*s", (int)strcspn(arguments[0] + 2, "="), arguments[0] + 2);
    while (option->name && strcmp(option->name, name) != 0)
        option++;
    const struct tb_setting *setting = find_setting(name);
    if (arguments[0][1] != '-' || (!option->name && !setting))
        die("there is no option %s: see --help", arguments[0]);

    if (option->is_given) {
        if (equals)
            die("--%s takes no value", name);
        *option->is_given = true;
        return 1;
    }
    const char *value = equals ? equals + 1 : arguments[1];
    if (!value || !value[0] || (!equals && strncmp(value, "--", 2) == 0))
        die("--%s needs a value", name);
    if (option->name)
        *option->value = value;
    else
        pass_setting(setting, name, value);
    return equals ? 1 : 2;
}

char **read_options(char **arguments, const struct option *options, const char *help)
{
    while (arguments[0] && arguments[0][0] == '-') {
        if (strcmp(arguments[0], "--") == 0)
            return arguments + 1;
        if (is_help_option(arguments[0])) {
            fputs(help, stdout);
            close_output(stdout, "-");
            exit(STATUS_OK);
        }
        arguments += read_option(arguments, options);
    }
    return arguments;
}

const struct tb_settings *read_settings(bool with_warnings)
{
    struct tb_settings_reader *reader = allocate(sizeof *reader);
    tb_settings_reader_init(reader, NULL);
    tb_settings_read_all(reader, NULL);
    if (reader->is_out_of_memory)
        die("out of memory");
    for (uint32_t i = 0; with_warnings && i < reader->warning_count; i++)
        say("%s", reader->warnings[i]);
    return &reader->settings;
}

const struct tb_profile *read_target(const struct tb_settings *settings)
{
    if (!settings->target)
        return NULL;
    struct tb_profile *profile = allocate(sizeof *profile);
    char cause[TB_PROFILE_CAUSE_BYTES];
    if (!tb_profile_read(NULL, settings->target, settings->target_profile, profile, cause))
        die("%s: %s", settings->target, cause);
    return profile;
}
