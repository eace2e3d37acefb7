// SPDX-License-Identifier: Apache-2.0
// Descriptor sets, pipelines and render passes with defaults that suit a test.
//
//   DescriptorSet set(context, {storage_buffer(output), sampled_image(view, sampler)});
//   auto layout = make_pipeline_layout(context, {set.layout});
//   auto pipeline = make_compute_pipeline(context, layout, "layout(local_size_x = 1) in; ... void main() { ... }");
//   run(context, [&](VkCommandBuffer commands) {
//       vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
//       set.bind(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout);
//       vkCmdDispatch(commands, 1, 1, 1);
//   });
#pragma once

#include "support/glsl.h"
#include "support/resources.h"

namespace tb_test
{

struct Descriptor {
    VkDescriptorType type;
    VkDescriptorImageInfo image;
    VkDescriptorBufferInfo buffer;
    VkBufferView texel_buffer;

    // Points into this descriptor. Also serves push descriptors.
    VkWriteDescriptorSet write(VkDescriptorSet set, uint32_t binding) const;
};

Descriptor sampled_image(VkImageView view, VkSampler sampler,
                         VkImageLayout layout = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL); // combined
Descriptor storage_image(VkImageView view);
Descriptor storage_buffer(VkBuffer buffer, VkDeviceSize offset_bytes = 0, VkDeviceSize range_bytes = VK_WHOLE_SIZE);
Descriptor uniform_buffer(VkBuffer buffer, VkDeviceSize offset_bytes = 0, VkDeviceSize range_bytes = VK_WHOLE_SIZE);
Descriptor texel_buffer(VkBufferView view, VkDescriptorType type = VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER);

// Bindings 0, 1, ... of one descriptor each, for all stages.
Owned<VkDescriptorSetLayout> make_set_layout(const Context &context, const std::vector<VkDescriptorType> &types,
                                             VkDescriptorSetLayoutCreateFlags flags = 0);

// A written set with a layout and a pool of its own. Its layout is compatible with make_set_layout's.
class DescriptorSet
{
public:
    DescriptorSet(const Context &context, const std::vector<Descriptor> &descriptors);

    operator VkDescriptorSet() const { return handle; }
    void bind(VkCommandBuffer commands, VkPipelineBindPoint point, VkPipelineLayout pipeline_layout, uint32_t index = 0,
              const std::vector<uint32_t> &dynamic_offsets = {}) const;

    Owned<VkDescriptorSetLayout> layout;
    Owned<VkDescriptorPool> pool;
    VkDescriptorSet handle = VK_NULL_HANDLE;
};

Owned<VkPipelineLayout> make_pipeline_layout(const Context &context,
                                             const std::vector<VkDescriptorSetLayout> &set_layouts = {},
                                             const std::vector<VkPushConstantRange> &push_ranges = {});

Owned<VkShaderModule> make_shader_module(const Context &context, const Spirv &words);

Owned<VkPipeline> make_compute_pipeline(const Context &context, VkPipelineLayout layout, const Spirv &words,
                                        VkPipelineCreateFlags flags = 0);
Owned<VkPipeline> make_compute_pipeline(const Context &context, VkPipelineLayout layout, const std::string &glsl,
                                        VkPipelineCreateFlags flags = 0);

// One subpass that writes these attachments; a depth or stencil format becomes its depth attachment. Attachments are
// in their attachment layout before and after it: call transition() around it.
Owned<VkRenderPass> make_render_pass(const Context &context, const std::vector<VkFormat> &formats,
                                     VkAttachmentLoadOp load = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                     VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT);
Owned<VkFramebuffer> make_framebuffer(const Context &context, VkRenderPass pass, const std::vector<VkImageView> &views,
                                      VkExtent2D extent);

// Also sets the viewport and the scissor. Missing clear values are zeros.
void begin_render_pass(VkCommandBuffer commands, VkRenderPass pass, VkFramebuffer framebuffer, VkExtent2D extent,
                       std::vector<VkClearValue> clear_values = {});
void set_viewport(VkCommandBuffer commands, VkExtent2D extent);

// Three vertices without inputs cover the viewport.
extern const char *const fullscreen_vertex_glsl;

struct GraphicsOptions {
    VkPipelineLayout layout = VK_NULL_HANDLE;
    VkRenderPass render_pass = VK_NULL_HANDLE; // null for dynamic rendering, with the formats below
    std::string vertex_glsl = fullscreen_vertex_glsl;
    std::string fragment_glsl; // may be empty
    std::vector<VkVertexInputBindingDescription> vertex_bindings;
    std::vector<VkVertexInputAttributeDescription> vertex_attributes;
    VkPrimitiveTopology topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST;
    std::vector<VkFormat> color_formats = {VK_FORMAT_R8G8B8A8_UNORM}; // with a render pass, only their number counts
    VkFormat depth_format = VK_FORMAT_UNDEFINED;                      // if set, depth is written and always passes
    VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT;
    VkPipelineColorBlendAttachmentState blend = {.colorWriteMask = 0xf};
    std::vector<VkDynamicState> dynamic_states; // beside the viewport and the scissor
    VkPipelineCache cache = VK_NULL_HANDLE;
    std::function<void(VkGraphicsPipelineCreateInfo &)> edit; // the last word
};

Owned<VkPipeline> make_graphics_pipeline(const Context &context, const GraphicsOptions &options);

// For pipelines that may be refused.
VkResult try_graphics_pipeline(const Context &context, const GraphicsOptions &options, Owned<VkPipeline> &pipeline);

} // namespace tb_test
