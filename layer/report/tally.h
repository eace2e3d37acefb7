// SPDX-License-Identifier: Apache-2.0
// The findings of one instance, and how often each was made.
#pragma once

#include "report/report.h"
#include "util/list.h"
#include "util/map.h"

struct tb_tally {
    struct tb_reporter *reporter;
    uint32_t process_id;
    struct tb_mutex mutex;
    struct tb_map by_key;
    struct tb_list findings;
    uint64_t repeat_count;
    struct tb_list link; // among those that are written out at exit
};

// Findings of one kind on objects of different names are told apart, up to a number of names.
struct tb_tally_key {
    uint64_t kind;
    const char *name; // may be empty
};

enum tb_tally_outcome {
    TB_TALLY_NEW,
    TB_TALLY_REPEAT,
    TB_TALLY_MUTED,
};

void tb_tally_init(struct tb_tally *tally, struct tb_reporter *reporter);
void tb_tally_finish(struct tb_tally *tally);

// Counts the finding if it is known. For a new one, the caller words it and calls tb_tally_add.
enum tb_tally_outcome tb_tally_count(struct tb_tally *tally, struct tb_tally_key key);

// Keeps a copy, and puts it in the report unless it is muted. It is a repeat after all if another thread was faster.
enum tb_tally_outcome tb_tally_add(struct tb_tally *tally, struct tb_tally_key key, const struct tb_finding *finding,
                                   bool is_muted);
