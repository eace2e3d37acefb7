// SPDX-License-Identifier: Apache-2.0
#include "config/profile.h"

#include "config/profile_block.h"
#include "util/alloc.h"
#include "util/os_files.h"
#include "util/text.h"

// These also end a circle of profiles that require each other.
#define MAX_PROFILES 32
#define MAX_BLOCKS 256

// Profiles are edited by hand, and a device's name may come in any code page. None of this makes a format ambiguous.
#define TOLERATED                                                                                                      \
    (YYJSON_READ_ALLOW_COMMENTS | YYJSON_READ_ALLOW_TRAILING_COMMAS | YYJSON_READ_ALLOW_INF_AND_NAN |                  \
     YYJSON_READ_ALLOW_INVALID_UNICODE)

struct file {
    char *text;
    yyjson_doc *document;
    yyjson_val *profiles;
    yyjson_val *blocks;
};

struct reader {
    const VkAllocationCallbacks *allocator;
    const char *path;
    struct tb_string cause;
    uint32_t profile_count;
    uint32_t block_count;
    bool has_formats;
    char device_name[256];
    struct tb_caps caps;
    struct tb_caps common; // of a list of alternatives
    struct tb_caps alternative;
};

TB_PRINTF(2)
static bool fail(struct reader *reader, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tb_string_add_list(&reader->cause, format, arguments);
    va_end(arguments);
    return false;
}

static bool fail_to_parse(struct reader *reader, const char *text, size_t length, const yyjson_read_err *error)
{
    if (error->code == YYJSON_READ_ERROR_MEMORY_ALLOCATION)
        return fail(reader, "there is not enough memory to read it");
    const char first = text[strspn(text, " \t\r\n")];
    if (!first)
        return fail(reader, "it is empty");
    if (first != '{' && first != '/')
        return fail(reader, "it is not a JSON object. `vulkaninfo --json -o FILE` writes a file that will do");
    size_t line = 1;
    for (size_t i = 0; i < TB_MIN(error->pos, length); i++)
        line += text[i] == '\n';
    if (error->code == YYJSON_READ_ERROR_UNEXPECTED_END)
        return fail(reader, "it is cut off at line %zu", line);
    return fail(reader, "it is not valid JSON at line %zu: %s", line, error->msg);
}

// The file is for close_file even after a failure.
static bool open_file(struct reader *reader, const char *path, struct file *file)
{
    char cause[TB_TEXT_CAUSE_BYTES];
    size_t length = 0;
    *file = (struct file){.text = tb_text_read_file(reader->allocator, path, TB_PROFILE_LIMIT_BYTES, &length, cause)};
    if (!file->text)
        return fail(reader, "%s", cause);
    yyjson_read_err error;
    file->document = yyjson_read_opts(file->text, length, TOLERATED, NULL, &error);
    if (!file->document)
        return fail_to_parse(reader, file->text, length, &error);

    yyjson_val *root = yyjson_doc_get_root(file->document);
    file->profiles = yyjson_obj_get(root, "profiles");
    file->blocks = yyjson_obj_get(root, "capabilities");
    if (yyjson_obj_get(root, "ArrayOfVkFormatProperties"))
        return fail(reader, "it is in the format of vulkaninfo before 1.3, which is not read. Use a later vulkaninfo");
    if (!yyjson_obj_size(file->profiles) || !yyjson_is_obj(file->blocks))
        return fail(reader, "it is no Vulkan Profiles file, which has \"capabilities\" and \"profiles\"");
    return true;
}

static void close_file(struct file *file)
{
    yyjson_doc_free(file->document);
    tb_free(file->text);
}

static bool read_block(struct reader *reader, const struct file *file, yyjson_val *name, struct tb_caps *caps)
{
    if (++reader->block_count > MAX_BLOCKS)
        return fail(reader, "the profile has more than %d capability blocks", MAX_BLOCKS);
    if (!yyjson_is_str(name))
        return fail(reader, "a profile's \"capabilities\" holds something other than names and lists of names");
    yyjson_val *block = yyjson_obj_get(file->blocks, yyjson_get_str(name));
    if (!yyjson_is_obj(block))
        return fail(reader, "the capability block \"%s\" is missing", yyjson_get_str(name));
    if (!tb_caps_read_block(caps, block, &reader->cause))
        return fail(reader, " in the capability block \"%s\"", yyjson_get_str(name));

    reader->has_formats |= yyjson_obj_size(yyjson_obj_get(block, "formats")) > 0;
    const char *device_name = tb_block_device_name(block);
    if (device_name && caps == &reader->caps) {
        struct tb_string printable = tb_string_in(reader->device_name, sizeof reader->device_name);
        tb_string_add_printable(&printable, device_name, SIZE_MAX, "");
    }
    return true;
}

// A device needs only one of a list of blocks, so only what they all list is certain.
static bool read_alternatives(struct reader *reader, const struct file *file, yyjson_val *names)
{
    memset(&reader->common, 0, sizeof reader->common);
    yyjson_arr_iter items = yyjson_arr_iter_with(names);
    for (yyjson_val *name; (name = yyjson_arr_iter_next(&items));) {
        memset(&reader->alternative, 0, sizeof reader->alternative);
        if (!read_block(reader, file, name, &reader->alternative))
            return false;
        if (name == yyjson_arr_get_first(names))
            tb_caps_add(&reader->common, &reader->alternative);
        tb_caps_keep_common(&reader->common, &reader->alternative);
    }
    tb_caps_add(&reader->caps, &reader->common);
    return true;
}

static bool read_profile(struct reader *reader, const struct file *file, const char *name);

// Profiles that build on each other are published as files side by side, each named after its profile.
// NOLINTNEXTLINE(misc-no-recursion): MAX_PROFILES bounds it
static bool read_required(struct reader *reader, const struct file *file, const char *name)
{
    if (yyjson_obj_get(file->profiles, name))
        return read_profile(reader, file, name);
    int folder_length = (int)strlen(reader->path);
    while (folder_length > 0 && !strchr("/\\", reader->path[folder_length - 1]))
        folder_length--;
    if (strpbrk(name, "/\\:"))
        return fail(reader, "it requires the profile \"%s\", which is not in it", name);
    struct tb_string path = TB_STRING(TB_PATH_BYTES);
    tb_string_add(&path, "%.*s%s.json", folder_length, reader->path, name);

    struct file beside;
    const bool is_read = open_file(reader, path.text, &beside) && read_profile(reader, &beside, name);
    close_file(&beside);
    return is_read || fail(reader, " (%s, read for the required profile \"%s\")", path.text, name);
}

static bool fail_with_choices(struct reader *reader, const struct file *file)
{
    yyjson_obj_iter keys = yyjson_obj_iter_with(file->profiles);
    const char *separator = "";
    for (yyjson_val *key; (key = yyjson_obj_iter_next(&keys)); separator = ", ")
        fail(reader, "%s%s", separator, unsafe_yyjson_get_str(key));
    return false;
}

// NOLINTNEXTLINE(misc-no-recursion): MAX_PROFILES bounds it
static bool read_profile(struct reader *reader, const struct file *file, const char *name)
{
    if (++reader->profile_count > MAX_PROFILES)
        return fail(reader, "its profiles require each other in a circle, or more than %d others", MAX_PROFILES);
    yyjson_val *profile = yyjson_obj_get(file->profiles, name);
    if (!profile) {
        fail(reader, "it has no profile \"%s\", only ", name);
        return fail_with_choices(reader, file);
    }
    yyjson_val *blocks = yyjson_obj_get(profile, "capabilities");
    yyjson_val *required = yyjson_obj_get(profile, "profiles");
    if (!yyjson_is_arr(blocks) || (required && !yyjson_is_arr(required)))
        return fail(reader, "the profile \"%s\" has no list as its \"%s\"", name,
                    yyjson_is_arr(blocks) ? "profiles" : "capabilities");

    yyjson_arr_iter items = yyjson_arr_iter_with(required);
    for (yyjson_val *item; (item = yyjson_arr_iter_next(&items));) {
        if (!yyjson_is_str(item))
            return fail(reader, "the profile \"%s\" has something other than names as its \"profiles\"", name);
        if (!read_required(reader, file, yyjson_get_str(item)))
            return false;
    }
    items = yyjson_arr_iter_with(blocks);
    for (yyjson_val *item; (item = yyjson_arr_iter_next(&items));) {
        if (!(yyjson_arr_size(item) ? read_alternatives(reader, file, item)
                                    : read_block(reader, file, item, &reader->caps)))
            return false;
    }
    return true;
}

static bool read_chosen(struct reader *reader, const struct file *file, const char *name, struct tb_profile *profile)
{
    if (!name && yyjson_obj_size(file->profiles) > 1) {
        fail(reader, "it has several profiles. Choose one with the setting target_profile: ");
        return fail_with_choices(reader, file);
    }
    yyjson_obj_iter keys = yyjson_obj_iter_with(file->profiles);
    name = name ? name : yyjson_get_str(yyjson_obj_iter_next(&keys));
    if (!read_profile(reader, file, name))
        return false;

    const bool is_device = reader->device_name[0] && reader->has_formats;
    memcpy(profile->listed, reader->caps.formats, sizeof profile->listed);
    tb_caps_resolve(&reader->caps, is_device, profile->features);
    tb_caps_resolve_tensors(&reader->caps, profile->tensor_features);
    struct tb_string printable = tb_string_in(profile->name, sizeof profile->name);
    tb_string_add_printable(&printable, reader->device_name[0] ? reader->device_name : name, SIZE_MAX, "");
    return true;
}

bool tb_profile_read(const VkAllocationCallbacks *allocator, const char *path, const char *name,
                     struct tb_profile *profile, char cause[TB_PROFILE_CAUSE_BYTES])
{
    struct reader *reader = tb_alloc(allocator, sizeof *reader);
    if (!reader) {
        snprintf(cause, TB_PROFILE_CAUSE_BYTES, "there is not enough memory to read it");
        return false;
    }
    reader->allocator = allocator;
    reader->path = path;
    reader->cause = tb_string_in(cause, TB_PROFILE_CAUSE_BYTES);
    struct file file;
    const bool is_read = open_file(reader, path, &file) && read_chosen(reader, &file, name, profile);
    close_file(&file);
    tb_free(reader);
    return is_read;
}
