// SPDX-License-Identifier: Apache-2.0
// Gives the driver its own families in the sharing lists of resources, and of the queries about them.
#include "emulate/submit/backed_queues.h"
#include "generated/emulate/steps.h"

// Starts the arena. A query cannot fail, so without memory it keeps the application's list, which is valid too.
#define MAP_SHARING(device, arena, info)                                                                               \
    (tb_arena_init(arena, (device)->allocator),                                                                        \
     tb_queue_plan_map_sharing(tb_device_queue_plan(device), arena, (info)->sharingMode,                               \
                               &(info)->queueFamilyIndexCount, &(info)->pQueueFamilyIndices))

VKAPI_ATTR VkResult VKAPI_CALL tb_queues_create_image(VkDevice handle, const VkImageCreateInfo *info,
                                                      const VkAllocationCallbacks *allocator, VkImage *image)
{
    const struct tb_device *device = tb_device_of(handle);
    struct tb_arena arena;
    VkImageCreateInfo mapped = *info;
    MAP_SHARING(device, &arena, &mapped);
    const VkResult result = arena.has_failed
                                ? VK_ERROR_OUT_OF_HOST_MEMORY
                                : device->parts.queues->create_image(device->handle, &mapped, allocator, image);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_queues_CreateBuffer(struct tb_device *device, const VkBufferCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkBuffer *buffer, PFN_vkCreateBuffer down)
{
    struct tb_arena arena;
    VkBufferCreateInfo mapped = *info;
    MAP_SHARING(device, &arena, &mapped);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &mapped, allocator, buffer);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_queues_CreateTensorARM(struct tb_device *device, const VkTensorCreateInfoARM *info,
                                   const VkAllocationCallbacks *allocator, VkTensorARM *tensor,
                                   PFN_vkCreateTensorARM down)
{
    struct tb_arena arena;
    VkTensorCreateInfoARM mapped = *info;
    MAP_SHARING(device, &arena, &mapped);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : down(device->handle, &mapped, allocator, tensor);
    tb_arena_finish(&arena);
    return result;
}

void tb_queues_GetDeviceBufferMemoryRequirements(struct tb_device *device, const VkDeviceBufferMemoryRequirements *info,
                                                 VkMemoryRequirements2 *requirements,
                                                 PFN_vkGetDeviceBufferMemoryRequirements down)
{
    struct tb_arena arena;
    VkBufferCreateInfo resource = *info->pCreateInfo;
    MAP_SHARING(device, &arena, &resource);
    VkDeviceBufferMemoryRequirements mapped = *info;
    mapped.pCreateInfo = &resource;
    down(device->handle, &mapped, requirements);
    tb_arena_finish(&arena);
}

void tb_queues_GetDeviceImageMemoryRequirements(struct tb_device *device, const VkDeviceImageMemoryRequirements *info,
                                                VkMemoryRequirements2 *requirements,
                                                PFN_vkGetDeviceImageMemoryRequirements down)
{
    struct tb_arena arena;
    VkImageCreateInfo resource = *info->pCreateInfo;
    MAP_SHARING(device, &arena, &resource);
    VkDeviceImageMemoryRequirements mapped = *info;
    mapped.pCreateInfo = &resource;
    down(device->handle, &mapped, requirements);
    tb_arena_finish(&arena);
}

void tb_queues_GetDeviceImageSparseMemoryRequirements(struct tb_device *device,
                                                      const VkDeviceImageMemoryRequirements *info, uint32_t *count,
                                                      VkSparseImageMemoryRequirements2 *requirements,
                                                      PFN_vkGetDeviceImageSparseMemoryRequirements down)
{
    struct tb_arena arena;
    VkImageCreateInfo resource = *info->pCreateInfo;
    MAP_SHARING(device, &arena, &resource);
    VkDeviceImageMemoryRequirements mapped = *info;
    mapped.pCreateInfo = &resource;
    down(device->handle, &mapped, count, requirements);
    tb_arena_finish(&arena);
}

void tb_queues_GetDeviceImageSubresourceLayout(struct tb_device *device, const VkDeviceImageSubresourceInfo *info,
                                               VkSubresourceLayout2 *layout, PFN_vkGetDeviceImageSubresourceLayout down)
{
    struct tb_arena arena;
    VkImageCreateInfo resource = *info->pCreateInfo;
    MAP_SHARING(device, &arena, &resource);
    VkDeviceImageSubresourceInfo mapped = *info;
    mapped.pCreateInfo = &resource;
    down(device->handle, &mapped, layout);
    tb_arena_finish(&arena);
}

void tb_queues_GetDeviceTensorMemoryRequirementsARM(struct tb_device *device,
                                                    const VkDeviceTensorMemoryRequirementsARM *info,
                                                    VkMemoryRequirements2 *requirements,
                                                    PFN_vkGetDeviceTensorMemoryRequirementsARM down)
{
    struct tb_arena arena;
    VkTensorCreateInfoARM resource = *info->pCreateInfo;
    MAP_SHARING(device, &arena, &resource);
    VkDeviceTensorMemoryRequirementsARM mapped = *info;
    mapped.pCreateInfo = &resource;
    down(device->handle, &mapped, requirements);
    tb_arena_finish(&arena);
}

// Starts the arena, and returns NULL if that fails.
static const VkSwapchainCreateInfoKHR *map_swapchains(const struct tb_device *device, struct tb_arena *arena,
                                                      uint32_t count, const VkSwapchainCreateInfoKHR *infos)
{
    tb_arena_init(arena, device->allocator);
    VkSwapchainCreateInfoKHR *mapped = tb_arena_copy(arena, infos, count, sizeof *infos);
    for (uint32_t i = 0; mapped && i < count; i++)
        tb_queue_plan_map_sharing(tb_device_queue_plan(device), arena, mapped[i].imageSharingMode,
                                  &mapped[i].queueFamilyIndexCount, &mapped[i].pQueueFamilyIndices);
    return arena->has_failed ? NULL : mapped;
}

VkResult tb_queues_CreateSwapchainKHR(struct tb_device *device, const VkSwapchainCreateInfoKHR *info,
                                      const VkAllocationCallbacks *allocator, VkSwapchainKHR *swapchain,
                                      PFN_vkCreateSwapchainKHR down)
{
    struct tb_arena arena;
    info = map_swapchains(device, &arena, 1, info);
    const VkResult result = info ? down(device->handle, info, allocator, swapchain) : VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_queues_CreateSharedSwapchainsKHR(struct tb_device *device, uint32_t count,
                                             const VkSwapchainCreateInfoKHR *infos,
                                             const VkAllocationCallbacks *allocator, VkSwapchainKHR *swapchains,
                                             PFN_vkCreateSharedSwapchainsKHR down)
{
    struct tb_arena arena;
    infos = map_swapchains(device, &arena, count, infos);
    const VkResult result =
        infos ? down(device->handle, count, infos, allocator, swapchains) : VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_arena_finish(&arena);
    return result;
}
