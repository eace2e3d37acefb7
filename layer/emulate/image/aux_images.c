// What a compressed or converted image needs beside the driver's: its blocks, and companion images.
#include "emulate/image/image.h"
#include "generated/entry/hooks.h"
#include "vk/chain.h"

#define MAX_VIEW_IMAGES (TB_MAX_DECODINGS - 1)
#define SPARSE_FLAGS (VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_ALIASED_BIT)

void tb_image_aux_destroy(struct tb_device *device, struct tb_image_aux *aux)
{
    struct tb_emulate_device *emulate = device->parts.emulate;
    for (uint32_t i = 0; i < aux->aux_image_count; i++) {
        device->next.DestroyImage(device->handle, aux->images[i].handle, device->allocator);
        tb_memory_give_back(&emulate->memory, aux->images[i].range);
    }
    emulate->aux_image_count -= aux->aux_image_count;
    tb_memory_give_back(&emulate->memory, aux->original_blocks);
    tb_list_remove(&aux->link);
    tb_free(aux);
}

void tb_image_aux_release(struct tb_device *device, struct tb_image_aux *aux)
{
    tb_mutex_lock(&device->parts.emulate->images_mutex);
    const bool is_last = --aux->references == 0;
    if (is_last)
        tb_list_remove(&aux->link);
    tb_mutex_unlock(&device->parts.emulate->images_mutex);
    if (is_last)
        tb_image_aux_destroy(device, aux);
}

VkDeviceSize tb_image_aux_size_bytes(const struct tb_image_aux *aux)
{
    VkDeviceSize size_bytes = aux && aux->original_blocks ? aux->original_blocks->size_bytes : 0;
    for (uint32_t i = 0; aux && i < aux->aux_image_count; i++)
        size_bytes += aux->images[i].range->size_bytes;
    return size_bytes;
}

// One view format for each decoding that the image itself cannot serve.
static uint32_t find_view_images(const struct tb_plan *plan, const struct tb_image_request *request,
                                 VkFormat *view_formats)
{
    uint32_t count = 0;
    if (!(request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) || !(request->usage & VK_IMAGE_USAGE_SAMPLED_BIT))
        return 0;
    for (size_t i = 0; i < TB_SUBSTITUTION_COUNT && count < MAX_VIEW_IMAGES; i++) {
        const VkFormat format = tb_substitutions[i].format;
        bool is_new = tb_image_plan_allows_view(request, format) && tb_plan_format(plan, format)->substitute &&
                      !tb_image_plan_shares_texels(plan, request->format, format);
        for (uint32_t j = 0; j < count; j++)
            is_new &= !tb_image_plan_shares_texels(plan, view_formats[j], format);
        if (is_new)
            view_formats[count++] = format;
    }
    return count;
}

static VkResult add_aux_image(struct tb_device *device, struct tb_image_aux *aux, const VkImageCreateInfo *info)
{
    struct tb_aux_image *aux_image = &aux->images[aux->aux_image_count];
    const VkResult result = device->next.CreateImage(device->handle, info, device->allocator, &aux_image->handle);
    if (result != VK_SUCCESS)
        return result;
    aux->aux_image_count++;
    device->parts.emulate->aux_image_count++;
    return tb_memory_bind_image(&device->parts.emulate->memory, aux_image->handle, &aux_image->range);
}

static VkResult add_view_image(struct tb_device *device, struct tb_image_aux *aux, const VkImageCreateInfo *info,
                               struct tb_image_request request, VkFormat format)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    tb_image_plan_rewrite(device->plan, &arena, &request, format);
    request.flags &= ~(SPARSE_FLAGS | VK_IMAGE_CREATE_ALIAS_BIT);
    const VkImageCreateInfo view_image_info = tb_image_info_for(info, &request);
    aux->images[aux->view_image_count++].decoded_as = format;
    const VkResult result =
        arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : add_aux_image(device, aux, &view_image_info);
    tb_arena_finish(&arena);
    return result;
}

const VkFormat *tb_block_view_formats(struct tb_arena *arena, VkFormat own, const VkFormat *formats, uint32_t *count)
{
    VkFormat *kept = tb_arena_alloc(arena, *count + (size_t)1, sizeof *kept);
    uint32_t kept_count = 0;
    for (uint32_t i = 0; kept && i < *count; i++)
        if (formats[i] != own && tb_format_info(formats[i]) && !tb_format_info(formats[i])->is_compressed)
            kept[kept_count++] = formats[i];
    if (kept)
        kept[kept_count++] = own;
    *count = kept_count;
    return kept;
}

// The levels' sizes in blocks are no mip chain, hence an image for each.
static VkResult add_block_images(struct tb_device *device, const struct tb_image *image, const VkImageCreateInfo *info,
                                 const struct tb_image_request *request)
{
    const struct tb_image_request blocks = tb_image_plan_blocks(request);
    VkImageCreateInfo level_info = tb_image_info_for(info, &blocks);
    level_info.mipLevels = 1;

    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    const VkImageFormatListCreateInfo *given =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
    VkImageFormatListCreateInfo list = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO};
    if (given && given->viewFormatCount && tb_format_info(image->format)->is_compressed) {
        list.viewFormatCount = given->viewFormatCount;
        list.pViewFormats = tb_block_view_formats(&arena, blocks.format, given->pViewFormats, &list.viewFormatCount);
        level_info.pNext = &list;
    }
    VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_SUCCESS;
    for (uint32_t level = 0; level < image->level_count && result == VK_SUCCESS; level++) {
        level_info.extent = tb_extent_in_blocks(tb_format_info(image->format), tb_level_extent(image->extent, level));
        result = add_aux_image(device, image->aux, &level_info);
    }
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_image_aux_create(struct tb_device *device, struct tb_image *image, const VkImageCreateInfo *info,
                             const struct tb_image_request *request)
{
    const bool is_compressed = tb_format_info(image->format)->is_compressed;
    const bool has_block_images = tb_image_plan_has_block_images(device->plan, request, image->substitute);
    if (!is_compressed && !has_block_images)
        return VK_SUCCESS;
    VkFormat view_formats[MAX_VIEW_IMAGES];
    const uint32_t view_image_count = is_compressed ? find_view_images(device->plan, request, view_formats) : 0;
    const bool is_for_host = image->usage & VK_IMAGE_USAGE_HOST_TRANSFER_BIT;
    const bool keeps_blocks = !has_block_images && (image->usage & VK_IMAGE_USAGE_TRANSFER_SRC_BIT || is_for_host ||
                                                    image->substitute->decoder->shader->reads_whole_level);
    if (!view_image_count && !has_block_images && !keeps_blocks)
        return VK_SUCCESS;

    struct tb_emulate_device *emulate = device->parts.emulate;
    const size_t aux_image_count = view_image_count + (has_block_images ? (size_t)image->level_count : 0);
    struct tb_image_aux *aux = image->aux =
        tb_alloc(device->allocator, sizeof *aux + aux_image_count * sizeof aux->images[0]);
    if (!aux)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const uint32_t description[] = {info->flags,        info->imageType,     info->format,
                                    info->extent.width, info->extent.height, info->extent.depth,
                                    info->mipLevels,    info->arrayLayers,   info->usage};
    aux->alias_hash = tb_hash_bytes(tb_hash_bytes(TB_HASH_SEED, description, sizeof description), view_formats,
                                    view_image_count * sizeof *view_formats);
    aux->references = 1;
    tb_mutex_lock(&emulate->images_mutex);
    tb_list_append(&emulate->aux, &aux->link);
    tb_mutex_unlock(&emulate->images_mutex);

    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; i < view_image_count && result == VK_SUCCESS; i++)
        result = add_view_image(device, aux, info, *request, view_formats[i]);
    if (result == VK_SUCCESS && has_block_images)
        result = add_block_images(device, image, info, request);
    if (result == VK_SUCCESS && keeps_blocks)
        result = tb_memory_take_buffer(&emulate->memory, tb_image_original_offset_bytes(image, image->level_count),
                                       is_for_host, &aux->original_blocks);
    return result;
}

// Images that are made alike with VK_IMAGE_CREATE_ALIAS_BIT and bound to the same bytes have the same contents.
static void share_with_alias(struct tb_device *device, VkImage handle, VkDeviceMemory memory, VkDeviceSize offset_bytes)
{
    struct tb_image *image = tb_image_of(device, handle);
    if (!image || !image->aux || !(image->flags & VK_IMAGE_CREATE_ALIAS_BIT))
        return;
    struct tb_emulate_device *emulate = device->parts.emulate;
    struct tb_image_aux *own = image->aux;
    tb_mutex_lock(&emulate->images_mutex);
    tb_list_for_each(link, &emulate->aux) {
        struct tb_image_aux *other = tb_list_item(link, struct tb_image_aux, link);
        if (other->alias_memory == memory && other->alias_offset_bytes == offset_bytes &&
            other->alias_hash == own->alias_hash) {
            other->references++;
            image->aux = other;
            break;
        }
    }
    image->aux->alias_memory = memory;
    image->aux->alias_offset_bytes = offset_bytes;
    tb_mutex_unlock(&emulate->images_mutex);
    if (image->aux != own)
        tb_image_aux_release(device, own);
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
