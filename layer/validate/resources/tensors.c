// SPDX-License-Identifier: Apache-2.0
#include "validate/resources/tensors.h"

#include "generated/validate/steps.h"
#include "objects/cmd_buffer.h"
#include "validate/resources/usage.h"
#include "validate/state.h"

struct tb_validate_tensor {
    struct tb_subject subject;
    VkTensorTilingARM tiling;
    VkTensorUsageFlagsARM usage;
};

static const struct tb_validate_tensor *state_of(const struct tb_device *device, VkTensorARM handle)
{
    const struct tb_tensor *tensor = tb_tensor_of(device, handle);
    return tensor ? tensor->parts.validate : NULL;
}

static void require_usage(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                          const struct tb_subject *subject, VkTensorUsageFlagsARM usage)
{
    const VkFormatFeatureFlags2 needed = tb_features_of_tensor_usage(usage);
    if (!(needed & ~tb_subject_features(subject)))
        return;
    struct tb_string text = TB_STRING(128);
    tb_describe_tensor_usage(usage, &text);
    tb_require_all(call, device, rule, subject, needed, text.text);
}

void tb_validate_CreateTensorARM(struct tb_call *call, struct tb_device *device, const VkTensorCreateInfoARM *info,
                                 const VkAllocationCallbacks *allocator, VkTensorARM *handle)
{
    // A tensor that can have views is judged by their formats.
    const VkTensorDescriptionARM *description = info->pDescription;
    if (description->usage & (VK_TENSOR_USAGE_SHADER_BIT_ARM | VK_TENSOR_USAGE_DATA_GRAPH_BIT_ARM))
        return;
    const struct tb_subject subject = tb_subject_of_tensor(device, description->format, description->tiling);
    require_usage(call, device, TB_RULE_TENSOR_USAGE, &subject, description->usage);
}

VkResult tb_validate_after_CreateTensorARM(struct tb_device *device, const VkTensorCreateInfoARM *info,
                                           const VkAllocationCallbacks *allocator, VkTensorARM *handle)
{
    const VkTensorDescriptionARM *description = info->pDescription;
    struct tb_validate_tensor state = {
        .subject = tb_subject_of_tensor(device, description->format, description->tiling),
        .tiling = description->tiling,
        .usage = description->usage,
    };
    state.subject.handle = TB_KEY(*handle);
    struct tb_tensor *tensor = tb_tensor_ensure(device, *handle, allocator);
    return tensor ? tb_validate_fill_slot(device, allocator, &tensor->parts.validate, &state, sizeof state)
                  : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_check_tensor_view(struct tb_call *call, struct tb_device *device, const VkTensorViewCreateInfoARM *info)
{
    const struct tb_validate_tensor *tensor = state_of(device, info->tensor);
    if (!tensor)
        return;
    struct tb_subject subject = tb_subject_of_tensor(device, info->format, tensor->tiling);
    subject.type = VK_OBJECT_TYPE_TENSOR_VIEW_ARM;
    subject.viewed = tensor->subject.handle;
    require_usage(call, device, TB_RULE_TENSOR_VIEW_USAGE, &subject, tensor->usage);
}

void tb_validate_CreateTensorViewARM(struct tb_call *call, struct tb_device *device,
                                     const VkTensorViewCreateInfoARM *info, const VkAllocationCallbacks *allocator,
                                     VkTensorViewARM *handle)
{
    tb_check_tensor_view(call, device, info);
}

void tb_validate_CmdCopyTensorARM(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                  const VkCopyTensorInfoARM *info)
{
    const struct tb_validate_tensor *source = state_of(cmd_buffer->device, info->srcTensor);
    const struct tb_validate_tensor *destination = state_of(cmd_buffer->device, info->dstTensor);
    if (source)
        tb_require(call, cmd_buffer->device, TB_RULE_TENSOR_COPY_SOURCE, &source->subject);
    if (destination)
        tb_require(call, cmd_buffer->device, TB_RULE_TENSOR_COPY_DESTINATION, &destination->subject);
}
