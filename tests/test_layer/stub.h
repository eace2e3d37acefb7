// SPDX-License-Identifier: Apache-2.0
// The library that the loader opens. It hands out the entry points that the test executable gave it.
#pragma once

#include <vulkan/vk_layer.h>

#ifdef __cplusplus
extern "C" {
#endif

void tb_test_layer_set_entry_points(PFN_vkGetInstanceProcAddr instance, PFN_vkGetDeviceProcAddr device);
VKAPI_ATTR VkResult VKAPI_CALL tb_test_layer_negotiate(VkNegotiateLayerInterface *interface);

#ifdef __cplusplus
}
#endif
