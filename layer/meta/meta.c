// SPDX-License-Identifier: Apache-2.0
#include "meta/meta.h"

#include "generated/meta/steps.h"
#include "vk/chain.h"

// Allocated with the layout, as destroying that cannot fail.
struct tb_deferred_destroy {
    struct tb_list link;
    uint64_t time;
    struct tb_pipeline_layout *layout;
};

static bool copies_by_address(const struct tb_device *device, const VkDeviceCreateInfo *info)
{
    const VkPhysicalDeviceVulkan12Features *core =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES);
    const VkPhysicalDeviceBufferDeviceAddressFeatures *own =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_BUFFER_DEVICE_ADDRESS_FEATURES);
    return ((core && core->bufferDeviceAddress) || (own && own->bufferDeviceAddress)) &&
           (tb_device_has(device, 0, VK_KHR_DEVICE_ADDRESS_COMMANDS_EXTENSION_NAME) ||
            tb_device_has(device, 0, VK_KHR_COPY_MEMORY_INDIRECT_EXTENSION_NAME) ||
            tb_device_has(device, 0, VK_NV_COPY_MEMORY_INDIRECT_EXTENSION_NAME));
}

VkResult tb_meta_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_meta_device *meta = device->parts.meta = tb_alloc(device->allocator, sizeof *meta);
    if (!meta)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_memory_init(&meta->memory, device, info);
    if (copies_by_address(device, info))
        meta->memory.optional_usage |= VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT;
    if (tb_device_has(device, 0, VK_EXT_CONDITIONAL_RENDERING_EXTENSION_NAME))
        meta->memory.optional_usage |= VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT;
    tb_meta_pipelines_init(&meta->pipelines, device, &meta->memory);
    tb_scratch_pool_init(&meta->scratch, &meta->pipelines);
    // With these, a bind of sets for graphics decides what may be restored.
    if ((device->needs & TB_NEED_HEAPS) || tb_device_has(device, 0, VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME))
        device->graphics_set_readers++;
    tb_mutex_init(&meta->mutex);
    tb_list_init(&meta->recordings);
    tb_list_init(&meta->deferred_destroys);
    return VK_SUCCESS;
}

void tb_meta_device_finish(struct tb_device *device)
{
    struct tb_meta_device *meta = device->parts.meta;
    assert(tb_list_is_empty(&meta->recordings) && tb_list_is_empty(&meta->deferred_destroys));
    tb_scratch_pool_finish(&meta->scratch);
    tb_meta_pipelines_finish(&meta->pipelines);
    tb_memory_finish(&meta->memory);
    tb_free(meta);
}

static void destroy_unneeded(struct tb_meta_device *meta)
{
    const uint64_t oldest =
        tb_list_is_empty(&meta->recordings)
            ? UINT64_MAX
            : tb_list_item(meta->recordings.next, struct tb_meta_cmd_buffer, recording_link)->begin_time;
    tb_list_for_each(link, &meta->deferred_destroys) {
        struct tb_deferred_destroy *deferred = tb_list_item(link, struct tb_deferred_destroy, link);
        if (deferred->time > oldest)
            break;
        tb_list_remove(link);
        tb_object_drop_hold(deferred->layout);
    }
}

VkResult tb_meta_begin_without(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info,
                               VkStructureType type, PFN_vkBeginCommandBuffer down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    VkCommandBufferInheritanceInfo inheritance = *info->pInheritanceInfo;
    tb_chain_remove(&arena, &inheritance, type);
    VkCommandBufferBeginInfo changed = *info;
    changed.pInheritanceInfo = &inheritance;
    const VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(cmd_buffer->handle, &changed);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_meta_after_BeginCommandBuffer(struct tb_cmd_buffer *cmd_buffer, const VkCommandBufferBeginInfo *info)
{
    struct tb_meta_device *meta = cmd_buffer->device->parts.meta;
    // No copy can be recorded in a render pass.
    if (cmd_buffer->bound.rendering.is_active)
        return VK_SUCCESS;
    tb_mutex_lock(&meta->mutex);
    cmd_buffer->parts.meta->begin_time = ++meta->time;
    tb_list_append(&meta->recordings, &cmd_buffer->parts.meta->recording_link);
    tb_mutex_unlock(&meta->mutex);
    return VK_SUCCESS;
}

void tb_meta_before_EndCommandBuffer(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_meta_device *meta = cmd_buffer->device->parts.meta;
    if (!cmd_buffer->parts.meta->begin_time)
        return;
    tb_mutex_lock(&meta->mutex);
    cmd_buffer->parts.meta->begin_time = 0;
    tb_list_remove(&cmd_buffer->parts.meta->recording_link);
    destroy_unneeded(meta);
    tb_mutex_unlock(&meta->mutex);
}

VkResult tb_meta_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.meta = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.meta);
    if (!cmd_buffer->parts.meta)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_list_init(&cmd_buffer->parts.meta->scratch);
    return VK_SUCCESS;
}

void tb_meta_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_meta_cmd_buffer *own = cmd_buffer->parts.meta;
    while (own->buffer_count)
        tb_memory_give_back(&cmd_buffer->device->parts.meta->memory, own->buffers[--own->buffer_count]);
    tb_meta_before_EndCommandBuffer(cmd_buffer);
    tb_scratch_give_back(&cmd_buffer->device->parts.meta->scratch, &cmd_buffer->parts.meta->scratch);
}

void tb_meta_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_meta_cmd_buffer_reset(cmd_buffer);
    tb_free(cmd_buffer->parts.meta->buffers);
    tb_free(cmd_buffer->parts.meta);
}

const struct tb_memory_range *tb_meta_temp_buffer(struct tb_cmd_buffer *cmd_buffer, VkDeviceSize size_bytes)
{
    struct tb_meta_cmd_buffer *own = cmd_buffer->parts.meta;
    if (own->buffer_count && own->buffers[own->buffer_count - 1]->size_bytes >= size_bytes)
        return own->buffers[own->buffer_count - 1];
    if (!tb_cmd_buffer_reserve(cmd_buffer, &own->buffers, &own->buffer_capacity, own->buffer_count + 1,
                               sizeof *own->buffers))
        return NULL;
    const VkResult result = tb_memory_take_buffer(&cmd_buffer->device->parts.meta->memory, size_bytes, false,
                                                  &own->buffers[own->buffer_count]);
    tb_cmd_buffer_fail(cmd_buffer, result);
    return result == VK_SUCCESS ? own->buffers[own->buffer_count++] : NULL;
}

// The layout may outlive the allocator that came with it, so it is made with the device's.
VkResult tb_meta_CreatePipelineLayout(struct tb_device *device, const VkPipelineLayoutCreateInfo *info,
                                      const VkAllocationCallbacks *allocator, VkPipelineLayout *handle,
                                      PFN_vkCreatePipelineLayout down)
{
    return down(device->handle, info, device->allocator, handle);
}

VkResult tb_meta_after_CreatePipelineLayout(struct tb_device *device, const VkPipelineLayoutCreateInfo *info,
                                            const VkAllocationCallbacks *allocator, VkPipelineLayout *handle)
{
    struct tb_pipeline_layout *layout = tb_pipeline_layout_of(device, *handle);
    layout->parts.meta = tb_alloc(device->allocator, sizeof *layout->parts.meta);
    return layout->parts.meta ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_meta_DestroyPipelineLayout(struct tb_device *device, VkPipelineLayout handle,
                                   const VkAllocationCallbacks *allocator, PFN_vkDestroyPipelineLayout down)
{
    struct tb_meta_device *meta = device->parts.meta;
    struct tb_pipeline_layout *layout = tb_pipeline_layout_of(device, handle);
    struct tb_deferred_destroy *deferred = layout && !layout->base.is_given_up ? layout->parts.meta : NULL;
    if (deferred)
        tb_object_hold(layout);
    down(device->handle, handle, device->allocator);
    if (!deferred)
        return;
    tb_mutex_lock(&meta->mutex);
    *deferred = (struct tb_deferred_destroy){.time = ++meta->time, .layout = layout};
    tb_list_append(&meta->deferred_destroys, &deferred->link);
    destroy_unneeded(meta);
    tb_mutex_unlock(&meta->mutex);
}
