// SPDX-License-Identifier: Apache-2.0
// Gives the driver its own families in barriers.
//
// Between a backed family and its backing, a release and its acquire become two ordinary barriers. The release changes
// the layout, as the application's semaphore comes after all of it. What either half ignores need not be valid
// ("Queue Family Ownership Transfer" in the specification), so it is replaced.
#include "emulate/submit/backed_queues.h"
#include "generated/emulate/steps.h"
#include "objects/cmd_buffer.h"
#include "vk/chain.h"

// Where a kind of barrier keeps its fields. An offset of 0 means that it has no such field.
struct form {
    size_t size_bytes;
    size_t families[2]; // of the source, then of the destination
    size_t access[2];
    size_t stages[2]; // where there are some, they and the access masks have 64 bits
    size_t layouts[2];
};

#define BOTH(type, field)                                                                                              \
    {                                                                                                                  \
        offsetof(type, src##field), offsetof(type, dst##field)                                                         \
    }
#define FORM(type)                                                                                                     \
    .size_bytes = sizeof(type), .families = BOTH(type, QueueFamilyIndex), .access = BOTH(type, AccessMask)
#define FORM_2(type) FORM(type), .stages = BOTH(type, StageMask)
#define LAYOUTS(type) .layouts = {offsetof(type, oldLayout), offsetof(type, newLayout)}
#define FIELD(type, barrier, offset) (*(type *)((char *)(barrier) + (offset)))

static const struct form buffer_form = {FORM(VkBufferMemoryBarrier)};
static const struct form image_form = {FORM(VkImageMemoryBarrier), LAYOUTS(VkImageMemoryBarrier)};
static const struct form buffer_form_2 = {FORM_2(VkBufferMemoryBarrier2)};
static const struct form image_form_2 = {FORM_2(VkImageMemoryBarrier2), LAYOUTS(VkImageMemoryBarrier2)};
static const struct form tensor_form = {FORM_2(VkTensorMemoryBarrierARM)};
static const struct form range_form = {FORM_2(VkMemoryRangeBarrierKHR)};

enum {
    SOURCE,
    DESTINATION
};

static bool names_backed_family(const struct tb_cmd_buffer *cmd_buffer, const struct form *form, const void *barriers,
                                uint32_t count)
{
    const struct tb_queue_plan *queues = tb_device_queue_plan(cmd_buffer->device);
    for (size_t start = 0; start < count * form->size_bytes; start += form->size_bytes)
        if (tb_queue_plan_is_backed(queues, FIELD(const uint32_t, barriers, start + form->families[SOURCE])) ||
            tb_queue_plan_is_backed(queues, FIELD(const uint32_t, barriers, start + form->families[DESTINATION])))
            return true;
    return false;
}

static void map_barrier(const struct tb_cmd_buffer *cmd_buffer, const struct form *form, void *barrier)
{
    const struct tb_queue_plan *queues = tb_device_queue_plan(cmd_buffer->device);
    uint32_t *source = &FIELD(uint32_t, barrier, form->families[SOURCE]);
    uint32_t *destination = &FIELD(uint32_t, barrier, form->families[DESTINATION]);
    const bool is_transfer = *source != *destination;
    const bool is_acquire = *destination == cmd_buffer->family;
    *source = tb_queue_plan_backing(queues, *source);
    *destination = tb_queue_plan_backing(queues, *destination);
    if (!is_transfer || *source != *destination)
        return;

    *source = *destination = VK_QUEUE_FAMILY_IGNORED;
    const size_t ignored = is_acquire ? SOURCE : DESTINATION;
    if (form->stages[ignored]) {
        FIELD(VkPipelineStageFlags2, barrier, form->stages[ignored]) = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT;
        FIELD(VkAccessFlags2, barrier, form->access[ignored]) = 0;
    } else {
        FIELD(VkAccessFlags, barrier, form->access[ignored]) = 0;
    }
    if (is_acquire && form->layouts[SOURCE])
        FIELD(VkImageLayout, barrier, form->layouts[SOURCE]) =
            FIELD(VkImageLayout, barrier, form->layouts[DESTINATION]);
}

// The same barriers if none needs a change. Check the arena afterwards.
static const void *map_barriers(const struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena, const struct form *form,
                                const void *barriers, uint32_t count)
{
    if (!names_backed_family(cmd_buffer, form, barriers, count))
        return barriers;
    char *mapped = tb_arena_copy(arena, barriers, count, form->size_bytes);
    for (uint32_t i = 0; mapped && i < count; i++)
        map_barrier(cmd_buffer, form, mapped + i * form->size_bytes);
    return mapped;
}

static void map_chained_barriers(const struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena, VkDependencyInfo *info)
{
    VkTensorMemoryBarrierARM *tensor = tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_TENSOR_MEMORY_BARRIER_ARM);
    if (tensor)
        map_barrier(cmd_buffer, &tensor_form, tensor);
    VkTensorDependencyInfoARM *tensors = tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_TENSOR_DEPENDENCY_INFO_ARM);
    if (tensors)
        tensors->pTensorMemoryBarriers = map_barriers(cmd_buffer, arena, &tensor_form, tensors->pTensorMemoryBarriers,
                                                      tensors->tensorMemoryBarrierCount);
    VkMemoryRangeBarriersInfoKHR *ranges = tb_chain_edit(arena, info, VK_STRUCTURE_TYPE_MEMORY_RANGE_BARRIERS_INFO_KHR);
    if (ranges)
        ranges->pMemoryRangeBarriers =
            map_barriers(cmd_buffer, arena, &range_form, ranges->pMemoryRangeBarriers, ranges->memoryRangeBarrierCount);
}

// Starts the arena. Check it afterwards.
static const VkDependencyInfo *map_dependencies(const struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                                const VkDependencyInfo *infos, uint32_t count)
{
    tb_arena_init(arena, cmd_buffer->allocator);
    VkDependencyInfo *mapped = tb_arena_copy(arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; mapped && i < count; i++) {
        VkDependencyInfo *info = &mapped[i];
        info->pBufferMemoryBarriers = map_barriers(cmd_buffer, arena, &buffer_form_2, info->pBufferMemoryBarriers,
                                                   info->bufferMemoryBarrierCount);
        info->pImageMemoryBarriers =
            map_barriers(cmd_buffer, arena, &image_form_2, info->pImageMemoryBarriers, info->imageMemoryBarrierCount);
        if (info->pNext)
            map_chained_barriers(cmd_buffer, arena, info);
    }
    return mapped;
}

static bool is_ready(struct tb_cmd_buffer *cmd_buffer, const struct tb_arena *arena)
{
    if (arena->has_failed)
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    return !arena->has_failed;
}

void tb_queues_CmdPipelineBarrier(struct tb_cmd_buffer *cmd_buffer, VkPipelineStageFlags before,
                                  VkPipelineStageFlags after, VkDependencyFlags flags, uint32_t memory_count,
                                  const VkMemoryBarrier *memory, uint32_t buffer_count,
                                  const VkBufferMemoryBarrier *buffers, uint32_t image_count,
                                  const VkImageMemoryBarrier *images, PFN_vkCmdPipelineBarrier down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    buffers = map_barriers(cmd_buffer, &arena, &buffer_form, buffers, buffer_count);
    images = map_barriers(cmd_buffer, &arena, &image_form, images, image_count);
    if (is_ready(cmd_buffer, &arena))
        down(cmd_buffer->handle, before, after, flags, memory_count, memory, buffer_count, buffers, image_count,
             images);
    tb_arena_finish(&arena);
}

void tb_queues_CmdWaitEvents(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkEvent *events,
                             VkPipelineStageFlags before, VkPipelineStageFlags after, uint32_t memory_count,
                             const VkMemoryBarrier *memory, uint32_t buffer_count, const VkBufferMemoryBarrier *buffers,
                             uint32_t image_count, const VkImageMemoryBarrier *images, PFN_vkCmdWaitEvents down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, cmd_buffer->allocator);
    buffers = map_barriers(cmd_buffer, &arena, &buffer_form, buffers, buffer_count);
    images = map_barriers(cmd_buffer, &arena, &image_form, images, image_count);
    if (is_ready(cmd_buffer, &arena))
        down(cmd_buffer->handle, count, events, before, after, memory_count, memory, buffer_count, buffers, image_count,
             images);
    tb_arena_finish(&arena);
}

void tb_queues_CmdPipelineBarrier2(struct tb_cmd_buffer *cmd_buffer, const VkDependencyInfo *info,
                                   PFN_vkCmdPipelineBarrier2 down)
{
    struct tb_arena arena;
    info = map_dependencies(cmd_buffer, &arena, info, 1);
    if (is_ready(cmd_buffer, &arena))
        down(cmd_buffer->handle, info);
    tb_arena_finish(&arena);
}

void tb_queues_CmdSetEvent2(struct tb_cmd_buffer *cmd_buffer, VkEvent event, const VkDependencyInfo *info,
                            PFN_vkCmdSetEvent2 down)
{
    struct tb_arena arena;
    info = map_dependencies(cmd_buffer, &arena, info, 1);
    if (is_ready(cmd_buffer, &arena))
        down(cmd_buffer->handle, event, info);
    tb_arena_finish(&arena);
}

void tb_queues_CmdWaitEvents2(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkEvent *events,
                              const VkDependencyInfo *infos, PFN_vkCmdWaitEvents2 down)
{
    struct tb_arena arena;
    infos = map_dependencies(cmd_buffer, &arena, infos, count);
    if (is_ready(cmd_buffer, &arena))
        down(cmd_buffer->handle, count, events, infos);
    tb_arena_finish(&arena);
}
