// SPDX-License-Identifier: Apache-2.0
#include "support/features.h"

#include <algorithm>

namespace tb_test
{
namespace
{

struct ExtensionFeatures {
    const char *extension;
    VkStructureType type;
    uint32_t replaced_in; // the version whose struct must not be chained together with this one
};

constexpr uint32_t never = UINT32_MAX;

#define FEATURES(name) VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_##name

constexpr ExtensionFeatures extension_features[] = {
    {"VK_KHR_16bit_storage", FEATURES(16BIT_STORAGE_FEATURES), VK_API_VERSION_1_2},
    {"VK_KHR_multiview", FEATURES(MULTIVIEW_FEATURES), VK_API_VERSION_1_2},
    {"VK_KHR_sampler_ycbcr_conversion", FEATURES(SAMPLER_YCBCR_CONVERSION_FEATURES), VK_API_VERSION_1_2},
    {"VK_KHR_buffer_device_address", FEATURES(BUFFER_DEVICE_ADDRESS_FEATURES), VK_API_VERSION_1_2},
    {"VK_KHR_imageless_framebuffer", FEATURES(IMAGELESS_FRAMEBUFFER_FEATURES), VK_API_VERSION_1_2},
    {"VK_KHR_timeline_semaphore", FEATURES(TIMELINE_SEMAPHORE_FEATURES), VK_API_VERSION_1_2},
    {"VK_EXT_descriptor_indexing", FEATURES(DESCRIPTOR_INDEXING_FEATURES), VK_API_VERSION_1_2},
    {"VK_KHR_dynamic_rendering", FEATURES(DYNAMIC_RENDERING_FEATURES), VK_API_VERSION_1_3},
    {"VK_KHR_maintenance4", FEATURES(MAINTENANCE_4_FEATURES), VK_API_VERSION_1_3},
    {"VK_KHR_synchronization2", FEATURES(SYNCHRONIZATION_2_FEATURES), VK_API_VERSION_1_3},
    {"VK_EXT_inline_uniform_block", FEATURES(INLINE_UNIFORM_BLOCK_FEATURES), VK_API_VERSION_1_3},
    {"VK_EXT_texture_compression_astc_hdr", FEATURES(TEXTURE_COMPRESSION_ASTC_HDR_FEATURES), VK_API_VERSION_1_3},
    {"VK_KHR_maintenance5", FEATURES(MAINTENANCE_5_FEATURES), VK_API_VERSION_1_4},
    {"VK_KHR_maintenance6", FEATURES(MAINTENANCE_6_FEATURES), VK_API_VERSION_1_4},
    {"VK_EXT_host_image_copy", FEATURES(HOST_IMAGE_COPY_FEATURES), VK_API_VERSION_1_4},
    {"VK_KHR_acceleration_structure", FEATURES(ACCELERATION_STRUCTURE_FEATURES_KHR), never},
    {"VK_KHR_fragment_shading_rate", FEATURES(FRAGMENT_SHADING_RATE_FEATURES_KHR), never},
    {"VK_EXT_4444_formats", FEATURES(4444_FORMATS_FEATURES_EXT), never},
    {"VK_EXT_border_color_swizzle", FEATURES(BORDER_COLOR_SWIZZLE_FEATURES_EXT), never},
    {"VK_EXT_color_write_enable", FEATURES(COLOR_WRITE_ENABLE_FEATURES_EXT), never},
    {"VK_EXT_conditional_rendering", FEATURES(CONDITIONAL_RENDERING_FEATURES_EXT), never},
    {"VK_EXT_custom_border_color", FEATURES(CUSTOM_BORDER_COLOR_FEATURES_EXT), never},
    {"VK_EXT_depth_bias_control", FEATURES(DEPTH_BIAS_CONTROL_FEATURES_EXT), never},
    {"VK_EXT_descriptor_buffer", FEATURES(DESCRIPTOR_BUFFER_FEATURES_EXT), never},
    {"VK_EXT_extended_dynamic_state", FEATURES(EXTENDED_DYNAMIC_STATE_FEATURES_EXT), never},
    {"VK_EXT_fragment_density_map", FEATURES(FRAGMENT_DENSITY_MAP_FEATURES_EXT), never},
    {"VK_EXT_graphics_pipeline_library", FEATURES(GRAPHICS_PIPELINE_LIBRARY_FEATURES_EXT), never},
    {"VK_EXT_image_2d_view_of_3d", FEATURES(IMAGE_2D_VIEW_OF_3D_FEATURES_EXT), never},
    {"VK_EXT_mesh_shader", FEATURES(MESH_SHADER_FEATURES_EXT), never},
    {"VK_EXT_multi_draw", FEATURES(MULTI_DRAW_FEATURES_EXT), never},
    {"VK_EXT_mutable_descriptor_type", FEATURES(MUTABLE_DESCRIPTOR_TYPE_FEATURES_EXT), never},
    {"VK_EXT_nested_command_buffer", FEATURES(NESTED_COMMAND_BUFFER_FEATURES_EXT), never},
    {"VK_EXT_shader_atomic_float", FEATURES(SHADER_ATOMIC_FLOAT_FEATURES_EXT), never},
    {"VK_EXT_shader_image_atomic_int64", FEATURES(SHADER_IMAGE_ATOMIC_INT64_FEATURES_EXT), never},
    {"VK_EXT_shader_object", FEATURES(SHADER_OBJECT_FEATURES_EXT), never},
    {"VK_EXT_transform_feedback", FEATURES(TRANSFORM_FEEDBACK_FEATURES_EXT), never},
    {"VK_EXT_vertex_input_dynamic_state", FEATURES(VERTEX_INPUT_DYNAMIC_STATE_FEATURES_EXT), never},
    {"VK_EXT_astc_decode_mode", FEATURES(ASTC_DECODE_FEATURES_EXT), never},
    {"VK_EXT_extended_dynamic_state2", FEATURES(EXTENDED_DYNAMIC_STATE_2_FEATURES_EXT), never},
    {"VK_EXT_extended_dynamic_state3", FEATURES(EXTENDED_DYNAMIC_STATE_3_FEATURES_EXT), never},
    {"VK_EXT_robustness2", FEATURES(ROBUSTNESS_2_FEATURES_EXT), never},
    {"VK_EXT_descriptor_heap", FEATURES(DESCRIPTOR_HEAP_FEATURES_EXT), never},
    {"VK_EXT_zero_initialize_device_memory", FEATURES(ZERO_INITIALIZE_DEVICE_MEMORY_FEATURES_EXT), never},
    {"VK_KHR_copy_memory_indirect", FEATURES(COPY_MEMORY_INDIRECT_FEATURES_KHR), never},
    {"VK_KHR_device_address_commands", FEATURES(DEVICE_ADDRESS_COMMANDS_FEATURES_KHR), never},
    {"VK_KHR_maintenance9", FEATURES(MAINTENANCE_9_FEATURES_KHR), never},
    {"VK_KHR_maintenance10", FEATURES(MAINTENANCE_10_FEATURES_KHR), never},
    {"VK_KHR_maintenance8", FEATURES(MAINTENANCE_8_FEATURES_KHR), never},
};

} // namespace

void Features::prepend(void *structure)
{
    static_cast<VkBaseOutStructure *>(structure)->pNext = static_cast<VkBaseOutStructure *>(core.pNext);
    core.pNext = structure;
}

void *Features::find_or_add(VkStructureType type)
{
    for (AnyStruct &structure : extension_structs_) {
        if (structure.header.sType == type)
            return &structure;
    }
    prepend(&extension_structs_.emplace_back(AnyStruct{{type}}));
    return &extension_structs_.back();
}

void Features::link(uint32_t api_version, const std::vector<std::string> &extensions,
                    const std::vector<VkStructureType> &more_structs)
{
    if (api_version >= VK_API_VERSION_1_2) {
        prepend(&v11);
        prepend(&v12);
    }
    if (api_version >= VK_API_VERSION_1_3)
        prepend(&v13);
    if (api_version >= VK_API_VERSION_1_4)
        prepend(&v14);
    for (const ExtensionFeatures &row : extension_features) {
        if (api_version < row.replaced_in && std::count(extensions.begin(), extensions.end(), row.extension))
            find_or_add(row.type);
    }
    for (const VkStructureType type : more_structs)
        find_or_add(type);
}

void Features::disable_intrusive()
{
    const bool wants_robustness =
        std::any_of(extension_structs_.begin(), extension_structs_.end(), [](const AnyStruct &structure) {
            return structure.header.sType == FEATURES(ROBUSTNESS_2_FEATURES_EXT);
        });
    if (!wants_robustness) {
        core.features.robustBufferAccess = VK_FALSE;
        v13.robustImageAccess = VK_FALSE;
    }
    v11.protectedMemory = VK_FALSE;
}

} // namespace tb_test
