// SPDX-License-Identifier: Apache-2.0
#include "validate/resources/heaps.h"

#include "generated/validate/steps.h"
#include "validate/resources/tensors.h"
#include "validate/resources/views.h"
#include "validate/resources/ycbcr.h"
#include "vk/chain.h"

static void check_texel_buffer(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                               const VkTexelBufferDescriptorInfoEXT *info)
{
    if (info)
        tb_require_of_format(call, device, rule, info->format, TB_TILING_BUFFER);
}

// A null descriptor has a null pointer.
static void check_resource(struct tb_call *call, struct tb_device *device, const VkResourceDescriptorInfoEXT *resource)
{
    switch (resource->type) {
    case VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE:
    case VK_DESCRIPTOR_TYPE_STORAGE_IMAGE:
    case VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT:
    case VK_DESCRIPTOR_TYPE_SAMPLE_WEIGHT_IMAGE_QCOM:
    case VK_DESCRIPTOR_TYPE_BLOCK_MATCH_IMAGE_QCOM:
        if (resource->data.pImage && resource->data.pImage->pView)
            tb_check_image_view(call, device, resource->data.pImage->pView);
        break;
    case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
        check_texel_buffer(call, device, TB_RULE_HEAP_BUFFER_UNIFORM, resource->data.pTexelBuffer);
        break;
    case VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER:
        check_texel_buffer(call, device, TB_RULE_HEAP_BUFFER_STORAGE, resource->data.pTexelBuffer);
        break;
    case VK_DESCRIPTOR_TYPE_TENSOR_ARM:
        if (resource->data.pTensorARM)
            tb_check_tensor_view(call, device, resource->data.pTensorARM);
        break;
    default:
        break;
    }
}

void tb_validate_WriteResourceDescriptorsEXT(struct tb_call *call, struct tb_device *device, uint32_t count,
                                             const VkResourceDescriptorInfoEXT *resources,
                                             const VkHostAddressRangeEXT *descriptors)
{
    for (uint32_t i = 0; i < count; i++)
        check_resource(call, device, &resources[i]);
}

void tb_validate_WriteSamplerDescriptorsEXT(struct tb_call *call, struct tb_device *device, uint32_t count,
                                            const VkSamplerCreateInfo *samplers,
                                            const VkHostAddressRangeEXT *descriptors)
{
    for (uint32_t i = 0; i < count; i++)
        tb_check_sampler(call, device, &samplers[i]);
}

static const VkSamplerCreateInfo *embedded_sampler(const VkDescriptorSetAndBindingMappingEXT *mapping)
{
    switch (mapping->source) {
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT:
        return mapping->sourceData.constantOffset.pEmbeddedSampler;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_PUSH_INDEX_EXT:
        return mapping->sourceData.pushIndex.pEmbeddedSampler;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_INDIRECT_INDEX_EXT:
        return mapping->sourceData.indirectIndex.pEmbeddedSampler;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_INDIRECT_INDEX_ARRAY_EXT:
        return mapping->sourceData.indirectIndexArray.pEmbeddedSampler;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_SHADER_RECORD_INDEX_EXT:
        return mapping->sourceData.shaderRecordIndex.pEmbeddedSampler;
    default:
        return NULL;
    }
}

// `next` is the chain of a stage or of a shader object.
static void check_mappings(struct tb_call *call, struct tb_device *device, const void *next)
{
    const VkShaderDescriptorSetAndBindingMappingInfoEXT *info =
        tb_chain_find(next, VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT);
    for (uint32_t i = 0; info && i < info->mappingCount; i++) {
        const VkSamplerCreateInfo *sampler = embedded_sampler(&info->pMappings[i]);
        if (sampler)
            tb_check_sampler(call, device, sampler);
    }
}

void tb_check_embedded_samplers(struct tb_call *call, struct tb_device *device, uint32_t count,
                                const VkPipelineShaderStageCreateInfo *stages)
{
    for (uint32_t i = 0; device->parts.validate->has_descriptor_heaps && stages && i < count; i++)
        check_mappings(call, device, stages[i].pNext);
}

void tb_validate_CreateComputePipelines(struct tb_call *call, struct tb_device *device, VkPipelineCache cache,
                                        uint32_t count, const VkComputePipelineCreateInfo *infos,
                                        const VkAllocationCallbacks *allocator, VkPipeline *handles)
{
    for (uint32_t i = 0; i < count; i++)
        tb_check_embedded_samplers(call, device, 1, &infos[i].stage);
    tb_clear_refused_pipelines(call, count, handles);
}

void tb_validate_CreateRayTracingPipelinesKHR(struct tb_call *call, struct tb_device *device,
                                              VkDeferredOperationKHR operation, VkPipelineCache cache, uint32_t count,
                                              const VkRayTracingPipelineCreateInfoKHR *infos,
                                              const VkAllocationCallbacks *allocator, VkPipeline *handles)
{
    for (uint32_t i = 0; i < count; i++)
        tb_check_embedded_samplers(call, device, infos[i].stageCount, infos[i].pStages);
    tb_clear_refused_pipelines(call, count, handles);
}

void tb_validate_CreateRayTracingPipelinesNV(struct tb_call *call, struct tb_device *device, VkPipelineCache cache,
                                             uint32_t count, const VkRayTracingPipelineCreateInfoNV *infos,
                                             const VkAllocationCallbacks *allocator, VkPipeline *handles)
{
    for (uint32_t i = 0; i < count; i++)
        tb_check_embedded_samplers(call, device, infos[i].stageCount, infos[i].pStages);
    tb_clear_refused_pipelines(call, count, handles);
}

void tb_validate_CreateShadersEXT(struct tb_call *call, struct tb_device *device, uint32_t count,
                                  const VkShaderCreateInfoEXT *infos, const VkAllocationCallbacks *allocator,
                                  VkShaderEXT *handles)
{
    for (uint32_t i = 0; device->parts.validate->has_descriptor_heaps && i < count; i++)
        check_mappings(call, device, infos[i].pNext);
    for (uint32_t i = 0; call->is_refused && i < count; i++)
        handles[i] = VK_NULL_HANDLE;
}
