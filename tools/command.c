// SPDX-License-Identifier: Apache-2.0
#include "command.h"

#include <errno.h>
#include <stdlib.h>

#include "os.h"
#include "util/alloc.h"
#include "util/os.h"
#include "util/os_files.h"
#include "util/print.h"
#include "util/text.h"

#define SPELLED_OUT_BYTES 4 // the most that one byte grows to, as in \x1b

static union block {
    union block *previous;
    max_align_t alignment;
} * last_block;

void *allocate(size_t size_bytes)
{
    union block *block = calloc(1, sizeof *block + size_bytes);
    if (!block) {
        fputs("texelbridge: out of memory\n", stderr);
        exit(STATUS_TROUBLE);
    }
    block->previous = last_block;
    last_block = block;
    return block + 1;
}

static char *text_of_list(const char *format, va_list arguments)
{
    va_list copy;
    va_copy(copy, arguments);
    const size_t size_bytes = (size_t)vsnprintf(NULL, 0, format, copy) + 1;
    va_end(copy);
    char *text = allocate(size_bytes);
    vsnprintf(text, size_bytes, format, arguments);
    return text;
}

char *text_of(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = text_of_list(format, arguments);
    va_end(arguments);
    return text;
}

const char *printable(const char *text)
{
    const size_t size_bytes = strlen(text) * SPELLED_OUT_BYTES + 1;
    struct tb_string string = tb_string_in(allocate(size_bytes), size_bytes);
    tb_string_add_printable(&string, text, strlen(text), "");
    return string.text;
}

void say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "texelbridge: %s\n", printable(text_of_list(format, arguments)));
    va_end(arguments);
}

void die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say("%s", text_of_list(format, arguments));
    va_end(arguments);
    exit(STATUS_TROUBLE);
}

const char *short_format_name(const char *name)
{
    struct tb_span span = tb_span_of(name);
    tb_span_skip(&span, "VK_FORMAT_");
    return span.start;
}

FILE *open_output(const char *path)
{
    if (strcmp(path, "-") == 0)
        return stdout;
    FILE *file = os_create_file(path);
    if (!file && errno == ENOENT && tb_os_replace_file(path, "", 0))
        file = os_create_file(path);
    if (!file)
        die("cannot write %s: %s", path, strerror(errno));
    return file;
}

void close_output(FILE *file, const char *path)
{
    if (fflush(file) != 0 || ferror(file) || (file != stdout && fclose(file) != 0))
        die("cannot write %s: %s", file == stdout ? "to standard output" : path, strerror(errno));
}

static struct {
    const char *path; // NULL if there is none
    const char *destination;
} draft;

static void remove_draft(void)
{
    remove(draft.path);
}

// A stream, or a file in a read-only folder, can only be written in place.
FILE *open_draft(const char *path)
{
    char resolved[TB_PATH_BYTES];
    const bool exists = tb_os_exists(path);
    if (strcmp(path, "-") == 0 || (exists && !(os_can_replace(path) && tb_os_resolve_path(path, resolved))))
        return open_output(path);
    draft.destination = exists ? text_of("%s", resolved) : path;
    draft.path = text_of("%s.%u.tmp", draft.destination, (unsigned)tb_os_process_id());
    atexit(remove_draft);
    return open_output(draft.path);
}

void commit_draft(void)
{
    if (!draft.path || tb_os_rename_over(draft.path, draft.destination))
        return;
    // A file that is mounted by itself can only be written over.
    size_t size_bytes = 0;
    void *bytes = errno == EBUSY ? tb_os_read_file(NULL, draft.path, SIZE_MAX / 8, &size_bytes) : NULL;
    if (!bytes)
        die("cannot write %s: %s", draft.destination, strerror(errno));
    FILE *file = open_output(draft.destination);
    fwrite(bytes, 1, size_bytes, file);
    tb_free(bytes);
    close_output(file, draft.destination);
}

static void *allocate_for_json(void *context, size_t size_bytes)
{
    return allocate(size_bytes);
}

static void *reallocate_for_json(void *context, void *old, size_t old_bytes, size_t size_bytes)
{
    return memcpy(allocate(size_bytes), old, TB_MIN(old_bytes, size_bytes));
}

static void free_for_json(void *context, void *memory) {}

// With this, no call of the library fails for lack of memory.
static const yyjson_alc json_allocator = {allocate_for_json, reallocate_for_json, free_for_json, NULL};

yyjson_mut_doc *new_document(const char *format)
{
    yyjson_mut_doc *document = yyjson_mut_doc_new(&json_allocator);
    yyjson_mut_doc_set_root(document, yyjson_mut_obj(document));
    if (format) {
        yyjson_mut_obj_add_str(document, document->root, "format", format);
        yyjson_mut_obj_add_int(document, document->root, "format_version", 1);
    }
    return document;
}

void write_document(FILE *file, yyjson_mut_doc *document)
{
    yyjson_write_err error;
    const char *text = yyjson_mut_write_opts(document, YYJSON_WRITE_PRETTY_TWO_SPACES, &json_allocator, NULL, &error);
    if (!text)
        die("cannot write JSON: %s", error.msg);
    fprintf(file, "%s\n", text);
}
