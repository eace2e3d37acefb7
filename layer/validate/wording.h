// SPDX-License-Identifier: Apache-2.0
// The text of a finding: what was done, what is missing, and what would work.
#pragma once

#include "generated/validate/rules.h"
#include "util/print.h"
#include "validate/features.h"

struct tb_violation {
    enum tb_rule rule;
    enum tb_feature_source source;
    const struct tb_subject *subject;
    VkFormatFeatureFlags2 needed; // 0 if the rule rests on no feature
    bool needs_all;               // or else any one of them
    const char *text;             // where it is used; or, without `needed`, all that follows the subject
};

static inline bool tb_violation_is_emulated_by(const struct tb_violation *violation, VkFormatFeatureFlags2 features)
{
    return violation->needs_all ? (features & violation->needed) == violation->needed
                                : (features & violation->needed) != 0;
}

// The bits to name.
VkFormatFeatureFlags2 tb_violation_missing(const struct tb_violation *violation);

// Whether the layer would avoid a violation on the target by emulation, if it ran there.
bool tb_violation_is_emulable(const struct tb_instance *instance, const struct tb_violation *violation);

// `device` may be NULL without `needed`. `name` is the object's and `viewed_name` that of a view's image or buffer.
void tb_violation_describe(const struct tb_device *device, const struct tb_violation *violation, const char *name,
                           const char *viewed_name, struct tb_string *text);

// As in the report.
extern const char *const tb_tiling_names[];
