// Keeps pipeline layouts alive while a recording may need them again. See struct tb_state_device.
#include "generated/entry/hooks.h"
#include "meta/state_record.h"

struct deferred_destroy {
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
    tb_list_init(&state->deferred_destroys);
    tb_map_init(&state->layouts, device->allocator);
    return VK_SUCCESS;
}

// Every recording has ended by now, so the graves are empty.
void tb_state_device_finish(struct tb_device *device)
{
    tb_map_finish(&device->parts.state->layouts, tb_free);
    tb_free(device->parts.state);
}

static void destroy_unneeded(struct tb_device *device)
{
    struct tb_state_device *state = device->parts.state;
    const uint64_t oldest =
        tb_list_is_empty(&state->recording)
            ? UINT64_MAX
            : tb_list_item(state->recording.next, struct tb_state_cmd_buffer, recording_link)->begin_time;
    tb_list_for_each(link, &state->deferred_destroys) {
        struct deferred_destroy *deferred_destroy = tb_list_item(link, struct deferred_destroy, link);
        if (deferred_destroy->time > oldest)
            break;
        deferred_destroy->destroy(device->handle, deferred_destroy->layout, device->allocator);
        tb_list_remove(link);
        tb_free(deferred_destroy);
    }
}

VkResult tb_state_after_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info)
{
    struct tb_state_device *state = cmd_buffer->device->parts.state;
    // No copy can be recorded in a render pass.
    if (cmd_buffer->level == VK_COMMAND_BUFFER_LEVEL_SECONDARY &&
        info->flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT)
        return VK_SUCCESS;
    tb_mutex_lock(&state->mutex);
    cmd_buffer->parts.state->begin_time = ++state->time;
    tb_list_append(&state->recording, &cmd_buffer->parts.state->recording_link);
    tb_mutex_unlock(&state->mutex);
    return VK_SUCCESS;
}

void tb_state_end_recording(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_state_device *state = cmd_buffer->device->parts.state;
    if (!cmd_buffer->parts.state->begin_time)
        return;
    tb_mutex_lock(&state->mutex);
    cmd_buffer->parts.state->begin_time = 0;
    tb_list_remove(&cmd_buffer->parts.state->recording_link);
    destroy_unneeded(cmd_buffer->device);
    tb_mutex_unlock(&state->mutex);
}

void tb_state_before_EndCommandBuffer(struct tb_cmd_buffer *cmd_buffer)
{
    tb_state_end_recording(cmd_buffer);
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
    struct deferred_destroy *deferred_destroy = tb_alloc(device->allocator, sizeof *deferred_destroy);
    return deferred_destroy ? tb_map_put(&device->parts.state->layouts, TB_KEY(*handle), deferred_destroy, tb_free)
                            : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_state_DestroyPipelineLayout(struct tb_device *device, VkPipelineLayout handle,
                                    const VkAllocationCallbacks *allocator, PFN_vkDestroyPipelineLayout down)
{
    struct tb_state_device *state = device->parts.state;
    struct deferred_destroy *deferred_destroy = tb_map_remove(&state->layouts, TB_KEY(handle));
    if (!deferred_destroy) {
        down(device->handle, handle, device->allocator);
        return;
    }
    tb_mutex_lock(&state->mutex);
    *deferred_destroy = (struct deferred_destroy){.time = ++state->time, .layout = handle, .destroy = down};
    tb_list_append(&state->deferred_destroys, &deferred_destroy->link);
    destroy_unneeded(device);
    tb_mutex_unlock(&state->mutex);
}
