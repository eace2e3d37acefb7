// SPDX-License-Identifier: Apache-2.0
#include "validate/resources/ycbcr.h"

#include <string.h>

#include "generated/validate/steps.h"
#include "validate/state.h"
#include "vk/chain.h"

struct tb_validate_ycbcr_conversion {
    VkFormat format;
    VkFilter chroma_filter;
};

static void check_siting(struct tb_call *call, struct tb_device *device, const struct tb_subject *subject,
                         VkChromaLocation location)
{
    const bool is_cosited = location == VK_CHROMA_LOCATION_COSITED_EVEN;
    tb_require(call, device, is_cosited ? TB_RULE_CONVERSION_COSITED : TB_RULE_CONVERSION_MIDPOINT, subject);
}

void tb_validate_CreateSamplerYcbcrConversion(struct tb_call *call, struct tb_device *device,
                                              const VkSamplerYcbcrConversionCreateInfo *info,
                                              const VkAllocationCallbacks *allocator, VkSamplerYcbcrConversion *handle)
{
    const struct tb_subject subject = tb_subject_of_format(device, info->format, TB_TILING_ANY);
    const bool halves_rows = strstr(tb_format_name(info->format), "_420_");
    const bool halves_columns = halves_rows || strstr(tb_format_name(info->format), "_422_");
    tb_require(call, device, TB_RULE_CONVERSION_ANY_SITING, &subject);
    if (halves_columns)
        check_siting(call, device, &subject, info->xChromaOffset);
    if (halves_rows && info->yChromaOffset != info->xChromaOffset)
        check_siting(call, device, &subject, info->yChromaOffset);
    if (info->forceExplicitReconstruction)
        tb_require(call, device, TB_RULE_CONVERSION_EXPLICIT, &subject);
    if (info->chromaFilter == VK_FILTER_LINEAR)
        tb_require(call, device, TB_RULE_CONVERSION_LINEAR, &subject);
}

VkResult tb_validate_after_CreateSamplerYcbcrConversion(struct tb_device *device,
                                                        const VkSamplerYcbcrConversionCreateInfo *info,
                                                        const VkAllocationCallbacks *allocator,
                                                        VkSamplerYcbcrConversion *handle)
{
    const struct tb_validate_ycbcr_conversion conversion = {info->format, info->chromaFilter};
    struct tb_ycbcr_conversion *record = tb_ycbcr_conversion_ensure(device, *handle, allocator);
    return record ? tb_validate_fill_slot(device, allocator, &record->parts.validate, &conversion, sizeof conversion)
                  : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_check_sampler(struct tb_call *call, struct tb_device *device, const VkSamplerCreateInfo *info)
{
    const VkSamplerYcbcrConversionInfo *chained =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO);
    const struct tb_ycbcr_conversion *record = chained ? tb_ycbcr_conversion_of(device, chained->conversion) : NULL;
    const struct tb_validate_ycbcr_conversion *conversion = record ? record->parts.validate : NULL;
    if (conversion && (info->minFilter != conversion->chroma_filter || info->magFilter != conversion->chroma_filter))
        tb_require_of_format(call, device, TB_RULE_SAMPLER_SEPARATE_FILTER, conversion->format, TB_TILING_ANY);
}

void tb_validate_CreateSampler(struct tb_call *call, struct tb_device *device, const VkSamplerCreateInfo *info,
                               const VkAllocationCallbacks *allocator, VkSampler *handle)
{
    tb_check_sampler(call, device, info);
}
