// SPDX-License-Identifier: Apache-2.0
#include "objects/instance.h"

#include "generated/objects/steps.h"

struct tb_map tb_instances = {.mutex = TB_MUTEX_INIT};

VkResult tb_core_after_CreateDebugUtilsMessengerEXT(struct tb_instance *instance,
                                                    const VkDebugUtilsMessengerCreateInfoEXT *info,
                                                    const VkAllocationCallbacks *allocator,
                                                    VkDebugUtilsMessengerEXT *handle)
{
    return tb_reporter_add_messenger(&instance->reporter, info, TB_KEY(*handle));
}

void tb_core_before_DestroyDebugUtilsMessengerEXT(struct tb_instance *instance, VkDebugUtilsMessengerEXT handle,
                                                  const VkAllocationCallbacks *allocator)
{
    tb_reporter_remove_listener(&instance->reporter, TB_KEY(handle), true);
}

VkResult tb_core_after_CreateDebugReportCallbackEXT(struct tb_instance *instance,
                                                    const VkDebugReportCallbackCreateInfoEXT *info,
                                                    const VkAllocationCallbacks *allocator,
                                                    VkDebugReportCallbackEXT *handle)
{
    return tb_reporter_add_callback(&instance->reporter, info, TB_KEY(*handle));
}

void tb_core_before_DestroyDebugReportCallbackEXT(struct tb_instance *instance, VkDebugReportCallbackEXT handle,
                                                  const VkAllocationCallbacks *allocator)
{
    tb_reporter_remove_listener(&instance->reporter, TB_KEY(handle), false);
}
