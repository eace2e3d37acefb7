// SPDX-License-Identifier: Apache-2.0
// Reports and baselines. A baseline is a list of findings too, with only the fields that identify them.
#include <stdlib.h>

#include "generated/validate/rules.h"
#include "outcome.h"
#include "util/alloc.h"
#include "util/text.h"

#define REPORT_FORMAT "texelbridge-report"
#define BASELINE_FORMAT "texelbridge-baseline"
#define FILE_LIMIT_BYTES ((size_t)64 << 20)

const char *string_member(yyjson_mut_val *object, const char *key)
{
    const char *text = yyjson_mut_get_str(yyjson_mut_obj_get(object, key));
    return text ? text : "";
}

// NULL if the file is empty.
static yyjson_mut_doc *read_document(const char *role, const char *path)
{
    char cause[TB_TEXT_CAUSE_BYTES];
    size_t length = 0;
    char *text = tb_text_read_file(NULL, path, FILE_LIMIT_BYTES, &length, cause);
    if (!text)
        die("cannot read the %s %s: %s", role, path, cause);
    yyjson_read_err error;
    yyjson_doc *parsed = yyjson_read_opts(text, length, YYJSON_READ_NOFLAG, NULL, &error);
    unsigned line = 1;
    for (size_t i = 0; !parsed && i < error.pos; i++)
        line += text[i] == '\n';
    tb_free(text);
    if (!parsed && length == 0)
        return NULL;
    if (!parsed)
        die("the %s %s is not JSON: line %u: %s", role, path, line, error.msg);

    yyjson_mut_doc *document = new_document(NULL);
    yyjson_mut_doc_set_root(document, yyjson_val_mut_copy(document, yyjson_doc_get_root(parsed)));
    yyjson_doc_free(parsed);
    return document;
}

static struct findings read_findings(yyjson_mut_doc *document, const char *role, const char *path)
{
    yyjson_mut_val *root = yyjson_mut_doc_get_root(document);
    const char *format = string_member(root, "format");
    yyjson_mut_val *entries = yyjson_mut_obj_get(root, "findings");
    if (strcmp(format, REPORT_FORMAT) != 0 && strcmp(format, BASELINE_FORMAT) != 0)
        die("%s is not a %s of texelbridge", path, role);
    if (yyjson_mut_get_num(yyjson_mut_obj_get(root, "format_version")) != 1)
        die("the %s %s is not in format version 1, the only one that texelbridge " TB_VERSION " reads", role, path);
    if (!yyjson_mut_is_arr(entries))
        die("the %s %s has no list of findings", role, path);

    struct findings findings = {0, allocate(yyjson_mut_arr_size(entries) * sizeof *findings.items)};
    yyjson_mut_arr_iter iterator = yyjson_mut_arr_iter_with(entries);
    for (yyjson_mut_val *entry; (entry = yyjson_mut_arr_iter_next(&iterator));) {
        struct finding *finding = &findings.items[findings.count++];
        *finding = (struct finding){
            .id = string_member(entry, "id"),
            .kind = string_member(entry, "kind"),
            .command = string_member(entry, "command"),
            .format = string_member(entry, "format"),
            .object = string_member(entry, "object"),
            .message = string_member(entry, "message"),
            .count = yyjson_mut_get_uint(yyjson_mut_obj_get(entry, "count")),
            .is_error = strcmp(string_member(entry, "severity"), "error") == 0,
            .entry = entry,
        };
        if (!finding->id[0] || !finding->kind[0] || !finding->command[0])
            die("finding %u of the %s %s lacks its id, kind or command", (unsigned)findings.count, role, path);
    }
    return findings;
}

void read_report(struct outcome *outcome, const char *path)
{
    static const char *const lists[] = {"applications", "devices", "emulated_formats", "findings"};
    outcome->report = read_document("report", path);
    outcome->was_loaded = outcome->report != NULL;
    if (!outcome->was_loaded) {
        outcome->report = new_document(REPORT_FORMAT);
        for (size_t i = 0; i < TB_COUNT_OF(lists); i++)
            yyjson_mut_obj_add_arr(outcome->report, outcome->report->root, lists[i]);
    }
    outcome->findings = read_findings(outcome->report, "report", path);
}

// Objects' names and counts are left out, as they change from run to run.
static int compare_identities(const void *left, const void *right)
{
    const struct finding *a = left;
    const struct finding *b = right;
    const int orders[] = {strcmp(a->id, b->id), strcmp(a->command, b->command), strcmp(a->format, b->format),
                          strcmp(a->kind, b->kind)};
    for (size_t i = 0; i < TB_COUNT_OF(orders); i++)
        if (orders[i])
            return orders[i];
    return 0;
}

static bool is_layers_own(const struct finding *finding)
{
    return strcmp(finding->kind, "layer") == 0;
}

// Sorted and without repeats. A failure of the layer's own cannot be accepted, as checks may not have run.
static struct findings baseline_of(const struct findings *findings)
{
    struct findings baseline = {0, allocate(findings->count * sizeof *baseline.items)};
    memcpy(baseline.items, findings->items, findings->count * sizeof *baseline.items);
    qsort(baseline.items, findings->count, sizeof *baseline.items, compare_identities);
    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *finding = &baseline.items[i];
        if (!is_layers_own(finding) &&
            (baseline.count == 0 || compare_identities(&baseline.items[baseline.count - 1], finding) != 0))
            baseline.items[baseline.count++] = *finding;
    }
    return baseline;
}

struct findings read_baseline(const char *path)
{
    const struct findings findings = read_findings(read_document("baseline", path), "baseline", path);
    return baseline_of(&findings);
}

struct findings findings_for_baseline(const struct outcome *outcome)
{
    return baseline_of(&outcome->findings);
}

// Whether the baseline has the finding under this ID.
static bool accept_as(struct outcome *outcome, const struct findings *baseline, struct finding finding, const char *id)
{
    finding.id = id;
    struct finding *match = bsearch(&finding, baseline->items, baseline->count, sizeof *match, compare_identities);
    if (!match)
        return false;
    outcome->stale_count -= !match->is_accepted;
    match->is_accepted = true;
    return true;
}

// NULL unless the ID is the rule's, and the rule had another.
static const char *former_id(const struct tb_rule_info *rule, const char *id)
{
    const char *hyphen = strncmp(id, "VUID-", 5) == 0 ? strchr(id + 5, '-') : NULL;
    if (!rule->former_suffix || !hyphen || strcmp(hyphen + 1, rule->suffix) != 0)
        return NULL;
    return text_of("%.*s-%s", (int)(hyphen - id), id, rule->former_suffix);
}

void apply_baseline(struct outcome *outcome, const struct findings *baseline)
{
    outcome->stale_count = baseline->count;
    for (size_t i = 0; i < outcome->findings.count; i++) {
        struct finding *finding = &outcome->findings.items[i];
        finding->is_accepted |= accept_as(outcome, baseline, *finding, finding->id);
        // Vulkan has merged several rules into one, so a finding may stand for several entries.
        for (size_t rule = 0; rule < TB_RULE_COUNT; rule++) {
            const char *id = former_id(&tb_rules[rule], finding->id);
            finding->is_accepted |= id && accept_as(outcome, baseline, *finding, id);
        }
    }
}

void write_baseline(FILE *file, const struct findings *baseline)
{
    yyjson_mut_doc *document = new_document(BASELINE_FORMAT);
    yyjson_mut_val *entries = yyjson_mut_obj_add_arr(document, document->root, "findings");
    for (size_t i = 0; i < baseline->count; i++) {
        const struct finding *finding = &baseline->items[i];
        yyjson_mut_val *entry = yyjson_mut_arr_add_obj(document, entries);
        yyjson_mut_obj_add_str(document, entry, "id", finding->id);
        yyjson_mut_obj_add_str(document, entry, "kind", finding->kind);
        yyjson_mut_obj_add_str(document, entry, "command", finding->command);
        if (finding->format[0])
            yyjson_mut_obj_add_str(document, entry, "format", finding->format);
    }
    write_document(file, document);
}

void write_report(FILE *file, const struct outcome *outcome)
{
    yyjson_mut_doc *document = outcome->report;
    for (size_t i = 0; i < outcome->findings.count; i++) {
        const struct finding *finding = &outcome->findings.items[i];
        yyjson_mut_obj_add_bool(document, finding->entry, "accepted", finding->is_accepted);
    }
    yyjson_mut_val *run = yyjson_mut_obj_add_obj(document, document->root, "run");
    yyjson_mut_obj_add_str(document, run, "program", outcome->program);
    yyjson_mut_obj_add_int(document, run, "exit_status", outcome->ending.status);
    yyjson_mut_obj_add_bool(document, run, "layer_loaded", outcome->was_loaded);
    write_document(file, document);
}

bool is_failure(const struct finding *finding)
{
    return !finding->is_accepted && (finding->is_error || !is_layers_own(finding));
}

size_t count_failures(const struct outcome *outcome)
{
    size_t count = 0;
    for (size_t i = 0; i < outcome->findings.count; i++)
        count += is_failure(&outcome->findings.items[i]);
    return count;
}
