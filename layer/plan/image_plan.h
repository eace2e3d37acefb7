// The plan for one image: whether it is substituted, and what the driver is asked for in its place. The queries and
// vkCreateImage both go through here, so that they agree.
#pragma once

#include "plan/plan.h"
#include "util/alloc.h"

// Compressed formats of one class decode in at most three ways: ASTC's UNORM, sRGB and SFLOAT.
#define TB_MAX_DECODINGS 3

// What VkImageCreateInfo and VkPhysicalDeviceImageFormatInfo2 have in common.
struct tb_image_request {
    const void *next;
    VkFormat format;
    VkImageType type;
    VkImageTiling tiling;
    VkImageUsageFlags usage;
    VkImageCreateFlags flags;
    bool is_multisampled;
    bool ignores_astc_hdr; // the application has not enabled it, so a mutable image will have no such view
    bool may_swizzle;      // one sample, and no custom border colours, which would be swizzled too
};

static inline struct tb_image_request tb_image_request_of(const VkImageCreateInfo *info)
{
    return (struct tb_image_request){info->pNext,
                                     info->format,
                                     info->imageType,
                                     info->tiling,
                                     info->usage,
                                     info->flags,
                                     info->samples != VK_SAMPLE_COUNT_1_BIT};
}

// NULL if the image is the driver's business.
const struct tb_substitute *tb_image_plan_substitute(const struct tb_plan *plan,
                                                     const struct tb_image_request *request);

// Why a substituted image cannot be made, to follow "it cannot have"; NULL if it can.
const char *tb_image_plan_unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request);

// Those of the reasons that lie in how its texels are stored, whatever the format.
const char *tb_image_plan_store_unsupported_reason(const struct tb_image_request *request);

// Whether the image may have a view in a format.
bool tb_image_plan_allows_view(const struct tb_image_request *request, VkFormat view_format);

// Whether views of two compressed formats can look at the same substituted texels.
bool tb_image_plan_shares_texels(const struct tb_plan *plan, VkFormat a, VkFormat b);

// Turns a request into that for the image which holds its texels as decoded for `format`: the image's own, or one that
// a compressed one may be viewed in. A native image may have its format list changed. Check the arena afterwards.
void tb_image_plan_rewrite(const struct tb_plan *plan, struct tb_arena *arena, struct tb_image_request *request,
                           VkFormat format);

// Whether a substituted image keeps its original bytes in block images, for views to write: block-texel views of a
// compressed image, or those of a converted one that have a usage which its own format lacks.
bool tb_image_plan_has_block_images(const struct tb_plan *plan, const struct tb_image_request *request,
                                    const struct tb_substitute *substitute);

// The request for such a block image.
struct tb_image_request tb_image_plan_blocks(const struct tb_image_request *request);

// The usage that features allow.
VkImageUsageFlags tb_usage_of_features(VkFormatFeatureFlags2 features);

// vkGetPhysicalDeviceImageFormatProperties2 as the application sees it. Without Vulkan 1.1 or its extension, the
// chains are ignored.
VkResult tb_image_plan_properties(struct tb_physical_device *physical_device,
                                  const VkPhysicalDeviceImageFormatInfo2 *info, VkImageFormatProperties2 *properties);
