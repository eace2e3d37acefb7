// SPDX-License-Identifier: Apache-2.0
#include "report/message.h"

#include <stdarg.h>
#include <string.h>

#include "report/report.h"
#include "util/print.h"

void tb_message(struct tb_reporter *reporter, enum tb_severity severity, const char *id, const char *command,
                const char *format, ...)
{
    if (tb_message_is_muted(reporter, id))
        return;
    char text[TB_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    if (severity != TB_SEVERITY_INFO)
        tb_report_message(reporter, severity, id, command, text);
    tb_message_deliver_text(reporter, severity, id, command, text);
}
