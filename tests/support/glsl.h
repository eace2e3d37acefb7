// SPDX-License-Identifier: Apache-2.0
// Compiles GLSL at run time, so that a test keeps its shaders beside its assertions.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <vulkan/vulkan.h>

namespace tb_test
{

using Spirv = std::vector<uint32_t>;

// "#version 460" is put in front unless the source has a version. `api_version` picks the newest SPIR-V that this
// Vulkan version takes. An error fails the test with the compiler's log. Results are remembered.
const Spirv &compile_glsl(VkShaderStageFlagBits stage, const std::string &source,
                          uint32_t api_version = VK_API_VERSION_1_0);

} // namespace tb_test
