// SPDX-License-Identifier: Apache-2.0
// The JSON report. Each function has written to the file when it returns, and does nothing without `report`.
#pragma once

#include "report/delivery.h"

// Once the settings are read. `application` may be NULL.
VkResult tb_report_open(struct tb_reporter *reporter, const VkApplicationInfo *application);

void tb_report_device(struct tb_reporter *reporter, const char *name);

// For each emulated image that is created. `size_bytes` is the device memory that it takes.
void tb_report_emulated_image(struct tb_reporter *reporter, VkFormat format, VkFormat substitute,
                              VkDeviceSize size_bytes);

// All text is printable. What does not apply is NULL or 0.
struct tb_finding {
    const char *id;
    const char *kind;
    enum tb_severity severity;
    const char *command;
    VkFormat format;
    const char *tiling;
    const char *object;
    VkFormatFeatureFlags2 missing;
    const char *target;
    bool is_emulable; // on the target
    const char *message;
    atomic_uint report_offset;
};

// Adds to the finding's count. Only the first call for a finding can lead to a message.
void tb_report_finding(struct tb_reporter *reporter, struct tb_finding *finding, uint64_t count);

// A warning or an error of the layer's own.
void tb_report_message(struct tb_reporter *reporter, enum tb_severity severity, const char *id, const char *command,
                       const char *text);
