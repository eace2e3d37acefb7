// SPDX-License-Identifier: Apache-2.0
// What the parts of the command share. It is a short-lived program: a failure of its own ends it.
#pragma once

#include <stdio.h>

#include <yyjson.h>

#include "vk/format.h"

enum exit_status {
    STATUS_OK = 0,
    STATUS_FINDINGS = 1,
    STATUS_TROUBLE = 2,
    STATUS_NOT_LOADED = 3,
    STATUS_CANNOT_START = 126,
    STATUS_NOT_FOUND = 127,
};

// These take the arguments after their own name, which end with NULL.
int run_main(char **arguments);
int formats_main(char **arguments);

// A line on standard error. It may hold anyone's text, as control characters are spelled out.
TB_PRINTF(1) void say(const char *format, ...);
TB_PRINTF(1) _Noreturn void die(const char *format, ...);

// These return memory that lasts until the command ends.
void *allocate(size_t size_bytes);
TB_PRINTF(1) char *text_of(const char *format, ...);
const char *printable(const char *text);

// Without VK_FORMAT_.
const char *short_format_name(const char *name);

static inline double bits_per_texel(const struct tb_format_info *info)
{
    return 8.0 * info->block_bytes / (info->block_width * info->block_height);
}

// Makes the folders above the file. "-" is standard output.
FILE *open_output(const char *path);
void close_output(FILE *file, const char *path);

// As open_output, but the file keeps what it holds unless commit_draft is reached. There is one draft at a time.
FILE *open_draft(const char *path);
void commit_draft(void);

// A document whose root is an object. With a `format`, it starts with that name and the version 1.
yyjson_mut_doc *new_document(const char *format);
void write_document(FILE *file, yyjson_mut_doc *document);
