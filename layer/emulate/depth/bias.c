// SPDX-License-Identifier: Apache-2.0
#include "emulate/depth/bias.h"

#include <string.h>

#include "emulate/depth/device.h"
#include "generated/emulate/steps.h"
#include "vk/chain.h"

// The bits of D24, and of a float's significand, in which depth between 0.5 and 1 has the same steps.
#define SUBSTITUTE_BITS 24

// The representation that the layer enables for itself, or the default one.
static VkDepthBiasRepresentationEXT choose_unit(const struct tb_driver *driver)
{
    if (!driver->has_queries2 || !tb_driver_has(driver, 0, VK_EXT_DEPTH_BIAS_CONTROL_EXTENSION_NAME))
        return TB_BIAS_UNIT_OF_FORMAT;
    VkPhysicalDeviceDepthBiasControlFeaturesEXT control = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_BIAS_CONTROL_FEATURES_EXT};
    VkPhysicalDeviceFeatures2 features = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, .pNext = &control};
    driver->next->GetPhysicalDeviceFeatures2(driver->handle, &features);
    if (control.depthBiasControl && control.floatRepresentation)
        return TB_BIAS_UNIT_OF_ONE;
    return control.depthBiasControl && control.leastRepresentableValueForceUnormRepresentation ? TB_BIAS_UNIT_OF_UNORM
                                                                                               : TB_BIAS_UNIT_OF_FORMAT;
}

static void enable_extension(struct tb_arena *arena, VkDeviceCreateInfo *info, const char *name)
{
    for (uint32_t i = 0; i < info->enabledExtensionCount; i++)
        if (strcmp(info->ppEnabledExtensionNames[i], name) == 0)
            return;
    const char **names = tb_arena_alloc(arena, info->enabledExtensionCount + 1, sizeof *names);
    if (!names)
        return;
    for (uint32_t i = 0; i < info->enabledExtensionCount; i++)
        names[i] = info->ppEnabledExtensionNames[i];
    names[info->enabledExtensionCount++] = name;
    info->ppEnabledExtensionNames = names;
}

VkResult tb_bias_edit_device_info(struct tb_physical_device *physical_device, struct tb_arena *arena,
                                  VkDeviceCreateInfo *info)
{
    const VkDepthBiasRepresentationEXT unit = tb_depth_plan_has_floats(tb_plan_of(physical_device))
                                                  ? choose_unit(&physical_device->driver)
                                                  : TB_BIAS_UNIT_OF_FORMAT;
    if (unit == TB_BIAS_UNIT_OF_FORMAT)
        return VK_SUCCESS;

    const VkStructureType type = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEPTH_BIAS_CONTROL_FEATURES_EXT;
    VkPhysicalDeviceDepthBiasControlFeaturesEXT *control = tb_chain_edit(arena, info, type);
    if (!control) {
        control = tb_arena_alloc(arena, 1, sizeof *control);
        if (!control)
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        *control = (VkPhysicalDeviceDepthBiasControlFeaturesEXT){.sType = type, .pNext = (void *)info->pNext};
        info->pNext = control;
    }
    control->depthBiasControl = VK_TRUE;
    control->floatRepresentation |= unit == TB_BIAS_UNIT_OF_ONE;
    control->leastRepresentableValueForceUnormRepresentation |= unit == TB_BIAS_UNIT_OF_UNORM;
    enable_extension(arena, info, VK_EXT_DEPTH_BIAS_CONTROL_EXTENSION_NAME);
    return VK_SUCCESS;
}

VkResult tb_bias_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_bias_device *bias = device->parts.bias = tb_alloc(device->allocator, sizeof *bias);
    if (!bias)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (VkFormat format = VK_FORMAT_D16_UNORM; format <= VK_FORMAT_D32_SFLOAT_S8_UINT; format++)
        bias->is_scaled |= format != VK_FORMAT_S8_UINT && tb_plan_attachment(device->plan, format);
    if (tb_depth_plan_has_floats(device->plan)) {
        device->needs |= TB_NEED_DEPTH;
        bias->unit = choose_unit(&device->physical_device->driver);
        bias->shifts_viewports = bias->unit == TB_BIAS_UNIT_OF_FORMAT &&
                                 device->physical_device->driver.properties.limits.maxViewports <= TB_MAX_VIEWPORTS &&
                                 !tb_device_has(device, 0, VK_NV_INHERITED_VIEWPORT_SCISSOR_EXTENSION_NAME);
    }
    return VK_SUCCESS;
}

void tb_bias_device_finish(struct tb_device *device)
{
    tb_free(device->parts.bias);
}

struct tb_depth_bias tb_depth_adapt_bias(const struct tb_device *device, VkFormat format, float constant_factor,
                                         const VkDepthBiasRepresentationInfoEXT *representation)
{
    struct tb_depth_bias bias = {
        .constant_factor = constant_factor,
        .has_representation = representation != NULL,
        .representation =
            {
                .sType = VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT,
                .depthBiasRepresentation =
                    representation ? representation->depthBiasRepresentation : TB_BIAS_UNIT_OF_FORMAT,
                .depthBiasExact = representation && representation->depthBiasExact,
            },
    };
    VkDepthBiasRepresentationEXT *unit = &bias.representation.depthBiasRepresentation;
    const struct tb_substitute *substitute = tb_plan_attachment(device->plan, format);
    const uint32_t bits = substitute ? tb_format_component_bits(tb_format_info(format), 'D') : 0;
    if (!bits || *unit == TB_BIAS_UNIT_OF_ONE || constant_factor == 0)
        return bias;

    const bool is_float = tb_depth_is_stored_as_floats(format, substitute);
    if (is_float && *unit == TB_BIAS_UNIT_OF_FORMAT && device->parts.bias->unit != TB_BIAS_UNIT_OF_FORMAT) {
        *unit = device->parts.bias->unit;
        bias.has_representation = true;
    }

    // "Depth Bias Computation" lets the original's unit be one or two of its steps. A float's own unit halves with the
    // depth, so taking two keeps it in that range for longest. A UNORM unit has the driver's choice in it already.
    const float steps = is_float && *unit != TB_BIAS_UNIT_OF_UNORM && !bias.representation.depthBiasExact ? 2.0f : 1.0f;
    bias.constant_factor *=
        *unit == TB_BIAS_UNIT_OF_ONE ? steps / (float)(1u << bits) : steps * (float)(1u << (SUBSTITUTE_BITS - bits));
    return bias;
}

void tb_depth_adapt_static_bias(const struct tb_device *device, struct tb_arena *arena,
                                VkGraphicsPipelineCreateInfo *info, VkFormat format)
{
    const VkStructureType type = VK_STRUCTURE_TYPE_DEPTH_BIAS_REPRESENTATION_INFO_EXT;
    VkPipelineRasterizationStateCreateInfo *state = tb_arena_copy(arena, info->pRasterizationState, 1, sizeof *state);
    if (!state)
        return;
    info->pRasterizationState = state;
    const struct tb_depth_bias bias =
        tb_depth_adapt_bias(device, format, state->depthBiasConstantFactor, tb_chain_find(state->pNext, type));
    state->depthBiasConstantFactor = bias.constant_factor;
    VkDepthBiasRepresentationInfoEXT *representation =
        bias.has_representation ? tb_arena_copy(arena, &bias.representation, 1, sizeof *representation) : NULL;
    if (representation) {
        tb_chain_remove(arena, state, type);
        representation->pNext = state->pNext;
        state->pNext = representation;
    }
}
