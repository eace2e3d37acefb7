#include "emulate/transfer/host_device.h"

#include <string.h>

#include "emulate/transfer/recorder.h"
#include "generated/entry/hooks.h"

// The layers below find their records through the loader's pointer, which only the loader's own trampolines set.
static void adopt(const struct tb_host_device *host, void *dispatchable)
{
    memcpy(dispatchable, host->device.handle, sizeof(void *));
}

static VkResult create_cmd_buffer(struct tb_host_device *host, uint32_t family)
{
    const struct tb_device *device = &host->device;
    device->next.GetDeviceQueue(device->handle, family, 0, &host->queue);
    adopt(host, host->queue);

    const VkCommandPoolCreateInfo pool_info = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, NULL,
                                               VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, family};
    VkCommandPool pool;
    VkResult result = device->next.CreateCommandPool(device->handle, &pool_info, device->allocator, &pool);
    if (result != VK_SUCCESS)
        return result;
    host->pool = pool;

    const VkCommandBufferAllocateInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, NULL, pool,
                                              VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    result = device->next.AllocateCommandBuffers(device->handle, &info, &host->cmd_buffer);
    if (result != VK_SUCCESS)
        return result;
    adopt(host, host->cmd_buffer);

    const VkFenceCreateInfo fence_info = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    VkFence fence;
    result = device->next.CreateFence(device->handle, &fence_info, device->allocator, &fence);
    if (result == VK_SUCCESS)
        host->fence = fence;
    return result;
}

static VkResult create_device(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_instance *instance = device->instance;
    if (!instance->create_private_device)
        return VK_ERROR_INITIALIZATION_FAILED;
    tb_mutex_lock(&instance->device_mutex);
    const VkResult result =
        instance->create_private_device(instance->handle, device->physical_device->handle, info, device->allocator,
                                        &device->handle, instance->own_get_proc_addr, &device->next_get_proc_addr);
    tb_mutex_unlock(&instance->device_mutex);
    if (result == VK_SUCCESS)
        tb_device_dispatch_init(&device->next, device->next_get_proc_addr, device->handle,
                                device->physical_device->api_version);
    return result;
}

VkResult tb_host_device_create(const struct tb_device *owner, struct tb_host_device **host)
{
    struct tb_host_device *made = tb_alloc(owner->allocator, sizeof *made);
    if (!made)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct tb_device *device = &made->device;
    device->instance = owner->instance;
    device->physical_device = owner->physical_device;
    device->plan = owner->plan;
    device->allocator = owner->allocator;

    uint32_t family = 0;
    while (family + 1 < owner->physical_device->family_count &&
           !(owner->physical_device->families[family].queueFlags & VK_QUEUE_COMPUTE_BIT))
        family++;
    const VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, NULL, 0, family, 1, &(float){1}};
    const VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, NULL, 0, 1, &queue};
    VkResult result = create_device(device, &info);
    if (result != VK_SUCCESS) {
        tb_free(made);
        return result;
    }

    result = tb_emulate_device_init(device, &info);
    if (result == VK_SUCCESS)
        result = create_cmd_buffer(made, family);
    if (result != VK_SUCCESS) {
        tb_host_device_destroy(made);
        return result;
    }
    device->parts.emulate->scratch.is_host_visible = true;
    *host = made;
    return VK_SUCCESS;
}

void tb_host_device_destroy(struct tb_host_device *host)
{
    struct tb_device *device = &host->device;
    device->next.DestroyFence(device->handle, host->fence, device->allocator);
    device->next.DestroyCommandPool(device->handle, host->pool, device->allocator);
    tb_device_parts_finish(device);
    tb_mutex_lock(&device->instance->device_mutex);
    device->instance->destroy_private_device(device->handle, device->allocator, device->next.DestroyDevice);
    tb_mutex_unlock(&device->instance->device_mutex);
    tb_free(host);
}

VkResult tb_host_device_begin(struct tb_host_device *host)
{
    const VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, NULL,
                                            VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
    return host->device.next.BeginCommandBuffer(host->cmd_buffer, &begin);
}

VkResult tb_host_device_submit(struct tb_host_device *host)
{
    const struct tb_device *device = &host->device;
    const VkSubmitInfo submit = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &host->cmd_buffer};
    VkResult result = device->next.EndCommandBuffer(host->cmd_buffer);
    if (result == VK_SUCCESS)
        result = device->next.ResetFences(device->handle, 1, &host->fence);
    if (result == VK_SUCCESS)
        result = device->next.QueueSubmit(host->queue, 1, &submit, host->fence);
    if (result == VK_SUCCESS)
        result = device->next.WaitForFences(device->handle, 1, &host->fence, VK_TRUE, UINT64_MAX);
    return result;
}

VkResult tb_host_device_run(struct tb_host_device *host, const struct tb_kernel *kernel, VkDescriptorSet set,
                            uint32_t block_count)
{
    const struct tb_device *device = &host->device;
    const VkResult result = tb_host_device_begin(host);
    if (result != VK_SUCCESS)
        return result;
    tb_meta_pipelines_dispatch(&device->parts.emulate->pipelines, host->cmd_buffer, kernel, set, block_count);
    tb_record_barrier(device, host->cmd_buffer, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT, VK_PIPELINE_STAGE_HOST_BIT);
    return tb_host_device_submit(host);
}
