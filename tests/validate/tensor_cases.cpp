// SPDX-License-Identifier: Apache-2.0
// Tensors, their views and their copies.
#include "cases.h"

namespace rules
{
namespace
{

constexpr VkFormat whole = VK_FORMAT_R8_UINT;
constexpr VkTensorTilingARM optimal = VK_TENSOR_TILING_OPTIMAL_ARM;
constexpr VkTensorUsageFlagsARM shader = VK_TENSOR_USAGE_SHADER_BIT_ARM;
constexpr VkTensorUsageFlagsARM transfer = VK_TENSOR_USAGE_TRANSFER_SRC_BIT_ARM | VK_TENSOR_USAGE_TRANSFER_DST_BIT_ARM;

VkFormat tensor_format_without(VkFormatFeatureFlags2 feature)
{
    return std::find_if(std::begin(tensor_gaps), std::end(tensor_gaps),
                        [=](const Gap &gap) { return gap.features == feature; })
        ->format;
}

struct Tensor {
    Tensor(Context &context, VkFormat format, VkTensorUsageFlagsARM usage, VkTensorTilingARM tiling = optimal)
    {
        const int64_t dimensions[] = {16, 16, 4};
        const VkTensorDescriptionARM description{
            TYPE(TENSOR_DESCRIPTION_ARM), nullptr, tiling, format, 3, dimensions, nullptr, usage};
        handle = create(context, TB_PROC(context, vkCreateTensorARM), TB_PROC(context, vkDestroyTensorARM),
                        {TYPE(TENSOR_CREATE_INFO_ARM), nullptr, VK_TENSOR_CREATE_MUTABLE_FORMAT_BIT_ARM, &description});
        const VkTensorMemoryRequirementsInfoARM question{TYPE(TENSOR_MEMORY_REQUIREMENTS_INFO_ARM), nullptr, handle};
        VkMemoryRequirements2 requirements{TYPE(MEMORY_REQUIREMENTS_2)};
        TB_PROC(context, vkGetTensorMemoryRequirementsARM)(context.device, &question, &requirements);
        memory = allocate_memory(context, requirements.memoryRequirements);
        const VkBindTensorMemoryInfoARM bind{TYPE(BIND_TENSOR_MEMORY_INFO_ARM), nullptr, handle, memory};
        TB_CHECK(TB_PROC(context, vkBindTensorMemoryARM)(context.device, 1, &bind));
    }

    Owned<VkDeviceMemory> memory;
    Owned<VkTensorARM> handle;
};

// The tensor's own format lacks the feature either way: only the view's counts.
void view_tensor(const Run &run, bool is_for_heap)
{
    const VkFormat lacking = tensor_format_without(FEATURE(TENSOR_SHADER_BIT_ARM));
    const Tensor tensor(run.context, lacking, shader);
    const VkTensorViewCreateInfoARM info{TYPE(TENSOR_VIEW_CREATE_INFO_ARM), nullptr, 0, tensor.handle,
                                         run.pick(lacking, whole)};
    if (is_for_heap)
        write_to_heap(run.context, VK_DESCRIPTOR_TYPE_TENSOR_ARM, {.pTensorARM = &info});
    else
        create(run.context, TB_PROC(run.context, vkCreateTensorViewARM), TB_PROC(run.context, vkDestroyTensorViewARM),
               info);
}

// Linear tensors have every feature, so the other side is one.
void copy_tensor(const Run &run, bool is_source)
{
    const VkFormat format =
        tensor_format_without(is_source == run.is_broken ? FEATURE(TRANSFER_SRC_BIT) : FEATURE(TRANSFER_DST_BIT));
    const Tensor tensor(run.context, format, shader | transfer);
    const Tensor other(run.context, format, transfer, VK_TENSOR_TILING_LINEAR_ARM);
    const VkTensorCopyARM region{TYPE(TENSOR_COPY_ARM), nullptr, 3};
    const VkCopyTensorInfoARM info{TYPE(COPY_TENSOR_INFO_ARM),          nullptr, (is_source ? tensor : other).handle,
                                   (is_source ? other : tensor).handle, 1,       &region};
    TB_PROC(run.context, vkCmdCopyTensorARM)(Commands(run.context), &info);
}

} // namespace

void add_tensor_cases(Cases &cases)
{
    const Device recent = Device::recent_with_transfer_family;
    const Strings creation = {"VkTensorCreateInfoARM-pDescription-09728"};
    const VkFormat no_source = tensor_format_without(FEATURE(TRANSFER_SRC_BIT));
    const VkFormat no_aliasing = tensor_format_without(FEATURE(TENSOR_IMAGE_ALIASING_BIT_ARM));
    cases.insert(
        cases.end(),
        {
            {creation, [=](const Run &run) { Tensor(run.context, run.pick(no_source, no_aliasing), transfer); },
             recent},
            {creation,
             [=](const Run &run) {
                 Tensor(run.context, run.pick(no_aliasing, no_source), VK_TENSOR_USAGE_IMAGE_ALIASING_BIT_ARM);
             },
             recent},
            {creation,
             [=](const Run &run) {
                 Tensor(run.context, no_source, transfer,
                        run.pick(VK_TENSOR_TILING_BRICK_8_WIDE_ARM, VK_TENSOR_TILING_BRICK_4_WIDE_ARM));
             },
             recent},
            {{"VkTensorViewCreateInfoARM-usage-09748"}, [](const Run &run) { view_tensor(run, false); }, recent},
            {{"VkTensorViewCreateInfoARM-usage-09748"},
             [](const Run &run) { view_tensor(run, true); },
             recent,
             khronos_omits_this_form},
            {{"VkCopyTensorInfoARM-srcTensor-09690"}, [](const Run &run) { copy_tensor(run, true); }, recent},
            {{"VkCopyTensorInfoARM-dstTensor-09692"}, [](const Run &run) { copy_tensor(run, false); }, recent},
        });
}

} // namespace rules
