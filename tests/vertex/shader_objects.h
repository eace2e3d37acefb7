// SPDX-License-Identifier: Apache-2.0
// Shader objects, with all the state that a draw with them needs.
#pragma once

#include "parts.h"

namespace tb_test
{

struct ShaderSources {
    std::string glsl[2] = {vertex_glsl(emulated()), white_fragment_glsl};
    VkDescriptorSetLayout second_set = VK_NULL_HANDLE;
    const void *heap_mappings = nullptr; // in place of the sets
};

// Vertex and fragment shader objects, whose set layout is gone when they are used.
class Shaders
{
public:
    Shaders(Context &context, VkShaderCreateFlagsEXT flags, const std::vector<Bytes> &binaries = {},
            const ShaderSources &sources = {})
        : context_(context)
    {
        const auto layout = make_set_layout(context, {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER});
        const VkDescriptorSetLayout layouts[] = {layout, sources.second_set};
        VkShaderCreateInfoEXT infos[2];
        for (size_t i = 0; i < 2; i++) {
            const Spirv &code = compile_glsl(stages[i], sources.glsl[i]);
            infos[i] = {VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
                        nullptr,
                        flags,
                        stages[i],
                        i ? 0U : VkFlags{stages[1]},
                        VK_SHADER_CODE_TYPE_SPIRV_EXT,
                        code.size() * sizeof(uint32_t),
                        code.data(),
                        "main",
                        sources.second_set ? 2U : 1U,
                        layouts};
        }
        for (size_t i = 0; sources.heap_mappings && i < 2; i++) {
            infos[i].pNext = binaries.empty() ? sources.heap_mappings : nullptr;
            infos[i].flags |= VK_SHADER_CREATE_DESCRIPTOR_HEAP_BIT_EXT;
            infos[i].setLayoutCount = 0;
            infos[i].pSetLayouts = nullptr;
        }
        for (size_t i = 0; i < binaries.size(); i++) {
            infos[i].codeType = VK_SHADER_CODE_TYPE_BINARY_EXT;
            infos[i].codeSize = binaries[i].size();
            infos[i].pCode = binaries[i].data();
        }
        VkShaderEXT handles[2] = {};
        TB_CHECK(TB_PROC(context, vkCreateShadersEXT)(context.device, 2, infos, nullptr, handles));
        for (size_t i = 0; i < 2; i++)
            owned_[i] = {context.device, handles[i], TB_PROC(context, vkDestroyShaderEXT)};
    }

    VkShaderEXT handle(size_t index) const { return owned_[index]; }

    std::vector<Bytes> binaries() const
    {
        const auto get = TB_PROC(context_, vkGetShaderBinaryDataEXT);
        std::vector<Bytes> all;
        for (const auto &shader : owned_) {
            size_t size = 0;
            TB_CHECK(get(context_.device, shader, &size, nullptr));
            Bytes &binary = all.emplace_back(size);
            size_t too_little = size - 1;
            EXPECT_EQ(get(context_.device, shader, &too_little, binary.data()), VK_INCOMPLETE);
            EXPECT_EQ(binary, Bytes(size));
            TB_CHECK(get(context_.device, shader, &size, binary.data()));
        }
        return all;
    }

    void bind_stage(VkCommandBuffer commands, size_t index) const
    {
        TB_PROC(context_, vkCmdBindShadersEXT)
        (commands, 1, &stages[index], index < 2 ? owned_[index].address() : nullptr);
    }

    void bind(VkCommandBuffer commands) const
    {
        for (size_t index = 0; index < std::size(stages); index++)
            bind_stage(commands, index);
        const VkViewport viewport{0, 0, 1, 1, 0, 1};
        const VkRect2D scissor{{}, {1, 1}};
        const uint32_t zero = 0;
        const uint32_t one = 1;
        vkCmdSetViewportWithCount(commands, 1, &viewport);
        vkCmdSetScissorWithCount(commands, 1, &scissor);
        vkCmdSetPrimitiveTopology(commands, VK_PRIMITIVE_TOPOLOGY_POINT_LIST);
        vkCmdSetFrontFace(commands, VK_FRONT_FACE_CLOCKWISE);
        for (const char *state :
             {"RasterizerDiscardEnable", "PrimitiveRestartEnable", "CullMode", "DepthTestEnable", "DepthWriteEnable",
              "DepthBiasEnable", "DepthBoundsTestEnable", "StencilTestEnable", "DepthClampEnableEXT",
              "AlphaToCoverageEnableEXT", "AlphaToOneEnableEXT", "LogicOpEnableEXT"})
            reinterpret_cast<PFN_vkCmdSetCullMode>(context_.proc(("vkCmdSet" + std::string(state)).c_str()))(commands,
                                                                                                             0);
        TB_PROC(context_, vkCmdSetPolygonModeEXT)(commands, VK_POLYGON_MODE_FILL);
        TB_PROC(context_, vkCmdSetRasterizationSamplesEXT)(commands, VK_SAMPLE_COUNT_1_BIT);
        TB_PROC(context_, vkCmdSetSampleMaskEXT)(commands, VK_SAMPLE_COUNT_1_BIT, &one);
        TB_PROC(context_, vkCmdSetColorBlendEnableEXT)(commands, 0, 1, &zero);
        TB_PROC(context_, vkCmdSetColorWriteMaskEXT)(commands, 0, 1, &one);
    }

private:
    static constexpr VkShaderStageFlagBits stages[] = {
        VK_SHADER_STAGE_VERTEX_BIT, VK_SHADER_STAGE_FRAGMENT_BIT, VK_SHADER_STAGE_GEOMETRY_BIT,
        VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT, VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT};

    Context &context_;
    Owned<VkShaderEXT> owned_[2];
};

} // namespace tb_test
