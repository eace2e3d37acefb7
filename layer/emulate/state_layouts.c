// Keeps pipeline layouts alive while a recording may need them again. See struct tb_state_device.
#include "emulate/state_record.h"
#include "generated/hooks.h"

struct grave {
    struct tb_list link;
    uint64_t time;
    VkPipelineLayout layout;
    PFN_vkDestroyPipelineLayout destroy;
};

VkResult tb_state_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_state_device *state = device->parts.state = tb_alloc(device->allocator, sizeof *state);
    if (!state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_init(&state->mutex);
    tb_list_init(&state->recording);
    tb_list_init(&state->graves);
    tb_map_init(&state->layouts, device->allocator);
    return VK_SUCCESS;
}

// Every recording has ended by now, so the graves are empty.
void tb_state_device_finish(struct tb_device *device)
{
    tb_map_finish(&device->parts.state->layouts, tb_free);
    tb_free(device->parts.state);
}

static void bury_unneeded(struct tb_device *device)
{
    struct tb_state_device *state = device->parts.state;
    const uint64_t oldest =
        tb_list_is_empty(&state->recording)
            ? UINT64_MAX
            : tb_list_item(state->recording.next, struct tb_state_commands, recording_link)->begin_time;
    tb_list_for_each(link, &state->graves) {
        struct grave *grave = tb_list_item(link, struct grave, link);
        if (grave->time > oldest)
            break;
        grave->destroy(device->handle, grave->layout, device->allocator);
        tb_list_remove(link);
        tb_free(grave);
    }
}

VkResult tb_state_after_BeginCommandBuffer(struct tb_commands *commands, const VkCommandBufferBeginInfo *info)
{
    struct tb_state_device *state = commands->device->parts.state;
    // No copy can be recorded in a render pass.
    if (commands->level == VK_COMMAND_BUFFER_LEVEL_SECONDARY &&
        info->flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT)
        return VK_SUCCESS;
    tb_mutex_lock(&state->mutex);
    commands->parts.state->begin_time = ++state->time;
    tb_list_append(&state->recording, &commands->parts.state->recording_link);
    tb_mutex_unlock(&state->mutex);
    return VK_SUCCESS;
}

void tb_state_end_recording(struct tb_commands *commands)
{
    struct tb_state_device *state = commands->device->parts.state;
    if (!commands->parts.state->begin_time)
        return;
    tb_mutex_lock(&state->mutex);
    commands->parts.state->begin_time = 0;
    tb_list_remove(&commands->parts.state->recording_link);
    bury_unneeded(commands->device);
    tb_mutex_unlock(&state->mutex);
}

void tb_state_before_EndCommandBuffer(struct tb_commands *commands)
{
    tb_state_end_recording(commands);
}

// The layout may outlive the allocator that came with it, so it is made with the device's.
VkResult tb_state_CreatePipelineLayout(struct tb_device *device, const VkPipelineLayoutCreateInfo *info,
                                       const VkAllocationCallbacks *allocator, VkPipelineLayout *handle,
                                       PFN_vkCreatePipelineLayout down)
{
    return down(device->handle, info, device->allocator, handle);
}

VkResult tb_state_after_CreatePipelineLayout(struct tb_device *device, const VkPipelineLayoutCreateInfo *info,
                                             const VkAllocationCallbacks *allocator, VkPipelineLayout *handle)
{
    struct grave *grave = tb_alloc(device->allocator, sizeof *grave);
    return grave ? tb_map_put(&device->parts.state->layouts, TB_KEY(*handle), grave, tb_free)
                 : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_state_DestroyPipelineLayout(struct tb_device *device, VkPipelineLayout handle,
                                    const VkAllocationCallbacks *allocator, PFN_vkDestroyPipelineLayout down)
{
    struct tb_state_device *state = device->parts.state;
    struct grave *grave = tb_map_remove(&state->layouts, TB_KEY(handle));
    if (!grave) {
        down(device->handle, handle, device->allocator);
        return;
    }
    tb_mutex_lock(&state->mutex);
    *grave = (struct grave){.time = ++state->time, .layout = handle, .destroy = down};
    tb_list_append(&state->graves, &grave->link);
    bury_unneeded(device);
    tb_mutex_unlock(&state->mutex);
}
