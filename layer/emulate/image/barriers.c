// SPDX-License-Identifier: Apache-2.0
// Takes an image's aux images through every barrier and layout transition that names the image, and follows
// the layouts of images that may have view images.
#include <string.h>

#include "emulate/views/block_views.h"
#include "emulate/views/view_images.h"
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

// The image, if its barriers are not the driver's as they are.
static const struct tb_image *changed_image(const struct tb_device *device, VkImage handle)
{
    const struct tb_image *image = tb_image_of(device, handle);
    return image && (tb_image_has_aux_images(image) || image->plan.hidden_usage & TB_ATTACHMENT_USAGE) ? image : NULL;
}

// An aux image is made in UNDEFINED, since the layer's memory is not zeroed.
static void start_undefined(const struct form *form, char *item)
{
    if (FIELD(VkImageLayout, item, form->old_layout) == VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT)
        FIELD(VkImageLayout, item, form->old_layout) = VK_IMAGE_LAYOUT_UNDEFINED;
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
        start_undefined(form, output);
    }
    if (!image->plan.has_block_images)
        return output;

    const VkImageSubresourceRange *range = &FIELD(VkImageSubresourceRange, item, form->range);
    for (uint32_t level = range->baseMipLevel; level < tb_range_end_level(image, range);
         level++, output += form->size_bytes) {
        memcpy(output, item, form->size_bytes);
        FIELD(VkImage, output, form->image) = tb_image_block_image(image, level);
        FIELD(VkImageSubresourceRange, output, form->range).baseMipLevel = 0;
        FIELD(VkImageSubresourceRange, output, form->range).levelCount = 1;
        start_undefined(form, output);
    }
    return output;
}

// The items with those of the aux images among them; the same items if there are none, or if the arena fails.
static const void *mirror(const struct tb_device *device, struct tb_arena *arena, const struct form *form,
                          const void *items, uint32_t *count)
{
    size_t added = 0;
    bool is_changed = false;
    for (uint32_t i = 0; i < *count; i++) {
        const struct tb_image *image = changed_image(device, FIELD(VkImage, items, i * form->size_bytes + form->image));
        is_changed |= image != NULL;
        added += image && image->parts.emulate ? image->parts.emulate->aux_image_count : 0;
    }
    char *mirrored = is_changed ? tb_arena_alloc(arena, *count + added, form->size_bytes) : NULL;
    if (!mirrored)
        return items;

    char *output = mirrored;
    for (uint32_t i = 0; i < *count; i++) {
        const char *item = (const char *)items + i * form->size_bytes;
        const struct tb_image *image = changed_image(device, FIELD(VkImage, item, form->image));
        output = image ? expand(form, image, item, output)
                       : (char *)memcpy(output, item, form->size_bytes) + form->size_bytes;
    }
    *count = (uint32_t)((size_t)(output - mirrored) / form->size_bytes);
    return mirrored;
}

// A barrier in a render pass names an attachment (VUID-vkCmdPipelineBarrier-image-04073), which may be a view image.
static const void *mirror_recorded(const struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                   const struct form *form, const void *items, uint32_t *count)
{
    if (!cmd_buffer->bound.rendering.is_active || !*count)
        return mirror(cmd_buffer->device, arena, form, items, count);
    char *copies = tb_arena_copy(arena, items, *count, form->size_bytes);
    for (uint32_t i = 0; copies && i < *count; i++) {
        VkImage *handle = &FIELD(VkImage, copies, i * form->size_bytes + form->image);
        *handle = tb_view_images_attached(cmd_buffer, *handle);
    }
    return copies ? copies : items;
}

static bool is_released(const struct tb_cmd_buffer *cmd_buffer, const VkImageMemoryBarrier2 *barrier)
{
    const uint32_t to = barrier->dstQueueFamilyIndex;
    return barrier->srcQueueFamilyIndex != to && (barrier->srcQueueFamilyIndex == cmd_buffer->family ||
                                                  to == VK_QUEUE_FAMILY_EXTERNAL || to == VK_QUEUE_FAMILY_FOREIGN_EXT);
}

static bool is_acquired(const struct tb_cmd_buffer *cmd_buffer, const VkImageMemoryBarrier2 *barrier)
{
    return barrier->srcQueueFamilyIndex != barrier->dstQueueFamilyIndex && !is_released(cmd_buffer, barrier);
}

// False if the barrier has none of the level's layers.
static bool layers_at(const struct tb_image *image, const VkImageSubresourceRange *range, uint32_t level,
                      VkImageLayout layout, struct tb_layers *layers)
{
    const uint32_t count = tb_image_barrier_layer_count(image, level);
    *layers = (struct tb_layers){image->handle, level, range->baseArrayLayer,
                                 TB_MIN(range->layerCount, count - range->baseArrayLayer), layout};
    return range->baseArrayLayer < count;
}

// A barrier tells of shaders' writes through descriptors that the layer does not follow.
static void note_before(struct tb_cmd_buffer *cmd_buffer, const VkImageMemoryBarrier2 *barrier)
{
    const struct tb_image *image = tb_image_of(cmd_buffer->device, barrier->image);
    const VkImageSubresourceRange *range = &barrier->subresourceRange;
    if (!image || !(image->plan.has_block_images || image->plan.is_followed) ||
        !(image->usage & VK_IMAGE_USAGE_STORAGE_BIT) || !(barrier->srcAccessMask & SHADER_WRITES) ||
        barrier->oldLayout != VK_IMAGE_LAYOUT_GENERAL || is_acquired(cmd_buffer, barrier) ||
        !tb_cmd_buffer_can(cmd_buffer, VK_QUEUE_COMPUTE_BIT))
        return;
    // Shaders store to the original bytes of a converted image.
    const struct tb_view_image *bytes = image->plan.is_followed ? image->parts.views->first : NULL;
    while (bytes && (bytes->image.plan.substitute || !bytes->kept_since))
        bytes = bytes->next;
    struct tb_layers layers;
    for (uint32_t level = range->baseMipLevel; level < tb_range_end_level(image, range); level++) {
        if (!layers_at(image, range, level, VK_IMAGE_LAYOUT_GENERAL, &layers))
            continue;
        if (image->plan.has_block_images)
            tb_block_views_note_write(cmd_buffer, &layers);
        else
            tb_view_images_note_write(cmd_buffer, image, &layers, NULL, bytes);
    }
}

// Where an event's two commands are apart, the image is in no layout between them.
enum half {
    WHOLE,
    FIRST_HALF,
    SECOND_HALF,
};

static void note_after(struct tb_cmd_buffer *cmd_buffer, const VkImageMemoryBarrier2 *barrier, enum half half)
{
    const struct tb_image *image = tb_image_of(cmd_buffer->device, barrier->image);
    const VkImageSubresourceRange *range = &barrier->subresourceRange;
    if (!image || !(image->plan.has_block_images || image->plan.is_followed))
        return;
    // If the two layouts are equal, they are ignored ("Image Memory Barriers" in the specification).
    // zeros.c leaves them so in the barrier for which it has filled a compressed image.
    const bool may_be_zeroed = image->starts_as_zeros && tb_format_info(image->format)->is_compressed;
    const bool is_moved = barrier->oldLayout != barrier->newLayout;
    const bool is_gone = is_released(cmd_buffer, barrier) || (is_moved && half == FIRST_HALF);
    // The view images may have missed what happened meanwhile, or what was written through an alias.
    const bool is_new = is_acquired(cmd_buffer, barrier) || (may_be_zeroed && !is_moved) ||
                        (is_moved && half == SECOND_HALF) ||
                        barrier->oldLayout == VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT ||
                        (image->flags & VK_IMAGE_CREATE_ALIAS_BIT && barrier->oldLayout != VK_IMAGE_LAYOUT_UNDEFINED);
    struct tb_layers layers;
    for (uint32_t level = range->baseMipLevel; level < tb_range_end_level(image, range); level++) {
        if (!layers_at(image, range, level, barrier->newLayout, &layers))
            continue;
        if (image->plan.has_block_images && is_moved)
            tb_block_views_note_transition(cmd_buffer, &layers);
        if (!image->plan.is_followed)
            continue;
        if (is_gone)
            layers.layout = VK_IMAGE_LAYOUT_UNDEFINED;
        else if (!is_moved && !may_be_zeroed && !is_acquired(cmd_buffer, barrier))
            layers.layout = TB_LAYOUT_UNCHANGED;
        if (is_new && layers.layout != VK_IMAGE_LAYOUT_UNDEFINED && layers.layout != TB_LAYOUT_UNCHANGED)
            tb_view_images_note_write(cmd_buffer, image, &layers, NULL, NULL);
        else
            tb_view_images_note(cmd_buffer, &layers);
    }
}

static bool is_concerned(const struct tb_cmd_buffer *cmd_buffer)
{
    return cmd_buffer->device->parts.emulate->aux_image_count || cmd_buffer->device->parts.views->image_count;
}

static VkImageMemoryBarrier2 in_new_form(const VkImageMemoryBarrier *barrier)
{
    return (VkImageMemoryBarrier2){.srcAccessMask = barrier->srcAccessMask,
                                   .oldLayout = barrier->oldLayout,
                                   .newLayout = barrier->newLayout,
                                   .srcQueueFamilyIndex = barrier->srcQueueFamilyIndex,
                                   .dstQueueFamilyIndex = barrier->dstQueueFamilyIndex,
                                   .image = barrier->image,
                                   .subresourceRange = barrier->subresourceRange};
}

static const VkImageMemoryBarrier *begin_old(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena,
                                             const VkImageMemoryBarrier *barriers, uint32_t *count)
{
    tb_arena_init(arena, cmd_buffer->allocator);
    if (!is_concerned(cmd_buffer))
        return barriers;
    for (uint32_t i = 0; i < *count; i++) {
        const VkImageMemoryBarrier2 barrier = in_new_form(&barriers[i]);
        note_before(cmd_buffer, &barrier);
    }
    tb_block_views_refresh(cmd_buffer);
    for (uint32_t i = 0; i < *count; i++) {
        const VkImageMemoryBarrier2 barrier = in_new_form(&barriers[i]);
        note_after(cmd_buffer, &barrier, WHOLE);
    }
    return mirror_recorded(cmd_buffer, arena, &old_form, barriers, count);
}

// An asymmetric event has its barriers at the wait alone. For any other, setting it began the transitions, so nothing
// can be converted before the wait.
static const VkDependencyInfo *begin_new(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena, uint32_t count,
                                         const VkDependencyInfo *infos, enum half half)
{
    tb_arena_init(arena, cmd_buffer->allocator);
    VkDependencyInfo *mirrored = is_concerned(cmd_buffer) ? tb_arena_copy(arena, infos, count, sizeof *infos) : NULL;
    if (!mirrored)
        return infos;
    bool may_refresh = false;
    for (const VkDependencyInfo *info = infos; info < infos + count; info++) {
        const bool is_first = half != SECOND_HALF || info->dependencyFlags & VK_DEPENDENCY_ASYMMETRIC_EVENT_BIT_KHR;
        may_refresh |= is_first;
        for (uint32_t i = 0; is_first && i < info->imageMemoryBarrierCount; i++)
            note_before(cmd_buffer, &info->pImageMemoryBarriers[i]);
    }
    if (may_refresh)
        tb_block_views_refresh(cmd_buffer);
    for (VkDependencyInfo *info = mirrored; info < mirrored + count; info++) {
        for (uint32_t i = 0; i < info->imageMemoryBarrierCount; i++)
            note_after(cmd_buffer, &info->pImageMemoryBarriers[i],
                       info->dependencyFlags & VK_DEPENDENCY_ASYMMETRIC_EVENT_BIT_KHR ? WHOLE : half);
        info->pImageMemoryBarriers =
            mirror_recorded(cmd_buffer, arena, &new_form, info->pImageMemoryBarriers, &info->imageMemoryBarrierCount);
    }
    return mirrored;
}

static void end(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena)
{
    if (arena->has_failed)
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
    tb_arena_finish(arena);
    // What the barrier has brought in.
    if (cmd_buffer->parts.views->write_count)
        tb_block_views_refresh(cmd_buffer);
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
    down(cmd_buffer->handle, begin_new(cmd_buffer, &arena, 1, info, WHOLE));
    end(cmd_buffer, &arena);
}

void tb_views_CmdSetEvent2(struct tb_cmd_buffer *cmd_buffer, VkEvent event, const VkDependencyInfo *info,
                           PFN_vkCmdSetEvent2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, event, begin_new(cmd_buffer, &arena, 1, info, FIRST_HALF));
    end(cmd_buffer, &arena);
}

void tb_views_CmdWaitEvents2(struct tb_cmd_buffer *cmd_buffer, uint32_t count, const VkEvent *events,
                             const VkDependencyInfo *infos, PFN_vkCmdWaitEvents2 down)
{
    struct tb_arena arena;
    down(cmd_buffer->handle, count, events, begin_new(cmd_buffer, &arena, count, infos, SECOND_HALF));
    end(cmd_buffer, &arena);
}

static void note_on_host(struct tb_device *device, const VkHostImageLayoutTransitionInfo *transition)
{
    const struct tb_image *image = tb_followed_image(device, transition->image);
    const VkImageSubresourceRange *range = &transition->subresourceRange;
    if (!image)
        return;
    struct tb_layers layers;
    tb_mutex_lock(&device->parts.views->images_mutex);
    for (uint32_t level = range->baseMipLevel; level < tb_range_end_level(image, range); level++)
        if (layers_at(image, range, level, transition->newLayout, &layers))
            tb_view_images_apply(image, &layers, image->parts.views->layouts);
    tb_mutex_unlock(&device->parts.views->images_mutex);
    if (image->parts.views->kept_since)
        tb_view_images_wait(device);
}

VkResult tb_views_TransitionImageLayout(struct tb_device *device, uint32_t count,
                                        const VkHostImageLayoutTransitionInfo *transitions,
                                        PFN_vkTransitionImageLayout down)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    for (uint32_t i = 0; i < count; i++)
        note_on_host(device, &transitions[i]);
    transitions = mirror(device, &arena, &host_form, transitions, &count);
    const VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, count, transitions);
    tb_arena_finish(&arena);
    return result;
}
