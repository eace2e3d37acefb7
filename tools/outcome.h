// SPDX-License-Identifier: Apache-2.0
// What came of a run, and the forms in which it is given out.
#pragma once

#include "os.h"

// An entry of the report. A string that it lacks is empty.
struct finding {
    const char *id;
    const char *kind;
    const char *command;
    const char *format;
    const char *object;
    const char *message;
    uint64_t count;
    bool is_error;
    bool is_accepted; // by the baseline
    yyjson_mut_val *entry;
};

struct findings {
    size_t count;
    struct finding *items;
};

struct outcome {
    const char *program; // printable
    struct ending ending;
    yyjson_mut_doc *report;
    bool was_loaded;
    bool is_incomplete; // the layer could not write all of the report
    struct findings findings;
    size_t stale_count; // entries of the baseline that match no finding
};

// report.c
void read_report(struct outcome *outcome, const char *path);
struct findings read_baseline(const char *path);
void apply_baseline(struct outcome *outcome, const struct findings *baseline);
struct findings findings_for_baseline(const struct outcome *outcome);
void write_baseline(FILE *file, const struct findings *baseline);
void write_report(FILE *file, const struct outcome *outcome);
const char *string_member(yyjson_mut_val *object, const char *key);

// Whether it makes the run fail. The layer's own warnings do not.
bool is_failure(const struct finding *finding);
size_t count_failures(const struct outcome *outcome);

// summary.c
void print_summary(const struct outcome *outcome);

// Such as "VUID-... in vkCreateImage, D24_UNORM_S8_UINT".
const char *finding_title(const struct finding *finding);

// What went wrong apart from findings, or NULL.
const char *describe_trouble(const struct outcome *outcome);

void write_sarif(FILE *file, const struct outcome *outcome);
void write_junit(FILE *file, const struct outcome *outcome);
