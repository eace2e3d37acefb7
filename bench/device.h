// SPDX-License-Identifier: Apache-2.0
// The little of Vulkan that the measurements need.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <vulkan/vulkan.h>

namespace bench
{

using Bytes = std::vector<uint8_t>;

// Throws unless the result is VK_SUCCESS.
void check(VkResult result, const char *action);

enum class Layers {
    none,
    ours,         // with its default settings
    ours_idle,    // validate=false
    ours_forced,  // force=all, so that a driver's own decoders do not stand in for ours
    khronos_core, // Khronos validation with its core checks alone
};

bool is_installed(Layers layers);

// Destroys what was given to it, last first.
class Scope
{
public:
    Scope() = default;
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;
    ~Scope();

    void defer(std::function<void()> destroy) { destructors_.push_back(std::move(destroy)); }

private:
    std::vector<std::function<void()>> destructors_;
};

// An instance, and a device with every compression feature that is offered.
class Device
{
public:
    explicit Device(Layers layers);

    operator VkDevice() const { return handle; }
    bool can_upload(VkFormat format) const;

    static inline uint32_t chosen_index = 0; // among the physical devices

    VkPhysicalDevice physical = VK_NULL_HANDLE;
    VkDevice handle = VK_NULL_HANDLE;
    VkQueue queue = VK_NULL_HANDLE;
    uint32_t queue_family = 0;
    VkPhysicalDeviceProperties properties{};

private:
    void create_instance(Layers layers);
    void create_device();

    VkInstance instance_ = VK_NULL_HANDLE;
    Scope scope_;
};

constexpr VkImageUsageFlags texture_usage = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;

struct ImageShape {
    VkFormat format;
    uint32_t side_texels;
    uint32_t levels = 1;
    VkImageUsageFlags usage = texture_usage;
};

// Makes objects that live as long as it does.
class Objects
{
public:
    explicit Objects(const Device &owner) : device(owner) {}

    template <typename Info, typename Handle>
    Handle create(VkResult(VKAPI_PTR *create_function)(VkDevice, const Info *, const VkAllocationCallbacks *, Handle *),
                  void(VKAPI_PTR *destroy)(VkDevice, Handle, const VkAllocationCallbacks *), const Info &info)
    {
        Handle handle{};
        check(create_function(device, &info, nullptr, &handle), "creating an object");
        return own(handle, destroy);
    }

    template <typename Handle>
    Handle own(Handle handle, void(VKAPI_PTR *destroy)(VkDevice, Handle, const VkAllocationCallbacks *))
    {
        scope_.defer([this, handle, destroy] { destroy(device, handle, nullptr); });
        return handle;
    }

    VkBuffer staging_buffer(const Bytes &contents);
    std::vector<VkImage> images(const ImageShape &shape, uint32_t count); // in one allocation
    VkImage image(const ImageShape &shape) { return images(shape, 1)[0]; }
    VkCommandBuffer command_buffer(); // in a pool of its own

    const Device &device;

private:
    VkDeviceMemory allocate(const VkMemoryRequirements &requirements, VkMemoryPropertyFlags flags);

    Scope scope_;
};

void begin(VkCommandBuffer commands);
void end(VkCommandBuffer commands);
void submit_and_wait(const Device &device, VkCommandBuffer commands);

// One side of a barrier.
struct Use {
    VkPipelineStageFlags stages;
    VkAccessFlags access;
    VkImageLayout layout;
};

inline constexpr Use unused{VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, 0, VK_IMAGE_LAYOUT_UNDEFINED};
inline constexpr Use copied_to{VK_PIPELINE_STAGE_TRANSFER_BIT, VK_ACCESS_TRANSFER_WRITE_BIT,
                               VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL};
inline constexpr Use stored_to{VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT, VK_ACCESS_SHADER_WRITE_BIT,
                               VK_IMAGE_LAYOUT_GENERAL};
inline constexpr Use sampled{VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT | VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT,
                             VK_ACCESS_SHADER_READ_BIT, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL};

void transition(VkCommandBuffer commands, const std::vector<VkImage> &images, Use before, Use after);

} // namespace bench
