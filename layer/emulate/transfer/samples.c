// SPDX-License-Identifier: Apache-2.0
// Samples cannot be copied to a buffer. So each layer goes through four temporary images of unsigned integers:
//
//   source -copy-> samples -dispatch-> layers -converting copy-> layers -dispatch-> samples -copy-> destination
#include "emulate/transfer/samples.h"

#include "emulate/transfer/special_copies.h"
#include "meta/debug.h"
#include "meta/restore.h"

#include "layers_to_samples.comp.h"
#include "samples_to_layers.comp.h"

#define GROUP_TEXELS 8
#define ROLE "multisampled copy"

enum step {
    TO_LAYERS,
    TO_SAMPLES,
};

static VkFormat uint_format(uint32_t size_bytes)
{
    static const VkFormat formats[17] = {
        [1] = VK_FORMAT_R8_UINT,         [2] = VK_FORMAT_R16_UINT,          [3] = VK_FORMAT_R8G8B8_UINT,
        [4] = VK_FORMAT_R32_UINT,        [6] = VK_FORMAT_R16G16B16_UINT,    [8] = VK_FORMAT_R32G32_UINT,
        [12] = VK_FORMAT_R32G32B32_UINT, [16] = VK_FORMAT_R32G32B32A32_UINT};
    return size_bytes < TB_COUNT_OF(formats) ? formats[size_bytes] : VK_FORMAT_UNDEFINED;
}

static bool is_converted(const struct tb_copy_location *location)
{
    return tb_image_is_converted(location->resource.image) && location->aspect != VK_IMAGE_ASPECT_STENCIL_BIT;
}

// As large as a texel of the aspect in the driver's image.
static VkFormat stored_format(const struct tb_copy_location *location)
{
    const struct tb_image *image = location->resource.image;
    return uint_format(tb_format_aspect_bytes(
        tb_format_info(image->plan.substitute ? image->plan.substitute->format : image->format), location->aspect));
}

// Image 0 of a step is read, and image 1 is written.
static VkImageCreateInfo image_info(const struct tb_block_copy *copy, enum step step, uint32_t index)
{
    const VkSampleCountFlagBits samples = copy->from.resource.image->samples;
    const bool has_samples = index == (step == TO_SAMPLES);
    return (VkImageCreateInfo){
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = stored_format(step == TO_LAYERS ? &copy->from : &copy->to),
        .extent = {copy->extent_blocks.width, copy->extent_blocks.height, 1},
        .mipLevels = 1,
        .arrayLayers = has_samples ? 1 : samples,
        .samples = has_samples ? samples : VK_SAMPLE_COUNT_1_BIT,
        .usage = index ? VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT
                       : VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
    };
}

static bool is_possible(const struct tb_cmd_buffer *cmd_buffer, const struct tb_block_copy *copy)
{
    const struct tb_device *device = cmd_buffer->device;
    if (!device->parts.special_copies->can_store_samples || !tb_cmd_buffer_can(cmd_buffer, VK_QUEUE_COMPUTE_BIT))
        return false;
    for (uint32_t i = 0; i < 4; i++) {
        const VkImageCreateInfo info = image_info(copy, i / 2, i % 2);
        VkImageFormatProperties limits;
        if (!info.format ||
            device->instance->next.GetPhysicalDeviceImageFormatProperties(device->physical_device->handle, info.format,
                                                                          info.imageType, info.tiling, info.usage, 0,
                                                                          &limits) != VK_SUCCESS ||
            !(limits.sampleCounts & info.samples))
            return false;
    }
    return true;
}

static VkResult create_pipeline(const struct tb_device *device, VkPipelineLayout layout, enum step step,
                                VkPipeline *pipeline)
{
    const VkShaderModuleCreateInfo module_info = {
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
        .codeSize = step == TO_LAYERS ? sizeof tb_spirv_samples_to_layers_comp : sizeof tb_spirv_layers_to_samples_comp,
        .pCode = step == TO_LAYERS ? tb_spirv_samples_to_layers_comp : tb_spirv_layers_to_samples_comp,
    };
    VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                  .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .pName = "main"},
        .layout = layout,
    };
    VkResult result =
        device->next.CreateShaderModule(device->handle, &module_info, device->allocator, &info.stage.module);
    if (result != VK_SUCCESS)
        return result;
    result = device->next.CreateComputePipelines(device->handle, VK_NULL_HANDLE, 1, &info, device->allocator, pipeline);
    device->next.DestroyShaderModule(device->handle, info.stage.module, device->allocator);
    TB_DEBUG_NAME(device, PIPELINE, *pipeline, ROLE);
    return result;
}

// Calls a vkCreate*, which may leave anything in its output when it fails.
#define CREATE(result, device, Object, info, output)                                                                   \
    do {                                                                                                               \
        Vk##Object created;                                                                                            \
        if ((result) == VK_SUCCESS && !(output) &&                                                                     \
            ((result) = (device)->next.Create##Object((device)->handle, info, (device)->allocator, &created)) ==       \
                VK_SUCCESS)                                                                                            \
            (output) = created;                                                                                        \
    } while (0)

// What a failed attempt made is kept for the next.
static VkResult create_pipelines(const struct tb_device *device)
{
    static const VkDescriptorSetLayoutBinding bindings[] = {
        {0, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 1, VK_SHADER_STAGE_COMPUTE_BIT},
        {1, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 1, VK_SHADER_STAGE_COMPUTE_BIT},
    };
    struct tb_special_copies_device *own = device->parts.special_copies;
    const VkDescriptorSetLayoutCreateInfo set_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0,
                                                      TB_COUNT_OF(bindings), bindings};
    // The range is for the reason in meta/pipelines.c.
    const VkPushConstantRange range = {VK_SHADER_STAGE_COMPUTE_BIT, 0,
                                       device->physical_device->driver.properties.limits.maxPushConstantsSize};
    const VkPipelineLayoutCreateInfo layout_info = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, NULL, 0, 1, &own->set_layout, 1, &range};
    VkResult result = VK_SUCCESS;
    tb_mutex_lock(&own->mutex);
    CREATE(result, device, DescriptorSetLayout, &set_info, own->set_layout);
    CREATE(result, device, PipelineLayout, &layout_info, own->layout);
    for (enum step step = TO_LAYERS; step <= TO_SAMPLES && result == VK_SUCCESS; step++)
        if (!own->pipelines[step])
            result = create_pipeline(device, own->layout, step, &own->pipelines[step]);
    tb_mutex_unlock(&own->mutex);
    return result;
}

static VkResult add_image(struct tb_cmd_buffer *cmd_buffer, struct tb_sample_step *step, uint32_t index,
                          const VkImageCreateInfo *info)
{
    const struct tb_device *device = cmd_buffer->device;
    VkResult result = VK_SUCCESS;
    CREATE(result, device, Image, info, step->images[index]);
    TB_DEBUG_NAME(device, IMAGE, step->images[index], ROLE);
    if (result == VK_SUCCESS)
        result = tb_memory_bind_image(&device->parts.meta->memory, step->images[index], &step->ranges[index]);
    const VkImageViewCreateInfo view_info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
        .image = step->images[index],
        .viewType = info->arrayLayers > 1 ? VK_IMAGE_VIEW_TYPE_2D_ARRAY : VK_IMAGE_VIEW_TYPE_2D,
        .format = info->format,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, info->arrayLayers},
    };
    CREATE(result, device, ImageView, &view_info, step->views[index]);
    if (result != VK_SUCCESS)
        return result;

    const VkWriteDescriptorSet write = {
        .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
        .dstSet = step->set,
        .dstBinding = index,
        .descriptorCount = 1,
        .descriptorType = index ? VK_DESCRIPTOR_TYPE_STORAGE_IMAGE : VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE,
        .pImageInfo = &(VkDescriptorImageInfo){.imageView = step->views[index], .imageLayout = VK_IMAGE_LAYOUT_GENERAL},
    };
    device->next.UpdateDescriptorSets(device->handle, 1, &write, 0, NULL);
    tb_record_transition(cmd_buffer, &(struct tb_image){.handle = view_info.image}, view_info.subresourceRange,
                         VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
    return VK_SUCCESS;
}

// NULL, and the recording fails, if it cannot be made.
static const struct tb_sample_step *create_step(struct tb_cmd_buffer *cmd_buffer, const struct tb_block_copy *copy,
                                                enum step kind)
{
    static const VkDescriptorPoolSize sizes[] = {{VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, 1},
                                                 {VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 1}};
    static const VkDescriptorPoolCreateInfo pool_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, 1, TB_COUNT_OF(sizes), sizes};
    const struct tb_device *device = cmd_buffer->device;
    struct tb_sample_step *step = tb_alloc(cmd_buffer->allocator, sizeof *step);
    if (!step) {
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
        return NULL;
    }
    tb_list_append(&cmd_buffer->parts.special_copies->steps, &step->link);
    VkResult result = create_pipelines(device);
    CREATE(result, device, DescriptorPool, &pool_info, step->pool);
    const VkDescriptorSetAllocateInfo set_info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL, step->pool, 1,
                                                  &device->parts.special_copies->set_layout};
    if (result == VK_SUCCESS)
        result = device->next.AllocateDescriptorSets(device->handle, &set_info, &step->set);
    for (uint32_t index = 0; index < 2 && result == VK_SUCCESS; index++) {
        const VkImageCreateInfo info = image_info(copy, kind, index);
        result = add_image(cmd_buffer, step, index, &info);
    }
    tb_cmd_buffer_fail(cmd_buffer, result);
    return result == VK_SUCCESS ? step : NULL;
}

static void dispatch(struct tb_cmd_buffer *cmd_buffer, const struct tb_block_copy *copy,
                     const struct tb_sample_step *step, enum step kind)
{
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_special_copies_device *own = device->parts.special_copies;
    tb_record_full_barrier(device, cmd_buffer->handle);
    tb_meta_suspend(cmd_buffer);
    tb_debug_begin_label(device, cmd_buffer->handle, ROLE);
    device->next.CmdBindPipeline(cmd_buffer->handle, VK_PIPELINE_BIND_POINT_COMPUTE, own->pipelines[kind]);
    device->next.CmdBindDescriptorSets(cmd_buffer->handle, VK_PIPELINE_BIND_POINT_COMPUTE, own->layout, 0, 1,
                                       &step->set, 0, NULL);
    device->next.CmdDispatch(cmd_buffer->handle, tb_divide_up(copy->extent_blocks.width, GROUP_TEXELS),
                             tb_divide_up(copy->extent_blocks.height, GROUP_TEXELS),
                             copy->from.resource.image->samples);
    tb_debug_end_label(device, cmd_buffer->handle);
    tb_meta_resume(cmd_buffer);
    tb_record_full_barrier(device, cmd_buffer->handle);
}

// An image of layers, described as a colour image that is converted as the location's aspect is.
struct layers {
    struct tb_substitute substitute;
    struct tb_image image;
};

static struct tb_copy_location location_in_layers(struct layers *layers, const struct tb_block_copy *copy,
                                                  const struct tb_copy_location *location, VkImage handle)
{
    const struct tb_image *original = location->resource.image;
    if (is_converted(location)) {
        layers->substitute = *original->plan.substitute;
        layers->substitute.format = stored_format(location);
    }
    VkImageCreateInfo info = image_info(copy, TO_LAYERS, 1);
    info.format = uint_format(tb_format_aspect_bytes(tb_format_info(original->format), location->aspect));
    const struct tb_image_plan plan = tb_image_plan_plain(is_converted(location) ? &layers->substitute : NULL);
    tb_image_describe(&layers->image, &info, &plan);
    layers->image.handle = handle;
    return (struct tb_copy_location){.resource = tb_image_resource(&layers->image, VK_IMAGE_LAYOUT_GENERAL),
                                     .aspect = VK_IMAGE_ASPECT_COLOR_BIT};
}

static void copy_as_stored(const struct tb_cmd_buffer *cmd_buffer, struct tb_copy_location from,
                           struct tb_copy_location to, VkExtent3D extent)
{
    const VkImageCopy region = {
        .srcSubresource = {from.aspect, 0, from.slice, extent.depth},
        .srcOffset = {(int32_t)from.x_blocks, (int32_t)from.y_blocks},
        .dstSubresource = {to.aspect, 0, to.slice, extent.depth},
        .dstOffset = {(int32_t)to.x_blocks, (int32_t)to.y_blocks},
        .extent = {extent.width, extent.height, 1},
    };
    cmd_buffer->device->next.CmdCopyImage(cmd_buffer->handle, from.resource.image->handle, from.resource.layout,
                                          to.resource.image->handle, to.resource.layout, 1, &region);
}

bool tb_copy_samples(struct tb_cmd_buffer *cmd_buffer, const char *command, const struct tb_block_copy *copy)
{
    if (!is_converted(&copy->from) && !is_converted(&copy->to)) {
        copy_as_stored(cmd_buffer, copy->from, copy->to, copy->extent_blocks);
        return true;
    }
    if (!is_possible(cmd_buffer, copy))
        return false;
    const struct tb_sample_step *first = create_step(cmd_buffer, copy, TO_LAYERS);
    const struct tb_sample_step *second = first ? create_step(cmd_buffer, copy, TO_SAMPLES) : NULL;
    if (!second)
        return true;

    const VkExtent3D extent = {copy->extent_blocks.width, copy->extent_blocks.height, 1};
    const struct tb_image in = {.handle = first->images[0]}, out = {.handle = second->images[1]};
    const struct tb_copy_location samples_in = {.resource = tb_image_resource(&in, VK_IMAGE_LAYOUT_GENERAL),
                                                .aspect = VK_IMAGE_ASPECT_COLOR_BIT};
    const struct tb_copy_location samples_out = {.resource = tb_image_resource(&out, VK_IMAGE_LAYOUT_GENERAL),
                                                 .aspect = VK_IMAGE_ASPECT_COLOR_BIT};
    struct layers from = {0}, to = {0};
    const struct tb_block_copy conversion = {
        location_in_layers(&from, copy, &copy->from, first->images[1]),
        location_in_layers(&to, copy, &copy->to, second->images[0]),
        {extent.width, extent.height, copy->from.resource.image->samples},
    };
    for (uint32_t layer = 0; layer < copy->extent_blocks.depth; layer++) {
        copy_as_stored(cmd_buffer, tb_location_shifted(copy->from, 0, 0, layer), samples_in, extent);
        dispatch(cmd_buffer, copy, first, TO_LAYERS);
        tb_record_copy(cmd_buffer, command, &conversion);
        dispatch(cmd_buffer, copy, second, TO_SAMPLES);
        copy_as_stored(cmd_buffer, samples_out, tb_location_shifted(copy->to, 0, 0, layer), extent);
    }
    return true;
}
