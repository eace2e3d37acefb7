// SPDX-License-Identifier: Apache-2.0
// What the layer tells the user on its own account.
#pragma once

#include "report/delivery.h"

// `id` starts with "texelbridge-". `command` is the Vulkan command that led to it. The text becomes one printable line,
// so it may quote paths and values as they are. Warnings and errors go to the report too.
TB_PRINTF(5)
void tb_message(struct tb_reporter *reporter, enum tb_severity severity, const char *id, const char *command,
                const char *format, ...);
