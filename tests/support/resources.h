// SPDX-License-Identifier: Apache-2.0
// Buffers, images, views and samplers that destroy themselves. Each converts to its Vulkan handle.
#pragma once

#include <utility>

#include "support/context.h"
#include "support/format.h"
#include "support/outcome.h"

namespace tb_test
{

// Owns any object of a device.
template <typename Handle>
class Owned
{
public:
    using Destroy = void(VKAPI_PTR *)(VkDevice, Handle, const VkAllocationCallbacks *);

    Owned() = default;
    Owned(VkDevice device, Handle handle, Destroy destroy) : device_(device), handle_(handle), destroy_(destroy) {}
    Owned(Owned &&other) noexcept { *this = std::move(other); }
    Owned &operator=(Owned &&other) noexcept
    {
        std::swap(device_, other.device_);
        std::swap(handle_, other.handle_);
        std::swap(destroy_, other.destroy_);
        return *this;
    }
    ~Owned() { reset(); }

    operator Handle() const { return handle_; }
    Handle get() const { return handle_; }
    const Handle *address() const { return &handle_; } // for commands that take an array

    void reset()
    {
        if (handle_)
            destroy_(device_, std::exchange(handle_, Handle{}), nullptr);
    }

private:
    VkDevice device_ = VK_NULL_HANDLE;
    Handle handle_{};
    Destroy destroy_ = nullptr;
};

// auto event = create(context, vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
template <typename Info, typename Handle>
Owned<Handle> create(const Context &context,
                     VkResult(VKAPI_PTR *create_function)(VkDevice, const Info *, const VkAllocationCallbacks *,
                                                          Handle *),
                     typename Owned<Handle>::Destroy destroy, const Info &info, const char *file = __builtin_FILE(),
                     int line = __builtin_LINE())
{
    Handle handle{};
    check_result(create_function(context.device, &info, nullptr, &handle), "creating an object", file, line);
    return {context.device, handle, destroy};
}

Owned<VkDeviceMemory> allocate_memory(const Context &context, const VkMemoryRequirements &requirements,
                                      VkMemoryPropertyFlags flags = 0, const void *next = nullptr);

inline constexpr VkBufferUsageFlags buffer_transfer_usage =
    VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;

// A buffer of exactly the given size and usage, in coherent host memory that stays mapped. It starts as zeros.
class Buffer
{
public:
    Buffer(Context &context, const VkBufferCreateInfo &info);
    Buffer(Context &context, VkDeviceSize size_bytes, VkBufferUsageFlags usage = buffer_transfer_usage);
    Buffer(Context &context, const Bytes &contents, VkBufferUsageFlags usage = buffer_transfer_usage);

    operator VkBuffer() const { return handle; }
    void write(const Bytes &contents, VkDeviceSize offset_bytes = 0) const;
    Bytes read() const { return {data, data + size}; }

    template <typename T>
    T *as() const
    {
        return reinterpret_cast<T *>(data);
    }

    Owned<VkDeviceMemory> memory;
    Owned<VkBuffer> handle;
    VkDeviceSize size;
    uint8_t *data = nullptr;
};

template <typename T>
Bytes bytes_of(const std::vector<T> &values)
{
    const auto *first = reinterpret_cast<const uint8_t *>(values.data());
    return {first, first + values.size() * sizeof(T)};
}

inline constexpr VkImageUsageFlags texture_usage = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
inline constexpr VkImageUsageFlags readable_texture_usage = texture_usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT;

// An optimal image: 3D if its depth is above 1, otherwise 2D. Change any field before making the Image.
VkImageCreateInfo image_info(VkFormat format, VkExtent3D extent, VkImageUsageFlags usage = texture_usage,
                             uint32_t levels = 1, uint32_t layers = 1);

// An image that is bound to memory of its own.
class Image
{
public:
    struct Unbound {
    };

    Image(Context &owner, const VkImageCreateInfo &create_info);
    Image(Context &owner, const VkImageCreateInfo &create_info, Unbound /* the test binds memory itself */);

    operator VkImage() const { return handle; }
    VkExtent3D extent(uint32_t level = 0) const { return level_extent(info.extent, level); }
    VkMemoryRequirements memory_requirements() const;
    VkImageSubresourceRange whole_range() const;

    // One whole level with all its layers, tightly packed from the start of a buffer.
    VkBufferImageCopy level_region(uint32_t level = 0, VkImageAspectFlags aspect = 0) const;
    VkDeviceSize level_size_bytes(uint32_t level = 0, VkImageAspectFlags aspect = 0) const;

    Context *context;
    VkImageCreateInfo info; // without its pNext chain
    VkImageLayout layout;   // of the whole image; transition() keeps it current, and so must a test's own barriers
    Owned<VkDeviceMemory> memory;
    Owned<VkImage> handle;
};

// All levels and layers in the image's own format: an array view if it has several layers. Change any field.
VkImageViewCreateInfo view_info(const Image &image);

Owned<VkImageView> make_view(const Context &context, const VkImageViewCreateInfo &info);
Owned<VkImageView> make_view(const Image &image);
Owned<VkBufferView> make_buffer_view(const Context &context, VkBuffer buffer, VkFormat format);

// Clamps to the edge and reaches every level.
VkSamplerCreateInfo sampler_info(VkFilter filter = VK_FILTER_NEAREST);
Owned<VkSampler> make_sampler(const Context &context, const VkSamplerCreateInfo &info = sampler_info());

} // namespace tb_test
