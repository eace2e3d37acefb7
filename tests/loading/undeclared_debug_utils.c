// SPDX-License-Identifier: Apache-2.0
// Calls every device command of VK_EXT_debug_utils without enabling it.
#include <stdio.h>

#include <vulkan/vulkan.h>

#define PROC(name) ((PFN_##name)vkGetDeviceProcAddr(device, #name))

static void use_commands(VkDevice device)
{
    const VkCommandPoolCreateInfo pool_info = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    VkCommandPool pool = VK_NULL_HANDLE;
    vkCreateCommandPool(device, &pool_info, NULL, &pool);
    const VkDebugUtilsObjectNameInfoEXT name = {VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT, NULL,
                                                VK_OBJECT_TYPE_COMMAND_POOL, (uint64_t)pool, "pool"};
    const VkDebugUtilsObjectTagInfoEXT tag = {
        VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_TAG_INFO_EXT, NULL, VK_OBJECT_TYPE_COMMAND_POOL, (uint64_t)pool, 1, 1, ""};
    PROC(vkSetDebugUtilsObjectNameEXT)(device, &name);
    PROC(vkSetDebugUtilsObjectTagEXT)(device, &tag);

    const VkDebugUtilsLabelEXT label = {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT, .pLabelName = "label"};
    VkQueue queue;
    vkGetDeviceQueue(device, 0, 0, &queue);
    PROC(vkQueueBeginDebugUtilsLabelEXT)(queue, &label);
    PROC(vkQueueInsertDebugUtilsLabelEXT)(queue, &label);
    PROC(vkQueueEndDebugUtilsLabelEXT)(queue);

    const VkCommandBufferAllocateInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, NULL, pool,
                                              VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    VkCommandBuffer commands = VK_NULL_HANDLE;
    vkAllocateCommandBuffers(device, &info, &commands);
    vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO});
    PROC(vkCmdBeginDebugUtilsLabelEXT)(commands, &label);
    PROC(vkCmdInsertDebugUtilsLabelEXT)(commands, &label);
    PROC(vkCmdEndDebugUtilsLabelEXT)(commands);
    vkEndCommandBuffer(commands);
    vkDestroyCommandPool(device, pool, NULL);
}

int main(void)
{
    const VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    const VkDeviceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue};
    VkInstance instance;
    VkPhysicalDevice physical_device;
    VkDevice device;
    uint32_t count = 1;
    if (vkCreateInstance(&instance_info, NULL, &instance) != VK_SUCCESS ||
        vkEnumeratePhysicalDevices(instance, &count, &physical_device) < VK_SUCCESS ||
        vkCreateDevice(physical_device, &info, NULL, &device) != VK_SUCCESS)
        return 1;

    const int is_served = PROC(vkSetDebugUtilsObjectNameEXT) != NULL;
    if (is_served)
        use_commands(device);
    puts(is_served ? "named" : "not served");
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
