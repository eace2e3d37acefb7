// SPDX-License-Identifier: Apache-2.0
// An image that leaves VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT has blocks of zeros. Those do not decode to texels of
// zeros, and what the layer stores beside the image is not in the application's memory. So the layer uploads them, and
// makes the transition itself, which is of the whole image (VUID-VkImageMemoryBarrier2-oldLayout-10768). The
// application's barrier, whose first scope need not cover the upload, is left with no layout to change.
#include "emulate/transfer/host.h"
#include "emulate/transfer/levels.h"
#include "generated/emulate/steps.h"

static const VkImageSubresourceRange whole_image = {VK_IMAGE_ASPECT_COLOR_BIT, 0, VK_REMAINING_MIP_LEVELS, 0,
                                                    VK_REMAINING_ARRAY_LAYERS};

// NULL if the driver's zeros will do.
static const struct tb_image *image_to_fill(const struct tb_device *device, VkImage handle, VkImageLayout old_layout)
{
    const struct tb_image *image =
        old_layout == VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT ? tb_image_of(device, handle) : NULL;
    return tb_image_is_converted(image) && (image->parts.emulate || tb_format_info(image->format)->is_compressed)
               ? image
               : NULL;
}

static VkDeviceSize row_bytes(const struct tb_image *image)
{
    return (VkDeviceSize)tb_image_level_blocks(image, 0).width * tb_format_info(image->format)->block_bytes;
}

// Every row comes from the same one.
static struct tb_block_copy copy_of_zeros(struct tb_linear zeros, VkDeviceSize offset_bytes,
                                          const struct tb_image *image, uint32_t level)
{
    struct tb_block_copy copy = tb_copy_to_level(zeros, offset_bytes, image, VK_IMAGE_ASPECT_COLOR_BIT, level, 0,
                                                 tb_image_level_blocks(image, level).depth);
    copy.from.row_pitch_bytes = copy.from.slice_pitch_bytes = 0;
    return copy;
}

static void record_zeros(struct tb_cmd_buffer *cmd_buffer, const struct tb_image *image, VkImageLayout new_layout)
{
    const struct tb_memory_range *zeros = tb_meta_temp_buffer(cmd_buffer, row_bytes(image));
    if (!zeros)
        return;
    tb_record_transition(cmd_buffer, image, whole_image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    cmd_buffer->device->next.CmdFillBuffer(cmd_buffer->handle, zeros->buffer, zeros->offset_bytes,
                                           tb_align_up(row_bytes(image), 4), 0);
    tb_record_barrier(cmd_buffer->device, cmd_buffer->handle, VK_PIPELINE_STAGE_TRANSFER_BIT,
                      VK_PIPELINE_STAGE_TRANSFER_BIT);
    for (uint32_t level = 0; level < image->level_count; level++) {
        const struct tb_block_copy copy = copy_of_zeros(tb_range_linear(zeros), zeros->offset_bytes, image, level);
        tb_record_copy(cmd_buffer, "a barrier from VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT", &copy);
    }
    tb_record_transition(cmd_buffer, image, whole_image, VK_IMAGE_LAYOUT_GENERAL, new_layout);
}

// Defines a function that gives the barriers for the driver. Of the two halves of an event or of a change of owner,
// only the first fills the image.
#define DEFINE_ADAPTER(name, Barrier)                                                                                  \
    static const Barrier *name(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena, const Barrier *barriers,      \
                               uint32_t count, bool may_fill)                                                          \
    {                                                                                                                  \
        Barrier *changed = NULL;                                                                                       \
        for (uint32_t i = 0; i < count; i++) {                                                                         \
            const struct tb_image *image =                                                                             \
                image_to_fill(cmd_buffer->device, barriers[i].image, barriers[i].oldLayout);                           \
            if (image && !changed)                                                                                     \
                changed = tb_arena_copy(arena, barriers, count, sizeof *barriers);                                     \
            if (!image || !changed)                                                                                    \
                continue;                                                                                              \
            changed[i].oldLayout = barriers[i].newLayout;                                                              \
            if (may_fill && (barriers[i].srcQueueFamilyIndex == barriers[i].dstQueueFamilyIndex ||                     \
                             barriers[i].dstQueueFamilyIndex != cmd_buffer->family))                                   \
                record_zeros(cmd_buffer, image, barriers[i].newLayout);                                                \
        }                                                                                                              \
        return changed ? changed : barriers;                                                                           \
    }

DEFINE_ADAPTER(adapt_barriers, VkImageMemoryBarrier)
DEFINE_ADAPTER(adapt_barriers2, VkImageMemoryBarrier2)

static const VkDependencyInfo *adapt_dependencies(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                                  const VkDependencyInfo *infos, uint32_t count, bool is_wait)
{
    tb_arena_init(arena, cmd_buffer->allocator);
    VkDependencyInfo *changed = tb_arena_copy(arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; changed && i < count; i++) {
        // An asymmetric event is set without its barriers.
        const bool may_fill = !is_wait || (infos[i].dependencyFlags & VK_DEPENDENCY_ASYMMETRIC_EVENT_BIT_KHR);
        changed[i].pImageMemoryBarriers = adapt_barriers2(cmd_buffer, arena, infos[i].pImageMemoryBarriers,
                                                          infos[i].imageMemoryBarrierCount, may_fill);
    }
    return changed ? changed : infos;
}

static void end(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena)
{
    tb_cmd_buffer_fail(cmd_buffer, arena->has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_SUCCESS);
    tb_arena_finish(arena);
}

void tb_zeros_CmdPipelineBarrier(struct tb_cmd_buffer *cmd_buffer, VkPipelineStageFlags before,
                                 VkPipelineStageFlags after, VkDependencyFlags flags, uint32_t memory_count,
                                 const VkMemoryBarrier *memory, uint32_t buffer_count,
                                 const VkBufferMemoryBarrier *buffers, uint32_t image_count,
                                 const VkImageMemoryBarrier *images, PFN_vkCmdPipelineBarrier down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    images = adapt_barriers(cmd_buffer, &arena, images, image_count, true);
    down(cmd_buffer->handle, before, after, flags, memory_count, memory, buffer_count, buffers, image_count, images);
    end(cmd_buffer, &arena);
}

void tb_zeros_CmdWaitEvents(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkEvent *events,
                            VkPipelineStageFlags before, VkPipelineStageFlags after, uint32_t memory_count,
                            const VkMemoryBarrier *memory, uint32_t buffer_count, const VkBufferMemoryBarrier *buffers,
                            uint32_t image_count, const VkImageMemoryBarrier *images, PFN_vkCmdWaitEvents down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    images = adapt_barriers(cmd_buffer, &arena, images, image_count, true);
    down(cmd_buffer->handle, count, events, before, after, memory_count, memory, buffer_count, buffers, image_count,
         images);
    end(cmd_buffer, &arena);
}

void tb_zeros_CmdPipelineBarrier2(struct tb_cmd_buffer *cmd_buffer, const VkDependencyInfo *info,
                                  PFN_vkCmdPipelineBarrier2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, adapt_dependencies(cmd_buffer, &arena, info, 1, false));
    end(cmd_buffer, &arena);
}

void tb_zeros_CmdSetEvent2(struct tb_cmd_buffer *cmd_buffer, VkEvent event, const VkDependencyInfo *info,
                           PFN_vkCmdSetEvent2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, event, adapt_dependencies(cmd_buffer, &arena, info, 1, false));
    end(cmd_buffer, &arena);
}

void tb_zeros_CmdWaitEvents2(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkEvent *events,
                             const VkDependencyInfo *infos, PFN_vkCmdWaitEvents2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, count, events, adapt_dependencies(cmd_buffer, &arena, infos, count, true));
    end(cmd_buffer, &arena);
}

static VkResult write_zeros(struct tb_device *device, const struct tb_image *image, PFN_vkTransitionImageLayout down)
{
    const VkHostImageLayoutTransitionInfo transition = {VK_STRUCTURE_TYPE_HOST_IMAGE_LAYOUT_TRANSITION_INFO,
                                                        NULL,
                                                        image->handle,
                                                        VK_IMAGE_LAYOUT_UNDEFINED,
                                                        VK_IMAGE_LAYOUT_GENERAL,
                                                        whole_image};
    uint8_t *zeros = tb_alloc(device->allocator, (size_t)row_bytes(image));
    VkResult result = zeros ? down(device->handle, 1, &transition) : VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t level = 0; level < image->level_count && result == VK_SUCCESS; level++) {
        const struct tb_block_copy copy = copy_of_zeros((struct tb_linear){.base = zeros}, 0, image, level);
        result = tb_host_copy(device, "vkTransitionImageLayout", &copy);
    }
    tb_free(zeros);
    return result;
}

VkResult tb_zeros_TransitionImageLayout(struct tb_device *device, uint32_t count,
                                        const VkHostImageLayoutTransitionInfo *transitions,
                                        PFN_vkTransitionImageLayout down)
{
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++) {
        VkHostImageLayoutTransitionInfo transition = transitions[i];
        const struct tb_image *image = image_to_fill(device, transition.image, transition.oldLayout);
        if (image) {
            result = write_zeros(device, image, down);
            transition.oldLayout = VK_IMAGE_LAYOUT_GENERAL;
        }
        if (result == VK_SUCCESS)
            result = down(device->handle, 1, &transition);
    }
    return result;
}
