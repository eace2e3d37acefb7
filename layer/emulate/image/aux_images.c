// SPDX-License-Identifier: Apache-2.0
#include "emulate/image/aux_images.h"

#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "vk/chain.h"

#define SPARSE_FLAGS (VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_ALIASED_BIT)

static void destroy_aux(struct tb_device *device, struct tb_image_aux *aux)
{
    struct tb_emulate_device *emulate = device->parts.emulate;
    for (uint32_t i = 0; i < aux->aux_image_count; i++) {
        device->next.DestroyImage(device->handle, aux->images[i].handle, device->allocator);
        tb_memory_give_back(&device->parts.meta->memory, aux->images[i].range);
    }
    emulate->aux_image_count -= aux->aux_image_count;
    tb_memory_give_back(&device->parts.meta->memory, aux->original_blocks);
    tb_free(aux);
}

static void release_aux(struct tb_device *device, struct tb_image_aux *aux)
{
    tb_mutex_lock(&device->parts.emulate->images_mutex);
    const bool is_last = --aux->references == 0;
    if (is_last)
        tb_list_remove(&aux->link);
    tb_mutex_unlock(&device->parts.emulate->images_mutex);
    if (is_last)
        destroy_aux(device, aux);
}

void tb_emulate_image_finish(struct tb_image *image)
{
    release_aux(image->base.owner->device, image->parts.emulate);
}

VkDeviceSize tb_image_original_offset_bytes(const struct tb_image *image, uint32_t level)
{
    VkDeviceSize block_count = 0;
    for (uint32_t i = 0; i < level; i++) {
        const VkExtent3D extent = tb_image_level_blocks(image, i);
        block_count += (VkDeviceSize)extent.width * extent.height * extent.depth;
    }
    return block_count * tb_format_info(image->format)->block_bytes;
}

VkDeviceSize tb_image_aux_size_bytes(const struct tb_image_aux *aux)
{
    VkDeviceSize size_bytes = aux && aux->original_blocks ? aux->original_blocks->size_bytes : 0;
    for (uint32_t i = 0; aux && i < aux->aux_image_count; i++)
        size_bytes += aux->images[i].range->size_bytes;
    return size_bytes;
}

static VkResult add_aux_image(struct tb_device *device, const struct tb_image *image, const char *role,
                              const VkImageCreateInfo *info)
{
    struct tb_image_aux *aux = image->parts.emulate;
    struct tb_aux_image *aux_image = &aux->images[aux->aux_image_count];
    // The layer's memory is not zeroed.
    VkImageCreateInfo aux_info = *info;
    if (aux_info.initialLayout == VK_IMAGE_LAYOUT_ZERO_INITIALIZED_EXT)
        aux_info.initialLayout = VK_IMAGE_LAYOUT_UNDEFINED;
    const VkResult result = device->next.CreateImage(device->handle, &aux_info, device->allocator, &aux_image->handle);
    if (result != VK_SUCCESS)
        return result;
    aux->aux_image_count++;
    TB_DEBUG_NAME(device, IMAGE, aux_image->handle, "%s of a %s image", role, tb_format_name(image->format));
    device->parts.emulate->aux_image_count++;
    return tb_memory_bind_image(&device->parts.meta->memory, aux_image->handle, &aux_image->range);
}

static VkResult add_decoding(struct tb_device *device, const struct tb_image *image, const VkImageCreateInfo *info,
                             uint32_t decoding)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    VkImageCreateInfo aux_info = tb_image_driver_info(device, info, &image->plan, decoding, &arena);
    aux_info.flags &= ~(SPARSE_FLAGS | VK_IMAGE_CREATE_ALIAS_BIT);
    aux_info.usage &= ~TB_FORMATLESS_USAGE;
    // These speak of one object, or of its memory.
    tb_chain_remove(&arena, &aux_info, VK_STRUCTURE_TYPE_DEDICATED_ALLOCATION_IMAGE_CREATE_INFO_NV);
    tb_chain_remove(&arena, &aux_info, VK_STRUCTURE_TYPE_OPAQUE_CAPTURE_DATA_CREATE_INFO_EXT);
    tb_chain_remove(&arena, &aux_info, VK_STRUCTURE_TYPE_OPAQUE_CAPTURE_DESCRIPTOR_DATA_CREATE_INFO_EXT);
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : add_aux_image(device, image, "another decoding", &aux_info);
    tb_arena_finish(&arena);
    return result;
}

const VkFormat *tb_block_view_formats(struct tb_arena *arena, VkFormat own, const VkFormat *formats, uint32_t *count)
{
    VkFormat *listed = tb_arena_alloc(arena, *count + (size_t)1, sizeof *listed);
    uint32_t listed_count = 0;
    for (uint32_t i = 0; listed && i < *count; i++)
        if (formats[i] != own && tb_format_info(formats[i]) && !tb_format_info(formats[i])->is_compressed)
            listed[listed_count++] = formats[i];
    if (listed)
        listed[listed_count++] = own;
    *count = listed_count;
    return listed;
}

// The levels' sizes in blocks are no mip chain, hence an image for each.
static VkResult add_block_images(struct tb_device *device, const struct tb_image *image, const VkImageCreateInfo *info)
{
    const struct tb_image_request request = tb_image_request_of(info, device->image_features);
    const struct tb_image_request blocks = tb_image_request_for_blocks(&request);
    VkImageCreateInfo level_info = tb_image_info_for(info, &blocks);
    level_info.mipLevels = 1;

    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const VkImageFormatListCreateInfo *given =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    VkImageFormatListCreateInfo list = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO};
    if (given && given->viewFormatCount) {
        list.viewFormatCount = given->viewFormatCount;
        list.pViewFormats = tb_block_view_formats(&arena, blocks.format, given->pViewFormats, &list.viewFormatCount);
        level_info.pNext = &list;
    }
    VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_SUCCESS;
    for (uint32_t level = 0; level < image->level_count && result == VK_SUCCESS; level++) {
        level_info.extent = tb_extent_in_blocks(tb_format_info(image->format), tb_level_extent(image->extent, level));
        result = add_aux_image(device, image, "the blocks", &level_info);
    }
    tb_arena_finish(&arena);
    return result;
}

// Equal for images that may share their contents ("Memory Aliasing" in the specification).
static uint64_t alias_hash(const struct tb_image *image)
{
    const uint32_t description[] = {image->flags,        image->type,          image->format,
                                    image->extent.width, image->extent.height, image->extent.depth,
                                    image->level_count,  image->layer_count,   image->usage};
    return tb_hash_bytes(tb_hash_bytes(TB_HASH_SEED, description, sizeof description), image->plan.decodings,
                         sizeof image->plan.decodings);
}

VkResult tb_image_aux_create(struct tb_device *device, struct tb_image *image, const VkImageCreateInfo *info)
{
    const struct tb_image_plan *plan = &image->plan;
    if (!tb_image_has_aux_images(image) && !plan->has_original_blocks)
        return VK_SUCCESS;

    struct tb_emulate_device *emulate = device->parts.emulate;
    const size_t count = plan->decoding_count - 1 + (plan->has_block_images ? (size_t)image->level_count : 0);
    struct tb_image_aux *aux = image->parts.emulate =
        tb_alloc(device->allocator, sizeof *aux + count * sizeof aux->images[0]);
    if (!aux)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    aux->alias_hash = alias_hash(image);
    aux->references = 1;
    tb_mutex_lock(&emulate->images_mutex);
    tb_list_append(&emulate->aux, &aux->link);
    tb_mutex_unlock(&emulate->images_mutex);

    VkResult result = VK_SUCCESS;
    for (uint32_t decoding = 1; decoding < plan->decoding_count && result == VK_SUCCESS; decoding++)
        result = add_decoding(device, image, info, decoding);
    if (result == VK_SUCCESS && plan->has_block_images)
        result = add_block_images(device, image, info);
    if (result == VK_SUCCESS && plan->has_original_blocks)
        result = tb_memory_take_buffer(&device->parts.meta->memory,
                                       tb_image_original_offset_bytes(image, image->level_count),
                                       image->usage & VK_IMAGE_USAGE_HOST_TRANSFER_BIT, &aux->original_blocks);
    return result;
}

// Images that are made alike with VK_IMAGE_CREATE_ALIAS_BIT and bound to the same bytes have the same contents.
static void share_with_alias(struct tb_device *device, VkImage handle, VkDeviceMemory memory, VkDeviceSize offset_bytes)
{
    struct tb_image *image = tb_image_of(device, handle);
    if (!image || !image->parts.emulate || !(image->flags & VK_IMAGE_CREATE_ALIAS_BIT))
        return;
    struct tb_emulate_device *emulate = device->parts.emulate;
    struct tb_image_aux *own = image->parts.emulate;
    tb_mutex_lock(&emulate->images_mutex);
    tb_list_for_each(link, &emulate->aux) {
        struct tb_image_aux *other = tb_list_item(link, struct tb_image_aux, link);
        if (other->alias_memory == memory && other->alias_offset_bytes == offset_bytes &&
            other->alias_hash == own->alias_hash) {
            other->references++;
            image->parts.emulate = other;
            break;
        }
    }
    image->parts.emulate->alias_memory = memory;
    image->parts.emulate->alias_offset_bytes = offset_bytes;
    tb_mutex_unlock(&emulate->images_mutex);
    if (image->parts.emulate != own)
        release_aux(device, own);
}

VkResult tb_emulate_after_BindImageMemory(struct tb_device *device, VkImage image, VkDeviceMemory memory,
                                          VkDeviceSize offset_bytes)
{
    share_with_alias(device, image, memory, offset_bytes);
    return VK_SUCCESS;
}

VkResult tb_emulate_after_BindImageMemory2(struct tb_device *device, uint32_t count, const VkBindImageMemoryInfo *infos)
{
    for (uint32_t i = 0; i < count; i++)
        share_with_alias(device, infos[i].image, infos[i].memory, infos[i].memoryOffset);
    return VK_SUCCESS;
}
