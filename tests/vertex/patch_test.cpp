// SPDX-License-Identifier: Apache-2.0
// SPIR-V that a GLSL compiler does not write, and SPIR-V that nobody should.
#include <algorithm>
#include <set>
#include <spirv-tools/libspirv.hpp>

#include "fetch.h"

extern "C" {
#include "spirv/compare.h"
#include "spirv/patch.h"
void tb_free(void *memory);
}

using namespace tb_test;

namespace
{

// Two vertex entry points and a fragment one, which share an input. "second" stores an array whose length follows
// from a specialization constant, whose location comes from a group, and which it reaches in three ways.
const std::string several_entry_points = R"(
OpCapability Shader
OpExtension "SPV_KHR_storage_buffer_storage_class"
OpExtension "SPV_KHR_non_semantic_info"
OpExtension "SPV_GOOGLE_decorate_string"
OpExtension "SPV_GOOGLE_hlsl_functionality1"
%notes = OpExtInstImport "NonSemantic.Notes"
OpMemoryModel Logical GLSL450
OpEntryPoint Vertex %first "first" %array %size
OpEntryPoint Vertex %second "second" %array %index %size GLOBALS
OpEntryPoint Fragment %fragment "fragment" %array %color
OpExecutionMode %fragment OriginUpperLeft
OpName %array "array"
OpDecorate %group Location 0
%group = OpDecorationGroup
OpGroupDecorate %group %array %color
OpDecorateString %array UserSemantic "POSITION"
OpDecorate %array RelaxedPrecision
OpDecorate %given SpecId 7
OpDecorate %index BuiltIn VertexIndex
OpDecorate %size BuiltIn PointSize
OpDecorate %vectors ArrayStride 16
OpDecorate %Output Block
OpMemberDecorate %Output 0 Offset 0
OpDecorate %output DescriptorSet 0
OpDecorate %output Binding 0
%void = OpTypeVoid
%function = OpTypeFunction %void
%int = OpTypeInt 32 1
%float = OpTypeFloat 32
%vec4 = OpTypeVector %float 4
%0 = OpConstant %int 0
%1 = OpConstant %int 1
%2 = OpConstant %int 2
%one = OpConstant %float 1
%given = OpSpecConstant %int 5
%length = OpSpecConstantOp %int IMul %given %1
%Array = OpTypeArray %vec4 %length
%vectors = OpTypeRuntimeArray %vec4
%Output = OpTypeStruct %vectors
%in_Array = OpTypePointer Input %Array
%in_vec4 = OpTypePointer Input %vec4
%in_int = OpTypePointer Input %int
%out_vec4 = OpTypePointer Output %vec4
%out_float = OpTypePointer Output %float
%buffer_Output = OpTypePointer StorageBuffer %Output
%buffer_vec4 = OpTypePointer StorageBuffer %vec4
%array = OpVariable %in_Array Input
%note = OpExtInst %void %notes 1 %array
%index = OpVariable %in_int Input
%color = OpVariable %out_vec4 Output
%size = OpVariable %out_float Output
%output = OpVariable %buffer_Output StorageBuffer

%first = OpFunction %void None %function
%first_label = OpLabel
%whole = OpLoad %Array %array
OpStore %size %one
OpReturn
OpFunctionEnd

%second = OpFunction %void None %function
%second_label = OpLabel
OpStore %size %one
%vertex = OpLoad %int %index
%even = OpIMul %int %vertex %2
%odd = OpIAdd %int %even %1
%to_even = OpAccessChain %buffer_vec4 %output %0 %even
%to_odd = OpAccessChain %buffer_vec4 %output %0 %odd
%alias = OpCopyObject %in_Array %array
%from_0 = OpInBoundsAccessChain %in_vec4 %alias %0
%from_1 = OpAccessChain %in_vec4 %array %1
%value = OpLoad %vec4 %from_0
OpStore %to_even %value
OpCopyMemory %to_odd %from_1
OpReturn
OpFunctionEnd

%fragment = OpFunction %void None %function
%fragment_label = OpLabel
%varying = OpAccessChain %in_vec4 %array %0
OpCopyMemory %color %varying
OpReturn
OpFunctionEnd
)";

constexpr uint32_t array_length = 2;
constexpr VkSpecializationMapEntry length_entry{7, 0, sizeof(array_length)};
constexpr VkSpecializationInfo specialization{1, &length_entry, sizeof(array_length), &array_length};

std::string replaced(std::string text, const std::string &from, const std::string &to)
{
    return text.replace(text.find(from), from.size(), to);
}

Spirv assemble(const std::string &text, spv_target_env target = SPV_ENV_VULKAN_1_0)
{
    Spirv code;
    const std::string globals = target == SPV_ENV_VULKAN_1_0 ? "" : "%output";
    EXPECT_TRUE(spvtools::SpirvTools(target).Assemble(replaced(text, "GLOBALS", globals), &code));
    return code;
}

// Empty if the module is valid.
std::string spirv_val(const Spirv &code, spv_target_env target)
{
    std::string complaints;
    spvtools::SpirvTools tools(target);
    tools.SetMessageConsumer([&](auto, auto, auto, const char *text) { complaints += text; });
    return tools.Validate(code) ? "" : "invalid: " + complaints;
}

struct Patched {
    VkResult result;
    Spirv code;
    std::string reason;
};

// Location 0 is split in two, and location 1 is packed.
Patched patch(const Spirv &code, const char *entry)
{
    tb_vertex_patch plan{0b11, 0b11};
    plan.fetches[0] = {TB_SCALAR_SINT, TB_CONVERT_SCALED, 3, 0, false, true, true, 9};
    plan.fetches[1] = {TB_SCALAR_SINT, TB_CONVERT_SNORM, 4, 0, true};
    const tb_vertex_shader shader{code.data(), code.size() * sizeof(uint32_t), entry, &specialization};
    uint32_t *words = nullptr;
    size_t size_bytes = 0;
    const char *reason = nullptr;
    const VkResult result = tb_vertex_shader_patch(&shader, &plan, nullptr, &words, &size_bytes, &reason);
    Patched patched{result, {words, words + size_bytes / sizeof(uint32_t)}, reason ? reason : ""};
    tb_free(words);
    return patched;
}

TEST(VertexPatch, EachEntryPointPassesSpirvValInOldAndNewVersions)
{
    for (const spv_target_env target : {SPV_ENV_VULKAN_1_0, SPV_ENV_VULKAN_1_3}) {
        const Spirv code = assemble(several_entry_points, target);
        ASSERT_EQ(spirv_val(code, target), "");
        for (const char *entry : {"first", "second"}) {
            const Patched patched = patch(code, entry);
            ASSERT_EQ(patched.result, VK_SUCCESS) << patched.reason;
            EXPECT_GT(patched.code.size(), code.size());
            EXPECT_EQ(spirv_val(patched.code, target), "") << entry;
        }
    }
}

TEST(VertexPatch, OneModuleIsBothStagesOfAPipeline)
{
    const Scene scene{"entry points",
                      {{"vec4", 0, 0, array_length}},
                      {{VK_FORMAT_B8G8R8_SSCALED, 0, 0}, {VK_FORMAT_A2R10G10B10_SNORM_PACK32, 1, 1}},
                      {{3}, {4}},
                      5,
                      1};
    // The vertex stage has no outputs for the fragment stage to read.
    const std::string text = replaced(replaced(several_entry_points, "\"fragment\" %array", "\"fragment\""),
                                      "%varying = OpAccessChain %in_vec4 %array %0\nOpCopyMemory %color %varying",
                                      "%white = OpCompositeConstruct %vec4 %one %one %one %one\nOpStore %color %white");
    for (const Driver driver : {Driver::swiftshader, Driver::lavapipe}) {
        ContextOptions device = forced(driver);
        device.device_extensions = {"VK_GOOGLE_decorate_string", "VK_GOOGLE_hlsl_functionality1"};
        Fetch fetch(shared_context(device), scene);
        const auto module = make_shader_module(fetch.context, assemble(text));
        GraphicsOptions options = fetch.options();
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            auto *stages = const_cast<VkPipelineShaderStageCreateInfo *>(info.pStages);
            stages[0] = {stages[0].sType, nullptr, 0, stages[0].stage, module, "second", &specialization};
            stages[1] = {stages[1].sType, nullptr, 0, stages[1].stage, module, "fragment"};
        };
        const auto pipeline = make_graphics_pipeline(fetch.context, options);
        EXPECT_TRUE(same_values(scene, fetch.run(pipeline), specified_values(scene), 1));
    }
}

// The array becomes a struct. Its location is its variable's, or each member has its own, here in reverse.
TEST(VertexPatch, AnInputMayBeAStructOrABlock)
{
    const Scene scene{
        "struct", {{"vec4", 0, 0, 2}}, {{VK_FORMAT_B8G8R8_SSCALED, 0, 0}, {VK_FORMAT_R8G8_SNORM, 1, 1}}, {{3}, {2}}, 5,
        1};
    const std::string as_struct =
        replaced(replaced(several_entry_points, "OpTypeArray %vec4 %length", "OpTypeStruct %vec4 %vec4"),
                 "OpDecorate %array RelaxedPrecision", "");
    const std::string as_block = replaced(as_struct, "OpGroupDecorate %group %array %color",
                                          "OpGroupDecorate %group %color\nOpDecorate %Array Block\nOpMemberDecorate "
                                          "%Array 0 Location 1\nOpMemberDecorate %Array 1 Location 0");
    ContextOptions device = forced(Driver::lavapipe);
    device.device_extensions = {"VK_GOOGLE_decorate_string", "VK_GOOGLE_hlsl_functionality1"};
    Fetch fetch(shared_context(device), scene);
    for (const std::string &text : {as_struct, as_block}) {
        const Spirv code = assemble(text);
        ASSERT_EQ(spirv_val(code, SPV_ENV_VULKAN_1_0), "");
        EXPECT_EQ(spirv_val(patch(code, "second").code, SPV_ENV_VULKAN_1_0), "");
        const auto module = make_shader_module(fetch.context, code);
        GraphicsOptions options = fetch.options();
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            auto &stage = const_cast<VkPipelineShaderStageCreateInfo &>(*info.pStages);
            stage = {stage.sType, nullptr, 0, stage.stage, module, "second"};
        };
        Words values = fetch.run(make_graphics_pipeline(fetch.context, options));
        for (auto at = values.begin(); text == as_block && at != values.end(); at += 8)
            std::rotate(at, at + 4, at + 8);
        EXPECT_TRUE(same_values(scene, values, specified_values(scene), 1));
    }
}

TEST(VertexPatch, WhatCannotBePatchedIsRefusedWithItsReason)
{
    const char *const edits[][3] = {
        {"OpTypeArray %vec4 %length", "OpTypeStruct %function", "a type that cannot be patched"},
        {"OpSpecConstantOp %int IMul %given %1", "OpConstant %int 65", "past location 63"},
        {"OpDecorate %array RelaxedPrecision", "OpDecorate %array Component 1", "do not fit"},
        {"OpTypeFloat 32", "OpTypeFloat 64", "64-bit"},
        {"OpCopyMemory %to_odd %from_1", "%call = OpFunctionCall %void %first %from_1", "passes on a pointer"},
        {"\"second\"", "\"third\"", "no vertex entry point"},
    };
    for (const auto &[from, to, reason] : edits) {
        const Patched patched = patch(assemble(replaced(several_entry_points, from, to)), "second");
        EXPECT_EQ(patched.result, VK_ERROR_FORMAT_NOT_SUPPORTED) << to;
        EXPECT_NE(patched.reason.find(reason), std::string::npos) << patched.reason;
    }
}

TEST(VertexPatch, DamagedModulesArePatchedOrRefused)
{
    const Spirv intact = assemble(several_entry_points);
    Random random(7);
    uint32_t patched_count = 0;
    for (uint32_t round = 0; round < 5000; round++) {
        Spirv code = intact;
        for (uint32_t hits = random.between(1, 4); hits > 0; hits--)
            code[random.below(code.size())] = random.one_in(8) ? random.next() : random.pick(intact);
        const Patched patched = patch(code, "second");
        ASSERT_EQ(patched.result, patched.reason.empty() ? VK_SUCCESS : VK_ERROR_FORMAT_NOT_SUPPORTED) << round;
        patched_count += patched.result == VK_SUCCESS;
    }
    EXPECT_GT(patched_count, 500U);
}

VkResult clamp(const Spirv &code, Spirv &patched)
{
    tb_descriptor_range items[] = {{0, 1, 1, 2}, {0, 2, 0, TB_ALL_ELEMENTS}, {TB_UNTRACED_SET, 0, 0, TB_ALL_ELEMENTS}};
    const tb_descriptor_ranges ranges{items, 3, 3};
    uint32_t *words = nullptr;
    size_t size_bytes = 0;
    const VkResult result =
        tb_spirv_clamp_references(code.data(), code.size() * sizeof(uint32_t), &ranges, nullptr, &words, &size_bytes);
    patched.assign(words, words + size_bytes / sizeof(uint32_t));
    tb_free(words);
    return result;
}

const char *const comparing_glsl = R"(
    #extension GL_ARB_sparse_texture2 : require
    layout(binding = 1) uniform sampler2DShadow maps[4];
    layout(binding = 2) uniform sampler1DShadow line;
    layout(binding = 3) uniform samplerCubeArrayShadow cubes;
    layout(binding = 4) uniform sampler2D plain;
    layout(location = 0) in vec4 at;
    layout(location = 0) out float lit;
    float pick(sampler2DShadow given[4], int index) { return textureProj(given[index], at); }
    void main() {
        vec4 gathered;
        sparseTextureGatherARB(maps[2], at.xy, at.z, gathered);
        lit = pick(maps, int(at.w)) + textureProj(line, at) + texture(cubes, at, 2) + texture(plain, at.xy).x + gathered.x;
    })";

TEST(ComparePatch, FindsTheComparedBindingsAndPassesSpirvVal)
{
    for (const auto &[version, target] :
         {std::pair{VK_API_VERSION_1_0, SPV_ENV_VULKAN_1_0}, {VK_API_VERSION_1_3, SPV_ENV_VULKAN_1_3}}) {
        const Spirv &code = compile_glsl(VK_SHADER_STAGE_FRAGMENT_BIT, comparing_glsl, version);
        tb_descriptor_ranges found{};
        ASSERT_TRUE(tb_spirv_find_compared(code.data(), code.size() * sizeof(uint32_t), nullptr, &found));
        std::set<uint32_t> bindings;
        for (uint32_t i = 0; i < found.count; i++)
            bindings.insert(found.items[i].binding);
        tb_free(found.items);
        EXPECT_EQ(bindings, (std::set<uint32_t>{1, 2, 3}));
        Spirv patched;
        ASSERT_EQ(clamp(code, patched), VK_SUCCESS);
        EXPECT_GT(patched.size(), code.size());
        EXPECT_EQ(spirv_val(patched, target), "");
    }
}

TEST(ComparePatch, DamagedModulesArePatchedOrRefused)
{
    const Spirv &intact = compile_glsl(VK_SHADER_STAGE_FRAGMENT_BIT, comparing_glsl, VK_API_VERSION_1_3);
    Random random(7);
    uint32_t patched_count = 0;
    for (uint32_t round = 0; round < 5000; round++) {
        Spirv code = intact;
        for (uint32_t hits = random.between(1, 4); hits > 0; hits--)
            code[random.below(code.size())] = random.one_in(8) ? random.next() : random.pick(intact);
        Spirv patched;
        const VkResult result = clamp(code, patched);
        ASSERT_EQ(result, patched.empty() ? VK_ERROR_FORMAT_NOT_SUPPORTED : VK_SUCCESS) << round;
        patched_count += result == VK_SUCCESS;
    }
    EXPECT_GT(patched_count, 500U);
}

} // namespace
