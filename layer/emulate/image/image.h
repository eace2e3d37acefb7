// An emulated image is the driver's image in the substitute format. A compressed one may need more beside it.
#pragma once

#include "emulate/emulate.h"
#include "objects/image.h"
#include "plan/image_plan.h"

// An image of the layer's own. It follows the application's image through every barrier.
struct tb_aux_image {
    VkImage handle;
    VkFormat decoded_as; // for a twin
    struct tb_memory_range *range;
};

struct tb_image_aux {
    struct tb_list link;
    uint32_t references; // images that alias each other share their extras
    VkDeviceMemory alias_memory;
    VkDeviceSize alias_offset_bytes;
    uint64_t alias_hash;

    // The blocks, if they can be asked for again and there are no block images. Levels follow each other, tightly
    // packed like the slices and rows in them.
    struct tb_memory_range *original_blocks;

    // First the twins, which hold the texels as decoded for other view formats: signed for unsigned, HDR for LDR.
    // Then, for block-texel views, an image for each level whose texels are its blocks.
    uint32_t view_image_count;
    uint32_t aux_image_count;
    struct tb_aux_image images[];
};

static inline bool tb_image_has_aux_images(const struct tb_image *image)
{
    return image->aux && image->aux->aux_image_count;
}

// The driver's image for 0, and then its twins.
static inline VkImage tb_image_decoding(const struct tb_image *image, uint32_t index)
{
    return index ? image->aux->images[index - 1].handle : image->handle;
}

static inline bool tb_image_has_block_images(const struct tb_image *image)
{
    return image->aux && image->aux->aux_image_count > image->aux->view_image_count;
}

static inline VkImage tb_image_block_image(const struct tb_image *image, uint32_t level)
{
    return image->aux->images[image->aux->view_image_count + level].handle;
}

// In blocks. The depth is that of a 3D image, or else the number of layers.
VkExtent3D tb_image_level_blocks(const struct tb_image *image, uint32_t level);

// Where a level starts in the kept blocks. For `level_count`, their size.
VkDeviceSize tb_image_original_offset_bytes(const struct tb_image *image, uint32_t level);

// The substitute of an image that is yet to be made, or NULL, and the request that it was chosen for.
const struct tb_substitute *tb_image_choose(const struct tb_device *device, const VkImageCreateInfo *info,
                                            struct tb_image_request *request);

// `info` with the request's fields.
VkImageCreateInfo tb_image_info_for(const VkImageCreateInfo *info, const struct tb_image_request *request);

// The format list of a block image: its own format, and the uncompressed ones of the application's list.
const VkFormat *tb_block_view_formats(struct tb_arena *arena, VkFormat own, const VkFormat *formats, uint32_t *count);

// Gives the image its extras, if it needs any.
VkResult tb_image_aux_create(struct tb_device *device, struct tb_image *image, const VkImageCreateInfo *info,
                             const struct tb_image_request *request);
void tb_image_aux_release(struct tb_device *device, struct tb_image_aux *aux);
void tb_image_aux_destroy(struct tb_device *device, struct tb_image_aux *aux);
VkDeviceSize tb_image_aux_size_bytes(const struct tb_image_aux *aux);
