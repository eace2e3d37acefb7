// SPDX-License-Identifier: Apache-2.0
#include "support/pipelines.h"

namespace tb_test
{
namespace
{

template <typename T>
uint32_t count_of(const std::vector<T> &values)
{
    return static_cast<uint32_t>(values.size());
}

VkPipelineShaderStageCreateInfo stage_info(VkShaderStageFlagBits stage, VkShaderModule module)
{
    return {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0, stage, module, "main"};
}

VkPipelineRenderingCreateInfo rendering_info(const GraphicsOptions &options)
{
    const VkImageAspectFlags aspects = format_facts(options.depth_format).aspects;
    return {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
        .colorAttachmentCount = count_of(options.color_formats),
        .pColorAttachmentFormats = options.color_formats.data(),
        .depthAttachmentFormat = aspects & VK_IMAGE_ASPECT_DEPTH_BIT ? options.depth_format : VK_FORMAT_UNDEFINED,
        .stencilAttachmentFormat = aspects & VK_IMAGE_ASPECT_STENCIL_BIT ? options.depth_format : VK_FORMAT_UNDEFINED,
    };
}

} // namespace

const char *const fullscreen_vertex_glsl = R"(
    void main()
    {
        gl_Position = vec4((gl_VertexIndex & 1) * 4 - 1, (gl_VertexIndex & 2) * 2 - 1, 0, 1);
    })";

Owned<VkPipelineLayout> make_pipeline_layout(const Context &context,
                                             const std::vector<VkDescriptorSetLayout> &set_layouts,
                                             const std::vector<VkPushConstantRange> &push_ranges)
{
    return create(context, vkCreatePipelineLayout, vkDestroyPipelineLayout,
                  {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, count_of(set_layouts), set_layouts.data(),
                   count_of(push_ranges), push_ranges.data()});
}

Owned<VkShaderModule> make_shader_module(const Context &context, const Spirv &words)
{
    return create(
        context, vkCreateShaderModule, vkDestroyShaderModule,
        {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, words.size() * sizeof(uint32_t), words.data()});
}

Owned<VkPipeline> make_compute_pipeline(const Context &context, VkPipelineLayout layout, const Spirv &words,
                                        VkPipelineCreateFlags flags)
{
    const auto module = make_shader_module(context, words);
    const VkComputePipelineCreateInfo info{VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, nullptr, flags,
                                           stage_info(VK_SHADER_STAGE_COMPUTE_BIT, module), layout};
    VkPipeline pipeline = VK_NULL_HANDLE;
    TB_CHECK(vkCreateComputePipelines(context.device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
    return {context.device, pipeline, vkDestroyPipeline};
}

Owned<VkPipeline> make_compute_pipeline(const Context &context, VkPipelineLayout layout, const std::string &glsl,
                                        VkPipelineCreateFlags flags)
{
    return make_compute_pipeline(context, layout, compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, glsl), flags);
}

Owned<VkRenderPass> make_render_pass(const Context &context, const std::vector<VkFormat> &formats,
                                     VkAttachmentLoadOp load, VkSampleCountFlagBits samples)
{
    std::vector<VkAttachmentDescription> attachments;
    std::vector<VkAttachmentReference> colors;
    VkAttachmentReference depth{VK_ATTACHMENT_UNUSED};
    for (const VkFormat format : formats) {
        const bool is_color = format_facts(format).aspects & VK_IMAGE_ASPECT_COLOR_BIT;
        const VkImageLayout layout =
            is_color ? VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL : VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL;
        if (is_color)
            colors.push_back({count_of(attachments), layout});
        else
            depth = {count_of(attachments), layout};
        attachments.push_back({0, format, samples, load, VK_ATTACHMENT_STORE_OP_STORE, load,
                               VK_ATTACHMENT_STORE_OP_STORE, layout, layout});
    }
    const VkSubpassDescription subpass{
        .pipelineBindPoint = VK_PIPELINE_BIND_POINT_GRAPHICS,
        .colorAttachmentCount = count_of(colors),
        .pColorAttachments = colors.data(),
        .pDepthStencilAttachment = depth.attachment == VK_ATTACHMENT_UNUSED ? nullptr : &depth,
    };
    return create(context, vkCreateRenderPass, vkDestroyRenderPass,
                  {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, count_of(attachments), attachments.data(), 1,
                   &subpass});
}

Owned<VkFramebuffer> make_framebuffer(const Context &context, VkRenderPass pass, const std::vector<VkImageView> &views,
                                      VkExtent2D extent)
{
    return create(context, vkCreateFramebuffer, vkDestroyFramebuffer,
                  {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, pass, count_of(views), views.data(),
                   extent.width, extent.height, 1});
}

void set_viewport(VkCommandBuffer commands, VkExtent2D extent)
{
    const VkViewport viewport{0, 0, static_cast<float>(extent.width), static_cast<float>(extent.height), 0, 1};
    const VkRect2D scissor{{0, 0}, extent};
    vkCmdSetViewport(commands, 0, 1, &viewport);
    vkCmdSetScissor(commands, 0, 1, &scissor);
}

void begin_render_pass(VkCommandBuffer commands, VkRenderPass pass, VkFramebuffer framebuffer, VkExtent2D extent,
                       std::vector<VkClearValue> clear_values)
{
    constexpr size_t most_attachments = 9;
    clear_values.resize(std::max(clear_values.size(), most_attachments));
    const VkRenderPassBeginInfo info{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                     nullptr,
                                     pass,
                                     framebuffer,
                                     {{0, 0}, extent},
                                     count_of(clear_values),
                                     clear_values.data()};
    vkCmdBeginRenderPass(commands, &info, VK_SUBPASS_CONTENTS_INLINE);
    set_viewport(commands, extent);
}

VkResult try_graphics_pipeline(const Context &context, const GraphicsOptions &options, Owned<VkPipeline> &pipeline)
{
    const auto vertex = make_shader_module(context, compile_glsl(VK_SHADER_STAGE_VERTEX_BIT, options.vertex_glsl));
    std::vector<VkPipelineShaderStageCreateInfo> stages = {stage_info(VK_SHADER_STAGE_VERTEX_BIT, vertex)};
    Owned<VkShaderModule> fragment;
    if (!options.fragment_glsl.empty()) {
        fragment = make_shader_module(context, compile_glsl(VK_SHADER_STAGE_FRAGMENT_BIT, options.fragment_glsl));
        stages.push_back(stage_info(VK_SHADER_STAGE_FRAGMENT_BIT, fragment));
    }

    // Not const, so that `edit` may change them through the create info.
    VkPipelineVertexInputStateCreateInfo vertex_input{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
        .vertexBindingDescriptionCount = count_of(options.vertex_bindings),
        .pVertexBindingDescriptions = options.vertex_bindings.data(),
        .vertexAttributeDescriptionCount = count_of(options.vertex_attributes),
        .pVertexAttributeDescriptions = options.vertex_attributes.data(),
    };
    VkPipelineInputAssemblyStateCreateInfo assembly{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO, .topology = options.topology};
    VkPipelineViewportStateCreateInfo viewport{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, .viewportCount = 1, .scissorCount = 1};
    VkPipelineRasterizationStateCreateInfo rasterization{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
    VkPipelineMultisampleStateCreateInfo multisample{.sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
                                                     .rasterizationSamples = options.samples};
    const bool has_depth = options.depth_format != VK_FORMAT_UNDEFINED;
    VkPipelineDepthStencilStateCreateInfo depth{.sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
                                                .depthTestEnable = has_depth,
                                                .depthWriteEnable = has_depth,
                                                .depthCompareOp = VK_COMPARE_OP_ALWAYS};
    std::vector<VkPipelineColorBlendAttachmentState> blends(options.color_formats.size(), options.blend);
    VkPipelineColorBlendStateCreateInfo blend{.sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
                                              .attachmentCount = count_of(blends),
                                              .pAttachments = blends.data()};
    std::vector<VkDynamicState> states = options.dynamic_states;
    states.push_back(VK_DYNAMIC_STATE_VIEWPORT);
    states.push_back(VK_DYNAMIC_STATE_SCISSOR);
    VkPipelineDynamicStateCreateInfo dynamic{VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO, nullptr, 0,
                                             count_of(states), states.data()};
    VkPipelineRenderingCreateInfo rendering = rendering_info(options);

    VkGraphicsPipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        .pNext = options.render_pass ? nullptr : &rendering,
        .stageCount = count_of(stages),
        .pStages = stages.data(),
        .pVertexInputState = &vertex_input,
        .pInputAssemblyState = &assembly,
        .pViewportState = &viewport,
        .pRasterizationState = &rasterization,
        .pMultisampleState = &multisample,
        .pDepthStencilState = &depth,
        .pColorBlendState = &blend,
        .pDynamicState = &dynamic,
        .layout = options.layout,
        .renderPass = options.render_pass,
    };
    if (options.edit)
        options.edit(info);
    VkPipeline handle = VK_NULL_HANDLE;
    const VkResult result = vkCreateGraphicsPipelines(context.device, options.cache, 1, &info, nullptr, &handle);
    pipeline = {context.device, handle, vkDestroyPipeline};
    return result;
}

Owned<VkPipeline> make_graphics_pipeline(const Context &context, const GraphicsOptions &options)
{
    Owned<VkPipeline> pipeline;
    TB_CHECK(try_graphics_pipeline(context, options, pipeline));
    return pipeline;
}

} // namespace tb_test
