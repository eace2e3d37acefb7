// SPDX-License-Identifier: Apache-2.0
// A substituted image's start, and the queries about an image's memory.
#include "emulate/image/aux_images.h"
#include "generated/emulate/steps.h"
#include "report/report.h"
#include "vk/chain.h"

static void prepare_chain(struct tb_meta_pipelines *pipelines, const struct tb_kernel_chain *chain)
{
    for (uint32_t i = 0; i < chain->length; i++)
        tb_meta_pipelines_prepare(pipelines, chain->kernels[i]);
}

// Has the pipelines built that the image's copies will need.
static void prepare_pipelines(struct tb_meta_pipelines *pipelines, const struct tb_image *image)
{
    const struct tb_image_plan *plan = &image->plan;
    if ((image->usage & VK_IMAGE_USAGE_TRANSFER_DST_BIT) || plan->has_block_images)
        prepare_chain(pipelines, &plan->substitute->decode);
    if (image->usage & VK_IMAGE_USAGE_TRANSFER_SRC_BIT)
        prepare_chain(pipelines, &plan->substitute->encode);
    for (uint32_t i = 1; i < plan->decoding_count; i++)
        prepare_chain(pipelines, &plan->decodings[i]->decode);
}

VkResult tb_emulate_after_CreateImage(struct tb_device *device, const VkImageCreateInfo *info,
                                      const VkAllocationCallbacks *allocator, VkImage *handle)
{
    struct tb_image *image = tb_image_of(device, *handle);
    if (!image->plan.substitute)
        return VK_SUCCESS;
    const VkResult result = tb_image_aux_create(device, image, info);
    if (result != VK_SUCCESS)
        return result;

    if (device->instance->settings.report) {
        VkMemoryRequirements requirements;
        device->next.GetImageMemoryRequirements(device->handle, *handle, &requirements);
        tb_report_emulated_image(&device->instance->reporter, info->format, image->plan.substitute->format,
                                 requirements.size + tb_image_aux_size_bytes(image->parts.emulate));
    }

    prepare_pipelines(&device->parts.meta->pipelines, image);
    return VK_SUCCESS;
}

void tb_emulate_GetDeviceImageMemoryRequirements(struct tb_device *device, const VkDeviceImageMemoryRequirements *info,
                                                 VkMemoryRequirements2 *requirements)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const struct tb_image_plan plan = tb_image_plan_of(device, info->pCreateInfo);
    const VkImageCreateInfo image_info = tb_image_driver_info(device, info->pCreateInfo, &plan, 0, &arena);
    VkDeviceImageMemoryRequirements changed = *info;
    changed.pCreateInfo = &image_info;
    device->next.GetDeviceImageMemoryRequirements(device->handle, &changed, requirements);
    tb_arena_finish(&arena);
}

// With VK_HOST_IMAGE_COPY_MEMCPY, a converted image's bytes are its original blocks, tightly packed.
static void report_memcpy_size(const struct tb_image *image, const VkImageSubresource *subresource,
                               VkSubresourceLayout2 *layout)
{
    VkSubresourceHostMemcpySize *size =
        tb_chain_find_output(layout->pNext, VK_STRUCTURE_TYPE_SUBRESOURCE_HOST_MEMCPY_SIZE);
    if (!size || !image || !image->plan.substitute || !image->plan.substitute->decode.length)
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
    tb_arena_init(&arena, device->allocator);
    const struct tb_image_plan plan = tb_image_plan_of(device, info->pCreateInfo);
    const VkImageCreateInfo image_info = tb_image_driver_info(device, info->pCreateInfo, &plan, 0, &arena);
    VkDeviceImageSubresourceInfo changed = *info;
    changed.pCreateInfo = &image_info;
    device->next.GetDeviceImageSubresourceLayout(device->handle, &changed, layout);
    tb_arena_finish(&arena);

    struct tb_image image = {0};
    tb_image_describe(&image, info->pCreateInfo, &plan);
    report_memcpy_size(&image, &info->pSubresource->imageSubresource, layout);
}
