// SPDX-License-Identifier: Apache-2.0
// texelbridge run. All the processes of a run add to one report, which the layer keeps whole even through a crash.
#include <errno.h>
#include <stdlib.h>

#include "activation.h"
#include "options.h"
#include "outcome.h"
#include "report/report_file.h"
#include "util/os.h"

static const char help[] =
    "Usage: texelbridge run [OPTION...] [--] PROGRAM [ARGUMENT...]\n"
    "\n"
    "Runs a program and its children with the layer, then sums up the findings and the emulated formats.\n"
    "\n"
    "  --json FILE             write the report as JSON; for any of these three, - is standard output\n"
    "  --sarif FILE            write the findings as SARIF 2.1.0\n"
    "  --junit FILE            write the findings as JUnit XML\n"
    "  --baseline FILE         accept the findings that FILE lists\n"
    "  --write-baseline FILE   accept this run's findings, and list them in FILE\n"
    "\n"
    "The layer's settings:\n"
    "  --target FILE           also check each use against a Vulkan Profiles or vulkaninfo --json file\n"
    "  --target-profile NAME   the profile to take from that file\n" EMULATION_OPTIONS_HELP
    "  --validate BOOL         true (default) or false\n"
    "  --on-error ACTION       log (default), fail or abort\n"
    "  --mute IDS              VUIDs that are not to be reported\n"
    "  --log-file FILE         where the layer's messages go\n"
    "  --unknown-extensions WHAT\n"
    "                          hide (default) or keep the device extensions that the layer does not know\n"
    "  --pipeline-cache BOOL   true (default) or false: keep compiled decoders between runs\n"
    "\n"
    "The exit status is the program's unless that is 0. Otherwise it is 1 if there are findings, 2 if this\n"
    "command failed or the report could not be written, and 3 if the layer was never loaded.\n";

struct output {
    void (*write)(FILE *file, const struct outcome *outcome);
    const char *path;
    FILE *file;
};

static const char *report_path;
static const char *seal_path;

static void remove_report(void)
{
    remove(report_path);
    remove(seal_path);
}

static void start_report(void)
{
    report_path = os_temporary_file();
    seal_path = text_of("%s" TB_REPORT_SEAL_SUFFIX, report_path);
    atexit(remove_report);
    FILE *seal = os_create_new_file(seal_path);
    if (!seal)
        die("cannot make the temporary file %s: %s", seal_path, strerror(errno));
    fclose(seal);
    set_setting("report", report_path);
}

static void finish_report(struct outcome *outcome)
{
    read_report(outcome, report_path);
    if (tb_os_exists(seal_path))
        return;
    outcome->is_incomplete = outcome->was_loaded = true;
    yyjson_mut_obj_add_true(outcome->report, outcome->report->root, "incomplete");
}

static void refuse_overwriting(const char *output, const char *other)
{
    if (output && other && os_is_same_file(output, other))
        die("%s is named twice, and would be overwritten", output);
}

// Before the run, so that a bad path costs no time and no file of an earlier run is taken for this one's.
static void open_outputs(struct output *outputs, size_t count, const char *const *inputs, size_t input_count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < input_count; j++)
            refuse_overwriting(outputs[i].path, inputs[j]);
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < i; j++)
            refuse_overwriting(outputs[i].path, outputs[j].path);
        if (outputs[i].path)
            outputs[i].file = open_output(outputs[i].path);
    }
}

static void draft_baseline(struct outcome *outcome, const char *path)
{
    const struct findings baseline = findings_for_baseline(outcome);
    FILE *file = open_draft(path);
    write_baseline(file, &baseline);
    close_output(file, path);
    apply_baseline(outcome, &baseline);
}

int run_main(char **arguments)
{
    struct output outputs[] = {{write_report}, {write_sarif}, {write_junit}};
    const char *baseline_path = NULL;
    const char *new_baseline_path = NULL;
    const struct option options[] = {
        {"json", &outputs[0].path},
        {"sarif", &outputs[1].path},
        {"junit", &outputs[2].path},
        {"baseline", &baseline_path},
        {"write-baseline", &new_baseline_path},
        {NULL},
    };
    char **program = read_options(arguments, options, help);
    if (!program[0])
        die("run needs a program: see texelbridge run --help");

    const struct tb_settings *settings = read_settings(false);
    read_target(settings);
    const struct findings baseline = baseline_path ? read_baseline(baseline_path) : (struct findings){0};
    const char *const inputs[] = {baseline_path, new_baseline_path, settings->target, program[0]};
    refuse_overwriting(new_baseline_path, settings->target);
    refuse_overwriting(new_baseline_path, program[0]);
    enable_layer();
    open_outputs(outputs, TB_COUNT_OF(outputs), inputs, TB_COUNT_OF(inputs));

    start_report();
    struct outcome outcome = {.program = printable(program[0]), .ending = os_run(program)};
    if (outcome.ending.start_error)
        outcome.ending.status = outcome.ending.start_error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_START;
    finish_report(&outcome);

    if (baseline_path)
        apply_baseline(&outcome, &baseline);
    if (new_baseline_path && !describe_trouble(&outcome))
        draft_baseline(&outcome, new_baseline_path);
    print_summary(&outcome);
    if (new_baseline_path && describe_trouble(&outcome))
        say("%s was not written, as the run failed", new_baseline_path);
    for (size_t i = 0; i < TB_COUNT_OF(outputs); i++) {
        if (outputs[i].file) {
            outputs[i].write(outputs[i].file, &outcome);
            close_output(outputs[i].file, outputs[i].path);
        }
    }
    commit_draft();

    if (outcome.ending.status)
        return outcome.ending.status;
    if (outcome.is_incomplete)
        return STATUS_TROUBLE;
    return !outcome.was_loaded ? STATUS_NOT_LOADED : count_failures(&outcome) ? STATUS_FINDINGS : STATUS_OK;
}
