// SPDX-License-Identifier: Apache-2.0
// Each rule about descriptors: a program that breaks it, and twins that do not.
#include "rig.h"

#include <spirv-tools/libspirv.hpp>

using namespace draw_test;

namespace
{

#define FEATURE(name) VK_FORMAT_FEATURE_2_##name

// Each of these formats lacks one feature, and has all others of the rules here.
constexpr VkFormat no_linear = poor_format;
constexpr VkFormat no_minmax = VK_FORMAT_R8G8_UNORM;
constexpr VkFormat no_cubic = VK_FORMAT_R16_UNORM;
constexpr VkFormat no_read = VK_FORMAT_R16G16_UNORM;
constexpr VkFormat no_write = VK_FORMAT_R16G16B16A16_UNORM;
constexpr VkFormat no_atomic = VK_FORMAT_R32_SINT;
constexpr VkFormat no_comparison = VK_FORMAT_D16_UNORM;
constexpr VkFormat no_weighted = VK_FORMAT_R8_SNORM;
constexpr VkFormat no_weights = VK_FORMAT_R8G8_SNORM;
constexpr VkFormat no_box = VK_FORMAT_R16_SFLOAT;
constexpr VkFormat no_matching = VK_FORMAT_R16G16_SFLOAT;
constexpr VkFormat no_cubic_view = VK_FORMAT_R16G16B16A16_SFLOAT;
constexpr VkFormat no_cubic_minmax_view = VK_FORMAT_R32_SFLOAT;
constexpr VkFormat unfilterable_depth = VK_FORMAT_D32_SFLOAT;

ContextOptions uneven_device(const Strings &extensions)
{
    static const std::map<VkFormat, VkFormatFeatureFlags2> lacks = {
        {rich_format, 0},
        {VK_FORMAT_R32_UINT, 0},
        {no_cubic_view, 0},
        {no_cubic_minmax_view, 0},
        {no_linear, FEATURE(SAMPLED_IMAGE_FILTER_LINEAR_BIT)},
        {unfilterable_depth, FEATURE(SAMPLED_IMAGE_FILTER_LINEAR_BIT)},
        {no_minmax, FEATURE(SAMPLED_IMAGE_FILTER_MINMAX_BIT)},
        {no_cubic, FEATURE(SAMPLED_IMAGE_FILTER_CUBIC_BIT)},
        {no_read, FEATURE(STORAGE_READ_WITHOUT_FORMAT_BIT)},
        {no_write, FEATURE(STORAGE_WRITE_WITHOUT_FORMAT_BIT)},
        {no_atomic, FEATURE(STORAGE_IMAGE_ATOMIC_BIT) | FEATURE(STORAGE_TEXEL_BUFFER_ATOMIC_BIT)},
        {no_comparison, FEATURE(SAMPLED_IMAGE_DEPTH_COMPARISON_BIT)},
        {no_weighted, FEATURE(WEIGHT_SAMPLED_IMAGE_BIT_QCOM)},
        {no_weights, FEATURE(WEIGHT_IMAGE_BIT_QCOM)},
        {no_box, FEATURE(BOX_FILTER_SAMPLED_BIT_QCOM)},
        {no_matching, FEATURE(BLOCK_MATCHING_BIT_QCOM) | FEATURE(BLOCK_MATCHING_SXD_BIT_QCOM)},
    };
    ContextOptions options = pretended(extensions);
    TestLayer &below = *options.test_layer;
    below.swallow("vkCreateSampler");
    for (const std::string &extension : extensions)
        below.pretend_extension(extension);
    below.edit_formats([](VkFormat format, FormatFeatures &features) {
        if (!lacks.count(format))
            return;
        for (const auto &entry : lacks) {
            features.optimal |= entry.second;
            features.buffer |= features.buffer ? entry.second : 0;
        }
        features.optimal &= ~lacks.at(format);
        features.buffer &= ~lacks.at(format);
    });
    TB_OVERRIDE(
        below, vkGetPhysicalDeviceImageFormatProperties2, [](auto next, auto physical, auto *info, auto *properties) {
            const VkResult result = next(physical, info, properties);
            const auto *view = find_in_chain<const VkPhysicalDeviceImageViewImageFormatInfoEXT>(
                info, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_VIEW_IMAGE_FORMAT_INFO_EXT);
            auto *cubic = find_in_chain<VkFilterCubicImageViewImageFormatPropertiesEXT>(
                properties, VK_STRUCTURE_TYPE_FILTER_CUBIC_IMAGE_VIEW_IMAGE_FORMAT_PROPERTIES_EXT);
            if (view && cubic) {
                cubic->filterCubic = view->imageViewType == VK_IMAGE_VIEW_TYPE_2D && info->format != no_cubic_view;
                cubic->filterCubicMinmax = cubic->filterCubic && info->format != no_cubic_minmax_view;
            }
            return result;
        });
    return options;
}

// Dispatches a shader with one set of descriptors.
Strings dispatch(Rig &rig, const Spirv &shader, const std::vector<Descriptor> &descriptors,
                 bool is_valid_to_khronos = true)
{
    const DescriptorSet set(rig.context, descriptors);
    const auto layout = make_pipeline_layout(rig.context, {set.layout});
    const auto pipeline = make_compute_pipeline(rig.context, layout, shader);
    Commands commands(rig.context);
    vkCmdBindPipeline(commands, compute, pipeline);
    set.bind(commands, compute, layout);
    return rig.findings([&] { vkCmdDispatch(commands, 1, 1, 1); }, is_valid_to_khronos);
}

TEST_F(Vk14Rules, Sampling)
{
    enum : uint32_t {
        mag = 1,
        min = 2,
        mipmap = 4,
        cubic = 8,
        least = 16,
        most = 32,
        compare = 64
    };
    const std::string sample = sampling_glsl();
    const std::string shadow = "layout(binding = 0) uniform sampler2DShadow t; void main() { ";
    const std::string sample_shadow = shadow + "textureLod(t, vec3(0), 0); }";
    const std::string plain = "layout(binding = 0) uniform sampler2D t; void main() { ";
    const struct {
        Strings rules;
        VkFormat format;
        uint32_t sampler;
        std::string glsl;
        bool khronos_differs; // it objects to the sampler even where the operation has no use for its filters
    } rows[] = {
        {{"04553"}, no_linear, mag, sample},
        {{"04553"}, no_linear, min, sample},
        {{"04770"}, no_linear, mipmap, sample},
        {{"04553", "04770"}, no_linear, mag | mipmap, sample},
        {{}, no_linear, 0, sample},
        {{}, no_minmax, mag | min | mipmap, sample},
        {{}, no_linear, mag | mipmap | least, sample},
        {{}, no_linear, mag, plain + "texelFetch(t, textureSize(t, 0), 0); }", true},
        {{}, no_linear, mag, plain + "textureGather(t, vec2(0)); }", true},
        {{"09598"}, no_minmax, mag | least, sample},
        {{"09598"}, no_minmax, min | most, sample},
        {{"09599"}, no_minmax, mipmap | most, sample},
        {{}, no_minmax, least, sample},
        {{"02692"}, no_cubic, cubic, sample},
        {{}, no_cubic, mag, sample},
        {{"02694"}, no_cubic_view, cubic, sample},
        {{}, no_cubic_view, mag, sample},
        {{"02695"}, no_cubic_minmax_view, cubic | least, sample},
        {{}, no_cubic_minmax_view, cubic, sample},
        {{}, rich_format, cubic | most, sample},
        {{"06479"}, no_comparison, compare, sample_shadow},
        {{"06479"}, no_comparison, compare, shadow + "textureGather(t, vec2(0), 0); }"},
        {{}, no_comparison, mag, sample},
        {{}, unfilterable_depth, compare | mag | mipmap, sample_shadow},
        {{"04553"}, unfilterable_depth, mag, sample},
    };
    Rig rig(uneven_device({"VK_EXT_filter_cubic"}));
    for (const auto &row : rows) {
        SCOPED_TRACE("row " + std::to_string(&row - rows));
        const VkSamplerReductionModeCreateInfo reduction{VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO, nullptr,
                                                         row.sampler & least ? VK_SAMPLER_REDUCTION_MODE_MIN
                                                                             : VK_SAMPLER_REDUCTION_MODE_MAX};
        VkSamplerCreateInfo info = sampler_info();
        info.pNext = row.sampler & (least | most) ? &reduction : nullptr;
        info.magFilter = row.sampler & cubic ? VK_FILTER_CUBIC_EXT : static_cast<VkFilter>(!!(row.sampler & mag));
        info.minFilter = static_cast<VkFilter>(!!(row.sampler & min));
        info.mipmapMode = static_cast<VkSamplerMipmapMode>(!!(row.sampler & mipmap));
        info.compareEnable = !!(row.sampler & compare);
        const auto sampler = make_sampler(rig.context, info);
        const Texture texture(rig.context, row.format);
        rename(rig.context, VK_OBJECT_TYPE_IMAGE_VIEW, texture.view);

        const Spirv &shader = compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, row.glsl);
        EXPECT_EQ(dispatch(rig, shader, {sampled_image(texture.view, sampler)}, !row.khronos_differs), row.rules);
        EXPECT_TRUE(row.rules.empty() || rig.khronos_agrees());
    }
}

TEST_F(Vk14Rules, Storage)
{
    const struct {
        Strings image_rules;
        Strings buffer_rules;
        VkFormat format;
        std::string declaration;
        std::string statement;
    } rows[] = {
        {{"02691"}, {"07888"}, no_atomic, ", r32i) uniform iimage", "imageAtomicAdd(t, p, 1)"},
        {{}, {}, no_atomic, ", r32i) uniform iimage", "imageStore(t, p, imageLoad(t, p))"},
        {{}, {}, VK_FORMAT_R32_UINT, ", r32ui) uniform uimage", "imageAtomicAdd(t, p, 1)"},
        {{"07028"}, {"07030"}, no_read, ") uniform image", "imageLoad(t, p)"},
        {{}, {}, no_read, ", rg16) uniform image", "imageLoad(t, p)"},
        {{}, {}, no_write, ") uniform image", "imageLoad(t, p)"},
        {{"07027"}, {"07029"}, no_write, ") uniform image", "imageStore(t, p, vec4(0))"},
        {{}, {}, no_write, ", rgba16) uniform image", "imageStore(t, p, vec4(0))"},
        {{}, {}, no_read, ") uniform image", "imageStore(t, p, vec4(0))"},
    };
    Rig rig(uneven_device({}));
    const Buffer buffer(rig.context, 64, VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT);
    for (const auto &row : rows) {
        SCOPED_TRACE("row " + std::to_string(&row - rows));
        const auto shader = [&](const char *variable) {
            return compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT,
                                "#extension GL_EXT_shader_image_load_formatted : require\nlayout(binding = 0" +
                                    row.declaration + variable + "void main() { " + row.statement + "; }");
        };
        const Texture texture(rig.context, row.format, VK_IMAGE_USAGE_STORAGE_BIT);
        EXPECT_EQ(dispatch(rig, shader("2D t; ivec2 p;"), {storage_image(texture.view)}), row.image_rules);
        EXPECT_TRUE(row.image_rules.empty() || rig.khronos_agrees());

        const auto view = make_buffer_view(rig.context, buffer, row.format);
        EXPECT_EQ(
            dispatch(rig, shader("Buffer t; int p;"), {texel_buffer(view, VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER)}),
            row.buffer_rules);
        EXPECT_TRUE(row.buffer_rules.empty() || rig.khronos_agrees());
    }
}

// Such a device has the 32-bit flags alone, and what they imply.
TEST(Rules, OnADeviceWithoutWideFlags)
{
    const std::string store =
        "layout(binding = 0) uniform writeonly image2D t; void main() { imageStore(t, ivec2(0), vec4(0)); }";
    const std::string compare =
        "layout(binding = 0) uniform sampler2DShadow t; void main() { textureLod(t, vec3(0), 0); }";
    const std::tuple<bool, VkFormat, std::string, Strings> rows[] = {
        {true, rich_format, store, nothing},
        {true, VK_FORMAT_B8G8R8A8_UNORM, store, {"07027"}},
        {false, rich_format, store, {"07027"}},
        {false, VK_FORMAT_D16_UNORM, compare, nothing},
        {false, VK_FORMAT_R16_UNORM, compare, {"06479"}},
    };
    for (const auto &[has_feature, format, glsl, rules] : rows) {
        ContextOptions options = pretended({}, Khronos::off);
        options.api_version = VK_API_VERSION_1_2;
        options.edit_features = [is_on = has_feature](Features &features) {
            features.core.features.shaderStorageImageWriteWithoutFormat = is_on;
        };
        options.test_layer->set_api_version(VK_API_VERSION_1_2);
        options.test_layer->hide_extension("VK_KHR_format_feature_flags2");
        options.test_layer->add_format_features(VK_FORMAT_B8G8R8A8_UNORM, Use::optimal, FEATURE(STORAGE_IMAGE_BIT));
        Rig rig(options);
        const Texture texture(rig.context, format,
                              glsl == store ? VK_IMAGE_USAGE_STORAGE_BIT : VK_IMAGE_USAGE_SAMPLED_BIT);
        const Descriptor descriptor =
            glsl == store ? storage_image(texture.view) : sampled_image(texture.view, rig.nearest);
        EXPECT_EQ(dispatch(rig, compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, glsl), {descriptor}), rules) << format;
    }
}

// The compiler and the assembler are older than image processing, so the instruction is spelled as a number. Bindings 0
// and 1 are its images, and 2 is their sampler.
Spirv processing_shader(uint32_t opcode, uint32_t operand_count, const std::string &operands)
{
    Spirv words;
    spvtools::SpirvTools(SPV_ENV_UNIVERSAL_1_3)
        .Assemble(R"(
        OpCapability Shader OpMemoryModel Logical GLSL450 OpEntryPoint GLCompute %main "main"
        OpExecutionMode %main LocalSize 1 1 1
        OpDecorate %pa DescriptorSet 0 OpDecorate %pa Binding 0
        OpDecorate %pb DescriptorSet 0 OpDecorate %pb Binding 1
        OpDecorate %ps DescriptorSet 0 OpDecorate %ps Binding 2
        %void = OpTypeVoid %signature = OpTypeFunction %void %float = OpTypeFloat 32
        %vec2 = OpTypeVector %float 2 %vec4 = OpTypeVector %float 4 %p = OpConstantNull %vec2
        %image = OpTypeImage %float 2D 0 0 0 1 Unknown %sampler = OpTypeSampler %both = OpTypeSampledImage %image
        %to_image = OpTypePointer UniformConstant %image %to_sampler = OpTypePointer UniformConstant %sampler
        %pa = OpVariable %to_image UniformConstant %pb = OpVariable %to_image UniformConstant
        %ps = OpVariable %to_sampler UniformConstant
        %main = OpFunction %void None %signature %start = OpLabel
        %ia = OpLoad %image %pa %ib = OpLoad %image %pb %s = OpLoad %sampler %ps
        %a = OpSampledImage %both %ia %s %b = OpSampledImage %both %ib %s
        OpNop !)" + std::to_string((3 + operand_count) << 16 | opcode) +
                      " %vec4 %texel " + operands + " OpReturn OpFunctionEnd",
                  &words);
    return words;
}

TEST_F(Vk14Rules, ImageProcessing)
{
    const Spirv weighted = processing_shader(4480, 3, "%a %p %b"), box = processing_shader(4481, 3, "%a %p %p");
    const auto matching = [](uint32_t opcode) { return processing_shader(opcode, 5, "%a %p %b %p %p"); };
    const struct {
        const char *rule;
        Spirv shader;
        VkFormat first, second;
    } rows[] = {
        {"06971", weighted, no_weighted, no_weighted},
        {"06972", weighted, no_weights, no_weights},
        {"06973", box, no_box, rich_format},
        {"06974", matching(4482), no_matching, rich_format},
        {"12420", matching(4483), rich_format, no_matching},
        {"09215", matching(4501), no_matching, rich_format},
        {"09215", matching(4502), rich_format, no_matching},
    };
    ContextOptions options = uneven_device({});
    options.khronos = Khronos::off; // it has none of these checks
    options.test_layer->swallow("vk*Descriptor*");
    options.test_layer->swallow("vkCreatePipelineLayout");
    Rig rig(options);
    for (const auto &row : rows) {
        const auto with = [&](VkFormat first, VkFormat second) {
            const Texture a(rig.context, first), b(rig.context, second);
            rename(rig.context, VK_OBJECT_TYPE_IMAGE, a.image);
            rename(rig.context, VK_OBJECT_TYPE_IMAGE, b.image);
            const bool is_matching = row.first == no_matching || row.second == no_matching;
            const VkDescriptorType match = VK_DESCRIPTOR_TYPE_BLOCK_MATCH_IMAGE_QCOM;
            return dispatch(rig, row.shader,
                            {{is_matching ? match : VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, {nullptr, a.view}},
                             {is_matching ? match : VK_DESCRIPTOR_TYPE_SAMPLE_WEIGHT_IMAGE_QCOM, {nullptr, b.view}},
                             {VK_DESCRIPTOR_TYPE_SAMPLER, {rig.nearest}}});
        };
        EXPECT_EQ(with(row.first, row.second), Strings{row.rule});
        EXPECT_EQ(with(no_linear, no_linear), nothing) << row.rule;
    }
}

} // namespace
