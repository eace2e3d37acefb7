#include "core/print.h"

#include <stdio.h>
#include <string.h>

// The number of bytes of the character at `text`, or 0 if there is no valid one.
static size_t decode_character(const char *text, size_t length, uint32_t *character)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t first = (uint8_t)text[0];
    const size_t size = first < 0x80 ? 1 : first < 0xc0 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
    if (!size || size > length || first >= 0xf8)
        return 0;
    uint32_t value = size == 1 ? first : first & (0x7fu >> size);
    for (size_t i = 1; i < size; i++) {
        if (((uint8_t)text[i] & 0xc0) != 0x80)
            return 0;
        value = value << 6 | ((uint8_t)text[i] & 0x3f);
    }
    *character = value;
    return value < lowest[size] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff) ? 0 : size;
}

static void drop_half_character(struct tb_string *string)
{
    size_t start = string->length;
    while (start > 0 && ((uint8_t)string->text[--start] & 0xc0) == 0x80)
        continue;
    uint32_t character;
    if (start < string->length && !decode_character(string->text + start, string->length - start, &character))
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
    for (size_t at = 0; at < length && string->length + 1 < string->capacity;) {
        uint32_t character;
        const size_t size = decode_character(text + at, length - at, &character);
        if (size && is_printable(character) && !(size == 1 && strchr(also, text[at])))
            tb_string_add(string, "%.*s", (int)size, text + at);
        else if (size > 1)
            tb_string_add(string, "\\u%04x", (unsigned)character);
        else
            tb_string_add(string, "\\x%02x", (uint8_t)text[at]);
        at += TB_MAX(size, 1);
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
