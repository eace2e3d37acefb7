// SPDX-License-Identifier: Apache-2.0
// The queue families of discrete GPUs.
#pragma once

#include "support/support.h"
#include "support/test_layer.h"

namespace tb_test
{

using Families = std::vector<VkQueueFamilyProperties>;

inline constexpr VkQueueFlags transfer_flags = VK_QUEUE_TRANSFER_BIT | VK_QUEUE_SPARSE_BINDING_BIT;
inline constexpr VkQueueFlags compute_flags = transfer_flags | VK_QUEUE_COMPUTE_BIT;
inline constexpr VkQueueFlags graphics_flags = compute_flags | VK_QUEUE_GRAPHICS_BIT;

inline VkQueueFamilyProperties family(VkQueueFlags flags, uint32_t count, VkExtent3D granularity = {1, 1, 1})
{
    return {flags, count, 64, granularity};
}

inline constexpr uint32_t nvidia_transfer = 1;
inline constexpr uint32_t nvidia_compute = 2;

inline Families nvidia()
{
    return {family(graphics_flags, 16), family(transfer_flags, 2), family(compute_flags, 8),
            family(transfer_flags | VK_QUEUE_VIDEO_DECODE_BIT_KHR, 1),
            family(transfer_flags | VK_QUEUE_OPTICAL_FLOW_BIT_NV, 1)};
}

inline Families amd()
{
    return {family(graphics_flags, 1), family(compute_flags, 4), family(transfer_flags, 2, {16, 16, 8})};
}

inline Families intel()
{
    return {family(graphics_flags, 1), family(compute_flags, 4), family(VK_QUEUE_TRANSFER_BIT, 1),
            family(VK_QUEUE_VIDEO_DECODE_BIT_KHR, 2)};
}

inline ContextOptions shaped_like(const Families &families)
{
    auto below = std::make_shared<TestLayer>();
    below->set_queue_families(families);
    return {.test_layer = below};
}

// What vk-bootstrap's require_dedicated_transfer_queue() asks for.
inline std::optional<uint32_t> dedicated_transfer_family(const Context &context)
{
    const VkQueueFlags work = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT;
    for (uint32_t i = 0; i < context.queue_families.size(); i++) {
        if ((context.queue_families[i].queueFlags & work) == VK_QUEUE_TRANSFER_BIT)
            return i;
    }
    return {};
}

} // namespace tb_test
