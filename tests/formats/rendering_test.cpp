// SPDX-License-Identifier: Apache-2.0
// Every way of rendering to an emulated format.
#include "drawing.h"

using namespace tb_test;

namespace
{

constexpr VkFormat rgb = VK_FORMAT_B8G8R8_UNORM;
constexpr VkImageUsageFlags input_usage = VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT;
constexpr VkClearValue clear_color{{{0.2F, 0.4F, 0.6F, 0.25F}}};
constexpr Texel drawn_color{0.8, 0.6, 0.2, 0.5};
const Texels all_cleared(4, 4, {0.2, 0.4, 0.6, 1});
const Texels all_drawn(4, 4, {0.8, 0.6, 0.2, 1});

Context &rendering_context()
{
    ContextOptions options = forced(Driver::lavapipe);
    options.device_extensions = {VK_EXT_EXTENDED_DYNAMIC_STATE_3_EXTENSION_NAME, VK_KHR_PIPELINE_LIBRARY_EXTENSION_NAME,
                                 VK_EXT_GRAPHICS_PIPELINE_LIBRARY_EXTENSION_NAME,
                                 VK_KHR_PUSH_DESCRIPTOR_EXTENSION_NAME};
    return shared_context(options);
}

testing::AssertionResult shows(Canvas &canvas, const Texels &expected, Binding binding = Binding::written)
{
    return texels_match(load_as_input(canvas, binding), expected, unorm8_steps(0.5));
}

GraphicsOptions blending(Context &context, VkRenderPass pass = VK_NULL_HANDLE)
{
    return {.layout = empty_layout(context),
            .render_pass = pass,
            .fragment_glsl = writes(rgb, drawn_color),
            .color_formats = {rgb},
            .blend = by_destination_alpha};
}

void clear_attachment(VkCommandBuffer commands)
{
    const VkClearAttachment clear{VK_IMAGE_ASPECT_COLOR_BIT, 0, clear_color};
    const VkClearRect rect{{{}, canvas_size}, 0, 1};
    vkCmdClearAttachments(commands, 1, &clear, 1, &rect);
}

TEST(Rendering, InARenderPassWhoseContentsDoNotMatter)
{
    Context &context = rendering_context();
    for (const Binding binding :
         {Binding::written, Binding::by_template, Binding::pushed, Binding::pushed_by_template}) {
        Canvas canvas(context, rgb, input_usage);
        const auto pass = make_render_pass(context, {rgb}, VK_ATTACHMENT_LOAD_OP_DONT_CARE);
        const auto framebuffer = make_framebuffer(context, pass, {canvas.view}, canvas_size);
        const auto pipeline = make_graphics_pipeline(context, blending(context, pass));
        run(context, [&](VkCommandBuffer commands) {
            const VkRenderPassBeginInfo info{
                VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, pass, framebuffer, {{}, canvas_size}};
            vkCmdBeginRenderPass(commands, &info, VK_SUBPASS_CONTENTS_INLINE);
            set_viewport(commands, canvas_size);
            draw(commands, pipeline);
            vkCmdEndRenderPass(commands);
        });
        EXPECT_TRUE(shows(canvas, all_drawn, binding));
    }
}

TEST(Rendering, InputAttachmentsAreBoundInTheNewerWaysVk14)
{
    ContextOptions options = forced(Driver::lavapipe);
    options.api_version = VK_API_VERSION_1_4;
    options.device_extensions = {VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME};
    // Validation does not look at the views in descriptor buffers.
    std::map<VkImageView, VkComponentSwizzle> alphas;
    std::optional<VkComponentSwizzle> described;
    options.test_layer = std::make_shared<TestLayer>();
    TB_OVERRIDE(*options.test_layer, vkCreateImageView,
                [&](auto next, VkDevice device, const VkImageViewCreateInfo *info, auto allocator, VkImageView *view) {
                    const VkResult result = next(device, info, allocator, view);
                    alphas[*view] = info->components.a;
                    return result;
                });
    TB_OVERRIDE(*options.test_layer, vkGetDescriptorEXT,
                [&](auto next, VkDevice device, const VkDescriptorGetInfoEXT *info, auto... rest) {
                    described = alphas[info->data.pInputAttachmentImage->imageView];
                    next(device, info, rest...);
                });
    Context context(options);
    Canvas canvas(context, rgb, input_usage);
    run(context, [&](VkCommandBuffer commands) {
        canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_CLEAR, clear_color));
        vkCmdEndRendering(commands);
    });
    for (const Binding binding : {Binding::pushed2, Binding::pushed_by_template2, Binding::in_buffer})
        EXPECT_TRUE(shows(canvas, all_cleared, binding));
    EXPECT_EQ(described, VK_COMPONENT_SWIZZLE_IDENTITY);
}

TEST(Rendering, BlendsWithAlphaOneWhereNothingWasCleared)
{
    Context &context = rendering_context();
    Canvas canvas(context, rgb);
    const auto pipeline = make_graphics_pipeline(context, blending(context));
    run(context, [&](VkCommandBuffer commands) {
        canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_LOAD));
        draw(commands, pipeline);
        vkCmdEndRendering(commands);
    });
    Image copy(context, image_info(VK_FORMAT_R8G8B8A8_UNORM, {4, 4, 1}, readable_texture_usage));
    blit(canvas.image, copy);
    EXPECT_TRUE(texels_match(read_back(copy), all_drawn, unorm8_steps(0.5)));
}

// The first subpass has no attachment. The second clears, or draws, in a secondary command buffer.
TEST(Rendering, InASecondSubpassWithAnImagelessFramebuffer)
{
    Context &context = rendering_context();
    const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr, 1, &rgb};
    for (const bool is_secondary : {false, true}) {
        Canvas canvas(context, rgb, input_usage, VK_SAMPLE_COUNT_1_BIT, &list);
        const VkImageLayout layout = canvas.image.layout;
        const VkAttachmentDescription2 attachment{.sType = VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2,
                                                  .format = rgb,
                                                  .samples = VK_SAMPLE_COUNT_1_BIT,
                                                  .initialLayout = layout,
                                                  .finalLayout = layout};
        const VkAttachmentReference2 reference{VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2, nullptr, 0, layout};
        const VkSubpassDescription2 subpasses[] = {{VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2},
                                                   {.sType = VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2,
                                                    .colorAttachmentCount = 1,
                                                    .pColorAttachments = &reference}};
        const auto pass =
            create(context, vkCreateRenderPass2, vkDestroyRenderPass,
                   {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2, nullptr, 0, 1, &attachment, 2, subpasses});
        const VkFramebufferAttachmentImageInfo image{
            VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENT_IMAGE_INFO, nullptr, 0, canvas.image.info.usage, 4, 4, 1, 1, &rgb};
        const VkFramebufferAttachmentsCreateInfo images{VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO, nullptr,
                                                        1, &image};
        const auto framebuffer = create(context, vkCreateFramebuffer, vkDestroyFramebuffer,
                                        {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, &images,
                                         VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT, pass, 1, nullptr, 4, 4, 1});

        const VkCommandBufferInheritanceInfo inheritance{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO, nullptr,
                                                         pass, 1};
        Commands secondary(context, {0, VK_COMMAND_BUFFER_LEVEL_SECONDARY,
                                     VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT, &inheritance});
        clear_attachment(secondary);
        secondary.end();
        run(context, [&](VkCommandBuffer commands) {
            const VkRenderPassAttachmentBeginInfo views{VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO, nullptr, 1,
                                                        canvas.view.address()};
            const VkRenderPassBeginInfo info{
                VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, &views, pass, framebuffer, {{}, canvas_size}};
            const VkSubpassBeginInfo contents{VK_STRUCTURE_TYPE_SUBPASS_BEGIN_INFO};
            vkCmdBeginRenderPass2(commands, &info, &contents);
            vkCmdNextSubpass(commands,
                             is_secondary ? VK_SUBPASS_CONTENTS_SECONDARY_COMMAND_BUFFERS : VK_SUBPASS_CONTENTS_INLINE);
            if (is_secondary)
                vkCmdExecuteCommands(commands, 1, &secondary.handle);
            else
                clear_attachment(commands);
            vkCmdEndRenderPass(commands);
        });
        EXPECT_TRUE(shows(canvas, all_cleared));
    }
}

TEST(Rendering, InASecondaryCommandBufferThatInheritsFormats)
{
    Context &context = rendering_context();
    Canvas canvas(context, rgb, input_usage);
    const auto pipeline = make_graphics_pipeline(context, blending(context));
    const VkCommandBufferInheritanceRenderingInfo formats{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
        .colorAttachmentCount = 1,
        .pColorAttachmentFormats = &rgb,
        .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    const VkCommandBufferInheritanceInfo inheritance{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO, &formats};
    Commands secondary(context, {0, VK_COMMAND_BUFFER_LEVEL_SECONDARY, VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT,
                                 &inheritance});
    clear_attachment(secondary);
    set_viewport(secondary, canvas_size);
    draw(secondary, pipeline);
    secondary.end();
    run(context, [&](VkCommandBuffer commands) {
        canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_LOAD),
                     VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT);
        vkCmdExecuteCommands(commands, 1, &secondary.handle);
        vkCmdEndRendering(commands);
    });
    EXPECT_TRUE(shows(canvas, all_drawn));
}

void set_blending(const Context &context, VkCommandBuffer commands)
{
    const VkColorComponentFlags mask = 0xf;
    const VkColorBlendEquationEXT equation{VK_BLEND_FACTOR_DST_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_DST_ALPHA,
                                           VK_BLEND_OP_ADD, VK_BLEND_FACTOR_ONE};
    TB_PROC(context, vkCmdSetColorWriteMaskEXT)(commands, 0, 1, &mask);
    TB_PROC(context, vkCmdSetColorBlendEquationEXT)(commands, 0, 1, &equation);
}

// The state is set once. It must suit the emulated attachment, and then again the native one.
void expect_state_to_follow(Context &context, const std::function<void(VkCommandBuffer, VkFormat)> &bind)
{
    Canvas emulated(context, rgb, input_usage);
    Canvas own(context, VK_FORMAT_R8G8B8A8_UNORM, input_usage);
    run(context, [&](VkCommandBuffer commands) {
        set_blending(context, commands);
        for (const Canvas *canvas : {&emulated, &own}) {
            bind(commands, canvas->image.info.format);
            canvas->begin(commands, canvas->attachment(VK_ATTACHMENT_LOAD_OP_CLEAR, clear_color));
            vkCmdDraw(commands, 3, 1, 0, 0);
            vkCmdEndRendering(commands);
        }
    });
    EXPECT_TRUE(shows(emulated, all_drawn));
    EXPECT_TRUE(texels_match(read_back(own.image), Texels(4, 4, {0.35, 0.45, 0.5, 0.5}), unorm8_steps(1.5)));
}

Owned<VkPipeline> link_libraries(Context &context, GraphicsOptions options, std::vector<Owned<VkPipeline>> &libraries)
{
    std::vector<VkPipeline> handles;
    for (VkGraphicsPipelineLibraryFlagsEXT subset = 1; subset <= 8; subset *= 2) {
        VkGraphicsPipelineLibraryCreateInfoEXT named{VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT,
                                                     nullptr, subset};
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            named.pNext = const_cast<void *>(std::exchange(info.pNext, &named));
            info.flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
            info.stageCount = subset == 2 || subset == 4;
            info.pStages += subset == 4;
        };
        handles.push_back(libraries.emplace_back(make_graphics_pipeline(context, options)));
    }
    const VkPipelineLibraryCreateInfoKHR linked{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR, nullptr, 4,
                                                handles.data()};
    options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
        info = {.sType = info.sType, .pNext = &linked, .layout = info.layout};
    };
    return make_graphics_pipeline(context, options);
}

void expect_pipelines_to_work(Context &context, bool is_linked, bool is_dynamic)
{
    std::vector<Owned<VkPipeline>> pipelines;
    expect_state_to_follow(context, [&](VkCommandBuffer commands, VkFormat format) {
        GraphicsOptions options = blending(context);
        options.color_formats = {format};
        if (is_dynamic)
            options.dynamic_states = {VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT, VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT};
        pipelines.push_back(is_linked ? link_libraries(context, options, pipelines)
                                      : make_graphics_pipeline(context, options));
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipelines.back());
    });
}

TEST(Rendering, WithDynamicBlendState)
{
    expect_pipelines_to_work(rendering_context(), false, true);
}

TEST(Rendering, WithPipelineLibrariesVk14)
{
    expect_pipelines_to_work(rendering_context(), true, false);
    expect_pipelines_to_work(rendering_context(), true, true);
}

TEST(Rendering, WithShaderObjectsVk14)
{
    // The many states that the draw does not depend on stay unset, which validation would report.
    Context context({.settings = {{"force", "rgb"}},
                     .device_extensions = {VK_EXT_SHADER_OBJECT_EXTENSION_NAME},
                     .khronos = Khronos::off});
    const VkShaderStageFlagBits stages[] = {VK_SHADER_STAGE_VERTEX_BIT, VK_SHADER_STAGE_FRAGMENT_BIT};
    VkShaderEXT shaders[2];
    std::vector<Owned<VkShaderEXT>> owned;
    for (size_t i = 0; i < 2; i++) {
        const Spirv &code = compile_glsl(stages[i], i ? writes(rgb, drawn_color) : at_depth(0));
        const VkShaderCreateInfoEXT info{.sType = VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
                                         .stage = stages[i],
                                         .codeType = VK_SHADER_CODE_TYPE_SPIRV_EXT,
                                         .codeSize = code.size() * 4,
                                         .pCode = code.data(),
                                         .pName = "main"};
        TB_CHECK(TB_PROC(context, vkCreateShadersEXT)(context.device, 1, &info, nullptr, &shaders[i]));
        owned.emplace_back(context.device, shaders[i], TB_PROC(context, vkDestroyShaderEXT));
    }
    expect_state_to_follow(context, [&](VkCommandBuffer commands, VkFormat format) {
        if (format != rgb)
            return;
        const VkBool32 yes = VK_TRUE;
        const VkSampleMask samples = 1;
        const VkViewport viewport{0, 0, 4, 4, 0, 1};
        const VkRect2D scissor{{}, canvas_size};
        TB_PROC(context, vkCmdBindShadersEXT)(commands, 2, stages, shaders);
        TB_PROC(context, vkCmdSetColorBlendEnableEXT)(commands, 0, 1, &yes);
        TB_PROC(context, vkCmdSetRasterizationSamplesEXT)(commands, VK_SAMPLE_COUNT_1_BIT);
        TB_PROC(context, vkCmdSetSampleMaskEXT)(commands, VK_SAMPLE_COUNT_1_BIT, &samples);
        vkCmdSetPrimitiveTopology(commands, VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST);
        vkCmdSetViewportWithCount(commands, 1, &viewport);
        vkCmdSetScissorWithCount(commands, 1, &scissor);
    });
}

TEST(Rendering, WithSamplesThatAreCopiedAndResolved)
{
    // Their textures are converted like the attachment, swizzled, and native.
    for (const VkFormat format : {rgb, VK_FORMAT_R4G4B4A4_UNORM_PACK16, VK_FORMAT_E5B9G9R9_UFLOAT_PACK32}) {
        SCOPED_TRACE(format_name(format));
        Context &context =
            shared_context(format == VK_FORMAT_E5B9G9R9_UFLOAT_PACK32 ? ContextOptions{} : forced(Driver::lavapipe));
        Canvas drawn(context, format, 0, VK_SAMPLE_COUNT_4_BIT);
        Canvas copy(context, format, 0, VK_SAMPLE_COUNT_4_BIT);
        Canvas resolved(context, format);
        Image texture(context, image_info(format, {4, 4, 1}));
        const auto pipeline =
            make_graphics_pipeline(context, {.layout = empty_layout(context),
                                             .fragment_glsl = "layout(location = 0) out vec4 color; void main() { "
                                                              "color = vec4(1, 0, 0.2, 1); gl_SampleMask[0] = 3; }",
                                             .color_formats = {format},
                                             .samples = VK_SAMPLE_COUNT_4_BIT});
        run(context, [&](VkCommandBuffer commands) {
            VkRenderingAttachmentInfo attachment =
                drawn.attachment(VK_ATTACHMENT_LOAD_OP_CLEAR, {{{0.2F, 0.4F, 0.6F, 1}}});
            attachment.resolveMode = VK_RESOLVE_MODE_AVERAGE_BIT;
            attachment.resolveImageView = resolved.view;
            attachment.resolveImageLayout = resolved.image.layout;
            drawn.begin(commands, attachment);
            draw(commands, pipeline);
            vkCmdEndRendering(commands);
            const VkImageSubresourceLayers layers{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
            const VkImageCopy region{layers, {}, layers, {}, {4, 4, 1}};
            const VkImageResolve resolve{layers, {}, layers, {}, {4, 1, 1}};
            transition(commands, drawn.image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
            transition(commands, copy.image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdCopyImage(commands, drawn.image, drawn.image.layout, copy.image, copy.image.layout, 1, &region);
            transition(commands, copy.image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
            transition(commands, texture, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdResolveImage(commands, copy.image, copy.image.layout, texture, texture.layout, 1, &resolve);
            barrier(commands, transfer_write, transfer_write);
            const VkImageResolve2 rest{
                VK_STRUCTURE_TYPE_IMAGE_RESOLVE_2, nullptr, layers, {}, layers, {0, 1}, {4, 3, 1}};
            const VkResolveImageInfo2 info{VK_STRUCTURE_TYPE_RESOLVE_IMAGE_INFO_2,
                                           nullptr,
                                           copy.image,
                                           copy.image.layout,
                                           texture,
                                           texture.layout,
                                           1,
                                           &rest};
            vkCmdResolveImage2(commands, &info);
        });
        for (Image *image : {&resolved.image, &texture})
            EXPECT_TRUE(texels_match(sample(*image), Texels(4, 4, {0.6, 0.2, 0.4, 1}), unorm8_steps(1)));
    }
}

TEST(Rendering, ClearsAndBlitsLeaveAlphaAtOne)
{
    Context &context = rendering_context();
    Canvas canvas(context, rgb, input_usage);
    Canvas blitted(context, rgb, input_usage);
    Image swizzled(context, image_info(VK_FORMAT_R4G4B4A4_UNORM_PACK16, {8, 8, 1}, readable_texture_usage));
    run(context, [&](VkCommandBuffer commands) {
        for (Image *image : {&canvas.image, &swizzled}) {
            const VkImageSubresourceRange range = image->whole_range();
            transition(commands, *image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdClearColorImage(commands, *image, image->layout, &clear_color.color, 1, &range);
        }
    });
    blit(swizzled, blitted.image, VK_FILTER_LINEAR);
    EXPECT_TRUE(shows(canvas, all_cleared));
    EXPECT_TRUE(shows(blitted, all_cleared));
}

TEST(Rendering, BlendsAsTheDriversOwnFormatDoesHostOnly)
{
    const VkBlendFactor factors[][2] = {{VK_BLEND_FACTOR_SRC_ALPHA_SATURATE, VK_BLEND_FACTOR_DST_ALPHA},
                                        {VK_BLEND_FACTOR_SRC_ALPHA, VK_BLEND_FACTOR_ONE_MINUS_DST_ALPHA}};
    for (const VkFormat format :
         {VK_FORMAT_R5G6B5_UNORM_PACK16, VK_FORMAT_A2R10G10B10_UNORM_PACK32, VK_FORMAT_B10G11R11_UFLOAT_PACK32}) {
        for (const auto &pair : factors) {
            const auto blended = [&](Context &context) {
                Canvas canvas(context, format);
                upload(canvas.image, tame_texels(format, 16));
                GraphicsOptions options = blending(context);
                options.color_formats = {format};
                options.blend.srcColorBlendFactor = pair[0];
                options.blend.dstColorBlendFactor = pair[1];
                options.blend.colorWriteMask = VK_COLOR_COMPONENT_R_BIT | VK_COLOR_COMPONENT_G_BIT;
                const auto pipeline = make_graphics_pipeline(context, options);
                run(context, [&](VkCommandBuffer commands) {
                    transition(commands, canvas.image, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL);
                    canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_LOAD));
                    draw(commands, pipeline);
                    vkCmdEndRendering(commands);
                });
                return read_back(canvas.image);
            };
            EXPECT_TRUE(texels_match(blended(rendering_context()), blended(shared_context(native(Driver::lavapipe))),
                                     step_of(format) * 1.01))
                << format_name(format) << " by factor " << pair[0];
        }
    }
}

// SwiftShader renders to no SNORM format. These are swizzled, given block images, and converted like their view.
TEST(Rendering, ThroughAViewInAnotherFormatHostOnly)
{
    Context &context = shared_context({.driver = Driver::swiftshader});
    for (const auto &[format, view_format] : {std::pair{VK_FORMAT_B8G8R8A8_SNORM, VK_FORMAT_R8G8B8A8_UNORM},
                                              {VK_FORMAT_A2B10G10R10_SNORM_PACK32, VK_FORMAT_R8G8B8A8_UNORM},
                                              {VK_FORMAT_B8G8R8_SNORM, VK_FORMAT_R8G8B8_UNORM}}) {
        SCOPED_TRACE(format_name(format));
        VkImageCreateInfo info =
            image_info(format, {4, 4, 1}, readable_texture_usage | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
        info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
        Image image(context, info);
        VkImageViewCreateInfo attached = view_info(image);
        attached.format = view_format;
        const auto view = make_view(context, attached);
        const auto pass = make_render_pass(context, {view_format});
        const auto framebuffer = make_framebuffer(context, pass, {view}, canvas_size);
        run(context, [&](VkCommandBuffer commands) {
            transition(commands, image, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL);
            begin_render_pass(commands, pass, framebuffer, canvas_size, {clear_color});
            vkCmdEndRenderPass(commands);
        });
        Bytes bytes;
        for (int i = 0; i < 16; i++)
            std::copy_n(Bytes{51, 102, 153, 64}.begin(), format_facts(format).block_bytes, std::back_inserter(bytes));
        EXPECT_TRUE(bytes_match(download(image), bytes));
        EXPECT_TRUE(texels_match(sample(image), decode(image.info.format, bytes, 4), 1e-3));
    }
}

} // namespace
