// What a compressed or converted image needs beside the driver's: its blocks, and companion images.
#include "core/chain.h"
#include "emulate/image.h"
#include "generated/hooks.h"

#define MAX_TWINS (TB_MAX_DECODINGS - 1)
#define SPARSE_FLAGS (VK_IMAGE_CREATE_SPARSE_BINDING_BIT | VK_IMAGE_CREATE_SPARSE_ALIASED_BIT)

void tb_extras_destroy(struct tb_device *device, struct tb_extras *extras)
{
    struct tb_emulate_device *emulate = device->parts.emulate;
    for (uint32_t i = 0; i < extras->companion_count; i++) {
        device->next.DestroyImage(device->handle, extras->companions[i].handle, device->allocator);
        tb_memory_give_back(&emulate->memory, extras->companions[i].range);
    }
    emulate->companion_count -= extras->companion_count;
    tb_memory_give_back(&emulate->memory, extras->kept);
    tb_list_remove(&extras->link);
    tb_free(extras);
}

void tb_extras_release(struct tb_device *device, struct tb_extras *extras)
{
    tb_mutex_lock(&device->parts.emulate->images_mutex);
    const bool is_last = --extras->references == 0;
    if (is_last)
        tb_list_remove(&extras->link);
    tb_mutex_unlock(&device->parts.emulate->images_mutex);
    if (is_last)
        tb_extras_destroy(device, extras);
}

VkDeviceSize tb_extras_size_bytes(const struct tb_extras *extras)
{
    VkDeviceSize size_bytes = extras && extras->kept ? extras->kept->size_bytes : 0;
    for (uint32_t i = 0; extras && i < extras->companion_count; i++)
        size_bytes += extras->companions[i].range->size_bytes;
    return size_bytes;
}

// One view format for each decoding that the image itself cannot serve.
static uint32_t find_twins(const struct tb_plan *plan, const struct tb_image_request *request, VkFormat *twins)
{
    uint32_t count = 0;
    if (!(request->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) || !(request->usage & VK_IMAGE_USAGE_SAMPLED_BIT))
        return 0;
    for (size_t i = 0; i < TB_SUBSTITUTION_COUNT && count < MAX_TWINS; i++) {
        const VkFormat format = tb_substitutions[i].format;
        bool is_new = tb_image_plan_allows_view(request, format) && tb_plan_format(plan, format)->substitute &&
                      !tb_image_plan_shares_texels(plan, request->format, format);
        for (uint32_t j = 0; j < count; j++)
            is_new &= !tb_image_plan_shares_texels(plan, twins[j], format);
        if (is_new)
            twins[count++] = format;
    }
    return count;
}

static VkResult add_companion(struct tb_device *device, struct tb_extras *extras, const VkImageCreateInfo *info)
{
    struct tb_companion *companion = &extras->companions[extras->companion_count];
    const VkResult result = device->next.CreateImage(device->handle, info, device->allocator, &companion->handle);
    if (result != VK_SUCCESS)
        return result;
    extras->companion_count++;
    device->parts.emulate->companion_count++;
    return tb_memory_bind_image(&device->parts.emulate->memory, companion->handle, &companion->range);
}

static VkResult add_twin(struct tb_device *device, struct tb_extras *extras, const VkImageCreateInfo *info,
                         struct tb_image_request request, VkFormat format)
{
    struct tb_arena arena;
    tb_arena_init(&arena, device->allocator);
    tb_image_plan_rewrite(device->plan, &arena, &request, format);
    request.flags &= ~(SPARSE_FLAGS | VK_IMAGE_CREATE_ALIAS_BIT);
    const VkImageCreateInfo twin_info = tb_image_info_for(info, &request);
    extras->companions[extras->twin_count++].decoded_as = format;
    const VkResult result = arena.has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : add_companion(device, extras, &twin_info);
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
        result = add_companion(device, image->extras, &level_info);
    }
    tb_arena_finish(&arena);
    return result;
}

VkResult tb_extras_create(struct tb_device *device, struct tb_image *image, const VkImageCreateInfo *info,
                          const struct tb_image_request *request)
{
    const bool is_compressed = tb_format_info(image->format)->is_compressed;
    const bool has_block_images = tb_image_plan_has_block_images(device->plan, request, image->substitute);
    if (!is_compressed && !has_block_images)
        return VK_SUCCESS;
    VkFormat twins[MAX_TWINS];
    const uint32_t twin_count = is_compressed ? find_twins(device->plan, request, twins) : 0;
    const bool is_for_host = image->usage & VK_IMAGE_USAGE_HOST_TRANSFER_BIT;
    const bool keeps_blocks = !has_block_images && (image->usage & VK_IMAGE_USAGE_TRANSFER_SRC_BIT || is_for_host ||
                                                    image->substitute->decoder->shader->reads_whole_level);
    if (!twin_count && !has_block_images && !keeps_blocks)
        return VK_SUCCESS;

    struct tb_emulate_device *emulate = device->parts.emulate;
    const size_t companion_count = twin_count + (has_block_images ? (size_t)image->level_count : 0);
    struct tb_extras *extras = image->extras =
        tb_alloc(device->allocator, sizeof *extras + companion_count * sizeof extras->companions[0]);
    if (!extras)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const uint32_t description[] = {info->flags,        info->imageType,     info->format,
                                    info->extent.width, info->extent.height, info->extent.depth,
                                    info->mipLevels,    info->arrayLayers,   info->usage};
    extras->alias_hash =
        tb_hash_bytes(tb_hash_bytes(TB_HASH_SEED, description, sizeof description), twins, twin_count * sizeof *twins);
    extras->references = 1;
    tb_mutex_lock(&emulate->images_mutex);
    tb_list_append(&emulate->extras, &extras->link);
    tb_mutex_unlock(&emulate->images_mutex);

    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; i < twin_count && result == VK_SUCCESS; i++)
        result = add_twin(device, extras, info, *request, twins[i]);
    if (result == VK_SUCCESS && has_block_images)
        result = add_block_images(device, image, info, request);
    if (result == VK_SUCCESS && keeps_blocks)
        result = tb_memory_take_buffer(&emulate->memory, tb_image_kept_offset_bytes(image, image->level_count),
                                       is_for_host, &extras->kept);
    return result;
}

// Images that are made alike with VK_IMAGE_CREATE_ALIAS_BIT and bound to the same bytes have the same contents.
static void share_with_alias(struct tb_device *device, VkImage handle, VkDeviceMemory memory, VkDeviceSize offset_bytes)
{
    struct tb_image *image = tb_image_of(device, handle);
    if (!image || !image->extras || !(image->flags & VK_IMAGE_CREATE_ALIAS_BIT))
        return;
    struct tb_emulate_device *emulate = device->parts.emulate;
    struct tb_extras *own = image->extras;
    tb_mutex_lock(&emulate->images_mutex);
    tb_list_for_each(link, &emulate->extras) {
        struct tb_extras *other = tb_list_item(link, struct tb_extras, link);
        if (other->alias_memory == memory && other->alias_offset_bytes == offset_bytes &&
            other->alias_hash == own->alias_hash) {
            other->references++;
            image->extras = other;
            break;
        }
    }
    image->extras->alias_memory = memory;
    image->extras->alias_offset_bytes = offset_bytes;
    tb_mutex_unlock(&emulate->images_mutex);
    if (image->extras != own)
        tb_extras_release(device, own);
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
