// SPDX-License-Identifier: Apache-2.0
// Fills kept view images with what their images got before they existed, or from the host.
//
// The layouts are known only in the order of submission. A fill is a command buffer of the layer's own, in the batch of
// the application's that uses the image: its semaphores then order the fill, and the image lives until it has run.
#include <string.h>

#include "emulate/views/view_images.h"
#include "generated/emulate/steps.h"
#include "objects/queue.h"
#include "vk/chain.h"

// The wait for a fill that is not in a batch of the application's. It ends early only if the queue is held up by a
// semaphore that is yet to be signalled.
#define WAIT_STEP_NANOSECONDS 1000000
#define MAX_WAIT_STEPS 5000

struct fill {
    struct tb_list link;
    VkCommandPool pool;
    VkFence fence;
    bool is_unaccounted; // the application does not know that the image is in use
    struct tb_cmd_buffer cmd_buffer;
};

// An image's layouts before the submission, in case that fails.
struct snapshot {
    struct snapshot *next;
    VkImage image;
    const VkImageLayout *layouts;
};

struct submission {
    uint64_t serial;
    struct snapshot *snapshots;
    struct tb_queue *queue;
    struct tb_arena arena;
    struct tb_list fills;
    VkResult result;
};

static void remember(struct submission *submission, struct tb_views_image *state)
{
    if (state->submission_serial == submission->serial)
        return;
    state->submission_serial = submission->serial;
    const struct snapshot taken = {submission->snapshots, state->image->handle,
                                   tb_arena_copy(&submission->arena, state->layouts,
                                                 tb_view_images_layout_count(state->image), sizeof state->layouts[0])};
    struct snapshot *snapshot = tb_arena_copy(&submission->arena, &taken, 1, sizeof taken);
    if (snapshot && snapshot->layouts)
        submission->snapshots = snapshot;
}

// A submission that fails changes nothing (vkQueueSubmit), and the application may try again.
static void undo(const struct submission *submission)
{
    struct tb_device *device = submission->queue->device;
    tb_mutex_lock(&device->parts.views->images_mutex);
    for (const struct snapshot *snapshot = submission->snapshots; snapshot; snapshot = snapshot->next) {
        const struct tb_image *image = tb_followed_image(device, snapshot->image);
        if (!image)
            continue;
        struct tb_views_image *state = image->parts.views;
        memcpy(state->layouts, snapshot->layouts, tb_view_images_layout_count(image) * sizeof state->layouts[0]);
        for (struct tb_view_image *item = state->first; item; item = item->next)
            item->is_initialized = false;
        if (state->kept_since)
            tb_view_images_set_stale(state);
    }
    tb_mutex_unlock(&device->parts.views->images_mutex);
}

static uint32_t driver_family(const struct tb_queue *queue)
{
    return tb_queue_plan_backing(&queue->device->physical_device->queue_plan, queue->family);
}

static void destroy_fill(struct tb_device *device, struct fill *fill)
{
    tb_list_remove(&fill->link);
    device->next.DestroyCommandPool(device->handle, fill->pool, device->allocator);
    device->next.DestroyFence(device->handle, fill->fence, device->allocator);
    device->cmd_buffer_class->finish_parts(&fill->cmd_buffer);
    tb_bound_state_finish(&fill->cmd_buffer.bound);
    tb_free(fill);
}

static VkResult begin_fill(struct tb_queue *queue, struct fill *fill)
{
    struct tb_device *device = queue->device;
    struct tb_cmd_buffer *cmd_buffer = &fill->cmd_buffer;
    *cmd_buffer = (struct tb_cmd_buffer){.device = device, .family = queue->family, .allocator = device->allocator};
    VkResult result = device->cmd_buffer_class->init_parts(cmd_buffer);
    if (result != VK_SUCCESS)
        return result;
    tb_bound_state_reset(&cmd_buffer->bound);

    const VkFenceCreateInfo fence_info = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    VkFence fence;
    result = device->next.CreateFence(device->handle, &fence_info, device->allocator, &fence);
    if (result != VK_SUCCESS)
        return result;
    fill->fence = fence;

    const VkCommandPoolCreateInfo pool_info = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                               .queueFamilyIndex = driver_family(queue)};
    VkCommandPool pool;
    result = device->next.CreateCommandPool(device->handle, &pool_info, device->allocator, &pool);
    if (result != VK_SUCCESS)
        return result;
    fill->pool = pool;

    const VkCommandBufferAllocateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool, .commandBufferCount = 1};
    result = device->next.AllocateCommandBuffers(device->handle, &info, &cmd_buffer->handle);
    if (result != VK_SUCCESS)
        return result;
    // "Creating New Dispatchable Objects" in the loader's layer interface.
    memcpy(cmd_buffer->handle, device->handle, sizeof(void *));
    const VkCommandBufferBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    return device->next.BeginCommandBuffer(cmd_buffer->handle, &begin);
}

static void record_fill(struct tb_cmd_buffer *cmd_buffer, const struct tb_views_image *state)
{
    const struct tb_image *image = state->image;
    for (const struct tb_view_image *item = state->first; item; item = item->next)
        for (uint32_t level = 0; item->kept_since && !item->is_initialized && level < image->level_count; level++)
            tb_view_images_transition(cmd_buffer, item->image.handle,
                                      &(struct tb_layers){.level = level, .count = VK_REMAINING_ARRAY_LAYERS},
                                      VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    tb_view_images_fill_all(cmd_buffer, image, state->layouts, 0);
}

static struct tb_views_image *stale_at(struct tb_list *link)
{
    return tb_list_item(link, struct tb_views_image, stale_link);
}

// Records the fills of the stale images that are due. NULL if there are none, or if that fails.
static struct fill *fill_due(struct submission *submission)
{
    struct tb_device *device = submission->queue->device;
    struct tb_views_device *views = device->parts.views;
    const VkQueueFlags abilities =
        device->physical_device->driver.families[driver_family(submission->queue)].queueFlags;
    bool is_any_due = false;
    tb_list_for_each(link, &views->stale)
        is_any_due |= stale_at(link)->is_due;
    if (!is_any_due || submission->result != VK_SUCCESS || !(abilities & VK_QUEUE_COMPUTE_BIT))
        return NULL;

    struct fill *fill = tb_alloc(device->allocator, sizeof *fill);
    if (!fill) {
        submission->result = VK_ERROR_OUT_OF_HOST_MEMORY;
        return NULL;
    }
    tb_list_append(&submission->fills, &fill->link);
    submission->result = begin_fill(submission->queue, fill);
    if (submission->result != VK_SUCCESS)
        return NULL;
    tb_list_for_each(link, &views->stale)
        if (stale_at(link)->is_due)
            record_fill(&fill->cmd_buffer, stale_at(link));
    tb_cmd_buffer_fail(&fill->cmd_buffer, device->next.EndCommandBuffer(fill->cmd_buffer.handle));
    submission->result = fill->cmd_buffer.status;
    if (submission->result != VK_SUCCESS)
        return NULL;

    tb_list_for_each(link, &views->stale) {
        struct tb_views_image *state = stale_at(link);
        if (!state->is_due)
            continue;
        remember(submission, state);
        for (struct tb_view_image *item = state->first; item; item = item->next)
            item->is_initialized = item->kept_since != 0;
        tb_list_remove(&state->stale_link);
    }
    return fill;
}

static void clear_due(struct tb_views_device *views)
{
    tb_list_for_each(link, &views->stale)
        stale_at(link)->is_due = false;
}

// Goes through a command buffer's events. Only with `has_run` do they take effect.
static void follow(struct submission *submission, const struct tb_views_cmd_buffer *recorded, bool has_run)
{
    const struct tb_queue *queue = submission->queue;
    for (uint32_t i = 0; i < recorded->event_count; i++) {
        const struct tb_image_event *event = &recorded->events[i];
        const struct tb_image *image = tb_followed_image(queue->device, event->layers.image);
        struct tb_views_image *state = image ? image->parts.views : NULL;
        if (!state)
            continue;
        if (has_run) {
            remember(submission, state);
            tb_view_images_apply(image, &event->layers, state->layouts);
            state->last_queue = queue;
            if (event->is_write && state->kept_since > recorded->serial)
                tb_view_images_set_stale(state);
        }
        state->is_due = true;
    }
}

// Takes the command buffers of a batch, and gives them with the fills between them. Nothing may come between a
// suspended render pass and its resumption.
static uint32_t add_fills(struct submission *submission, uint32_t count, const VkCommandBuffer *given,
                          VkCommandBuffer *handles, uint32_t *origins)
{
    struct tb_views_device *views = submission->queue->device->parts.views;
    uint32_t total = 0;
    bool is_suspended = false;
    clear_due(views);
    for (uint32_t i = 0; i <= count; i++) {
        const struct tb_cmd_buffer *cmd_buffer = i < count ? tb_cmd_buffer_of(given[i]) : NULL;
        if (cmd_buffer && !tb_list_is_empty(&views->stale))
            follow(submission, cmd_buffer->parts.views, false);
        const struct fill *fill = is_suspended ? NULL : fill_due(submission);
        if (fill) {
            origins[total] = TB_MIN(i, count - 1);
            handles[total++] = fill->cmd_buffer.handle;
        }
        if (!cmd_buffer)
            continue;
        origins[total] = i;
        handles[total++] = given[i];
        follow(submission, cmd_buffer->parts.views, true);
        is_suspended = cmd_buffer->bound.rendering.is_suspending;
    }
    return total;
}

// With descriptors that the layer cannot follow, any submission may use a view image.
static void fill_unaccounted(struct submission *submission)
{
    struct tb_queue *queue = submission->queue;
    struct tb_views_device *views = queue->device->parts.views;
    tb_list_for_each(link, &views->stale)
        stale_at(link)->is_due = !stale_at(link)->last_queue || stale_at(link)->last_queue == queue;
    struct fill *fill = fill_due(submission);
    if (!fill)
        return;
    fill->is_unaccounted = true;
    const VkSubmitInfo info = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &fill->cmd_buffer.handle};
    submission->result = queue->device->next.QueueSubmit(queue->handle, 1, &info, fill->fence);
    if (submission->result == VK_SUCCESS) {
        tb_list_remove(&fill->link);
        tb_list_append(&views->fills, &fill->link);
        views->fill_count++;
    }
}

// Destroys the fills that have run. Returns whether one is left that the application does not account for.
static bool collect(struct tb_device *device, uint64_t wait_nanoseconds)
{
    struct tb_views_device *views = device->parts.views;
    bool is_left = false;
    tb_list_for_each(link, &views->fills) {
        struct fill *fill = tb_list_item(link, struct fill, link);
        const uint64_t timeout = fill->is_unaccounted || wait_nanoseconds == UINT64_MAX ? wait_nanoseconds : 0;
        if (device->next.WaitForFences(device->handle, 1, &fill->fence, VK_TRUE, timeout) == VK_TIMEOUT) {
            is_left |= fill->is_unaccounted;
            continue;
        }
        destroy_fill(device, fill);
        views->fill_count--;
    }
    return is_left;
}

// Waits for the fills that no command buffer of the application's accounts for.
void tb_view_images_wait(struct tb_device *device)
{
    struct tb_views_device *views = device->parts.views;
    bool is_left = views->fill_count;
    for (uint32_t step = 0; is_left && step < MAX_WAIT_STEPS; step++) {
        tb_mutex_lock(&views->images_mutex);
        is_left = collect(device, WAIT_STEP_NANOSECONDS);
        tb_mutex_unlock(&views->images_mutex);
    }
}

void tb_view_images_finish_submissions(struct tb_device *device)
{
    collect(device, UINT64_MAX);
}

static bool is_idle(const struct tb_views_device *views)
{
    return !views->followed_count && !views->fill_count;
}

// Takes `images_mutex`, which end_submission releases.
static void begin_submission(struct submission *submission, struct tb_queue *queue)
{
    struct tb_views_device *views = queue->device->parts.views;
    submission->queue = queue;
    submission->result = VK_SUCCESS;
    tb_arena_init(&submission->arena, queue->device->allocator);
    tb_list_init(&submission->fills);
    tb_mutex_lock(&views->images_mutex);
    submission->serial = ++views->submission_count;
    submission->snapshots = NULL;
    collect(queue->device, 0);
    if (views->has_unseen_descriptors)
        fill_unaccounted(submission);
}

static bool end_changes(struct submission *submission)
{
    tb_mutex_unlock(&submission->queue->device->parts.views->images_mutex);
    if (submission->arena.has_failed)
        submission->result = VK_ERROR_OUT_OF_HOST_MEMORY;
    return submission->result == VK_SUCCESS;
}

// An empty submission signals its fence after all earlier ones.
static VkResult end_submission(struct submission *submission)
{
    struct tb_queue *queue = submission->queue;
    struct tb_device *device = queue->device;
    tb_list_for_each(link, &submission->fills) {
        struct fill *fill = tb_list_item(link, struct fill, link);
        if (submission->result != VK_SUCCESS ||
            device->next.QueueSubmit(queue->handle, 0, NULL, fill->fence) != VK_SUCCESS) {
            if (submission->result == VK_SUCCESS)
                device->next.QueueWaitIdle(queue->handle);
            destroy_fill(device, fill);
            continue;
        }
        tb_list_remove(link);
        tb_mutex_lock(&device->parts.views->images_mutex);
        tb_list_append(&device->parts.views->fills, link);
        device->parts.views->fill_count++;
        tb_mutex_unlock(&device->parts.views->images_mutex);
    }
    if (submission->result != VK_SUCCESS)
        undo(submission);
    tb_arena_finish(&submission->arena);
    return submission->result;
}

static void add_to_batch(struct submission *submission, VkSubmitInfo *batch)
{
    const uint32_t count = batch->commandBufferCount;
    VkCommandBuffer *handles = tb_arena_alloc(&submission->arena, 2 * (size_t)count + 1, sizeof(VkCommandBuffer));
    uint32_t *origins = tb_arena_alloc(&submission->arena, 2 * (size_t)count + 1, sizeof *origins);
    if (!count || !handles || !origins)
        return;
    batch->commandBufferCount = add_fills(submission, count, batch->pCommandBuffers, handles, origins);
    batch->pCommandBuffers = handles;

    VkDeviceGroupSubmitInfo *group =
        tb_chain_edit(&submission->arena, batch, VK_STRUCTURE_TYPE_DEVICE_GROUP_SUBMIT_INFO);
    if (!group)
        return;
    for (uint32_t i = 0; i < batch->commandBufferCount; i++)
        origins[i] = group->pCommandBufferDeviceMasks[origins[i]];
    group->commandBufferCount = batch->commandBufferCount;
    group->pCommandBufferDeviceMasks = origins;
}

VkResult tb_views_QueueSubmit(struct tb_queue *queue, uint32_t count, const VkSubmitInfo *batches, VkFence fence,
                              PFN_vkQueueSubmit down)
{
    if (!count || is_idle(queue->device->parts.views))
        return down(queue->handle, count, batches, fence);
    struct submission submission;
    begin_submission(&submission, queue);
    VkSubmitInfo *changed = tb_arena_copy(&submission.arena, batches, count, sizeof *batches);
    for (uint32_t i = 0; changed && i < count; i++)
        add_to_batch(&submission, &changed[i]);
    if (end_changes(&submission))
        submission.result = down(queue->handle, count, changed, fence);
    return end_submission(&submission);
}

static void add_to_batch2(struct submission *submission, VkSubmitInfo2 *batch)
{
    struct tb_arena *arena = &submission->arena;
    const uint32_t count = batch->commandBufferInfoCount;
    VkCommandBuffer *given = tb_arena_alloc(arena, count, sizeof(VkCommandBuffer));
    VkCommandBuffer *handles = tb_arena_alloc(arena, 2 * (size_t)count + 1, sizeof(VkCommandBuffer));
    uint32_t *origins = tb_arena_alloc(arena, 2 * (size_t)count + 1, sizeof *origins);
    VkCommandBufferSubmitInfo *infos = tb_arena_alloc(arena, 2 * (size_t)count + 1, sizeof *infos);
    if (!count || arena->has_failed)
        return;
    for (uint32_t i = 0; i < count; i++)
        given[i] = batch->pCommandBufferInfos[i].commandBuffer;
    batch->commandBufferInfoCount = add_fills(submission, count, given, handles, origins);
    for (uint32_t i = 0; i < batch->commandBufferInfoCount; i++) {
        infos[i] = batch->pCommandBufferInfos[origins[i]];
        if (infos[i].commandBuffer != handles[i])
            infos[i].pNext = NULL;
        infos[i].commandBuffer = handles[i];
    }
    batch->pCommandBufferInfos = infos;
}

VkResult tb_views_QueueSubmit2(struct tb_queue *queue, uint32_t count, const VkSubmitInfo2 *batches, VkFence fence,
                               PFN_vkQueueSubmit2 down)
{
    if (!count || is_idle(queue->device->parts.views))
        return down(queue->handle, count, batches, fence);
    struct submission submission;
    begin_submission(&submission, queue);
    VkSubmitInfo2 *changed = tb_arena_copy(&submission.arena, batches, count, sizeof *batches);
    for (uint32_t i = 0; changed && i < count; i++)
        add_to_batch2(&submission, &changed[i]);
    if (end_changes(&submission))
        submission.result = down(queue->handle, count, changed, fence);
    return end_submission(&submission);
}

VkResult tb_views_after_CreateDescriptorPool(struct tb_device *device, const VkDescriptorPoolCreateInfo *info,
                                             const VkAllocationCallbacks *allocator, VkDescriptorPool *handle)
{
    if (info->flags & VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT)
        device->parts.views->has_unseen_descriptors = true;
    return VK_SUCCESS;
}
