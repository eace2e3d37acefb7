// SPDX-License-Identifier: Apache-2.0
#include "support/pipelines.h"

namespace tb_test
{

VkWriteDescriptorSet Descriptor::write(VkDescriptorSet set, uint32_t binding) const
{
    return {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, nullptr, set, binding, 0, 1, type, &image, &buffer, &texel_buffer};
}

Descriptor sampled_image(VkImageView view, VkSampler sampler, VkImageLayout layout)
{
    return {.type = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .image = {sampler, view, layout}};
}

Descriptor storage_image(VkImageView view)
{
    return {.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .image = {VK_NULL_HANDLE, view, VK_IMAGE_LAYOUT_GENERAL}};
}

Descriptor storage_buffer(VkBuffer buffer, VkDeviceSize offset_bytes, VkDeviceSize range_bytes)
{
    return {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .buffer = {buffer, offset_bytes, range_bytes}};
}

Descriptor uniform_buffer(VkBuffer buffer, VkDeviceSize offset_bytes, VkDeviceSize range_bytes)
{
    return {.type = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, .buffer = {buffer, offset_bytes, range_bytes}};
}

Descriptor texel_buffer(VkBufferView view, VkDescriptorType type)
{
    return {.type = type, .texel_buffer = view};
}

Owned<VkDescriptorSetLayout> make_set_layout(const Context &context, const std::vector<VkDescriptorType> &types,
                                             VkDescriptorSetLayoutCreateFlags flags)
{
    std::vector<VkDescriptorSetLayoutBinding> bindings;
    for (uint32_t binding = 0; binding < types.size(); binding++)
        bindings.push_back({binding, types[binding], 1, VK_SHADER_STAGE_ALL});
    return create(context, vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                  {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, flags,
                   static_cast<uint32_t>(bindings.size()), bindings.data()});
}

DescriptorSet::DescriptorSet(const Context &context, const std::vector<Descriptor> &descriptors)
{
    std::vector<VkDescriptorType> types;
    std::vector<VkDescriptorPoolSize> sizes;
    for (const Descriptor &descriptor : descriptors) {
        types.push_back(descriptor.type);
        sizes.push_back({descriptor.type, 1});
    }
    layout = make_set_layout(context, types);
    pool = create(context, vkCreateDescriptorPool, vkDestroyDescriptorPool,
                  {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, 1, static_cast<uint32_t>(sizes.size()),
                   sizes.data()});
    const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, pool, 1,
                                           layout.address()};
    TB_CHECK(vkAllocateDescriptorSets(context.device, &info, &handle));
    for (uint32_t binding = 0; binding < descriptors.size(); binding++) {
        const VkWriteDescriptorSet write = descriptors[binding].write(handle, binding);
        vkUpdateDescriptorSets(context.device, 1, &write, 0, nullptr);
    }
}

void DescriptorSet::bind(VkCommandBuffer commands, VkPipelineBindPoint point, VkPipelineLayout pipeline_layout,
                         uint32_t index, const std::vector<uint32_t> &dynamic_offsets) const
{
    vkCmdBindDescriptorSets(commands, point, pipeline_layout, index, 1, &handle,
                            static_cast<uint32_t>(dynamic_offsets.size()), dynamic_offsets.data());
}

} // namespace tb_test
