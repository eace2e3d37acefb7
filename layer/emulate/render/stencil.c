// SPDX-License-Identifier: Apache-2.0
// The depth aspect of an S8_UINT image's substitute follows the stencil aspect through every barrier.
#include "emulate/adapt.h"
#include "emulate/render/render.h"
#include "generated/emulate/steps.h"

static void widen(const struct tb_device *device, VkImage handle, VkImageSubresourceRange *range,
                  VkImageLayout *old_layout, VkImageLayout *new_layout)
{
    const struct tb_image *image = tb_image_of(device, handle);
    if (!image || !image->plan.substitute || image->format != VK_FORMAT_S8_UINT)
        return;
    range->aspectMask |= VK_IMAGE_ASPECT_DEPTH_BIT;
    *old_layout = tb_adapt_stencil_layout(*old_layout);
    *new_layout = tb_adapt_stencil_layout(*new_layout);
}

// If memory runs out, these two fail the recording and give back what they were given.
static const VkImageMemoryBarrier *widen_barriers(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                                  const VkImageMemoryBarrier *barriers, uint32_t count)
{
    tb_arena_init(arena, cmd_buffer->allocator);
    VkImageMemoryBarrier *copies = count ? tb_arena_copy(arena, barriers, count, sizeof *copies) : NULL;
    for (uint32_t i = 0; copies && i < count; i++)
        widen(cmd_buffer->device, copies[i].image, &copies[i].subresourceRange, &copies[i].oldLayout,
              &copies[i].newLayout);
    return tb_render_has_room(cmd_buffer, arena) ? copies : barriers;
}

static const VkDependencyInfo *widen_dependencies(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                                  const VkDependencyInfo *infos, uint32_t count)
{
    tb_arena_init(arena, cmd_buffer->allocator);
    VkDependencyInfo *changed = tb_arena_copy(arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; changed && i < count; i++) {
        const uint32_t barrier_count = infos[i].imageMemoryBarrierCount;
        VkImageMemoryBarrier2 *copies =
            barrier_count ? tb_arena_copy(arena, infos[i].pImageMemoryBarriers, barrier_count, sizeof *copies) : NULL;
        for (uint32_t j = 0; copies && j < barrier_count; j++)
            widen(cmd_buffer->device, copies[j].image, &copies[j].subresourceRange, &copies[j].oldLayout,
                  &copies[j].newLayout);
        changed[i].pImageMemoryBarriers = copies;
    }
    return tb_render_has_room(cmd_buffer, arena) ? changed : infos;
}

void tb_stencil_CmdPipelineBarrier(struct tb_cmd_buffer *cmd_buffer, VkPipelineStageFlags before,
                                   VkPipelineStageFlags after, VkDependencyFlags flags, uint32_t memory_count,
                                   const VkMemoryBarrier *memory, uint32_t buffer_count,
                                   const VkBufferMemoryBarrier *buffers, uint32_t image_count,
                                   const VkImageMemoryBarrier *images, PFN_vkCmdPipelineBarrier down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, before, after, flags, memory_count, memory, buffer_count, buffers, image_count,
         widen_barriers(cmd_buffer, &arena, images, image_count));
    tb_arena_finish(&arena);
}

void tb_stencil_CmdWaitEvents(struct tb_cmd_buffer *cmd_buffer, uint32_t event_count, const VkEvent *events,
                              VkPipelineStageFlags before, VkPipelineStageFlags after, uint32_t memory_count,
                              const VkMemoryBarrier *memory, uint32_t buffer_count,
                              const VkBufferMemoryBarrier *buffers, uint32_t image_count,
                              const VkImageMemoryBarrier *images, PFN_vkCmdWaitEvents down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, event_count, events, before, after, memory_count, memory, buffer_count, buffers,
         image_count, widen_barriers(cmd_buffer, &arena, images, image_count));
    tb_arena_finish(&arena);
}

void tb_stencil_CmdPipelineBarrier2(struct tb_cmd_buffer *cmd_buffer, const VkDependencyInfo *info,
                                    PFN_vkCmdPipelineBarrier2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, widen_dependencies(cmd_buffer, &arena, info, 1));
    tb_arena_finish(&arena);
}

void tb_stencil_CmdSetEvent2(struct tb_cmd_buffer *cmd_buffer, VkEvent event, const VkDependencyInfo *info,
                             PFN_vkCmdSetEvent2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, event, widen_dependencies(cmd_buffer, &arena, info, 1));
    tb_arena_finish(&arena);
}

void tb_stencil_CmdWaitEvents2(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkEvent *events,
                               const VkDependencyInfo *infos, PFN_vkCmdWaitEvents2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, count, events, widen_dependencies(cmd_buffer, &arena, infos, count));
    tb_arena_finish(&arena);
}

VkResult tb_stencil_TransitionImageLayout(struct tb_device *device, uint32_t count,
                                          const VkHostImageLayoutTransitionInfo *transitions,
                                          PFN_vkTransitionImageLayout down)
{
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++) {
        VkHostImageLayoutTransitionInfo changed = transitions[i];
        widen(device, changed.image, &changed.subresourceRange, &changed.oldLayout, &changed.newLayout);
        result = down(device->handle, 1, &changed);
    }
    return result;
}
