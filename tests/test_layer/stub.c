// SPDX-License-Identifier: Apache-2.0
#include "stub.h"

static PFN_vkGetInstanceProcAddr get_instance_proc;
static PFN_vkGetDeviceProcAddr get_device_proc;

void tb_test_layer_set_entry_points(PFN_vkGetInstanceProcAddr instance, PFN_vkGetDeviceProcAddr device)
{
    get_instance_proc = instance;
    get_device_proc = device;
}

VKAPI_ATTR VkResult VKAPI_CALL tb_test_layer_negotiate(VkNegotiateLayerInterface *interface)
{
    interface->loaderLayerInterfaceVersion = 2;
    interface->pfnGetInstanceProcAddr = get_instance_proc;
    interface->pfnGetDeviceProcAddr = get_device_proc;
    interface->pfnGetPhysicalDeviceProcAddr = NULL;
    return get_instance_proc ? VK_SUCCESS : VK_ERROR_INITIALIZATION_FAILED;
}
