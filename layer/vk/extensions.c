// SPDX-License-Identifier: Apache-2.0
#include "vk/extensions.h"

#include <string.h>

#include "util/alloc.h"

VkResult tb_extensions_init(struct tb_extensions *extensions, const VkAllocationCallbacks *allocator, uint32_t count,
                            const char *const *names)
{
    extensions->items = tb_alloc_array(allocator, count, sizeof *extensions->items);
    if (!extensions->items)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    extensions->count = count;
    for (uint32_t i = 0; i < count; i++)
        strncpy(extensions->items[i].extensionName, names[i], VK_MAX_EXTENSION_NAME_SIZE - 1);
    return VK_SUCCESS;
}

void tb_extensions_finish(struct tb_extensions *extensions)
{
    tb_free(extensions->items);
    *extensions = (struct tb_extensions){0};
}

bool tb_extensions_have(const struct tb_extensions *extensions, const char *name)
{
    for (uint32_t i = 0; i < extensions->count; i++)
        if (strcmp(extensions->items[i].extensionName, name) == 0)
            return true;
    return false;
}

VkResult tb_enumerate(const void *items, uint32_t item_count, size_t item_bytes, uint32_t *count, void *output)
{
    *count = output ? TB_MIN(*count, item_count) : item_count;
    if (output && *count)
        memcpy(output, items, *count * item_bytes);
    return *count < item_count ? VK_INCOMPLETE : VK_SUCCESS;
}
