// SPDX-License-Identifier: Apache-2.0
#include "support/resources.h"

#include <algorithm>
#include <cstring>

namespace tb_test
{

Owned<VkDeviceMemory> allocate_memory(const Context &context, const VkMemoryRequirements &requirements,
                                      VkMemoryPropertyFlags flags, const void *next)
{
    return create(context, vkAllocateMemory, vkFreeMemory,
                  {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, next, requirements.size,
                   context.memory_type(requirements.memoryTypeBits, flags)});
}

Buffer::Buffer(Context &context, const VkBufferCreateInfo &info)
    : handle(create(context, vkCreateBuffer, vkDestroyBuffer, info)), size(info.size)
{
    VkMemoryRequirements requirements;
    vkGetBufferMemoryRequirements(context.device, handle, &requirements);
    const VkMemoryAllocateFlagsInfo addressable{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, nullptr,
                                                VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    memory = allocate_memory(context, requirements,
                             VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
                             info.usage & VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT ? &addressable : nullptr);
    TB_CHECK(vkBindBufferMemory(context.device, handle, memory, 0));
    void *mapped = nullptr;
    TB_CHECK(vkMapMemory(context.device, memory, 0, VK_WHOLE_SIZE, 0, &mapped));
    data = static_cast<uint8_t *>(mapped);
    std::memset(data, 0, size);
}

Buffer::Buffer(Context &context, VkDeviceSize size_bytes, VkBufferUsageFlags usage)
    : Buffer(context, VkBufferCreateInfo{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, size_bytes, usage})
{
}

Buffer::Buffer(Context &context, const Bytes &contents, VkBufferUsageFlags usage)
    : Buffer(context, contents.size(), usage)
{
    write(contents);
}

void Buffer::write(const Bytes &contents, VkDeviceSize offset_bytes) const
{
    if (offset_bytes + contents.size() > size)
        fail("the bytes do not fit the buffer");
    std::copy(contents.begin(), contents.end(), data + offset_bytes);
}

VkImageCreateInfo image_info(VkFormat format, VkExtent3D extent, VkImageUsageFlags usage, uint32_t levels,
                             uint32_t layers)
{
    return {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = extent.depth > 1 ? VK_IMAGE_TYPE_3D : VK_IMAGE_TYPE_2D,
        .format = format,
        .extent = extent,
        .mipLevels = levels,
        .arrayLayers = layers,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .tiling = VK_IMAGE_TILING_OPTIMAL,
        .usage = usage,
    };
}

Image::Image(Context &owner, const VkImageCreateInfo &create_info, Unbound)
    : context(&owner), info(create_info), layout(create_info.initialLayout),
      handle(create(owner, vkCreateImage, vkDestroyImage, create_info))
{
    info.pNext = nullptr;
}

Image::Image(Context &owner, const VkImageCreateInfo &create_info) : Image(owner, create_info, Unbound{})
{
    memory = allocate_memory(owner, memory_requirements());
    TB_CHECK(vkBindImageMemory(owner.device, handle, memory, 0));
}

VkMemoryRequirements Image::memory_requirements() const
{
    VkMemoryRequirements requirements;
    vkGetImageMemoryRequirements(context->device, handle, &requirements);
    return requirements;
}

VkImageSubresourceRange Image::whole_range() const
{
    return {format_facts(info.format).aspects, 0, info.mipLevels, 0, info.arrayLayers};
}

VkBufferImageCopy Image::level_region(uint32_t level, VkImageAspectFlags aspect) const
{
    return {.imageSubresource = {aspect ? aspect : format_facts(info.format).aspects, level, 0, info.arrayLayers},
            .imageExtent = extent(level)};
}

VkDeviceSize Image::level_size_bytes(uint32_t level, VkImageAspectFlags aspect) const
{
    return size_bytes(info.format, extent(level), info.arrayLayers, aspect);
}

VkImageViewCreateInfo view_info(const Image &image)
{
    const bool is_array = image.info.arrayLayers > 1;
    VkImageViewType type = VK_IMAGE_VIEW_TYPE_3D;
    if (image.info.imageType == VK_IMAGE_TYPE_1D)
        type = is_array ? VK_IMAGE_VIEW_TYPE_1D_ARRAY : VK_IMAGE_VIEW_TYPE_1D;
    else if (image.info.imageType == VK_IMAGE_TYPE_2D)
        type = is_array ? VK_IMAGE_VIEW_TYPE_2D_ARRAY : VK_IMAGE_VIEW_TYPE_2D;
    return {
        .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
        .image = image,
        .viewType = type,
        .format = image.info.format,
        .subresourceRange = image.whole_range(),
    };
}

Owned<VkImageView> make_view(const Context &context, const VkImageViewCreateInfo &info)
{
    return create(context, vkCreateImageView, vkDestroyImageView, info);
}

Owned<VkImageView> make_view(const Image &image)
{
    return make_view(*image.context, view_info(image));
}

Owned<VkBufferView> make_buffer_view(const Context &context, VkBuffer buffer, VkFormat format)
{
    return create(context, vkCreateBufferView, vkDestroyBufferView,
                  {VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO, nullptr, 0, buffer, format, 0, VK_WHOLE_SIZE});
}

VkSamplerCreateInfo sampler_info(VkFilter filter)
{
    return {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
        .magFilter = filter,
        .minFilter = filter,
        .mipmapMode = VK_SAMPLER_MIPMAP_MODE_NEAREST,
        .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .addressModeW = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .maxLod = VK_LOD_CLAMP_NONE,
    };
}

Owned<VkSampler> make_sampler(const Context &context, const VkSamplerCreateInfo &info)
{
    return create(context, vkCreateSampler, vkDestroySampler, info);
}

} // namespace tb_test
