// SPDX-License-Identifier: Apache-2.0
#include "validate/target.h"

#include "report/message.h"

VkResult tb_target_load(struct tb_instance *instance, struct tb_target **target)
{
    const struct tb_settings *settings = &instance->settings;
    if (!settings->target)
        return VK_SUCCESS;
    struct tb_target *loaded = tb_alloc(instance->allocator, sizeof *loaded);
    if (!loaded)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    char cause[TB_PROFILE_CAUSE_BYTES];
    if (!tb_profile_read(instance->allocator, settings->target, settings->target_profile, &loaded->profile, cause)) {
        tb_free(loaded);
        tb_message(&instance->reporter, TB_SEVERITY_ERROR, "texelbridge-target", "vkCreateInstance",
                   "cannot use the target %s: %s", settings->target, cause);
        // A job that asks to stop at errors must not pass because nothing was checked.
        return settings->on_error == TB_ON_ERROR_LOG ? VK_SUCCESS : VK_ERROR_INITIALIZATION_FAILED;
    }

    loaded->plan.has_flags2 = true;
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++)
        loaded->plan.formats[i].native = loaded->profile.features[i];
    tb_plan_complete(&loaded->plan, &(struct tb_settings){.emulate = UINT32_MAX});
    *target = loaded;
    return VK_SUCCESS;
}
