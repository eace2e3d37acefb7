// SPDX-License-Identifier: Apache-2.0
#include "report/report_file.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/os.h"
#include "util/os_files.h"
#include "util/print.h"

#define HEAD "{\n  \"format\": \"texelbridge-report\",\n  \"format_version\": 1,"
#define OPENING(name) "\n  \"" name "\": ["
#define CLOSING "\n  ]"
#define TAIL CLOSING "\n}\n"
#define LINE_START "\n    {"
#define COUNTERS_BYTES 128

static const char *const openings[TB_REPORT_SECTION_COUNT] = {OPENING("applications"), OPENING("devices"),
                                                              OPENING("emulated_formats"), OPENING("findings")};

static const char empty_report[] = HEAD OPENING("applications") CLOSING "," OPENING("devices") CLOSING
    "," OPENING("emulated_formats") CLOSING "," OPENING("findings") TAIL;

// Writes the counters that `old` starts with, increased, and returns the length that they had. 0 if it has none.
static size_t increase_counters(const struct tb_report_entry *entry, const char *old, struct tb_string *counters)
{
    const char *rest = old;
    for (size_t i = 0; i < TB_COUNT_OF(entry->counters) && entry->counters[i].name; i++) {
        const size_t label_start = counters->length;
        tb_string_add(counters, ", \"%s\": ", entry->counters[i].name);
        const size_t label_length = counters->length - label_start;
        uint64_t value = 0;
        if (strncmp(rest, counters->text + label_start, label_length) == 0) {
            char *end;
            value = strtoull(rest + label_length, &end, 10);
            rest = end;
        }
        tb_string_add(counters, "%" PRIu64, value + entry->counters[i].increase);
    }
    return (size_t)(rest - old);
}

// False if the entry has moved, or if a number needs another digit.
static bool update_in_place(const char *path, const struct tb_report_entry *entry, const struct tb_string *key)
{
    const long offset = entry->offset ? (long)*entry->offset : 0;
    FILE *file = offset ? fopen(path, "r+b") : NULL;
    if (!file)
        return false;
    setvbuf(file, NULL, _IONBF, 0);
    char line[TB_REPORT_LINE_BYTES + COUNTERS_BYTES];
    const size_t size = fseek(file, offset, SEEK_SET) == 0 ? fread(line, 1, key->length + COUNTERS_BYTES, file) : 0;
    line[size] = '\0';

    struct tb_string counters = TB_STRING(COUNTERS_BYTES);
    const bool is_there = size > key->length && memcmp(line, key->text, key->length) == 0;
    const size_t old_length = is_there ? increase_counters(entry, line + key->length, &counters) : 0;
    const bool is_updated = old_length && old_length == counters.length &&
                            fseek(file, offset + (long)key->length, SEEK_SET) == 0 &&
                            tb_os_write(file, counters.text, counters.length);
    fclose(file);
    return is_updated;
}

// A file that is mounted by itself, or whose folder is read-only, can only be written over.
static bool write_whole(const char *path, const char *text, size_t length)
{
    if (tb_os_replace_file(path, text, length))
        return true;
    const bool is_fixed = errno == EACCES || errno == EPERM || errno == EBUSY || errno == EROFS;
    FILE *file = is_fixed ? fopen(path, "wb") : NULL;
    if (!file)
        return false;
    const bool is_written = tb_os_write(file, text, length);
    return fclose(file) == 0 && is_written;
}

static bool rewrite(const char *path, const char *report, const struct tb_report_entry *entry,
                    const struct tb_string *key)
{
    const char *opening = strstr(report, openings[entry->section]);
    const char *closing = strstr(opening, CLOSING);
    const char *line = strstr(opening, key->text);
    const bool is_new = !line || line > closing;
    const char *separator = is_new && closing[-1] != '[' ? "," : "";

    struct tb_string counters = TB_STRING(COUNTERS_BYTES);
    const size_t old_length = increase_counters(entry, is_new ? "" : line + key->length, &counters);
    const int kept = (int)((is_new ? closing : line) - report);
    const char *rest = is_new ? closing : line + key->length + old_length;

    const size_t capacity = strlen(report) + key->length + COUNTERS_BYTES + strlen(entry->details) + 4;
    char *text = capacity <= TB_REPORT_LIMIT_BYTES ? tb_alloc(NULL, capacity) : NULL;
    if (!text) {
        errno = capacity <= TB_REPORT_LIMIT_BYTES ? ENOMEM : EFBIG;
        return false;
    }
    struct tb_string whole = tb_string_in(text, capacity);
    tb_string_add(&whole, "%.*s%s%s%s%s%s%s", kept, report, separator, key->text, counters.text,
                  is_new ? entry->details : "", is_new ? "}" : "", rest);
    const bool is_written = write_whole(path, text, whole.length);
    const int error = errno;
    tb_free(text);
    if (entry->offset)
        *entry->offset = (unsigned)kept + (unsigned)strlen(separator);
    errno = error;
    return is_written;
}

static bool is_report(const char *text, size_t size_bytes)
{
    if (strlen(text) != size_bytes || size_bytes < strlen(empty_report) || strncmp(text, HEAD, strlen(HEAD)) != 0 ||
        strcmp(text + size_bytes - strlen(TAIL), TAIL) != 0)
        return false;
    for (size_t i = 0; i < TB_REPORT_SECTION_COUNT; i++)
        if (!strstr(text, openings[i]))
            return false;
    return true;
}

static bool keep_aside(const char *path, const char *text, size_t size_bytes)
{
    char aside[TB_PATH_BYTES + 8];
    snprintf(aside, sizeof aside, "%s.old", path);
    return tb_os_replace_file(aside, text, size_bytes);
}

static enum tb_report_outcome add_locked(const char *path, const struct tb_report_entry *entry)
{
    struct tb_string key = TB_STRING(TB_REPORT_LINE_BYTES);
    tb_string_add(&key, LINE_START "%s", entry->identity);
    if (update_in_place(path, entry, &key))
        return TB_REPORT_WRITTEN;

    size_t size_bytes = 0;
    char *text = tb_os_read_file(NULL, path, TB_REPORT_LIMIT_BYTES, &size_bytes);
    if (!text && errno != ENOENT)
        return TB_REPORT_FAILED;
    const bool is_empty = !text || !size_bytes;
    const bool is_foreign = !is_empty && !is_report(text, size_bytes);
    const bool is_written = (!is_foreign || keep_aside(path, text, size_bytes)) &&
                            rewrite(path, is_empty || is_foreign ? empty_report : text, entry, &key);
    const int error = errno;
    tb_free(text);
    errno = error;
    return !is_written ? TB_REPORT_FAILED : is_foreign ? TB_REPORT_DISPLACED : TB_REPORT_WRITTEN;
}

enum tb_report_outcome tb_report_file_add(const char *path, const struct tb_report_entry *entry)
{
    intptr_t lock;
    if (!tb_os_lock_file(path, &lock))
        return TB_REPORT_FAILED;
    const enum tb_report_outcome outcome = add_locked(path, entry);
    const int error = errno;
    tb_os_unlock_file(lock);
    errno = error;
    return outcome;
}

void tb_report_file_break_seal(const char *path)
{
    const int error = errno;
    char seal[TB_PATH_BYTES];
    if ((size_t)snprintf(seal, sizeof seal, "%s" TB_REPORT_SEAL_SUFFIX, path) < sizeof seal)
        remove(seal);
    errno = error;
}
