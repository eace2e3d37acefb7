// SPDX-License-Identifier: Apache-2.0
// Creates and finds the queues of backed families, and makes the pools that serve them.
#include "emulate/submit/backed_queues.h"

#include <string.h>

#include "generated/emulate/steps.h"
#include "objects/queue.h"
#include "vk/chain.h"

static bool asks_for_backed_queues(const struct tb_queue_plan *queues, const VkDeviceCreateInfo *info)
{
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++)
        if (tb_queue_plan_is_backed(queues, info->pQueueCreateInfos[i].queueFamilyIndex))
            return true;
    return false;
}

// The driver takes one info for each family and flags (VUID-VkDeviceCreateInfo-queueFamilyIndex-02802), and one global
// priority for each family (06654). The first info of a family decides that.
static void merge_queue_info(struct tb_arena *arena, VkDeviceQueueCreateInfo *infos, uint32_t *count,
                             VkDeviceQueueCreateInfo added)
{
    for (VkDeviceQueueCreateInfo *info = infos; info < infos + *count; info++) {
        if (info->queueFamilyIndex != added.queueFamilyIndex)
            continue;
        added.pNext = info->pNext;
        if (info->flags != added.flags)
            continue;
        float *priorities = tb_arena_alloc(arena, (size_t)info->queueCount + added.queueCount, sizeof *priorities);
        if (!priorities)
            return;
        memcpy(priorities, info->pQueuePriorities, info->queueCount * sizeof *priorities);
        memcpy(priorities + info->queueCount, added.pQueuePriorities, added.queueCount * sizeof *priorities);
        info->pQueuePriorities = priorities;
        info->queueCount += added.queueCount;
        return;
    }
    infos[(*count)++] = added;
}

// A family's own queues keep their indices. Those that it backs follow, in the order of the application's infos.
VkResult tb_queues_edit_device_info(struct tb_physical_device *physical_device, struct tb_arena *arena,
                                    VkDeviceCreateInfo *info)
{
    const struct tb_queue_plan *queues = tb_queue_plan_of(physical_device);
    if (!asks_for_backed_queues(queues, info))
        return VK_SUCCESS;
    VkDeviceQueueCreateInfo *merged = tb_arena_alloc(arena, info->queueCreateInfoCount, sizeof *merged);
    if (!merged)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    uint32_t count = 0;
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++)
        if (!tb_queue_plan_is_backed(queues, info->pQueueCreateInfos[i].queueFamilyIndex))
            merged[count++] = info->pQueueCreateInfos[i];
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++) {
        VkDeviceQueueCreateInfo added = info->pQueueCreateInfos[i];
        if (tb_queue_plan_is_backed(queues, added.queueFamilyIndex)) {
            added.queueFamilyIndex = queues->backing[added.queueFamilyIndex];
            merge_queue_info(arena, merged, &count, added);
        }
    }
    info->queueCreateInfoCount = count;
    info->pQueueCreateInfos = merged;
    return VK_SUCCESS;
}

static VKAPI_ATTR VkResult VKAPI_CALL create_command_pool(VkDevice handle, const VkCommandPoolCreateInfo *info,
                                                          const VkAllocationCallbacks *allocator, VkCommandPool *pool)
{
    const struct tb_device *device = tb_device_of(handle);
    VkCommandPoolCreateInfo mapped = *info;
    mapped.queueFamilyIndex = tb_queue_plan_backing(tb_device_queue_plan(device), info->queueFamilyIndex);
    return device->parts.queues->create_command_pool(handle, &mapped, allocator, pool);
}

VkResult tb_queues_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    if (!asks_for_backed_queues(tb_device_queue_plan(device), info))
        return VK_SUCCESS;
    struct tb_queues_device *state = device->parts.queues = tb_alloc(device->allocator, sizeof *state);
    if (!state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    device->needs |= TB_NEED_QUEUES;
    *state = (struct tb_queues_device){device->next.CreateImage, device->next.CreateCommandPool};
    device->next.CreateImage = tb_queues_create_image;
    device->next.CreateCommandPool = create_command_pool;
    return VK_SUCCESS;
}

void tb_queues_device_finish(struct tb_device *device)
{
    device->next.CreateImage = device->parts.queues->create_image;
    device->next.CreateCommandPool = device->parts.queues->create_command_pool;
    tb_free(device->parts.queues);
}

// The driver's index of a family's first queue with these flags. The records are in the order of the infos.
static uint32_t first_driver_index(const struct tb_device *device, uint32_t family, VkDeviceQueueCreateFlags flags)
{
    const struct tb_queue_plan *queues = tb_device_queue_plan(device);
    if (!tb_queue_plan_is_backed(queues, family))
        return 0;
    const uint32_t backing = queues->backing[family];
    uint32_t index = 0;
    bool is_passed = false;
    for (const struct tb_queue *queue = device->queues; queue < device->queues + device->queue_count; queue++) {
        if (queue->flags != flags)
            continue;
        is_passed |= queue->family == family;
        index += queue->family == backing || (!is_passed && tb_queue_plan_backing(queues, queue->family) == backing);
    }
    return index;
}

void tb_queues_GetDeviceQueue(struct tb_device *device, uint32_t family, uint32_t index, VkQueue *queue,
                              PFN_vkGetDeviceQueue down)
{
    down(device->handle, tb_queue_plan_backing(tb_device_queue_plan(device), family),
         first_driver_index(device, family, 0) + index, queue);
}

void tb_queues_GetDeviceQueue2(struct tb_device *device, const VkDeviceQueueInfo2 *info, VkQueue *queue,
                               PFN_vkGetDeviceQueue2 down)
{
    VkDeviceQueueInfo2 mapped = *info;
    mapped.queueFamilyIndex = tb_queue_plan_backing(tb_device_queue_plan(device), info->queueFamilyIndex);
    mapped.queueIndex += first_driver_index(device, info->queueFamilyIndex, info->flags);
    down(device->handle, &mapped, queue);
}

VkResult tb_queues_CreateQueryPool(struct tb_device *device, const VkQueryPoolCreateInfo *info,
                                   const VkAllocationCallbacks *allocator, VkQueryPool *pool,
                                   PFN_vkCreateQueryPool down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkQueryPoolCreateInfo mapped = *info;
    VkQueryPoolPerformanceCreateInfoKHR *performance =
        tb_chain_edit(&arena, &mapped, VK_STRUCTURE_TYPE_QUERY_POOL_PERFORMANCE_CREATE_INFO_KHR);
    if (performance)
        performance->queueFamilyIndex =
            tb_queue_plan_backing(tb_device_queue_plan(device), performance->queueFamilyIndex);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &mapped, allocator, pool);
    tb_arena_finish(&arena);
    return result;
}
