// SPDX-License-Identifier: Apache-2.0
// Queue families that CPU drivers lack. Lavapipe and SwiftShader have one queue, which does everything.
#include "test_layer/state.h"

namespace tb_test
{
namespace
{

using Families = std::vector<VkQueueFamilyProperties>;

VkQueueFamilyProperties &family_of(VkQueueFamilyProperties &properties)
{
    return properties;
}

VkQueueFamilyProperties &family_of(VkQueueFamilyProperties2 &properties)
{
    return properties.queueFamilyProperties;
}

VkQueue stand_in_queue(TestLayer::State &state, VkDevice device, const VkDeviceQueueInfo2 &info)
{
    VkQueue real = VK_NULL_HANDLE;
    TB_DRIVER(device, vkGetDeviceQueue)(device, 0, 0, &real);
    const std::tuple place{info.queueFamilyIndex, info.queueIndex, info.flags};
    if (place == decltype(place){})
        return real;
    const std::lock_guard lock(state.mutex);
    auto found = std::find_if(state.queues.begin(), state.queues.end(),
                              [&](auto &each) { return each.real == real && each.place == place; });
    if (found == state.queues.end())
        found = state.queues.insert(found, {nullptr, real, place});
    found->loader_data = *reinterpret_cast<void **>(device);
    return reinterpret_cast<VkQueue>(&*found);
}

// `shape` gets the driver's family.
void list_families(TestLayer &layer, const std::function<Families(const VkQueueFamilyProperties &)> &shape)
{
    const auto list = [shape](auto next, VkPhysicalDevice physical, uint32_t *count, auto *output) {
        VkQueueFamilyProperties own{};
        uint32_t one = 1;
        TB_DRIVER(physical, vkGetPhysicalDeviceQueueFamilyProperties)(physical, &one, &own);
        const Families families = shape(own);
        if (!output || *count > families.size())
            *count = static_cast<uint32_t>(families.size());
        for (uint32_t i = 0; output && i < *count; i++) {
            next(physical, &one, &output[i]); // for the chained structs
            family_of(output[i]) = families[i];
        }
    };
    TB_OVERRIDE(layer, vkGetPhysicalDeviceQueueFamilyProperties, list);
    TB_OVERRIDE(layer, vkGetPhysicalDeviceQueueFamilyProperties2, list);
}

void run_on_the_real_queue(TestLayer &layer, TestLayer::State *state)
{
    TB_OVERRIDE(layer, vkCreateDevice, [](auto next, auto physical, const VkDeviceCreateInfo *asked, auto... rest) {
        const float priority = 1;
        const VkDeviceQueueCreateInfo queue{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
        VkDeviceCreateInfo info = *asked;
        info.queueCreateInfoCount = 1;
        info.pQueueCreateInfos = &queue;
        return next(physical, &info, rest...);
    });
    TB_OVERRIDE(layer, vkCreateCommandPool,
                [](auto next, auto device, const VkCommandPoolCreateInfo *asked, auto... rest) {
                    VkCommandPoolCreateInfo info = *asked;
                    info.queueFamilyIndex = 0;
                    return next(device, &info, rest...);
                });
    TB_OVERRIDE(layer, vkGetDeviceQueue, [state](auto, auto device, uint32_t family, uint32_t index, VkQueue *queue) {
        *queue = stand_in_queue(*state, device, {.queueFamilyIndex = family, .queueIndex = index});
    });
    TB_OVERRIDE(layer, vkGetDeviceQueue2, [state](auto, auto device, auto *info, VkQueue *queue) {
        *queue = stand_in_queue(*state, device, *info);
    });
}

} // namespace

void TestLayer::add_transfer_family(VkExtent3D granularity)
{
    list_families(*this, [granularity](auto &own) {
        return Families{own, {VK_QUEUE_TRANSFER_BIT, 1, 0, granularity}};
    });
    run_on_the_real_queue(*this, state_.get());
}

void TestLayer::set_queue_families(std::vector<VkQueueFamilyProperties> families)
{
    list_families(*this, [shape = std::move(families)](auto &) { return shape; });
    run_on_the_real_queue(*this, state_.get());
}

} // namespace tb_test
