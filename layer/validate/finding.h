// SPDX-License-Identifier: Apache-2.0
// How a check reports that a rule is broken. Muting, repeats, the report and `on_error` are dealt with here.
#pragma once

#include "generated/validate/rules.h"
#include "validate/features.h"

// A subject that lacks all the features of the rule, on the device or on the target, draws a finding; any other none.
// A rule that lists no features asks for any at all.
// `where` follows the rule's `use` in the message, as "at set 0, binding 1" does, and may be NULL.
void tb_find_missing_features(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                              const struct tb_subject *subject, const char *where);

static inline void tb_require(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                              const struct tb_subject *subject)
{
    if (__builtin_expect(!(tb_subject_features(subject) & tb_rules[rule].features), 0))
        tb_find_missing_features(call, device, rule, subject, NULL);
}

static inline void tb_require_of_format(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                                        VkFormat format, enum tb_tiling tiling)
{
    const struct tb_subject subject = tb_subject_of_format(device, format, tiling);
    tb_require(call, device, rule, &subject);
}

// A finding for the device and for the target, where it lacks any one of `needed`.
void tb_require_all(struct tb_call *call, struct tb_device *device, enum tb_rule rule, const struct tb_subject *subject,
                    VkFormatFeatureFlags2 needed, const char *where);

// A finding on the device that rests on no feature bit. The text follows the subject's description, as in "has 9
// levels,\nbut this device allows 1", and gets its full stop and the rule's `advice` here.
TB_PRINTF(5)
void tb_find(struct tb_call *call, struct tb_device *device, enum tb_rule rule, const struct tb_subject *subject,
             const char *format, ...);

// The same for a command of a physical device.
void tb_find_in_query(struct tb_call *call, struct tb_physical_device *physical_device, enum tb_rule rule,
                      const struct tb_subject *subject, const char *text);
