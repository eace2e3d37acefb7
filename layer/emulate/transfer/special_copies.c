// SPDX-License-Identifier: Apache-2.0
#include "emulate/transfer/special_copies.h"

#include "generated/emulate/steps.h"
#include "vk/chain.h"

static bool can_store_samples(struct tb_physical_device *physical_device)
{
    if (!(physical_device->instance->needs & ~tb_plan_of(physical_device)->idle_needs & TB_NEED_RENDER))
        return false;
    VkPhysicalDeviceFeatures features;
    physical_device->instance->next.GetPhysicalDeviceFeatures(physical_device->handle, &features);
    return features.shaderStorageImageMultisample && features.shaderStorageImageWriteWithoutFormat;
}

VkResult tb_special_copies_edit_device_info(struct tb_physical_device *physical_device, struct tb_arena *arena,
                                            VkDeviceCreateInfo *info)
{
    if (!can_store_samples(physical_device))
        return VK_SUCCESS;
    VkPhysicalDeviceFeatures2 *chained = tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2);
    VkPhysicalDeviceFeatures *features = chained ? &chained->features : tb_arena_alloc(arena, 1, sizeof *features);
    if (arena->has_failed)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    if (!chained) {
        *features = info->pEnabledFeatures ? *info->pEnabledFeatures : (VkPhysicalDeviceFeatures){0};
        info->pEnabledFeatures = features;
    }
    features->shaderStorageImageMultisample = features->shaderStorageImageWriteWithoutFormat = VK_TRUE;
    return VK_SUCCESS;
}

VkResult tb_special_copies_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_special_copies_device *own = device->parts.special_copies = tb_alloc(device->allocator, sizeof *own);
    if (!own)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkPhysicalDeviceVulkan12Features *core =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES);
    const VkPhysicalDeviceSeparateDepthStencilLayoutsFeatures *separate =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SEPARATE_DEPTH_STENCIL_LAYOUTS_FEATURES);
    own->has_separate_layouts =
        (core && core->separateDepthStencilLayouts) || (separate && separate->separateDepthStencilLayouts);
    own->can_store_samples = can_store_samples(device->physical_device);
    tb_lazy_pipeline_init(&own->gather);
    tb_mutex_init(&own->mutex);
    return VK_SUCCESS;
}

void tb_special_copies_device_finish(struct tb_device *device)
{
    struct tb_special_copies_device *own = device->parts.special_copies;
    tb_lazy_pipeline_finish(device, &own->gather);
    if (own->set_layout) {
        for (size_t i = 0; i < TB_COUNT_OF(own->pipelines); i++)
            device->next.DestroyPipeline(device->handle, own->pipelines[i], device->allocator);
        device->next.DestroyPipelineLayout(device->handle, own->layout, device->allocator);
        device->next.DestroyDescriptorSetLayout(device->handle, own->set_layout, device->allocator);
    }
    tb_free(own);
}

VkResult tb_special_copies_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.special_copies = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.special_copies);
    if (!cmd_buffer->parts.special_copies)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_list_init(&cmd_buffer->parts.special_copies->steps);
    return VK_SUCCESS;
}

void tb_special_copies_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    const struct tb_device *device = cmd_buffer->device;
    tb_list_for_each(link, &cmd_buffer->parts.special_copies->steps) {
        struct tb_sample_step *step = tb_list_item(link, struct tb_sample_step, link);
        device->next.DestroyDescriptorPool(device->handle, step->pool, device->allocator);
        for (size_t i = 0; i < TB_COUNT_OF(step->images); i++) {
            device->next.DestroyImageView(device->handle, step->views[i], device->allocator);
            device->next.DestroyImage(device->handle, step->images[i], device->allocator);
            tb_memory_give_back(&device->parts.meta->memory, step->ranges[i]);
        }
        tb_list_remove(link);
        tb_free(step);
    }
}

void tb_special_copies_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_special_copies_cmd_buffer_reset(cmd_buffer);
    tb_free(cmd_buffer->parts.special_copies);
}
