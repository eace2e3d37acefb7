// SPDX-License-Identifier: Apache-2.0
#include "vk/format_origin.h"

static bool has_extensions(const struct tb_format_origin *origin, const struct tb_extensions *extensions)
{
    return origin->extensions[0] && tb_extensions_have(extensions, origin->extensions[0]) &&
           (!origin->extensions[1] || tb_extensions_have(extensions, origin->extensions[1]));
}

bool tb_format_is_defined(VkFormat format, uint32_t api_version, const struct tb_extensions *extensions)
{
    for (size_t i = 0; i < TB_FORMAT_ORIGIN_COUNT; i++) {
        const struct tb_format_origin *origin = &tb_format_origins[i];
        if (format >= origin->first && format <= origin->last)
            return (origin->core_version && api_version >= origin->core_version) || has_extensions(origin, extensions);
    }
    return true;
}
