// SPDX-License-Identifier: Apache-2.0
#include "support/glsl.h"

#include <map>
#include <memory>
#include <mutex>
#include <tuple>

#include <glslang/Include/glslang_c_interface.h>
#include <glslang/Public/resource_limits_c.h>

#include "support/outcome.h"

namespace tb_test
{
namespace
{

glslang_input_t input_for(VkShaderStageFlagBits stage, const std::string &source, uint32_t api_version)
{
    static const std::map<VkShaderStageFlagBits, glslang_stage_t> stages = {
        {VK_SHADER_STAGE_VERTEX_BIT, GLSLANG_STAGE_VERTEX},
        {VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT, GLSLANG_STAGE_TESSCONTROL},
        {VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT, GLSLANG_STAGE_TESSEVALUATION},
        {VK_SHADER_STAGE_GEOMETRY_BIT, GLSLANG_STAGE_GEOMETRY},
        {VK_SHADER_STAGE_FRAGMENT_BIT, GLSLANG_STAGE_FRAGMENT},
        {VK_SHADER_STAGE_COMPUTE_BIT, GLSLANG_STAGE_COMPUTE},
        {VK_SHADER_STAGE_TASK_BIT_EXT, GLSLANG_STAGE_TASK},
        {VK_SHADER_STAGE_MESH_BIT_EXT, GLSLANG_STAGE_MESH},
        {VK_SHADER_STAGE_RAYGEN_BIT_KHR, GLSLANG_STAGE_RAYGEN_NV},
    };
    static const std::pair<glslang_target_client_version_t, glslang_target_language_version_t> targets[] = {
        {GLSLANG_TARGET_VULKAN_1_0, GLSLANG_TARGET_SPV_1_0},
        {GLSLANG_TARGET_VULKAN_1_1, GLSLANG_TARGET_SPV_1_3},
        {GLSLANG_TARGET_VULKAN_1_2, GLSLANG_TARGET_SPV_1_5},
        {GLSLANG_TARGET_VULKAN_1_3, GLSLANG_TARGET_SPV_1_6},
    };
    const auto &target = targets[std::min(VK_API_VERSION_MINOR(api_version), 3U)];

    glslang_input_t input{};
    input.language = GLSLANG_SOURCE_GLSL;
    input.stage = stages.at(stage);
    input.client = GLSLANG_CLIENT_VULKAN;
    input.client_version = target.first;
    input.target_language = GLSLANG_TARGET_SPV;
    input.target_language_version = target.second;
    input.code = source.c_str();
    input.default_version = 460;
    input.default_profile = GLSLANG_NO_PROFILE;
    input.messages = static_cast<glslang_messages_t>(GLSLANG_MSG_SPV_RULES_BIT | GLSLANG_MSG_VULKAN_RULES_BIT);
    input.resource = glslang_default_resource();
    return input;
}

Spirv compile(VkShaderStageFlagBits stage, const std::string &source, uint32_t api_version)
{
    const glslang_input_t input = input_for(stage, source, api_version);
    const std::unique_ptr<glslang_shader_t, void (*)(glslang_shader_t *)> shader(glslang_shader_create(&input),
                                                                                 glslang_shader_delete);
    if (!glslang_shader_preprocess(shader.get(), &input) || !glslang_shader_parse(shader.get(), &input))
        fail(glslang_shader_get_info_log(shader.get()) + source);

    const std::unique_ptr<glslang_program_t, void (*)(glslang_program_t *)> program(glslang_program_create(),
                                                                                    glslang_program_delete);
    glslang_program_add_shader(program.get(), shader.get());
    if (!glslang_program_link(program.get(), input.messages))
        fail(glslang_program_get_info_log(program.get()) + source);
    glslang_program_SPIRV_generate(program.get(), input.stage);
    Spirv words(glslang_program_SPIRV_get_size(program.get()));
    glslang_program_SPIRV_get(program.get(), words.data());
    return words;
}

} // namespace

const Spirv &compile_glsl(VkShaderStageFlagBits stage, const std::string &source, uint32_t api_version)
{
    static std::mutex mutex;
    static std::map<std::tuple<VkShaderStageFlagBits, std::string, uint32_t>, Spirv> compiled;
    static const bool initialized = glslang_initialize_process();
    if (!initialized)
        fail("glslang did not start");

    const std::lock_guard lock(mutex);
    Spirv &words = compiled[{stage, source, api_version}];
    if (words.empty())
        words = compile(stage, source.find("#version") == std::string::npos ? "#version 460\n" + source : source,
                        api_version);
    return words;
}

} // namespace tb_test
