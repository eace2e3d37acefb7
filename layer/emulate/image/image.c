#include "emulate/image/image.h"

#include "generated/entry/hooks.h"
#include "report/message.h"
#include "report/report.h"
#include "vk/chain.h"

VkExtent3D tb_image_level_blocks(const struct tb_image *image, uint32_t level)
{
    VkExtent3D extent = tb_extent_in_blocks(tb_format_info(image->format), tb_level_extent(image->extent, level));
    extent.depth *= image->layer_count;
    return extent;
}

VkDeviceSize tb_image_original_offset_bytes(const struct tb_image *image, uint32_t level)
{
    VkDeviceSize block_count = 0;
    for (uint32_t i = 0; i < level; i++) {
        const VkExtent3D extent = tb_image_level_blocks(image, i);
        block_count += (VkDeviceSize)extent.width * extent.height * extent.depth;
    }
    return block_count * tb_format_info(image->format)->block_bytes;
}

const struct tb_substitute *tb_image_choose(const struct tb_device *device, const VkImageCreateInfo *info,
                                            struct tb_image_request *request)
{
    *request = tb_image_request_of(info);
    request->ignores_astc_hdr = !device->parts.emulate->has_astc_hdr;
    request->may_swizzle = info->samples == VK_SAMPLE_COUNT_1_BIT && !device->parts.emulate->has_custom_borders;
    return tb_image_plan_substitute(device->plan, request);
}

VkImageCreateInfo tb_image_info_for(const VkImageCreateInfo *info, const struct tb_image_request *request)
{
    VkImageCreateInfo changed = *info;
    changed.pNext = request->next;
    changed.format = request->format;
    changed.usage = request->usage;
    changed.flags = request->flags;
    return changed;
}

// The info that the driver sees. The caller finishes the arena.
static VkImageCreateInfo driver_info(const struct tb_device *device, struct tb_arena *arena,
                                     const VkImageCreateInfo *info)
{
    tb_arena_init(arena, device->allocator);
    struct tb_image_request request;
    tb_image_choose(device, info, &request);
    tb_image_plan_rewrite(device->plan, arena, &request, info->format);
    return tb_image_info_for(info, &request);
}

VkResult tb_emulate_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkImage *handle)
{
    struct tb_image_request request;
    const struct tb_substitute *substitute = tb_image_choose(device, info, &request);
    const char *reason = substitute ? tb_image_plan_unsupported_reason(device->plan, &request) : NULL;
    if (reason) {
        tb_message(device->instance, TB_SEVERITY_ERROR, "texelbridge-unsupported-image", "vkCreateImage",
                   "%s is emulated on this device, so an image of it cannot have %s. "
                   "vkGetPhysicalDeviceImageFormatProperties tells what it can have.",
                   tb_format_name(info->format), reason);
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    }

    struct tb_arena arena;
    const VkImageCreateInfo changed = driver_info(device, &arena, info);
    const VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY
                                             : device->next.CreateImage(device->handle, &changed, allocator, handle);
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_emulate_after_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                      const VkAllocationCallbacks *allocator, VkImage *handle)
{
    struct tb_image *image = tb_image_of(device, *handle);
    struct tb_image_request request;
    image->substitute = tb_image_choose(device, info, &request);
    if (!image->substitute)
        return VK_SUCCESS;
    const VkResult result = tb_image_aux_create(device, image, info, &request);
    if (result != VK_SUCCESS)
        return result;

    if (device->instance->settings.report) {
        VkMemoryRequirements requirements;
        device->next.GetImageMemoryRequirements(device->handle, *handle, &requirements);
        tb_report_emulated_image(device, info->format, image->substitute->format,
                                 requirements.size + tb_image_aux_size_bytes(image->aux));
    }

    struct tb_meta_pipelines *pipelines = &device->parts.emulate->pipelines;
    if (info->usage & VK_IMAGE_USAGE_TRANSFER_DST_BIT || tb_image_has_block_images(image))
        tb_meta_pipelines_prepare(pipelines, image->substitute->decoder);
    if (info->usage & VK_IMAGE_USAGE_TRANSFER_SRC_BIT)
        tb_meta_pipelines_prepare(pipelines, image->substitute->encoder);
    for (uint32_t i = 0; image->aux && i < image->aux->view_image_count; i++)
        tb_meta_pipelines_prepare(pipelines,
                                  tb_plan_format(device->plan, image->aux->images[i].decoded_as)->substitute->decoder);
    return VK_SUCCESS;
}

void tb_emulate_before_DestroyImage(struct tb_device *device, VkImage handle, const VkAllocationCallbacks *allocator)
{
    const struct tb_image *image = tb_image_of(device, handle);
    if (image && image->aux)
        tb_image_aux_release(device, image->aux);
}

void tb_emulate_GetDeviceImageMemoryRequirements(struct tb_device *device, const VkDeviceImageMemoryRequirements *info,
                                                 VkMemoryRequirements2 *requirements)
{
    struct tb_arena arena;
    const VkImageCreateInfo image_info = driver_info(device, &arena, info->pCreateInfo);
    VkDeviceImageMemoryRequirements changed = *info;
    changed.pCreateInfo = &image_info;
    device->next.GetDeviceImageMemoryRequirements(device->handle, &changed, requirements);
    tb_arena_finish(&arena);
}

void tb_emulate_GetDeviceImageSparseMemoryRequirements(struct tb_device *device,
                                                       const VkDeviceImageMemoryRequirements *info, uint32_t *count,
                                                       VkSparseImageMemoryRequirements2 *requirements)
{
    struct tb_image_request request;
    if (tb_image_choose(device, info->pCreateInfo, &request))
        *count = 0;
    else
        device->next.GetDeviceImageSparseMemoryRequirements(device->handle, info, count, requirements);
}

// With VK_HOST_IMAGE_COPY_MEMCPY, a converted image's bytes are its original blocks, tightly packed.
static void report_memcpy_size(const struct tb_image *image, const VkImageSubresource *subresource,
                               VkSubresourceLayout2 *layout)
{
    VkSubresourceHostMemcpySize *size =
        tb_chain_find_output(layout->pNext, VK_STRUCTURE_TYPE_SUBRESOURCE_HOST_MEMCPY_SIZE);
    if (!size || !image || !image->substitute || !image->substitute->decoder)
        return;
    const VkExtent3D extent = tb_image_level_blocks(image, subresource->mipLevel);
    size->size = (VkDeviceSize)extent.width * extent.height * (extent.depth / image->layer_count) *
                 tb_format_aspect_bytes(tb_format_info(image->format), subresource->aspectMask);
}

void tb_emulate_after_GetImageSubresourceLayout2(struct tb_device *device, VkImage handle,
                                                 const VkImageSubresource2 *subresource, VkSubresourceLayout2 *layout)
{
    report_memcpy_size(tb_image_of(device, handle), &subresource->imageSubresource, layout);
}

void tb_emulate_GetDeviceImageSubresourceLayout(struct tb_device *device, const VkDeviceImageSubresourceInfo *info,
                                                VkSubresourceLayout2 *layout)
{
    struct tb_arena arena;
    const VkImageCreateInfo image_info = driver_info(device, &arena, info->pCreateInfo);
    VkDeviceImageSubresourceInfo changed = *info;
    changed.pCreateInfo = &image_info;
    device->next.GetDeviceImageSubresourceLayout(device->handle, &changed, layout);
    tb_arena_finish(&arena);

    struct tb_image_request request;
    struct tb_image image = tb_image_describe(info->pCreateInfo);
    image.substitute = tb_image_choose(device, info->pCreateInfo, &request);
    report_memcpy_size(&image, &info->pSubresource->imageSubresource, layout);
}
