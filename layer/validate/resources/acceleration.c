// SPDX-License-Identifier: Apache-2.0
// The formats of the geometry in acceleration structures.
#include "generated/validate/steps.h"
#include "objects/cmd_buffer.h"
#include "validate/finding.h"
#include "vk/chain.h"

static void require_of_geometry(struct tb_call *call, struct tb_device *device, enum tb_rule rule, VkFormat format)
{
    tb_require_of_format(call, device, rule, format, TB_TILING_BUFFER);
}

static void check_geometry(struct tb_call *call, struct tb_device *device,
                           const VkAccelerationStructureGeometryKHR *geometry)
{
    const VkAccelerationStructureGeometrySpheresDataNV *spheres =
        tb_chain_find(geometry->pNext, VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_SPHERES_DATA_NV);
    const VkAccelerationStructureGeometryLinearSweptSpheresDataNV *swept =
        tb_chain_find(geometry->pNext, VK_STRUCTURE_TYPE_ACCELERATION_STRUCTURE_GEOMETRY_LINEAR_SWEPT_SPHERES_DATA_NV);
    if (geometry->geometryType == VK_GEOMETRY_TYPE_TRIANGLES_KHR) {
        require_of_geometry(call, device, TB_RULE_TRIANGLE_VERTICES, geometry->geometry.triangles.vertexFormat);
    } else if (geometry->geometryType == VK_GEOMETRY_TYPE_SPHERES_NV && spheres) {
        require_of_geometry(call, device, TB_RULE_SPHERE_VERTICES, spheres->vertexFormat);
        require_of_geometry(call, device, TB_RULE_SPHERE_RADII, spheres->radiusFormat);
    } else if (geometry->geometryType == VK_GEOMETRY_TYPE_LINEAR_SWEPT_SPHERES_NV && swept) {
        require_of_geometry(call, device, TB_RULE_SWEPT_SPHERE_VERTICES, swept->vertexFormat);
        require_of_geometry(call, device, TB_RULE_SWEPT_SPHERE_RADII, swept->radiusFormat);
    }
}

static void check_builds(struct tb_call *call, struct tb_device *device, uint32_t count,
                         const VkAccelerationStructureBuildGeometryInfoKHR *builds)
{
    for (const VkAccelerationStructureBuildGeometryInfoKHR *build = builds; build < builds + count; build++)
        for (uint32_t i = 0; (build->pGeometries || build->ppGeometries) && i < build->geometryCount; i++)
            check_geometry(call, device, build->pGeometries ? &build->pGeometries[i] : build->ppGeometries[i]);
}

void tb_validate_GetAccelerationStructureBuildSizesKHR(struct tb_call *call, struct tb_device *device,
                                                       VkAccelerationStructureBuildTypeKHR type,
                                                       const VkAccelerationStructureBuildGeometryInfoKHR *build,
                                                       const uint32_t *primitive_counts,
                                                       VkAccelerationStructureBuildSizesInfoKHR *sizes)
{
    check_builds(call, device, 1, build);
    if (call->is_refused)
        *sizes = (VkAccelerationStructureBuildSizesInfoKHR){.sType = sizes->sType, .pNext = sizes->pNext};
}

void tb_validate_BuildAccelerationStructuresKHR(struct tb_call *call, struct tb_device *device,
                                                VkDeferredOperationKHR operation, uint32_t count,
                                                const VkAccelerationStructureBuildGeometryInfoKHR *builds,
                                                const VkAccelerationStructureBuildRangeInfoKHR *const *ranges)
{
    check_builds(call, device, count, builds);
}

void tb_validate_CmdBuildAccelerationStructuresKHR(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                                   uint32_t count,
                                                   const VkAccelerationStructureBuildGeometryInfoKHR *builds,
                                                   const VkAccelerationStructureBuildRangeInfoKHR *const *ranges)
{
    check_builds(call, cmd_buffer->device, count, builds);
}

void tb_validate_CmdBuildAccelerationStructuresIndirectKHR(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                                           uint32_t count,
                                                           const VkAccelerationStructureBuildGeometryInfoKHR *builds,
                                                           const VkDeviceAddress *addresses, const uint32_t *strides,
                                                           const uint32_t *const *primitive_counts)
{
    check_builds(call, cmd_buffer->device, count, builds);
}

static void check_clusters(struct tb_call *call, struct tb_device *device,
                           const VkClusterAccelerationStructureInputInfoNV *input)
{
    const bool has_triangles =
        input->opType == VK_CLUSTER_ACCELERATION_STRUCTURE_OP_TYPE_BUILD_TRIANGLE_CLUSTER_NV ||
        input->opType == VK_CLUSTER_ACCELERATION_STRUCTURE_OP_TYPE_BUILD_TRIANGLE_CLUSTER_TEMPLATE_NV ||
        input->opType == VK_CLUSTER_ACCELERATION_STRUCTURE_OP_TYPE_INSTANTIATE_TRIANGLE_CLUSTER_NV;
    if (has_triangles && input->opInput.pTriangleClusters)
        require_of_geometry(call, device, TB_RULE_CLUSTER_VERTICES, input->opInput.pTriangleClusters->vertexFormat);
}

void tb_validate_GetClusterAccelerationStructureBuildSizesNV(struct tb_call *call, struct tb_device *device,
                                                             const VkClusterAccelerationStructureInputInfoNV *input,
                                                             VkAccelerationStructureBuildSizesInfoKHR *sizes)
{
    check_clusters(call, device, input);
    if (call->is_refused)
        *sizes = (VkAccelerationStructureBuildSizesInfoKHR){.sType = sizes->sType, .pNext = sizes->pNext};
}

void tb_validate_CmdBuildClusterAccelerationStructureIndirectNV(
    struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, const VkClusterAccelerationStructureCommandsInfoNV *info)
{
    check_clusters(call, cmd_buffer->device, &info->input);
}
