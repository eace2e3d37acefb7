// SPDX-License-Identifier: Apache-2.0
// Indirect copies to converted images. Their regions are in device memory, and only the subresources are known. So each
// slice of those is read into a buffer, a shader copies the region into that, and the slice is written back.
#include "emulate/transfer/special_copies.h"
#include "generated/emulate/steps.h"
#include "meta/restore.h"

#include "gather.comp.h"

#define LANES 64

struct indirect_copy {
    const char *command;
    VkDeviceAddress address; // of its VkCopyMemoryToImageIndirectCommandKHR
    const struct tb_image *image;
    VkImageLayout layout;
    VkImageSubresourceLayers layers; // of a 3D image, these are slices
};

static void gather(struct tb_cmd_buffer *cmd_buffer, const struct indirect_copy *copy,
                   const struct tb_memory_range *buffer, uint32_t slice)
{
    static const struct tb_kernel_shader shader = {"gather", tb_spirv_gather_comp, sizeof tb_spirv_gather_comp};
    static const struct tb_kernel kernel = {
        .shader = &shader, .block_width = 1, .block_height = 1, .cpu = {LANES, 1, 1}, .gpu = {LANES, 1, 1}};
    const struct tb_device *device = cmd_buffer->device;
    struct tb_scratch *scratch;
    const struct tb_scratch_size size = {.original_bytes = sizeof(uint32_t), .substituted_bytes = sizeof(uint32_t)};
    tb_cmd_buffer_fail(cmd_buffer,
                       tb_scratch_take(&device->parts.meta->scratch, &cmd_buffer->parts.meta->scratch, size, &scratch));
    if (cmd_buffer->status != VK_SUCCESS)
        return;

    const struct tb_format_info *format = tb_format_info(copy->image->format);
    const VkExtent3D blocks = tb_image_level_blocks(copy->image, copy->layers.mipLevel);
    const uint32_t block_bytes = tb_format_aspect_bytes(format, copy->layers.aspectMask);
    const VkDeviceAddress target = buffer->buffer_address + buffer->offset_bytes;
    // They take the role of the jobs.
    const uint32_t parameters[][4] = {
        {(uint32_t)copy->address, (uint32_t)(copy->address >> 32), (uint32_t)target, (uint32_t)(target >> 32)},
        {blocks.width, blocks.height, format->block_width, format->block_height},
        {block_bytes, slice},
    };
    const uint64_t group_count = (uint64_t)blocks.width * blocks.height * block_bytes / (sizeof(uint32_t) * LANES) + 1;

    tb_record_full_barrier(device, cmd_buffer->handle);
    device->next.CmdUpdateBuffer(cmd_buffer->handle, scratch->uniforms.buffer,
                                 scratch->uniforms.offset + offsetof(struct tb_batch_uniforms, jobs), sizeof parameters,
                                 parameters);
    tb_record_full_barrier(device, cmd_buffer->handle);
    tb_meta_suspend(cmd_buffer);
    tb_lazy_pipeline_dispatch(cmd_buffer, &device->parts.special_copies->gather, &kernel, scratch,
                              (uint32_t)TB_MIN(group_count, UINT16_MAX));
    tb_meta_resume(cmd_buffer);
    tb_record_full_barrier(device, cmd_buffer->handle);
}

static void copy_slice(struct tb_cmd_buffer *cmd_buffer, const struct indirect_copy *copy, uint32_t slice)
{
    const VkImageSubresourceLayers *layers = &copy->layers;
    struct tb_block_copy write = tb_copy_to_level((struct tb_linear){0}, 0, copy->image, layers->aspectMask,
                                                  layers->mipLevel, layers->baseArrayLayer + slice, 1);
    const struct tb_memory_range *buffer = tb_meta_temp_buffer(cmd_buffer, write.from.slice_pitch_bytes);
    if (!buffer)
        return;
    write.from.resource.linear = tb_range_linear(buffer);
    write.from.offset_bytes = buffer->offset_bytes;

    tb_record_copy(cmd_buffer, copy->command, &(struct tb_block_copy){write.to, write.from, write.extent_blocks});
    gather(cmd_buffer, copy, buffer, slice);
    tb_record_copy(cmd_buffer, copy->command, &write);
    tb_record_full_barrier(cmd_buffer->device, cmd_buffer->handle);
}

static bool is_possible(struct tb_cmd_buffer *cmd_buffer, const struct indirect_copy *copy)
{
    const struct tb_device *device = cmd_buffer->device;
    const char *fault = NULL;
    if (!(device->parts.meta->memory.optional_usage & VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT))
        fault = "needs the feature bufferDeviceAddress of Vulkan 1.2";
    else if (!tb_cmd_buffer_can(cmd_buffer, VK_QUEUE_COMPUTE_BIT))
        fault = "needs a queue family with compute";
    else if (copy->layers.mipLevel >= copy->image->level_count ||
             copy->layers.baseArrayLayer >= tb_image_level_blocks(copy->image, copy->layers.mipLevel).depth)
        fault = "names a level or a layer that the image lacks";
    if (!fault)
        return true;
    tb_message(&device->instance->reporter, TB_SEVERITY_ERROR, "texelbridge-unsupported-copy", copy->command,
               "An indirect copy to an emulated %s image %s.", tb_format_name(copy->image->format), fault);
    tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_FORMAT_NOT_SUPPORTED);
    return false;
}

static void copy_indirectly(struct tb_cmd_buffer *cmd_buffer, const struct indirect_copy *copy)
{
    if (!is_possible(cmd_buffer, copy))
        return;
    const struct tb_image *image = copy->image;
    const VkImageSubresourceLayers *layers = &copy->layers;
    const uint32_t count =
        TB_MIN(layers->layerCount, tb_image_level_blocks(image, layers->mipLevel).depth - layers->baseArrayLayer);
    const bool is_3d = image->type == VK_IMAGE_TYPE_3D;
    const VkImageSubresourceRange range = {
        .aspectMask = cmd_buffer->device->parts.special_copies->has_separate_layouts
                          ? layers->aspectMask
                          : tb_format_info(image->format)->aspects,
        .baseMipLevel = layers->mipLevel,
        .levelCount = 1,
        .baseArrayLayer = is_3d ? 0 : layers->baseArrayLayer,
        .layerCount = is_3d ? VK_REMAINING_ARRAY_LAYERS : count,
    };
    tb_emulate_record_uploads(cmd_buffer);
    tb_record_transition(cmd_buffer, image, range, copy->layout, VK_IMAGE_LAYOUT_GENERAL);
    for (uint32_t slice = 0; slice < count; slice++)
        copy_slice(cmd_buffer, copy, slice);
    tb_record_transition(cmd_buffer, image, range, VK_IMAGE_LAYOUT_GENERAL, copy->layout);
}

void tb_special_copies_CmdCopyMemoryToImageIndirectKHR(struct tb_cmd_buffer *cmd_buffer,
                                                       const VkCopyMemoryToImageIndirectInfoKHR *info)
{
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_image *image = tb_image_of(device, info->dstImage);
    if (!tb_image_is_converted(image)) {
        device->next.CmdCopyMemoryToImageIndirectKHR(cmd_buffer->handle, info);
        return;
    }
    for (uint32_t i = 0; i < info->copyCount; i++) {
        VkCopyMemoryToImageIndirectInfoKHR one = *info;
        one.copyCount = 1;
        one.copyAddressRange.address += i * info->copyAddressRange.stride;
        one.copyAddressRange.size -= i * info->copyAddressRange.stride;
        one.pImageSubresources += i;
        if (one.pImageSubresources->aspectMask == VK_IMAGE_ASPECT_STENCIL_BIT)
            device->next.CmdCopyMemoryToImageIndirectKHR(cmd_buffer->handle, &one);
        else
            copy_indirectly(cmd_buffer,
                            &(struct indirect_copy){"vkCmdCopyMemoryToImageIndirectKHR", one.copyAddressRange.address,
                                                    image, info->dstImageLayout, *one.pImageSubresources});
    }
}

void tb_special_copies_CmdCopyMemoryToImageIndirectNV(struct tb_cmd_buffer *cmd_buffer, VkDeviceAddress address,
                                                      uint32_t count, uint32_t stride_bytes, VkImage handle,
                                                      VkImageLayout layout, const VkImageSubresourceLayers *layers)
{
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_image *image = tb_image_of(device, handle);
    if (!tb_image_is_converted(image)) {
        device->next.CmdCopyMemoryToImageIndirectNV(cmd_buffer->handle, address, count, stride_bytes, handle, layout,
                                                    layers);
        return;
    }
    for (uint32_t i = 0; i < count; i++, address += stride_bytes) {
        if (layers[i].aspectMask == VK_IMAGE_ASPECT_STENCIL_BIT)
            device->next.CmdCopyMemoryToImageIndirectNV(cmd_buffer->handle, address, 1, stride_bytes, handle, layout,
                                                        &layers[i]);
        else
            copy_indirectly(cmd_buffer, &(struct indirect_copy){"vkCmdCopyMemoryToImageIndirectNV", address, image,
                                                                layout, layers[i]});
    }
}
