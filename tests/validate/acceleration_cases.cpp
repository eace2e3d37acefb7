// SPDX-License-Identifier: Apache-2.0
// Acceleration structures.
#include "cases.h"

namespace rules
{
namespace
{

using Build = VkAccelerationStructureBuildGeometryInfoKHR;

void record_build(const Run &run, Build build)
{
    Context &context = run.context;
    const Buffer storage(context, 1024, VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_STORAGE_BIT_KHR);
    const Buffer scratch(context, 1024, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT);
    const VkBufferDeviceAddressInfo address{TYPE(BUFFER_DEVICE_ADDRESS_INFO), nullptr, scratch};
    const auto structure =
        create(context, TB_PROC(context, vkCreateAccelerationStructureKHR),
               TB_PROC(context, vkDestroyAccelerationStructureKHR),
               {TYPE(ACCELERATION_STRUCTURE_CREATE_INFO_KHR), nullptr, 0, storage, 0, 1024, build.type});
    build.dstAccelerationStructure = structure;
    build.scratchData.deviceAddress = vkGetBufferDeviceAddress(context.device, &address);
    const VkAccelerationStructureBuildRangeInfoKHR range{};
    const auto *ranges = &range;
    TB_PROC(context, vkCmdBuildAccelerationStructuresKHR)(Commands(context), 1, &build, &ranges);
}

// Triangles are built; spheres are only asked about.
void use_geometry(const Run &run, VkGeometryTypeKHR type, VkFormat vertices, VkFormat radii = color_format)
{
    const VkAccelerationStructureGeometrySpheresDataNV spheres{
        .sType = TYPE(ACCELERATION_STRUCTURE_GEOMETRY_SPHERES_DATA_NV),
        .vertexFormat = vertices,
        .radiusFormat = radii,
        .indexType = VK_INDEX_TYPE_NONE_KHR};
    const VkAccelerationStructureGeometryLinearSweptSpheresDataNV swept{
        .sType = TYPE(ACCELERATION_STRUCTURE_GEOMETRY_LINEAR_SWEPT_SPHERES_DATA_NV),
        .vertexFormat = vertices,
        .radiusFormat = radii,
        .indexType = VK_INDEX_TYPE_NONE_KHR};
    VkAccelerationStructureGeometryKHR geometry{.sType = TYPE(ACCELERATION_STRUCTURE_GEOMETRY_KHR),
                                                .geometryType = type};
    if (type == VK_GEOMETRY_TYPE_TRIANGLES_KHR)
        geometry.geometry.triangles = {.sType = TYPE(ACCELERATION_STRUCTURE_GEOMETRY_TRIANGLES_DATA_KHR),
                                       .vertexFormat = vertices,
                                       .vertexStride = 16,
                                       .indexType = VK_INDEX_TYPE_NONE_KHR};
    else
        geometry.pNext = type == VK_GEOMETRY_TYPE_SPHERES_NV ? static_cast<const void *>(&spheres) : &swept;
    const VkAccelerationStructureGeometryKHR *pointer = &geometry;
    const Build build{
        .sType = TYPE(ACCELERATION_STRUCTURE_BUILD_GEOMETRY_INFO_KHR),
        .type = VK_ACCELERATION_STRUCTURE_TYPE_BOTTOM_LEVEL_KHR,
        .geometryCount = 1,
        .pGeometries = run.uses_aliases ? nullptr : pointer,
        .ppGeometries = run.uses_aliases ? &pointer : nullptr,
    };
    if (type == VK_GEOMETRY_TYPE_TRIANGLES_KHR) {
        record_build(run, build);
        return;
    }
    const uint32_t primitive_count = 0;
    VkAccelerationStructureBuildSizesInfoKHR sizes{TYPE(ACCELERATION_STRUCTURE_BUILD_SIZES_INFO_KHR)};
    TB_PROC(run.context, vkGetAccelerationStructureBuildSizesKHR)
    (run.context.device, VK_ACCELERATION_STRUCTURE_BUILD_TYPE_DEVICE_KHR, &build, &primitive_count, &sizes);
}

VkFormat vertex_format(const Run &run)
{
    return run.without(FEATURE(ACCELERATION_STRUCTURE_VERTEX_BUFFER_BIT_KHR));
}

void ask_cluster_sizes(const Run &run)
{
    VkClusterAccelerationStructureTriangleClusterInputNV triangles{
        TYPE(CLUSTER_ACCELERATION_STRUCTURE_TRIANGLE_CLUSTER_INPUT_NV), nullptr, vertex_format(run)};
    const VkClusterAccelerationStructureInputInfoNV input{
        .sType = TYPE(CLUSTER_ACCELERATION_STRUCTURE_INPUT_INFO_NV),
        .opType = VK_CLUSTER_ACCELERATION_STRUCTURE_OP_TYPE_BUILD_TRIANGLE_CLUSTER_NV,
        .opInput = {.pTriangleClusters = &triangles},
    };
    VkAccelerationStructureBuildSizesInfoKHR sizes{TYPE(ACCELERATION_STRUCTURE_BUILD_SIZES_INFO_KHR)};
    TB_PROC(run.context, vkGetClusterAccelerationStructureBuildSizesNV)(run.context.device, &input, &sizes);
}

} // namespace

void add_acceleration_cases(Cases &cases)
{
    const auto add = [&](const std::string &vuid, VkGeometryTypeKHR type, bool breaks_radii) {
        cases.push_back({{"VkAccelerationStructureGeometry" + vuid}, [=](const Run &run) {
                             if (breaks_radii)
                                 use_geometry(run, type, color_format,
                                              run.without(FEATURE(ACCELERATION_STRUCTURE_RADIUS_BUFFER_BIT_NV)));
                             else
                                 use_geometry(run, type, vertex_format(run));
                         }});
    };
    add("TrianglesDataKHR-vertexFormat-03797", VK_GEOMETRY_TYPE_TRIANGLES_KHR, false);
    add("SpheresDataNV-vertexFormat-10434", VK_GEOMETRY_TYPE_SPHERES_NV, false);
    add("SpheresDataNV-radiusFormat-10435", VK_GEOMETRY_TYPE_SPHERES_NV, true);
    add("LinearSweptSpheresDataNV-vertexFormat-10423", VK_GEOMETRY_TYPE_LINEAR_SWEPT_SPHERES_NV, false);
    add("LinearSweptSpheresDataNV-radiusFormat-10424", VK_GEOMETRY_TYPE_LINEAR_SWEPT_SPHERES_NV, true);
    cases.push_back({{"VkClusterAccelerationStructureTriangleClusterInputNV-vertexFormat-10439"},
                     ask_cluster_sizes,
                     Device::plain,
                     "it reads every member of the union"});
}

} // namespace rules
