// SPDX-License-Identifier: Apache-2.0
// Unusual inputs: those that a valid module may have are patched, and the others stand in nobody's way.
#include <algorithm>
#include <spirv-tools/libspirv.hpp>

#include "parts.h"

extern "C" {
#include "spirv/patch.h"
void tb_free(void *memory);
}

using namespace tb_test;

namespace
{

using Edits = std::vector<std::pair<std::string, std::string>>;

// Has 16-bit storage but no 16-bit arithmetic, and stores its input whole for each vertex.
const std::string whole_matrix = R"(
OpCapability Shader
OpCapability StorageInputOutput16
OpCapability StorageBuffer16BitAccess
OpMemoryModel Logical GLSL450
OpEntryPoint Vertex %main "main" %input %index %size
OpDecorate %input Location 0
OpDecorate %index BuiltIn VertexIndex
OpDecorate %size BuiltIn PointSize
OpDecorate %values ArrayStride 16
OpDecorate %Output Block
OpMemberDecorate %Output 0 Offset 0
OpMemberDecorate %Output 0 ColMajor
OpMemberDecorate %Output 0 MatrixStride 8
OpDecorate %output DescriptorSet 0
OpDecorate %output Binding 0
;DECORATIONS
%void = OpTypeVoid
%function = OpTypeFunction %void
%int = OpTypeInt 32 1
%float = OpTypeFloat 32
%half = OpTypeFloat 16
%column = OpTypeVector %half 4
%0 = OpConstant %int 0
%2 = OpConstant %int 2
%one = OpConstant %float 1
%Value = OpTypeMatrix %column 2
%values = OpTypeRuntimeArray %Value
%Output = OpTypeStruct %values
%in_Value = OpTypePointer Input %Value
%in_int = OpTypePointer Input %int
%out_float = OpTypePointer Output %float
%buffer_Output = OpTypePointer StorageBuffer %Output
%buffer_Value = OpTypePointer StorageBuffer %Value
%input = OpVariable %in_Value Input
%index = OpVariable %in_int Input
%size = OpVariable %out_float Output
%output = OpVariable %buffer_Output StorageBuffer
;GLOBALS
%main = OpFunction %void None %function
%label = OpLabel
OpStore %size %one
%vertex = OpLoad %int %index
%target = OpAccessChain %buffer_Value %output %0 %vertex
%value = OpLoad %Value %input
%copy = OpCopyObject %Value %value
OpStore %target %copy Aligned 16
OpReturn
OpFunctionEnd
)";

Spirv assemble(const Edits &edits = {})
{
    std::string text = whole_matrix;
    for (const auto &[from, to] : edits)
        text.replace(text.find(from), from.size(), to);
    Spirv code;
    EXPECT_TRUE(spvtools::SpirvTools(SPV_ENV_VULKAN_1_1).Assemble(text, &code));
    return code;
}

// Empty if the module is valid.
std::string spirv_val(const Spirv &code)
{
    std::string complaints;
    spvtools::SpirvTools tools(SPV_ENV_VULKAN_1_1);
    tools.SetMessageConsumer([&](auto, auto, auto, const char *text) { complaints += text; });
    return tools.Validate(code) ? "" : "invalid: " + complaints;
}

tb_vertex_shader shader_of(const Spirv &code)
{
    return {code.data(), code.size() * sizeof(uint32_t), "main"};
}

// Converts location 0, and returns what is wrong: the reason of a refusal, or spirv-val's complaint.
std::string fault_of_patch(const Spirv &code)
{
    tb_vertex_patch plan{0b11, 0b1};
    plan.fetches[0] = {TB_SCALAR_SINT, TB_CONVERT_SCALED, 3, 1};
    const tb_vertex_shader shader = shader_of(code);
    uint32_t *words = nullptr;
    size_t size_bytes = 0;
    const char *reason = "";
    if (tb_vertex_shader_patch(&shader, &plan, nullptr, &words, &size_bytes, &reason) != VK_SUCCESS)
        return std::string("refused: ") + reason;
    const Spirv patched(words, words + size_bytes / sizeof(uint32_t));
    tb_free(words);
    return spirv_val(patched);
}

TEST(VertexInterface, AWholeSixteenBitMatrixIsStoredWithoutFloat16)
{
    const Spirv code = assemble();
    ASSERT_EQ(spirv_val(code), "");
    EXPECT_EQ(fault_of_patch(code), "");

    const Scene scene{"matrix",
                      {{"f16mat2x4", 0}},
                      {{VK_FORMAT_R16G16B16_SFLOAT, 0, 0}, {VK_FORMAT_R16G16B16A16_SFLOAT, 1, 1}},
                      {{6}, {8}},
                      5,
                      1};
    // Lavapipe has no 16-bit inputs of its own, but a patched shader has none left.
    ContextOptions device = watched(forced(Driver::lavapipe));
    device.test_layer->set_feature(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES,
                                   &VkPhysicalDeviceVulkan11Features::storageInputOutput16, true);
    Context context(device);
    Fetch fetch(context, scene);
    const auto module = make_shader_module(context, code);
    GraphicsOptions options = fetch.options();
    options.edit = [&](auto &info) { const_cast<VkShaderModule &>(info.pStages->module) = module; };
    const Bytes stored = bytes_of(fetch.run(make_graphics_pipeline(context, options)));

    Bytes expected;
    for (size_t vertex = 0; vertex < scene.vertex_count; vertex++) {
        std::copy_n(fetch.buffers[0].data + vertex * 6, 6, std::back_inserter(expected));
        expected.insert(expected.end(), {0x00, 0x3c}); // a half of 1
        std::copy_n(fetch.buffers[1].data + vertex * 8, 8, std::back_inserter(expected));
    }
    expected.resize(stored.size());
    EXPECT_EQ(stored, expected);
}

TEST(VertexInterface, TheUsesOfAnInputThatAreRefusedAreNotValidSpirv)
{
    const std::pair<Edits, const char *> cases[] = {
        {{{"OpStore %target %copy Aligned 16", "OpCopyMemory %target %input"}}, "Cannot copy memory"},
        {{{"OpTypeMatrix %column 2", "OpTypeArray %column %2"}}, "16-bit loads must be"},
        {{{";GLOBALS", "%taking = OpTypeFunction %void %in_Value\n%callee = OpFunction %void None %taking\n"
                       "%given = OpFunctionParameter %in_Value\n%first = OpLabel\nOpReturn\nOpFunctionEnd"},
          {"OpStore %size %one", "%call = OpFunctionCall %void %callee %input"}},
         "Invalid storage class for pointer operand"},
    };
    for (const auto &[edits, complaint] : cases) {
        const Spirv code = assemble(edits);
        EXPECT_NE(spirv_val(code).find(complaint), std::string::npos) << spirv_val(code);
        EXPECT_EQ(fault_of_patch(code).find("refused: "), 0U) << complaint;
    }
}

TEST(VertexInterface, AnInputWithoutAnEmulatedAttributeIsLeftAloneAndKeepsItsLocations)
{
    const std::string parts = "%double = OpTypeFloat 64\n%dvec3 = OpTypeVector %double 3\n"
                              "%pair = OpTypeArray %float %2\n%Other = ";
    const std::string block = "OpDecorate %Other Block\nOpMemberDecorate %Other 0 Location 9\n"
                              "OpMemberDecorate %Other 1 Location 4";
    const struct {
        const char *type;
        std::string decorations;
        uint64_t locations;
    } cases[] = {
        {"OpTypeStruct %float %pair %dvec3", "OpDecorate %other Location 4", 0b111110000},
        {"OpTypeStruct %float %pair", block, 0b1000110000},
        {"OpTypeArray %dvec3 %2", "OpDecorate %other Location 2", 0b111100},
        {"OpTypeArray %pair %2", "OpDecorate %other Location 62", uint64_t{3} << 62},
        {"OpTypeVector %float 2", "OpDecorate %other Location 70", 0},
    };
    for (const auto &[type, decorations, locations] : cases) {
        const Spirv code = assemble(
            {{"OpCapability Shader", "OpCapability Shader\nOpCapability Float64"},
             {"%input %index", "%input %other %index"},
             {";DECORATIONS", decorations},
             {";GLOBALS",
              parts + type + "\n%in_Other = OpTypePointer Input %Other\n%other = OpVariable %in_Other Input"}});
        ASSERT_EQ(spirv_val(code), "");
        EXPECT_EQ(fault_of_patch(code), "") << type;
        const tb_vertex_shader shader = shader_of(code);
        tb_vertex_inputs inputs{};
        const char *reason = nullptr;
        EXPECT_EQ(tb_vertex_inputs_read(&shader, nullptr, &inputs, &reason), VK_SUCCESS);
        EXPECT_EQ(inputs.locations, locations | 0b11) << type;
    }
}

// No driver here has so many locations, so this looks at what one would be given.
TEST(VertexInterface, ANativeAttributePastLocation63ReachesTheDriver)
{
    ContextOptions device = watched(forced(Driver::lavapipe, "vertex"));
    device.khronos = Khronos::off;
    device.test_layer->edit_properties([](auto &properties) { properties.limits.maxVertexInputAttributes = 128; });
    device.test_layer->swallow("vkCreateGraphicsPipelines");
    Words locations;
    TB_OVERRIDE(*device.test_layer, vkCreateGraphicsPipelines,
                [&](auto next, VkDevice handle, VkPipelineCache cache, uint32_t count, auto *info, auto... rest) {
                    for (uint32_t i = 0; i < info->pVertexInputState->vertexAttributeDescriptionCount; i++)
                        locations.push_back(info->pVertexInputState->pVertexAttributeDescriptions[i].location);
                    return next(handle, cache, count, info, rest...);
                });
    Context context(device);
    const Fetch fetch(
        context,
        {"high", {{"vec4", 100}, {"vec4", 0}}, {{VK_FORMAT_R32_SFLOAT, 100}, {VK_FORMAT_R8_USCALED, 0, 0, 4}}, {{8}}});
    make_graphics_pipeline(context, fetch.options());
    EXPECT_EQ(locations, (Words{0, 100}));
}

TEST(VertexInterface, TheFamilyAloneHidesExtensionsWhoseStructsCannotBeKept)
{
    ContextOptions device = watched(forced(Driver::lavapipe, "vertex"));
    device.settings["emulate"] = "vertex";
    device.khronos = Khronos::off;
    device.create_device = false;
    device.test_layer->pretend_extension("VK_EXT_of_the_future");
    Context context(device);
    EXPECT_FALSE(context.has_device_extension("VK_EXT_of_the_future"));
    EXPECT_EQ(ids(context.messages.take()), Strings{"texelbridge-hidden-extensions"});
}

} // namespace
