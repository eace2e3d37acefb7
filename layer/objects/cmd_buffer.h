// SPDX-License-Identifier: Apache-2.0
// The layer's record of a VkCommandBuffer. Only the thread that records uses it, so it needs no lock.
#pragma once

#include "objects/bound_state.h"
#include "util/list.h"

struct tb_cmd_buffer {
    struct tb_device *device;
    struct tb_cmd_buffer_parts parts;
    VkCommandBuffer handle;
    VkCommandBufferLevel level;
    uint32_t family;                        // as the application named it
    const VkAllocationCallbacks *allocator; // the pool's
    VkResult status;                        // the first failure while recording
    struct tb_list pool_link;
    struct tb_bound_state bound;
};

extern struct tb_map tb_cmd_buffers;

// A direct-mapped cache in front of the map. An entry is filled when a command buffer is allocated, and never evicted.
#define TB_CMD_BUFFER_CACHE_BITS 12
struct tb_cached_cmd_buffer {
    _Atomic(VkCommandBuffer) handle;
    struct tb_cmd_buffer *cmd_buffer;
};
extern struct tb_cached_cmd_buffer tb_cmd_buffer_cache[1 << TB_CMD_BUFFER_CACHE_BITS];

static inline struct tb_cached_cmd_buffer *tb_cmd_buffer_cache_entry(VkCommandBuffer handle)
{
    return &tb_cmd_buffer_cache[(uint32_t)(uintptr_t)handle * UINT32_C(0x9e3779b1) >> (32 - TB_CMD_BUFFER_CACHE_BITS)];
}

static inline bool tb_cmd_buffer_is_cached(const struct tb_cached_cmd_buffer *cached, VkCommandBuffer handle)
{
    return atomic_load_explicit(&cached->handle, memory_order_relaxed) == handle;
}

struct tb_cmd_buffer *tb_cmd_buffer_find(VkCommandBuffer handle);

static inline struct tb_cmd_buffer *tb_cmd_buffer_of(VkCommandBuffer handle)
{
    const struct tb_cached_cmd_buffer *cached = tb_cmd_buffer_cache_entry(handle);
    return __builtin_expect(tb_cmd_buffer_is_cached(cached, handle), 1) ? cached->cmd_buffer
                                                                        : tb_cmd_buffer_find(handle);
}

// A vkCmd* cannot return a failure, so vkEndCommandBuffer does. VK_SUCCESS changes nothing.
static inline void tb_cmd_buffer_fail(struct tb_cmd_buffer *cmd_buffer, VkResult result)
{
    if (cmd_buffer->status == VK_SUCCESS)
        cmd_buffer->status = result;
}

// As tb_reserve, with the failure left for vkEndCommandBuffer.
static inline bool tb_cmd_buffer_reserve(struct tb_cmd_buffer *cmd_buffer, void *items, uint32_t *capacity,
                                         size_t count, size_t item_bytes)
{
    if (count <= *capacity || tb_reserve(cmd_buffer->allocator, items, capacity, count, item_bytes))
        return true;
    tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    return false;
}

// NULL unless the command buffer continues a render pass: the pointer is ignored otherwise.
static inline const VkCommandBufferInheritanceInfo *tb_cmd_buffer_inheritance(const struct tb_cmd_buffer *cmd_buffer,
                                                                              const VkCommandBufferBeginInfo *info)
{
    const bool continues = cmd_buffer->level == VK_COMMAND_BUFFER_LEVEL_SECONDARY &&
                           (info->flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT);
    return continues ? info->pInheritanceInfo : NULL;
}

// What the application may record. It is less than the driver can do if the family is backed by another.
static inline VkQueueFlags tb_cmd_buffer_family_flags(const struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->device->physical_device->driver.families[cmd_buffer->family].queueFlags;
}

// Whether the layer may record such work.
static inline bool tb_cmd_buffer_can(const struct tb_cmd_buffer *cmd_buffer, VkQueueFlagBits work)
{
    const struct tb_physical_device *physical_device = cmd_buffer->device->physical_device;
    const uint32_t backing = tb_queue_plan_backing(&physical_device->queue_plan, cmd_buffer->family);
    return physical_device->driver.families[backing].queueFlags & work;
}

void tb_command_pool_release(void *pool);
