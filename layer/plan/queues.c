// SPDX-License-Identifier: Apache-2.0
#include "plan/queues.h"

// A family for video or optical flow is not one: no other family could do its work.
static bool is_transfer_only(VkQueueFlags flags)
{
    return (flags & ~(VK_QUEUE_SPARSE_BINDING_BIT | VK_QUEUE_PROTECTED_BIT)) == VK_QUEUE_TRANSFER_BIT;
}

// What a family needs to make every copy that a transfer-only one can. With maintenance10, a driver may copy depth or
// stencil on the latter, and yet not on a family that has only compute.
static VkQueueFlags work_for_copies(const struct tb_plan *plan)
{
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++) {
        const VkFormatFeatureFlags2 features = plan->formats[i].native.optimal;
        if ((features & VK_FORMAT_FEATURE_2_DEPTH_COPY_ON_TRANSFER_QUEUE_BIT_KHR &&
             !(features & VK_FORMAT_FEATURE_2_DEPTH_COPY_ON_COMPUTE_QUEUE_BIT_KHR)) ||
            (features & VK_FORMAT_FEATURE_2_STENCIL_COPY_ON_TRANSFER_QUEUE_BIT_KHR &&
             !(features & VK_FORMAT_FEATURE_2_STENCIL_COPY_ON_COMPUTE_QUEUE_BIT_KHR)))
            return VK_QUEUE_COMPUTE_BIT | VK_QUEUE_GRAPHICS_BIT;
    }
    return VK_QUEUE_COMPUTE_BIT;
}

// How many of its queues `other` can give to `family`. It keeps one.
static uint32_t spare_count(const VkQueueFamilyProperties *family, const VkQueueFamilyProperties *other,
                            VkQueueFlags work)
{
    // Compute implies transfer, whether or not that is reported.
    const VkQueueFlags required = (family->queueFlags & ~VK_QUEUE_TRANSFER_BIT) | work;
    if (required & ~other->queueFlags || other->queueCount < 2)
        return 0;
    return TB_MIN(family->queueCount, other->queueCount - 1);
}

// Takes the family that can spare the most, and of those one without graphics, whose queues run beside the rendering.
static void reserve_queues(struct tb_queue_plan *queues, uint32_t index, VkQueueFlags work)
{
    VkQueueFamilyProperties *family = &queues->reported[index];
    uint64_t best_rank = 0;
    for (uint32_t i = 0; i < queues->family_count; i++) {
        const uint64_t count = spare_count(family, &queues->reported[i], work);
        const uint64_t rank = 2 * count + !(queues->reported[i].queueFlags & VK_QUEUE_GRAPHICS_BIT);
        if (count && rank > best_rank) {
            best_rank = rank;
            queues->backing[index] = i;
        }
    }
    if (!best_rank) {
        // This steers applications to a family on which every copy works.
        family->queueFlags &= ~VK_QUEUE_TRANSFER_BIT;
        return;
    }
    VkQueueFamilyProperties *backing = &queues->reported[queues->backing[index]];
    family->queueCount = spare_count(family, backing, work);
    backing->queueCount -= family->queueCount;
    if (family->timestampValidBits)
        family->timestampValidBits = backing->timestampValidBits;
}

void tb_queue_plan_init(struct tb_queue_plan *queues, const struct tb_plan *plan)
{
    if (!plan->has_decoders)
        return;
    queues->family_count = TB_MIN(plan->driver->family_count, TB_MAX_QUEUE_FAMILIES);
    for (uint32_t i = 0; i < queues->family_count; i++) {
        queues->backing[i] = i;
        queues->reported[i] = plan->driver->families[i];
    }
    for (uint32_t i = 0; i < queues->family_count; i++)
        if (is_transfer_only(queues->reported[i].queueFlags))
            reserve_queues(queues, i, work_for_copies(plan));
}

// A concurrent resource stays concurrent, as its barriers are written for that. Where its families are all one to the
// driver, a backed one stays as the second, which needs no queues (VUID-VkImageCreateInfo-sharingMode-01420).
void tb_queue_plan_map_sharing(const struct tb_queue_plan *queues, struct tb_arena *arena, VkSharingMode mode,
                               uint32_t *count, const uint32_t **families)
{
    if (mode != VK_SHARING_MODE_CONCURRENT || *count < 2)
        return;
    uint32_t *mapped = tb_arena_alloc(arena, *count, sizeof *mapped);
    if (!mapped)
        return;
    uint32_t mapped_count = 0;
    for (uint32_t i = 0; i < *count; i++) {
        const uint32_t backing = tb_queue_plan_backing(queues, (*families)[i]);
        uint32_t place = 0;
        while (place < mapped_count && mapped[place] != backing)
            place++;
        if (place == mapped_count)
            mapped[mapped_count++] = backing;
    }
    if (mapped_count == 1)
        mapped[mapped_count++] = (*families)[(*families)[0] == mapped[0]];
    *count = mapped_count;
    *families = mapped;
}
