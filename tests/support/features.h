// SPDX-License-Identifier: Apache-2.0
// The chain of feature structs that a context enables.
#pragma once

#include <list>
#include <string>
#include <vector>

#include <vulkan/vulkan.h>

namespace tb_test
{

class Features
{
public:
    VkPhysicalDeviceFeatures2 core{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2}; // the head of the chain
    VkPhysicalDeviceVulkan11Features v11{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES};
    VkPhysicalDeviceVulkan12Features v12{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES};
    VkPhysicalDeviceVulkan13Features v13{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES};
    VkPhysicalDeviceVulkan14Features v14{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_4_FEATURES};

    Features() = default;
    Features(const Features &) = delete;
    Features &operator=(const Features &) = delete;

    // An extension's struct in the chain. It is added, all false, if it is not there yet.
    template <typename Struct>
    Struct &get(VkStructureType type)
    {
        return *static_cast<Struct *>(find_or_add(type));
    }

    // Chains the structs of this version and these extensions.
    void link(uint32_t api_version, const std::vector<std::string> &extensions,
              const std::vector<VkStructureType> &more_structs);

    // Turns off robustness, which would hide accesses out of bounds, and features that change the rules.
    void disable_intrusive();

private:
    struct AnyStruct {
        VkBaseOutStructure header;
        VkBool32 values[64];
    };

    void *find_or_add(VkStructureType type);
    void prepend(void *structure);

    std::list<AnyStruct> extension_structs_;
};

} // namespace tb_test
