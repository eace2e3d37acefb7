// SPDX-License-Identifier: Apache-2.0
#include "drawing.h"

#include <cstdlib>

namespace tb_test
{

// These tests compile hundreds of shaders and run each on a few texels, so lavapipe need not optimize them.
[[maybe_unused]] static const int skips_optimization = setenv("GALLIVM_PERF", "nopt", 0);

VkFormatFeatureFlags2 optimal_features(const Context &context, VkFormat format)
{
    VkFormatProperties3 wide{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
    VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &wide};
    vkGetPhysicalDeviceFormatProperties2(context.physical_device, format, &properties);
    return wide.optimalTilingFeatures;
}

Context &forced_vk14()
{
    ContextOptions options = forced(Driver::lavapipe);
    options.api_version = VK_API_VERSION_1_4;
    return shared_context(options);
}

Texels read_back(Image &image, VkImageAspectFlags aspect)
{
    aspect = aspect ? aspect : first_aspect(image.info.format);
    return decode(image.info.format, download(image, 0, aspect), image.info.extent.width, aspect);
}

void copy_image(Image &source, Image &destination, VkImageAspectFlags aspect)
{
    const VkImageSubresourceLayers layers{aspect, 0, 0, source.info.arrayLayers};
    const VkImageCopy region{layers, {}, layers, {}, source.extent()};
    run(*source.context, [&](VkCommandBuffer commands) {
        transition(commands, source, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
        transition(commands, destination, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdCopyImage(commands, source, source.layout, destination, destination.layout, 1, &region);
    });
}

void blit(Image &source, Image &destination, VkFilter filter, uint32_t destination_level)
{
    const auto corner = [](VkExtent3D size) { return VkOffset3D{int(size.width), int(size.height), int(size.depth)}; };
    const VkImageAspectFlags aspects = format_facts(source.info.format).aspects;
    const VkImageBlit region{{aspects, 0, 0, 1},
                             {{}, corner(source.extent())},
                             {aspects, destination_level, 0, 1},
                             {{}, corner(destination.extent(destination_level))}};
    run(*source.context, [&](VkCommandBuffer commands) {
        if (&source == &destination) {
            transition(commands, source, VK_IMAGE_LAYOUT_GENERAL);
        } else {
            transition(commands, source, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
            transition(commands, destination, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        }
        vkCmdBlitImage(commands, source, source.layout, destination, destination.layout, 1, &region, filter);
    });
}

static VkImageCreateInfo canvas_info(VkFormat format, VkImageUsageFlags usage, VkSampleCountFlagBits samples,
                                     const void *next)
{
    const bool is_color = first_aspect(format) == VK_IMAGE_ASPECT_COLOR_BIT;
    usage |= is_color ? VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT : VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;
    VkImageCreateInfo info =
        image_info(format, {canvas_size.width, canvas_size.height, 1}, usage | readable_texture_usage);
    info.pNext = next;
    info.samples = samples;
    return info;
}

Canvas::Canvas(Context &context, VkFormat format, VkImageUsageFlags more_usage, VkSampleCountFlagBits samples,
               const void *next)
    : image(context, canvas_info(format, more_usage, samples, next)), view(make_view(image))
{
    transition(image, first_aspect(format) == VK_IMAGE_ASPECT_COLOR_BIT
                          ? VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL
                          : VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL);
}

VkRenderingAttachmentInfo Canvas::attachment(VkAttachmentLoadOp load, VkClearValue clear) const
{
    return {.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
            .imageView = view,
            .imageLayout = image.layout,
            .loadOp = load,
            .clearValue = clear};
}

void Canvas::begin(VkCommandBuffer commands, const VkRenderingAttachmentInfo &info, VkRenderingFlags flags) const
{
    const VkImageAspectFlags aspects = format_facts(image.info.format).aspects;
    const VkRenderingInfo rendering{
        .sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
        .flags = flags,
        .renderArea = {{}, canvas_size},
        .layerCount = 1,
        .colorAttachmentCount = aspects & VK_IMAGE_ASPECT_COLOR_BIT,
        .pColorAttachments = &info,
        .pDepthAttachment = aspects & VK_IMAGE_ASPECT_DEPTH_BIT ? &info : nullptr,
        .pStencilAttachment = aspects & VK_IMAGE_ASPECT_STENCIL_BIT ? &info : nullptr,
    };
    set_viewport(commands, canvas_size);
    vkCmdBeginRendering(commands, &rendering);
}

std::string writes(VkFormat format, const Texel &color)
{
    const std::string type = std::array{"vec4", "uvec4", "ivec4"}[int(format_facts(format).sampled_type)];
    std::string values;
    for (const double value : color)
        values += (values.empty() ? "" : ", ") + std::to_string(value);
    return "layout(location = 0) out " + type + " color; void main() { color = " + type + "(" + values + "); }";
}

std::string at_depth(double depth)
{
    return "void main() { gl_Position = vec4(ivec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1, " +
           std::to_string(depth) + ", 1); }";
}

VkPipelineLayout empty_layout(Context &context)
{
    return context.cached<Owned<VkPipelineLayout>>("empty layout", [&] { return make_pipeline_layout(context); });
}

void draw(VkCommandBuffer commands, VkPipeline pipeline)
{
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    vkCmdDraw(commands, 3, 1, 0, 0);
}

Texels evaluate(Image &image, const VkSamplerCreateInfo &sampler, const std::string &sampler_type,
                const std::string &expression)
{
    Context &context = *image.context;
    VkImageViewCreateInfo info = view_info(image);
    info.subresourceRange.aspectMask = first_aspect(info.format);
    const auto view = make_view(context, info);
    const auto made = make_sampler(context, sampler);
    const DescriptorSet set(context, {sampled_image(view, made)});
    const auto layout = make_pipeline_layout(context, {set.layout});
    Canvas result(context, VK_FORMAT_R32G32B32A32_SFLOAT);
    const auto pipeline =
        make_graphics_pipeline(context, {.layout = layout,
                                         .fragment_glsl = "layout(binding = 0) uniform " + sampler_type +
                                                          " source; layout(location = 0) out vec4 color;"
                                                          "void main() { vec2 uv = gl_FragCoord.xy / 4; color = vec4(" +
                                                          expression + "); }",
                                         .color_formats = {result.image.info.format}});
    run(context, [&](VkCommandBuffer commands) {
        transition(commands, image, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
        result.begin(commands, result.attachment(VK_ATTACHMENT_LOAD_OP_DONT_CARE));
        set.bind(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, layout);
        draw(commands, pipeline);
        vkCmdEndRendering(commands);
    });
    return read_back(result.image);
}

namespace
{

constexpr VkPipelineBindPoint graphics = VK_PIPELINE_BIND_POINT_GRAPHICS;

// One input attachment, with all that it takes to bind it in one of the ways.
struct Input {
    Context &context;
    Binding binding;
    Descriptor descriptor;
    bool is_pushed = binding >= Binding::pushed && binding != Binding::in_buffer;
    Owned<VkDescriptorSetLayout> set_layout = make_input_layout();
    Owned<VkPipelineLayout> layout = make_pipeline_layout(context, {set_layout});
    Owned<VkDescriptorPool> pool;
    Owned<VkDescriptorUpdateTemplate> update;
    std::optional<Buffer> buffer;

    Owned<VkDescriptorSetLayout> make_input_layout() const
    {
        const VkDescriptorSetLayoutBinding slot{0, descriptor.type, 1, VK_SHADER_STAGE_FRAGMENT_BIT};
        VkDescriptorSetLayoutCreateFlags flags = is_pushed ? VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT : 0;
        flags |= binding == Binding::in_buffer ? VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT : 0;
        return create(context, vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                      {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, flags, 1, &slot});
    }

    VkDescriptorUpdateTemplate make_template()
    {
        const VkDescriptorUpdateTemplateEntry entry{
            0, 0, 1, descriptor.type, offsetof(Descriptor, image), sizeof descriptor};
        const VkDescriptorUpdateTemplateType type = is_pushed ? VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_PUSH_DESCRIPTORS
                                                              : VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_DESCRIPTOR_SET;
        return update = create(context, vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
                               {VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO, nullptr, 0, 1, &entry, type,
                                set_layout, graphics, layout});
    }

    void bind_set(VkCommandBuffer commands)
    {
        const VkDescriptorPoolSize size{descriptor.type, 1};
        pool = create(context, vkCreateDescriptorPool, vkDestroyDescriptorPool,
                      {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, 1, 1, &size});
        const VkDescriptorSetAllocateInfo allocation{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, pool, 1,
                                                     set_layout.address()};
        VkDescriptorSet set = VK_NULL_HANDLE;
        TB_CHECK(vkAllocateDescriptorSets(context.device, &allocation, &set));
        const VkWriteDescriptorSet write = descriptor.write(set, 0);
        if (binding == Binding::written)
            vkUpdateDescriptorSets(context.device, 1, &write, 0, nullptr);
        else
            vkUpdateDescriptorSetWithTemplate(context.device, set, make_template(), &descriptor);
        vkCmdBindDescriptorSets(commands, graphics, layout, 0, 1, &set, 0, nullptr);
    }

    void bind_buffer(VkCommandBuffer commands)
    {
        VkPhysicalDeviceDescriptorBufferPropertiesEXT sizes{
            VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_BUFFER_PROPERTIES_EXT};
        VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &sizes};
        vkGetPhysicalDeviceProperties2(context.physical_device, &properties);
        const VkBufferUsageFlags usage =
            VK_BUFFER_USAGE_RESOURCE_DESCRIPTOR_BUFFER_BIT_EXT | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT;
        buffer.emplace(context, 4096, usage);
        const VkDescriptorGetInfoEXT get{VK_STRUCTURE_TYPE_DESCRIPTOR_GET_INFO_EXT,
                                         nullptr,
                                         descriptor.type,
                                         {.pInputAttachmentImage = &descriptor.image}};
        TB_PROC(context, vkGetDescriptorEXT)(context.device, &get, sizes.inputAttachmentDescriptorSize, buffer->data);
        const VkBufferDeviceAddressInfo address{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr, *buffer};
        const VkDescriptorBufferBindingInfoEXT info{VK_STRUCTURE_TYPE_DESCRIPTOR_BUFFER_BINDING_INFO_EXT, nullptr,
                                                    vkGetBufferDeviceAddress(context.device, &address), usage};
        const uint32_t index = 0;
        const VkDeviceSize offset_bytes = 0;
        TB_PROC(context, vkCmdBindDescriptorBuffersEXT)(commands, 1, &info);
        TB_PROC(context, vkCmdSetDescriptorBufferOffsetsEXT)(commands, graphics, layout, 0, 1, &index, &offset_bytes);
    }

    void bind(VkCommandBuffer commands)
    {
        const VkWriteDescriptorSet write = descriptor.write(VK_NULL_HANDLE, 0);
        if (binding == Binding::pushed) {
            TB_PROC(context, vkCmdPushDescriptorSetKHR)(commands, graphics, layout, 0, 1, &write);
        } else if (binding == Binding::pushed_by_template) {
            TB_PROC(context, vkCmdPushDescriptorSetWithTemplateKHR)(commands, make_template(), layout, 0, &descriptor);
        } else if (binding == Binding::pushed2) {
            const VkPushDescriptorSetInfo info{VK_STRUCTURE_TYPE_PUSH_DESCRIPTOR_SET_INFO,
                                               nullptr,
                                               VK_SHADER_STAGE_FRAGMENT_BIT,
                                               layout,
                                               0,
                                               1,
                                               &write};
            TB_PROC(context, vkCmdPushDescriptorSet2)(commands, &info);
        } else if (binding == Binding::pushed_by_template2) {
            const VkPushDescriptorSetWithTemplateInfo info{VK_STRUCTURE_TYPE_PUSH_DESCRIPTOR_SET_WITH_TEMPLATE_INFO,
                                                           nullptr,
                                                           make_template(),
                                                           layout,
                                                           0,
                                                           &descriptor};
            TB_PROC(context, vkCmdPushDescriptorSetWithTemplate2)(commands, &info);
        } else if (binding == Binding::in_buffer) {
            bind_buffer(commands);
        } else {
            bind_set(commands);
        }
    }
};

} // namespace

Texels load_as_input(Canvas &canvas, Binding binding)
{
    Context &context = *canvas.image.context;
    Canvas result(context, VK_FORMAT_R32G32B32A32_SFLOAT);
    transition(canvas.image, VK_IMAGE_LAYOUT_GENERAL);
    const VkAttachmentReference references[] = {{0, canvas.image.layout}, {1, result.image.layout}};
    std::vector<VkAttachmentDescription> attachments;
    for (const Image *image : {&canvas.image, &result.image})
        attachments.push_back({.format = image->info.format,
                               .samples = VK_SAMPLE_COUNT_1_BIT,
                               .initialLayout = image->layout,
                               .finalLayout = image->layout});
    const VkSubpassDescription subpass{0, graphics, 1, &references[0], 1, &references[1]};
    const auto pass =
        create(context, vkCreateRenderPass, vkDestroyRenderPass,
               {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 2, attachments.data(), 1, &subpass});
    const auto framebuffer = make_framebuffer(context, pass, {canvas.view, result.view}, canvas_size);

    Input input{
        context, binding, {VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, {VK_NULL_HANDLE, canvas.view, canvas.image.layout}}};
    const auto pipeline = make_graphics_pipeline(
        context, {.layout = input.layout,
                  .render_pass = pass,
                  .fragment_glsl = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput source;"
                                   "layout(location = 0) out vec4 color; void main() { color = subpassLoad(source); }",
                  .edit = [&](VkGraphicsPipelineCreateInfo &info) {
                      info.flags = binding == Binding::in_buffer ? VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT : 0;
                  }});
    run(context, [&](VkCommandBuffer commands) {
        begin_render_pass(commands, pass, framebuffer, canvas_size);
        input.bind(commands);
        draw(commands, pipeline);
        vkCmdEndRenderPass(commands);
    });
    return read_back(result.image);
}

} // namespace tb_test
