#include "report/report.h"

#include <errno.h>
#include <string.h>

#include "generated/entry/hooks.h"
#include "report/report_file.h"
#include "util/os_files.h"
#include "util/print.h"

#define NAME_BYTES 256

struct tb_report_instance {
    char path[TB_PATH_BYTES];
    atomic_bool has_failed;
    atomic_uint emulated_offsets[TB_FORMAT_COUNT];
};

static void warn_of_failure(struct tb_instance *instance, const char *path)
{
    tb_message(instance, TB_SEVERITY_WARNING, "texelbridge-report", "vkCreateInstance",
               "cannot write the report %s: %s", path,
               errno == EINVAL ? "it is not an ordinary file" : strerror(errno));
}

static void add_entry(struct tb_instance *instance, const struct tb_report_entry *entry, bool may_warn)
{
    struct tb_report_instance *report = instance->parts.report;
    const enum tb_report_outcome outcome = tb_report_file_add(report->path, entry);
    if (may_warn && outcome == TB_REPORT_DISPLACED)
        tb_message(instance, TB_SEVERITY_WARNING, "texelbridge-report", "vkCreateInstance",
                   "%s was not a report that this version can add to. What it held is now in %s.old", report->path,
                   report->path);
    if (may_warn && outcome == TB_REPORT_FAILED && !atomic_exchange(&report->has_failed, true))
        warn_of_failure(instance, report->path);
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

void tb_report_finding(struct tb_instance *instance, struct tb_finding *finding, uint64_t count)
{
    if (!instance->parts.report)
        return;
    struct tb_string identity = TB_STRING(TB_REPORT_LINE_BYTES / 2);
    struct tb_string details = TB_STRING(2 * TB_MESSAGE_BYTES + 32);
    add_finding_identity(&identity, finding);
    tb_string_add(&details, ", \"message\": ");
    tb_string_add_json(&details, finding->message);
    const struct tb_report_entry entry = {
        TB_REPORT_FINDINGS, identity.text, {{"count", count}}, details.text, &finding->report_offset};
    add_entry(instance, &entry, finding->report_offset == 0);
}

// Only their text tells two of the layer's own messages apart.
void tb_report_message(struct tb_instance *instance, enum tb_severity severity, const char *id, const char *command,
                       const char *text)
{
    if (!instance->parts.report)
        return;
    const struct tb_finding finding = {.id = id, .kind = "layer", .severity = severity, .command = command};
    struct tb_string identity = TB_STRING(TB_REPORT_LINE_BYTES - 32);
    add_finding_identity(&identity, &finding);
    add_member(&identity, "message", text);
    add_entry(instance, &(struct tb_report_entry){TB_REPORT_FINDINGS, identity.text, {{"count", 1}}, ""}, false);
}

void tb_report_emulated_image(struct tb_device *device, VkFormat format, VkFormat substitute, VkDeviceSize size_bytes)
{
    struct tb_report_instance *report = device->instance->parts.report;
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
    add_entry(device->instance, &entry, true);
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

VkResult tb_report_instance_init(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    tb_message_open_log(instance);
    if (!instance->settings.report)
        return VK_SUCCESS;
    struct tb_report_instance *report = tb_alloc(instance->allocator, sizeof *report);
    if (!report)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    if (!settle_path(instance->settings.report, report->path)) {
        warn_of_failure(instance, instance->settings.report);
        tb_free(report);
        return VK_SUCCESS;
    }
    instance->parts.report = report;

    struct tb_string identity = TB_STRING(4 * NAME_BYTES);
    add_name_member(&identity, info->pApplicationInfo ? info->pApplicationInfo->pApplicationName : NULL);
    add_member(&identity, "layer_version", TB_VERSION);
    add_entry(instance, &(struct tb_report_entry){TB_REPORT_APPLICATIONS, identity.text, {{"instances", 1}}, ""}, true);
    return VK_SUCCESS;
}

void tb_report_instance_finish(struct tb_instance *instance)
{
    tb_free(instance->parts.report);
    instance->parts.report = NULL;
}

VkResult tb_report_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    if (!device->instance->parts.report)
        return VK_SUCCESS;
    struct tb_string identity = TB_STRING(4 * NAME_BYTES);
    add_name_member(&identity, device->physical_device->properties.deviceName);
    add_entry(device->instance, &(struct tb_report_entry){TB_REPORT_DEVICES, identity.text, {{"count", 1}}, ""}, true);
    return VK_SUCCESS;
}

void tb_report_device_finish(struct tb_device *device) {}
