// SPDX-License-Identifier: Apache-2.0
#include "plan/image_plan.h"

#include "plan/compressed.h"
#include "plan/sparse.h"
#include "plan/uncompressed.h"

// `decoded_as` has a format for each decoding so far.
static void add_view(const struct tb_plan *plan, const struct tb_image_request *request, VkFormat format,
                     VkFormat *decoded_as, struct tb_image_plan *image)
{
    const struct tb_substitute *substitute = tb_plan_format(plan, format)->substitute;
    uint32_t decoding = 0;
    while (decoding < image->decoding_count && !tb_compressed_shares_texels(plan, decoded_as[decoding], format))
        decoding++;
    if (decoding == image->decoding_count) {
        if (!(request->usage & VK_IMAGE_USAGE_SAMPLED_BIT) || !tb_image_request_allows_view(request, format))
            return;
        assert(decoding < TB_MAX_DECODINGS);
        decoded_as[decoding] = format;
        image->decodings[image->decoding_count++] = substitute;
    }
    assert(image->view_count < TB_MAX_DECODINGS);
    image->views[image->view_count++] = (struct tb_compressed_view){format, decoding, substitute};
}

static struct tb_image_plan plan_compressed(const struct tb_plan *plan, const struct tb_image_request *request)
{
    struct tb_image_plan image = tb_image_plan_plain(tb_compressed_substitute(plan, request));
    if (!image.substitute)
        return image;
    image.unsupported_reason = tb_compressed_unsupported_reason(plan, request);

    VkFormat decoded_as[TB_MAX_DECODINGS] = {request->format};
    const uint8_t own_class = tb_format_info(request->format)->compatibility_class;
    for (size_t i = 0; i < TB_SUBSTITUTION_COUNT; i++) {
        const VkFormat format = tb_substitutions[i].format;
        if (tb_format_info(format)->compatibility_class == own_class && tb_plan_format(plan, format)->substitute)
            add_view(plan, request, format, decoded_as, &image);
    }

    // A view in another decode mode is decoded from the original blocks.
    for (uint32_t i = 0; request->enabled.astc_decode_mode && i < image.view_count; i++)
        image.may_have_view_images |=
            request->usage & VK_IMAGE_USAGE_SAMPLED_BIT &&
            tb_compressed_in_decode_mode(plan, image.views[i].format, VK_FORMAT_R16G16B16A16_SFLOAT);
    image.is_followed = image.may_have_view_images;

    image.has_block_images = request->flags & VK_IMAGE_CREATE_BLOCK_TEXEL_VIEW_COMPATIBLE_BIT;
    image.has_original_blocks =
        !image.has_block_images &&
        ((request->usage & (VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_HOST_TRANSFER_BIT)) ||
         tb_substitute_reads_whole_level(image.substitute) || image.may_have_view_images);
    return image;
}

struct tb_image_plan tb_image_plan_make(const struct tb_plan *plan, const struct tb_image_request *request)
{
    const struct tb_format_plan *entry = tb_plan_format(plan, request->format);
    const bool is_compressed = entry && tb_format_info(request->format)->is_compressed;
    // The hardware for optical flow reads the driver's image as it is.
    if (!entry || (is_compressed && !entry->substitute) ||
        (entry->native.optimal && tb_image_request_is_for_optical_flow(request)))
        return tb_image_plan_plain(NULL);
    struct tb_image_plan image = is_compressed ? plan_compressed(plan, request) : tb_uncompressed_plan(plan, request);
    if (image.substitute && !image.unsupported_reason && (request->flags & VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT))
        image.unsupported_reason = tb_sparse_unsupported_reason(plan, request, image.substitute);
    return image;
}

const struct tb_compressed_view *tb_image_plan_view(const struct tb_image_plan *image, VkFormat format)
{
    for (uint32_t i = 0; i < image->view_count; i++)
        if (image->views[i].format == format)
            return &image->views[i];
    return NULL;
}

void tb_image_plan_rewrite(const struct tb_plan *plan, const struct tb_image_plan *image, uint32_t decoding,
                           struct tb_arena *arena, struct tb_image_request *request)
{
    const struct tb_format_info *info = tb_format_info(request->format);
    if (info && !info->is_compressed)
        tb_uncompressed_rewrite(plan, image, arena, request);
    if (!info || !info->is_compressed || !image->substitute)
        return;
    assert(decoding < image->decoding_count);
    VkFormat formats[TB_MAX_DECODINGS];
    uint32_t count = 0;
    for (const struct tb_compressed_view *view = image->views; view < image->views + image->view_count; view++)
        if (view->decoding == decoding && tb_image_request_allows_view(request, view->format))
            formats[count++] = view->substitute->format;
    tb_compressed_rewrite(arena, request, image->decodings[decoding]->format, count, formats);
}
