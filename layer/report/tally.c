// SPDX-License-Identifier: Apache-2.0
#include "report/tally.h"

#include <inttypes.h>
#include <string.h>

#include "report/message.h"
#include "util/alloc.h"

// Applications that number their objects would otherwise be told the same thing without end.
#define MAX_NAMES 32

// Past this count, the report is brought up to date for each hundredth more, and at the end.
#define EXACT_COUNT 1000

struct record {
    struct tb_finding finding;
    struct tb_list link;
    bool is_muted;
    uint64_t count;
    uint64_t unreported_count;
    char strings[];
};

// The findings that differ only in their object's name.
struct kind {
    uint32_t name_count;
    struct record *unnamed;
    struct record *named[MAX_NAMES];
};

static struct tb_mutex all_mutex = TB_MUTEX_INIT;
static struct tb_list all_tallies = {&all_tallies, &all_tallies};
static atomic_uint listed_process_id;

static uint64_t map_key(struct tb_tally_key key)
{
    return key.kind | UINT64_C(1) << 63;
}

// NULL if the finding is new. Names past the limit count as no name.
static struct record *find_record(struct tb_tally *tally, struct tb_tally_key key)
{
    const struct kind *kind = tb_map_get(&tally->by_key, map_key(key));
    if (!kind || !key.name[0])
        return kind ? kind->unnamed : NULL;
    for (uint32_t i = 0; i < kind->name_count; i++)
        if (kind->named[i]->is_muted || strcmp(kind->named[i]->finding.object, key.name) == 0)
            return kind->named[i];
    return kind->name_count == MAX_NAMES ? kind->unnamed : NULL;
}

static const char *append_string(char **end, const char *text)
{
    char *copy = *end;
    *end += strlen(text) + 1;
    return memcpy(copy, text, strlen(text) + 1);
}

// NULL if there is no memory for it.
static struct record *add_record(struct tb_tally *tally, struct tb_tally_key key, const struct tb_finding *finding,
                                 bool is_muted)
{
    const VkAllocationCallbacks *allocator = tally->reporter->allocator;
    struct kind *kind = tb_map_get(&tally->by_key, map_key(key));
    if (!kind) {
        kind = tb_alloc(allocator, sizeof *kind);
        if (!kind || tb_map_put(&tally->by_key, map_key(key), kind, tb_free) != VK_SUCCESS)
            return NULL;
    }
    struct record *record =
        tb_alloc(allocator, sizeof *record + strlen(finding->id) + strlen(finding->message) + strlen(key.name) + 3);
    if (!record)
        return NULL;

    const bool is_named = key.name[0] && kind->name_count < MAX_NAMES;
    char *end = record->strings;
    record->finding = *finding;
    record->finding.id = append_string(&end, finding->id);
    record->finding.message = append_string(&end, finding->message);
    record->finding.object = is_named ? append_string(&end, key.name) : NULL;
    record->is_muted = is_muted;
    *(is_named ? &kind->named[kind->name_count++] : &kind->unnamed) = record;
    tb_list_append(&tally->findings, &record->link);
    return record;
}

// Takes the mutex locked, and unlocks it before the report is written, which may lead to a message.
static enum tb_tally_outcome count_and_unlock(struct tb_tally *tally, struct record *record)
{
    const bool is_repeat = record->count++ > 0;
    uint64_t due_count = 0;
    if (!record->is_muted) {
        tally->repeat_count += is_repeat;
        if (++record->unreported_count >= record->count / 100 || record->count <= EXACT_COUNT)
            due_count = record->unreported_count;
        record->unreported_count -= due_count;
    }
    tb_mutex_unlock(&tally->mutex);
    if (due_count)
        tb_report_finding(tally->reporter, &record->finding, due_count);
    return record->is_muted ? TB_TALLY_MUTED : is_repeat ? TB_TALLY_REPEAT : TB_TALLY_NEW;
}

enum tb_tally_outcome tb_tally_count(struct tb_tally *tally, struct tb_tally_key key)
{
    tb_mutex_lock(&tally->mutex);
    struct record *record = find_record(tally, key);
    if (record)
        return count_and_unlock(tally, record);
    tb_mutex_unlock(&tally->mutex);
    return TB_TALLY_NEW;
}

enum tb_tally_outcome tb_tally_add(struct tb_tally *tally, struct tb_tally_key key, const struct tb_finding *finding,
                                   bool is_muted)
{
    tb_mutex_lock(&tally->mutex);
    struct record *record = find_record(tally, key);
    if (!record)
        record = add_record(tally, key, finding, is_muted);
    if (record)
        return count_and_unlock(tally, record);
    tb_mutex_unlock(&tally->mutex);

    if (is_muted)
        return TB_TALLY_MUTED;
    struct tb_finding copy = *finding;
    tb_report_finding(tally->reporter, &copy, 1);
    return TB_TALLY_NEW;
}

// What is unreported was in the report before, so this leads to no message.
static void report_the_rest(struct tb_tally *tally)
{
    tb_mutex_lock(&tally->mutex);
    tb_list_for_each(link, &tally->findings) {
        struct record *record = tb_list_item(link, struct record, link);
        if (record->unreported_count && record->finding.report_offset)
            tb_report_finding(tally->reporter, &record->finding, record->unreported_count);
        record->unreported_count = 0;
    }
    tb_mutex_unlock(&tally->mutex);
}

// For instances that are never destroyed. A forked child has copies of its parent's counts and locks: it leaves them.
__attribute__((destructor)) static void report_at_exit(void)
{
    if (listed_process_id != tb_os_process_id())
        return;
    tb_mutex_lock(&all_mutex);
    tb_list_for_each(link, &all_tallies) {
        struct tb_tally *tally = tb_list_item(link, struct tb_tally, link);
        if (tally->process_id == tb_os_process_id())
            report_the_rest(tally);
    }
    tb_mutex_unlock(&all_mutex);
}

void tb_tally_init(struct tb_tally *tally, struct tb_reporter *reporter)
{
    *tally = (struct tb_tally){.reporter = reporter, .process_id = tb_os_process_id()};
    tb_mutex_init(&tally->mutex);
    tb_map_init(&tally->by_key, reporter->allocator);
    tb_list_init(&tally->findings);
    tb_list_init(&tally->link);
    if (!reporter->report)
        return;
    tb_mutex_lock(&all_mutex);
    listed_process_id = tally->process_id;
    tb_list_append(&all_tallies, &tally->link);
    tb_mutex_unlock(&all_mutex);
}

void tb_tally_finish(struct tb_tally *tally)
{
    tb_mutex_lock(&all_mutex);
    tb_list_remove(&tally->link);
    tb_mutex_unlock(&all_mutex);
    if (tally->process_id == tb_os_process_id())
        report_the_rest(tally);
    if (tally->repeat_count)
        tb_message(tally->reporter, TB_SEVERITY_INFO, "texelbridge-repeats", "vkDestroyInstance",
                   "Repeats of earlier findings that were not shown: %" PRIu64 ". The setting report counts each.",
                   tally->repeat_count);
    tb_list_for_each(link, &tally->findings)
        tb_free(tb_list_item(link, struct record, link));
    tb_map_finish(&tally->by_key, tb_free);
}
