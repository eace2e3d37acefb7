// SPDX-License-Identifier: Apache-2.0
// The SPIR-V reader, and the search for the uses of images.
#include "support/support.h"

#include <spirv-tools/libspirv.hpp>

#define _Alignas alignas
extern "C" {
#include "spirv/uses.h"
}

using namespace tb_test;

namespace
{

constexpr VkShaderStageFlagBits fragment = VK_SHADER_STAGE_FRAGMENT_BIT;

struct Found {
    tb_spirv_status status;
    Strings uses; // sorted, such as "sample 0.1[2] 1.0[0]": the image's set, binding and element, then the sampler's
    bool is_partial;
};

Found find(const Spirv &words, const std::vector<uint32_t> &constants = {}, const char *entry_point = "main")
{
    static const char *const names[TB_SPIRV_ACCESS_COUNT] = {
        "sample", "compare", "atomic", "read", "write", "weighted", "weights", "box", "ssd", "sad", "window"};
    const auto text = [](const tb_spirv_slot &slot) {
        return " " + std::to_string(slot.set) + "." + std::to_string(slot.binding) + "[" +
               std::to_string(slot.element) + "]";
    };
    std::vector<VkSpecializationMapEntry> entries;
    for (auto i = static_cast<uint32_t>(constants.size()); i-- > 0;)
        entries.push_back({i, i * 4, 4});
    const VkSpecializationInfo specialization{static_cast<uint32_t>(entries.size()), entries.data(),
                                              constants.size() * 4, constants.data()};
    tb_spirv module;
    tb_spirv_uses uses{};
    Found found{tb_spirv_init(&module, nullptr, words.data(), words.size() * 4)};
    if (found.status == TB_SPIRV_OK)
        found.status = tb_spirv_find_uses(&module, nullptr, fragment, entry_point, &specialization, &uses);
    for (const tb_spirv_use *use = uses.items; use != uses.items + uses.count; use++)
        found.uses.push_back(names[use->access] + text(use->image) +
                             (use->access == TB_SPIRV_SAMPLE ? text(use->sampler) : ""));
    std::sort(found.uses.begin(), found.uses.end());
    found.is_partial = uses.is_partial;
    tb_free(uses.items);
    tb_spirv_finish(&module);
    return found;
}

const Spirv &shader(const std::string &body, uint32_t api_version = VK_API_VERSION_1_0)
{
    return compile_glsl(fragment, R"(
        #extension GL_EXT_shader_image_load_formatted : require
        #extension GL_EXT_nonuniform_qualifier : require
        #extension GL_EXT_shader_atomic_float : require
        #extension GL_ARB_sparse_texture2 : require
        layout(constant_id = 0) const int N = 1;
        layout(constant_id = 1) const bool ON = false;
        layout(set = 0, binding = 0) uniform sampler2D both[4];
        layout(set = 0, binding = 1) uniform texture2D images[4];
        layout(set = 1, binding = 0) uniform sampler samplers[2];
        layout(set = 1, binding = 1) uniform sampler2DShadow shadow;
        layout(set = 2, binding = 0) uniform image2D plain;
        layout(set = 2, binding = 1, r32f) uniform image2D typed;
        layout(set = 2, binding = 2, r32ui) uniform uimageBuffer counters[2];
        layout(set = 2, binding = 3) buffer Block { int n; };
        layout(set = 2, binding = 4, input_attachment_index = 0) uniform subpassInput previous;
        layout(location = 0) out vec4 c;
        const vec2 p = vec2(0);
        vec4 pair(texture2D t, sampler s) { return texture(sampler2D(t, s), p); }
        vec4 swapped(sampler s, texture2D t) { return pair(t, s); }
        vec4 half_global(texture2D t) { return pair(t, samplers[1]); }
        vec4 third(sampler2D all[4]) { return texture(all[2], p); }
        void main() { )" + body + " }",
                        api_version);
}

TEST(Uses, FollowTheShader)
{
    const std::string first = "sample 0.0[0] 0.0[0]", second = "sample 0.0[1] 0.0[1]", third = "sample 0.0[2] 0.0[2]";
    const std::string cases = "switch (N) { case 1: c = texture(both[1], p); case 2: c = texture(both[2], p); break;"
                              "default: c = texture(both[0], p); }";
    const struct {
        std::string body;
        Strings uses;
        std::vector<uint32_t> constants;
    } rows[] = {
        {"", {}},
        {"c = texture(both[1], p) + textureLod(both[1], p, 0) + textureProj(both[2], vec3(1));", {second, third}},
        {"sparseTextureARB(both[0], p, c);", {first}},
        {"c = texelFetch(both[0], textureSize(both[1], 0), 0) + textureGather(both[2], textureQueryLod(both[3], p));",
         {}},
        {"c.x = texture(shadow, vec3(0));", {"compare 1.1[0]", "sample 1.1[0] 1.1[0]"}},
        {"c = textureGather(shadow, p, 0);", {"compare 1.1[0]"}},
        {"imageStore(plain, ivec2(0), imageLoad(typed, imageSize(plain)));", {"write 2.0[0]"}},
        {"imageStore(typed, ivec2(0), imageLoad(plain, ivec2(0)) + subpassLoad(previous));", {"read 2.0[0]"}},
        {"imageAtomicMax(counters[1], atomicAdd(n, 1), 1); imageAtomicAdd(typed, ivec2(0), 1.0);",
         {"atomic 2.1[0]", "atomic 2.2[1]"}},

        // Calls keep each image with its own sampler.
        {"c = pair(images[0], samplers[1]) + swapped(samplers[0], images[3]);",
         {"sample 0.1[0] 1.0[1]", "sample 0.1[3] 1.0[0]"}},
        {"c = half_global(images[2]) + third(both);", {third, "sample 0.1[2] 1.0[1]"}},

        // What is chosen at run time is left out, and what does not depend on it is kept.
        {"c = texture(both[n], p) + texture(both[nonuniformEXT(n)], p) + pair(images[0], samplers[n]);", {}},
        {"c.x = texture(sampler2DShadow(images[1], samplers[n]), vec3(0));", {"compare 0.1[1]"}},
        {"if (n > 0) c = texture(both[0], p); else while (n < 0) c += texture(both[1], p);", {first, second}},
        {"switch (n) { case 7: c = texture(both[1], p); break; default: c = texture(both[0], p); }", {first, second}},

        // Constants.
        {"c = texture(both[N], p);", {second}},
        {"c = texture(both[(N * 3 - 2) >> 1], p);", {third}, {2}},
        {"if (ON) c = third(both); else c = texture(both[0], p);", {first}},
        {"if (ON) c = third(both); else c = texture(both[0], p);", {third}, {1, VK_TRUE}},
        {"if (!ON) return; c = third(both);", {}},
        {"if (N < 0 || (N & 4) != 0) c = third(both);", {}, {3}},
        {"if (N < 0 || (N & 4) != 0) c = third(both);", {third}, {0x80000000}},
        {"if (ON && c.x > 0 && n > 0) c = third(both);", {}},
        {"if (ON && c.x > 0 && n > 0) c = third(both);", {third}, {1, VK_TRUE}},
        {cases, {second, third}},
        {cases, {third}, {2}},
        {cases, {first}, {9}},
    };
    for (const auto &row : rows) {
        for (const uint32_t version : {VK_API_VERSION_1_0, VK_API_VERSION_1_3}) {
            const Found found = find(shader(row.body, version), row.constants);
            EXPECT_EQ(found.status, TB_SPIRV_OK) << row.body;
            EXPECT_EQ(found.uses, row.uses) << row.body;
            EXPECT_FALSE(found.is_partial);
        }
    }
}

// `code` is the body of "main". %a and %b are combined image samplers at bindings 0 and 1 of set 3.
Spirv assemble(const std::string &code, const std::string &declarations = "", const std::string &functions = "")
{
    const std::string text = R"(
        OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint Vertex %other "main"
        OpEntryPoint Fragment %other "other"
        OpEntryPoint Fragment %main "main"
        OpDecorate %group DescriptorSet 3
        %group = OpDecorationGroup
        OpGroupDecorate %group %pa %pb
        OpDecorate %pa Binding 0
        OpDecorate %pb Binding 1
        %void = OpTypeVoid
        %float = OpTypeFloat 32
        %int = OpTypeInt 32 0
        %bool = OpTypeBool
        %image = OpTypeImage %float 2D 0 0 0 1 Unknown
        %both = OpTypeSampledImage %image
        %pointer = OpTypePointer UniformConstant %both
        %signature = OpTypeFunction %void
        %pa = OpVariable %pointer UniformConstant
        %pb = OpVariable %pointer UniformConstant
        %p = OpUndef %float
        %maybe = OpUndef %bool )" +
                             declarations + R"(
        %other = OpFunction %void None %signature
        %other_start = OpLabel
        %other_b = OpLoad %both %pb
        %other_texel = OpImageDrefGather %float %other_b %p %p
        OpReturn OpFunctionEnd
        %main = OpFunction %void None %signature
        %start = OpLabel
        %a = OpLoad %both %pa
        %b = OpLoad %both %pb )" +
                             code + " OpReturn OpFunctionEnd " + functions;
    spvtools::SpirvTools tools(SPV_ENV_UNIVERSAL_1_3);
    tools.SetMessageConsumer([](auto, const char *, const auto &, const char *message) { add_failure(message); });
    Spirv words;
    tools.Assemble(text, &words);
    return words;
}

TEST(Uses, TakeWhatOtherCompilersEmit)
{
    const std::string sample = " %texel = OpImageSampleImplicitLod %float %x %p ";
    // The assembler is older than image processing, so its instructions are spelled as numbers.
    const auto processing = [](uint32_t opcode) {
        return "OpNop !" + std::to_string(8 << 16 | opcode) + " %float %texel %a %p %b %p %p";
    };
    const std::pair<std::string, Strings> rows[] = {
        {"%x = OpCopyObject %both %b" + sample, {"sample 3.1[0] 3.1[0]"}},
        {"%i = OpImage %image %a %x = OpSampledImage %both %i %b" + sample, {"sample 3.0[0] 3.1[0]"}},
        {"%x = OpCompositeExtract %both %a 5" + sample, {"sample 3.0[5] 3.0[5]"}},
        {"%x = OpSelect %both %maybe %a %b" + sample, {}},
        {"%x = OpCopyObject %both %y %y = OpCopyObject %both %x" + sample, {}},
        {"OpNop !0x0003fffe %a %b %x = OpCopyObject %both %a" + sample, {"sample 3.0[0] 3.0[0]"}},
        {processing(4480), {"weighted 3.0[0]", "weights 3.1[0]"}},
        {processing(4481), {"box 3.0[0]"}},
        {processing(4482), {"ssd 3.0[0]", "ssd 3.1[0]"}},
        {processing(4483), {"sad 3.0[0]", "sad 3.1[0]"}},
        {processing(4500), {"window 3.0[0]", "window 3.1[0]"}},
        {processing(4503), {"window 3.0[0]", "window 3.1[0]"}},
    };
    for (const auto &[code, uses] : rows) {
        const Found found = find(assemble(code));
        EXPECT_EQ(found.status, TB_SPIRV_OK) << code;
        EXPECT_EQ(found.uses, uses) << code;
    }
    EXPECT_EQ(find(assemble(""), {}, "other").uses, Strings{"compare 3.1[0]"});
    EXPECT_EQ(find(assemble(""), {}, "mai").status, TB_SPIRV_NO_ENTRY_POINT);
}

// A function %f<index> whose parameter is %x<index>; "#" in the body stands for the index.
std::string function(uint32_t index, const std::string &body)
{
    std::string text;
    for (const char letter : "%f# = OpFunction %void None %signature %x# = OpFunctionParameter %both %l# = OpLabel " +
                                 body + " OpReturn OpFunctionEnd ")
        text += letter == '#' ? std::to_string(index) : std::string(1, letter);
    return text;
}

// Inlined, this would have 2^5000 accesses; followed by recursion, it would overflow a small stack.
TEST(Uses, SurviveDeepCallsAndRecursion)
{
    const uint32_t depth = 5000;
    std::string functions;
    for (uint32_t i = 0; i < depth; i++) {
        const std::string call = " = OpFunctionCall %void %f" + std::to_string(i + 1) + " %x# ";
        functions += function(i, std::string("%c#").append(call).append("%d#").append(call));
    }
    functions += function(depth, "%t = OpImageSampleImplicitLod %float %x# %p %again = OpFunctionCall %void %f0 %x#");
    const Found found = find(assemble("%call = OpFunctionCall %void %f0 %b", "", functions));
    EXPECT_EQ(found.uses, Strings{"sample 3.1[0] 3.1[0]"});
    EXPECT_FALSE(found.is_partial);
}

TEST(Uses, StopAtTheirLimits)
{
    // Each of `count` calls meets each of `count` accesses.
    const auto product = [](uint32_t count, bool are_calls_distinct) {
        std::ostringstream calls, accesses;
        for (uint32_t i = 0; i < count; i++) {
            calls << " %e" << i << " = OpCompositeExtract %both %a " << (are_calls_distinct ? i * count : 0) << " %c"
                  << i << " = OpFunctionCall %void %f0 %e" << i;
            accesses << " %g" << i << " = OpCompositeExtract %both %x0 " << i << " %t" << i
                     << " = OpImageDrefGather %float %g" << i << " %p %p";
        }
        return find(assemble(calls.str(), "", function(0, accesses.str())));
    };
    const Found whole = product(100, true), many_uses = product(300, true), many_steps = product(2000, false);
    EXPECT_EQ(whole.uses.size(), 100 * 100);
    EXPECT_FALSE(whole.is_partial);
    EXPECT_EQ(many_uses.uses.size(), TB_SPIRV_LIMIT_USES - 300);
    EXPECT_TRUE(many_uses.is_partial);
    EXPECT_LT(many_steps.uses.size(), 2000);
    EXPECT_TRUE(many_steps.is_partial);
}

TEST(Reader, NamesWhatIsWrong)
{
    const auto with = [](const Spirv &instructions, uint32_t bound = 4, uint32_t magic = SpvMagicNumber) {
        Spirv words{magic, 0x10000, 0, bound, 0};
        words.insert(words.end(), instructions.begin(), instructions.end());
        return find(words).status;
    };
    const uint32_t type = 2 << 16 | SpvOpTypeVoid;
    EXPECT_EQ(with({type, 3, 1 << 16 | 0xffff}), TB_SPIRV_NO_ENTRY_POINT);
    EXPECT_EQ(with({4 << 16 | SpvOpEntryPoint, SpvExecutionModelFragment, 1, 0x6e69616d}), TB_SPIRV_NO_ENTRY_POINT)
        << "the name has no end";
    EXPECT_EQ(with({}, 4, 0x03022307), TB_SPIRV_MALFORMED);
    EXPECT_EQ(with({SpvOpNop}), TB_SPIRV_MALFORMED) << "an instruction of no words";
    EXPECT_EQ(with({type}), TB_SPIRV_MALFORMED);
    EXPECT_EQ(with({type, 0}), TB_SPIRV_MALFORMED);
    EXPECT_EQ(with({type, 4}), TB_SPIRV_MALFORMED);
    EXPECT_EQ(with({type, 1, type, 1}), TB_SPIRV_MALFORMED);
    EXPECT_EQ(with({}, TB_SPIRV_LIMIT_IDS + 1), TB_SPIRV_TOO_LARGE);

    const Spirv &words = shader("");
    tb_spirv module;
    EXPECT_EQ(tb_spirv_init(&module, nullptr, nullptr, 20), TB_SPIRV_MALFORMED);
    EXPECT_EQ(tb_spirv_init(&module, nullptr, words.data(), 16), TB_SPIRV_MALFORMED);
    EXPECT_EQ(tb_spirv_init(&module, nullptr, words.data(), words.size() * 4 - 1), TB_SPIRV_MALFORMED);
    EXPECT_EQ(tb_spirv_init(&module, nullptr, words.data(), TB_SPIRV_LIMIT_BYTES + 4), TB_SPIRV_TOO_LARGE);
}

TEST(Reader, TakesAModuleAtTheLimitNoSanitize)
{
    Spirv words = assemble("%texel = OpImageSampleImplicitLod %float %a %p");
    words[TB_SPIRV_BOUND_WORD] = TB_SPIRV_LIMIT_IDS;
    words.insert(words.end() - 2, TB_SPIRV_LIMIT_BYTES / 4 - words.size(), 1 << 16 | SpvOpNop);
    EXPECT_EQ(find(words).uses, Strings{"sample 3.0[0] 3.0[0]"});
}

TEST(Reader, SurvivesDamage)
{
    const Spirv &original = shader("if (N > 0) c = swapped(samplers[0], images[N]) + third(both);"
                                   "switch (n) { case 1: imageAtomicAdd(counters[0], 0, 1); }");
    Random random(1);
    uint32_t refused = 0, with_uses = 0;
    for (int i = 0; i < 5000; i++) {
        Spirv words(original.begin(), original.end() - (random.one_in(8) ? random.below(200) : 0));
        for (uint32_t edits = random.between(1, 4); edits > 0; edits--) {
            uint32_t &word = words[random.between(TB_SPIRV_HEADER_WORDS, words.size() - 1)];
            word = random.one_in(4) ? random.pick(original) : (word & 0xffff0000) | random.below(original[3]);
        }
        const Found found = find(words);
        refused += found.status == TB_SPIRV_MALFORMED;
        with_uses += !found.uses.empty();
    }
    EXPECT_GT(refused, 500);
    EXPECT_GT(with_uses, 500);
}

} // namespace
