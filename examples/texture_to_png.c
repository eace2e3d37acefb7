// SPDX-License-Identifier: Apache-2.0
// An ordinary Vulkan 1.0 program, written as for a phone: it needs a device that has the texture's format. It uploads
// the texture, has the device read it into an RGBA image, and saves that as a PNG.
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <png.h>

#include "texture_file.h"

enum exit_status {
    STATUS_FAILED = 1,
    STATUS_USAGE = 2,
    STATUS_REFUSED = 3, // no device has the format
};

struct gpu {
    VkInstance instance;
    VkPhysicalDevice physical;
    VkDevice device;
    uint32_t family;
};

struct image {
    VkImage handle;
    VkDeviceMemory memory;
};

struct buffer {
    VkBuffer handle;
    VkDeviceMemory memory;
    void *data;
};

static void check(VkResult result, const char *call)
{
    if (result != VK_SUCCESS) {
        fprintf(stderr, "texture_to_png: %.*s failed with VkResult %d\n", (int)strcspn(call, "("), call, result);
        exit(STATUS_FAILED);
    }
}

#define CHECK(call) check(call, #call)

static bool is_astc(VkFormat format)
{
    return format >= VK_FORMAT_ASTC_4x4_UNORM_BLOCK;
}

static bool is_srgb(VkFormat format)
{
    const bool is_eac = format >= VK_FORMAT_EAC_R11_UNORM_BLOCK && !is_astc(format);
    return !is_eac && (format - VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK) % 2 == 1;
}

static bool find_graphics_family(VkPhysicalDevice physical, uint32_t *family)
{
    VkQueueFamilyProperties families[16];
    uint32_t count = sizeof(families) / sizeof(families[0]);
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, families);
    for (*family = 0; *family < count; ++*family) {
        if (families[*family].queueFlags & VK_QUEUE_GRAPHICS_BIT)
            return true;
    }
    return false;
}

static bool choose_device(struct gpu *gpu, VkFormat format)
{
    VkPhysicalDevice devices[16];
    uint32_t count = sizeof(devices) / sizeof(devices[0]);
    const VkResult result = vkEnumeratePhysicalDevices(gpu->instance, &count, devices);
    check(result == VK_INCOMPLETE ? VK_SUCCESS : result, "vkEnumeratePhysicalDevices");
    for (uint32_t i = 0; i < count; i++) {
        VkPhysicalDeviceProperties properties;
        VkPhysicalDeviceFeatures features;
        vkGetPhysicalDeviceProperties(devices[i], &properties);
        vkGetPhysicalDeviceFeatures(devices[i], &features);
        const bool has_format = is_astc(format) ? features.textureCompressionASTC_LDR : features.textureCompressionETC2;
        printf("%s %s %s\n", properties.deviceName, has_format ? "has" : "lacks",
               is_astc(format) ? "textureCompressionASTC_LDR" : "textureCompressionETC2");
        gpu->physical = devices[i];
        if (has_format && find_graphics_family(gpu->physical, &gpu->family))
            return true;
    }
    return false;
}

static void create_device(struct gpu *gpu, VkFormat format)
{
    const VkPhysicalDeviceFeatures features = {.textureCompressionASTC_LDR = is_astc(format),
                                               .textureCompressionETC2 = !is_astc(format)};
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueFamilyIndex = gpu->family,
                                           .queueCount = 1, .pQueuePriorities = &priority};
    const VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1,
                                     .pQueueCreateInfos = &queue, .pEnabledFeatures = &features};
    CHECK(vkCreateDevice(gpu->physical, &info, NULL, &gpu->device));
}

static VkDeviceMemory allocate(const struct gpu *gpu, VkMemoryRequirements needs, VkMemoryPropertyFlags flags)
{
    VkPhysicalDeviceMemoryProperties properties;
    vkGetPhysicalDeviceMemoryProperties(gpu->physical, &properties);
    // The specification promises a type for both uses here.
    uint32_t type = 0;
    while (!(needs.memoryTypeBits >> type & 1) || (properties.memoryTypes[type].propertyFlags & flags) != flags)
        type++;
    const VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, NULL, needs.size, type};
    VkDeviceMemory memory;
    CHECK(vkAllocateMemory(gpu->device, &info, NULL, &memory));
    return memory;
}

static struct image create_image(const struct gpu *gpu, VkFormat format, VkExtent3D extent)
{
    const VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = format,
        .extent = extent,
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
    };
    struct image image;
    CHECK(vkCreateImage(gpu->device, &info, NULL, &image.handle));
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(gpu->device, image.handle, &needs);
    image.memory = allocate(gpu, needs, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
    CHECK(vkBindImageMemory(gpu->device, image.handle, image.memory, 0));
    return image;
}

static struct buffer create_buffer(const struct gpu *gpu, VkDeviceSize size_bytes, VkBufferUsageFlags usage)
{
    const VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = size_bytes, .usage = usage};
    struct buffer buffer;
    CHECK(vkCreateBuffer(gpu->device, &info, NULL, &buffer.handle));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(gpu->device, buffer.handle, &needs);
    buffer.memory = allocate(gpu, needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    CHECK(vkBindBufferMemory(gpu->device, buffer.handle, buffer.memory, 0));
    CHECK(vkMapMemory(gpu->device, buffer.memory, 0, VK_WHOLE_SIZE, 0, &buffer.data));
    return buffer;
}

// Makes a new image ready to be written, or a written one ready to be read.
static void transition(VkCommandBuffer commands, VkImage image, VkImageLayout layout)
{
    const bool is_new = layout == VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;
    const VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = is_new ? 0 : VK_ACCESS_TRANSFER_WRITE_BIT,
        .dstAccessMask = is_new ? VK_ACCESS_TRANSFER_WRITE_BIT : VK_ACCESS_TRANSFER_READ_BIT,
        .oldLayout = is_new ? VK_IMAGE_LAYOUT_UNDEFINED : VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
        .newLayout = layout,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1},
    };
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, NULL, 0, NULL,
                         1, &barrier);
}

// blocks -> compressed -> plain -> pixels
static void record(VkCommandBuffer commands, VkExtent3D extent, const struct buffer buffers[2],
                   const struct image images[2])
{
    const VkImageLayout to_write = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, to_read = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
    const VkImageSubresourceLayers level = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    const VkBufferImageCopy copy = {.imageSubresource = level, .imageExtent = extent};
    const VkOffset3D corner = {(int32_t)extent.width, (int32_t)extent.height, 1};
    const VkImageBlit blit = {level, {{0}, corner}, level, {{0}, corner}};

    transition(commands, images[0].handle, to_write);
    vkCmdCopyBufferToImage(commands, buffers[0].handle, images[0].handle, to_write, 1, &copy);
    transition(commands, images[0].handle, to_read);
    transition(commands, images[1].handle, to_write);
    vkCmdBlitImage(commands, images[0].handle, to_read, images[1].handle, to_write, 1, &blit, VK_FILTER_NEAREST);
    transition(commands, images[1].handle, to_read);
    vkCmdCopyImageToBuffer(commands, images[1].handle, to_read, buffers[1].handle, 1, &copy);

    const VkMemoryBarrier to_host = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_TRANSFER_WRITE_BIT,
                                     VK_ACCESS_HOST_READ_BIT};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0, NULL,
                         0, NULL);
}

static void run(const struct gpu *gpu, VkExtent3D extent, const struct buffer buffers[2], const struct image images[2])
{
    const VkCommandPoolCreateInfo pool_info = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, NULL, 0, gpu->family};
    VkCommandPool pool;
    CHECK(vkCreateCommandPool(gpu->device, &pool_info, NULL, &pool));
    const VkCommandBufferAllocateInfo info = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool,
                                              .commandBufferCount = 1};
    VkCommandBuffer commands;
    CHECK(vkAllocateCommandBuffers(gpu->device, &info, &commands));
    const VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    CHECK(vkBeginCommandBuffer(commands, &begin));
    record(commands, extent, buffers, images);
    CHECK(vkEndCommandBuffer(commands));

    VkQueue queue;
    vkGetDeviceQueue(gpu->device, gpu->family, 0, &queue);
    const VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    CHECK(vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(queue));
    vkDestroyCommandPool(gpu->device, pool, NULL);
}

static bool convert(const struct gpu *gpu, const struct texture *texture, const char *path)
{
    const VkExtent3D extent = texture->extent;
    const struct buffer buffers[2] = {
        create_buffer(gpu, texture->size_bytes, VK_BUFFER_USAGE_TRANSFER_SRC_BIT),
        create_buffer(gpu, (VkDeviceSize)extent.width * extent.height * 4, VK_BUFFER_USAGE_TRANSFER_DST_BIT),
    };
    const struct image images[2] = {
        create_image(gpu, texture->format, extent),
        create_image(gpu, is_srgb(texture->format) ? VK_FORMAT_R8G8B8A8_SRGB : VK_FORMAT_R8G8B8A8_UNORM, extent),
    };
    memcpy(buffers[0].data, texture->blocks, texture->size_bytes);
    run(gpu, extent, buffers, images);

    png_image png = {
        .version = PNG_IMAGE_VERSION, .width = extent.width, .height = extent.height, .format = PNG_FORMAT_RGBA};
    const bool written = png_image_write_to_file(&png, path, 0, buffers[1].data, 0, NULL);
    if (written)
        printf("wrote %s (%ux%u)\n", path, extent.width, extent.height);
    else
        fprintf(stderr, "texture_to_png: cannot write %s: %s\n", path, png.message);

    for (int i = 0; i < 2; i++) {
        vkDestroyImage(gpu->device, images[i].handle, NULL);
        vkFreeMemory(gpu->device, images[i].memory, NULL);
        vkDestroyBuffer(gpu->device, buffers[i].handle, NULL);
        vkFreeMemory(gpu->device, buffers[i].memory, NULL);
    }
    return written;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fprintf(stderr, "usage: texture_to_png TEXTURE.{astc,ktx,ktx2} PICTURE.png\n");
        return STATUS_USAGE;
    }
    struct texture texture;
    const char *problem = texture_read(argv[1], &texture);
    if (problem) {
        fprintf(stderr, "texture_to_png: cannot read %s: %s\n", argv[1], problem);
        free(texture.blocks);
        return STATUS_FAILED;
    }

    struct gpu gpu;
    const VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    CHECK(vkCreateInstance(&info, NULL, &gpu.instance));
    int status = STATUS_REFUSED;
    if (choose_device(&gpu, texture.format)) {
        create_device(&gpu, texture.format);
        status = convert(&gpu, &texture, argv[2]) ? EXIT_SUCCESS : STATUS_FAILED;
        vkDestroyDevice(gpu.device, NULL);
    } else {
        fflush(stdout);
        fprintf(stderr, "texture_to_png: no device can read this texture\n");
    }
    vkDestroyInstance(gpu.instance, NULL);
    free(texture.blocks);
    return status;
}
