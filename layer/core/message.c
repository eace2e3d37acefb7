#include "core/message.h"

#include <stdarg.h>
#include <stdio.h>

void tb_message(struct tb_instance *instance, enum tb_severity severity, const char *id, const char *command,
                const char *format, ...)
{
    static const char *const severities[] = {"notice", "warning", "error"};
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    fprintf(stderr, "texelbridge: %s %s in %s\n  %s\n", severities[severity], id, command, text);
}
