// SPDX-License-Identifier: Apache-2.0
// Text that is built in a buffer of fixed size. What does not fit is dropped, but never half a character.
#pragma once

#include <stdarg.h>

#include "util/base.h"

struct tb_string {
    char *text; // always ends in a zero byte
    size_t length;
    size_t capacity;
};

static inline struct tb_string tb_string_in(char *buffer, size_t size_bytes)
{
    buffer[0] = '\0';
    return (struct tb_string){.text = buffer, .capacity = size_bytes};
}

// An empty string that lives to the end of the enclosing block.
#define TB_STRING(size_bytes) ((struct tb_string){.text = (char[size_bytes]){0}, .capacity = (size_bytes)})

TB_PRINTF(2)
void tb_string_add(struct tb_string *string, const char *format, ...);
void tb_string_add_list(struct tb_string *string, const char *format, va_list arguments);

// Adds someone else's text as valid UTF-8 on one line. Bytes that are not UTF-8, control characters, line separators
// and the controls of writing direction are spelled out, as \x1b or \u202e. So are the ASCII characters in `also`.
// The text ends in a zero byte, and no character that starts past `length` bytes is taken.
void tb_string_add_printable(struct tb_string *string, const char *text, size_t length, const char *also);

// Adds valid UTF-8 as a JSON string, with its quotes.
void tb_string_add_json(struct tb_string *string, const char *text);
