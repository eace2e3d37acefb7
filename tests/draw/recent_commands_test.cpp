// SPDX-License-Identifier: Apache-2.0
// The checks at draws and dispatches, with the commands that are newer than Vulkan 1.4.309.
#include "rig.h"

using namespace draw_test;

namespace
{

// Khronos validation is left out, as the ranges of addresses are empty and no render pass is in tiles.
TEST(Vk14RecentCommands, EachFormOfADrawOrADispatchIsCheckedUnderItsOwnVuid)
{
    const Strings extensions = {"VK_KHR_device_address_commands", "VK_QCOM_tile_shading", "VK_EXT_mesh_shader",
                                "VK_EXT_transform_feedback"};
    ContextOptions options = pretended(extensions, Khronos::off);
    for (const std::string &extension : extensions)
        options.test_layer->pretend_extension(extension);
    Rig rig(options);
    const DescriptorSet good(rig.context, {rig.good}), bad(rig.context, {rig.bad});
    const auto layout = make_pipeline_layout(rig.context, {good.layout});
    const auto dispatching =
        make_compute_pipeline(rig.context, layout, compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, sampling_glsl()));
    const auto drawing = make_graphics_pipeline(rig.context, {.layout = layout, .fragment_glsl = sampling_glsl()});
    vkCmdBindPipeline(rig.commands, compute, dispatching);
    vkCmdBindPipeline(rig.commands, graphics, drawing);
    begin_rendering(rig.commands, {});

    const VkDispatchIndirect2InfoKHR dispatch{VK_STRUCTURE_TYPE_DISPATCH_INDIRECT_2_INFO_KHR};
    const VkDispatchTileInfoQCOM tile{VK_STRUCTURE_TYPE_DISPATCH_TILE_INFO_QCOM};
    const VkDrawIndirect2InfoKHR draw{VK_STRUCTURE_TYPE_DRAW_INDIRECT_2_INFO_KHR};
    const VkDrawIndirectCount2InfoKHR counted{VK_STRUCTURE_TYPE_DRAW_INDIRECT_COUNT_2_INFO_KHR};
    const VkBindTransformFeedbackBuffer2InfoEXT counter{VK_STRUCTURE_TYPE_BIND_TRANSFORM_FEEDBACK_BUFFER_2_INFO_EXT};
#define ROW(point, name, ...)                                                                                          \
    {                                                                                                                  \
        point, #name, [&] { TB_PROC(rig.context, name)(rig.commands, __VA_ARGS__); }                                   \
    }
    const std::tuple<VkPipelineBindPoint, std::string, std::function<void()>> rows[] = {
        ROW(compute, vkCmdDispatchIndirect2KHR, &dispatch),
        ROW(compute, vkCmdDispatchTileQCOM, &tile),
        ROW(graphics, vkCmdDrawIndirect2KHR, &draw),
        ROW(graphics, vkCmdDrawIndexedIndirect2KHR, &draw),
        ROW(graphics, vkCmdDrawMeshTasksIndirect2EXT, &draw),
        ROW(graphics, vkCmdDrawIndirectCount2KHR, &counted),
        ROW(graphics, vkCmdDrawIndexedIndirectCount2KHR, &counted),
        ROW(graphics, vkCmdDrawMeshTasksIndirectCount2EXT, &counted),
        ROW(graphics, vkCmdDrawIndirectByteCount2EXT, 1, 0, &counter, 0, 4),
    };
#undef ROW
    for (const auto &[point, name, record] : rows) {
        good.bind(rig.commands, point, layout);
        EXPECT_EQ(rig.findings(record), nothing) << name;
        bad.bind(rig.commands, point, layout);
        rig.findings(record);
        EXPECT_EQ(ids(rig.last), Strings{"VUID-" + name + "-magFilter-04553"});
    }
}

ContextOptions with_extension(const std::string &extension)
{
    ContextOptions options = pretended({extension, "VK_EXT_extended_dynamic_state3"}, Khronos::off);
    options.test_layer->pretend_extension(extension);
    return options;
}

// Such a dispatch is invalid, but not on account of a format.
TEST(Vk14RecentCommands, SetsThatAHeapHasInvalidatedAreNotChecked)
{
    ContextOptions options = with_extension("VK_EXT_descriptor_heap");
    options.more_feature_structs = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_HEAP_FEATURES_EXT};
    options.test_layer->set_feature(options.more_feature_structs[0],
                                    &VkPhysicalDeviceDescriptorHeapFeaturesEXT::descriptorHeap, true);
    Rig rig(options);
    const DescriptorSet bad(rig.context, {rig.bad});
    const auto layout = make_pipeline_layout(rig.context, {bad.layout});
    const auto pipeline =
        make_compute_pipeline(rig.context, layout, compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, sampling_glsl()));
    vkCmdBindPipeline(rig.commands, compute, pipeline);

    const VkBindHeapInfoEXT heap{VK_STRUCTURE_TYPE_BIND_HEAP_INFO_EXT};
    const uint32_t word = 0;
    const VkPushDataInfoEXT data{VK_STRUCTURE_TYPE_PUSH_DATA_INFO_EXT, nullptr, 0, {&word, sizeof word}};
    const auto bind_resources = TB_PROC(rig.context, vkCmdBindResourceHeapEXT);
    const auto bind_samplers = TB_PROC(rig.context, vkCmdBindSamplerHeapEXT);
    const auto push_data = TB_PROC(rig.context, vkCmdPushDataEXT);
    const std::function<void()> invalidations[] = {
        [&] { bind_resources(rig.commands, &heap); },
        [&] { bind_samplers(rig.commands, &heap); },
        [&] { push_data(rig.commands, &data); },
    };
    for (const auto &invalidate : invalidations) {
        bad.bind(rig.commands, compute, layout);
        EXPECT_EQ(rig.dispatch(), linear_filter);
        invalidate();
        EXPECT_EQ(rig.dispatch(), nothing) << &invalidate - invalidations;
    }
}

TEST(Vk14RecentCommands, ACustomResolveBlendsIntoTheResolveAttachments)
{
    Rig rig(with_extension("VK_EXT_custom_resolve"));
    const auto layout = make_pipeline_layout(rig.context);
    const auto pipeline =
        make_graphics_pipeline(rig.context, {.layout = layout,
                                             .color_formats = {rich_format},
                                             .dynamic_states = {VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT}});
    const VkBool32 blends = VK_TRUE;
    vkCmdBindPipeline(rig.commands, graphics, pipeline);
    TB_PROC(rig.context, vkCmdSetColorBlendEnableEXT)(rig.commands, 0, 1, &blends);

    const Strings blending = {"04727"};
    for (const bool resolves_to_poor : {false, true}) {
        const VkRenderingAttachmentInfo color{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                              .imageView = (resolves_to_poor ? rig.rich : rig.poor).view,
                                              .resolveMode = VK_RESOLVE_MODE_CUSTOM_BIT_EXT,
                                              .resolveImageView = (resolves_to_poor ? rig.poor : rig.rich).view};
        const VkRenderingInfo info{VK_STRUCTURE_TYPE_RENDERING_INFO,
                                   nullptr,
                                   VK_RENDERING_CUSTOM_RESOLVE_BIT_EXT,
                                   {{}, {4, 4}},
                                   1,
                                   0,
                                   1,
                                   &color};
        vkCmdBeginRendering(rig.commands, &info);
        EXPECT_EQ(rig.draw(), resolves_to_poor ? nothing : blending);
        TB_PROC(rig.context, vkCmdBeginCustomResolveEXT)(rig.commands, nullptr);
        EXPECT_EQ(rig.draw(), resolves_to_poor ? blending : nothing);
        vkCmdEndRendering(rig.commands);
    }
}

} // namespace
