// Every way in which a vertex shader can meet its attributes.
#include <cstring>

#include "fetch.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

constexpr VkFlags input_part = VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT;
constexpr VkFlags shader_part = VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
constexpr VkFlags fragment_part = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
constexpr VkFlags output_part = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT;
constexpr VkFlags library_flags =
    VK_PIPELINE_CREATE_LIBRARY_BIT_KHR | VK_PIPELINE_CREATE_RETAIN_LINK_TIME_OPTIMIZATION_INFO_BIT_EXT;
constexpr VkPipelineBindPoint graphics = VK_PIPELINE_BIND_POINT_GRAPHICS;

// Three scenes for one shader.
Scene scene_of(VkFormat first, VkFormat second)
{
    return {format_name(first),
            {{"vec4", 0}, {"vec3", 1}},
            {{first, 0, 0}, {second, 1, 1, 4}},
            {{format_facts(first).block_bytes}, {20, VK_VERTEX_INPUT_RATE_INSTANCE}}};
}
Scene emulated()
{
    return scene_of(VK_FORMAT_R16G16B16_SSCALED, VK_FORMAT_B8G8R8_UNORM);
}
Scene other_emulated()
{
    return scene_of(VK_FORMAT_A2B10G10R10_USCALED_PACK32, VK_FORMAT_R16G16B16_SFLOAT);
}
Scene all_native()
{
    return scene_of(VK_FORMAT_R8G8_UNORM, VK_FORMAT_R32G32B32_SFLOAT);
}

testing::AssertionResult is_right(const Fetch &fetch, const Words &values)
{
    return same_values(fetch.scene, values, specified_values(fetch.scene), 1);
}

ContextOptions flexible(Driver driver)
{
    ContextOptions options = forced(driver, "vertex");
    options.device_extensions = {"VK_KHR_pipeline_library", "VK_EXT_graphics_pipeline_library",
                                 "VK_EXT_vertex_input_dynamic_state"};
    return options;
}

ContextOptions watched(ContextOptions options)
{
    options.test_layer = std::make_shared<TestLayer>();
    return options;
}

// A pipeline of these parts and libraries. Its shader modules, layout and render pass are gone when it returns.
VkResult try_part(const Fetch &fetch, GraphicsOptions options, VkFlags parts, const std::vector<VkPipeline> &libraries,
                  VkPipelineCreateFlags flags, Owned<VkPipeline> &pipeline)
{
    const auto layout = fetch.new_layout();
    const auto pass = fetch.new_render_pass();
    options.layout = layout;
    options.render_pass = options.render_pass ? pass.get() : VK_NULL_HANDLE;
    VkGraphicsPipelineLibraryCreateInfoEXT subsets{VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT};
    VkPipelineLibraryCreateInfoKHR links{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR};
    options.edit = [&, last_word = options.edit](VkGraphicsPipelineCreateInfo &info) {
        links = {links.sType, info.pNext, static_cast<uint32_t>(libraries.size()), libraries.data()};
        subsets = {subsets.sType, &links, parts};
        info.pNext = parts ? static_cast<void *>(&subsets) : &links;
        info.flags = flags;
        info.pStages += parts & shader_part ? 0 : 1;
        info.stageCount = !!(parts & shader_part) + !!(parts & fragment_part);
        info.pVertexInputState = parts & input_part ? info.pVertexInputState : nullptr;
        if (last_word)
            last_word(info);
    };
    if (!(parts & input_part))
        options.dynamic_states.clear();
    return try_graphics_pipeline(fetch.context, options, pipeline);
}

Owned<VkPipeline> part(const Fetch &fetch, const GraphicsOptions &options, VkFlags parts,
                       const std::vector<VkPipeline> &libraries = {}, VkPipelineCreateFlags flags = library_flags)
{
    Owned<VkPipeline> pipeline;
    TB_CHECK(try_part(fetch, options, parts, libraries, flags, pipeline));
    return pipeline;
}

GraphicsOptions dynamic_options(const Fetch &fetch)
{
    GraphicsOptions options = fetch.options();
    options.dynamic_states = {VK_DYNAMIC_STATE_VERTEX_INPUT_EXT};
    options.vertex_attributes.clear();
    return options;
}

Words run_dynamic(Fetch &fetch, VkPipeline pipeline)
{
    return fetch.run([&](VkCommandBuffer commands) {
        fetch.set_vertex_input(commands);
        vkCmdBindPipeline(commands, graphics, pipeline);
    });
}

void expect_refused(const Commands &commands, const std::string &words)
{
    EXPECT_EQ(vkEndCommandBuffer(commands), VK_ERROR_VALIDATION_FAILED_EXT);
    const Messages messages = commands.context->messages.take();
    ASSERT_EQ(ids(messages), Strings{"texelbridge-vertex-format"});
    EXPECT_NE(messages[0].text.find("vkCmdDraw"), std::string::npos) << messages[0].text;
    EXPECT_NE(messages[0].text.find(words), std::string::npos) << messages[0].text;
}

TEST(VertexPipelines, LibrariesInEveryGrouping)
{
    struct Grouping {
        std::vector<VkFlags> libraries;
        bool is_nested; // the first two are linked into a library first
        VkPipelineCreateFlags flags;
    };
    const VkFlags rest = fragment_part | output_part;
    const Grouping groupings[] = {
        {{input_part, shader_part, fragment_part, output_part}, false, 0},
        {{shader_part, input_part, rest}, false, VK_PIPELINE_CREATE_LINK_TIME_OPTIMIZATION_BIT_EXT},
        {{input_part | shader_part, rest}, false, 0},
        {{input_part | output_part, shader_part | fragment_part}, false, 0},
        {{input_part, shader_part, rest}, true, 0},
        {{shader_part, fragment_part, input_part, output_part}, true, 0},
    };
    for (const Driver driver : {Driver::swiftshader, Driver::lavapipe}) {
        Fetch fetch(shared_context(flexible(driver)), emulated(), true);
        for (const Grouping &grouping : groupings) {
            for (const bool is_dynamic : {false, true}) {
                SCOPED_TRACE(driver_name(driver) + " " + std::to_string(&grouping - groupings) +
                             (is_dynamic ? " dynamic" : ""));
                const GraphicsOptions options = is_dynamic ? dynamic_options(fetch) : fetch.options();
                std::vector<Owned<VkPipeline>> owned;
                for (const VkFlags parts : grouping.libraries)
                    owned.push_back(part(fetch, options, parts));
                std::vector<VkPipeline> libraries(owned.begin(), owned.end());
                if (grouping.is_nested) {
                    owned.push_back(part(fetch, options, 0, {libraries[0], libraries[1]}));
                    libraries.erase(libraries.begin());
                    libraries[0] = owned.back();
                }
                const auto pipeline = part(fetch, options, 0, libraries, grouping.flags);
                EXPECT_TRUE(is_right(fetch, is_dynamic ? run_dynamic(fetch, pipeline) : fetch.run(pipeline)));
            }
        }
    }
}

TEST(VertexPipelines, OneShaderLibraryServesSeveralInputsAndIsCompiledOnceForEach)
{
    Context context(watched(flexible(Driver::swiftshader)));
    TestLayer &below = *context.options.test_layer;
    {
        Fetch first(context, emulated(), true);
        const auto shader = part(first, first.options(), shader_part);
        const auto rest = part(first, first.options(), fragment_part | output_part);
        const std::pair<Scene, uint64_t> links[] = {
            {emulated(), 1}, {all_native(), 0}, {other_emulated(), 1}, {emulated(), 0}};
        for (const auto &[scene, patch_count] : links) {
            Fetch fetch(context, scene, true);
            const auto input = part(fetch, fetch.options(), input_part);
            const uint64_t before = below.call_count("vkCreateShaderModule") + 2; // the test's own
            Owned<VkPipeline> pipeline;
            const VkResult eager = try_part(fetch, fetch.options(), 0, {input, shader, rest},
                                            VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT, pipeline);
            EXPECT_EQ(eager, patch_count ? VK_PIPELINE_COMPILE_REQUIRED : VK_SUCCESS);
            pipeline = part(fetch, fetch.options(), 0, {input, shader, rest}, 0);
            EXPECT_EQ(below.call_count("vkCreateShaderModule") - before - 2, patch_count);
            EXPECT_TRUE(is_right(fetch, fetch.run(pipeline)));
        }
    }
    for (const char *type : {"Pipeline", "ShaderModule", "PipelineLayout", "RenderPass"})
        EXPECT_EQ(below.live_objects()[type], 0) << type;
}

TEST(VertexPipelines, OneModuleAndOneCacheServeSeveralFormats)
{
    for (const Driver driver : {Driver::swiftshader, Driver::lavapipe}) {
        Context &context = shared_context(forced(driver));
        const auto module =
            make_shader_module(context, compile_glsl(VK_SHADER_STAGE_VERTEX_BIT, vertex_glsl(emulated())));
        const auto cache = create(context, vkCreatePipelineCache, vkDestroyPipelineCache,
                                  {VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO});
        for (const Scene &scene : {emulated(), all_native(), other_emulated(), emulated()}) {
            Fetch fetch(context, scene);
            GraphicsOptions options = fetch.options();
            options.cache = cache;
            options.edit = [&](auto &info) { const_cast<VkShaderModule &>(info.pStages->module) = module; };
            EXPECT_TRUE(is_right(fetch, fetch.run(make_graphics_pipeline(context, options))));
        }
    }
}

TEST(VertexPipelines, InlineCodeIsPatchedAndKept)
{
    Fetch fetch(shared_context(flexible(Driver::lavapipe)), emulated());
    for (const bool is_dynamic : {false, true}) {
        Spirv code = compile_glsl(VK_SHADER_STAGE_VERTEX_BIT, vertex_glsl(fetch.scene));
        const VkShaderModuleCreateInfo inlined{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0,
                                               code.size() * sizeof(uint32_t), code.data()};
        GraphicsOptions options = is_dynamic ? dynamic_options(fetch) : fetch.options();
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            auto &stage = const_cast<VkPipelineShaderStageCreateInfo &>(*info.pStages);
            stage.module = VK_NULL_HANDLE;
            stage.pNext = &inlined;
        };
        const auto pipeline = make_graphics_pipeline(fetch.context, options);
        code.assign(code.size(), 0);
        EXPECT_TRUE(is_right(fetch, is_dynamic ? run_dynamic(fetch, pipeline) : fetch.run(pipeline)));
    }
}

TEST(VertexPipelines, ABatchKeepsItsDerivativesAndOutlivesOneFailure)
{
    Fetch fetch(shared_context(forced(Driver::swiftshader)), emulated());
    // Every location is taken, so this shader has none to spare.
    const auto full = make_shader_module(
        fetch.context,
        compile_glsl(VK_SHADER_STAGE_VERTEX_BIT,
                     "layout(location = 0) in vec4 a[16]; void main() { gl_Position = a[gl_VertexIndex]; }"));
    GraphicsOptions options = fetch.options();
    VkPipeline batch[3] = {};
    options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
        VkPipelineShaderStageCreateInfo stages[] = {info.pStages[0], info.pStages[1]};
        stages[0].module = full;
        VkGraphicsPipelineCreateInfo infos[] = {info, info, info};
        infos[0].flags = VK_PIPELINE_CREATE_ALLOW_DERIVATIVES_BIT;
        infos[1].pStages = stages;
        infos[2].flags = VK_PIPELINE_CREATE_DERIVATIVE_BIT;
        infos[2].basePipelineIndex = 0;
        EXPECT_EQ(vkCreateGraphicsPipelines(fetch.context.device, VK_NULL_HANDLE, 3, infos, nullptr, batch),
                  VK_ERROR_FORMAT_NOT_SUPPORTED);
    };
    make_graphics_pipeline(fetch.context, options);
    EXPECT_EQ(ids(fetch.context.messages.take()), Strings{"texelbridge-vertex-format"});
    EXPECT_FALSE(batch[1]);
    for (VkPipeline handle : {batch[0], batch[2]})
        EXPECT_TRUE(is_right(fetch, fetch.run(Owned<VkPipeline>(fetch.context.device, handle, vkDestroyPipeline))));
}

TEST(VertexPipelines, StridesMayComeWithTheBuffers)
{
    for (const Driver driver : {Driver::swiftshader, Driver::lavapipe}) {
        Context &context = shared_context(flexible(driver));
        Fetch fetch(context, emulated());
        Scene stale = emulated();
        stale.bindings = {{32}, {32, VK_VERTEX_INPUT_RATE_INSTANCE}};
        const Fetch wrong(context, stale);
        for (const bool is_dynamic : {false, true}) {
            GraphicsOptions options = is_dynamic ? dynamic_options(wrong) : wrong.options();
            options.dynamic_states.push_back(VK_DYNAMIC_STATE_VERTEX_INPUT_BINDING_STRIDE);
            const auto pipeline = make_graphics_pipeline(context, options);
            EXPECT_TRUE(is_right(fetch, fetch.run([&](VkCommandBuffer commands) {
                vkCmdBindPipeline(commands, graphics, pipeline);
                if (is_dynamic)
                    wrong.set_vertex_input(commands);
                fetch.bind_strides(commands);
            }))) << driver_name(driver)
                 << is_dynamic;
        }
    }
}

// Draws scenes one after another in one command buffer. `bind` gets the number of the draw.
void expect_switching_works(Context &context, const std::function<void(VkCommandBuffer, size_t)> &bind)
{
    std::vector<Fetch> fetches;
    for (const Scene &scene : {emulated(), all_native(), other_emulated(), emulated(), emulated(), all_native()})
        fetches.emplace_back(context, scene);
    run(context, [&](VkCommandBuffer commands) {
        fetches[0].begin(commands);
        for (size_t index = 0; index < fetches.size(); index++) {
            bind(commands, index);
            fetches[index].bind_resources(commands);
            fetches[index].set_vertex_input(commands);
            fetches[index].draw(commands);
        }
        fetches[0].end(commands);
    });
    for (const Fetch &fetch : fetches)
        EXPECT_TRUE(is_right(fetch, fetch.take_values())) << "draw " << &fetch - fetches.data();
}

TEST(VertexPipelines, DynamicInputSwitchesBetweenVariants)
{
    for (const Driver driver : {Driver::swiftshader, Driver::lavapipe}) {
        Context context(watched(flexible(driver)));
        const Fetch fetch(context, emulated());
        const auto pipeline = make_graphics_pipeline(context, dynamic_options(fetch));
        const uint64_t before = context.options.test_layer->call_count("vkCreateGraphicsPipelines");
        expect_switching_works(context, [&](VkCommandBuffer commands, size_t draw) {
            if (draw == 0 || draw == 4)
                vkCmdBindPipeline(commands, graphics, pipeline);
        });
        EXPECT_EQ(context.options.test_layer->call_count("vkCreateGraphicsPipelines") - before, 2U);
    }
}

TEST(VertexPipelines, IgnoredPointersAreNotFollowed)
{
    ContextOptions unchecked = flexible(Driver::lavapipe);
    unchecked.khronos = Khronos::off;
    unchecked.settings["validate"] = "false";
    Fetch fetch(shared_context(unchecked), emulated(), true);
    GraphicsOptions options = dynamic_options(fetch);
    options.edit = [](VkGraphicsPipelineCreateInfo &info) {
        const auto spoil = [](auto *const &pointer) { std::memset((void *)&pointer, 0x10, sizeof(void *)); };
        spoil(info.pVertexInputState);
        spoil(info.pTessellationState);
        spoil(info.pDepthStencilState);
        spoil(info.pViewportState->pViewports);
        spoil(info.pViewportState->pScissors);
    };
    EXPECT_TRUE(is_right(fetch, run_dynamic(fetch, make_graphics_pipeline(fetch.context, options))));
}

TEST(VertexPipelines, TransformFeedbackStartsWithTheRightVariantAndRefusesAnother)
{
    ContextOptions options = flexible(Driver::lavapipe);
    options.device_extensions.emplace_back("VK_EXT_transform_feedback");
    Context context(options);
    Fetch fetch(context, emulated());
    const Fetch other(context, other_emulated());
    const Buffer captured(context, 1024, VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_BUFFER_BIT_EXT);
    GraphicsOptions capturing = dynamic_options(fetch);
    capturing.vertex_glsl.insert(0, "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out float kept;\n");
    const auto pipeline = make_graphics_pipeline(context, capturing);
    const auto record = [&](VkCommandBuffer commands, const Fetch &within) {
        const VkDeviceSize start = 0;
        fetch.begin(commands);
        vkCmdBindPipeline(commands, graphics, pipeline);
        fetch.set_vertex_input(commands);
        TB_PROC(context, vkCmdBindTransformFeedbackBuffersEXT)
        (commands, 0, 1, captured.handle.address(), &start, nullptr);
        TB_PROC(context, vkCmdBeginTransformFeedbackEXT)(commands, 0, 0, nullptr, nullptr);
        within.set_vertex_input(commands);
        within.draw(commands);
        TB_PROC(context, vkCmdEndTransformFeedbackEXT)(commands, 0, 0, nullptr, nullptr);
        fetch.end(commands);
    };
    run(context, [&](VkCommandBuffer commands) { record(commands, fetch); });
    EXPECT_TRUE(is_right(fetch, fetch.take_values()));

    const Commands commands(context);
    record(commands, other);
    expect_refused(commands, "transform feedback");
}

TEST(VertexPipelines, NativeFormatsGoDownUntouchedAndDrawsAreNotHooked)
{
    const ContextOptions options = watched({.driver = Driver::swiftshader,
                                            .settings = {{"validate", "false"}, {"emulate", "vertex"}},
                                            .khronos = Khronos::off});
    const VkGraphicsPipelineCreateInfo *arrived = nullptr;
    TB_OVERRIDE(*options.test_layer, vkCreateGraphicsPipelines,
                [&](auto next, VkDevice device, VkPipelineCache cache, uint32_t count, auto *info, auto... rest) {
                    arrived = info;
                    return next(device, cache, count, info, rest...);
                });
    Context context(options);
    for (const Scene &scene : {all_native(), emulated()}) {
        const Fetch fetch(context, scene);
        GraphicsOptions pipeline = fetch.options();
        const VkGraphicsPipelineCreateInfo *given = nullptr;
        pipeline.edit = [&](VkGraphicsPipelineCreateInfo &info) { given = &info; };
        make_graphics_pipeline(context, pipeline);
        EXPECT_EQ(arrived == given, scene.name == all_native().name);
    }

    ContextOptions bare = watched(native(Driver::swiftshader));
    bare.khronos = Khronos::off;
    const Context without_layer(bare);
    for (const char *name : {"vkCmdDraw", "vkCmdDrawIndexed", "vkCmdBindPipeline", "vkCmdBindVertexBuffers2"})
        EXPECT_EQ(context.proc(name), without_layer.proc(name)) << name;
    EXPECT_NE(context.proc("vkCreateGraphicsPipelines"), without_layer.proc("vkCreateGraphicsPipelines"));
}

// Vertex and fragment shader objects, whose set layout is gone when they are used.
class Shaders
{
public:
    Shaders(Context &context, VkShaderCreateFlagsEXT flags, const Bytes &vertex_binary = {}) : context_(context)
    {
        const auto layout = make_set_layout(context, {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER});
        const std::string sources[] = {vertex_glsl(emulated()), white_fragment_glsl};
        VkShaderCreateInfoEXT infos[2];
        for (size_t i = 0; i < 2; i++) {
            const Spirv &code = compile_glsl(stages[i], sources[i]);
            infos[i] = {VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
                        nullptr,
                        flags,
                        stages[i],
                        i ? 0U : VkFlags{stages[1]},
                        VK_SHADER_CODE_TYPE_SPIRV_EXT,
                        code.size() * sizeof(uint32_t),
                        code.data(),
                        "main",
                        1,
                        layout.address()};
        }
        if (!vertex_binary.empty()) {
            infos[0].codeType = VK_SHADER_CODE_TYPE_BINARY_EXT;
            infos[0].codeSize = vertex_binary.size();
            infos[0].pCode = vertex_binary.data();
        }
        VkShaderEXT handles[2] = {};
        TB_CHECK(TB_PROC(context, vkCreateShadersEXT)(context.device, 2, infos, nullptr, handles));
        for (size_t i = 0; i < 2; i++)
            owned_[i] = {context.device, handles[i], TB_PROC(context, vkDestroyShaderEXT)};
    }

    Bytes vertex_binary() const
    {
        size_t size = 0;
        TB_CHECK(TB_PROC(context_, vkGetShaderBinaryDataEXT)(context_.device, owned_[0], &size, nullptr));
        Bytes binary(size);
        TB_CHECK(TB_PROC(context_, vkGetShaderBinaryDataEXT)(context_.device, owned_[0], &size, binary.data()));
        return binary;
    }

    void bind_stage(VkCommandBuffer commands, size_t index) const
    {
        TB_PROC(context_, vkCmdBindShadersEXT)
        (commands, 1, &stages[index], index < 2 ? owned_[index].address() : nullptr);
    }

    void bind(VkCommandBuffer commands) const
    {
        for (size_t index = 0; index < std::size(stages); index++)
            bind_stage(commands, index);
        const VkViewport viewport{0, 0, 1, 1, 0, 1};
        const VkRect2D scissor{{}, {1, 1}};
        const uint32_t zero = 0;
        const uint32_t one = 1;
        vkCmdSetViewportWithCount(commands, 1, &viewport);
        vkCmdSetScissorWithCount(commands, 1, &scissor);
        vkCmdSetPrimitiveTopology(commands, VK_PRIMITIVE_TOPOLOGY_POINT_LIST);
        vkCmdSetFrontFace(commands, VK_FRONT_FACE_CLOCKWISE);
        for (const char *state :
             {"RasterizerDiscardEnable", "PrimitiveRestartEnable", "CullMode", "DepthTestEnable", "DepthWriteEnable",
              "DepthBiasEnable", "DepthBoundsTestEnable", "StencilTestEnable", "DepthClampEnableEXT",
              "AlphaToCoverageEnableEXT", "AlphaToOneEnableEXT", "LogicOpEnableEXT"})
            reinterpret_cast<PFN_vkCmdSetCullMode>(context_.proc(("vkCmdSet" + std::string(state)).c_str()))(commands,
                                                                                                             0);
        TB_PROC(context_, vkCmdSetPolygonModeEXT)(commands, VK_POLYGON_MODE_FILL);
        TB_PROC(context_, vkCmdSetRasterizationSamplesEXT)(commands, VK_SAMPLE_COUNT_1_BIT);
        TB_PROC(context_, vkCmdSetSampleMaskEXT)(commands, VK_SAMPLE_COUNT_1_BIT, &one);
        TB_PROC(context_, vkCmdSetColorBlendEnableEXT)(commands, 0, 1, &zero);
        TB_PROC(context_, vkCmdSetColorWriteMaskEXT)(commands, 0, 1, &one);
    }

private:
    static constexpr VkShaderStageFlagBits stages[] = {
        VK_SHADER_STAGE_VERTEX_BIT, VK_SHADER_STAGE_FRAGMENT_BIT, VK_SHADER_STAGE_GEOMETRY_BIT,
        VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT, VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT};

    Context &context_;
    Owned<VkShaderEXT> owned_[2];
};

Context &shader_object_context()
{
    ContextOptions options = forced(Driver::lavapipe, "vertex");
    options.device_extensions = {"VK_EXT_shader_object"};
    return shared_context(options);
}

TEST(VertexShaderObjectsVk14, SwitchBetweenVariantsLinkedOrNot)
{
    for (const VkShaderCreateFlagsEXT flags : {0, int{VK_SHADER_CREATE_LINK_STAGE_BIT_EXT}}) {
        const Shaders shaders(shader_object_context(), flags);
        expect_switching_works(shader_object_context(), [&](VkCommandBuffer commands, size_t draw) {
            if (draw == 0)
                shaders.bind(commands);
            else if (draw >= 4) // one stage alone, while the other is a variant
                shaders.bind_stage(commands, 5 - draw);
        });
    }
}

TEST(VertexShaderObjectsVk14, ABinaryIsAClearErrorAtTheDraw)
{
    Context &context = shader_object_context();
    const Shaders shaders(context, 0, Shaders(context, 0).vertex_binary());
    Fetch allowed(context, all_native());
    EXPECT_TRUE(is_right(allowed, allowed.run([&](VkCommandBuffer commands) {
        shaders.bind(commands);
        allowed.set_vertex_input(commands);
    })));

    Fetch refused(context, emulated());
    const Commands commands(context);
    refused.begin(commands);
    shaders.bind(commands);
    refused.set_vertex_input(commands);
    refused.draw(commands);
    refused.end(commands);
    expect_refused(commands, "R16G16B16_SSCALED is emulated, but the vertex shader was not given as SPIR-V");
}

} // namespace
