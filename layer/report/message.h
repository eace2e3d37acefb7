// What the layer tells the user. A message goes to each of the application's debug callbacks that asks for its kind,
// and to the log file. If neither takes it, it goes to stderr.
#pragma once

#include "objects/instance.h"

#define TB_MESSAGE_BYTES 2048

enum tb_severity {
    TB_SEVERITY_INFO,
    TB_SEVERITY_WARNING,
    TB_SEVERITY_ERROR,
};

extern const char *const tb_severity_names[];

// A message of the layer's own. `id` starts with "texelbridge-". `command` is the Vulkan command that led to it. The
// text becomes one printable line, so it may quote paths and values as they are.
TB_PRINTF(5)
void tb_message(struct tb_instance *instance, enum tb_severity severity, const char *id, const char *command,
                const char *format, ...);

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

// Calls into the application, so the caller holds no lock.
void tb_message_deliver(struct tb_instance *instance, const struct tb_delivery *message);

// `mute` names a whole ID, or the number that all forms of a rule share.
bool tb_message_is_muted(const struct tb_instance *instance, const char *id);

// Once the settings are read.
void tb_message_open_log(struct tb_instance *instance);
