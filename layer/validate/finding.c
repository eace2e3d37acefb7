// SPDX-License-Identifier: Apache-2.0
#include "validate/finding.h"

#include <stdlib.h>
#include <string.h>

#include "objects/names.h"
#include "validate/target.h"
#include "validate/wording.h"

#define TB_NAME_BYTES 400
#define TB_VUID_BYTES 256

static const char *scope_of(const struct tb_rule_info *rule, const char *command)
{
    if (rule->scope_2 && (command[strlen(command) - 1] == '2' || strcmp(command, rule->scope_2) == 0))
        return rule->scope_2;
    return rule->scope ? rule->scope : command;
}

static bool is_muted_by_former_vuid(const struct tb_instance *instance, const struct tb_rule_info *rule,
                                    const char *scope)
{
    if (!rule->former_suffix)
        return false;
    struct tb_string vuid = TB_STRING(TB_VUID_BYTES);
    tb_string_add(&vuid, "VUID-%s-%s", scope, rule->former_suffix);
    return tb_message_is_muted(&instance->reporter, vuid.text);
}

static VkObjectType viewed_type(const struct tb_subject *subject)
{
    if (subject->type == VK_OBJECT_TYPE_TENSOR_VIEW_ARM)
        return VK_OBJECT_TYPE_TENSOR_ARM;
    return subject->type == VK_OBJECT_TYPE_BUFFER_VIEW ? VK_OBJECT_TYPE_BUFFER : VK_OBJECT_TYPE_IMAGE;
}

static void deliver(struct tb_instance *instance, const struct tb_finding *finding, const struct tb_subject *subject,
                    const char *name, const char *viewed_name)
{
    const VkStructureType type = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT;
    const VkDebugUtilsObjectNameInfoEXT objects[] = {
        {type, NULL, subject->type, subject->handle, name[0] ? name : NULL},
        {type, NULL, viewed_type(subject), subject->viewed, viewed_name[0] ? viewed_name : NULL},
    };
    const struct tb_delivery message = {
        .severity = finding->severity,
        .type = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
        .label = finding->target ? finding->kind : tb_severity_names[finding->severity],
        .id = finding->id,
        .command = finding->command,
        .text = finding->message,
        .object_count = (subject->handle != 0) + (subject->viewed != 0),
        .objects = &objects[subject->handle == 0],
    };
    tb_message_deliver(&instance->reporter, &message);
}

static enum tb_tally_outcome announce(const struct tb_call *call, struct tb_instance *instance,
                                      const struct tb_device *device, const struct tb_violation *violation,
                                      struct tb_tally_key key, const char *name, const char *viewed_name)
{
    const struct tb_subject *subject = violation->subject;
    const bool is_portability = violation->source == TB_FEATURE_SOURCE_TARGET;
    const struct tb_rule_info *rule = &tb_rules[violation->rule];
    const char *scope = scope_of(rule, tb_command_names[call->command]);
    struct tb_string vuid = TB_STRING(TB_VUID_BYTES);
    struct tb_string text = TB_STRING(TB_MESSAGE_BYTES);
    tb_string_add(&vuid, "VUID-%s-%s", scope, rule->suffix);
    tb_violation_describe(device, violation, name, viewed_name, &text);

    const struct tb_finding finding = {
        .id = vuid.text,
        .kind = is_portability ? "portability" : "validation",
        .severity = is_portability ? TB_SEVERITY_WARNING : TB_SEVERITY_ERROR,
        .command = tb_command_names[call->command],
        .format = subject->format,
        .tiling = tb_tiling_names[subject->tiling],
        .missing = violation->needed == TB_ALL_FEATURES ? 0 : tb_violation_missing(violation),
        .target = is_portability ? instance->parts.validate->target->profile.name : NULL,
        .is_emulable = is_portability && tb_violation_is_emulable(instance, violation),
        .message = text.text,
    };
    const bool is_muted =
        tb_message_is_muted(&instance->reporter, vuid.text) || is_muted_by_former_vuid(instance, rule, scope);
    const enum tb_tally_outcome outcome = tb_tally_add(&instance->parts.validate->tally, key, &finding, is_muted);
    if (outcome == TB_TALLY_NEW)
        deliver(instance, &finding, subject, name, viewed_name);
    return outcome;
}

static void find(struct tb_call *call, struct tb_instance *instance, const struct tb_device *device,
                 const struct tb_violation *violation)
{
    // With a target, the checks run even if this device is not to be checked.
    if (violation->source == TB_FEATURE_SOURCE_DEVICE && !instance->settings.validate)
        return;
    const struct tb_subject *subject = violation->subject;
    struct tb_string name = TB_STRING(TB_NAME_BYTES);
    struct tb_string viewed_name = TB_STRING(TB_NAME_BYTES);
    if (device) {
        tb_names_add(device, subject->type, subject->handle, &name);
        tb_names_add(device, viewed_type(subject), subject->viewed, &viewed_name);
    }
    const uint64_t kind[] = {violation->rule, violation->source, call->command,
                             subject->format, subject->tiling,   tb_violation_missing(violation)};
    struct tb_tally_key key = {TB_HASH_SEED, name.length ? name.text : viewed_name.text};
    for (size_t i = 0; i < TB_COUNT_OF(kind); i++)
        key.kind = tb_hash_word(key.kind, kind[i]);

    enum tb_tally_outcome outcome = tb_tally_count(&instance->parts.validate->tally, key);
    if (outcome == TB_TALLY_NEW)
        outcome = announce(call, instance, device, violation, key, name.text, viewed_name.text);
    if (outcome == TB_TALLY_MUTED || violation->source == TB_FEATURE_SOURCE_TARGET)
        return;
    if (instance->settings.on_error == TB_ON_ERROR_ABORT)
        abort();
    call->is_refused |= instance->settings.on_error == TB_ON_ERROR_FAIL;
}

static void ask_sources(struct tb_call *call, struct tb_device *device, struct tb_violation violation)
{
    for (violation.source = 0; violation.source < TB_FEATURE_SOURCE_COUNT; violation.source++)
        if (!tb_violation_is_emulated_by(&violation, violation.subject->features[violation.source]))
            find(call, device->instance, device, &violation);
}

void tb_find_missing_features(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                              const struct tb_subject *subject, const char *where)
{
    const VkFormatFeatureFlags2 needed = tb_rules[rule].features ? tb_rules[rule].features : TB_ALL_FEATURES;
    ask_sources(call, device, (struct tb_violation){.rule = rule, .subject = subject, .needed = needed, .text = where});
}

void tb_require_all(struct tb_call *call, struct tb_device *device, enum tb_rule rule, const struct tb_subject *subject,
                    VkFormatFeatureFlags2 needed, const char *where)
{
    ask_sources(
        call, device,
        (struct tb_violation){.rule = rule, .subject = subject, .needed = needed, .needs_all = true, .text = where});
}

void tb_find(struct tb_call *call, struct tb_device *device, enum tb_rule rule, const struct tb_subject *subject,
             const char *format, ...)
{
    struct tb_string text = TB_STRING(TB_MESSAGE_BYTES / 2);
    va_list arguments;
    va_start(arguments, format);
    tb_string_add_list(&text, format, arguments);
    va_end(arguments);
    find(call, device->instance, device, &(struct tb_violation){.rule = rule, .subject = subject, .text = text.text});
}

void tb_find_in_query(struct tb_call *call, struct tb_physical_device *physical_device, enum tb_rule rule,
                      const struct tb_subject *subject, const char *text)
{
    find(call, physical_device->instance, NULL, &(struct tb_violation){.rule = rule, .subject = subject, .text = text});
}
