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

static inline struct tb_commands *tb_commands_of(VkCommandBuffer handle)
{
    return tb_map_get(&tb_all_commands, (uintptr_t)handle);
}

// May be NULL while another thread frees a command buffer.
static inline struct tb_commands *tb_commands_glance(VkCommandBuffer handle)
{
    return tb_map_glance(&tb_all_commands, (uintptr_t)handle);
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
