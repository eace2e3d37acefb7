// SPDX-License-Identifier: Apache-2.0
// Text as people save and type it. Nothing here depends on the application's locale.
#pragma once

#include <string.h>

#include "util/base.h"

#define TB_TEXT_CAUSE_BYTES 128
#define TB_TEXT_INVALID UINT32_MAX

// Turns UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, into UTF-8 without one, for tb_free. Bytes of a
// legacy code page pass unchanged. On failure returns NULL, sets errno, and words the cause so that it can follow
// "cannot read FILE: ".
char *tb_text_decode(const VkAllocationCallbacks *allocator, const void *bytes, size_t size_bytes, size_t *length,
                     char cause[TB_TEXT_CAUSE_BYTES]);

// The same for a file.
char *tb_text_read_file(const VkAllocationCallbacks *allocator, const char *path, size_t limit_bytes, size_t *length,
                        char cause[TB_TEXT_CAUSE_BYTES]);

// Steps over one character of a zero-terminated string and returns it; or over one byte that is not UTF-8, and returns
// TB_TEXT_INVALID.
uint32_t tb_text_next_character(const char **text);

// A piece of a zero-terminated string.
struct tb_span {
    const char *start;
    size_t length;
};

static inline struct tb_span tb_span_of(const char *text)
{
    return (struct tb_span){text, strlen(text)};
}

// Without blanks at either end, no-break spaces and stray byte-order marks among them.
struct tb_span tb_span_trim(struct tb_span span);

// Takes the text up to the first of the separators off `rest`, and that separator too.
struct tb_span tb_span_split(struct tb_span *rest, const char *separators);

// These two ignore the case of ASCII letters.
bool tb_span_is(struct tb_span span, const char *word);
bool tb_span_skip(struct tb_span *span, const char *prefix);

bool tb_span_is_utf8(struct tb_span span);
