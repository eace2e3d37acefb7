// SPDX-License-Identifier: Apache-2.0
#include "device.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <stdexcept>

namespace bench
{
namespace
{

const char *layer_name(Layers layers)
{
    return layers == Layers::khronos_core ? "VK_LAYER_KHRONOS_validation" : "VK_LAYER_TEXELBRIDGE_formats";
}

std::vector<const char *> offered_format_extensions(VkPhysicalDevice physical)
{
    uint32_t count = 0;
    check(vkEnumerateDeviceExtensionProperties(physical, nullptr, &count, nullptr), "listing extensions");
    std::vector<VkExtensionProperties> offered(count);
    check(vkEnumerateDeviceExtensionProperties(physical, nullptr, &count, offered.data()), "listing extensions");

    std::vector<const char *> names;
    for (const char *name : {VK_EXT_TEXTURE_COMPRESSION_ASTC_HDR_EXTENSION_NAME, VK_IMG_FORMAT_PVRTC_EXTENSION_NAME}) {
        if (std::any_of(offered.begin(), offered.end(),
                        [name](const auto &extension) { return std::strcmp(extension.extensionName, name) == 0; }))
            names.push_back(name);
    }
    return names;
}

uint32_t universal_queue_family(VkPhysicalDevice physical)
{
    uint32_t count = 0;
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, nullptr);
    std::vector<VkQueueFamilyProperties> families(count);
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, families.data());
    const VkQueueFlags wanted = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;
    for (uint32_t family = 0; family < count; family++) {
        if ((families[family].queueFlags & wanted) == wanted)
            return family;
    }
    throw std::runtime_error("the device has no queue for both graphics and compute");
}

} // namespace

void check(VkResult result, const char *action)
{
    if (result != VK_SUCCESS)
        throw std::runtime_error(std::string(action) + " failed with VkResult " + std::to_string(result));
}

bool is_installed(Layers layers)
{
    uint32_t count = 0;
    return vkEnumerateInstanceExtensionProperties(layer_name(layers), &count, nullptr) == VK_SUCCESS;
}

Scope::~Scope()
{
    std::for_each(destructors_.rbegin(), destructors_.rend(), [](const auto &destroy) { destroy(); });
}

Device::Device(Layers layers)
{
    create_instance(layers);
    uint32_t count = 0;
    check(vkEnumeratePhysicalDevices(instance_, &count, nullptr), "listing devices");
    std::vector<VkPhysicalDevice> devices(count);
    check(vkEnumeratePhysicalDevices(instance_, &count, devices.data()), "listing devices");
    if (chosen_index >= count)
        throw std::runtime_error("there is no device " + std::to_string(chosen_index) + ", as Vulkan lists " +
                                 std::to_string(count));
    physical = devices[chosen_index];
    vkGetPhysicalDeviceProperties(physical, &properties);
    create_device();
}

void Device::create_instance(Layers layers)
{
    setenv("VK_TEXELBRIDGE_VALIDATE", layers == Layers::ours_idle ? "false" : "", 1);
    setenv("VK_TEXELBRIDGE_FORCE", layers == Layers::ours_forced ? "all" : "", 1);

    const VkValidationFeatureDisableEXT all_but_core[] = {
        VK_VALIDATION_FEATURE_DISABLE_THREAD_SAFETY_EXT, VK_VALIDATION_FEATURE_DISABLE_API_PARAMETERS_EXT,
        VK_VALIDATION_FEATURE_DISABLE_OBJECT_LIFETIMES_EXT, VK_VALIDATION_FEATURE_DISABLE_UNIQUE_HANDLES_EXT};
    const VkValidationFeaturesEXT features{.sType = VK_STRUCTURE_TYPE_VALIDATION_FEATURES_EXT,
                                           .disabledValidationFeatureCount = std::size(all_but_core),
                                           .pDisabledValidationFeatures = all_but_core};
    const char *extension = VK_EXT_VALIDATION_FEATURES_EXTENSION_NAME;
    const char *layer = layer_name(layers);
    const bool is_khronos = layers == Layers::khronos_core;
    const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_1};
    const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                    .pNext = is_khronos ? &features : nullptr,
                                    .pApplicationInfo = &application,
                                    .enabledLayerCount = layers == Layers::none ? 0U : 1U,
                                    .ppEnabledLayerNames = &layer,
                                    .enabledExtensionCount = is_khronos ? 1U : 0U,
                                    .ppEnabledExtensionNames = &extension};
    check(vkCreateInstance(&info, nullptr, &instance_), "creating an instance");
    scope_.defer([this] { vkDestroyInstance(instance_, nullptr); });
}

void Device::create_device()
{
    VkPhysicalDeviceTextureCompressionASTCHDRFeatures astc_hdr{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TEXTURE_COMPRESSION_ASTC_HDR_FEATURES};
    VkPhysicalDeviceFeatures2 offered{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &astc_hdr};
    vkGetPhysicalDeviceFeatures2(physical, &offered);
    const VkPhysicalDeviceFeatures features{.textureCompressionETC2 = offered.features.textureCompressionETC2,
                                            .textureCompressionASTC_LDR = offered.features.textureCompressionASTC_LDR,
                                            .textureCompressionBC = offered.features.textureCompressionBC};
    const std::vector<const char *> extensions = offered_format_extensions(physical);

    queue_family = universal_queue_family(physical);
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue_info{.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                             .queueFamilyIndex = queue_family,
                                             .queueCount = 1,
                                             .pQueuePriorities = &priority};
    const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  .pNext = astc_hdr.textureCompressionASTC_HDR ? &astc_hdr : nullptr,
                                  .queueCreateInfoCount = 1,
                                  .pQueueCreateInfos = &queue_info,
                                  .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
                                  .ppEnabledExtensionNames = extensions.data(),
                                  .pEnabledFeatures = &features};
    check(vkCreateDevice(physical, &info, nullptr, &handle), "creating a device");
    scope_.defer([this] { vkDestroyDevice(handle, nullptr); });
    vkGetDeviceQueue(handle, queue_family, 0, &queue);
}

bool Device::can_upload(VkFormat format) const
{
    VkFormatProperties offered{};
    vkGetPhysicalDeviceFormatProperties(physical, format, &offered);
    const VkFormatFeatureFlags wanted = VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT | VK_FORMAT_FEATURE_TRANSFER_DST_BIT;
    return (offered.optimalTilingFeatures & wanted) == wanted;
}

VkDeviceMemory Objects::allocate(const VkMemoryRequirements &requirements, VkMemoryPropertyFlags flags)
{
    VkPhysicalDeviceMemoryProperties memory;
    vkGetPhysicalDeviceMemoryProperties(device.physical, &memory);
    for (uint32_t type = 0; type < memory.memoryTypeCount; type++) {
        if ((requirements.memoryTypeBits >> type & 1) && (memory.memoryTypes[type].propertyFlags & flags) == flags)
            return create(vkAllocateMemory, vkFreeMemory,
                          {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, requirements.size, type});
    }
    throw std::runtime_error("the device has no suitable memory type");
}

VkBuffer Objects::staging_buffer(const Bytes &contents)
{
    VkBuffer buffer = create(vkCreateBuffer, vkDestroyBuffer,
                             {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                              .size = contents.size(),
                              .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT});
    VkMemoryRequirements requirements;
    vkGetBufferMemoryRequirements(device, buffer, &requirements);
    VkDeviceMemory memory =
        allocate(requirements, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    check(vkBindBufferMemory(device, buffer, memory, 0), "binding a buffer");
    void *mapped = nullptr;
    check(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &mapped), "mapping memory");
    std::memcpy(mapped, contents.data(), contents.size());
    return buffer;
}

std::vector<VkImage> Objects::images(const ImageShape &shape, uint32_t count)
{
    std::vector<VkImage> handles(count);
    VkMemoryRequirements requirements{};
    for (VkImage &handle : handles) {
        handle = create(vkCreateImage, vkDestroyImage,
                        {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                         .imageType = VK_IMAGE_TYPE_2D,
                         .format = shape.format,
                         .extent = {shape.side_texels, shape.side_texels, 1},
                         .mipLevels = shape.levels,
                         .arrayLayers = 1,
                         .samples = VK_SAMPLE_COUNT_1_BIT,
                         .usage = shape.usage});
        vkGetImageMemoryRequirements(device, handle, &requirements);
    }
    const VkDeviceSize stride_bytes = (requirements.size + requirements.alignment - 1) & ~(requirements.alignment - 1);
    requirements.size = stride_bytes * count;
    VkDeviceMemory memory = allocate(requirements, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
    for (uint32_t index = 0; index < count; index++)
        check(vkBindImageMemory(device, handles[index], memory, stride_bytes * index), "binding an image");
    return handles;
}

VkCommandBuffer Objects::command_buffer()
{
    VkCommandPool pool = create(vkCreateCommandPool, vkDestroyCommandPool,
                                {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                 VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, device.queue_family});
    const VkCommandBufferAllocateInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool,
                                           VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    VkCommandBuffer commands = VK_NULL_HANDLE;
    check(vkAllocateCommandBuffers(device, &info, &commands), "allocating a command buffer");
    return commands;
}

void begin(VkCommandBuffer commands)
{
    const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                        VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
    check(vkBeginCommandBuffer(commands, &info), "beginning a command buffer");
}

void end(VkCommandBuffer commands)
{
    check(vkEndCommandBuffer(commands), "recording a command buffer");
}

void submit_and_wait(const Device &device, VkCommandBuffer commands)
{
    const VkSubmitInfo info{
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    check(vkQueueSubmit(device.queue, 1, &info, VK_NULL_HANDLE), "submitting");
    check(vkQueueWaitIdle(device.queue), "waiting for the queue");
}

void transition(VkCommandBuffer commands, const std::vector<VkImage> &images, Use before, Use after)
{
    std::vector<VkImageMemoryBarrier> barriers;
    barriers.reserve(images.size());
    for (VkImage image : images)
        barriers.push_back({VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER, nullptr, before.access, after.access, before.layout,
                            after.layout, VK_QUEUE_FAMILY_IGNORED, VK_QUEUE_FAMILY_IGNORED, image,
                            VkImageSubresourceRange{VK_IMAGE_ASPECT_COLOR_BIT, 0, VK_REMAINING_MIP_LEVELS, 0, 1}});
    vkCmdPipelineBarrier(commands, before.stages, after.stages, 0, 0, nullptr, 0, nullptr,
                         static_cast<uint32_t>(barriers.size()), barriers.data());
}

} // namespace bench
