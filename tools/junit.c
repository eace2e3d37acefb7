// SPDX-License-Identifier: Apache-2.0
// The outcome as JUnit XML: a test case for the program, and one for each finding.
#include "outcome.h"
#include "util/text.h"

static void write_escaped(FILE *file, const char *text)
{
    for (struct tb_span rest = tb_span_of(text); rest.length;) {
        const struct tb_span line = tb_span_split(&rest, "\n");
        for (const char *at = printable(text_of("%.*s", (int)line.length, line.start)); *at; at++) {
            if (strchr("&<>\"", *at))
                fprintf(file, "&#%d;", *at);
            else
                fputc(*at, file);
        }
        if (rest.length)
            fputs("&#10;", file);
    }
}

// `verdict` names an element, or is NULL for a pass.
static void write_case(FILE *file, const char *group, const char *name, const char *verdict, const char *text)
{
    fputs("    <testcase classname=\"texelbridge.", file);
    write_escaped(file, group);
    fputs("\" name=\"", file);
    write_escaped(file, name);
    if (!verdict) {
        fputs("\"/>\n", file);
        return;
    }
    fprintf(file, "\">\n      <%s", verdict);
    if (strcmp(verdict, "system-err") != 0) {
        fputs(" message=\"", file);
        write_escaped(file, text);
        fputc('"', file);
    }
    fputc('>', file);
    write_escaped(file, text);
    fprintf(file, "</%s>\n    </testcase>\n", verdict);
}

void write_junit(FILE *file, const struct outcome *outcome)
{
    const struct findings *findings = &outcome->findings;
    const char *trouble = describe_trouble(outcome);
    size_t accepted_count = 0;
    for (size_t i = 0; i < findings->count; i++)
        accepted_count += findings->items[i].is_accepted;

    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n", file);
    fprintf(file, "  <testsuite name=\"texelbridge\" tests=\"%zu\" failures=\"%zu\" errors=\"%d\" skipped=\"%zu\">\n",
            findings->count + 1, count_failures(outcome), trouble != NULL, accepted_count);
    write_case(file, "run", outcome->program, trouble ? "error" : NULL, trouble);
    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *finding = &findings->items[i];
        const char *title = finding_title(finding);
        const char *verdict = finding->is_accepted ? "skipped" : is_failure(finding) ? "failure" : "system-err";
        write_case(file, finding->kind, finding->object[0] ? text_of("%s, \"%s\"", title, finding->object) : title,
                   verdict, finding->message);
    }
    fputs("  </testsuite>\n</testsuites>\n", file);
}
