// SPDX-License-Identifier: Apache-2.0
// Transfers, render passes and pipelines.
#include "cases.h"

namespace rules
{
namespace
{

constexpr VkImageLayout general = VK_IMAGE_LAYOUT_GENERAL;
constexpr VkImageUsageFlags transfer_usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
constexpr VkFormatFeatureFlags2 color_attachment = FEATURE(COLOR_ATTACHMENT_BIT);
constexpr VkFormatFeatureFlags2 depth_attachment = FEATURE(DEPTH_STENCIL_ATTACHMENT_BIT);

enum class Transfer {
    copy,
    upload,
    download,
    blit,
    linear_blit,
    cubic_blit,
    resolve,
    linear_resolve
};

void record_transfer(const Run &run, Transfer kind, bool is_version_2, VkImage from, VkImage to)
{
    const VkImageSubresourceLayers layer{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
    const VkExtent3D extent{4, 4, 1};
    const Buffer buffer(run.context, 1024);
    const Commands commands(run.context);
    if (kind == Transfer::copy) {
        const VkImageCopy region{layer, {}, layer, {}, extent};
        const VkImageCopy2 region2{TYPE(IMAGE_COPY_2), nullptr, layer, {}, layer, {}, extent};
        const VkCopyImageInfo2 info{TYPE(COPY_IMAGE_INFO_2), nullptr, from, general, to, general, 1, &region2};
        is_version_2 ? EITHER(run, vkCmdCopyImage2)(commands, &info)
                     : vkCmdCopyImage(commands, from, general, to, general, 1, &region);
    } else if (kind == Transfer::upload || kind == Transfer::download) {
        const VkBufferImageCopy region{0, 0, 0, layer, {}, extent};
        const VkBufferImageCopy2 region2{TYPE(BUFFER_IMAGE_COPY_2), nullptr, 0, 0, 0, layer, {}, extent};
        const VkCopyBufferToImageInfo2 up{TYPE(COPY_BUFFER_TO_IMAGE_INFO_2), nullptr, buffer, to, general, 1, &region2};
        const VkCopyImageToBufferInfo2 down{
            TYPE(COPY_IMAGE_TO_BUFFER_INFO_2), nullptr, from, general, buffer, 1, &region2};
        if (kind == Transfer::upload)
            is_version_2 ? EITHER(run, vkCmdCopyBufferToImage2)(commands, &up)
                         : vkCmdCopyBufferToImage(commands, buffer, to, general, 1, &region);
        else
            is_version_2 ? EITHER(run, vkCmdCopyImageToBuffer2)(commands, &down)
                         : vkCmdCopyImageToBuffer(commands, from, general, buffer, 1, &region);
    } else if (kind == Transfer::resolve || kind == Transfer::linear_resolve) {
        const VkImageResolve region{layer, {}, layer, {}, extent};
        const VkImageResolve2 region2{TYPE(IMAGE_RESOLVE_2), nullptr, layer, {}, layer, {}, extent};
        const VkResolveImageInfo2 info{TYPE(RESOLVE_IMAGE_INFO_2), nullptr, from, general, to, general, 1, &region2};
        is_version_2 ? EITHER(run, vkCmdResolveImage2)(commands, &info)
                     : vkCmdResolveImage(commands, from, general, to, general, 1, &region);
    } else {
        const std::map<Transfer, VkFilter> filters{{Transfer::blit, VK_FILTER_NEAREST},
                                                   {Transfer::linear_blit, VK_FILTER_LINEAR},
                                                   {Transfer::cubic_blit, VK_FILTER_CUBIC_EXT}};
        const VkImageBlit region{layer, {{}, {4, 4, 1}}, layer, {{}, {4, 4, 1}}};
        const VkImageBlit2 region2{TYPE(IMAGE_BLIT_2), nullptr, layer, {{}, {4, 4, 1}}, layer, {{}, {4, 4, 1}}};
        const VkBlitImageInfo2 info{TYPE(BLIT_IMAGE_INFO_2), nullptr, from, general, to, general, 1, &region2,
                                    filters.at(kind)};
        is_version_2 ? EITHER(run, vkCmdBlitImage2)(commands, &info)
                     : vkCmdBlitImage(commands, from, general, to, general, 1, &region, info.filter);
    }
}

void transfer(const Run &run, Transfer kind, bool is_version_2, VkFormatFeatureFlags2 source_lacks,
              VkFormatFeatureFlags2 destination_lacks)
{
    VkImageCreateInfo source = small_image(run.without(source_lacks), transfer_usage);
    VkImageCreateInfo destination = small_image(run.without(destination_lacks), transfer_usage);
    if (kind == Transfer::resolve || kind == Transfer::linear_resolve) {
        source.samples = VK_SAMPLE_COUNT_4_BIT;
        source.format = destination.format = run.without(source_lacks | destination_lacks);
    }
    if (kind == Transfer::linear_resolve)
        destination.tiling = VK_IMAGE_TILING_LINEAR;
    record_transfer(run, kind, is_version_2, Image(run.context, source), Image(run.context, destination));
}

// The twin resolves depth too, which only maintenance10 allows.
void resolve_with_maintenance10(const Run &run, bool is_version_2)
{
    transfer(run, Transfer::resolve, is_version_2, 0, color_attachment);
    if (!is_version_2 || run.is_broken)
        return;
    VkImageCreateInfo source = small_image(VK_FORMAT_D32_SFLOAT, transfer_usage);
    source.samples = VK_SAMPLE_COUNT_4_BIT;
    const Image from(run.context, source), to(run.context, small_image(source.format, transfer_usage));
    const VkImageSubresourceLayers layer{VK_IMAGE_ASPECT_DEPTH_BIT, 0, 0, 1};
    const VkImageResolve2 region{TYPE(IMAGE_RESOLVE_2), nullptr, layer, {}, layer, {}, {4, 4, 1}};
    const VkResolveImageModeInfoKHR mode{TYPE(RESOLVE_IMAGE_MODE_INFO_KHR), nullptr, 0,
                                         VK_RESOLVE_MODE_SAMPLE_ZERO_BIT};
    const VkResolveImageInfo2 info{TYPE(RESOLVE_IMAGE_INFO_2), &mode, from, general, to, general, 1, &region};
    vkCmdResolveImage2(Commands(run.context), &info);
}

void clear(const Run &run, VkFormat whole)
{
    const Image image(run.context, small_image(run.without(FEATURE(TRANSFER_DST_BIT), whole), transfer_usage));
    const VkImageSubresourceRange range = image.whole_range();
    const VkClearValue value{};
    const Commands commands(run.context);
    if (whole == color_format)
        vkCmdClearColorImage(commands, image, general, &value.color, 1, &range);
    else
        vkCmdClearDepthStencilImage(commands, image, general, &value.depthStencil, 1, &range);
}

void add_transfer_cases(Cases &cases)
{
    const auto add = [&](const std::string &name, const std::string &suffix, Transfer kind,
                         VkFormatFeatureFlags2 source, VkFormatFeatureFlags2 destination) {
        for (const bool is_version_2 : {false, true}) {
            cases.push_back({{(is_version_2 ? "Vk" + name + "Info2-" : "vkCmd" + name + "-") += suffix},
                             [=](const Run &run) { transfer(run, kind, is_version_2, source, destination); },
                             kind == Transfer::linear_resolve ? Device::linear_color_attachment : Device::plain});
        }
    };
    add("CopyImage", "srcImage-01995", Transfer::copy, FEATURE(TRANSFER_SRC_BIT), 0);
    add("CopyImage", "dstImage-01996", Transfer::copy, 0, FEATURE(TRANSFER_DST_BIT));
    add("CopyBufferToImage", "dstImage-01997", Transfer::upload, 0, FEATURE(TRANSFER_DST_BIT));
    add("CopyImageToBuffer", "srcImage-01998", Transfer::download, FEATURE(TRANSFER_SRC_BIT), 0);
    add("BlitImage", "srcImage-01999", Transfer::blit, FEATURE(BLIT_SRC_BIT), 0);
    add("BlitImage", "dstImage-02000", Transfer::blit, 0, FEATURE(BLIT_DST_BIT));
    add("BlitImage", "filter-02001", Transfer::linear_blit, FEATURE(SAMPLED_IMAGE_FILTER_LINEAR_BIT), 0);
    add("BlitImage", "filter-02002", Transfer::cubic_blit, FEATURE(SAMPLED_IMAGE_FILTER_CUBIC_BIT), 0);
    add("ResolveImage", "srcImage-06763", Transfer::resolve, FEATURE(TRANSFER_SRC_BIT), 0);
    add("ResolveImage", "dstImage-06765", Transfer::resolve, 0, FEATURE(TRANSFER_DST_BIT));
    add("ResolveImage", "dstImage-02003", Transfer::resolve, 0, color_attachment);
    add("ResolveImage", "linearColorAttachment-06519", Transfer::linear_resolve, 0, linear_attachment);
    for (const bool is_version_2 : {false, true}) {
        cases.push_back(
            {{std::string(is_version_2 ? "VkResolveImageInfo2" : "vkCmdResolveImage") + "-maintenance10-11799"},
             [=](const Run &run) { resolve_with_maintenance10(run, is_version_2); },
             Device::recent_with_transfer_family});
    }
    cases.push_back({{"vkCmdClearColorImage-image-01993"}, [](const Run &run) { clear(run, color_format); }});
    cases.push_back({{"vkCmdClearDepthStencilImage-image-01994"}, [](const Run &run) { clear(run, depth_format); }});
}

enum class Role {
    input,
    color,
    resolve,
    depth,
    depth_resolve,
    shading_rate,
    widened_color
};

const VkMultisampledRenderToSingleSampledInfoEXT widened{TYPE(MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_INFO_EXT), nullptr,
                                                         VK_TRUE, VK_SAMPLE_COUNT_4_BIT};

// Attachment 0 has the format and the role. Attachment 1 is what a resolve attachment resolves.
Owned<VkRenderPass> make_pass(const Run &run, Role role, VkFormat format,
                              VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT)
{
    const VkAttachmentDescription attachments[] = {
        {.format = format, .samples = samples, .initialLayout = general, .finalLayout = general},
        {.format = color_format, .samples = VK_SAMPLE_COUNT_4_BIT, .initialLayout = general, .finalLayout = general},
    };
    const VkAttachmentReference references[] = {{0, general}, {1, general}};
    const VkSubpassDescription subpass{
        .inputAttachmentCount = role == Role::input,
        .pInputAttachments = references,
        .colorAttachmentCount = role == Role::color || role == Role::resolve,
        .pColorAttachments = &references[role == Role::resolve],
        .pResolveAttachments = role == Role::resolve ? references : nullptr,
        .pDepthStencilAttachment = role == Role::depth ? references : nullptr,
    };
    return create(
        run.context, vkCreateRenderPass, vkDestroyRenderPass,
        {TYPE(RENDER_PASS_CREATE_INFO), nullptr, 0, role == Role::resolve ? 2U : 1U, attachments, 1, &subpass});
}

Owned<VkRenderPass> make_pass2(const Run &run, Role role, VkFormat format,
                               VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT)
{
    const bool resolves = role == Role::resolve || role == Role::depth_resolve;
    VkAttachmentDescription2 attachments[2] = {{.sType = TYPE(ATTACHMENT_DESCRIPTION_2),
                                                .format = format,
                                                .samples = samples,
                                                .initialLayout = general,
                                                .finalLayout = general}};
    attachments[1] = attachments[0];
    attachments[1].format = role == Role::resolve ? color_format : depth_format;
    attachments[1].samples = VK_SAMPLE_COUNT_4_BIT;
    const VkAttachmentReference2 references[] = {
        {TYPE(ATTACHMENT_REFERENCE_2), nullptr, 0, general, VK_IMAGE_ASPECT_COLOR_BIT},
        {TYPE(ATTACHMENT_REFERENCE_2), nullptr, 1, general}};
    const VkSubpassDescriptionDepthStencilResolve depth_resolve{TYPE(SUBPASS_DESCRIPTION_DEPTH_STENCIL_RESOLVE),
                                                                nullptr, VK_RESOLVE_MODE_SAMPLE_ZERO_BIT,
                                                                VK_RESOLVE_MODE_SAMPLE_ZERO_BIT, references};
    const VkFragmentShadingRateAttachmentInfoKHR rate{
        TYPE(FRAGMENT_SHADING_RATE_ATTACHMENT_INFO_KHR), nullptr, references, {8, 8}};
    std::map<Role, const void *> chains{
        {Role::depth_resolve, &depth_resolve}, {Role::shading_rate, &rate}, {Role::widened_color, &widened}};
    const VkSubpassDescription2 subpass{
        .sType = TYPE(SUBPASS_DESCRIPTION_2),
        .pNext = chains[role],
        .inputAttachmentCount = role == Role::input,
        .pInputAttachments = references,
        .colorAttachmentCount = role == Role::color || role == Role::resolve || role == Role::widened_color,
        .pColorAttachments = &references[resolves],
        .pResolveAttachments = role == Role::resolve ? references : nullptr,
        .pDepthStencilAttachment = role == Role::depth || role == Role::depth_resolve ? &references[resolves] : nullptr,
    };
    return create(run.context, EITHER(run, vkCreateRenderPass2), vkDestroyRenderPass,
                  {TYPE(RENDER_PASS_CREATE_INFO_2), nullptr, 0, resolves ? 2U : 1U, attachments, 1, &subpass});
}

enum class Binding {
    framebuffer,
    imageless,
    rendering
};

void render_widened(const Run &run, Binding binding)
{
    VkImageCreateInfo info =
        small_image(run.pick(single_sampled_format, color_format), VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
    info.flags = VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT;
    const Image image(run.context, info);
    const auto view = make_view(image);
    const auto pass = make_pass2(run, Role::widened_color, info.format);
    const VkRect2D area{{}, {16, 16}};
    const Commands commands(run.context);
    if (binding == Binding::framebuffer) {
        make_framebuffer(run.context, pass, {view}, area.extent);
    } else if (binding == Binding::imageless) {
        const VkFramebufferAttachmentImageInfo described{
            TYPE(FRAMEBUFFER_ATTACHMENT_IMAGE_INFO), nullptr, info.flags, info.usage, 16, 16, 1, 1, &info.format};
        const VkFramebufferAttachmentsCreateInfo attachments{TYPE(FRAMEBUFFER_ATTACHMENTS_CREATE_INFO), nullptr, 1,
                                                             &described};
        const auto framebuffer = create(run.context, vkCreateFramebuffer, vkDestroyFramebuffer,
                                        {TYPE(FRAMEBUFFER_CREATE_INFO), &attachments,
                                         VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT, pass, 1, nullptr, 16, 16, 1});
        const VkRenderPassAttachmentBeginInfo views{TYPE(RENDER_PASS_ATTACHMENT_BEGIN_INFO), nullptr, 1,
                                                    view.address()};
        const VkRenderPassBeginInfo begin{TYPE(RENDER_PASS_BEGIN_INFO), &views, pass, framebuffer, area};
        const VkSubpassBeginInfo subpass{TYPE(SUBPASS_BEGIN_INFO)};
        run.uses_aliases ? EITHER(run, vkCmdBeginRenderPass2)(commands, &begin, &subpass)
                         : vkCmdBeginRenderPass(commands, &begin, subpass.contents);
    } else {
        const VkRenderingAttachmentInfo attachment{TYPE(RENDERING_ATTACHMENT_INFO), nullptr,        view,   general,
                                                   VK_RESOLVE_MODE_AVERAGE_BIT,     VK_NULL_HANDLE, general};
        const VkRenderingInfo rendering{TYPE(RENDERING_INFO), &widened, 0, area, 1, 0, 1, &attachment};
        EITHER(run, vkCmdBeginRendering)(commands, &rendering);
    }
}

// The render pass cannot tell the tiling, so this shows only with the framebuffer.
void attach_linear_image(const Run &run)
{
    VkImageCreateInfo info = small_image(format_without(linear_attachment), VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
    info.tiling = run.pick(VK_IMAGE_TILING_LINEAR, VK_IMAGE_TILING_OPTIMAL);
    const Image image(run.context, info);
    make_framebuffer(run.context, make_pass(run, Role::color, info.format), {make_view(image)}, {16, 16});
}

void inherit(const Run &run, VkFormat color, VkFormat depth, VkFormat stencil, const void *next = nullptr)
{
    const VkCommandBufferInheritanceRenderingInfo rendering{
        TYPE(COMMAND_BUFFER_INHERITANCE_RENDERING_INFO), next, 0, 0, 1, &color, depth, stencil, VK_SAMPLE_COUNT_1_BIT};
    const VkCommandBufferInheritanceInfo inheritance{TYPE(COMMAND_BUFFER_INHERITANCE_INFO), &rendering};
    const Commands commands(run.context, {0, VK_COMMAND_BUFFER_LEVEL_SECONDARY,
                                          VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT, &inheritance});
}

void add_attachment_cases(Cases &cases)
{
    const auto add = [&](const Strings &vuids, auto make, Role role, VkFormatFeatureFlags2 features) {
        const VkFormat whole = features == depth_attachment ? depth_format : color_format;
        cases.push_back({vuids,
                         [=](const Run &run) { make(run, role, run.without(features, whole), VK_SAMPLE_COUNT_1_BIT); },
                         vuids.size() > 1 ? Device::linear_color_attachment : Device::plain});
    };
    const std::tuple<Role, std::string, std::string, std::string, std::string> color_roles[] = {
        {Role::input, "pInputAttachments-02647", "pInputAttachments-02897", "06496", "06499"},
        {Role::color, "pColorAttachments-02648", "pColorAttachments-02898", "06497", "06500"},
        {Role::resolve, "pResolveAttachments-02649", "pResolveAttachments-09343", "06498", "06501"},
    };
    for (const auto &[role, usual, usual2, linear, linear2] : color_roles) {
        add({"VkSubpassDescription-" + usual}, make_pass, role, color_attachment);
        add({"VkSubpassDescription2-" + usual2}, make_pass2, role, color_attachment);
        add({"VkSubpassDescription-linearColorAttachment-" + linear, "VkSubpassDescription-" + usual}, make_pass, role,
            color_attachment);
        add({"VkSubpassDescription2-linearColorAttachment-" + linear2, "VkSubpassDescription2-" + usual2}, make_pass2,
            role, color_attachment);
    }
    add({"VkSubpassDescription-pDepthStencilAttachment-02650"}, make_pass, Role::depth, depth_attachment);
    add({"VkSubpassDescription2-pDepthStencilAttachment-02900"}, make_pass2, Role::depth, depth_attachment);
    add({"VkSubpassDescriptionDepthStencilResolve-pDepthStencilResolveAttachment-02651"}, make_pass2,
        Role::depth_resolve, depth_attachment);
    add({"VkRenderPassCreateInfo2-pAttachments-04586"}, make_pass2, Role::shading_rate,
        FEATURE(FRAGMENT_SHADING_RATE_ATTACHMENT_BIT_KHR));

    const VkFormat none = VK_FORMAT_UNDEFINED;
    cases.insert(
        cases.end(),
        {
            {{"VkSubpassDescription-linearColorAttachment-06497"},
             attach_linear_image,
             Device::linear_color_attachment,
             "it looks at the render pass alone"},
            {{"VkAttachmentDescription-samples-08745"},
             [](const Run &run) {
                 make_pass(run, Role::color, run.pick(single_sampled_format, color_format), VK_SAMPLE_COUNT_4_BIT);
             }},
            {{"VkAttachmentDescription2-samples-08745"},
             [](const Run &run) {
                 make_pass2(run, Role::color, run.pick(single_sampled_format, color_format), VK_SAMPLE_COUNT_4_BIT);
             }},
            {{"VkFramebufferCreateInfo-samples-07009"},
             [](const Run &run) { render_widened(run, Binding::framebuffer); }},
            {{"VkRenderPassAttachmentBeginInfo-pAttachments-07010"},
             [](const Run &run) { render_widened(run, Binding::imageless); }},
            {{"VkMultisampledRenderToSingleSampledInfoEXT-pNext-06880"},
             [](const Run &run) { render_widened(run, Binding::rendering); }},
            {{"VkCommandBufferInheritanceRenderingInfo-pColorAttachmentFormats-06492"},
             [](const Run &run) { inherit(run, run.without(color_attachment), none, none); }},
            {{"VkCommandBufferInheritanceRenderingInfo-depthAttachmentFormat-06007"},
             [](const Run &run) { inherit(run, none, run.without(depth_attachment, depth_format), none); }},
            {{"VkCommandBufferInheritanceRenderingInfo-stencilAttachmentFormat-06199"},
             [](const Run &run) { inherit(run, none, none, run.without(depth_attachment, depth_format)); }},
        });
}

void make_pipeline(const Run &run, GraphicsOptions options)
{
    const auto layout = make_pipeline_layout(run.context);
    options.layout = layout;
    make_graphics_pipeline(run.context, options);
}

template <typename Struct>
Struct &edit(const void *pointer)
{
    return *const_cast<Struct *>(static_cast<const Struct *>(pointer));
}

void blend(const Run &run, bool has_pass)
{
    const VkFormat format = format_without(FEATURE(COLOR_ATTACHMENT_BLEND_BIT));
    const auto pass = make_render_pass(run.context, {color_format, format});
    make_pipeline(run,
                  {.render_pass = has_pass ? pass.get() : VK_NULL_HANDLE,
                   .color_formats = {color_format, format},
                   .blend = {.blendEnable = VK_TRUE},
                   .edit = [&](VkGraphicsPipelineCreateInfo &info) {
                       edit<VkPipelineColorBlendAttachmentState>(&info.pColorBlendState->pAttachments[1]).blendEnable =
                           run.is_broken;
                   }});
}

void render_depth(const Run &run, VkFormat VkPipelineRenderingCreateInfo::*unused)
{
    make_pipeline(run, {.depth_format = run.without(depth_attachment, depth_format),
                        .edit = [=](VkGraphicsPipelineCreateInfo &info) {
                            edit<VkPipelineRenderingCreateInfo>(info.pNext).*unused = VK_FORMAT_UNDEFINED;
                        }});
}

void set_vertex_input(const Run &run)
{
    const VkVertexInputBindingDescription2EXT binding{
        .sType = TYPE(VERTEX_INPUT_BINDING_DESCRIPTION_2_EXT), .stride = 16, .divisor = 1};
    const VkVertexInputAttributeDescription2EXT attribute{.sType = TYPE(VERTEX_INPUT_ATTRIBUTE_DESCRIPTION_2_EXT),
                                                          .format = run.without(FEATURE(VERTEX_BUFFER_BIT))};
    TB_PROC(run.context, vkCmdSetVertexInputEXT)(Commands(run.context), 1, &binding, 1, &attribute);
}

void resolve_custom(const Run &run, bool is_inherited, VkFormat color, VkFormat depth, VkFormat stencil)
{
    const VkCustomResolveCreateInfoEXT resolve{
        TYPE(CUSTOM_RESOLVE_CREATE_INFO_EXT), nullptr, VK_FALSE, 1, &color, depth, stencil};
    if (is_inherited)
        inherit(run, color_format, depth_format, depth_format, &resolve);
    else
        make_pipeline(run, {.color_formats = {color_format},
                            .depth_format = depth_format,
                            .edit = [&](VkGraphicsPipelineCreateInfo &info) {
                                edit<VkPipelineRenderingCreateInfo>(info.pNext).pNext = &resolve;
                            }});
}

void add_custom_resolve_cases(Cases &cases)
{
    const VkFormat none = VK_FORMAT_UNDEFINED;
    const auto add = [&](const std::string &suffix, auto program) {
        cases.push_back({{"VkCustomResolveCreateInfoEXT-" + suffix}, program, Device::recent_with_transfer_family});
    };
    for (const bool is_inherited : {false, true}) {
        add("pColorAttachmentFormats-11510",
            [=](const Run &run) { resolve_custom(run, is_inherited, run.without(color_attachment), none, none); });
        add("depthAttachmentFormat-11509", [=](const Run &run) {
            resolve_custom(run, is_inherited, none, run.without(depth_attachment, depth_format), none);
        });
        add("stencilAttachmentFormat-11512", [=](const Run &run) {
            resolve_custom(run, is_inherited, none, none, run.without(depth_attachment, depth_format));
        });
    }
}

void add_pipeline_cases(Cases &cases)
{
    const std::string scope = "VkGraphicsPipelineCreateInfo-renderPass-";
    cases.insert(
        cases.end(),
        {
            {{"VkVertexInputAttributeDescription-format-00623"},
             [](const Run &run) {
                 make_pipeline(run, {.vertex_bindings = {{0, 16}},
                                     .vertex_attributes = {{0, 0, color_format},
                                                           {1, 0, run.without(FEATURE(VERTEX_BUFFER_BIT))}}});
             }},
            {{"VkVertexInputAttributeDescription2EXT-format-04805"}, set_vertex_input},
            {{scope + "06041"}, [](const Run &run) { blend(run, true); }},
            {{scope + "06062"}, [](const Run &run) { blend(run, false); }},
            {{scope + "06582"},
             [](const Run &run) {
                 make_pipeline(run, {.color_formats = {VK_FORMAT_UNDEFINED, run.without(color_attachment)}});
             }},
            {{scope + "06585"},
             [](const Run &run) { render_depth(run, &VkPipelineRenderingCreateInfo::stencilAttachmentFormat); }},
            {{scope + "06586"},
             [](const Run &run) { render_depth(run, &VkPipelineRenderingCreateInfo::depthAttachmentFormat); }},
            {{scope + "08744"},
             [](const Run &run) {
                 make_pipeline(
                     run, {.color_formats = {single_sampled_format},
                           .samples = VK_SAMPLE_COUNT_4_BIT,
                           .edit = [&](VkGraphicsPipelineCreateInfo &info) {
                               edit<VkPipelineMultisampleStateCreateInfo>(info.pMultisampleState).sampleShadingEnable =
                                   run.is_broken;
                           }});
             }},
        });
}

} // namespace

void add_rendering_cases(Cases &cases)
{
    add_transfer_cases(cases);
    add_attachment_cases(cases);
    add_pipeline_cases(cases);
    add_custom_resolve_cases(cases);
}

} // namespace rules
