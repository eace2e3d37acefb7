// SPDX-License-Identifier: Apache-2.0
// A device's plan: for each format, what the driver has, what the layer reports, and how it closes the gap.
#pragma once

#include "config/engines.h"
#include "plan/driver.h"
#include "plan/substitution.h"
#include "vk/format_features.h"

enum tb_emulation {
    TB_EMULATION_NONE,      // native or missing
    TB_EMULATION_AS_NEEDED, // only the images whose use the native format cannot serve
    TB_EMULATION_ALWAYS,
};

struct tb_format_plan {
    struct tb_format_features native;
    struct tb_format_features reported;
    enum tb_emulation emulation;
    bool maps_attachments; // attachments of the format are substituted, so render passes and pipelines must follow
    const struct tb_substitution *row;      // or NULL
    enum tb_family family;                  // 0 if the format has no substitution
    const struct tb_substitute *substitute; // the one that this device would take, even for a native format; or NULL
};

struct tb_plan {
    const struct tb_driver *driver; // NULL for a target's plan
    bool has_flags2;            // features come from VkFormatProperties3; otherwise they are the 32 bits as they are
    bool has_decoders;          // some emulated format needs a shader
    uint32_t emulated_families; // enum tb_family
    uint32_t idle_needs;        // enum tb_need: what the settings ask for, but this device has no use for
    const struct tb_engine *engine; // or NULL
    struct tb_format_plan formats[TB_FORMAT_COUNT];
};

// Fills a zeroed plan. `engine` may be NULL.
void tb_plan_init(struct tb_plan *plan, const struct tb_driver *driver, const struct tb_settings *settings,
                  const struct tb_engine *engine);

// Fills a zeroed plan whose `has_flags2`, `engine` and native features are set. Asks no driver.
void tb_plan_complete(struct tb_plan *plan, const struct tb_settings *settings);

// Asking for a format of an extension that the driver lacks is not valid
// (VUID-vkGetPhysicalDeviceFormatProperties-format-parameter).
bool tb_plan_may_ask_for(const struct tb_driver *driver, VkFormat format);

// NULL for VK_FORMAT_UNDEFINED and formats that are newer than the layer.
static inline const struct tb_format_plan *tb_plan_format(const struct tb_plan *plan, VkFormat format)
{
    const int index = tb_format_index(format);
    return index < 0 ? NULL : &plan->formats[index];
}

// Whether the driver has what a substitute needs to serve as the format when that is sampled or copied.
bool tb_plan_can_read_through(const struct tb_plan *plan, VkFormat format, const struct tb_substitute *substitute);

// The substitute of the format in render passes and pipelines, or NULL.
static inline const struct tb_substitute *tb_plan_attachment(const struct tb_plan *plan, VkFormat format)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, format);
    return entry && entry->maps_attachments ? entry->substitute : NULL;
}

static inline bool tb_plan_emulates(const struct tb_plan *plan, VkFormat format)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, format);
    return entry && entry->emulation != TB_EMULATION_NONE;
}

bool tb_plan_emulates_vertex_format(const struct tb_plan *plan, const struct tb_settings *settings, VkFormat format);

// Takes NULL, for a format that the layer does not know.
static inline bool tb_format_is_sampled_natively(const struct tb_format_plan *entry)
{
    return !entry || entry->emulation == TB_EMULATION_NONE ||
           (entry->emulation == TB_EMULATION_AS_NEEDED &&
            entry->native.optimal & VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT);
}
