// SPDX-License-Identifier: Apache-2.0
#include "meta/private_device.h"

#include <string.h>

#include "generated/meta/steps.h"
#include "meta/barrier.h"
#include "meta/debug.h"

// The layers below find their records through the loader's dispatch pointer, which a layer must set in the objects
// that it makes itself ("Creating New Dispatchable Objects" in the loader's layer interface).
static void adopt(const struct tb_private_device *private_device, void *dispatchable)
{
    memcpy(dispatchable, private_device->device.handle, sizeof(void *));
}

static VkResult create_cmd_buffer(struct tb_private_device *private_device, uint32_t family)
{
    const struct tb_device *device = &private_device->device;
    device->next.GetDeviceQueue(device->handle, family, 0, &private_device->queue);
    adopt(private_device, private_device->queue);

    const VkCommandPoolCreateInfo pool_info = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, NULL,
                                               VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, family};
    VkCommandPool pool;
    VkResult result = device->next.CreateCommandPool(device->handle, &pool_info, device->allocator, &pool);
    if (result != VK_SUCCESS)
        return result;
    private_device->pool = pool;
    TB_DEBUG_NAME(device, COMMAND_POOL, pool, "host copies");

    const VkCommandBufferAllocateInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, NULL, pool,
                                              VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    result = device->next.AllocateCommandBuffers(device->handle, &info, &private_device->cmd_buffer);
    if (result != VK_SUCCESS)
        return result;
    adopt(private_device, private_device->cmd_buffer);

    const VkFenceCreateInfo fence_info = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    VkFence fence;
    result = device->next.CreateFence(device->handle, &fence_info, device->allocator, &fence);
    if (result != VK_SUCCESS)
        return result;
    private_device->fence = fence;
    TB_DEBUG_NAME(device, FENCE, fence, "host copies");
    return VK_SUCCESS;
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
                                device->physical_device->driver.api_version);
    return result;
}

VkResult tb_private_device_create(const struct tb_device *owner, struct tb_private_device **private_device)
{
    struct tb_private_device *made = tb_alloc(owner->allocator, sizeof *made);
    if (!made)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct tb_device *device = &made->device;
    device->instance = owner->instance;
    device->physical_device = owner->physical_device;
    device->plan = owner->plan;
    device->allocator = owner->allocator;

    uint32_t family = 0;
    while (family + 1 < owner->physical_device->driver.family_count &&
           !(owner->physical_device->driver.families[family].queueFlags & VK_QUEUE_COMPUTE_BIT))
        family++;
    const VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, NULL, 0, family, 1, &(float){1}};
    // It must be enabled where it is listed (VUID-VkDeviceCreateInfo-pProperties-04451).
    static const char *const portability = "VK_KHR_portability_subset";
    const VkDeviceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
        .enabledExtensionCount = tb_driver_has(&owner->physical_device->driver, 0, portability),
        .ppEnabledExtensionNames = &portability,
    };
    VkResult result = create_device(device, &info);
    if (result != VK_SUCCESS) {
        tb_free(made);
        return result;
    }

    result = tb_meta_device_init(device, &info);
    if (result == VK_SUCCESS)
        result = create_cmd_buffer(made, family);
    if (result != VK_SUCCESS) {
        tb_private_device_destroy(made);
        return result;
    }
    device->parts.meta->scratch.is_host_visible = true;
    *private_device = made;
    return VK_SUCCESS;
}

void tb_private_device_destroy(struct tb_private_device *private_device)
{
    struct tb_device *device = &private_device->device;
    device->next.DestroyFence(device->handle, private_device->fence, device->allocator);
    device->next.DestroyCommandPool(device->handle, private_device->pool, device->allocator);
    if (device->parts.meta)
        tb_meta_device_finish(device);
    tb_mutex_lock(&device->instance->device_mutex);
    device->instance->destroy_private_device(device->handle, device->allocator, device->next.DestroyDevice);
    tb_mutex_unlock(&device->instance->device_mutex);
    tb_free(private_device);
}

VkResult tb_private_device_begin(struct tb_private_device *private_device)
{
    const VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, NULL,
                                            VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
    return private_device->device.next.BeginCommandBuffer(private_device->cmd_buffer, &begin);
}

VkResult tb_private_device_submit(struct tb_private_device *private_device)
{
    const struct tb_device *device = &private_device->device;
    const VkSubmitInfo submit = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                                 .commandBufferCount = 1,
                                 .pCommandBuffers = &private_device->cmd_buffer};
    VkResult result = device->next.EndCommandBuffer(private_device->cmd_buffer);
    if (result == VK_SUCCESS)
        result = device->next.ResetFences(device->handle, 1, &private_device->fence);
    if (result == VK_SUCCESS)
        result = device->next.QueueSubmit(private_device->queue, 1, &submit, private_device->fence);
    if (result == VK_SUCCESS)
        result = device->next.WaitForFences(device->handle, 1, &private_device->fence, VK_TRUE, UINT64_MAX);
    return result;
}

VkResult tb_private_device_run(struct tb_private_device *private_device, const struct tb_kernel *kernel,
                               VkDescriptorSet set, uint32_t block_count)
{
    const struct tb_device *device = &private_device->device;
    const VkResult result = tb_private_device_begin(private_device);
    if (result != VK_SUCCESS)
        return result;
    tb_meta_pipelines_dispatch(&device->parts.meta->pipelines, private_device->cmd_buffer, kernel, set, block_count);
    tb_record_barrier(device, private_device->cmd_buffer, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT,
                      VK_PIPELINE_STAGE_HOST_BIT);
    return tb_private_device_submit(private_device);
}
