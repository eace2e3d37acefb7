// SPDX-License-Identifier: Apache-2.0
#include "validate/wording.h"

#include "config/settings_reader.h"
#include "validate/state.h"
#include "validate/target.h"
#include "vk/nearest.h"

const char *const tb_tiling_names[] = {
    [TB_TILING_OPTIMAL] = "optimal",
    [TB_TILING_LINEAR] = "linear",
    [TB_TILING_BUFFER] = "buffer",
    [TB_TILING_ANY] = "any",
    [TB_TILING_TENSOR_OPTIMAL] = "optimal",
    [TB_TILING_TENSOR_LINEAR] = "linear",
    [TB_TILING_MODIFIER] = "drm_format_modifier",
    [TB_TILING_TENSOR_EXPLICIT] = "explicit",
};

VkFormatFeatureFlags2 tb_violation_missing(const struct tb_violation *violation)
{
    const VkFormatFeatureFlags2 missing = violation->needed & ~violation->subject->features[violation->source];
    // One vendor's alternative for linear images would only distract.
    const VkFormatFeatureFlags2 common = missing & ~VK_FORMAT_FEATURE_2_LINEAR_COLOR_ATTACHMENT_BIT_NV;
    return common ? common : missing;
}

bool tb_violation_is_emulable(const struct tb_instance *instance, const struct tb_violation *violation)
{
    const struct tb_format_plan *entry =
        tb_plan_format(&instance->parts.validate->target->plan, violation->subject->format);
    const enum tb_tiling tiling = violation->subject->tiling;
    if (tb_tiling_is_of_tensors(tiling))
        return false;
    return tb_violation_is_emulated_by(violation, tiling == TB_TILING_BUFFER   ? entry->reported.buffer
                                                  : tiling == TB_TILING_LINEAR ? entry->reported.linear
                                                                               : entry->reported.optimal);
}

static void add_subject(const struct tb_subject *subject, const char *name, const char *viewed_name,
                        struct tb_string *text)
{
    static const char *const tilings[] = {
        [TB_TILING_OPTIMAL] = ", optimal tiling",
        [TB_TILING_LINEAR] = ", linear tiling",
        [TB_TILING_BUFFER] = "",
        [TB_TILING_ANY] = "",
        [TB_TILING_TENSOR_OPTIMAL] = ", optimal tiling",
        [TB_TILING_TENSOR_LINEAR] = ", linear tiling",
        [TB_TILING_MODIFIER] = ", DRM format modifier tiling",
        [TB_TILING_TENSOR_EXPLICIT] = ", explicit tiling",
    };
    if (subject->type == VK_OBJECT_TYPE_UNKNOWN) {
        tb_string_add(text, "format %s", tb_format_name(subject->format));
        return;
    }
    const bool is_buffer = subject->type == VK_OBJECT_TYPE_BUFFER || subject->type == VK_OBJECT_TYPE_BUFFER_VIEW;
    const bool is_view = subject->type == VK_OBJECT_TYPE_IMAGE_VIEW || subject->type == VK_OBJECT_TYPE_BUFFER_VIEW ||
                         subject->type == VK_OBJECT_TYPE_TENSOR_VIEW_ARM;
    const char *noun = is_buffer ? "buffer" : tb_tiling_is_of_tensors(subject->tiling) ? "tensor" : "image";
    tb_string_add(text, "%s%s%s", name[0] ? "" : noun[0] == 'i' ? "an " : "a ", noun, is_view ? " view" : "");
    if (name[0])
        tb_string_add(text, " \"%s\"", name);
    if (viewed_name[0])
        tb_string_add(text, " of \"%s\"", viewed_name);
    if (subject->format != VK_FORMAT_UNDEFINED)
        tb_string_add(text, " (%s%s)", tb_format_name(subject->format), tilings[subject->tiling]);
}

static void add_lack(const struct tb_device *device, const struct tb_violation *violation, struct tb_string *text)
{
    const struct tb_subject *subject = violation->subject;
    if (violation->source == TB_FEATURE_SOURCE_TARGET)
        tb_string_add(text, "the target \"%s\" does not have ", device->instance->parts.validate->target->profile.name);
    else if (subject->tiling != TB_TILING_BUFFER && !tb_tiling_is_of_tensors(subject->tiling) &&
             tb_plan_emulates(device->plan, subject->format))
        tb_string_add(text, "the layer, which emulates the format, does not report ");
    else
        tb_string_add(text, "this device does not report ");

    if (violation->needed == TB_ALL_FEATURES) {
        tb_string_add(text, "any feature for it.");
        return;
    }
    const VkFormatFeatureFlags2 missing = tb_violation_missing(violation);
    for (VkFormatFeatureFlags2 rest = missing; rest; rest &= rest - 1) {
        const char *separator = rest == missing ? "" : rest & (rest - 1) ? ", " : " or ";
        tb_string_add(text, "%s%s", separator, tb_format_feature_name(rest & -rest));
    }
    tb_string_add(text, " for it%s%s.", subject->tiling == TB_TILING_ANY ? " in any tiling" : "",
                  subject->features[violation->source] ? "" : ", nor any other feature");
}

// What is suggested must work on the device and on the target alike.
static bool would_work(const struct tb_device *device, const struct tb_violation *violation, VkFormat format,
                       enum tb_tiling tiling)
{
    const struct tb_subject other = tb_subject_of_format(device, format, tiling);
    return tiling < TB_TABLED_TILING_COUNT && tb_violation_is_emulated_by(violation, tb_subject_features(&other));
}

static bool needs_the_layer(const struct tb_device *device, const struct tb_violation *violation, VkFormat format,
                            enum tb_tiling tiling)
{
    const struct tb_format_plan *entry = tb_plan_format(device->plan, format);
    const VkFormatFeatureFlags2 added = tiling == TB_TILING_BUFFER ? entry->reported.buffer & ~entry->native.buffer
                                                                   : entry->reported.optimal & ~entry->native.optimal;
    return !tb_tiling_is_of_tensors(tiling) && (added & violation->needed);
}

// The application may ship without the layer, so a format that the driver has comes before any that is emulated.
static VkFormat nearest_format(const struct tb_device *device, const struct tb_violation *violation,
                               enum tb_tiling tiling)
{
    const struct tb_format_info *from = tb_format_info(violation->subject->format);
    VkFormat nearest = VK_FORMAT_UNDEFINED;
    uint64_t least = UINT64_MAX;
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++) {
        const struct tb_format_info *to = &tb_format_infos[i];
        const uint32_t distance = tb_format_distance(from, to);
        const uint64_t rank = (uint64_t)needs_the_layer(device, violation, to->format, tiling) << 32 | distance;
        if (distance != TB_FORMATS_UNRELATED && rank < least && to != from &&
            would_work(device, violation, to->format, tiling)) {
            least = rank;
            nearest = to->format;
        }
    }
    return nearest;
}

static void add_remedies(const struct tb_device *device, const struct tb_violation *violation, struct tb_string *text)
{
    const struct tb_subject *subject = violation->subject;
    const char *advice = tb_rules[violation->rule].advice;
    const char *lead = advice[0] ? ", or use" : "\nUse";
    if (advice[0])
        tb_string_add(text, "\n%s", advice);

    const bool is_tensor = tb_tiling_is_of_tensors(subject->tiling);
    const enum tb_tiling optimal = is_tensor ? TB_TILING_TENSOR_OPTIMAL : TB_TILING_OPTIMAL;
    const enum tb_tiling linear = is_tensor ? TB_TILING_TENSOR_LINEAR : TB_TILING_LINEAR;
    const enum tb_tiling tiling = subject->tiling < TB_TABLED_TILING_COUNT ? subject->tiling : optimal;
    const enum tb_tiling other = subject->tiling == optimal ? linear : optimal;
    const bool has_tiling = tiling == optimal || tiling == linear;
    const bool other_works = has_tiling && would_work(device, violation, subject->format, other);
    if (other_works)
        tb_string_add(text, "%s %s tiling", lead, tb_tiling_names[other]);

    const VkFormat nearest = nearest_format(device, violation, tiling);
    const VkFormatFeatureFlags2 missing = tb_violation_missing(violation);
    if (nearest != VK_FORMAT_UNDEFINED)
        tb_string_add(text, "%s a format that has %s: %s", other_works ? ", or" : lead,
                      violation->needs_all && (missing & (missing - 1)) ? "them" : "it", tb_format_name(nearest));
    tb_string_add(text, "%s", advice[0] || other_works || nearest ? "." : "\nNo format like it would work either.");
}

static void add_emulation(const struct tb_device *device, const struct tb_violation *violation, struct tb_string *text)
{
    const struct tb_instance *instance = device->instance;
    const struct tb_subject *subject = violation->subject;
    if (violation->source == TB_FEATURE_SOURCE_TARGET) {
        const struct tb_format_plan *entry = tb_plan_format(&instance->parts.validate->target->plan, subject->format);
        if (!tb_violation_is_emulable(instance, violation))
            tb_string_add(text, "\nThe layer could not emulate this there.");
        else if (subject->tiling != TB_TILING_BUFFER && entry->substitute)
            tb_string_add(text, "\nThe layer could emulate the format there, as %s.",
                          tb_format_name(entry->substitute->format));
        else
            tb_string_add(text, "\nThe layer could emulate the format there.");
        return;
    }
    const struct tb_format_plan *entry = tb_plan_format(device->plan, subject->format);
    if (subject->tiling == TB_TILING_OPTIMAL && entry->substitute && !entry->reported.optimal &&
        !(instance->settings.emulate & entry->family))
        tb_string_add(text, "\nThe layer emulates the format if its setting emulate includes %s.",
                      tb_family_name(entry->family));
}

void tb_violation_describe(const struct tb_device *device, const struct tb_violation *violation, const char *name,
                           const char *viewed_name, struct tb_string *text)
{
    const struct tb_rule_info *rule = &tb_rules[violation->rule];
    add_subject(violation->subject, name, viewed_name, text);
    if (!violation->needed) {
        tb_string_add(text, " %s.", violation->text);
        if (rule->advice[0])
            tb_string_add(text, "\n%s.", rule->advice);
        return;
    }
    tb_string_add(text, " %s%s%s,\nbut ", rule->use, violation->text ? " " : "",
                  violation->text ? violation->text : "");
    add_lack(device, violation, text);
    add_remedies(device, violation, text);
    add_emulation(device, violation, text);
}
