// SPDX-License-Identifier: Apache-2.0
#include "config/profile_block.h"

#include <string.h>

#include "vk/format_features.h"

static bool skip(const char **text, const char *prefix)
{
    const bool has_prefix = strncmp(*text, prefix, strlen(prefix)) == 0;
    *text += has_prefix ? strlen(prefix) : 0;
    return has_prefix;
}

// Names from extensions live on as aliases.
static bool is_name_or_alias(const char *text, const char *name)
{
    return skip(&text, name) && (!text[0] || strcmp(text, "_KHR") == 0 || strcmp(text, "_EXT") == 0);
}

// 0 for a feature that is newer than the layer.
static VkFormatFeatureFlags2 feature_named(const char *text)
{
    skip(&text, "2_");
    const char *end = strstr(text, "_BIT");
    const size_t length = end ? (size_t)(end - text) : 0;
    for (VkFormatFeatureFlags2 bit = 1; length && bit; bit <<= 1) {
        // The layer's name has no "_BIT", and keeps only the suffix of a single vendor.
        const char *name = tb_format_feature_name(bit);
        if (name && strncmp(name, text, length) == 0 && (!name[length] || strcmp(name + length, end + 4) == 0))
            return bit;
    }
    return 0;
}

static bool read_features(yyjson_val *properties, const char *key, VkFormatFeatureFlags2 *features,
                          struct tb_string *cause)
{
    yyjson_val *list = yyjson_obj_get(properties, key);
    bool is_valid = !list || yyjson_is_arr(list);
    yyjson_arr_iter items = yyjson_arr_iter_with(list);
    for (yyjson_val *item; is_valid && (item = yyjson_arr_iter_next(&items));) {
        const char *name = yyjson_get_str(item);
        is_valid = name && skip(&name, "VK_FORMAT_FEATURE_");
        *features |= is_valid ? feature_named(name) : 0;
    }
    if (!is_valid)
        tb_string_add(cause, "%s is not a list of VK_FORMAT_FEATURE_ names", key);
    return is_valid;
}

static bool read_format(struct tb_caps *caps, size_t index, yyjson_val *format, struct tb_string *cause)
{
    static const char *const structs[] = {"VkFormatProperties", "VkFormatProperties2", "VkFormatProperties2KHR",
                                          "VkFormatProperties3", "VkFormatProperties3KHR"};
    struct tb_format_features *features = &caps->formats[index];
    for (size_t i = 0; i < TB_COUNT_OF(structs); i++) {
        yyjson_val *properties = yyjson_obj_get(format, structs[i]);
        if (yyjson_obj_get(properties, "formatProperties"))
            properties = yyjson_obj_get(properties, "formatProperties");
        if (properties && !yyjson_is_obj(properties)) {
            tb_string_add(cause, "%s is not an object", structs[i]);
            return false;
        }
        if (!read_features(properties, "linearTilingFeatures", &features->linear, cause) ||
            !read_features(properties, "optimalTilingFeatures", &features->optimal, cause) ||
            !read_features(properties, "bufferFeatures", &features->buffer, cause))
            return false;
        caps->has_wide_flags[index] |= properties && strchr(structs[i], '3');
    }
    yyjson_val *tensors = yyjson_obj_get(format, "VkTensorFormatPropertiesARM");
    caps->lists_tensors[index] |= yyjson_is_obj(tensors);
    return read_features(tensors, "linearTilingTensorFeatures", &caps->tensors[index].linear, cause) &&
           read_features(tensors, "optimalTilingTensorFeatures", &caps->tensors[index].optimal, cause);
}

static bool read_formats(struct tb_caps *caps, yyjson_val *formats, struct tb_string *cause)
{
    yyjson_obj_iter keys = yyjson_obj_iter_with(formats);
    for (yyjson_val *key; (key = yyjson_obj_iter_next(&keys));) {
        yyjson_val *format = yyjson_obj_iter_get_val(key);
        const char *name = yyjson_get_str(key);
        if (!skip(&name, "VK_FORMAT_") || !yyjson_is_obj(format)) {
            tb_string_add(cause, "\"%s\" is not a VK_FORMAT_ name with an object", yyjson_get_str(key));
            return false;
        }
        for (size_t i = 0; i < TB_FORMAT_COUNT; i++) {
            if (is_name_or_alias(name, tb_format_infos[i].name) && !read_format(caps, i, format, cause)) {
                tb_string_add(cause, " for %s", yyjson_get_str(key));
                return false;
            }
        }
    }
    return true;
}

// Whether any feature or property struct has the member switched on.
static bool is_on(yyjson_val *block, const char *member)
{
    static const char *const sections[] = {"features", "properties"};
    for (size_t i = 0; i < TB_COUNT_OF(sections); i++) {
        yyjson_obj_iter keys = yyjson_obj_iter_with(yyjson_obj_get(block, sections[i]));
        for (yyjson_val *key; (key = yyjson_obj_iter_next(&keys));) {
            yyjson_val *members = yyjson_obj_iter_get_val(key);
            // VkPhysicalDeviceFeatures2 wraps the struct of Vulkan 1.0.
            if (yyjson_obj_get(members, "features"))
                members = yyjson_obj_get(members, "features");
            yyjson_val *value = yyjson_obj_get(members, member);
            if (yyjson_is_true(value) || yyjson_get_uint(value) == VK_TRUE)
                return true;
        }
    }
    return false;
}

bool tb_caps_read_block(struct tb_caps *caps, yyjson_val *block, struct tb_string *cause)
{
    static const char *const sections[] = {"formats", "features", "properties"};
    for (size_t i = 0; i < TB_COUNT_OF(sections); i++) {
        yyjson_val *section = yyjson_obj_get(block, sections[i]);
        if (section && !yyjson_is_obj(section)) {
            tb_string_add(cause, "\"%s\" is not an object", sections[i]);
            return false;
        }
    }
    for (size_t i = 0; i < TB_GUARANTEE_COUNT; i++)
        caps->meets_guarantee[i] |= tb_guarantees[i].when && is_on(block, tb_guarantees[i].when);
    caps->reads_without_format |= is_on(block, "shaderStorageImageReadWithoutFormat");
    caps->writes_without_format |= is_on(block, "shaderStorageImageWriteWithoutFormat");
    // A vulkaninfo that is older than the extension lists it, but neither its feature nor its bit.
    caps->has_host_copies |=
        is_on(block, "hostImageCopy") || yyjson_obj_get(yyjson_obj_get(block, "extensions"), "VK_EXT_host_image_copy");
    caps->has_tensors |=
        is_on(block, "tensors") || yyjson_obj_get(yyjson_obj_get(block, "extensions"), "VK_ARM_tensors");
    return read_formats(caps, yyjson_obj_get(block, "formats"), cause);
}

void tb_caps_add(struct tb_caps *caps, const struct tb_caps *more)
{
    for (size_t i = 0; i < sizeof *caps; i++)
        ((uint8_t *)caps)[i] |= ((const uint8_t *)more)[i];
}

void tb_caps_keep_common(struct tb_caps *caps, const struct tb_caps *alternative)
{
    for (size_t i = 0; i < sizeof *caps; i++)
        ((uint8_t *)caps)[i] &= ((const uint8_t *)alternative)[i];
}

void tb_caps_resolve(const struct tb_caps *caps, bool is_device, struct tb_format_features resolved[TB_FORMAT_COUNT])
{
    const VkFormatFeatureFlags2 transfer = VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT | VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT;
    const VkFormatFeatureFlags2 without_format =
        (caps->reads_without_format ? VK_FORMAT_FEATURE_2_STORAGE_READ_WITHOUT_FORMAT_BIT : 0) |
        (caps->writes_without_format ? VK_FORMAT_FEATURE_2_STORAGE_WRITE_WITHOUT_FORMAT_BIT : 0);
    memcpy(resolved, caps->formats, sizeof caps->formats);

    for (size_t i = 0; !is_device && i < TB_GUARANTEE_COUNT; i++) {
        const struct tb_guarantee *guarantee = &tb_guarantees[i];
        struct tb_format_features *features = &resolved[tb_format_index(guarantee->format)];
        if (guarantee->when && !caps->meets_guarantee[i])
            continue;
        features->optimal |= guarantee->optimal;
        features->optimal |= guarantee->optimal & VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT ? transfer : 0;
        features->buffer |= guarantee->buffer;
    }

    VkFormatFeatureFlags2 all = 0;
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++)
        all |= resolved[i].optimal;
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++) {
        struct tb_format_features *features = &resolved[i];
        // Only a device of Vulkan 1.0 has no format with the transfer bits.
        if (!(all & transfer))
            tb_features_imply_transfer(features);
        if (!is_device || !caps->has_wide_flags[i])
            tb_features_widen(features, tb_format_infos[i].format, without_format);
        if (caps->has_host_copies && (features->optimal & VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT) &&
            (tb_format_infos[i].aspects & VK_IMAGE_ASPECT_COLOR_BIT))
            features->optimal |= VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT;
    }
}

void tb_caps_resolve_tensors(const struct tb_caps *caps, struct tb_format_features resolved[TB_FORMAT_COUNT])
{
    const struct tb_format_features unknown = {.linear = UINT64_MAX, .optimal = UINT64_MAX};
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++)
        resolved[i] = caps->has_tensors && !caps->lists_tensors[i] ? unknown : caps->tensors[i];
}

const char *tb_block_device_name(yyjson_val *block)
{
    yyjson_val *properties = yyjson_obj_get(yyjson_obj_get(block, "properties"), "VkPhysicalDeviceProperties");
    return yyjson_get_str(yyjson_obj_get(properties, "deviceName"));
}
