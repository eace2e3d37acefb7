// SPDX-License-Identifier: Apache-2.0
// The report's file, which every instance of every process adds to. It is JSON with one entry on each line, so an entry
// is found by its text, and a count can change in place. Any other change replaces the file whole.
#pragma once

#include <stdatomic.h>

#include "util/base.h"

#define TB_REPORT_LINE_BYTES 8192
#define TB_REPORT_LIMIT_BYTES (64u << 20)

// Whoever waits for a report may make an empty file beside it, with this after its name. The layer removes that file
// when it loses an entry, which it can do even where it can write nothing.
#define TB_REPORT_SEAL_SUFFIX ".texelbridge-seal"

enum tb_report_section {
    TB_REPORT_APPLICATIONS,
    TB_REPORT_DEVICES,
    TB_REPORT_EMULATED_FORMATS,
    TB_REPORT_FINDINGS,
    TB_REPORT_SECTION_COUNT,
};

struct tb_report_counter {
    const char *name; // NULL if unused
    uint64_t increase;
};

struct tb_report_entry {
    enum tb_report_section section;
    const char *identity; // JSON members: entries in which these are equal are one
    struct tb_report_counter counters[2];
    const char *details; // further members, each after a comma, which the first writer decides
    atomic_uint *offset; // where the entry was last seen, or 0; may be NULL
};

enum tb_report_outcome {
    TB_REPORT_WRITTEN,
    TB_REPORT_DISPLACED, // written, and what the file held before was no report: it now has ".old" after its name
    TB_REPORT_FAILED,    // with errno set
};

enum tb_report_outcome tb_report_file_add(const char *path, const struct tb_report_entry *entry);

// Keeps errno.
void tb_report_file_break_seal(const char *path);
