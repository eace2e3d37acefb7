#include "objects/objects.h"

#include "generated/entry/hooks.h"
#include "objects/image.h"
#include "objects/layouts.h"

VkResult tb_objects_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_objects_device *objects = device->parts.objects = tb_alloc(device->allocator, sizeof *objects);
    if (!objects)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_map_init(&objects->images, device->allocator);
    tb_map_init(&objects->swapchains, device->allocator);
    tb_map_init(&objects->set_layouts, device->allocator);
    tb_map_init(&objects->pipeline_layouts, device->allocator);
    tb_map_init(&objects->update_templates, device->allocator);
    return VK_SUCCESS;
}

void tb_objects_device_finish(struct tb_device *device)
{
    struct tb_objects_device *objects = device->parts.objects;
    tb_map_finish(&objects->images, tb_free);
    tb_map_finish(&objects->swapchains, tb_swapchain_release);
    tb_map_finish(&objects->set_layouts, tb_set_layout_release);
    tb_map_finish(&objects->pipeline_layouts, tb_pipeline_layout_release);
    tb_map_finish(&objects->update_templates, tb_free);
    tb_free(objects);
}
