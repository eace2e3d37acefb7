// SPDX-License-Identifier: Apache-2.0
#include "emulate/depth/device.h"

#include "generated/emulate/steps.h"
#include "objects/image.h"

bool tb_depth_is_stored_as_floats(VkFormat format, const struct tb_substitute *substitute)
{
    return substitute && (tb_format_info(format)->aspects & VK_IMAGE_ASPECT_DEPTH_BIT) &&
           tb_format_info(substitute->format)->numeric == TB_NUMERIC_SFLOAT;
}

bool tb_depth_plan_has_floats(const struct tb_plan *plan)
{
    for (VkFormat format = VK_FORMAT_D16_UNORM; format <= VK_FORMAT_D32_SFLOAT_S8_UINT; format++)
        if (tb_plan_emulates(plan, format) &&
            tb_depth_is_stored_as_floats(format, tb_plan_format(plan, format)->substitute))
            return true;
    return false;
}

VkResult tb_depth_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_depth_device *depth = device->parts.depth = tb_alloc(device->allocator, sizeof *depth);
    if (!depth)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_init(&depth->sets_mutex);
    return VK_SUCCESS;
}

void tb_depth_device_finish(struct tb_device *device)
{
    tb_free(device->parts.depth);
}

VkResult tb_depth_after_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                    const VkAllocationCallbacks *allocator, VkImage *handle)
{
    struct tb_depth_device *depth = device->parts.depth;
    struct tb_image *image = tb_image_of(device, *handle);
    if (!image || !(image->usage & VK_IMAGE_USAGE_SAMPLED_BIT))
        return VK_SUCCESS;
    if (image->format == VK_FORMAT_D32_SFLOAT || image->format == VK_FORMAT_D32_SFLOAT_S8_UINT) {
        image->parts.depth = &depth->floats;
    } else if (tb_depth_is_stored_as_floats(image->format, image->plan.substitute)) {
        image->parts.depth = &depth->emulated;
        if (!atomic_exchange(&depth->has_had_emulated, true))
            device->graphics_set_readers++;
    }
    if (image->parts.depth)
        image->parts.depth->images++;
    return VK_SUCCESS;
}

void tb_depth_image_finish(struct tb_image *image)
{
    image->parts.depth->images--;
}

VkResult tb_depth_after_CreateImageView(struct tb_device *device, const VkImageViewCreateInfo *info,
                                        const VkAllocationCallbacks *allocator, VkImageView *handle)
{
    const struct tb_image *image = tb_image_of(device, info->image);
    struct tb_image_view *view =
        image && image->parts.depth == &device->parts.depth->emulated ? tb_image_view_of(device, *handle) : NULL;
    if (view)
        view->parts.depth = TB_VIEW_NEEDS_CLAMP;
    return VK_SUCCESS;
}
