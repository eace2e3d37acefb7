#include "config/engines.h"

#include <string.h>

#include "generated/entry/hooks.h"

static const struct workaround {
    const char *engine;
    const VkFormat *withheld;
    bool submits_at_exit;
} workarounds[] = {
    // It stores luminance and alpha in R4G4 the wrong way round, and renders to sRGB images through UNORM views.
    // It holds uploads back until a flush, which may be when an exit handler destroys the OpenGL context.
    {"mesa zink",
     (const VkFormat[]){VK_FORMAT_R4G4_UNORM_PACK8, VK_FORMAT_R8_SRGB, VK_FORMAT_R8G8_SRGB, VK_FORMAT_UNDEFINED}, true},
};

// Only an instance whose engine has a row has one.
struct tb_formats_instance {
    const struct workaround *row;
};

VkResult tb_formats_instance_init(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    const char *engine = info->pApplicationInfo ? info->pApplicationInfo->pEngineName : NULL;
    for (size_t i = 0; engine && i < TB_COUNT_OF(workarounds); i++) {
        if (strcmp(engine, workarounds[i].engine) != 0)
            continue;
        instance->parts.formats = tb_alloc(instance->allocator, sizeof *instance->parts.formats);
        if (!instance->parts.formats)
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        instance->parts.formats->row = &workarounds[i];
    }
    return VK_SUCCESS;
}

void tb_formats_instance_finish(struct tb_instance *instance)
{
    tb_free(instance->parts.formats);
}

const VkFormat *tb_withheld_formats(const struct tb_instance *instance)
{
    return instance->parts.formats ? instance->parts.formats->row->withheld : NULL;
}

bool tb_submits_at_exit(const struct tb_instance *instance)
{
    return instance->parts.formats && instance->parts.formats->row->submits_at_exit;
}
