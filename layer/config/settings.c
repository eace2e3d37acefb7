#include "config/settings.h"

#include "config/settings_reader.h"
#include "generated/entry/hooks.h"

bool tb_names_have(const struct tb_names *names, const char *name)
{
    for (uint32_t i = 0; i < names->count; i++)
        if (tb_span_is(tb_span_of(name), names->items[i]))
            return true;
    return false;
}

const char *tb_family_name(enum tb_family family)
{
    const struct tb_setting *emulate = tb_setting_table;
    while (emulate->offset_bytes != offsetof(struct tb_settings, emulate))
        emulate++;
    for (uint32_t i = 0; emulate->choices[i]; i++)
        if (family == 1u << i)
            return emulate->choices[i];
    return "none";
}

VkResult tb_settings_instance_init(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    instance->parts.settings = tb_alloc(instance->allocator, sizeof *instance->parts.settings);
    if (!instance->parts.settings)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct tb_settings_reader *reader = &instance->parts.settings->reader;
    tb_settings_reader_init(reader, instance->allocator);
    tb_settings_read_all(reader, info->pNext);
    if (reader->is_out_of_memory)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    instance->settings = reader->settings;
    if (reader->settings.validate || reader->settings.target)
        instance->needs |= TB_NEED_VALIDATE;
    if (reader->settings.emulate | reader->settings.force)
        instance->needs |= TB_NEED_EMULATE | TB_NEED_RENDER | TB_NEED_VERTEX;
    return VK_SUCCESS;
}

void tb_settings_instance_finish(struct tb_instance *instance)
{
    tb_settings_reader_finish(&instance->parts.settings->reader);
    tb_free(instance->parts.settings);
}
