// Depth bias, and stencil images whose substitutes have depth.
#include <cmath>

#include "reference.h"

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

// The specification lets a unit of n-bit depth be up to 2 / 2^n, and makes that of a float 2^(exponent - 23).
TEST(DepthBiasHostOnly, IsOneOrTwoStepsOfTheOriginalFormat)
{
    const std::vector formats = {VK_FORMAT_D24_UNORM_S8_UINT, VK_FORMAT_D16_UNORM_S8_UINT, VK_FORMAT_D32_SFLOAT};
    Context &context = shared_context({.driver = Driver::swiftshader});
    for (const bool is_dynamic : {false, true}) {
        for (const auto &[depth, steps] : {std::pair{0.75, 2}, {0.375, 1}}) {
            const std::vector moved = measure_bias(context, formats, depth, is_dynamic);
            EXPECT_NEAR(std::ldexp(moved[0], 24), steps * bias_units, 2);
            EXPECT_NEAR(std::ldexp(moved[1], 16), steps * bias_units, 2);
            EXPECT_NEAR(std::ldexp(moved[2], 25), steps * bias_units, 2);
        }
    }
}

TEST(DepthBias, IsScaledBetweenFixedPointFormats)
{
    const std::vector moved =
        measure_bias(shared_context(), {VK_FORMAT_D16_UNORM_S8_UINT, VK_FORMAT_D16_UNORM}, 0.125, true);
    EXPECT_GT(std::ldexp(moved[1], 16), bias_units - 2);
    EXPECT_NEAR(std::ldexp(moved[0], 16), std::ldexp(moved[1], 16), 2);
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
