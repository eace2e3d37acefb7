// SPDX-License-Identifier: Apache-2.0
#include "validate/state.h"

#include <string.h>

#include "generated/validate/steps.h"
#include "report/tally.h"
#include "validate/target.h"
#include "vk/chain.h"

VkResult tb_validate_instance_init(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    struct tb_validate_instance *state = instance->parts.validate = tb_alloc(instance->allocator, sizeof *state);
    if (!state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_tally_init(&state->tally, &instance->reporter);
    return tb_target_load(instance, &state->target);
}

void tb_validate_instance_finish(struct tb_instance *instance)
{
    struct tb_validate_instance *state = instance->parts.validate;
    tb_tally_finish(&state->tally);
    tb_free(state->target);
    tb_free(state);
}

VkResult tb_validate_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_validate_device *state = device->parts.validate = tb_alloc(device->allocator, sizeof *state);
    if (!state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    const VkPhysicalDeviceLinearColorAttachmentFeaturesNV *linear =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_LINEAR_COLOR_ATTACHMENT_FEATURES_NV);
    const VkPhysicalDeviceFragmentShadingRateFeaturesKHR *shading_rate =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FRAGMENT_SHADING_RATE_FEATURES_KHR);
    const VkPhysicalDeviceMaintenance10FeaturesKHR *maintenance10 =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_10_FEATURES_KHR);
    state->has_maintenance10 = maintenance10 && maintenance10->maintenance10;
    state->has_descriptor_heaps = tb_device_has(device, 0, VK_EXT_DESCRIPTOR_HEAP_EXTENSION_NAME);
    state->has_linear_color_attachment = linear && linear->linearColorAttachment;
    state->has_shading_rate_attachment = shading_rate && shading_rate->attachmentFragmentShadingRate;
    tb_features_init(device);
    return VK_SUCCESS;
}

void tb_validate_device_finish(struct tb_device *device)
{
    tb_free(device->parts.validate);
}

VkResult tb_validate_fill_slot(struct tb_device *device, const VkAllocationCallbacks *allocator, void *slot,
                               const void *data, size_t size_bytes)
{
    void *copy;
    memcpy(&copy, slot, sizeof copy);
    if (!copy)
        copy = tb_alloc(tb_device_allocator(device, allocator), size_bytes);
    if (!copy)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    memcpy(copy, data, size_bytes);
    memcpy(slot, &copy, sizeof copy);
    return VK_SUCCESS;
}
