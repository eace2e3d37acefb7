// SPDX-License-Identifier: Apache-2.0
// The outcome as SARIF 2.1.0.
#include <ctype.h>
#include <string.h>

#include "outcome.h"

// Brackets would start a link, and braces a placeholder.
static void add_message(yyjson_mut_doc *document, yyjson_mut_val *parent, const char *text)
{
    char *escaped = allocate(2 * strlen(text) + 1);
    for (char *end = escaped; *text; text++) {
        if (strchr("{}", *text))
            *end++ = *text;
        else if (strchr("[]\\", *text))
            *end++ = '\\';
        *end++ = *text;
    }
    yyjson_mut_obj_add_str(document, yyjson_mut_obj_add_obj(document, parent, "message"), "text", escaped);
}

static const char *uri_of(const char *path)
{
    char *uri = allocate(strlen(path) * strlen("%00") + 1);
    for (char *end = uri; *path; path++) {
        const unsigned char byte = *path;
        end += snprintf(end, sizeof "%00", isalnum(byte) || strchr("-._~/", byte) ? "%c" : "%%%02X", byte);
    }
    return uri;
}

// Services that show results insist on a file. The layer sees no source, so that is the program.
static void add_location(yyjson_mut_doc *document, yyjson_mut_val *result, const char *uri, const char *command)
{
    yyjson_mut_val *location = yyjson_mut_arr_add_obj(document, yyjson_mut_obj_add_arr(document, result, "locations"));
    yyjson_mut_val *physical_device = yyjson_mut_obj_add_obj(document, location, "physicalLocation");
    yyjson_mut_obj_add_str(document, yyjson_mut_obj_add_obj(document, physical_device, "artifactLocation"), "uri", uri);
    yyjson_mut_val *logical =
        yyjson_mut_arr_add_obj(document, yyjson_mut_obj_add_arr(document, location, "logicalLocations"));
    yyjson_mut_obj_add_str(document, logical, "name", command);
    yyjson_mut_obj_add_str(document, logical, "kind", "function");
}

static void add_result(yyjson_mut_doc *document, yyjson_mut_val *results, const struct finding *finding,
                       const char *uri)
{
    yyjson_mut_val *result = yyjson_mut_arr_add_obj(document, results);
    yyjson_mut_obj_add_str(document, result, "ruleId", finding->id);
    yyjson_mut_obj_add_str(document, result, "level", finding->is_error ? "error" : "warning");
    add_message(document, result, text_of("%s: %s", finding->command, finding->message));
    yyjson_mut_obj_add_uint(document, result, "occurrenceCount", TB_MAX(finding->count, 1));
    add_location(document, result, uri, finding->command);
    yyjson_mut_obj_add_str(document, yyjson_mut_obj_add_obj(document, result, "partialFingerprints"), "finding/v1",
                           text_of("%s %s", finding->kind, finding_title(finding)));
    yyjson_mut_val *properties = yyjson_mut_obj_add_obj(document, result, "properties");
    yyjson_mut_arr_add_str(document, yyjson_mut_obj_add_arr(document, properties, "tags"), finding->kind);
    yyjson_mut_val *suppressions = yyjson_mut_obj_add_arr(document, result, "suppressions");
    if (finding->is_accepted)
        yyjson_mut_obj_add_str(document, yyjson_mut_arr_add_obj(document, suppressions), "kind", "external");
}

static void add_tool(yyjson_mut_doc *document, yyjson_mut_val *run, const struct findings *findings)
{
    yyjson_mut_val *driver = yyjson_mut_obj_add_obj(document, yyjson_mut_obj_add_obj(document, run, "tool"), "driver");
    yyjson_mut_obj_add_str(document, driver, "name", "texelbridge");
    yyjson_mut_obj_add_str(document, driver, "version", TB_VERSION);
    yyjson_mut_val *rules = yyjson_mut_obj_add_arr(document, driver, "rules");
    for (size_t i = 0; i < findings->count; i++) {
        size_t first = 0;
        while (strcmp(findings->items[first].id, findings->items[i].id) != 0)
            first++;
        if (first == i)
            yyjson_mut_obj_add_str(document, yyjson_mut_arr_add_obj(document, rules), "id", findings->items[i].id);
    }
}

static void add_invocation(yyjson_mut_doc *document, yyjson_mut_val *run, const char *trouble)
{
    yyjson_mut_val *invocation = yyjson_mut_arr_add_obj(document, yyjson_mut_obj_add_arr(document, run, "invocations"));
    yyjson_mut_obj_add_bool(document, invocation, "executionSuccessful", !trouble);
    if (!trouble)
        return;
    yyjson_mut_val *notification =
        yyjson_mut_arr_add_obj(document, yyjson_mut_obj_add_arr(document, invocation, "toolExecutionNotifications"));
    yyjson_mut_obj_add_str(document, notification, "level", "error");
    add_message(document, notification, trouble);
}

void write_sarif(FILE *file, const struct outcome *outcome)
{
    yyjson_mut_doc *document = new_document(NULL);
    yyjson_mut_obj_add_str(document, document->root, "$schema", "https://json.schemastore.org/sarif-2.1.0.json");
    yyjson_mut_obj_add_str(document, document->root, "version", "2.1.0");
    yyjson_mut_val *run = yyjson_mut_arr_add_obj(document, yyjson_mut_obj_add_arr(document, document->root, "runs"));
    add_tool(document, run, &outcome->findings);
    add_invocation(document, run, describe_trouble(outcome));
    yyjson_mut_val *results = yyjson_mut_obj_add_arr(document, run, "results");
    const char *uri = uri_of(outcome->program);
    for (size_t i = 0; i < outcome->findings.count; i++)
        add_result(document, results, &outcome->findings.items[i], uri);
    write_document(file, document);
}
