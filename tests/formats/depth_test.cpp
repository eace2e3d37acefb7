// SPDX-License-Identifier: Apache-2.0
// Rendering to depth formats, depth bias, and stencil images whose substitutes have depth.
#include <cmath>

#include "drawing.h"

using namespace tb_test;

namespace
{

constexpr float bias_units = 100;

// By how much the bias moves a depth, for each of several formats that one command buffer draws to in turn.
std::vector<double> measure_bias(Context &context, const std::vector<VkFormat> &formats, double depth, bool is_dynamic)
{
    std::list<Canvas> canvases;
    std::vector<Owned<VkPipeline>> pipelines;
    const auto edit = [&](VkGraphicsPipelineCreateInfo &info) {
        auto &state = const_cast<VkPipelineRasterizationStateCreateInfo &>(*info.pRasterizationState);
        state.depthBiasEnable = VK_TRUE;
        state.depthBiasConstantFactor = is_dynamic ? 0 : bias_units;
    };
    run(context, [&](VkCommandBuffer commands) {
        vkCmdSetDepthBias(commands, is_dynamic ? bias_units : 7, 0, 0);
        for (const VkFormat format : formats) {
            pipelines.push_back(
                make_graphics_pipeline(context, {.layout = empty_layout(context),
                                                 .vertex_glsl = at_depth(depth),
                                                 .color_formats = {},
                                                 .depth_format = format,
                                                 .dynamic_states = std::vector(is_dynamic, VK_DYNAMIC_STATE_DEPTH_BIAS),
                                                 .edit = edit}));
            const Canvas &canvas = canvases.emplace_back(context, format);
            vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipelines.back());
            canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_CLEAR));
            if (is_dynamic && canvases.size() == 2)
                vkCmdSetDepthBias(commands, bias_units, 0, 0);
            vkCmdDraw(commands, 3, 1, 0, 0);
            vkCmdEndRendering(commands);
        }
    });
    std::vector<double> moved;
    for (Canvas &canvas : canvases)
        moved.push_back(read_back(canvas.image).values[0][0] - depth);
    return moved;
}

void expect_one_to_two_steps(double moved, int bits)
{
    EXPECT_GE(std::ldexp(moved, bits), bias_units - 2);
    EXPECT_LE(std::ldexp(moved, bits), 2 * bias_units + 2);
}

// The specification lets a unit of n-bit depth be up to 2 / 2^n, and makes that of a float 2^(exponent - 23).
TEST(DepthBiasHostOnly, IsOneToTwoStepsAtEveryDepthWithoutBiasControl)
{
    const std::vector formats = {VK_FORMAT_D24_UNORM_S8_UINT, VK_FORMAT_D16_UNORM_S8_UINT, VK_FORMAT_D32_SFLOAT};
    Context &context = shared_context({.driver = Driver::swiftshader});
    for (const bool is_dynamic : {false, true}) {
        for (const double depth : {0.99, 0.5, 0.49, 0.1, 0.01}) {
            SCOPED_TRACE(testing::Message() << is_dynamic << " at " << depth);
            const std::vector moved = measure_bias(context, formats, depth, is_dynamic);
            expect_one_to_two_steps(moved[0], 24);
            expect_one_to_two_steps(moved[1], 16);
            EXPECT_NEAR(std::ldexp(moved[2], 23 - std::ilogb(depth)), bias_units, 2);
        }
    }
}

// A pre-rasterization library with a static viewport and a static bias, whose depth format only the link tells. The
// draws after it are with the bias turned off, and with another pipeline.
TEST(DepthBias, ReachesALibraryWithoutAFormatAndNoOtherDraw)
{
    constexpr double depth = 0.01;
    constexpr VkFormat format = VK_FORMAT_D24_UNORM_S8_UINT;
    ContextOptions device = forced(Driver::lavapipe, "depth");
    device.device_extensions = {"VK_KHR_pipeline_library", "VK_EXT_graphics_pipeline_library"};
    Context &context = shared_context(device);
    const GraphicsOptions plain{
        .layout = empty_layout(context), .vertex_glsl = at_depth(depth), .color_formats = {}, .depth_format = format};
    constexpr VkFlags shaders = VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
    const auto make = [&](VkGraphicsPipelineLibraryFlagsEXT parts, const std::vector<VkPipeline> &libraries) {
        const VkViewport viewport{0, 0, 4, 4, 0, 1};
        const VkDynamicState states[] = {VK_DYNAMIC_STATE_SCISSOR, VK_DYNAMIC_STATE_DEPTH_BIAS_ENABLE};
        const VkPipelineDynamicStateCreateInfo dynamic{VK_STRUCTURE_TYPE_PIPELINE_DYNAMIC_STATE_CREATE_INFO, nullptr, 0,
                                                       2, states};
        VkPipelineLibraryCreateInfoKHR links{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR, nullptr,
                                             uint32_t(libraries.size()), libraries.data()};
        VkGraphicsPipelineLibraryCreateInfoEXT subsets{VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT,
                                                       nullptr, parts};
        GraphicsOptions options = plain;
        options.fragment_glsl = "void main() {}";
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            subsets.pNext = parts == shaders ? nullptr : info.pNext;
            info.pNext = parts ? static_cast<void *>(&subsets) : &links;
            info.flags = parts ? VkFlags{VK_PIPELINE_CREATE_LIBRARY_BIT_KHR} : 0;
            info.stageCount = parts ? 1 : 0;
            info.pStages += parts == shaders ? 0 : 1;
            info.pDynamicState = parts == shaders ? &dynamic : nullptr;
            const_cast<const VkViewport *&>(info.pViewportState->pViewports) = &viewport;
            const_cast<float &>(info.pRasterizationState->depthBiasConstantFactor) = bias_units;
            if (!parts)
                info = {.sType = info.sType, .pNext = &links, .layout = info.layout};
        };
        return make_graphics_pipeline(context, options);
    };
    const auto library = make(shaders, {});
    const auto rest = make(0xf & ~shaders, {});
    const Owned<VkPipeline> pipelines[] = {make(0, {library, rest}), make(0, {library, rest}), make(0, {library, rest}),
                                           make_graphics_pipeline(context, plain)};
    Canvas canvases[] = {{context, format}, {context, format}, {context, format}, {context, format}};
    run(context, [&](VkCommandBuffer commands) {
        for (size_t i = 0; i < 4; i++) {
            canvases[i].begin(commands, canvases[i].attachment(VK_ATTACHMENT_LOAD_OP_CLEAR));
            vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipelines[i]);
            if (i < 3)
                vkCmdSetDepthBiasEnable(commands, i != 1);
            else
                set_viewport(commands, canvas_size);
            vkCmdDraw(commands, 3, 1, 0, 0);
            vkCmdEndRendering(commands);
        }
    });
    for (size_t i = 0; i < 4; i++) {
        const double moved = read_back(canvases[i].image).values[0][0] - depth;
        if (i % 2)
            EXPECT_NEAR(std::ldexp(moved, 24), 0, 1) << i;
        else
            expect_one_to_two_steps(moved, 24);
    }
}

// Shader objects have only dynamic state, so this looks at what the driver is left with.
TEST(DepthBiasVk14, ShiftsTheViewportsOfShaderObjectsOnlyWhileItIsEnabled)
{
    const auto below = std::make_shared<TestLayer>();
    below->hide_extension(VK_EXT_DEPTH_BIAS_CONTROL_EXTENSION_NAME);
    std::array<float, 3> arrived{};
    TB_OVERRIDE(*below, vkCmdSetDepthBias,
                [&](auto, VkCommandBuffer, float constant, auto...) { arrived[0] = constant; });
    TB_OVERRIDE(*below, vkCmdSetViewportWithCount, [&](auto, VkCommandBuffer, uint32_t, const VkViewport *viewport) {
        arrived[1] = viewport->minDepth;
        arrived[2] = viewport->maxDepth;
    });
    Context context(
        {.settings = {{"force", "depth"}}, .device_extensions = {"VK_EXT_shader_object"}, .test_layer = below});
    const Canvas emulated(context, VK_FORMAT_D24_UNORM_S8_UINT), floats(context, VK_FORMAT_D32_SFLOAT);
    const Commands commands(context);
    const VkShaderStageFlagBits stage = VK_SHADER_STAGE_FRAGMENT_BIT;
    const VkViewport viewport{0, 0, 4, 4, 0, 1};
    TB_PROC(context, vkCmdBindShadersEXT)(commands, 1, &stage, nullptr);
    vkCmdSetViewportWithCount(commands, 1, &viewport);
    vkCmdSetDepthBias(commands, 64, 0, 0);
    vkCmdSetDepthBiasEnable(commands, VK_TRUE);
    emulated.begin(commands, emulated.attachment(VK_ATTACHMENT_LOAD_OP_LOAD));
    EXPECT_EQ(arrived, (std::array{64.0F, std::ldexp(64.0F, -24), 1.0F}));
    vkCmdSetDepthBiasEnable(commands, VK_FALSE);
    EXPECT_EQ(arrived[1], 0);
    vkCmdSetDepthBiasEnable(commands, VK_TRUE);
    vkCmdEndRendering(commands);
    floats.begin(commands, floats.attachment(VK_ATTACHMENT_LOAD_OP_LOAD));
    EXPECT_EQ(arrived, (std::array{64.0F, 0.0F, 1.0F}));
}

TEST(DepthBias, IsScaledBetweenFixedPointFormats)
{
    const std::vector moved =
        measure_bias(shared_context(), {VK_FORMAT_D16_UNORM_S8_UINT, VK_FORMAT_D16_UNORM}, 0.125, true);
    EXPECT_GT(std::ldexp(moved[1], 16), bias_units - 2);
    EXPECT_NEAR(std::ldexp(moved[0], 16), std::ldexp(moved[1], 16), 2);
}

// A device that has either unit of VK_EXT_depth_bias_control, which the application does not enable.
TEST(DepthBiasVk14, IsOneToTwoStepsAtEveryDepthWithBiasControl)
{
    const std::vector formats = {VK_FORMAT_D24_UNORM_S8_UINT, VK_FORMAT_X8_D24_UNORM_PACK32, VK_FORMAT_D32_SFLOAT};
    for (const bool has_float_unit : {true, false}) {
        ContextOptions options = forced(Driver::lavapipe, "depth");
        options.test_layer = std::make_shared<TestLayer>();
        options.test_layer->set_feature(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_BIAS_CONTROL_FEATURES_EXT,
                                        &VkPhysicalDeviceDepthBiasControlFeaturesEXT::floatRepresentation,
                                        has_float_unit);
        Context context(options);
        for (const bool is_dynamic : {false, true}) {
            for (const double depth : {0.75, 0.1, 0.01}) {
                SCOPED_TRACE(testing::Message() << has_float_unit << is_dynamic << " at " << depth);
                const std::vector moved = measure_bias(context, formats, depth, is_dynamic);
                expect_one_to_two_steps(moved[0], 24);
                expect_one_to_two_steps(moved[1], 24);
                EXPECT_NEAR(std::ldexp(moved[2], 23 - std::ilogb(depth)), bias_units, 2); // still a float's own unit
            }
        }
    }
}

// What a driver is given when the layer has no unit of its own to choose.
TEST(DepthBias, FollowsItsRepresentation)
{
    const auto below = std::make_shared<TestLayer>();
    below->pretend_extension(VK_EXT_DEPTH_BIAS_CONTROL_EXTENSION_NAME);
    below->set_feature(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_BIAS_CONTROL_FEATURES_EXT,
                       &VkPhysicalDeviceDepthBiasControlFeaturesEXT::depthBiasControl, false);
    VkDepthBiasInfoEXT arrived{};
    TB_OVERRIDE(*below, vkCmdSetDepthBias2EXT,
                [&](auto, VkCommandBuffer, const VkDepthBiasInfoEXT *info) { arrived = *info; });
    Context context({.settings = {{"force", "depth"}},
                     .device_extensions = {VK_EXT_DEPTH_BIAS_CONTROL_EXTENSION_NAME},
                     .khronos = Khronos::off,
                     .test_layer = below});
    const auto pipeline = make_graphics_pipeline(context, {.layout = empty_layout(context),
                                                           .color_formats = {},
                                                           .depth_format = VK_FORMAT_D24_UNORM_S8_UINT,
                                                           .dynamic_states = {VK_DYNAMIC_STATE_DEPTH_BIAS}});
    const struct {
        VkDepthBiasRepresentationEXT unit;
        VkBool32 is_exact;
        float constant;
    } rows[] = {
        {VK_DEPTH_BIAS_REPRESENTATION_LEAST_REPRESENTABLE_VALUE_FORMAT_EXT, VK_FALSE, 6},
        {VK_DEPTH_BIAS_REPRESENTATION_LEAST_REPRESENTABLE_VALUE_FORMAT_EXT, VK_TRUE, 3},
        {VK_DEPTH_BIAS_REPRESENTATION_LEAST_REPRESENTABLE_VALUE_FORCE_UNORM_EXT, VK_FALSE, 3},
        {VK_DEPTH_BIAS_REPRESENTATION_FLOAT_EXT, VK_FALSE, 3},
    };
    for (const auto &[unit, is_exact, constant] : rows) {
        const VkDepthBiasRepresentationInfoEXT representation{VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT,
                                                              nullptr, unit, is_exact};
        const VkDepthBiasInfoEXT info{VK_STRUCTURE_TYPE_DEPTH_BIAS_INFO_EXT, &representation, 3, 0.5, 7};
        Commands commands(context);
        TB_PROC(context, vkCmdSetDepthBias2EXT)(commands, &info);
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
        EXPECT_EQ((std::array{arrived.depthBiasConstantFactor, arrived.depthBiasClamp, arrived.depthBiasSlopeFactor}),
                  (std::array{constant, 0.5F, 7.0F}));
    }
}

// A slope that passes the depth test on the left, where it also counts up the stencil.
GraphicsOptions sloped(Context &context, VkFormat format, VkRenderPass pass, VkSampleCountFlagBits samples)
{
    return {.layout = empty_layout(context),
            .render_pass = pass,
            .vertex_glsl = "void main() { vec2 at = ivec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1;"
                           "gl_Position = vec4(at, 0.3 + at.x * 0.2 + at.y * 0.01, 1); }",
            .color_formats = {},
            .depth_format = format,
            .samples = samples,
            .edit = [](VkGraphicsPipelineCreateInfo &info) {
                auto &state = const_cast<VkPipelineDepthStencilStateCreateInfo &>(*info.pDepthStencilState);
                state.depthCompareOp = VK_COMPARE_OP_LESS;
                state.stencilTestEnable = VK_TRUE;
                state.front = state.back = {
                    .passOp = VK_STENCIL_OP_INCREMENT_AND_CLAMP, .compareOp = VK_COMPARE_OP_ALWAYS, .writeMask = 255};
            }};
}

constexpr VkClearValue halfway{.depthStencil = {0.3F, 41}};

void draw_in_a_render_pass(Canvas &canvas)
{
    Context &context = *canvas.image.context;
    const auto pass = make_render_pass(context, {canvas.image.info.format});
    const auto framebuffer = make_framebuffer(context, pass, {canvas.view}, canvas_size);
    const auto pipeline =
        make_graphics_pipeline(context, sloped(context, canvas.image.info.format, pass, VK_SAMPLE_COUNT_1_BIT));
    run(context, [&](VkCommandBuffer commands) {
        begin_render_pass(commands, pass, framebuffer, canvas_size, {halfway});
        draw(commands, pipeline);
        vkCmdEndRenderPass(commands);
    });
}

// The image is cleared by a command, and a secondary command buffer draws and clears a corner.
void draw_with_inherited_formats(Canvas &canvas)
{
    Context &context = *canvas.image.context;
    const VkFormat format = canvas.image.info.format;
    const VkImageSubresourceRange range = canvas.image.whole_range();
    const auto pipeline =
        make_graphics_pipeline(context, sloped(context, format, VK_NULL_HANDLE, VK_SAMPLE_COUNT_1_BIT));
    const VkCommandBufferInheritanceRenderingInfo formats{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
        .depthAttachmentFormat = range.aspectMask & VK_IMAGE_ASPECT_DEPTH_BIT ? format : VK_FORMAT_UNDEFINED,
        .stencilAttachmentFormat = range.aspectMask & VK_IMAGE_ASPECT_STENCIL_BIT ? format : VK_FORMAT_UNDEFINED,
        .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    const VkCommandBufferInheritanceInfo inheritance{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO, &formats};
    Commands secondary(context, {0, VK_COMMAND_BUFFER_LEVEL_SECONDARY, VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT,
                                 &inheritance});
    const VkClearAttachment clear{range.aspectMask, 0, {.depthStencil = {1, 7}}};
    const VkClearRect corner{{{2, 2}, {2, 2}}, 0, 1};
    vkCmdClearAttachments(secondary, 1, &clear, 1, &corner);
    set_viewport(secondary, canvas_size);
    draw(secondary, pipeline);
    secondary.end();
    run(context, [&](VkCommandBuffer commands) {
        transition(commands, canvas.image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdClearDepthStencilImage(commands, canvas.image, canvas.image.layout, &halfway.depthStencil, 1, &range);
        transition(commands, canvas.image, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL);
        canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_LOAD),
                     VK_RENDERING_CONTENTS_SECONDARY_COMMAND_BUFFERS_BIT);
        vkCmdExecuteCommands(commands, 1, &secondary.handle);
        vkCmdEndRendering(commands);
    });
}

void resolve_in_a_render_pass(Canvas &canvas)
{
    Context &context = *canvas.image.context;
    const VkFormat format = canvas.image.info.format;
    const VkImageLayout layout = canvas.image.layout;
    const Canvas samples(context, format, 0, VK_SAMPLE_COUNT_4_BIT);
    std::vector<VkAttachmentDescription2> attachments;
    for (const VkSampleCountFlagBits count : {VK_SAMPLE_COUNT_4_BIT, VK_SAMPLE_COUNT_1_BIT})
        attachments.push_back({VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2, nullptr, 0, format, count,
                               VK_ATTACHMENT_LOAD_OP_CLEAR, VK_ATTACHMENT_STORE_OP_STORE, VK_ATTACHMENT_LOAD_OP_CLEAR,
                               VK_ATTACHMENT_STORE_OP_STORE, layout, layout});
    const VkAttachmentReference2 references[] = {{VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2, nullptr, 0, layout},
                                                 {VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2, nullptr, 1, layout}};
    const VkSubpassDescriptionDepthStencilResolve resolve{
        VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE, nullptr,
        format == VK_FORMAT_S8_UINT ? VK_RESOLVE_MODE_NONE : VK_RESOLVE_MODE_SAMPLE_ZERO_BIT,
        VK_RESOLVE_MODE_SAMPLE_ZERO_BIT, &references[1]};
    const VkSubpassDescription2 subpass{
        .sType = VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2, .pNext = &resolve, .pDepthStencilAttachment = references};
    const auto pass =
        create(context, vkCreateRenderPass2, vkDestroyRenderPass,
               {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2, nullptr, 0, 2, attachments.data(), 1, &subpass});
    const auto framebuffer = make_framebuffer(context, pass, {samples.view, canvas.view}, canvas_size);
    const auto pipeline = make_graphics_pipeline(context, sloped(context, format, pass, VK_SAMPLE_COUNT_4_BIT));
    run(context, [&](VkCommandBuffer commands) {
        barrier(commands);
        begin_render_pass(commands, pass, framebuffer, canvas_size, {halfway});
        draw(commands, pipeline);
        vkCmdEndRenderPass(commands);
        barrier(commands);
    });
}

void resolve_in_dynamic_rendering(Canvas &canvas)
{
    Context &context = *canvas.image.context;
    const VkFormat format = canvas.image.info.format;
    const Canvas samples(context, format, 0, VK_SAMPLE_COUNT_4_BIT);
    const auto pipeline =
        make_graphics_pipeline(context, sloped(context, format, VK_NULL_HANDLE, VK_SAMPLE_COUNT_4_BIT));
    VkRenderingAttachmentInfo attachment = samples.attachment(VK_ATTACHMENT_LOAD_OP_CLEAR, halfway);
    attachment.resolveMode = VK_RESOLVE_MODE_SAMPLE_ZERO_BIT;
    attachment.resolveImageView = canvas.view;
    attachment.resolveImageLayout = canvas.image.layout;
    run(context, [&](VkCommandBuffer commands) {
        barrier(commands);
        samples.begin(commands, attachment);
        draw(commands, pipeline);
        vkCmdEndRendering(commands);
        barrier(commands);
    });
}

// Each aspect is read from a copy of the attachment.
TEST(Depth, IsRenderedToAsTheDriversOwnFormatIs)
{
    for (const VkFormat format : {VK_FORMAT_D24_UNORM_S8_UINT, VK_FORMAT_X8_D24_UNORM_PACK32, VK_FORMAT_S8_UINT}) {
        const VkImageAspectFlags aspects = format_facts(format).aspects;
        int way = 0;
        for (const auto render : {draw_in_a_render_pass, draw_with_inherited_formats, resolve_in_a_render_pass,
                                  resolve_in_dynamic_rendering}) {
            SCOPED_TRACE(format_name(format) + " in way " + std::to_string(way++));
            std::list<Image> results;
            for (const ContextOptions &options : {forced(Driver::lavapipe), native(Driver::lavapipe)}) {
                Canvas canvas(shared_context(options), format);
                render(canvas);
                copy_image(canvas.image, results.emplace_back(*canvas.image.context, canvas.image.info), aspects);
            }
            for (const VkImageAspectFlags aspect : {VK_IMAGE_ASPECT_DEPTH_BIT, VK_IMAGE_ASPECT_STENCIL_BIT}) {
                if (aspects & aspect) {
                    EXPECT_TRUE(texels_match(read_back(results.front(), aspect), read_back(results.back(), aspect),
                                             std::ldexp(1.01, -24)));
                }
            }
        }
    }
}

// In the layouts for stencil alone, with a dynamic depth test that would fail if there were depth.
TEST(Stencil, HasNoDepthInARenderPass)
{
    constexpr VkFormat format = VK_FORMAT_S8_UINT;
    constexpr VkImageLayout layout = VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL;
    Context &context = shared_context(forced(Driver::lavapipe));
    Canvas canvas(context, format);
    const VkAttachmentDescription2 attachment{.sType = VK_STRUCTURE_TYPE_ATTACHMENT_DESCRIPTION_2,
                                              .format = format,
                                              .samples = VK_SAMPLE_COUNT_1_BIT,
                                              .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                              .initialLayout = layout,
                                              .finalLayout = layout};
    const VkAttachmentReference2 reference{VK_STRUCTURE_TYPE_ATTACHMENT_REFERENCE_2, nullptr, 0, layout};
    const VkSubpassDescription2 subpass{.sType = VK_STRUCTURE_TYPE_SUBPASS_DESCRIPTION_2,
                                        .pDepthStencilAttachment = &reference};
    const auto pass = create(context, vkCreateRenderPass2, vkDestroyRenderPass,
                             {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO_2, nullptr, 0, 1, &attachment, 1, &subpass});
    const auto framebuffer = make_framebuffer(context, pass, {canvas.view}, canvas_size);
    const auto edit = [](VkGraphicsPipelineCreateInfo &info) {
        auto &state = const_cast<VkPipelineDepthStencilStateCreateInfo &>(*info.pDepthStencilState);
        state.depthCompareOp = VK_COMPARE_OP_NEVER;
        state.stencilTestEnable = VK_TRUE;
        state.front =
            state.back = {.passOp = VK_STENCIL_OP_INVERT, .compareOp = VK_COMPARE_OP_ALWAYS, .writeMask = 255};
    };
    const auto pipeline = make_graphics_pipeline(context, {.layout = empty_layout(context),
                                                           .render_pass = pass,
                                                           .color_formats = {},
                                                           .depth_format = format,
                                                           .dynamic_states = {VK_DYNAMIC_STATE_DEPTH_TEST_ENABLE},
                                                           .edit = edit});
    run(context, [&](VkCommandBuffer commands) {
        const VkImageMemoryBarrier2 barrier{
            .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
            .dstStageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT,
            .dstAccessMask = VK_ACCESS_2_MEMORY_READ_BIT | VK_ACCESS_2_MEMORY_WRITE_BIT,
            .newLayout = canvas.image.layout = layout,
            .image = canvas.image,
            .subresourceRange = canvas.image.whole_range(),
        };
        const VkDependencyInfo dependency{
            .sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO, .imageMemoryBarrierCount = 1, .pImageMemoryBarriers = &barrier};
        vkCmdPipelineBarrier2(commands, &dependency);
        vkCmdSetDepthTestEnable(commands, VK_TRUE);
        begin_render_pass(commands, pass, framebuffer, canvas_size, {{.depthStencil = {9, 0x0f}}});
        draw(commands, pipeline);
        vkCmdEndRenderPass(commands);
    });
    EXPECT_TRUE(bytes_match(download(canvas.image), Bytes(16, 0xf0)));
}

TEST(Stencil, TakesItsHiddenDepthThroughEvents)
{
    const auto below = std::make_shared<TestLayer>();
    std::vector<VkImageAspectFlags> aspects;
    TB_OVERRIDE(*below, vkCmdWaitEvents, [&](auto next, auto... arguments) {
        aspects.push_back(
            std::get<const VkImageMemoryBarrier *>(std::tuple(arguments...))->subresourceRange.aspectMask);
        next(arguments...);
    });
    const auto watch = [&](auto next, auto... arguments) {
        aspects.push_back(std::get<const VkDependencyInfo *>(std::tuple(arguments...))
                              ->pImageMemoryBarriers->subresourceRange.aspectMask);
        next(arguments...);
    };
    TB_OVERRIDE(*below, vkCmdSetEvent2, watch);
    TB_OVERRIDE(*below, vkCmdWaitEvents2, watch);
    Context context({.settings = {{"force", "depth"}}, .test_layer = below});
    Canvas canvas(context, VK_FORMAT_S8_UINT);
    const auto first = create(context, vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
    const auto second = create(context, vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
    const SampledView source{canvas.view, VK_IMAGE_VIEW_TYPE_2D, canvas.image.extent(), SampledType::unsigned_integer,
                             VK_IMAGE_LAYOUT_STENCIL_READ_ONLY_OPTIMAL};
    const Texels seen = sample_view(context, source, {}, [&](VkCommandBuffer commands) {
        constexpr VkImageLayout layout = VK_IMAGE_LAYOUT_STENCIL_ATTACHMENT_OPTIMAL;
        const VkImageMemoryBarrier before{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                          nullptr,
                                          any_access.access,
                                          any_access.access,
                                          canvas.image.layout,
                                          layout,
                                          0,
                                          0,
                                          canvas.image,
                                          canvas.image.whole_range()};
        vkCmdSetEvent(commands, first, any_access.stages);
        vkCmdWaitEvents(commands, 1, first.address(), any_access.stages, any_access.stages, 0, nullptr, 0, nullptr, 1,
                        &before);
        canvas.image.layout = layout;
        canvas.begin(commands, canvas.attachment(VK_ATTACHMENT_LOAD_OP_CLEAR, {.depthStencil = {0, 77}}));
        vkCmdEndRendering(commands);

        const VkImageMemoryBarrier2 after{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
                                          nullptr,
                                          any_access.stages,
                                          any_access.access,
                                          any_access.stages,
                                          any_access.access,
                                          layout,
                                          source.layout,
                                          0,
                                          0,
                                          canvas.image,
                                          canvas.image.whole_range()};
        const VkDependencyInfo dependency{
            .sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO, .imageMemoryBarrierCount = 1, .pImageMemoryBarriers = &after};
        vkCmdSetEvent2(commands, second, &dependency);
        vkCmdWaitEvents2(commands, 1, second.address(), &dependency);
    });
    EXPECT_TRUE(texels_match(seen, Texels(4, 4, {77, 0, 0, 1})));
    EXPECT_EQ(aspects, std::vector<VkImageAspectFlags>(3, VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT));
}

TEST(NativeFormats, ReachTheDriverAsTheyWereGiven)
{
    const auto below = std::make_shared<TestLayer>();
    // Validation would add queries.
    Context context({.settings = {{"validate", "false"}}, .khronos = Khronos::off, .test_layer = below});
    const auto calls_of = [&](Context &used) {
        below->record("vk*");
        measure_bias(used, {VK_FORMAT_D32_SFLOAT, VK_FORMAT_D16_UNORM}, 0.5, true);
        Canvas from(used, VK_FORMAT_R5G6B5_UNORM_PACK16);
        Canvas to(used, VK_FORMAT_R8_UNORM);
        blit(from.image, to.image);
        Strings calls;
        for (const Call &call : below->take_calls()) {
            const bool has_values = call.name == "vkCmdSetDepthBias";
            calls.push_back(call.name + (has_values ? std::to_string(call.arguments[1]) : "") + "/" +
                            std::to_string(call.chain.size()));
        }
        return calls;
    };
    const Strings with_layer = calls_of(context);
    Context bare({.layer = false, .khronos = Khronos::off, .test_layer = below});
    below->take_calls();
    EXPECT_EQ(with_layer, calls_of(bare));
    EXPECT_GT(with_layer.size(), 50u);
}

} // namespace
