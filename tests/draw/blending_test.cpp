// SPDX-License-Identifier: Apache-2.0
// The rules about blending, and the attachments and dynamic state that they read.
#include "rig.h"

using namespace draw_test;

namespace
{

// Two attachments, of which the second cannot be blended.
struct BlendRig : Rig {
    BlendRig() : Rig(pretended({"VK_EXT_extended_dynamic_state3", "VK_EXT_shader_object"})) {}

    // The pipeline itself may be found wanting too, which is not the subject here.
    Owned<VkPipeline> pipeline(std::vector<VkBool32> enables, const std::vector<VkDynamicState> &dynamic = {},
                               VkRenderPass pass = VK_NULL_HANDLE, uint32_t subpass = 0, bool discards = false)
    {
        std::vector<VkPipelineColorBlendAttachmentState> blends(enables.size(), {.colorWriteMask = 0xf});
        for (size_t i = 0; i < enables.size(); i++)
            blends[i].blendEnable = enables[i];
        Owned<VkPipeline> made = make_graphics_pipeline(
            context, {.layout = layout,
                      .render_pass = pass,
                      .fragment_glsl = fragment_glsl,
                      .color_formats = {rich_format, poor_format},
                      .dynamic_states = dynamic,
                      .edit = [&](VkGraphicsPipelineCreateInfo &info) {
                          auto *blend = const_cast<VkPipelineColorBlendStateCreateInfo *>(info.pColorBlendState);
                          blend->attachmentCount = blends.size();
                          blend->pAttachments = blends.data();
                          const_cast<VkPipelineRasterizationStateCreateInfo *>(info.pRasterizationState)
                              ->rasterizerDiscardEnable = discards;
                          info.subpass = subpass;
                      }});
        context.messages.take();
        context.messages.take_khronos();
        return made;
    }

    void enable(uint32_t slot, VkBool32 value, VkCommandBuffer buffer = VK_NULL_HANDLE)
    {
        TB_PROC(context, vkCmdSetColorBlendEnableEXT)(buffer ? buffer : commands, slot, 1, &value);
    }

    const std::string fragment_glsl = "layout(location = 0) out vec4 c[2]; void main() { c[0] = c[1] = vec4(0); }";
    const Owned<VkPipelineLayout> layout = make_pipeline_layout(context);
};

TEST_F(Vk14Rules, BlendingByPipelines)
{
    BlendRig rig;
    const auto first = rig.pipeline({true, false}), second = rig.pipeline({false, true});
    const auto discarding = rig.pipeline({true, true}, {}, VK_NULL_HANDLE, 0, true);
    const auto dynamic = rig.pipeline(
        {true, true}, {VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT, VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE});
    begin_rendering(rig.commands, {rig.rich.view, rig.poor.view});
    vkCmdBindPipeline(rig.commands, graphics, first);
    EXPECT_EQ(rig.draw(), nothing);
    vkCmdBindPipeline(rig.commands, graphics, second);
    ASSERT_EQ(rig.draw(), Strings{"04727"});
    EXPECT_NE(rig.last[0].text.find("as colour attachment 1"), std::string::npos) << rig.last[0];
    vkCmdBindPipeline(rig.commands, graphics, discarding);
    EXPECT_EQ(rig.draw(false), nothing);
    // Khronos validation 1.4.363 takes a pipeline that discards everything for one without attachments.
    for (const Message &message : rig.khronos)
        EXPECT_EQ(message.id, "VUID-vkCmdDraw-colorAttachmentCount-06179");

    vkCmdBindPipeline(rig.commands, graphics, dynamic);
    vkCmdSetRasterizerDiscardEnable(rig.commands, VK_FALSE);
    rig.enable(0, VK_TRUE);
    rig.enable(1, VK_FALSE);
    EXPECT_EQ(rig.draw(), nothing);
    rig.enable(1, VK_TRUE);
    EXPECT_EQ(rig.draw(), Strings{"04727"});
    EXPECT_TRUE(rig.khronos_agrees());
    vkCmdSetRasterizerDiscardEnable(rig.commands, VK_TRUE);
    EXPECT_EQ(rig.draw(false), nothing);
    vkCmdSetRasterizerDiscardEnable(rig.commands, VK_FALSE);
    EXPECT_EQ(rig.draw(), Strings{"04727"});

    vkCmdEndRendering(rig.commands);
    begin_rendering(rig.commands, {rig.rich.view, VK_NULL_HANDLE});
    EXPECT_EQ(rig.draw(false), nothing);
}

// Without the rest of their dynamic state, these draws are not valid to Khronos validation.
TEST_F(Vk14Rules, BlendingByShaderObjects)
{
    BlendRig rig;
    const VkShaderStageFlagBits stages[] = {VK_SHADER_STAGE_FRAGMENT_BIT, VK_SHADER_STAGE_VERTEX_BIT};
    const auto fragment = make_shader_object(rig.context, stages[0], rig.fragment_glsl);
    const auto vertex = make_shader_object(rig.context, stages[1], fullscreen_vertex_glsl);
    const VkShaderEXT shaders[] = {fragment, vertex};
    begin_rendering(rig.commands, {rig.rich.view, rig.poor.view});
    TB_PROC(rig.context, vkCmdBindShadersEXT)(rig.commands, 2, stages, shaders);
    vkCmdSetRasterizerDiscardEnable(rig.commands, VK_FALSE);
    rig.enable(0, VK_TRUE);
    rig.enable(1, VK_FALSE);
    EXPECT_EQ(rig.draw(false), nothing);
    rig.enable(1, VK_TRUE);
    EXPECT_EQ(rig.draw(), Strings{"04727"});
    EXPECT_TRUE(rig.khronos_agrees());
    TB_PROC(rig.context, vkCmdBindShadersEXT)(rig.commands, 1, stages, nullptr);
    EXPECT_EQ(rig.draw(false), nothing);
}

TEST_F(Vk14Rules, BlendingInRenderPasses)
{
    BlendRig rig;
    // Each subpass blends its first attachment, and the second subpass has the two the other way round.
    VkAttachmentDescription attachments[2];
    for (const int i : {0, 1})
        attachments[i] = {.format = i ? poor_format : rich_format,
                          .samples = VK_SAMPLE_COUNT_1_BIT,
                          .initialLayout = VK_IMAGE_LAYOUT_GENERAL,
                          .finalLayout = VK_IMAGE_LAYOUT_GENERAL};
    const VkAttachmentReference colors[] = {
        {0, VK_IMAGE_LAYOUT_GENERAL}, {1, VK_IMAGE_LAYOUT_GENERAL}, {0, VK_IMAGE_LAYOUT_GENERAL}};
    const VkSubpassDescription subpasses[] = {{.colorAttachmentCount = 2, .pColorAttachments = colors},
                                              {.colorAttachmentCount = 2, .pColorAttachments = colors + 1}};
    const auto pass = create(rig.context, vkCreateRenderPass, vkDestroyRenderPass,
                             {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 2, attachments, 2, subpasses});
    const auto first = rig.pipeline({true, false}, {}, pass, 0), second = rig.pipeline({true, false}, {}, pass, 1);
    const VkImageView views[] = {rig.rich.view, rig.poor.view};
    const auto framebuffer = make_framebuffer(rig.context, pass, {views[0], views[1]}, {4, 4});

    VkFramebufferAttachmentImageInfo images[2];
    for (const int i : {0, 1})
        images[i] = {VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENT_IMAGE_INFO,
                     nullptr,
                     0,
                     Rig::usage,
                     4,
                     4,
                     1,
                     1,
                     &attachments[i].format};
    const VkFramebufferAttachmentsCreateInfo shapes{VK_STRUCTURE_TYPE_FRAMEBUFFER_ATTACHMENTS_CREATE_INFO, nullptr, 2,
                                                    images};
    const auto imageless = create(rig.context, vkCreateFramebuffer, vkDestroyFramebuffer,
                                  {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, &shapes,
                                   VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT, pass, 2, nullptr, 4, 4, 1});
    const VkRenderPassAttachmentBeginInfo given{VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO, nullptr, 2, views};
    const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, &given, pass, imageless, {{}, {4, 4}}};
    const VkSubpassBeginInfo inline_contents{VK_STRUCTURE_TYPE_SUBPASS_BEGIN_INFO};

    for (const bool is_imageless : {false, true}) {
        if (is_imageless)
            vkCmdBeginRenderPass2(rig.commands, &begin, &inline_contents);
        else
            begin_render_pass(rig.commands, pass, framebuffer, {4, 4});
        vkCmdBindPipeline(rig.commands, graphics, first);
        EXPECT_EQ(rig.draw(false), nothing);
        vkCmdNextSubpass(rig.commands, VK_SUBPASS_CONTENTS_INLINE);
        vkCmdBindPipeline(rig.commands, graphics, second);
        ASSERT_EQ(rig.draw(), Strings{"04727"});
        EXPECT_TRUE(rig.khronos_agrees());
        EXPECT_EQ(rig.last[0].objects.at(0), reinterpret_cast<uint64_t>(views[1]));
        vkCmdEndRenderPass(rig.commands);
    }

    // A secondary command buffer may know the views, or only their formats.
    const auto dynamic = rig.pipeline({false, false}, {VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT});
    const VkFormat formats[] = {rich_format, poor_format};
    const VkCommandBufferInheritanceRenderingInfo rendering{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_RENDERING_INFO,
        .colorAttachmentCount = 2,
        .pColorAttachmentFormats = formats,
        .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    const VkStructureType type = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO;
    const std::tuple<VkCommandBufferInheritanceInfo, VkPipeline, Strings> secondaries[] = {
        {{type, nullptr, pass, 0, framebuffer}, first, nothing},
        {{type, nullptr, pass, 1, framebuffer}, second, {"04727"}},
        {{type, nullptr, pass, 0}, first, nothing},
        {{type, nullptr, pass, 1}, second, {"04727"}},
        {{type, &rendering}, dynamic, {"04727"}},
    };
    for (const auto &[inheritance, pipeline, rules] : secondaries) {
        Commands secondary(rig.context, {0, VK_COMMAND_BUFFER_LEVEL_SECONDARY,
                                         VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT, &inheritance});
        rig.enable(1, VK_TRUE, secondary);
        vkCmdBindPipeline(secondary, graphics, pipeline);
        set_viewport(secondary, {4, 4});
        EXPECT_EQ(rig.findings([&] { vkCmdDraw(secondary, 3, 1, 0, 0); }), rules);
    }
}

} // namespace
