// SPDX-License-Identifier: Apache-2.0
// A device for programs that are recorded but never run, and the objects that these tests share.
#pragma once

#include "support/support.h"

extern "C" {
#include "generated/validate/rules.h"
}

namespace draw_test
{

using namespace tb_test;

inline constexpr VkPipelineBindPoint compute = VK_PIPELINE_BIND_POINT_COMPUTE;
inline constexpr VkPipelineBindPoint graphics = VK_PIPELINE_BIND_POINT_GRAPHICS;
inline constexpr VkDescriptorType combined = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
inline constexpr VkFormat rich_format = VK_FORMAT_R8G8B8A8_UNORM;
inline constexpr VkFormat poor_format = VK_FORMAT_R8_UNORM; // can be neither filtered nor blended

// Rules go by the number that their VUIDs end in.
inline const Strings nothing;
inline const Strings linear_filter = {"04553"};

inline Strings rule_numbers(const Messages &messages)
{
    Strings numbers;
    for (const Message &message : messages)
        numbers.push_back(message.id.rfind("VUID-vkCmd", 0) == 0 ? message.id.substr(message.id.size() - 5)
                                                                 : message.id);
    std::sort(numbers.begin(), numbers.end());
    return numbers;
}

// Khronos validation judges what is recorded; the driver sees none of it.
inline ContextOptions pretended(const Strings &extensions = {}, Khronos khronos = Khronos::collect)
{
    auto below = std::make_shared<TestLayer>();
    below->remove_format_features(poor_format, Use::any,
                                  VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_LINEAR_BIT |
                                      VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT);
    for (const char *pattern : {"vkCmd*", "vkCreate*Pipelines*", "vkCreateShader*", "vkUpdateDescriptor*"})
        below->swallow(pattern);
    return {.api_version = VK_API_VERSION_1_4,
            .device_extensions = extensions,
            .khronos = khronos,
            .ignored_ids = {"texelbridge-hidden-extensions"},
            .test_layer = below};
}

struct Texture {
    Texture(Context &context, VkFormat format, VkImageUsageFlags usage = VK_IMAGE_USAGE_SAMPLED_BIT,
            uint32_t layers = 1)
        : image(context, image_info(format, {4, 4, 1}, usage, 1, layers)), view(make_view(image))
    {
    }

    Image image;
    Owned<VkImageView> view;
};

// A finding is given once for each name.
inline void rename(const Context &context, VkObjectType type, const void *handle)
{
    static std::atomic<int> count;
    context.set_name(type, handle, "case " + std::to_string(++count));
}

inline VkPipelineShaderStageCreateInfo stage_of(VkShaderStageFlagBits stage, VkShaderModule module)
{
    return {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0, stage, module, "main"};
}

inline Owned<VkShaderEXT> make_shader_object(const Context &context, VkShaderStageFlagBits stage,
                                             const std::string &glsl,
                                             const std::vector<VkDescriptorSetLayout> &layouts = {})
{
    const Spirv &words = compile_glsl(stage, glsl);
    const VkShaderCreateInfoEXT info{.sType = VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
                                     .stage = stage,
                                     .codeType = VK_SHADER_CODE_TYPE_SPIRV_EXT,
                                     .codeSize = words.size() * 4,
                                     .pCode = words.data(),
                                     .pName = "main",
                                     .setLayoutCount = static_cast<uint32_t>(layouts.size()),
                                     .pSetLayouts = layouts.data()};
    VkShaderEXT shader = VK_NULL_HANDLE;
    TB_CHECK(TB_PROC(context, vkCreateShadersEXT)(context.device, 1, &info, nullptr, &shader));
    return {context.device, shader, TB_PROC(context, vkDestroyShaderEXT)};
}

inline void begin_rendering(VkCommandBuffer commands, const std::vector<VkImageView> &views)
{
    std::vector<VkRenderingAttachmentInfo> colors;
    colors.reserve(views.size());
    for (const VkImageView view : views)
        colors.push_back({VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO, nullptr, view, VK_IMAGE_LAYOUT_GENERAL});
    const VkRenderingInfo info{.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
                               .renderArea = {{}, {4, 4}},
                               .layerCount = 1,
                               .colorAttachmentCount = static_cast<uint32_t>(colors.size()),
                               .pColorAttachments = colors.data()};
    vkCmdBeginRendering(commands, &info);
    set_viewport(commands, {4, 4});
}

inline std::string sampling_glsl(const std::string &qualifiers = "binding = 0", const std::string &size = "",
                                 const std::string &index = "")
{
    return "layout(" + qualifiers + ") uniform sampler2D t" + size + "; void main() { textureLod(t" + index +
           ", vec2(0), 0); }";
}

// The rules that a Rig has found, by number, each with whether Khronos validation found it in the same commands.
inline std::map<std::string, bool> found_rules;

// Once all its tests have passed, this suite asks whether they left out a rule.
struct Vk14Rules : testing::Test {
    static void SetUpTestSuite() { found_rules.clear(); }

    static void TearDownTestSuite()
    {
        const testing::TestSuite &suite = *testing::UnitTest::GetInstance()->current_test_suite();
        if (suite.successful_test_count() + suite.disabled_test_count() < suite.total_test_count())
            return;
        for (const tb_rule_info &rule : tb_rules) {
            const std::string suffix = rule.suffix;
            const auto found = found_rules.find(suffix.substr(suffix.size() - 5));
            const bool khronos_must_have_it =
                suffix.find("QCOM") == std::string::npos && suffix.find("Match") == std::string::npos;
            EXPECT_TRUE(rule.scope || (found != found_rules.end() && (found->second || !khronos_must_have_it)))
                << "no program breaks " << suffix << " and is compared with Khronos validation";
        }
    }
};

// With a linear sampler, `good` is a correct descriptor and `bad` breaks the rule on linear filters.
class Rig
{
public:
    explicit Rig(ContextOptions options = pretended()) : context(std::move(options)) {}

    // What the layer finds in some commands. Where it finds nothing, nor must Khronos validation have since the start.
    Strings findings(const std::function<void()> &record, bool is_valid_to_khronos = true)
    {
        rename(context, VK_OBJECT_TYPE_IMAGE_VIEW, poor.view);
        record();
        last = context.messages.take();
        khronos = context.messages.take_khronos();
        if (last.empty() && is_valid_to_khronos && !khronos.empty())
            add_failure("Khronos validation: [" + khronos[0].id + "] " + khronos[0].text);
        for (const Message &message : last)
            found_rules[rule_numbers({message})[0]] |= has_id(khronos, message.id);
        return rule_numbers(last);
    }

    Strings dispatch(bool is_valid_to_khronos = true)
    {
        return findings([&] { vkCmdDispatch(commands, 1, 1, 1); }, is_valid_to_khronos);
    }

    Strings draw(bool is_valid_to_khronos = true)
    {
        return findings([&] { vkCmdDraw(commands, 3, 1, 0, 0); }, is_valid_to_khronos);
    }

    bool khronos_agrees() const { return !last.empty() && has_id(khronos, last[0].id); }

    static constexpr VkImageUsageFlags usage = VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
    Context context;
    const Texture rich{context, rich_format, usage};
    const Texture poor{context, poor_format, usage};
    const Owned<VkSampler> linear = make_sampler(context, sampler_info(VK_FILTER_LINEAR));
    const Owned<VkSampler> nearest = make_sampler(context);
    const Descriptor good = sampled_image(rich.view, linear);
    const Descriptor bad = sampled_image(poor.view, linear);
    Commands commands{context};
    Messages last;
    Messages khronos;
};

} // namespace draw_test
