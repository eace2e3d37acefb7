// SPDX-License-Identifier: Apache-2.0
// Seeded random sequences of legal commands, run on native formats and on emulated ones, must give the same results.
#include <deque>

#include "blocks.h"

using namespace tb_test;

namespace
{

constexpr VkDeviceSize buffer_bytes = 1 << 18;
constexpr VkExtent3D blit_extent{16, 16, 1};

// Whole blocks of one level. `slice` is a layer, or a z in a 3D image.
struct Box {
    uint32_t level, x, y, slice;
    VkExtent3D blocks;
};

struct Outcome {
    std::vector<Bytes> bytes;
    std::vector<std::pair<VkFormat, Texels>> texels;
};

uint32_t divide_up(uint32_t value, uint32_t divisor)
{
    return (value + divisor - 1) / divisor;
}

VkExtent3D level_blocks(const Image &image, uint32_t level)
{
    const VkExtent3D block = format_facts(image.info.format).block_texels;
    const VkExtent3D texels = image.extent(level);
    return {divide_up(texels.width, block.width), divide_up(texels.height, block.height),
            texels.depth * image.info.arrayLayers};
}

VkBufferImageCopy region_of(const Image &image, const Box &box)
{
    const VkExtent3D block = format_facts(image.info.format).block_texels;
    const VkExtent3D level = image.extent(box.level);
    const bool is_3d = image.info.imageType == VK_IMAGE_TYPE_3D;
    const uint32_t x = box.x * block.width;
    const uint32_t y = box.y * block.height;
    return {0,
            0,
            0,
            {VK_IMAGE_ASPECT_COLOR_BIT, box.level, is_3d ? 0 : box.slice, is_3d ? 1 : box.blocks.depth},
            {int32_t(x), int32_t(y), is_3d ? int32_t(box.slice) : 0},
            {std::min(box.blocks.width * block.width, level.width - x),
             std::min(box.blocks.height * block.height, level.height - y), is_3d ? box.blocks.depth : 1}};
}

// Everything that it does follows from the seed alone.
class Program
{
public:
    Program(Context &context, const std::vector<VkFormat> &formats, uint64_t seed, bool uses_host)
        : context_(context), random_(seed), uses_host_(uses_host), block_bytes_(format_facts(formats[0]).block_bytes),
          source_(context, random_blocks(random_, formats[0], buffer_bytes)), readback_(context, buffer_bytes),
          relay_(context, random_blocks(random_, formats[0], buffer_bytes)),
          blitted_(context, image_info(VK_FORMAT_R8G8B8A8_UNORM, blit_extent, readable_texture_usage, 1, 4))
    {
        for (const VkFormat format : formats)
            add_image(format);
        transition(blitted_, VK_IMAGE_LAYOUT_GENERAL);
        upload(blitted_, random_.bytes(blitted_.level_size_bytes()));
    }

    Outcome run(int submissions)
    {
        for (int i = 0; i < submissions; i++) {
            submit_some();
            outcome_.bytes.push_back(readback_.read());
            for (int j = 0; uses_host_ && j < 3; j++)
                copy_on_host();
        }
        for (Image &image : images_) {
            for (uint32_t level = 0; level < image.info.mipLevels; level++) {
                outcome_.bytes.push_back(download(image, level));
                if (format_facts(image.info.format).compressed)
                    outcome_.texels.emplace_back(image.info.format, sample_layers(image, level));
            }
        }
        outcome_.texels.emplace_back(blitted_.info.format, sample_layers(blitted_));
        return outcome_;
    }

private:
    void add_image(VkFormat format)
    {
        const VkExtent3D block = format_facts(format).block_texels;
        const bool is_3d = random_.one_in(3);
        const VkExtent3D extent{random_.between(3 * block.width, 9 * block.width),
                                random_.between(3 * block.height, 9 * block.height), is_3d ? random_.between(2, 4) : 1};
        const VkImageUsageFlags usage = readable_texture_usage | (uses_host_ ? VK_IMAGE_USAGE_HOST_TRANSFER_BIT : 0);
        const uint32_t levels = random_.between(1, 2);
        const VkImageCreateInfo info = image_info(format, extent, usage, levels, is_3d ? 1 : random_.between(1, 3));
        // The host copies only between images that were made alike.
        for (int i = 0; i < (uses_host_ ? 2 : 1); i++) {
            Image &image = images_.emplace_back(context_, info);
            transition(image, VK_IMAGE_LAYOUT_GENERAL);
            for (uint32_t level = 0; level < levels; level++)
                upload(image, random_blocks(random_, format, image.level_size_bytes(level)), level);
        }
    }

    Image &any_image() { return images_[random_.below(uint32_t(images_.size()))]; }

    Box any_box(const Image &image)
    {
        const uint32_t level = random_.below(image.info.mipLevels);
        const VkExtent3D size = level_blocks(image, level);
        Box box{level, random_.below(size.width), random_.below(size.height), random_.below(size.depth)};
        box.blocks = {random_.between(1, size.width - box.x), random_.between(1, size.height - box.y),
                      random_.between(1, size.depth - box.slice)};
        return box;
    }

    VkBufferImageCopy any_region(const Image &image)
    {
        const VkExtent3D block = format_facts(image.info.format).block_texels;
        const Box box = any_box(image);
        VkBufferImageCopy region = region_of(image, box);
        region.bufferOffset = VkDeviceSize{random_.below(4096)} * block_bytes_;
        if (random_.one_in(2))
            region.bufferRowLength = (box.blocks.width + random_.below(4)) * block.width;
        if (random_.one_in(2))
            region.bufferImageHeight = (box.blocks.height + random_.below(4)) * block.height;
        return region;
    }

    // Whole blocks only: validation layers differ on how a part of one may meet another format.
    std::optional<VkImageCopy> any_copy(const Image &source, const Image &destination)
    {
        Box from = any_box(source);
        Box to = any_box(destination);
        from.blocks =
            to.blocks = {std::min(from.blocks.width, to.blocks.width), std::min(from.blocks.height, to.blocks.height),
                         std::min(from.blocks.depth, to.blocks.depth)};
        const VkBufferImageCopy read = region_of(source, from);
        const VkBufferImageCopy written = region_of(destination, to);
        for (const auto &[image, region] : {std::pair{&source, &read}, {&destination, &written}}) {
            const VkExtent3D block = format_facts(image->info.format).block_texels;
            if (region->imageExtent.width % block.width || region->imageExtent.height % block.height)
                return {};
        }
        VkExtent3D extent = read.imageExtent;
        extent.depth = std::max(extent.depth, written.imageExtent.depth);
        return VkImageCopy{read.imageSubresource, read.imageOffset, written.imageSubresource, written.imageOffset,
                           extent};
    }

    static bool may_copy(const Image &source, const Image &destination)
    {
        const FormatFacts from = format_facts(source.info.format);
        const FormatFacts to = format_facts(destination.info.format);
        return &source != &destination &&
               (!from.compressed || !to.compressed || from.block_texels.width == to.block_texels.width);
    }

    void copy_buffer(VkCommandBuffer commands, bool is_upload)
    {
        Image &image = any_image();
        const VkBufferImageCopy region = any_region(image);
        const VkBufferImageCopy2 region2 = second_form(region);
        // What one command writes to the relay, a later one uploads.
        VkBuffer buffer = random_.one_in(2) ? relay_ : is_upload ? source_ : readback_;
        const uint32_t form = random_.below(3);
        const VkCopyBufferToImageInfo2 up{
            VK_STRUCTURE_TYPE_COPY_BUFFER_TO_IMAGE_INFO_2, nullptr, buffer, image, image.layout, 1, &region2};
        const VkCopyImageToBufferInfo2 down{
            VK_STRUCTURE_TYPE_COPY_IMAGE_TO_BUFFER_INFO_2, nullptr, image, image.layout, buffer, 1, &region2};
        if (is_upload && form == 0)
            vkCmdCopyBufferToImage(commands, buffer, image, image.layout, 1, &region);
        else if (is_upload)
            (form == 1 ? vkCmdCopyBufferToImage2 : TB_PROC(context_, vkCmdCopyBufferToImage2KHR))(commands, &up);
        else if (form == 0)
            vkCmdCopyImageToBuffer(commands, image, image.layout, buffer, 1, &region);
        else
            (form == 1 ? vkCmdCopyImageToBuffer2 : TB_PROC(context_, vkCmdCopyImageToBuffer2KHR))(commands, &down);
    }

    static VkImageCopy2 second_copy_form(const VkImageCopy &copy)
    {
        return {VK_STRUCTURE_TYPE_IMAGE_COPY_2,
                nullptr,
                copy.srcSubresource,
                copy.srcOffset,
                copy.dstSubresource,
                copy.dstOffset,
                copy.extent};
    }

    void copy_image(VkCommandBuffer commands)
    {
        Image &source = any_image();
        Image &destination = any_image();
        const std::optional<VkImageCopy> copy = any_copy(source, destination);
        if (!copy || !may_copy(source, destination))
            return;
        const VkImageCopy2 copy2 = second_copy_form(*copy);
        const VkCopyImageInfo2 info{VK_STRUCTURE_TYPE_COPY_IMAGE_INFO_2,
                                    nullptr,
                                    source,
                                    source.layout,
                                    destination,
                                    destination.layout,
                                    1,
                                    &copy2};
        const uint32_t form = random_.below(3);
        if (form == 0)
            vkCmdCopyImage(commands, source, source.layout, destination, destination.layout, 1, &*copy);
        else
            (form == 1 ? vkCmdCopyImage2 : TB_PROC(context_, vkCmdCopyImage2KHR))(commands, &info);
    }

    void blit(VkCommandBuffer commands)
    {
        Image &source = any_image();
        const FormatFacts facts = format_facts(source.info.format);
        if (!facts.compressed || source.info.imageType == VK_IMAGE_TYPE_3D)
            return;
        const VkOffset3D end{int32_t(std::min(source.info.extent.width, blit_extent.width)),
                             int32_t(std::min(source.info.extent.height, blit_extent.height)), 1};
        const VkImageBlit region{{VK_IMAGE_ASPECT_COLOR_BIT, 0, random_.below(source.info.arrayLayers), 1},
                                 {{}, end},
                                 {VK_IMAGE_ASPECT_COLOR_BIT, 0, random_.below(blitted_.info.arrayLayers), 1},
                                 {{}, end}};
        vkCmdBlitImage(commands, source, source.layout, blitted_, blitted_.layout, 1, &region, VK_FILTER_NEAREST);
    }

    void copy_on_host()
    {
        const uint32_t index = random_.below(uint32_t(images_.size()));
        Image &image = images_[index];
        Image &other = images_[index ^ 1];
        const VkBufferImageCopy region = any_region(image);
        const std::optional<VkImageCopy> copy = any_copy(other, image);
        const VkMemoryToImageCopy in{VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY,
                                     nullptr,
                                     source_.data + region.bufferOffset,
                                     region.bufferRowLength,
                                     region.bufferImageHeight,
                                     region.imageSubresource,
                                     region.imageOffset,
                                     region.imageExtent};
        const VkImageToMemoryCopy out{VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY,
                                      nullptr,
                                      readback_.data + region.bufferOffset,
                                      region.bufferRowLength,
                                      region.bufferImageHeight,
                                      region.imageSubresource,
                                      region.imageOffset,
                                      region.imageExtent};
        if (random_.one_in(2)) {
            const VkCopyMemoryToImageInfo info{
                VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO, nullptr, 0, image, image.layout, 1, &in};
            TB_CHECK((random_.one_in(2) ? TB_PROC(context_, vkCopyMemoryToImage)
                                        : TB_PROC(context_, vkCopyMemoryToImageEXT))(context_.device, &info));
        } else {
            const VkCopyImageToMemoryInfo info{
                VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO, nullptr, 0, image, image.layout, 1, &out};
            TB_CHECK((random_.one_in(2) ? TB_PROC(context_, vkCopyImageToMemory)
                                        : TB_PROC(context_, vkCopyImageToMemoryEXT))(context_.device, &info));
        }
        if (copy) {
            const VkImageCopy2 copy2 = second_copy_form(*copy);
            const VkCopyImageToImageInfo info{VK_STRUCTURE_TYPE_COPY_IMAGE_TO_IMAGE_INFO,
                                              nullptr,
                                              0,
                                              other,
                                              other.layout,
                                              image,
                                              image.layout,
                                              1,
                                              &copy2};
            TB_CHECK(TB_PROC(context_, vkCopyImageToImage)(context_.device, &info));
        }
    }

    // Each names the transfer stages alone, as an application with native formats may.
    void synchronise(VkCommandBuffer commands, bool may_use_event)
    {
        const VkAccessFlags access = transfer_access.access;
        const VkPipelineStageFlags2 stages = VK_PIPELINE_STAGE_2_COPY_BIT | VK_PIPELINE_STAGE_2_BLIT_BIT;
        const VkMemoryBarrier memory{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, access, access};
        const VkMemoryBarrier2 memory2{VK_STRUCTURE_TYPE_MEMORY_BARRIER_2, nullptr, stages, access, stages, access};
        const VkDependencyInfo dependency{VK_STRUCTURE_TYPE_DEPENDENCY_INFO, nullptr, 0, 1, &memory2};
        const uint32_t way = random_.below(may_use_event ? 3 : 2);
        if (way == 0) {
            barrier(commands, transfer_access, transfer_access);
        } else if (way == 1) {
            vkCmdPipelineBarrier2(commands, &dependency);
        } else {
            const auto &event = events_.emplace_back(
                create(context_, vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO}));
            vkCmdSetEvent(commands, event, transfer_access.stages);
            vkCmdWaitEvents(commands, 1, event.address(), transfer_access.stages, transfer_access.stages, 1, &memory, 0,
                            nullptr, 0, nullptr);
        }
    }

    void record_some(VkCommandBuffer commands, bool may_use_event)
    {
        for (uint32_t i = random_.between(2, 6); i > 0; i--) {
            const uint32_t kind = random_.below(8);
            if (kind < 4)
                copy_buffer(commands, kind < 2);
            else if (kind < 7)
                copy_image(commands);
            else
                blit(commands);
            synchronise(commands, may_use_event);
        }
    }

    void submit_some()
    {
        const bool is_repeated = random_.one_in(2);
        Commands secondary(context_, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY,
                                      .usage = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT});
        record_some(secondary, false);
        secondary.end();

        Commands primary(context_);
        barrier(primary, any_access, transfer_access);
        record_some(primary, !is_repeated);
        for (uint32_t i = random_.below(3); i > 0; i--)
            vkCmdExecuteCommands(primary, 1, &secondary.handle);
        record_some(primary, !is_repeated);
        barrier(primary, transfer_write, host_read);
        for (int i = 0; i < (is_repeated ? 2 : 1); i++) {
            source_.write(random_blocks(random_, images_[0].info.format, buffer_bytes));
            primary.submit();
        }
    }

    Context &context_;
    Random random_;
    bool uses_host_;
    uint32_t block_bytes_;
    Buffer source_;
    Buffer readback_;
    Buffer relay_;
    Image blitted_;
    std::deque<Image> images_;
    std::deque<Owned<VkEvent>> events_;
    Outcome outcome_;
};

void expect_same(ContextOptions emulated, ContextOptions reference, const std::vector<VkFormat> &formats,
                 uint64_t seed_count, bool uses_host = false)
{
    for (ContextOptions *options : {&emulated, &reference}) {
        options->device_extensions = {"VK_KHR_copy_commands2"};
        if (uses_host) {
            options->api_version = VK_API_VERSION_1_4;
            options->device_extensions.push_back("VK_EXT_host_image_copy");
        }
    }
    for (uint64_t seed = 1; seed <= seed_count && !testing::Test::HasFailure(); seed++) {
        SCOPED_TRACE("seed " + std::to_string(seed));
        const Outcome expected = Program(shared_context(reference), formats, seed, uses_host).run(4);
        const Outcome actual = Program(shared_context(emulated), formats, seed, uses_host).run(4);
        for (size_t i = 0; i < expected.bytes.size(); i++)
            EXPECT_TRUE(bytes_match(actual.bytes[i], expected.bytes[i], i < 4 ? Blank::allowed : Blank::refused))
                << "result " << i;
        for (size_t i = 0; i < expected.texels.size(); i++) {
            const VkFormat format = expected.texels[i].first;
            EXPECT_TRUE(decodes_alike(actual.texels[i].second, expected.texels[i].second, format))
                << format_name(format) << ", result " << i;
        }
    }
}

// BC stays native beside the forced families.
TEST(DifferentialHostOnly, BlocksOf8Bytes)
{
    expect_same(forced(Driver::swiftshader, "astc,etc2"), native(Driver::swiftshader),
                {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK,
                 VK_FORMAT_ETC2_R8G8B8A1_SRGB_BLOCK, VK_FORMAT_EAC_R11_UNORM_BLOCK, VK_FORMAT_BC1_RGB_UNORM_BLOCK,
                 VK_FORMAT_R32G32_UINT},
                12);
}

TEST(DifferentialHostOnly, BlocksOf16Bytes)
{
    expect_same(forced(Driver::swiftshader, "astc,etc2"), native(Driver::swiftshader),
                {VK_FORMAT_ASTC_4x4_UNORM_BLOCK, VK_FORMAT_ASTC_10x6_UNORM_BLOCK, VK_FORMAT_ASTC_10x6_SRGB_BLOCK,
                 VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK, VK_FORMAT_BC3_UNORM_BLOCK, VK_FORMAT_R32G32B32A32_UINT},
                12);
}

TEST(DifferentialVk14, HostCopiesAmongTheOthers)
{
    expect_same(forced(Driver::lavapipe, "bc"), native(Driver::lavapipe),
                {VK_FORMAT_BC7_UNORM_BLOCK, VK_FORMAT_BC3_UNORM_BLOCK, VK_FORMAT_R32G32B32A32_UINT}, 8, true);
}

} // namespace
