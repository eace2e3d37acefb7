// SPDX-License-Identifier: Apache-2.0
// Every way in which a shader gets to a draw, every command that runs one, and other devices.
#include "rig.h"

using namespace draw_test;

namespace
{

// One set is correct and one is not; each is bound at every bind point in turn.
struct ShaderRig : Rig {
    using Rig::Rig;

    Strings with_both(VkPipelineBindPoint point, const std::function<void()> &record, bool is_valid_to_khronos = true)
    {
        right.bind(commands, point, layout);
        EXPECT_EQ(findings(record, is_valid_to_khronos), nothing);
        wrong.bind(commands, point, layout);
        return findings(record, is_valid_to_khronos);
    }

    Strings dispatch_with(VkPipeline pipeline, bool is_valid_to_khronos = true)
    {
        vkCmdBindPipeline(commands, compute, pipeline);
        return with_both(
            compute, [&] { vkCmdDispatch(commands, 1, 1, 1); }, is_valid_to_khronos);
    }

    Strings draw_both(bool is_valid_to_khronos = true)
    {
        return with_both(
            graphics, [&] { vkCmdDraw(commands, 3, 1, 0, 0); }, is_valid_to_khronos);
    }

    Owned<VkPipeline> compute_pipeline(const VkPipelineShaderStageCreateInfo &stage) const
    {
        const VkComputePipelineCreateInfo info{VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, nullptr, 0, stage,
                                               layout};
        VkPipeline pipeline = VK_NULL_HANDLE;
        TB_CHECK(vkCreateComputePipelines(context.device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
        return {context.device, pipeline, vkDestroyPipeline};
    }

    GraphicsOptions sampling_fragments() const
    {
        return {.layout = layout, .fragment_glsl = sampling_glsl(), .color_formats = {}};
    }

    const DescriptorSet right{context, {good}};
    const DescriptorSet wrong{context, {bad}};
    const Owned<VkPipelineLayout> layout = make_pipeline_layout(context, {right.layout});
};

TEST(Vk14Shaders, InlineCodeIsSpecialized)
{
    ShaderRig rig;
    const Spirv &words = compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, R"(
        layout(constant_id = 7) const bool samples = false;
        layout(binding = 0) uniform sampler2D t;
        void main() { if (samples) textureLod(t, vec2(0), 0); })");
    const VkShaderModuleCreateInfo code{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, words.size() * 4,
                                        words.data()};
    const VkBool32 on = VK_TRUE;
    const VkSpecializationMapEntry entry{7, 0, sizeof on};
    const VkSpecializationInfo specialization{1, &entry, sizeof on, &on};
    VkPipelineShaderStageCreateInfo stage = stage_of(VK_SHADER_STAGE_COMPUTE_BIT, VK_NULL_HANDLE);
    stage.pNext = &code;
    const auto idle = rig.compute_pipeline(stage);
    stage.pSpecializationInfo = &specialization;
    const auto sampling = rig.compute_pipeline(stage);
    EXPECT_EQ(rig.dispatch_with(idle, false), nothing);
    EXPECT_EQ(rig.dispatch_with(sampling), linear_filter);
}

TEST(Vk14Shaders, FragmentShadersRunUnlessRasterizationIsOff)
{
    ShaderRig rig;
    GraphicsOptions options = rig.sampling_fragments();
    options.dynamic_states = {VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE};
    const auto in_fragments = make_graphics_pipeline(rig.context, options);
    options.vertex_glsl = sampling_glsl();
    const auto in_both = make_graphics_pipeline(rig.context, options);
    begin_rendering(rig.commands, {});
    vkCmdBindPipeline(rig.commands, graphics, in_fragments);
    vkCmdSetRasterizerDiscardEnable(rig.commands, VK_FALSE);
    EXPECT_EQ(rig.draw_both(), linear_filter);
    EXPECT_TRUE(rig.khronos_agrees());
    vkCmdSetRasterizerDiscardEnable(rig.commands, VK_TRUE);
    EXPECT_EQ(rig.draw_both(false), nothing);
    vkCmdBindPipeline(rig.commands, graphics, in_both);
    EXPECT_EQ(rig.draw_both(), linear_filter);
}

TEST(Vk14Shaders, LibrariesBringTheirShadersAndBlending)
{
    ShaderRig rig(pretended({"VK_KHR_pipeline_library", "VK_EXT_graphics_pipeline_library"}, Khronos::off));
    std::vector<Owned<VkPipeline>> libraries;
    std::vector<VkPipeline> handles;
    for (VkGraphicsPipelineLibraryFlagsEXT subset = 1; subset <= 8; subset *= 2) {
        VkGraphicsPipelineLibraryCreateInfoEXT part{VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT,
                                                    nullptr, subset};
        GraphicsOptions options = rig.sampling_fragments();
        options.color_formats = {poor_format};
        options.blend.blendEnable = VK_TRUE;
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            // What a library does not hold may point anywhere.
            const auto spoil = [](auto *&pointer) { std::memset(&pointer, 0x10, sizeof pointer); };
            part.pNext = std::exchange(info.pNext, &part);
            info.flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
            info.stageCount = 1;
            if (subset == VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT)
                info.pStages++;
            else if (subset != VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT)
                spoil(info.pStages);
            if (subset != VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT)
                spoil(info.pRasterizationState);
            if (subset != VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT)
                spoil(info.pColorBlendState);
        };
        handles.push_back(libraries.emplace_back(make_graphics_pipeline(rig.context, options)));
    }
    const VkPipelineLibraryCreateInfoKHR link{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR, nullptr, 4,
                                              handles.data()};
    const auto linked = make_graphics_pipeline(rig.context, {.edit = [&](VkGraphicsPipelineCreateInfo &info) {
                                                   info = {.sType = info.sType, .pNext = &link, .layout = rig.layout};
                                               }});
    libraries.clear();
    rig.context.messages.take(); // about the blending, when the pipelines were made

    begin_rendering(rig.commands, {VK_NULL_HANDLE});
    vkCmdBindPipeline(rig.commands, graphics, linked);
    EXPECT_EQ(rig.draw_both(), linear_filter);
    vkCmdEndRendering(rig.commands);
    begin_rendering(rig.commands, {rig.poor.view});
    EXPECT_EQ(rig.draw(), (Strings{"04553", "04727"}));
}

TEST(Vk14Shaders, ObjectsAndPipelinesReplaceEachOther)
{
    ShaderRig rig(pretended({"VK_EXT_shader_object"}));
    const VkShaderStageFlagBits stages[] = {VK_SHADER_STAGE_COMPUTE_BIT, VK_SHADER_STAGE_FRAGMENT_BIT};
    const auto kernel = make_shader_object(rig.context, stages[0], sampling_glsl(), {rig.right.layout});
    const auto fragment = make_shader_object(rig.context, stages[1], sampling_glsl(), {rig.right.layout});
    const auto idle = make_compute_pipeline(rig.context, rig.layout, "void main() {}");
    const auto sampling = make_compute_pipeline(rig.context, rig.layout, sampling_glsl());
    const VkShaderEXT shaders[] = {kernel, fragment};
    const auto bind = TB_PROC(rig.context, vkCmdBindShadersEXT);

    EXPECT_EQ(rig.dispatch_with(idle), nothing);
    bind(rig.commands, 2, stages, shaders);
    EXPECT_EQ(rig.dispatch(), linear_filter);
    EXPECT_EQ(rig.dispatch_with(idle), nothing);
    EXPECT_EQ(rig.dispatch_with(sampling), linear_filter);
    bind(rig.commands, 1, stages, nullptr);
    EXPECT_EQ(rig.dispatch(false), nothing);
    begin_rendering(rig.commands, {});
    EXPECT_EQ(rig.draw_both(false), linear_filter);
}

template <typename... Arguments>
void call_with_zeros(void(VKAPI_PTR *function)(VkCommandBuffer, Arguments...), VkCommandBuffer commands)
{
    function(commands, Arguments{}...);
}

ContextOptions with_every_command()
{
    ContextOptions options =
        pretended({"VK_EXT_multi_draw", "VK_EXT_transform_feedback", "VK_EXT_mesh_shader", "VK_NV_mesh_shader",
                   "VK_HUAWEI_cluster_culling_shader", "VK_HUAWEI_subpass_shading", "VK_KHR_ray_tracing_pipeline",
                   "VK_KHR_ray_tracing_maintenance1", "VK_NV_ray_tracing", "VK_KHR_deferred_host_operations",
                   "VK_KHR_draw_indirect_count", "VK_NV_device_generated_commands", "VK_EXT_device_generated_commands"},
                  Khronos::off);
    for (const std::string &extension : options.device_extensions)
        options.test_layer->pretend_extension(extension);
    return options;
}

TEST(Vk14Shaders, EveryCommandIsCheckedUnderItsOwnName)
{
    ShaderRig rig(with_every_command());
    const VkPipelineBindPoint rays = VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR;
    const VkPipelineBindPoint subpass = VK_PIPELINE_BIND_POINT_SUBPASS_SHADING_HUAWEI;
    const auto kernel = make_shader_module(rig.context, compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, sampling_glsl()));
    const auto raygen = make_shader_module(
        rig.context, compile_glsl(VK_SHADER_STAGE_RAYGEN_BIT_KHR, sampling_glsl(), VK_API_VERSION_1_3));
    const VkPipelineShaderStageCreateInfo stage = stage_of(VK_SHADER_STAGE_RAYGEN_BIT_KHR, raygen);
    const VkRayTracingPipelineCreateInfoNV info{.sType = VK_STRUCTURE_TYPE_RAY_TRACING_PIPELINE_CREATE_INFO_NV,
                                                .stageCount = 1,
                                                .pStages = &stage,
                                                .layout = rig.layout};
    VkPipeline tracer = VK_NULL_HANDLE;
    TB_CHECK(TB_PROC(rig.context, vkCreateRayTracingPipelinesNV)(rig.context.device, VK_NULL_HANDLE, 1, &info, nullptr,
                                                                 &tracer));
    std::map<VkPipelineBindPoint, Owned<VkPipeline>> pipelines;
    pipelines[graphics] = make_graphics_pipeline(rig.context, rig.sampling_fragments());
    pipelines[compute] = rig.compute_pipeline(stage_of(VK_SHADER_STAGE_COMPUTE_BIT, kernel));
    pipelines[subpass] = rig.compute_pipeline(stage_of(VK_SHADER_STAGE_SUBPASS_SHADING_BIT_HUAWEI, kernel));
    pipelines[rays] = {rig.context.device, tracer, vkDestroyPipeline};
    for (const auto &[point, pipeline] : pipelines)
        vkCmdBindPipeline(rig.commands, point, pipeline);

    const auto expect = [&](VkPipelineBindPoint point, const std::string &name, const std::function<void()> &record) {
        rig.with_both(point, record);
        EXPECT_EQ(ids(rig.last), Strings{"VUID-" + name + "-magFilter-04553"});
        rig.right.bind(rig.commands, point, rig.layout);
    };
#define EXPECT_CHECKED(point, name)                                                                                    \
    expect(point, #name, [&] { call_with_zeros(TB_PROC(rig.context, name), rig.commands); })
    EXPECT_CHECKED(graphics, vkCmdDraw);
    EXPECT_CHECKED(graphics, vkCmdDrawIndexed);
    EXPECT_CHECKED(graphics, vkCmdDrawMultiEXT);
    EXPECT_CHECKED(graphics, vkCmdDrawMultiIndexedEXT);
    EXPECT_CHECKED(graphics, vkCmdDrawIndirect);
    EXPECT_CHECKED(graphics, vkCmdDrawIndirectCount);
    EXPECT_CHECKED(graphics, vkCmdDrawIndexedIndirect);
    EXPECT_CHECKED(graphics, vkCmdDrawIndexedIndirectCount);
    EXPECT_CHECKED(graphics, vkCmdDrawIndirectByteCountEXT);
    EXPECT_CHECKED(graphics, vkCmdDrawMeshTasksNV);
    EXPECT_CHECKED(graphics, vkCmdDrawMeshTasksIndirectNV);
    EXPECT_CHECKED(graphics, vkCmdDrawMeshTasksIndirectCountNV);
    EXPECT_CHECKED(graphics, vkCmdDrawMeshTasksEXT);
    EXPECT_CHECKED(graphics, vkCmdDrawMeshTasksIndirectEXT);
    EXPECT_CHECKED(graphics, vkCmdDrawMeshTasksIndirectCountEXT);
    EXPECT_CHECKED(graphics, vkCmdDrawClusterHUAWEI);
    EXPECT_CHECKED(graphics, vkCmdDrawClusterIndirectHUAWEI);
    EXPECT_CHECKED(compute, vkCmdDispatch);
    EXPECT_CHECKED(compute, vkCmdDispatchIndirect);
    EXPECT_CHECKED(compute, vkCmdDispatchBase);
    EXPECT_CHECKED(rays, vkCmdTraceRaysNV);
    EXPECT_CHECKED(rays, vkCmdTraceRaysKHR);
    EXPECT_CHECKED(rays, vkCmdTraceRaysIndirectKHR);
    EXPECT_CHECKED(rays, vkCmdTraceRaysIndirect2KHR);
    EXPECT_CHECKED(subpass, vkCmdSubpassShadingHUAWEI);
    expect(graphics, "vkCmdDrawIndirectCount",
           [&] { call_with_zeros(TB_PROC(rig.context, vkCmdDrawIndirectCountKHR), rig.commands); });

    VkGeneratedCommandsInfoEXT generated{VK_STRUCTURE_TYPE_GENERATED_COMMANDS_INFO_EXT, nullptr,
                                         VK_SHADER_STAGE_COMPUTE_BIT};
    VkGeneratedCommandsInfoNV generated_nv{VK_STRUCTURE_TYPE_GENERATED_COMMANDS_INFO_NV, nullptr, compute,
                                           pipelines[compute]};
    const auto execute = [&] {
        TB_PROC(rig.context, vkCmdExecuteGeneratedCommandsEXT)(rig.commands, VK_FALSE, &generated);
    };
    const auto execute_nv = [&] {
        TB_PROC(rig.context, vkCmdExecuteGeneratedCommandsNV)(rig.commands, VK_FALSE, &generated_nv);
    };
    expect(compute, "vkCmdExecuteGeneratedCommandsEXT", execute);
    expect(compute, "vkCmdExecuteGeneratedCommandsNV", execute_nv);

    // Now the device chooses the shaders.
    generated.indirectExecutionSet = reinterpret_cast<VkIndirectExecutionSetEXT>(&generated);
    generated_nv.pipeline = VK_NULL_HANDLE;
    EXPECT_EQ(rig.with_both(compute, execute), nothing);
    EXPECT_EQ(rig.with_both(compute, execute_nv), nothing);
    TB_PROC(rig.context, vkCmdBindPipelineShaderGroupNV)(rig.commands, graphics, pipelines[graphics], 1);
    EXPECT_EQ(rig.draw_both(), nothing);
}

TEST(Vk14Shaders, RayTracingPipelinesMayBeLinkedAndDeferred)
{
    ShaderRig rig(with_every_command());
    const VkDevice device = rig.context.device;
    const auto create_pipelines = TB_PROC(rig.context, vkCreateRayTracingPipelinesKHR);
    const auto raygen = make_shader_module(
        rig.context, compile_glsl(VK_SHADER_STAGE_RAYGEN_BIT_KHR, sampling_glsl(), VK_API_VERSION_1_3));
    const VkPipelineShaderStageCreateInfo stages[] = {stage_of(VK_SHADER_STAGE_RAYGEN_BIT_KHR, raygen), stages[0]};
    VkRayTracingPipelineCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_RAY_TRACING_PIPELINE_CREATE_INFO_KHR,
                                           .flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR,
                                           .stageCount = 2,
                                           .pStages = stages,
                                           .layout = rig.layout};
    VkPipeline handle = VK_NULL_HANDLE;
    TB_CHECK(create_pipelines(device, VK_NULL_HANDLE, VK_NULL_HANDLE, 1, &info, nullptr, &handle));
    const Owned<VkPipeline> library(device, handle, vkDestroyPipeline);
    const VkPipelineLibraryCreateInfoKHR link{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR, nullptr, 1,
                                              library.address()};
    info = {.sType = info.sType, .pLibraryInfo = &link, .layout = rig.layout};

    // The driver holds the handle back until the test writes it.
    VkPipeline withheld = VK_NULL_HANDLE;
    TestLayer &below = *rig.context.options.test_layer;
    TB_OVERRIDE(
        below, vkCreateRayTracingPipelinesKHR,
        [&](auto next, auto owner, auto operation, auto cache, auto count, auto *infos, auto *allocator, auto *) {
            next(owner, operation, cache, count, infos, allocator, &withheld);
            return VK_OPERATION_DEFERRED_KHR;
        });
    TB_OVERRIDE(below, vkGetDeferredOperationResultKHR, [&](auto...) { return handle ? VK_SUCCESS : VK_NOT_READY; });
    VkDeferredOperationKHR operation = VK_NULL_HANDLE;
    TB_CHECK(TB_PROC(rig.context, vkCreateDeferredOperationKHR)(device, nullptr, &operation));
    const Owned<VkDeferredOperationKHR> owned(device, operation, TB_PROC(rig.context, vkDestroyDeferredOperationKHR));
    const auto get_result = TB_PROC(rig.context, vkGetDeferredOperationResultKHR);

    for (const auto complete : {get_result, TB_PROC(rig.context, vkDeferredOperationJoinKHR)}) {
        handle = VK_NULL_HANDLE;
        EXPECT_EQ(create_pipelines(device, operation, VK_NULL_HANDLE, 1, &info, nullptr, &handle),
                  VK_OPERATION_DEFERRED_KHR);
        EXPECT_EQ(get_result(device, operation), VK_NOT_READY);
        handle = withheld;
        TB_CHECK(complete(device, operation));
        const Owned<VkPipeline> pipeline(device, handle, vkDestroyPipeline);
        vkCmdBindPipeline(rig.commands, VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR, pipeline);
        EXPECT_EQ(rig.with_both(VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR,
                                [&] { call_with_zeros(TB_PROC(rig.context, vkCmdTraceRaysKHR), rig.commands); }),
                  linear_filter);
    }
}

TEST(Vk14Shaders, UnreadableOnesAreNamedAndLeftAlone)
{
    ShaderRig rig(pretended({}, Khronos::off));
    const auto expect_warning = [&](const char *cause) {
        const Messages messages = rig.context.messages.take();
        ASSERT_EQ(ids(messages), Strings{"texelbridge-unread-shader"});
        EXPECT_NE(messages[0].text.find(cause), std::string::npos) << messages[0];
    };
    Spirv words = compile_glsl(VK_SHADER_STAGE_VERTEX_BIT, sampling_glsl());
    const auto of_another_stage = make_compute_pipeline(rig.context, rig.layout, words);
    expect_warning("has no entry point");
    words.push_back(0);
    const auto malformed = make_compute_pipeline(rig.context, rig.layout, words);
    expect_warning("is not well-formed");
    EXPECT_EQ(rig.dispatch_with(of_another_stage), nothing);
    EXPECT_EQ(rig.dispatch_with(malformed), nothing);
}

TEST(Vk14Shaders, AreJudgedAgainstTheTarget)
{
    const TemporaryFolder folder;
    const std::string features =
        R"({"VkFormatProperties": {"optimalTilingFeatures": ["VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT",
        "VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT")";
    write_file(folder.path("phone.json"),
               R"({"profiles": {"VP_phone": {"api-version": "1.1.0", "capabilities": ["all"]}},
                   "capabilities": {"all": {"properties": {"VkPhysicalDeviceProperties": {"deviceName": "Phone"}},
                   "formats": {"VK_FORMAT_R8_UNORM": )" +
                   features + R"(]}},
                   "VK_FORMAT_R8G8B8A8_UNORM": )" +
                   features + R"(, "VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_LINEAR_BIT"]}}}}}})");
    ContextOptions options = pretended({}, Khronos::strict);
    options.settings = {{"target", folder.path("phone.json")}};
    options.test_layer->add_format_features(poor_format, Use::optimal,
                                            VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT);
    ShaderRig rig(options);
    const auto pipeline = make_compute_pipeline(rig.context, rig.layout, sampling_glsl());
    ASSERT_EQ(rig.dispatch_with(pipeline), linear_filter);
    EXPECT_EQ(rig.last[0].severity, VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT);
    EXPECT_NE(rig.last[0].text.find("\"Phone\""), std::string::npos) << rig.last[0];
}

// The real drivers, and an application that knows only Vulkan 1.0.
TEST(Shaders, IntegerTexturesCannotBeFilteredOnAnyDriver)
{
    for (const Driver driver : {Driver::lavapipe, Driver::swiftshader}) {
        Context context({.driver = driver, .api_version = VK_API_VERSION_1_0, .khronos = Khronos::collect});
        const Texture texture(context, VK_FORMAT_R8G8B8A8_UINT);
        const auto linear = make_sampler(context, sampler_info(VK_FILTER_LINEAR)), nearest = make_sampler(context);
        const DescriptorSet right(context, {sampled_image(texture.view, nearest)});
        const DescriptorSet wrong(context, {sampled_image(texture.view, linear)});
        const auto layout = make_pipeline_layout(context, {right.layout});
        const auto pipeline = make_compute_pipeline(
            context, layout, "layout(binding = 0) uniform usampler2D t; void main() { textureLod(t, vec2(0), 0); }");
        Commands commands(context);
        vkCmdBindPipeline(commands, compute, pipeline);
        for (const DescriptorSet *set : {&right, &wrong}) {
            set->bind(commands, compute, layout);
            vkCmdDispatch(commands, 1, 1, 1);
            const Strings expected = set == &wrong ? Strings{"VUID-vkCmdDispatch-magFilter-04553"} : nothing;
            EXPECT_EQ(ids(context.messages.take()), expected);
            EXPECT_EQ(ids(context.messages.take_khronos()), expected);
        }
    }
}

} // namespace
