// SPDX-License-Identifier: Apache-2.0
// Every way in which a vertex shader can meet its attributes in a pipeline.
#include "parts.h"
#include "support/threads.h"

using namespace tb_test;

namespace
{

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

// Without Khronos validation, whose locks would hide races from ThreadSanitizer.
TEST(VertexThreads, CreatePipelinesFromOneModuleOneLibraryAndOneDynamicPipeline)
{
    ContextOptions unchecked = flexible(Driver::swiftshader);
    unchecked.khronos = Khronos::off;
    Context context(unchecked);
    std::vector<Fetch> fetches;
    for (int i = 0; i < thread_count; i++)
        fetches.emplace_back(context, i % 2 ? emulated() : other_emulated(), true);
    const Fetch &first = fetches[0];
    const auto module = make_shader_module(context, compile_glsl(VK_SHADER_STAGE_VERTEX_BIT, vertex_glsl(first.scene)));
    const auto shader = part(first, first.options(), shader_part);
    const auto rest = part(first, first.options(), fragment_part | output_part);
    const auto dynamic = make_graphics_pipeline(context, dynamic_options(first));

    std::array<Owned<VkPipeline>, thread_count> whole, inputs, linked;
    on_threads([&](int i) {
        GraphicsOptions options = fetches[i].options();
        options.edit = [&](auto &info) { const_cast<VkShaderModule &>(info.pStages->module) = module; };
        whole[i] = make_graphics_pipeline(context, options);
        inputs[i] = part(fetches[i], fetches[i].options(), input_part);
    });
    on_threads([&](int i) { linked[i] = part(fetches[i], fetches[i].options(), 0, {inputs[i], shader, rest}, 0); });
    on_threads([&](int i) {
        Fetch &fetch = fetches[i];
        EXPECT_TRUE(is_right(fetch, run_dynamic(fetch, dynamic)));
        for (Owned<VkPipeline> *pipeline : {&whole[i], &linked[i]}) {
            EXPECT_TRUE(is_right(fetch, fetch.run(*pipeline)));
            *pipeline = {};
        }
    });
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

} // namespace
