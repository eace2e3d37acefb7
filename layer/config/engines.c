// SPDX-License-Identifier: Apache-2.0
#include "config/engines.h"

#include <string.h>

#include "util/os_process.h"

// The first row that matches counts. Each of these engines has its own fallback for what is withheld from it.
static const struct tb_engine engines[] = {
    {
        // Seen in Chromium 156. With HDR on offer it stores LDR textures as SFLOAT too, at twice the memory.
        .name = "ANGLE",
        .withheld_families = TB_FAMILY_ASTC_HDR,
    },
    {
        // Seen in 57 (FFmpeg 5.1), and not in 61. It takes any format that can be sampled, and asks for storage usage.
        .name = "libavutil",
        .last_version = VK_MAKE_API_VERSION(0, 61, 0, 0) - 1,
        .withheld_families = TB_FAMILY_RGB | TB_FAMILY_PACKED,
    },
    {
        // Seen in 4.208. If a frame's address is no multiple of the texel's size, it reports the upload's end twice,
        // and mpv frees the frame twice. It has the next row's fault too.
        .library = "libplacebo",
        .last_version = 309,
        .withheld_families = TB_FAMILY_RGB,
    },
    {
        // Seen in 7.360 with mpv 0.41. It picks a format with texels of 3 or 6 bytes, and then drops each frame whose
        // rows are no multiple of that apart.
        .library = "libplacebo",
        .withheld_families = TB_FAMILY_RGB,
    },
    {
        // Seen in Mesa 22.3. It stores luminance and alpha in these in a layout that is not Vulkan's.
        .name = "mesa zink",
        .withheld_formats =
            (const VkFormat[]){VK_FORMAT_R4G4_UNORM_PACK8, VK_FORMAT_R8_SRGB, VK_FORMAT_R8G8_SRGB, VK_FORMAT_UNDEFINED},
        // It holds uploads back until a flush, which may be when an exit handler destroys the OpenGL context.
        .submits_at_exit = true,
    },
};

// A program that gives its own name may have such a library loaded for another purpose, such as decoding video.
static bool matches(const struct tb_engine *engine, const VkApplicationInfo *application)
{
    uint32_t version = application->engineVersion;
    const bool is_it = engine->name ? application->pEngineName && strcmp(application->pEngineName, engine->name) == 0
                                    : !application->pEngineName && !application->pApplicationName &&
                                          tb_os_find_library(engine->library, &version);
    return is_it && (!engine->last_version || version <= engine->last_version);
}

const struct tb_engine *tb_engine_find(const VkApplicationInfo *application)
{
    for (size_t i = 0; application && i < TB_COUNT_OF(engines); i++)
        if (matches(&engines[i], application))
            return &engines[i];
    return NULL;
}

bool tb_engine_withholds(const struct tb_engine *engine, const struct tb_settings *settings, enum tb_family family,
                         VkFormat format)
{
    if (!engine || family & (settings->named_in_emulate | settings->named_in_force))
        return false;
    for (const VkFormat *withheld = engine->withheld_formats; withheld && *withheld; withheld++)
        if (*withheld == format)
            return true;
    return family & engine->withheld_families;
}
