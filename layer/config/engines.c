// SPDX-License-Identifier: Apache-2.0
#include "config/engines.h"

#include <string.h>

static const struct tb_engine engines[] = {
    {
        .name = "mesa zink",
        // It stores luminance and alpha in R4G4 in the wrong order, and renders to sRGB images through UNORM views.
        .withheld =
            (const VkFormat[]){VK_FORMAT_R4G4_UNORM_PACK8, VK_FORMAT_R8_SRGB, VK_FORMAT_R8G8_SRGB, VK_FORMAT_UNDEFINED},
        // It holds uploads back until a flush, which may be when an exit handler destroys the OpenGL context.
        .submits_at_exit = true,
    },
};

const struct tb_engine *tb_engine_find(const VkApplicationInfo *application)
{
    const char *name = application ? application->pEngineName : NULL;
    for (size_t i = 0; name && i < TB_COUNT_OF(engines); i++)
        if (strcmp(name, engines[i].name) == 0)
            return &engines[i];
    return NULL;
}

bool tb_engine_withholds(const struct tb_engine *engine, const struct tb_settings *settings, enum tb_family family,
                         VkFormat format)
{
    for (const VkFormat *withheld = engine ? engine->withheld : NULL; withheld && *withheld; withheld++)
        if (*withheld == format)
            return true;
    return false;
}
