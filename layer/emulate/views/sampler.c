// SPDX-License-Identifier: Apache-2.0
// A custom border colour names the format of the views that it is for, and may name their swizzle.
#include "emulate/adapt.h"
#include "emulate/views/view.h"
#include "generated/emulate/steps.h"
#include "vk/chain.h"

static const struct tb_substitute *substitute_of(const struct tb_device *device, VkFormat format)
{
    const struct tb_format_plan *entry = tb_plan_format(device->plan, format);
    return tb_format_is_sampled_natively(entry) ? NULL : entry->substitute;
}

static void substitute_border(VkSamplerCustomBorderColorCreateInfoEXT *border, const struct tb_substitute *substitute)
{
    border->customBorderColor = tb_adapt_color(border->format, substitute, border->customBorderColor);
    border->format = substitute->format;
}

static void rewrite_sampler(const struct tb_device *device, struct tb_arena *arena, VkSamplerCreateInfo *info)
{
    const VkSamplerCustomBorderColorCreateInfoEXT *custom =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT);
    const struct tb_substitute *substitute = custom ? substitute_of(device, custom->format) : NULL;
    if (!substitute)
        return;

    VkSamplerCustomBorderColorCreateInfoEXT *border = tb_chain_edit(arena, info, custom->sType);
    if (border)
        substitute_border(border, substitute);
    VkSamplerBorderColorComponentMappingCreateInfoEXT *mapping =
        tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_SAMPLER_BORDER_COLOR_COMPONENT_MAPPING_CREATE_INFO_EXT);
    if (mapping)
        mapping->components = tb_view_compose(&mapping->components, &substitute->swizzle);
}

VkResult tb_samplers_CreateSampler(struct tb_device *device, const VkSamplerCreateInfo *info,
                                   const VkAllocationCallbacks *allocator, VkSampler *handle, PFN_vkCreateSampler down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkSamplerCreateInfo changed = *info;
    rewrite_sampler(device, &arena, &changed);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_samplers_WriteSamplerDescriptorsEXT(struct tb_device *device, uint32_t count,
                                                const VkSamplerCreateInfo *infos,
                                                const VkHostAddressRangeEXT *descriptors,
                                                PFN_vkWriteSamplerDescriptorsEXT down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkSamplerCreateInfo *changed = tb_arena_copy(&arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; changed && i < count; i++)
        rewrite_sampler(device, &arena, &changed[i]);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, count, changed, descriptors);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_samplers_RegisterCustomBorderColorEXT(struct tb_device *device,
                                                  const VkSamplerCustomBorderColorCreateInfoEXT *border,
                                                  VkBool32 request_index, uint32_t *index,
                                                  PFN_vkRegisterCustomBorderColorEXT down)
{
    VkSamplerCustomBorderColorCreateInfoEXT changed = *border;
    const struct tb_substitute *substitute = substitute_of(device, border->format);
    if (substitute)
        substitute_border(&changed, substitute);
    return down(device->handle, &changed, request_index, index);
}
