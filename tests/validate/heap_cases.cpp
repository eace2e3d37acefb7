// SPDX-License-Identifier: Apache-2.0
// Views and samplers that are made for a descriptor heap.
#include "cases.h"

namespace rules
{
namespace
{

void write_image(const Run &run, VkDescriptorType type, VkImageUsageFlags usage, VkFormatFeatureFlags2 feature)
{
    const Image image(run.context, small_image(run.without(feature), usage));
    const VkImageViewCreateInfo view = view_info(image);
    const VkImageDescriptorInfoEXT descriptor{TYPE(IMAGE_DESCRIPTOR_INFO_EXT), nullptr, &view, VK_IMAGE_LAYOUT_GENERAL};
    write_to_heap(run.context, type, {.pImage = &descriptor});
}

void write_texel_buffer(const Run &run, VkDescriptorType type, VkFormatFeatureFlags2 needed,
                        VkFormatFeatureFlags2 other)
{
    const AddressedBuffer memory(run.context,
                                 VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT);
    const VkTexelBufferDescriptorInfoEXT descriptor{TYPE(TEXEL_BUFFER_DESCRIPTOR_INFO_EXT), nullptr,
                                                    format_without(run.pick(needed, other)), memory.range};
    write_to_heap(run.context, type, {.pTexelBuffer = &descriptor});
}

enum class Place {
    heap,
    compute_pipeline,
    graphics_pipeline,
    shader_object
};

void embed(const Run &run, Place place, const VkSamplerCreateInfo &sampler)
{
    Context &context = run.context;
    VkDescriptorSetAndBindingMappingEXT mapping{.sType = TYPE(DESCRIPTOR_SET_AND_BINDING_MAPPING_EXT),
                                                .bindingCount = 1,
                                                .resourceMask = VK_SPIRV_RESOURCE_TYPE_COMBINED_SAMPLED_IMAGE_BIT_EXT};
    if (place == Place::compute_pipeline) {
        mapping.source = VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT;
        mapping.sourceData.constantOffset = {.pEmbeddedSampler = &sampler};
    } else {
        mapping.source = VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_PUSH_INDEX_EXT;
        mapping.sourceData.pushIndex = {.pEmbeddedSampler = &sampler};
    }
    const VkShaderDescriptorSetAndBindingMappingInfoEXT mappings{
        TYPE(SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT), nullptr, 1, &mapping};
    VkPipelineCreateFlags2CreateInfo flags{TYPE(PIPELINE_CREATE_FLAGS_2_CREATE_INFO), nullptr,
                                           VK_PIPELINE_CREATE_2_DESCRIPTOR_HEAP_BIT_EXT};
    const Spirv &code = compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, "void main() {}");
    if (place == Place::graphics_pipeline) {
        make_graphics_pipeline(
            context, {.color_formats = {color_format}, .edit = [&](VkGraphicsPipelineCreateInfo &info) {
                          flags.pNext = std::exchange(info.pNext, &flags);
                          const_cast<VkPipelineShaderStageCreateInfo &>(info.pStages[info.stageCount - 1]).pNext =
                              &mappings;
                      }});
    } else if (place == Place::compute_pipeline) {
        const auto module = create(context, vkCreateShaderModule, vkDestroyShaderModule,
                                   {TYPE(SHADER_MODULE_CREATE_INFO), nullptr, 0, code.size() * 4, code.data()});
        const VkComputePipelineCreateInfo info{
            TYPE(COMPUTE_PIPELINE_CREATE_INFO),
            &flags,
            0,
            {TYPE(PIPELINE_SHADER_STAGE_CREATE_INFO), &mappings, 0, VK_SHADER_STAGE_COMPUTE_BIT, module, "main"}};
        VkPipeline pipeline = VK_NULL_HANDLE;
        TB_CHECK(vkCreateComputePipelines(context.device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
        vkDestroyPipeline(context.device, pipeline, nullptr);
    } else {
        const VkShaderCreateInfoEXT info{.sType = TYPE(SHADER_CREATE_INFO_EXT),
                                         .pNext = &mappings,
                                         .flags = VK_SHADER_CREATE_DESCRIPTOR_HEAP_BIT_EXT,
                                         .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                                         .codeType = VK_SHADER_CODE_TYPE_SPIRV_EXT,
                                         .codeSize = code.size() * 4,
                                         .pCode = code.data(),
                                         .pName = "main"};
        VkShaderEXT shader = VK_NULL_HANDLE;
        TB_CHECK(TB_PROC(context, vkCreateShadersEXT)(context.device, 1, &info, nullptr, &shader));
        TB_PROC(context, vkDestroyShaderEXT)(context.device, shader, nullptr);
    }
}

// Only an embedded sampler may have a conversion, so the twin that is written to the heap has none.
void describe_sampler(const Run &run, Place place)
{
    const VkFormat format =
        format_without(FEATURE(SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER_BIT), planar_format);
    const auto conversion = create(run.context, vkCreateSamplerYcbcrConversion, vkDestroySamplerYcbcrConversion,
                                   {TYPE(SAMPLER_YCBCR_CONVERSION_CREATE_INFO), nullptr, format});
    const VkSamplerYcbcrConversionInfo chained{TYPE(SAMPLER_YCBCR_CONVERSION_INFO), nullptr, conversion};
    VkSamplerCreateInfo sampler =
        sampler_info(run.is_broken || place == Place::heap ? VK_FILTER_LINEAR : VK_FILTER_NEAREST);
    sampler.pNext = run.is_broken || place != Place::heap ? &chained : nullptr;
    Bytes bytes(256);
    const VkHostAddressRangeEXT range{bytes.data(), bytes.size()};
    if (place == Place::heap)
        TB_CHECK(TB_PROC(run.context, vkWriteSamplerDescriptorsEXT)(run.context.device, 1, &sampler, &range));
    else
        embed(run, place, sampler);
}

} // namespace

void write_to_heap(const Context &context, VkDescriptorType type, VkResourceDescriptorDataEXT data)
{
    // A null descriptor comes first.
    const VkResourceDescriptorInfoEXT resources[] = {
        {TYPE(RESOURCE_DESCRIPTOR_INFO_EXT), nullptr, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE},
        {TYPE(RESOURCE_DESCRIPTOR_INFO_EXT), nullptr, type, data}};
    Bytes bytes(2048);
    const VkHostAddressRangeEXT ranges[] = {{bytes.data(), 1024}, {&bytes[1024], 1024}};
    TB_CHECK(TB_PROC(context, vkWriteResourceDescriptorsEXT)(context.device, 2, resources, ranges));
}

void add_heap_cases(Cases &cases)
{
    const Device recent = Device::recent_with_transfer_family;
    const auto add_image = [&](const std::string &number, VkDescriptorType type, VkImageUsageFlags usage,
                               VkFormatFeatureFlags2 feature) {
        cases.push_back({{"VkImageViewCreateInfo-usage-" + number},
                         [=](const Run &run) { write_image(run, type, usage, feature); },
                         recent});
    };
    add_image("02274", VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, VK_IMAGE_USAGE_SAMPLED_BIT, FEATURE(SAMPLED_IMAGE_BIT));
    add_image("02275", VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, VK_IMAGE_USAGE_STORAGE_BIT, FEATURE(STORAGE_IMAGE_BIT));
    add_image("08932", VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT, VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT,
              FEATURE(COLOR_ATTACHMENT_BIT));
    add_image("12506", VK_DESCRIPTOR_TYPE_SAMPLE_WEIGHT_IMAGE_QCOM, VK_IMAGE_USAGE_SAMPLE_WEIGHT_BIT_QCOM,
              FEATURE(WEIGHT_IMAGE_BIT_QCOM));
    add_image("12507", VK_DESCRIPTOR_TYPE_BLOCK_MATCH_IMAGE_QCOM, VK_IMAGE_USAGE_SAMPLE_BLOCK_MATCH_BIT_QCOM,
              FEATURE(BLOCK_MATCHING_BIT_QCOM) | FEATURE(BLOCK_MATCHING_SXD_BIT_QCOM));

    const VkFormatFeatureFlags2 uniform = FEATURE(UNIFORM_TEXEL_BUFFER_BIT),
                                storage = FEATURE(STORAGE_TEXEL_BUFFER_BIT);
    cases.push_back(
        {{"VkBufferViewCreateInfo-format-08778"},
         [=](const Run &run) { write_texel_buffer(run, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, uniform, storage); },
         recent,
         khronos_omits_this_form});
    cases.push_back(
        {{"VkBufferViewCreateInfo-format-08779"},
         [=](const Run &run) { write_texel_buffer(run, VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, storage, uniform); },
         recent,
         khronos_omits_this_form});

    for (const Place place : {Place::heap, Place::compute_pipeline, Place::graphics_pipeline, Place::shader_object})
        cases.push_back({{"VkSamplerCreateInfo-minFilter-01645"},
                         [=](const Run &run) { describe_sampler(run, place); },
                         recent,
                         place == Place::heap ? nullptr : khronos_omits_this_form});
}

} // namespace rules
