// SPDX-License-Identifier: Apache-2.0
#include "validate/features.h"

#include "validate/target.h"
#include "vk/chain.h"
#include "vk/format_features.h"

#define READ_WITHOUT_FORMAT VK_FORMAT_FEATURE_2_STORAGE_READ_WITHOUT_FORMAT_BIT
#define WRITE_WITHOUT_FORMAT VK_FORMAT_FEATURE_2_STORAGE_WRITE_WITHOUT_FORMAT_BIT

// Their extensions do not require the wide flags, without which they cannot be asked for.
#define UNQUERIED_WITH_NARROW_FLAGS                                                                                    \
    (VK_FORMAT_FEATURE_2_COPY_IMAGE_INDIRECT_DST_BIT_KHR | VK_FORMAT_FEATURE_2_DEPTH_COPY_ON_COMPUTE_QUEUE_BIT_KHR |   \
     VK_FORMAT_FEATURE_2_DEPTH_COPY_ON_TRANSFER_QUEUE_BIT_KHR |                                                        \
     VK_FORMAT_FEATURE_2_STENCIL_COPY_ON_COMPUTE_QUEUE_BIT_KHR |                                                       \
     VK_FORMAT_FEATURE_2_STENCIL_COPY_ON_TRANSFER_QUEUE_BIT_KHR)

static struct tb_format_features with_implied(const struct tb_device *device, VkFormat format,
                                              struct tb_format_features features)
{
    const struct tb_physical_device *physical_device = device->physical_device;
    if (!tb_device_has(device, VK_API_VERSION_1_1, VK_KHR_MAINTENANCE_1_EXTENSION_NAME))
        tb_features_imply_transfer(&features);
    if (device->plan->has_flags2)
        return features;

    tb_features_widen(&features, format,
                      (device->features.shaderStorageImageReadWithoutFormat ? READ_WITHOUT_FORMAT : 0) |
                          (device->features.shaderStorageImageWriteWithoutFormat ? WRITE_WITHOUT_FORMAT : 0));
    features.linear |= features.linear ? UNQUERIED_WITH_NARROW_FLAGS : 0;
    features.optimal |= features.optimal ? UNQUERIED_WITH_NARROW_FLAGS : 0;
    // The wide flags count wherever the driver has them, even if this instance is too old to ask for them.
    if (physical_device->driver.properties.apiVersion >= VK_API_VERSION_1_3 ||
        tb_extensions_have(&physical_device->driver.extensions, VK_KHR_FORMAT_FEATURE_FLAGS_2_EXTENSION_NAME)) {
        const VkFormatFeatureFlags2 unknown = READ_WITHOUT_FORMAT | WRITE_WITHOUT_FORMAT;
        features.linear |= features.linear ? unknown : 0;
        features.optimal |= features.optimal ? unknown : 0;
        features.buffer |= features.buffer ? unknown : 0;
    }
    return features;
}

// Lists the modifiers of a format in `arena`, with wide flags on every device.
static VkDrmFormatModifierPropertiesList2EXT list_modifiers(const struct tb_device *device, struct tb_arena *arena,
                                                            VkFormat format)
{
    const bool is_wide = device->plan->has_flags2;
    VkDrmFormatModifierPropertiesListEXT narrow = {.sType = VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT};
    VkDrmFormatModifierPropertiesList2EXT wide = {.sType = VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT};
    VkFormatProperties2 properties = {.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2,
                                      .pNext = is_wide ? (void *)&wide : (void *)&narrow};
    const struct tb_format_plan *entry = tb_plan_format(device->plan, format);
    if (!entry || entry->emulation == TB_EMULATION_ALWAYS || !device->physical_device->driver.has_queries2 ||
        !tb_plan_may_ask_for(&device->physical_device->driver, format) ||
        !tb_device_has(device, 0, VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME))
        return wide;

    const PFN_vkGetPhysicalDeviceFormatProperties2 query = device->instance->next.GetPhysicalDeviceFormatProperties2;
    query(device->physical_device->handle, format, &properties);
    const uint32_t count = wide.drmFormatModifierCount + narrow.drmFormatModifierCount;
    wide.pDrmFormatModifierProperties = tb_arena_alloc(arena, count, sizeof *wide.pDrmFormatModifierProperties);
    narrow.pDrmFormatModifierProperties = tb_arena_alloc(arena, count, sizeof *narrow.pDrmFormatModifierProperties);
    if (arena->has_failed)
        return (VkDrmFormatModifierPropertiesList2EXT){0};
    query(device->physical_device->handle, format, &properties);
    for (uint32_t i = 0; i < narrow.drmFormatModifierCount; i++) {
        const VkDrmFormatModifierPropertiesEXT *item = &narrow.pDrmFormatModifierProperties[i];
        const struct tb_format_features features = {.optimal = item->drmFormatModifierTilingFeatures};
        wide.pDrmFormatModifierProperties[wide.drmFormatModifierCount++] = (VkDrmFormatModifierProperties2EXT){
            item->drmFormatModifier, item->drmFormatModifierPlaneCount, with_implied(device, format, features).optimal};
    }
    return wide;
}

// What all of the chosen modifiers have, as far as the format has them; or, if `chosen` is NULL, what any has.
static VkFormatFeatureFlags2 features_of_modifiers(const struct tb_device *device, VkFormat format, uint32_t count,
                                                   const uint64_t *chosen)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const VkDrmFormatModifierPropertiesList2EXT list = list_modifiers(device, &arena, format);
    VkFormatFeatureFlags2 of_any = 0;
    VkFormatFeatureFlags2 of_all = TB_ALL_FEATURES;
    for (uint32_t i = 0; i < list.drmFormatModifierCount; i++) {
        const VkDrmFormatModifierProperties2EXT *item = &list.pDrmFormatModifierProperties[i];
        bool is_chosen = !chosen;
        for (uint32_t j = 0; chosen && j < count; j++)
            is_chosen |= chosen[j] == item->drmFormatModifier;
        if (is_chosen) {
            of_any |= item->drmFormatModifierTilingFeatures;
            of_all &= item->drmFormatModifierTilingFeatures;
        }
    }
    const VkFormatFeatureFlags2 features = arena.has_failed ? TB_ALL_FEATURES : chosen ? of_all & of_any : of_any;
    tb_arena_finish(&arena);
    return features;
}

static VkFormatFeatureFlags2 features_of_tensors(const struct tb_device *device, VkFormat format,
                                                 VkTensorTilingARM tiling)
{
    const struct tb_driver *driver = &device->physical_device->driver;
    if (!device->instance->settings.validate || !driver->has_queries2 ||
        !tb_device_has(device, 0, VK_ARM_TENSORS_EXTENSION_NAME))
        return TB_ALL_FEATURES;
    if (!tb_plan_may_ask_for(driver, format))
        return 0;
    const bool has_controls = tb_device_has(device, 0, VK_ARM_TENSOR_CONTROLS_EXTENSION_NAME);
    VkTensorExplicitTilingFormatPropertiesARM explicit = {
        .sType = VK_STRUCTURE_TYPE_TENSOR_EXPLICIT_TILING_FORMAT_PROPERTIES_ARM};
    VkTensorFormatPropertiesARM usual = {.sType = VK_STRUCTURE_TYPE_TENSOR_FORMAT_PROPERTIES_ARM,
                                         .pNext = has_controls ? &explicit : NULL};
    VkFormatProperties2 properties = {.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, .pNext = &usual};
    device->instance->next.GetPhysicalDeviceFormatProperties2(driver->handle, format, &properties);
    switch (tiling) {
    case VK_TENSOR_TILING_OPTIMAL_ARM:
        return usual.optimalTilingTensorFeatures;
    case VK_TENSOR_TILING_LINEAR_ARM:
        return usual.linearTilingTensorFeatures;
    case VK_TENSOR_TILING_BRICK_16_WIDE_ARM:
        return explicit.brick16TilingTensorFeatures;
    case VK_TENSOR_TILING_BRICK_8_WIDE_ARM:
        return explicit.brick8TilingTensorFeatures;
    case VK_TENSOR_TILING_BRICK_4_WIDE_ARM:
        return explicit.brick4TilingTensorFeatures;
    case VK_TENSOR_TILING_BLOCK_U_INTERLEAVED_ARM:
        return explicit.blockUTilingTensorFeatures;
    case VK_TENSOR_TILING_BLOCK_U_INTERLEAVED_64K_ARM:
        return explicit.blockU64kTilingTensorFeatures;
    default:
        return TB_ALL_FEATURES;
    }
}

static void fill_tensors(struct tb_device *device, size_t index, struct tb_format_features on_target)
{
    const VkFormat format = tb_format_infos[index].format;
    VkFormatFeatureFlags2 *optimal = device->parts.validate->features[index][TB_TILING_TENSOR_OPTIMAL];
    VkFormatFeatureFlags2 *linear = device->parts.validate->features[index][TB_TILING_TENSOR_LINEAR];
    optimal[TB_FEATURE_SOURCE_DEVICE] = features_of_tensors(device, format, VK_TENSOR_TILING_OPTIMAL_ARM);
    linear[TB_FEATURE_SOURCE_DEVICE] = features_of_tensors(device, format, VK_TENSOR_TILING_LINEAR_ARM);
    optimal[TB_FEATURE_SOURCE_TARGET] = on_target.optimal;
    linear[TB_FEATURE_SOURCE_TARGET] = on_target.linear;
}

static void fill_source(struct tb_validate_device *state, size_t index, enum tb_feature_source source,
                        struct tb_format_features features)
{
    state->features[index][TB_TILING_OPTIMAL][source] = features.optimal;
    state->features[index][TB_TILING_LINEAR][source] = features.linear;
    state->features[index][TB_TILING_BUFFER][source] = features.buffer;
    state->features[index][TB_TILING_ANY][source] = features.optimal | features.linear;
}

void tb_features_init(struct tb_device *device)
{
    struct tb_validate_device *state = device->parts.validate;
    const struct tb_target *target = device->instance->parts.validate->target;
    const struct tb_format_features unjudged = {TB_ALL_FEATURES, TB_ALL_FEATURES, TB_ALL_FEATURES};
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++) {
        const VkFormat format = tb_format_infos[i].format;
        const struct tb_format_features reported = with_implied(device, format, device->plan->formats[i].reported);
        fill_source(state, i, TB_FEATURE_SOURCE_DEVICE, device->instance->settings.validate ? reported : unjudged);
        fill_source(state, i, TB_FEATURE_SOURCE_TARGET, target ? target->profile.features[i] : unjudged);
        state->features[i][TB_TILING_ANY][TB_FEATURE_SOURCE_DEVICE] |= features_of_modifiers(device, format, 0, NULL);
        fill_tensors(device, i, target ? target->profile.tensor_features[i] : unjudged);
    }
}

struct tb_subject tb_subject_of_format(const struct tb_device *device, VkFormat format, enum tb_tiling tiling)
{
    struct tb_subject subject = {.features = {TB_ALL_FEATURES, TB_ALL_FEATURES}, .format = format, .tiling = tiling};
    const int index = tb_format_index(format);
    if (index >= 0 && tiling < TB_TABLED_TILING_COUNT)
        for (int source = 0; source < TB_FEATURE_SOURCE_COUNT; source++)
            subject.features[source] = device->parts.validate->features[index][tiling][source];
    return subject;
}

// No profile lists modifiers, so an image that has one is not checked against the target.
static struct tb_subject subject_of_tiling(const struct tb_device *device, VkFormat format, VkImageTiling tiling,
                                           uint32_t modifier_count, const uint64_t *modifiers)
{
    struct tb_subject subject = tb_subject_of_format(device, format,
                                                     tiling == VK_IMAGE_TILING_OPTIMAL  ? TB_TILING_OPTIMAL
                                                     : tiling == VK_IMAGE_TILING_LINEAR ? TB_TILING_LINEAR
                                                                                        : TB_TILING_MODIFIER);
    subject.type = VK_OBJECT_TYPE_IMAGE;
    if (subject.tiling == TB_TILING_MODIFIER && modifiers && tb_format_info(format))
        subject.features[TB_FEATURE_SOURCE_DEVICE] = features_of_modifiers(device, format, modifier_count, modifiers);
    return subject;
}

struct tb_subject tb_subject_of_image_as(const struct tb_device *device, const struct tb_image *image, VkFormat format)
{
    const uint64_t *modifier =
        image->parts.validate && image->parts.validate->has_modifier ? &image->parts.validate->modifier : NULL;
    struct tb_subject subject = subject_of_tiling(device, format, image->tiling, 1, modifier);
    subject.handle = TB_KEY(image->handle);
    // VK_IMG_filter_linear_2d's bit stands for the usual one, but not on 3D images.
    for (int source = 0; source < TB_FEATURE_SOURCE_COUNT && image->type != VK_IMAGE_TYPE_3D; source++)
        if (subject.features[source] & VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_2D_BIT_IMG)
            subject.features[source] |= VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT;
    return subject;
}

struct tb_subject tb_subject_of_image(const struct tb_device *device, VkImage handle)
{
    const struct tb_image *image = tb_image_of(device, handle);
    return image ? tb_subject_of_image_as(device, image, image->format)
                 : tb_subject_of_format(device, VK_FORMAT_UNDEFINED, TB_TILING_OPTIMAL);
}

const uint64_t *tb_image_info_modifiers(const VkImageCreateInfo *info, uint32_t *count)
{
    const VkImageDrmFormatModifierListCreateInfoEXT *list =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT);
    const VkImageDrmFormatModifierExplicitCreateInfoEXT *one =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT);
    const bool has_modifier = info->tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT && (one || list);
    *count = !has_modifier ? 0 : one ? 1 : list->drmFormatModifierCount;
    return !has_modifier ? NULL : one ? &one->drmFormatModifier : list->pDrmFormatModifiers;
}

struct tb_subject tb_subject_of_image_info(const struct tb_device *device, const VkImageCreateInfo *info)
{
    uint32_t count;
    const uint64_t *modifiers = tb_image_info_modifiers(info, &count);
    return subject_of_tiling(device, info->format, info->tiling, count, modifiers);
}

// No profile lists explicit tilings, so a tensor that has one is not checked against the target.
struct tb_subject tb_subject_of_tensor(const struct tb_device *device, VkFormat format, VkTensorTilingARM tiling)
{
    struct tb_subject subject =
        tb_subject_of_format(device, format,
                             tiling == VK_TENSOR_TILING_OPTIMAL_ARM  ? TB_TILING_TENSOR_OPTIMAL
                             : tiling == VK_TENSOR_TILING_LINEAR_ARM ? TB_TILING_TENSOR_LINEAR
                                                                     : TB_TILING_TENSOR_EXPLICIT);
    subject.type = VK_OBJECT_TYPE_TENSOR_ARM;
    if (subject.tiling == TB_TILING_TENSOR_EXPLICIT && tb_format_info(format))
        subject.features[TB_FEATURE_SOURCE_DEVICE] = features_of_tensors(device, format, tiling);
    return subject;
}
