// SPDX-License-Identifier: Apache-2.0
#include "support/sampling.h"

#include "support/commands.h"
#include "support/pipelines.h"

namespace tb_test
{
namespace
{

// The push constants of the fragment shader.
struct Place {
    std::array<float, 2> offset_texels;
    VkOffset2D origin;
    VkExtent3D extent;
    uint32_t layer;
    uint32_t level;
};

constexpr const char *fragment_glsl = R"(
    layout(push_constant) uniform Place { vec2 offset; ivec2 origin; ivec3 extent; int layer; int level; };
    layout(binding = 0) uniform SAMPLER source;
    layout(location = 0) out VECTOR color;

    // The inverse of the specification's table "Cube map face and coordinate selection".
    vec3 direction(vec2 uv)
    {
        vec2 c = uv * 2 - 1;
        vec3 faces[] = {vec3(1, -c.y, -c.x), vec3(-1, -c.y, c.x), vec3(c.x, 1, c.y),
                        vec3(c.x, -1, -c.y), vec3(c.x, -c.y, 1), vec3(-c.x, -c.y, -1)};
        return faces[layer % 6];
    }

    void main()
    {
        ivec2 xy = ivec2(gl_FragCoord.xy) + origin;
        vec2 uv = (xy + 0.5 + offset) / extent.xy;
        color = READ;
    })";

struct ViewKind {
    const char *sampler;
    const char *texel; // null where texels cannot be fetched
    const char *coordinate;
};

// In the order of VkImageViewType.
constexpr ViewKind view_kinds[] = {
    {"sampler1D", "xy.x", "uv.x"},
    {"sampler2D", "xy", "uv"},
    {"sampler3D", "ivec3(xy, layer)", "vec3(uv, (layer + 0.5) / extent.z)"},
    {"samplerCube", nullptr, "direction(uv)"},
    {"sampler1DArray", "ivec2(xy.x, layer)", "vec2(uv.x, layer)"},
    {"sampler2DArray", "ivec3(xy, layer)", "vec3(uv, layer)"},
    {"samplerCubeArray", nullptr, "vec4(direction(uv), layer / 6)"},
};

struct TypeKind {
    const char *prefix;
    VkFormat target_format;
};

// In the order of SampledType.
constexpr TypeKind type_kinds[] = {
    {"", VK_FORMAT_R32G32B32A32_SFLOAT},
    {"u", VK_FORMAT_R32G32B32A32_UINT},
    {"i", VK_FORMAT_R32G32B32A32_SINT},
};

struct Reader {
    Owned<VkSampler> nearest;
    Owned<VkDescriptorSetLayout> set_layout;
    Owned<VkPipelineLayout> layout;
    Owned<VkRenderPass> pass;
    Owned<VkPipeline> pipeline;
};

const Reader &reader_for(Context &context, const ViewKind &view, const TypeKind &type, bool use_sampler)
{
    const std::string read = use_sampler || !view.texel ? std::string("textureLod(source, ") + view.coordinate
                                                        : std::string("texelFetch(source, ") + view.texel;
    const std::string defines = std::string("#define SAMPLER ") + type.prefix + view.sampler + "\n#define VECTOR " +
                                type.prefix + "vec4\n#define READ " + read + ", level)\n";
    return context.cached<Reader>(defines, [&] {
        Reader reader;
        reader.nearest = make_sampler(context);
        reader.set_layout = make_set_layout(context, {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER});
        reader.layout =
            make_pipeline_layout(context, {reader.set_layout}, {{VK_SHADER_STAGE_FRAGMENT_BIT, 0, sizeof(Place)}});
        reader.pass = make_render_pass(context, {type.target_format});
        reader.pipeline = make_graphics_pipeline(
            context, {.layout = reader.layout, .render_pass = reader.pass, .fragment_glsl = defines + fragment_glsl});
        return reader;
    });
}

template <typename Channel>
Texels texels_in(const Buffer &buffer, VkExtent2D extent)
{
    Texels texels(extent.width, extent.height);
    const Channel *channel = buffer.as<Channel>();
    for (Texel &texel : texels.values) {
        for (double &value : texel)
            value = *channel++;
    }
    return texels;
}

} // namespace

Texels sample_view(Context &context, const SampledView &source, const SampleOptions &options,
                   const std::function<void(VkCommandBuffer)> &before)
{
    const TypeKind &type = type_kinds[static_cast<int>(source.sampled_type)];
    const Reader &reader = reader_for(context, view_kinds[source.type], type, options.sampler != VK_NULL_HANDLE);
    const VkExtent3D extent = level_extent(source.extent, options.level);
    const VkRect2D region = options.region.value_or(VkRect2D{{0, 0}, {extent.width, extent.height}});
    const Place place{options.offset_texels, region.offset, extent, options.layer, options.level};

    Image target(context, image_info(type.target_format, {region.extent.width, region.extent.height, 1},
                                     VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT));
    const auto target_view = make_view(target);
    const auto framebuffer = make_framebuffer(context, reader.pass, {target_view}, region.extent);
    const DescriptorSet set(
        context, {sampled_image(source.view, options.sampler ? options.sampler : reader.nearest.get(), source.layout)});
    const Buffer result(context, target.level_size_bytes());

    run(context, [&](VkCommandBuffer commands) {
        transition(commands, target, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL);
        if (before)
            before(commands);
        begin_render_pass(commands, reader.pass, framebuffer, region.extent);
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, reader.pipeline);
        set.bind(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, reader.layout);
        vkCmdPushConstants(commands, reader.layout, VK_SHADER_STAGE_FRAGMENT_BIT, 0, sizeof(place), &place);
        vkCmdDraw(commands, 3, 1, 0, 0);
        vkCmdEndRenderPass(commands);
        transition(commands, target, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
        const VkBufferImageCopy copy = target.level_region();
        vkCmdCopyImageToBuffer(commands, target, target.layout, result, 1, &copy);
    });

    if (source.sampled_type == SampledType::floating)
        return texels_in<float>(result, region.extent);
    if (source.sampled_type == SampledType::unsigned_integer)
        return texels_in<uint32_t>(result, region.extent);
    return texels_in<int32_t>(result, region.extent);
}

Texels sample(Image &image, const SampleOptions &options)
{
    VkImageViewCreateInfo info = view_info(image);
    info.components = options.swizzle;
    if (options.format != VK_FORMAT_UNDEFINED)
        info.format = options.format;
    if (options.cube)
        info.viewType = image.info.arrayLayers > 6 ? VK_IMAGE_VIEW_TYPE_CUBE_ARRAY : VK_IMAGE_VIEW_TYPE_CUBE;
    VkImageAspectFlags &aspect = info.subresourceRange.aspectMask;
    if (options.aspect)
        aspect = options.aspect;
    else if (aspect & VK_IMAGE_ASPECT_DEPTH_BIT)
        aspect = VK_IMAGE_ASPECT_DEPTH_BIT;

    // With extended usage, the image has usages that the view's format may lack.
    const VkImageViewUsageCreateInfo usage{VK_STRUCTURE_TYPE_IMAGE_VIEW_USAGE_CREATE_INFO, nullptr,
                                           VK_IMAGE_USAGE_SAMPLED_BIT};
    if (image.info.flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT)
        info.pNext = &usage;

    const auto view = make_view(*image.context, info);
    const SampledView source{
        .view = view,
        .type = info.viewType,
        .extent = image.info.extent,
        .sampled_type = aspect == VK_IMAGE_ASPECT_STENCIL_BIT ? SampledType::unsigned_integer
                                                              : format_facts(info.format).sampled_type,
        .layout = image.layout == VK_IMAGE_LAYOUT_GENERAL ? image.layout : VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
    };
    return sample_view(*image.context, source, options,
                       [&](VkCommandBuffer commands) { transition(commands, image, source.layout); });
}

Texels sample_layers(Image &image, uint32_t level)
{
    const VkExtent3D extent = image.extent(level);
    Texels all(extent.width, 0);
    for (uint32_t layer = 0; layer < image.info.arrayLayers * extent.depth; layer++) {
        const Texels one = sample(image, {.level = level, .layer = layer});
        all.values.insert(all.values.end(), one.values.begin(), one.values.end());
        all.height += one.height;
    }
    return all;
}

} // namespace tb_test
