// SPDX-License-Identifier: Apache-2.0
#include "objects/cmd_buffer.h"

#include "generated/objects/steps.h"
#include "util/alloc.h"

struct pool {
    uint32_t family;
    const VkAllocationCallbacks *allocator;
    VkAllocationCallbacks callbacks;
    struct tb_list cmd_buffer;
};

struct tb_map tb_cmd_buffers = {.mutex = TB_MUTEX_INIT};
struct tb_cached_cmd_buffer tb_cmd_buffer_cache[1 << TB_CMD_BUFFER_CACHE_BITS];

struct tb_cmd_buffer *tb_cmd_buffer_find(VkCommandBuffer handle)
{
    return tb_map_get(&tb_cmd_buffers, (uintptr_t)handle);
}

static void add_to_cache(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_cached_cmd_buffer *cached = tb_cmd_buffer_cache_entry(cmd_buffer->handle);
    VkCommandBuffer empty = VK_NULL_HANDLE;
    if (atomic_compare_exchange_strong(&cached->handle, &empty, cmd_buffer->handle))
        cached->cmd_buffer = cmd_buffer;
}

static void destroy_cmd_buffer(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_cached_cmd_buffer *cached = tb_cmd_buffer_cache_entry(cmd_buffer->handle);
    if (tb_cmd_buffer_is_cached(cached, cmd_buffer->handle))
        cached->handle = VK_NULL_HANDLE;
    tb_map_remove(&tb_cmd_buffers, (uintptr_t)cmd_buffer->handle);
    tb_list_remove(&cmd_buffer->pool_link);
    cmd_buffer->device->cmd_buffer_class->finish_parts(cmd_buffer);
    tb_bound_state_finish(&cmd_buffer->bound);
    tb_free(cmd_buffer);
}

static VkResult create_cmd_buffer(struct tb_device *device, struct pool *pool, VkCommandBufferLevel level,
                                  VkCommandBuffer handle)
{
    struct tb_cmd_buffer *cmd_buffer = tb_alloc(pool->allocator, sizeof *cmd_buffer);
    if (!cmd_buffer)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *cmd_buffer = (struct tb_cmd_buffer){
        .device = device, .handle = handle, .level = level, .family = pool->family, .allocator = pool->allocator};
    tb_list_append(&pool->cmd_buffer, &cmd_buffer->pool_link);

    VkResult result = device->cmd_buffer_class->init_parts(cmd_buffer);
    if (result == VK_SUCCESS)
        result = tb_map_put(&tb_cmd_buffers, (uintptr_t)handle, cmd_buffer, NULL);
    if (result == VK_SUCCESS)
        add_to_cache(cmd_buffer);
    else
        destroy_cmd_buffer(cmd_buffer);
    return result;
}

static VkResult reset_cmd_buffer(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->status = VK_SUCCESS;
    tb_bound_state_reset(&cmd_buffer->bound);
    cmd_buffer->device->cmd_buffer_class->reset_parts(cmd_buffer);
    return VK_SUCCESS;
}

void tb_command_pool_release(void *record)
{
    struct pool *pool = record;
    tb_list_for_each(link, &pool->cmd_buffer)
        destroy_cmd_buffer(tb_list_item(link, struct tb_cmd_buffer, pool_link));
    tb_free(pool);
}

VkResult tb_core_after_CreateCommandPool(struct tb_device *device, const VkCommandPoolCreateInfo *info,
                                         const VkAllocationCallbacks *allocator, VkCommandPool *handle)
{
    struct pool *pool = tb_alloc(tb_device_allocator(device, allocator), sizeof *pool);
    if (!pool)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    pool->family = info->queueFamilyIndex;
    pool->allocator = device->allocator;
    if (allocator) {
        pool->callbacks = *allocator;
        pool->allocator = &pool->callbacks;
    }
    tb_list_init(&pool->cmd_buffer);
    return tb_map_put(&device->command_pools, TB_KEY(*handle), pool, tb_command_pool_release);
}

void tb_core_before_DestroyCommandPool(struct tb_device *device, VkCommandPool handle,
                                       const VkAllocationCallbacks *allocator)
{
    struct pool *pool = tb_map_remove(&device->command_pools, TB_KEY(handle));
    if (pool)
        tb_command_pool_release(pool);
}

VkResult tb_core_after_ResetCommandPool(struct tb_device *device, VkCommandPool handle, VkCommandPoolResetFlags flags)
{
    struct pool *pool = tb_map_get(&device->command_pools, TB_KEY(handle));
    if (pool) {
        tb_list_for_each(link, &pool->cmd_buffer)
            reset_cmd_buffer(tb_list_item(link, struct tb_cmd_buffer, pool_link));
    }
    return VK_SUCCESS;
}

void tb_core_before_FreeCommandBuffers(struct tb_device *device, VkCommandPool pool, uint32_t count,
                                       const VkCommandBuffer *handles)
{
    for (uint32_t i = 0; i < count; i++) {
        struct tb_cmd_buffer *cmd_buffer = tb_cmd_buffer_find(handles[i]);
        if (cmd_buffer)
            destroy_cmd_buffer(cmd_buffer);
    }
}

VkResult tb_core_AllocateCommandBuffers(struct tb_device *device, const VkCommandBufferAllocateInfo *info,
                                        VkCommandBuffer *handles)
{
    struct pool *pool = tb_map_get(&device->command_pools, TB_KEY(info->commandPool));
    VkResult result = pool ? device->next.AllocateCommandBuffers(device->handle, info, handles) : VK_ERROR_UNKNOWN;
    if (result != VK_SUCCESS)
        return result;

    const uint32_t count = info->commandBufferCount;
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++)
        result = create_cmd_buffer(device, pool, info->level, handles[i]);
    if (result != VK_SUCCESS) {
        tb_core_before_FreeCommandBuffers(device, info->commandPool, count, handles);
        device->next.FreeCommandBuffers(device->handle, info->commandPool, count, handles);
        for (uint32_t i = 0; i < count; i++)
            handles[i] = VK_NULL_HANDLE;
    }
    return result;
}

VkResult tb_core_after_ResetCommandBuffer(struct tb_cmd_buffer *cmd_buffer, VkCommandBufferResetFlags flags)
{
    return reset_cmd_buffer(cmd_buffer);
}

VkResult tb_core_after_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info)
{
    return reset_cmd_buffer(cmd_buffer);
}

VkResult tb_core_after_EndCommandBuffer(struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->status;
}
