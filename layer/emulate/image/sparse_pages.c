// SPDX-License-Identifier: Apache-2.0
#include "emulate/image/sparse_pages.h"

#include "generated/emulate/steps.h"

struct extra_page {
    struct extra_page *next; // for images with other requirements
    VkMemoryRequirements requirements;
    struct tb_memory *owner;
    struct tb_memory_range *range;
};

VkResult tb_sparse_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    if (!device->features.sparseBinding)
        return VK_SUCCESS;
    struct tb_sparse_device *sparse = device->parts.sparse = tb_alloc(device->allocator, sizeof *sparse);
    if (!sparse)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_init(&sparse->mutex);
    tb_map_init(&sparse->pages_by_memory, device->allocator);
    device->needs |= TB_NEED_SPARSE;
    return VK_SUCCESS;
}

static void free_pages(void *first)
{
    for (struct extra_page *page = first, *next; page; page = next) {
        next = page->next;
        tb_free(page);
    }
}

static void give_back_pages(void *first)
{
    for (const struct extra_page *page = first; page; page = page->next)
        tb_memory_give_back(page->owner, page->range);
    free_pages(first);
}

static void free_map(void *pages)
{
    tb_map_finish(pages, free_pages);
    tb_free(pages);
}

// The ranges of memory that the application never freed are gone already, with the rest of the layer's memory.
void tb_sparse_device_finish(struct tb_device *device)
{
    tb_map_finish(&device->parts.sparse->pages_by_memory, free_map);
    tb_free(device->parts.sparse);
}

void tb_sparse_before_FreeMemory(struct tb_device *device, VkDeviceMemory memory,
                                 const VkAllocationCallbacks *allocator)
{
    struct tb_map *pages = memory ? tb_map_remove(&device->parts.sparse->pages_by_memory, TB_KEY(memory)) : NULL;
    if (pages)
        tb_map_finish(pages, give_back_pages);
    tb_free(pages);
}

static struct tb_map *pages_of(struct tb_device *device, VkDeviceMemory memory)
{
    struct tb_map *by_memory = &device->parts.sparse->pages_by_memory;
    struct tb_map *pages = tb_map_get(by_memory, TB_KEY(memory));
    if (pages)
        return pages;
    pages = tb_alloc(device->allocator, sizeof *pages);
    if (!pages)
        return NULL;
    tb_map_init(pages, device->allocator);
    return tb_map_put(by_memory, TB_KEY(memory), pages, free_map) == VK_SUCCESS ? pages : NULL;
}

static VkResult find_or_add(struct tb_device *device, struct tb_map *pages, uint64_t key,
                            const VkMemoryRequirements *requirements, const struct tb_memory_range **range)
{
    struct extra_page *first = tb_map_get(pages, key);
    for (const struct extra_page *page = first; page; page = page->next) {
        if (page->requirements.size == requirements->size &&
            page->requirements.memoryTypeBits == requirements->memoryTypeBits) {
            *range = page->range;
            return VK_SUCCESS;
        }
    }

    struct extra_page *page = tb_alloc(device->allocator, sizeof *page);
    if (!page)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *page = (struct extra_page){.requirements = *requirements, .owner = &device->parts.meta->memory};
    const VkResult result = tb_memory_take_for_image(page->owner, requirements, &page->range);
    if (result != VK_SUCCESS) {
        tb_free(page);
        return result;
    }
    *range = page->range;
    if (!first)
        return tb_map_put(pages, key, page, give_back_pages);
    page->next = first->next;
    first->next = page;
    return VK_SUCCESS;
}

VkResult tb_sparse_extra_page(struct tb_device *device, VkDeviceMemory memory, VkDeviceSize offset_bytes,
                              uint32_t number, const VkMemoryRequirements *requirements,
                              const struct tb_memory_range **range)
{
    assert(number > 0);
    tb_mutex_lock(&device->parts.sparse->mutex);
    struct tb_map *pages = pages_of(device, memory);
    // Pages are much further apart than there are numbers.
    const VkResult result =
        pages ? find_or_add(device, pages, offset_bytes + number, requirements, range) : VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_unlock(&device->parts.sparse->mutex);
    return result;
}
