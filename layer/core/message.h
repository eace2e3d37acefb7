// What the layer tells the user.
#pragma once

#include "core/instance.h"

enum tb_severity {
    TB_SEVERITY_INFO,
    TB_SEVERITY_WARNING,
    TB_SEVERITY_ERROR,
};

// A message of the layer's own. `id` starts with "texelbridge-". `command` is the Vulkan command that led to it.
TB_PRINTF(5)
void tb_message(struct tb_instance *instance, enum tb_severity severity, const char *id, const char *command,
                const char *format, ...);
