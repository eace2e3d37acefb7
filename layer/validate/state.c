#include "validate/state.h"

#include <string.h>

#include "generated/entry/hooks.h"
#include "report/tally.h"
#include "validate/target.h"
#include "vk/chain.h"

VkResult tb_validate_instance_init(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    struct tb_validate_instance *state = instance->parts.validate = tb_alloc(instance->allocator, sizeof *state);
    if (!state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_tally_init(&state->tally, instance);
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
    for (size_t i = 0; i < TB_COUNT_OF(state->maps); i++)
        tb_map_init(&state->maps[i], device->allocator);
    tb_mutex_init(&state->names_mutex);

    const VkPhysicalDeviceLinearColorAttachmentFeaturesNV *linear =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_LINEAR_COLOR_ATTACHMENT_FEATURES_NV);
    const VkPhysicalDeviceFragmentShadingRateFeaturesKHR *shading_rate =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FRAGMENT_SHADING_RATE_FEATURES_KHR);
    state->has_linear_color_attachment = linear && linear->linearColorAttachment;
    state->has_shading_rate_attachment = shading_rate && shading_rate->attachmentFragmentShadingRate;
    tb_features_init(device);
    return VK_SUCCESS;
}

void tb_validate_device_finish(struct tb_device *device)
{
    struct tb_validate_device *state = device->parts.validate;
    for (size_t i = 0; i < TB_COUNT_OF(state->maps); i++)
        tb_map_finish(&state->maps[i], tb_free);
    tb_free(state);
}

VkResult tb_validate_keep(struct tb_device *device, const VkAllocationCallbacks *allocator, enum tb_records kind,
                          uint64_t key, const void *record, size_t size_bytes)
{
    void *copy = tb_alloc(tb_device_allocator(device, allocator), size_bytes);
    if (!copy)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    memcpy(copy, record, size_bytes);
    return tb_map_put(&device->parts.validate->maps[kind], key, copy, tb_free);
}

void tb_validate_forget(struct tb_device *device, enum tb_records kind, uint64_t key)
{
    // Most objects have no record, and looking takes no lock.
    if (tb_validate_record(device, kind, key))
        tb_free(tb_map_remove(&device->parts.validate->maps[kind], key));
}
