// SPDX-License-Identifier: Apache-2.0
#include "workload.h"

namespace tb_test
{
namespace
{

constexpr VkExtent3D texture_extent{12, 8, 1};

constexpr const char *reader_glsl = R"(
    layout(binding = 0) uniform sampler2D source;
    layout(binding = 1) buffer Output { vec4 texels[]; };
    layout(push_constant) uniform Constants { uint width; };
    void main()
    {
        uvec2 at = gl_GlobalInvocationID.xy;
        texels[at.y * width + at.x] = texelFetch(source, ivec2(at), 0);
    })";

} // namespace

Workload::Workload(VkFormat format, uint64_t seed)
    : info_(image_info(format, texture_extent, readable_texture_usage)),
      blocks_(Random(seed).bytes(size_bytes(format, texture_extent)))
{
    Image image(shared_context({.driver = Driver::swiftshader, .layer = false, .khronos = Khronos::off}), info_);
    upload(image, blocks_);
    expected_ = sample(image);
    compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, reader_glsl);
}

void Workload::run(Context &context, const std::function<void(const Step &)> &attempt) const
{
    // The blocks, room to read them back, and the texels, at offsets that suit every device.
    constexpr VkDeviceSize readback_offset = 256;
    constexpr VkDeviceSize texels_offset = 512;
    const size_t value_count = size_t{4} * texture_extent.width * texture_extent.height;
    std::optional<Buffer> buffer;
    std::optional<Image> first;
    std::optional<Image> second;
    Owned<VkImageView> view;
    Owned<VkSampler> sampler;
    std::optional<DescriptorSet> set;
    Owned<VkPipelineLayout> layout;
    Owned<VkPipeline> pipeline;

    attempt([&] {
        buffer.emplace(context, texels_offset + value_count * sizeof(float),
                       buffer_transfer_usage | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
    });
    buffer->write(blocks_);
    attempt([&] { first.emplace(context, info_); });
    attempt([&] { second.emplace(context, info_); });
    attempt([&] { view = make_view(*second); });
    attempt([&] { sampler = make_sampler(context); });
    attempt([&] {
        set.emplace(context, std::vector{sampled_image(view, sampler, VK_IMAGE_LAYOUT_GENERAL),
                                         storage_buffer(*buffer, texels_offset)});
    });
    attempt([&] { layout = make_pipeline_layout(context, {set->layout}, {{VK_SHADER_STAGE_COMPUTE_BIT, 0, 4}}); });
    attempt([&] { pipeline = make_compute_pipeline(context, layout, reader_glsl); });

    // A command buffer whose recording failed is begun again, not replaced.
    std::optional<Commands> commands;
    attempt([&] {
        if (commands)
            commands->begin();
        else
            commands.emplace(context);
        vkCmdBindPipeline(*commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
        set->bind(*commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout);
        vkCmdPushConstants(*commands, layout, VK_SHADER_STAGE_COMPUTE_BIT, 0, 4, &texture_extent.width);
        for (Image *image : {&*first, &*second}) {
            image->layout = VK_IMAGE_LAYOUT_UNDEFINED;
            transition(*commands, *image, VK_IMAGE_LAYOUT_GENERAL);
        }
        VkBufferImageCopy region = first->level_region();
        vkCmdCopyBufferToImage(*commands, *buffer, *first, first->layout, 1, &region);
        barrier(*commands, transfer_access, transfer_access);
        const VkImageCopy copy{region.imageSubresource, {}, region.imageSubresource, {}, texture_extent};
        vkCmdCopyImage(*commands, *first, first->layout, *second, second->layout, 1, &copy);
        barrier(*commands, transfer_access, transfer_access);
        region.bufferOffset = readback_offset;
        vkCmdCopyImageToBuffer(*commands, *second, second->layout, *buffer, 1, &region);
        barrier(*commands, transfer_access, compute_access);
        vkCmdDispatch(*commands, texture_extent.width, texture_extent.height, 1);
        barrier(*commands, any_access, host_read);
        commands->submit();
    });

    EXPECT_TRUE(
        bytes_match({buffer->data + readback_offset, buffer->data + readback_offset + blocks_.size()}, blocks_));
    Texels texels(texture_extent.width, texture_extent.height);
    for (size_t i = 0; i < value_count; i++)
        texels.values[i / 4][i % 4] = buffer->as<float>()[texels_offset / sizeof(float) + i];
    EXPECT_TRUE(texels_match(texels, expected_, unorm8_steps(1)));
}

} // namespace tb_test
