// SPDX-License-Identifier: Apache-2.0
// Takes an image's aux images through every barrier and layout transition that names the image.
#include <string.h>

#include "emulate/views/block_views.h"
#include "generated/emulate/steps.h"

#define SHADER_WRITES                                                                                                  \
    (VK_ACCESS_2_SHADER_WRITE_BIT | VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT | VK_ACCESS_2_MEMORY_WRITE_BIT)

// Where the three structs that change layouts keep the fields that matter.
struct form {
    size_t size_bytes;
    size_t image;
    size_t old_layout;
    size_t new_layout;
    size_t range;
};

#define FORM(type)                                                                                                     \
    {                                                                                                                  \
        sizeof(type), offsetof(type, image), offsetof(type, oldLayout), offsetof(type, newLayout),                     \
            offsetof(type, subresourceRange)                                                                           \
    }
#define FIELD(type, item, offset) (*(type *)((char *)(item) + (offset)))

static const struct form old_form = FORM(VkImageMemoryBarrier);
static const struct form new_form = FORM(VkImageMemoryBarrier2);
static const struct form host_form = FORM(VkHostImageLayoutTransitionInfo);

static const struct tb_image *image_with_aux_images(const struct tb_device *device, VkImage handle)
{
    const struct tb_image *image = tb_image_of(device, handle);
    return image && tb_image_has_aux_images(image) ? image : NULL;
}

static uint32_t end_level(const struct tb_image *image, const VkImageSubresourceRange *range)
{
    return (uint32_t)TB_MIN((uint64_t)range->baseMipLevel + range->levelCount, image->level_count);
}

// Writes the item, then a copy for each aux image that it reaches. Returns the end of the output.
static char *expand(const struct form *form, const struct tb_image *image, const char *item, char *output)
{
    const char *decoded = memcpy(output, item, form->size_bytes);
    FIELD(VkImageLayout, output, form->old_layout) = tb_decoded_layout(FIELD(VkImageLayout, item, form->old_layout));
    FIELD(VkImageLayout, output, form->new_layout) = tb_decoded_layout(FIELD(VkImageLayout, item, form->new_layout));
    output += form->size_bytes;
    for (uint32_t i = 1; i < image->plan.decoding_count; i++, output += form->size_bytes) {
        memcpy(output, decoded, form->size_bytes);
        FIELD(VkImage, output, form->image) = tb_image_decoding(image, i);
    }
    if (!image->plan.has_block_images)
        return output;

    const VkImageSubresourceRange *range = &FIELD(VkImageSubresourceRange, item, form->range);
    for (uint32_t level = range->baseMipLevel; level < end_level(image, range); level++, output += form->size_bytes) {
        memcpy(output, item, form->size_bytes);
        FIELD(VkImage, output, form->image) = tb_image_block_image(image, level);
        FIELD(VkImageSubresourceRange, output, form->range).baseMipLevel = 0;
        FIELD(VkImageSubresourceRange, output, form->range).levelCount = 1;
    }
    return output;
}

// The items with those of the aux images among them; the same items if there are none, or if the arena fails.
static const void *mirror(const struct tb_device *device, struct tb_arena *arena, const struct form *form,
                          const void *items, uint32_t *count)
{
    size_t added = 0;
    for (uint32_t i = 0; i < *count; i++) {
        const struct tb_image *image =
            image_with_aux_images(device, FIELD(VkImage, items, i * form->size_bytes + form->image));
        added += image ? image->parts.emulate->aux_image_count : 0;
    }
    char *mirrored = added ? tb_arena_alloc(arena, *count + added, form->size_bytes) : NULL;
    if (!mirrored)
        return items;

    char *output = mirrored;
    for (uint32_t i = 0; i < *count; i++) {
        const char *item = (const char *)items + i * form->size_bytes;
        const struct tb_image *image = image_with_aux_images(device, FIELD(VkImage, item, form->image));
        output = image ? expand(form, image, item, output)
                       : (char *)memcpy(output, item, form->size_bytes) + form->size_bytes;
    }
    *count = (uint32_t)((size_t)(output - mirrored) / form->size_bytes);
    return mirrored;
}

static void note(struct tb_cmd_buffer *cmd_buffer, const VkImageMemoryBarrier2 *barrier)
{
    const struct tb_image *image = image_with_aux_images(cmd_buffer->device, barrier->image);
    const VkImageSubresourceRange *range = &barrier->subresourceRange;
    if (!image || !image->plan.has_block_images || range->baseArrayLayer >= image->layer_count)
        return;
    const bool is_acquired = barrier->srcQueueFamilyIndex != barrier->dstQueueFamilyIndex &&
                             barrier->dstQueueFamilyIndex == cmd_buffer->family;
    const bool is_written = image->usage & VK_IMAGE_USAGE_STORAGE_BIT && barrier->srcAccessMask & SHADER_WRITES &&
                            barrier->oldLayout == VK_IMAGE_LAYOUT_GENERAL && !is_acquired &&
                            tb_cmd_buffer_can(cmd_buffer, VK_QUEUE_COMPUTE_BIT);
    for (uint32_t level = range->baseMipLevel; level < end_level(image, range); level++) {
        struct tb_layers layers = {image->handle, level, range->baseArrayLayer,
                                   TB_MIN(range->layerCount, image->layer_count - range->baseArrayLayer),
                                   VK_IMAGE_LAYOUT_GENERAL};
        if (is_written)
            tb_block_views_note_write(cmd_buffer, &layers);
        // If the two layouts are equal, they are ignored ("Image Memory Barriers" in the specification).
        layers.layout = barrier->newLayout;
        if (barrier->oldLayout != barrier->newLayout)
            tb_block_views_note_transition(cmd_buffer, &layers);
    }
}

static bool has_aux_images(const struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->device->parts.emulate->aux_image_count != 0;
}

static const VkImageMemoryBarrier *begin_old(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                             const VkImageMemoryBarrier *barriers, uint32_t *count)
{
    tb_arena_init(arena, cmd_buffer->allocator);
    if (!has_aux_images(cmd_buffer))
        return barriers;
    for (uint32_t i = 0; i < *count; i++)
        note(cmd_buffer, &(VkImageMemoryBarrier2){.srcAccessMask = barriers[i].srcAccessMask,
                                                  .oldLayout = barriers[i].oldLayout,
                                                  .newLayout = barriers[i].newLayout,
                                                  .srcQueueFamilyIndex = barriers[i].srcQueueFamilyIndex,
                                                  .dstQueueFamilyIndex = barriers[i].dstQueueFamilyIndex,
                                                  .image = barriers[i].image,
                                                  .subresourceRange = barriers[i].subresourceRange});
    tb_block_views_refresh(cmd_buffer);
    return mirror(cmd_buffer->device, arena, &old_form, barriers, count);
}

static const VkDependencyInfo *mirror_dependencies(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                                   uint32_t count, const VkDependencyInfo *infos)
{
    tb_arena_init(arena, cmd_buffer->allocator);
    VkDependencyInfo *mirrored = has_aux_images(cmd_buffer) ? tb_arena_copy(arena, infos, count, sizeof *infos) : NULL;
    for (uint32_t i = 0; mirrored && i < count; i++)
        mirrored[i].pImageMemoryBarriers = mirror(cmd_buffer->device, arena, &new_form, infos[i].pImageMemoryBarriers,
                                                  &mirrored[i].imageMemoryBarrierCount);
    return mirrored ? mirrored : infos;
}

static const VkDependencyInfo *begin_new(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                         const VkDependencyInfo *info)
{
    for (uint32_t i = 0; has_aux_images(cmd_buffer) && i < info->imageMemoryBarrierCount; i++)
        note(cmd_buffer, &info->pImageMemoryBarriers[i]);
    tb_block_views_refresh(cmd_buffer);
    return mirror_dependencies(cmd_buffer, arena, 1, info);
}

static void end(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena)
{
    if (arena->has_failed)
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    tb_arena_finish(arena);
}

void tb_views_CmdPipelineBarrier(struct tb_cmd_buffer *cmd_buffer, VkPipelineStageFlags before,
                                 VkPipelineStageFlags after, VkDependencyFlags flags, uint32_t memory_count,
                                 const VkMemoryBarrier *memory, uint32_t buffer_count,
                                 const VkBufferMemoryBarrier *buffers, uint32_t image_count,
                                 const VkImageMemoryBarrier *images, PFN_vkCmdPipelineBarrier down)
{
    struct tb_arena arena;
    images = begin_old(cmd_buffer, &arena, images, &image_count);
    down(cmd_buffer->handle, before, after, flags, memory_count, memory, buffer_count, buffers, image_count, images);
    end(cmd_buffer, &arena);
}

void tb_views_CmdWaitEvents(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkEvent *events,
                            VkPipelineStageFlags before, VkPipelineStageFlags after, uint32_t memory_count,
                            const VkMemoryBarrier *memory, uint32_t buffer_count, const VkBufferMemoryBarrier *buffers,
                            uint32_t image_count, const VkImageMemoryBarrier *images, PFN_vkCmdWaitEvents down)
{
    struct tb_arena arena;
    images = begin_old(cmd_buffer, &arena, images, &image_count);
    down(cmd_buffer->handle, count, events, before, after, memory_count, memory, buffer_count, buffers, image_count,
         images);
    end(cmd_buffer, &arena);
}

void tb_views_CmdPipelineBarrier2(struct tb_cmd_buffer *cmd_buffer, const VkDependencyInfo *info,
                                  PFN_vkCmdPipelineBarrier2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, begin_new(cmd_buffer, &arena, info));
    end(cmd_buffer, &arena);
}

void tb_views_CmdSetEvent2(struct tb_cmd_buffer *cmd_buffer, VkEvent event, const VkDependencyInfo *info,
                           PFN_vkCmdSetEvent2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, event, begin_new(cmd_buffer, &arena, info));
    end(cmd_buffer, &arena);
}

// Setting the event began the transitions, so nothing can be decoded here.
void tb_views_CmdWaitEvents2(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkEvent *events,
                             const VkDependencyInfo *infos, PFN_vkCmdWaitEvents2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, count, events, mirror_dependencies(cmd_buffer, &arena, count, infos));
    end(cmd_buffer, &arena);
}

VkResult tb_views_TransitionImageLayout(struct tb_device *device, uint32_t count,
                                        const VkHostImageLayoutTransitionInfo *transitions,
                                        PFN_vkTransitionImageLayout down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    transitions = mirror(device, &arena, &host_form, transitions, &count);
    const VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, count, transitions);
    tb_arena_finish(&arena);
    return result;
}
