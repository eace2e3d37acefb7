// SPDX-License-Identifier: Apache-2.0
#include "objects/queue.h"

#include "generated/objects/steps.h"

VkResult tb_queues_create(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    size_t count = 0;
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++)
        count += info->pQueueCreateInfos[i].queueCount;
    device->queues = tb_alloc_array(device->allocator, count, sizeof *device->queues);
    if (!device->queues)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++) {
        const VkDeviceQueueCreateInfo *family = &info->pQueueCreateInfos[i];
        for (uint32_t index = 0; index < family->queueCount; index++)
            device->queues[device->queue_count++] = (struct tb_queue){
                .device = device, .family = family->queueFamilyIndex, .index = index, .flags = family->flags};
    }
    return VK_SUCCESS;
}

struct tb_queue *tb_queue_of(VkQueue handle)
{
    const struct tb_device *device = tb_device_of(handle);
    for (uint32_t i = 0; i < device->queue_count; i++)
        if (device->queues[i].handle == handle)
            return &device->queues[i];
    return NULL;
}

void tb_core_after_GetDeviceQueue2(struct tb_device *device, const VkDeviceQueueInfo2 *info, VkQueue *handle)
{
    for (struct tb_queue *queue = device->queues; queue < device->queues + device->queue_count; queue++)
        if (queue->family == info->queueFamilyIndex && queue->index == info->queueIndex && queue->flags == info->flags)
            queue->handle = *handle;
}

void tb_core_after_GetDeviceQueue(struct tb_device *device, uint32_t family, uint32_t index, VkQueue *handle)
{
    tb_core_after_GetDeviceQueue2(device, &(VkDeviceQueueInfo2){.queueFamilyIndex = family, .queueIndex = index},
                                  handle);
}
