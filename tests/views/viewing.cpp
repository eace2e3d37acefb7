// SPDX-License-Identifier: Apache-2.0
#include "viewing.h"

#include <cmath>
#include <cstring>

namespace tb_test
{

static VkImageFormatListCreateInfo list_of(const Shape &shape)
{
    return {VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, uint32_t(shape.list.size()), shape.list.data()};
}

bool is_allowed(const Context &context, const Shape &shape)
{
    const VkImageFormatListCreateInfo list = list_of(shape);
    const VkPhysicalDeviceImageFormatInfo2 info{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                                shape.list.empty() ? nullptr : &list,
                                                shape.format,
                                                VK_IMAGE_TYPE_2D,
                                                VK_IMAGE_TILING_OPTIMAL,
                                                shape.usage,
                                                shape.flags};
    VkImageFormatProperties2 properties{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
    return vkGetPhysicalDeviceImageFormatProperties2(context.physical_device, &info, &properties) == VK_SUCCESS &&
           properties.imageFormatProperties.sampleCounts & shape.samples;
}

Image make_image(Context &context, const Shape &shape)
{
    const VkImageFormatListCreateInfo list = list_of(shape);
    VkImageCreateInfo info = image_info(shape.format, {7, 6, 1}, shape.usage, shape.levels, shape.layers);
    info.pNext = shape.list.empty() ? nullptr : &list;
    info.flags = shape.flags;
    info.samples = shape.samples;
    return {context, info};
}

View::View(Image &viewed, VkFormat view_format, VkImageUsageFlags view_usage, uint32_t view_level, uint32_t view_layer,
           const void *next)
    : image(&viewed), format(view_format), usage(view_usage ? view_usage : viewed.info.usage), level(view_level),
      layer(view_layer)
{
    const VkImageViewUsageCreateInfo restricted{VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO, next, usage};
    handle = make_view(*viewed.context, {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                         view_usage ? &restricted : next,
                                         0,
                                         viewed,
                                         VK_IMAGE_VIEW_TYPE_2D,
                                         format,
                                         {},
                                         {VK_IMAGE_ASPECT_COLOR_BIT, level, 1, layer, 1}});
}

Texels View::sample(const std::function<void(VkCommandBuffer)> &before, const SampleOptions &options) const
{
    const VkImageLayout layout = image->layout == general ? general : read_only;
    return sample_view(
        *image->context,
        {handle, VK_IMAGE_VIEW_TYPE_2D, image->extent(level), format_facts(format).sampled_type, layout}, options,
        [&](VkCommandBuffer commands) {
            if (before)
                before(commands);
            if (image->layout == layout)
                barrier(commands, any_access, {VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT, VK_ACCESS_SHADER_READ_BIT});
            else
                transition(commands, *image, layout, any_access, any_access);
        });
}

Bytes View::bytes() const
{
    const Bytes all = download(*image, level);
    const auto size = ptrdiff_t(all.size() / image->info.arrayLayers);
    return {all.begin() + size * layer, all.begin() + size * (layer + 1)};
}

static Owned<VkRenderPass> make_pass_to_general(const Context &context, VkFormat format, VkSampleCountFlagBits samples)
{
    const VkAttachmentReference reference{0, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL};
    const VkAttachmentDescription attachment{
        0,  format,           samples, VK_ATTACHMENT_LOAD_OP_LOAD, VK_ATTACHMENT_STORE_OP_STORE, {},
        {}, reference.layout, general};
    const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &reference};
    const VkSubpassDependency dependency{0,
                                         VK_SUBPASS_EXTERNAL,
                                         VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                                         any_access.stages,
                                         VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
                                         any_access.access};
    return create(context, vkCreateRenderPass, vkDestroyRenderPass,
                  {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass, 1, &dependency});
}

Drawing::Drawing(const View &view, const Texel &color, Pass pass, const std::vector<VkFormat> &list)
    : view_(&view), color_(color), pass_(pass)
{
    Context &context = *view.image->context;
    const VkSampleCountFlagBits samples = view.image->info.samples;
    const std::string glsl = writes(view.format, color);
    const std::string key = format_name(view.format) + std::to_string(samples);
    if (pass == Pass::object || pass == Pass::imageless)
        render_pass_ = context.cached<Owned<VkRenderPass>>(
            "pass to " + key, [&] { return make_pass_to_general(context, view.format, samples); });
    pipeline_ = context.cached<Owned<VkPipeline>>(glsl + key + (render_pass_ ? " in a pass" : ""), [&] {
        return make_graphics_pipeline(context, {.layout = empty_layout(context),
                                                .render_pass = render_pass_,
                                                .fragment_glsl = glsl,
                                                .color_formats = {view.format},
                                                .samples = samples});
    });
    if (pass == Pass::object)
        framebuffer_ = make_framebuffer(context, render_pass_, {view.handle}, view.extent());
    if (pass != Pass::imageless)
        return;
    const VkExtent2D size = view.extent();
    const VkFramebufferAttachmentImageInfo described{VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENT_IMAGE_INFO,
                                                     nullptr,
                                                     view.image->info.flags,
                                                     view.usage,
                                                     size.width,
                                                     size.height,
                                                     1,
                                                     uint32_t(list.size()),
                                                     list.data()};
    const VkFramebufferAttachmentsCreateInfo descriptions{VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO,
                                                          nullptr, 1, &described};
    framebuffer_ = create(context, vkCreateFramebuffer, vkDestroyFramebuffer,
                          {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, &descriptions,
                           VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT, render_pass_, 1, nullptr, size.width, size.height, 1});
}

void Drawing::operator()(VkCommandBuffer commands) const
{
    Image &image = *view_->image;
    const VkExtent2D size = view_->extent();
    const VkRect2D area{{1, 0}, {size.width - 1, size.height}};
    transition(commands, image, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL, any_access,
               {VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT,
                VK_ACCESS_COLOR_ATTACHMENT_READ_BIT | VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT});
    set_viewport(commands, size);
    vkCmdSetScissor(commands, 0, 1, &area);
    if (!render_pass_) {
        const VkRenderingAttachmentInfo color{VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO, nullptr, view_->handle,
                                              image.layout};
        VkRenderingInfo rendering{VK_STRUCTURE_TYPE_RENDERING_INFO, nullptr, 0, area, 1, 0, 1, &color};
        rendering.flags = pass_ == Pass::suspended ? VK_RENDERING_SUSPENDING_BIT : 0;
        vkCmdBeginRendering(commands, &rendering);
        draw(commands, pipeline_);
        vkCmdEndRendering(commands);
        if (pass_ == Pass::suspended) {
            rendering.flags = VK_RENDERING_RESUMING_BIT;
            vkCmdBeginRendering(commands, &rendering);
            vkCmdEndRendering(commands);
        }
        return;
    }

    const VkRenderPassAttachmentBeginInfo given{VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO, nullptr, 1,
                                                view_->handle.address()};
    const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                      pass_ == Pass::imageless ? &given : nullptr,
                                      render_pass_,
                                      framebuffer_,
                                      {{}, size}};
    vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    draw(commands, pipeline_);
    vkCmdEndRenderPass(commands);

    // The pass has moved its own layer, and the others follow.
    std::vector<VkImageMemoryBarrier> others;
    for (uint32_t level = 0; level < image.info.mipLevels; level++)
        for (uint32_t layer = 0; layer < image.info.arrayLayers; layer++)
            if (level != view_->level || layer != view_->layer)
                others.push_back({VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                  nullptr,
                                  any_access.access,
                                  any_access.access,
                                  image.layout,
                                  general,
                                  VK_QUEUE_FAMILY_IGNORED,
                                  VK_QUEUE_FAMILY_IGNORED,
                                  image,
                                  {VK_IMAGE_ASPECT_COLOR_BIT, level, 1, layer, 1}});
    if (!others.empty())
        vkCmdPipelineBarrier(commands, any_access.stages, any_access.stages, 0, 0, nullptr, 0, nullptr,
                             uint32_t(others.size()), others.data());
    image.layout = general;
}

Texels Drawing::over(Texels before) const
{
    for (uint32_t y = 0; y < before.height; y++)
        for (uint32_t x = 1; x < before.width; x++)
            before.at(x, y) = as_stored(view_->format, color_);
    return before;
}

static Bytes as_words(const Bytes &bytes, size_t texel_bytes)
{
    Bytes words(bytes.size() / texel_bytes * 4);
    for (size_t i = 0; i < bytes.size() / texel_bytes; i++)
        std::memcpy(&words[i * 4], &bytes[i * texel_bytes], texel_bytes);
    return words;
}

Storing::Storing(const View &view, const Bytes &bytes)
    : view_(&view), words_(*view.image->context, as_words(bytes, format_facts(view.format).block_bytes),
                           VK_BUFFER_USAGE_STORAGE_BUFFER_BIT),
      set_(*view.image->context, {storage_buffer(words_), storage_image(view.handle)})
{
}

void Storing::operator()(VkCommandBuffer commands) const
{
    Context &context = *view_->image->context;
    const VkPipelineLayout layout = context.cached<Owned<VkPipelineLayout>>("storing layout", [&] {
        const auto &set_layout = context.cached<Owned<VkDescriptorSetLayout>>("storing set layout", [&] {
            return make_set_layout(context, {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE});
        });
        return make_pipeline_layout(context, {set_layout});
    });
    const std::string glsl = "layout(binding = 1, r" + std::to_string(format_facts(view_->format).block_bytes * 8) +
                             R"(ui) uniform writeonly uimage2D target;
        layout(binding = 0) readonly buffer Words { uint words[]; };
        void main() {
            imageStore(target, ivec2(gl_WorkGroupID), uvec4(words[gl_WorkGroupID.y * gl_NumWorkGroups.x + gl_WorkGroupID.x]));
        })";
    transition(commands, *view_->image, general, any_access, compute_access);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, context.cached<Owned<VkPipeline>>(glsl, [&] {
        return make_compute_pipeline(context, layout, glsl);
    }));
    set_.bind(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout);
    vkCmdDispatch(commands, view_->extent().width, view_->extent().height, 1);
}

testing::AssertionResult shows(VkFormat format, const Texels &actual, const Texels &expected)
{
    // The CPU drivers approximate the sRGB curve, and 5 and 6 bits may be stored in 8.
    const bool is_float = format_name(format).find("FLOAT") != std::string::npos;
    const double tolerance = format_facts(format).sampled_type != SampledType::floating ? 0
                             : is_float                                                 ? 1e-4
                             : format_facts(format).srgb                                ? unorm8_steps(1)
                                                                                        : unorm8_steps(0.5);
    Texels seen = actual;
    for (size_t i = 0; i < seen.values.size() && i < expected.values.size(); i++)
        for (size_t channel = 0; channel < 4; channel++)
            if (!std::isfinite(expected.values[i][channel]))
                seen.values[i][channel] = expected.values[i][channel];
    return texels_match(seen, expected, tolerance) << " in " << format_name(format);
}

} // namespace tb_test
