// SPDX-License-Identifier: Apache-2.0
// Graphics pipelines and vertex input. A pointer to state that a pipeline does not have may be anything, so each is
// followed only where the specification says that it is read.
#include <inttypes.h>

#include "generated/validate/steps.h"
#include "objects/cmd_buffer.h"
#include "objects/render_pass.h"
#include "util/print.h"
#include "validate/passes/attachments.h"
#include "validate/resources/heaps.h"
#include "validate/resources/image_limits.h"
#include "vk/graphics_info.h"

#define VERTEX_INPUT VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT
#define PRE_RASTERIZATION VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT
#define FRAGMENT_SHADER VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT
#define FRAGMENT_OUTPUT VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT

static bool has_vertex_input(const VkGraphicsPipelineCreateInfo *info)
{
    const VkGraphicsPipelineLibraryFlagsEXT subsets = tb_graphics_info_subsets(info);
    bool has_vertices = !(subsets & PRE_RASTERIZATION);
    for (uint32_t i = 0; !has_vertices && i < info->stageCount; i++)
        has_vertices = info->pStages[i].stage == VK_SHADER_STAGE_VERTEX_BIT;
    return (subsets & VERTEX_INPUT) && has_vertices &&
           !tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_VERTEX_INPUT_EXT);
}

static void require_at(struct tb_call *call, struct tb_device *device, enum tb_rule rule, VkFormat format,
                       enum tb_tiling tiling, const char *place_name, uint32_t place_number)
{
    const struct tb_subject subject = tb_subject_of_format(device, format, tiling);
    if (tb_subject_features(&subject) & tb_rules[rule].features)
        return;
    struct tb_string where = TB_STRING(64);
    tb_string_add(&where, "%s %" PRIu32, place_name, place_number);
    tb_find_missing_features(call, device, rule, &subject, where.text);
}

static void check_blend(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                        const VkGraphicsPipelineCreateInfo *info, uint32_t slot, VkFormat format)
{
    const VkPipelineColorBlendStateCreateInfo *blend = info->pColorBlendState;
    if (format != VK_FORMAT_UNDEFINED && !tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT) &&
        blend && blend->pAttachments && slot < blend->attachmentCount && blend->pAttachments[slot].blendEnable)
        require_at(call, device, rule, format, TB_TILING_ANY, "as colour attachment", slot);
}

static void check_subpass_output(struct tb_call *call, struct tb_device *device,
                                 const VkGraphicsPipelineCreateInfo *info)
{
    const struct tb_render_pass *pass = tb_render_pass_of(device, info->renderPass);
    for (uint32_t i = 0; pass && i < pass->use_count; i++)
        if (pass->uses[i].subpass == info->subpass && pass->uses[i].role == TB_ROLE_COLOR)
            check_blend(call, device, TB_RULE_PIPELINE_SUBPASS_BLEND, info, pass->uses[i].slot, pass->uses[i].format);
}

// 0 unless the pipeline shades each sample, at a count that it fixes and that its attachments share.
static VkSampleCountFlagBits shaded_samples(const VkGraphicsPipelineCreateInfo *info)
{
    const VkPipelineMultisampleStateCreateInfo *state = info->pMultisampleState;
    const bool is_shaded = !tb_graphics_info_is_dynamic(info, VK_DYNAMIC_STATE_RASTERIZATION_SAMPLES_EXT) && state &&
                           state->sampleShadingEnable &&
                           !tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_ATTACHMENT_SAMPLE_COUNT_INFO_AMD);
    return is_shaded ? state->rasterizationSamples : 0;
}

static void check_rendering_format(struct tb_call *call, struct tb_device *device, enum tb_rule rule, VkFormat format,
                                   VkSampleCountFlagBits samples)
{
    const struct tb_subject subject = tb_subject_of_format(device, format, TB_TILING_ANY);
    tb_require(call, device, rule, &subject);
    tb_require_samples(call, device, TB_RULE_PIPELINE_SAMPLES, &subject, samples);
}

static void check_rendering_output(struct tb_call *call, struct tb_device *device,
                                   const VkGraphicsPipelineCreateInfo *info)
{
    const VkPipelineRenderingCreateInfo *rendering =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
    tb_check_custom_resolve(call, device, info->pNext);
    if (!rendering)
        return;
    const VkSampleCountFlagBits samples = shaded_samples(info);
    for (uint32_t i = 0; rendering->pColorAttachmentFormats && i < rendering->colorAttachmentCount; i++) {
        check_rendering_format(call, device, TB_RULE_PIPELINE_COLOR, rendering->pColorAttachmentFormats[i], samples);
        check_blend(call, device, TB_RULE_PIPELINE_RENDERING_BLEND, info, i, rendering->pColorAttachmentFormats[i]);
    }
    check_rendering_format(call, device, TB_RULE_PIPELINE_DEPTH, rendering->depthAttachmentFormat, samples);
    check_rendering_format(call, device, TB_RULE_PIPELINE_STENCIL, rendering->stencilAttachmentFormat, samples);
}

static void check_pipeline(struct tb_call *call, struct tb_device *device, const VkGraphicsPipelineCreateInfo *info)
{
    const VkPipelineVertexInputStateCreateInfo *input = has_vertex_input(info) ? info->pVertexInputState : NULL;
    for (uint32_t i = 0; input && i < input->vertexAttributeDescriptionCount; i++) {
        const VkVertexInputAttributeDescription *attribute = &input->pVertexAttributeDescriptions[i];
        require_at(call, device, TB_RULE_VERTEX_ATTRIBUTE, attribute->format, TB_TILING_BUFFER, "at location",
                   attribute->location);
    }
    if (tb_graphics_info_subsets(info) & (PRE_RASTERIZATION | FRAGMENT_SHADER))
        tb_check_embedded_samplers(call, device, info->stageCount, info->pStages);
    if (!(tb_graphics_info_subsets(info) & FRAGMENT_OUTPUT) || tb_graphics_info_discards(info))
        return;
    if (info->renderPass)
        check_subpass_output(call, device, info);
    else
        check_rendering_output(call, device, info);
}

void tb_validate_CreateGraphicsPipelines(struct tb_call *call, struct tb_device *device, VkPipelineCache cache,
                                         uint32_t count, const VkGraphicsPipelineCreateInfo *infos,
                                         const VkAllocationCallbacks *allocator, VkPipeline *handles)
{
    for (uint32_t i = 0; i < count; i++)
        check_pipeline(call, device, &infos[i]);
    tb_clear_refused_pipelines(call, count, handles);
}

void tb_validate_CmdSetVertexInputEXT(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, uint32_t binding_count,
                                      const VkVertexInputBindingDescription2EXT *bindings, uint32_t attribute_count,
                                      const VkVertexInputAttributeDescription2EXT *attributes)
{
    for (uint32_t i = 0; i < attribute_count; i++)
        require_at(call, cmd_buffer->device, TB_RULE_DYNAMIC_VERTEX_ATTRIBUTE, attributes[i].format, TB_TILING_BUFFER,
                   "at location", attributes[i].location);
}
