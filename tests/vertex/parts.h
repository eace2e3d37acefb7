// SPDX-License-Identifier: Apache-2.0
// Scenes that share a shader, and pipelines that are put together from parts.
#pragma once

#include "fetch.h"
#include "support/test_layer.h"

namespace tb_test
{

constexpr VkFlags input_part = VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT;
constexpr VkFlags shader_part = VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
constexpr VkFlags fragment_part = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
constexpr VkFlags output_part = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT;
constexpr VkFlags library_flags =
    VK_PIPELINE_CREATE_LIBRARY_BIT_KHR | VK_PIPELINE_CREATE_RETAIN_LINK_TIME_OPTIMIZATION_INFO_BIT_EXT;
constexpr VkPipelineBindPoint graphics = VK_PIPELINE_BIND_POINT_GRAPHICS;

// Three scenes for one shader.
inline Scene scene_of(VkFormat first, VkFormat second)
{
    return {format_name(first),
            {{"vec4", 0}, {"vec3", 1}},
            {{first, 0, 0}, {second, 1, 1, 4}},
            {{format_facts(first).block_bytes}, {20, VK_VERTEX_INPUT_RATE_INSTANCE}}};
}
inline Scene emulated()
{
    return scene_of(VK_FORMAT_R16G16B16_SSCALED, VK_FORMAT_B8G8R8_UNORM);
}
inline Scene other_emulated()
{
    return scene_of(VK_FORMAT_A2B10G10R10_USCALED_PACK32, VK_FORMAT_R16G16B16_SFLOAT);
}
inline Scene all_native()
{
    return scene_of(VK_FORMAT_R8G8_UNORM, VK_FORMAT_R32G32B32_SFLOAT);
}

inline testing::AssertionResult is_right(const Fetch &fetch, const Words &values)
{
    return same_values(fetch.scene, values, specified_values(fetch.scene), 1);
}

inline ContextOptions flexible(Driver driver)
{
    ContextOptions options = forced(driver, "vertex");
    options.device_extensions = {"VK_KHR_pipeline_library", "VK_EXT_graphics_pipeline_library",
                                 "VK_EXT_vertex_input_dynamic_state"};
    return options;
}

inline ContextOptions watched(ContextOptions options)
{
    options.test_layer = std::make_shared<TestLayer>();
    return options;
}

// A pipeline of these parts and libraries. Its shader modules, layout and render pass are gone when it returns.
inline VkResult try_part(const Fetch &fetch, GraphicsOptions options, VkFlags parts,
                         const std::vector<VkPipeline> &libraries, VkPipelineCreateFlags flags,
                         Owned<VkPipeline> &pipeline)
{
    const auto layout = fetch.new_layout();
    const auto pass = fetch.new_render_pass();
    options.layout = layout;
    options.render_pass = options.render_pass ? pass.get() : VK_NULL_HANDLE;
    VkGraphicsPipelineLibraryCreateInfoEXT subsets{VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_LIBRARY_CREATE_INFO_EXT};
    VkPipelineLibraryCreateInfoKHR links{VK_STRUCTURE_TYPE_PIPELINE_LIBRARY_CREATE_INFO_KHR};
    options.edit = [&, last_word = options.edit](VkGraphicsPipelineCreateInfo &info) {
        links = {links.sType, info.pNext, static_cast<uint32_t>(libraries.size()), libraries.data()};
        subsets = {subsets.sType, &links, parts};
        info.pNext = parts ? static_cast<void *>(&subsets) : &links;
        info.flags = flags;
        info.pStages += parts & shader_part ? 0 : 1;
        info.stageCount = !!(parts & shader_part) + !!(parts & fragment_part);
        info.pVertexInputState = parts & input_part ? info.pVertexInputState : nullptr;
        if (last_word)
            last_word(info);
    };
    if (!(parts & input_part))
        options.dynamic_states.clear();
    return try_graphics_pipeline(fetch.context, options, pipeline);
}

inline Owned<VkPipeline> part(const Fetch &fetch, const GraphicsOptions &options, VkFlags parts,
                              const std::vector<VkPipeline> &libraries = {},
                              VkPipelineCreateFlags flags = library_flags)
{
    Owned<VkPipeline> pipeline;
    TB_CHECK(try_part(fetch, options, parts, libraries, flags, pipeline));
    return pipeline;
}

inline GraphicsOptions dynamic_options(const Fetch &fetch)
{
    GraphicsOptions options = fetch.options();
    options.dynamic_states = {VK_DYNAMIC_STATE_VERTEX_INPUT_EXT};
    options.vertex_attributes.clear();
    return options;
}

inline Words run_dynamic(Fetch &fetch, VkPipeline pipeline)
{
    return fetch.run([&](VkCommandBuffer commands) {
        fetch.set_vertex_input(commands);
        vkCmdBindPipeline(commands, graphics, pipeline);
    });
}

} // namespace tb_test
