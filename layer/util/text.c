// SPDX-License-Identifier: Apache-2.0
#include "util/text.h"

#include <errno.h>
#include <stdio.h>

#include "util/alloc.h"
#include "util/os.h"

#define BYTE_ORDER_MARK 0xfeff
#define LAST_CHARACTER 0x10ffff
#define HIGH_SURROGATES 0xd800
#define LOW_SURROGATES 0xdc00
#define SURROGATE_COUNT 0x400

struct encoding {
    size_t unit_bytes;
    bool is_big_endian;
};

static uint32_t read_unit(const uint8_t *bytes, struct encoding encoding)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.unit_bytes; i++)
        unit = unit << 8 | bytes[encoding.is_big_endian ? i : encoding.unit_bytes - 1 - i];
    return unit;
}

// Settings and JSON begin with an ASCII character, whose zero bytes show the encoding where there is no mark.
static struct encoding detect_encoding(const uint8_t *bytes, size_t size_bytes)
{
    static const struct encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < TB_COUNT_OF(wide); i++) {
        const uint32_t first = size_bytes >= wide[i].unit_bytes ? read_unit(bytes, wide[i]) : 0;
        if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
            return wide[i];
    }
    return (struct encoding){1, false};
}

static bool is_character(uint32_t value)
{
    return value <= LAST_CHARACTER && value - HIGH_SURROGATES >= 2 * SURROGATE_COUNT;
}

static char *write_utf8(char *output, uint32_t character)
{
    static const uint8_t leads[] = {0x00, 0xc0, 0xe0, 0xf0};
    const int tail_bytes = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    *output++ = (char)(leads[tail_bytes] | character >> 6 * tail_bytes);
    for (int i = tail_bytes - 1; i >= 0; i--)
        *output++ = (char)(0x80 | (character >> 6 * i & 0x3f));
    return output;
}

// Returns the end of the output, or NULL at the first thing that is no character.
static char *convert_wide(const uint8_t *bytes, size_t size_bytes, struct encoding encoding, char *output)
{
    if (size_bytes % encoding.unit_bytes)
        return NULL;
    for (size_t at = 0; at < size_bytes; at += encoding.unit_bytes) {
        uint32_t character = read_unit(bytes + at, encoding);
        if (encoding.unit_bytes == 2 && character - HIGH_SURROGATES < SURROGATE_COUNT && at + 2 < size_bytes) {
            at += 2;
            const uint32_t low = read_unit(bytes + at, encoding) - LOW_SURROGATES;
            if (low < SURROGATE_COUNT)
                character = 0x10000 + (character - HIGH_SURROGATES) * SURROGATE_COUNT + low;
        }
        if (!is_character(character))
            return NULL;
        output = write_utf8(output, character);
    }
    return output;
}

static char *fail(char *text, int error, char cause[TB_TEXT_CAUSE_BYTES], const char *words)
{
    tb_free(text);
    snprintf(cause, TB_TEXT_CAUSE_BYTES, "%s", words);
    errno = error;
    return NULL;
}

char *tb_text_decode(const VkAllocationCallbacks *allocator, const void *bytes, size_t size_bytes, size_t *length,
                     char cause[TB_TEXT_CAUSE_BYTES])
{
    const struct encoding encoding = detect_encoding(bytes, size_bytes);
    // Two bytes of UTF-16 become at most three.
    char *text = tb_alloc(allocator, size_bytes + (encoding.unit_bytes == 2 ? size_bytes / 2 : 0) + 1);
    if (!text)
        return fail(NULL, ENOMEM, cause, "out of memory");

    struct tb_span span = {text, size_bytes};
    if (encoding.unit_bytes > 1) {
        const char *end = convert_wide(bytes, size_bytes, encoding, text);
        if (!end)
            return fail(text, EILSEQ, cause, "it begins as UTF-16 or UTF-32, but is damaged or cut off");
        span.length = (size_t)(end - text);
    } else if (size_bytes) {
        memcpy(text, bytes, size_bytes);
    }
    if (strlen(text) < span.length)
        return fail(text, EILSEQ, cause, "it is not text: it holds a zero byte");

    while (tb_span_skip(&span, "\xef\xbb\xbf")) {
    }
    *length = span.length;
    return memmove(text, span.start, span.length + 1);
}

char *tb_text_read_file(const VkAllocationCallbacks *allocator, const char *path, size_t limit_bytes, size_t *length,
                        char cause[TB_TEXT_CAUSE_BYTES])
{
    size_t size_bytes = 0;
    void *bytes = tb_os_read_file(allocator, path, limit_bytes, &size_bytes);
    char *text = bytes ? tb_text_decode(allocator, bytes, size_bytes, length, cause) : NULL;
    const int error = errno;
    if (!bytes && error == EFBIG)
        snprintf(cause, TB_TEXT_CAUSE_BYTES, "it is larger than the limit of %u KiB", (unsigned)(limit_bytes / 1024));
    else if (!bytes)
        snprintf(cause, TB_TEXT_CAUSE_BYTES, "%s", strerror(error));
    tb_free(bytes);
    errno = error;
    return text;
}

uint32_t tb_text_next_character(const char **text)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)(*text)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return TB_TEXT_INVALID;

    const int tail_bytes = 1 + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    uint32_t character = bytes[0] & 0x3fu >> tail_bytes;
    for (int i = 1; i <= tail_bytes; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return TB_TEXT_INVALID;
        character = character << 6 | (bytes[i] & 0x3f);
    }
    if (character < smallest[tail_bytes] || !is_character(character))
        return TB_TEXT_INVALID;
    *text += tail_bytes;
    return character;
}

static bool is_blank(uint32_t character)
{
    return character == ' ' || (character >= '\t' && character <= '\r') || character == 0xa0 || character == 0x200b ||
           character == 0x3000 || character == BYTE_ORDER_MARK;
}

struct tb_span tb_span_trim(struct tb_span span)
{
    const char *end = span.start + span.length;
    struct tb_span trimmed = {span.start, 0};
    for (const char *at = span.start; at < end;) {
        if (!is_blank(tb_text_next_character(&at)))
            trimmed.length = (size_t)(TB_MIN(at, end) - trimmed.start);
        else if (trimmed.length == 0)
            trimmed.start = TB_MIN(at, end);
    }
    return trimmed;
}

struct tb_span tb_span_split(struct tb_span *rest, const char *separators)
{
    struct tb_span first = {rest->start, 0};
    while (first.length < rest->length && !strchr(separators, first.start[first.length]))
        first.length++;
    const size_t taken = TB_MIN(first.length + 1, rest->length);
    *rest = (struct tb_span){rest->start + taken, rest->length - taken};
    return first;
}

static int lower(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool tb_span_skip(struct tb_span *span, const char *prefix)
{
    size_t length = 0;
    for (; prefix[length]; length++)
        if (length == span->length || lower(span->start[length]) != lower(prefix[length]))
            return false;
    *span = (struct tb_span){span->start + length, span->length - length};
    return true;
}

bool tb_span_is(struct tb_span span, const char *word)
{
    return tb_span_skip(&span, word) && span.length == 0;
}

bool tb_span_is_utf8(struct tb_span span)
{
    for (const char *at = span.start; at < span.start + span.length;)
        if (tb_text_next_character(&at) == TB_TEXT_INVALID)
            return false;
    return true;
}
