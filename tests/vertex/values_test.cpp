// SPDX-License-Identifier: Apache-2.0
// The values that a vertex shader sees, for every format and every shape of input.
#include <algorithm>

#include "fetch.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

constexpr VkVertexInputRate per_instance = VK_VERTEX_INPUT_RATE_INSTANCE;

ContextOptions robust(ContextOptions options)
{
    options.edit_features = [](Features &features) {
        features.core.features.robustBufferAccess = VK_TRUE;
        // Not every driver has robustness for these (VUID-VkDeviceCreateInfo-robustBufferAccess-10247).
        features.v12.descriptorBindingUniformBufferUpdateAfterBind = VK_FALSE;
        features.v12.descriptorBindingStorageBufferUpdateAfterBind = VK_FALSE;
        features.v12.descriptorBindingUniformTexelBufferUpdateAfterBind = VK_FALSE;
        features.v12.descriptorBindingStorageTexelBufferUpdateAfterBind = VK_FALSE;
    };
    return options;
}

Words fetched(const ContextOptions &options, const Scene &scene)
{
    Fetch fetch(shared_context(options), scene);
    return fetch.run(make_graphics_pipeline(fetch.context, fetch.options()));
}

bool fetches(const ContextOptions &options, VkFormat format)
{
    return shared_context(options).format_properties(format).bufferFeatures & VK_FORMAT_FEATURE_VERTEX_BUFFER_BIT;
}

// The family, less its sRGB formats on a driver with maintenance10.
std::vector<VkFormat> offered(const ContextOptions &options)
{
    std::vector<VkFormat> formats;
    for (const VkFormat format : vertex_family())
        if (!format_facts(format).srgb || !shared_context(options).has_device_extension("VK_KHR_maintenance10"))
            formats.push_back(format);
    return formats;
}

// Each format twice: tightly packed and alone in its buffer, and at an odd offset with an odd stride.
std::vector<Scene> scenes_of(const std::vector<VkFormat> &formats)
{
    std::vector<Scene> scenes;
    for (size_t index = 0; index < formats.size(); index++) {
        if (index % 5 == 0)
            scenes.push_back({.name = "formats", .vertex_count = 1024, .instance_count = 1});
        Scene &scene = scenes.back();
        const VkFormat format = formats[index];
        const uint32_t unit = component_bytes(format);
        for (const uint32_t offset : {0U, unit}) {
            const auto location = static_cast<uint32_t>(scene.inputs.size());
            scene.inputs.push_back({vector_type(format), location});
            scene.attributes.push_back({format, location, location, offset});
            scene.bindings.push_back(
                {offset ? 7 * unit : format_facts(format).block_bytes, VK_VERTEX_INPUT_RATE_VERTEX, 2 * offset});
        }
    }
    return scenes;
}

TEST(VertexValues, EveryFormatIsReportedOnlyWithTheFamily)
{
    const ContextOptions off{.driver = Driver::swiftshader, .settings = {{"emulate", "astc,rgb,packed"}}};
    uint32_t missing_count = 0;
    for (const VkFormat format : format_range(VK_FORMAT_R4G4_UNORM_PACK8, VK_FORMAT_D32_SFLOAT_S8_UINT)) {
        const std::vector<VkFormat> family = vertex_family();
        const bool is_native = fetches(native(Driver::swiftshader), format);
        const bool is_member = std::count(family.begin(), family.end(), format);
        EXPECT_EQ(fetches({.driver = Driver::swiftshader}, format), is_native || is_member) << format_name(format);
        EXPECT_EQ(fetches(off, format), is_native) << format_name(format);
        missing_count += is_member && !is_native;
    }
    EXPECT_GE(missing_count, 21U); // the 3-channel ones at least
}

TEST(VertexValuesVk14, SrgbIsLeftToADriverWithMaintenance10)
{
    ASSERT_TRUE(shared_context().has_device_extension("VK_KHR_maintenance10"));
    for (const VkFormat format : {VK_FORMAT_R8G8B8_SRGB, VK_FORMAT_B8G8R8_SRGB})
        EXPECT_EQ(fetches(forced(Driver::lavapipe), format), fetches(native(Driver::lavapipe), format));
}

TEST(VertexValues, EveryFormatFollowsTheSpecification)
{
    for (const Scene &scene : scenes_of(vertex_family())) {
        const Words expected = specified_values(scene);
        EXPECT_TRUE(same_values(scene, fetched({.driver = Driver::swiftshader}, scene), expected, 1));
        EXPECT_TRUE(same_values(scene, fetched(robust(forced(Driver::swiftshader)), scene), expected, 1));
    }
    const ContextOptions options = robust(forced(Driver::lavapipe));
    for (const Scene &scene : scenes_of(offered(options)))
        EXPECT_TRUE(same_values(scene, fetched(options, scene), specified_values(scene), 1));
}

TEST(VertexValues, EveryFormatEqualsANativeFetchBitForBit)
{
    for (const Driver driver : {Driver::lavapipe, Driver::swiftshader}) {
        std::vector<VkFormat> formats;
        for (const VkFormat format : offered(native(driver)))
            if (fetches(native(driver), format))
                formats.push_back(format);
        ASSERT_GE(formats.size(), 20U);
        for (const Scene &scene : scenes_of(formats)) {
            const Words expected = fetched(native(driver), scene);
            EXPECT_TRUE(same_values(scene, fetched(forced(driver), scene), expected, 0)) << driver_name(driver);
            if (driver == Driver::lavapipe) {
                EXPECT_TRUE(same_values(scene, fetched({.driver = Driver::swiftshader}, scene), expected, 0));
            }
        }
    }
}

// All 16 of SwiftShader's locations, each with a 3-channel attribute at the start of a binding.
Scene crowded(const std::string &name, const std::string &type, uint32_t per_binding)
{
    Scene scene{name};
    for (uint32_t location = 0; location < 16; location++) {
        scene.inputs.push_back({type, location});
        scene.attributes.push_back(
            {VK_FORMAT_R8G8B8_SNORM, location, location / per_binding, location % per_binding * 3});
    }
    scene.bindings.assign(16 / per_binding, {3 * per_binding});
    return scene;
}

std::vector<Scene> shapes()
{
    constexpr VkFormat rgb8 = VK_FORMAT_R8G8B8_UNORM;
    constexpr VkFormat bgr8 = VK_FORMAT_B8G8R8_SSCALED;
    constexpr VkFormat rgb16 = VK_FORMAT_R16G16B16_SFLOAT;
    constexpr VkFormat packed = VK_FORMAT_A2R10G10B10_SSCALED_PACK32;
    constexpr VkFormat floats = VK_FORMAT_R32G32_SFLOAT;
    Scene unread = crowded("unread attributes", "vec3", 1);
    unread.inputs.resize(8);
    return {
        {"narrower and wider inputs",
         {{"float", 0}, {"vec2", 1}, {"vec2", 2}, {"vec3", 3}, {"vec4", 4}, {"int", 5}},
         {{rgb8, 0, 0},
          {bgr8, 1, 1},
          {rgb16, 2, 2},
          {packed, 3, 3},
          {VK_FORMAT_R8_USCALED, 4, 1, 3},
          {VK_FORMAT_B8G8R8_SINT, 5, 4}},
         {{3}, {4}, {6}, {4}, {3}}},
        {"components",
         {{"float", 0}, {"vec2", 0, 1}, {"float", 0, 3}, {"float", 1, 2}, {"uvec3", 2, 1}},
         {{bgr8, 0, 0}, {rgb16, 1, 1}, {VK_FORMAT_R16G16B16_UINT, 2, 2}},
         {{3}, {6}, {6}}},
        {"matrices of mixed columns",
         {{"mat3", 1}, {"mat2x4", 5}},
         {{rgb8, 1, 0}, {floats, 2, 1}, {bgr8, 3, 0, 3}, {packed, 5, 1, 8}, {rgb16, 6, 2}},
         {{6}, {12, per_instance}, {6, per_instance, 2}}},
        {"arrays that share locations",
         {{"vec2", 0, 0, 2}, {"float", 1, 2, 2}, {"vec2", 2}, {"mat2x3", 3, 0, 2}, {"vec2", 7}},
         {{rgb8, 0, 0},
          {floats, 1, 1},
          {floats, 2, 1, 8},
          {floats, 3, 1, 16},
          {rgb16, 4, 2},
          {packed, 5, 1, 24},
          {bgr8, 6, 0, 3},
          {floats, 7, 1, 28}},
         {{7}, {36}, {6}}},
        {"the ends of strides and offsets",
         {{"vec4", 0}, {"vec4", 1}, {"vec4", 2}, {"vec4", 15}},
         {{rgb8, 0, 0, 2047}, {rgb16, 1, 1, 2046}, {bgr8, 2, 2}, {rgb16, 15, 3, 1}},
         {{2048}, {2, per_instance}, {0}, {6, VK_VERTEX_INPUT_RATE_VERTEX, 1}}},
        crowded("no spare location, interleaved", "vec4", 2),
        crowded("no spare location, two components read", "vec2", 1),
        unread,
    };
}

TEST(VertexValues, EveryShapeOfInput)
{
    for (const Scene &scene : shapes())
        for (const ContextOptions &options : {ContextOptions{Driver::swiftshader}, robust(forced(Driver::lavapipe))})
            EXPECT_TRUE(same_values(scene, fetched(options, scene), specified_values(scene), 1));
}

TEST(VertexValues, SixteenBitInputs)
{
    const Scene scene{"16 bits",
                      {{"f16vec3", 0}, {"f16vec4", 1, 0, 2}, {"i16vec4", 3}, {"uint16_t", 4, 2}},
                      {{VK_FORMAT_R16G16B16_SFLOAT, 0, 0},
                       {VK_FORMAT_R8G8B8_SSCALED, 1, 1},
                       {VK_FORMAT_R8_USCALED, 2, 1, 3},
                       {VK_FORMAT_R16G16B16_SINT, 3, 2},
                       {VK_FORMAT_B8G8R8_UINT, 4, 3}},
                      {{6}, {4}, {6}, {3}}};
    // Lavapipe has no 16-bit inputs of its own, but a patched shader has none left.
    ContextOptions options = forced(Driver::lavapipe);
    options.test_layer = std::make_shared<TestLayer>();
    options.test_layer->set_feature(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES,
                                    &VkPhysicalDeviceVulkan11Features::storageInputOutput16, true);
    Context context(options);
    Fetch fetch(context, scene);
    // With arithmetic, the shader may keep 16-bit variables; without, it may not.
    for (const std::string arithmetic : {"", "gl_Position.xy = vec2(input0.x * 0.hf, input2.x - input2.x);"}) {
        GraphicsOptions graphics = fetch.options();
        graphics.vertex_glsl.insert(graphics.vertex_glsl.rfind('}'), arithmetic);
        const Spirv &code = compile_glsl(VK_SHADER_STAGE_VERTEX_BIT, graphics.vertex_glsl);
        const Words float16_capability = {2 << 16 | 17, 9};
        ASSERT_EQ(std::search(code.begin(), code.end(), float16_capability.begin(), float16_capability.end()) ==
                      code.end(),
                  arithmetic.empty());
        EXPECT_TRUE(
            same_values(scene, fetch.run(make_graphics_pipeline(context, graphics)), specified_values(scene), 0));
    }
}

// A CPU driver would forgive a fetch past the end, so this looks at what the driver is asked for.
TEST(VertexValues, TheDriverFetchesWithinTheLimitsAndNoFurtherThanTheApplication)
{
    using Ends = std::map<uint32_t, uint32_t>;
    const auto ends_of = [](const VkPipelineVertexInputStateCreateInfo &input) {
        Ends ends;
        for (uint32_t i = 0; i < input.vertexAttributeDescriptionCount; i++) {
            const auto [location, binding, format, offset] = input.pVertexAttributeDescriptions[i];
            EXPECT_LT(location, 16U);
            EXPECT_LE(offset, 2047U);
            ends[binding] = std::max(ends[binding], offset + format_facts(format).block_bytes);
        }
        return ends;
    };
    ContextOptions options = forced(Driver::swiftshader);
    options.test_layer = std::make_shared<TestLayer>();
    Ends arrived;
    options.test_layer->swallow("vkCreateGraphicsPipelines");
    TB_OVERRIDE(*options.test_layer, vkCreateGraphicsPipelines,
                [&](auto next, VkDevice device, VkPipelineCache cache, uint32_t count, auto *info, auto... rest) {
                    arrived = ends_of(*info->pVertexInputState);
                    return next(device, cache, count, info, rest...);
                });
    Context context(options);
    std::vector<Scene> scenes = scenes_of(vertex_family());
    for (const Scene &scene : shapes())
        scenes.push_back(scene);
    for (Scene &scene : scenes) {
        scene.vertex_count = 1;
        const Fetch fetch(context, scene);
        GraphicsOptions graphics = fetch.options();
        Ends asked;
        graphics.edit = [&](VkGraphicsPipelineCreateInfo &info) { asked = ends_of(*info.pVertexInputState); };
        arrived.clear();
        make_graphics_pipeline(context, graphics);
        EXPECT_FALSE(arrived.empty());
        for (const auto &[binding, end_bytes] : arrived)
            EXPECT_LE(end_bytes, asked[binding]) << scene.name;
    }
}

TEST(VertexValues, VerticesPastTheEndAreZerosWithRobustness2)
{
    const Scene scene{"past the end",
                      {{"vec4", 0}, {"vec4", 1}, {"vec4", 2}},
                      {{VK_FORMAT_R8G8B8_SNORM, 0, 0},
                       {VK_FORMAT_R16G16B16_SSCALED, 1, 1, 2},
                       {VK_FORMAT_A2B10G10R10_SNORM_PACK32, 2, 2}},
                      {{3}, {8}, {4}}};
    const auto overrun = [&](ContextOptions options) {
        options.device_extensions = {"VK_EXT_robustness2"};
        Fetch fetch(shared_context(options), scene);
        for (Buffer &buffer : fetch.buffers) {
            const Bytes whole = buffer.read();
            buffer = Buffer(fetch.context, Bytes(whole.begin(), whole.begin() + whole.size() / 5 * 3),
                            VK_BUFFER_USAGE_VERTEX_BUFFER_BIT);
        }
        return fetch.run(make_graphics_pipeline(fetch.context, fetch.options()));
    };
    const Words values = overrun(forced(Driver::lavapipe));
    EXPECT_TRUE(same_values(scene, values, overrun(native(Driver::lavapipe)), 0));
    const uint32_t one = 0x3f800000;
    EXPECT_EQ(Words(values.end() - 12, values.end()), (Words{0, 0, 0, one, 0, 0, 0, one, 0, 0, 0, 0}));
}

TEST(VertexValues, TooFewSpareLocationsAreAClearError)
{
    Fetch fetch(shared_context({.driver = Driver::swiftshader}), crowded("full", "vec3", 1));
    Owned<VkPipeline> pipeline;
    EXPECT_EQ(try_graphics_pipeline(fetch.context, fetch.options(), pipeline), VK_ERROR_FORMAT_NOT_SUPPORTED);
    EXPECT_FALSE(pipeline.get());
    const Messages messages = fetch.context.messages.take();
    ASSERT_EQ(ids(messages), Strings{"texelbridge-vertex-format"});
    EXPECT_NE(messages[0].text.find("R8G8B8_SNORM"), std::string::npos);
    EXPECT_NE(messages[0].text.find("spare location"), std::string::npos);
}

} // namespace
