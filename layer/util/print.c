// SPDX-License-Identifier: Apache-2.0
#include "util/print.h"

#include <stdio.h>

#include "util/text.h"

static void drop_half_character(struct tb_string *string)
{
    string->text[string->length] = '\0';
    size_t start = string->length;
    while (start > 0 && ((uint8_t)string->text[--start] & 0xc0) == 0x80)
        continue;
    const char *last = string->text + start;
    if (*last && tb_text_next_character(&last) == TB_TEXT_INVALID)
        string->length = start;
    string->text[string->length] = '\0';
}

void tb_string_add_list(struct tb_string *string, const char *format, va_list arguments)
{
    const size_t room = string->capacity - string->length;
    const int wanted = vsnprintf(string->text + string->length, room, format, arguments);
    if (wanted >= 0 && (size_t)wanted < room) {
        string->length += (size_t)wanted;
        return;
    }
    string->length += wanted < 0 ? 0 : room - 1;
    drop_half_character(string);
    string->capacity = string->length + 1;
}

void tb_string_add(struct tb_string *string, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tb_string_add_list(string, format, arguments);
    va_end(arguments);
}

static bool is_printable(uint32_t character)
{
    static const uint32_t hidden[][2] = {{0, 0x1f},        {0x7f, 0x9f},     {0x61c, 0x61c},   {0x200e, 0x200f},
                                         {0x2028, 0x202e}, {0x2066, 0x2069}, {0xfeff, 0xfeff}, {0xfffe, 0xffff}};
    for (size_t i = 0; i < TB_COUNT_OF(hidden); i++)
        if (character >= hidden[i][0] && character <= hidden[i][1])
            return false;
    return true;
}

void tb_string_add_printable(struct tb_string *string, const char *text, size_t length, const char *also)
{
    for (const char *next = text; (size_t)(next - text) < length && *next && string->length + 1 < string->capacity;) {
        const char *start = next;
        const uint32_t character = tb_text_next_character(&next);
        const int size = (int)(next - start);
        if (character != TB_TEXT_INVALID && is_printable(character) && !strchr(also, *start))
            tb_string_add(string, "%.*s", size, start);
        else if (size > 1)
            tb_string_add(string, "\\u%04x", (unsigned)character);
        else
            tb_string_add(string, "\\x%02x", (uint8_t)*start);
    }
}

void tb_string_add_json(struct tb_string *string, const char *text)
{
    tb_string_add(string, "\"");
    while (*text) {
        int plain = 0;
        while ((uint8_t)text[plain] >= ' ' && text[plain] != '"' && text[plain] != '\\')
            plain++;
        if (plain)
            tb_string_add(string, "%.*s", plain, text);
        else if (*text == '"' || *text == '\\' || *text == '\n')
            tb_string_add(string, "\\%c", *text == '\n' ? 'n' : *text);
        else
            tb_string_add(string, "\\u%04x", (unsigned)*text);
        text += TB_MAX(plain, 1);
    }
    tb_string_add(string, "\"");
}
