// SPDX-License-Identifier: Apache-2.0
// Checks learn only here what a format can do, on the device and on the target.
#pragma once

#include "objects/image.h"

// For features that cannot be known, so that every check passes.
#define TB_ALL_FEATURES (~(VkFormatFeatureFlags2)0)

enum tb_tiling {
    TB_TILING_OPTIMAL,
    TB_TILING_LINEAR,
    TB_TILING_BUFFER,
    TB_TILING_ANY, // the specification's potential format features
    TB_TILING_TENSOR_OPTIMAL,
    TB_TILING_TENSOR_LINEAR,
    TB_TILING_MODIFIER,
    TB_TILING_TENSOR_EXPLICIT, // any of VK_ARM_tensor_controls
};

// The features of a DRM format modifier or an explicit tiling are not tabled: they belong to an image or a tensor.
#define TB_TABLED_TILING_COUNT TB_TILING_MODIFIER

static inline bool tb_tiling_is_of_tensors(enum tb_tiling tiling)
{
    return tiling == TB_TILING_TENSOR_OPTIMAL || tiling == TB_TILING_TENSOR_LINEAR ||
           tiling == TB_TILING_TENSOR_EXPLICIT;
}

enum tb_feature_source {
    TB_FEATURE_SOURCE_DEVICE,
    TB_FEATURE_SOURCE_TARGET,
    TB_FEATURE_SOURCE_COUNT,
};

struct tb_validate_device {
    VkFormatFeatureFlags2 features[TB_FORMAT_COUNT][TB_TABLED_TILING_COUNT][TB_FEATURE_SOURCE_COUNT];
    bool has_linear_color_attachment;
    bool has_shading_rate_attachment;
    bool has_maintenance10;
    bool has_descriptor_heaps;
};

// What a rule is applied to: a format in a tiling, and the object that has it, if there is one yet.
struct tb_subject {
    VkFormatFeatureFlags2 features[TB_FEATURE_SOURCE_COUNT]; // with the bits that are only implied
    VkFormat format;
    enum tb_tiling tiling;
    VkObjectType type;
    uint64_t handle;
    uint64_t viewed; // the image, the buffer or the tensor of a view
};

#define TB_HANDLE_TYPE_COUNT 32

// What the device says about each external handle type that an image or a buffer was created for.
struct tb_external_resource {
    struct tb_subject subject;
    VkExternalMemoryHandleTypeFlags handle_types;
    VkExternalMemoryProperties properties[TB_HANDLE_TYPE_COUNT];
};

// Only an image with a DRM format modifier or external memory has one.
struct tb_validate_image {
    bool has_modifier;
    uint64_t modifier;
    struct tb_external_resource external;
};

// The bits that draw no finding on either the device or the target.
static inline VkFormatFeatureFlags2 tb_subject_features(const struct tb_subject *subject)
{
    return subject->features[TB_FEATURE_SOURCE_DEVICE] & subject->features[TB_FEATURE_SOURCE_TARGET];
}

struct tb_subject tb_subject_of_format(const struct tb_device *device, VkFormat format, enum tb_tiling tiling);

// An image as seen in `format`: its own, or a view's.
struct tb_subject tb_subject_of_image_as(const struct tb_device *device, const struct tb_image *image, VkFormat format);
struct tb_subject tb_subject_of_image(const struct tb_device *device, VkImage handle);

// An image that is yet to be created. With a list of modifiers, it has the features that all of them have.
struct tb_subject tb_subject_of_image_info(const struct tb_device *device, const VkImageCreateInfo *info);

// The modifiers that an image may get.
const uint64_t *tb_image_info_modifiers(const VkImageCreateInfo *info, uint32_t *count);

// A tensor, or a view of one, in that format.
struct tb_subject tb_subject_of_tensor(const struct tb_device *device, VkFormat format, VkTensorTilingARM tiling);

void tb_features_init(struct tb_device *device);
