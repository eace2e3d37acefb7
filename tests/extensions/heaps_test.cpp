// SPDX-License-Identifier: Apache-2.0
// VK_EXT_descriptor_heap.
#include "addresses.h"

using namespace tb_test;

namespace
{

constexpr VkFormat astc = VK_FORMAT_ASTC_4x4_UNORM_BLOCK;
constexpr VkDeviceSize heap_bytes = 1 << 20;
constexpr VkDeviceSize slot_bytes = 1024;

// A void-extent block of (1, 0, 0, 1).
const Bytes red_block = {0xfc, 0xfd, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0, 0xff, 0xff};

constexpr uint8_t grey = 188; // 0.503 in sRGB

VkImageCreateInfo texture_info(VkFormat format, bool is_mutable)
{
    VkImageCreateInfo info = image_info(format, {4, 4, 1});
    info.flags = is_mutable ? VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT : 0;
    return info;
}

// A shader that writes a texel from the heaps, and then its push data, to an address in the push data.
class Scene
{
public:
    explicit Scene(VkFormat format = astc, VkFormat view_format = VK_FORMAT_UNDEFINED)
        : image(context, texture_info(format, view_format != VK_FORMAT_UNDEFINED))
    {
        upload(image, format == astc ? red_block : Bytes(image.level_size_bytes(), grey));
        VkImageViewCreateInfo view = view_info(image);
        view.format = view_format ? view_format : format;
        const VkImageDescriptorInfoEXT viewed{VK_STRUCTURE_TYPE_IMAGE_DESCRIPTOR_INFO_EXT, nullptr, &view,
                                              image.layout};
        VkResourceDescriptorInfoEXT resource{VK_STRUCTURE_TYPE_RESOURCE_DESCRIPTOR_INFO_EXT, nullptr,
                                             VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE};
        resource.data.pImage = &viewed;
        const VkHostAddressRangeEXT slot{resources_.data, slot_bytes};
        TB_CHECK(TB_PROC(context, vkWriteResourceDescriptorsEXT)(context.device, 1, &resource, &slot));
        write_sampler(sampler_info());
        make_pipeline();
    }

    void write_sampler(const VkSamplerCreateInfo &sampler)
    {
        const VkHostAddressRangeEXT slot{samplers_.data, slot_bytes};
        TB_CHECK(TB_PROC(context, vkWriteSamplerDescriptorsEXT)(context.device, 1, &sampler, &slot));
    }

    VkBindHeapInfoEXT heap(bool of_samplers) const
    {
        return {VK_STRUCTURE_TYPE_BIND_HEAP_INFO_EXT,
                nullptr,
                {(of_samplers ? samplers_ : resources_).address, heap_bytes},
                slot_bytes,
                heap_bytes - slot_bytes};
    }

    void bind_heaps(VkCommandBuffer commands)
    {
        const VkBindHeapInfoEXT heaps[] = {heap(true), heap(false)};
        TB_PROC(context, vkCmdBindSamplerHeapEXT)(commands, &heaps[0]);
        TB_PROC(context, vkCmdBindResourceHeapEXT)(commands, &heaps[1]);
    }

    // In two pushes, with a gap between them.
    void bind_program(VkCommandBuffer commands, float x)
    {
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline_);
        const VkPushDataInfoEXT pushes[] = {
            {VK_STRUCTURE_TYPE_PUSH_DATA_INFO_EXT, nullptr, 0, {&x, sizeof x}},
            {VK_STRUCTURE_TYPE_PUSH_DATA_INFO_EXT, nullptr, 16, {&output_.address, sizeof output_.address}}};
        for (const VkPushDataInfoEXT &push : pushes)
            TB_PROC(context, vkCmdPushDataEXT)(commands, &push);
    }

    void upload_another(VkCommandBuffer commands)
    {
        const VkBufferImageCopy region = other_.level_region();
        transition(commands, other_, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdCopyBufferToImage(commands, staging_, other_, other_.layout, 1, &region);
        transition(commands, other_, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    }

    std::vector<float> output() const
    {
        const auto *values = reinterpret_cast<const float *>(output_.data);
        return {values, values + 5};
    }

    Context &context = shared_context(
        with_extensions({"VK_EXT_descriptor_heap", "VK_EXT_custom_border_color"}, Driver::conda_lavapipe, "packed"));
    Image image;

private:
    void make_pipeline()
    {
        const auto module = make_shader_module(context, compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, R"(
            layout(binding = 0) uniform texture2D image;
            layout(binding = 1) uniform sampler nearest;
            layout(binding = 2) buffer Output { vec4 texel; float pushed; };
            layout(push_constant) uniform Data { float x; };
            void main() { texel = textureLod(sampler2D(image, nearest), vec2(x, 0.5), 0); pushed = x; })",
                                                                     VK_API_VERSION_1_1));
        VkDescriptorSetAndBindingMappingEXT mappings[3];
        for (uint32_t i = 0; i < 3; i++)
            mappings[i] = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_AND_BINDING_MAPPING_EXT,
                           nullptr,
                           0,
                           i,
                           1,
                           VK_SPIRV_RESOURCE_TYPE_ALL_EXT,
                           VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT};
        mappings[2].source = VK_DESCRIPTOR_MAPPING_SOURCE_PUSH_ADDRESS_EXT;
        mappings[2].sourceData.pushAddressOffset = 16;
        const VkShaderDescriptorSetAndBindingMappingInfoEXT mapped{
            VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT, nullptr, 3, mappings};
        const VkPipelineCreateFlags2CreateInfo flags{VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO, nullptr,
                                                     VK_PIPELINE_CREATE_2_DESCRIPTOR_HEAP_BIT_EXT};
        const VkComputePipelineCreateInfo info{VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                               &flags,
                                               0,
                                               {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, &mapped, 0,
                                                VK_SHADER_STAGE_COMPUTE_BIT, module, "main"}};
        VkPipeline handle;
        TB_CHECK(vkCreateComputePipelines(context.device, VK_NULL_HANDLE, 1, &info, nullptr, &handle));
        pipeline_ = {context.device, handle, vkDestroyPipeline};
    }

    AddressBuffer resources_{context, Bytes(heap_bytes), VK_BUFFER_USAGE_DESCRIPTOR_HEAP_BIT_EXT};
    AddressBuffer samplers_{context, Bytes(heap_bytes), VK_BUFFER_USAGE_DESCRIPTOR_HEAP_BIT_EXT};
    AddressBuffer output_{context, Bytes(32), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT};
    Buffer staging_{context, red_block};
    Image other_{context, image_info(astc, {4, 4, 1})};
    Owned<VkPipeline> pipeline_;
};

TEST(HeapsVk14, AnEmulatedTextureIsSampled)
{
    Scene scene;
    run(scene.context, [&](VkCommandBuffer commands) {
        scene.bind_heaps(commands);
        scene.bind_program(commands, 0.5F);
        vkCmdDispatch(commands, 1, 1, 1);
    });
    EXPECT_EQ(scene.output(), (std::vector<float>{1, 0, 0, 1, 0.5F}));
}

TEST(HeapsVk14, ANativeImageIsSampledInAnEmulatedFormat)
{
    Scene scene(VK_FORMAT_R8_UNORM, VK_FORMAT_R8_SRGB);
    run(scene.context, [&](VkCommandBuffer commands) {
        scene.bind_heaps(commands);
        scene.bind_program(commands, 0.5F);
        vkCmdDispatch(commands, 1, 1, 1);
    });
    EXPECT_NEAR(scene.output()[0], 0.503, 0.004);
}

TEST(HeapsVk14, ACustomBorderColourKeepsItsChannels)
{
    for (const VkFormat format :
         {VK_FORMAT_B4G4R4A4_UNORM_PACK16, VK_FORMAT_A4R4G4B4_UNORM_PACK16, VK_FORMAT_R4G4B4A4_UNORM_PACK16, astc}) {
        Scene scene(format);
        const VkSamplerCustomBorderColorCreateInfoEXT red{
            VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_CREATE_INFO_EXT, nullptr, {{1, 0, 0, 0}}, format};
        VkSamplerCustomBorderColorIndexCreateInfoEXT registered{
            VK_STRUCTURE_TYPE_SAMPLER_CUSTOM_BORDER_COLOR_INDEX_CREATE_INFO_EXT, &red};
        TB_CHECK(TB_PROC(scene.context, vkRegisterCustomBorderColorEXT)(scene.context.device, &red, VK_FALSE,
                                                                        &registered.index));
        VkSamplerCreateInfo sampler = sampler_info();
        sampler.pNext = &registered;
        sampler.addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER;
        sampler.borderColor = VK_BORDER_COLOR_FLOAT_CUSTOM_EXT;
        scene.write_sampler(sampler);
        run(scene.context, [&](VkCommandBuffer commands) {
            scene.bind_heaps(commands);
            scene.bind_program(commands, 2);
            vkCmdDispatch(commands, 1, 1, 1);
        });
        EXPECT_EQ(scene.output(), (std::vector<float>{1, 0, 0, 0, 2})) << format_name(format);
        TB_PROC(scene.context, vkUnregisterCustomBorderColorEXT)(scene.context.device, registered.index);
    }
}

TEST(HeapsVk14, HeapsAndPushDataSurviveAnUpload)
{
    Scene scene;
    run(scene.context, [&](VkCommandBuffer commands) {
        scene.bind_heaps(commands);
        scene.bind_program(commands, 0.25F);
        scene.upload_another(commands);
        vkCmdDispatch(commands, 1, 1, 1);
    });
    EXPECT_EQ(scene.output(), (std::vector<float>{1, 0, 0, 1, 0.25F}));
}

TEST(HeapsVk14, ASecondaryThatInheritsHeapsCanUpload)
{
    Scene scene;
    const VkBindHeapInfoEXT heaps[] = {scene.heap(true), scene.heap(false)};
    const VkCommandBufferInheritanceDescriptorHeapInfoEXT inherited{
        VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_DESCRIPTOR_HEAP_INFO_EXT, nullptr, &heaps[0], &heaps[1]};
    const VkCommandBufferInheritanceInfo inheritance{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO, &inherited};
    Commands secondary(scene.context, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY, .inheritance = &inheritance});
    scene.bind_program(secondary, 0.25F);
    scene.upload_another(secondary);
    vkCmdDispatch(secondary, 1, 1, 1);
    secondary.end();

    // The primary's heaps outlast it ("Command Buffers" in the specification).
    for (const bool primary_dispatches : {false, true}) {
        run(scene.context, [&](VkCommandBuffer commands) {
            scene.bind_heaps(commands);
            vkCmdExecuteCommands(commands, 1, &secondary.handle);
            if (!primary_dispatches)
                return;
            barrier(commands);
            scene.bind_program(commands, 0.75F);
            vkCmdDispatch(commands, 1, 1, 1);
        });
        EXPECT_EQ(scene.output(), (std::vector<float>{1, 0, 0, 1, primary_dispatches ? 0.75F : 0.25F}));
    }
}

} // namespace
