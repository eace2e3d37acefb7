// SPDX-License-Identifier: Apache-2.0
// A device's queue families, as the application sees them.
//
// A transfer-only family cannot run a decoder. It is reported with its own flags, but its queues are reserved from a
// family with compute, which reports as many fewer. No queue is shared: a wait before its signal could deadlock.
#pragma once

#include "plan/plan.h"
#include "util/alloc.h"

// Later families are left as they are. Vulkan itself keeps sets of families in 32 bits.
#define TB_MAX_QUEUE_FAMILIES 32

struct tb_queue_plan {
    uint32_t family_count;                   // 0 if the driver's families all stay as they are
    uint32_t backing[TB_MAX_QUEUE_FAMILIES]; // the driver's family that has the queues
    VkQueueFamilyProperties reported[TB_MAX_QUEUE_FAMILIES];
};

// Fills a zeroed plan.
void tb_queue_plan_init(struct tb_queue_plan *queues, const struct tb_plan *plan);

// Takes any index, such as VK_QUEUE_FAMILY_IGNORED.
static inline uint32_t tb_queue_plan_backing(const struct tb_queue_plan *queues, uint32_t family)
{
    return family < queues->family_count ? queues->backing[family] : family;
}

static inline bool tb_queue_plan_is_backed(const struct tb_queue_plan *queues, uint32_t family)
{
    return tb_queue_plan_backing(queues, family) != family;
}

// Points a create info's sharing list to one for the driver. Check the arena afterwards.
void tb_queue_plan_map_sharing(const struct tb_queue_plan *queues, struct tb_arena *arena, VkSharingMode mode,
                               uint32_t *count, const uint32_t **families);
