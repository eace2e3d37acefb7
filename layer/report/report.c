// SPDX-License-Identifier: Apache-2.0
#include "report/report.h"

#include <errno.h>
#include <string.h>

#include "report/report_file.h"
#include "util/alloc.h"
#include "util/os_files.h"
#include "util/print.h"
#include "vk/format.h"

#define NAME_BYTES 256

struct tb_report {
    char path[TB_PATH_BYTES];
    atomic_bool has_failed;
    atomic_uint emulated_offsets[TB_FORMAT_COUNT];
};

static void warn(struct tb_reporter *reporter, const char *text);

static void warn_of_failure(struct tb_reporter *reporter, const char *path)
{
    char text[TB_MESSAGE_BYTES];
    snprintf(text, sizeof text, "cannot write the report %.1900s: %s", path,
             errno == EINVAL ? "it is not an ordinary file" : strerror(errno));
    warn(reporter, text);
}

static void warn_of_displacement(struct tb_reporter *reporter, const char *path)
{
    char text[TB_MESSAGE_BYTES];
    snprintf(text, sizeof text,
             "%.950s was not a report that this version can add to. What it held is now in %.950s.old", path, path);
    warn(reporter, text);
}

static void add_entry(struct tb_reporter *reporter, const struct tb_report_entry *entry, bool may_warn)
{
    struct tb_report *report = reporter->report;
    const enum tb_report_outcome outcome = tb_report_file_add(report->path, entry);
    if (outcome != TB_REPORT_WRITTEN)
        tb_report_file_break_seal(report->path);
    if (may_warn && outcome == TB_REPORT_DISPLACED)
        warn_of_displacement(reporter, report->path);
    if (may_warn && outcome == TB_REPORT_FAILED && !atomic_exchange(&report->has_failed, true))
        warn_of_failure(reporter, report->path);
}

static void add_member(struct tb_string *members, const char *name, const char *text)
{
    tb_string_add(members, "%s\"%s\": %s", members->length ? ", " : "", name, text ? "" : "null");
    if (text)
        tb_string_add_json(members, text);
}

static void add_name_member(struct tb_string *members, const char *name)
{
    struct tb_string printable = TB_STRING(NAME_BYTES);
    tb_string_add_printable(&printable, name ? name : "", NAME_BYTES, "");
    add_member(members, "name", name ? printable.text : NULL);
}

static void add_format_member(struct tb_string *members, const char *name, VkFormat format)
{
    struct tb_string text = TB_STRING(NAME_BYTES);
    tb_string_add(&text, "VK_FORMAT_%s", tb_format_name(format));
    add_member(members, name, tb_format_info(format) ? text.text : NULL);
}

static void add_finding_identity(struct tb_string *members, const struct tb_finding *finding)
{
    add_member(members, "id", finding->id);
    add_member(members, "kind", finding->kind);
    add_member(members, "severity", tb_severity_names[finding->severity]);
    add_member(members, "command", finding->command);
    add_format_member(members, "format", finding->format);
    add_member(members, "tiling", finding->tiling);
    add_member(members, "object", finding->object);
    tb_string_add(members, ", \"missing_features\": [");
    for (VkFormatFeatureFlags2 rest = finding->missing; rest; rest &= rest - 1)
        tb_string_add(members, "%s\"%s\"", rest == finding->missing ? "" : ", ", tb_format_feature_name(rest & -rest));
    tb_string_add(members, "]");
    add_member(members, "target", finding->target);
    if (finding->target)
        tb_string_add(members, ", \"emulable\": %s", finding->is_emulable ? "true" : "false");
}

void tb_report_finding(struct tb_reporter *reporter, struct tb_finding *finding, uint64_t count)
{
    if (!reporter->report)
        return;
    struct tb_string identity = TB_STRING(TB_REPORT_LINE_BYTES / 2);
    struct tb_string details = TB_STRING(2 * TB_MESSAGE_BYTES + 32);
    add_finding_identity(&identity, finding);
    tb_string_add(&details, ", \"message\": ");
    tb_string_add_json(&details, finding->message);
    const struct tb_report_entry entry = {
        TB_REPORT_FINDINGS, identity.text, {{"count", count}}, details.text, &finding->report_offset};
    add_entry(reporter, &entry, finding->report_offset == 0);
}

// Only their text tells two of the layer's own messages apart.
void tb_report_message(struct tb_reporter *reporter, enum tb_severity severity, const char *id, const char *command,
                       const char *text)
{
    if (!reporter->report)
        return;
    const struct tb_finding finding = {.id = id, .kind = "layer", .severity = severity, .command = command};
    struct tb_string identity = TB_STRING(TB_REPORT_LINE_BYTES - 32);
    add_finding_identity(&identity, &finding);
    struct tb_string printable = TB_STRING(TB_MESSAGE_BYTES);
    tb_string_add_printable(&printable, text, strlen(text), "");
    add_member(&identity, "message", printable.text);
    add_entry(reporter, &(struct tb_report_entry){TB_REPORT_FINDINGS, identity.text, {{"count", 1}}, ""}, false);
}

static void warn(struct tb_reporter *reporter, const char *text)
{
    const char *id = "texelbridge-report";
    if (!tb_message_is_muted(reporter, id))
        tb_report_message(reporter, TB_SEVERITY_WARNING, id, "vkCreateInstance", text);
    tb_message_deliver_text(reporter, TB_SEVERITY_WARNING, id, "vkCreateInstance", text);
}

void tb_report_emulated_image(struct tb_reporter *reporter, VkFormat format, VkFormat substitute,
                              VkDeviceSize size_bytes)
{
    struct tb_report *report = reporter->report;
    const int index = tb_format_index(format);
    if (!report || index < 0)
        return;
    struct tb_string identity = TB_STRING(2 * NAME_BYTES);
    add_format_member(&identity, "format", format);
    add_format_member(&identity, "substitute", substitute);
    const struct tb_report_entry entry = {TB_REPORT_EMULATED_FORMATS,
                                          identity.text,
                                          {{"images", 1}, {"bytes", size_bytes}},
                                          "",
                                          &report->emulated_offsets[index]};
    add_entry(reporter, &entry, true);
}

// The application may change its working directory later, so the path is settled now.
static bool settle_path(const char *setting, char path[TB_PATH_BYTES])
{
    const bool is_folder = setting[strlen(setting) - 1] == '/' || tb_os_is_folder(setting);
    char named[TB_PATH_BYTES];
    if ((size_t)snprintf(named, sizeof named, "%s%s", setting, is_folder ? "/texelbridge-report.json" : "") >=
        sizeof named) {
        errno = ENAMETOOLONG;
        return false;
    }
    intptr_t lock;
    if (!tb_os_lock_file(named, &lock))
        return false;
    const bool is_resolved = tb_os_resolve_path(named, path);
    tb_os_unlock_file(lock);
    return is_resolved;
}

VkResult tb_report_open(struct tb_reporter *reporter, const VkApplicationInfo *application)
{
    if (!reporter->settings->report)
        return VK_SUCCESS;
    struct tb_report *report = tb_alloc(reporter->allocator, sizeof *report);
    if (!report)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    if (!settle_path(reporter->settings->report, report->path)) {
        tb_report_file_break_seal(reporter->settings->report);
        warn_of_failure(reporter, reporter->settings->report);
        tb_free(report);
        return VK_SUCCESS;
    }
    reporter->report = report;

    struct tb_string identity = TB_STRING(4 * NAME_BYTES);
    add_name_member(&identity, application ? application->pApplicationName : NULL);
    add_member(&identity, "layer_version", TB_VERSION);
    add_entry(reporter, &(struct tb_report_entry){TB_REPORT_APPLICATIONS, identity.text, {{"instances", 1}}, ""}, true);
    return VK_SUCCESS;
}

void tb_report_device(struct tb_reporter *reporter, const char *name)
{
    if (!reporter->report)
        return;
    struct tb_string identity = TB_STRING(4 * NAME_BYTES);
    add_name_member(&identity, name);
    add_entry(reporter, &(struct tb_report_entry){TB_REPORT_DEVICES, identity.text, {{"count", 1}}, ""}, true);
}
