// SPDX-License-Identifier: Apache-2.0
#include "validate/resources/usage.h"

#include "vk/chain.h"

// A table of these ends with a row of zeros.
struct usage {
    uint64_t bit;
    const char *name;
    VkFormatFeatureFlags2 feature; // 0 if it needs none, or has a rule of its own
};

static const struct usage image_usages[] = {
    {VK_IMAGE_USAGE_TRANSFER_SRC_BIT, "TRANSFER_SRC", VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT},
    {VK_IMAGE_USAGE_TRANSFER_DST_BIT, "TRANSFER_DST", VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT},
    {VK_IMAGE_USAGE_SAMPLED_BIT, "SAMPLED", VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT},
    {VK_IMAGE_USAGE_STORAGE_BIT, "STORAGE", VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT},
    {VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, "COLOR_ATTACHMENT", VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT},
    {VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, "DEPTH_STENCIL_ATTACHMENT",
     VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT},
    {VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT, "TRANSIENT_ATTACHMENT", 0},
    {VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, "INPUT_ATTACHMENT", 0},
    {VK_IMAGE_USAGE_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR, "FRAGMENT_SHADING_RATE_ATTACHMENT",
     VK_FORMAT_FEATURE_2_FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR},
    {VK_IMAGE_USAGE_FRAGMENT_DENSITY_MAP_BIT_EXT, "FRAGMENT_DENSITY_MAP",
     VK_FORMAT_FEATURE_2_FRAGMENT_DENSITY_MAP_BIT_EXT},
    {VK_IMAGE_USAGE_HOST_TRANSFER_BIT, "HOST_TRANSFER", 0},
    {VK_IMAGE_USAGE_SAMPLE_WEIGHT_BIT_QCOM, "SAMPLE_WEIGHT", VK_FORMAT_FEATURE_2_WEIGHT_IMAGE_BIT_QCOM},
    {VK_IMAGE_USAGE_SAMPLE_BLOCK_MATCH_BIT_QCOM, "SAMPLE_BLOCK_MATCH", VK_FORMAT_FEATURE_2_BLOCK_MATCHING_BIT_QCOM},
    {VK_IMAGE_USAGE_TENSOR_ALIASING_BIT_ARM, "TENSOR_ALIASING", VK_FORMAT_FEATURE_2_TENSOR_IMAGE_ALIASING_BIT_ARM},
    {VK_IMAGE_USAGE_TILE_MEMORY_BIT_QCOM, "TILE_MEMORY", 0},
    {0},
};

static const struct usage optical_flow_usages[] = {
    {VK_OPTICAL_FLOW_USAGE_INPUT_BIT_NV, "INPUT", VK_FORMAT_FEATURE_2_OPTICAL_FLOW_IMAGE_BIT_NV},
    {VK_OPTICAL_FLOW_USAGE_OUTPUT_BIT_NV, "OUTPUT", VK_FORMAT_FEATURE_2_OPTICAL_FLOW_VECTOR_BIT_NV},
    {VK_OPTICAL_FLOW_USAGE_HINT_BIT_NV, "HINT", VK_FORMAT_FEATURE_2_OPTICAL_FLOW_VECTOR_BIT_NV},
    {VK_OPTICAL_FLOW_USAGE_COST_BIT_NV, "COST", VK_FORMAT_FEATURE_2_OPTICAL_FLOW_COST_BIT_NV},
    {VK_OPTICAL_FLOW_USAGE_GLOBAL_FLOW_BIT_NV, "GLOBAL_FLOW", VK_FORMAT_FEATURE_2_OPTICAL_FLOW_VECTOR_BIT_NV},
    {0},
};

static const struct usage data_graph_usages[] = {
    {VK_DATA_GRAPH_OPTICAL_FLOW_IMAGE_USAGE_INPUT_BIT_ARM, "INPUT",
     VK_FORMAT_FEATURE_2_DATA_GRAPH_OPTICAL_FLOW_IMAGE_BIT_ARM},
    {VK_DATA_GRAPH_OPTICAL_FLOW_IMAGE_USAGE_OUTPUT_BIT_ARM, "OUTPUT",
     VK_FORMAT_FEATURE_2_DATA_GRAPH_OPTICAL_FLOW_VECTOR_BIT_ARM},
    {VK_DATA_GRAPH_OPTICAL_FLOW_IMAGE_USAGE_HINT_BIT_ARM, "HINT",
     VK_FORMAT_FEATURE_2_DATA_GRAPH_OPTICAL_FLOW_VECTOR_BIT_ARM},
    {VK_DATA_GRAPH_OPTICAL_FLOW_IMAGE_USAGE_COST_BIT_ARM, "COST",
     VK_FORMAT_FEATURE_2_DATA_GRAPH_OPTICAL_FLOW_COST_BIT_ARM},
    {0},
};

static const struct usage tensor_usages[] = {
    {VK_TENSOR_USAGE_SHADER_BIT_ARM, "SHADER", VK_FORMAT_FEATURE_2_TENSOR_SHADER_BIT_ARM},
    {VK_TENSOR_USAGE_TRANSFER_SRC_BIT_ARM, "TRANSFER_SRC", VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT},
    {VK_TENSOR_USAGE_TRANSFER_DST_BIT_ARM, "TRANSFER_DST", VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT},
    {VK_TENSOR_USAGE_IMAGE_ALIASING_BIT_ARM, "IMAGE_ALIASING", VK_FORMAT_FEATURE_2_TENSOR_IMAGE_ALIASING_BIT_ARM},
    {VK_TENSOR_USAGE_DATA_GRAPH_BIT_ARM, "DATA_GRAPH", VK_FORMAT_FEATURE_2_TENSOR_DATA_GRAPH_BIT_ARM},
    {0},
};

static VkFormatFeatureFlags2 features_of(const struct usage *table, uint64_t usage)
{
    VkFormatFeatureFlags2 features = 0;
    for (const struct usage *row = table; row->bit; row++)
        features |= usage & row->bit ? row->feature : 0;
    return features;
}

static void describe(const struct usage *table, uint64_t usage, const char *lead, struct tb_string *text)
{
    for (const struct usage *row = table; row->bit; row++) {
        if (usage & row->bit) {
            tb_string_add(text, "%s%s", lead, row->name);
            lead = " | ";
        }
        usage &= ~row->bit;
    }
    if (usage)
        tb_string_add(text, "%s0x%llx", lead, (unsigned long long)usage);
}

static VkFlags optical_flow_usage(const VkImageCreateInfo *info)
{
    const VkOpticalFlowImageFormatInfoNV *flow =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_OPTICAL_FLOW_IMAGE_FORMAT_INFO_NV);
    return flow ? flow->usage : 0;
}

static VkFlags data_graph_usage(const VkImageCreateInfo *info)
{
    const VkDataGraphOpticalFlowImageFormatInfoARM *flow =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_DATA_GRAPH_OPTICAL_FLOW_IMAGE_FORMAT_INFO_ARM);
    return flow ? flow->usage : 0;
}

VkFormatFeatureFlags2 tb_features_of_image_usage(const VkImageCreateInfo *info)
{
    const struct tb_format_info *format = tb_format_info(info->format);
    const VkImageUsageFlags attachment = !format || (format->aspects & VK_IMAGE_ASPECT_COLOR_BIT)
                                             ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
                                             : VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;
    const VkImageUsageFlags usage = info->usage | (info->usage & VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT ? attachment : 0);
    return features_of(image_usages, usage) | features_of(optical_flow_usages, optical_flow_usage(info)) |
           features_of(data_graph_usages, data_graph_usage(info));
}

VkFormatFeatureFlags2 tb_features_of_tensor_usage(VkTensorUsageFlagsARM usage)
{
    return features_of(tensor_usages, usage);
}

void tb_describe_image_usage(const VkImageCreateInfo *info, struct tb_string *text)
{
    describe(image_usages, info->usage, "with usage ", text);
    describe(optical_flow_usages, optical_flow_usage(info), " and optical flow usage ", text);
    describe(data_graph_usages, data_graph_usage(info), " and optical flow usage ", text);
}

void tb_describe_tensor_usage(VkTensorUsageFlagsARM usage, struct tb_string *text)
{
    describe(tensor_usages, usage, "with usage ", text);
}
