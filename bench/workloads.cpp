// SPDX-License-Identifier: Apache-2.0
#include "workloads.h"

#include <algorithm>

#include "scene.comp.h"
#include "scene.frag.h"
#include "scene.vert.h"
#include "store.comp.h"

namespace bench
{
namespace
{

constexpr VkFormat rgba8 = VK_FORMAT_R8G8B8A8_UNORM;
constexpr uint32_t scene_side_texels = 16;
constexpr uint32_t scene_set_count = 64;
constexpr VkRect2D scene_area{{0, 0}, {scene_side_texels, scene_side_texels}};

VkImageView view_of(Objects &objects, VkImage image)
{
    return objects.create(vkCreateImageView, vkDestroyImageView,
                          {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                           .image = image,
                           .viewType = VK_IMAGE_VIEW_TYPE_2D,
                           .format = rgba8,
                           .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}});
}

VkPipelineShaderStageCreateInfo stage_of(Objects &objects, VkShaderStageFlagBits stage, const uint32_t *code,
                                         size_t size_bytes)
{
    VkShaderModule shader = objects.create(vkCreateShaderModule, vkDestroyShaderModule,
                                           {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, size_bytes, code});
    return {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0, stage, shader, "main"};
}

} // namespace

Upload::Upload(const Device &device, const Format &format, const Bytes &contents, uint32_t side_texels, uint32_t levels,
               uint32_t count)
    : objects_(device), staging_(objects_.staging_buffer(contents)),
      images_(objects_.images({format.format, side_texels, levels, format.usage}, count)), regions_(count),
      commands_(objects_.command_buffer())
{
    VkDeviceSize offset_bytes = 0;
    for (std::vector<VkBufferImageCopy> &regions : regions_) {
        for (uint32_t level = 0; level < levels; level++) {
            const uint32_t side = side_texels >> level;
            if (offset_bytes + format.size_bytes(side) > contents.size())
                offset_bytes = 0;
            regions.push_back({.bufferOffset = offset_bytes,
                               .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, level, 0, 1},
                               .imageExtent = {side, side, 1}});
            offset_bytes += format.size_bytes(side);
            texels += side * side;
        }
    }
}

void Upload::reset() const
{
    check(vkResetCommandBuffer(commands_, 0), "resetting a command buffer");
}

void Upload::record() const
{
    begin(commands_);
    transition(commands_, images_, unused, copied_to);
    for (size_t index = 0; index < images_.size(); index++)
        vkCmdCopyBufferToImage(commands_, staging_, images_[index], copied_to.layout,
                               static_cast<uint32_t>(regions_[index].size()), regions_[index].data());
    transition(commands_, images_, copied_to, sampled);
    end(commands_);
}

void Upload::run() const
{
    record();
    submit_and_wait(objects_.device, commands_);
}

Bindings::Bindings(Objects &objects, uint32_t set_count, uint32_t storage_side_texels)
    : textures(objects.images({rgba8, scene_side_texels}, set_count)),
      storage_image(
          objects.image({rgba8, storage_side_texels, 1, VK_IMAGE_USAGE_STORAGE_BIT | VK_IMAGE_USAGE_SAMPLED_BIT})),
      sets(set_count)
{
    const VkDescriptorSetLayoutBinding bindings[] = {
        {0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_FRAGMENT_BIT | VK_SHADER_STAGE_COMPUTE_BIT},
        {1, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 1, VK_SHADER_STAGE_COMPUTE_BIT}};
    VkDescriptorSetLayout set_layout =
        objects.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                       {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, 2, bindings});
    layout = objects.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                            {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &set_layout});
    const VkDescriptorPoolSize sizes[] = {{bindings[0].descriptorType, set_count},
                                          {bindings[1].descriptorType, set_count}};
    VkDescriptorPool pool =
        objects.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                       {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, set_count, 2, sizes});
    VkSampler sampler = objects.create(vkCreateSampler, vkDestroySampler,
                                       {VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO, nullptr, 0, VK_FILTER_LINEAR,
                                        VK_FILTER_LINEAR, VK_SAMPLER_MIPMAP_MODE_LINEAR});
    VkImageView storage_view = view_of(objects, storage_image);

    for (uint32_t index = 0; index < set_count; index++) {
        const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, pool, 1,
                                               &set_layout};
        check(vkAllocateDescriptorSets(objects.device, &info, &sets[index]), "allocating a descriptor set");
        const VkDescriptorImageInfo images[] = {{sampler, view_of(objects, textures[index]), sampled.layout},
                                                {VK_NULL_HANDLE, storage_view, stored_to.layout}};
        for (const VkDescriptorSetLayoutBinding &binding : bindings) {
            const VkWriteDescriptorSet write{.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                             .dstSet = sets[index],
                                             .dstBinding = binding.binding,
                                             .descriptorCount = 1,
                                             .descriptorType = binding.descriptorType,
                                             .pImageInfo = &images[binding.binding]};
            vkUpdateDescriptorSets(objects.device, 1, &write, 0, nullptr);
        }
    }
}

VkPipeline compute_pipeline(Objects &objects, VkPipelineLayout layout, const uint32_t *code, size_t size_bytes,
                            const VkSpecializationInfo *specialization)
{
    VkComputePipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                     .stage = stage_of(objects, VK_SHADER_STAGE_COMPUTE_BIT, code, size_bytes),
                                     .layout = layout};
    info.stage.pSpecializationInfo = specialization;
    VkPipeline pipeline = VK_NULL_HANDLE;
    check(vkCreateComputePipelines(objects.device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline),
          "creating a compute pipeline");
    return objects.own(pipeline, vkDestroyPipeline);
}

StoreOnly::StoreOnly(const Device &device, uint32_t side_texels)
    : objects_(device), side_texels_(side_texels), bindings_(objects_, 1, side_texels),
      pipeline_(compute_pipeline(objects_, bindings_.layout, tb_spirv_store_comp, sizeof tb_spirv_store_comp)),
      commands_(objects_.command_buffer())
{
}

void StoreOnly::run() const
{
    constexpr uint32_t group_side_texels = 32;
    begin(commands_);
    transition(commands_, {bindings_.storage_image}, unused, stored_to);
    vkCmdBindPipeline(commands_, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline_);
    vkCmdBindDescriptorSets(commands_, VK_PIPELINE_BIND_POINT_COMPUTE, bindings_.layout, 0, 1, bindings_.sets.data(), 0,
                            nullptr);
    vkCmdDispatch(commands_, side_texels_ / group_side_texels, side_texels_ / group_side_texels, 1);
    transition(commands_, {bindings_.storage_image}, stored_to, sampled);
    end(commands_);
    submit_and_wait(objects_.device, commands_);
}

Scene::Scene(const Device &device)
    : objects_(device), bindings_(objects_, scene_set_count, scene_side_texels),
      compute_pipeline_(compute_pipeline(objects_, bindings_.layout, tb_spirv_scene_comp, sizeof tb_spirv_scene_comp)),
      commands_(objects_.command_buffer())
{
    create_render_pass();
    create_graphics_pipeline();
}

void Scene::create_render_pass()
{
    const VkAttachmentDescription attachment{.format = rgba8,
                                             .samples = VK_SAMPLE_COUNT_1_BIT,
                                             .loadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                             .finalLayout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
    const VkAttachmentReference reference{0, attachment.finalLayout};
    const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &reference};
    render_pass_ =
        objects_.create(vkCreateRenderPass, vkDestroyRenderPass,
                        {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass});
    VkImageView target =
        view_of(objects_, objects_.image({rgba8, scene_side_texels, 1, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT}));
    framebuffer_ = objects_.create(vkCreateFramebuffer, vkDestroyFramebuffer,
                                   {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, render_pass_, 1, &target,
                                    scene_side_texels, scene_side_texels, 1});
}

void Scene::create_graphics_pipeline()
{
    const VkPipelineShaderStageCreateInfo stages[] = {
        stage_of(objects_, VK_SHADER_STAGE_VERTEX_BIT, tb_spirv_scene_vert, sizeof tb_spirv_scene_vert),
        stage_of(objects_, VK_SHADER_STAGE_FRAGMENT_BIT, tb_spirv_scene_frag, sizeof tb_spirv_scene_frag)};
    const VkPipelineVertexInputStateCreateInfo input{VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
    const VkPipelineInputAssemblyStateCreateInfo assembly{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    const VkViewport viewport{0, 0, scene_side_texels, scene_side_texels, 0, 1};
    const VkPipelineViewportStateCreateInfo viewports{
        VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, nullptr, 0, 1, &viewport, 1, &scene_area};
    const VkPipelineRasterizationStateCreateInfo rasterization{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
    const VkPipelineMultisampleStateCreateInfo multisample{.sType =
                                                               VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                                                           .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    const VkPipelineColorBlendAttachmentState attachment{.colorWriteMask = 0xF};
    const VkPipelineColorBlendStateCreateInfo blend{.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                                                    .attachmentCount = 1,
                                                    .pAttachments = &attachment};
    const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                            .stageCount = 2,
                                            .pStages = stages,
                                            .pVertexInputState = &input,
                                            .pInputAssemblyState = &assembly,
                                            .pViewportState = &viewports,
                                            .pRasterizationState = &rasterization,
                                            .pMultisampleState = &multisample,
                                            .pColorBlendState = &blend,
                                            .layout = bindings_.layout,
                                            .renderPass = render_pass_};
    check(vkCreateGraphicsPipelines(objects_.device, VK_NULL_HANDLE, 1, &info, nullptr, &graphics_pipeline_),
          "creating a graphics pipeline");
    objects_.own(graphics_pipeline_, vkDestroyPipeline);
}

void Scene::reset() const
{
    check(vkResetCommandBuffer(commands_, 0), "resetting a command buffer");
}

void Scene::record() const
{
    // Engines bypass the loader for these, and its trampolines would hide a part of a layer's cost.
    const auto address_of = [this](const char *name) { return vkGetDeviceProcAddr(objects_.device, name); };
    const auto bind_sets = reinterpret_cast<PFN_vkCmdBindDescriptorSets>(address_of("vkCmdBindDescriptorSets"));
    const auto draw = reinterpret_cast<PFN_vkCmdDraw>(address_of("vkCmdDraw"));
    const auto dispatch = reinterpret_cast<PFN_vkCmdDispatch>(address_of("vkCmdDispatch"));
    const VkDescriptorSet *sets = bindings_.sets.data();

    begin(commands_);
    transition(commands_, bindings_.textures, unused, sampled);
    transition(commands_, {bindings_.storage_image}, unused, stored_to);

    const VkRenderPassBeginInfo pass{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, render_pass_, framebuffer_,
                                     scene_area};
    vkCmdBeginRenderPass(commands_, &pass, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdBindPipeline(commands_, VK_PIPELINE_BIND_POINT_GRAPHICS, graphics_pipeline_);
    for (uint32_t index = 0; index < command_count / 2; index++) {
        bind_sets(commands_, VK_PIPELINE_BIND_POINT_GRAPHICS, bindings_.layout, 0, 1, &sets[index % scene_set_count], 0,
                  nullptr);
        draw(commands_, 3, 1, 0, 0);
    }
    vkCmdEndRenderPass(commands_);

    vkCmdBindPipeline(commands_, VK_PIPELINE_BIND_POINT_COMPUTE, compute_pipeline_);
    for (uint32_t index = 0; index < command_count / 2; index++) {
        bind_sets(commands_, VK_PIPELINE_BIND_POINT_COMPUTE, bindings_.layout, 0, 1, &sets[index % scene_set_count], 0,
                  nullptr);
        dispatch(commands_, 1, 1, 1);
    }
    end(commands_);
}

} // namespace bench
