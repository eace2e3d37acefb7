// SPDX-License-Identifier: Apache-2.0
// Vertex input that is set while recording, and faults on the way to a variant.
#include <cstring>

#include "parts.h"
#include "shader_objects.h"
#include "support/host_memory.h"

using namespace tb_test;

namespace
{

void expect_refused(const Commands &commands, const std::string &words)
{
    EXPECT_EQ(vkEndCommandBuffer(commands), VK_ERROR_VALIDATION_FAILED_EXT);
    const Messages messages = commands.context->messages.take();
    ASSERT_EQ(ids(messages), Strings{"texelbridge-vertex-format"});
    EXPECT_NE(messages[0].text.find("vkCmdDraw"), std::string::npos) << messages[0].text;
    EXPECT_NE(messages[0].text.find(words), std::string::npos) << messages[0].text;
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

TEST(VertexPipelines, TransformFeedbackStartsWithTheVariantOfItsFirstDrawAndRefusesAnother)
{
    ContextOptions options = flexible(Driver::lavapipe);
    options.device_extensions.emplace_back("VK_EXT_transform_feedback");
    Context context(options);
    Fetch fetch(context, emulated());
    const Fetch other(context, other_emulated());
    const Buffer captured(context, 1024, VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_BUFFER_BIT_EXT);
    const Buffer counter(context, 8, VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_COUNTER_BUFFER_BIT_EXT);
    GraphicsOptions capturing = dynamic_options(fetch);
    capturing.vertex_glsl.insert(0, "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out float kept;\n");
    capturing.vertex_glsl.insert(capturing.vertex_glsl.rfind('}'), "kept = input0.x;");
    const auto pipeline = make_graphics_pipeline(context, capturing);
    const auto record = [&](VkCommandBuffer commands, const std::vector<const Fetch *> &draws) {
        const VkDeviceSize start = 0;
        const VkDeviceSize counter_offset = 4;
        fetch.begin(commands);
        vkCmdBindPipeline(commands, graphics, pipeline);
        fetch.set_vertex_input(commands);
        TB_PROC(context, vkCmdBindTransformFeedbackBuffersEXT)
        (commands, 0, 1, captured.handle.address(), &start, nullptr);
        TB_PROC(context, vkCmdBeginTransformFeedbackEXT)(commands, 0, 1, counter.handle.address(), &counter_offset);
        for (const Fetch *within : draws) {
            within->bind_resources(commands);
            within->set_vertex_input(commands);
            within->draw(commands);
        }
        TB_PROC(context, vkCmdEndTransformFeedbackEXT)(commands, 0, 1, counter.handle.address(), &counter_offset);
        fetch.end(commands);
    };
    // Each capture resumes the one before.
    Words expected;
    for (const Fetch *within : std::initializer_list<const Fetch *>{&fetch, &other}) {
        run(context, [&](VkCommandBuffer commands) { record(commands, {within}); });
        run(context, [&](VkCommandBuffer commands) { record(commands, {}); });
        EXPECT_TRUE(is_right(*within, within->take_values()));
        const Words values = specified_values(within->scene);
        for (size_t at = 0; at < values.size(); at += 7)
            expected.push_back(values[at]);
    }
    EXPECT_EQ(Words(captured.as<uint32_t>(), captured.as<uint32_t>() + expected.size()), expected);
    EXPECT_EQ(counter.as<uint32_t>()[1], expected.size() * sizeof(float));

    const Commands commands(context);
    record(commands, {&fetch, &other});
    expect_refused(commands, "transform feedback");
}

// What a driver with VK_KHR_device_address_commands is given, and in which order.
TEST(VertexPipelines, DeviceAddressCommandsSetStridesCaptureAndDraw)
{
    ContextOptions options = watched(flexible(Driver::lavapipe));
    options.khronos = Khronos::off;
    options.device_extensions.insert(options.device_extensions.end(),
                                     {"VK_KHR_device_address_commands", "VK_EXT_transform_feedback"});
    TestLayer &below = *options.test_layer;
    below.pretend_extension("VK_KHR_device_address_commands");
    Words strides;
    TB_OVERRIDE(below, vkCmdSetVertexInputEXT, [&](auto, VkCommandBuffer, uint32_t, auto *bindings, auto...) {
        strides = {bindings[0].stride, bindings[1].stride};
    });
    Context context(options);
    Fetch fetch(context, emulated());
    const Fetch other(context, other_emulated());
    const auto pipeline = make_graphics_pipeline(context, dynamic_options(fetch));
    const Commands commands(context);
    fetch.begin(commands);
    vkCmdBindPipeline(commands, graphics, pipeline);
    fetch.set_vertex_input(commands);
    const VkBindVertexBuffer3InfoKHR buffers[] = {
        {VK_STRUCTURE_TYPE_BIND_VERTEX_BUFFER_3_INFO_KHR, nullptr, VK_FALSE},
        {VK_STRUCTURE_TYPE_BIND_VERTEX_BUFFER_3_INFO_KHR, nullptr, VK_TRUE, {0, 0, 44}}};
    TB_PROC(context, vkCmdBindVertexBuffers3KHR)(commands, 0, 2, buffers);
    const VkDrawIndirect2InfoKHR draw{VK_STRUCTURE_TYPE_DRAW_INDIRECT_2_INFO_KHR};
    below.record("vkCmd*");
    TB_PROC(context, vkCmdBeginTransformFeedback2EXT)(commands, 0, 0, nullptr);
    TB_PROC(context, vkCmdDrawIndirect2KHR)(commands, &draw);
    EXPECT_EQ(strides, (Words{6, 44}));
    TB_PROC(context, vkCmdEndTransformFeedback2EXT)(commands, 0, 0, nullptr);
    other.set_vertex_input(commands);
    TB_PROC(context, vkCmdDrawIndexedIndirect2KHR)(commands, &draw);
    Strings calls;
    for (const Call &call : below.take_calls())
        calls.push_back(call.name);
    EXPECT_EQ(calls, (Strings{"vkCmdBindPipeline", "vkCmdSetVertexInputEXT", "vkCmdBeginTransformFeedback2EXT",
                              "vkCmdDrawIndirect2KHR", "vkCmdEndTransformFeedback2EXT", "vkCmdBindPipeline",
                              "vkCmdSetVertexInputEXT", "vkCmdDrawIndexedIndirect2KHR"}));
}

// The variant is made when the application's structs are long gone.
TEST(VertexPipelines, AVariantHasTheHeapMappingsAndTheirEmbeddedSamplers)
{
    constexpr VkStructureType type = VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT;
    ContextOptions device = watched(flexible(Driver::lavapipe));
    device.khronos = Khronos::off;
    std::vector<float> biases;
    TB_OVERRIDE(*device.test_layer, vkCreateGraphicsPipelines,
                [&](auto next, VkDevice handle, VkPipelineCache cache, uint32_t count, auto *info, auto... rest) {
                    const auto *found =
                        find_in_chain<VkShaderDescriptorSetAndBindingMappingInfoEXT>(info->pStages->pNext, type);
                    biases.push_back(found->pMappings[0].sourceData.constantOffset.pEmbeddedSampler->mipLodBias);
                    biases.push_back(found->pMappings[1].sourceData.pushIndex.pEmbeddedSampler->mipLodBias);
                    return next(handle, cache, count, info, rest...);
                });
    Context context(device);
    Fetch fetch(context, emulated());
    VkSamplerCreateInfo sampler = sampler_info();
    sampler.mipLodBias = 3;
    std::vector mappings(3,
                         VkDescriptorSetAndBindingMappingEXT{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_AND_BINDING_MAPPING_EXT});
    mappings[0].source = VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT;
    mappings[0].sourceData.constantOffset.pEmbeddedSampler = &sampler;
    mappings[1].source = VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_PUSH_INDEX_EXT;
    mappings[1].sourceData.pushIndex.pEmbeddedSampler = &sampler;
    mappings[2].source = VK_DESCRIPTOR_MAPPING_SOURCE_PUSH_DATA_EXT;
    std::memset(&mappings[2].sourceData, 0x10, sizeof mappings[2].sourceData); // holds no pointer
    const VkShaderDescriptorSetAndBindingMappingInfoEXT mapping{type, nullptr, 3, mappings.data()};
    GraphicsOptions options = dynamic_options(fetch);
    options.edit = [&](auto &info) { const_cast<const void *&>(info.pStages->pNext) = &mapping; };
    const auto pipeline = make_graphics_pipeline(context, options);
    sampler.mipLodBias = 0;
    EXPECT_TRUE(is_right(fetch, run_dynamic(fetch, pipeline)));
    EXPECT_EQ(biases, std::vector<float>(4, 3));
}

TEST(VertexPipelines, AnIdentifierIsTurnedDownWhileTheCodeCanStillBeGiven)
{
    ContextOptions device = flexible(Driver::lavapipe);
    device.khronos = Khronos::off;
    const Fetch fetch(shared_context(device), emulated());
    const uint8_t bytes[4] = {};
    const VkPipelineShaderStageModuleIdentifierCreateInfoEXT identifier{
        VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_MODULE_IDENTIFIER_CREATE_INFO_EXT, nullptr, 4, bytes};
    for (const size_t index : {0, 1}) {
        GraphicsOptions options = dynamic_options(fetch);
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            auto &stage = const_cast<VkPipelineShaderStageCreateInfo &>(info.pStages[index]);
            stage.module = VK_NULL_HANDLE;
            stage.pNext = &identifier;
            info.flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT;
        };
        Owned<VkPipeline> pipeline;
        EXPECT_EQ(try_graphics_pipeline(fetch.context, options, pipeline), VK_PIPELINE_COMPILE_REQUIRED);
    }
}

// Each input has another numeric type than its attribute, which also lies at an odd address.
TEST(VertexLegacyAttributesVk14, GiveTheBitsOfANativeFetch)
{
    const Scene scene{"legacy",
                      {{"uvec4", 0}, {"ivec4", 1}, {"uvec4", 2}, {"ivec4", 3}},
                      {{VK_FORMAT_R16G16B16_UINT, 0, 0, 1},
                       {VK_FORMAT_R8G8B8_SINT, 1, 1},
                       {VK_FORMAT_R16G16B16_UINT, 2, 2, 3},
                       {VK_FORMAT_A2B10G10R10_SINT_PACK32, 3, 3, 1}},
                      {{7}, {3}, {11}, {5}}};
    Scene given = scene;
    given.attributes[0].format = VK_FORMAT_R16G16B16_SINT;
    given.attributes[1].format = VK_FORMAT_R8G8B8_USCALED;
    given.attributes[2].format = VK_FORMAT_R16G16B16_UNORM;
    given.attributes[3].format = VK_FORMAT_A2B10G10R10_UINT_PACK32;
    ContextOptions options = flexible(Driver::lavapipe);
    options.device_extensions.emplace_back("VK_EXT_legacy_vertex_attributes");
    options.more_feature_structs = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_LEGACY_VERTEX_ATTRIBUTES_FEATURES_EXT};
    std::vector<Words> values;
    for (const bool has_layer : {true, false}) {
        options.layer = has_layer;
        Context context(options);
        Fetch fetch(context, given);
        GraphicsOptions pipeline = dynamic_options(fetch);
        pipeline.vertex_glsl = vertex_glsl(scene);
        values.push_back(run_dynamic(fetch, make_graphics_pipeline(context, pipeline)));
    }
    EXPECT_EQ(values[0], values[1]);
    EXPECT_EQ(values[0][7], 0x3f800000U); // the fourth component of a scaled format
}

// Fails each allocation of the layer and each creation by the driver in turn, until `attempt` gets through. It calls
// `arm` just before what it tests, and returns that call's result.
using Attempt = std::function<VkResult(const std::function<void()> &arm)>;
void fail_in_turn(Context &context, HostMemory &memory, const Attempt &attempt)
{
    TestLayer &below = *context.options.test_layer;
    TB_CHECK(attempt([] {})); // lets the layer's tables grow
    const auto objects = below.live_objects();
    const int64_t live_bytes = memory.live_bytes;
    for (const bool is_host : {true, false}) {
        uint32_t successes = 0;
        for (;; successes++) {
            const VkResult result = attempt([&] {
                if (is_host)
                    memory.refused_allocation = memory.allocations + successes;
                else
                    below.fail_call(successes, VK_ERROR_OUT_OF_HOST_MEMORY);
            });
            const bool has_failed =
                is_host ? memory.allocations > memory.refused_allocation.exchange(-1) : !below.stop_failing().empty();
            ASSERT_EQ(result, has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_SUCCESS) << is_host << " " << successes;
            ASSERT_EQ(below.live_objects(), objects) << is_host << " " << successes;
            ASSERT_EQ(memory.live_bytes, live_bytes) << is_host << " " << successes;
            if (!has_failed)
                break;
        }
        EXPECT_GT(successes, 0U);
    }
}

TEST(VertexFaults, EveryFailureIsReturnedAndLeaksNothing)
{
    HostMemory memory;
    ContextOptions device = watched(flexible(Driver::lavapipe));
    device.allocator = &memory.callbacks;
    device.settings["validate"] = "false";
    device.khronos = Khronos::off;
    Context context(device);
    Fetch fetch(context, emulated(), true);
    const auto rest = part(fetch, fetch.options(), fragment_part | output_part);
    const auto armed = [](GraphicsOptions options, const std::function<void()> &arm) {
        options.edit = [&arm](VkGraphicsPipelineCreateInfo &) { arm(); };
        return options;
    };
    for (const VkFlags parts : {input_part, shader_part, input_part | shader_part})
        fail_in_turn(context, memory, [&](const auto &arm) {
            Owned<VkPipeline> library;
            const VkResult result = try_part(fetch, armed(fetch.options(), arm), parts, {}, library_flags, library);
            EXPECT_EQ(library.get() != VK_NULL_HANDLE, result == VK_SUCCESS);
            return result;
        });
    fail_in_turn(context, memory, [&](const auto &arm) {
        const auto input = part(fetch, fetch.options(), input_part);
        const auto shader = part(fetch, fetch.options(), shader_part);
        Owned<VkPipeline> linked;
        return try_part(fetch, armed(fetch.options(), arm), 0, {input, shader, rest}, 0, linked);
    });
    fail_in_turn(context, memory, [&](const auto &arm) {
        const auto pipeline = make_graphics_pipeline(context, dynamic_options(fetch));
        const Commands commands(context);
        fetch.begin(commands);
        vkCmdBindPipeline(commands, graphics, pipeline);
        arm();
        fetch.set_vertex_input(commands);
        fetch.draw(commands);
        fetch.end(commands);
        return vkEndCommandBuffer(commands);
    });
}

TEST(VertexFaults, ThreadsShareOnePipelineAndItsVariants)
{
    Context context(watched(flexible(Driver::lavapipe)));
    std::vector<Fetch> fetches;
    for (uint32_t i = 0; i < 8; i++)
        fetches.emplace_back(context, i % 2 ? emulated() : other_emulated());
    const auto pipeline = make_graphics_pipeline(context, dynamic_options(fetches[0]));
    const uint64_t before = context.options.test_layer->call_count("vkCreateGraphicsPipelines");
    std::vector<std::thread> threads;
    threads.reserve(fetches.size());
    for (Fetch &each : fetches)
        threads.emplace_back([&, fetch = &each] { EXPECT_TRUE(is_right(*fetch, run_dynamic(*fetch, pipeline))); });
    for (std::thread &thread : threads)
        thread.join();
    EXPECT_EQ(context.options.test_layer->call_count("vkCreateGraphicsPipelines") - before, 2U);
}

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

TEST(VertexShaderObjectsVk14, BinariesDrawAndComeBackUnchanged)
{
    Context &context = shader_object_context();
    for (const VkShaderCreateFlagsEXT flags : {0, int{VK_SHADER_CREATE_LINK_STAGE_BIT_EXT}}) {
        const std::vector<Bytes> binaries = Shaders(context, flags).binaries();
        const Shaders shaders(context, flags, binaries);
        EXPECT_EQ(shaders.binaries(), binaries);
        expect_switching_works(context, [&](VkCommandBuffer commands, size_t draw) {
            if (draw == 0)
                shaders.bind(commands);
        });
    }
}

TEST(VertexShaderObjectsVk14, SwitchWhileTransformFeedbackIsActive)
{
    ContextOptions options = forced(Driver::lavapipe, "vertex");
    options.device_extensions = {"VK_EXT_shader_object", "VK_EXT_transform_feedback"};
    Context context(options);
    Fetch fetch(context, emulated());
    const Buffer captured(context, 1024, VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_BUFFER_BIT_EXT);
    ShaderSources sources;
    sources.glsl[0].insert(0, "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out float kept;\n");
    const Shaders shaders(context, 0, {}, sources);
    run(context, [&](VkCommandBuffer commands) {
        const VkDeviceSize start = 0;
        fetch.begin(commands);
        shaders.bind(commands);
        TB_PROC(context, vkCmdBindTransformFeedbackBuffersEXT)
        (commands, 0, 1, captured.handle.address(), &start, nullptr);
        TB_PROC(context, vkCmdBeginTransformFeedbackEXT)(commands, 0, 0, nullptr, nullptr);
        fetch.set_vertex_input(commands);
        fetch.draw(commands);
        TB_PROC(context, vkCmdEndTransformFeedbackEXT)(commands, 0, 0, nullptr, nullptr);
        fetch.end(commands);
    });
    EXPECT_TRUE(is_right(fetch, fetch.take_values()));
}

Bytes binary_uuid(const Context &context)
{
    VkPhysicalDeviceShaderObjectPropertiesEXT objects{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_OBJECT_PROPERTIES_EXT};
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &objects};
    vkGetPhysicalDeviceProperties2(context.physical_device, &properties);
    return {objects.shaderBinaryUUID, objects.shaderBinaryUUID + VK_UUID_SIZE};
}

TEST(VertexShaderObjectsVk14, TheDriversOwnBinaryHasAnotherUuidAndServesOnlyNativeFormats)
{
    Context &context = shader_object_context();
    Context &bare = shared_context({.layer = false, .device_extensions = {"VK_EXT_shader_object"}});
    EXPECT_NE(binary_uuid(context), binary_uuid(bare));
    const Shaders shaders(context, 0, Shaders(bare, 0).binaries());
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
