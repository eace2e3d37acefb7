// SPDX-License-Identifier: Apache-2.0
#include "plan/image_properties.h"

#include "plan/image_plan.h"

static VkResult ask_driver(const struct tb_driver *driver, const struct tb_image_request *request,
                           VkImageFormatProperties2 *properties)
{
    const struct tb_instance_dispatch *next = driver->next;
    if (!driver->has_queries2)
        return next->GetPhysicalDeviceImageFormatProperties(driver->handle, request->format, request->type,
                                                            request->tiling, request->usage, request->flags,
                                                            &properties->imageFormatProperties);
    const VkPhysicalDeviceImageFormatInfo2 info = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
        .pNext = request->next,
        .format = request->format,
        .type = request->type,
        .tiling = request->tiling,
        .usage = request->usage,
        .flags = request->flags,
    };
    return next->GetPhysicalDeviceImageFormatProperties2(driver->handle, &info, properties);
}

// Asks about the images that vkCreateImage would make.
static VkResult ask_for_planned(const struct tb_plan *plan, const struct tb_image_plan *image,
                                struct tb_image_request request, VkImageFormatProperties2 *properties)
{
    if (image->unsupported_reason)
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    // Shaders store to the original bytes, which are then in another image.
    VkImageFormatProperties2 of_bytes = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
    const bool has_bytes = image->has_block_images || image->hidden_usage & VK_IMAGE_USAGE_STORAGE_BIT;
    if (has_bytes) {
        struct tb_image_request bytes = tb_image_request_for_blocks(&request);
        if (!image->has_block_images)
            bytes.usage &= ~(VK_IMAGE_USAGE_HOST_TRANSFER_BIT | VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT);
        const VkResult result = ask_driver(plan->driver, &bytes, &of_bytes);
        if (result != VK_SUCCESS)
            return result;
    }
    const bool has_one_sample = tb_format_info(request.format)->is_compressed;

    struct tb_arena arena;
    tb_arena_init(&arena, plan->driver->allocator);
    tb_image_plan_rewrite(plan, image, 0, &arena, &request);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : ask_driver(plan->driver, &request, properties);
    tb_arena_finish(&arena);
    if (has_bytes)
        properties->imageFormatProperties.sampleCounts &= of_bytes.imageFormatProperties.sampleCounts;
    if (has_one_sample)
        properties->imageFormatProperties.sampleCounts = VK_SAMPLE_COUNT_1_BIT;
    return result;
}

static void narrow_limits(VkImageFormatProperties *limits, const VkImageFormatProperties *other)
{
    limits->maxExtent.width = TB_MIN(limits->maxExtent.width, other->maxExtent.width);
    limits->maxExtent.height = TB_MIN(limits->maxExtent.height, other->maxExtent.height);
    limits->maxExtent.depth = TB_MIN(limits->maxExtent.depth, other->maxExtent.depth);
    limits->maxMipLevels = TB_MIN(limits->maxMipLevels, other->maxMipLevels);
    limits->maxArrayLayers = TB_MIN(limits->maxArrayLayers, other->maxArrayLayers);
}

// A query names neither the samples nor the device's features. With several samples or with custom border colours, an
// image may get another substitute than `usual`, which then decides the sample counts.
static VkResult add_other_plan(const struct tb_plan *plan, const struct tb_image_plan *usual,
                               struct tb_image_request request, VkImageFormatProperties *limits)
{
    request.is_multisampled = true;
    const struct tb_image_plan other = tb_image_plan_make(plan, &request);
    if (!other.substitute || other.substitute == usual->substitute)
        return VK_SUCCESS;
    VkImageFormatProperties2 answer = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
    const VkResult result = ask_for_planned(plan, &other, request, &answer);
    // A native image of one sample is made whatever the other plan allows.
    if (!usual->substitute &&
        (result != VK_SUCCESS || answer.imageFormatProperties.sampleCounts == VK_SAMPLE_COUNT_1_BIT))
        return result == VK_ERROR_FORMAT_NOT_SUPPORTED ? VK_SUCCESS : result;
    limits->sampleCounts = answer.imageFormatProperties.sampleCounts;
    narrow_limits(limits, &answer.imageFormatProperties);
    return result;
}

VkResult tb_image_properties(const struct tb_plan *plan, const VkPhysicalDeviceImageFormatInfo2 *info,
                             VkImageFormatProperties2 *properties)
{
    const struct tb_image_request request = {
        .next = info->pNext,
        .format = info->format,
        .type = info->type,
        .tiling = info->tiling,
        .usage = info->usage,
        .flags = info->flags,
        .enabled = {.astc_hdr = true},
    };
    // Whether a native compressed image is substituted depends on the features that the device will enable.
    const struct tb_format_info *format = tb_format_info(info->format);
    if (!format || (format->is_compressed && !tb_plan_emulates(plan, info->format)))
        return ask_driver(plan->driver, &request, properties);

    // Even a native image may have emulated formats in its list of views, which the driver need not know.
    const struct tb_image_plan image = tb_image_plan_make(plan, &request);
    VkResult result = ask_for_planned(plan, &image, request, properties);
    if (result == VK_SUCCESS)
        result = add_other_plan(plan, &image, request, &properties->imageFormatProperties);
    if (result != VK_SUCCESS && image.substitute)
        properties->imageFormatProperties = (VkImageFormatProperties){0};
    return result;
}
