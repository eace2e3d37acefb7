// SPDX-License-Identifier: Apache-2.0
// Descriptors for heaps. They are written from create infos, so no view or sampler object passes through the layer.
#include "emulate/views/view.h"
#include "generated/emulate/steps.h"
#include "objects/descriptors.h"
#include "vk/chain.h"

static VkImageUsageFlags usage_of(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE      ? VK_IMAGE_USAGE_SAMPLED_BIT
           : type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE    ? VK_IMAGE_USAGE_STORAGE_BIT
           : type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT ? VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT
                                                         : 0;
}

// The descriptor's type tells the view's one use, which decides its swizzle and the image that it looks at.
static VkResult write_image(struct tb_device *device, VkResourceDescriptorInfoEXT resource,
                            const VkHostAddressRangeEXT *descriptor)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkImageViewCreateInfo view = *resource.data.pImage->pView;
    VkImageViewUsageCreateInfo usage = {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO,
                                        .usage = usage_of(resource.type)};
    if (usage.usage) {
        tb_chain_remove(&arena, &view, VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO);
        usage.pNext = view.pNext;
        view.pNext = &usage;
    }
    VkResult result = tb_view_rewrite(device, "vkWriteResourceDescriptorsEXT", &arena, &view);

    VkImageDescriptorInfoEXT image = *resource.data.pImage;
    if (resource.type != VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT)
        image.layout = tb_view_descriptor_layout(device, image.pView->image, &view, image.layout);
    image.pView = &view;
    resource.data.pImage = &image;
    if (result == VK_SUCCESS)
        result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY
                                  : device->next.WriteResourceDescriptorsEXT(device->handle, 1, &resource, descriptor);
    tb_arena_finish(&arena);
    return result;
}

static bool is_emulated(const struct tb_device *device, const VkResourceDescriptorInfoEXT *resource)
{
    const VkImageViewCreateInfo *view =
        tb_descriptor_has_view(resource->type) && resource->data.pImage ? resource->data.pImage->pView : NULL;
    const struct tb_image *image = view ? tb_image_of(device, view->image) : NULL;
    return image && (image->plan.substitute || image->parts.emulate || tb_plan_emulates(device->plan, view->format));
}

VkResult tb_emulate_WriteResourceDescriptorsEXT(struct tb_device *device, uint32_t count,
                                                const VkResourceDescriptorInfoEXT *resources,
                                                const VkHostAddressRangeEXT *descriptors)
{
    VkResult result = VK_SUCCESS;
    for (uint32_t first = 0, end = 0; first < count && result == VK_SUCCESS; first = end) {
        while (end < count && !is_emulated(device, &resources[end]))
            end++;
        if (end > first) {
            result = device->next.WriteResourceDescriptorsEXT(device->handle, end - first, &resources[first],
                                                              &descriptors[first]);
        } else {
            result = write_image(device, resources[first], &descriptors[first]);
            end++;
        }
    }
    return result;
}
