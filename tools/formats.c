// SPDX-License-Identifier: Apache-2.0
// texelbridge formats.
#include "device.h"
#include "options.h"
#include "os.h"
#include "plan/vertex.h"
#include "util/print.h"
#include "util/text.h"

#define LINE_WIDTH 100
#define LEAST_NAME_WIDTH 42

static const char help[] =
    "Usage: texelbridge formats [OPTION...] [FILTER]\n"
    "\n"
    "Shows each format of a device as native, emulated or missing. FILTER is one of those three words, a\n"
    "family, or a part of a format's name.\n"
    "\n"
    "  --features              list every feature bit, and mark with + those that the layer adds\n"
    "  --json                  write JSON\n"
    "  --device NAME           a device's number, or a part of its name (default: 0)\n"
    "  --target FILE           show what a Vulkan Profiles or vulkaninfo --json file lists and the device lacks\n"
    "  --target-profile NAME   the profile to take from that file\n" EMULATION_OPTIONS_HELP "\n"
    "The exit status is 1 if the target needs what the device lacks even with the layer, and 2 on a failure.\n";

enum status {
    NATIVE,
    EMULATED,
    MISSING,
    STATUS_COUNT
};
static const char *const status_names[STATUS_COUNT] = {"native", "emulated", "missing"};
enum use {
    OPTIMAL,
    LINEAR,
    BUFFER,
    USE_COUNT
};
static const char *const use_names[USE_COUNT] = {"optimal", "linear", "buffer"};

struct features {
    VkFormatFeatureFlags2 uses[USE_COUNT];
};

struct row {
    const struct tb_format_info *info;
    const struct tb_format_info *substitute; // NULL unless its images are emulated
    enum status status;
    enum tb_family family;
    bool is_as_needed;
    bool is_vertex_emulated;
    struct features native;
    struct features reported;
    struct features lacking_native; // of what the target lists
    struct features lacking_reported;
};

struct table {
    const char *device;
    const struct tb_profile *target;
    size_t count;
    struct row rows[TB_FORMAT_COUNT];
};

static struct features features_of(const struct tb_format_features *features)
{
    return (struct features){{features->optimal, features->linear, features->buffer}};
}

static struct features without(struct features all, struct features some)
{
    for (size_t use = 0; use < USE_COUNT; use++)
        all.uses[use] &= ~some.uses[use];
    return all;
}

static VkFormatFeatureFlags2 any_of(struct features features)
{
    return features.uses[OPTIMAL] | features.uses[LINEAR] | features.uses[BUFFER];
}

static struct row make_row(struct tb_physical_device *physical_device, const struct tb_profile *target, size_t index)
{
    const struct tb_plan *plan = tb_plan_of(physical_device);
    const struct tb_format_plan *entry = &plan->formats[index];
    struct row row = {
        .info = &tb_format_infos[index],
        .substitute = entry->emulation != TB_EMULATION_NONE ? tb_format_info(entry->substitute->format) : NULL,
        .family = entry->family,
        .is_as_needed = entry->emulation == TB_EMULATION_AS_NEEDED,
        .is_vertex_emulated =
            tb_plan_emulates_vertex_format(plan, &physical_device->instance->settings, tb_format_infos[index].format),
        .native = features_of(&entry->native),
        .reported = features_of(&entry->reported),
    };
    row.status = row.substitute || row.is_vertex_emulated ? EMULATED : any_of(row.native) ? NATIVE : MISSING;
    if (target) {
        row.lacking_native = without(features_of(&target->listed[index]), row.native);
        row.lacking_reported = without(features_of(&target->listed[index]), row.reported);
    }
    return row;
}

static bool matches(const struct row *row, const char *filter)
{
    const struct tb_span word = tb_span_of(filter);
    for (enum status status = NATIVE; status < STATUS_COUNT; status++)
        if (tb_span_is(word, status_names[status]))
            return row->status == status;
    struct tb_vertex_format description;
    for (uint32_t family = 1; family <= TB_FAMILY_VERTEX; family <<= 1)
        if (tb_span_is(word, tb_family_name(family)))
            return family == TB_FAMILY_VERTEX ? tb_vertex_format_describe(row->info->format, &description)
                                              : row->family == family;
    return contains(row->info->name, short_format_name(filter));
}

static const char *feature_name(VkFormatFeatureFlags2 bit)
{
    const char *name = tb_format_feature_name(bit);
    return name ? name : text_of("0x%llx", (unsigned long long)bit);
}

static void print_features(const char *heading, struct features features, struct features marked)
{
    for (size_t use = 0; use < USE_COUNT; use++) {
        if (!features.uses[use])
            continue;
        int column = printf("    %s%s:", heading, use_names[use]);
        for (VkFormatFeatureFlags2 bit = 1; bit; bit <<= 1) {
            if (!(features.uses[use] & bit))
                continue;
            if (column + strlen(feature_name(bit)) >= LINE_WIDTH)
                column = printf("\n       ");
            column += printf(" %s%s", marked.uses[use] & bit ? "+" : "", feature_name(bit));
        }
        putchar('\n');
    }
}

static const char *abridge(struct features features)
{
    static const struct {
        char letter;
        VkFormatFeatureFlags2 bits;
    } letters[] = {
        {'s', VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT},
        {'f', VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT},
        {'a', VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT | VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT},
        {'b', VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT},
        {'w', VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT},
        {'t', VK_FORMAT_FEATURE_2_UNIFORM_TEXEL_BUFFER_BIT},
        {'v', VK_FORMAT_FEATURE_2_VERTEX_BUFFER_BIT},
    };
    char *text = allocate(TB_COUNT_OF(letters) + 1);
    for (size_t i = 0; i < TB_COUNT_OF(letters); i++)
        text[i] = (char)((features.uses[OPTIMAL] | features.uses[BUFFER]) & letters[i].bits ? letters[i].letter : '-');
    return text;
}

static const char *describe_emulation(const struct row *row)
{
    struct tb_string text = TB_STRING(256);
    if (row->substitute)
        tb_string_add(&text, "  as %s%s, %.3g bits a texel from %.3g", row->substitute->name,
                      row->is_as_needed ? " where needed" : "", bits_per_texel(row->substitute),
                      bits_per_texel(row->info));
    if (row->is_vertex_emulated)
        tb_string_add(&text, row->substitute ? "; as a vertex attribute" : "  as a vertex attribute");
    return text_of("%s", text.text);
}

static void print_formats(const struct table *table, bool with_features)
{
    size_t counts[STATUS_COUNT] = {0};
    int name_width = LEAST_NAME_WIDTH;
    for (const struct row *row = table->rows; row < table->rows + table->count; row++)
        name_width = TB_MAX(name_width, (int)strlen(row->info->name));
    printf("%s\n\n", table->device);
    for (const struct row *row = table->rows; row < table->rows + table->count; row++) {
        printf("%-*s %-8s %s%s\n", name_width, row->info->name, status_names[row->status], abridge(row->reported),
               describe_emulation(row));
        if (with_features)
            print_features("", row->reported, without(row->reported, row->native));
        counts[row->status]++;
    }
    printf("\n%zu native, %zu emulated, %zu missing\n", counts[NATIVE], counts[EMULATED], counts[MISSING]);
    puts("s sampled, f linear filter, a attachment, b blending, w storage, t texel buffer, v vertex attribute");
}

static void print_gaps(const struct table *table)
{
    size_t count_without = 0;
    size_t count_with = 0;
    size_t count_linear = 0;
    printf("What %s needs and %s lacks\n\n", table->target->name, table->device);
    for (const struct row *row = table->rows; row < table->rows + table->count; row++) {
        printf("%s%s\n", row->info->name, describe_emulation(row));
        print_features("the layer adds, ", without(row->lacking_native, row->lacking_reported), (struct features){0});
        print_features("lacking, ", row->lacking_reported, (struct features){0});
        count_without += any_of(row->lacking_native) != 0;
        const VkFormatFeatureFlags2 *lacking = row->lacking_reported.uses;
        count_with += any_of(row->lacking_reported) != 0;
        count_linear += lacking[LINEAR] && !lacking[OPTIMAL] && !lacking[BUFFER];
    }
    printf("%sFormats that fall short: %zu without the layer, %zu with it (%zu only in linear tiling)\n",
           table->count ? "\n" : "", count_without, count_with, count_linear);
}

static void add_features(yyjson_mut_doc *document, yyjson_mut_val *entry, const char *key, struct features features)
{
    yyjson_mut_val *object = yyjson_mut_obj_add_obj(document, entry, key);
    for (size_t use = 0; use < USE_COUNT; use++) {
        yyjson_mut_val *names = yyjson_mut_obj_add_arr(document, object, use_names[use]);
        for (VkFormatFeatureFlags2 bit = 1; bit; bit <<= 1)
            if (features.uses[use] & bit)
                yyjson_mut_arr_add_str(document, names, feature_name(bit));
    }
}

static void print_json(const struct table *table)
{
    yyjson_mut_doc *document = new_document("texelbridge-formats");
    yyjson_mut_obj_add_str(document, document->root, "device", table->device);
    if (table->target)
        yyjson_mut_obj_add_str(document, document->root, "target", table->target->name);
    yyjson_mut_val *entries = yyjson_mut_obj_add_arr(document, document->root, "formats");
    for (const struct row *row = table->rows; row < table->rows + table->count; row++) {
        yyjson_mut_val *entry = yyjson_mut_arr_add_obj(document, entries);
        yyjson_mut_obj_add_str(document, entry, "format", text_of("VK_FORMAT_%s", row->info->name));
        yyjson_mut_obj_add_str(document, entry, "status", status_names[row->status]);
        if (row->substitute) {
            yyjson_mut_obj_add_str(document, entry, "family", tb_family_name(row->family));
            yyjson_mut_obj_add_str(document, entry, "substitute", text_of("VK_FORMAT_%s", row->substitute->name));
            yyjson_mut_obj_add_bool(document, entry, "only_where_needed", row->is_as_needed);
            yyjson_mut_obj_add_real(document, entry, "bits_per_texel", bits_per_texel(row->info));
            yyjson_mut_obj_add_real(document, entry, "substitute_bits_per_texel", bits_per_texel(row->substitute));
        }
        yyjson_mut_obj_add_bool(document, entry, "vertex_emulated", row->is_vertex_emulated);
        add_features(document, entry, "native_features", row->native);
        add_features(document, entry, "features", row->reported);
        if (table->target) {
            add_features(document, entry, "lacking_without_layer", row->lacking_native);
            add_features(document, entry, "lacking_with_layer", row->lacking_reported);
        }
    }
    write_document(stdout, document);
}

int formats_main(char **arguments)
{
    bool as_json = false;
    bool with_features = false;
    const char *choice = NULL;
    const struct option options[] = {
        {"json", .is_given = &as_json}, {"features", .is_given = &with_features}, {"device", &choice}, {NULL}};
    arguments = read_options(arguments, options, help);
    const char *filter = arguments[0];
    if (filter && read_options(arguments + 1, options, help)[0])
        die("formats takes one filter: see texelbridge formats --help");

    const struct tb_settings *settings = read_settings(true);
    struct table *table = allocate(sizeof *table);
    table->target = read_target(settings);
    struct tb_physical_device *physical_device = open_device(settings, choice);
    table->device = printable(physical_device->driver.properties.deviceName);
    bool has_match = false;
    bool falls_short = false;
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++) {
        const struct row row = make_row(physical_device, table->target, i);
        if (filter && !matches(&row, filter))
            continue;
        has_match = true;
        falls_short |= any_of(row.lacking_reported) != 0;
        if (!table->target || any_of(row.lacking_native) || any_of(row.lacking_reported))
            table->rows[table->count++] = row;
    }
    close_device(physical_device);

    if (!has_match)
        say("no format matches \"%s\"", filter);
    if (as_json)
        print_json(table);
    else if (table->target)
        print_gaps(table);
    else if (has_match)
        print_formats(table, with_features);
    return falls_short ? STATUS_FINDINGS : STATUS_OK;
}
