// The layer's record of a VkCommandBuffer. Only the thread that records uses it, so it needs no lock.
#pragma once

#include "core/device.h"
#include "core/list.h"

struct tb_commands {
    struct tb_device *device;
    struct tb_commands_parts parts;
    VkCommandBuffer handle;
    VkCommandBufferLevel level;
    uint32_t family;
    const VkAllocationCallbacks *allocator; // the pool's
    VkResult status;                        // the first failure while recording
    struct tb_list pool_link;
};

extern struct tb_map tb_all_commands;

// A quicker way to most of them. Each handle has one seat, and keeps it until it is freed, if it found it empty.
#define TB_SEAT_BITS 12
struct tb_seat {
    _Atomic(VkCommandBuffer) handle;
    struct tb_commands *commands;
};
extern struct tb_seat tb_seats[1 << TB_SEAT_BITS];

static inline struct tb_seat *tb_seat_of(VkCommandBuffer handle)
{
    return &tb_seats[(uint32_t)(uintptr_t)handle * UINT32_C(0x9e3779b1) >> (32 - TB_SEAT_BITS)];
}

static inline bool tb_seat_holds(const struct tb_seat *seat, VkCommandBuffer handle)
{
    return atomic_load_explicit(&seat->handle, memory_order_relaxed) == handle;
}

struct tb_commands *tb_commands_find(VkCommandBuffer handle);

static inline struct tb_commands *tb_commands_of(VkCommandBuffer handle)
{
    const struct tb_seat *seat = tb_seat_of(handle);
    return __builtin_expect(tb_seat_holds(seat, handle), 1) ? seat->commands : tb_commands_find(handle);
}

// A vkCmd* cannot return a failure, so vkEndCommandBuffer does. VK_SUCCESS changes nothing.
static inline void tb_commands_fail(struct tb_commands *commands, VkResult result)
{
    if (commands->status == VK_SUCCESS)
        commands->status = result;
}

static inline bool tb_commands_can(const struct tb_commands *commands, VkQueueFlagBits work)
{
    return commands->device->physical->families[commands->family].queueFlags & work;
}

void tb_command_pool_release(void *pool);
