// SPDX-License-Identifier: Apache-2.0
// A message goes to each of the application's debug callbacks that asks for its kind, and to the log file. If neither
// takes it, it goes to stderr.
#pragma once

#include "report/reporter.h"

extern const char *const tb_severity_names[];

struct tb_delivery {
    enum tb_severity severity;
    VkDebugUtilsMessageTypeFlagsEXT type;
    const char *label; // before the ID: the severity's name, or "portability"
    const char *id;
    const char *command;
    const char *text; // printable lines
    uint32_t object_count;
    const VkDebugUtilsObjectNameInfoEXT *objects;
};

// `next` is the chain of a VkInstanceCreateInfo. The reporter is finished even if this fails.
VkResult tb_reporter_init(struct tb_reporter *reporter, const VkAllocationCallbacks *allocator,
                          const struct tb_settings *settings, const void *next);
void tb_reporter_finish(struct tb_reporter *reporter);

// Once the settings are read.
void tb_reporter_open_log(struct tb_reporter *reporter);

VkResult tb_reporter_add_messenger(struct tb_reporter *reporter, const VkDebugUtilsMessengerCreateInfoEXT *info,
                                   uint64_t handle);
VkResult tb_reporter_add_callback(struct tb_reporter *reporter, const VkDebugReportCallbackCreateInfoEXT *info,
                                  uint64_t handle);
void tb_reporter_remove_listener(struct tb_reporter *reporter, uint64_t handle, bool is_messenger);

// Calls into the application, so the caller holds no lock.
void tb_message_deliver(struct tb_reporter *reporter, const struct tb_delivery *message);

// A message of the layer's own that stays out of the report. `text` need not be printable.
void tb_message_deliver_text(struct tb_reporter *reporter, enum tb_severity severity, const char *id,
                             const char *command, const char *text);

// `mute` names a whole ID, or the number that all forms of a rule share.
bool tb_message_is_muted(const struct tb_reporter *reporter, const char *id);
