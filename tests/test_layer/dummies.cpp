// SPDX-License-Identifier: Apache-2.0
// What swallowed calls answer, and the dummy objects that they make.
#include <atomic>

#include "test_layer/state.h"

namespace tb_test::below
{
namespace
{

constexpr uint64_t dummy_tag = 0x7e57; // in the top 16 bits, where no address has any
constexpr VkMemoryRequirements dummy_requirements{4096, 256, 1};

bool is_dummy(uint64_t handle)
{
    return handle >> 48 == dummy_tag;
}

template <typename Struct, typename Handle>
bool holds_dummy(const VkBaseInStructure *info, Handle Struct::*member)
{
    uint64_t handle = 0;
    std::memcpy(&handle, &(reinterpret_cast<const Struct *>(info)->*member), sizeof(handle));
    return is_dummy(handle);
}

bool is_about_dummy(const VkBaseInStructure *info)
{
    switch (info->sType) {
    case VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO:
        return holds_dummy(info, &VkImageViewCreateInfo::image);
    case VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO:
        return holds_dummy(info, &VkBufferViewCreateInfo::buffer);
    case VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_INFO:
        return holds_dummy(info, &VkBindImageMemoryInfo::image);
    case VK_STRUCTURE_TYPE_BIND_BUFFER_MEMORY_INFO:
        return holds_dummy(info, &VkBindBufferMemoryInfo::buffer);
    case VK_STRUCTURE_TYPE_IMAGE_MEMORY_REQUIREMENTS_INFO_2:
        return holds_dummy(info, &VkImageMemoryRequirementsInfo2::image);
    case VK_STRUCTURE_TYPE_BUFFER_MEMORY_REQUIREMENTS_INFO_2:
        return holds_dummy(info, &VkBufferMemoryRequirementsInfo2::buffer);
    case VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO:
        return holds_dummy(info, &VkFramebufferCreateInfo::renderPass);
    case VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT:
        return holds_dummy(info, &VkDebugUtilsObjectNameInfoEXT::objectHandle);
    default:
        return false;
    }
}

} // namespace

Outputs outputs_of(const Command &command, const Arguments &arguments)
{
    auto *handles = static_cast<uint64_t *>(nullptr);
    if (command.name.rfind("vkCreate", 0) != 0 && command.name.rfind("vkAllocate", 0) != 0)
        return {handles, 0};
    handles = arguments.back().pointer<uint64_t>();
    if (command.name == "vkAllocateDescriptorSets")
        return {handles, arguments[1].pointer<VkDescriptorSetAllocateInfo>()->descriptorSetCount};
    if (command.name == "vkAllocateCommandBuffers")
        return {handles, arguments[1].pointer<VkCommandBufferAllocateInfo>()->commandBufferCount};
    // The others end in (count, infos, allocator, handles) if they make several.
    const bool has_count = arguments.size() > 4 && arguments[arguments.size() - 4].size_bytes == sizeof(uint32_t);
    return {handles, has_count ? static_cast<uint32_t>(arguments[arguments.size() - 4].value()) : 1};
}

bool involves_dummy(const Command &command, const Arguments &arguments)
{
    for (size_t i = 1; i < arguments.size(); i++) {
        if (is_dummy(arguments[i].value()))
            return true;
        const bool has_struct = arguments[i].is_input_struct && arguments[i].value() && arguments[i - 1].value();
        if (has_struct && is_about_dummy(arguments[i].pointer<const VkBaseInStructure>()))
            return true;
    }
    return false;
}

void answer_swallowed(const Command &command, const Arguments &arguments)
{
    static std::atomic<uint64_t> next_dummy{dummy_tag << 48};
    const Outputs outputs = outputs_of(command, arguments);
    std::generate_n(outputs.handles, outputs.count, [] { return ++next_dummy; });

    const std::string &name = commands()[command.core].name;
    if (name == "vkGetImageMemoryRequirements" || name == "vkGetBufferMemoryRequirements")
        *arguments.back().pointer<VkMemoryRequirements>() = dummy_requirements;
    if (name == "vkGetImageMemoryRequirements2" || name == "vkGetBufferMemoryRequirements2")
        arguments.back().pointer<VkMemoryRequirements2>()->memoryRequirements = dummy_requirements;
}

} // namespace tb_test::below
