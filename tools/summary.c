// SPDX-License-Identifier: Apache-2.0
// The outcome for a person, on standard error, so that the program keeps standard output to itself.
#include <inttypes.h>

#include "outcome.h"
#include "util/text.h"
#include "vk/format.h"

#define SHOWN_FINDING_LIMIT 20
#define INCOMPLETE_TEXT "the layer could not write all of its report, so findings may be missing"

static const char *counted(uint64_t count, const char *noun)
{
    return text_of("%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

static const char *size_text(uint64_t bytes)
{
    static const char *const units[] = {"KiB", "MiB", "GiB", "TiB"};
    double size = (double)bytes / 1024;
    size_t unit = 0;
    for (; size >= 1024 && unit + 1 < TB_COUNT_OF(units); unit++)
        size /= 1024;
    return text_of("%.1f %s", size, units[unit]);
}

static const struct tb_format_info *find_format(const char *name)
{
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++)
        if (strcmp(tb_format_infos[i].name, name) == 0)
            return &tb_format_infos[i];
    return NULL;
}

static void print_emulated_format(yyjson_mut_val *entry, uint64_t images, uint64_t bytes)
{
    const char *name = short_format_name(string_member(entry, "format"));
    const char *substitute_name = short_format_name(string_member(entry, "substitute"));
    const struct tb_format_info *format = find_format(name);
    const struct tb_format_info *substitute = find_format(substitute_name);
    fprintf(stderr, "  %-26s as %-20s %10s %11s", printable(name), printable(substitute_name), counted(images, "image"),
            size_text(bytes));
    if (format && substitute)
        fprintf(stderr, "  (%.3g bits a texel, from %.3g)", bits_per_texel(substitute), bits_per_texel(format));
    fputc('\n', stderr);
}

static void print_emulated_formats(yyjson_mut_val *entries)
{
    uint64_t all_images = 0;
    uint64_t all_bytes = 0;
    if (yyjson_mut_arr_size(entries))
        say("emulated formats");
    yyjson_mut_arr_iter iterator = yyjson_mut_arr_iter_with(entries);
    for (yyjson_mut_val *entry; (entry = yyjson_mut_arr_iter_next(&iterator));) {
        const uint64_t images = yyjson_mut_get_uint(yyjson_mut_obj_get(entry, "images"));
        const uint64_t bytes = yyjson_mut_get_uint(yyjson_mut_obj_get(entry, "bytes"));
        print_emulated_format(entry, images, bytes);
        all_images += images;
        all_bytes += bytes;
    }
    if (all_images)
        say("%s in %s", counted(all_images, "emulated image"), size_text(all_bytes));
    else
        say("no emulated images");
}

const char *finding_title(const struct finding *finding)
{
    return text_of("%s in %s%s%s", finding->id, finding->command, finding->format[0] ? ", " : "",
                   short_format_name(finding->format));
}

static void print_finding(const struct finding *finding)
{
    const char *label = strcmp(finding->kind, "portability") == 0 ? "portability"
                        : finding->is_error                       ? "error"
                                                                  : "warning";
    fprintf(stderr, "  %s %s (%s)\n", label, printable(finding_title(finding)), counted(finding->count, "time"));
    for (struct tb_span rest = tb_span_of(finding->message); rest.length;) {
        const struct tb_span line = tb_span_trim(tb_span_split(&rest, "\n"));
        fprintf(stderr, "    %s\n", printable(text_of("%.*s", (int)line.length, line.start)));
    }
}

static void print_findings(const struct outcome *outcome)
{
    size_t new_count = 0;
    for (size_t i = 0; i < outcome->findings.count; i++) {
        if (outcome->findings.items[i].is_accepted)
            continue;
        if (new_count == 0)
            say("findings");
        if (new_count++ < SHOWN_FINDING_LIMIT)
            print_finding(&outcome->findings.items[i]);
    }
    if (new_count > SHOWN_FINDING_LIMIT)
        fprintf(stderr, "  and %zu more: --json, --sarif and --junit have them all\n", new_count - SHOWN_FINDING_LIMIT);

    // Counts would mislead.
    if (outcome->is_incomplete)
        return;
    const size_t failure_count = count_failures(outcome);
    const size_t accepted_count = outcome->findings.count - new_count;
    say("%s%s%s", failure_count ? counted(failure_count, "finding") : "no findings",
        accepted_count ? text_of(", apart from %zu in the baseline", accepted_count) : "",
        new_count > failure_count ? text_of("; %s", counted(new_count - failure_count, "warning")) : "");
    if (outcome->stale_count)
        say("%s of the baseline did not occur", counted(outcome->stale_count, "finding"));
}

const char *describe_trouble(const struct outcome *outcome)
{
    if (outcome->ending.start_error)
        return text_of("cannot run %s: %s", outcome->program, strerror(outcome->ending.start_error));
    if (outcome->ending.signal)
        return text_of("%s was ended by signal %d", outcome->program, outcome->ending.signal);
    if (outcome->ending.status)
        return text_of("%s exited with status %d", outcome->program, outcome->ending.status);
    if (outcome->is_incomplete)
        return INCOMPLETE_TEXT;
    return outcome->was_loaded ? NULL : "the layer was never loaded";
}

void print_summary(const struct outcome *outcome)
{
    if (outcome->was_loaded) {
        if (!outcome->is_incomplete)
            print_emulated_formats(yyjson_mut_obj_get(outcome->report->root, "emulated_formats"));
        print_findings(outcome);
    } else if (!outcome->ending.start_error) {
        say("the layer was never loaded, so nothing was checked");
        fputs(
            "  The program may have made no Vulkan instance, cleared its environment, run in a sandbox, or been built\n"
            "  for another architecture. VK_LOADER_DEBUG=layer shows what the loader did.\n",
            stderr);
    }
    if (outcome->is_incomplete) {
        say(INCOMPLETE_TEXT);
        fputs("  It is a temporary file. Check the space left for those, and the limit on a file's size.\n", stderr);
    }
    if (outcome->ending.status)
        say("%s", describe_trouble(outcome));
}
