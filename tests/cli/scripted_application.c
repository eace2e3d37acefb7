// SPDX-License-Identifier: Apache-2.0
// A Vulkan program that does what each of its arguments says, and cleans nothing up.
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include <vulkan/vulkan.h>

static VkDevice create_device(void)
{
    const char *extension = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
    const VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                           .apiVersion = VK_API_VERSION_1_1};
    const VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                                .pApplicationInfo = &application,
                                                .enabledExtensionCount = 1,
                                                .ppEnabledExtensionNames = &extension};
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    const VkDeviceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue};
    VkInstance instance;
    VkPhysicalDevice physical;
    VkDevice device = VK_NULL_HANDLE;
    uint32_t count = 1;
    if (vkCreateInstance(&instance_info, NULL, &instance) == VK_SUCCESS &&
        vkEnumeratePhysicalDevices(instance, &count, &physical) >= VK_SUCCESS)
        vkCreateDevice(physical, &info, NULL, &device);
    return device;
}

static VkImage create_image(VkDevice device, VkFormat format, VkImageUsageFlags usage, VkImageCreateFlags flags)
{
    const VkImageCreateInfo info = {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                    .flags = flags,
                                    .imageType = VK_IMAGE_TYPE_2D,
                                    .format = format,
                                    .extent = {256, 256, 1},
                                    .mipLevels = 1,
                                    .arrayLayers = 1,
                                    .samples = VK_SAMPLE_COUNT_1_BIT,
                                    .usage = usage};
    VkImage image = VK_NULL_HANDLE;
    vkCreateImage(device, &info, NULL, &image);
    return image;
}

// Lavapipe has no storage images of shared exponents.
static void misuse(VkDevice device, const char *name)
{
    const VkImage image =
        create_image(device, VK_FORMAT_R8G8B8A8_UNORM, VK_IMAGE_USAGE_STORAGE_BIT, VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT);
    const VkDebugUtilsObjectNameInfoEXT naming = {VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT, NULL,
                                                  VK_OBJECT_TYPE_IMAGE, (uint64_t)image, name};
    ((PFN_vkSetDebugUtilsObjectNameEXT)vkGetDeviceProcAddr(device, "vkSetDebugUtilsObjectNameEXT"))(device, &naming);
    const VkImageViewCreateInfo info = {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                        .image = image,
                                        .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                        .format = VK_FORMAT_E5B9G9R9_UFLOAT_PACK32,
                                        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    VkImageView view;
    vkCreateImageView(device, &info, NULL, &view);
}

int main(int argc, char **argv)
{
    VkDevice device = create_device();
    if (!device)
        return 99;
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "texture") == 0)
            create_image(device, VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, VK_IMAGE_USAGE_SAMPLED_BIT, 0);
        else if (strcmp(argv[i], "depth") == 0)
            create_image(device, VK_FORMAT_D24_UNORM_S8_UINT, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, 0);
        else if (strcmp(argv[i], "misuse") == 0 && i + 1 < argc)
            misuse(device, argv[++i]);
        else if (strcmp(argv[i], "crash") == 0)
            raise(SIGKILL);
        else
            puts(argv[i]);
    }
    return 0;
}
