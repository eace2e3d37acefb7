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

} // namespace
