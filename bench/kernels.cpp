// SPDX-License-Identifier: Apache-2.0
// RADV without a GPU has no memory for an upload, so this alone takes the shaders from the layer's table.
#include <iostream>

#include "workloads.h"

extern "C" {
#include "plan/substitution.h"
}

namespace bench
{
namespace
{

// As in layer/shaders/interface.glsl.
VkPipelineLayout interface_layout(Objects &objects)
{
    const auto set_of = [&](std::initializer_list<VkDescriptorType> types) {
        std::vector<VkDescriptorSetLayoutBinding> bindings;
        uint32_t count = 0;
        for (const VkDescriptorType type : types)
            bindings.push_back({count++, type, 1, VK_SHADER_STAGE_COMPUTE_BIT});
        return objects.create(
            vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
            {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, count, bindings.data()});
    };
    const VkDescriptorType storage = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
    const VkDescriptorType texels = VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER;
    const VkDescriptorSetLayout sets[] = {set_of({VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, storage, storage, texels}),
                                          set_of({texels})};
    return objects.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                          {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 2, sets});
}

void compile(Objects &objects, VkPipelineLayout layout, const tb_kernel &kernel)
{
    const uint32_t constants[] = {kernel.gpu.workgroup_lanes, kernel.block_width,
                                  kernel.block_height,        kernel.variant,
                                  kernel.gpu.lanes_per_block, kernel.gpu.blocks_per_lane};
    std::vector<VkSpecializationMapEntry> entries;
    for (uint32_t id = 0; id < std::size(constants); id++)
        entries.push_back({id, id * 4, 4});
    const VkSpecializationInfo specialization{std::size(constants), entries.data(), sizeof constants, constants};
    compute_pipeline(objects, layout, kernel.shader->code, kernel.shader->code_bytes, &specialization);
}

} // namespace

void compile_shaders(const Session &session)
{
    constexpr uint32_t side_texels = 512;
    const Device device(Layers::none);
    Objects objects(device);
    VkPipelineLayout layout = interface_layout(objects);
    for (const tb_kernel &kernel : tb_kernels) {
        const std::string name = std::string("radv/") + kernel.shader->name;
        if (!session.wants(name))
            continue;
        const uint32_t blocks =
            ((side_texels - 1) / kernel.block_width + 1) * ((side_texels - 1) / kernel.block_height + 1);
        // In the stream where the driver prints.
        std::cerr << name << "\nInvocations: " << blocks * kernel.gpu.lanes_per_block / kernel.gpu.blocks_per_lane
                  << "\n";
        compile(objects, layout, kernel);
    }
}

} // namespace bench
