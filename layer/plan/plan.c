// SPDX-License-Identifier: Apache-2.0
#include "plan/plan.h"

#include "generated/vk/coverage.h"
#include "plan/vertex.h"
#include "vk/call.h"
#include "vk/format_origin.h"

#define TRANSFER_FEATURES (VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT | VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT)

// What "Required Format Support" in the specification asks of every format of a supported compressed family.
#define REQUIRED_FEATURES                                                                                              \
    (VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT | VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT |                     \
     VK_FORMAT_FEATURE_2_BLIT_SRC_BIT)

#define FILTER_FEATURES                                                                                                \
    (VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT | VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_MINMAX_BIT |       \
     VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_CUBIC_BIT)
#define BLIT_FEATURES (VK_FORMAT_FEATURE_2_BLIT_SRC_BIT | VK_FORMAT_FEATURE_2_BLIT_DST_BIT)
#define RENDER_FEATURES                                                                                                \
    (VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT | VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT |                       \
     VK_FORMAT_FEATURE_2_DEPTH_STENCIL_ATTACHMENT_BIT)

// Kinds of sampling that no usage announces.
#define PROCESSING_FEATURES                                                                                            \
    (VK_FORMAT_FEATURE_2_BOX_FILTER_SAMPLED_BIT_QCOM | VK_FORMAT_FEATURE_2_WEIGHT_SAMPLED_IMAGE_BIT_QCOM |             \
     VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_2D_BIT_IMG)

// Converting depth takes a dispatch, so that copy is not for a transfer queue.
#define DEPTH_COPY_FEATURES VK_FORMAT_FEATURE_2_DEPTH_COPY_ON_COMPUTE_QUEUE_BIT_KHR
#define STENCIL_COPY_FEATURES                                                                                          \
    (VK_FORMAT_FEATURE_2_STENCIL_COPY_ON_COMPUTE_QUEUE_BIT_KHR |                                                       \
     VK_FORMAT_FEATURE_2_STENCIL_COPY_ON_TRANSFER_QUEUE_BIT_KHR)

// What any emulated format has if its substitute has it.
#define READ_FEATURES                                                                                                  \
    (REQUIRED_FEATURES | FILTER_FEATURES | TRANSFER_FEATURES | VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT |           \
     VK_FORMAT_FEATURE_2_COPY_IMAGE_INDIRECT_DST_BIT_KHR)

bool tb_plan_may_ask_for(const struct tb_driver *driver, VkFormat format)
{
    return tb_format_is_defined(format, driver->api_version, &driver->extensions);
}

static struct tb_format_features read_features(const struct tb_plan *plan, VkFormat format)
{
    const struct tb_driver *driver = plan->driver;
    const struct tb_instance_dispatch *next = driver->next;
    if (!tb_plan_may_ask_for(driver, format))
        return (struct tb_format_features){0};
    if (plan->has_flags2) {
        VkFormatProperties3 wide = {.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
        VkFormatProperties2 properties = {.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, .pNext = &wide};
        next->GetPhysicalDeviceFormatProperties2(driver->handle, format, &properties);
        return (struct tb_format_features){wide.linearTilingFeatures, wide.optimalTilingFeatures, wide.bufferFeatures};
    }
    VkFormatProperties narrow = {0};
    next->GetPhysicalDeviceFormatProperties(driver->handle, format, &narrow);
    return (struct tb_format_features){narrow.linearTilingFeatures, narrow.optimalTilingFeatures,
                                       narrow.bufferFeatures};
}

// What the format would have through a substitute.
static VkFormatFeatureFlags2 inherited_features(const struct tb_plan *plan, VkFormat format,
                                                const struct tb_substitute *substitute)
{
    const struct tb_format_info *info = tb_format_info(format);
    VkFormatFeatureFlags2 features = READ_FEATURES;
    if (!info->is_compressed)
        features |= RENDER_FEATURES | VK_FORMAT_FEATURE_2_BLIT_DST_BIT;
    // The conformance tests allow less than one step of this alpha, so a legal rounding of a blit fails them.
    if (info->numeric == TB_NUMERIC_SNORM && tb_format_component_bits(info, 'A') == 2)
        features &= ~VK_FORMAT_FEATURE_2_BLIT_DST_BIT;
    if (info->aspects & VK_IMAGE_ASPECT_DEPTH_BIT)
        features |= VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT | DEPTH_COPY_FEATURES;
    if (info->aspects & VK_IMAGE_ASPECT_STENCIL_BIT)
        features |= STENCIL_COPY_FEATURES;
    if (info->aspects == VK_IMAGE_ASPECT_STENCIL_BIT)
        features &= ~FILTER_FEATURES;
    return features & tb_plan_format(plan, substitute->format)->native.optimal;
}

bool tb_plan_can_read_through(const struct tb_plan *plan, VkFormat format, const struct tb_substitute *substitute)
{
    const VkFormatFeatureFlags2 wanted =
        VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT |
        (tb_plan_format(plan, format)->reported.optimal & (FILTER_FEATURES | TRANSFER_FEATURES));
    return !(wanted & ~inherited_features(plan, format, substitute));
}

// 0 for a substitute that does not serve. Those of uncompressed formats are ranked by how many uses they have.
static int rank(const struct tb_plan *plan, VkFormat format, const struct tb_substitute *substitute)
{
    const VkFormatFeatureFlags2 features = inherited_features(plan, format, substitute);
    if (tb_format_info(format)->is_compressed)
        return (features & REQUIRED_FEATURES) == REQUIRED_FEATURES;
    const VkFormatFeatureFlags2 uses =
        features & (REQUIRED_FEATURES | RENDER_FEATURES | VK_FORMAT_FEATURE_2_BLIT_DST_BIT);
    return substitute->moves_channels ? 0 : __builtin_popcountll(uses);
}

static const struct tb_substitute *choose_substitute(const struct tb_plan *plan, const struct tb_settings *settings,
                                                     const struct tb_substitution *row)
{
    const struct tb_substitute *best = NULL;
    int best_rank = 0;
    for (uint32_t i = 0; i < row->substitute_count; i++) {
        const struct tb_substitute *substitute = &row->substitutes[i];
        if (substitute->when == TB_WHEN_ASTC_FLOAT16 && settings->astc_precision != TB_ASTC_PRECISION_FLOAT16)
            continue;
        if (rank(plan, row->format, substitute) > best_rank) {
            best = substitute;
            best_rank = rank(plan, row->format, substitute);
        }
    }
    return best;
}

// What can be added to a format that the driver has in part, while the images that it can serve stay its own. Usage
// does not tell whether an image will be filtered or blended, and render passes know formats, not images.
static VkFormatFeatureFlags2 addable_features(VkFormatFeatureFlags2 native, VkFormatFeatureFlags2 inherited)
{
    if (!native)
        return inherited;
    const VkFormatFeatureFlags2 shared = VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT | FILTER_FEATURES | TRANSFER_FEATURES;
    if (native & shared & ~inherited || inherited & TRANSFER_FEATURES & ~native)
        return 0;
    VkFormatFeatureFlags2 addable = BLIT_FEATURES;
    if (!(native & RENDER_FEATURES))
        addable |= native & VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT ? RENDER_FEATURES : inherited;
    return addable & inherited & ~native;
}

// Those of a format's own features that might not work on its substituted images.
static VkFormatFeatureFlags2 unsafe_features(const struct tb_plan *plan, const struct tb_substitute *substitute)
{
    const VkFormatFeatureFlags2 if_substitute_lacks = PROCESSING_FEATURES | DEPTH_COPY_FEATURES | STENCIL_COPY_FEATURES;
    return ~TB_KNOWN_FORMAT_FEATURES | VK_FORMAT_FEATURE_2_DEPTH_COPY_ON_TRANSFER_QUEUE_BIT_KHR |
           (if_substitute_lacks & ~tb_plan_format(plan, substitute->format)->native.optimal);
}

static bool is_missing(const struct tb_format_info *info, const struct tb_format_features *native)
{
    return info->is_compressed ? (native->optimal & REQUIRED_FEATURES) != REQUIRED_FEATURES
                               : !(native->optimal | native->linear);
}

static void plan_substitution(struct tb_plan *plan, const struct tb_settings *settings,
                              const struct tb_substitution *row)
{
    const struct tb_format_info *info = tb_format_info(row->format);
    struct tb_format_plan *entry = &plan->formats[tb_format_index(row->format)];
    entry->row = row;
    entry->family = row->family;
    entry->substitute = choose_substitute(plan, settings, row);
    if (!entry->substitute || row->only_for_views || !(row->family & (settings->force | settings->emulate)))
        return;

    VkFormatFeatureFlags2 added = inherited_features(plan, row->format, entry->substitute);
    if (row->family & settings->force || is_missing(info, &entry->native)) {
        entry->emulation = TB_EMULATION_ALWAYS;
        entry->reported.linear = entry->reported.optimal = 0;
    } else {
        added = info->is_compressed ? 0 : addable_features(entry->native.optimal, added);
        if (entry->native.linear & RENDER_FEATURES)
            added &= ~RENDER_FEATURES;
        if (!added)
            return;
        entry->emulation = TB_EMULATION_AS_NEEDED;
        entry->reported.optimal &= ~unsafe_features(plan, entry->substitute);
    }
    entry->reported.optimal |= added;
    entry->maps_attachments = added & RENDER_FEATURES;
    plan->emulated_families |= row->family;
    plan->has_decoders |= entry->substitute->decode.length != 0;
}

bool tb_plan_emulates_vertex_format(const struct tb_plan *plan, const struct tb_settings *settings, VkFormat format)
{
    struct tb_vertex_format description;
    if (!tb_vertex_format_describe(format, &description) || !tb_vertex_format_is_offered(plan->driver, &description))
        return false;
    const bool is_missing = !(tb_plan_format(plan, format)->native.buffer & VK_FORMAT_FEATURE_2_VERTEX_BUFFER_BIT);
    return (settings->force | (is_missing ? settings->emulate : 0)) & TB_FAMILY_VERTEX;
}

static void plan_vertex_formats(struct tb_plan *plan, const struct tb_settings *settings)
{
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++) {
        if (tb_plan_emulates_vertex_format(plan, settings, tb_format_infos[i].format)) {
            plan->formats[i].reported.buffer |= VK_FORMAT_FEATURE_2_VERTEX_BUFFER_BIT;
            plan->emulated_families |= TB_FAMILY_VERTEX;
        }
    }
}

void tb_plan_complete(struct tb_plan *plan, const struct tb_settings *settings)
{
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++)
        plan->formats[i].reported = plan->formats[i].native;
    for (size_t i = 0; i < TB_SUBSTITUTION_COUNT; i++)
        if (!tb_engine_withholds(plan->engine, settings, tb_substitutions[i].family, tb_substitutions[i].format))
            plan_substitution(plan, settings, &tb_substitutions[i]);
    plan_vertex_formats(plan, settings);

    if (!(plan->emulated_families & ~TB_FAMILY_VERTEX))
        plan->idle_needs |= TB_NEED_EMULATE;
    if (!(plan->emulated_families & (TB_FAMILY_RGB | TB_FAMILY_PACKED | TB_FAMILY_DEPTH)))
        plan->idle_needs |= TB_NEED_RENDER;
    if (!(plan->emulated_families & TB_FAMILY_VERTEX))
        plan->idle_needs |= TB_NEED_VERTEX;
}

void tb_plan_init(struct tb_plan *plan, const struct tb_driver *driver, const struct tb_settings *settings,
                  const struct tb_engine *engine)
{
    plan->driver = driver;
    plan->has_flags2 =
        driver->has_queries2 && tb_driver_has(driver, VK_API_VERSION_1_3, VK_KHR_FORMAT_FEATURE_FLAGS_2_EXTENSION_NAME);
    plan->engine = engine;
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++)
        plan->formats[i].native = read_features(plan, tb_format_infos[i].format);
    tb_plan_complete(plan, settings);
}
