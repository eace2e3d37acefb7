#include "formats/workarounds.h"

#include <string.h>

#include "generated/hooks.h"

static const struct {
    const char *engine;
    const VkFormat *withheld;
} workarounds[] = {
    // It stores luminance and alpha in R4G4 the wrong way round, and renders to sRGB images through UNORM views.
    {"mesa zink",
     (const VkFormat[]){VK_FORMAT_R4G4_UNORM_PACK8, VK_FORMAT_R8_SRGB, VK_FORMAT_R8G8_SRGB, VK_FORMAT_UNDEFINED}},
};

// Only an instance whose engine has a row has one.
struct tb_formats_instance {
    const VkFormat *withheld;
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
        instance->parts.formats->withheld = workarounds[i].withheld;
    }
    return VK_SUCCESS;
}

void tb_formats_instance_finish(struct tb_instance *instance)
{
    tb_free(instance->parts.formats);
}

const VkFormat *tb_withheld_formats(const struct tb_instance *instance)
{
    return instance->parts.formats ? instance->parts.formats->withheld : NULL;
}
