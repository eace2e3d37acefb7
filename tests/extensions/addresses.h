// SPDX-License-Identifier: Apache-2.0
// Buffers that commands name by their device address.
#pragma once

#include <cstring>

#include "../copies/blocks.h"
#include "support/support.h"

namespace tb_test
{

class AddressBuffer
{
public:
    AddressBuffer(Context &context, const Bytes &contents, VkBufferUsageFlags usage = buffer_transfer_usage)
        : size(contents.size())
    {
        handle = create(context, vkCreateBuffer, vkDestroyBuffer,
                        VkBufferCreateInfo{.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                           .size = size,
                                           .usage = usage | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT});
        VkMemoryRequirements requirements;
        vkGetBufferMemoryRequirements(context.device, handle, &requirements);
        const VkMemoryAllocateFlagsInfo flags{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, nullptr,
                                              VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
        memory = allocate_memory(context, requirements,
                                 VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT, &flags);
        TB_CHECK(vkBindBufferMemory(context.device, handle, memory, 0));
        TB_CHECK(vkMapMemory(context.device, memory, 0, VK_WHOLE_SIZE, 0, reinterpret_cast<void **>(&data)));
        std::memcpy(data, contents.data(), size);
        const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr, handle};
        address = vkGetBufferDeviceAddress(context.device, &info);
    }

    Bytes read() const { return {data, data + size}; }

    Owned<VkDeviceMemory> memory;
    Owned<VkBuffer> handle;
    VkDeviceSize size;
    VkDeviceAddress address = 0;
    uint8_t *data = nullptr;
};

inline ContextOptions with_extensions(const Strings &extensions, Driver driver = Driver::lavapipe,
                                      const std::string &force = "none")
{
    return {.driver = driver,
            .settings = {{"force", force}},
            .api_version = VK_API_VERSION_1_4,
            .device_extensions = extensions};
}

} // namespace tb_test
