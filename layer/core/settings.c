#include "core/settings.h"

#include <string.h>

#include "generated/hooks.h"

static uint32_t read_families(const char *variable, uint32_t fallback)
{
    static const char *const names[] = {"astc", "astc_hdr", "etc2", "bc", "pvrtc", "rgb", "packed", "depth", "vertex"};
    const char *text = tb_os_variable(variable);
    if (!text)
        return fallback;
    uint32_t families = strcmp(text, "all") == 0 ? UINT32_MAX : 0;
    for (; *text; text += *text == ',') {
        const size_t length = strcspn(text, ",");
        for (uint32_t i = 0; i < TB_COUNT_OF(names); i++)
            if (strlen(names[i]) == length && strncmp(text, names[i], length) == 0)
                families |= 1u << i;
        text += length;
    }
    return families;
}

static bool is_set_to(const char *variable, const char *value)
{
    const char *text = tb_os_variable(variable);
    return text && strcmp(text, value) == 0;
}

VkResult tb_settings_instance_init(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    struct tb_settings *settings = &instance->settings;
    settings->emulate = read_families("VK_TEXELBRIDGE_EMULATE", UINT32_MAX);
    settings->force = read_families("VK_TEXELBRIDGE_FORCE", 0);
    settings->validate = !is_set_to("VK_TEXELBRIDGE_VALIDATE", "false");
    settings->astc_precision =
        is_set_to("VK_TEXELBRIDGE_ASTC_PRECISION", "float16") ? TB_ASTC_PRECISION_FLOAT16 : TB_ASTC_PRECISION_UNORM8;
    settings->pipeline_cache = !is_set_to("VK_TEXELBRIDGE_PIPELINE_CACHE", "false");

    if (settings->validate)
        instance->needs |= TB_NEED_VALIDATE;
    if (settings->emulate | settings->force)
        instance->needs |= TB_NEED_EMULATE | TB_NEED_RENDER | TB_NEED_VERTEX;
    return VK_SUCCESS;
}

void tb_settings_instance_finish(struct tb_instance *instance) {}
