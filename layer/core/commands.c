#include "core/commands.h"

#include "core/alloc.h"
#include "generated/hooks.h"

struct pool {
    uint32_t family;
    const VkAllocationCallbacks *allocator;
    VkAllocationCallbacks callbacks;
    struct tb_list commands;
};

struct tb_map tb_all_commands = {.mutex = TB_MUTEX_INIT};
struct tb_seat tb_seats[1 << TB_SEAT_BITS];

struct tb_commands *tb_commands_find(VkCommandBuffer handle)
{
    return tb_map_get(&tb_all_commands, (uintptr_t)handle);
}

static void take_seat(struct tb_commands *commands)
{
    struct tb_seat *seat = tb_seat_of(commands->handle);
    VkCommandBuffer nobody = VK_NULL_HANDLE;
    if (atomic_compare_exchange_strong(&seat->handle, &nobody, commands->handle))
        seat->commands = commands;
}

static void destroy_commands(struct tb_commands *commands)
{
    struct tb_seat *seat = tb_seat_of(commands->handle);
    if (tb_seat_holds(seat, commands->handle))
        seat->handle = VK_NULL_HANDLE;
    tb_map_remove(&tb_all_commands, (uintptr_t)commands->handle);
    tb_list_remove(&commands->pool_link);
    tb_commands_parts_finish(commands);
    tb_free(commands);
}

static VkResult create_commands(struct tb_device *device, struct pool *pool, VkCommandBufferLevel level,
                                VkCommandBuffer handle)
{
    struct tb_commands *commands = tb_alloc(pool->allocator, sizeof *commands);
    if (!commands)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *commands = (struct tb_commands){
        .device = device, .handle = handle, .level = level, .family = pool->family, .allocator = pool->allocator};
    tb_list_append(&pool->commands, &commands->pool_link);

    VkResult result = tb_commands_parts_init(commands);
    if (result == VK_SUCCESS)
        result = tb_map_put(&tb_all_commands, (uintptr_t)handle, commands, NULL);
    if (result == VK_SUCCESS)
        take_seat(commands);
    else
        destroy_commands(commands);
    return result;
}

static VkResult reset_commands(struct tb_commands *commands)
{
    commands->status = VK_SUCCESS;
    tb_commands_parts_reset(commands);
    return VK_SUCCESS;
}

void tb_command_pool_release(void *record)
{
    struct pool *pool = record;
    tb_list_for_each(link, &pool->commands)
        destroy_commands(tb_list_item(link, struct tb_commands, pool_link));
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
    tb_list_init(&pool->commands);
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
        tb_list_for_each(link, &pool->commands)
            reset_commands(tb_list_item(link, struct tb_commands, pool_link));
    }
    return VK_SUCCESS;
}

void tb_core_before_FreeCommandBuffers(struct tb_device *device, VkCommandPool pool, uint32_t count,
                                       const VkCommandBuffer *handles)
{
    for (uint32_t i = 0; i < count; i++) {
        struct tb_commands *commands = tb_commands_find(handles[i]);
        if (commands)
            destroy_commands(commands);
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
        result = create_commands(device, pool, info->level, handles[i]);
    if (result != VK_SUCCESS) {
        tb_core_before_FreeCommandBuffers(device, info->commandPool, count, handles);
        device->next.FreeCommandBuffers(device->handle, info->commandPool, count, handles);
        for (uint32_t i = 0; i < count; i++)
            handles[i] = VK_NULL_HANDLE;
    }
    return result;
}

VkResult tb_core_after_ResetCommandBuffer(struct tb_commands *commands, VkCommandBufferResetFlags flags)
{
    return reset_commands(commands);
}

VkResult tb_core_after_BeginCommandBuffer(struct tb_commands *commands, const VkCommandBufferBeginInfo *info)
{
    return reset_commands(commands);
}

VkResult tb_core_after_EndCommandBuffer(struct tb_commands *commands)
{
    return commands->status;
}
