// SPDX-License-Identifier: Apache-2.0
#include "scenes.h"

namespace tb_test
{
namespace
{

constexpr VkExtent3D extent{16, 16, 1};
constexpr VkImageLayout general = VK_IMAGE_LAYOUT_GENERAL;
constexpr VkFormat etc2 = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;

void blit(VkCommandBuffer commands, const Image &source, const Image &destination, VkFilter filter)
{
    const VkImageSubresourceLayers level = source.level_region().imageSubresource;
    const VkImageBlit region{level, {{}, {16, 16, 1}}, level, {{}, {8, 8, 1}}};
    vkCmdBlitImage(commands, source, general, destination, general, 1, &region, filter);
}

} // namespace

void copy_other_families(Context &context)
{
    const Buffer buffer(context, 1 << 16);
    std::vector<Image> images;
    Commands commands(context);
    for (const VkFormat format : {VK_FORMAT_ASTC_6x6_UNORM_BLOCK, VK_FORMAT_PVRTC1_4BPP_UNORM_BLOCK_IMG,
                                  VK_FORMAT_R8G8B8_UNORM, VK_FORMAT_D24_UNORM_S8_UINT}) {
        Image &image = images.emplace_back(context, image_info(format, extent, readable_texture_usage, 2, 2));
        const VkImageAspectFlags aspect = format == VK_FORMAT_D24_UNORM_S8_UINT ? VK_IMAGE_ASPECT_DEPTH_BIT : 0;
        // More regions than the layer keeps on its stack.
        std::vector<VkBufferImageCopy> regions(24, image.level_region(1, aspect));
        transition(commands, image, general);
        vkCmdCopyBufferToImage(commands, buffer, image, general, 24, regions.data());
        vkCmdCopyImageToBuffer(commands, image, general, buffer, 1, regions.data());
    }
    commands.end();
}

void render(Context &context)
{
    constexpr VkFormat color_format = VK_FORMAT_R8G8B8_UNORM;
    constexpr VkFormat depth_format = VK_FORMAT_D24_UNORM_S8_UINT;
    Image color(context,
                image_info(color_format, extent, readable_texture_usage | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT));
    Image depth(context, image_info(depth_format, extent, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT));
    Image texture(context, image_info(VK_FORMAT_R4G4B4A4_UNORM_PACK16, extent));
    const Owned<VkImageView> views[] = {make_view(color), make_view(depth), make_view(texture)};
    const auto sampler = make_sampler(context, sampler_info(VK_FILTER_LINEAR));
    const DescriptorSet set(context, {sampled_image(views[2], sampler)});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto pass = make_render_pass(context, {color_format, depth_format});
    const auto framebuffer = make_framebuffer(context, pass, {views[0], views[1]}, {16, 16});

    GraphicsOptions options{
        .layout = layout,
        .fragment_glsl = "layout(binding = 0) uniform sampler2D source; layout(location = 0) out vec4 color;"
                         "void main() { color = texture(source, vec2(0.5)); }",
        .color_formats = {color_format},
        .depth_format = depth_format,
        .blend = {.blendEnable = VK_TRUE, .srcColorBlendFactor = VK_BLEND_FACTOR_DST_ALPHA, .colorWriteMask = 0xf},
    };
    const auto dynamic_pipeline = make_graphics_pipeline(context, options);
    options.render_pass = pass;
    const auto pass_pipeline = make_graphics_pipeline(context, options);

    Commands commands(context);
    const auto draw = [&](VkPipeline pipeline) {
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
        set.bind(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, layout);
        vkCmdDraw(commands, 3, 1, 0, 0);
    };
    begin_render_pass(commands, pass, framebuffer, {16, 16});
    draw(pass_pipeline);
    vkCmdEndRenderPass(commands);

    const VkRenderingAttachmentInfo attachments[] = {
        {.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
         .imageView = views[0],
         .imageLayout = general,
         .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR},
        {VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO, nullptr, views[1], general},
    };
    const VkRenderingInfo rendering{
        VK_STRUCTURE_TYPE_RENDERING_INFO, nullptr, 0, {{}, {16, 16}}, 1, 0, 1, &attachments[0], &attachments[1]};
    vkCmdBeginRendering(commands, &rendering);
    draw(dynamic_pipeline);
    vkCmdEndRendering(commands);
    blit(commands, color, texture, VK_FILTER_LINEAR);
    commands.end();
}

void write_through_a_block_view(Context &context)
{
    VkImageCreateInfo info = image_info(etc2, extent, texture_usage | VK_IMAGE_USAGE_STORAGE_BIT);
    info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT |
                 VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
    Image image(context, info);
    VkImageViewCreateInfo blocks = view_info(image);
    blocks.format = VK_FORMAT_R32G32_UINT;
    const auto view = make_view(context, blocks);
    const DescriptorSet set(context, {storage_image(view)});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto pipeline = make_compute_pipeline(context, layout,
                                                "layout(binding = 0, rg32ui) uniform uimage2D blocks;"
                                                "void main() { imageStore(blocks, ivec2(0), uvec4(1)); }");
    Commands commands(context);
    transition(commands, image, general);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    set.bind(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout);
    vkCmdDispatch(commands, 1, 1, 1);
    transition(commands, image, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    commands.end();
}

void keep_descriptors(Context &context)
{
    const Buffer buffer(context, 4096,
                        buffer_transfer_usage | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT |
                            VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT);
    const auto texels = make_buffer_view(context, buffer, VK_FORMAT_R32_UINT);
    Descriptor dynamic = storage_buffer(buffer, 0, 256);
    dynamic.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
    const DescriptorSet set(context, {texel_buffer(texels), dynamic});
    const auto pushed_layout = make_set_layout(context, {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER},
                                               VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR);
    const auto layout =
        make_pipeline_layout(context, {set.layout, pushed_layout}, {{VK_SHADER_STAGE_COMPUTE_BIT, 0, 4}});

    const VkDescriptorUpdateTemplateEntry entry{0, 0, 1, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER};
    const auto update = create(context, vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
                               {VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO, nullptr, 0, 1, &entry,
                                VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_DESCRIPTOR_SET, set.layout});
    vkUpdateDescriptorSetWithTemplate(context.device, set, update, texels.address());

    Image image(context, image_info(etc2, extent));
    Commands secondary(context, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY});
    set.bind(secondary, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, {256});
    const Descriptor pushed = storage_buffer(buffer);
    const VkWriteDescriptorSet write = pushed.write(VK_NULL_HANDLE, 0);
    TB_PROC(context, vkCmdPushDescriptorSetKHR)(secondary, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 1, 1, &write);
    vkCmdPushConstants(secondary, layout, VK_SHADER_STAGE_COMPUTE_BIT, 0, 4, &extent.width);
    const VkBufferImageCopy region = image.level_region();
    vkCmdCopyBufferToImage(secondary, buffer, image, general, 1, &region);
    secondary.end();
    Commands primary(context);
    vkCmdExecuteCommands(primary, 1, &secondary.handle);
    primary.end();
}

void draw_findings(Context &context)
{
    const Image image(context, image_info(VK_FORMAT_R8G8B8A8_UINT, extent, readable_texture_usage));
    context.set_name(VK_OBJECT_TYPE_IMAGE, image.handle, std::string(2000, 'n'));
    Commands commands(context);
    blit(commands, image, image, VK_FILTER_LINEAR);
    blit(commands, image, image, VK_FILTER_LINEAR);
    commands.end();
}

void copy_on_the_host(Context &context)
{
    const Image image(context, image_info(etc2, extent, texture_usage | VK_IMAGE_USAGE_HOST_TRANSFER_BIT));
    const VkHostImageLayoutTransitionInfo to_general{VK_STRUCTURE_TYPE_HOST_IMAGE_LAYOUT_TRANSITION_INFO,
                                                     nullptr,
                                                     image,
                                                     VK_IMAGE_LAYOUT_UNDEFINED,
                                                     general,
                                                     image.whole_range()};
    TB_CHECK(TB_PROC(context, vkTransitionImageLayout)(context.device, 1, &to_general));

    Bytes blocks(image.level_size_bytes());
    const VkImageSubresourceLayers level = image.level_region().imageSubresource;
    const VkMemoryToImageCopy in{
        VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, nullptr, blocks.data(), 0, 0, level, {}, extent};
    const VkCopyMemoryToImageInfo upload{
        VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, nullptr, 0, image, general, 1, &in};
    TB_CHECK(TB_PROC(context, vkCopyMemoryToImage)(context.device, &upload));
    const VkImageToMemoryCopy out{
        VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY, nullptr, blocks.data(), 0, 0, level, {}, extent};
    const VkCopyImageToMemoryInfo download{
        VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO, nullptr, 0, image, general, 1, &out};
    TB_CHECK(TB_PROC(context, vkCopyImageToMemory)(context.device, &download));
}

} // namespace tb_test
