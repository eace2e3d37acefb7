// SPDX-License-Identifier: Apache-2.0
// VK_EXT_custom_resolve. No driver here has it, so these look at what one would be given.
#include "drawing.h"

using namespace tb_test;

namespace
{

constexpr VkStructureType resolve_type = VK_STRUCTURE_TYPE_CUSTOM_RESOLVE_CREATE_INFO_EXT;

TEST(CustomResolve, PipelinesNameSubstitutesAndFollowTheirOwnSection)
{
    const auto below = std::make_shared<TestLayer>();
    below->pretend_extension(VK_EXT_CUSTOM_RESOLVE_EXTENSION_NAME);
    below->swallow("vkCreateGraphicsPipelines");
    std::vector<VkFormat> formats;
    VkColorComponentFlags mask = 0;
    TB_OVERRIDE(*below, vkCreateGraphicsPipelines,
                [&](auto next, VkDevice device, VkPipelineCache cache, uint32_t count, auto *info, auto... rest) {
                    const auto *resolve = find_in_chain<VkCustomResolveCreateInfoEXT>(info->pNext, resolve_type);
                    const auto *rendering = find_in_chain<VkPipelineRenderingCreateInfo>(
                        info->pNext, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
                    formats = {rendering->pColorAttachmentFormats[0], resolve->pColorAttachmentFormats[0],
                               resolve->depthAttachmentFormat};
                    mask = info->pColorBlendState->pAttachments[0].colorWriteMask;
                    return next(device, cache, count, info, rest...);
                });
    Context context({.settings = {{"force", "rgb,depth"}},
                     .device_extensions = {VK_EXT_CUSTOM_RESOLVE_EXTENSION_NAME},
                     .khronos = Khronos::off,
                     .test_layer = below});
    constexpr VkFormat rgb = VK_FORMAT_R8G8B8_UNORM;
    constexpr VkFormat rgba = VK_FORMAT_R8G8B8A8_UNORM;
    for (const bool resolves : {false, true}) {
        for (const auto &[drawn, resolved] : {std::pair{rgb, rgba}, {rgba, rgb}}) {
            VkCustomResolveCreateInfoEXT resolve{
                resolve_type, nullptr, resolves, 1, &resolved, VK_FORMAT_D24_UNORM_S8_UINT};
            make_graphics_pipeline(context, {.layout = empty_layout(context),
                                             .color_formats = {drawn},
                                             .edit = [&](VkGraphicsPipelineCreateInfo &info) {
                                                 resolve.pNext = std::exchange(info.pNext, &resolve);
                                             }});
            EXPECT_EQ(formats, (std::vector{rgba, rgba, VK_FORMAT_D32_SFLOAT_S8_UINT}));
            EXPECT_EQ(mask, (resolves ? resolved : drawn) == rgb ? 0x7U : 0xfU);
        }
    }
}

TEST(CustomResolveVk14, ShaderObjectsNameNoFormatAndTheirMasksFollowTheResolveAttachment)
{
    const auto below = std::make_shared<TestLayer>();
    below->pretend_extension(VK_EXT_CUSTOM_RESOLVE_EXTENSION_NAME);
    std::vector<VkColorComponentFlags> masks;
    TB_OVERRIDE(*below, vkCmdSetColorWriteMaskEXT,
                [&](auto, VkCommandBuffer, uint32_t, uint32_t, auto *given) { masks.push_back(*given); });
    VkCustomResolveCreateInfoEXT arrived{};
    TB_OVERRIDE(*below, vkCreateShadersEXT, [&](auto next, VkDevice device, uint32_t count, auto *info, auto... rest) {
        arrived = *find_in_chain<VkCustomResolveCreateInfoEXT>(info->pNext, resolve_type);
        return next(device, count, info, rest...);
    });
    Context context({.settings = {{"force", "rgb"}},
                     .device_extensions = {VK_EXT_CUSTOM_RESOLVE_EXTENSION_NAME, VK_EXT_SHADER_OBJECT_EXTENSION_NAME},
                     .khronos = Khronos::off,
                     .test_layer = below});
    const Canvas samples(context, VK_FORMAT_R8G8B8A8_UNORM, 0, VK_SAMPLE_COUNT_4_BIT);
    const Canvas resolved(context, VK_FORMAT_R8G8B8_UNORM);
    const VkCustomResolveCreateInfoEXT resolve{resolve_type, nullptr, VK_TRUE, 1, &resolved.image.info.format};
    const Spirv &code = compile_glsl(VK_SHADER_STAGE_FRAGMENT_BIT, "void main() {}");
    const VkShaderCreateInfoEXT info{VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
                                     &resolve,
                                     0,
                                     VK_SHADER_STAGE_FRAGMENT_BIT,
                                     0,
                                     VK_SHADER_CODE_TYPE_SPIRV_EXT,
                                     code.size() * 4,
                                     code.data(),
                                     "main"};
    VkShaderEXT handle{};
    TB_CHECK(TB_PROC(context, vkCreateShadersEXT)(context.device, 1, &info, nullptr, &handle));
    const Owned<VkShaderEXT> shader(context.device, handle, TB_PROC(context, vkDestroyShaderEXT));
    EXPECT_TRUE(arrived.customResolve && !arrived.colorAttachmentCount);

    VkRenderingAttachmentInfo attachment = samples.attachment(VK_ATTACHMENT_LOAD_OP_LOAD);
    attachment.resolveMode = VK_RESOLVE_MODE_CUSTOM_BIT_EXT;
    attachment.resolveImageView = resolved.view;
    attachment.resolveImageLayout = resolved.image.layout;
    const Commands commands(context);
    const VkColorComponentFlags all = 0xf;
    samples.begin(commands, attachment, VK_RENDERING_CUSTOM_RESOLVE_BIT_EXT);
    TB_PROC(context, vkCmdBindShadersEXT)(commands, 1, &info.stage, &handle);
    TB_PROC(context, vkCmdSetColorWriteMaskEXT)(commands, 0, 1, &all);
    TB_PROC(context, vkCmdBeginCustomResolveEXT)(commands, nullptr);
    EXPECT_EQ(masks, (std::vector<VkColorComponentFlags>{0xf, 0x7}));
}

} // namespace
