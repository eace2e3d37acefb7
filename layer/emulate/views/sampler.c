// SPDX-License-Identifier: Apache-2.0
// A custom border colour names the format of the views that it is for, and may name their swizzle.
#include "emulate/adapt.h"
#include "emulate/views/view.h"
#include "generated/emulate/steps.h"
#include "vk/chain.h"

VkResult tb_samplers_CreateSampler(struct tb_device *device, const VkSamplerCreateInfo *info,
                                   const VkAllocationCallbacks *allocator, VkSampler *handle, PFN_vkCreateSampler down)
{
    const VkSamplerCustomBorderColorCreateInfoEXT *custom =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT);
    const struct tb_format_plan *entry = custom ? tb_plan_format(device->plan, custom->format) : NULL;
    if (!entry || entry->emulation == TB_EMULATION_NONE ||
        (entry->emulation == TB_EMULATION_AS_NEEDED && entry->native.optimal & VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT))
        return down(device->handle, info, allocator, handle);

    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkSamplerCreateInfo changed = *info;
    VkSamplerCustomBorderColorCreateInfoEXT *border = tb_chain_edit(&arena, &changed, custom->sType);
    VkSamplerBorderColorComponentMappingCreateInfoEXT *mapping =
        tb_chain_edit(&arena, &changed, VK_STRUCTURE_TYPE_SAMPLER_BORDER_COLOR_COMPONENT_MAPPING_CREATE_INFO_EXT);
    if (border) {
        border->format = entry->substitute->format;
        border->customBorderColor = tb_adapt_color(custom->format, entry->substitute, custom->customBorderColor);
    }
    if (mapping)
        mapping->components = tb_view_compose(&mapping->components, &entry->substitute->swizzle);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}
