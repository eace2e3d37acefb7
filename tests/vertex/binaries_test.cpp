// SPDX-License-Identifier: Apache-2.0
// What the layer appends to binaries. No driver here has VK_KHR_pipeline_binary, so one is pretended: its binaries are
// three bytes, and it compiles whatever code it is given.
#include <cstring>
#include <set>

#include "parts.h"

using namespace tb_test;

namespace
{

const Bytes driver_data = {1, 2, 3};
const Bytes driver_key(8, 9);

Bytes key_bytes(const VkPipelineBinaryKeyKHR &key)
{
    return {key.key, key.key + key.keySize};
}

void answer_key(VkPipelineBinaryKeyKHR *key)
{
    key->keySize = driver_key.size();
    std::memcpy(key->key, driver_key.data(), driver_key.size());
}

ContextOptions with_binaries()
{
    ContextOptions options = watched(flexible(Driver::lavapipe));
    options.settings["force"] = "vertex,rgb";
    options.khronos = Khronos::off;
    options.device_extensions.emplace_back("VK_KHR_pipeline_binary");
    TestLayer &below = *options.test_layer;
    below.pretend_extension("VK_KHR_pipeline_binary");
    TB_OVERRIDE(below, vkCreatePipelineBinariesKHR,
                [count = uintptr_t{0}](auto, VkDevice, auto *info, auto, auto *binaries) mutable {
                    EXPECT_FALSE(info->pPipelineCreateInfo);
                    if (const auto *given = info->pKeysAndDataInfo) {
                        const auto *data = static_cast<const uint8_t *>(given->pPipelineBinaryData->pData);
                        EXPECT_EQ(Bytes(data, data + given->pPipelineBinaryData->dataSize), driver_data);
                        EXPECT_EQ(key_bytes(*given->pPipelineBinaryKeys), driver_key);
                    }
                    binaries->pPipelineBinaries[0] =
                        reinterpret_cast<VkPipelineBinaryKHR>(++count); // NOLINT(performance-no-int-to-ptr)
                    return VK_SUCCESS;
                });
    TB_OVERRIDE(below, vkGetPipelineBinaryDataKHR, [](auto, VkDevice, auto, auto *key, size_t *size, void *data) {
        answer_key(key);
        *size = driver_data.size();
        if (data)
            std::memcpy(data, driver_data.data(), *size);
        return VK_SUCCESS;
    });
    return options;
}

Owned<VkPipelineBinaryKHR> make_binary(Context &context, const VkPipelineBinaryKeysAndDataKHR *stored,
                                       VkPipeline pipeline)
{
    VkPipelineBinaryKHR handle{};
    const VkPipelineBinaryCreateInfoKHR info{VK_STRUCTURE_TYPE_PIPELINE_BINARY_CREATE_INFO_KHR, nullptr, stored,
                                             pipeline};
    VkPipelineBinaryHandlesInfoKHR handles{VK_STRUCTURE_TYPE_PIPELINE_BINARY_HANDLES_INFO_KHR, nullptr, 1, &handle};
    TB_CHECK(TB_PROC(context, vkCreatePipelineBinariesKHR)(context.device, &info, nullptr, &handles));
    return {context.device, handle, TB_PROC(context, vkDestroyPipelineBinaryKHR)};
}

struct Stored {
    VkPipelineBinaryKeyKHR key{VK_STRUCTURE_TYPE_PIPELINE_BINARY_KEY_KHR};
    Bytes data;
};

Stored store(Context &context, GraphicsOptions options)
{
    VkPipelineCreateFlags2CreateInfo flags{VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO, nullptr,
                                           VK_PIPELINE_CREATE_2_CAPTURE_DATA_BIT_KHR};
    options.edit = [&](VkGraphicsPipelineCreateInfo &info) { flags.pNext = std::exchange(info.pNext, &flags); };
    const auto binary = make_binary(context, nullptr, make_graphics_pipeline(context, options));
    const VkPipelineBinaryDataInfoKHR info{VK_STRUCTURE_TYPE_PIPELINE_BINARY_DATA_INFO_KHR, nullptr, binary};
    Stored stored;
    size_t size = 0;
    TB_CHECK(TB_PROC(context, vkGetPipelineBinaryDataKHR)(context.device, &info, &stored.key, &size, nullptr));
    stored.data.resize(size);
    TB_CHECK(
        TB_PROC(context, vkGetPipelineBinaryDataKHR)(context.device, &info, &stored.key, &size, stored.data.data()));
    return stored;
}

TEST(PipelineBinaries, APipelineWithoutCodeDrawsEmulatedFormats)
{
    Context context(with_binaries());
    Fetch fetch(context, emulated());
    for (const bool is_dynamic : {false, true}) {
        GraphicsOptions options = is_dynamic ? dynamic_options(fetch) : fetch.options();
        Stored stored = store(context, options);
        EXPECT_NE(key_bytes(stored.key), driver_key);
        const VkPipelineBinaryDataKHR data{stored.data.size(), stored.data.data()};
        const VkPipelineBinaryKeysAndDataKHR both{1, &stored.key, &data};
        auto binary = make_binary(context, &both, VK_NULL_HANDLE);
        VkPipelineBinaryInfoKHR binaries{VK_STRUCTURE_TYPE_PIPELINE_BINARY_INFO_KHR, nullptr, 1, binary.address()};
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            binaries.pNext = std::exchange(info.pNext, &binaries);
            for (uint32_t i = 0; i < info.stageCount; i++)
                const_cast<VkShaderModule &>(info.pStages[i].module) = VK_NULL_HANDLE;
        };
        const auto pipeline = make_graphics_pipeline(context, options);
        binary.reset();
        EXPECT_TRUE(is_right(fetch, is_dynamic ? run_dynamic(fetch, pipeline) : fetch.run(pipeline)));
    }

    const Stored untouched = store(context, {.layout = fetch.layout, .fragment_glsl = white_fragment_glsl});
    EXPECT_EQ(untouched.data, driver_data);
    EXPECT_EQ(key_bytes(untouched.key), driver_key);
}

TEST(PipelineBinaries, KeysAndProbesShowTheDriverNoEmulatedFormat)
{
    const ContextOptions device = with_binaries();
    std::vector<VkFormat> arrived;
    TB_OVERRIDE(*device.test_layer, vkGetPipelineKeyKHR, [&](auto, VkDevice, auto *described, auto *key) {
        if (described) {
            const auto *info = static_cast<const VkGraphicsPipelineCreateInfo *>(described->pNext);
            const auto *rendering = find_in_chain<VkPipelineRenderingCreateInfo>(
                info->pNext, VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO);
            arrived = {info->pVertexInputState->pVertexAttributeDescriptions->format,
                       rendering->pColorAttachmentFormats[0]};
        }
        answer_key(key);
        return VK_SUCCESS;
    });
    Context context(device);
    VkPipelineBinaryKeyKHR key{VK_STRUCTURE_TYPE_PIPELINE_BINARY_KEY_KHR};
    TB_CHECK(TB_PROC(context, vkGetPipelineKeyKHR)(context.device, nullptr, &key));
    std::set<Bytes> keys = {driver_key, key_bytes(key)};
    for (const Scene &scene : {emulated(), other_emulated()}) {
        const Fetch fetch(context, scene);
        GraphicsOptions options = fetch.options();
        options.color_formats = {VK_FORMAT_R8G8B8_UNORM};
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            const VkPipelineCreateInfoKHR described{VK_STRUCTURE_TYPE_PIPELINE_CREATE_INFO_KHR, &info};
            TB_CHECK(TB_PROC(context, vkGetPipelineKeyKHR)(context.device, &described, &key));
            const VkPipelineBinaryCreateInfoKHR probe{.sType = VK_STRUCTURE_TYPE_PIPELINE_BINARY_CREATE_INFO_KHR,
                                                      .pPipelineCreateInfo = &described};
            VkPipelineBinaryHandlesInfoKHR handles{VK_STRUCTURE_TYPE_PIPELINE_BINARY_HANDLES_INFO_KHR};
            EXPECT_EQ(TB_PROC(context, vkCreatePipelineBinariesKHR)(context.device, &probe, nullptr, &handles),
                      VK_PIPELINE_BINARY_MISSING_KHR);
        };
        make_graphics_pipeline(context, options);
        EXPECT_EQ(arrived, (std::vector{VK_FORMAT_R8_UNORM, VK_FORMAT_R8G8B8A8_UNORM}));
        keys.insert(key_bytes(key));
    }
    EXPECT_EQ(keys.size(), 4U);
}

// A shader object that is made from a binary is given neither its mappings nor its constants again.
TEST(ShaderBinariesVk14, CarryMappingsEmbeddedSamplersAndConstantsToAVariant)
{
    constexpr VkStructureType type = VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT;
    constexpr VkStructureType reduction_type = VK_STRUCTURE_TYPE_SAMPLER_REDUCTION_MODE_CREATE_INFO;
    ContextOptions device = watched(forced(Driver::lavapipe, "vertex"));
    device.khronos = Khronos::off;
    device.device_extensions = {"VK_EXT_shader_object"};
    device.test_layer->swallow("vkCmdDraw");
    std::vector<Words> arrived;
    TB_OVERRIDE(
        *device.test_layer, vkCreateShadersEXT,
        [&](auto next, VkDevice handle, uint32_t count, auto *info, auto... rest) {
            if (const auto *found = find_in_chain<VkShaderDescriptorSetAndBindingMappingInfoEXT>(info->pNext, type)) {
                const auto &source = found->pMappings->sourceData.pushIndex;
                const auto *reduction =
                    find_in_chain<VkSamplerReductionModeCreateInfo>(source.pEmbeddedSampler->pNext, reduction_type);
                arrived.push_back({source.heapOffset, source.pEmbeddedSampler->magFilter, reduction->reductionMode,
                                   *static_cast<const uint32_t *>(info->pSpecializationInfo->pData)});
            }
            return next(handle, count, info, rest...);
        });
    Context context(device);
    Fetch fetch(context, emulated());
    const VkSamplerReductionModeCreateInfo reduction{reduction_type, nullptr, VK_SAMPLER_REDUCTION_MODE_MAX};
    VkSamplerCreateInfo sampler = sampler_info(VK_FILTER_LINEAR);
    sampler.pNext = &reduction;
    VkDescriptorSetAndBindingMappingEXT mapping{.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_AND_BINDING_MAPPING_EXT,
                                                .source = VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_PUSH_INDEX_EXT};
    mapping.sourceData.pushIndex = {.heapOffset = 64, .pEmbeddedSampler = &sampler};
    const VkShaderDescriptorSetAndBindingMappingInfoEXT mappings{type, nullptr, 1, &mapping};
    const uint32_t constant = 77;
    const VkSpecializationMapEntry entry{0, 0, 4};
    const VkSpecializationInfo constants{1, &entry, 4, &constant};
    const Spirv &code = compile_glsl(VK_SHADER_STAGE_VERTEX_BIT, vertex_glsl(fetch.scene));
    VkShaderCreateInfoEXT info{VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
                               &mappings,
                               0,
                               VK_SHADER_STAGE_VERTEX_BIT,
                               0,
                               VK_SHADER_CODE_TYPE_SPIRV_EXT,
                               code.size() * 4,
                               code.data(),
                               "main",
                               1,
                               fetch.set.layout.address(),
                               0,
                               nullptr,
                               &constants};
    const auto make = [&] {
        VkShaderEXT handle{};
        TB_CHECK(TB_PROC(context, vkCreateShadersEXT)(context.device, 1, &info, nullptr, &handle));
        return Owned<VkShaderEXT>(context.device, handle, TB_PROC(context, vkDestroyShaderEXT));
    };
    Bytes binary(1 << 20);
    info.codeSize = [&, size = binary.size()]() mutable {
        TB_CHECK(TB_PROC(context, vkGetShaderBinaryDataEXT)(context.device, make(), &size, binary.data()));
        return size;
    }();
    info.pCode = binary.data();
    info.codeType = VK_SHADER_CODE_TYPE_BINARY_EXT;
    info.pNext = info.pSpecializationInfo = nullptr;
    const auto shader = make();
    const Commands commands(context);
    fetch.begin(commands);
    TB_PROC(context, vkCmdBindShadersEXT)(commands, 1, &info.stage, shader.address());
    fetch.set_vertex_input(commands);
    fetch.draw(commands);
    fetch.end(commands);
    EXPECT_EQ(arrived, std::vector(2, Words{64, VK_FILTER_LINEAR, VK_SAMPLER_REDUCTION_MODE_MAX, 77}));
}

} // namespace
