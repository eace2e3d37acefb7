// SPDX-License-Identifier: Apache-2.0
// Makes exit and fork wait for the kernels that are in flight on lavapipe.
//
// An application may do either during an upload, which natively is a plain copy. With the layer, LLVM may be compiling.
// It crashes once its statics are destroyed, and a forked child inherits its locks. So a fence follows each submission
// that has a kernel. A handler of atexit would wait too late, as LLVM registers destructors while it compiles.
#include <time.h>

#include "emulate/submit/warm_up.h"
#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "meta/meta.h"
#include "objects/queue.h"
#include "util/os_process.h"

#define POLL_MILLISECONDS 5
// The work may be waiting for a signal that never comes. The wait ends after a period in which the process has hardly
// run, and so is not compiling, or else after the last period.
#define PERIOD_POLLS 100
#define PERIOD_COUNT 20
#define IDLE_PERIOD_CLOCKS (CLOCKS_PER_SEC / 100)

struct marker {
    struct tb_list link;
    VkFence fence;
    uint64_t serial;
};

// Only lavapipe has these two.
struct tb_warm_up_cmd_buffer {
    bool has_kernel_in_secondary;
};

struct tb_warm_up_device {
    struct tb_list link;
    const struct tb_device *device;
    uint32_t process_id;    // a forked child has the record, but not the queue's thread
    struct tb_list markers; // submitted, the oldest first
};

static struct {
    struct tb_mutex mutex; // also for each device's markers
    struct tb_list devices;
    uint64_t serial;
    atomic_bool is_fork_watched;
} in_flight = {.mutex = TB_MUTEX_INIT, .devices = {&in_flight.devices, &in_flight.devices}};

static bool is_pending(const struct tb_device *device, const struct marker *marker)
{
    return device->next.GetFenceStatus(device->handle, marker->fence) == VK_NOT_READY;
}

static bool is_any_pending(uint64_t last_serial)
{
    bool is_found = false;
    tb_mutex_lock(&in_flight.mutex);
    tb_list_for_each(device_link, &in_flight.devices) {
        const struct tb_warm_up_device *state = tb_list_item(device_link, struct tb_warm_up_device, link);
        if (state->process_id != tb_os_process_id())
            continue;
        tb_list_for_each(link, &state->markers) {
            const struct marker *marker = tb_list_item(link, struct marker, link);
            is_found = is_found || (marker->serial <= last_serial && is_pending(state->device, marker));
        }
    }
    tb_mutex_unlock(&in_flight.mutex);
    return is_found;
}

static void poll_markers(void *last_serial)
{
    for (int period = 0; period < PERIOD_COUNT; period++) {
        const clock_t start = clock();
        for (int poll = 0; poll < PERIOD_POLLS; poll++) {
            if (!is_any_pending(*(const uint64_t *)last_serial))
                return;
            tb_os_sleep(POLL_MILLISECONDS);
        }
        if (clock() - start < IDLE_PERIOD_CLOCKS)
            return;
    }
}

// On a new thread, as the layers below may already have destroyed what they keep for one that is ending.
static void wait_for_kernels(void *unused)
{
    tb_mutex_lock(&in_flight.mutex);
    uint64_t last_serial = tb_list_is_empty(&in_flight.devices) ? 0 : in_flight.serial;
    tb_mutex_unlock(&in_flight.mutex);
    struct tb_thread thread;
    if (last_serial && tb_thread_start(&thread, poll_markers, &last_serial))
        tb_thread_join(&thread);
}

static void before_fork(void)
{
    wait_for_kernels(NULL);
    tb_mutex_lock(&in_flight.mutex);
}

static void after_fork(void)
{
    tb_mutex_unlock(&in_flight.mutex);
}

VkResult tb_warm_up_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    if (!tb_is_lavapipe(device->physical_device))
        return VK_SUCCESS;
    struct tb_warm_up_device *state = device->parts.warm_up = tb_alloc(device->allocator, sizeof *state);
    if (!state)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    state->device = device;
    state->process_id = tb_os_process_id();
    tb_list_init(&state->markers);
    if (!atomic_exchange(&in_flight.is_fork_watched, true))
        tb_os_around_fork(before_fork, after_fork);
    tb_os_at_thread_end(wait_for_kernels);

    tb_mutex_lock(&in_flight.mutex);
    tb_list_append(&in_flight.devices, &state->link);
    tb_mutex_unlock(&in_flight.mutex);
    return VK_SUCCESS;
}

static void destroy_marker(const struct tb_device *device, struct marker *marker)
{
    device->next.DestroyFence(device->handle, marker->fence, device->allocator);
    tb_free(marker);
}

void tb_warm_up_device_finish(struct tb_device *device)
{
    struct tb_warm_up_device *state = device->parts.warm_up;
    tb_mutex_lock(&in_flight.mutex);
    tb_list_remove(&state->link);
    tb_mutex_unlock(&in_flight.mutex);
    tb_list_for_each(link, &state->markers) {
        struct marker *marker = tb_list_item(link, struct marker, link);
        // The application has waited for its own submissions only.
        if (state->process_id == tb_os_process_id())
            device->next.WaitForFences(device->handle, 1, &marker->fence, VK_TRUE, UINT64_MAX);
        destroy_marker(device, marker);
    }
    tb_free(state);
}

// The oldest if it has passed, or a new one. It is in no list, and its fence is unsignalled.
static struct marker *take_marker(const struct tb_device *device)
{
    struct tb_list *markers = &device->parts.warm_up->markers;
    tb_mutex_lock(&in_flight.mutex);
    // The newest stays, so that an application that waits for each submission has two markers, whatever the timing.
    struct marker *marker =
        markers->next == markers->previous ? NULL : tb_list_item(markers->next, struct marker, link);
    const bool has_passed = marker && !is_pending(device, marker);
    if (has_passed)
        tb_list_remove(&marker->link);
    tb_mutex_unlock(&in_flight.mutex);
    if (has_passed && device->next.ResetFences(device->handle, 1, &marker->fence) == VK_SUCCESS)
        return marker;
    if (has_passed)
        destroy_marker(device, marker);

    const VkFenceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    marker = tb_alloc(device->allocator, sizeof *marker);
    if (!marker || device->next.CreateFence(device->handle, &info, device->allocator, &marker->fence) != VK_SUCCESS) {
        tb_free(marker);
        return NULL;
    }
    TB_DEBUG_NAME(device, FENCE, marker->fence, "kernels in flight");
    return marker;
}

// The application's submission has succeeded, so a failure here costs only the wait.
static void submit_marker(const struct tb_queue *queue)
{
    const struct tb_device *device = queue->device;
    struct marker *marker = take_marker(device);
    if (!marker)
        return;
    if (device->next.QueueSubmit(queue->handle, 0, NULL, marker->fence) != VK_SUCCESS) {
        destroy_marker(device, marker);
        return;
    }
    tb_os_at_thread_end(wait_for_kernels);
    tb_mutex_lock(&in_flight.mutex);
    marker->serial = ++in_flight.serial;
    tb_list_append(&device->parts.warm_up->markers, &marker->link);
    tb_mutex_unlock(&in_flight.mutex);
}

VkResult tb_warm_up_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    if (!cmd_buffer->device->parts.warm_up)
        return VK_SUCCESS;
    cmd_buffer->parts.warm_up = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.warm_up);
    return cmd_buffer->parts.warm_up ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_warm_up_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.warm_up->has_kernel_in_secondary = false;
}

void tb_warm_up_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_free(cmd_buffer->parts.warm_up);
}

// Every kernel works on scratch.
static bool has_kernel(VkCommandBuffer handle)
{
    const struct tb_cmd_buffer *cmd_buffer = tb_cmd_buffer_of(handle);
    return cmd_buffer->parts.warm_up->has_kernel_in_secondary || !tb_list_is_empty(&cmd_buffer->parts.meta->scratch);
}

void tb_warm_up_after_CmdExecuteCommands(struct tb_cmd_buffer *cmd_buffer, uint32_t count,
                                         const VkCommandBuffer *secondaries)
{
    for (uint32_t i = 0; cmd_buffer->parts.warm_up && i < count; i++)
        cmd_buffer->parts.warm_up->has_kernel_in_secondary |= has_kernel(secondaries[i]);
}

// These look before the driver does: once it has the command buffers, another thread may see them finish and free them.
VkResult tb_warm_up_QueueSubmit(struct tb_queue *queue, uint32_t count, const VkSubmitInfo *submits, VkFence fence,
                                PFN_vkQueueSubmit down)
{
    bool needs_marker = false;
    for (uint32_t i = 0; queue->device->parts.warm_up && i < count; i++)
        for (uint32_t j = 0; j < submits[i].commandBufferCount; j++)
            needs_marker |= has_kernel(submits[i].pCommandBuffers[j]);
    const VkResult result = down(queue->handle, count, submits, fence);
    if (needs_marker && result == VK_SUCCESS)
        submit_marker(queue);
    return result;
}

VkResult tb_warm_up_QueueSubmit2(struct tb_queue *queue, uint32_t count, const VkSubmitInfo2 *submits, VkFence fence,
                                 PFN_vkQueueSubmit2 down)
{
    bool needs_marker = false;
    for (uint32_t i = 0; queue->device->parts.warm_up && i < count; i++)
        for (uint32_t j = 0; j < submits[i].commandBufferInfoCount; j++)
            needs_marker |= has_kernel(submits[i].pCommandBufferInfos[j].commandBuffer);
    const VkResult result = down(queue->handle, count, submits, fence);
    if (needs_marker && result == VK_SUCCESS)
        submit_marker(queue);
    return result;
}
