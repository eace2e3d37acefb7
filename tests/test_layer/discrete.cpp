// SPDX-License-Identifier: Apache-2.0
// A trait of discrete GPUs that CPU drivers lack: memory that cannot be mapped.
#include "test_layer/state.h"

namespace tb_test
{
namespace
{

// Lavapipe and SwiftShader have one memory type, which does everything.
constexpr uint32_t device_type_bit = 1;
constexpr uint32_t host_type_bit = 2;

void split_memory(VkPhysicalDeviceMemoryProperties &properties)
{
    properties.memoryTypeCount = 2;
    properties.memoryTypes[0] = {VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, 0};
    properties.memoryTypes[1] = {VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT, 1};
    properties.memoryHeapCount = 2;
    properties.memoryHeaps[1] = {properties.memoryHeaps[0].size, 0};
}

uint32_t image_type_bits(VkImageTiling tiling)
{
    return tiling == VK_IMAGE_TILING_LINEAR ? device_type_bit | host_type_bit : device_type_bit;
}

// Notes a number for each handle, from any thread. A handle that the driver reuses is noted anew.
class Notes
{
public:
    void set(const void *handle, uint32_t value)
    {
        const std::lock_guard lock(mutex_);
        values_[handle] = value;
    }

    uint32_t get(const void *handle)
    {
        const std::lock_guard lock(mutex_);
        return values_[handle];
    }

private:
    std::mutex mutex_;
    std::map<const void *, uint32_t> values_;
};

void override_requirements(TestLayer &layer)
{
    const auto images = std::make_shared<Notes>();
    TB_OVERRIDE(layer, vkCreateImage, [images](auto next, auto device, auto *info, auto *allocator, VkImage *image) {
        const VkResult result = next(device, info, allocator, image);
        if (result == VK_SUCCESS)
            images->set(*image, image_type_bits(info->tiling));
        return result;
    });
    TB_OVERRIDE(layer, vkGetImageMemoryRequirements, [images](auto next, auto device, auto image, auto *needs) {
        next(device, image, needs);
        needs->memoryTypeBits = images->get(image);
    });
    TB_OVERRIDE(layer, vkGetImageMemoryRequirements2, [images](auto next, auto device, auto *info, auto *needs) {
        next(device, info, needs);
        needs->memoryRequirements.memoryTypeBits = images->get(info->image);
    });
    TB_OVERRIDE(layer, vkGetDeviceImageMemoryRequirements, [](auto next, auto device, auto *info, auto *needs) {
        next(device, info, needs);
        needs->memoryRequirements.memoryTypeBits = image_type_bits(info->pCreateInfo->tiling);
    });

    TB_OVERRIDE(layer, vkGetBufferMemoryRequirements, [](auto next, auto device, auto buffer, auto *needs) {
        next(device, buffer, needs);
        needs->memoryTypeBits = device_type_bit | host_type_bit;
    });
    const auto either_type = [](auto next, auto device, auto *info, VkMemoryRequirements2 *needs) {
        next(device, info, needs);
        needs->memoryRequirements.memoryTypeBits = device_type_bit | host_type_bit;
    };
    TB_OVERRIDE(layer, vkGetBufferMemoryRequirements2, either_type);
    TB_OVERRIDE(layer, vkGetDeviceBufferMemoryRequirements, either_type);
}

} // namespace

void TestLayer::separate_device_memory()
{
    TB_OVERRIDE(*this, vkGetPhysicalDeviceMemoryProperties, [](auto next, auto physical, auto *properties) {
        next(physical, properties);
        split_memory(*properties);
    });
    TB_OVERRIDE(*this, vkGetPhysicalDeviceMemoryProperties2, [](auto next, auto physical, auto *properties) {
        next(physical, properties);
        split_memory(properties->memoryProperties);
    });
    override_requirements(*this);

    const auto types = std::make_shared<Notes>();
    TB_OVERRIDE(*this, vkAllocateMemory, [types](auto next, auto device, auto *asked, auto *allocator, auto *memory) {
        VkMemoryAllocateInfo info = *asked;
        info.memoryTypeIndex = 0;
        const VkResult result = next(device, &info, allocator, memory);
        if (result == VK_SUCCESS)
            types->set(*memory, 1U << asked->memoryTypeIndex);
        return result;
    });
    TB_OVERRIDE(*this, vkMapMemory, [types](auto next, auto device, VkDeviceMemory memory, auto... rest) {
        return types->get(memory) == host_type_bit ? next(device, memory, rest...) : VK_ERROR_MEMORY_MAP_FAILED;
    });
    TB_OVERRIDE(*this, vkMapMemory2, [types](auto next, auto device, auto *info, void **data) {
        return types->get(info->memory) == host_type_bit ? next(device, info, data) : VK_ERROR_MEMORY_MAP_FAILED;
    });
}

} // namespace tb_test
