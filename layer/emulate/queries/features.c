// SPDX-License-Identifier: Apache-2.0
// The device features and extensions that follow from the plan.
#include <string.h>

#include "emulate/queries/unknown_extensions.h"
#include "generated/emulate/steps.h"
#include "vk/chain.h"

// A run of formats, and a feature or an extension that stands for them.
struct emulated_feature {
    VkFormat first;
    VkFormat last;
    VkStructureType type; // 0 for an extension without a feature
    size_t offset_bytes;
    VkExtensionProperties extension; // unnamed for a core feature
};

#define CORE_FEATURE(name)                                                                                             \
    VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, offsetof(VkPhysicalDeviceFeatures2, features.name)
#define FEATURE_4444(name)                                                                                             \
    VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_4444_FORMATS_FEATURES_EXT, offsetof(VkPhysicalDevice4444FormatsFeaturesEXT, name)

static const struct emulated_feature emulated_features[] = {
    {VK_FORMAT_BC1_RGB_UNORM_BLOCK, VK_FORMAT_BC7_SRGB_BLOCK, CORE_FEATURE(textureCompressionBC)},
    {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, VK_FORMAT_EAC_R11G11_SNORM_BLOCK, CORE_FEATURE(textureCompressionETC2)},
    {VK_FORMAT_ASTC_4x4_UNORM_BLOCK, VK_FORMAT_ASTC_12x12_SRGB_BLOCK, CORE_FEATURE(textureCompressionASTC_LDR)},
    {VK_FORMAT_ASTC_4x4_UNORM_BLOCK,
     VK_FORMAT_ASTC_12x12_SRGB_BLOCK,
     VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ASTC_DECODE_FEATURES_EXT,
     offsetof(VkPhysicalDeviceASTCDecodeFeaturesEXT, decodeModeSharedExponent),
     {VK_EXT_ASTC_DECODE_MODE_EXTENSION_NAME, VK_EXT_ASTC_DECODE_MODE_SPEC_VERSION}},
    {VK_FORMAT_ASTC_4x4_SFLOAT_BLOCK, VK_FORMAT_ASTC_12x12_SFLOAT_BLOCK,
     VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
     offsetof(VkPhysicalDeviceVulkan13Features, textureCompressionASTC_HDR)},
    {VK_FORMAT_ASTC_4x4_SFLOAT_BLOCK,
     VK_FORMAT_ASTC_12x12_SFLOAT_BLOCK,
     VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TEXTURE_COMPRESSION_ASTC_HDR_FEATURES,
     offsetof(VkPhysicalDeviceTextureCompressionASTCHDRFeatures, textureCompressionASTC_HDR),
     {VK_EXT_TEXTURE_COMPRESSION_ASTC_HDR_EXTENSION_NAME, VK_EXT_TEXTURE_COMPRESSION_ASTC_HDR_SPEC_VERSION}},
    {VK_FORMAT_A4R4G4B4_UNORM_PACK16,
     VK_FORMAT_A4R4G4B4_UNORM_PACK16,
     FEATURE_4444(formatA4R4G4B4),
     {VK_EXT_4444_FORMATS_EXTENSION_NAME, VK_EXT_4444_FORMATS_SPEC_VERSION}},
    {VK_FORMAT_A4B4G4R4_UNORM_PACK16,
     VK_FORMAT_A4B4G4R4_UNORM_PACK16,
     FEATURE_4444(formatA4B4G4R4),
     {VK_EXT_4444_FORMATS_EXTENSION_NAME, VK_EXT_4444_FORMATS_SPEC_VERSION}},
    {VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG,
     VK_FORMAT_PVRTC2_4BPP_SRGB_BLOCK_IMG,
     0,
     0,
     {VK_IMG_FORMAT_PVRTC_EXTENSION_NAME, VK_IMG_FORMAT_PVRTC_SPEC_VERSION}},
};

// Whether every format of the run is there, some of them thanks to the layer.
static bool is_emulated(struct tb_physical_device *physical_device, const struct emulated_feature *feature)
{
    bool is_any_emulated = false;
    for (VkFormat format = feature->first; format <= feature->last; format++) {
        const struct tb_format_plan *entry = tb_plan_format(tb_plan_of(physical_device), format);
        if (!(entry->reported.optimal & VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT))
            return false;
        is_any_emulated |= entry->emulation == TB_EMULATION_ALWAYS;
    }
    return is_any_emulated;
}

static bool adds_extension(struct tb_physical_device *physical_device, const struct emulated_feature *feature)
{
    return feature->extension.specVersion && is_emulated(physical_device, feature) &&
           !tb_extensions_have(&physical_device->driver.extensions, feature->extension.extensionName);
}

static VkBool32 *feature_in(void *structure, const struct emulated_feature *feature)
{
    return (VkBool32 *)((char *)structure + feature->offset_bytes);
}

static void add_features(struct tb_physical_device *physical_device, VkPhysicalDeviceFeatures2 *features)
{
    for (const struct emulated_feature *feature = emulated_features;
         feature < emulated_features + TB_COUNT_OF(emulated_features); feature++) {
        void *structure = feature->type ? tb_chain_find_output(features, feature->type) : NULL;
        if (structure && is_emulated(physical_device, feature))
            *feature_in(structure, feature) = VK_TRUE;
    }
}

void tb_queries_GetPhysicalDeviceFeatures2(struct tb_physical_device *physical_device,
                                           VkPhysicalDeviceFeatures2 *features)
{
    tb_get_known_features(physical_device, features);
    add_features(physical_device, features);

    // State that one command buffer inherits from another is not known while it is recorded, so it cannot be restored.
    VkPhysicalDeviceCommandBufferInheritanceFeaturesNV *inheritance =
        tb_chain_find_output(features->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_COMMAND_BUFFER_INHERITANCE_FEATURES_NV);
    if (inheritance && tb_plan_of(physical_device)->has_decoders)
        inheritance->commandBufferInheritance = VK_FALSE;
}

void tb_queries_after_GetPhysicalDeviceFeatures(struct tb_physical_device *physical_device,
                                                VkPhysicalDeviceFeatures *features)
{
    VkPhysicalDeviceFeatures2 features2 = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, NULL, *features};
    add_features(physical_device, &features2);
    *features = features2.features;
}

VkResult tb_queries_EnumerateDeviceExtensionProperties(struct tb_physical_device *physical_device, const char *layer,
                                                       uint32_t *count, VkExtensionProperties *properties)
{
    if (layer && layer[0])
        return physical_device->instance->next.EnumerateDeviceExtensionProperties(physical_device->handle, layer, count,
                                                                                  properties);

    const struct tb_extensions *native = &physical_device->driver.extensions;
    struct tb_extensions all = {.items =
                                    tb_alloc_array(physical_device->instance->allocator,
                                                   native->count + TB_COUNT_OF(emulated_features), sizeof *all.items)};
    if (!all.items)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    tb_tell_of_hidden_extensions(physical_device);

    for (uint32_t i = 0; i < native->count; i++)
        if (!tb_hides_extension(physical_device, native->items[i].extensionName))
            all.items[all.count++] = native->items[i];
    for (const struct emulated_feature *feature = emulated_features;
         feature < emulated_features + TB_COUNT_OF(emulated_features); feature++)
        if (adds_extension(physical_device, feature) && !tb_extensions_have(&all, feature->extension.extensionName))
            all.items[all.count++] = feature->extension;

    const VkResult result = tb_enumerate(all.items, all.count, sizeof *all.items, count, properties);
    tb_extensions_finish(&all);
    return result;
}

static bool driver_has_feature(const struct tb_physical_device *physical_device, const struct emulated_feature *feature)
{
    VkPhysicalDeviceFeatures2 features = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    if (feature->type == features.sType) {
        physical_device->instance->next.GetPhysicalDeviceFeatures(physical_device->handle, &features.features);
        return *feature_in(&features, feature);
    }
    if (!physical_device->driver.has_queries2)
        return false;
    // The largest of the structs has room for any of them.
    VkPhysicalDeviceVulkan13Features structure = {.sType = feature->type};
    features.pNext = &structure;
    physical_device->instance->next.GetPhysicalDeviceFeatures2(physical_device->handle, &features);
    return *feature_in(&structure, feature);
}

static void strip_feature(struct tb_physical_device *physical_device, struct tb_arena *arena, VkDeviceCreateInfo *info,
                          const struct emulated_feature *feature)
{
    if (adds_extension(physical_device, feature)) {
        tb_chain_remove(arena, info, feature->type);
        return;
    }
    const bool is_plain = feature->type == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2 && info->pEnabledFeatures;
    if (!(is_plain || tb_chain_find(info->pNext, feature->type)) || driver_has_feature(physical_device, feature))
        return;

    VkPhysicalDeviceFeatures2 *features =
        is_plain ? tb_arena_alloc(arena, 1, sizeof *features) : tb_chain_edit(arena, info, feature->type);
    if (!features)
        return;
    if (is_plain) {
        features->features = *info->pEnabledFeatures;
        info->pEnabledFeatures = &features->features;
    }
    *feature_in(features, feature) = VK_FALSE;
}

static bool is_added_extension(struct tb_physical_device *physical_device, const char *name)
{
    for (const struct emulated_feature *feature = emulated_features;
         feature < emulated_features + TB_COUNT_OF(emulated_features); feature++)
        if (strcmp(name, feature->extension.extensionName) == 0 && adds_extension(physical_device, feature))
            return true;
    return false;
}

// Strips the features and extensions that only the layer has.
VkResult tb_queries_edit_device_info(struct tb_physical_device *physical_device, struct tb_arena *arena,
                                     VkDeviceCreateInfo *info)
{
    for (const struct emulated_feature *feature = emulated_features;
         feature < emulated_features + TB_COUNT_OF(emulated_features); feature++)
        if (feature->type && is_emulated(physical_device, feature))
            strip_feature(physical_device, arena, info, feature);

    const char **names = tb_arena_alloc(arena, info->enabledExtensionCount, sizeof *names);
    if (arena->has_failed)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    uint32_t count = 0;
    for (uint32_t i = 0; i < info->enabledExtensionCount; i++)
        if (!is_added_extension(physical_device, info->ppEnabledExtensionNames[i]))
            names[count++] = info->ppEnabledExtensionNames[i];
    info->enabledExtensionCount = count;
    info->ppEnabledExtensionNames = names;
    return VK_SUCCESS;
}
